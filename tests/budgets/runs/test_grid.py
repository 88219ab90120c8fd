"""The grid in a browser: keys, pasting, and losing nothing."""

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from budgets.runs.assembly import assemble
from budgets.runs.demo import glass_point
from budgets.runs.entry import fill_run
from budgets.runs.sheet.services import strike_reading
from budgets.runs.starting import join_setup
from budgets.runs.worked_examples import worked_run
from calibration_lab.audit.models import AuditEvent
from tests.support.browser import log_in, paste
from tests.support.grid import saved, type_cells
from tests.support.runs import glass_run, submitted


@pytest.fixture
def run(live_lab, page):
    run = glass_run(live_lab, points=[{"key": "a", "nominal": "40"}])
    log_in(page, "technician")
    page.goto(run.get_absolute_url())
    return run


def cell(page, column, row, point=1):
    return page.get_by_label(f"Point {point}, {column} (°C), {row}", exact=True)


def stored(run):
    return [(point.nominal, point.readings) for point in assemble(run).measurement.points]


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def notice(page):
    return page.locator("#editing-notice")


def trail_of(text):
    events = AuditEvent.objects.filter(changes__icontains=text).order_by("pk")
    return list(events.values_list("action", "actor_name"))


def test_a_figure_may_be_typed_or_pasted_with_its_own_unit_and_no_other(page, run):
    page.get_by_role("tab", name="Set-up").click()
    page.get_by_label("humidity (%)").fill("47,5 %")
    page.get_by_label("Permissible error").fill("±0,2 °C")
    page.get_by_role("tab", name="Readings").click()
    cell(page, "Standard", 1).click()
    type_cells(page, "40,00 °C", "−0,10°C", "313,15 K")
    cell(page, "Indication", 1).click()
    paste(page, "40,10 °C\n104 °F")
    expect(cell(page, "Indication", 2)).to_have_attribute("aria-invalid", "true")
    saved(page)
    typed = {"reference": ["40,00", "−0,10", "313,15 K"], "indicated": ["40,10", "104 °F"]}
    assert stored(run) == [("40", typed)]
    assert assemble(run).measurement.values["room_humidity"] == "47,5"
    expect(page.get_by_label("Permissible error")).to_have_value("0,2")
    page.goto("/equipment/new/")
    page.fill("[name=unit]", "m")
    for name, text in {"range_max": "5 mm", "range_min": "1 000,0 m"}.items():
        page.locator(f"[name={name}]").press_sequentially(text)
    page.keyboard.press("Tab")
    expect(page.locator("[name=range_min]")).to_have_value("1 000,0")
    expect(page.locator("[name=range_max]")).to_have_value("5 mm")


def test_keys_move_as_in_a_spreadsheet_and_text_is_kept_as_typed(page, run):
    cell(page, "Standard", 1).click()
    type_cells(page, "40,00", "40.00", "40,0", "40", "", "39,98", "4O,01")
    page.keyboard.press("ArrowUp")
    expect(cell(page, "Indication", 2)).to_be_focused()
    expect(cell(page, "Indication", 2)).to_have_attribute("aria-invalid", "true")
    saved(page)
    typed = {"reference": ["40,00", "40.00", "40,0", "40"], "indicated": ["39,98", "4O,01"]}
    assert stored(run) == [("40", typed)]
    page.keyboard.type("40,02")
    page.keyboard.press("ArrowLeft")
    expect(cell(page, "Standard", 2)).to_be_focused()
    # u² = 0.02² + 0.005² + (0.01² + 0.0125² + 0.02² + 0.01²)/3 = 0.02602², and k = 4.53 for 2.9 dof
    expect(page.locator("#grid .result").first).to_contain_text("(0.00 ± 0.12) °C")
    page.locator("#point-budget button").click()
    expect(page.locator("details.budget[open]")).to_contain_text("Standard thermometer: drift")
    expect(page.locator("#results table.results").first).to_be_visible()
    expect(page.locator("#results svg")).to_have_count(0)


def test_typing_replaces_a_cell_and_a_double_click_edits_it(page, run):
    first = cell(page, "Standard", 1)
    first.click()
    type_cells(page, "25,1", "25,2")
    first.click()
    first.click()  # Some time later.
    page.keyboard.type("26")
    expect(first).to_have_value("26")
    page.keyboard.press("Escape")
    expect(first).to_have_value("25,1")
    type_cells(page, "26")
    cell(page, "Standard", 2).click()  # Enter led here, so this is its first click.
    type_cells(page, "27")
    first.dblclick()
    press(page, "End", "ArrowLeft", "0", "ArrowDown", "F2", "5", "Tab", "8")
    saved(page)
    assert stored(run) == [("40", {"reference": ["206", "275"], "indicated": ["8"]})]
    press(page, "Control+Home", "Escape", "Tab")
    expect(page.locator("#grid :focus")).to_have_count(0)


