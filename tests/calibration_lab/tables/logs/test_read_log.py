import io
import json
import random
from contextlib import suppress
from datetime import date, datetime, time
from pathlib import Path

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.utils import translation
from openpyxl import Workbook

from calibration_lab.tables import text
from calibration_lab.tables.fields import Field, Kind, Vocabulary
from calibration_lab.tables.logs.reader import read_log

LOGGERS = Path(__file__).parents[3] / "data" / "files" / "loggers"


@pytest.fixture(autouse=True)
def _in_english():
    with translation.override("en"):
        yield


def printed(*arguments):
    out = io.StringIO()
    call_command("read_log", *map(str, arguments), stdout=out, stderr=io.StringIO())
    return json.loads(out.getvalue())


@pytest.mark.parametrize(
    ("name", "start", "rows", "first"),
    [
        ("logger-70001.csv", "08:00:17+01:00", 95, [("Temp", "°F", "71.667")]),
        ("logger-70002.csv", "09:00:40", 95, [("Teplota", "°C", "21.4")]),
        (
            "logger-70003.dat",
            "08:00:00",
            95,
            [("Batt_Min", "V", "12.9"), ("Probe_Avg", "°C", "21.98")],
        ),
        ("logger-70004.csv", "08:01:00", 95, [("Value", "°C", "21.1875")]),
        ("reference.csv", "08:00:00.120", 380, [("101", "°C", "21.890"), ("102", "°C", None)]),
    ],
)
def test_the_sample_logs(name, start, rows, first):
    found = printed(LOGGERS / name)
    assert found["times"][0] == f"2026-11-16T{start}"
    assert [(c["name"], c["unit"], c["values"][0]) for c in found["channels"]] == first
    assert {len(found["times"]), *(len(c["values"]) for c in found["channels"])} == {rows}
    serial_numbers = read_log((LOGGERS / name).read_bytes()).serial_numbers
    assert serial_numbers == ([name[7:12]] if name.startswith("logger") else [])


def test_the_command_prints_a_question_with_its_answers(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Time,T\n03/04/2026 08:00,1.5\n")
    with pytest.raises(CommandError, match='--answer "date-order=mdy"  month first: 2026-03-04'):
        printed(path)
    assert printed(path, "--answer", "date-order=mdy") == {
        "times": ["2026-03-04T08:00:00"],
        "channels": [{"name": "T", "unit": "", "values": ["1.5"]}],
    }
    with pytest.raises(CommandError, match="equals sign"):
        printed(path, "--answer", "mdy")
    with pytest.raises(CommandError, match="No such file"):
        printed(tmp_path / "missing.csv")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("%PDF-1.7\n1 0 obj", "not a table"),
        ("Time,Temp (°C)\n", "No column of measured values"),
        ("Time,T\n2026-11-16 08:00,1.5\n2026-13-16 08:01,1.6\n", "Row 3 has “2026-13-16”"),
        ("Time,T,RH\n2026-11-16 08:00,21,5,45\n", "Row 2 has commas both"),
        ("Time,T (°C)\n,°F\n2026-11-16 08:00,1.5\n", "two units, °C and °F"),
        ("Time Air probe in °F\n08:00 70.1\n08:01 70.2\n", "row 1 cannot be matched"),
    ],
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(ValidationError, match=cause):
        read_log(content.encode())


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("headings", "when"),
    [
        (["Time"], lambda minute: [datetime(2026, 11, 16, 8, minute)]),
        (["Date", "Time"], lambda minute: [date(2026, 11, 16), time(8, minute)]),
        (["Time (Sec)"], lambda minute: [46342 + (8 * 60 + minute) / 1440]),
    ],
)
def test_a_workbook_with_its_details_on_another_sheet(headings, when):
    rows = [[*headings, "p (kPa)"], *([*when(minute), 1.234] for minute in range(10))]
    log = read_log(workbook(Details=[["Serial Number", "00412"], ["Points", 10]], Data=rows))
    assert log.times == [datetime(2026, 11, 16, 8, minute) for minute in range(10)]
    assert [(c.unit, c.values) for c in log.channels] == [("kPa", ["1.234"] * 10)]
    assert (log.serial_numbers, log.questions) == (["00412"], [])


def test_two_sheets_of_readings_are_asked_about():
    content = workbook(One=[["T"], [1.5], [1.6]], Two=[["T"], [2.5], [2.6]])
    assert [question.key for question in read_log(content).open_questions] == ["sheet"]
    assert read_log(content, {"sheet": "Two"}).channels[0].values == ["2.5", "2.6"]


def test_progress_reaches_the_end():
    calls = []
    read_log((LOGGERS / "reference.csv").read_bytes(), progress=lambda *pair: calls.append(pair))
    assert len(calls) > 1
    assert calls == sorted(calls)
    assert calls[-1] == (389, 389)


def test_a_damaged_log_is_read_or_refused():
    chance = random.Random(1)
    starts = [path.read_bytes()[:600] for path in sorted(LOGGERS.glob("logger-*"))]
    for _attempt in range(150):
        content = bytearray(chance.choice(starts))
        for _damage in range(chance.randint(1, 12)):
            place = chance.randrange(len(content))
            content[place : place + chance.randint(0, 9)] = chance.choices(b',;"\n:. 09-e', k=2)
        with suppress(ValidationError):
            log = read_log(bytes(content))
            assert len({len(channel.values) for channel in log.channels}) == 1
            assert log.times is None or len(log.times) == len(log.channels[0].values)


@pytest.mark.parametrize(
    ("content", "separator"),
    [
        ("Instrument:,DAQ-1,Port:,USB0\nTime,Step,Probe\n10:00,20,20.05\n10:01,20,20.06\n", ","),
        ("Instrument;DAQ\nName;Bath\nTime,Probe\n10:00,20.05\n10:01,20.06\n", ","),
        ("Instrument\nTime,Probe\n10:00,20.05\n10:01,20.06\n", ","),
        ("Name,Instrument\nnominal;x\n20;20,05\n20;20,06\n", ";"),
        ("Name,Bath\nTime\tProbe\n10:00\t20.05\n", "\t"),
        ("Name;Instrument\nSample, A\nSample, B\n", ";"),
        ("Name\nSample, A\nSample, B\n", "\t"),
        ("Nominal, °C\n20,05\n20,06\n", "\t"),
    ],
)
def test_a_line_above_any_table_does_not_decide_its_separator(content, separator):
    fields = [Field("name", "Name"), Field("nominal", "Nominal", Kind.NUMBER)]
    known = Vocabulary([*fields, Field("instrument", "Instrument", Kind.NUMBER)])
    assert text.split(content, known.score).separator == separator
