"""Logs in the shapes that programs write. All the figures and serial numbers are made up."""

import pytest

from calibration_lab.tables.logs.reader import read_log
from tests.support.log_texts import EIGHT, WARM, channels, read, times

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
