"""Nothing passes that was not judged."""

import pytest
from lxml import etree

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.results import FIRST_RULES
from certificates.dcc.writing import write_dcc
from certificates.documents.certificate import certificate_html
from certificates.documents.statements import conformity_statements
from certificates.recall.comparison import changes
from tests.support.dcc import validate_if_possible
from tests.support.library import example_points, problems, results_of, varied
from tests.support.library_oracle import platinum
from tests.support.snapshots import example_snapshot

PAIR, CAMERA = "sensor-pair", "gas-camera-detection-limit"


def pair_points(*errors):
    """Each is a temperature, and the errors of the flow and the return sensor there."""
    return [
        {
            "nominal": t,
            "readings": {
                "reference": [t] * 4,
                "R_flow": [round(platinum(t + flow, 500), 3)] * 4,
                "R_return": [round(platinum(t + back, 500), 3)] * 4,
            },
        }
        for t, flow, back in errors
    ]


OFF_IN_THE_MIDDLE = pair_points((10, 0, 0), (40, 0, 0), (70, 0, 0.6), (130, 0, 0))


def test_a_pair_is_judged_for_every_two_temperatures():
    results = results_of(PAIR, points=OFF_IN_THE_MIDDLE)
    others = {(p.nominal, o.nominal): o for p in results.points for o in p.pairings}
    assert list(others) == [("70", "40"), ("130", "40"), ("130", "70")]
    assert [one.judgement.verdict for one in others.values()] == ["pass", "pass", "fail"]
    worst = others["130", "70"]
    assert float(worst.figure.value) == pytest.approx(100 * -0.6 / 60, abs=0.01)
    assert float(worst.judgement.upper) == pytest.approx(0.5 + 3 * 3 / 60, abs=0.001)
    assert [point.verdict for point in results.points] == ["pass", "pass", "pass", "fail"]
    assert results.verdict == "fail"


def test_a_typed_return_temperature_hides_no_pair():
    points = pair_points((10, 0, 0.9), (70, 0, 0), (130, 0, 0))
    points[1]["values"] = points[2]["values"] = {"return_temperature": "70"}
    assert results_of(PAIR, points=points).verdict == "fail"


def test_the_certificate_and_its_dcc_show_the_pair_that_failed():
    snapshot = example_snapshot(PAIR, lambda m: m.update(points=OFF_IN_THE_MIDDLE))
    assert "The other pairs of points" in certificate_html(snapshot)
    root = etree.fromstring(write_dcc(snapshot))
    validate_if_possible(root)
    (verdicts,) = root.xpath(
        "//*[contains(@refType, 'pairs')]//*[local-name()='conformityXMLList']"
    )
    assert verdicts.text == "pass pass fail"


def test_one_temperature_cannot_pass_a_pair_but_can_fail_a_sensor():
    points = pair_points((70, 0, 0), (70, 0, 0))
    results = results_of(PAIR, points=points)
    assert results.verdict is None
    assert "Measure another point further off" in problems(results, "block")[0]
    assert results_of(PAIR, points=pair_points((70, 2.5, 0))).verdict == "fail"
    issued = evaluate(library_definition(PAIR), varied(PAIR, points=points), rules=FIRST_RULES)
    assert issued.verdict == "pass"


@pytest.mark.parametrize(("limit", "verdict"), [("500", "fail"), ("1000", "fail"), ("1001", None)])
def test_not_detected_fails_a_limit_up_to_the_flow_that_was_tried(limit, verdict):
    results = results_of(CAMERA, specification={"upper": limit})
    assert results.points[-1].verdict == verdict
    assert ("not_tried" in [problem.code for problem in results.problems]) == (verdict is None)


def test_without_a_limit_not_detected_has_no_verdict():
    assert results_of(CAMERA).verdict is None


def test_a_camera_that_sees_nothing_anywhere_is_stated_to_fail():
    blind = {"points": example_points(CAMERA)[-1:], "specification": {"absolute": "50"}}
    snapshot = example_snapshot(CAMERA, lambda measurement: measurement.update(blind))
    assert snapshot.results.verdict == "fail"
    assert "fail." in " ".join(text.en for text in conformity_statements(snapshot))
    assert "±50" in certificate_html(snapshot)
    root = etree.fromstring(write_dcc(snapshot))
    validate_if_possible(root)
    assert root.xpath("//*[local-name()='conformityXMLList']/text()") == ["fail"]


@pytest.mark.parametrize("order", [1, -1])
def test_each_visit_to_a_temperature_is_paired(order):
    points = pair_points((40, 0, 0.3), (50, 0, 0), (40, 0, 0))[::order]
    results = results_of(PAIR, points=points)
    assert len(results.points[1].pairings) == 1
    assert results.verdict == "fail"


def test_a_difference_below_the_least_one_gets_no_verdict():
    close = results_of(PAIR, points=pair_points((40, 0, 0), (42.9, 0, 0)))
    assert close.verdict is None and problems(close, "block")
    assert results_of(PAIR, points=pair_points((40, 0, 0), (43, 0, 0))).verdict == "pass"


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("density-plummet", lambda p: {"m_air": p["m_liquid"], "m_liquid": p["m_air"]}),
        ("density-pycnometer", lambda p: {"m_empty": p["m_sample"], "m_sample": p["m_empty"]}),
        ("falling-ball-viscosity", lambda p: {"time": ["-90"] * 10}),
        (CAMERA, lambda p: {"flow": ["0"] * 3}),
    ],
)
def test_a_result_that_nothing_can_have_is_blocked(code, change):
    point = example_points(code)[0]
    point["readings"] |= change(point["readings"])
    point["values"] = {n: text for n, text in point["values"].items() if "." not in n}
    assert problems(results_of(code, points=[point]), "block")


@pytest.mark.parametrize(("reference", "is_inside"), [("101", True), ("150", False)])
def test_the_scope_is_of_the_value_that_was_really_measured(reference, is_inside):
    standard = {"unit": "V", "certificate": {"points": [[0, 0, 0.002, 2], [200, 0, 0.002, 2]]}}
    results = results_of(
        "direct-comparison",
        equipment={"standard": standard},
        scope=[{"low": "0", "high": "100", "unit": "V", "cmc": "0.001"}],
        points=[{"nominal": 100, "readings": {"reference": [reference], "indicated": [reference]}}],
    )
    assert results.points[0].in_scope is is_inside


@pytest.mark.parametrize(
    ("name", "text"),
    [("room_humidity", "450"), ("distance", "-400"), ("band_to", "14000"), ("setting", "0")],
)
def test_a_condition_that_cannot_be_is_named_and_blocks(name, text):
    (problem,) = problems(results_of("radiation-thermometer", values={name: text}), "block")
    assert f"cannot be {text.replace('-', '−')}" in problem


def test_a_recall_compares_each_visit_of_a_pair_with_itself():
    points = pair_points((10, 0, 0), (40, 0, 0.3), (50, 0, 0), (40, 0, 0))
    snapshot = example_snapshot(PAIR, lambda measurement: measurement.update(points=points))
    pairs = [one for one in changes(snapshot, snapshot.results) if one.output == "E_pair:40"]
    assert [(one.verdict, one.new_verdict) for one in pairs] == [("fail", "fail"), ("pass", "pass")]
    assert [one.new_value for one in pairs] == [one.value for one in pairs]
