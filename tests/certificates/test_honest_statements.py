"""What a certificate says of coverage, of a verdict's reach and risk, and of its sources."""

import json
import math
from decimal import Decimal
from importlib import import_module
from pathlib import Path

import pytest
from django.db import connection
from lxml import etree

from budgets.engine.probabilities import covered_percent
from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate
from budgets.procedures.measurement import Measurement
from budgets.runs.demo import glass_point
from certificates.dcc.elements import NAMESPACES
from certificates.dcc.source import attachments
from certificates.dcc.writing import write_dcc
from certificates.delivery import labels
from certificates.demo import issue
from certificates.documents.certificate import certificate_html
from certificates.documents.statements import conformity_statements, uncertainty_statements
from certificates.models import Certificate
from certificates.snapshot import Snapshot
from tests.support.api import Api
from tests.support.dcc import validate_if_possible
from tests.support.runs import glass_run
from tests.support.snapshots import example_snapshot

STORED = sorted((Path(__file__).parent.parent / "data" / "certificates").glob("format-1/*.json"))
# Three readings with nothing beside them: two degrees of freedom. Identical ones leave only `d`.
SCATTERED, STEADY = ["-1", "0", "1"], ["0", "0", "0"]


def snapshot_of(*columns, coverage="fixed", u="0.000001", limits=(), **specification):
    """Points at 10, 20, … V with these errors. `limits` are the first points' own."""
    definition = Definition.model_validate(
        {
            "code": "home-made",
            "title": {"en": "Home-made"},
            "model": "E = error + d",
            "result": "E",
            "nominal": {"unit": "V"},
            "inputs": [
                {"name": "error", "readings": True, "unit": "V"},
                {"name": "d", "unit": "V", "standard_uncertainty": u},
            ],
            "outputs": [{"name": "E", "unit": "V", "uncertainty": True, "meaning": "error"}],
            "policy": {"coverage": coverage},
        }
    )
    points = [
        {"nominal": str(10 * n), "readings": {"error": column}}
        for n, column in enumerate(columns, 1)
    ]
    for point, limit in zip(points, limits, strict=False):
        point |= {"lower": f"-{limit}", "upper": limit}
    measurement = Measurement(channels=[{"unit": "V"}], points=points, specification=specification)
    stated = {"definition": definition, "measurement": measurement}
    stated["results"] = evaluate(definition, measurement)
    return example_snapshot("direct-comparison").model_copy(update=stated)


def said(statements):
    return " ".join(text.en for text in statements).replace("\xa0", " ")


def in_dcc(snapshot, path):
    root = etree.fromstring(write_dcc(snapshot))
    validate_if_possible(root)
    return root.xpath(f"{path}/text()", namespaces=NAMESPACES)


@pytest.mark.parametrize(
    ("factor", "freedom", "percent"),
    [
        (2, 1, "70.4"),  # 2·arctan(2)/π = 0.7048
        (2, 2, "81.6"),  # 2/√6 = 0.8165
        (2, 18, "93.9"),
        (2, 20, "95"),
        (3, math.inf, "99.7"),
        (3, 2, "90.4"),  # 3/√11 = 0.9045
        (2.5, math.inf, "98.7"),
        (1, math.inf, "68"),
    ],
)
def test_a_fixed_factor_is_credited_with_no_more_than_it_covers(factor, freedom, percent):
    assert covered_percent(factor, freedom) == Decimal(percent)


def test_two_degrees_of_freedom_are_not_called_95_per_cent():
    snapshot = snapshot_of(SCATTERED)
    text = said(uncertainty_statements(snapshot))
    assert "k = 2 gives a coverage probability of 81.6 %." in text and "95" not in text
    assert in_dcc(snapshot, "//si:coverageProbabilityXMLList") == ["0.816"]


