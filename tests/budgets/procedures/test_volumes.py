"""Glassware and pipettes against published figures and GTC, and their limits."""

import math
import statistics
from decimal import Decimal

import pytest
from GTC import type_a, ureal

from budgets.procedures.evaluation.cases import points_of
from budgets.procedures.library import library_definition
from tests.support.library import example_points, printed, problems, results_of, varied
from tests.support.published_methods import CASES, as_printed, published
from tests.support.volume_oracle import simple_air, tanaka, within

FLASK, PIPETTE = "volumetric-glassware", "piston-pipette"


def deliveries(nominal, masses, t="21.5", **values):
    readings = {"before": ["0"], "after": [str(mass) for mass in masses], "t_water": [str(t)]}
    return {"nominal": str(nominal), "readings": readings, "values": values}


def at_temperature(t, **values):
    """A pipette's point, which gives the model's names."""
    values = {"room_temperature": str(t), "room_pressure": "1013", "room_humidity": "50", **values}
    measurement = varied(PIPETTE, values=values, points=[deliveries(100, [100, 100], t)])
    return points_of(library_definition(PIPETTE), measurement)[0]


def test_the_flask_of_cg19_gives_every_figure():
    case = CASES["cg19-ex1-flask"]
    points = example_points(FLASK)
    points[0]["values"]["full.s"] = str(0.044 * 996.9505 / case["recomputed"]["value"])
    (point,) = results_of(FLASK, points=points).points
    budget = point.figures["deviation"].budget
    ours = {
        "value": 1000 + budget.value,
        "u": budget.standard_uncertainty,
        "dof": budget.degrees_of_freedom,
        "k": budget.coverage_factor,
        "U": budget.expanded_uncertainty,
    }
    assert ours == pytest.approx(case["recomputed"], rel=2e-4)
    assert ours["value"] == pytest.approx(case["recomputed"]["value"], abs=1e-6)
    for name, _index, text in published(case):
        assert ours[name] == as_printed(text), name
    (denser,) = results_of(FLASK, values={"air": "1.206"}).points
    assert denser.figures["V"].value == case["published"]["value"]


def test_the_pycnometer_of_cg19():
    """Its second example: 100.014 ml, with u = 0.89 µl and U = 2.0 µl."""
    balance = varied(FLASK).equipment["balance"].model_dump()
    balance["certificate"]["uncertainty_constant"] = "0.00015"
    summary = {"full.mean": "99.7500", "full.s": "0.002593", "full.n": "10"}
    (point,) = results_of(
        FLASK,
        equipment={"balance": balance},
        values={"room_temperature": "19.17", "meniscus": "0"},
        points=[
            {
                "nominal": "100",
                "readings": {"empty": ["0"], "t_water": ["18.94"]},
                "values": summary,
            }
        ],
    ).points
    budget = point.figures["deviation"].budget
    assert 100 + budget.value == as_printed("100.014")
    assert budget.standard_uncertainty == pytest.approx(0.00089, abs=0.00002)
    assert printed(point, "deviation")[1] == "0.0020"


def test_water_has_nists_densities():
    case = CASES["nist-glp10-water"]
    ours = {
        kind: [
            at_temperature(t, saturated=kind)["rho_water"][0] / 1000 for t in case["inputs"]["t"]
        ]
        for kind in ("air_free", "saturated")
    }
    for kind, theirs in case["recomputed"].items():
        assert ours[kind] == pytest.approx(theirs, rel=1e-12)
    for kind, index, text in published(case):
        assert ours[kind][index] == as_printed(text)


def test_z_is_the_published_factor():
    case = CASES["z-factor"]
    points = [at_temperature(t, saturated="saturated") for t in case["inputs"]["t"]]
    ours = [point.formula("Z", "µl/mg", "Z") for point in points]
    assert ours == pytest.approx(case["recomputed"]["Z"], abs=3e-7)
    assert ours == [as_printed(text) for text in case["published"]["Z"]]


def test_integras_five_deliveries():
    """The source's Z = 1.0032 is that of 21.5 °C, rounded by 3·10⁻⁵."""
    case = CASES["integra-pipette"]
    values = {"room_temperature": "21.5", "room_pressure": "1013", "evaporation": "0"}
    results = results_of(
        PIPETTE, values=values, points=[deliveries(100, case["inputs"]["masses_mg"])]
    )
    figures, theirs = results.points[0].figures, case["recomputed"]
    assert 100 + figures["e_s"].budget.value == pytest.approx(theirs["mean"], rel=5e-5)
    assert [figures[name].value for name in ("V", "e_percent")] == [*case["published"].values()]
    assert theirs["error_percent"] == as_printed(figures["e_percent"].value)
    assert theirs["s"] == as_printed(figures["s"].value)
    assert theirs["cv_percent"] == as_printed(figures["cv"].value)
    assert problems(results, "deviation") == ["ISO 8655-6 asks for ten deliveries at each volume."]


