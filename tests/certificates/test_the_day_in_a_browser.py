"""An order from receipt to return, and a recall, as their users do them."""

from pathlib import Path

from openpyxl import load_workbook
from playwright.sync_api import expect

from calibration_lab.startup.demo import PASSWORD
from calibration_lab.startup.past import days_ago
from certificates.models import Certificate
from tests.support.browser import log_in
from tests.support.chains import glass_procedure, two_levels
from tests.support.pdf import pdf_text


def scan(page, code):
    """A burst of keys and Enter, with the focus on no field."""
    page.wait_for_load_state()
    page.keyboard.type(f"{code}\n")
    expect(page.locator("h1")).to_contain_text(code)


def states(page):
    return page.locator("tbody td:nth-child(4) .status")


def receive_three(page, lab):
    page.get_by_role("link", name="Orders", exact=True).click()
    page.get_by_role("link", name="New order").click()
    page.get_by_label("Customer").select_option(label="Vzorová rafinerie a.s.")
    page.get_by_role("button", name="Continue").click()
    page.get_by_label("Promised date").fill(str(days_ago(-14)))
    page.get_by_label("Language of certificates").select_option("en")
    page.get_by_label("agrees to a next calibration date").check()
    first, second, third = (page.locator("#items fieldset").nth(n) for n in range(3))
    first.get_by_label("Instrument", exact=True).select_option(str(lab.records["glass"].pk))
    first.get_by_label("Condition on receipt").fill("Undamaged")
    first.get_by_label("Accessories").fill("Wooden case")
    first.get_by_label("Procedure").select_option("glass-thermometer")
    first.get_by_label("Points wanted").fill("40")
    first.get_by_label("Decision rule").select_option("simple")
    first.get_by_label("Permissible error").fill("0,05")
    for _ in range(2):
        page.get_by_role("button", name="Add another instrument").click()
    second.get_by_label("Instrument", exact=True).select_option(str(lab.records["glass_2"].pk))
    third.get_by_text("Describe a new instrument").click()
    described = {"Name": "Thermometer", "Serial number": "0077", "Unit": "°C"}
    for label, text in {**described, "Resolution or division": "0,05"}.items():
        third.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name="Receive").click()


def measure(page, indicated):
    page.get_by_role("link", name="Calibrate").first.click()
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_placeholder("Point 1")).to_have_value("40")
    page.get_by_label("Standard thermometer", exact=True).select_option(index=1)
    page.get_by_label("Bath", exact=True).select_option(label="Kapalinová lázeň (L-01) (°C)")
    page.get_by_label("Room temperature (°C)").fill("23")
    page.get_by_label("Relative humidity (%)").fill("45")
    page.get_by_role("button", name="All pass").click()
    for name, text in {"reference": "40.00", "indicated": indicated}.items():
        for position in (1, 2):
            page.locator(f'[data-cell$="/readings/{name}/{position}"]').first.fill(text)
    expect(page.locator("#grid .result").first).to_contain_text("±")
    page.get_by_role("button", name="Submit for review").click()
    expect(page.locator("h1")).to_contain_text("waiting for review")


