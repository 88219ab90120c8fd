"""Logs in the shapes that programs write. All the figures and serial numbers are made up."""

import pytest

from calibration_lab.tables.logs.reader import read_log

EIGHT = ["2026-11-16T08:00:00", "2026-11-16T08:01:00"]
WARM = ["21.50", "21.6"]


def read(text, **answers):
    lines = [line.strip(" ") for line in text.strip("\n ").split("\n")]
    return read_log(("\r\n".join(lines) + "\r\n").encode(), answers)


def times(log):
    return log.times and [moment.isoformat() for moment in log.times]


def channels(log):
    return [(channel.name, channel.unit, channel.values) for channel in log.channels]


# Each holds WARM, in °C, at the times EIGHT, and nothing else that is measured.
ONE_CHANNEL = {
    "a serial number on a line of its own, and the unit under the channel's name": """
        Serial_number:
        4711
        TEMPERATURE
        UNIT: Deg C
        Date,Time,ms,TEMPERATURE
        2026/11/16,08:00:00 am,0,21.50
        2026/11/16,08:01:00 am,0,21.6""",
    "limits beside the values, and a serial number in the first row": """
        Fridge,Time,Celsius(°C),High Alarm,Low Alarm(°C),Serial Number
        1,2026-11-16 08:00:00,21.50,30.0,2.0,4711
        2,2026-11-16 08:01:00,21.6,30.0,2.0""",
    "settings in the rows of headings, and units after the values": """
        ,Time,1
        S/N,,4711
        Type,,Sample
        Property,,Temperature
        1,16 Nov 2026 08:00:00,21.50 °C
        2,16 Nov 2026 08:01:00,21.6 °C""",
    "statistics above and below": """
        Start time: 16.11.2026 08:00:00;;Minimum;Maximum
        End time: 16.11.2026 08:01:00;probe [°C];21,5;21,6
        SN 4711

        id;Date/Time;probe[°C];
        1;16. 11. 2026 8:00:00;21,50;
        2;16. 11. 2026 8:01:00;21,6;
        Mean;;21,55
        Max;16. 11. 2026 8:01:00;21,6""",
    "a preamble with another separator": """
        Model;Sample;Serial No.;4711
        Owner;Sample laboratory;Room;12
        Time\tTemperature°C
        2026-11-16 08:00\t21,50
        2026-11-16 08:01\t21,6""",
    "an unlabelled serial number, and rows of units and processing": """
        "TOA5","Bench","Sample","4711","1","bath","1","Table1"
        "TIMESTAMP","RECORD","T","T_TMx"
        "TS","RN","degC",""
        "","","Min","TMx"
        "2026-11-16 08:00:00",0,21.50,"2026-11-16 07:59:10"
        "2026-11-16 08:01:00",1,21.6,"2026-11-16 08:00:20"
        """,
    "decimal commas between commas": """
        Registration Number: 4711
        Date/Time,Unit,Value
        16/11/26 8:00:00,C,21,50
        16/11/26 8:01:00,C,21,6""",
    "a comma in the date": """
        Registration Number: 4711
        Date/Time,Unit,Value
        11/16/26, 8:00:00 AM,C,21.50
        11/16/26, 8:01:00 AM,C,21.6""",
    "the newest row first, under the format of the time": """
        "Serial Number","4711"
        "FORMATTED DATE_TIME","Temperature","Data Type"
        "YYYY-MM-DD HH:MM:SS","°C"
        "2026-11-16 08:01:00 AM","21.6","point"
        "2026-11-16 08:00:00 AM","21.50","point"
        """,
    "seconds since a start that begins with the year": """
        "Serial","4711"
        "Trigger Time","'26-11-16 08:00:00"
        "Ch","Mode","Range"
        "CH-1","Tc","2000 C"
        "Time","CH-1[C]","ALM-CH1","Event",
        0.000000E+00, 2.150E+01,0,0,
        6.000000E+01, 2.16E+01,0,0,""",
    "a start and an interval": """
        Výrobní číslo: 4711
        Začátek: 16.11.2026 8:00
        Interval: 1 min
        Jednotka: °C
        21,50
        21,6""",
    "names and units in rows with labels": """
        "Serial No.","4711"
        "Ch.",,,"0001"
        "Tag",,,""
        "Unit",,,"°C"
        "Date","Time","sec",
        "2026/11/16","08:00:00",0.000,21.50
        "2026/11/16","08:01:00",0.000,21.6""",
    "padded signs and columns of alarms": """
        Serial,4711
        CH,Signal name,Input,Range,Span
        CH1,"a",TEMP,TC_K,70.0,20.0,degC
        Data
        Number,Date&Time,ms,CH1,Alarm1-10
        NO.,Time,ms,degC,A1234567890
        1,2026/11/16 08:00:00,0,+  21.50,LLLLLLLLLL
        2,2026/11/16 08:01:00,0,+   21.6,LLLLLLLLLL""",
    "columns parted by spaces": """
        S/N 4711
        Date        Time      Air Temp (°C)
        ----------  --------  -------------
        2026-11-16  08:00:00  21.50
        2026-11-16  08:01:00  21.6""",
    "values that each line names": """
        Serial number: 4711
        2026-11-16 08:00:00 T= 21.50 'C
        2026-11-16 08:01:00 T= 21.6 'C""",
    "the time in six columns": """
        Serial,4711
        Year,Month,Day,Hour,Minute,Second,temp_c
        2026,11,16,8,0,0,21.50
        2026,11,16,8,1,0,21.6""",
    "a spreadsheet's days": """
        Serial;4711
        Date;t / °C
        46342,33333;21,50
        46342,33403;21,6""",
    "digits run together, and the scale in a title": """
        Logger SN4711, all values in °C
        Date,Time,Probe 1
        20261116,080000,21.50
        20261116,080100,21.6""",
    "events among the readings and in a list after them": """
        #,Date Time,"Temp, °C (LGR S/N: 4711)",Button Down (LGR S/N: 4711)
        1,11/16/2026 08:00:00,21.50,
        2,11/16/2026 08:00:30,,Logged
        3,11/16/2026 08:01:00,21.6,

        #,Time,Event,Code
        1,11/16/2026 08:00:30,Button,4""",
    "a label on some rows, and the headings of each page": """
        Serial: 4711
        Event,Time,Temp (°C)
        Start,2026-11-16 08:00:00,21.50
        Page 2
        Event,Time,Temp (°C)
        ,2026-11-16 08:01:00,21.6""",
    "hundreds of settings": "Serial Number:,4711\nChannel,Function,Gain,Offset\n"
    + "".join(f"{channel},Temp,1,0\n" for channel in range(101, 500))
    + """Scan Sweep Time (Sec),Scan Number,101 (°C)- bath
        2026-11-16 08:00:00.000,1,21.50
        2026-11-16 08:01:00.000,2,21.6""",
}


