"""Work that several people or instruments share, and points that are given up."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from budgets.procedures.library import install_library
from budgets.procedures.models import Procedure
from budgets.runs import workflow
from budgets.runs.assembly import assemble
from budgets.runs.demo import glass_point
from budgets.runs.entry import fill_run
from budgets.runs.models import Run
from budgets.runs.readiness import problems_of
from budgets.runs.sheet.answers import state_of
from budgets.runs.sheet.services import Saved, remove_point, strike_reading
from budgets.runs.starting import join_setup, revise_run, start_run
from calibration_lab.laboratory.models import Laboratory
from certificates import withdrawals
from certificates.demo import issue
from instruments.equipment.models import Channel
from instruments.equipment.services import save_equipment
from tests.support.pdf import pdf_text
from tests.support.runs import glass_run, submitted

FOUR = {**glass_point("40", "40.01", "40.02", "40.01", "40.02"), "key": "a"}
OWN = {"key": "a", "readings": {"indicated": ["40.03"] * 4}}
RIGHT = {"key": "a", "readings": {"reference": ["40.02"] * 4}}


def beside(lab, first):
    by = lab.users["technician"]
    second = join_setup(
        by=by, beside=first, equipment=lab.records["glass_2"], details={"checks": first.checks}
    )
    return fill_run(by=by, run=second, points=[OWN])


def notes(run):
    run = Run.objects.get(pk=run.pk)
    return {problem.code: problem.text.en for problem in problems_of(run, assemble(run))}


@pytest.mark.parametrize("act", ["strike", "inspect", "choose", "read before it joined"])
def test_whoever_had_a_hand_in_the_measurement_cannot_approve_it(lab, act):
    manager, run = lab.users["manager"], glass_run(lab, points=[FOUR])
    if act == "strike":
        address = f"run/{run.pk}/step/a/readings/indicated/2"
        strike_reading(by=manager, run=run, address=address, reason="Too high")
    elif act == "inspect":
        fill_run(by=lab.users["technician"], run=run, details={"checks": {"scale": "fail"}})
        fill_run(by=manager, run=run, details={"checks": {"scale": "pass"}})
    elif act == "choose":
        standard = lab.records["reference_thermometer"].channels.get()
        fill_run(by=lab.users["technician"], run=run, details={"equipment": {"thermometer": ""}})
        fill_run(by=manager, run=run, details={"equipment": {"thermometer": standard}})
    else:
        run = beside(lab, fill_run(by=manager, run=run, points=[RIGHT]))
    run = submitted(lab, run)
    with pytest.raises(PermissionDenied, match="someone else"):
        workflow.approve_run(by=manager, run=run, fingerprint=assemble(run).fingerprint())


def test_a_drafts_page_shows_an_issued_companion_as_its_certificate_does(lab):
    first = glass_run(lab, points=[FOUR])
    second = beside(lab, first)
    issue(lab, first)
    before = state_of(second, Saved())["runs"]
    Channel.objects.filter(pk__in=[first.channel_id, second.channel_id]).update(resolution=5)
    after = state_of(second, Saved())["runs"]
    assert after[second.pk]["points"] != before[second.pk]["points"]
    assert after[first.pk]["points"] == before[first.pk]["points"]


def test_a_draft_leaves_a_frozen_setup_to_correct_a_shared_reading(lab, client_as):
    by, first = lab.users["technician"], glass_run(lab, points=[FOUR])
    second, client = beside(lab, first), client_as(by)
    typed = assemble(second).readings
    certificate = issue(lab, first)
    url = f"/runs/{second.pk}/separate/"
    page = client.get(second.get_absolute_url()).text
    assert url in page and "readings are frozen" in page
    assert "submitted before" not in page  # Only the other run was.
    client.post(url, {"reason": "The standard was misread"})
    second.refresh_from_db()
    copy = Run.objects.latest("pk")
    assert (second.state, copy.state, assemble(copy).readings) == ("cancelled", "draft", typed)
    assert str(copy.pk) in second.comment
    issued = issue(lab, fill_run(by=by, run=copy, points=[RIGHT])).read_snapshot()
    assert issued.results.points[0].figures["E"].value == "0.010"
    assert assemble(first).measurement == certificate.read_snapshot().measurement


def test_correcting_a_shared_reading_names_the_other_runs_that_used_it(lab):
    by, first = lab.users["technician"], glass_run(lab, points=[FOUR])
    second = beside(lab, first)
    issue(lab, first), issue(lab, second)
    revision = revise_run(by=by, run=first, reason="Misread")
    fill_run(by=by, run=revision, points=[OWN], reason="Misread")
    assert "shared_changed" not in notes(revision)
    fill_run(by=by, run=revision, points=[RIGHT], reason="Misread")
    assert str(second) in notes(revision)["shared_changed"]


def test_instruments_in_different_units_cannot_share_readings_typed_in_the_instruments(lab):
    by, first, other = lab.users["technician"], lab.records["glass"], lab.records["glass_2"]
    install_library(["direct-comparison"])
    procedure = Procedure.objects.get(code="direct-comparison")
    run = start_run(by=by, equipment=first, procedure=procedure, points=[FOUR])
    fahrenheit = Channel.objects.create(equipment=other, name="F", unit="°F")
    with pytest.raises(ValidationError, match="different units"):
        join_setup(by=by, beside=run, equipment=other, channel=fahrenheit)
    second = fill_run(by=by, run=join_setup(by=by, beside=run, equipment=other), points=[OWN])
    assert "shared_unit" not in notes(second)
    fill_run(by=by, run=second, points=[{"key": "a", "channel": fahrenheit}])
    assert "shared_unit" in notes(second)


def test_a_point_that_is_struck_out_whole_is_left_out_and_stays_on_record(lab, client_as):
    by, bad = lab.users["technician"], {**glass_point("41", "47.11", "47.12"), "key": "b"}
    run = glass_run(lab, points=[FOUR, bad], language="en")
    for row in (1, 2):
        address = f"run/{run.pk}/step/b/readings/indicated/{row}"
        strike_reading(by=by, run=run, address=address, reason="The bulb was dry")
    assert "41" in notes(run)["unread_points"]
    assert [point.nominal for point in issue(lab, run).read_snapshot().results.points] == ["40"]
    client = client_as(by)
    record = pdf_text(client.get(f"/runs/{run.pk}/record/").content)
    for text in (record, client.get(run.get_absolute_url()).text):
        assert "47.12" in text and "The bulb was dry" in text and "41.00" in text


@pytest.mark.parametrize("name", ["indicated", "reference"])
def test_a_point_with_a_summary_of_readings_cannot_be_removed(lab, name):
    run = glass_run(lab, points=[{"key": "a", "nominal": "40", "values": {f"{name}.mean": "40"}}])
    with pytest.raises(ValidationError, match="has readings"):
        remove_point(by=lab.users["technician"], run=run, key="a")


def test_a_revision_ends_in_a_replacement_or_not_at_all(lab):
    by = lab.users["technician"]
    revision = revise_run(by=by, run=issue(lab, glass_run(lab)).run, reason="Wrong name")
    with pytest.raises(ValidationError, match="withdraw"):
        workflow.reject_run(by=by, run=revision, reason="Broken")
    fill_run(by=by, run=revision, details={"document": "record"}, reason="No certificate")
    with pytest.raises(ValidationError, match="withdraw"):
        submitted(lab, revision)


def test_a_withdrawal_is_decided_before_a_replacement_is_approved(lab):
    by, manager, original = (
        lab.users["technician"],
        lab.users["manager"],
        issue(lab, glass_run(lab)),
    )
    revision = submitted(lab, revise_run(by=by, run=original.run, reason="Wrong name"))
    seen = assemble(revision).fingerprint()
    withdrawals.request_withdrawal(by=by, certificate=original, reason="Another instrument")
    with pytest.raises(ValidationError, match="withdrawal"):
        workflow.approve_run(by=manager, run=revision, fingerprint=seen)
    withdrawals.approve_withdrawal(by=manager, certificate=original)
    with pytest.raises(ValidationError, match="already been replaced or withdrawn"):
        workflow.approve_run(by=manager, run=revision, fingerprint=seen)


@pytest.mark.parametrize("owner", ["refinery", None])
def test_a_replacement_goes_to_the_original_customer_and_not_a_later_owner(lab, owner):
    glass, owner, buyer = lab.records["glass"], lab.records.get(owner), lab.records["ventilation"]
    save_equipment(by=None, equipment=glass, values={"customer": owner, "inventory_number": "007"})
    run = issue(lab, glass_run(lab)).run
    revision = revise_run(by=lab.users["technician"], run=run, reason="Wrong humidity")
    assert "other_customer" not in notes(revision)
    save_equipment(by=None, equipment=glass, values={"customer": buyer, "inventory_number": "B-1"})
    revision = Run.objects.get(pk=revision.pk)
    assert (owner or Laboratory.current()).name in notes(revision)["other_customer"]
    replacement = issue(lab, revision)
    snapshot = replacement.read_snapshot()
    assert (replacement.customer, snapshot.instrument.inventory_number) == (owner, "007")
    assert buyer.name not in snapshot.model_dump_json()
