import pytest
from django.core.exceptions import ValidationError

from instruments.orders.points import parse_channel_points
from instruments.orders.serial_numbers import parse_serial_numbers


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("007\r\n\r\n 008 \r\n", ["007", "008"]),
        ("007, 008", ["007", "008"]),
        ("007\t008\t009\n", ["007", "008", "009"]),
        ("007,\n008,", ["007", "008"]),
        ("007\tDHM 1\n", ["007 / DHM 1"]),
        ("007\tDHM 1,5\n008\t\n", ["007 / DHM 1,5", "008"]),
        ('Výrobní číslo;Inventární číslo\n"007";12', ["007 / 12"]),
        ("007,12\n008,13", ["007 / 12", "008 / 13"]),
        ("]C0A-7\nč. B", ["A-7", "č. B"]),
        (" \n", []),
    ],
)
def test_serial_numbers_as_they_are_pasted_or_scanned(text, read):
    assert [" / ".join(filter(None, one.values())) for one in parse_serial_numbers(text)] == read


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("1\n2\t3\t4", "Line 2 is not clear"),
        ("1\t2\n\t3", "Line 2 is not clear"),
        ("1,23457E+11\n", "has rounded 1,23457E"),
        ("LG=é+\n", "looks like LG-01"),
    ],
)
def test_an_unclear_list_is_refused(text, refusal):
    with pytest.raises(ValidationError, match=refusal):
        parse_serial_numbers(text)


def test_points_by_channel_take_a_line_and_a_unit_each():
    units = {"t": "°C", "RH": "%"}
    assert parse_channel_points("t: −20; 5,0 °C\n\nRH: 30 70 %\nspare:", units) == [
        {"channel": "t", "points": ["-20", "5.0"]},
        {"channel": "RH", "points": ["30", "70"]},
    ]
    for text in ("t: 5 %", "t: 5\n25", "t: 5; RH: 30"):
        with pytest.raises(ValidationError):
            parse_channel_points(text, units)
