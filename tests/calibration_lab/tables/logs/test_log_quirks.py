"""What programs do to their exports. All the names, figures and serial numbers are made up."""

import pytest
from django.core.exceptions import ValidationError

from calibration_lab.tables.logs.reader import read_log

FIRST, SECOND = "2026-11-16 08:00:00", "2026-11-16 08:01:00"


def read(*lines, encoding="utf-8", answers=None):
    return read_log("".join(f"{line}\r\n" for line in lines).encode(encoding), answers)


def channels(log):
    return [(channel.name, channel.unit, channel.values) for channel in log.channels]


def headings(log):
    return [(channel.name, channel.unit) for channel in log.channels]


def test_words_that_look_like_units_give_none():
    log = read("Time,T (°C),cm_50,End Of File", f"{FIRST},1.5,2.5,", f"{SECOND},1.6,2.6,Logged")
    assert headings(log) == [("T", "°C"), ("cm_50", "")]


@pytest.mark.parametrize("written", ["(1.250)", "1.250-", "(1,250)", "1,250-"])
def test_other_ways_to_write_a_negative_number(written):
    log = read("Time;T (°C)", f"{FIRST};0", f"{SECOND};{written}")
    assert channels(log) == [("T", "°C", ["0", "-1.250"])]
    assert any(written in note for note in log.notes)


@pytest.mark.parametrize(
    ("answer", "values"), [("decimal", ["1.200", "1.201"]), ("thousands", ["1200", "1201"])]
)
def test_a_space_in_every_temperature_is_asked_about(answer, values):
    lines = "Time;T (°C)", f"{FIRST};1 200", f"{SECOND};1 201"
    assert [question.key for question in read(*lines).open_questions] == ["number-space"]
    assert channels(read(*lines, answers={"number-space": answer})) == [("T", "°C", values)]


def test_a_space_groups_digits_where_other_values_have_none():
    log = read("Time;T (°C)", f"{FIRST};998", f"{SECOND};1 001")
    assert not log.questions
    assert channels(log) == [("T", "°C", ["998", "1001"])]


def test_temperatures_without_their_decimal_mark_are_refused():
    rows = (f"2026-11-16 08:{minute:02}:00,{21000 - 1000 * minute}" for minute in range(20))
    with pytest.raises(ValidationError, match="21000 °C"):
        read("Time,T (°C)", *rows)


def test_many_values_without_a_time_are_refused():
    rows = [row for hour in range(10, 14) for row in (f"2026-11-16 {hour}:00,1.5,2.5", ",1.6,2.6")]
    with pytest.raises(ValidationError, match="row 3"):
        read("Time,A,B", *rows)


def test_names_above_rows_of_settings():
    log = read(
        "Timestamp,Bath,Room",
        "Group,Int,Int",
        "Sensor,NTC,NTC",
        "Units,°C,°C",
        f"{FIRST},1.5,21.5",
        f"{SECOND},1.6,21.6",
    )
    assert headings(log) == [("Bath", "°C"), ("Room", "°C")]


def test_a_minimum_and_a_maximum_share_their_name_and_unit():
    log = read(
        ",,Tag,Bath,,Line,",
        ",,Unit,°C,,kPa,",
        "Date,Time,sec,MIN,MAX,MIN,MAX",
        "2026/11/16,08:00:00,0.500,1.1,1.2,99.1,99.2",
        "2026/11/16,08:00:01,0.500,1.1,1.3,99.1,99.3",
    )
    assert headings(log) == [
        ("Bath MIN", "°C"),
        ("Bath MAX", "°C"),
        ("Line MIN", "kPa"),
        ("Line MAX", "kPa"),
    ]
    assert log.times[0].isoformat() == "2026-11-16T08:00:00.500000"


def test_commas_in_headings_without_quotation_marks():
    log = read("Time,Temp, °C,RH, %", f"{FIRST},1.5,45.1", f"{SECOND},1.6,45.2")
    assert channels(log) == [("Temp", "°C", ["1.5", "1.6"]), ("RH", "%", ["45.1", "45.2"])]


def test_settings_beside_the_readings_are_no_channel():
    rows = [f"2026-11-16 08:0{minute}:00,1.5" for minute in range(9)]
    log = read("Time,T (°C)", f"{rows[0]},,65536", *rows[1:])
    assert headings(log) == [("T", "°C")]


def test_headings_over_the_values_alone():
    log = read(" " * 21 + "Bath  Room", f"{FIRST}   1.5  21.5", f"{SECOND}   1.6  21.6")
    assert channels(log) == [("Bath", "", ["1.5", "1.6"]), ("Room", "", ["21.5", "21.6"])]


