"""What a document calls itself and its item, and what it says of the customer."""

import json
import re
from datetime import date
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import strip_tags

from budgets.procedures.checks import examine
from budgets.procedures.library import library_codes, library_definition, stored_form
from budgets.procedures.presentation.voice import Voice
from budgets.runs.entry import fill_run
from budgets.runs.starting import revise_run
from budgets.runs.worked_examples import worked_run
from budgets.runs.workflow import reject_run
from calibration_lab.errors import dotted
from certificates.demo import issue
from certificates.differences import differences
from certificates.documents import first_wording
from certificates.documents.certificate import certificate_html, certificate_pdf
from certificates.documents.facts import general_facts, procedure_name
from certificates.documents.naming import rejection_notice, replacement_notice
from certificates.documents.statements import conformity_statements, wording
from certificates.snapshot import Snapshot
from tests.certificates.test_dcc_writing import find, of_type, valid
from tests.certificates.test_stored_formats import STORED
from tests.support.pdf import pdf_text
from tests.support.procedures import both, gauge
from tests.support.snapshots import example_snapshot

# Its standards were calibrated and have certificates, so those words alone prove nothing.
OF_AN_INSTRUMENT = re.compile(
    r"(?i)měřid|instrument|calibration certificate|this certificate|(datum|místo|příští) kalibrace"
    r"|(date|place) of calibration|next calibration|calibrated by|kalibroval|měřicí rozsah"
    r"|measuring range|(tento|konec) kalibrační|z kalibrace"
)
OIL = {"id": 1, "name": "Oil", "serial_number": "V-17", "inventory_number": "Tank 4"}
ABROAD = {
    "name": "Sample GmbH",
    "address": "Musterweg 1\nMusterstadt",
    "country": "DE",
    "registration_number": "HRB 1",
    "vat_number": "DE123456789",
}
FIELDS = [
    {"id": 1, "of": "instrument", "label": both("Hall", "Hala"), "value": both("<b>A", "<b>A")},
    {"id": 2, "of": "order", "label": both("Urgent", "Spěšná"), "value": both("yes", "ano")},
]


def printed(snapshot):
    return " ".join(unescape(strip_tags(certificate_html(snapshot).replace("<", " <"))).split())


def for_people(snapshot):
    texts = "//dcc:content[not(ancestor::dcc:refTypeDefinition)]/text() | //dcc:reference/text()"
    return " ".join(find(valid(snapshot), texts))


def renamed(snapshot, **names):
    definition = snapshot.definition.model_validate(stored_form(snapshot.definition) | names)
    return snapshot.model_copy(update={"definition": definition})


def lacking(text, *parts):
    return [part for part in parts if part not in text]


def test_an_oil_sample_gets_a_test_report(db):
    def with_range_and_limit(measurement):
        measurement["channels"][0] |= {"range_min": "0", "range_max": "2"}
        measurement["points"][0] |= {"upper": "2"}

    replaces = {"number": "S-0", "issued_on": date(2026, 3, 4), "differences": []}
    stated = {"instrument": OIL, "next_calibration": date(2027, 3, 4), "replaces": replaces}
    snapshot = example_snapshot("density-plummet", with_range_and_limit, language="cs+en", **stated)
    text, dcc = printed(snapshot), for_people(snapshot)
    common = (
        *("Protokol o zkoušce", "Test report", "Zkoušku provedl", "Tested by", "Označení vzorku"),
        *("v jakém byl přijat", "as it was received", "o shodě vzorku", "verdict on the sample"),
    )
    assert lacking(dcc, *common) == []
    assert lacking(text, *common, "Datum zkoušky", "Místo zkoušky", "End of the test report") == []
    assert "This test report replaces S-0" in text
    assert OF_AN_INSTRUMENT.findall(text + dcc) == []
    assert "2027" not in text and not find(valid(snapshot), "//dcc:itemQuantity | //dcc:date")


