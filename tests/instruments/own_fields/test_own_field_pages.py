import lxml.html
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from playwright.sync_api import expect

from calibration_lab.database import fields as columns
from calibration_lab.database.fields import search
from calibration_lab.people.models import User
from instruments.equipment.catalogue.services import save_type
from instruments.equipment.models import Equipment
from instruments.equipment.own_fields.presentation import SEARCHED
from instruments.orders.models import Order
from instruments.orders.services import receive_order
from tests.support.api import Api, fields_of
from tests.support.browser import faults_of, log_in
from tests.support.chains import glass_procedure
from tests.support.own_fields import by_key, define, fill, one_of_each_kind, redefine


def form_values(response):
    return dict(lxml.html.fromstring(response.text).xpath("//main//form")[0].form_values())


def text_of(response):
    return " ".join(" ".join(lxml.html.fromstring(response.text).itertext()).split())


def stored(record):
    return type(record).objects.get(pk=record.pk).own_fields


def order_with(lab, values):
    values = {"customer": lab.records["refinery"], "own_fields": values}
    return receive_order(by=None, values=values, items=[{"equipment": lab.records["glass"]}])


def test_a_card_is_edited_shown_and_audited_in_words(lab, technician):
    fields, glass = one_of_each_kind(), lab.records["glass"]
    card = glass.get_absolute_url()
    typed = ["<b>0420</b>", "12,50", "2026-03-04", "no", "Výroba | Production"]
    sent = form_values(technician.get(f"{card}edit/"))
    sent |= {field.name: text for field, text in zip(fields, typed, strict=True)}
    refused = technician.post(f"{card}edit/", {**sent, fields[1].name: "much"})
    assert "“much” is not a number" in refused.text
    assert form_values(refused)[fields[3].name] == "no"
    assert technician.post(f"{card}edit/", sent).status_code == 302
    values = by_key(fields, typed[0], "12.50", "2026-03-04", False, typed[4])
    assert stored(glass) == values
    trail = technician.get(f"/history/equipment.equipment/{glass.pk}/?export=csv").getvalue()
    assert "Bought on: 2026-03-04; Critical: no; Place: Production" in trail.decode()
    User.objects.update(language="cs")
    shown = "Středisko <b>0420</b> Cena (Kč) 12,50 Pořízeno 4. 3. 2026 Kritické ne Místo Výroba"
    assert shown in text_of(technician.get(card))

    redefine(fields[0], is_active=False)
    redefine(fields[4], choices=["A+"])
    again = form_values(technician.get(f"{card}edit/"))
    assert fields[0].name not in again
    del again[fields[2].name]  # As on a page from before the field was defined.
    assert technician.post(f"{card}edit/", {**again, "name": "Teploměr"}).status_code == 302
    assert stored(glass) == values
    assert "Středisko (vyřazené pole) <b>0420</b>" in text_of(technician.get(card))


def test_the_trail_reads_the_fields_once_for_a_page(lab, technician):
    field = define("Shelf")
    for shelf in "ABC":
        fill(lab.records["glass"], {field.key: shelf})
    with CaptureQueriesContext(connection) as queries:
        technician.get(f"/history/equipment.equipment/{lab.records['glass'].pk}/")
    assert sum('FROM "equipment_ownfield"' in query["sql"] for query in queries) == 1


def test_receiving_fills_the_order_and_the_cards_that_lack_a_value(lab, technician):
    centre, contract = define("Cost centre"), define("Contract", of="order")
    fill(lab.records["glass"], {centre.key: "own"})
    named = {"manufacturer": "Vzorové sklárny", "model": "ČSN 25 8151", "name": "Teploměr"}
    sent = form_values(technician.get("/orders/new/")) | {
        "customer": lab.records["refinery"].pk,
        contract.name: "S-1",
        "groups-0-equipment_type": save_type(by=None, values=named, channels=[{"unit": "°C"}]).pk,
        "groups-0-serial_numbers": "00412\n00413\nN-1",
        f"groups-0-{centre.name}": "group",
        "items-0-name": "Váha",
        f"items-0-{centre.name}": "single",
    }
    page = technician.post("/orders/new/", sent, follow=True)
    assert "Contract S-1" in text_of(page)
    cards = [item.equipment.own_fields[centre.key] for item in Order.objects.get().items.all()]
    assert cards == ["own", "group", "group", "single"]
    exported = technician.get("/orders/?export=csv").getvalue().decode().splitlines()
    assert [line.rpartition(";")[2] for line in exported] == ["Contract", "S-1"]


def test_every_other_page_that_registers_equipment_takes_them(lab, technician):
    centre, order = define("Cost centre"), order_with(lab, {})
    like = save_type(by=None, values={"model": "V1", "name": "Váha"}, channels=[{"unit": "g"}])
    pages = {
        reverse("equipment_new"): {},
        reverse("standard_new"): {},
        reverse("run_new"): {"procedure": glass_procedure().pk},
        reverse("equipment_type_instrument", args=[like.pk]): {},
        reverse("order_item_new", args=[order.pk]): {},
        reverse("order_group_new", args=[order.pk]): {"equipment_type": like.pk},
    }
    for url, more in pages.items():
        sent = form_values(page := technician.get(url))
        assert f'name="{centre.name}"' in page.text, url
        typed = {"name": "Teploměr", "unit": "°C"} if "equipment_type" not in more else {}
        typed |= {"serial_number": url, "serial_numbers": url, centre.name: url}
        assert technician.post(url, sent | typed | more).status_code == 302, url
        assert Equipment.objects.get(serial_number=url).own_fields == {centre.key: url}


