"""Four kinds of instrument, each from a started run through its own shape of grid to a certificate.

The readings and the expected figures are those of the procedures' worked examples.
"""

from playwright.sync_api import expect

from budgets.procedures.library import library_definition
from budgets.runs.worked_examples import worked_run
from calibration_lab.startup.demo import PASSWORD
from tests.support.browser import faults_of, log_in, paste
from tests.support.grid import open_sheet, table_of, type_cells
from tests.support.pdf import pdf_text


def started(lab, page, code):
    """With its equipment and conditions, and no point."""
    run = worked_run(lab, code, points=[], language="en")
    open_sheet(page, run)
    return run


def certificate_text(page, run):
    assert faults_of(page) == []
    page.get_by_role("button", name="Submit for review").click()
    expect(page.locator("h1")).to_contain_text("waiting for review")
    log_in(page, "manager")
    page.goto(run.get_absolute_url())
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name="Approve and issue").click()
    address = page.get_by_role("link", name="Download PDF").get_attribute("href")
    return " ".join(pdf_text(page.request.get(address).body()).split())


def test_a_multimeter_is_typed_in_one_row(live_lab, page):
    run = started(live_lab, page, "multimeter")
    page.get_by_placeholder("Point 1").click()
    type_cells(page, "100", "100.1")
    # EA-4/02, S9 has (0.10 ± 0.05) V.
    expect(page.locator("#grid .result").first).to_contain_text("(0.100 ± 0.049) V")
    expect(page.locator("#grid tbody").first.locator("tr")).to_have_count(1)
    assert "0.100 0.049" in certificate_text(page, run)


def test_a_thermo_hygrometer_has_a_table_for_each_channel(live_lab, page):
    run = started(live_lab, page, "thermo-hygrometer")
    points = library_definition("thermo-hygrometer").example.points
    expect(page.locator("#grid table")).to_have_count(2)
    for title, own in (("Temperature", points[:2]), ("from the dew point", points[2:])):
        for point in own:
            table_of(page, title).locator(".point input").last.fill(point.nominal)
            line = table_of(page, title).locator("tbody").nth(own.index(point))
            line.locator(".reading input").first.click()
            paste(page, "\n".join(map("\t".join, zip(*point.readings.values(), strict=True))))
            if point.values:
                line.get_by_label("On the mirror").select_option(point.values["deposit"])
    humidities = table_of(page, "from the dew point").locator(".result strong")
    expect(humidities.nth(2)).to_have_text("(−0.51 ± 0.96) %")
    text = certificate_text(page, run)
    assert [one for one in ("0.19 0.20", "1.20 0.44", "−0.51 0.96") if one not in text] == []


def test_a_balance_gets_its_side_tests_with_the_proposed_loads(live_lab, page):
    run = started(live_lab, page, "weighing-instrument")
    page.get_by_role("button", name="Add the proposed points").click()
    expect(page.get_by_label("Point 1, Indication (g), 1")).to_be_focused()
    type_cells(page, "0.0000", "50.0004", "100.0006", "150.0009", "220.0014")
    expect(table_of(page, "Errors of indication").locator("tbody").nth(4)).to_contain_text(
        "200 g + 20 g"
    )
    table_of(page, "Repeatability").locator(".reading input").first.click()
    type_cells(page, "100.0006", "100.0003", "100.0005", "100.0004", "100.0005")
    table_of(page, "Eccentricity").get_by_label("Centre").first.click()
    paste(page, "100.0006\t100.0004\t100.0005\t100.0007\t100.0005")
    expect(table_of(page, "Eccentricity")).to_contain_text("Largest difference: 0.0002 g")
    text = certificate_text(page, run)
    # EURAMET cg-18, example H1.
    printed = ("0.00040 0.00035", "0.00100 0.00069", "0.00130 0.00098", "0.000114")
    assert [one for one in printed if one not in text] == []


def test_a_pressure_gauge_has_the_series_of_its_sequence_side_by_side(live_lab, page):
    run = started(live_lab, page, "pressure-gauge")
    rows = {}
    for point in library_definition("pressure-gauge").example.points:
        rows.setdefault(point.nominal, [point.nominal]).extend(point.readings["indicated"])
    # Sequence B, and a standard that is set and so has no column.
    expect(page.locator("#grid th.series")).to_have_text(["M1 rising", "M2 falling", "M3 rising"])
    expect(page.locator("#grid .reading input")).to_have_count(3)
    page.get_by_placeholder("Point 1").click()
    paste(page, "\n".join(map("\t".join, rows.values())))
    expect(page.get_by_label("Point 5, M2 falling, Indication (bar), 1")).to_have_value("8.016")
    expect(page.locator("#grid .result").nth(4)).to_have_text("(0.0185 ± 0.0093) bar pass")
    expect(page.locator("#grid tbody")).to_have_count(10)
    text = certificate_text(page, run)
    printed = ("0.0094 0.0074", "0.0185 0.0093", "0.0299 0.0065")
    assert [one for one in printed if one not in text] == []
