"""No figure of a certificate is stored in a role that its table contradicts."""

from decimal import Decimal

import pytest
from django.db import transaction

from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from calibration_lab.tables.table import Choices
from instruments.equipment.demo import add_equipment
from instruments.standards.models import StandardCertificate

DETAILS = {
    "number": "K-1",
    "issuer": "Sample institute",
    "calibrated_on": "2026-01-05",
    "valid_until": "2099-01-05",
    "usual_coverage_factor": "2",
}
# The thermometer reads 0.05 at 0.012 °C and 50.10 at 49.985 °C.
CELLS = {
    "n": ("0", "50"),
    "r": ("0.012", "49.985"),
    "i": ("0.05", "50.10"),
    "e": ("0.038", "0.115"),
    "c": ("-0.038", "-0.115"),
    "U": ("0.02", "0.03"),
    "k": ("2", "2"),
    "t": ("0.2", "0.2"),
    "old": ("0.31", "50.42"),
    "old_e": ("0.298", "0.435"),
    "count": ("1", "2"),
    "name": ("Sample A", "Sample A"),
}
RIGHT = "0.05 -0.038 0.02 2 / 50.10 -0.115 0.03 2"
WITH_K_1 = "0.05 -0.038 0.02 1 / 50.10 -0.115 0.03 1"
AT_NOMINAL = "0 -0.038 0.02 2 / 50 -0.115 0.03 2"


def table(headings, columns):
    rows = zip(*(CELLS[name] for name in columns.split()), strict=True)
    return "\n".join([headings, *map(";".join, rows)])


def points(text):
    return [[Decimal(cell) for cell in row.split()] for row in text.split("/")]


@pytest.fixture
def load(lab):
    standards = {
        kind: add_equipment(lab, kind, kind, "", kind, (unit, None, None, None), role="standard")
        for kind, unit in (("corrections", "°C"), ("pieces", "g"))
    }

    def load(text, kind="corrections", columns=None, **answers):
        """What would be stored, or else the open questions' keys and the problems."""
        with transaction.atomic():
            _record, read = import_at_once(
                by=None,
                importer=IMPORTERS[kind],
                content=text.encode(),
                file_name="a.csv",
                target=standards[kind],
                details=DETAILS,
                choices=Choices(columns=columns or {}, answers=answers),
            )
            stored = StandardCertificate.objects.filter(channel__equipment=standards[kind])
            rows = [[*map(Decimal, row)] for one in stored.order_by("pk") for row in one.points]
            transaction.set_rollback(True)
        held = [*(question.key for question in read.open_questions), *map(str, read.problems)]
        return " ".join(held) or rows

    return load


def test_common_headings_need_no_question(load):
    for headings, columns, expected in (
        ("Nominal;Reference value;UUT reading;U", "n r i U", RIGHT),
        ("Test point;Applied;Measured value;Uncertainty ±", "n r i U", RIGHT),
        ("No.;Standard;Indicated;Deviation;Tolerance;U (95 %)", "count r i e t U", RIGHT),
        ("True value;Reading;Deviation;Expanded uncertainty", "r i c U", RIGHT),
        ("Nominal;Reference temperature;Indicated temperature;U95", "n r i U", RIGHT),
        ("Bod;Teplota etalonu;Údaj teploměru;Δt;Nejistota", "n r i c U", RIGHT),
        ("Reference;Error of the thermometer;Uncertainty of calibration", "r e U", RIGHT),
        ("Reading;Difference (Ref - UUT);U", "i c U", RIGHT),
        ("Reading;Deviation (Ref - UUT);U", "i c U", RIGHT),
        ("Standard;Reading;Correction;U", "name i c U", RIGHT),
        ("Jmenovitá hodnota;Údaj;Odchylka;U", "n i e U", RIGHT),
        ("Reference;As found;U", "r i U", RIGHT),
        ("Reference;As found;As left;U", "r i i U", RIGHT),
        ("Reading;Correction;u;U", "i c t U", RIGHT),
        ("Reading;Correction;u (k=2)", "i c U", RIGHT),
        ("Reading;Correction;U (k=1)", "i c U", WITH_K_1),
        ("Reading;Correction;Standard uncertainty;k", "i c U k", WITH_K_1),
        ("Údaj;Korekce;Standardní nejistota", "i c U", WITH_K_1),
        ("No.;Nominal;Correction;Upper limit;U", "count n c old U", AT_NOMINAL),
    ):
        assert load(table(headings, columns)) == points(expected), headings