def test_staff_find_values_as_they_are_shown(lab, technician, monkeypatch):
    fields, glass = one_of_each_kind(), lab.records["glass"]
    fill(glass, by_key(fields, 'Žďár 3/4" a\\b', "987.60", "2019-03-04", True, "Výroba"))
    order = order_with(lab, {define("Contract", of="order").key: "SML-77"})
    assert order.get_absolute_url() in technician.get("/search/", {"q": "sml-77"}).text
    assert order.get_absolute_url() in technician.get("/orders/", {"q": "sml-77"}).text
    assert glass.get_absolute_url() in technician.get("/equipment/", {"q": "zdar"}).text
    Equipment.objects.bulk_create(Equipment(name="Váha", roles=[]) for _ in range(100))
    monkeypatch.setattr(columns, "SEARCH_SAMPLE", 100)  # So that the index is used.
    texts = ['3/4"', "a\\b", "987,60", "987.6", "4. 3. 2019", "04.03.2019", "2019-03-04"]
    for text in [*texts, "production", "teplomer vyroba"]:
        assert list(search(Equipment.objects.all(), text, *SEARCHED)) == [glass], text
    assert not search(Equipment.objects.all(), "true", *SEARCHED)
    with connection.cursor() as cursor:
        cursor.execute("SELECT to_regclass('equipment_equipment_own_search')")
        assert cursor.fetchone() != (None,)


def test_a_customer_neither_sees_nor_finds_them(lab, api, client_as):
    glass = fill(lab.records["glass"], {define("Cost centre").key: "internal"})
    order = order_with(lab, {define("Contract", of="order").key: "internal"})
    customer = Api(lab.users["customer"])
    for path, record in (("equipment/", glass), ("orders/", order)):
        assert "internal" not in str(customer.get(f"{path}{record.pk}/", expect=200))
        assert customer.all(f"{path}?q=internal") == []
        assert [row["id"] for row in api.all(f"{path}?q=internal")] == [record.pk]
    portal = client_as(lab.users["customer"])
    assert glass.serial_number in portal.get("/", follow=True).text
    assert "internal" not in portal.get("/", follow=True).text


def test_the_api_changes_only_the_values_that_it_names(lab, api):
    manager = Api(lab.users["manager"], may_approve=True)
    body = {"label_en": "Price", "of": "instrument", "kind": "number"}
    price = str(manager.post("own-fields/", body, expect=201)["id"])
    shelf, contract = define("Shelf").key, define("Contract", of="order").key
    body = f'{{"name": "Váha", "own_fields": {{"{price}": 40.00, "{shelf}": "B"}}}}'
    made = api.post("instruments/", body, expect=201)
    assert made["own_fields"] == {price: "40.00", shelf: "B"}
    assert api.patch(made["url"], made, expect=200) == made
    assert api.patch(made["url"], {"notes": "x"}, expect=200)["own_fields"] == made["own_fields"]
    cleared = api.patch(made["url"], {"own_fields": {shelf: None}}, expect=200)
    assert cleared["own_fields"] == {price: "40.00"}
    refused = api.patch(made["url"], {"own_fields": {price: "x", contract: "S"}}, expect=400)
    assert fields_of(refused) == [f"own_fields.{price}", f"own_fields.{contract}"]
    assert fields_of(api.patch(made["url"], {"own_fields": []}, expect=400)) == ["own_fields"]

    group = {"serial_numbers": [{"serial_number": "00412"}], "own_fields": {shelf: "C"}}
    body = {
        "customer": lab.records["refinery"].pk,
        "own_fields": {contract: "S"},
        "groups": [group],
    }
    order = api.post("orders/", body, expect=201)
    assert (order["own_fields"], stored(lab.records["glass"])) == ({contract: "S"}, {shelf: "C"})
    changed = api.patch(order["url"], {"own_fields": {contract: "T"}}, expect=200)
    assert changed["own_fields"] == {contract: "T"}


def test_a_manager_defines_a_field_that_is_then_filled_in(live_lab, page):
    log_in(page, "manager")
    page.goto("/settings/")
    page.get_by_role("link", name="Own fields").click()
    page.get_by_role("link", name="Add a field").first.click()
    page.get_by_label("Label in English").fill("Place of use")
    expect(page.get_by_label("Choices")).to_be_hidden()
    page.get_by_label("Kind of value").select_option("choice")
    page.get_by_label("Choices").fill("Výroba | Production\nSklad | Warehouse")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("cell", name="Production, Warehouse")).to_be_visible()
    assert faults_of(page) == []

    card = live_lab.records["glass"].get_absolute_url()
    page.goto(f"{card}edit/")
    page.get_by_label("Place of use").select_option(label="Warehouse")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".facts")).to_contain_text("Place of useWarehouse")

    page.goto("/own-fields/")
    page.get_by_role("link", name="Place of use").click()
    page.get_by_role("button", name="Retire the field").click()
    expect(page.get_by_role("button", name="Use the field again")).to_be_visible()
    page.goto(card)
    expect(page.locator(".facts")).to_contain_text("Place of use (retired field)Warehouse")
