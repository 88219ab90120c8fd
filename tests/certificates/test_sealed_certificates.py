"""The seal, the DCC and the archival form, on certificates that were really issued."""

import io
import subprocess
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone
from lxml import etree
from pypdf import PdfReader

from budgets.runs.models import Run
from budgets.runs.starting import revise_run
from calibration_lab.laboratory.services import update_laboratory
from calibration_lab.startup.demo import PASSWORD
from certificates.dcc.mapping import figures_of, stated_roles
from certificates.dcc.reading import read_dcc
from certificates.demo import issue
from certificates.issuing import issue_certificate
from certificates.models import Certificate
from certificates.seals import pades
from certificates.seals.archival import render_archival
from certificates.seals.models import SealKey
from certificates.seals.services import install_key, set_time_stamping
from certificates.verification.services import set_public_address
from instruments.customers.models import Customer
from instruments.equipment.models import Equipment
from tests.support.dcc import validate_if_possible
from tests.support.pdf import pdf_text
from tests.support.pdfa import breaches
from tests.support.runs import approved, glass_run
from tests.support.seals import key_file, time_stamp_authority


def test_a_certificate_is_archival_sealed_and_carries_its_dcc(lab, client_as, tmp_path):
    set_public_address(by=None, address="https://kalibrace.example.com")
    client_as(lab.users["admin"]).post("/settings/dcc/edit/", {"country": "SK"})
    certificate = issue(lab, glass_run(lab, language="cs+en"))
    assert breaches(certificate.pdf) == set()
    assert pades.examine(certificate.pdf) == pades.Finding("", SealKey.current().fingerprint)
    (attached,) = PdfReader(io.BytesIO(certificate.pdf)).attachment_list
    assert (attached.name, attached.content) == (f"{certificate.number}.xml", certificate.dcc)
    assert attached.associated_file_relationship == "/Alternative"
    assert b"<dcc:countryCodeISO3166_1>SK<" in certificate.dcc
    (table,) = read_dcc(certificate.pdf).tables
    columns = figures_of(table, stated_roles(table)).columns
    row = " ".join(cells[0] for cells in columns.values())
    assert row.replace(".", ",").replace("-", "−") in pdf_text(certificate.pdf)
    (path := tmp_path / "certificate.pdf").write_bytes(certificate.pdf)
    poppler = subprocess.run(["pdfsig", "-nocert", path], capture_output=True, text=True).stdout
    assert "Signature is Valid" in poppler and "Total document signed" in poppler


def test_only_its_customer_downloads_a_dcc(lab, client_as):
    certificate = issue(lab, glass_run(lab))
    url, customer = f"/certificates/{certificate.pk}/dcc/", client_as(lab.users["customer"])
    assert url in customer.get(certificate.get_absolute_url()).text
    assert customer.get(url).content == certificate.dcc
    another = Customer.objects.exclude(pk=certificate.customer_id).first()
    Equipment.objects.filter(pk=lab.records["glass_2"].pk).update(customer=another)
    others = issue(lab, glass_run(lab, "glass_2"))
    assert customer.get(f"/certificates/{others.pk}/dcc/").status_code == 404


def assert_nothing_is_used(lab, run, cause):
    with pytest.raises(ValidationError, match=cause):
        issue_certificate(by=lab.users["manager"], run=run)
    assert (Run.objects.get().state, Certificate.objects.count()) == ("approved", 0)


def test_an_expired_key_stops_the_issue_and_uses_no_number(lab, monkeypatch):
    run = approved(lab, glass_run(lab))
    install_key(by=None, content=key_file("", days=(-9, 1)), password="")
    later = timezone.now() + timedelta(days=2)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert_nothing_is_used(lab, run, "key expired on")
    install_key(by=None, content=key_file(""), password="")
    assert issue_certificate(by=lab.users["manager"], run=run).sequence == 1


def test_a_failing_authority_is_explained_to_the_manager_and_uses_no_number(lab, client_as):
    run = approved(lab, glass_run(lab))
    with time_stamp_authority() as authority:
        set_time_stamping(by=None, values={"time_stamp_url": authority.url})
        authority.behaviour = "refuses"
        assert_nothing_is_used(lab, run, "gave no time stamp")
        form = {"password": PASSWORD, "fingerprint": run.fingerprint}
        page = client_as(lab.users["manager"]).post(f"/runs/{run.pk}/approve/", form, follow=True)
        assert "gave no time stamp" in page.text
        authority.behaviour = ""
        certificate = issue_certificate(by=lab.users["manager"], run=run)
    assert certificate.sequence == 1 and pades.examine(certificate.pdf).stamped_at
    assert breaches(certificate.pdf) == set()


def test_a_character_that_no_font_has_stops_the_issue_and_is_named():
    with pytest.raises(ValidationError, match="10FFFD in “Ponor <5> □ 2 mm”"):
        page = "<title>A</title><p>Ponor &lt;5&gt; \U0010fffd 2 mm</p>"
        render_archival(page, xml=b"<a/>", xml_name="a.xml", at=timezone.now())


def test_line_breaks_pasted_from_word_are_not_taken_for_such_characters(lab):
    certificate = issue(lab, glass_run(lab, condition="prvý\vdruhý\u2028třetí"))
    assert "prvý druhý třetí" in pdf_text(certificate.pdf)


def test_markup_in_any_field_comes_out_as_text(lab, client):
    markup = '<img src="file:///x">&amp;]]>'
    typed = {name: f"{markup}{name}" for name in ("place", "condition", "remarks", "deviation")}
    typed |= {name: f"{markup}{name}" for name in ("supplied_data", "order_reference")}
    laboratory = {"name": f"{markup}laboratory", "address": f"{markup}\x0baddress"}
    update_laboratory(by=None, values=laboratory | {"number_pattern": "<b>/{yy}/{number}"})
    item = {name: f"{markup}{name}" for name in ("name", "type", "manufacturer", "serial_number")}
    Equipment.objects.update(**item)
    Customer.objects.update(address=f"{markup}customer")
    original = issue(lab, glass_run(lab, **typed))
    revision = revise_run(by=lab.users["technician"], run=original.run, reason=f"{markup}reason")
    certificate = issue(lab, revision)
    root = etree.fromstring(certificate.dcc)
    validate_if_possible(root)
    printed = pdf_text(certificate.pdf).replace(" ", "")
    for name in (*typed, *item, "laboratory", "customer", "reason"):
        assert markup + name in list(root.itertext()), name
        assert (markup + name).replace(" ", "") in printed, name
    assert root.findtext(".//{*}replacedUniqueIdentifier") == original.number
    assert breaches(certificate.pdf) == set()
    assert len(PdfReader(io.BytesIO(certificate.pdf)).attachments) == 1
    page = client.get(f"/verify/{original.token}/").text
    assert "&lt;img src" in page and "<img" not in page and "<b>" not in page
