"""References to other points, and the model per reading."""

import math
import statistics

import pytest

from budgets.engine.budget import cross_check
from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import budget_case, evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement
from tests.support import library_oracle as oracle
from tests.support.library import example_points, problems, results_of, varied

SPRT = "sprt-fixed-points"


def difference(between_points="", **link):
    return Definition(
        code="difference",
        title={"en": "Difference"},
        model="y = x + e * 1e0\nd = y - y_other",
        result="y",
        roles=[{"name": "meter", "between_points": between_points}],
        links=[{"name": "y_other", "of": "y", "optional": True, **link}],
        inputs=[
            {"name": "x", "readings": True, "measured_with": "meter"},
            {"name": "e", "standard_uncertainty": "0.3", "between_points": between_points},
        ],
        outputs=[{"name": "y", "uncertainty": True}, {"name": "d", "uncertainty": True}],
    )


def measured(*values, **fields):
    certificate = {"range_min": 0, "range_max": 100, "uncertainty_percent": "2"}
    points = [
        {"nominal": nominal, "readings": {"x": [value - 0.1, value + 0.1]}}
        for nominal, value in values
    ]
    for name, each in fields.items():
        points = [{**point, name: one} for point, one in zip(points, each, strict=True)]
    return Measurement(equipment={"meter": {"certificate": certificate}}, points=points)


@pytest.mark.parametrize(
    ("between_points", "variance"),
    [
        ("common", 2 * 0.1**2 + (0.7 - 0.1) ** 2),
        ("independent", 2 * 0.1**2 + 2 * 0.3**2 + 0.7**2 + 0.1**2),
        ("", 2 * 0.1**2 + 2 * 0.3**2 + 0.7**2 + 0.1**2),
    ],
)
def test_only_terms_declared_common_cancel_between_points(between_points, variance):
    results = evaluate(difference(between_points, nominal="10"), measured((10, 10), (70, 70)))
    assert "d" not in results.points[0].figures
    budget = results.points[1].figures["d"].budget
    assert (budget.value, budget.standard_uncertainty**2) == pytest.approx((60, variance))
    assert len(results.points[1].figures["y"].budget.rows) == 3


@pytest.mark.parametrize(
    ("pick", "other"),
    [("next", 4), ("previous", 1), ("first", 2), ("last", 3), ("highest", 4), ("lowest", 1)],
)
def test_which_of_several_points_a_link_picks(pick, other):
    points = measured((0, 2), (0, 1), (50, 50), (0, 4), (0, 3))
    figure = evaluate(difference(nominal="0", pick=pick), points).points[2].figures["d"]
    assert figure.budget.value == pytest.approx(50 - other)


def test_a_link_never_crosses_an_adjustment():
    points = measured((0, 1), (50, 50), stage=["as_found", "as_left"])
    assert "d" not in evaluate(difference(nominal="0"), points).points[1].figures


def test_a_formula_that_needs_its_own_result_is_refused():
    stated = difference(nominal="0").model_dump()
    stated["inputs"][1]["standard_uncertainty"] = "y_other / 100"
    results = evaluate(Definition(**stated), measured((0, 1), (50, 50)))
    assert all("circle" in text for text in problems(results, "block"))
    assert not any(point.figures for point in results.points)


def test_hysteresis_is_falling_minus_rising():
    certificate = {"range_min": 0, "range_max": 200, "uncertainty_constant": "0.01"}
    rows = [("50", "rising", "50.1"), ("100", "rising", "100.2"), ("50", "falling", "50.4")]
    points = [
        {"nominal": at, "series": series, "readings": {"reference": [at], "indicated": [shown]}}
        for at, series, shown in rows
    ]
    standard = {"standard": {"unit": "V", "certificate": certificate}}
    results = results_of("direct-comparison", points=points, equipment=standard)
    assert [p.figures["H"].value if "H" in p.figures else None for p in results.points] == [
        None,
        None,
        "0.300",
    ]


