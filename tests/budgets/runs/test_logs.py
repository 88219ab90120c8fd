"""Logs on a set-up: whose they are, their clocks, their windows, and what they put in the grid."""

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.db import DatabaseError, transaction
from django.urls import reverse

from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.logs import files
from budgets.runs.logs.edits import KEEP, REPLACE
from budgets.runs.logs.filling import fill_from_logs
from budgets.runs.logs.models import LogExcerpt, LogFile
from budgets.runs.logs.plan import Plan
from budgets.runs.logs.windows import proposed_windows
from budgets.runs.models import Reading
from budgets.runs.readiness import problems_of
from budgets.runs.sheet.services import Edit, save_cells, strike_reading
from budgets.runs.starting import revise_run, separate_run
from calibration_lab.errors import Conflict
from certificates.demo import issue
from certificates.documents.records import record_pdf
from instruments.equipment.demo import add_equipment
from tests.support.api import Api
from tests.support.logs import (
    EXPECTED,
    FILES,
    at,
    column,
    drop,
    errors,
    loading,
    logger,
    sample_loading,
    stairs,
    targets,
    warnings,
    window,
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
    assert "Is this right: 101 → Standard thermometer" in str(refused)

    (guess,) = (match for match in plan["matches"] if match["is_guess"])
    confirmed = {"columns": [{"id": guess["column"], "target": "standard/reference"}]}
    client.post(f"logs/{guess['log']}/check/", confirmed, expect=200)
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
    assert ["log_shifted" in warnings(run) for run in runs] == [False, True, False, False]
    client.post(f"runs/{runs[0].pk}/fill-from-logs/", request, expect=409)  # As from a stale page.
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
    drop(lab, runs[1], {"T [°C]": stairs(error=0.3)}, name="late.csv")
    assert "late.csv" not in client_as(by).get(runs[0].get_absolute_url()).text


def test_a_separated_run_takes_its_logs_along_and_moves_a_window(runs, by, technician):
    fill_from_logs(by=by, run=runs[0])
    copy = separate_run(by=by, run=runs[1], reason="It had not settled")
    technician.post(reverse("run_logs", args=[copy.pk]), {"take_over": "1"})
    assert list(targets(copy)) == ["standard.csv: T", "second.csv: T"]
    assert fill_from_logs(by=by, run=copy, windows=[window("p1", 100, 103)]) == 2 * 4
    assert [(one.text, one.logged_at) for one in column(copy)][:1] == [("20.20", at(100))]
    assert len(column(runs[0])) == 10


def test_a_point_that_was_given_up_stays_so(runs, by):
    fill_from_logs(by=by, run=runs[0], windows=[window("p1", 100, 101)])
    for row in (1, 2):
        address = f"run/{runs[0].pk}/step/p1/readings/indicated/{row}"
        strike_reading(by=by, run=runs[0], address=address, reason="It lay outside the bath")
    fill_from_logs(by=by, run=runs[0], windows=[window("p1", 104, 108)])
    assert not column(runs[0]).filter(struck_reason="")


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


def test_readings_that_were_changed_by_hand_are_told_to_the_reviewer(runs, by):
    fill_from_logs(by=by, run=runs[0])
    fill_run(by=by, run=runs[0], points=[{"key": "p1", "readings": {"indicated": ["20.0"] * 10}}])
    save_cells(
        by=by, run=runs[1], edits=[Edit(f"run/{runs[1].pk}/step/p2/readings/indicated/10", "")]
    )
    for run, point in zip(runs, ("p1", "p2"), strict=True):
        found = [
            one for one in problems_of(run, assemble(run)) if one.code == "log_changed_by_hand"
        ]
        assert [one.points for one in found] == [[point]]
    assert fill_from_logs(by=by, run=runs[0], typed=REPLACE) == 20
    assert all("log_changed_by_hand" not in warnings(run) for run in runs)


def test_a_clock_that_is_shifted_afterwards_stops_the_run_until_it_is_filled_again(lab, runs, by):
    fill_from_logs(by=by, run=runs[0])
    standard, first, second = Plan(runs[0]).files
    files.shift_log(by=by, run=runs[0], log=first, seconds=60)
    with pytest.raises(ValidationError, match="fill the grid again"):
        submitted(lab, runs[0])
    fill_from_logs(by=by, run=runs[0])
    submitted(lab, runs[0])
    for log in (standard, first):
        with pytest.raises(Conflict, match="frozen"):
            files.shift_log(by=by, run=runs[1], log=log, seconds=120)
    assert files.shift_log(by=by, run=runs[1], log=second, seconds=120).shift == 120


def test_another_standard_than_the_logged_one_is_told_to_the_reviewer(lab, runs, by):
    fill_from_logs(by=by, run=runs[0])
    other = add_equipment(
        lab, "other", "Thermometer", "", "E-09", ("°C", "0", "100", None), role="standard"
    )
    fill_run(by=by, run=runs[0], details={"equipment": {"thermometer": other.channels.get()}})
    assert "log_of_another_standard" in warnings(runs[0])
    fill_from_logs(by=by, run=runs[0])
    assert "although the file names E-01" in warnings(runs[0])["log_read_otherwise"]


def test_a_spike_is_left_out_with_a_warning_and_coarse_steps_are_told(lab, by):
    (run,) = loading(lab, [logger(lab, "70001", resolution="0.01")], ["20"])
    drop(lab, run, {"T [°C]": stairs([20])}, "E-01")
    drop(lab, run, {"T [°C]": ["85.0" if m == 50 else "20.1" for m in range(60)]}, "70001")
    fill_from_logs(by=by, run=run, windows=[window("p0", 45, 54)])
    assert [one.text for one in column(run, "p0")] == ["20.1"] * 9
    assert "spikes were left out" in warnings(run)["log_not_steady"]
    assert "steps of 0.1 °C" in warnings(run)["log_read_otherwise"]


def test_a_moved_window_waits_for_a_late_file(lab, runs, technician):
    address = reverse("run_logs", args=[runs[0].pk])
    proposed = technician.get(address).context["windows"][1]["start"]
    moved = {"key": "p1", "point": "p1", "taken": "on"}
    moved |= {"start": "2026-03-02T21:40", "end": "2026-03-02T21:43"}
    form = {"window": "w", **{f"w-{name}": text for name, text in moved.items()}}
    answer = technician.post(reverse("run_log_window", args=[runs[0].pk]), form)
    assert [row["samples"] for row in answer.context["one"]["rows"]] == [4, 4, 4]
    drop(lab, runs[0], {"Humidity [%]": stairs()})
    assert technician.get(address).context["windows"][1]["start"] == "2026-03-02T21:40:00"
    technician.post(address, {"afresh": "1"})
    assert technician.get(address).context["windows"][1]["start"] == proposed


def test_a_filled_window_is_not_moved_onto_nothing_or_onto_another(runs, by):
    fill_from_logs(by=by, run=runs[0])
    before = list(Reading.objects.values_list("text", "logged_at"))
    for moved, cause in (
        (window("p1", 1500, 1540), "no samples"),
        (window("p1", 30, 50), "overlap"),
    ):
        with pytest.raises(ValidationError, match=cause):
            fill_from_logs(by=by, run=runs[0], windows=[moved])
    assert list(Reading.objects.values_list("text", "logged_at")) == before


def test_typed_readings_are_not_kept_among_outdated_ones(runs, by):
    fill_from_logs(by=by, run=runs[0])
    save_cells(
        by=by, run=runs[0], edits=[Edit(f"run/{runs[0].pk}/step/p1/readings/indicated/1", "20")]
    )
    files.shift_log(by=by, run=runs[0], log=Plan(runs[0]).files[1], seconds=60)
    with pytest.raises(ValidationError, match="choose to replace them"):
        fill_from_logs(by=by, run=runs[0], typed=KEEP)
