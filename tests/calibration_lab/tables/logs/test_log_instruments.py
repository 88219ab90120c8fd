"""What meters, scanners and recorders write. All names, figures and serial numbers are made up."""

from datetime import datetime

import pytest
from django.core.exceptions import ValidationError

from calibration_lab.tables.logs.reader import read_log

FIRST, SECOND = "2026-11-16 08:00:00", "2026-11-16 08:01:00"
TIMES = [datetime(2026, 11, 16, 8, 0), datetime(2026, 11, 16, 8, 1)]


def read(*lines):
    return read_log("".join(f"{line}\r\n" for line in lines).encode())


def channels(log):
    return [(channel.name, channel.unit, channel.values) for channel in log.channels]


@pytest.mark.parametrize(
    "lines",
    [
        ["Dear Sir,", "we send you 2 loggers for calibration.", "Regards"],
        ["The bath was kept at", "21.5", "for the whole of the day."],
        ["The case holds all the probes.", "Of these 3 are new, and one is broken."],
    ],
)
def test_running_text_is_refused(lines):
    with pytest.raises(ValidationError, match="running text"):
        read(*lines)


def test_readings_under_much_text_are_read():
    log = read(*["These were read by hand at the bench."] * 5, "T (°C)", "1.5", "1.6", "1.7")
    assert channels(log) == [("T", "°C", ["1.5", "1.6", "1.7"])]


def test_a_balances_wordy_lines_under_a_sentence_are_read():
    log = read("These were weighed by hand.", "", "S S 1.5 g", "S S 1.6 g", "S S 1.7 g")
    assert [(c.unit, c.values) for c in log.channels] == [("g", ["1.5", "1.6", "1.7"])]


def test_a_numbered_label_is_no_value():
    log = read("Time,T,Room", f"{FIRST},1.5,1 Store", f"{SECOND},1.6,1 Store")
    assert channels(log) == [("T", "", ["1.5", "1.6"])]


@pytest.mark.parametrize("heading", ["No", "Index", ""])
def test_a_counter_with_decimals_is_no_channel(heading):
    log = read(f"{heading},Time,T (°C)", f"3.0,{FIRST},1.0", f"4.0,{SECOND},2.0")
    assert channels(log) == [("T", "°C", ["1.0", "2.0"])]


def test_a_value_that_does_not_count_stays_under_a_counters_name():
    assert channels(read("Time,I", f"{FIRST},3.0", f"{SECOND},3.0")) == [("I", "", ["3.0"] * 2)]


def test_settings_in_each_row_are_no_channels():
    rows = f"1.5,Volt DC,4W,10,{FIRST},None", f"1.6,Volt DC,4W,10,{SECOND},None"
    log = read("Reading,Unit,Sense,Range,Time,Channel", *rows)
    assert channels(log) == [("Reading", "VDC", ["1.5", "1.6"])]


def test_a_range_that_changes_is_a_channel():
    log = read("Time,Range", f"{FIRST},150", f"{SECOND},151")
    assert channels(log) == [("Range", "", ["150", "151"])]


def test_a_records_type_is_no_channel():
    log = read(f"$,7,{FIRST},1.5", f"$,7,{SECOND},1.6")
    assert channels(log) == [("D", "", ["1.5", "1.6"])]


def test_a_terminals_prompts_do_not_hide_the_names():
    log = read(">run", f"{FIRST} RH= 40.5 %RH T= 1.5 'C", f"{SECOND} RH= 40.6 %RH T= 1.6 'C", ">")
    assert channels(log) == [("RH", "%RH", ["40.5", "40.6"]), ("T", "°C", ["1.5", "1.6"])]


def test_values_with_an_unknown_unit_after_them_are_a_channel():
    log = read("Time,T,Water", f"{FIRST},1.5,400 ppmX", f"{SECOND},1.6,401 ppmX")
    assert channels(log)[1] == ("Water", "", ["400", "401"])
    assert log.channels[1].unknown_unit == "ppmX"


@pytest.mark.parametrize(
    ("heading", "cells", "unit"),
    [
        ("Value,Unit", "21.5,T1 JTemp F", "°F"),
        ("RH/%", "21.5", "%"),
        ("Humidity (%RH)", "21.5%", "%RH"),
    ],
)
def test_ways_to_state_a_unit(heading, cells, unit):
    log = read(f"Time,{heading}", f"{FIRST},{cells}", f"{SECOND},{cells}")
    assert [(channel.unit, channel.values) for channel in log.channels] == [(unit, ["21.5"] * 2)]


def test_letters_for_a_state_are_no_units():
    log = read(f"{FIRST},L,1.5", f"{SECOND},H,9.5")
    assert channels(log) == [("C", "", ["1.5", "9.5"])]


def test_a_unit_is_not_that_of_a_whole_number_further_off():
    log = read(f"{FIRST};7;1.5;kPa", f"{SECOND};7;1.6;kPa")
    assert [channel.unit for channel in log.channels] == ["", "kPa"]


