"""Weights by ABBA cycles, against EA-4/02 S2 and GTC, and the rule of OIML R 111."""

import math

import pytest
from GTC import type_a, ureal

from tests.support.library import example_points, printed, problems, results_of
from tests.support.published_methods import CASES, as_printed, published
from tests.support.volume_oracle import simple_air, within

CODE = "weight"


def cycles(*differences, **values):
    """Of the example's 10 kg weight, in grams."""
    zeros, weighed = ["0"] * len(differences), [str(one) for one in differences]
    readings = {"a1": zeros, "b1": weighed, "b2": weighed, "a2": zeros}
    return [{"nominal": "10000", "readings": readings, "values": values}]


def piece(unit, nominal, *certified):
    found = {"unit": unit, "nominal_value": nominal}
    return found | ({"certificate": {"points": [[nominal, *certified, "2"]]}} if certified else {})


def test_s2_gives_every_figure():
    case = CASES["ea402-s2-weight"]
    points = cycles(*case["inputs"]["quantities"]["dm"]["readings"], comparator_d="0")
    (point,) = results_of(CODE, points=points).points
    budget = point.figures["deviation"].budget
    ours = {
        "value": 10000 + budget.value / 1000,
        "u": budget.standard_uncertainty / 1000,
        "k": budget.coverage_factor,
        "U": budget.expanded_uncertainty / 1000,
    }
    assert ours == pytest.approx({name: case["recomputed"][name] for name in ours}, rel=1e-9)
    assert budget.degrees_of_freedom is case["recomputed"]["dof"] is None
    for name, _index, text in published(case):
        assert ours[name] == as_printed(text) and point.figures["m_c"].value == text


def test_a_set_in_two_units_with_drift_and_buoyancy_agrees_with_gtc():
    """The comparator drifts within each cycle, and the 1 kg is compared with two pieces."""
    kilogram = {
        "a1": ["1.00000000", "1.00000021", "1.00000039", "1.00000062"],
        "b1": ["1.00000151", "1.00000169", "1.00000195", "1.00000209"],
        "b2": ["1.00000155", "1.00000177", "1.00000198", "1.00000216"],
        "a2": ["1.00000016", "1.00000034", "1.00000057", "1.00000075"],
    }
    sheet = {"a1": ["0"] * 3, "b1": ["0.012", "0.015", "0.011"], "a2": ["0.002"] * 3}
    sheet["b2"] = sheet["b1"]
    results = results_of(
        CODE,
        channels=[
            piece("kg", "1"),
            piece("mg", "200") | {"properties": {"density": {"value": "2.7", "unit": "g/cm³"}}},
        ],
        equipment={
            "weights.a": piece("g", "500", "0.0001", "0.00025"),
            "weights.b": piece("g", "500", "-0.0003", "0.00025"),
            "weights.c": piece("g", "0.2", "0.000004", "0.000006"),
            "comparator": {"unit": "mg", "resolution": "0.01"},
        },
        values={"buoyancy_limit": "", "material": "brass", "room_pressure": "950"},
        specification={"tolerance_class": "F1"},
        points=[
            {"nominal": "1", "readings": kilogram},
            {
                "channel": 1,
                "nominal": "200",
                "readings": sheet,
                "values": {"comparator_d": "0.001"},
            },
        ],
    )
    assert results.problems == [] and results.verdict == "pass"
    stated = [
        (kilogram, 1e6, 1e6, -0.2, 0.5, 0.01, 8400, 85),
        (sheet, 1, 200, 0.004, 0.006, 0.001, 2700, 70),
    ]
    for point, (rows, scale, mass, correction, expanded, step, density, u_density) in zip(
        results.points, stated, strict=True
    ):
        columns = (
            [float(text) * scale for text in rows[name]] for name in ("a1", "b1", "b2", "a2")
        )
        difference = type_a.estimate(
            [(b + c - a - d) / 2 for a, b, c, d in zip(*columns, strict=True)]
        )
        air = 1000 * simple_air(21, 950, 50) * (1 + within(0.005))
        buoyancy = mass * (air - 1.2) * (1 / ureal(density, u_density) - 1 / ureal(7950, 70))
        theirs = ureal(correction, expanded / 2) + within(expanded) + buoyancy + difference
        theirs += within(step / 2) + within(step / 2)
        budget = point.figures["deviation"].budget
        assert budget.value == pytest.approx(theirs.x, abs=theirs.u / 100)
        assert budget.standard_uncertainty == pytest.approx(theirs.u, rel=1e-3)
        assert budget.degrees_of_freedom == pytest.approx(theirs.df, rel=0.01)
    assert [point.judgement.upper for point in results.points] == ["5", "0.06"]


@pytest.mark.parametrize(
    ("grade", "grams", "verdict"),
    [
        ("M1", 0.436, "pass"),  # 441 mg is 500 mg less U.
        ("M1", 0.437, "fail"),
        ("F2", 0.0, None),  # U = 59 mg is above a third of 160 mg.
        ("F2", 0.2, None),
        ("F2", 0.22, "fail"),  # It is outside by more than U.
        ("M1_2", 0.0, None),  # The class has no 10 kg weight.
    ],
)
def test_a_pass_needs_the_guard_band_and_a_small_enough_uncertainty(grade, grams, verdict):
    points = cycles(grams, grams, grams)
    results = results_of(CODE, points=points, specification={"tolerance_class": grade})
    assert problems(results, "block") == [] and results.verdict == verdict
    assert any("above a third" in text for text in problems(results, "warning")) == (grade == "F2")


def test_one_cycle_does_only_with_a_pooled_deviation():
    (point,) = results_of(CODE, points=cycles(0.02)).points
    expected = math.sqrt(22.5**2 + (15**2 + 10**2 + 10**2) / 3 + 25**2 + 1 / 6)
    assert printed(point, "deviation") == ("25", f"{2 * expected:.0f}")
    plain = {"comparator": {"unit": "g", "resolution": "0.001"}}
    assert (
        "One cycle" in problems(results_of(CODE, points=cycles(0.02), equipment=plain), "block")[0]
    )


@pytest.mark.parametrize(
    ("changes", "severity", "words"),
    [
        ({"points": cycles(0.01, 0.3, 0.02)}, "deviation", "scatter over three times"),
        ({"points": cycles(0.00001, 0.000003, 0.000002)}, "warning", "piece's own unit"),
        ({"points": cycles(10000.01, 10000.03)}, "block", "large part of their mass"),
        ({"channels": [piece("g", "5000")]}, "block", "has the nominal value 5000"),
        ({"values": {"buoyancy_limit": "", "room_pressure": "990"}}, "block", "Material"),
    ],
)
def test_a_slip_is_named(changes, severity, words):
    assert any(words in text for text in problems(results_of(CODE, **changes), severity))


def test_a_cycle_needs_all_four_indications():
    points = example_points(CODE)
    points[0]["readings"]["a2"] = ["0"]
    assert "all four" in problems(results_of(CODE, points=points), "block")[0]


def test_the_conventional_mass_ends_where_a_raised_uncertainty_does():
    line = {"low": "1", "high": "20", "unit": "kg", "cmc": "200", "cmc_unit": "mg"}
    (point,) = results_of(CODE, points=cycles(0.021, 0.021, 0.021), scope=[line]).points
    assert printed(point, "deviation") == ("30", "200") and point.figures["m_c"].value == "10000.03"
