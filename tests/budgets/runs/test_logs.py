"""Logs on a set-up: whose they are, their clocks, their windows, and what they put in the grid."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.db import DatabaseError, transaction
from django.urls import reverse
from django.utils import timezone

from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.logs import files
from budgets.runs.logs.filling import KEEP, REPLACE, WantedWindow, fill_from_logs
from budgets.runs.logs.models import LogExcerpt, LogFile
from budgets.runs.logs.plan import Plan
from budgets.runs.logs.samples import seconds_of, text_in_unit
from budgets.runs.logs.times import parse_shift, shift_text
from budgets.runs.logs.windows import proposed_windows
from budgets.runs.models import Reading
from budgets.runs.readiness import problems_of
from budgets.runs.sheet.services import Edit, save_cells, strike_reading
from budgets.runs.starting import revise_run
from calibration_lab.errors import Conflict
from certificates.demo import issue
from certificates.documents.records import record_pdf
from instruments.equipment.models import Channel
from tests.support.api import Api
from tests.support.logs import (
    EXPECTED,
    FILES,
    START,
    drop,
    loading,
    log_text,
    logger,
    sample_loading,
    stairs,
)
from tests.support.pdf import pdf_text
from tests.support.runs import submitted


@pytest.fixture
def by(lab):
    return lab.users["technician"]


@pytest.fixture
def runs(lab):
    """Two loggers that read 0.10 and 0.20 too high, with their logs and the standard's."""
    runs = loading(lab, [logger(lab, "70001"), logger(lab, "70002")])
    drop(lab, runs[0], {"T [°C]": stairs()}, "E-01", "standard.csv")
    drop(lab, runs[0], {"T [°C]": stairs(error=0.1)}, "70001", "first.csv")
    drop(lab, runs[0], {"T [°C]": stairs(error=0.2)}, "70002", "second.csv")
    return runs


def at(minute):
    return timezone.make_aware(START + timedelta(minutes=minute))


def window(point, start, end):
    return WantedWindow(at(start), at(end), point)


def errors(run):
    return [Decimal(point.figures["E"].value) for point in assemble(run).results.points]


def column(run, point="p1"):
    return Reading.objects.filter(run=run, step__key=point)


def targets(run):
    return {str(one): one.target.label if one.target else "" for one in Plan(run).sources}


def warnings(run):
    return {problem.code: str(problem.text) for problem in problems_of(run, assemble(run))}


def test_the_sample_files_through_the_api(lab):
    runs, client = sample_loading(lab), Api(lab.users["technician"])
    for path in FILES:
        address = f"logs/?run={runs[0].pk}&file_name={path.name}"
        sent = client.post(address, path.read_bytes(), content_type="text/csv", expect=201)
        assert sent["state"] == "ready"
        assert client.get(sent["original"]).content == path.read_bytes()
    plan = client.get(f"runs/{runs[0].pk}/log-plan/", expect=200)
    (offer,) = plan["offered_shifts"]
    assert (LogFile.objects.get(pk=offer["log"]).serial_numbers, offer["shift"]) == (
        ["70002"],
        -3600,
    )
    refused = client.post(f"runs/{runs[0].pk}/fill-from-logs/", {}, expect=409)
    assert "clock of logger-70002.csv" in str(refused)

    client.post(f"logs/{offer['log']}/check/", {"shift": -3600}, expect=200)
    client.post(f"runs/{runs[0].pk}/fill-from-logs/", {"version": plan["version"]}, expect=409)
    plan = client.get(f"runs/{runs[0].pk}/log-plan/", expect=200)
    for found, bath in zip(plan["windows"], EXPECTED["bath"], strict=True):
        assert found["stretches"][0]["mean"] == pytest.approx(bath, abs=0.005)
        assert [one["notes"] for one in found["stretches"]] == [[]] * 5
    keys = ("point", "starts_at", "ends_at")
    windows = [{key: found[key] for key in keys} for found in plan["windows"]]
    request = {"windows": windows, "set_date": True, "version": plan["version"]}
    filled = client.post(f"runs/{runs[0].pk}/fill-from-logs/", request, expect=200)
    assert filled["calibrated_on"] == "2026-11-16"
    for run, expected in zip(runs, EXPECTED["errors"].values(), strict=True):
        within = max(float(run.channel.resolution) / 2, 0.02)
        assert [float(one) for one in errors(run)] == pytest.approx(expected, abs=within)
    first = client.get(f"readings/?run={runs[1].pk}", expect=200)["results"][0]
    assert first["logged_at"].startswith("2026-11-16")


