import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction
from django.urls import reverse
from django.utils import timezone

from budgets.authorisations.models import Authorisation
from budgets.editor.differences import differences
from budgets.procedures import library, versions
from budgets.procedures.models import Procedure, ProcedureVersion
from budgets.runs.assembly import assemble
from budgets.runs.models import Run
from budgets.runs.workflow import submit_run
from calibration_lab.errors import Conflict
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.startup.demo import PASSWORD
from tests.support.api import Api
from tests.support.procedures import GAUGE, approve, both, gauge, second_manager
from tests.support.runs import glass_run


@pytest.fixture
def author(lab):
    return second_manager()


@pytest.fixture
def manager(lab):
    return lab.users["manager"]


@pytest.fixture
def submitted(author):
    draft = versions.import_procedure(by=author, content=gauge())
    return versions.submit_version(by=author, version=draft)


def state(version):
    return ProcedureVersion.objects.get(pk=version.pk).state


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inputs__2__half_width": ""}, "half_width"),
        ({"example__expected__0__value": "0.066"}, "differ"),
    ],
)
def test_a_draft_with_a_mistake_or_a_wrong_example_cannot_be_submitted(author, changes, message):
    draft = versions.import_procedure(by=author, content=gauge(**changes))
    with pytest.raises(ValidationError, match=message):
        versions.submit_version(by=author, version=draft)


def test_approval_tries_the_example_again(manager, submitted):
    submitted.content = gauge(example__expected__0__value="0.066")
    submitted.save()
    with pytest.raises(ValidationError, match="differ"):
        versions.approve_version(by=manager, version=submitted, fingerprint=submitted.fingerprint)


def test_nobody_who_wrote_a_version_approves_it_unless_the_laboratory_allows(author, manager):
    draft = versions.import_procedure(by=author, content=gauge())
    versions.save_draft(by=manager, version=draft, parts={"source": "EURAMET cg-17"})
    with pytest.raises(PermissionDenied, match="another manager"):
        approve(draft, author, manager)
    Laboratory.objects.update(allows_self_approval=True)
    draft.refresh_from_db()
    versions.approve_version(by=manager, version=draft, fingerprint=draft.fingerprint)
    assert state(draft) == "approved"


def test_approval_covers_what_the_approver_saw(author, manager, submitted):
    seen = submitted.fingerprint
    returned = versions.return_version(by=manager, version=submitted, reason="Name the source")
    assert (returned.state, returned.return_comment) == ("draft", "Name the source")
    versions.save_draft(by=author, version=returned, parts={"source": "EURAMET cg-17"})
    versions.submit_version(by=author, version=returned)
    with pytest.raises(Conflict):
        versions.approve_version(by=manager, version=returned, fingerprint=seen)


def test_the_home_page_leads_to_an_approval_that_needs_the_password(client_as, manager, submitted):
    client, url = client_as(manager), submitted.get_absolute_url()
    assert url in client.get("/").text
    form = {"fingerprint": submitted.fingerprint, "password": "wrong"}
    assert "password is not right" in client.post(url, form).text
    assert state(submitted) == "submitted"
    assert client.post(url, {**form, "password": PASSWORD}).status_code == 302
    assert state(submitted) == "approved"
    assert url not in client.get("/").text


def test_a_new_version_leaves_the_old_one_and_its_runs_untouched(lab, author, manager, client_as):
    run = glass_run(lab)
    first, before = run.setup.procedure_version, assemble(run).fingerprint()
    draft = versions.revise_procedure(by=author, procedure=first.procedure)
    with pytest.raises(Conflict, match="unfinished version"):
        versions.revise_procedure(by=manager, procedure=first.procedure)
    title = both("Glass thermometer", "Teploměr skleněný")
    versions.save_draft(by=author, version=draft, parts={"title": title})
    with pytest.raises(ValidationError, match="what is new"):
        versions.submit_version(by=author, version=draft)
    second = approve(draft, author, manager)

    assert assemble(Run.objects.get(pk=run.pk)).fingerprint() == before
    assert glass_run(lab, "glass_2").setup.procedure_version == second
    page = client_as(manager).get(reverse("procedure_version", args=[second.pk])).text
    assert "<td>Skleněný teploměr</td><td>Teploměr skleněný</td>" in page
    for version in (first, second):
        with pytest.raises(Conflict):
            versions.save_draft(by=author, version=version, parts={"source": "x"})
        with pytest.raises(DatabaseError), transaction.atomic():
            ProcedureVersion.objects.filter(pk=version.pk).update(content={})


