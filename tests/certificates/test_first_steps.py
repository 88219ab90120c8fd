"""The forms that shorten the way to a first certificate: what they refuse, and where they lead."""

import lxml.html
import pytest

from budgets.procedures.library import install_library
from budgets.procedures.models import Procedure
from budgets.runs.models import Run
from calibration_lab.audit.models import AuditEvent
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.laboratory.services import first_run_token
from instruments.customers.models import Customer
from instruments.equipment.models import Equipment
from tests.calibration_lab.test_first_run import FORM

STANDARD = {"name": "Sample standard", "unit": "°C"}
CERTIFICATE = {
    "number": "S-1",
    "issuer": "Sample Institute",
    "calibrated_on": "2020-01-01",
    "valid_until": "2021-01-01",
    "points": "0; 0,01; 0,02\n100; 0,03; 0,04",
}
DESCRIBED = {"name": "Sample thermometer", "serial_number": "7", "unit": "°C"}


def errors(response):
    assert response.status_code == 400
    page = lxml.html.fromstring(response.text)
    return {box.get("id"): box.text_content() for box in page.xpath("//div[@role='alert']")}


@pytest.fixture
def procedure(lab):
    install_library(["glass-thermometer", "anemometer"])
    return Procedure.objects.get(code="glass-thermometer").pk


@pytest.mark.parametrize("works_alone", [False, True])
def test_one_person_work_is_off_unless_chosen_and_says_who_chose_it(db, client, works_alone):
    sent = {**FORM, "measures": "on", **({"works_alone": "on"} if works_alone else {})}
    home = client.post(f"/setup/{first_run_token()}/", sent, follow=True)
    assert Laboratory.current().allows_self_approval is works_alone
    assert ("Add a colleague</a>" in home.text) is not works_alone
    own = AuditEvent.objects.filter(record_type="laboratory.laboratory", actor_name="Sample Person")
    assert own.exists() is works_alone


def test_a_technician_chooses_the_fields_of_measurement_and_an_auditor_does_not(lab, client_as):
    sent = {"measurement_fields": ["mass"], "allows_self_approval": "on"}
    assert client_as(lab.users["auditor"]).post("/laboratory/fields/", sent).status_code == 403
    answer = client_as(lab.users["technician"]).post("/laboratory/fields/?next=//else.test/", sent)
    assert answer.url == "/laboratory/"
    assert Laboratory.chosen_fields() == ["mass"]
    assert not Laboratory.current().allows_self_approval


@pytest.mark.parametrize(
    ("fault", "field"),
    [
        ({"issuer": ""}, "issuer"),
        ({"valid_until": "2019-01-01"}, "valid_until"),
        ({"points": "0; 0,01"}, "points"),
        ({"unit": "°Cc"}, "unit"),
    ],
)
def test_a_standard_with_a_faulty_certificate_is_not_half_saved(technician, fault, field):
    answer = technician.post("/standards/new/", {**STANDARD, **CERTIFICATE, **fault})
    assert list(errors(answer)) == [f"id_{field}_error"] and "S-1" in answer.text
    assert not Equipment.objects.filter(name=STANDARD["name"]).exists()


def test_a_standard_without_a_certificate_leads_to_its_card(technician):
    answer = technician.post("/standards/new/?next=/runs/new/", {**STANDARD, "source": "outside"})
    standard = Equipment.objects.get(name=STANDARD["name"], roles=["standard"])
    assert answer.url == standard.get_absolute_url()


def test_a_described_instrument_gets_its_owner_interval_and_points(lab, technician, procedure):
    owner = lab.records["refinery"]
    sent = {**DESCRIBED, "customer": owner.pk, "interval_months": 12, "points": "0,5; 20"}
    technician.post("/runs/new/", {**sent, "procedure": procedure})
    run = Run.objects.get()
    assert (run.equipment.customer, run.equipment.interval_months) == (owner, 12)
    assert [step.nominal for step in run.setup.steps.all()] == ["0.5", "20"]

    again = technician.post("/runs/new/", {**sent, "procedure": procedure})
    assert "registered already" in errors(again)["id_serial_number_error"]


def test_a_new_run_that_is_unclear_or_faulty_registers_nothing(lab, technician, procedure):
    before = Equipment.objects.count(), Customer.objects.count()
    owner = lab.records["refinery"]
    for field, sent in (
        ("equipment", {"unit": "°C"}),
        ("equipment", {**DESCRIBED, "equipment": lab.records["glass"].pk}),
        ("name", {"serial_number": "7"}),
        ("customer_name", {**DESCRIBED, "customer": owner.pk, "customer_name": "Another"}),
        ("customer_name", {**DESCRIBED, "customer_name": owner.name}),
        ("customer_name", {**DESCRIBED, "customer_address": "Vzorov"}),
        ("range_max", {**DESCRIBED, "customer_name": "Another", "range_min": 2, "range_max": 1}),
    ):
        answer = technician.post("/runs/new/", {**sent, "procedure": procedure})
        assert list(errors(answer)) == [f"id_{field}_error"]
    assert (Equipment.objects.count(), Customer.objects.count()) == before


def test_the_only_procedure_that_fits_is_chosen(lab, technician, procedure):
    def chosen():
        page = technician.get("/runs/new/", {"equipment": lab.records["glass"].pk})
        return lxml.html.fromstring(page.text).xpath("//*[@name='procedure']//*[@selected]/@value")

    assert chosen() == [str(procedure)]
    install_library(["indicating-thermometer"])
    assert chosen() == []
