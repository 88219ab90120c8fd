from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from budgets.runs.starting import revise_run
from budgets.runs.workflow import reject_run
from calibration_lab.audit.models import AuditEvent
from calibration_lab.errors import Conflict
from calibration_lab.startup.past import days_ago
from certificates.demo import issue
from instruments.due.extensions import extend_due_date
from instruments.due.services import due_equipment, record_use
from instruments.equipment.models import Equipment
from instruments.equipment.services import save_equipment
from instruments.standards.services import certificate_on
from tests.support.api import Api, fields_of
from tests.support.chains import add_standard, certify, withdraw
from tests.support.rule_proofs.steps import closed_run, small_run

LATER = days_ago(-1000)


@pytest.fixture
def glass(lab):
    values = {"last_calibrated": date(2020, 3, 10), "interval_months": 12}
    return save_equipment(by=None, equipment=lab.records["glass"], values=values)


def extend(lab, equipment, day=LATER, reason="Stable", role="manager"):
    return extend_due_date(
        by=lab.users[role], equipment=equipment, extended_until=day, reason=reason
    )


def due_on(equipment):
    return Equipment.objects.get(pk=equipment.pk).due_on


def test_a_manager_extends_on_the_page_and_the_card_says_who_and_why(lab, glass, client_as):
    card, url = glass.get_absolute_url(), f"/equipment/{glass.pk}/extend/"
    form = {"extended_until": LATER, "reason": "<b>In store</b>"}
    for role, is_offered, status in (("technician", False, 403), ("manager", True, 302)):
        client = client_as(lab.users[role])
        assert (url in client.get(card).text) == is_offered
        assert client.post(url, form).status_code == status
    assert due_on(glass) == LATER and glass not in due_equipment()
    told = f"from 2021-03-10 to {LATER} ({lab.users['manager']}): &lt;b&gt;In store"
    assert told in client.get(card).text
    event = AuditEvent.objects.get(table_name="equipment_equipment", reason=form["reason"])
    assert event.actor_id == lab.users["manager"].pk
    assert event.changes["due_on"] == ["2021-03-10", LATER.isoformat()]


def test_what_is_refused(lab, glass):
    with pytest.raises(PermissionDenied):
        extend(lab, glass, role="technician")
    with pytest.raises(ValidationError, match="Give a reason"):
        extend(lab, glass, reason=" ")
    for day, says in [
        (date(2021, 3, 10), "Choose a day after 2021-03-10"),
        (days_ago(1), "already passed"),
        (date(9999, 1, 1), "typing error"),
    ]:
        with pytest.raises(ValidationError, match=says):
            extend(lab, glass, day)
    with pytest.raises(Conflict, match="no due date"):
        extend(lab, lab.records["bath"])
    extend(lab, glass)
    reject_run(by=lab.users["technician"], run=small_run(lab), reason="Cracked")
    with pytest.raises(Conflict, match="It failed"):
        extend(lab, glass)
    assert due_on(glass) == date(2021, 3, 10)


def test_only_a_new_latest_calibration_ends_it(lab, glass):
    certificate = issue(lab, small_run(lab, days=5))
    extend(lab, glass)
    closed_run(lab, days=6)
    run = revise_run(by=lab.users["technician"], run=certificate.run, reason="Address")
    replacement = issue(lab, run)
    assert due_on(glass) == LATER
    withdraw(lab, replacement)
    assert due_on(glass) == glass.due_after(days_ago(6))
    for _same_day in range(2):
        extend(lab, glass)
        closed_run(lab)
        assert due_on(glass) == glass.due_after(days_ago(0))


def test_it_covers_only_the_interval_and_the_hours_that_were_known(lab, glass):
    extend(lab, glass)
    save_equipment(by=None, equipment=glass, values={"notes": "Moved", "interval_months": 12})
    assert due_on(glass) == LATER
    save_equipment(by=None, equipment=glass, values={"interval_months": None, "interval_hours": 9})
    assert due_on(glass) is None
    use = {"used_on": days_ago(3), "hours": Decimal(9)}
    record_use(by=None, equipment=glass, values=use)
    extend(lab, glass)
    record_use(by=None, equipment=glass, values=use)
    assert due_on(glass) == LATER
    save_equipment(by=None, equipment=glass, values={"interval_months": 12, "interval_hours": 20})
    extend(lab, glass)
    record_use(by=None, equipment=glass, values=use)
    assert due_on(glass) == date(2021, 3, 10)


def test_the_api_and_a_standard_whose_certificate_stays_expired(lab, client_as):
    standard = add_standard(lab, "working", interval_months=12)
    certify(lab, "working", "OUT-1", "0", 800, valid_until=days_ago(400))
    api, body = (
        Api(lab.users["manager"], may_approve=True),
        {"equipment": standard.pk, "reason": "Unused"},
    )
    assert fields_of(api.post("due-extensions/", body, expect=400)) == ["extended_until"]
    for day in (LATER, days_ago(-40)):
        made = api.post("due-extensions/", {**body, "extended_until": str(day)}, expect=201)
        assert made["was_due_on"] == str(standard.due_after(days_ago(800)))
    assert "does not prolong" in made["warning"]
    assert [row["is_current"] for row in api.all("due-extensions/?sort=id")] == [False, True]
    row = api.get(f"equipment/{standard.pk}/", expect=200)
    assert (row["due_on"], row["due_cause"]) == (str(days_ago(-40)), "extended")
    assert certificate_on(standard.channels.get(), days_ago(0)) is None
    page = client_as(lab.users["technician"]).get(standard.get_absolute_url()).text
    assert "does not prolong" in page