@pytest.mark.parametrize(
    ("unit", "nominal", "per_ml"), [("mL", "25", 1), ("L", "0.025", 1e-3), ("µL", "25000", 1e3)]
)
def test_deliveries_row_by_row_agree_with_gtc(unit, nominal, per_ml):
    empty = [41.2031, 43.8754, 40.1120, 42.5566, 41.9003]
    full = [66.1214, 68.7902, 65.0321, 67.4688, 66.8140]
    warmth = [22.1, 22.2, 22.2, 22.4, 22.5]
    columns = {"empty": empty, "full": full, "t_water": warmth}
    values = {"room_temperature": "23", "room_pressure": "980", "use": "deliver"}
    values |= {"material": "soda_lime", "neck_diameter": "5"}
    values |= dict.fromkeys(("air", "air_limit", "expansion", "meniscus"), "")
    results = results_of(
        FLASK,
        channels=[{"unit": unit, "limits": [{"absolute": str(0.03 * per_ml)}]}],
        values=values,
        specification={"limits": "card"},
        points=[{"nominal": nominal, "readings": {n: [*map(str, c)] for n, c in columns.items()}}],
    )

    def volume(mass, t, air=1.0, weights=8.0, gamma=27e-6, water=1.0, vessel=0.0):
        air *= simple_air(23, 980, 50)
        return (
            mass / (tanaka(t) * water - air) * (1 - air / weights) * (1 - gamma * (t + vessel - 20))
        )

    rows = [volume(b - a, t) for a, b, t in zip(empty, full, warmth, strict=True)]
    mass, t = statistics.fmean(full) - statistics.fmean(empty), statistics.fmean(warmth)
    theirs = volume(
        mass + sum(ureal(0, 0.0009) + within(0.00005) for _weighing in range(2)),
        t + ureal(0, 0.0045) + within(0.0005),
        1 + within(0.005),
        8 + within(0.06),
        27e-6 * (1 + within(0.05)),
        1 + within(5e-6) + ureal(0, 4.5e-7),
        within((23 - t) / 8),
    )
    theirs += type_a.estimate(rows) - theirs.x + within(math.pi * 0.25**2 * 0.01)
    figures = results.points[0].figures
    assert results.problems == [] and results.verdict == "pass"
    assert figures["deviation"].budget.value / per_ml == pytest.approx(theirs.x - 25, abs=1e-5)
    assert figures["deviation"].budget.standard_uncertainty / per_ml == pytest.approx(
        theirs.u, rel=1e-4
    )
    assert statistics.stdev(rows) * per_ml == as_printed(figures["s"].value)


def test_a_pipette_in_millilitres_on_a_balance_that_is_not_tared():
    points = example_points(PIPETTE)
    for point in points:
        net = [Decimal(text) for text in point["readings"]["after"]]
        totals = [str(5000 + sum(net[:count])) for count in range(11)]
        point["readings"] |= {"before": totals[:-1], "after": totals[1:]}
        point["nominal"] = str(Decimal(point["nominal"]) / 1000)
    channel = {"unit": "mL", "range_min": "0.01", "range_max": "0.1"}
    results = results_of(
        PIPETTE, points=points, channels=[channel], values={"setting_limit": "0.00005"}
    )
    assert results.problems == []
    assert printed(results.points[0], "e_s") == ("0.000075", "0.000063")
    assert (results.points[0].judgement.upper, results.points[0].further["s"].upper) == (
        "0.0008",
        "0.0003",
    )
    scatter = statistics.stdev(net) / statistics.mean(net) * 100
    assert float(scatter) == as_printed(results.points[2].figures["cv"].value)


SCATTERED = [9.6, 10.3] * 5  # s = 0.370 µl, and CV = 3.7 %.


@pytest.mark.parametrize(
    ("masses", "specification", "values", "verdicts"),
    [
        (SCATTERED, {"tolerance_class": "iso_8655"}, {}, ("pass", {"s": "fail"})),
        (SCATTERED, {"tolerance_class": "iso_8655_multichannel"}, {}, ("pass", {"s": "pass"})),
        ([10.9, 10.91] * 5, {"tolerance_class": "iso_8655"}, {}, ("fail", {"s": "pass"})),
        (SCATTERED, {"absolute": "0.3"}, {"random_limit": "0.1"}, ("pass", {"s": "fail"})),
        (SCATTERED, {"absolute": "0.3"}, {"cv_limit": "4"}, ("pass", {"cv": "pass"})),
        (SCATTERED, {"absolute": "0.3"}, {}, ("pass", {})),
    ],
)
def test_both_errors_of_a_pipette_are_judged(masses, specification, values, verdicts):
    points = [deliveries(10, masses, **values)]
    results = results_of(PIPETTE, points=points, specification=specification)
    (point,) = results.points
    assert (
        point.judgement.verdict,
        {n: one.verdict for n, one in point.further.items()},
    ) == verdicts
    assert (results.verdict == "fail") == ("fail" in (verdicts[0], *verdicts[1].values()))
    is_warned = any("random error is not judged" in text for text in problems(results, "warning"))
    assert is_warned == (not verdicts[1])


@pytest.mark.parametrize(
    ("code", "changes", "severity", "words"),
    [
        (PIPETTE, {"points": [deliveries(100, [0.0996, 0.0997] * 5)]}, "block", "column's unit"),
        (PIPETTE, {"points": [deliveries(10, range(10, 110, 10))]}, "deviation", "not tared"),
        (PIPETTE, {"points": [deliveries(200, [199.4, 199.5] * 5)]}, "block", "nominal volume"),
        (PIPETTE, {"values": {"room_temperature": "26"}}, "warning", "even out"),
        (FLASK, {"values": {"expansion": "0.00001"}}, "block", "cannot be"),
        (FLASK, {"values": {"expansion": ""}}, "block", "Material"),
        (FLASK, {"values": {"meniscus": ""}}, "block", "Inner diameter"),
        (FLASK, {"values": {"use": ""}}, "block", "Calibrated"),
    ],
)
def test_a_slip_is_named(code, changes, severity, words):
    assert any(words in text for text in problems(results_of(code, **changes), severity))
