"""What a layout changes on the paper, and what it cannot."""

import io
import re
import subprocess

import pytest
from pypdf import PdfReader

from budgets.procedures.library import library_definition
from budgets.runs.demo import glass_point
from budgets.runs.layout import FULL_ORDER, Layout
from certificates.appearance.layout_words import COLUMNS
from certificates.appearance.services import sample_pdf, set_signature, update_appearance
from certificates.demo import issue
from certificates.documents.certificate import certificate_pdf
from certificates.documents.colours import ink
from certificates.issuing import preview_snapshot
from certificates.verification.services import set_public_address
from instruments.customers.services import save_customer
from tests.support.layouts import layout, page_count, thermometer_run
from tests.support.pdf import pdf_text
from tests.support.pdfa import breaches
from tests.support.pictures import picture
from tests.support.runs import glass_run
from tests.support.snapshots import example_snapshot

BAREST = {"columns": [], "prints_charts": False, "prints_curve_charts": False}


def printed(snapshot, **look):
    return pdf_text(certificate_pdf(snapshot.model_copy(update={"layout": Layout(**look)})))


def words_of(content):
    """Each word with its left and right edges in millimetres."""
    command = ["pdftotext", "-bbox", "-", "-"]
    boxes = subprocess.run(command, input=content, capture_output=True, check=True).stdout.decode()
    found = re.findall(r'xMin="(.*?)".*?xMax="(.*?)".*?>(.*?)</word>', boxes)
    return [
        (word, float(left) / 72 * 25.4, float(right) / 72 * 25.4) for left, right, word in found
    ]


@pytest.mark.parametrize("language", ["cs", "en", "cs+en"])
def test_the_compact_layout_puts_a_five_point_thermometer_on_one_page(lab, language):
    set_public_address(by=None, address="https://calibration.example.com")
    update_appearance(by=None, values={}, stamp=picture(size=(400, 400)))
    set_signature(by=lab.users["manager"], image=picture(size=(600, 200)))
    numbers = {"registration_number": "00000001", "vat_number": "CZ00000001", "country": "CZ"}
    save_customer(by=None, customer=lab.records["refinery"], values=numbers)
    layout(style="compact")
    run = thermometer_run(lab, language=language, order_reference="Z-1", remarks="Bez pouzdra.")
    certificate = issue(lab, run)
    assert (page_count(certificate.pdf), breaches(certificate.pdf)) == (1, set())


def test_six_results_take_two_pages_in_the_usual_look(lab):
    points = [glass_point(f"{t / 10}", *[f"{t / 10}1"] * 2) for t in range(390, 415, 5)]
    points.append(glass_point("41.5", "41.51", "41.51"))
    assert page_count(issue(lab, glass_run(lab, points=points)).pdf) == 2


@pytest.mark.parametrize(
    "look",
    [
        {"style": "compact", "letterhead": "paper", "colour": "#ffffff", "sections": ["charts"]},
        {"letterhead": "picture", "sections": FULL_ORDER[::-1], "footer_en": "</style><b>"},
        {"style": "compact", "letterhead": "centred", "margin_top": 60, "margin_bottom": 40},
    ],
)
def test_no_layout_drops_what_the_standard_asks_for(lab, look):
    layout(picture=picture(size=(900, 900)), **look, **BAREST)
    texts = {"deviation": "No lid", "supplied_data": "The depth", "remarks": "Bent stem"}
    certificate = issue(lab, thermometer_run(lab, language="en", **texts))
    command = ["pdftotext", "-raw", "-", "-"]
    output = subprocess.run(command, input=certificate.pdf, capture_output=True, check=True)
    text = " ".join(output.stdout.decode().split())
    expected = [
        *("Calibration certificate", certificate.number, "Page 1 of", "End of the calibration"),
        *("Vzorová kalibrační laboratoř", "Ukázková 1", "Vzorová rafinerie", "Příkladná 12"),
        *("at the laboratory", "Indicating thermometer", "Měřicí řetězec", "bez závad"),
        *("Date of receipt", "Date of calibration", "Date of issue", "23.0 °C", *texts.values()),
        *("apply only to the item", "only in full", "traceable", "Etalonový teploměr"),
        *("380.00 379.70 −0.30", "coverage probability", "coverage factor is 2.00 in every row"),
        *("limits are ±1.5 °C in every row", "Every result in this table passes", "Decision rule"),
        *("worst point: pass", "Ing. Martin Ukázkový", look.get("footer_en", "")),
    ]
    assert [part for part in expected if part not in text] == []


