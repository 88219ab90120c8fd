from datetime import date

import pytest

from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.models import Run
from budgets.runs.readiness import problems_of
from budgets.runs.starting import revise_run
from budgets.runs.workflow import cancel_run, reject_run, return_run, submit_run
from calibration_lab.startup.past import days_ago
from certificates.demo import issue
from instruments.attachments.services import attach
from instruments.due.services import due_equipment
from instruments.equipment.models import Equipment
from instruments.equipment.services import save_equipment, suspend
from instruments.orders.services import receive_order, return_items
from instruments.standards.services import save_certificate
from tests.support.api import Api
from tests.support.chains import (
    add_standard,
    calibrate,
    certify,
    draft,
    glass_procedure,
    point,
    withdraw,
)

STANDARD = "reference_thermometer"


@pytest.fixture
def start(lab, client_as):
    def post(key, url="/runs/new/"):
        form = {"equipment": lab.records[key].pk, "procedure": glass_procedure().pk}
        assert client_as(lab.users["technician"]).post(url, form).status_code == 302
        return Run.objects.latest("pk")

    return post


def receive(lab, key, item=None, **values):
    glass_procedure()
    values = {"customer": lab.records["refinery"], "received_on": days_ago(2), **values}
    items = [{"equipment": lab.records[key], **(item or {})}]
    return receive_order(by=None, values=values, items=items).items.get()


def nominals(run):
    return [step.nominal for step in run.setup.steps.all()]


def test_a_run_starts_with_what_the_order_agreed(lab, start):
    stated = {"absolute": "0.10", "rule": "guard_band"}
    terms = {"condition": "Scratched", "points": ["39.0", "41"], "specification": stated}
    item = receive(
        lab, "glass", terms, language="en", next_date_agreed=True, customer_reference="7"
    )
    run = start("glass")
    assert (run.order_reference, run.received_on) == (f"{item.order} / 7", days_ago(2))
    assert (run.condition, run.language, run.prints_next_date) == ("Scratched", "en", True)
    assert (run.specification, nominals(run)) == (stated, ["39.0", "41"])


def test_the_api_prefills_only_when_asked(lab):
    receive(lab, "glass", {"points": ["39"], "condition": "Scratched"})
    api, body = Api(lab.users["technician"]), {"procedure": "glass-thermometer"}
    for asked, points in (({}, []), ({"prefill": True}, ["39"])):
        run = api.post("runs/", {**body, "equipment": lab.records["glass"].pk, **asked}, expect=201)
        assert [point["nominal"] for point in run["points"]] == points
        assert bool(run["condition"]) == bool(asked)


def test_a_returning_instrument_gets_its_last_setup_and_nothing_that_was_measured(lab, start):
    points = [point("39", "39", "39.2"), point("41", "41", "41.2")]
    points.append(point("39", "39", "39.01", stage="as_left"))
    values = {"room_temperature": "23", "room_humidity": "45", "ice_point_shift": "0.01"}
    calibrate(lab, "glass", STANDARD, 30, *points, values=values, language="cs+en", remarks="Old")
    run = start("glass")
    used = {a.role: a.channel.equipment for a in run.setup.assignments.all()}
    assert used == {"thermometer": lab.records[STANDARD], "bath": lab.records["bath"]}
    assert (nominals(run), run.language) == (["39", "41"], "cs+en")
    assert run.specification == {"tolerance_class": "csn-25-8151"}
    assert (run.values, run.setup.values, run.checks, run.remarks) == ({}, {}, {}, "")
    assert (run.setup.readings.count(), run.setup.calibrated_on) == (0, days_ago(0))

    suspend(by=None, equipment=lab.records[STANDARD], reason="Dropped")
    receive(lab, "glass", {"points": ["40"]})
    run = start("glass")
    assert (nominals(run), run.specification) == (["40"], {})
    assert [used.role for used in run.setup.assignments.all()] == ["bath"]


def test_an_instrument_that_joins_a_bath_adds_only_the_missing_points(lab, start):
    receive(lab, "glass", {"points": ["39", "40"]})
    second = receive(lab, "glass_2", {"points": ["40.0", "41"], "condition": "Dusty"})
    run = start("glass_2", f"/runs/{start('glass').pk}/join/")
    assert (nominals(run), run.condition, run.ordered.item) == (["39", "40", "41"], "Dusty", second)


def test_an_item_follows_its_runs(lab):
    item, by = receive(lab, "glass"), lab.users["technician"]

    def state_after(_step):
        item.refresh_from_db()
        return item.state

    run = draft(lab, "glass", STANDARD, 0)
    assert state_after(run) == "in_calibration"
    assert state_after(cancel_run(by=by, run=run, reason="Wrong bath")) == "received"
    assert (
        state_after(reject_run(by=by, run=draft(lab, "glass", STANDARD, 0), reason="x"))
        == "rejected"
    )
    run = draft(lab, "glass", STANDARD, 0)
    assert state_after(submit_run(by=by, run=run)) == "in_review"
    assert state_after(return_run(by=by, run=run, comment="Again")) == "in_calibration"
    certificate = issue(lab, run)
    assert state_after(certificate) == "calibrated"
    return_items(by=by, order=item.order, items=[item])
    next_visit = receive(lab, "glass")
    assert state_after(revise_run(by=by, run=certificate.run, reason="Address")) == "returned"
    assert not next_visit.ordered_runs.exists()