def test_a_fixed_point_without_a_triple_point_says_so():
    results = results_of(SPRT, points=example_points(SPRT)[:1])
    assert problems(results, "block") == [
        "Triple point of water: the point that it refers to has not been measured."
    ]


def test_a_sub_range_needs_all_its_fixed_points():
    results = results_of(SPRT, points=example_points(SPRT)[:2])
    assert problems(results, "block") == ["ITS-90 above 0.01 °C needs at least 3 different points."]
    assert any("Neither gallium nor mercury" in text for text in problems(results, "warning"))


def test_a_mistyped_fixed_point_is_refused():
    points = example_points(SPRT)
    points[2]["nominal"] = "231.93"
    assert any(
        "does not cover" in text for text in problems(results_of(SPRT, points=points), "block")
    )


def scaled(point, factor):
    point["readings"] = {
        name: [f"{float(text) * factor:.9f}" for text in texts]
        for name, texts in point["readings"].items()
    }


@pytest.mark.parametrize(("ratio", "qualifies"), [(1.118075, True), (1.118065, False)])
def test_a_thermometer_qualifies_by_gallium(ratio, qualifies):
    points = example_points(SPRT)
    scaled(points[4], ratio / results_of(SPRT).points[4].figures["W"].budget.value)
    assert (not problems(results_of(SPRT, points=points), "deviation")) == qualifies


@pytest.mark.parametrize(("millikelvins", "allowed"), [(0.55, True), (0.75, False)])
def test_the_triple_point_must_repeat(millikelvins, allowed):
    points = example_points(SPRT)  # Its first triple point is already 0.15 mK above the lowest.
    scaled(points[1], 1 + millikelvins * 3.9885e-6)
    assert (not problems(results_of(SPRT, points=points), "deviation")) == allowed
    assert problems(results_of(SPRT, values={"annealing_change": "0.5"}), "deviation")


def ideal_run(deviation, names):
    """A thermometer with this deviation function, in cells without a head."""
    table = {
        p["name"]: (str(p["t90_c"]), p["Wr"]) for p in oracle.TABLES["its90_sprt"]["fixed_points"]
    }
    roles = {"H2O": "cell", "Ar": "argon", "Hg": "mercury", "Ga": "gallium", "In": "indium"}
    roles |= {"Sn": "tin", "Zn": "zinc", "Al": "aluminium", "Ag": "silver"}
    card = {"head_coefficient": {"value": "0"}, "depth": {"value": "0"}}
    points, cells = [], {}
    for name in [*names, "H2O"]:
        t, w = table[name]
        for _ in range(6):
            w = table[name][1] + deviation(w)
        ratios = [f"{w / 4:.12f}"] * 2
        points.append({"nominal": t, "readings": {"ratio_1": ratios, "ratio_2": ratios}})
        cells[roles[name]] = {"properties": card, "certificate": {"points": [[t, 0, "0.001", 2]]}}
    return {"points": points, "equipment": cells}


def above(a=0, b=0, c=0, d=0):
    def cubic(w):
        return a * (w - 1) + b * (w - 1) ** 2 + c * (w - 1) ** 3

    aluminium = 3.3760086 + cubic(3.3760086 + cubic(3.3760086))
    return lambda w: cubic(w) + d * max(w - aluminium, 0) ** 2


