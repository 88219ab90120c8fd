"""Several runs reviewed in one table, and approved with one password."""

import io
import zipfile

import lxml.html
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from budgets.runs.demo import example_run, glass_point
from budgets.runs.entry import fill_run
from budgets.runs.models import Run
from budgets.runs.starting import join_setup
from budgets.runs.worked_examples import worked_run
from calibration_lab.startup.demo import PASSWORD
from certificates.batches.models import BatchItem
from certificates.batches.services import issue_item
from certificates.models import Certificate
from tests.support.browser import log_in
from tests.support.runs import glass_run, submitted

TABLE = "/runs/approvals/new/"


def bath(lab):
    """Three thermometers within ±0.2 °C, but for the second, which reads 0.5 °C high at 41 °C."""
    limits = {"absolute": "0.2"}
    points = [glass_point("39", *["39.00"] * 8), glass_point("41", *["41.00"] * 8)]
    runs = [glass_run(lab, points=points, specification=limits)]
    by, keys = lab.users["technician"], [step.key for step in runs[0].setup.steps.all()]
    for name, upper, remarks in (("glass_2", "41.50", "<b>Bent</b>"), ("glass_3", "41.05", "")):
        details = {n: getattr(runs[0], n) for n in ("values", "checks", "received_on", "condition")}
        details |= {"specification": limits, "remarks": remarks}
        run = join_setup(by=by, beside=runs[0], equipment=lab.records[name], details=details)
        own = [
            {"key": key, "readings": {"indicated": [text] * 8}}
            for key, text in zip(keys, ("39.00", upper), strict=True)
        ]
        runs.append(fill_run(by=by, run=run, points=own))
    return [submitted(lab, run) for run in runs]


def issue_all():
    """As the worker would. The jobs go, because their table is not emptied between tests."""
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM procrastinate_jobs WHERE task_name = 'batches.issue'")
    for item in BatchItem.objects.filter(problem=""):
        issue_item(pk=item.pk)


def words(page, path):
    return [" ".join(element.text_content().split()) for element in page.xpath(path)]


def read(response):
    return lxml.html.fromstring(response.text)


def ticked(page):
    boxes = page.xpath("//input[@type='checkbox'][@checked]")
    return {name: [b.get("value") for b in boxes if b.name == name] for name in ("runs", "reviews")}


@pytest.fixture
def manager(lab, client_as):
    return client_as(lab.users["manager"])


def test_each_instrument_has_its_own_results_and_what_they_share_is_said_once(lab, manager):
    runs = bath(lab)
    address = f"{TABLE}?setup={runs[0].setup_id}"
    assert address in read(manager.get(runs[2].get_absolute_url())).xpath("//a/@href")
    page = read(manager.get(address))

    assert words(page, "//td[@class='verdict']") == ["pass", "fail", "pass"]
    assert words(page, "//tbody[@class='fails']//label") == ["Skleněný teploměr (00413)"]
    low, high = words(page, f"//tbody[@id='run-{runs[1].pk}']//td[contains(@class, 'point')]")
    assert low.endswith("±0.2 °C pass") and high.endswith("±0.2 °C fail")
    assert high.startswith("(0.5")
    assert "<b>Bent</b>" in words(page, f"//tbody[@id='run-{runs[1].pk}']")[0]
    whole = words(page, "//main")[0]
    assert whole.count("Bent") == whole.count("L-01") == whole.count("Calibrated by") == 1


def test_a_statement_that_only_some_certificates_make_is_shown_with_their_numbers(lab, manager):
    runs = bath(lab)
    Run.objects.filter(pk=runs[2].pk).update(specification={"absolute": "0.3"})
    stated = words(read(manager.get(TABLE)), "//div[contains(@class, 'statements')]/p")
    assert stated[0].startswith("The expanded uncertainty")
    assert any(one.startswith("00412, 00413: ") and "0.2 °C" in one for one in stated)
    assert any(one.startswith("00414: ") and "0.3 °C" in one for one in stated)


def test_a_run_that_changed_since_the_page_was_shown_is_left_out_and_named(lab, manager):
    runs = bath(lab)
    seen = ticked(read(manager.get(TABLE)))
    lab.records["glass_3"].channels.update(resolution="0.1")

    refused = read(manager.post(TABLE, {**seen, "password": "wrong"}))
    assert ticked(refused)["runs"] == seen["runs"][:2]
    assert "changed since you saw it" in words(refused, f"//tbody[@id='run-{runs[2].pk}']")[0]
    assert not Run.objects.exclude(state="submitted").exists()

    progress = manager.post(TABLE, {**seen, "password": PASSWORD}).url
    issue_all()
    page = read(manager.get(progress))
    assert "(00414)" in words(page, "//p[@class='notice bad']")[0]
    assert words(page, "//tbody/tr/td[3]") == ["pass", "fail", ""]
    [again] = page.xpath("//a[. = 'Review again']/@href")
    Run.objects.filter(pk=runs[2].pk).update(submitted_verdict="fail")
    table = read(manager.get(again))
    assert "The verdict was “fail” before" in words(table, "//main")[0]
    assert words(table, "//ul[@class='others']/li")[1].endswith("issued fail")
    [bundle] = page.xpath("//a[contains(., 'ZIP')]/@href")
    archive = zipfile.ZipFile(io.BytesIO(manager.get(bundle).getvalue()))
    assert [archive.read(name) for name in archive.namelist() if name.endswith(".pdf")] == [
        bytes(Certificate.objects.get(run=run).pdf) for run in runs[:2]
    ]


