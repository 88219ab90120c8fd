"""A manager makes a compact layout beside its preview, and issues a certificate with it."""

from pathlib import Path

from playwright.sync_api import expect

from calibration_lab.startup.demo import PASSWORD
from certificates.models import Certificate
from tests.support.browser import faults_of, log_in
from tests.support.layouts import page_count, thermometer_run
from tests.support.pdf import pdf_text
from tests.support.pictures import picture
from tests.support.runs import submitted


def test_a_compact_layout_gives_a_certificate_of_one_page(live_lab, page):
    run = submitted(live_lab, thermometer_run(live_lab, language="en"))
    log_in(page, "manager")
    page.goto("/settings/appearance/")
    page.get_by_role("link", name="New layout").click()
    sheets = page.locator('#pages[aria-busy="false"] img')
    expect(sheets).to_have_count(2)

    page.get_by_label("Name", exact=True).fill("One page")
    page.get_by_label("compact", exact=True).check()
    expect(sheets).to_have_count(1)
    before = sheets.get_attribute("src")
    page.get_by_label("Colour").fill("#8b0000")
    expect(sheets).not_to_have_attribute("src", before)

    page.get_by_label("Left margin").fill("70")
    expect(page.locator("#pages")).to_contain_text("less than or equal to 30")
    page.get_by_label("Left margin").fill("20")
    page.get_by_label("Letterhead", exact=True).select_option("picture")
    expect(page.locator("#pages")).to_contain_text("This letterhead needs a picture.")
    wrong = {"name": "head.png", "mimeType": "image/png", "buffer": b"Not a picture"}
    page.get_by_label("Picture of the letterhead").set_input_files(wrong)
    expect(page.locator("#pages")).to_contain_text("PNG, JPEG")
    page.get_by_label("Letterhead", exact=True).select_option("centred")
    expect(sheets).to_have_count(1)
    page.get_by_label("Letterhead", exact=True).select_option("picture")
    banner = {"name": "head.png", "mimeType": "image/png", "buffer": picture(size=(900, 90))}
    page.get_by_label("Picture of the letterhead").set_input_files(banner)
    page.get_by_role("button", name="Move up: Standards and traceability").click()
    page.get_by_label("Correction", exact=True).check()
    page.get_by_role("checkbox", name="Indicating thermometer").check()
    page.get_by_label("Add a customer").select_option(label="Vzorová rafinerie a.s.")
    expect(page.get_by_role("checkbox", name="Vzorová rafinerie a.s.")).to_be_checked()
    expect(sheets).to_have_count(1)
    assert faults_of(page) == []
    page.set_viewport_size({"width": 768, "height": 1024})
    page.get_by_label("Left margin").focus()
    expect(sheets).to_be_in_viewport()
    assert faults_of(page) == []
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Indicating thermometer – Vzorová rafinerie a.s.")).to_be_visible()

    page.goto(run.get_absolute_url())
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name="Approve and issue").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    content = Path(download.value.path()).read_bytes()
    text = pdf_text(content)
    assert page_count(content) == 1 and "380 380.00 379.70 −0.30 0.30" in text
    assert text.index("Standards and traceability") < text.index("Procedure and conditions")
    look = Certificate.objects.get().read_snapshot().layout
    assert look.columns == ["nominal", "coverage_factor", "limits", "verdict", "correction"]
    assert (look.name, look.colour, look.margin_left) == ("One page", "#8b0000", 20)
