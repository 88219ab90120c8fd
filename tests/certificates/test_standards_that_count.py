"""A standard that reaches no result is no traceability, and its recall clears nothing."""

from functools import partial

import pytest

from budgets.procedures.checks import examine
from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_codes, library_definition, stored_form
from budgets.procedures.results import FIRST_RULES
from budgets.runs import assembly
from budgets.runs.assembly import assemble
from budgets.runs.worked_examples import worked_run
from calibration_lab.startup.past import days_ago
from certificates.dcc.writing import write_dcc
from certificates.demo import issue
from certificates.documents.certificate import certificate_html
from certificates.issuing import preview_snapshot
from certificates.recall import services
from instruments.equipment.models import Property
from instruments.equipment.services import save_detail
from instruments.standards.demo import add_certificate
from tests.support.chains import point
from tests.support.editions import CODE, first_gauge, gauge_run, released_library
from tests.support.procedures import both
from tests.support.runs import approved

VISCOMETERS = ["vibration-viscosity", "falling-ball-viscosity"]
SECOND = {"name": "second", "label": both("Second standard", "Druhý etalon")}
ROOM = {"name": "room", "label": both("Room", "Okolí"), "unit": "bar", "value": "6"}
ROOM |= {"measured_with": "second"}
STAND_IN = {**SECOND, "optional": True, "stands_for": "standard"}
OPTIONAL = {"roles__1": {**SECOND, "optional": True}, "inputs__3": ROOM}


def with_second(**changes):
    content = first_gauge(**{"roles__1": SECOND, **changes})
    equipment = content["example"]["equipment"]
    equipment["second"] = equipment["standard"]
    return content


def warned_roles(content):
    return [content["roles"][one.path[1]]["name"] for one in examine(content).warnings]


def unused_in_the_example(content):
    definition = Definition.model_validate(content)
    problems = evaluate(definition, definition.example).problems
    return [(p.severity, p.text.en.split(":")[0]) for p in problems if p.code == "standard_unused"]


def recall_of(lab, key, **values):
    values |= {"equipment": lab.records[key], "reason": "Off", "in_doubt_from": days_ago(400)}
    return services.open_recall(by=None, values=values)


def closed(lab, code=CODE, **details):
    run = worked_run(lab, code, document="record", calibrated_on=days_ago(30), **details)
    return approved(lab, run)


@pytest.mark.parametrize("code", VISCOMETERS)
def test_a_released_viscometer_is_pointed_out_and_can_still_be_approved(code):
    content = released_library()[code]
    assert warned_roles(content) == ["viscometer"]
    assert examine(content).is_ready
    assert [severity for severity, _label in unused_in_the_example(content)] == ["warning"]


@pytest.mark.parametrize("code", library_codes())
def test_every_standard_of_the_library_counts(code):
    content = stored_form(library_definition(code))
    assert (warned_roles(content), unused_in_the_example(content)) == ([], [])


@pytest.mark.parametrize(
    ("changes", "in_the_editor", "in_the_run"),
    [
        ({}, True, True),
        ({"inputs__3": ROOM}, True, True),
        ({"inputs__3": ROOM, "model": "x = room\nE = indicated - reference + d_res"}, True, True),
        # A formula gets the reading without its correction.
        ({"inputs__3": ROOM, "inputs__2__half_width": "room / 100"}, True, True),
        ({"inputs__3": ROOM, "model": "E = indicated - reference + room / 100"}, False, False),
        ({"roles__1": {**STAND_IN, "when": "nominal > 8"}}, False, True),
        ({**OPTIONAL, "model": "E = indicated - if(nominal > 8, room, reference)"}, False, True),
        ({"roles__0__read_with": "second", "roles__1": {**SECOND, "optional": True}}, False, True),
    ],
)
def test_each_way_of_not_counting(changes, in_the_editor, in_the_run):
    content = with_second(**changes)
    assert warned_roles(content) == ["second"] * in_the_editor
    assert unused_in_the_example(content) == [("warning", "Second standard")] * in_the_run


def test_a_stand_in_at_every_point_leaves_the_usual_standard_out():
    content = with_second(roles__1={**STAND_IN, "when": "nominal > 2"})
    assert unused_in_the_example(content) == [("warning", "Standard gauge")]


def test_only_a_standard_that_counts_is_cited(lab, ship):
    ship(with_second())
    snapshot = preview_snapshot(gauge_run(lab))
    used = snapshot.measurement.equipment
    for document in (certificate_html(snapshot), write_dcc(snapshot).decode()):
        assert used["standard"].certificate.number in document
        assert used["second"].certificate.number not in document
        assert used["second"].serial_number in document
    assert write_dcc(snapshot).count(b"basic_standardUsed") == 1