def test_readings_are_samples_with_their_digits_and_times(lab, by):
    (run,) = loading(lab, [logger(lab, "70001")], ["20"])
    drop(lab, run, {"T [°C]": stairs([20])}, "E-01")
    drop(lab, run, {"T [°F]": [f"{68 + minute / 100:.2f}" for minute in range(60)]}, "70001")
    fill_from_logs(by=by, run=run, windows=[window("p0", 18, 20)])
    found = [(one.text, one.logged_at) for one in column(run, "p0")]
    assert found == [("20.100", at(18)), ("20.106", at(19)), ("20.111", at(20))]
    assert "log.csv: T" in pdf_text(record_pdf(run))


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


def test_filling_again_changes_only_what_moved(runs, by):
    assert fill_from_logs(by=by, run=runs[0]) == 3 * 3 * 10
    assert fill_from_logs(by=by, run=runs[0]) == 0
    assert fill_from_logs(by=by, run=runs[0], windows=[window("p1", 100, 103)]) == 3 * 4
    assert [one.logged_at for one in column(runs[1])] == [at(m) for m in range(100, 104)]
    spans = [one.span for one in proposed_windows(Plan(runs[0]))]
    assert (spans[1].start, spans[1].end) == (at(100).timestamp(), at(103).timestamp())
    with pytest.raises(DatabaseError), transaction.atomic():
        LogExcerpt.objects.update(shift=60)


def test_a_struck_sample_stays_struck_and_is_not_taken_again(runs, by):
    fill_from_logs(by=by, run=runs[0], windows=[window("p1", 100, 103)])
    address = f"run/{runs[0].pk}/step/p1/readings/indicated/2"
    strike_reading(by=by, run=runs[0], address=address, reason="The lid was open")
    fill_from_logs(by=by, run=runs[0], windows=[window("p1", 100, 104)])
    found = [(one.logged_at, bool(one.struck_reason)) for one in column(runs[0])]
    assert found == [(at(minute), minute == 101) for minute in range(100, 105)]


def test_typed_readings_are_never_replaced_without_a_word(runs, by):
    fill_run(by=by, run=runs[0], points=[{"key": "p1", "readings": {"indicated": ["20.5"]}}])
    with pytest.raises(Conflict, match="keep or replace"):
        fill_from_logs(by=by, run=runs[0])
    fill_from_logs(by=by, run=runs[0], typed=KEEP)
    assert [one.text for one in column(runs[0])] == ["20.5"]
    assert {one.text for one in column(runs[1])} == {"20.20"}
    fill_from_logs(by=by, run=runs[0], typed=REPLACE)
    assert {one.text for one in column(runs[0])} == {"20.10"}


def test_a_sample_that_is_typed_over_is_no_longer_from_the_log(lab, runs, by, client_as):
    fill_from_logs(by=by, run=runs[0])
    address = f"run/{runs[0].pk}/step/p1/readings/indicated/1"
    save_cells(by=by, run=runs[0], edits=[Edit(address, "20.11")])
    assert (column(runs[0])[0].excerpt, column(runs[0])[0].logged_at) == (None, None)
    page = client_as(lab.users["manager"]).get(submitted(lab, runs[0]).get_absolute_url())
    assert "Readings that were typed here: 1." in page.text


