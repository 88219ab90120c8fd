"""Columns of a register that are not what they first seem. Nothing here needs a database."""

import pytest

from tests.instruments.importers.test_intervals import checked, table_of


@pytest.mark.parametrize(
    ("row", "is_asked"),
    [
        ("Thermometer;F;", True),
        ("Probe;F;212", True),
        ("Capacitor;F;100", False),
        ("Box;F;1", False),
    ],
)
def test_farads_that_may_be_degrees_are_asked_about(row, is_asked):
    content = f"Name;Unit;Max\n{row}".encode()
    assert [q.key for q in checked(content).open_questions] == ["unit-F"] * is_asked
    answered = checked(content, answers={"unit-F": "fahrenheit"})
    assert answered.rows[0]["unit"] == ("°F" if is_asked else "F")


def test_an_empty_column_of_inventory_numbers_gives_way():
    table = table_of("Gage ID;Asset No;Unit of Meas;Date of Cal", "G-1;;mm;2026-01-15")
    (row,) = table.rows
    assert (row["inventory_number"], row["unit"], row["last_calibrated"].day) == ("G-1", "mm", 15)
    assert table_of("Gage ID;Asset No", "G-1;77").rows[0]["inventory_number"] == "77"
