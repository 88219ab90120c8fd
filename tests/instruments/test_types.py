from datetime import date

import lxml.html
import pytest

from budgets.runs.devices import device_on
from budgets.runs.models import Run
from calibration_lab.audit.models import AuditEvent
from certificates.demo import issue
from instruments.equipment.models import Channel, Equipment, EquipmentType
from instruments.orders.models import OrderItem
from tests.instruments.importers.test_importers import load
from tests.support.api import Api, fields_of
from tests.support.chains import GLASS, glass_procedure
from tests.support.runs import glass_run

LIMIT = {"low": "0", "high": "10", "absolute": "0.002", "percent_of_reading": "0.01"}
VOLTS = {"unit": "V", "quantity_kind": "dc_voltage", "range_min": "0", "range_max": "10"}
METER = {
    "manufacturer": "Sample",
    "model": "V-2",
    "name": "Voltmeter",
    "interval_months": 12,
    "limits_source": "Sheet V-2",
    "channels": [{"name": "A", **VOLTS, "limits": [LIMIT]}, {"name": "B", **VOLTS}],
    "properties": [
        {"name": "input_resistance", "value": "10", "unit": "MΩ"},
        {"name": "noise", "value": "0.1", "channel_name": "A"},
    ],
    "points": [{"channel": "A", "nominal": "5"}],
}


@pytest.fixture
def api(lab):
    return Api(lab.users["technician"])


def device(channel):
    return device_on(Channel.objects.get(pk=channel["id"]), date(2030, 1, 1))


def sent_back(client, url, **changes):
    """Posts the page's form as it is shown, with these changes."""
    form = lxml.html.fromstring(client.get(url).text).xpath("//main//form[@method='post']")[0]
    return client.post(url, {**dict(form.form_values()), **changes})


def test_an_instrument_takes_from_its_type_what_its_card_does_not_state(api):
    made = api.post("equipment-types/", METER, expect=201)
    new = {"equipment_type": made["id"], "serial_number": "007"}
    meter = api.post("instruments/", new, expect=201)
    assert (meter["name"], meter["type"], meter["interval_months"]) == ("Voltmeter", "V-2", 12)
    first, second = meter["channels"]
    found = device(first)
    assert [row.model_dump(exclude_none=True) for row in found.limits] == [LIMIT]
    assert (found.limits_of, found.limits_source) == ("type", "Sheet V-2")
    assert (set(found.properties), device(second).limits_of) == ({"input_resistance", "noise"}, "")

    renamed = f"type-channels/{made['channels'][0]['id']}/"
    api.patch(renamed, {"name": "Front"}, expect=200)
    assert api.get(made["url"], expect=200)["points"] == [{"channel": "Front", "nominal": "5"}]
    assert fields_of(api.patch(renamed, {"unit": "mV"}, expect=400)) == ["unit"]
    api.patch(first["url"], {"unit": "mV", "range_max": "10000"}, expect=200)
    (row,) = api.get(f"{first['url']}limits/", expect=200)["limits"]
    assert (row["high"], float(row["absolute"]), row["percent_of_reading"]) == ("10000", 2, "0.01")
    assert set(device(first).properties) == {"input_resistance"}

    own = {"name": "input_resistance", "value": "9", "unit": "MΩ", "valid_from": "2020-01-01"}
    api.post("properties/", {"equipment": meter["id"], **own}, expect=201)
    api.patch(first["url"], {"limits": [{"digits": "3"}]}, expect=200)
    found = device(first)
    assert (found.limits_of, found.limits_source, len(found.limits)) == ("instrument", "", 1)
    assert found.properties["input_resistance"].value == "9"
    assert fields_of(api.patch(first["url"], {"unit": "V"}, expect=400)) == ["unit"]
    api.post(f"{made['url']}remove/", {"reason": "Slip"}, expect=400)
    assert AuditEvent.objects.filter(record_type="equipment.equipmenttype").count() >= 6


def test_a_refusal_of_a_type_names_its_place_and_keeps_nothing(api):
    def refused(**changes):
        return fields_of(api.post("equipment-types/", {**METER, **changes}, expect=400))

    twice = [{"name": "A", **VOLTS}, {"name": "B", **VOLTS, "limits": [LIMIT, LIMIT]}]
    assert refused(channels=twice) == ["channels[1].limits"]
    assert refused(points=[{"channel": "C", "nominal": "1"}]) == ["points"]
    assert refused(points=[{"channel": "A", "nominal": "1", "test": "x"}]) == ["points"]
    assert refused(procedure="unknown") == ["procedure"]
    assert not EquipmentType.objects.exists()
    api.post("equipment-types/", METER, expect=201)
    assert "already has" in api.post("equipment-types/", {**METER, "model": "v-2"}).text
    assert fields_of(api.post("instruments/", {"serial_number": "1"}, expect=400)) == ["name"]