def test_swapped_files_leave_nothing_behind_and_are_told_to_the_reviewer(runs, by):
    fill_from_logs(by=by, run=runs[0])
    _standard, first, second = Plan(runs[0]).sources
    with pytest.raises(Conflict, match=r"Readings were taken from second.csv"):
        files.remove_log(by=by, run=runs[0], log=second.file)
    files.assign_series(by=by, run=runs[0], series=second.series, target=first.target.key)
    with pytest.raises(ValidationError, match=r"Both first.csv: T and second.csv: T"):
        fill_from_logs(by=by, run=runs[0])
    files.assign_series(by=by, run=runs[0], series=first.series, target="")
    fill_from_logs(by=by, run=runs[0])
    assert ({one.text for one in column(runs[0])}, list(column(runs[1]))) == ({"20.20"}, [])
    assert "although the file names 70002" in warnings(runs[0])["log_read_otherwise"]
    assert "2026-03-02" in warnings(runs[0])["log_of_another_day"]
    files.remove_log(by=by, run=runs[0], log=first.file)
    assert [str(log) for log in Plan(runs[0]).files] == ["standard.csv", "second.csv"]


def test_a_late_log_takes_the_windows_that_a_submitted_run_has_fixed(lab, runs, by):
    late = Plan(runs[0]).files[2]
    files.remove_log(by=by, run=runs[0], log=late)
    fill_from_logs(by=by, run=runs[0])
    before = assemble(submitted(lab, runs[0])).fingerprint()
    drop(lab, runs[1], {"T [°C]": stairs(error=0.2)}, "70002", "second.csv")
    with pytest.raises(Conflict, match="frozen"):
        fill_from_logs(by=by, run=runs[1], windows=[window("p1", 100, 103)])
    assert fill_from_logs(by=by, run=runs[1]) == 3 * 10
    assert assemble(runs[0]).fingerprint() == before


def test_a_revision_keeps_the_chart_and_the_originals(lab, runs, by, client_as):
    fill_from_logs(by=by, run=runs[0])
    issue(lab, runs[0])
    revision = submitted(lab, revise_run(by=by, run=runs[0], reason="A wrong address"))
    page = client_as(lab.users["manager"]).get(revision.get_absolute_url()).text
    assert page.count('class="log-window"') == 3 + 3
    assert ("first.csv</a>" in page, "second.csv</a>" in page) == (True, False)


@pytest.mark.parametrize(
    ("windows", "cause"),
    [
        ([("p0", 30, 70), ("p1", 65, 100)], "windows of 0.*C and 20.*C overlap"),
        ([("p0", 30, 20)], "ends before it starts"),
        ([("p0", 300, 400)], "has no samples"),
        ([("p9", 30, 40)], "not a part of this run"),
    ],
)
def test_a_bad_window_fills_nothing(runs, by, windows, cause):
    with pytest.raises(ValidationError, match=cause):
        fill_from_logs(
            by=by, run=runs[0], windows=[window(*one) for one in [("p2", 150, 170), *windows]]
        )
    assert not Reading.objects.exists()


def test_a_window_on_the_step_is_told_to_the_reviewer(lab, by):
    (run,) = loading(lab, [logger(lab, "70001")], ["20"])
    drop(lab, run, {"T [°C]": stairs([20])}, "E-01")
    drop(lab, run, {"T [°C]": [f"{20 - 5 * np.exp(-m / 8):.2f}" for m in range(60)]}, "70001")
    fill_from_logs(by=by, run=run, windows=[window("p0", 10, 25)])
    assert "log_not_steady" in warnings(run)
    fill_from_logs(by=by, run=run, windows=[window("p0", 54, 59)])
    assert "log_not_steady" not in warnings(run)


