"""Tests, channels and pieces at each point of a run."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from budgets.intake.demo import multimeter_run
from budgets.procedures.definition import Definition
from budgets.procedures.library import install_library, library_definition
from budgets.procedures.measurement import Device
from budgets.procedures.models import Procedure
from budgets.runs.assembly import assemble, planned_measurement
from budgets.runs.entry import fill_run
from budgets.runs.proposals import proposed_entries
from budgets.runs.readiness import problem_text, problems_of
from budgets.runs.starting import copy_run, join_setup, start_run
from budgets.runs.worked_examples import example_instrument, worked_run
from budgets.runs.workflow import return_run, submit_run
from budgets.spreadsheets.reading_fields import fields_of, template_rows
from calibration_lab.audit.changes import change
from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from calibration_lab.tables.table import Choices
from instruments.equipment.demo import add_equipment
from instruments.equipment.models import Channel
from instruments.equipment.services import save_detail
from instruments.standards.demo import add_certificate
from tests.support.grid import open_sheet, saved, table_of
from tests.support.runs import glass_run

BALANCE = "weighing-instrument"


def add_piece(lab, equipment, name, nominal):
    values = {"name": name, "unit": "g", "nominal_value": nominal}
    piece = save_detail(
        by=lab.users["technician"], detail=Channel(equipment=equipment), values=values
    )
    add_certificate(lab, equipment, "S-2", channel=piece, points=[[nominal, "0", "0.0001", "2"]])
    return piece


def load_at(run, key):
    measurement = planned_measurement(run)
    point = next(point for point in measurement.points if point.key == key)
    return sorted(measurement.equipment[one].channel_name for one in point.equipment["weights"])


def blocks(run):
    dossier = assemble(run)
    return [problem_text(p, dossier) for p in problems_of(run, dossier) if p.severity == "block"]


def test_submitting_keeps_the_proposed_pieces_until_the_point_becomes_another(lab):
    by, run = lab.users["technician"], worked_run(lab, BALANCE)
    weights, key = lab.records[f"{BALANCE}/weights"], run.setup.steps.get(nominal="150").key
    with CaptureQueriesContext(connection) as few:
        seen = assemble(run).fingerprint()
    run = submit_run(by=by, run=run)
    assert assemble(run).fingerprint() == seen
    single = add_piece(lab, weights, "150 g", "150")
    for number in range(1, 4):
        add_piece(lab, weights, f"{number} g", str(number))
    with CaptureQueriesContext(connection) as many:
        assert assemble(run).fingerprint() == seen
    assert len(many) <= len(few) + 1
    run = return_run(by=by, run=run, comment="Check the load")
    assert load_at(run, key) == ["100 g", "50 g"]

    def correct(**point):
        fill_run(by=by, run=run, points=[{"key": key, **point}], reason="A slip")

    correct(nominal="120")
    assert load_at(run, key) == ["100 g", "20 g"]
    correct(equipment={"weights": [single]})
    correct(nominal="170")
    assert load_at(run, key) == ["150 g"]
    assert any("add up to 150" in text for text in blocks(run))
    with pytest.raises(ValidationError, match="only once"):
        correct(equipment={"weights": [single, single]})


def test_further_sets_serve_one_role_and_a_choice_goes_with_its_set(lab):
    by, run = lab.users["technician"], worked_run(lab, BALANCE)
    first, key = lab.records[f"{BALANCE}/weights"], run.setup.steps.get(nominal="50").key
    second = add_equipment(lab, "more", "Sada", "", "S-2", ("g", None, None, None), role="standard")
    five = add_piece(lab, second, "5 g", "5")
    with pytest.raises(ValidationError, match="choose among"):
        fill_run(by=by, run=run, points=[{"key": key, "equipment": {"weights": [five]}}])
    fill_run(by=by, run=run, points=[{"key": key, "nominal": "55"}])
    assert any("No pieces of" in text for text in blocks(run))
    fill_run(by=by, run=run, details={"equipment": {"weights": [first, five]}})
    assert load_at(run, key) == ["5 g", "50 g"]
    fill_run(by=by, run=run, points=[{"key": key, "nominal": "5", "equipment": {"weights": five}}])
    fill_run(by=by, run=run, details={"equipment": {"weights": [first]}})
    assert run.setup.steps.get(key=key).equipment == {}
    assert [used.role for used in run.setup.assignments.all()] == ["weights"]


def test_two_channels_that_fit_alike_are_pointed_out_and_only_the_used_one_is_kept(lab):
    standard, by = lab.records["reference_thermometer"], lab.users["technician"]
    values = {"name": "2", "unit": "°C", "range_min": "0", "range_max": "100"}
    twin = save_detail(by=by, detail=Channel(equipment=standard), values=values)
    rows = [[at, "0", "0.01", "2"] for at in ("0", "100")]
    add_certificate(lab, standard, "S-2", channel=twin, points=rows)
    run = glass_run(lab)
    chosen = {"key": run.setup.steps.first().key, "equipment": {"thermometer": twin}}
    with pytest.raises(ValidationError, match="the whole equipment"):
        fill_run(by=by, run=run, points=[chosen])
    details = {"equipment": {"thermometer": standard}}
    dossier = assemble(fill_run(by=by, run=run, details=details, points=[chosen]))
    assert sorted(dossier.measurement.equipment) == ["bath", f"thermometer.{twin.pk}"]
    assert "several_channels" in {problem.code for problem in dossier.results.problems}


def test_a_test_finds_its_channel_for_each_instrument_and_passes_over_no_entry(lab):
    by, run = lab.users["technician"], worked_run(lab, "thermo-hygrometer")
    del lab.records["thermo-hygrometer"]
    twin = example_instrument(lab, "thermo-hygrometer")
    other = join_setup(by=by, beside=run, equipment=twin)
    warm, damp = (run.setup.steps.filter(test=test).first().key for test in ("", "dew_point"))
    read = {"indicated": ["15.1", "15.2"]}
    fill_run(by=by, run=other, points=[{"key": key, "readings": read} for key in (warm, damp)])
    assert [channel.unit for channel in assemble(other).measurement.channels] == ["°C", "%"]
    assert blocks(run) == []
    fill_run(by=by, run=run, points=[{"key": warm, "readings": {"dew": ["3.0"]}}])
    (stray,) = blocks(run)
    assert stray.startswith("15\u00a0°C (Temperature, t): ") and "does not have it" in stray
    fill_run(by=by, run=other, points=[{"key": warm, "channel": twin.channels.last()}])
    assert any("channels for different tests" in text for text in blocks(run))


def test_a_channel_with_certificates_of_two_kinds_gives_each_point_its_own(lab):
    by, run = lab.users["technician"], multimeter_run(lab)
    source = add_equipment(lab, "u", "Zdroj", "", "U-1", ("V", "-20", "20", None), role="standard")
    figures = {"range_min": "-20", "range_max": "20", "uncertainty_constant": "0.001"}
    add_certificate(lab, source, "OLD", days_ago=300, quantity_kind="dc_voltage", **figures)
    for kind in ("dc_voltage", "ac_voltage"):
        add_certificate(lab, source, kind, quantity_kind=kind, **figures)
    chosen = {
        "key": run.setup.steps.all()[4].key,
        "equipment": {"calibrator": source.channels.get()},
    }
    fill_run(by=by, run=run, details={"equipment": {"calibrator": source}}, points=[chosen])
    with change(by=by):
        copy = copy_run(by=by, run=run)
    measurement = assemble(copy).measurement
    keys = [point.equipment["calibrator"][0] for point in measurement.points[:6]]
    numbers = [measurement.equipment[key].certificate.number for key in keys]
    assert numbers == ["dc_voltage"] * 4 + ["ac_voltage"] * 2
    assert any(text.startswith("1.8\u00a0kΩ") and "has no channel" in text for text in blocks(copy))


def imported(lab, run, content):
    _record, table = import_at_once(
        by=lab.users["technician"],
        importer=IMPORTERS["readings"],
        target=run,
        content=content.encode(),
        file_name="readings.csv",
        choices=Choices(),
    )
    return " ".join(map(str, table.problems)) + " ".join(q.key for q in table.open_questions)


def test_a_file_tells_points_apart_by_channel_frequency_and_test(lab):
    by, run = lab.users["technician"], multimeter_run(lab)
    keys = [step.key for step in run.setup.steps.all()]
    fill_run(by=by, run=run, points=[{"key": k, "readings": {"indicated": []}} for k in keys])
    names = [field.name for field in fields_of(run)]
    planned = dict(zip(names, template_rows(run)[5], strict=False))
    assert (planned["channel"], planned["values.frequency"]) == ("AC 20 V", Decimal(1000))
    heading = "Channel;Nominal value;Frequency (kHz);indicated\n"
    assert "does not have this" in imported(lab, run, heading + "DC 20 V;18;1;18.01\n")
    rows = "AC 20 V;18;1;17.91\nAC 20 V;18;;17.92\nAC 20 V;18;0.05;17.99\n"
    rows += "AC 20 V;18;5;17.5\n2 kΩ;1.8;;1801 Ω\n"
    assert imported(lab, run, heading + rows) == ""
    points = assemble(run).measurement.points
    assert [point.key for point in points[:3]] == keys[4:]
    assert [(p.values.get("frequency"), p.readings["indicated"]) for p in points] == [
        ("50", ["17.99"]),
        ("1000", ["17.91", "17.92"]),
        (None, ["1.801"]),
        ("5000", ["17.5"]),
    ]
    balance = worked_run(lab, BALANCE, points=[{"nominal": "100"}])
    rows = "Test;Load;Indication\nRepeatability;100;100.1\nRepeatability;;100.2\n;100;100.3\n"
    assert imported(lab, balance, rows) == ""
    read = {p.test: p.readings["indication"] for p in assemble(balance).measurement.points}
    assert read == {"": ["100.3"], "repeatability": ["100.1", "100.2"]}


def test_a_file_tells_pieces_apart_that_differ_only_by_a_mark(lab):
    install_library(["weight"])
    by, card = lab.users["technician"], ("g", None, None, None)
    weights = add_equipment(lab, "set", "Sada", "", "Z-1", card, role="standard")
    pieces = [add_piece(lab, weights, name, "20") for name in ("20 g", "20 g*")]
    run = start_run(by=by, equipment=weights, procedure=Procedure.objects.get(code="weight"))
    column = run.setup.definition.read_inputs[0].name
    assert "Name the piece" in imported(lab, run, f"Nominal value;{column}\n20;0.1\n")
    assert imported(lab, run, f"Channel;Nominal value;{column}\n20 g*;20;0.1\n20 g;20;0.2\n") == ""
    assert [one.channel_id for one in assemble(run).measurement.channels] == [
        pieces[1].pk,
        pieces[0].pk,
    ]


def test_points_are_proposed_for_each_test_channel_piece_and_series():
    ends = {"unit": "channel", "formulas": ["0.1 * range_max", "no_such_name", "range_max"]}
    definition = Definition(
        code="sample",
        title={"en": "Sample"},
        model="E = 1",
        result="E",
        applies_to=["mass"],
        nominal=ends,
        series=[{"name": "up"}, {"name": "down"}],
        tests=[
            {"name": "warmth", "result": "E", "applies_to": ["temperature"], "nominal": ends},
            {"name": "other_way", "result": "E", "applies_to": ["temperature"], "nominal": ends},
            {"name": "side", "applies_to": ["mass"], "nominal": {"proposed": ["7"]}},
        ],
    )
    channels = [
        Device(channel_id=1, unit="g", range_max="200"),
        Device(channel_id=2, unit="°C", range_max="50"),
        Device(channel_id=3, unit="g", nominal_value="20"),
    ]
    found = [
        (entry["test"], entry["channel"], entry["series"], entry["nominal"])
        for entry in proposed_entries(definition, channels)
    ]
    assert found == [
        *[("", 1, "up", "20"), ("", 1, "up", "200"), ("", 1, "down", "200"), ("", 1, "down", "20")],
        *[("", 3, "up", "20"), ("", 3, "down", "20")],
        *[("warmth", 2, "", "5"), ("warmth", 2, "", "50"), ("side", 1, "", "7")],
    ]


def test_a_points_pieces_and_its_test_are_changed_on_the_page(live_lab, page):
    run = worked_run(live_lab, BALANCE)
    add_piece(live_lab, live_lab.records[f"{BALANCE}/weights"], "20 g*", "20")
    open_sheet(page, run)
    expect(page.locator("[data-cell='setup/equipment/weights'] option")).to_have_count(2)
    full = page.locator("#grid tbody").nth(4)
    full.get_by_text("200 g + 20 g").click()
    full.get_by_label("20 g", exact=True).uncheck()
    full.get_by_label("20 g*").check()
    saved(page)
    assert load_at(run, run.setup.steps.get(nominal="220").key) == ["20 g*", "200 g"]
    table_of(page, "Eccentricity").get_by_role("button", name="More").click()
    page.get_by_text("Move the point", exact=True).click()
    page.get_by_label("Test or channel").select_option(label="Repeatability")
    page.get_by_role("button", name="Move", exact=True).click()
    expect(table_of(page, "Repeatability").locator("input[aria-invalid=true]")).to_have_count(5)
    expect(page.locator("#sheet-problems")).to_contain_text("is no column of this point's test")


@pytest.mark.parametrize(
    ("roles", "test"),
    [
        ([], "humidity"),
        (["thermometer", "mirror"], "dew_point"),
        (["thermometer", "mirror", "hygrometer"], "humidity"),
    ],
)
def test_points_are_proposed_for_the_test_whose_standards_are_chosen(roles, test):
    channels = [Device(channel_id=1, unit="%RH")]
    entries = proposed_entries(library_definition("thermo-hygrometer"), channels, roles=roles)
    assert {entry["test"] for entry in entries} == {test}


def test_a_run_that_leaves_the_cards_limits_unused_is_warned(lab):
    run = multimeter_run(lab)
    assert "limits_unused" not in {one.code for one in problems_of(run, assemble(run))}
    run = fill_run(by=lab.users["technician"], run=run, details={"specification": {"limits": ""}})
    assert "limits_unused" in {one.code for one in problems_of(run, assemble(run))}