def test_a_selection_is_copied_filled_and_cleared_around_a_struck_reading(live_lab, page, run):
    by = live_lab.users["technician"]
    readings = {"reference": ["−1,5", "2", "3"], "indicated": ["=4", "5", "6"]}
    fill_run(by=by, run=run, points=[{"key": "a", "readings": readings}])
    strike_reading(by=by, run=run, address="step/a/readings/reference/2", reason="misread")
    page.reload()
    page.context.grant_permissions(["clipboard-read"])
    cell(page, "Standard", 1).drag_to(cell(page, "Indication", 2))
    expect(page.locator("#editing-spoken")).to_contain_text("Cells selected: 4")
    page.get_by_role("button", name="Copy the cells").click()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.splitlines() == ["-1,5\t'=4", "2\t5"]
    press(page, "Shift+ArrowDown", "Control+d")
    expect(notice(page)).to_contain_text("submitted (1): Point 1, Standard (°C), 2.")
    expect(cell(page, "Standard", 3)).to_have_value("−1,5")
    press(page, "Delete")
    expect(cell(page, "Indication", 3)).to_have_value("")
    cell(page, "Indication", 1).click()
    cell(page, "Indication", 2).click(modifiers=["Shift"])
    paste(page, "7 °C\r\n")
    saved(page)
    assert stored(run) == [("40", {"indicated": ["7", "7"]})]
    theirs = {"key": "a", "readings": {"indicated": ["7", "9"]}}
    fill_run(by=live_lab.users["manager"], run=run, points=[theirs])
    press(page, "Control+z")
    expect(page.locator("#sheet-unsettled")).to_contain_text("Theirs: “9”.")
    assert stored(run) == [("40", {"indicated": ["9"]})]


def test_blocks_fill_cells_and_points_and_undo_leaves_its_trail(page, run):
    cell(page, "Standard", 1).click()
    paste(page, "1\t2\t3")
    expect(notice(page)).to_contain_text("more columns than fit")
    press(page, "Control+Home")
    paste(page, "39\t39,0\t39,1\r\n40,0\t40,00\t39,98\r\n\t40,00\t\r\n\t\t40,02\r\n")
    paste(page, "Záznam;;\nJmenovitá hodnota;Údaj měřidla [K];Čas\n41;314,251;9:00\n41;314,351;")
    page.get_by_role("button", name="a decimal number").click()
    expect(notice(page)).to_contain_text("Columns that are left out: C (Čas)")
    saved(page)
    pasted = [
        ("40", {"reference": ["40,00", "40,00"], "indicated": ["39,98", "40,02"]}),
        ("39", {"reference": ["39,0"], "indicated": ["39,1"]}),
        ("41", {"indicated": ["41,101", "41,201"]}),
    ]
    assert stored(run) == pasted
    last_to_go = f'"remove":"{run.setup.steps.get(nominal="39").key}"'
    with page.expect_response(lambda response: last_to_go in (response.request.post_data or "")):
        press(page, "Control+z", "Control+z")
    expect(page.locator("#grid [data-cell$=nominal]")).to_have_count(2)
    saved(page)
    assert (stored(run), [step.key for step in run.setup.steps.all()]) == ([], ["a"])
    assert trail_of("41,101") == [("insert", "Tereza Vzorová"), ("delete", "Tereza Vzorová")]
    press(page, "Control+y", "Control+Shift+z")
    saved(page)
    assert stored(run) == pasted
    cell(page, "Indication", 1).click()
    paste(page, "40,1\n40,2\n39,1\n39,2")
    expect(notice(page)).to_contain_text("the rows went to these points: 40; 39")
    saved(page)
    indicated = [readings["indicated"] for _nominal, readings in stored(run)]
    assert indicated == [["40,1", "40,2", "40,02"], ["39,1", "39,2"], ["41,101", "41,201"]]


def test_enter_runs_along_each_series_and_a_block_fills_them_side_by_side(live_lab, page):
    run = worked_run(live_lab, "pressure-gauge", points=[])
    log_in(page, "technician")
    page.goto(run.get_absolute_url())
    page.get_by_placeholder("Point 1").click()
    paste(page, "0\n8\n16")
    type_cells(page, "", "0.1", "8.1", "16.1", "16.2", "8.2", "0.2", "0.3")
    paste(page, "8.3\n16.3")
    saved(page)
    read = {
        (p.series, p.nominal): p.readings["indicated"] for p in assemble(run).measurement.points
    }
    assert read == {(f"m{n}", at): [f"{at}.{n}"] for n in (1, 2, 3) for at in ("0", "8", "16")}


def test_a_phone_can_type_a_minus(page, run, chromium):
    screen = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
    with chromium.new_context(storage_state=page.context.storage_state(), **screen) as context:
        phone = context.new_page()
        phone.goto(page.url)
        cell(phone, "Standard", 1).tap()
        for key, digit in (("Minus sign", "0"), ("Decimal mark", "5"), ("Next cell", "1")):
            phone.get_by_role("button", name=key).tap()
            phone.keyboard.type(digit)
        phone.get_by_role("tab", name="Set-up").tap()
        phone.get_by_label("Room temp").fill("3")
        phone.get_by_role("button", name="Minus sign").tap()
        saved(phone)
    assert stored(run) == [("40", {"reference": ["-0.5", "1"]})]
    assert assemble(run).measurement.values["room_temperature"] == "-3"


