"""Like instruments on an order: received by their numbers, started together, and coming back."""

import lxml.html
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from budgets.intake.together import start_together
from budgets.procedures.library import install_library, library_definition
from budgets.runs.assembly import assemble, planned_measurement
from budgets.runs.entry import fill_run
from budgets.runs.models import Run
from budgets.runs.readiness import problems_of
from budgets.runs.workflow import finish_run, return_run, submit_together
from calibration_lab.audit.changes import change
from calibration_lab.startup.past import days_ago
from instruments.customers.models import Customer
from instruments.equipment.catalogue.services import save_type
from instruments.equipment.demo import add_equipment
from instruments.equipment.models import Channel, Equipment
from instruments.equipment.services import save_detail
from instruments.equipment.specifications import methods
from instruments.orders.models import Order, OrderItem, terms_in_words
from instruments.orders.services import receive_order, return_items
from tests.support.api import fields_of
from tests.support.chains import GLASS, add_standard, calibrate, point

STANDARD = "reference_thermometer"
HUMIDITY = {"name": "RH", "unit": "%", "quantity_kind": "relative_humidity", "resolution": "0.1"}
TEMPERATURE = {
    "name": "t",
    "unit": "°C",
    "range_min": "-30",
    "range_max": "70",
    "resolution": "0.1",
}
HALF = {"absolute": "0.5", "rule": "simple"}


@pytest.fixture
def logger(lab):
    """Its humidity comes first, which is not what the procedure's main test is for."""
    install_library(["data-logger"])
    points = [{"channel": c, "nominal": n} for c, n in (("t", "5"), ("t", "25"), ("RH", "50"))]
    values = {"model": "LG-200", "name": "Logger", "interval_months": 18, "points": points}
    values |= {"procedure": "data-logger", "specification": HALF}
    return save_type(by=None, values=values, channels=[HUMIDITY, TEMPERATURE])


def numbers(*serials):
    return [{"serial_number": serial} for serial in serials]


def receive(lab, *groups, items=(), customer="refinery"):
    values = {"customer": lab.records[customer], "received_on": days_ago(0)}
    return receive_order(by=None, values=values, groups=groups, items=items)


def planned(run):
    found = planned_measurement(Run.objects.get(pk=run.pk))
    return [(found.channels[p.channel].channel_name, p.nominal) for p in found.points]


def test_the_api_receives_a_group_and_starts_it_on_each_instruments_own_channels(lab, api, logger):
    listed = [{"serial_number": "001", "inventory_number": "07"}, *numbers("002", "003")]
    group = {"equipment_type": logger.pk, "serial_numbers": listed, "condition": "Clean"}
    body = {"customer": lab.records["refinery"].pk, "groups": [group]}
    order = api.post("orders/", body, expect=201)
    first, second, third = order["items"]
    assert first["channel_points"] == [
        {"channel": "t", "points": ["5", "25"]},
        {"channel": "RH", "points": ["50"]},
    ]
    cards = Equipment.objects.filter(equipment_type=logger).order_by("pk")
    assert [(c.serial_number, c.inventory_number, c.interval_months) for c in cards] == [
        ("001", "07", 18),
        ("002", "", 18),
        ("003", "", 18),
    ]
    api.patch(second["url"], {"specification": {**HALF, "absolute": "1"}}, expect=200)
    assert api.patch(third["url"], {"points": ["0"]}, expect=200)["channel_points"] == []

    refusal = api.post(f"{order['url']}start/", {}, expect=400)
    assert "(003) has another procedure, other channels or other points" in str(refusal)
    assert not Run.objects.exists()
    both = {"items": [first["id"], second["id"]]}
    setup = api.post(f"{order['url']}start/", both, expect=201)
    runs = list(Run.objects.filter(pk__in=setup["runs"]).order_by("pk"))
    assert runs[0].setup.steps.count() == 3
    assert [planned(run) for run in runs] == [[("t", "5"), ("t", "25"), ("RH", "50")]] * 2
    assert [run.specification["absolute"] for run in runs] == ["0.5", "1"]
    assert {(r.condition, r.order_reference) for r in runs} == {("Clean", order["number"])}
    used = {one.role: one.channel.equipment for one in runs[0].setup.assignments.all()}
    assert used == {"thermometer": lab.records[STANDARD], "bath": lab.records["bath"]}
    api.post(f"{order['url']}start/", both, expect=409)
    (alone,) = api.post(f"{order['url']}start/", {}, expect=201)["runs"]
    assert planned(Run(pk=alone)) == [("t", "0")]


