"""Logs as they arrive: their questions, their reading, and their clocks."""

from datetime import UTC, datetime, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from budgets.runs.logs import files
from budgets.runs.logs.filling import fill_from_logs
from budgets.runs.logs.plan import Plan
from budgets.runs.logs.samples import seconds_of, text_in_unit
from budgets.runs.logs.times import parse_shift, shift_text
from budgets.runs.models import Reading
from calibration_lab.errors import Conflict
from tests.support.logs import (
    START,
    at,
    column,
    drop,
    loading,
    log_text,
    logger,
    stairs,
    window,
)


@pytest.fixture
def by(lab):
    return lab.users["technician"]


def test_one_answer_serves_all_files_that_ask_alike(lab, by, technician):
    runs = loading(lab, [logger(lab, "70001"), logger(lab, "70002")])
    for serial in ("70001", "70002"):
        content = log_text({"T [°C]": stairs()}, range(0, 10800, 60), serial)
        content = content.replace(b"2026-03-02", b"03/02/2026")
        files.add_log(by=by, run=runs[0], content=content, file_name=f"{serial}.csv")
    with pytest.raises(Conflict, match="needs attention"):
        fill_from_logs(by=by, run=runs[0])
    address = reverse("run_logs", args=[runs[0].pk])
    (question,) = technician.get(address).context["questions"]
    technician.post(address, {question["name"]: "mdy"})
    assert [one.trace.span.start for one in Plan(runs[0]).used] == [at(0).timestamp()] * 2


def test_a_log_without_a_clock_needs_its_start(lab, by):
    (run,) = loading(lab, [logger(lab, "70001")])
    drop(lab, run, {"T [°C]": stairs()}, "E-01")
    rows = (f"{60 * minute},{text}" for minute, text in enumerate(stairs(error=0.1)))
    content = "\n".join(["Time [s],T [°C]", *rows]).encode()
    log = files.add_log(by=by, run=run, content=content, file_name="70001.csv")
    with pytest.raises(Conflict, match="has no clock"):
        fill_from_logs(by=by, run=run)
    files.shift_log(by=by, run=run, log=log, seconds=round(at(0).timestamp()))
    fill_from_logs(by=by, run=run, windows=[window("p1", 100, 101)])
    assert [(one.text, one.logged_at) for one in column(run)] == [
        ("20.10", at(100)),
        ("20.10", at(101)),
    ]


def test_a_large_log_waits_for_the_worker_and_a_bad_one_says_why(lab, by, technician):
    (run,) = loading(lab, [logger(lab, "70001")])
    log = drop(lab, run, {"T [°C]": stairs(minutes=1500)}, "70001")
    bad = files.add_log(by=by, run=run, content=b"%PDF-1.7", file_name="<b>.pdf")
    assert drop(lab, run, {"T [°C]": stairs(minutes=1500)}, "70001") == log
    address, progress = (reverse(name, args=[run.pk]) for name in ("run_logs", "run_log_progress"))
    assert "Reading the files: 1 of 2" in technician.get(address).text
    files.read_stored_log(pk=log.pk)
    assert technician.get(progress).headers["HX-Refresh"] == "true"
    assert (bad.state, log.series.get().sample_count) == ("refused", 4500)
    assert "This is not a table" in technician.get(address).text


@pytest.mark.parametrize(
    ("day", "hours", "first_in_utc"),
    [
        ("2026-10-25", [1.5, 2, 2.5, 2, 2.5, 3], -0.5),  # A computer's clock goes back.
        ("2026-10-25", [1.5, 2, 2.5, 3, 3.5, 4], -0.5),  # A logger's does not.
        ("2026-03-29", [0.5, 1, 1.5, 3, 3.5, 4], -0.5),
        ("2026-03-29", [0.5, 1, 1.5, 2, 2.5, 3], -0.5),
    ],
)
def test_samples_stay_half_an_hour_apart_when_summer_time_changes(
    settings, day, hours, first_in_utc
):
    settings.TIME_ZONE = "Europe/Prague"
    midnight = datetime.fromisoformat(day)
    seconds = seconds_of([midnight + timedelta(hours=one) for one in hours])
    first = midnight.replace(tzinfo=UTC).timestamp() + 3600 * first_in_utc
    assert seconds.tolist() == [first + 1800 * n for n in range(6)]