@pytest.mark.parametrize("shape", ONE_CHANNEL)
def test_one_channel(shape):
    log = read(ONE_CHANNEL[shape])
    (channel,) = log.channels
    assert (times(log), channel.unit, channel.values) == (EIGHT, "°C", WARM)
    assert set(log.serial_numbers + channel.serial_numbers) == {"4711"}
    assert not log.questions


# Each holds the channels A, in °C, and B, in °F.
TWO_CHANNELS = {
    "a row of units": "Time,A,B\n,°C,°F\n{0},21.50,70.1\n{1},21.6,70.2",
    "units above the names": ",°C,°F\nTime,A,B\n{0},21.50,70.1\n{1},21.6,70.2",
    "columns of units": "Time,A,Unit,B,Unit\n{0},21.50,C,70.1,F\n{1},21.6,C,70.2,F",
    "the time last": "A (°C),B (*F),Time\n21.50,70.1,{0}\n21.6,70.2,{1}",
    "decimal commas between commas": "Time,A (°C),B (°F)\n{0},21,50,70,1\n{1},21,6,70,2",
    "a time for each": "A (Time),A (C),B (Time),B (F)\n{0},21.50,{0}:9,70.1\n{1},21.6,{1}:9,70.2",
    "a row for each value": "time,sensor,value,unit\n{0},A,21.50,°C\n{0},B,70.1,°F\n"
    "{1},A,21.6,°C\n{1},B,70.2,°F",
    "names that go round": "A 21.50 C {0}\nB 70.1 F {0}\nA 21.6 C {1}\nB 70.2 F {1}",
    "a table for each": "Time;A [°C]\n{0};21,50\n{1};21,6\n\nTime;B [°F]\n{0};70,1\n{1};70,2",
    "units in a table of settings": "Channel,Function,Unit\nA,RTD,C\nB,Type K,F\n\nTime,A,B\n"
    "{0},21.50,70.1\n{1},21.6,70.2",
}


@pytest.mark.parametrize("shape", TWO_CHANNELS)
def test_two_channels(shape):
    log = read(TWO_CHANNELS[shape].format(*EIGHT))
    assert times(log) == EIGHT
    assert channels(log) == [("A", "°C", WARM), ("B", "°F", ["70.1", "70.2"])]


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("Ch: 1 - Temperature   (°C)", "Ch: 1 - Temperature", "°C"),
        ("Temperature_Fahrenheit", "Temperature", "°F"),
        ("Humidity(%rh)", "Humidity", "%RH"),
        ("Relative_Humidity", "Relative_Humidity", ""),
        ("°C Soil", "Soil", "°C"),
        ("103 <shunt> (OHM)", "103 <shunt>", "Ω"),
        ("Wind m/s", "Wind", "m/s"),
        ("battery_v", "battery", "V"),
        ("T1 °C", "T1", "°C"),
        ("Teplota （°C）", "Teplota", "°C"),
        ("Probe C", "Probe C", ""),
        ("Ts", "Ts", ""),
    ],
)
def test_the_name_and_unit_in_a_heading(heading, name, unit):
    assert channels(read(f"Time;{heading}\n{EIGHT[0]};1,5")) == [(name, unit, ["1.5"])]