def test_each_point_that_falls_short_is_named_until_they_are_too_many():
    few = snapshot_of(SCATTERED, STEADY, ["0", "1"])
    expected = "81.6 % at 10 V; 70.4 % at 30 V; about 95 % elsewhere."
    assert expected in said(uncertainty_statements(few))
    assert in_dcc(few, "//si:coverageProbabilityXMLList") == ["0.816 0.95 0.704"]
    many = snapshot_of(["0", "1"], *[SCATTERED] * 20)
    assert "of 70.4 % to 81.6 %, the lowest at 10 V." in said(uncertainty_statements(many))


def test_automatic_coverage_is_worded_by_the_factor():
    """JCGM 100, table G.2, for 95.45 %: 4.53 with two degrees of freedom, 3.31 with three."""
    snapshot = snapshot_of(STEADY, *[SCATTERED, [*SCATTERED, "0"]] * 15, coverage="automatic")
    text = said(uncertainty_statements(snapshot))
    assert "Where k is 2.00, the coverage probability is about 95 %." in text
    assert "Where k is from 3.31 to 4.53, it follows from a t-distribution" in text
    assert len(text) < 400


def test_a_pass_names_its_points_and_the_dcc_passes_only_those():
    snapshot = snapshot_of(STEADY, STEADY, STEADY, limits=["1", "1"])
    text = said(conformity_statements(snapshot))
    assert "Verdict only for the points 10 V; 20 V: pass." in text and "Not judged: 30 V." in text
    assert "Verdict for the instrument" not in text
    assert in_dcc(snapshot, "//dcc:statement/dcc:conformity") == []
    assert in_dcc(snapshot, "//dcc:conformityXMLList") == ["pass pass"]


def test_many_judged_points_are_named_as_a_range():
    snapshot = snapshot_of(*[STEADY] * 9, limits=["1"] * 8)
    assert "only for the points 10 V to 80 V: pass." in said(conformity_statements(snapshot))


def test_one_failed_point_fails_the_instrument_whatever_was_not_judged():
    snapshot = snapshot_of(["2", "2"], STEADY, limits=["1"])
    assert "worst point: fail. Not judged: 20 V." in said(conformity_statements(snapshot))
    assert in_dcc(snapshot, "//dcc:statement/dcc:conformity") == ["fail"]


def test_a_specification_that_judged_nothing_is_said_to():
    snapshot = snapshot_of(STEADY)
    assert conformity_statements(snapshot) == []
    asked = snapshot_of(STEADY, absolute="1").measurement
    assert said(conformity_statements(snapshot.model_copy(update={"measurement": asked}))) == (
        "Specification: ±(1 V). No point could be judged, so no statement of conformity is made."
    )


@pytest.mark.parametrize("specification", [{"absolute": "5"}, {"upper": "5"}])
def test_simple_acceptance_with_a_large_uncertainty_states_the_risk(specification):
    """With u = 1, one u inside a limit leaves 15.87 % outside, and two u beyond it 2.28 % in."""
    snapshot = snapshot_of(["4"] * 2, ["7"] * 2, u="1", **specification)
    text = said(conformity_statements(snapshot))
    assert "At 10 V; 20 V, U is more than a third of the tolerance." in text
    assert "passed is in fact outside the limits is up to 16 % (at 10 V)." in text
    assert "failed is in fact within the limits is up to 2.3 % (at 20 V)." in text


def test_the_risk_allows_for_few_readings():
    """u = 1/√3 with two degrees of freedom: beyond t = √3 on both sides lie 1 − √(3/5) = 22.5 %."""
    assert "up to 23 %" in said(conformity_statements(snapshot_of(SCATTERED, absolute="1")))


@pytest.mark.parametrize(
    "specification",
    [{"absolute": "6"}, {"lower": "-1", "upper": "11"}, {"absolute": "5", "rule": "guard_band"}],
)
def test_a_third_of_the_tolerance_or_a_guard_band_needs_no_word_of_risk(specification):
    text = said(conformity_statements(snapshot_of(["2"] * 2, u="1", **specification)))
    assert "pass" in text and "a third" not in text