def test_a_laboratory_gives_its_own_names(db):
    snapshot = renamed(
        example_snapshot("glass-thermometer", instrument=OIL, language="cs+en"),
        designation="KP 3.1",
        document_title=both("Check <sheet>", "Kontrolní karta"),
        item_name=both("Probe", "Sonda"),
    )
    text = printed(snapshot)
    expected = ("Kontrolní karta", "Check <sheet>", "Sonda", "KP 3.1 Skleněný teploměr, verze 1")
    assert lacking(for_people(snapshot), *expected) == []
    assert lacking(text, *expected, "Konec dokumentu", "Datum kalibrace", "Měřicí rozsah") == []
    assert "tento dokument rozmnožován" in text and "Výrok o shodě předmětu" in text
    assert replacement_notice(snapshot, "S-0").cs.startswith("Tento dokument nahrazuje")
    simplified = snapshot.model_copy(update={"document": "simplified"})
    assert "Kontrolní karta (zjednodušená podoba)" in printed(simplified)


def test_own_wording_about_instruments_stays_off_a_test_report():
    own = {name: both("Ours", "Naše") for name in ("item", "reproduction", "closing")}
    stated = {"laboratory": {"name": "Sample laboratory", "wording": own}, "supplied_data": "ρ"}
    report = example_snapshot("vibration-viscosity", **stated)
    assert [name for name in own if wording(report, name).en == "Ours"] == ["closing"]
    assert "not responsible for the data supplied" in wording(report, "item").en
    weights = example_snapshot("weight", **stated)
    assert {wording(weights, name).en for name in own} == {"Ours"}


@pytest.mark.parametrize(
    ("names", "checks", "notice"),
    [
        ({"work": "test", "item": "sample"}, {"a": "fail"}, "Vzorek nevyhověl"),
        ({"work": "test"}, {}, "Zkoušku nebylo možné provést. Toto není protokol o zkoušce."),
        ({"item_name": both("Weights", "Závaží")}, {"a": "fail"}, "Předmět nevyhověl"),
        ({"item": "sample"}, {}, "Kalibraci nebylo možné provést."),
    ],
)
def test_a_rejection_and_a_verdict_name_the_item(names, checks, notice):
    snapshot = renamed(example_snapshot("glass-thermometer", checks=checks), **names)
    assert rejection_notice(snapshot).cs.startswith(notice)
    assert not any(OF_AN_INSTRUMENT.search(t.cs + t.en) for t in conformity_statements(snapshot))


@pytest.mark.parametrize("code", library_codes())
def test_no_library_procedure_prints_a_name_that_is_meant_for_programs(code):
    definition = library_definition(code)
    assert examine(stored_form(definition) | {"example": None}).warnings == []
    snapshot = Snapshot.model_construct(definition=definition, procedure_version=2)
    assert procedure_name(snapshot).cs == f"{definition.title.cs}, verze 2"


def test_the_editor_warns_of_a_name_that_would_be_printed_and_refuses_a_long_title():
    choices = [{"name": "K"}, {"name": "dry_block"}]
    content = gauge() | {"parameters": [{"name": "source_kind", "choices": choices}]}
    paths = [dotted(one.path) for one in examine(content).warnings]
    assert paths == ["parameters[0].label", "parameters[0].choices[1].label"]
    names = {"document_title": both("x" * 81, "x"), "item_name": {"cs": "Olej"}}
    found = {(dotted(one.path), one.code) for one in examine(gauge() | names).mistakes}
    assert found == {("document_title", "long"), ("item_name.en", "translation")}


def test_only_the_page_of_a_first_release_certificate_quotes_the_code():
    snapshot = Snapshot.model_validate(json.loads(STORED[0].read_text("utf-8"))["snapshot"])
    issued = pdf_text(STORED[0].with_suffix(".pdf").read_bytes())
    assert first_wording.procedure_name(snapshot).in_language(snapshot.language[:2]) in issued
    assert snapshot.definition.code not in procedure_name(snapshot).en


