"""Intervals as registers give them. Nothing here needs a database."""

import io
import json

import openpyxl
import pytest

from calibration_lab.tables.reader import read_table
from calibration_lab.tables.table import Choices
from instruments.importers.instruments import INSTRUMENTS

DATED = "Interval;Last cal;Next due"


def checked(content, **choices):
    table = read_table(content, INSTRUMENTS.fields, Choices(**choices))
    if not table.open_questions:
        INSTRUMENTS.check(table)
    return table


def table_of(headings, *rows, **choices):
    lines = [f"Name;{headings}", *(f"Gauge {n};{row}" for n, row in enumerate(rows))]
    return checked("\n".join(lines).encode(), **choices)


def intervals(table):
    """Such as "12m 90d -", or else the keys of the open questions, or else the problems."""
    if not table.is_sound:
        return [q.key for q in table.open_questions] or [str(p) for p in table.problems]
    stored = [(row["interval_months"], row["interval_days"]) for row in table.rows]
    assert not any(months and days for months, days in stored)
    return " ".join(f"{m}m" if m else f"{d}d" if d else "-" for m, d in stored)


def read(headings, *rows, **choices):
    return intervals(table_of(headings, *rows, **choices))


@pytest.mark.parametrize(
    ("expected", "cells"),
    [
        ("12m", "12|12,0|12 měs.|1 Year(s)|Annual|1x ročně|1× za rok|jednou ročně|once a year|P1Y"),
        ("12m", "every year|každý rok|one year|per annum|1x/rok|12 MOS|12-month|roční"),
        ("24m", "2 roky|2Y|biennial|1x za 2 roky|jednou za dva roky|every 2 years|po 2 letech"),
        ("24m", "2-yearly|every other year|každé 2 roky|once every two years|2 r."),
        ("18m", "1,5 roku|1.5 years|1 year 6 months|1 rok a 6 měsíců|rok a půl|1½ roku"),
        ("6m", "6M|2x ročně|2 x za rok|pololetně|semi-annual|twice a year|2 per year|2/year"),
        ("6m", "půl roku|1/2 roku|½ roku|6 monthly|1x za půl roku|dvakrát ročně|2krát ročně"),
        ("3m", "quarterly|čtvrtletně|4x ročně|4 times a year|1x za čtvrtletí|0,25 roku"),
        ("365d", "365 days|365 dní|365d|every 365 days"),
        ("364d", "52 weeks|52 týdnů|52 wk"),
        ("7d", "weekly|1x týdně|1 týden"),
        ("15d", "0,5 měsíce|2x měsíčně"),
        ("24m", "twenty-four months|24 (months)|2 years (24 months)|Biennial calibration"),
        ("90d", "ninety days|devadesát dní|90 day cycle"),
        ("73d", "5x ročně"),
        ("-", "none|N/A|before use|Prior to each use|NCR|před použitím|dle potřeby|?|-"),
    ],
)
def test_cells_with_units_and_words(expected, cells):
    cells = cells.split("|")
    assert {cell: read("Interval", cell) for cell in cells} == dict.fromkeys(cells, expected)


@pytest.mark.parametrize(
    "cell",
    ["500 h", "12 kg", "1-2 roky", "soon", "0", "-3", "1201 months", "0 days", "0x ročně", "M"],
)
def test_what_is_no_interval_is_refused_at_its_cell(cell):
    (problem,) = read("Interval", cell)
    assert problem.startswith("Row 2, column B") and "interval" in problem


def test_a_word_with_two_meanings_is_asked_about():
    assert read("Interval", "Bi-annual", "annual") == ["interval-biannual"]
    assert read("Interval", "biannual", answers={"interval-biannual": "often"}) == "6m"
    assert read("Interval", "biannual", answers={"interval-biannual": "seldom"}) == "24m"
    assert read("Interval", "bimonthly", answers={"interval-bimonthly": "seldom"}) == "2m"


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("Interval (days)", "2d"),
        ("Interval ve dnech", "2d"),
        ("Lhůta [roky]", "24m"),
        ("Lhůta v letech", "24m"),
        ("Cal interval in weeks", "14d"),
        ("Calibration frequency (months)", "2m"),
        ("Cycle in years", "24m"),
        ("Frequency (days)", "2d"),
        ("Days between calibrations", "2d"),
        ("CalIntervalDays", "2d"),
        ("Re-cal (yrs)", "24m"),
    ],
)
def test_a_unit_in_the_heading(heading, expected):
    assert read(heading, "2", "1 year") == f"{expected} 12m"


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("Years between visits", "24m"),
        ("RECALL_DAYS", "2d"),
        ("Obnova (týdny)", "14d"),
        ("Calibrations per year", "6m"),
        ("Počet kalibrací za rok", "6m"),
        ("Obnova", "2m"),
    ],
)
def test_a_unit_in_a_heading_that_is_mapped_by_hand(heading, expected):
    assert read(heading, "2", columns={"B": "interval_months"}) == expected


