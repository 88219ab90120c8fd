import re

import pytest
from django.apps import apps
from django.db import DatabaseError, connection, transaction

from calibration_lab.audit.models import AuditEvent
from calibration_lab.audit.presentation import describe, record_model
from calibration_lab.laboratory.services import update_laboratory
from calibration_lab.people.services import change_password
from calibration_lab.startup.demo import PASSWORD
from instruments.customers.services import save_customer
from instruments.equipment.services import save_equipment
from tests.support.chains import certify


def test_a_change_is_logged_with_who_and_both_values(lab, client_as):
    customer, by = lab.records["refinery"], lab.users["technician"]
    save_customer(by=by, customer=customer, values={"name": "Nový <název>"})
    event = AuditEvent.objects.latest("id")
    assert (event.actor_id, event.action) == (by.pk, "update")
    assert event.changes == {"name": ["Vzorová rafinerie a.s.", "Nový <název>"]}
    page = client_as(lab.users["auditor"]).get(f"/history/customers.customer/{customer.pk}/")
    assert "<ins>Nový &lt;název&gt;</ins>" in page.text


def test_raw_sql_is_logged_too(lab):
    with connection.cursor() as cursor:
        cursor.execute("UPDATE laboratory_laboratory SET phone = '123'")
    event = AuditEvent.objects.latest("id")
    assert (event.source, event.actor_id, event.changes) == ("sql", None, {"phone": ["", "123"]})


def test_the_switch_for_one_person_work_is_logged(lab):
    update_laboratory(by=lab.users["admin"], values={"allows_self_approval": True})
    assert AuditEvent.objects.latest("id").changes == {"allows_self_approval": ["false", "true"]}


def test_passwords_stay_out_of_the_trail(lab):
    change_password(by=lab.users["manager"], password=PASSWORD, new_password="another-long-one")
    assert AuditEvent.objects.latest("id").changes == {"password": ["…", "…"]}


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE audit_auditevent SET reason = 'x'",
        "DELETE FROM audit_auditevent",
        "TRUNCATE audit_auditevent",
    ],
)
def test_the_trail_cannot_be_altered(lab, statement):
    with pytest.raises(DatabaseError, match="Cannot"), transaction.atomic():
        connection.cursor().execute(statement)


def test_the_trail_names_records_and_shows_tables_as_figures(lab, client_as):
    glass, before, after = (lab.records[key] for key in ("glass", "refinery", "ventilation"))
    certify(lab, "reference_thermometer", "KL-7", "0.25", 1)
    save_equipment(by=None, equipment=glass, values={"customer": after})
    client = client_as(lab.users["auditor"])
    page = client.get("/audit/").text
    assert f">{glass}</a>" in page
    assert f"<del>{before} (#{before.pk})</del> → <ins>{after} (#{after.pk})</ins>" in page
    assert f"channel:</span> <ins>{lab.records['reference_thermometer']}</ins>" in page
    assert "; 0.25; " in page
    assert "<ins>[" not in page
    assert "<ins>#" not in page
    assert str(glass) in client.get("/audit/", {"export": "csv"}).getvalue().decode()


def test_a_longer_page_of_the_trail_takes_no_more_queries(lab, django_assert_num_queries):
    events = list(AuditEvent.objects.filter(table_name="equipment_channel"))
    assert len(events) > 5
    with django_assert_num_queries(1):
        describe(events)


def test_every_change_belongs_to_a_record_with_a_history_tab():
    """Settings that are logged under another record would appear in the wrong history."""
    for model in apps.get_models():
        for trigger in getattr(model._meta, "triggers", []):
            if trigger.name == "audited":
                owner, column = re.search(r"'([\w.]+)', '(\w+)'", trigger.func).groups()
                assert record_model(owner), model
                assert column != "id" or owner == model._meta.label_lower


def test_settings_that_were_never_saved_have_an_empty_history(lab, client_as):
    client = client_as(lab.users["auditor"])
    for name in ("appearance.appearance", "verification.verification", "dcc.dccsettings"):
        assert not apps.get_model(name).objects.exists()
        assert "Nothing has been recorded yet." in client.get(f"/history/{name}/1/").text
