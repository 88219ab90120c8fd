"""Five files are dropped on a run, and give four certificates without a reading being typed."""

import base64
from decimal import Decimal

from playwright.sync_api import expect

from budgets.runs.models import Reading
from calibration_lab.startup.demo import PASSWORD
from certificates.batches.models import BatchItem
from certificates.batches.services import issue_item
from certificates.models import Certificate
from tests.support.browser import faults_of, log_in
from tests.support.logs import EXPECTED, FILES, RESOLUTIONS, sample_loading

_DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, content] of files) {
    const bytes = Uint8Array.from(atob(content), (c) => c.charCodeAt(0));
    dataTransfer.items.add(new File([bytes], name));
  }
  const options = { dataTransfer, bubbles: true, cancelable: true };
  document.getElementById("grid").dispatchEvent(new DragEvent("drop", options));
}"""


def minutes_of(field):
    hours, minutes, seconds = [*map(int, field.input_value()[11:].split(":")), 0][:3]
    return 60 * hours + minutes + seconds / 60


def move_the_last_window(page):
    """By keys, and back by the pointer. The chart spans 190 minutes, so a key moves by one."""
    point = page.get_by_role("group", name="40 °C")
    start, samples = point.locator("[name$=-start]"), point.locator("tbody td:nth-child(2)").first
    proposed, count = minutes_of(start), int(samples.inner_text())
    edge = page.get_by_role("slider", name="40 °C: From").first
    edge.press("Shift+ArrowRight")
    assert minutes_of(start) == proposed + 10
    expect(samples).to_have_text(str(count - 20))  # The standard logs twice a minute.

    box, plot = edge.bounding_box(), page.locator(".log-plot").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - plot["width"] * 5 / 190, y, steps=3)
    page.mouse.up()
    assert abs(minutes_of(start) - (proposed + 5)) < 0.5
    return start.input_value()[11:]


def test_five_dropped_files_give_four_certificates(live_lab, page):
    runs = sample_loading(live_lab)
    log_in(page, "technician")
    page.goto(runs[0].get_absolute_url())
    expect(page.locator("#sheet-submit")).to_contain_text("4")
    page.evaluate(_DROP, [[one.name, base64.b64encode(one.read_bytes()).decode()] for one in FILES])

    expect(page.get_by_text("the clock of logger-70002.csv is 1:00 h ahead")).to_be_visible()
    expect(page.get_by_text("Is this right: 101 → Standard thermometer")).to_be_visible()
    page.get_by_role("button", name="Yes, that is right").click()
    page.get_by_role("button", name="Shift by −1:00 h").click()
    expect(page.get_by_label("Shift in hours and minutes: logger-70002.csv")).to_have_value("−1:00")
    assert page.locator(".log-note").all_inner_texts() == []
    assert faults_of(page) == []
    moved_to = move_the_last_window(page)
    page.get_by_role("button", name="Fill the grid").click()
    page.get_by_role("button", name="Submit 4 for review").click()
    expect(page.get_by_text("Runs submitted for review: 4.")).to_be_visible()

    log_in(page, "manager")
    page.goto(runs[1].get_absolute_url())
    logs = page.locator("#logs")
    expect(logs.locator(".log-plot").first.locator(".log-window")).to_have_count(3)
    expect(logs.get_by_role("heading", name="40 °C")).to_contain_text(moved_to)
    expect(logs.get_by_text("Its times are shifted by −1:00 h.")).to_have_count(3)
    assert faults_of(page) == []
    for path in FILES:
        address = page.get_by_role("link", name=path.name).get_attribute("href")
        assert page.request.get(address).body() == path.read_bytes()
    page.goto("/")
    page.locator('main a[href*="/approvals/new/"]').first.click()
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name="Approve and issue").click()
    expect(page.get_by_text("being issued")).to_have_count(4)
    for item in BatchItem.objects.all():  # As the worker does.
        issue_item(pk=item.pk)

    assert not Reading.objects.filter(logged_at=None).exists()
    issued = {one.serial_number: one.read_snapshot() for one in Certificate.objects.all()}
    assert issued.keys() == EXPECTED["errors"].keys()
    for serial, errors in EXPECTED["errors"].items():
        within = max(Decimal(RESOLUTIONS[serial]) / 2, Decimal("0.02"))
        for point, error in zip(issued[serial].results.points, errors, strict=True):
            assert abs(Decimal(point.figures["E"].value) - Decimal(str(error))) <= within
    verdicts = [point.judgement.verdict for point in issued["70002"].results.points]
    assert verdicts == ["pass", "pass", "fail"]
