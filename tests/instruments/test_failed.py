"""A calibration or an inspection that failed, and an instrument that was never calibrated."""

from datetime import date, timedelta
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse
from django.utils import timezone

from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.readiness import problems_of
from budgets.runs.starting import revise_run
from budgets.runs.workflow import reject_run
from calibration_lab.startup.past import days_ago
from certificates.delivery.labels import STOCKS, labels_pdf
from certificates.demo import issue
from instruments.attachments.services import attach
from instruments.customers.services import save_customer
from instruments.due.digest import send_digests
from instruments.due.models import Digest
from instruments.due.services import due_equipment, record_use
from instruments.equipment.failures import Failure, Outcome, standing_failure
from instruments.equipment.models import Channel, Equipment
from instruments.equipment.services import save_detail, save_equipment
from instruments.standards.expiry import needing_attention, readiness
from tests.support.api import Api
from tests.support.chains import add_standard, draft, point, withdraw
from tests.support.pdf import pdf_text
from tests.support.runs import approved

STANDARD = "reference_thermometer"
# Errors of 0.02 °C and 0.2 °C against limits of ±0.05 °C.
GOOD, BAD = point("40", "40", "40.02"), point("40", "40", "40.20")


def record(lab, days, *points, instrument="glass", **details):
    return approved(
        lab, draft(lab, instrument, STANDARD, days, *points, document="record", **details)
    )


def certificate(lab, days, *points, **details):
    return issue(lab, draft(lab, "glass", STANDARD, days, *points, **details))


def reject(lab, days):
    run = draft(lab, "glass", STANDARD, days, GOOD)
    return reject_run(by=lab.users["technician"], run=run, reason="Cracked")


def card(lab):
    return Equipment.objects.get(pk=lab.records["glass"].pk)


def state(lab):
    return card(lab).failed_on, card(lab).due_on


@pytest.fixture(autouse=True)
def calibrated_before(request):
    """Not due for about a year."""
    if "lab" in request.fixturenames:
        values = {"last_calibrated": days_ago(365), "interval_months": 24}
        save_equipment(
            by=None, equipment=request.getfixturevalue("lab").records["glass"], values=values
        )


def test_a_failure_stays_due_until_a_later_calibration_does_not_fail(lab):
    record(lab, 20, BAD)
    assert (*state(lab), card(lab).last_calibrated) == (days_ago(20),) * 3
    assert card(lab) in due_equipment(-1)
    record(lab, 30, GOOD)
    assert state(lab) == (days_ago(20), days_ago(20))
    record(lab, 20, GOOD)
    assert state(lab) == (None, card(lab).due_after(days_ago(20)))
    record(lab, 25, BAD)
    assert card(lab) not in due_equipment()


def test_a_failure_does_not_move_on_a_date_that_has_passed(lab):
    values = {"last_calibrated": date(2020, 3, 10)}
    save_equipment(by=None, equipment=lab.records["glass"], values=values)
    record(lab, 0, BAD)
    assert state(lab) == (days_ago(0), date(2022, 3, 10))


@pytest.mark.parametrize(
    ("points", "rule", "verdict", "is_failed"),
    [
        ([point("40", "40", "40.06")], "non_binary", "conditional_fail", True),
        ([point("40", "40", "40.04")], "non_binary", "conditional_pass", False),
        ([BAD, {**GOOD, "stage": "as_left"}], "simple", "pass", False),
        ([GOOD, {**BAD, "stage": "as_left"}], "simple", "fail", True),
    ],
)
def test_the_verdict_as_left_decides(lab, points, rule, verdict, is_failed):
    run = record(lab, 5, *points, specification={"absolute": "0.05", "rule": rule})
    assert (run.frozen["results"]["verdict"], bool(card(lab).failed_on)) == (verdict, is_failed)


def test_a_rejection_is_a_failure_but_no_calibration(lab):
    reject(lab, 3)
    assert (*state(lab), card(lab).last_calibrated) == (days_ago(3), days_ago(3), days_ago(365))
    outside = {"content": b"%PDF-", "name": "a.pdf", "kind": "certificate"}
    attach(by=None, equipment=card(lab), calibrated_on=days_ago(4), **outside)
    assert card(lab).failed_on == days_ago(3)
    attach(by=None, equipment=card(lab), calibrated_on=days_ago(2), **outside)
    assert card(lab).failed_on is None
    save_equipment(by=None, equipment=card(lab), values={"last_calibrated": days_ago(4)})
    assert card(lab).failed_on == days_ago(3)


def test_a_failure_does_not_reset_the_hours(lab):
    glass = save_equipment(by=None, equipment=card(lab), values={"interval_hours": 100})
    record_use(by=None, equipment=glass, values={"used_on": days_ago(50), "hours": Decimal(100)})
    record(lab, 10, BAD)
    assert state(lab) == (days_ago(10), days_ago(50))
    record(lab, 5, GOOD)
    assert (card(lab).hours_used_up_on, card(lab).due_cause) == (None, "months")


def test_another_channel_does_not_clear_a_failure(lab):
    values = {"name": "second", "unit": "°C", "resolution": "0.05"}
    second = save_detail(by=None, detail=Channel(equipment=card(lab)), values=values)
    first = card(lab).channels.first()
    record(lab, 9, {**GOOD, "channel": first}, {**BAD, "channel": second})
    record(lab, 8, {**GOOD, "channel": first})
    assert card(lab).failed_on == days_ago(9)
    record(lab, 7, {**GOOD, "channel": second})
    assert card(lab).failed_on is None