def test_what_the_table_leaves_open_or_contradicts_is_asked(load):
    for headings, columns, key, answer, expected in (
        ("Nominal;Reference;Probe 7;U", "n r i U", "indication-column", "C", RIGHT),
        ("Nominal;Probe 7;Correction;U", "n i c U", "indication-column", "B", RIGHT),
        ("Nominal;Probe 7;Correction;U", "n i c U", "indication-column", "nominal", AT_NOMINAL),
        ("Nominal;Reference;Error;U", "n r e U", "indication-column", "none", RIGHT),
        ("Set value;Measured value;U", "r i U", "indication-column", "B", RIGHT),
        ("Set value;Measured value;U", "i r U", "indication-column", "B-reference", RIGHT),
        ("Nominal;Bath;Probe 7;U", "n r i U", "indication-column", "C-B", RIGHT),
        ("Point;Temperature;Correction;U", "count i c U", "indication-column", "B", RIGHT),
        ("Reading;Correction;Uncertainty of probe", "i c U", "uncertainty-column", "C", RIGHT),
        ("Nominal;Reading;U", "r i U", "value-columns", "A-reference", RIGHT),
        ("Reference;Reading;Second run;Error;U", "r old i e U", "left-out", "C", RIGHT),
        ("Reading;Δt;U", "i e U", "sign", "error", RIGHT),
        ("Reading;Difference;U", "i c U", "sign", "correction", RIGHT),
        ("Bath;Reading;Correction;U", "r i e U", "sign", "error", RIGHT),
        ("Reading;Error (Ref - UUT);U", "i c U", "sign", "correction", RIGHT),
        ("Reference;As found;As left;U", "r old i U", "stage", "as_left", RIGHT),
        ("Reference;As found;As left;U", "r i old U", "stage", "as_found", RIGHT),
        ("Reference;Reading;Error;As left;U", "r old old_e i U", "stage", "as_left", RIGHT),
        ("Reference;Error as found;Error as left;U", "r old_e e U", "stage", "as_left", RIGHT),
        ("Etalon;Údaj (před justáží);Údaj (po justáži);U", "r old i U", "stage", "as_left", RIGHT),
        ("Reading;Correction;u", "i c U", "coverage", "1", WITH_K_1),
        ("reading;correction;u;k", "i c U k", "coverage", "expanded", RIGHT),
        ("Reading;Correction;U (68 %)", "i c U", "coverage", "1", WITH_K_1),
    ):
        text = table(headings, columns)
        assert load(text) == key, headings
        assert load(text, **{key: answer}) == points(expected), headings


def test_stages_in_rows_and_in_two_rows_of_headings(load):
    text = "Data;Reference;Reading;U\nAs found;0.012;0.31;0.02\n;49.985;50.42;0.03\n"
    text += "As left;0.012;0.05;0.02\n;49.985;50.10;0.03"
    assert load(text) == "stage-rows"
    assert load(text, **{"stage-rows": "as_left"}) == points(RIGHT)
    text = table(
        "Reference;As found;;As left;;U\n;Reading;Error;Reading;Error;", "r old old_e i e U"
    )
    assert load(text) == "stage"
    assert load(text, stage="as_left") == points(RIGHT)


def test_a_sign_that_whole_numbers_would_hide(load):
    text = "Reading;Reference;Correction;U\n50;49.985;0.015;0.02"
    assert load(text) == "sign"
    assert load(text, sign="error") == points("50 -0.015 0.02 2")


def test_the_user_s_mapping_settles_the_sign_but_not_a_tolerance(load):
    text = table("Reading;Δt;Tolerance", "i c t")
    assert "No column is recognised as “Expanded uncertainty”" in load(text)
    columns = {"B": "correction", "C": "uncertainty"}
    assert load(text, columns=columns) == "coverage"
    stored = load(text, columns=columns, coverage="1.732")
    assert stored == points("0.05 -0.038 0.2 1.732 / 50.10 -0.115 0.2 1.732")


