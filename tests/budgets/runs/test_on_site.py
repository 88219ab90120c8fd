"""The run page without a network."""

from unittest.mock import Mock

from django.contrib.sessions.models import Session
from django.core.signals import request_started
from playwright.sync_api import expect

from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.sheet import offline as drafts_view
from budgets.runs.starting import join_setup
from calibration_lab.pages import offline
from calibration_lab.startup.demo import PASSWORD
from tests.support.browser import faults_of
from tests.support.runs import glass_run, submitted

KEPT = "async () => (await caches.keys()).filter((name) => name !== 'list')"


def log_in(page, network, username):
    """Without clearing the cookies, as a person does."""
    page.goto(f"{network.url}/login/")
    page.fill("[name=username]", username)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    page.wait_for_url(f"{network.url}/")


def open_run(page, network, run):
    page.goto(network.url + run.get_absolute_url())
    expect(page.get_by_text("Opens offline")).to_be_visible()


def reading(page, ending):
    return page.locator(f"#grid [data-cell$='/readings/{ending}']")


def stored(run):
    return [(point.nominal, point.readings) for point in assemble(run).measurement.points]


def until(page, script, expected):
    for _ in range(600):
        if (found := page.evaluate(script)) == expected:
            break
        page.wait_for_timeout(100)
    assert found == expected


def test_a_run_reloads_offline_takes_readings_and_gets_its_results_later(live_lab, page, network):
    readings = {"reference": ["40.00", "40.00"], "indicated": ["40.10"]}
    point = {"key": "a", "nominal": "40", "readings": readings}
    run = glass_run(live_lab, points=[point], remarks="</script> $& stays text")
    log_in(page, network, "technician")
    network.drops = "/offline/"
    page.goto(network.url + run.get_absolute_url())
    expect(page.locator("[data-keeping=failed]")).to_be_visible()
    network.drops = None
    expect(page.get_by_text("Opens offline")).to_be_visible()  # The copy is tried again.
    reading(page, "indicated/2").first.fill("40.12")
    expect(page.locator("#sheet-status")).to_have_text("Everything is saved.")
    page.evaluate("navigator.locks.request('copies', () => {})")

    network.state = "down"
    page.context.new_cdp_session(page).send("Network.clearBrowserCache")
    page.reload()
    served = Mock()

    def note(**signal):
        served()

    request_started.connect(note)
    expect(page.get_by_text("You are offline.")).to_be_visible()
    expect(page.get_by_text("The results are not current").first).to_be_visible()
    expect(reading(page, "indicated/2").first).to_have_value("40.12")
    expect(page.get_by_label("Remarks")).to_have_value("</script> $& stays text")
    assert page.evaluate(
        "async () => (await document.fonts.load('600 1em Source Sans Pro')).length"
    )
    page.get_by_role("button", name="Čeština").click()
    expect(page.get_by_text("That button needs the connection.")).to_be_visible()
    reading(page, "indicated/1").first.fill("40.11")
    page.locator("#grid [data-cell$='/nominal']").last.fill("39")
    reading(page, "reference/1").nth(1).fill("39.00")
    reading(page, "indicated/1").nth(1).fill("39.50")
    assert faults_of(page) == []

    network.state = "bad gateway"
    page.goto(f"{network.url}/orders/")
    expect(page.get_by_role("row").last.get_by_role("cell").last).to_have_text("4")
    assert faults_of(page) == []
    page.get_by_role("link", name=run.equipment.serial_number).click()
    expect(reading(page, "indicated/1").nth(1)).to_have_value("39.50")
    served.assert_not_called()

    # Meanwhile the login has expired, and a colleague has changed one of the cells.
    theirs = {**point, "readings": {**readings, "indicated": ["40.15", "40.12"]}}
    fill_run(by=live_lab.users["manager"], run=run, points=[theirs])
    Session.objects.all().delete()
    network.state = "up"
    expect(page.get_by_text("Log in to bring them up to date")).to_be_visible()
    tab = page.context.new_page()
    log_in(tab, network, "technician")
    tab.close()
    served.assert_called()
    page.get_by_role("button", name="Keep mine").click()
    expect(page.locator("#sheet-status")).to_have_text("Everything is saved.")
    expect(page.locator("#offline .notice:visible")).to_have_count(0)
    assert stored(run) == [
        ("40", {"reference": ["40.00", "40.00"], "indicated": ["40.11", "40.12"]}),
        ("39", {"reference": ["39.00"], "indicated": ["39.50"]}),
    ]
    expect(page.locator("#grid")).to_contain_text("(0.115 ± ")  # 40.115 − 40.00

    page.get_by_role("button", name="Log out").click()
    page.wait_for_url("**/login/")
    assert page.evaluate(KEPT) == []
    network.state = "down"
    page.goto(network.url + run.get_absolute_url())
    expect(page.get_by_text("None. A draft is kept")).to_be_visible()


def test_a_copy_is_its_owners_and_a_drafts_and_unsent_cells_outlast_it(
    live_lab, page, network, monkeypatch
):
    lab, user = live_lab, live_lab.users["technician"]
    done, run = glass_run(lab), glass_run(lab, points=[{"key": "a", "nominal": "40"}])
    beside = join_setup(by=user, beside=run, equipment=lab.records["glass_2"])
    name = f"sheet:{run.setup_id}:{user.pk}"
    log_in(page, network, "technician")
    open_run(page, network, done)
    open_run(page, network, run)

    submitted(lab, done)
    for module in (offline, drafts_view):
        monkeypatch.setattr(module, "release", lambda: "the next")
    page.goto(f"{network.url}/customers/")
    until(page, KEPT, [name])
    about = f"async () => (await (await caches.match('/kept/{name}/about')).json()).release"
    until(page, about, "the next")

    network.state = "down"
    page.goto(network.url + beside.get_absolute_url())
    reading(page, "reference/1").first.fill("40.01")
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_role("dialog")).to_contain_text("has not been sent")
    page.get_by_role("button", name="Keep them").click()
    expect(page.get_by_text("You are logged out.")).to_be_visible()
    assert page.evaluate(KEPT) == []
    network.state = "up"
    page.goto(network.url + run.get_absolute_url())
    assert "/login/" in page.url

    log_in(page, network, "technician")
    open_run(page, network, run)
    expect(page.locator("#sheet-status")).to_have_text("Everything is saved.")
    assert [one.text for one in run.setup.readings.all()] == ["40.01"]
    Session.objects.all().delete()
    log_in(page, network, "manager")
    until(page, KEPT, [])

    open_run(page, network, run)
    network.state = "down"
    reading(page, "reference/2").first.fill("99")
    page.get_by_role("button", name="Log out").click()
    page.get_by_role("button", name="Throw them away").click()
    expect(page.get_by_text("You are logged out.")).to_be_visible()
    assert [key for key in page.evaluate("Object.keys(localStorage)") if "|" in key] == []


def test_only_drafts_are_named_and_each_for_whoever_asks(lab, technician):
    done, draft = submitted(lab, glass_run(lab)), glass_run(lab)
    asked = {"id": [done.pk, draft.pk, "x", "9" * 30]}
    answer = technician.get("/runs/drafts/", asked).json()["drafts"]
    assert answer == {str(draft.pk): f"sheet:{draft.setup_id}:{lab.users['technician'].pk}"}
