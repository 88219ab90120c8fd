"""What the PDFs say."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from pypdf import PdfReader

from budgets.runs.demo import glass_point
from budgets.runs.worked_examples import worked_run
from budgets.runs.workflow import reject_run
from certificates.appearance.models import Appearance
from certificates.appearance.services import set_signature, update_appearance
from certificates.demo import issue
from certificates.documents.certificate import certificate_html
from certificates.issuing import preview_snapshot
from instruments.customers.services import save_customer
from instruments.equipment.services import save_equipment
from tests.support.pdf import pdf_text
from tests.support.pictures import picture
from tests.support.runs import glass_run

NAME = "Řehoř Žďárský, 5 µΩ ± 0,1 °C"
MARKUP = '<img src="file:///x">'


def pages(content):
    return PdfReader(io.BytesIO(content)).pages


def test_a_certificate_has_what_the_standard_asks_for(lab):
    day = timezone.localdate()
    run = glass_run(lab, deviation="Lázeň bez víka", supplied_data="Dílek udal zákazník")
    certificate = issue(lab, run)
    text = pdf_text(certificate.pdf)
    expected = [
        f"Kalibrační list {certificate.number}",
        "Strana 1 z 2",
        "Strana 2 z 2",
        "Konec kalibračního listu",
        "Vzorová kalibrační laboratoř s.r.o.",
        "Vzorová rafinerie a.s. Příkladná 12",
        "Místo kalibrace v laboratoři",
        "Výrobní číslo 00412",
        "(38,5 až 41,5) °C",
        "Stav při přijetí bez závad",
        *(
            f"Datum {what} {day.day}. {day.month}. {day.year}"
            for what in ("přijetí", "kalibrace", "vystavení")
        ),
        "Skleněný teploměr, verze 1",
        "Lázeň bez víka",
        "Dílek udal zákazník",
        "Teplota okolí 23,0 °C",
        "VZOR-T-0117",
        "navázány na Mezinárodní soustavu jednotek",
        "40 40,000 39,999 −0,001 0,037 2,00 0,00 ±0,05 vyhovuje",
        "pravděpodobnosti pokrytí přibližně 95 %",
        "prosté přijetí",
        "násobek 0,01 °C",
        "pouze uvedeného měřidla",
        "jen celý",
        "Tereza Vzorová",
        "Ing. Martin Ukázkový",
        "VZOR",
    ]
    assert [part for part in expected if part not in text] == []
    assert "Příští kalibrace" not in text


@pytest.mark.parametrize(("indicated", "is_printed"), [("40.01", True), ("40.20", False)])
def test_an_agreed_next_date_is_printed_unless_the_instrument_failed(
    lab, client_as, indicated, is_printed
):
    point = glass_point("40", indicated, indicated)
    certificate = issue(lab, glass_run(lab, points=[point], prints_next_date=True))
    query = {"certificate": certificate.pk, "stock": "62x29"}
    label = client_as(lab.users["technician"]).get("/certificates/labels/", query).content
    assert ["Příští kalibrace" in pdf_text(pdf) for pdf in (certificate.pdf, label)] == [
        is_printed
    ] * 2


def test_a_long_certificate_repeats_its_headings_and_keeps_text_as_text(lab):
    save_customer(
        by=None, customer=lab.records["refinery"], values={"name": NAME, "address": MARKUP}
    )
    save_equipment(by=None, equipment=lab.records["glass"], values={"name": "Dlouhý" * 50})
    points = [glass_point(f"{n / 2:.1f}", *[f"{n / 2 + 0.01:.2f}"] * 2) for n in range(120)]
    texts = dict.fromkeys(("remarks", "condition", "place", "deviation", "order_reference"), MARKUP)
    certificate = issue(lab, glass_run(lab, points=points, language="cs+en", **texts))
    text = pdf_text(certificate.pdf)
    assert NAME.replace("µ", "μ") in text.replace("µ", "μ")
    assert (text.count(MARKUP), text.count("±0,05")) == (6, 120)
    for number, page in enumerate(pages(certificate.pdf), 1):
        shown = " ".join(page.extract_text().split())
        assert certificate.number in shown and f"Page {number} of" in shown
        assert "±0,05" not in shown or "Reference" in shown


def test_the_record_keeps_readings_as_typed_and_a_rejection_gives_a_report(lab, client_as):
    by, run = lab.users["technician"], glass_run(lab, language="en", checks={"column": "fail"})
    client = client_as(by)
    assert "39.98 40.03 40.02 39.97" in pdf_text(client.get(f"/runs/{run.pk}/record/").content)
    assert client.get(f"/runs/{run.pk}/rejection/").status_code == 404
    reject_run(by=by, run=run, reason="The column is broken")
    text = pdf_text(client.get(f"/runs/{run.pk}/rejection/").content)
    assert "The column is broken" in text and "leaves no traces fail" in text
    assert "failed inspection" in text


def test_a_rejection_report_claims_no_failed_inspection_where_every_check_passed(lab, client_as):
    by, run = lab.users["technician"], glass_run(lab, language="en")
    reject_run(by=by, run=run, reason="It never settles")
    text = pdf_text(client_as(by).get(f"/runs/{run.pk}/rejection/").content)
    assert "could not be calibrated" in text and "failed inspection" not in text


def test_a_simplified_certificate_is_for_the_laboratorys_own_equipment(lab):
    save_equipment(by=None, equipment=lab.records["glass"], values={"customer": None})
    text = pdf_text(issue(lab, glass_run(lab, document="simplified", language="en")).pdf)
    assert "Simplified calibration certificate" in text and "−0.001 0.037" in text


def test_stamp_signatures_and_wording_are_the_laboratorys_own(lab):
    update_appearance(
        by=None, values={"item_cs": "Jen tento kus."}, stamp=picture(size=(40, 20), colour="blue")
    )
    set_signature(by=lab.users["technician"], image=picture(size=(40, 20), colour="red"))
    set_signature(by=lab.users["manager"], image=picture(size=(40, 20), colour="green"))
    pdf = issue(lab, glass_run(lab, language="cs+en")).pdf
    assert "Jen tento kus. The results apply only" in pdf_text(pdf)
    assert len(pages(pdf)[0].images) == 3


def test_a_preview_of_the_appearance_saves_nothing(lab, client_as):
    form = {
        "preview": "",
        "closing_cs": "Děkujeme.",
        "upload": SimpleUploadedFile("s.png", picture(size=(40, 20), colour="red")),
    }
    response = client_as(lab.users["admin"]).post("/settings/appearance/edit/", form)
    assert "Děkujeme." in pdf_text(response.content)
    assert not Appearance.objects.exists()


def test_labels_fill_a_sheet_from_the_first_free_place(lab, client_as):
    ids = [issue(lab, glass_run(lab, name)).pk for name in ("glass", "glass_2")]
    query = {"certificate": ids, "stock": "a4-24", "skip": 23}
    sheets = pages(client_as(lab.users["technician"]).get("/certificates/labels/", query).content)
    assert ["00412" in sheet.extract_text() for sheet in sheets] == [True, False]
    assert [round(float(side) / 72 * 25.4) for side in sheets[0].mediabox[2:]] == [210, 297]


def test_tiny_coefficients_take_a_power_of_ten_and_repeated_points_are_counted(lab):
    snapshot = preview_snapshot(worked_run(lab, "platinum-resistance", prints_budgets=True))
    curve = snapshot.results.curves[0]
    values = ["100.0200", "0.00390970", "-0.00000058010", "-0.0000000000042"]
    stated = [
        c.model_copy(update={"value": v}) for c, v in zip(curve.coefficients, values, strict=True)
    ]
    curves = [curve.model_copy(update={"coefficients": stated})]
    results = snapshot.results.model_copy(update={"curves": curves})
    html = certificate_html(snapshot.model_copy(update={"results": results}))
    for printed in ("100,0200", "0,00390970", "−5,8010·10⁻⁷", "−4,2·10⁻¹²"):
        assert f">{printed}<" in html
    assert "100\u00a0°C (1/2)" in html
    assert "100\u00a0°C (2/2)" in html
