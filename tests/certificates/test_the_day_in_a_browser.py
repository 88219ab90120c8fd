"""An order of single instruments, and a recall, as their users do them."""

from pathlib import Path

from openpyxl import load_workbook
from playwright.sync_api import expect

from budgets.runs.models import Run
from calibration_lab.startup.past import days_ago
from instruments.orders.models import OrderItem
from instruments.orders.services import return_items
from tests.support.browser import log_in
from tests.support.chains import calibrate, two_levels
from tests.support.pdf import pdf_text


def scan(page, code):
    """A burst of keys and Enter, with the focus on no field."""
    page.wait_for_load_state()
    page.keyboard.type(f"{code}\n")
    expect(page.locator("h1")).to_contain_text(code)


def test_instruments_are_received_with_their_last_terms_or_those_above(live_lab, page):
    judged = {"absolute": "0.05", "rule": "guard_band", "guard": "0.5"}
    calibrate(live_lab, "glass", "reference_thermometer", 100, specification=judged)
    log_in(page, "technician")
    page.goto("/orders/new/")
    page.get_by_label("Customer", exact=True).select_option(label="Vzorová rafinerie a.s.")
    first, second, third = (page.locator("#items > fieldset").nth(n) for n in range(3))
    add = page.get_by_role("button", name="Add a single instrument")
    add.click()
    first.get_by_label("Instrument", exact=True).select_option(str(live_lab.records["glass"].pk))
    expect(first.locator(".offer")).to_contain_text("with a guard band (0.5·U)")
    expect(first.get_by_label("Points wanted")).to_have_value("30; 50")
    first.get_by_label("Accessories").fill("Wooden case")
    add.click()
    second.get_by_text("Describe a new instrument").click()
    for label, text in {"Name": "Thermometer", "Serial number": "0077", "Unit": "°C"}.items():
        second.get_by_label(label, exact=True).fill(text)
    second.get_by_label("Serial number").press("Enter")
    add.click()
    third.get_by_label("Instrument", exact=True).select_option(str(live_lab.records["glass_2"].pk))
    third.get_by_role("button", name="Clear the terms").click()
    page.get_by_role("button", name="Receive").click()

    expect(page.locator("tbody .status")).to_have_text(["received"] * 3)
    items = list(OrderItem.objects.all())
    assert [item.specification for item in items] == [judged, judged, {}]
    assert [item.equipment.interval_months for item in items] == [24, 12, 24]
    number = items[0].order.number
    address = page.get_by_role("link", name="Receipt").get_attribute("href")
    receipt = pdf_text(page.request.get(address).body())
    assert [t for t in (number, "00412", "00413", "0077", "Wooden case") if t not in receipt] == []
    assert receipt.count("±0,05 °C") == 2
    page.goto("/")
    scan(page, number)

    # They come again, and are scanned. Terms that are typed for returning instruments alone hold.
    return_items(by=None, order=items[0].order, items=items, note="Needed at once")
    page.goto(f"/orders/new/?customer={items[0].order.customer_id}")
    group = page.locator("#groups")
    group.get_by_label("Serial numbers").fill("00412\n0077\n00412")
    expect(group.get_by_role("status")).to_contain_text("returning: 2, to be corrected: 1")
    group.get_by_label("Serial numbers").fill("00412\n0077\n")
    expect(group.get_by_label("Guard band in multiples")).to_have_value("0.5")
    expect(group.get_by_label("keep their last terms")).to_be_checked()
    group.get_by_label("Points wanted").fill("40")
    expect(group.get_by_label("keep their last terms")).not_to_be_checked()
    page.get_by_role("button", name="Receive").click()
    page.get_by_text("Leave some out").click()
    page.get_by_label("0077").uncheck()
    page.get_by_role("button", name="Start together").click()
    page.wait_for_url("**/runs/*/")
    run = Run.objects.get(state="draft")
    assert (run.equipment.serial_number, run.specification) == ("00412", judged)
    assert run.setup.steps.get().nominal == "40"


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