@pytest.mark.parametrize("heading", ["Light, lum/ft²", "Level [cubits]", "Pressure (kPa ×1000)"])
def test_an_unknown_unit_is_not_taken_for_none(heading):
    (channel,) = read(f"Time;{heading}\n{EIGHT[0]};1,5").channels
    assert not channel.unit
    assert channel.unknown_unit


@pytest.mark.parametrize(
    "text",
    [
        "Time,Unit,Value\n{0},C,21.50\n{1},F,70.2",
        "Time,Value\n{0},21.50 °C\n{1},70.2 °F",
        "Time,Value (°C)\n{0},21.50\n{1},70.2 °F",
        "Time,Value (°C)\n{0},21.50\nTime,Value (°F)\n{1},70.2",
    ],
)
def test_a_unit_that_changes_makes_two_channels(text):
    log = read(text.format(*EIGHT))
    assert channels(log) == [("Value", "°C", ["21.50", None]), ("Value", "°F", [None, "70.2"])]
    assert len({channel.key for channel in log.channels}) == 2
    assert any("°C, °F" in note for note in log.notes)


def test_loggers_one_under_another_keep_their_serial_numbers():
    part = "Serial: {}\nTime,Temp (°C)\n" + f"{EIGHT[0]},{{}}\n{EIGHT[1]},20.0\n"
    log = read(part.format(111, "21.1") + part.format(222, "22.2"))
    found = [(channel.serial_numbers, channel.values[0]) for channel in log.channels]
    assert found == [(["111"], "21.1"), (["222"], "22.2")]


def test_series_side_by_side_keep_their_own_times():
    log = read(f"Time,A,Time,B\n{EIGHT[0]},1.5,2026-11-16 09:00,2.5\n,,2026-11-16 09:05,2.6")
    assert [moment.strftime("%H:%M") for moment in log.times] == ["08:00", "09:00", "09:05"]
    assert channels(log) == [("A", "", ["1.5", None, None]), ("B", "", [None, "2.5", "2.6"])]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("11/16/26 12:59:00 AM", "11/16/26 12:00:00 PM", ["T00:59:00", "T12:00:00"]),
        ("16/11/2026 8:00:00:5", "16/11/2026 8:00:00,5", ["00:00.005000", "00:00.500000"]),
        ("2026-11-16T08:00Z", "2026-11-16 10:00 +0100", ["08:00:00+00:00", "10:00:00+01:00"]),
        ("2026-11-15 23:59:00", "2026-11-15 24:00:00", ["15T23:59:00", "16T00:00:00"]),
        (
            "Mon Nov 16 08:00:00 CET 2026",
            "Thu Nov 19 08:00:00 CET 2026",
            ["16T08:00:00", "19T08:00:00"],
        ),
        ("16.11.2026 08.00.00", "16.11.2026 08h01m00s", EIGHT),
        ("16-11-2026/08:00:00", "16-11-2026/08:01:00", EIGHT),
        ("1794816000", "1794816060", ["16T08:00:00+00:00", "16T08:01:00+00:00"]),
        ("1794816000000", "1794816000500", ["16T08:00:00+00:00", "00.500000+00:00"]),
    ],
)
def test_times(first, second, expected):
    found = times(read(f"Time;T\n{first};1,5\n{second};1,6"))
    assert [text[-len(end) :] for text, end in zip(found, expected, strict=True)] == expected


def test_times_of_day_go_on_over_midnight():
    table = "Čas;Teplota\n23:59:00;21,5\n00:00:30;21,6"
    dated, undated = read(f"Datum: 16.11.2026\n{table}"), read(table)
    assert times(dated) == ["2026-11-16T23:59:00", "2026-11-17T00:00:30"]
    assert (undated.times, undated.elapsed, str(undated.time_of_day)) == (None, [0, 90], "23:59:00")


def test_a_date_may_stand_only_where_it_changes():
    log = read("Datum;Zeit;M0\n16.11.26;23:58;1,5\n;23:59;1,6\n17.11.26;00:00;1,7")
    assert times(log) == ["2026-11-16T23:58:00", "2026-11-16T23:59:00", "2026-11-17T00:00:00"]


