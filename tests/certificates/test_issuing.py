import hashlib
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, connection, transaction
from django.utils import timezone

from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.models import Run
from budgets.runs.starting import revise_run
from calibration_lab.errors import Conflict
from calibration_lab.startup.demo import PASSWORD
from certificates import withdrawals
from certificates.approval import approve_and_issue
from certificates.demo import issue
from certificates.issuing import issue_certificate
from certificates.models import Certificate
from instruments.customers.services import save_customer
from instruments.standards.demo import add_certificate
from tests.support.pdf import pdf_text
from tests.support.runs import approved, glass_run, submitted


def number(sequence):
    return f"KL-{timezone.localdate().year}-{sequence:04}"


def approve_at_once(lab, runs):
    seen, barrier = [assemble(run).fingerprint() for run in runs], Barrier(len(runs))

    def approve(run, fingerprint):
        try:
            barrier.wait()
            return approve_and_issue(
                by=lab.users["manager"], run=run, fingerprint=fingerprint
            ).number
        finally:
            connection.close()

    with ThreadPoolExecutor(len(runs)) as pool:
        return sorted(pool.map(approve, runs, seen))


def test_twenty_approvals_at_once_give_twenty_consecutive_numbers(live_lab):
    runs = [submitted(live_lab, glass_run(live_lab)) for _ in range(20)]
    assert approve_at_once(live_lab, runs) == [number(n) for n in range(1, 21)]


def test_two_approvals_of_one_run_give_one_certificate(live_lab):
    run = submitted(live_lab, glass_run(live_lab))
    assert approve_at_once(live_lab, [run, run]) == [number(1)] * 2
    assert Certificate.objects.count() == 1


def test_a_render_that_fails_uses_no_number(lab, monkeypatch):
    run = approved(lab, glass_run(lab))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("weasyprint.HTML.render", lambda *args, **options: 1 / 0)
        issue_certificate(by=lab.users["manager"], run=run)
    assert (Run.objects.get().state, Certificate.objects.count()) == ("approved", 0)
    assert issue_certificate(by=lab.users["manager"], run=run).number == number(1)


def test_a_change_between_approval_and_issue_stops_the_issue(lab):
    run = approved(lab, glass_run(lab))
    save_customer(by=None, customer=lab.records["refinery"], values={"name": "Renamed"})
    with pytest.raises(Conflict, match="since its approval"):
        issue_certificate(by=lab.users["manager"], run=run)


def test_later_changes_leave_an_issued_certificate_alone(lab, client_as):
    certificate, name = issue(lab, glass_run(lab)), lab.records["refinery"].name
    save_customer(by=None, customer=lab.records["refinery"], values={"name": "Renamed"})
    standard = lab.records["reference_thermometer"]
    add_certificate(lab, standard, "NEW", days_ago=0, points=[["40", "0.5", "0.2", "2"]])
    client = client_as(lab.users["manager"])
    content = client.get(f"/certificates/{certificate.pk}/pdf/").content
    assert hashlib.sha256(content).hexdigest() == certificate.sha256
    for url in (certificate.get_absolute_url(), certificate.run.get_absolute_url()):
        page = client.get(url).text
        assert name in page and "−0.001" in page and "Renamed" not in page


def test_raw_sql_cannot_alter_what_was_issued(lab):
    issue(lab, glass_run(lab))
    kept = "setup_id, step_id, run_id, input, text, author_id, at, struck_reason"
    copy = f"({kept}, position) SELECT {kept}, position + 99 FROM runs_reading"
    for statement in (
        "UPDATE certificates_certificate SET number = 'X'",
        "DELETE FROM certificates_certificate",
        "TRUNCATE certificates_certificate CASCADE",
        "UPDATE runs_reading SET text = '1' WHERE run_id IS NULL",
        "UPDATE runs_reading SET text = '1' WHERE run_id IS NOT NULL",
        f"INSERT INTO runs_reading {copy}",
        "DELETE FROM runs_reading",
        "TRUNCATE runs_reading",
        "UPDATE runs_step SET nominal = '1'",
        "UPDATE runs_setup SET place = 'x'",
        "DELETE FROM runs_assignment",
        "UPDATE runs_run SET state = 'draft'",
        "DELETE FROM runs_run",
        "UPDATE procedures_procedureversion SET content = '{}'",
    ):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            connection.cursor().execute(f"SET CONSTRAINTS ALL IMMEDIATE; {statement}")