def test_a_unit_in_a_row_or_a_column_of_its_own():
    assert intervals(checked(b"Name;Interval\n;days\nGauge;30")) == "30d"
    assert read("Interval;Interval unit", "2;Years", "90;D", "6;", ";days") == "24m 90d 6m -"
    beside = table_of("Interval;Unit", "2;years", "3;weeks")
    assert (intervals(beside), beside.rows[0]["unit"]) == ("24m 21d", "")
    assert read("Interval;Unit", "2;m") == "2m"
    assert "“cycles” cannot be used" in read("Interval;Interval unit", "200;cycles")[0]
    assert "another unit" in read("Interval (months);Interval unit", "2;years")[0]


def test_a_left_out_column_of_units_is_asked_about():
    assert read("Interval;Basis", "2;years") == ["C-interval-unit"]
    assert read("Interval;Basis", "2;years", answers={"C-interval-unit": "yes"}) == "24m"
    assert read("Interval;Basis", "2;years", answers={"C-interval-unit": "no"}) == "2m"
    assert read("Interval;Basis", "2;months") == "2m"


def test_a_unit_in_the_number_format():
    book = openpyxl.Workbook()
    book.active.append(["Name", "Interval"])
    for row, (value, unit) in enumerate([(90, "days"), (2, "roky"), (6, "měs.")], 2):
        book.active.append(["Gauge", value])
        book.active.cell(row, 2).number_format = f'0 "{unit}"'
    book.save(content := io.BytesIO())
    assert intervals(checked(content.getvalue())) == "90d 24m 6m"


def test_due_dates_show_the_unit_of_a_bare_number():
    rows = ["730;2025-02-10;2027-02-10", "2;2025-02-10;2027-02-28", "26;2026-01-05;2026-07-06"]
    table = table_of(DATED, *rows, "6;2026-01-05;2026-07-05")
    assert intervals(table) == "730d 24m 182d 6m"
    assert "unit of the interval in rows 3 is: years" in " ".join(table.notes)
    assert read("Lhůta;Kalibrováno;Platnost do", "2;14. 3. 2025;03/2027") == "24m"
    unclear = "Interval;Last cal;Next check", "1;2025-03-14;2026-03-14"
    assert read(*unclear) == ["D-due"]
    assert [read(*unclear, answers={"D-due": a}) for a in ("yes", "no")] == ["12m", "1m"]
    # The row without dates is as unlikely to be in months as its neighbour.
    assert read(DATED, rows[1], "1;;") == ["interval-unit"]
    assert read(DATED, rows[1], "1;;", answers={"interval-unit": "years"}) == "24m 12m"
    assert read("Interval;Cal due", "2;2099-01-01") == ["interval-unit"]


@pytest.mark.parametrize(
    "due",
    [
        *("2026-03-14", "2026-03-13", "2026-03-16", "2026-03-09", "2026-03-31", "2026-02-28"),
        *("31.12.2026", "3/2026", "březen 2026", "2026", "46095", "03/14/2026"),
        *("", "overdue", "#VALUE!", "2025-03-01"),
    ],
)
def test_a_due_date_that_is_rounded_or_says_nothing_raises_no_question(due):
    assert read(DATED, f"12;2025-03-14;{due}") == "12m"


def test_other_dates_and_our_own_export_raise_no_question():
    assert read("Interval;Last cal;Warranty expires", "2;2025-03-14;2027-03-14") == "2m"
    assert read("Interval;Last cal;Printed", "12;2025-03-14;2025-09-01") == "12m"
    assert read(DATED, "1;2026-02-04;03/04/2026") == "1m"
    own = "Interval v měsících;Poslední kalibrace;Příští termín;Stav kalibrace"
    assert read(own, "12;2025-03-14;2026-06-01;", ";2025-03-14;2025-06-01;") == "12m -"


def test_dates_that_contradict_the_interval_are_asked_about():
    rows = ["6 months;2025-03-14;2027-03-14", "12;2025-03-14;2026-03-14", "12;2025-03-14;1.5.2025"]
    table = table_of(DATED, *rows)
    assert intervals(table) == ["interval-dates"]
    assert "column D (Next due) contradict the intervals in rows 2, 4" in table.questions[0].text
    assert read(DATED, *rows, answers={"interval-dates": "interval"}) == "6m 12m 12m"
    assert read(DATED, *rows, answers={"interval-dates": "dates"}) == "24m 12m 48d"


