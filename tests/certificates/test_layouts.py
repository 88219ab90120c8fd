"""Keeping layouts, and which one a certificate gets."""

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from budgets.procedures.library import install_library
from budgets.runs.assembly import assemble
from calibration_lab.errors import Conflict
from calibration_lab.files.models import StoredFile
from certificates.appearance.layouts import delete_layout, layout_for, save_layout
from certificates.appearance.models import CertificateLayout
from certificates.appearance.services import sample_snapshot
from certificates.approval import approve_and_issue
from certificates.demo import issue
from instruments.customers.services import save_customer
from instruments.equipment.own_fields.services import save_own_field
from instruments.equipment.services import save_equipment
from tests.support.api import Api
from tests.support.layouts import layout, page_count
from tests.support.pdf import pdf_text
from tests.support.pictures import picture
from tests.support.runs import glass_run, submitted

GLASS, VANE = "glass-thermometer", "anemometer"
NO_FONT = "\u0378"  # Unicode has not assigned it.
FORM = {"style": "compact", "colour": "#14507a", "letterhead": "logo_left", "is_active": "on"}


@pytest.fixture
def customers(lab):
    install_library([GLASS, VANE])
    return lab.records["refinery"].pk, lab.records["river_board"].pk


def test_the_most_particular_layout_in_use_applies(customers):
    refinery, board = customers
    assert layout_for(GLASS, refinery) is None
    layout("both", procedures=[GLASS], customers=[refinery])
    layout("customer", customers=[refinery, board])
    layout("procedure", procedures=[GLASS])
    layout("any")
    layout("retired", procedures=[VANE], customers=[board], is_active=False)
    cases = [(GLASS, refinery), (GLASS, board), (VANE, board), (GLASS, None), (VANE, None)]
    names = [layout_for(*case).name for case in cases]
    assert names == ["both", "customer", "customer", "procedure", "any"]


def test_two_layouts_cannot_claim_the_same_certificates(customers):
    refinery, board = customers
    layout("any")
    layout("first", procedures=[GLASS, VANE], customers=[refinery])
    with pytest.raises(ValidationError, match="“any” is already used for all"):
        layout("second")
    with pytest.raises(ValidationError, match=r"“first” is already used for: .*Vzorová rafinerie"):
        layout("second", procedures=[VANE], customers=[board, refinery])
    layout("second", procedures=[VANE], customers=[board])
    assert CertificateLayout.objects.count() == 3


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("procedures", ["no-such"]),
        ("customers", [10**9]),
        ("own_fields", [10**9]),
        ("sections", ["cover"]),
        ("columns", ["error"]),
        ("colour", "red; } td { display: none"),
        ("colour", "#112233\n"),
        ("margin_left", 90),
        ("margin_top", 0),
        ("letterhead", "picture"),
        ("footer_cs", f"Telefon {NO_FONT}"),
        ("name", f"Sample {NO_FONT}"),
    ],
)
def test_a_wrong_value_is_refused_at_its_field(db, name, value):
    with pytest.raises(ValidationError) as refusal:
        layout(**{name: value})
    assert list(refusal.value.message_dict) == [name]
    assert not CertificateLayout.objects.exists()


def test_a_certificate_keeps_the_layout_that_it_was_issued_with(lab):
    used = layout(style="compact", colour="#8B0000", letterhead="picture", picture=picture())
    certificate = issue(lab, glass_run(lab))
    save_layout(by=None, layout=used, values={"style": "full"})
    delete_layout(by=None, layout=used)
    kept = type(certificate).objects.get().read_snapshot().layout
    assert (kept.name, kept.style, kept.colour) == ("Sample layout", "compact", "#8b0000")
    assert StoredFile.objects.filter(pk=kept.picture).exists()
    assert page_count(certificate.pdf) == 1
    call_command("verify_archive", verbosity=0)


def test_an_approval_covers_the_layout(lab):
    run = submitted(lab, glass_run(lab))
    seen = assemble(run).fingerprint()
    layout(columns=[])
    with pytest.raises(Conflict):
        approve_and_issue(by=lab.users["manager"], run=run, fingerprint=seen)