def test_a_single_instrument_keeps_its_types_channels_beside_a_figure_of_its_own(lab, logger):
    new = {"equipment_type": logger, "serial_number": "1", "channel": {"unit": "", "resolution": 1}}
    order = receive(lab, items=[{"new_equipment": new, "interval_months": 6}])
    card = order.items.get().equipment
    assert [(c.unit, float(c.resolution)) for c in card.channels.all()] == [("%", 1), ("°C", 0.1)]
    assert card.interval_months == 6


def test_one_of_two_fitting_standards_is_not_guessed(lab, logger):
    add_standard(lab, "second")
    order = receive(lab, {"equipment_type": logger, "serial_numbers": numbers("1")})
    (run,) = start_together(by=lab.users["technician"], order=order)
    assert [used.role for used in run.setup.assignments.all()] == ["bath"]


def test_like_instruments_without_a_type_get_their_own_channels_too(lab, logger):
    items = []
    for serial in "AB":
        card = add_equipment(
            lab, "x", "Old", "", serial, ("°C", "0", "50", "1"), customer="refinery"
        )
        save_detail(by=None, detail=card.channels.model(equipment=card), values=HUMIDITY)
        wanted = [{"channel": "°C", "points": ["20"]}, {"channel": "RH", "points": ["20"]}]
        items.append({"equipment": card, "procedure": "data-logger", "channel_points": wanted})
    runs = start_together(by=lab.users["technician"], order=receive(lab, items=items))
    assert [planned(run) for run in runs] == [[("", "20"), ("RH", "20")]] * 2

    readings = {"reference": ["20"] * 2, "indicated": ["20"] * 2}
    key = runs[0].setup.steps.first().key
    run = fill_run(
        by=lab.users["technician"], run=runs[0], points=[{"key": key, "readings": readings}]
    )
    assert "Not every point" in str([p.text.en for p in problems_of(run, assemble(run))])


def test_ordered_points_get_the_series_and_side_tests_of_their_procedure(lab):
    install_library(["pressure-gauge", "weighing-instrument"])
    started = {}
    for code, unit in (("pressure-gauge", "bar"), ("weighing-instrument", "g")):
        card = add_equipment(lab, "x", code, "", "", (unit, "0", "10", "0.01"), customer="refinery")
        order = receive(lab, items=[{"equipment": card, "procedure": code, "points": ["0", "10"]}])
        (run,) = start_together(by=lab.users["technician"], order=order)
        started[code] = list(run.setup.steps.all())
    up, down = (one.name for one in library_definition("pressure-gauge").series[:2])
    places = [(step.series, step.nominal) for step in started["pressure-gauge"] if not step.test]
    assert places[:4] == [(up, "0"), (up, "10"), (down, "10"), (down, "0")]
    assert {"", "repeatability"} <= {step.test for step in started["weighing-instrument"]}


def test_a_list_says_whose_each_number_is_and_registers_nothing_twice(lab, api, logger):
    theirs = {"equipment_type": logger, "serial_numbers": numbers("V-1")}
    receive(lab, theirs, customer="ventilation")
    here = receive(lab, {"equipment_type": logger, "serial_numbers": numbers("here", "Back")})
    return_items(by=None, order=here, items=[here.items.last()], note="Needed")
    url, count = f"orders/{here.pk}/groups/", Equipment.objects.count()

    def sent(*serials, expect=400, **more):
        body = {"equipment_type": logger.pk, "serial_numbers": numbers(*serials), **more}
        return api.post(url, body, expect=expect)

    assert [error["detail"] for error in sent("1", "1", "V-1", "00412", "here")["errors"]] == [
        "1 is listed twice.",
        "V-1 belongs to “Vzorová vzduchotechnika s.r.o.”. If it has changed hands, correct its "
        "card first.",
        "00412 is registered as another type: Skleněný teploměr ČSN 25 8151. Correct its card, or "
        "add it singly.",
        f"Logger (here) is already in the laboratory, on order {here}.",
    ]
    assert fields_of(sent()) == ["serial_numbers"]
    assert "No channel is named" in str(sent("2", channel_points=[{"channel": "p", "points": [1]}]))
    assert Equipment.objects.count() == count
    *_, back, other = sent("BACK", "A-2024/07", expect=200)["items"]
    assert back["equipment"] == here.items.all()[1].equipment_id
    assert other["equipment"] != lab.records["vane"].pk

    sent(serial_numbers=[{"serial_number": "0077", "inventory_number": "M5"}], expect=200)
    assert [error["detail"].partition(".")[0] for error in sent("77", "M5")["errors"]] == [
        "77 differs from Logger (0077) only by leading zeros",
        "M5 is the inventory number of Logger (0077)",
    ]


