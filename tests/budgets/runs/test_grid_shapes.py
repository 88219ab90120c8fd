"""How the grid lays points out, and what it stores for them."""

import pytest
from playwright.sync_api import expect

from budgets.intake.demo import multimeter_run
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Device
from budgets.runs.assembly import assemble, planned_measurement
from budgets.runs.entry import fill_run
from budgets.runs.proposals import proposed_entries
from budgets.runs.sheet.state import Sheet
from budgets.runs.starting import join_setup, start_run
from budgets.runs.worked_examples import worked_run
from instruments.equipment.demo import add_equipment
from instruments.equipment.models import Channel
from instruments.equipment.services import save_detail
from tests.support.browser import faults_of
from tests.support.grid import open_sheet, saved, table_of


@pytest.mark.parametrize(("sequence", "count"), [("A", 4), ("B", 3), ("C", 2), ("", 2)])
def test_a_gauge_is_proposed_the_series_of_its_sequence(sequence, count):
    gauge = Device(unit="bar", range_min="0", range_max="10", quantity_kind="gauge_pressure")
    entries = proposed_entries(
        library_definition("pressure-gauge"), [gauge], {"sequence": sequence}
    )
    starts = [(entry["series"], entry["nominal"]) for entry in entries[::11]]
    assert starts == [("m1", "0"), ("m2", "10"), ("m3", "0"), ("m4", "10")][:count]


@pytest.mark.parametrize(
    ("bands", "frequencies"),
    [([], ["50"]), ([("45", "500"), ("500", "9000"), ("20000", "30000")], ["50", "1000", "30000"])],
)
def test_an_alternating_range_is_proposed_a_frequency_in_each_band(bands, frequencies):
    limits = [{"frequency_low": low, "frequency_high": high, "digits": "2"} for low, high in bands]
    meter = Device(unit="V", quantity_kind="ac_voltage", range_max="20", limits=limits)
    entries = proposed_entries(library_definition("multimeter"), [meter])
    found = [(entry["nominal"], entry["values"]["frequency"]) for entry in entries]
    assert found == [(nominal, one) for one in frequencies for nominal in ("2", "18")]


def add_channel(lab, equipment, **values):
    by = lab.users["technician"]
    return save_detail(by=by, detail=Channel(equipment=equipment), values=values)


def test_fifteen_points_fit_and_an_adjustment_adds_them_again_offline(live_lab, page, network):
    meter = multimeter_run(live_lab)
    procedure = meter.setup.procedure_version.procedure
    details = {"equipment": {"calibrator": meter.setup.assignments.get().filling}}
    details |= {"values": meter.setup.values, "checks": meter.checks}
    by = live_lab.users["technician"]
    run = start_run(by=by, equipment=meter.equipment, procedure=procedure, details=details)
    open_sheet(page, run, network.url)
    expect(page.locator("#grid table")).to_have_count(1)
    page.get_by_role("button", name="Add the proposed points").click()
    page.keyboard.type("0.0001")
    expect(page.locator("#grid .result").first).to_contain_text("±")
    assert run.setup.steps.count() == 15
    expect(page.locator("#grid table")).to_have_count(4)
    expect(page.locator("#grid tbody").last).to_be_in_viewport(ratio=1)

    alternating = table_of(page, "AC 20 V")
    alternating.get_by_label("Frequency").nth(2).fill("2 kHz")
    alternating.get_by_label("Indication").first.fill("2.001")
    alternating.get_by_role("button", name="More").first.click()
    page.get_by_role("dialog").get_by_label("Upper limit (V)").fill("0.02")
    assert faults_of(page) == []
    page.get_by_role("button", name="More readings").click()
    page.keyboard.type("2.002")
    expect(alternating.locator(".marks").first).to_have_text("Upper limit (V): 0.02")
    saved(page)

    def adjust():
        page.get_by_role("button", name="Adjust").click()
        page.get_by_role("dialog").get_by_role("button", name="AC 20 V").click()
        expect(table_of(page, "As left").locator("tbody")).to_have_count(5)

    network.state = "down"
    adjust()
    page.keyboard.press("Control+Z")
    expect(table_of(page, "As left")).to_have_count(0)
    adjust()
    page.keyboard.type("2.000")
    expect(page.locator("#sheet-status")).to_contain_text("cannot be reached")
    network.state = "up"
    saved(page)
    left = [point for point in planned_measurement(run).points if point.stage == "as_left"]
    assert [(one.nominal, one.values["frequency"], one.upper, one.readings) for one in left] == [
        ("2", "50", "0.02", {"indicated": ["2.000"]}),
        ("18", "50", "", {}),
        ("2", "2000", "", {}),
        ("18", "1000", "", {}),
    ]

    last = table_of(page, "As left").get_by_role("button", name="More").last
    last.click()
    page.get_by_role("button", name="Remove the point").click()
    expect(table_of(page, "As left").locator("tbody")).to_have_count(4)
    last.click()
    page.get_by_text("Move the point", exact=True).click()
    page.get_by_label("Stage").select_option("")
    page.get_by_role("button", name="Move", exact=True).click()
    saved(page)
    assert run.setup.steps.filter(stage="as_left").count() == 2