def test_a_layout_prints_only_the_own_fields_that_it_names(lab, client_as):
    shown, hidden = (
        save_own_field(by=None, values={"label_cs": label, "of": "instrument", "kind": "text"})
        for label in ("Středisko", "Marže")
    )
    values = {"own_fields": {shown.key: "Kotelna <b>3</b>", hidden.key: "tajná"}}
    save_equipment(by=None, equipment=lab.records["glass"], values=values)
    layout(own_fields=[shown.pk])
    certificate = issue(lab, glass_run(lab))
    assert "Středisko Kotelna <b>3</b>" in pdf_text(certificate.pdf)
    assert "tajná" not in pdf_text(certificate.pdf) + str(certificate.snapshot)
    page = client_as(lab.users["manager"]).get(certificate.run.get_absolute_url()).content.decode()
    assert "Sample layout" in page and "Kotelna &lt;b&gt;3" in page


def test_a_preview_shows_what_was_set_and_saves_nothing(lab, client_as):
    layout("any")
    client, files = client_as(lab.users["manager"]), StoredFile.objects.count()

    def preview(**more):
        form = {**FORM, "letterhead": "picture", "upload": SimpleUploadedFile("a.png", picture())}
        return client.post("/settings/layouts/preview/", {**form, **more}).content

    page = preview().decode()
    assert page.count("data:image/png") == 1 and "“any” is already used" in page
    assert "Sample bank" in pdf_text(preview(as_pdf="", footer_en="Sample bank", language="en"))
    assert "Left margin (mm)" in preview(margin_left="99").decode()
    assert preview(footer_en="12\u202e345").decode().count("Foot of the page") == 1
    assert "no font" in preview(footer_en=NO_FONT).decode()
    assert "#14507a" in preview(colour="blue").decode()
    assert (CertificateLayout.objects.count(), StoredFile.objects.count()) == (1, files)


@pytest.mark.parametrize("count", [1, 5, 120])
def test_every_point_of_a_sample_has_a_result(lab, count):
    results = sample_snapshot(by=lab.users["manager"], language="en", point_count=count).results
    assert [point.verdict for point in results.points] == ["pass"] * count


def test_a_copy_takes_the_look_and_the_picture_but_not_the_use(customers, lab, client_as):
    first = layout(picture=picture(), letterhead="picture", colour="#008080", procedures=[GLASS])
    client, url = client_as(lab.users["manager"]), f"/settings/layouts/{first.pk}/copy/"
    form = client.get(url).context["form"]
    assert (form["colour"].value(), form["procedures"].value()) == ("#008080", None)
    client.post(url, {**FORM, "name": "Copy", "letterhead": "picture", "procedures": [VANE]})
    assert CertificateLayout.objects.get(name="Copy").picture == first.picture
    history = client.get(f"/history/appearance.certificatelayout/{first.pk}/").content.decode()
    assert "Liquid-in-glass thermometer" in history


def test_a_program_keeps_layouts(customers, lab):
    api = Api(lab.users["manager"], may_approve=True)
    given = {"name": "Short", "style": "compact", "customers": [customers[0]]}
    url = api.post("certificate-layouts/", given, expect=201)["url"]
    api.put(f"{url}picture/", picture(), content_type="image/png", expect=204)
    changed = api.patch(url, {"letterhead": "picture", "sections": ["results"]}, expect=200)
    assert given.items() <= changed.items() and api.get(changed["picture"]).content == picture()
    text = pdf_text(api.get(f"{url}sample/?language=en").content)
    assert text.index("Results") < text.index("Serial number")
    save_customer(by=None, customer=lab.records["river_board"], values={"external_id": "C-7"})
    changed = api.patch(url, {"customers": [{"external_id": "C-7"}]}, expect=200)
    assert changed["customers"] == [customers[1]]
    api.delete(f"{url}picture/", expect=400)
    api.delete(url, expect=204)
    assert not CertificateLayout.objects.exists()