@pytest.mark.parametrize("unit", ["%", "%rh"])
def test_the_terms_of_a_humidity_channel_are_worded_in_its_unit(logger, unit):
    humidity, temperature = Channel(name="RH", unit=unit), Channel(name="t", unit="°C")
    wanted = [{"channel": "RH", "points": ["30"]}]
    for points, channels in (
        ({"channel_points": wanted}, [temperature, humidity]),
        ({"points": ["30"]}, [humidity]),
    ):
        item = OrderItem(procedure="data-logger", specification=HALF, **points)
        words = [" ".join(text.split()) for _, text in terms_in_words(item, channels, methods())]
        assert words[1].endswith(f"30 {unit}") and words[2] == f"±0.5 {unit}"


def test_a_returning_instrument_keeps_its_terms_where_that_is_asked_for(lab, api):
    judged = {"absolute": "0.3", "rule": "guard_band", "guard": "0.5"}
    points = [point("39", "39", "39.02", lower="-0.2", upper="0.4"), point("41", "41", "41.02")]
    calibrate(lab, "glass", STANDARD, 100, *points, specification=judged)
    calibrate(lab, "glass_2", STANDARD, 100, points[1] | {"nominal": "39"}, points[1])
    glass, customer = lab.records["glass"], lab.records["refinery"].pk
    terms = api.get(f"order-items/terms/?equipment={glass.pk}", expect=200)
    assert terms.pop("agreed_on") == str(days_ago(100))
    assert terms == {
        "procedure": GLASS,
        "points": ["39", "41"],
        "channel_points": [],
        "specification": judged,
        "keeps_point_limits": True,
    }

    order = api.post(
        "orders/", {"customer": customer, "items": [{"equipment": glass.pk}]}, expect=201
    )
    (item,) = order["items"]
    assert (item["procedure"], item["points"], item["specification"]) == ("", [], {})
    assert api.patch(item["url"], {"prefill": True}, expect=200).items() >= terms.items()
    assert fields_of(api.patch(item["url"], {"interval_months": 6}, expect=400)) == [
        "interval_months"
    ]
    api.post(f"{order['url']}return/", {"items": [item["id"]], "note": "Needed"}, expect=200)

    group = {"serial_numbers": numbers("00413", "00412", "00414"), "keeps_last_terms": True}
    order = receive(
        lab, {**group, "procedure": GLASS, "points": ["41", "39"], "specification": HALF}
    )
    runs = start_together(by=lab.users["technician"], order=order)
    classed = {"tolerance_class": "csn-25-8151", "rule": "simple"}
    assert [
        run.specification for run in Run.objects.filter(setup=runs[0].setup).order_by("pk")
    ] == [
        classed,
        judged,
        HALF,
    ]
    limits = [[(p.lower, p.upper) for p in planned_measurement(run).points] for run in runs]
    assert limits == [[("", "")] * 2, [("-0.2", "0.4"), ("", "")], [("", "")] * 2]


def test_the_form_names_a_customer_and_describes_a_type_or_keeps_what_was_typed(lab, technician):
    install_library(["data-logger"])
    group = {"serial_numbers": "01\tA\n02\n01", "type_name": "Logger", "model": "TH-2"}
    group |= {"unit": "°C", "channel2-unit": "%", "channel2-quantity_kind": "relative_humidity"}
    group |= {"procedure": "data-logger", "points": "°C: 5; 25\n%: 50 %", "interval_months": 6}
    group |= {"limit": "0,5", "channel2-limit": "3", "rule": "simple"}
    form = {f"groups-0-{name}": text for name, text in group.items()}
    form |= {"groups-TOTAL_FORMS": 2, "groups-INITIAL_FORMS": 0, "received_on": days_ago(0)}
    form |= {"customer_name": "Sample dairy"}
    refused = technician.post("/orders/new/", form)
    assert refused.context["groups"][0].errors == {"serial_numbers": ["01 is listed twice."]}
    assert 'value="Sample dairy"' in refused.text
    assert not Customer.objects.filter(name="Sample dairy").exists()
    technician.post("/orders/new/", {**form, "groups-0-serial_numbers": "01\tA\n02"})
    first, second = Order.objects.get(customer__name="Sample dairy").items.all()
    made = first.equipment.equipment_type
    assert (made.interval_months, made.procedure, len(made.points)) == (6, "data-logger", 3)
    assert (first.equipment.inventory_number, second.equipment.interval_months) == ("A", 6)
    assert second.channel_points[1] == {"channel": "%", "points": ["50"]}
    assert [one.limits for one in made.channels.all()] == [[{"absolute": n}] for n in ("0.5", "3")]
    assert second.specification == {"limits": "card", "rule": "simple"}
    assert "registered already" in technician.post("/orders/new/", form).text