def test_a_due_date_without_an_interval_is_noted():
    rows = [";2025-03-14;2026-03-13", ";2025-03-14;2025-04-25", "none;2025-03-14;2026-03-14"]
    table = table_of(DATED, *rows, ";;2026-03-14")
    assert intervals(table) == "- - - -"
    notes = " ".join(table.notes)
    assert "Rows 2, 3 have a due date but no interval" in notes
    assert "Rows 5 have a due date but no last calibration" in notes


def test_a_further_channel_need_not_repeat_the_interval():
    rows = ["A;1;T;365 days;2025-03-14;2026-03-14", "A;1;RH;;2025-03-14;2026-03-14"]
    assert checked("\n".join([f"Name;Serial;Channel;{DATED}", *rows]).encode()).is_sound


def test_a_bare_number_that_is_unlikely_as_months_is_asked_about():
    assert read("Interval", "1", "18", "36", "120") == "1m 18m 36m 120m"
    for bare in ("365", "90", "52", "1,5"):
        assert read("Interval", "12", bare) == ["interval-unit"]
    assert read("Interval", "30", "365", answers={"interval-unit": "days"}) == "30d 365d"
    assert read("Interval", "365", answers={"interval-unit": "none"}) == "-"
    assert read("Interval in months", "180") == "180m"


def test_two_columns_of_intervals():
    both = "Interval in months;Interval in days"
    assert read(both, "12;", ";90", "12;365") == "12m 90d 12m"
    assert read(both, "12;90") == ["C-interval"]
    assert read(both, "12;90", answers={"C-interval": "C"}) == "90d"
    assert read("Interval;Cal frequency", "12;Annual", "2;2 years") == "12m 24m"
    assert read("Interval;Cal frequency", "12;Quarterly") == ["C-interval"]


def test_a_frequency_in_hertz_is_left_out():
    assert read("Frequency", "50 Hz", "400") == "- -"
    assert read("Frequency (Hz)", "60") == "-"
    assert read("Frequency;Interval", "60;12") == "12m"
    assert read("Frequency", "Annual") == "12m"
    assert read("Frequency", "50", "440") == "- -"
    assert read("Frequency", "12", "6") == "12m 6m"


def test_the_reader_alone_gives_whole_numbers():
    content = b"Name;Interval\nA;12\nB;2 years\nC;\nD;90 days\nE;x"
    some = [field for field in INSTRUMENTS.fields if field.name in ("name", "interval_months")]
    for fields in (INSTRUMENTS.fields, some):
        table = read_table(content, fields)
        assert json.dumps([row["interval_months"] for row in table.rows]) == "[12, 24, null, null]"
        assert [problem.row for problem in table.problems] == [6]


def test_an_ambiguous_date_is_settled_before_it_is_compared():
    row = "3;01/02/2026;04/02/2026"
    assert read(DATED, row) == ["C-date"]
    assert read(DATED, row, answers={"C-date": "mdy"}) == "3m"


@pytest.mark.parametrize(
    ("above", "below", "expected"),
    [
        ("Intervals in days", "", "2d"),
        ("Evidence měřidel (lhůty v letech)", "", "24m"),
        ("Calibration frequency: weeks", "", "14d"),
        ("", "All intervals are in years", "24m"),
        ("Instruments due in 30 days", "", "2m"),
        ("Period: year 2026", "", "2m"),
    ],
)
def test_a_unit_in_a_line_above_or_below(above, below, expected):
    content = f"{above}\nName;Serial;Interval\nA;1;2\nB;2;6 months\n{below}"
    assert intervals(checked(content.encode())) == f"{expected} 6m"


def test_places_that_give_different_units_are_asked_about():
    lines = b"Intervals in days\nName;Serial;Interval\nA;1;2\nIntervals in years"
    assert intervals(checked(lines)) == ["interval-remark"]
    assert intervals(checked(b"Name;Interval (days)\n;years\nA;2")) == ["B-time-unit"]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Next verification", "2025-06-01"),
        ("Termín odeslání", "2026-01-14"),
        ("Cost of next calibration", "2050"),
        ("Modified", "2025-03-26"),
        ("Next due", "2026-03-24"),
        ("Usage", "Daily"),
        ("Četnost", "týdně"),
        ("Building", "D"),
    ],
)
def test_a_column_about_something_else_raises_no_question(heading, cell):
    assert read(f"Interval;Last cal;{heading}", f"12;2025-03-14;{cell}") == "12m"


def test_bare_numbers_are_judged_in_their_company():
    assert read("Interval", "24", "26", "144") == "24m 26m 144m"
    assert read("Interval", "12", "30", "60") == "12m 30m 60m"
    assert read("Interval", "30", "60", "120") == ["interval-unit"]
