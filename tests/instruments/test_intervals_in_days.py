"""An interval that is no whole number of months, from the card to the certificate."""

from datetime import date, timedelta

import pytest
from django.core.exceptions import ValidationError

from budgets.runs.assembly import assemble
from calibration_lab.imports.services import import_at_once
from calibration_lab.startup.past import days_ago
from instruments.equipment.catalogue.services import make_type, save_type
from instruments.equipment.models import Equipment
from instruments.equipment.services import save_equipment
from instruments.importers.instruments import INSTRUMENTS
from instruments.orders.offers import offer_for_group, offer_for_item
from instruments.orders.services import receive_order
from tests.support.api import Api
from tests.support.runs import glass_run


def card(**values):
    return save_equipment(by=None, values={"name": "Gauge", "roles": ["instrument"], **values})


def interval(record):
    record.refresh_from_db()
    return record.interval_months, record.interval_days


def test_days_in_the_database_and_in_python(db):
    for calibrated, days, to_month_end, due in [
        (date(2026, 3, 20), 180, False, date(2026, 9, 16)),
        (date(2023, 6, 1), 365, False, date(2024, 5, 31)),
        (date(2024, 1, 20), 14, True, date(2024, 2, 29)),
    ]:
        gauge = card(last_calibrated=calibrated, interval_days=days, due_at_month_end=to_month_end)
        assert (gauge.due_on, gauge.due_after(calibrated)) == (due, due)
        assert (gauge.due_cause, gauge.due_remark) == ("days", "")
    new = card(interval_days=90)
    assert (new.due_on, new.due_cause) == (days_ago(0), "not_calibrated")


def test_an_interval_in_one_unit_replaces_that_in_the_other(lab):
    gauge = card(last_calibrated=date(2026, 1, 1), interval_months=12)
    api, url = Api(lab.users["technician"]), f"equipment/{gauge.pk}/"
    for sent, months, days, due in [
        ({"interval_days": 45}, None, 45, "2026-02-15"),
        ({"interval_months": None, "notes": "Sample"}, None, 45, "2026-02-15"),
        ({"interval_months": 6}, 6, None, "2026-07-01"),
        ({"interval_months": 6, "interval_days": 10}, None, 10, "2026-01-11"),
    ]:
        got = api.patch(url, sent).json()
        assert (got["interval_months"], got["interval_days"], got["due_on"]) == (months, days, due)
    with pytest.raises(ValidationError, match="in months or in days, but not both"):
        card(interval_months=3, interval_days=90)


def test_a_type_hands_its_days_on(lab):
    model = {"model": "G-1", "name": "Gauge", "interval_days": 90}
    found = save_type(by=None, values=model)
    assert interval(card(equipment_type=found)) == (None, 90)
    assert interval(card(equipment_type=found, interval_months=6)) == (6, None)
    made = make_type(by=None, equipment=card(type="G-2", interval_days=42))
    assert interval(made) == (None, 42)

    customer = lab.records["glass"].customer
    assert "interval_months" not in offer_for_item(None, found)["fields"]
    assert "interval_months" not in offer_for_group("S1", customer, found)["fields"]
    bare = card(customer=customer)
    bare = save_equipment(by=None, equipment=bare, values={"equipment_type": found})
    item = {"equipment": bare, "prefill": True}
    receive_order(by=None, values={"customer": customer}, items=[item])
    assert interval(bare) == (None, 90)


def test_an_order_leaves_the_days_of_a_card(lab):
    customer = lab.records["glass"].customer
    item = {"equipment": card(customer=customer, interval_days=90), "interval_months": 12}
    with pytest.raises(ValidationError, match="gives its interval in days"):
        receive_order(by=None, values={"customer": customer}, items=[item])


def test_the_card_and_the_certificate_follow_the_days(lab, client_as):
    glass = save_equipment(by=None, equipment=lab.records["glass"], values={"interval_days": 100})
    page = client_as(lab.users["technician"]).get(glass.get_absolute_url()).text
    assert "interval in days" in page and "interval in months" not in page
    run = glass_run(lab, prints_next_date=True)
    assert assemble(run).next_calibration == run.setup.calibrated_on + timedelta(days=100)


@pytest.mark.parametrize("language", ["cs", "en"])
def test_the_export_comes_back_unchanged_and_without_a_question(lab, client_as, language):
    card(serial_number="1", interval_days=90, last_calibrated=date(2026, 1, 5))
    worn = card(serial_number="2", interval_months=180, last_calibrated=date(2026, 1, 5))
    Equipment.objects.filter(pk=worn.pk).update(hours_used_up_on=date(2026, 3, 1))
    client = client_as(lab.users["technician"])
    client.post("/language/", {"language": language, "next": "/"})
    content = client.get("/equipment/", {"export": "csv"}).getvalue()
    assert {"cs": "Interval ve dnech", "en": "Interval in days"}[language] in content.decode()
    record, table = import_at_once(by=None, importer=INSTRUMENTS, content=content, file_name="a")
    assert table.is_sound and table.column_of("interval_days").samples == ["90"]
    assert (record.report["created"], record.report["changes"]) == (0, [])