def test_an_inventory_number_is_shown_and_its_second_use_remarked_on(lab, logger, technician):
    listed = [{"serial_number": "1", "inventory_number": "DHM-7"}]
    order = receive(lab, {"equipment_type": logger, "serial_numbers": listed})
    assert "Inventory number: DHM-7" in technician.get(order.get_absolute_url()).text
    asked = {"customer": order.customer_id, "equipment_type": logger.pk}
    asked["serial_numbers"] = "1\tDHM-7\n2\tDHM-7\n3\tDHM-8"
    offer = technician.post(reverse("order_usual_terms"), asked).json()
    rows = lxml.html.fromstring(offer["html"]).xpath("//tbody/tr")
    remark = "Logger (1) has this inventory number too."
    assert [remark in row.text_content() for row in rows] == [False, True, False]


def test_each_row_of_the_order_has_its_own_verdict_at_every_stage(lab, logger, technician):
    by, group = lab.users["technician"], {"equipment_type": logger, "points": ["25"]}
    order = receive(lab, {**group, "serial_numbers": numbers("1", "2", "3")})
    runs, url = start_together(by=by, order=order), order.get_absolute_url()
    details = {
        "values": {"room_temperature": "23", "room_humidity": "45"},
        "checks": dict.fromkeys(("intact", "marking", "function"), "pass"),
    }
    for run, shown in zip(runs, ("25.1", "25.8", "24.7"), strict=True):
        readings = {"reference": ["25.000"] * 3, "indicated": [shown] * 3}
        entry = {"key": run.setup.steps.get().key, "readings": readings}
        fill_run(by=by, run=run, details=details, points=[entry])

    def assert_own_results():
        cells = lxml.html.fromstring(technician.get(url).text).xpath("//tbody/tr/td[2]")
        partly = "pass at the judged points only"  # Their humidity was not ordered.
        assert [cell.find_class("status")[0].text for cell in cells] == [partly, "fail", partly]
        # The standard's correction at 25 °C is +0.0015 °C.
        for cell, error in zip(cells, ("(0.09", "(0.79", "(−0.30"), strict=True):
            assert error in cell.text_content()

    assert_own_results()
    assert "fail" in technician.get(f"/runs/{runs[1].pk}/brief/").text
    assert "LG-200" not in technician.get("/attention/due-instruments/").text
    stale = technician.post(f"/runs/{runs[0].pk}/submit/", {"runs": [runs[0].pk, 0]}, follow=True)
    assert "no longer in this set-up" in stale.text
    submit_together(by=by, runs=runs)
    for run in runs[1:]:
        return_run(by=lab.users["manager"], run=run, comment=f"Check run {run.pk}")
    bench = technician.get(runs[1].get_absolute_url()).text
    assert all(f"Returned – {run.equipment}: Check run {run.pk}" in bench for run in runs[1:])
    submit_together(by=by, runs=runs[1:])
    assert_own_results()
    for page in (runs[0].get_absolute_url(), "/runs/"):
        [row] = lxml.html.fromstring(technician.get(page).text).xpath("//tr[contains(., 'r (2)')]")
        assert "fail when submitted" in row.text_content()
    with change(by=by):
        for run in Run.objects.all():
            finish_run(run, assemble(run), Run.State.CLOSED)
    assert_own_results()
    assert set(OrderItem.objects.values_list("state", flat=True)) == {"calibrated"}


def test_the_orders_page_asks_no_more_for_more_instruments(lab, logger, technician):
    counts = []
    for serials in ("a", "b", "cdefgh"):
        order = receive(lab, {"equipment_type": logger, "serial_numbers": numbers(*serials)})
        with CaptureQueriesContext(connection) as queries:
            technician.get(order.get_absolute_url())
        counts.append(len(queries))
    assert counts[1] == counts[2]
