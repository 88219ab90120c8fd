"""The times of a log's rows, and the order of day and month."""

import pytest

from tests.support.log_texts import EIGHT, WARM, channels, read, times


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


def test_of_two_times_side_by_side_the_first_is_read():
    log = read("ISO,Date,Time,T\n2026-11-03T07:00:00Z,11/3/2026,8:00:00 AM,21.5")
    assert (times(log), log.questions) == (["2026-11-03T07:00:00+00:00"], [])


def test_each_channel_may_have_its_own_seconds():
    log = read("Scan,101 (Seconds),101 (C),102 (Seconds),102 (C)\n1,0,1.5,1,2.5\n2,10,1.6,11,2.6")
    assert log.elapsed == [0, 10]
    assert channels(log) == [("101", "°C", ["1.5", "1.6"]), ("102", "°C", ["2.5", "2.6"])]


@pytest.mark.parametrize(
    ("morning", "afternoon"),
    [
        ("a", "p"),
        ("fm", "em"),
        ("vorm.", "nachm."),
        ("de.", "du."),
        ("ap.", "ip."),
        ("πμ", "μμ"),
        ("ÖÖ", "ÖS"),
    ],
)
def test_a_twelve_hour_clock_in_another_language(morning, afternoon):
    log = read(f"Time,T\n11/16/26 12:30:00 {morning},1.5\n11/16/26 01:00:00 {afternoon},1.6")
    assert times(log) == ["2026-11-16T00:30:00", "2026-11-16T13:00:00"]


@pytest.mark.parametrize(
    "form", ["11/16/2026 {} CET", "2026-11-16 {} CEST", "16.11.2026 г., {}", "16.11.2026 r. {}"]
)
def test_a_word_beside_the_date_or_the_time(form):
    log = read(f"Time,T\n{form.format('08:00:00')},21.50\n{form.format('08:01:00')},21.6")
    assert (times(log), channels(log)) == (EIGHT, [("T", "", WARM)])


@pytest.mark.parametrize("heading", ["us", "µs"])
def test_microseconds_beside_the_time(heading):
    log = read(f"Time,{heading},T\n{EIGHT[0]},0,21.50\n{EIGHT[0]},250000,21.6")
    assert times(log) == [EIGHT[0], f"{EIGHT[0]}.250000"]
    assert channels(log) == [("T", "", WARM)]


def test_days_to_milliseconds_since_the_acquisition_began():
    rows = "1,00:00:00:00:031,1.5\n2,01:02:00:10:500,1.6"
    log = read(f"Acquisition Date:,11/16/2026 8:00:00 AM\nScan,Time,101 (C)\n{rows}")
    assert times(log) == ["2026-11-16T08:00:00.031000", "2026-11-17T10:00:10.500000"]


def test_a_date_and_time_to_the_minute_without_marks():
    log = read("TIMESTAMP,VAR_1\n202611160800,21.50\n202611160801,21.6")
    assert (times(log), channels(log)) == (EIGHT, [("VAR_1", "", WARM)])


def test_dates_beside_times_that_are_not_understood_are_no_midnights():
    log = read("Date;Time;T\n16.11.2026;8:00 ráno;21,50\n16.11.2026;1:00 v noci;21,6")
    assert (log.times, channels(log)) == (None, [("T", "", WARM)])
    assert any("8:00 ráno" in note for note in log.notes)
