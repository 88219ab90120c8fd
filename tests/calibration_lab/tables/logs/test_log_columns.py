"""Which columns of a log are channels. All names and serial numbers are made up."""

import pytest

from tests.support.log_texts import EIGHT, WARM, channels, read


@pytest.mark.parametrize(
    "heading", ["101 <Limit switch> (C)", "Temp, °C (LBL: Alarm probe)", "Temp, °C (LBL: x10)"]
)
def test_a_users_label_may_say_anything(heading):
    log = read(f"Time;{heading};High Alarm (°C)\n{EIGHT[0]};21.50;30\n{EIGHT[1]};21.6;30")
    assert [(c.unit, c.values) for c in log.channels] == [("°C", WARM)]


def test_a_column_of_many_figures_is_no_limit():
    rows = [f"2026-11-16 08:0{n},21.{n},30.0" for n in range(5)]
    log = read("\n".join(["Time,Alarm probe (°C),Limit (°C)", *rows]))
    assert [channel.name for channel in log.channels] == ["Alarm probe"]


@pytest.mark.parametrize(("heading", "first"), [("Fridge 5 °C", 1), ("N.º", 7), ("N.°", 7)])
def test_the_rows_number_is_no_channel_whatever_its_heading(heading, first):
    log = read(f"{heading},Time,T (°C)\n{first},{EIGHT[0]},21.50\n{first + 1},{EIGHT[1]},21.6")
    assert channels(log) == [("T", "°C", WARM)]


def test_whole_degrees_before_the_time_are_a_channel():
    log = read(f"T (°C),Time\n21,{EIGHT[0]}\n22,{EIGHT[1]}")
    assert channels(log) == [("T", "°C", ["21", "22"])]


def test_a_table_of_records_without_times_keeps_its_units():
    log = read('"RECORD","T_Avg"\n"RN","Deg C"\n"","Avg"\n100,21.50\n101,21.6')
    assert channels(log) == [("T_Avg", "°C", WARM)]


def test_a_unit_inside_a_name():
    log = read(f"Time,ONEFOOT_F_Avg\n{EIGHT[0]},70.1")
    assert channels(log) == [("ONEFOOT_Avg", "°F", ["70.1"])]


def test_counts_of_pulses_are_no_degrees():
    log = read(f"Time,CH1,Pulse1\nTime,degC,C\n{EIGHT[0]},21.5,12")
    assert [channel.unit for channel in log.channels] == ["°C", ""]


def test_details_beside_the_readings_are_no_channel():
    ends = ["", ",,Product,Sample", ",,Samples,4", ",,Version,2"]
    rows = [f"2026-11-16 08:0{n},21.{n}{end}" for n, end in enumerate(ends)]
    assert [channel.name for channel in read("\n".join(["Time,T (°C)", *rows])).channels] == ["T"]


def test_a_serial_number_under_the_readings():
    log = read(f"Time,T (°C)\n{EIGHT[0]},21.50\n{EIGHT[1]},21.6\nDetails\n,,Serial Number,4711")
    assert (channels(log), log.serial_numbers) == ([("T", "°C", WARM)], ["4711"])
