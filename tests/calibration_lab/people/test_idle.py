import time
from types import SimpleNamespace

import pytest
from django.test import Client

from calibration_lab.people import sessions
from calibration_lab.startup.demo import PASSWORD
from instruments.customers.models import Customer
from tests.support.browser import log_in


@pytest.fixture
def wait(monkeypatch):
    waited = []
    clock = SimpleNamespace(time=lambda: time.time() + 60 * sum(waited))
    monkeypatch.setattr(sessions, "time", clock)
    return waited.append


def test_an_hour_without_activity_logs_out(lab, client_as, wait):
    client = client_as(lab.users["technician"])
    for _ in range(3):
        wait(59)
        assert client.get("/account/still-here/").status_code == 204
    wait(31)
    assert client.get("/", headers={"X-Background": "1"}).status_code == 200
    wait(30)
    response = client.get("/", headers={"Accept": "application/json"})
    assert (response.status_code, response.json()) == (401, {"problem": "login"})
    assert "without activity" in client.get("/", follow=True).text


def test_a_form_sent_too_late_is_offered_again(live_lab, page, wait):
    log_in(page, "technician")
    page.goto("/customers/new/")
    page.fill("[name=name]", 'Pozdní "firma" <b>')
    page.fill("[name=address]", "Ukázková 2\nVzorov")
    wait(61)
    page.click("main button.primary")
    page.fill("[name=username]", "technician")
    page.fill("[name=password]", PASSWORD)
    page.click("main button.primary")
    page.get_by_role("button", name="Send it again").click()
    page.get_by_text("Saved.").wait_for()
    saved = Customer.objects.get(name='Pozdní "firma" <b>')
    assert saved.address.splitlines() == ["Ukázková 2", "Vzorov"]


def test_nobody_else_gets_that_form_and_no_password_is_kept(lab, client_as, wait):
    client = client_as(lab.users["technician"])
    wait(61)
    client.post("/account/password/", {"password": PASSWORD, "note": "typed"})
    assert client.session["unsent_form"]["fields"] == [["note", "typed"]]
    assert client.post("/login/", {"username": "manager", "password": PASSWORD}).url == "/"
    assert "unsent_form" not in client.session


def test_a_form_from_before_the_present_login_is_offered_again(live_lab, page):
    log_in(page, "technician")
    page.goto("/customers/new/")
    page.fill("[name=name]", "Starší karta")
    page.fill("[name=address]", "Vzorov")
    log_in(page.context.new_page(), "technician")
    page.click("main button.primary")
    page.get_by_role("button", name="Send it again").click()
    page.get_by_text("Saved.").wait_for()
    assert Customer.objects.filter(name="Starší karta").count() == 1


@pytest.mark.parametrize("headers", [{"Origin": "https://example.com"}, {"Origin": "null"}, {}])
def test_a_form_from_another_site_is_not_offered(lab, headers):
    client = Client(enforce_csrf_checks=True)
    client.force_login(lab.users["technician"])
    answer = client.post("/customers/new/", {"name": "Planted"}, headers=headers)
    assert answer.status_code == 403
    assert "Planted" not in answer.text