def test_a_preview_is_marked_and_a_wrong_password_approves_nothing(lab, client_as):
    run, client = submitted(lab, glass_run(lab, language="en")), client_as(lab.users["manager"])
    assert "Preview without a number" in pdf_text(client.get(f"/runs/{run.pk}/preview/").content)
    form = {"fingerprint": assemble(run).fingerprint(), "password": "wrong"}
    assert client.post(f"/runs/{run.pk}/approve/", form).status_code == 400
    assert Run.objects.get().state == "submitted"
    client.post(f"/runs/{run.pk}/approve/", {**form, "password": PASSWORD})
    assert Certificate.objects.get().number == number(1)


def test_a_replacement_cites_the_original_and_lists_what_changed(lab):
    by, original = lab.users["technician"], issue(lab, glass_run(lab, language="en"))
    revision = revise_run(by=by, run=original.run, reason="Readings of another thermometer")
    key = revision.setup.steps.get().key
    point = {"key": key, "readings": {"indicated": ["40.10"] * 8}}
    replacement = issue(lab, fill_run(by=by, run=revision, points=[point], reason="Right ones"))
    assert [(d.label.en, d.new.en) for d in replacement.read_snapshot().replaces.differences] == [
        (
            "Statement of conformity",
            # (0.100 − 0.05) °C is three times u = 0.0166 °C, beyond which lie 0.13 %.
            "Decision rule: simple acceptance (ILAC-G8). A result passes if it lies within the "
            "limits, whatever its uncertainty. For the verdict, the result is first rounded to a "
            "multiple of 0.01\xa0°C. At 40\xa0°C, U is more than a third of the tolerance. The "
            "probability that a result which failed is in fact within the limits is up to 0.2 % "
            "(at 40\xa0°C).",
        ),
        (
            "Statement of conformity",
            "Verdict for the instrument, which is that of its worst point: fail.",
        ),
        ("40\xa0°C: Indication", "40.100\xa0°C"),
        ("40\xa0°C: Error", "(0.100\xa0±\xa00.033)\xa0°C"),
        ("40\xa0°C: Verdict", "fail"),
    ]
    text = pdf_text(replacement.pdf)
    assert f"replaces {number(1)}" in text and "Readings of another thermometer" in text
    stored = Certificate.objects.get(pk=original.pk)
    assert (stored.status, bytes(stored.pdf)) == ("replaced", original.pdf)
    assert (replacement.number, replacement.status) == (number(2), "valid")
    with pytest.raises(Conflict, match="already been replaced"):
        revise_run(by=by, run=original.run, reason="Again")


def test_a_withdrawal_takes_two_people(lab):
    certificate, manager = issue(lab, glass_run(lab)), lab.users["manager"]
    withdrawals.request_withdrawal(by=manager, certificate=certificate, reason="Wrong item")
    with pytest.raises(PermissionDenied):
        withdrawals.approve_withdrawal(by=manager, certificate=certificate)
    withdrawals.decline_withdrawal(by=manager, certificate=certificate, reason="Ask Tereza")
    withdrawals.request_withdrawal(
        by=lab.users["technician"], certificate=certificate, reason="Wrong item"
    )
    assert certificate.status == "valid"
    withdrawals.approve_withdrawal(by=manager, certificate=certificate)
    assert (certificate.status, Run.objects.get().is_superseded) == ("withdrawn", True)


def test_the_run_and_the_chain_of_a_withdrawn_certificate_say_so(lab, client_as):
    certificate, client = issue(lab, glass_run(lab)), client_as(lab.users["manager"])
    page, ask = certificate.get_absolute_url(), f'href="/certificates/{certificate.pk}/withdrawal/"'
    assert ask in client.get(page).text
    withdrawals.request_withdrawal(
        by=lab.users["technician"], certificate=certificate, reason="Wrong item"
    )
    assert ask not in client.get(page).text
    withdrawals.approve_withdrawal(by=lab.users["manager"], certificate=certificate)
    for url in (page, f"{page}traceability/", certificate.run.get_absolute_url()):
        assert f"({lab.users['manager']}): Wrong item" in client.get(url).text


def test_a_customer_reaches_only_their_own_certificates(lab, client_as):
    own = issue(lab, glass_run(lab))
    lab.records["glass_2"].customer = lab.records["ventilation"]
    lab.records["glass_2"].save()
    other, client = issue(lab, glass_run(lab, "glass_2")), client_as(lab.users["customer"])
    for url in ("/", "/certificates/", "/certificates/?q=KL"):
        page = client.get(url).text
        assert own.number in page and other.number not in page
    for tail in ("", "pdf/"):
        assert client.get(f"/certificates/{own.pk}/{tail}").status_code == 200
        assert client.get(f"/certificates/{other.pk}/{tail}").status_code == 404
