"""The main job, as its users do it."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from budgets.procedures.library import install_library
from calibration_lab.startup.demo import PASSWORD
from tests.support.browser import log_in, paste
from tests.support.pdf import pdf_text

DATA = Path(__file__).parent.parent / "data"
GLASS = (
    "glass",
    "Liquid-in-glass thermometer",
    {
        "Standard thermometer": "Etalonový teploměr (E-01) (°C)",
        "Bath": "Kapalinová lázeň (L-01) (°C)",
    },
    {},
    "glass-readings.csv",
    "(−0.001 ± 0.037) °C",
    ["−0,001", "0,037"],
)
VANE = (
    "vane",
    "Anemometer",
    {
        "Standard anemometer": "Laserový dopplerovský anemometr (E-02) (m/s)",
        "Wind tunnel": "Aerodynamický tunel (T-01) (m/s)",
    },
    {
        "Size correction (m/s)": "0,002",
        "Standard uncertainty of the size correction (m/s)": "0.002",
    },
    "anemometer-readings.csv",
    "(0.048 ± 0.035) m/s",
    ["0,048", "0,035"],
)


@pytest.mark.parametrize(
    ("instrument", "procedure", "equipment", "typed", "readings", "result", "printed"),
    [GLASS, VANE],
    ids=["glass", "anemometer"],
)
def test_pasted_readings_end_on_a_certificate(
    live_lab, page, instrument, procedure, equipment, typed, readings, result, printed
):
    install_library(["glass-thermometer", "anemometer"])
    log_in(page, "technician")
    page.get_by_role("link", name="New run").click()
    page.get_by_label("Instrument", exact=True).select_option(str(live_lab.records[instrument].pk))
    page.get_by_label("Procedure").select_option(label=procedure)
    page.get_by_role("button", name="Start").click()
    for label, option in equipment.items():
        expect(page.get_by_label(label, exact=True).locator("option:checked")).to_have_text(option)
    conditions = {"Room temperature (°C)": "23,0", "Relative humidity (%)": "45"}
    for label, text in {**conditions, **typed}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name="All pass").click()
    page.get_by_placeholder("Point 1").click()
    paste(page, (DATA / readings).read_text())
    expect(page.locator("#grid .result").first).to_contain_text(result)
    page.get_by_role("button", name="Submit for review").click()
    expect(page.locator("h1")).to_contain_text("waiting for review")

    log_in(page, "manager")
    page.get_by_role("region", name="Waiting for review").get_by_role("link").first.click()
    expect(page.locator("details.budget")).to_contain_text(result)
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name="Approve and issue").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    text = pdf_text(Path(download.value.path()).read_bytes())
    assert [figure for figure in printed if figure not in text] == []
