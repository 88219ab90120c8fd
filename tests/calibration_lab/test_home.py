from datetime import date, datetime, timedelta

import lxml.html
import pytest
from django.urls import reverse
from django.utils import timezone

from budgets.procedures.library import install_library
from budgets.procedures.models import Procedure
from budgets.runs.models import Run
from budgets.runs.starting import join_setup, start_run
from calibration_lab.audit.changes import change
from calibration_lab.pages import home
from calibration_lab.people.models import Role, User
from certificates.models import Certificate
from certificates.turnaround import output_by_day
from instruments.equipment.demo import add_equipment
from instruments.orders.models import OrderItem
from instruments.orders.services import receive_order
from tests.support.browser import log_in

CODE = "glass-thermometer"
LONG_NAME = "Sample data logger with a name that is much too long for one line"


def days_ago(days):
    return timezone.localdate() - timedelta(days=days)


def instrument(lab, **values):
    key, scale = f"L-{len(lab.records)}", ("°C", "0", "50", "0.1")
    return add_equipment(lab, key, LONG_NAME, "LG", key, scale, customer="refinery", **values)


def bath(lab, size=1, by="technician", **values):
    """The runs of one set-up. `values` are stored as they are, past the workflow."""
    install_library([CODE])
    user, procedure = lab.users[by], Procedure.objects.get(code=CODE)
    first = start_run(by=user, equipment=instrument(lab), procedure=procedure)
    for _ in range(size - 1):
        join_setup(by=user, beside=first, equipment=instrument(lab))
    with change(by=None):
        first.setup.runs.update(**values)
    return first


def order(lab, promised_days_ago, state="received"):
    values = {
        "customer": (item := instrument(lab)).customer,
        "received_on": days_ago(20),
        "promised_on": days_ago(promised_days_ago),
    }
    made = receive_order(by=None, values=values, items=[{"equipment": item}])
    with change(by=None):
        OrderItem.objects.filter(order=made).update(state=state)
    return made


def certificate(lab, received_on, issued_at, replaces=None):
    run = bath(lab, state=Run.State.CANCELLED, received_on=received_on)
    with change(by=None):
        return Certificate.objects.create(
            **dict.fromkeys(("number", "token", "sequence", "position"), run.pk),
            run=run,
            year=2026,
            issued_at=datetime.fromisoformat(issued_at),
            calibrated_on=date(2026, 3, 1),
            equipment=run.equipment,
            customer=run.equipment.customer,
            instrument_name=LONG_NAME,
            replaces=replaces,
            snapshot={},
        )


def lines(client, within="//main"):
    """By its words, each line's count and address."""
    found = lxml.html.fromstring(client.get("/").text).xpath(f"{within}//a[@class='line']")
    return {
        line.find_class("text")[0].text: (line[0].text.strip(), line.get("href")) for line in found
    }


def addresses(client, group):
    return [url for _count, url in lines(client, f"//section[@aria-label='{group}']").values()]


def test_a_bath_is_one_line_and_each_person_sees_their_own_work(lab, client_as):
    technician = lab.users["technician"]
    draft, colleagues = bath(lab, 3), bath(lab, by="manager")
    returned = bath(lab, submitted_by=technician, comment="Repeat 40 °C")
    together, alone = bath(lab, 2, state="submitted"), bath(lab, state="submitted")

    client = client_as(technician)
    assert lines(client)[f"3 × {LONG_NAME}"][1] == draft.get_absolute_url()
    assert addresses(client, "My drafts") == [draft.get_absolute_url()]
    assert addresses(client, "Returned to you") == [returned.get_absolute_url()]
    assert addresses(client, "Waiting for review") == []
    assert "Repeat 40 °C" in (text := client.get("/").text) and "drafts (5)" in text

    client = client_as(lab.users["manager"])
    table = f"{reverse('batch_new')}?setup={together.setup_id}"
    assert addresses(client, "Waiting for review") == [table, alone.get_absolute_url()]
    assert addresses(client, "My drafts") == [colleagues.get_absolute_url()]


def test_a_line_counts_exactly_the_records_of_its_list(lab, technician, monkeypatch):
    late = [
        order(lab, days, state) for days, state in enumerate(["in_review", *["received"] * 4], 1)
    ]
    on_time, ready = order(lab, 0), order(lab, 9, "calibrated")
    count, url = lines(technician)["Orders past the promised date"]
    listed = lxml.html.fromstring(technician.get(url).text).xpath("//td[1]/a/text()")
    assert (count, sorted(listed)) == ("5", [one.number for one in late])
    assert on_time.number not in listed
    assert lines(technician)["Orders ready to return"] == ("1", ready.get_absolute_url())
    first_to_start = [one.get_absolute_url() for one in reversed(late[2:])]
    assert addresses(technician, "Received, to start") == first_to_start

    monkeypatch.setattr(home, "MOST_COUNTED", 4)
    assert lines(technician)["Orders past the promised date"][0] == "4+"