def test_runs_that_cannot_be_approved_say_why_and_cannot_be_ticked(lab, manager):
    own, late, _good = bath(lab)
    Run.objects.filter(pk=own.pk).update(submitted_by=lab.users["manager"])
    Run.objects.filter(pk=late.pk).update(received_on="2999-01-01")
    page = read(manager.get(TABLE))
    assert len(ticked(page)["runs"]) == 1 and len(page.xpath("//input[@disabled]")) == 2
    assert "You measured this run" in words(page, f"//tbody[@id='run-{own.pk}']")[0]
    assert "date of receipt is after" in words(page, f"//tbody[@id='run-{late.pk}']")[0]


def test_after_marking_only_the_marked_runs_are_ticked(lab, manager):
    runs = bath(lab)
    fingerprint = ticked(read(manager.get(TABLE)))["runs"][1].partition(":")[2]
    manager.post(f"/runs/{runs[1].pk}/reviewed/", {"fingerprint": fingerprint})
    manager.post(TABLE, {**ticked(read(manager.get(TABLE))), "password": PASSWORD})
    assert list(Run.objects.filter(state="approved")) == [runs[1]]


def test_results_that_one_figure_does_not_tell_come_as_whole_tables(lab, manager):
    points = [glass_point(f"{tenths / 10}", *["40.00"] * 8) for tenths in range(397, 404)]
    submitted(lab, glass_run(lab, points=points))
    submitted(lab, example_run(lab, "vane", "anemometer"))
    page = read(manager.get(TABLE))
    assert len(page.xpath("//section[contains(@class, 'setup')]")) == 2
    assert len(page.xpath("(//table[contains(@class, 'results')])[1]/tbody/tr")) == 7


def test_a_logger_s_two_quantities_are_columns_of_one_row(lab, manager):
    submitted(lab, worked_run(lab, "data-logger"))
    page = read(manager.get(TABLE))
    headings, cells = (
        words(page, "//th[@class='number']"),
        words(page, "//td[contains(@class, 'point')]"),
    )
    assert [heading.split()[0] for heading in headings] == ["5", "25", "30", "70"]
    assert "25.0 °C" in headings[2]
    assert (cells[0], cells[2]) == ("(0.26 ± 0.20) °C", "(1.7 ± 1.5) %")


def test_bad_requests_approve_nothing(lab, manager):
    for sent, said in (([], "Tick the runs"), (["1:x"], "does not name its runs")):
        answer = manager.post(TABLE, {"runs": sent, "password": PASSWORD})
        assert answer.status_code == 400 and said in answer.text
    for query in ("setup=x", "setup=0", f"order={10**30}"):
        assert manager.get(f"{TABLE}?{query}").status_code == 404


def test_the_list_of_waiting_runs_has_each_verdict_without_evaluating(lab, manager):
    bath(lab)
    with CaptureQueriesContext(connection) as queries:
        page = read(manager.get("/runs/?state=submitted&sort=id"))
    assert words(page, "//tbody/tr/td[last()]") == ["pass", "fail", "pass"]
    assert not any("runs_reading" in query["sql"] for query in queries)
    assert "fail: 1/3" in words(read(manager.get("/")), "//*[@class='status bad']")


def test_a_manager_opens_a_row_returns_a_run_and_sees_the_rest_issued(live_lab, page):
    runs = bath(live_lab)
    log_in(page, "manager")
    page.goto(f"{TABLE}?setup={runs[0].setup_id}")
    failing = page.locator("tbody.fails")
    failing.get_by_text("Readings and budgets").click()
    expect(failing.locator(".readings")).to_contain_text("41.50")
    page.get_by_role("checkbox", name="00412").uncheck()
    failing.get_by_role("link", name="Return with a comment").click()
    page.get_by_label("Reason").fill("Measure it again")
    page.get_by_role("button", name="Return").click()

    expect(page.locator(".others")).to_contain_text("Measure it again")
    expect(page.get_by_role("checkbox", name="00412")).not_to_be_checked()
    page.get_by_label("Tick all").check()
    page.get_by_label("Tick all").uncheck()
    page.get_by_role("checkbox", name="00414").check()
    expect(page.locator("[data-ticked]")).to_have_text("1")
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name="Approve and issue").click()
    expect(page.locator("#batch")).to_contain_text("being issued")
    issue_all()
    expect(page.get_by_role("link", name="Labels")).to_be_visible()
    assert [certificate.run for certificate in Certificate.objects.all()] == [runs[2]]