def test_nothing_is_lost_offline_on_a_reload_or_at_an_expired_login(page, run, network):
    page.goto(network.url + run.get_absolute_url())
    network.drops = "/cells/"
    cell(page, "Standard", 1).fill("40,01")
    expect(page.locator("#sheet-status")).to_contain_text("cannot be reached")
    page.reload()
    expect(cell(page, "Standard", 1)).to_have_value("40,01")
    # From now on each change of status shows the store's texts again, which must not undo a key.
    expect(page.locator("#sheet-status")).to_contain_text("cannot be reached")
    expect(page.locator("#grid .result").first).to_have_css("font-style", "italic")
    Session.objects.all().delete()
    network.drops = None
    cell(page, "Standard", 2).fill("40,02")
    expect(cell(page, "Standard", 2)).to_have_value("40,02")
    expect(page.locator("#sheet-status")).to_contain_text("login has expired")
    assert stored(run) == []
    log_in(page, "technician")
    page.goto(network.url + run.get_absolute_url())
    saved(page)
    assert stored(run) == [("40", {"reference": ["40,01", "40,02"]})]


def test_two_people_in_one_cell_get_a_conflict(live_lab, page, run):
    theirs = {"key": "a", "readings": {"reference": ["40.05"]}}
    fill_run(by=live_lab.users["manager"], run=run, points=[theirs])
    cell(page, "Standard", 1).fill("40.01")
    expect(page.locator("#sheet-unsettled")).to_contain_text("Theirs: “40.05”. Yours: “40.01”.")
    assert stored(run) == [("40", {"reference": ["40.05"]})]
    page.get_by_role("button", name="Keep mine").click()
    saved(page)
    assert stored(run) == [("40", {"reference": ["40.01"]})]


def test_a_struck_reading_stays_on_record_and_out_of_the_result(page, run):
    cell(page, "Standard", 1).click()
    type_cells(page, "40", "45")
    cell(page, "Standard", 2).click()
    page.get_by_role("button", name="Strike out or restore").click()
    page.get_by_label("Reason", exact=True).fill("misread")
    page.keyboard.press("Enter")
    expect(cell(page, "Standard", 2)).to_have_attribute("title", "misread")
    assert stored(run) == [("40", {"reference": ["40"]})]
    assert [(r.text, r.struck_reason) for r in assemble(run).readings] == [
        ("40", ""),
        ("45", "misread"),
    ]


def test_enter_leads_through_the_order_of_a_shared_bath(live_lab, page, run):
    by = live_lab.users["technician"]
    second = join_setup(by=by, beside=run, equipment=live_lab.records["glass_2"])
    page.reload()
    cell(page, "Standard", 1).click()
    # E T1 T2 E T2 T1 E, then E T2 T1 E T1 T2 E
    type_cells(page, *map(str, range(1, 15)))
    saved(page)
    standard = ["1", "4", "7", "8", "11", "14"]
    assert stored(run) == [("40", {"reference": standard, "indicated": ["2", "6", "10", "12"]})]
    assert stored(second) == [("40", {"reference": standard, "indicated": ["3", "5", "9", "13"]})]


@pytest.fixture
def cut_off(live_lab, page, run, network):
    """A complete run, with a third indication that never left the browser."""
    point = {**glass_point("40", "40.01", "40.01"), "key": "a"}
    fill_run(by=live_lab.users["technician"], run=run, points=[point])
    other = page.context.new_page()
    other.goto(network.url + run.get_absolute_url())
    page.goto(other.url)
    network.drops = "/cells/"
    cell(page, "Indication", 3).fill("40,04")
    expect(page.locator("#sheet-status")).to_contain_text("cannot be reached")
    page.goto("about:blank")  # Or this tab would send it, once the network is back.
    network.drops = None
    return other


def test_submitting_takes_along_what_another_tab_has_not_sent(run, cut_off):
    cut_off.get_by_role("button", name="Submit for review").click()
    expect(cut_off.get_by_text("has been submitted for review")).to_be_visible()
    assert stored(run)[0][1]["indicated"] == ["40.01", "40.01", "40,04"]


def test_unsent_cells_of_a_run_that_was_submitted_meanwhile_are_shown(live_lab, page, run, cut_off):
    submitted(live_lab, run)
    cut_off.reload()
    expect(cut_off.locator("#leftovers li")).to_have_text("40, indicated, 3: “40,04”")
    cut_off.get_by_role("button", name="Discard").click()
    expect(cut_off.locator("#leftovers")).to_be_hidden()


def test_nothing_can_be_typed_before_the_script_has_loaded(page, run, network):
    network.drops = "/sheet/page.js"
    page.goto(network.url + run.get_absolute_url())
    expect(page.get_by_label("Standard thermometer", exact=True)).to_be_disabled()
    expect(page.locator("[data-cell]:enabled, #sheet-bar button:enabled")).to_have_count(0)