def test_changes_follow_a_row_by_its_name():
    indicated, reference, resolution = GAUGE["inputs"]
    inputs = [reference, indicated, {**resolution, "half_width": "resolution / 4"}]
    new = gauge(inputs=inputs, parameters=[{"name": "t", "unit": "K"}], policy={"rounding": "up"})
    assert [(one.label, one.old, one.new) for one in differences(GAUGE, new)] == [
        ("Parameters › t", "", "Name: t; Unit: K"),
        ("Inputs › d_res › Half-width", "resolution / 2", "resolution / 4"),
        ("Inputs › order of rows", "indicated, reference, d_res", "reference, indicated, d_res"),
        ("Coverage and rounding › Rounding of U", "to the nearest", "upward"),
    ]


def test_a_retired_procedure_starts_no_run_and_stays_retired(lab, manager, client_as):
    procedure = glass_run(lab).setup.procedure_version.procedure
    client_as(manager).post(reverse("procedure_retire", args=[procedure.pk]), {"reason": "Old"})
    with pytest.raises(ValidationError, match="not approved for use"):
        glass_run(lab, "glass_2")
    versions.set_in_use(by=manager, procedure=procedure, is_active=True, reason="Needed again")
    assert glass_run(lab, "glass_2").state == "draft"


def test_discarding_a_first_draft_frees_its_code(manager, client_as):
    draft = versions.create_procedure(by=manager, code="trial")
    with pytest.raises(ValidationError, match="Another procedure"):
        versions.create_procedure(by=manager, code="trial")
    client_as(manager).post(reverse("procedure_discard", args=[draft.pk]))
    assert not Procedure.objects.filter(code="trial").exists()


def test_a_first_draft_that_other_records_name_is_not_discarded(lab, manager):
    draft = versions.create_procedure(by=manager, code="trial")
    Authorisation.objects.create(
        user=lab.users["technician"], procedure=draft.procedure, valid_from=timezone.localdate()
    )
    with pytest.raises(Conflict, match="authorisation"):
        versions.discard_draft(by=manager, version=draft)
    assert state(draft) == "draft"


def test_an_exported_file_is_imported_as_the_next_draft(author, manager, submitted, client_as):
    first = versions.approve_version(
        by=manager, version=submitted, fingerprint=submitted.fingerprint
    )
    client = client_as(manager)
    file = client.get(reverse("procedure_export", args=[first.pk])).content
    client.post(reverse("procedure_import"), {"file": SimpleUploadedFile("gauge.toml", file)})
    draft = first.procedure.open_version()
    assert (draft.number, draft.state, draft.content) == (2, "draft", first.content)


@pytest.fixture
def upgraded(lab, tmp_path, monkeypatch):
    """The glass thermometer as installed, after a release that changes the library's."""

    def forget():
        library.library_definition.cache_clear()
        library.library_digest.cache_clear()

    library.install_library(["glass-thermometer"])
    text = (library.FOLDER / "glass-thermometer.toml").read_text("utf-8")
    (tmp_path / "glass-thermometer.toml").write_text(
        text.replace('max = "75"', 'max = "70"'), "utf-8"
    )
    assert library.offered_upgrades() == []
    monkeypatch.setattr(library, "FOLDER", tmp_path)
    forget()
    yield Procedure.objects.get(code="glass-thermometer").current_version()
    forget()


def test_an_upgrade_offers_the_new_edition_and_alters_nothing(upgraded, author, manager, client_as):
    library.install_library()
    procedure, client = upgraded.procedure, client_as(manager)
    assert [version.content for version in procedure.versions.all()] == [upgraded.content]
    offer = reverse("procedure_upgrade", args=[procedure.pk])
    assert reverse("procedure_upgrades") in client.get("/").text
    assert offer in client.get(reverse("procedure_upgrades")).text
    assert "<td>75</td><td>70</td>" in client.get(offer).text
    client_as(author).post(reverse("procedure_adopt", args=[procedure.pk]))
    assert procedure.current_version() == upgraded
    second = approve(procedure.open_version(), author, manager)
    assert second.definition == library.library_definition("glass-thermometer")
    assert library.offered_upgrades() == []