def test_a_specification_says_what_its_per_cents_are_of():
    snapshot = example_snapshot(
        "direct-comparison",
        lambda m: m.update(specification={"percent_of_range": "0.1", "percent_of_full_scale": "2"}),
    )
    first = conformity_statements(snapshot)[0]
    assert "±(0.1 % of the span + 2 % of full scale)" in first.en
    assert "0,1 % z rozpětí + 2 % z konce rozsahu" in first.cs


@pytest.mark.parametrize(
    ("code", "norms"),
    [
        ("glass-thermometer", ["ČMS KP 3.1.3/03/13", "ITS-90"]),
        ("anemometer", ["ČMS KP 7.2.1/04/13"]),
    ],
)
def test_a_certificate_names_its_document_and_for_temperatures_the_scale(db, code, norms):
    snapshot = example_snapshot(code)
    assert in_dcc(snapshot, "//dcc:usedMethod/dcc:norm") == [*norms, "JCGM 100", "EA-4/02"]
    html = certificate_html(snapshot)
    assert norms[0] in html and ("ITS-90" in html) == ("ITS-90" in norms)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_what_the_first_release_issued_is_quoted_as_it_was(path):
    snapshot = Snapshot.model_validate(json.loads(path.read_text("utf-8"))["snapshot"])
    issued = etree.fromstring(attachments(path.with_suffix(".pdf").read_bytes())[0])
    contents = issued.xpath("//dcc:content/text()", namespaces=NAMESPACES)
    for text in (uncertainty_statements(snapshot)[0], *conformity_statements(snapshot)[:2]):
        assert text.in_language(snapshot.language[:2]) in contents


def partly_judged_run(lab, instrument="glass"):
    judged = {**glass_point("40", "40.01", "40.01"), "lower": "-0.05", "upper": "0.05"}
    points = [judged, glass_point("41", "41.20", "41.20")]
    return glass_run(lab, instrument, points=points, specification={})


def test_the_technician_sees_the_risk_and_the_reach_while_measuring(lab, client_as):
    page = client_as(lab.users["technician"]).get(partly_judged_run(lab).get_absolute_url()).text
    assert "more than a third of the tolerance" in page and "Not judged: 41" in page


def test_a_partial_pass_is_marked_wherever_it_is_shown(lab, client_as, monkeypatch):
    certificate = issue(lab, partly_judged_run(lab, "glass_2"))
    pages = [client_as(lab.users["manager"]).get(certificate.equipment.get_absolute_url())]
    customer = client_as(lab.users["customer"])
    pages += [customer.get("/certificates/"), customer.get(certificate.get_absolute_url())]
    assert ["pass at the judged points only" in page.text for page in pages] == [True] * 3
    monkeypatch.setattr(labels, "render_pdf", lambda html, stylesheet: html)
    assert 'class="caution"' in labels.labels_pdf([certificate], labels.STOCKS["62x29"])
    program = Api(lab.users["customer"])
    found = program.get(f"certificates/{certificate.pk}/", expect=200)
    assert (found["verdict"], found["verdict_is_partial"]) == ("pass", True)
    found = program.get(f"certificates/{certificate.pk}/results/", expect=200)
    assert found["unjudged_points"] == [found["results"]["points"][1]["key"]]


def test_the_upgrade_marks_the_partial_verdicts_that_were_issued(lab):
    judged = {**glass_point("40.0", "40.01", "40.01"), "lower": "-1", "upper": "1"}
    replaced = [glass_point("40", "40.20", "40.20"), {**judged, "stage": "as_left"}]
    issue(lab, partly_judged_run(lab))
    issue(lab, glass_run(lab, "glass_2", points=replaced, specification={}))
    marks = Certificate.objects.order_by("position").values_list("verdict_is_partial", flat=True)
    assert list(marks.all()) == [True, False]
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(
            "ALTER TABLE certificates_certificate DROP verdict_is_partial, "
            "ADD verdict_is_partial boolean NOT NULL DEFAULT false"
        )
        cursor.execute(import_module("certificates.migrations.0003_partial_verdict").MARK_ISSUED)
    assert list(marks.all()) == [True, False]