def test_the_customers_country_numbers_and_own_fields_are_stated_everywhere(db):
    bare = example_snapshot("glass-thermometer", language="cs")
    full = example_snapshot("glass-thermometer", language="cs", customer=ABROAD, own_fields=FIELDS)
    expected = ("Musterstadt Německo", "IČO HRB 1", "DIČ DE123456789", "Hala <b>A", "Spěšná ano")
    assert lacking(printed(full), *expected) == []
    root = valid(full)
    assert find(root, "//dcc:customer//dcc:countryCode/text()") == ["DE"]
    assert of_type(root, "calibrationLab_vatNumber", "/*") == ["DIČ DE123456789"]
    assert of_type(root, "calibrationLab_instrumentField", "/*/*") == ["Hala", "<b>A"]
    assert of_type(root, "calibrationLab_orderField", "/*/*") == ["Spěšná", "ano"]
    assert {one.label.en: one.new.en for one in differences(bare, full)} == {
        "Customer": "Sample GmbH\nMusterweg 1\nMusterstadt\nGermany",
        "Company number": "HRB 1",
        "VAT number": "DE123456789",
        "Hall": "<b>A",
        "Urgent": "yes",
    }


@pytest.mark.parametrize(
    ("ending", "added"),
    [
        (", germany", ""),
        ("\nDeutschland", ""),
        (" – SRN\n", ""),
        ("\nNeustadt", "\nNěmecko / Germany"),
    ],
)
def test_a_country_that_ends_the_address_is_not_repeated(ending, added):
    address = f"Musterweg 1{ending}"
    snapshot = example_snapshot("glass-thermometer", customer=ABROAD | {"address": address})
    stated = general_facts(snapshot, Voice("cs", "en"))[0][1]
    assert stated == f"Sample GmbH\n{address.strip()}{added}"


def test_every_page_and_document_of_a_sample_keeps_to_its_names(lab, client_as, tmp_path):
    by = lab.users["technician"]
    card = {"customer": "refinery", "interval_months": 12}
    run = worked_run(lab, "vibration-viscosity", card=card, language="cs", prints_next_date=True)
    first = issue(lab, run)
    assert first.read_snapshot().next_calibration is None
    revision = revise_run(by=by, run=first.run, reason="Jiné místo")
    fill_run(by=by, run=revision, details={"remarks": "Zakalený"}, reason="Poznámka")
    second = issue(lab, revision)
    rejected = worked_run(lab, "vibration-viscosity", language="cs")
    reject_run(by=by, run=rejected, reason="Málo vzorku")
    client = client_as(by)
    labels = client.get("/certificates/labels/", {"certificate": second.pk, "stock": "62x29"})
    for expected, content in {
        "Tento protokol o zkoušce nahrazuje": second.pdf,
        "Zkoušku provedl": client.get(f"/runs/{run.pk}/record/").content,
        "Zpráva o vyřazení ze zkoušky": client.get(f"/runs/{rejected.pk}/rejection/").content,
        "Zkoušeno": labels.content,
    }.items():
        (tmp_path / f"{expected}.pdf").write_bytes(content)
        text = pdf_text(content)
        assert expected in text and OF_AN_INSTRUMENT.findall(text) == []
        assert "vibration-viscosity" not in text
    valid(second.read_snapshot())
    page = client.get(second.get_absolute_url()).text
    assert lacking(page, '"kind">Test report<', "Date of test", "Sample identification") == []
    upload = SimpleUploadedFile("copy.pdf", bytes(first.pdf))
    public = strip_tags(client.post(f"/verify/{first.token}/", {"file": upload}).text)
    expected = (f"Test report {first.number}", "Date of test", "but the document is no longer")
    assert lacking(public, *expected, "This document is no longer valid") == []


def test_the_annex_begins_with_a_budget_that_is_longer_than_a_page(db):
    snapshot = example_snapshot("density-pycnometer", language="cs+en", prints_budgets=True)
    annex = pdf_text(certificate_pdf(snapshot)).partition("Annex:")[2]
    assert "pyknometr" in annex.partition("Page")[0]