def test_a_declined_edition_is_not_offered_again(upgraded, manager):
    assert library.offered_upgrades() == [upgraded]
    versions.decline_upgrade(by=manager, procedure=upgraded.procedure, reason="Our room is damp")
    assert library.offered_upgrades() == []


def test_a_procedure_is_written_and_approved_through_the_api(author, manager):
    api, approver = Api(author), Api(manager, may_approve=True)
    url = api.post("procedure-drafts/", {"code": GAUGE["code"]}, expect=201)["url"]
    stale = api.get(url)["ETag"]
    draft = api.patch(url, {"content": gauge(inputs__2__beta="wide")}, expect=200)
    api.patch(url, {"content": {"source": "x"}}, headers={"If-Match": stale}, expect=412)
    assert api.get(f"procedure-versions/{draft['id']}/", expect=200)["definition"] is None
    mistakes = api.get(f"{url}review/", expect=200)["mistakes"]
    assert [mistake["field"] for mistake in mistakes] == ["inputs[2].beta"]
    api.post(f"{url}submit/", {}, expect=400)
    api.patch(url, {"content": {"inputs": GAUGE["inputs"]}}, expect=200)
    api.post(f"{url}submit/", {}, expect=200)

    review = approver.get(f"{url}review/", expect=200)
    assert review["results"]["points"][0]["figures"]["E"]["expanded_uncertainty"] == "0.044"
    version = approver.post(f"{url}approve/", {"fingerprint": review["fingerprint"]}, expect=200)
    file = api.get(f"{version['url']}toml/").content
    again = api.post("procedure-drafts/import/", file, content_type="application/toml", expect=201)
    assert api.get(f"{again['url']}review/", expect=200)["changes"] == []
    api.delete(again["url"], expect=204)


def test_a_library_procedure_is_pointed_out_until_a_manager_has_reviewed_it(
    lab, manager, client_as
):
    run = submit_run(by=lab.users["technician"], run=glass_run(lab))
    procedure = run.setup.procedure_version.procedure
    review = reverse("procedure_review", args=[procedure.pk])
    assert client_as(lab.users["technician"]).post(review, {"note": "Fine"}).status_code == 403
    client = client_as(manager)

    def warnings():
        pages = (client.get(record.get_absolute_url()).text for record in (procedure, run))
        return ["Nobody in this laboratory has reviewed" in page for page in pages]

    assert warnings() == [True, True]
    assert client.post(review, {"note": " "}).status_code == 400
    page = client.post(review, {"note": "Agrees with PP-01"}, follow=True).text
    assert "Agrees with PP-01" in page
    assert Procedure.objects.get(pk=procedure.pk).reviewed_by == manager
    assert warnings() == [False, False]
    assert "already been reviewed" in client.post(review, {"note": "Again"}).text


def test_the_history_gives_a_draft_s_changes_in_the_editor_s_words(author, client_as):
    draft = versions.import_procedure(by=author, content=gauge())
    versions.save_draft(by=author, version=draft, parts={"source": "Sample guide"})
    url = reverse("history", args=["procedures.procedure", draft.procedure_id])
    page = client_as(author).get(url).text
    assert "<span>Source document:</span> <ins>Sample guide</ins>" in page
    assert "&quot;name&quot;" not in page
    ProcedureVersion.objects.filter(pk=draft.pk).update(content={"inputs": 7})
    assert "<ins>7</ins>" in client_as(author).get(url).text


def test_a_review_is_recorded_through_the_api(lab, manager):
    url = f"procedures/{glass_run(lab).setup.procedure_version.procedure_id}/review/"
    reviewed = Api(manager, may_approve=True).post(url, {"note": "Agrees with PP-01"}, expect=200)
    assert (reviewed["reviewed_by"], reviewed["review_note"]) == (manager.pk, "Agrees with PP-01")
