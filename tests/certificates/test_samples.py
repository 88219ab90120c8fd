"""Outside its report, too, a sample is no instrument and a test is no calibration."""

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from budgets.procedures import versions
from budgets.procedures.editions import Upgrade
from budgets.procedures.library import install_library
from budgets.procedures.models import Procedure
from budgets.runs.starting import start_run
from budgets.runs.worked_examples import example_instrument, worked_run
from budgets.runs.workflow import reject_run
from calibration_lab.startup.past import days_ago
from certificates.demo import issue
from instruments.customers.models import Customer
from instruments.customers.services import save_customer
from instruments.due.services import due_equipment
from instruments.equipment.models import Equipment
from instruments.equipment.services import save_equipment
from instruments.orders.receipt import receipt_document
from instruments.orders.services import receive_order
from tests.support.api import Api
from tests.support.chains import glass_procedure, withdraw
from tests.support.procedures import approve, second_manager

CAMERA, OIL = "gas-camera-detection-limit", "vibration-viscosity"


def dates(equipment):
    card = Equipment.objects.get(pk=equipment.pk)
    return card.last_calibrated, card.due_on, card.failed_on


def words(html):
    return " ".join(strip_tags(html.replace("<", " <")).split())


@pytest.mark.parametrize("days", [0, 300])
def test_a_test_leaves_the_dates_of_calibration_alone(lab, days):
    card = {"customer": "refinery", "interval_months": 12, "last_calibrated": days_ago(days)}
    camera = example_instrument(lab, CAMERA, card)
    before = dates(camera)
    report = issue(lab, worked_run(lab, CAMERA))
    assert dates(camera) == before
    withdraw(lab, report)
    assert dates(camera) == before


def test_a_test_does_not_end_a_failure(lab):
    by, camera = lab.users["technician"], example_instrument(lab, CAMERA)
    install_library(["direct-comparison"])
    procedure, day = Procedure.objects.get(code="direct-comparison"), days_ago(5)
    run = start_run(by=by, equipment=camera, procedure=procedure, details={"calibrated_on": day})
    reject_run(by=by, run=run, reason="Cracked")
    issue(lab, worked_run(lab, CAMERA))
    save_equipment(by=by, equipment=camera, values={"notes": "Tested"})
    assert dates(camera) == (None, day, day)


def test_a_rejected_sample_is_not_due_for_calibration(lab):
    run = reject_run(by=lab.users["technician"], run=worked_run(lab, OIL), reason="Too little")
    assert dates(run.equipment) == (None, None, None)
    assert run.equipment not in due_equipment()


def test_a_customer_sees_samples_apart_from_instruments(lab, client_as):
    client = client_as(lab.users["customer"])
    assert "Your samples" not in client.get("/").text
    oil = issue(lab, worked_run(lab, OIL)).equipment
    other = example_instrument(lab, "density-plummet", {"customer": "ventilation"})
    worked_run(lab, "density-plummet")
    samples = words(client.get("/samples/").text)
    assert oil.serial_number in samples and other.serial_number not in samples
    assert "00412" not in samples
    instruments = client.get("/instruments/").text
    assert "00412" in instruments and oil.serial_number not in instruments
    assert f"Your samples {oil.name}" in words(client.get("/").text)
    card = words(client.get(reverse("own_instrument", args=[oil.pk])).text)
    assert f"Sample identification {oil.serial_number}" in card and "calibrated" not in card
    for page in (card, words(client.get("/certificates/").text)):
        assert "Instrument or sample" in page and "Date of calibration or test" in page


@pytest.mark.parametrize("with_instrument", [False, True])
def test_a_receipt_names_samples_and_the_country(lab, with_instrument):
    by, oil = lab.users["technician"], example_instrument(lab, OIL)
    install_library([OIL])
    customer = save_customer(by=by, customer=oil.customer, values={"country": "SK"})
    items = [{"equipment": oil, "procedure": OIL}]
    if with_instrument:
        items.append({"equipment": lab.records["glass"], "procedure": glass_procedure().code})
    order = receive_order(by=by, values={"customer": customer, "language": "cs+en"}, items=items)
    text = words(receipt_document(order).html).replace("\N{NO-BREAK SPACE}", " ")
    assert f"Označení vzorku: {oil.serial_number}" in text
    assert "Vltavou Slovensko" in text and "Vltavou Slovakia" in text
    if with_instrument:
        assert "Receipt for instruments and samples" in text and "Serial number: 00412" in text
    else:
        assert "Potvrzení o převzetí vzorků" in text and "Receipt for samples" in text
        assert not any(word in text.lower() for word in ("instrument", "měřid", "příští kalibrace"))


def test_a_customer_named_on_an_order_has_a_country_and_a_vat_number(lab, technician):
    form = {"customer_name": "Sample GmbH", "customer_country": "AT", "received_on": days_ago(0)}
    form |= {"customer_vat_number": "ATU00000001", "groups-TOTAL_FORMS": 1}
    form |= {"groups-INITIAL_FORMS": 0, "groups-0-type_name": "Oil", "groups-0-unit": "g/cm³"}
    response = technician.post(
        "/orders/new/", form | {"groups-0-serial_numbers": "V-1", "groups-0-model": "5W"}
    )
    assert response.status_code == 302, [one.errors for one in response.context["groups"]]
    customer = Customer.objects.get(name="Sample GmbH")
    assert (customer.country, customer.vat_number) == ("AT", "ATU00000001")
    api = Api(lab.users["technician"])
    refusal = api.patch(f"customers/{customer.pk}/", {"country": "Austria"}, expect=400)
    assert "two-letter code" in refusal["detail"]


def test_the_offer_of_an_edition_tells_that_it_issues_a_test_report(lab, client_as):
    install_library([OIL])
    manager, procedure = lab.users["manager"], Procedure.objects.get(code=OIL)
    assert not Upgrade(procedure.current_version(), []).brings_test_report
    draft = versions.revise_procedure(by=manager, procedure=procedure)
    draft = versions.save_draft(by=manager, version=draft, parts={"work": "calibration"})
    approve(draft, manager, second_manager())
    page = client_as(manager).get(reverse("procedure_upgrade", args=[procedure.pk])).text
    assert "This edition issues a test report." in page