def test_a_shift_is_read_as_it_is_written():
    assert [parse_shift(text) for text in ("", "-1:00", "+0:02:30", "26:00")] == [
        0,
        -3600,
        150,
        93600,
    ]
    assert [shift_text(seconds) for seconds in (-3600, 150)] == ["−1:00", "+0:02:30"]
    with pytest.raises(ValidationError, match="no shift"):
        parse_shift("1")


def test_a_log_with_times_of_day_is_offered_the_day_of_the_others(lab, by, technician):
    (run,) = loading(lab, [logger(lab, "70001")])
    drop(lab, run, {"T [°C]": stairs()}, "E-01")
    content = log_text({"T [°C]": stairs(error=0.1)}, range(0, 10800, 60), "70001")
    log = files.add_log(by=by, run=run, content=content.replace(b"2026-03-02 ", b""), file_name="a")
    address = reverse("run_logs", args=[run.pk])
    offered = technician.get(address).context["files"][1]["shift"]
    assert offered == "2026-03-02T20:00:00"
    technician.post(address, {f"shift-{log.pk}": offered})
    assert Plan(run).used[1].trace.span.start == at(0).timestamp()


def test_where_all_loggers_agree_the_standard_can_be_shifted_instead(lab, technician):
    runs = loading(lab, [logger(lab, "70001"), logger(lab, "70002")])
    drop(lab, runs[0], {"T [°C]": stairs((0, 40, 20))}, "E-01", start=START + timedelta(hours=1))
    for serial in ("70001", "70002"):
        drop(lab, runs[0], {"T [°C]": stairs((0, 40, 20), 0.1)}, serial)
    address = reverse("run_logs", args=[runs[0].pk])
    (offer,) = technician.get(address).context["offers"]
    technician.post(address, {"clock": offer["standard"]})
    plan = Plan(runs[0])
    assert (plan.offers, [log.shift for log in plan.files]) == ({}, [-3600, None, None])


@pytest.mark.parametrize(
    ("text", "source", "target", "stored"),
    [
        ("293.2", "K", "°C", "20.05"),
        ("12", "mK", "K", "0.012"),
        ("1.50", "kPa", "Pa", "1500"),
        ("-40.0", "°F", "°C", "-40.00"),
        ("14.50", "psi", "kPa", "99.97"),
    ],
)
def test_a_converted_sample_keeps_its_resolution(text, source, target, stored):
    assert text_in_unit(text, source, target) == stored


def test_a_row_from_a_clock_that_was_not_set_moves_nothing(lab, by):
    (run,), july = loading(lab, [logger(lab, "70001")]), datetime(2026, 7, 2, 20)
    content = log_text({"T [°C]": stairs()}, range(0, 10800, 60), "E-01", july)
    content = content.replace(b"2026-07-02 20:00:00", b"2000-01-01 00:00:00")
    files.add_log(by=by, run=run, content=content, file_name="standard.csv")
    drop(lab, run, {"T [°C]": stairs(error=0.1)}, "70001", start=july)
    fill_from_logs(by=by, run=run)
    times = {timezone.localtime(one.logged_at) for one in Reading.objects.filter(step__key="p0")}
    assert {f"{time:%Y-%m-%d %H}" for time in times} == {"2026-07-02 20"}


def test_absurd_figures_leave_the_page_working(lab, by, technician):
    (run,) = loading(lab, [logger(lab, "70001")], [])
    drop(lab, run, {"T": ["1e29"] * 60}, "70001")
    content = "\n".join(["Elapsed [h],T [°C]", *(f"{n}0000000,20.0" for n in range(1, 30))])
    log = files.add_log(by=by, run=run, content=content.encode(), file_name="long.csv")
    assert log.state == "refused"
    assert "over a hundred years" in technician.get(reverse("run_logs", args=[run.pk])).text
