"""A long document's way through the worker. Here a record of three points counts as long."""

import re
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone
from playwright.sync_api import expect
from procrastinate.contrib.django.models import ProcrastinateJob

from budgets.runs.entry import fill_run
from calibration_lab import pdf, printing
from calibration_lab.audit.models import AuditEvent
from calibration_lab.files.models import Printout
from tests.support.browser import faults_of, log_in
from tests.support.pdf import pdf_text
from tests.support.runs import glass_run


@pytest.fixture(autouse=True)
def _all_are_long(monkeypatch):
    monkeypatch.setattr(printing, "is_long", lambda html: True)
    monkeypatch.setattr(pdf, "in_a_helper", lambda work, **_options: work())


@pytest.fixture
def run(lab):
    return glass_run(lab)


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def start_worker():
    execute("INSERT INTO procrastinate_workers (last_heartbeat) VALUES (now())")


def jobs():
    return ProcrastinateJob.objects.filter(task_name="printing.make")


def work():
    for job in jobs():
        printing.make_printout(**job.args)
    execute("DELETE FROM procrastinate_jobs")


def follow(client, answer):
    address = re.search(r'hx-get="([^"]*printout=[^"]*)"', answer.text)[1]
    return client.get(address, headers={"HX-Request": "true"})


def test_the_address_shows_progress_and_then_gives_the_file_to_those_who_may_read_it(
    lab, run, technician, client_as
):
    start_worker()
    address, events = f"/runs/{run.pk}/record/", AuditEvent.objects.count()
    waiting = technician.get(address)
    assert waiting.status_code == technician.get(address).status_code == 202
    assert jobs().get().queue_name == "long"
    assert "Waiting for the background worker" in follow(technician, waiting).text
    Printout.objects.update(pages_done=17)
    assert "so far: 17" in follow(technician, waiting).text
    work()
    assert "The document is ready" in follow(technician, waiting).text
    assert "Záznam o měření" in pdf_text(technician.get(address).content)
    assert not jobs()
    assert AuditEvent.objects.count() == events
    customer = client_as(lab.users["customer"])
    assert customer.get(address).status_code == follow(customer, waiting).status_code == 403


def test_a_changed_run_never_gets_the_earlier_file(lab, run, technician):
    address = f"/runs/{run.pk}/preview/"
    technician.get(address)
    work()
    fill_run(by=lab.users["technician"], run=run, details={"remarks": "Scale retouched"})
    assert technician.get(address).status_code == 202
    work()
    assert "Scale retouched" in pdf_text(technician.get(address).content)


def test_a_failure_is_told_and_can_be_tried_again(run, technician):
    start_worker()
    address = f"/runs/{run.pk}/record/"
    waiting = technician.get(address)
    execute("UPDATE procrastinate_jobs SET status = 'doing'")
    execute("UPDATE procrastinate_jobs SET status = 'failed'")
    assert "could not be made" in follow(technician, waiting).text
    assert "Waiting for the background worker" in technician.get(address).text
    assert jobs().filter(status="todo").count() == 1


def test_the_api_needs_no_worker(run, api):
    assert "Záznam o měření" in pdf_text(api.get(f"runs/{run.pk}/record/").content)
    assert not jobs()


def test_files_are_forgotten_after_an_hour_and_unmade_ones_after_a_day(run, technician):
    def left_after(hours):
        Printout.objects.update(asked_at=timezone.now() - timedelta(hours=hours))
        printing.forget_old()
        return Printout.objects.count()

    technician.get(f"/runs/{run.pk}/preview/")
    work()
    technician.get(f"/runs/{run.pk}/record/")
    assert [left_after(0.9), left_after(1.1), left_after(25)] == [2, 1, 0]


def test_the_page_opens_the_document_by_itself_with_a_worker_or_without(live_lab, page):
    def is_pdf(response):
        return response.headers.get("content-type") == "application/pdf"

    run = glass_run(live_lab)
    log_in(page, "technician")
    with page.expect_response(is_pdf):
        assert "worker is not running" in page.goto(f"/runs/{run.pk}/preview/").text()
    start_worker()
    page = page.context.new_page()
    page.goto(f"/runs/{run.pk}/record/")
    Printout.objects.update(pages_done=17)
    expect(page.get_by_text("Pages laid out so far: 17")).to_be_visible()
    assert faults_of(page) == []
    with page.expect_response(is_pdf):
        work()
