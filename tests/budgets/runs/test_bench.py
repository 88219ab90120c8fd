"""The run page around its grid: what it asks for, several instruments at once, and submitting."""

import pytest
from django.core.exceptions import ValidationError
from playwright.sync_api import expect

from budgets.runs.entry import fill_run
from budgets.runs.models import Run
from budgets.runs.sheet.services import Edit, save_cells
from budgets.runs.workflow import return_run, submit_together
from calibration_lab.audit.models import AuditEvent
from tests.support.browser import faults_of, log_in
from tests.support.grid import open_sheet, saved
from tests.support.runs import bath_of, glass_run, submitted


def read(lab, run, indicated):
    readings = {"reference": ["25.00"] * 3, "indicated": [indicated] * 3}
    fill_run(by=lab.users["technician"], run=run, points=[{"key": "p0", "readings": readings}])


def stored(name):
    return list(Run.objects.order_by("pk").values_list(name, flat=True))


def set_up(page):
    asked = page.locator("#asked")
    asked.get_by_label("Standard thermometer", exact=True).select_option(index=1)
    asked.get_by_label("Bath, block or furnace").select_option(label="Kapalinová lázeň (L-01) (°C)")
    for label, text in {
        "Room temp": "23",
        "humidity": "45",
        "immersion": "200",
        "Diam": "3",
    }.items():
        asked.get_by_label(label).fill(text)
    asked.get_by_role("button", name="All pass").click()
    expect(page.get_by_role("tab", name="Set-up")).to_contain_text("complete")


def test_three_instruments_are_set_up_judged_and_submitted_together(live_lab, page):
    runs = bath_of(live_lab, 3, ["25"])
    log_in(page, "technician")
    page.goto(runs[0].get_absolute_url())
    expect(page.locator("h1")).to_contain_text("3 × Logger LG-200")
    expect(page.locator("#sheet-problems .bad")).to_have_count(0)
    assert faults_of(page) == []
    set_up(page)

    page.get_by_role("tab", name="Set-up").click()
    page.get_by_label("Permissible error").fill("0,5")
    page.get_by_label("Fill in for").select_option(label="Logger (LG-02)")
    page.get_by_label("Permissible error").fill("1")
    page.get_by_label("It is clearly identified").select_option("fail")
    page.get_by_label("Fill in for").select_option(index=0)
    expect(page.get_by_label("Permissible error")).to_have_value("")
    expect(page.locator("#part-setup")).to_contain_text("0,5: LG-01, LG-03; 1: LG-02")
    assert faults_of(page) == []
    page.get_by_role("button", name="All pass").click()
    saved(page)
    assert [one["absolute"] for one in stored("specification")] == ["0,5", "1", "0,5"]
    assert [one["marking"] for one in stored("checks")] == ["pass", "fail", "pass"]
    assert [one["immersion"] for one in stored("values")] == ["200"] * 3

    for run, indicated in zip(runs, ("25.1", "25.8", "25.8"), strict=True):
        read(live_lab, run, indicated)
    page.get_by_role("button", name="Submit 3 for review").click()
    expect(page.locator("#sheet-problems .bad")).to_contain_text("LG-02: The instrument failed")
    assert stored("state") == ["draft"] * 3
    expect(page.locator("#asked")).to_be_hidden()
    for run, verdict in ((runs[2], "fail"), (runs[1], "pass")):
        page.locator(f'[data-cell="run/{run.pk}/step/p0/readings/indicated/1"]').click()
        expect(page.locator("#point-title")).to_contain_text(run.equipment.serial_number)
        expect(page.locator("#point-result .status")).to_have_text(verdict)
    # A digit of 0.1 °C gives 0.1 / √12, more than anything else in these readings.
    expect(page.locator("#point-budget tr").first).to_contain_text("0.0289")
    expect(page.locator("#point-plot .limit")).to_have_count(1)
    page.set_viewport_size({"width": 390, "height": 844})
    assert faults_of(page) == []
    page.get_by_role("button", name="Whole budget").click()
    expect(page.locator("#results-of")).to_have_text("LG-02")
    expect(page.locator("details.budget[open]")).to_contain_text("Standard thermometer: drift")

    page.get_by_role("tab", name="Set-up").click()
    page.get_by_label("To submit: Logger (LG-02)").uncheck()
    page.get_by_role("button", name="Submit 2 for review").click()
    expect(page.get_by_text("Runs submitted for review: 2.")).to_be_visible()
    assert stored("state") == ["submitted", "draft", "submitted"]