def test_a_type_is_made_from_an_instrument_and_the_next_one_starts_from_it(lab, client_as):
    client, glass = client_as(lab.users["technician"]), lab.records["glass"]
    limits = {"rows": "Permissible error\n0,05 °C + 1 dílek", "limits_source": "ČSN 25 8151"}
    assert sent_back(client, f"/equipment/{glass.pk}/limits/", **limits).status_code == 302
    run = glass_run(lab)
    Run.objects.filter(pk=run.pk).update(specification={"limits": "card"})
    certificate = issue(lab, Run.objects.get(pk=run.pk))
    snapshot = certificate.snapshot
    assert sent_back(client, f"/equipment/{glass.pk}/make-type/").status_code == 302
    made = EquipmentType.objects.get()
    assert (made.procedure, made.specification) == (GLASS, {"limits": "card"})
    assert made.channels.get().limits == [{"absolute": "0.05", "digits": "1"}]
    assert "of the type" in client.get(glass.get_absolute_url()).text

    url = made.get_absolute_url()
    for page in ("edit/", "limits/", "points/", f"details/channel/{made.channels.get().pk}/"):
        assert sent_back(client, url + page).status_code == 302
    assert sent_back(client, f"{url}points/", rows="Point\n39,5\n41").status_code == 302
    assert sent_back(client, f"{url}limits/", rows="Limit\n0,2").status_code == 302
    assert sent_back(client, f"{url}limits/", version="older").status_code == 400
    assert "±0.2" in client.get(url).text
    assert made.model in client.get("/search/", {"q": made.model}).text
    certificate.refresh_from_db()
    assert certificate.snapshot == snapshot

    terms = client.get("/orders/usual-terms/", {"equipment_type": made.pk}).json()["fields"]
    assert (terms["procedure"], terms["limits"], terms["rule"]) == (GLASS, "card", "simple")
    item = {"equipment_type": made.pk, "serial_number": "00999", "rule": "guard_band"}
    order = f"/orders/new/?customer={lab.records['refinery'].pk}"
    assert (
        sent_back(client, order, **{f"items-0-{k}": v for k, v in item.items()}).status_code == 302
    )
    agreed = OrderItem.objects.get()
    assert agreed.specification == {"limits": "card", "rule": "guard_band"}
    assert sent_back(client, f"/runs/new/?equipment={agreed.equipment_id}").status_code == 302
    second = Run.objects.latest("pk")
    assert second.specification == agreed.specification
    assert [step.nominal for step in second.setup.steps.all()] == ["39.5", "41"]
    used = [set(one.setup.assignments.values_list("role", "channel")) for one in (run, second)]
    assert used[0] == used[1] != set()
    assert "room_temperature" not in second.setup.values


def test_the_cards_limits_give_way_to_any_that_are_asked_for(lab, api):
    glass = lab.records["glass"]
    glass_procedure()
    api.patch(f"channels/{glass.channels.get().pk}/", {"limits": [{"digits": "1"}]}, expect=200)

    def started(**body):
        run = api.post("runs/", {"equipment": glass.pk, "procedure": GLASS, **body}, expect=201)
        return Run.objects.get(pk=run["id"]).specification

    assert started() == started(prefill=True) == {"limits": "card"}
    assert started(specification={"rule": "simple"}) == {"limits": "card", "rule": "simple"}
    assert started(specification={"absolute": "0.1"}) == {"absolute": "0.1"}
    order = {"customer": glass.customer_id, "items": [{"equipment": glass.pk}]}
    (item,) = api.post("orders/", order, expect=201)["items"]
    assert item["specification"] == {"limits": "card", "rule": "simple"}
    api.patch(item["url"], {"specification": {}}, expect=200)
    assert started(prefill=True) == {}
    other = {"order": OrderItem.objects.get().order_id, "equipment": lab.records["glass_2"].pk}
    card = {"specification": {"limits": "card", "rule": "simple"}}
    assert fields_of(api.post("order-items/", other | card, expect=400)) == ["specification"]


CATALOGUE = """\
Výrobce;Typ;Název;Kanál;Jednotka;Rozsah;Frekvence od;Frekvence do;Dovolená chyba;Body
Vzor;M-1.6;Multimetr;DC;V;±10;;;35 ppm MH + 0,5 mV;-9
Vzor;M-1.6;;AC;V;0 až 10;45;1 kHz;0,1 % z rozsahu;"1; 500 mV"
Vzor;M-1.6;;AC;;;1 kHz;20 kHz;0,5 % z hodnoty;
Vzor;M-16;Ohmmetr;;Ω;;;;;
"""


def test_a_catalogue_is_imported_and_instruments_are_linked_only_where_that_is_clear(db):
    assert load("types", CATALOGUE) == (2, 0, 0)
    meter = EquipmentType.objects.get(model="M-1.6")
    direct, alternating = meter.channels.all()
    assert direct.limits == [{"absolute": "0.0005", "percent_of_reading": "0.0035"}]
    assert [row["frequency_high"] for row in alternating.limits] == ["1000", "20000"]
    points = [(point["channel"], float(point["nominal"])) for point in meter.points]
    assert points == [("DC", -9), ("AC", 1), ("AC", 0.5)]
    assert load("types", CATALOGUE) == (0, 0, 2)
    assert load("types", CATALOGUE.replace("35 ppm", "40 ppm")) == (0, 1, 1)
    assert "Rows 3 and 4 give two limits" in load("types", CATALOGUE.replace(";1 kHz;20", ";50;20"))
    assert "Row 3 has the same" in load("types", CATALOGUE.replace("AC;;;1", "AC;A;;1"))

    headings = "name;maker;type;serial;type in the catalogue\n"
    rows = "A;vzor;m-1.6;1;\nB;;M-1.6;2;\nC;Jiný;M-1.6;3;\nD;;;4;M-16"
    assert load("instruments", headings + rows) == (4, 0, 0)
    linked = Equipment.objects.order_by("name").values_list("equipment_type__model", flat=True)
    assert list(linked) == ["M-1.6", None, None, "M-16"]
    followed = Equipment.objects.get(name="A").channels.values_list("type_channel", flat=True)
    assert list(followed) == [direct.pk, alternating.pk]
    assert load("instruments", headings + "B;;M-1.6;2;Vzor M-1.6") == (0, 1, 0)
    assert "has no type" in load("instruments", headings + "E;;;5;M-2")