def test_an_uncertainty_that_is_not_what_it_would_be_stored_as(load):
    assert "No column is recognised" in load(table("Reading;Correction;U rel", "i c U"))
    assert "gives k = 3" in load(table("Reading;Correction;U (k=3);k", "i c U k"))


def test_pieces(load):
    right = points("20 0.00012 0.00003 2")
    for text, key, answer in (
        ("Nominal;Actual mass;Error [mg];U (95 %) [mg]\n20 g;20.00012 g;0.12;±0.03", "", ""),
        ("Nominal;Conventional mass;Deviation;U\n20 g;20.00012 g;0.12 mg;0.03 mg", "", ""),
        ("Nominal;Δm / mg;U / mg\n20 g;0.12;0.03", "sign", "correction"),
        ("Nominal;Error;U\n20 g;-0.12 mg;0.03 mg", "sign", "error"),
        ("Nominal;As found;As left;U\n20 g;-0.50 mg;0.12 mg;0.03 mg", "stage", "as_left"),
        ("Nominal;Correction;As left;U\n20 g;-0.5 mg;20.00012 g;0.03 mg", "stage", "as_left"),
        ("Nominal;Correction;u\n20 g;0.12 mg;0.03 mg", "coverage", "expanded"),
    ):
        assert load(text, "pieces") == (key or right), text
        assert load(text, "pieces", **{"sign": "correction", key: answer}) == right, text


def test_a_coverage_factor_beside_the_table(load):
    plain = table("Reading;Correction;U", "i c U")
    for text in (
        f"Standard uncertainties (k = 1)\n{plain}",
        f"Coverage factor;1\n{plain}",
        table("Reading;Correction;U\n°C;°C;k=1", "i c U"),
    ):
        assert load(text) == "coverage-factor"
        assert load(text, **{"coverage-factor": "1"}) == points(WITH_K_1)
    for title in ("U for k = 2.0", "Cell constant k = 1.02 /cm"):
        assert load(f"{title}\n{plain}") == points(RIGHT)


def test_relative_figures(load):
    assert load("Reading;Error (ppm);U (ppm)\n50;200;40") == points("50 -0.01 0.002 2")
    assert "Give two of these" in load("Reading;Relative error;U\n50;0.02;0.01")
    assert load("NOMINAL (G);DEVIATION (MG);U (MG)\n20;0.21;0.05", "pieces") == points(
        "20 0.00021 0.00005 2"
    )


def test_what_is_not_added_to_the_indication_is_no_correction(load):
    for heading in ("Correction factor", "Correction to be subtracted"):
        assert "Give two of these" in load(table(f"Reading;{heading};U", "i e U"))


def test_a_line_may_define_the_sign(load):
    reversed_error = table("Reading;Error;U", "i c U")
    assert load(f"Error = reference - reading\n{reversed_error}") == "sign"
    deviation = table("Údaj;Odchylka;U", "i c U")
    assert load(f"Odchylka = etalon - měřidlo\n{deviation}") == points(RIGHT)
    error = table("Reading;Error;U", "i e U")
    for title in ("Error = reading - reference", "Correction = reference - reading"):
        assert load(f"{title}\n{error}") == points(RIGHT)


def test_bare_figures_in_a_row_with_a_finer_unit(lab):
    meter = add_equipment(lab, "V", "V", "", "V", ("V", None, None, None), role="standard")

    def problems(text):
        _record, read = import_at_once(
            by=None,
            importer=IMPORTERS["corrections"],
            content=text.encode(),
            file_name="a.csv",
            target=meter,
            details=DETAILS,
        )
        return [(problem.row, problem.column[0]) for problem in read.problems]

    assert problems("Reading;Correction;U\n100 mV;-0.012;0.004\n10 V;0.0005;0.0003") == [(2, "B")]
    assert problems("Range;Reading;Correction;U\n200 mV;100;-0.012;0.004") == [(2, "B")]
    assert problems("Reading;Correction;U\n100 mV;-0.00001;0.00004\n10 V;0.0005;0.0003") == []
    assert meter.channels.get().standard_certificates.count() == 1
