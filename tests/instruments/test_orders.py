from datetime import date, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from calibration_lab.errors import Conflict
from instruments.equipment.models import Equipment
from instruments.orders import services
from instruments.orders.models import Order, OrderItem
from instruments.orders.points import parse_points, without_unit
from instruments.orders.receipt import receipt_pdf
from tests.support.api import Api, fields_of
from tests.support.chains import glass_procedure
from tests.support.pdf import pdf_text


def receive(lab, *keys, item=None, **values):
    return services.receive_order(
        by=lab.users["technician"],
        values={"customer": lab.records[keys[0]].customer, **values},
        items=[{"equipment": lab.records[key], **(item or {})} for key in keys],
    )


def hand_back(order, items=None, **options):
    items = list(order.items.all()) if items is None else items
    return services.return_items(by=None, order=order, items=items, **options)


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("0; 20,50; −5", ["0", "20.50", "-5"]),
        ("0 20 40.0", ["0", "20", "40.0"]),
        ("0, 20, 40,5", ["0", "20", "40.5"]),
        ("500; 1 000;", ["500", "1000"]),
        ("1\t2\t3", ["1", "2", "3"]),
        ("", []),
    ],
)
def test_points_as_people_type_them(text, points):
    assert parse_points(text) == points


@pytest.mark.parametrize("text", ["0,20,40", "500 1 000", "20 °C"])
def test_unclear_points_are_refused(text):
    with pytest.raises(ValidationError):
        parse_points(text)


def test_numbers_count_within_the_year_of_receipt(lab):
    days = {"glass": date(2024, 12, 30), "glass_2": date(2025, 1, 2), "vane": date(2024, 12, 31)}
    numbers = [receive(lab, key, received_on=day).number for key, day in days.items()]
    assert numbers == ["Z-2024-0001", "Z-2025-0001", "Z-2024-0002"]


def test_an_instrument_is_in_the_laboratory_once(lab):
    first = receive(lab, "glass")
    with pytest.raises(ValidationError, match=f"already in the laboratory, on order {first}"):
        receive(lab, "glass_2", "glass")
    assert OrderItem.objects.count() == Order.objects.count() == 1
    hand_back(first, note="Needed at once")
    assert receive(lab, "glass_2", "glass").sequence == 2


def test_another_customers_instrument_is_refused(lab):
    with pytest.raises(ValidationError, match="does not belong to this customer"):
        receive(lab, "glass", "vane")


@pytest.mark.parametrize(
    ("stated", "refusal"),
    [
        ({"absolute": "0.1"}, "needs an agreed decision rule"),
        ({"rule": "simple"}, "needs a specification"),
        ({"rule": "simple", "absolute": "1", "upper": "2"}, "one way"),
        ({"rule": "simple", "lower": "2", "upper": "−2"}, "lower limit is above"),
        ({"rule": "simple", "digits": "-1"}, "Plus digits: This cannot be negative"),
        ({"rule": "simple", "tolerance_class": "A"}, "procedure that this class belongs to"),
    ],
)
def test_an_unclear_specification_is_refused(lab, stated, refusal):
    with pytest.raises(ValidationError, match=refusal):
        receive(lab, "glass", item={"specification": stated})


def test_an_order_closes_with_its_last_return(lab):
    today = timezone.localdate()
    order = receive(lab, "glass", "glass_2", received_on=today - timedelta(days=9))
    ready, waiting = order.items.all()
    services.note_progress(item=ready, state="calibrated")
    assert hand_back(order, [ready], returned_on=today - timedelta(days=2)).closed_on is None
    with pytest.raises(ValidationError, match=r"\(00413\) is not ready"):
        hand_back(order, [waiting])
    with pytest.raises(ValidationError, match="between the date of receipt and today"):
        hand_back(order, [waiting], note="x", returned_on=today - timedelta(days=10))
    assert hand_back(order, [waiting], note="The customer withdrew it").closed_on == today
    with pytest.raises(Conflict, match="already been returned"):
        hand_back(order, [ready])
    with pytest.raises(Conflict, match="cannot change"):
        services.save_item(by=None, item=ready, values={"condition": "x"})
    services.note_progress(item=ready, state="in_calibration")
    assert set(order.items.values_list("state", flat=True)) == {"returned"}


