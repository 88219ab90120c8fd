"""A method that the library lacks, from a blank form to a certificate."""

from pathlib import Path

from playwright.sync_api import expect

from calibration_lab.startup.demo import PASSWORD
from instruments.equipment.demo import add_equipment
from instruments.standards.demo import add_certificate
from tests.support.browser import log_in, paste
from tests.support.pdf import pdf_text
from tests.support.procedures import second_manager


def press(within, name):
    """Every button of the editor saves and loads a page."""
    page = getattr(within, "page", within)
    with page.expect_navigation():
        within.get_by_role("button", name=name).first.click()


def part(page, path):
    return page.locator(f'[id="{path}"]')


def fill(within, texts):
    for label, text in texts.items():
        within.get_by_label(label, exact=True).first.fill(text)


def labels(en, cs):
    return {"Label in English": en, "Label in Czech": cs}


def write_model(page):
    press(page, "Model")
    fill(page, {"Measurement model": "E = indicated - reference + d_res"})
    press(page, "Save and check")
    press(page.get_by_role("group", name="indicated"), "Readings")
    fill(part(page, "inputs.0"), labels("Indication", "Údaj tlakoměru"))
    press(page.get_by_role("group", name="reference"), "Readings")
    fill(part(page, "inputs.1"), labels("Reference pressure", "Referenční tlak"))
    part(page, "inputs.1").get_by_label("Measured with").select_option("standard")
    press(page.get_by_role("group", name="d_res"), "Input with a stated uncertainty")
    row = part(page, "inputs.2")
    fill(row, {**labels("Resolution", "Rozlišení"), "Half-width": "resoluton / 2"})
    press(page, "Save and check")
    expect(row.get_by_label("Half-width")).to_be_focused()
    expect(row).to_contain_text("Did you mean “resolution”?")
    fill(row, {"Half-width": "resolution / 2"})


def write_results(page):
    press(page, "Results")
    press(page, "Add an output")
    fill(part(page, "outputs.0"), labels("Error of the gauge", "Chyba tlakoměru"))
    press(page, "Add an output")
    expect(part(page, "outputs.1").get_by_label("Quantity")).to_have_value("indicated")
    expect(page.get_by_label("Result", exact=True)).to_have_value("E")


def write_example(page):
    press(page, "Worked example")
    fill(part(page, "example.channels"), {"Unit": "bar", "Resolution": "0,05"})
    fill(page, {"Certified points": "6; 0,002; 0,004; 2"})
    press(page, "Add a point")
    readings = {"Indication (bar)": "6,05; 6,10; 6,05", "Reference pressure (bar)": "6,000 6,000"}
    fill(page, {"Nominal value": "6", **readings})
    press(page, "Add an expected result")
    expect(page.get_by_label("Expected value")).to_have_value("")
    # From GTC: see test_checks.py.
    fill(page, {"Expected value": "0,065", "Expected U": "0,044"})
    press(page, "Save and try")
    expect(part(page, "trial")).to_contain_text("The expected results are reproduced.")


def test_a_pressure_gauge_procedure_is_built_and_gives_a_certificate(live_lab, page):
    second_manager()
    scale = ("bar", "0", "10", "0.05")
    gauge = add_equipment(
        live_lab, "gauge", "Tlakoměr", "VZ-100", "P-7", scale, customer="refinery"
    )
    scale = ("bar", "0", "20", None)
    standard = add_equipment(live_lab, "p", "Etalon tlaku", "VZ-1", "E-09", scale, role="standard")
    points = [[at, "0.002", "0.004", "2"] for at in ("0", "20")]
    add_certificate(live_lab, standard, "VZOR-P-1", points=points)

    log_in(page, "deputy")
    page.get_by_role("link", name="Procedures").click()
    page.get_by_role("link", name="New procedure").click()
    titles = {"Title in English": "Pressure gauge", "Title in Czech": "Deformační tlakoměr"}
    for label, text in {"Code": "bourdon-gauge", **titles}.items():
        page.get_by_label(label).fill(text)
    press(page, "Start the draft")
    fill(page, {"Units of the instrument": "bar", "Unit": "bar"})
    press(page, "Equipment and conditions")
    press(page, "Add a standard or equipment")
    fill(part(page, "roles.0"), {"Name": "standard", **labels("Standard gauge", "Etalon tlaku")})
    write_model(page)
    write_results(page)
    write_example(page)
    press(page, "Approval")
    press(page, "Send for approval")
    expect(page.locator("main")).to_contain_text("another manager must approve it")

    log_in(page, "manager")
    page.get_by_role("main").get_by_role("link", name="Procedures in preparation").click()
    page.get_by_label("Your password").fill(PASSWORD)
    press(page, "Approve")
    expect(page.locator("h1")).to_contain_text("in use")

    log_in(page, "technician")
    page.get_by_role("link", name="New run").click()
    page.get_by_label("Instrument", exact=True).select_option(str(gauge.pk))
    page.get_by_label("Procedure").select_option(label="Pressure gauge")
    page.get_by_role("button", name="Start").click()
    standard = page.get_by_label("Standard gauge", exact=True).locator("option:checked")
    expect(standard).to_have_text("Etalon tlaku (E-09) (bar)")
    page.get_by_placeholder("Point 1").click()
    paste(page, "nominal;indicated;reference\n8;8,10;8,000\n8;8,05;8,000\n8;8,10;8,000\n")
    # The example's scatter, about a mean of 8.0833 bar against 8.002 bar.
    expect(page.locator("#grid .result").first).to_contain_text("(0.081 ± 0.044) bar")
    page.get_by_role("button", name="Submit for review").click()
    expect(page.locator("h1")).to_contain_text("waiting for review")

    log_in(page, "manager")
    page.get_by_role("region", name="Waiting for review").get_by_role("link").first.click()
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name="Approve and issue").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    text = pdf_text(Path(download.value.path()).read_bytes())
    printed = ["Deformační tlakoměr", "Chyba tlakoměru", "8,083", "0,081", "0,044", "VZOR-P-1"]
    assert [one for one in printed if one not in text] == []