def test_a_calibration_here_is_not_taken_for_one_elsewhere():
    first, second, third = (date(2026, 1, day) for day in (1, 2, 3))
    outcomes = [Outcome(second, frozenset([1]), frozenset([1])), Outcome(third, frozenset([2]))]
    assert standing_failure(outcomes, [first, second, third]) == Failure(second, first)
    assert standing_failure(outcomes, [first, date(2026, 1, 4)]) is None


def test_withdrawals_bring_back_the_earlier_state(lab):
    before = state(lab)
    failed, passed = certificate(lab, 20, BAD, prints_next_date=True), certificate(lab, 10, GOOD)
    label = pdf_text(labels_pdf([failed], STOCKS["62x29"])).casefold()
    assert "nevyhovuje" in label and "příští" not in label
    withdraw(lab, passed)
    assert state(lab) == (days_ago(20), days_ago(20))
    withdraw(lab, failed)
    assert state(lab) == before


def replace(lab, original, **details):
    by = lab.users["technician"]
    run = revise_run(by=by, run=original.run, reason="Corrected")
    return issue(lab, fill_run(by=by, run=run, details=details, reason="Corrected"))


def test_a_replacement_stands_where_its_original_did(lab):
    failed = certificate(lab, 10, BAD, specification={"absolute": "0.05"})
    passed = replace(lab, failed, specification={"absolute": "0.5"})
    assert card(lab).failed_on is None
    failed = replace(lab, passed, specification={"absolute": "0.05"})
    assert card(lab).failed_on == days_ago(10)
    record(lab, 10, GOOD)
    replace(lab, failed, remarks="A better wording")
    assert card(lab).failed_on is None


def test_it_shows_as_failed_everywhere(lab, client_as):
    record(lab, 0, BAD)
    glass, staff = card(lab), client_as(lab.users["technician"])
    failed = '<span class="status bad">failed</span>'
    assert "Instruments that failed" in staff.get("/").text
    lists = ("/attention/failed-instruments/", "/due/", "/equipment/")
    for url in (*lists, glass.customer.get_absolute_url()):
        assert failed in staff.get(url).text, url
    assert "It failed its calibration or inspection" in staff.get(glass.get_absolute_url()).text
    for url in ("/due/", "/equipment/"):
        lines = staff.get(url, {"export": "csv"}).getvalue().decode().splitlines()
        assert ["00412" in line for line in lines if "failed" in line] == [True]
    customer = client_as(lab.users["customer"])
    for url in ("/", reverse("own_instruments"), reverse("own_instrument", args=[glass.pk])):
        assert failed in customer.get(url).text, url
    api = Api(lab.users["customer"])
    [listed] = [row for row in api.all("due/") if row["id"] == glass.pk]
    for row in (listed, api.get(f"equipment/{glass.pk}/", expect=200)):
        assert (row["due_cause"], row["failed_on"]) == ("failed", days_ago(0).isoformat())


def test_a_standard_that_failed_needs_attention(lab):
    standard = add_standard(lab, "working", "0.05")
    record(lab, 1, BAD, instrument="working")
    assert str(readiness(needing_attention().get(equipment=standard))) == "failed"


def test_a_failure_is_reported_once_even_after_the_date_was(lab, settings, mailoutbox):
    settings.EMAIL_HOST = "mail.example.com"
    save_customer(by=None, customer=card(lab).customer, values={"wants_reminders": True})
    save_equipment(by=None, equipment=card(lab), values={"interval_months": 6})

    def sent():
        Digest.objects.update(created_at=timezone.now() - timedelta(days=2))
        return send_digests()

    assert (sent(), sent()) == (2, 0)
    record(lab, 0, BAD)
    assert (sent(), sent()) == (2, 0)
    _customer, heading, line, *_rest = filter(None, mailoutbox[-1].body.splitlines())
    assert heading.startswith("Uvedeného dne nevyhověla") and "00412" in line


@pytest.mark.parametrize("interval", ["interval_months", "interval_hours"])
def test_an_instrument_with_an_interval_and_no_calibration_is_due(lab, client_as, interval):
    new = save_equipment(by=None, values={"name": "New", "roles": ["instrument"]})
    assert (new.due_on, new.due_cause) == (None, None)
    new = save_equipment(by=None, equipment=new, values={interval: 12})
    assert (due_equipment().get(pk=new.pk).due_on, new.due_cause) == (days_ago(0), "not_calibrated")
    page = client_as(lab.users["technician"]).get(new.get_absolute_url()).text
    assert "It has an interval but no calibration" in page


def test_the_upgrade_finds_the_failures_that_stand(lab):
    glass = save_equipment(by=None, equipment=card(lab), values={"interval_hours": 100})
    record_use(by=None, equipment=glass, values={"used_on": days_ago(50), "hours": Decimal(100)})
    record(lab, 10, BAD)
    record(lab, 10, BAD, instrument="glass_2")
    record(lab, 5, GOOD, instrument="glass_2")
    Equipment.objects.update(failed_on=None, accepted_on=None, hours_used_up_on=None)
    assert card(lab) not in due_equipment()
    import_module("budgets.runs.migrations.0003_note_failures").note_failures(apps, None)
    assert list(Equipment.objects.exclude(failed_on=None)) == [glass]
    assert state(lab) == (days_ago(10), days_ago(50))


def test_a_run_without_a_specification_is_told_that_it_ends_a_failure(lab):
    def codes(**details):
        run = draft(lab, "glass", STANDARD, 10, BAD, **details)
        run.equipment.refresh_from_db()
        return [problem.code for problem in problems_of(run, assemble(run))]

    assert "failed_before" not in codes(specification={})
    record(lab, 20, BAD)
    assert "failed_before" in codes(specification={})
    assert "failed_before" not in codes()