def test_the_form_registers_a_new_instrument_and_keeps_everything_when_refused(lab, client_as):
    client, customer = client_as(lab.users["technician"]), lab.records["refinery"]
    form = {
        "received_on": "2025-03-03",
        "items-TOTAL_FORMS": 3,
        "items-INITIAL_FORMS": 0,
        "items-0-name": "Číslicový teploměr",
        "items-0-serial_number": "0077",
        "items-0-unit": "°C",
        "items-2-equipment": lab.records["glass"].pk,
        "items-2-absolute": "0,1",
    }
    refused = client.post(f"/orders/new/?customer={customer.pk}", form)
    assert "agreed decision rule" in str(refused.context["items"][2].errors)
    assert 'value="Číslicový teploměr"' in refused.text
    assert not Equipment.objects.filter(serial_number="0077").exists()
    client.post(f"/orders/new/?customer={customer.pk}", {**form, "items-2-rule": "simple"})
    items = Order.objects.get().items.all()
    assert [item.equipment.serial_number for item in items] == ["0077", "00412"]
    assert items[0].equipment.customer == customer


def test_agreed_figures_take_their_own_unit_and_no_other(lab, technician):
    glass = lab.records["glass"]
    url = f"/orders/new/?customer={glass.customer_id}"
    form = {
        "received_on": timezone.localdate(),
        "items-TOTAL_FORMS": 2,
        "items-INITIAL_FORMS": 0,
        "items-1-equipment": glass.pk,
        "items-1-procedure": glass_procedure().code,
        "items-1-rule": "simple",
        "items-1-points": "(39; 40,5) °C",
    }
    refused = technician.post(url, {**form, "items-1-absolute": "50 mK"})
    assert list(refused.context["items"][1].errors) == ["absolute"]
    assert "(39; 40,5) °C</textarea>" in refused.text
    technician.post(url, {**form, "items-1-absolute": "0,05°C"})
    item = OrderItem.objects.get()
    assert (item.points, item.specification["absolute"]) == (["39", "40.5"], "0.05")


@pytest.mark.parametrize("text", ["5 °C 100 °C; 200 °C", "5°C, 100°C, 200°C", "5, 100, 200 °C"])
def test_points_may_each_have_their_unit(text):
    assert parse_points(without_unit(text, "°C")) == ["5", "100", "200"]


def test_the_receipt_has_what_was_agreed_in_the_orders_languages(lab):
    item = {
        "condition": "<b>poškrábaný</b>",
        "accessories": "pouzdro",
        "procedure": glass_procedure().code,
        "points": ["39", "40.5"],
        "specification": {"absolute": "0,10", "digits": "2", "rule": "guard_band"},
    }
    days = {"received_on": date(2025, 3, 3), "promised_on": date(2025, 3, 17)}
    text = pdf_text(receipt_pdf(receive(lab, "glass", item=item, language="cs+en", **days)))
    for expected in (
        "Z-2025-0001",
        "Vzorová rafinerie a.s.",
        "<b>poškrábaný</b>",
        "pouzdro",
        "00412",
        "(39; 40,5) °C",
        "17. 3. 2025",
        "Potvrzení o převzetí měřidel",
        "(39; 40.5) °C",
        "2025-03-17",
        "±(0.10 °C + 2 digits)",
        "with a guard band",
    ):
        assert expected in text


def test_the_api_names_the_item_at_fault_and_keeps_customers_apart(lab):
    api, records = Api(lab.users["technician"]), lab.records
    items = [{"equipment": records["vane"].pk, "points": [5.0]}, {"equipment": records["glass"].pk}]
    body = {"customer": records["ventilation"].pk, "items": items}
    assert fields_of(api.post("orders/", body, expect=400)) == ["items[1].equipment"]
    theirs = api.post("orders/", {**body, "items": items[:1]}, expect=201)
    assert theirs["items"][0]["points"] == ["5.0"]
    own, customer = receive(lab, "glass", notes="Pays late"), Api(lab.users["customer"])
    assert [(o["number"], "notes" in o) for o in customer.all("orders/")] == [(own.number, False)]
    assert [item["order"] for item in customer.all("order-items/")] == [own.pk]
    assert customer.get(theirs["receipt"]).status_code == 404
    handed = {"items": [theirs["items"][0]["id"]], "note": "Not needed"}
    assert (
        api.post(f"{theirs['url']}return/", handed, expect=200)["items"][0]["state"] == "returned"
    )