def test_a_run_without_points_gets_those_of_the_log(lab, by):
    (run,) = loading(lab, [logger(lab, "70001")], [])
    levels = (22.6, 4.97, 25.04, 4.97)
    drop(lab, run, {"T [°C]": stairs(levels)}, "E-01")
    drop(lab, run, {"T [°C]": stairs(levels, 0.1)}, "70001")
    fill_from_logs(by=by, run=run)
    assert [step.nominal for step in run.setup.steps.all()] == ["5", "25", "5"]
    assert [one.is_taken for one in proposed_windows(Plan(run))] == [True, True, True, False]


def test_each_probe_of_a_logger_gets_its_points(lab, by):
    card = logger(lab, "70001")
    card.channels.update(name="A")
    Channel.objects.create(equipment=card, name="B", unit="°C", resolution="0.01")
    (run,) = loading(lab, [card], ["0", "20"])
    drop(lab, run, {"T [°C]": stairs([0, 20])}, "E-01")
    drop(lab, run, {"B [°C]": stairs([0, 20], 0.3), "A [°C]": stairs([0, 20], 0.1)}, "70001")
    fill_from_logs(by=by, run=run)
    dossier = assemble(run)
    names = [
        dossier.measurement.channels[one.channel].channel_name for one in dossier.results.points
    ]
    found = sorted(zip(names, (round(float(one), 1) for one in errors(run)), strict=True))
    assert found == [("A", 0.1), ("A", 0.1), ("B", 0.3), ("B", 0.3)]
    assert fill_from_logs(by=by, run=run) == 0


def test_a_choice_of_column_serves_the_type_now_and_next_time(lab, by):
    def dropped(*serials):
        runs = loading(lab, [logger(lab, serial) for serial in serials])
        for serial in serials:
            columns = {"Dew point [°C]": stairs(error=-9), "Air [°C]": stairs(error=0.1)}
            drop(lab, runs[0], columns, serial, f"{serial}.csv")
        return runs[0]

    run = dropped("70001", "70002")
    assert set(targets(run).values()) == {""}
    air = Plan(run).sources[1].series
    files.assign_series(by=by, run=run, series=air, target=f"{run.pk}/{run.channel_id}/indicated")
    assert targets(run)["70002.csv: Air"] == "Logger (70002)"
    assert targets(run)["70002.csv: Dew point"] == ""
    fill_from_logs(by=by, run=run)
    assert targets(dropped("70003")) == {
        "70003.csv: Dew point": "",
        "70003.csv: Air": "Logger (70003)",
    }


def test_a_stray_logger_is_never_taken_for_the_standard(lab, technician):
    (run,), stray = loading(lab, [logger(lab, "70001")]), logger(lab, "70002")
    drop(lab, run, {"T [°C]": stairs()}, name="export 70001.csv")
    drop(lab, run, {"T [°C]": stairs(error=0.2)}, "70002", "70001.csv")
    assert targets(run) == {"export 70001.csv: T": "Logger (70001)", "70001.csv: T": ""}
    address = reverse("run_logs", args=[run.pk])
    assert "The files name instruments that the set-up lacks" in technician.get(address).text
    technician.post(address, {"join": stray.pk})
    assert targets(run)["70001.csv: T"] == "Logger (70002)"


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


def test_a_unit_that_is_not_known_is_never_taken_for_the_runs(lab, by):
    (run,) = loading(lab, [logger(lab, "70001")])
    series = drop(lab, run, {"T [grd]": stairs()}, "70001").series.get()
    assert targets(run) == {"log.csv: T [grd]": ""}
    own = f"{run.pk}/{run.channel_id}/indicated"
    files.assign_series(by=by, run=run, series=series, target=own)
    with pytest.raises(Conflict, match="“grd” cannot be converted"):
        fill_from_logs(by=by, run=run)
    files.assign_series(by=by, run=run, series=series, unit="Deg C")
    fill_from_logs(by=by, run=run)
    assert "although the file says grd" in warnings(run)["log_read_otherwise"]
