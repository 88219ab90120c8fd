import json

import numpy as np
import pytest

from budgets.procedures.library import library_codes, library_definition
from budgets.procedures.results import Results
from tests.support import library_oracle as oracle
from tests.support.library import example_points, problems, results_of

METER, PT100 = "current-meter", "platinum-resistance"
WITH_CURVES = [code for code in library_codes() if library_definition(code).curves]


def test_a_stored_curve_needs_no_procedure():
    stored = json.loads(json.dumps(results_of(PT100).model_dump(mode="json"), sort_keys=True))
    [curve] = Results.model_validate(stored).curves
    own = [float(curve.numbers[name]) for name in ("R0", "A", "B", "C")]
    assert curve.value_at([-30, 120]) == pytest.approx(
        [oracle.platinum(t, *own) for t in (-30, 120)]
    )
    for row in curve.table:
        assert row.y == f"{oracle.platinum(float(row.x), *own):.{len(row.y.partition('.')[2])}f}"
    assert (curve.low, curve.high) == ("-40", "200")


def test_what_is_printed_has_the_curve_but_none_of_its_unrounded_figures():
    [curve] = results_of(METER).printed()["curves"]
    assert curve["segments"] and curve["table"] and "statistics" not in curve


@pytest.mark.parametrize("code", [c for c in WITH_CURVES if "viscosity" not in c])
def test_a_table_never_claims_more_than_the_points(code):
    for curve in results_of(code).curves:
        smallest = min(float(row.expanded_uncertainty) for row in curve.points)
        assert min(float(row.expanded_uncertainty) for row in curve.table) >= smallest
        assert 5 <= len(curve.table) <= 50


def test_the_cmc_raises_a_table_with_its_points():
    scope = [{"low": "-50", "high": "300", "unit": "°C", "cmc": "0.08"}]
    [curve] = results_of(PT100, scope=scope).curves
    assert min(float(row.equivalent_uncertainty) for row in curve.table) >= 0.08


def test_segments_are_proposed_and_join_where_their_lines_meet():
    # The example was drawn about 0.031 + 0.2265·n and 0.008 + 0.251·n, which meet at 0.94.
    slow, fast = results_of(METER).curves[0].segments
    assert slow.high == fast.low and float(slow.high) == pytest.approx(0.94, abs=0.1)
    ends = [float(s.intercept) + float(s.slope) * float(slow.high) for s in (slow, fast)]
    assert ends[0] == pytest.approx(ends[1], abs=1e-4)


@pytest.mark.parametrize(
    ("values", "joints"),
    [
        ({"segments": "one"}, []),
        ({"breakpoint_1": "1,5"}, [1.5]),
        ({"breakpoint_2": "0.8"}, [0.8]),
        ({"segments": "three", "breakpoint_1": "4", "breakpoint_2": "0.9"}, [0.9, 4]),
    ],
)
def test_segments_can_be_adjusted(values, joints):
    segments = results_of(METER, values=values).curves[0].segments
    assert [float(segment.low) for segment in segments[1:]] == joints


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"breakpoint_1": "50"}, "Breakpoints must differ and lie between"),
        ({"segments": "one", "breakpoint_1": "1"}, "one breakpoint fewer"),
        ({"breakpoint_1": "x"}, "is not a number"),
        ({"table_step": "0.001"}, "more than 300 rows"),
    ],
)
def test_a_bad_adjustment_names_its_cause(values, cause):
    results = results_of(METER, values=values)
    assert not results.curves and cause in problems(results, "block")[0]


def test_a_propeller_that_did_not_turn_is_no_point_of_the_curve():
    stalled = {"nominal": "0.03", "outcome": "stalled"}
    results = results_of(METER, points=[stalled, *example_points(METER)])
    assert results.curves[0].numbers == results_of(METER).curves[0].numbers


def test_tows_at_one_speed_are_read_together():
    points = example_points(METER)
    points[8]["readings"] = {
        "distance": ["20", "20"],
        "time": ["19.6", "20.4"],
        "pulses": ["316", "316"],
    }
    results = results_of(METER, points=points)
    # The two tows differ by 4 %, but along the line, so the point is as good as before.
    assert float(results.points[8].figures["v"].expanded_uncertainty) > 0.03
    across = results.curves[0].points[8]
    assert float(across.expanded_uncertainty) / float(across.coverage_factor) < 0.002


def test_a_repeated_point_determines_no_further_coefficient():
    points = [example_points(PT100)[n] for n in (0, 1, 3, 6)]
    assert results_of(PT100, points=points).curves[0].numbers["C"] == "-0.000000000004183"


def test_an_ice_point_just_below_zero_does_not_determine_c():
    points = example_points(PT100)[1:]
    for name in ("reference", "resistance"):
        points[0]["readings"][name] = [
            f"{float(r) - 0.02:.4f}" for r in points[0]["readings"][name]
        ]
    results = results_of(PT100, points=points)
    assert float(results.points[0].figures["t_ref"].value) < 0
    assert results.curves[0].numbers["C"] == "0"


@pytest.mark.parametrize("r0", [25, 1000])
def test_any_nominal_resistance_is_fitted(r0):
    points = example_points(PT100)
    for point in points:
        point["readings"]["resistance"] = [
            float(r) * r0 / 100 for r in point["readings"]["resistance"]
        ]
    bridge = {
        "unit": "Ω",
        "certificate": {"range_min": 0, "range_max": 2000, "uncertainty_percent": 0.001},
    }
    results = results_of(
        PT100, points=points, values={"R_nominal": r0}, equipment={"bridge": bridge}
    )
    assert float(results.curves[0].numbers["R0"]) == pytest.approx(r0 * 1.00021, rel=3e-5)


def test_too_few_points_leave_out_an_optional_curve_and_block_another():
    results = results_of(PT100, points=example_points(PT100)[:2])
    assert not results.curves and not problems(results, "block")
    results = results_of(METER, points=example_points(METER)[:3])
    assert problems(results, "block") == ["Calibration equation needs at least 4 different points."]


def test_each_stage_has_its_own_curve():
    found = example_points("density-pycnometer")
    left = [{**point, "stage": "as_left"} for point in found]
    curves = results_of("density-pycnometer", points=found + left).curves
    assert [(curve.stage, len(curve.points)) for curve in curves] == [
        ("as_found", 3),
        ("as_left", 3),
    ]


def test_a_wrong_reading_is_pointed_out():
    points = example_points(METER)
    points[9]["readings"]["pulses"] = [str(int(points[9]["readings"]["pulses"][0]) + 20)]
    results = results_of(METER, points=points, values={"segments": "two"})
    assert any("10" in p.points for p in results.problems if p.code == "poor_fit")


def test_a_thermistors_beta_is_the_slope_of_ln_r_against_one_over_t():
    results = results_of("thermistor")
    t, r = np.array([[float(p.figures[n].value) for n in ("t_ref", "R")] for p in results.points]).T
    beta = np.polyfit(1 / (t + 273.15), np.log(r), 1)[0]
    assert float(results.curves[1].numbers["beta"]) == pytest.approx(beta, abs=0.1)
