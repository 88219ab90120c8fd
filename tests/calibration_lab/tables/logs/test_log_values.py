"""A log's values: error codes, plain columns, and commas that are decimal."""

import pytest

from calibration_lab.tables.logs.reader import read_log
from tests.support.log_texts import EIGHT, WARM, channels, read, times


def one_column(unit, cells):
    rows = (f"2026-11-16 08:{minute:02};{cell}" for minute, cell in enumerate(cells))
    return read("\n".join([f"Time;X ({unit})", *rows]))


def test_error_codes_are_gaps_and_are_counted():
    codes = ["+9.9E+37", "-9.9E37", "9.91E+037", "-7999", "-9999", "999.9", "-888.88", "NAN"]
    codes += ["-INF", "OL", "OPEN", "BURNOUT", "+++++", "---", "#N/A", "Error 1", "1E+09"]
    log = one_column("°C", ["21.5", *codes, "", "21.6"])
    assert log.channels[0].values == ["21.5", *[None] * 18, "21.6"]
    assert any("(17)" in note for note in log.notes)


@pytest.mark.parametrize(
    ("unit", "cells"),
    [
        ("hPa", ["500.0", "999.9"]),
        ("°C", ["998.7", "999.9"]),
        ("Ω", ["100", "9999"]),
        ("Pa", ["-9998", "-9999"]),
        ("Pa", ["0", "-999"]),
        ("°C", ["21.890", "21.900"]),
    ],
)
def test_a_possible_value_is_kept(unit, cells):
    log = one_column(unit, cells)
    assert (log.channels[0].values, log.questions) == (cells, [])


@pytest.mark.parametrize(
    "text",
    [
        "20,05\n20,060",
        "20.05\n20.060",
        "Teplota, °C\n20,05\n20,060\nprůměr\n20,055",
        "n;t\n1;20,05\n2;20,060\nMean;20,055",
        "Reading,Note\n20.05,\n20.060,\n20.055,average",
    ],
)
def test_a_plain_column(text):
    log = read(text)
    assert (log.times, [channel.values for channel in log.channels]) == (
        None,
        [["20.05", "20.060"]],
    )


@pytest.mark.parametrize("end", ["08:06:00,2", "08:06:00,21.", "08:0", "08:06:00"])
def test_a_last_line_that_is_cut_short_is_left_out(end):
    rows = "".join(f"2026-11-16 08:0{minute}:00,21.5{minute}\n" for minute in range(6))
    log = read_log(f"Time,T\n{rows}2026-11-16 {end}".encode())
    assert log.channels[0].values == [f"21.5{minute}" for minute in range(6)]
    assert any("8" in note for note in log.notes)


def test_a_channel_that_mostly_fails_keeps_its_few_values():
    log = one_column("°C", [*["Sensor break"] * 20, "21.5"])
    assert log.channels[0].values == [*[None] * 20, "21.5"]


@pytest.mark.parametrize("count", [1, 2])
def test_decimals_under_the_heading_of_an_empty_column(count):
    values = ["21.125", "-0.250", "21.375", "21.500"]
    rows = [f"{EIGHT[0]}," + f"{value.replace('.', ',')}," * count for value in values]
    log = read("\n".join(["Time," + "T (°C)," * count + "Stopped", *rows]))
    assert [channel.values for channel in log.channels] == [values] * count


def test_an_alarms_codes_are_no_decimals():
    rows = [f"{EIGHT[0]},21,{alarm}," for alarm in "0120"]
    assert channels(read("\n".join(["Time,T (°C),Alarm", *rows]))) == [("T", "°C", ["21"] * 4)]


def test_one_value_after_its_unit_without_headings():
    log = read("16.11.26 08:00:00,C,21,062\n16.11.26 08:01:00,C,-0,5\n16.11.26 08:02:00,C,22")
    assert [(c.unit, c.values) for c in log.channels] == [("°C", ["21.062", "-0.5", "22"])]
    assert any("comma" in note for note in log.notes)


def test_two_named_values_after_a_unit_stay_apart():
    log = read(f"Time,Unit,T1,T2,\n{EIGHT[0]},C,21,22\n{EIGHT[1]},C,23,24")
    assert [channel.values for channel in log.channels] == [["21", "23"], ["22", "24"]]


@pytest.mark.parametrize(
    "text",
    [
        "Time,Unit,Value;;\n{0},C,21,50;;\n{1},C,21,6;;",
        'Title;\n#,"Time","Temp, °C";\n1,{0},21.50;\n2,{1},21.6;',
        '"#,""Time"",""Temp, °C"""\n1,{0},21.50\n2,{1},21.6',
        '"Time,Temp (°C),""Note"""\n"{0},21.50,"\n"{1},21.6,"',
    ],
)
def test_lines_that_a_spreadsheet_saved_as_one_cell_each(text):
    log = read(text.format(*EIGHT))
    assert (times(log), [(c.unit, c.values) for c in log.channels]) == (EIGHT, [("°C", WARM)])