def test_a_chamber_that_serves_in_two_roles_is_named_once(lab):
    snapshot = preview_snapshot(worked_run(lab, "data-logger"))
    used = snapshot.measurement.equipment
    used["bath"] = used["chamber"] = used["chamber"].model_copy(update={"name": "Chamber K7"})
    assert certificate_html(snapshot).count("Chamber K7") == 1


def test_without_one_that_counts_no_traceability_is_claimed(lab, ship):
    ship(first_gauge(model="E = indicated - nominal + d_res"))
    snapshot = preview_snapshot(gauge_run(lab, language="en"))
    assert "traceab" not in certificate_html(snapshot) + write_dcc(snapshot).decode()


@pytest.mark.parametrize("code", VISCOMETERS)
def test_a_recall_of_a_released_viscometer_clears_nothing(lab, ship, client_as, code):
    ship(released_library()[code])
    closed(lab, code)
    recall = recall_of(lab, f"{code}/viscometer", shift="5")
    finding = recall.findings.get()
    assert (finding.outcome, {c.outcome for c in finding.changes}) == ("unknown", {"unknown"})
    assert "enters this result" in finding.problem["en"]

    # As release 1.0.0 left it, after the migration.
    services.conclude_recall(by=None, recall=recall, conclusion="All is well")
    points = [{**change, "is_partial": False} for change in finding.points]
    recall.findings.update(outcome="pending", was_cleared=True, points=points, problem={})
    services.reexamine_cleared_work()
    assert recall.findings.get().outcome == "unknown"
    client = client_as(lab.users["manager"])
    assert recall.get_absolute_url() in client.get("/").text
    recall_of(lab, f"{code}/viscometer")
    assert f'"{recall.get_absolute_url()}"' not in client.get("/").text


def test_a_point_in_words_is_not_cleared(lab, ship):
    ship(first_gauge(outcomes=[{"name": "stuck", "label": both("stuck", "vázne")}]))
    closed(lab, points=[point("6", "6", "6.05"), {"nominal": "8", "outcome": "stuck"}])
    finding = recall_of(lab, f"{CODE}/standard", shift="0.001").findings.get()
    assert (finding.outcome, "in words" in finding.problem["en"]) == ("unknown", True)
    assert recall_of(lab, f"{CODE}/standard", shift="1").findings.get().outcome == "moved"


def test_a_constant_from_the_card_is_not_cleared(lab, ship):
    constant = {"name": "K", "label": both("Constant", "Konstanta"), "source": "standard.K"}
    content = first_gauge(parameters=[constant], model="E = indicated - K * reference + d_res")
    content["example"]["equipment"]["standard"]["properties"] = {"K": {"value": "1"}}
    ship(content)
    closed(lab)
    key = f"{CODE}/standard"
    assert recall_of(lab, key, shift="0.001").findings.get().outcome == "within"
    table = [[at, "0.002", "0.004", "2"] for at in ("0", "10")]
    returned = add_certificate(lab, lab.records[key], "NEW", days_ago=1, points=table)
    finding = recall_of(lab, key, found_certificate=returned).findings.get()
    assert (finding.outcome, "is a constant of" in finding.problem["en"]) == ("unknown", True)
    values = {"name": "K", "value": "1.1", "valid_from": days_ago(1)}
    save_detail(by=None, detail=Property(equipment=lab.records[key]), values=values)
    finding = recall_of(lab, key, shift="0").findings.get()
    assert (finding.outcome, "has changed" in finding.problem["en"]) == ("unknown", True)


def test_a_gap_is_passed_down_the_chain(lab, ship):
    """The working gauge was calibrated with a second standard that entered nothing."""
    content = with_second(outputs__0__meaning="error")
    ship(content)
    card = {"role": "standard", "interval_months": 12}
    points = [point(at, at, at) for at in ("2", "8")]
    issue(lab, gauge_run(lab, card=card, points=points, calibrated_on=days_ago(60)))
    working = lab.records["working"] = lab.records.pop(CODE)
    below = closed(lab, equipment={"standard": "working", "second": f"{CODE}/standard"})
    used = assemble(below).measurement.equipment["standard"]
    assert used.equipment_id == working.pk

    finding = recall_of(lab, f"{CODE}/second", shift="1").findings.get(run=below)
    assert (finding.depth, finding.outcome) == (2, "unknown")
    assert finding.problem["en"] == f"The calibration of {used} cannot be recomputed."


def test_a_recall_recomputes_by_the_rules_of_the_day(lab, ship, monkeypatch):
    """Today's rules refuse an overflow, for a reason that is not the standard's."""
    ship(first_gauge())
    with monkeypatch.context() as patch:
        patch.setattr(assembly, "evaluate", partial(evaluate, rules=FIRST_RULES))
        closed(
            lab,
            points=[
                {
                    "nominal": "6",
                    "readings": {"indicated": ["9.9E+37", "6"], "reference": ["6", "6"]},
                }
            ],
        )
    assert recall_of(lab, f"{CODE}/standard", shift="0").findings.get().outcome == "within"