@pytest.mark.parametrize(
    ("other", "code", "value"),
    [
        ("1.5", "+1.0E+09", None),
        ("1.5", "-999999999", None),
        ("1.5", "99999", None),
        ("100002", "99999", "99999"),
        ("100000000", "1000000000", "1000000000"),
    ],
)
def test_out_of_range_is_a_gap_only_far_from_the_values(other, code, value):
    log = read("Time,p (Pa)", f"{FIRST},{other}", f"{SECOND},{code}")
    assert log.channels[0].values == [other, value]


@pytest.mark.parametrize(
    "lines",
    [
        ["1,2026-11-16,8,0,0,1.5", "2,2026-11-16,8,1,0,1.6"],
        ["Date,Hour,Minute,T", "2026-11-16,8,0,1.5", "2026-11-16,8,1,1.6"],
        ["2026,11,16,8,0,1.5", "2026,11,16,8,1,1.6"],
        ["2026/11/16 08:00:00 午前,1.5", "2026/11/16 08:01:00 午前,1.6"],
        ["start times:", f"{FIRST}\t{FIRST}", "dt:", "60.0", "data:", "1.5\t1.5", "1.6\t1.6"],
    ],
)
def test_ways_to_write_the_time(lines):
    log = read(*lines)
    assert log.times == TIMES
    assert {tuple(channel.values) for channel in log.channels} == {("1.5", "1.6")}


def test_whole_values_after_a_date_are_no_time_of_day():
    log = read("2026-11-16,21,45,50", "2026-11-17,20,44,51", "2026-11-18,21,43,50")
    assert len(log.channels) == 3


def test_rising_whole_values_on_days_of_their_own_are_no_time_of_day():
    assert len(read("2026-11-16,20,45,50", "2026-11-17,21,44,51").channels) == 3


def test_times_that_are_not_understood_are_noted():
    log = read("Time,T (°C)", "Day one 08:00,1.5", "Day one 08:01,1.6")
    assert log.times is None
    assert any("Day one 08:00" in note for note in log.notes)


def test_a_scanners_memory_with_the_time_since_its_start():
    log = read(
        *("1.5 C,00000000.010,101,0", "2.5 VDC,00000000.050,102,0"),
        *("1.6 C,00000010.010,101,0", "2.6 VDC,00000010.050,102,0"),
    )
    assert channels(log) == [("101", "°C", ["1.5", "1.6"]), ("102", "VDC", ["2.5", "2.6"])]
    assert log.elapsed == [0.01, 10.01]


def test_the_serial_number_in_a_usb_address():
    log = read("Address:,USB0::1::2::XY4711::0::INSTR", "Time,T", f"{FIRST},1.5", f"{SECOND},1.6")
    assert log.serial_numbers == ["XY4711"]


def test_a_recorders_settings_and_messages():
    log = read(
        *("Tag,Bath,Bath", "Unit,°C,°C", "Type,Meas,Meas,Message", "Kind,Min,Max,Count"),
        *("Readings", f"{FIRST},1.5,1.7,0", f"{SECOND},1.6,1.8,1"),
        *("Messages", f"{SECOND},Lid off,None,Key"),
    )
    assert channels(log) == [("Bath Min", "°C", ["1.5", "1.6"]), ("Bath Max", "°C", ["1.7", "1.8"])]
    assert log.times == TIMES


def test_names_and_units_after_a_label_that_the_readings_lack():
    log = read("HORZ_UNITS,S", "VERT_UNITS,S,mV", "SIGNAL,TIME,A1", "DATA", "0.0,1.5", "0.5,1.6")
    assert channels(log) == [("A1", "mV", ["1.5", "1.6"])]
    assert log.elapsed == [0, 0.5]


def test_attributes_above_the_names():
    attributes = "Type=string\tUnit=°C,Serial=A:1\tSensor_Serial_Number=B2,Unit=%RH"
    log = read(attributes, "Time\tT\tRH", f"{FIRST}\t1.5\t40.5", f"{SECOND}\t1.6\t40.6")
    assert [(c.unit, c.serial_numbers) for c in log.channels] == [("°C", ["A:1"]), ("%RH", ["B2"])]


def test_names_on_the_line_after_their_label():
    log = read("channel names:", "Left\tRight", "dt:", "0.5", "data:", "1.5\t2.5", "1.6\t2.6")
    assert channels(log) == [("Left", "", ["1.5", "1.6"]), ("Right", "", ["2.5", "2.6"])]


def test_events_that_outnumber_the_readings_leave_the_headings_in_place():
    log = read(
        "#,Time,p (kPa),T (°C),Stopped",
        *(f"1,{FIRST},99.5,1.5,", f"2,{SECOND},,,Logged", f"3,{SECOND},,,Logged"),
    )
    assert [(c.name, c.unit, c.values[0]) for c in log.channels] == [
        ("p", "kPa", "99.5"),
        ("T", "°C", "1.5"),
    ]


@pytest.mark.parametrize(("half", "keys"), [(" dop.", ["date-order"]), ("", [])])
def test_points_settle_a_date_only_beside_a_24_hour_clock(half, keys):
    log = read("Time;T", f"03.04.2026 08:00:00{half};1,5", f"03.04.2026 08:01:00{half};1,6")
    assert [question.key for question in log.open_questions] == keys