@pytest.mark.parametrize(
    ("upper", "lower", "names", "deviation"),
    [
        ("gallium", "none", ["Ga"], above(-2e-4)),
        ("indium", "none", ["In"], above(-2e-4)),
        ("tin", "none", ["Sn", "In"], above(-2e-4, 3e-5)),
        ("aluminium", "none", ["Al", "Zn", "Sn"], above(-2e-4, 3e-5, -8e-6)),
        ("silver", "none", ["Ag", "Al", "Zn", "Sn"], above(-2e-4, 3e-5, -8e-6, 5e-5)),
        ("none", "mercury", ["Ga", "Hg"], above(-2e-4, 3e-5)),
        ("none", "argon", ["Hg", "Ar"], lambda w: (w - 1) * (-2e-4 + 3e-5 * math.log(w))),
    ],
)
def test_every_sub_range_gives_back_the_thermometers_deviation(upper, lower, names, deviation):
    results = results_of(
        SPRT, values={"upper": upper, "lower": lower}, **ideal_run(deviation, names)
    )
    assert problems(results, "block") + problems(results, "deviation") == []
    [curve] = results.curves
    assert sum(bool(one.correlations) for one in curve.coefficients) == len(names)
    for row in (row for row in curve.table if float(row.x) > 0):
        w = float(row.y)
        allowed = float(row.expanded_uncertainty) / 5
        assert w - deviation(w) == pytest.approx(oracle.its90(float(row.x)), abs=allowed)
    stated = [float(one.value) for one in curve.coefficients if one.correlations]
    assert stated == pytest.approx([-2e-4, 3e-5, -8e-6, 5e-5][: len(names)], abs=2e-6)


def test_monte_carlo_takes_a_linked_point():
    definition = library_definition(SPRT)
    simulated = cross_check(*budget_case(definition, definition.example, "1"))
    theirs = oracle.worked_out(SPRT, definition.example.points)[0]["dt"]
    assert simulated.standard_uncertainty == pytest.approx(theirs.u, rel=0.03)


def test_a_pair_has_its_limits_and_each_sensor_its_own():
    results = results_of("sensor-pair")
    limits = [float(point.judgement.upper) for point in results.points[1:]]
    assert limits == pytest.approx([0.5 + 3 * 3 / 60, 0.5 + 3 * 3 / 120], abs=3e-4)
    points = example_points("sensor-pair")
    for point in points:  # Both read about 2.3 K high, which their difference hardly shows.
        for name in ("R_flow", "R_return"):
            point["readings"][name] = [f"{float(r) + 4.4:.3f}" for r in point["readings"][name]]
    shifted = results_of("sensor-pair", points=points)
    assert [point.judgement.verdict for point in shifted.points[1:]] == ["pass", "pass"]
    assert [point.verdict for point in shifted.points] == ["fail"] * 3
    assert shifted.verdict == "fail"


def test_a_pair_may_be_judged_against_another_return_temperature():
    points = example_points("sensor-pair")
    points[2]["values"] = {"return_temperature": "70"}
    hot = results_of("sensor-pair", points=points).points[2]
    assert float(hot.figures["difference"].value) == pytest.approx(60.07, abs=0.02)
    points[2]["values"] = {"return_temperature": "71"}
    assert problems(results_of("sensor-pair", points=points), "block")


def test_a_prandtl_tube_averages_speeds_and_not_pressures():
    [point] = example_points("pitot-tube")[:1]
    rows = [("9", "10"), ("16", "20"), ("25", "39")]
    point["readings"] |= dict(
        zip(("pressure", "air_temperature"), zip(*rows, strict=True), strict=True)
    )
    point["readings"]["air_pressure"] = ["1000"]
    speeds = [
        math.sqrt(7e5 / oracle.air(float(t), 1e5, 50) * ((1 + float(p) / 1e5) ** (2 / 7) - 1))
        for p, t in rows
    ]
    definition = library_definition("pitot-tube")
    model, case, _rules = budget_case(definition, varied("pitot-tube", points=[point]), "1", "v")
    assert model.evaluate([i.value for i in case.inputs]) == pytest.approx(
        statistics.fmean(speeds), rel=1e-5
    )
    scatter = next(item for item in case.inputs if item.name == "v_scatter")
    assert scatter.standard_uncertainty == pytest.approx(
        2.3 * statistics.stdev(speeds) / 3**0.5, rel=1e-5
    )
    point["readings"]["air_temperature"] = ["10", "20"]
    assert "equally long" in problems(results_of("pitot-tube", points=[point]), "block")[0]