@pytest.mark.parametrize(
    "preamble",
    [
        [
            *("[Channel 1]", "  Identification  =Level", "  Range   =10.000  m"),
            *("[Channel 2]", "  Identification  =Water", "  Unit    =Deg C"),
            *("[Data]", "3"),
        ],
        ["Series=0=Level(m)", "Series=1=Water(°C)", "[Data]"],
        ["Channel 1: Level (m)", "Channel 2: Water (°C)", "[Data]"],
    ],
)
def test_channels_listed_above_columns_of_a_fixed_width(preamble):
    log = read(
        *preamble,
        f"{FIRST}                9.300",
        f"{SECOND}     1.2500    19.400",
        "2026-11-16 08:02:00               19.500",
    )
    assert channels(log) == [
        ("Level", "m", [None, "1.2500", None]),
        ("Water", "°C", ["9.300", "19.400", "19.500"]),
    ]


def test_unnamed_channels_do_not_all_take_the_unit_of_one():
    log = read("# Temperature(°C)", "# Salinity(psu)", f"{FIRST};9.5;27.5", f"{SECOND};9.6;27.6")
    assert [channel.unit for channel in log.channels] == ["", ""]


def test_parts_of_a_time_without_the_year_are_no_channels():
    log = read("RecNo,Day,Month,Hour,Min,T", "1,16,11,8,0,1.5", "2,16,11,8,1,1.6")
    assert (log.times, channels(log)) == (None, [("T", "", ["1.5", "1.6"])])


@pytest.mark.parametrize(
    ("line", "found"),
    [
        ("serial number, 0A47 11B0 0C", ["0A4711B00C"]),
        ("Serial number   =..01-X4711  317.", ["01-X4711"]),
        ("Source Device: Sample-T-470011", ["470011"]),
        ("<LOGGER: $E4711A>", ["E4711A"]),
        ("Device: 34970A", []),
        ("Logger: TR-7100", []),
    ],
)
def test_serial_numbers(line, found):
    assert read(line, "Time,T (°C)", f"{FIRST},1.5", f"{SECOND},1.6").serial_numbers == found


@pytest.mark.parametrize("unit", ["W/m²", "g/m³"])
def test_a_power_of_the_metre_shows_the_western_code_page(unit):
    log = read(f"Time,T (°C),X ({unit})", f"{FIRST},1.5,2", f"{SECOND},1.6,3", encoding="cp1252")
    assert not log.questions
    assert headings(log) == [("T", "°C"), ("X", unit)]


def test_a_scanners_memory_without_headings():
    log = read(
        "+2.150E+01 C,2026,11,16,08,00,00.000,101,0",
        "+1.000E+02 OHM,2026,11,16,08,00,00.250,102,0",
        "+2.160E+01 C,2026,11,16,08,01,00.000,101,2",
        "+1.001E+02 OHM,2026,11,16,08,01,00.250,102,0",
    )
    assert [str(moment) for moment in log.times] == [FIRST, SECOND]
    assert channels(log) == [("101", "°C", ["21.50", "21.60"]), ("102", "Ω", ["100.0", "100.1"])]


def test_a_sentence_about_a_time_is_no_row_of_names():
    log = read(
        f"Timestamp {FIRST} at start",
        "",
        " " * 21 + "Temp  Temp",
        f"{FIRST}   1.5  21.5",
        f"{SECOND}   1.6  21.6",
    )
    assert [channel.name for channel in log.channels] == ["Temp", "Temp"]


def test_coefficients_above_the_table_are_no_readings():
    log = read("1;735;388;°C", "2;736;389;°C", "Bath;Room", *["1.5;21.5"] * 5)
    assert channels(log)[0][2] == ["1.5"] * 5


@pytest.mark.parametrize(
    ("heading", "found"),
    [
        ("T / K", ("T", "K")),
        ("T/K", ("T", "K")),
        ("t/°C", ("t", "°C")),
        ("m/g", ("m", "g")),
        ("p / bar", ("p", "bar")),
        ("m/s", ("m/s", "m/s")),
    ],
)
def test_a_symbol_over_its_unit(heading, found):
    assert headings(read(f"Time;{heading}", f"{FIRST};1,5", f"{SECOND};1,6")) == [found]


def test_a_time_over_its_unit():
    log = read("t/s;t/°C", "0;1,5", "30;1,6")
    assert (log.elapsed, headings(log)) == ([0, 30], [("t", "°C")])