def test_an_order_of_three_instruments_from_receipt_to_return(live_lab, page):
    glass_procedure()
    log_in(page, "technician")
    receive_three(page, live_lab)
    number = f"Z-{days_ago(0).year}-0001"
    expect(states(page)).to_have_text(["received"] * 3)
    address = page.get_by_role("link", name="Receipt").get_attribute("href")
    receipt = pdf_text(page.request.get(address).body())
    assert [t for t in (number, "00412", "00413", "0077", "Wooden case") if t not in receipt] == []
    assert receipt.count("±0.05 °C") == 3

    for indicated in ("40.01", "40.02", "40.09"):
        measure(page, indicated)
        scan(page, number)
    expect(states(page)).to_have_text(["being reviewed"] * 3)

    log_in(page, "manager")
    for _ in range(3):
        page.goto("/")
        page.get_by_role("region", name="Waiting for review").get_by_role("link").first.click()
        page.get_by_label("Your password").fill(PASSWORD)
        page.get_by_role("button", name="Approve and issue").click()
        expect(page.get_by_role("link", name="Download PDF")).to_be_visible()

    log_in(page, "technician")
    scan(page, number)
    expect(states(page)).to_have_text(["calibrated, ready to return"] * 3)
    page.get_by_role("link", name="Return instruments").click()
    page.get_by_label("Handed to").fill("Cyril Vzorek")
    page.get_by_role("button", name="Return instruments").click()
    expect(states(page)).to_have_text(["returned to the customer"] * 3)
    expect(page.locator("h1")).to_contain_text("all returned")
    issued = [certificate.read_snapshot() for certificate in Certificate.objects.order_by("pk")]
    assert [snapshot.results.verdict for snapshot in issued] == ["pass", "pass", "fail"]
    assert {(s.order_reference, s.condition, s.language) for s in issued} == {
        (number, "Undamaged", "en")
    }
    assert issued[0].next_calibration.year == days_ago(0).year + 2
    for snapshot in issued:
        expect(page.get_by_role("link", name=snapshot.number)).to_be_visible()


def test_a_recall_two_levels_deep_in_which_one_verdict_flips(live_lab, page):
    issued = two_levels(live_lab)
    log_in(page, "manager")
    page.goto(live_lab.records["primary"].get_absolute_url())
    page.get_by_role("link", name="Add a certificate").click()
    for label, text in {
        "Certificate number": "OUT-2",
        "Issued by": "Sample institute",
        "Date of calibration": str(days_ago(5)),
        "Valid until": str(days_ago(-360)),
        "Table of corrections": "0; 0,04; 0,01\n100; 0,04; 0,01",
    }.items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Save").click()
    page.locator(".notice", has_text="differs from the one before it").get_by_role("link").click()
    expect(page.get_by_label("Last known to be good")).to_have_value(str(days_ago(400)))
    page.get_by_label("What was found").fill("Reads 0.04 °C low")
    page.get_by_role("button", name="List and recompute").click()

    rows = page.locator("main > .panel").last.locator("tbody tr")
    expect(rows.locator("td:first-child")).to_have_text(
        [issued[key].number for key in ("glass_2", "working", "glass", "theirs")]
    )
    routes = ["working", "directly", "working", "working"]
    for link, route in zip(rows.locator("td:nth-child(2) a").all(), routes, strict=True):
        finding = page.context.new_page()
        finding.goto(link.evaluate("link => link.href"))
        expect(finding.locator("dt:text-is('Through the standard') + dd")).to_have_text(route)
        finding.close()
    expect(rows.locator("td:nth-child(2)")).to_have_text(
        ["a verdict changes", "moves by more than U", "stays within U", "stays within U"]
    )
    with page.expect_download() as download:
        page.locator("#by-customer tr", has_text="vzduchotechnika").get_by_text("XLSX").click()
    with Path(download.value.path()).open("rb") as file:
        (row,) = load_workbook(file).active.iter_rows(min_row=5, values_only=True)
    assert (row[1], *row[13:18]) == (issued["theirs"].number, 0.03, 0.053, -0.01, 0.053, -0.04)

    page.get_by_role("link", name="a verdict changes").click()
    expect(page.locator("tbody td")).to_contain_text(
        ["−0.030 ± 0.053", "−0.070 ± 0.053", "pass", "fail"]
    )
    page.get_by_role("link", name=issued["glass_2"].number).click()
    expect(page.locator("h1")).to_contain_text("valid")
    expect(page.locator(".notice.bad")).to_contain_text("a verdict changes")
    page.get_by_role("link", name="Traceability").click()
    expect(page.locator(".chain strong")).to_have_text(
        ["Skleněný teploměr (00413)", "working", "primary", "State standard"]
    )