def test_what_one_instrument_lacks_is_filled_in_for_it_alone(live_lab, page):
    by, runs = live_lab.users["technician"], bath_of(live_lab, 3, ["25"])
    for run, depth, check in ((runs[0], "120.5", "pass"), (runs[1], "120,5", "fail")):
        edits = {"values/immersion": depth, "checks/marking": check}
        save_cells(by=by, run=run, edits=[Edit(f"run/{run.pk}/{a}", t) for a, t in edits.items()])
    log_in(page, "technician")
    page.goto(runs[0].get_absolute_url())
    asked = page.locator("#asked")
    asked.get_by_label("immersion").press_sequentially("200")
    asked.get_by_label("It is clearly identified").select_option("pass")
    expect(asked).to_contain_text("200: LG-03")
    saved(page)
    assert [one["immersion"] for one in stored("values")] == ["120.5", "120,5", "200"]
    assert [one["marking"] for one in stored("checks")] == ["pass", "fail", "pass"]

    page.get_by_role("tab", name="Set-up").click()
    expect(page.locator("#part-setup")).to_contain_text("120.5: LG-01, LG-02; 200: LG-03")
    page.get_by_label("Fill in for").select_option(label="Logger (LG-03)")
    page.get_by_label("Depth of immersion").fill("120,5")
    page.get_by_label("Fill in for").select_option(index=0)
    expect(page.get_by_label("Depth of immersion")).to_have_value("120.5")


def test_changes_wait_for_the_whole_reason_and_for_their_own_author(live_lab, page):
    manager, run = live_lab.users["manager"], submitted(live_lab, glass_run(live_lab))
    return_run(by=manager, run=run, comment="Check the humidity")
    open_sheet(page, run)
    page.get_by_role("tab", name="Set-up").click()
    humidity, reason = page.get_by_label("humidity"), page.get_by_label("Reason for the changes")
    humidity.fill("51")
    expect(page.locator("#sheet-status")).to_contain_text("needs a reason")
    reason.fill("Mis")
    with page.expect_response("**/cells/") as attempt:
        page.evaluate("dispatchEvent(new Event('online'))")
    assert attempt.value.request.post_data_json["reason"] == ""
    events = AuditEvent.objects.exclude(reason="").order_by("pk")
    reason.fill("Misread")
    reason.press("Enter")
    saved(page)
    assert events.last().reason == "Misread"
    reason.fill("Misread twice")
    humidity.fill("52")
    saved(page)
    assert events.last().reason == "Misread twice"

    log_in(page.context.new_page(), "manager")
    humidity.fill("53")
    expect(page.locator("#logout")).to_have_attribute("data-user", str(manager.pk))
    expect(humidity).to_have_value("52")
    assert page.evaluate("Object.keys(localStorage).filter((key) => key.includes('|')).length") == 1


def test_no_run_is_submitted_together_with_one_that_is_not_ready(lab, api):
    by, runs = lab.users["technician"], bath_of(lab, 2, ["25"])
    roles = {"thermometer": "reference_thermometer", "bath": "bath"}
    details = {
        "equipment": {role: lab.records[key].channels.get() for role, key in roles.items()},
        "values": {"room_temperature": 23, "room_humidity": 45, "immersion": 200, "diameter": 3},
        "checks": dict.fromkeys(("intact", "marking", "function"), "pass"),
    }
    for run in runs:
        fill_run(by=by, run=run, details=details)
    read(lab, runs[0], "25.1")
    with pytest.raises(ValidationError) as refusal:
        submit_together(by=by, runs=runs)
    assert refusal.value.messages == ["Logger (LG-02): There are no readings yet."]
    assert stored("state") == ["draft"] * 2
    read(lab, runs[1], "25.2")
    api.post(f"setups/{runs[0].setup_id}/submit/")
    assert stored("state") == ["submitted"] * 2