def test_every_logger_in_a_chamber_is_read_on_its_own_channels(live_lab, page):
    by = live_lab.users["technician"]
    first = worked_run(live_lab, "thermo-hygrometer", points=[])
    humid = {"unit": "%", "quantity_kind": "relative_humidity", "resolution": "0.1"}
    # Its first channel is the one for humidity.
    logger = add_equipment(
        live_lab, "b", "Logger", "", "LG-B", ("%", "0", "100", "0.1"), customer="refinery"
    )
    save_detail(by=by, detail=logger.channels.get(), values={"name": "humidity", **humid})
    add_channel(live_lab, logger, name="air", unit="°C", resolution="0.1")
    scale = ("°C", "0", "50", "0.1")
    plain = add_equipment(live_lab, "c", "Logger", "", "LG-C", scale, customer="refinery")
    second = join_setup(by=by, beside=first, equipment=logger, channel=logger.channels.first())
    details = {"specification": {"absolute": "0.5"}, "values": first.values}
    third = join_setup(by=by, beside=first, equipment=plain, details=details)
    open_sheet(page, first)
    for title, nominal, texts in (
        ("Temperature", "20", ["20.00", "20.1", "20.2", "20.9"]),
        ("from the dew point", "50", ["12.00", "23.00", "50.6", "51.0"]),
    ):
        line = table_of(page, title).locator("tbody").first
        line.locator(".point input").fill(nominal)
        for row in (0, 1):
            cells = line.locator("tr").nth(row).locator(".reading input")
            expect(cells).to_have_count(len(texts))
            for cell, text in zip(cells.all(), texts, strict=True):
                cell.fill(text)
    saved(page)

    def read(run):
        measurement = assemble(run).measurement
        return [
            (measurement.channels[point.channel].unit, point.readings["indicated"][0])
            for point in measurement.points
        ]

    assert read(first) == [("°C", "20.1"), ("%", "50.6")]
    assert read(second) == [("°C", "20.2"), ("%", "51.0")]
    assert read(third) == [("°C", "20.9")]
    page.goto(second.get_absolute_url())
    table = table_of(page, "Temperature")
    expect(table.locator(f'.foot [data-run="{third.pk}"]').first).to_contain_text("fail")
    expect(table.locator("th.instrument")).to_contain_text(["T1", "T2 LG-B", "T3 LG-C fail"])
    expect(page.get_by_label("Point 1, T2 LG-B Indication (°C), 1")).to_have_value("20.2")
    page.set_viewport_size({"width": 390, "height": 844})
    table.locator(".reading input").nth(3).focus()
    expect(table.locator(".point input").first).to_be_in_viewport(ratio=1)
    assert faults_of(page) == []


def test_points_in_any_order_and_mixture_show_whole(live_lab, page):
    def point(key, nominal, series, *indicated, **more):
        entry = {"key": key, "nominal": nominal, "series": series, **more}
        return {"readings": {"indicated": indicated}, **entry}

    run = worked_run(live_lab, "pressure-gauge", points=[])
    points = [
        point("a", "4", "m2", "4.01"),
        point("b", "2", "m1", "2.01", stage="as_left"),
        point("c", "4,0", "m1", "4.02", "4.03", upper="0.123"),
        point("d", "4", "m1", "4.04"),
        point("e", "6", "m4", "6.01", readings={"reference": ["6.02"]}),
        point("f", "8", "", "8.01", values={"reference.mean": "8.456"}),
        point("g", "", "m3", "9.01", test="absolute"),
        point("h", "12", ""),
    ]
    fill_run(by=live_lab.users["technician"], run=run, points=points)
    open_sheet(page, run)
    for address, text in Sheet(run.setup).cells().items():
        if "/readings/" in address:
            expect(page.locator(f'#grid [data-cell="{address}"]:visible')).to_have_value(text)
    marks = page.locator("#grid .marks:not(:empty)")
    expect(marks).to_contain_text(["mean (bar): 8.456", "M1 rising, Upper limit (bar): 0.123"])

    # One nominal value serves the line, and a series that is begun there takes it.
    line = page.locator('#grid tbody[data-step="a"]')
    page.locator(f'[data-cell="run/{run.pk}/step/h/readings/indicated/1"]').fill("12.01")
    line.locator(".point input").fill("5")
    line.get_by_label("M3 rising, Indication (bar), 1").fill("5.01")
    saved(page)
    fives = run.setup.steps.filter(nominal="5")
    assert list(fives.values_list("series", flat=True)) == ["m2", "m1", "m3"]
    assert run.setup.steps.get(key="d").nominal == "4"
    assert [run.setup.steps.get(key=key).series for key in "fh"] == ["", "m1"]