def test_the_lists_are_for_staff(lab, client_as):
    assert client_as(lab.users["auditor"]).get("/attention/no-such-list/").status_code == 404
    for key in home.WATCHES:
        assert client_as(lab.users["auditor"]).get(f"/attention/{key}/").status_code == 200
    assert client_as(lab.users["customer"]).get("/attention/orders/").status_code == 403


def test_turnaround_is_the_median_of_calendar_days_from_receipt_to_first_issue(
    lab, client_as, monkeypatch, settings
):
    settings.TIME_ZONE = "Europe/Prague"
    old = certificate(lab, date(2026, 2, 20), "2026-02-28T23:30+01:00")  # 8 days, in February
    certificate(lab, date(2026, 2, 27), "2026-02-28T23:30+00:00")  # 1 March in Prague: 2 days
    certificate(lab, date(2026, 3, 10), "2026-03-10T15:00+01:00")  # 0 days
    certificate(lab, date(2026, 3, 5), "2026-03-10T09:00+01:00")  # 5 days
    certificate(lab, date(2026, 1, 9), "2026-03-10T09:00+01:00")  # 22 + 28 + 10 = 60 days
    certificate(lab, None, "2026-03-12T09:00+01:00")
    certificate(lab, date(2026, 2, 20), "2026-03-12T09:00+01:00", replaces=old)
    days = output_by_day(date(2026, 3, 1), date(2026, 3, 12))
    shown = {day.day: (one.certificates, one.turnaround) for day, one in days.items()}
    assert shown == {1: (1, 2), 10: (3, 5), 12: (2, None)}

    monkeypatch.setattr(timezone, "localdate", lambda *args: date(2026, 3, 20))
    page = lxml.html.fromstring(client_as(lab.users["manager"]).get("/").text)
    (month,) = page.find_class("month")
    assert [" ".join(one.text_content().split()) for one in month.iter("figcaption")] == [
        "Certificates issued 6 last month 1",
        "Turnaround in days 3.5 last month 8",  # The middle of 0, 2, 5 and 60.
    ]
    assert month.xpath(".//tbody/tr[2]/td/text()") == ["2026-03-10", "3", "5"]
    assert len(month.xpath(".//svg[@role='img'][@aria-label]")) == 2


@pytest.mark.parametrize(
    ("role", "daily"),
    [
        ("technician", ["Orders", "Runs"]),
        ("manager", ["To review", "Certificates"]),
        ("admin", ["Laboratory", "Users"]),
        ("auditor", ["Certificates", "Recalls", "Archive check", "Audit trail"]),
        ("customer", ["Your instruments", "Certificates"]),
    ],
)
def test_the_menu_leads_with_the_roles_daily_work(lab, client_as, role, daily):
    menu = lxml.html.fromstring(client_as(lab.users[role]).get("/").text).get_element_by_id("menu")
    assert [link.text_content().strip() for link in menu.xpath("ul[1]//a")] == ["Home", *daily]
    assert len(urls := menu.xpath(".//a/@href")) == len(set(urls))


def test_a_busy_laboratory_fits_one_screen(live_lab, page):
    lab = live_lab
    for _ in range(6):
        bath(lab, state="submitted")
        bath(lab, measured_by=[lab.users["manager"].pk])
        certificate(lab, days_ago(4), timezone.now().isoformat())
    for name in ("technician", "manager") * 3:
        bath(lab, submitted_by=lab.users[name], comment=LONG_NAME)
        instrument(lab, interval_months=12, last_calibrated=days_ago(350 + 10 * len(name)))
    for state in ("received", "received", "received", "received", "calibrated"):
        order(lab, 3, state)
    with change(by=None):
        User.objects.update(language="cs")
        User.objects.filter(username="manager").update(
            roles=[Role.TECHNICIAN, Role.MANAGER, Role.ADMINISTRATOR]
        )
    page.set_viewport_size({"width": 1440, "height": 900})
    for name in ("technician", "manager", "admin", "auditor", "customer"):
        log_in(page, name)
        assert page.locator(".line").count() > 5
        size = page.evaluate("document.fonts.ready.then(() => document.body.scrollHeight)")
        assert size <= 900, name