def test_elapsed_time_without_a_start():
    log = read("Time,A\n(min),(V)\n\n0,1.5\n0.5,1.6")
    assert (log.times, log.elapsed, channels(log)) == (None, [0, 30], [("A", "V", ["1.5", "1.6"])])


@pytest.mark.parametrize(
    ("above", "later", "day"),
    [
        ("Time,T", "03/05/2026 00:00", "2026-03-04"),
        ("Time,T", "04/04/2026 00:00", "2026-04-03"),
        ("Time,T", "03/13/2026 00:00", "2026-03-04"),
        ("Time (MM/DD/YYYY),T", "03/04/2026 23:59", "2026-03-04"),
        ("Start: Fri Apr 03 23:50:00 CEST 2026\nTime,T", "03/04/2026 23:59", "2026-04-03"),
        ("Calibrated: 12/31/2025\nTime,T", "03/04/2026 23:59", "2026-03-04"),
    ],
)
def test_the_file_settles_the_order_of_day_and_month(above, later, day):
    log = read(f"{above}\n03/04/2026 23:57,1.4\n03/04/2026 23:58,1.5\n{later},1.6")
    assert (times(log)[0][:10], log.questions) == (day, [])


def test_midnight_shows_that_the_year_comes_first():
    log = read("Time;T\n21.04.08 23:30;1,5\n21.04.08 23:45;1,5\n21.04.09 00:00;1,6")
    assert times(log)[0] == "2021-04-08T23:30:00"


def test_what_the_file_leaves_open_is_asked():
    text = "Time;p (Pa)\n03/04/2026 08:00;1,234\n03/04/2026 08:01;1,235"
    assert [question.key for question in read(text).open_questions] == [
        "date-order",
        "number-comma",
    ]
    log = read(text, **{"date-order": "mdy", "number-comma": "thousands"})
    assert not log.open_questions
    assert (times(log)[0], log.channels[0].values) == ("2026-03-04T08:00:00", ["1234", "1235"])


def test_an_answer_for_other_files_does_not_overrule_this_one():
    log = read("Time,T\n16/11/2026 08:00,1.5", **{"date-order": "mdy"})
    assert times(log) == EIGHT[:1]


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


def labview(columns, *segments):
    text = f"LabVIEW Measurement\t\nX_Columns\t{columns}\n***End_of_Header***\t\n"
    gap = "\t\t" if columns == "Multi" else "\t"
    names = gap.replace("\t\t", "\tX_Value\t").join(["U", "Temp"])
    for start, rows in segments:
        settings = {"Samples": "2", "Date": "2026/11/16", "Time": start, "Delta_X": "0,500000"}
        text += "\t\nChannels\t2\n"
        text += "".join(f"{name}\t{value}{gap}{value}\n" for name, value in settings.items())
        text += f"Y_Unit_Label\tVolts{gap}Deg C\n***End_of_Header***\nX_Value\t{names}\tComment\n"
        text += rows
    return read_log(text.encode())


@pytest.mark.parametrize(
    ("columns", "row"),
    [("No", "\t{1}\t{2}\n"), ("One", "{0}\t{1}\t{2}\tfine\n"), ("Multi", "{0}\t{1}\t{0}\t{2}\n")],
)
def test_labview_segments(columns, row):
    first = row.format("0,000", "1,234", "21,500") + row.format("0,500", "1,235", "NaN")
    second = row.format("10,000", "1,236", "21,700") + row.format("10,500", "1,237", "21,800")
    log = labview(columns, ("08:00:00,2500000000001", first), ("08:00:10,25", second))
    assert [text[14:22] for text in times(log)] == ["00:00.25", "00:00.75", "00:10.25", "00:10.75"]
    assert channels(log) == [
        ("U", "V", ["1.234", "1.235", "1.236", "1.237"]),
        ("Temp", "°C", ["21.500", None, "21.700", "21.800"]),
    ]


def test_a_channel_that_mostly_fails_keeps_its_few_values():
    log = one_column("°C", [*["Sensor break"] * 20, "21.5"])
    assert log.channels[0].values == [*[None] * 20, "21.5"]


def test_of_two_times_side_by_side_the_first_is_read():
    log = read("ISO,Date,Time,T\n2026-11-03T07:00:00Z,11/3/2026,8:00:00 AM,21.5")
    assert (times(log), log.questions) == (["2026-11-03T07:00:00+00:00"], [])


def test_each_channel_may_have_its_own_seconds():
    log = read("Scan,101 (Seconds),101 (C),102 (Seconds),102 (C)\n1,0,1.5,1,2.5\n2,10,1.6,11,2.6")
    assert log.elapsed == [0, 10]
    assert channels(log) == [("101", "°C", ["1.5", "1.6"]), ("102", "°C", ["2.5", "2.6"])]