def test_a_finished_run_leads_back_to_its_order_which_shows_a_failure(lab, client_as):
    item = receive(lab, "glass")
    certificate = calibrate(lab, "glass", STANDARD, 0, point("40", "40", "41"))
    run = certificate.run
    client, order = client_as(lab.users["technician"]), item.order.get_absolute_url()
    assert f'href="{order}"' in client.get(run.get_absolute_url()).text
    assert ">fail</span>" in client.get(order).text
    withdraw(lab, certificate)
    for url in (order, "/runs/"):
        assert ">replaced or withdrawn</span>" in client.get(url).text


def test_a_limit_of_zero_is_as_agreed_however_it_is_typed(lab):
    receive(lab, "glass", {"specification": {"lower": "0", "rule": "simple"}})
    run = draft(lab, "glass", STANDARD, 0, specification={"lower": "0,0", "rule": "simple"})
    assert "differs_from_order" not in [p.code for p in problems_of(run, assemble(run))]


def test_the_reviewer_sees_where_a_run_departs_from_the_order(lab):
    stated = {"tolerance_class": "csn-25-8151", "rule": "simple"}
    terms = {"procedure": "glass-thermometer", "points": ["30.0", "50"], "specification": stated}
    receive(lab, "glass", terms)
    run = draft(lab, "glass", STANDARD, 0, specification=stated)

    def departures(run):
        found = problems_of(run, assemble(run))
        return " ".join(p.text.en for p in found if p.code == "differs_from_order")

    assert departures(run) == ""
    measured = [{"key": run.setup.steps.last().key, "nominal": "50,012"}]
    assert departures(fill_run(by=lab.users["technician"], run=run, points=measured)) == ""
    details = {"specification": {"rule": "guard_band"}, "prints_next_date": True}
    moved = [{"key": run.setup.steps.last().key, "nominal": "49.9"}]
    text = departures(fill_run(by=lab.users["technician"], run=run, details=details, points=moved))
    for words in ("Not every point", "decision rule is not the one", "next calibration date"):
        assert words in text


def test_the_certificate_and_the_card_give_one_due_date_until_it_is_withdrawn(lab):
    values = {"interval_months": 1, "due_at_month_end": True}
    glass = save_equipment(by=None, equipment=lab.records["glass"], values=values)
    calibrate(lab, "glass", STANDARD, 100)
    latest = calibrate(lab, "glass", STANDARD, 10, prints_next_date=True)
    due_on = Equipment.objects.get(pk=glass.pk).due_on
    assert latest.read_snapshot().next_calibration == due_on
    assert date.fromordinal(due_on.toordinal() + 1).day == 1
    withdraw(lab, latest)
    assert Equipment.objects.get(pk=glass.pk).last_calibrated == days_ago(100)


def test_an_instrument_whose_only_certificate_is_withdrawn_is_due_at_once(lab, client_as):
    glass = save_equipment(
        by=None, equipment=lab.records["glass"], values={"last_calibrated": None}
    )
    withdraw(lab, calibrate(lab, "glass", STANDARD, 10))
    assert due_equipment().get(pk=glass.pk).due_on == days_ago(0)
    assert "certificate withdrawn" in client_as(lab.users["technician"]).get("/due/").text
    assert (
        "needs calibration" in client_as(lab.users["technician"]).get(glass.get_absolute_url()).text
    )
    calibrate(lab, "glass", STANDARD, 5)
    assert not due_equipment().filter(pk=glass.pk).exists()


def last_calibrated(equipment):
    return Equipment.objects.get(pk=equipment.pk).last_calibrated


def test_a_withdrawal_brings_back_the_date_that_the_register_came_with(lab):
    values = {"last_calibrated": days_ago(800)}
    glass = save_equipment(by=None, equipment=lab.records["glass"], values=values)
    first, second = (calibrate(lab, "glass", STANDARD, days) for days in (100, 10))
    withdraw(lab, first)
    assert last_calibrated(glass) == days_ago(10)
    withdraw(lab, second)
    assert last_calibrated(glass) == days_ago(800)


def test_a_void_certificate_gives_way_to_an_attached_one_but_not_to_a_corrected_date(lab):
    add_standard(lab, "primary")
    standard = lab.records["primary"]

    def after_a_void_certificate():
        certify(lab, "primary", "MISTAKE", "0.01", 5)
        latest = standard.channels.get().standard_certificates.first()
        save_certificate(by=None, certificate=latest, values={"is_void": True})
        return last_calibrated(standard)

    outside = {"content": b"%PDF-", "name": "a.pdf", "kind": "certificate"}
    attach(by=None, equipment=standard, calibrated_on=days_ago(50), **outside)
    assert after_a_void_certificate() == days_ago(50)
    save_equipment(by=None, equipment=standard, values={"last_calibrated": None})
    assert after_a_void_certificate() is None