def test_sections_come_in_the_chosen_order(lab):
    snapshot = preview_snapshot(thermometer_run(lab, language="en"))
    text = printed(snapshot, sections=["conformity", "customer", "results"])
    headings = ["Statement of conformity", "Customer", "Results", "Maker", "Approved by", "Method"]
    assert sorted(headings, key=text.index) == headings


def test_the_compact_layout_keeps_the_lines_of_a_deviation():
    stated = {"layout": {"style": "compact"}, "deviation": "Depths:\n125\n250"}
    content = certificate_pdf(example_snapshot("glass-thermometer", **stated))
    left = {word: edge for word, edge, _right in words_of(content)}
    assert left["125"] == left["250"] == left["Procedure:"]


def test_many_channels_start_on_the_first_page_and_take_its_width():
    def multiply(typed):
        channel, point = typed["channels"][0], typed["points"][0]
        typed["channels"] = [
            {**channel, "channel_name": f"Cold store, rack {n}"} for n in range(40)
        ]
        typed["points"] = [{**point, "key": str(n), "channel": n} for n in range(40)]

    look = {"style": "compact", "margin_top": 60, "margin_bottom": 40}
    snapshot = example_snapshot("data-logger", multiply, layout=look, language="cs+en")
    first = PdfReader(io.BytesIO(certificate_pdf(snapshot))).pages[0].extract_text()
    assert len(re.findall(r"rack \d+: \(.*\)", first)) == 40


def test_the_names_of_many_signatories_stay_whole():
    people = [{"id": n, "name": "Bohuslava Ukázková"} for n in range(6)]
    content = certificate_pdf(example_snapshot("glass-thermometer", calibrated_by=people))
    assert pdf_text(content).count("Bohuslava") == 6


def test_a_column_that_tells_rows_apart_stays(lab):
    specification = {"percent_of_reading": "0.5"}
    run = thermometer_run(lab, ("0.1", "2.0"), language="en", specification=specification)
    text = printed(preview_snapshot(run), **BAREST)
    assert re.search(r"300\.00 300\.10 0\.10 0\.\d\d ±1\.5\d* pass 340\.00 .* ±1\.7\d* fail", text)
    assert "permitted limits are" not in text and "Every result" not in text


def test_added_columns_follow_from_the_printed_figures(lab):
    snapshot = preview_snapshot(thermometer_run(lab, ("0.0", "-0.4", "1.6"), language="en"))
    text = printed(snapshot, columns=list(COLUMNS))
    # U is 0.7 and a little, so TUR is 3 / (2 U), just over 2. And 0.4 / 1.5 is 26.7 %.
    rows = [
        r"300 300\.00 300\.00 0\.00 0\.00 0\.7[2-5] 2\.00 ±1\.5 0 2\.0 pass",
        r"340 340\.00 339\.60 −0\.40 0\.40 0\.7[2-5] 2\.00 ±1\.5 27 2\.0 pass",
        r"380 380\.00 381\.60 1\.60 −1\.60 0\.7[2-5] 2\.00 ±1\.5 107 2\.0 fail",
    ]
    assert re.search(" ".join(rows), text)


@pytest.mark.parametrize("style", ["full", "compact"])
@pytest.mark.parametrize("code", ["multimeter", "pressure-gauge", "sensor-pair", "pitot-tube"])
def test_the_widest_tables_stay_on_the_narrowest_page(lab, code, style):
    narrow = layout(style=style, columns=list(COLUMNS), margin_left=30, margin_right=20)
    options = {"layout": narrow, "definition": library_definition(code), "language": "cs+en"}
    words = words_of(sample_pdf(by=lab.users["manager"], **options))
    assert [word for word, left, right in words if left < 29 or right > 191] == []


@pytest.mark.parametrize(
    ("colour", "text"),
    # #767676 is the lightest grey with a contrast of 4.5 on white. Shades come in steps of 5 %.
    [
        ("#767676", "#767676"),
        ("#777777", "#717171"),
        ("#ffffff", "#737373"),
        ("#0000ff", "#0000ff"),
    ],
)
def test_text_takes_a_legible_shade_of_the_colour(colour, text):
    assert ink(colour) == text
