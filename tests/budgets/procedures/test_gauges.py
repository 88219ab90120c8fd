"""Multimeters, pressure gauges, humidity, callipers and blocks: published figures, and slips."""

import json
import math
from pathlib import Path

import pytest

from budgets.engine.messages import BudgetError
from budgets.engine.model import evaluate_formula
from budgets.engine.request import evaluate_request
from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement
from tests.support.gauge_oracle import hardy_ice, hardy_water
from tests.support.library import example_points, printed, problems, results_of, varied

_FILE = Path(__file__).parents[2] / "data" / "methods.json"
CASES = {case["id"]: case for case in json.loads(_FILE.read_text("utf-8"))}


def stopping(results):
    return " ".join(problems(results, "block") + problems(results, "deviation"))


def column(results, name):
    return [point.figures[name].value for point in results.points]


def assert_published(case, value, u, k):
    """To the digits that the source prints, but for a figure that the case says differs."""
    ours, differing = {"value": value, "u": u, "k": k, "U": k * u}, CASES[case]["differs"]
    for name, text in CASES[case]["published"].items():
        if name not in [one["figure"] for one in differing]:
            assert f"{ours[name]:.{len(text.partition('.')[2])}f}" == text, name


def engine_input(name, stated):
    item = {"name": name, "value": stated.get("value", 0)}
    if "rect" in stated:
        return item | {"distribution": "rectangular", "half_width": stated["rect"]}
    if "U" in stated:
        return item | {"distribution": "normal", "standard_uncertainty": stated["U"] / 2}
    if u := stated.get("s", stated.get("u")):
        item |= {"distribution": "normal", "standard_uncertainty": u}
    return item | ({"degrees_of_freedom": stated["dof"]} if "dof" in stated else {})


@pytest.mark.parametrize(
    ("case", "method"),
    [
        ("m3003-k8-pressure", "fixed"),
        ("m3003-l3-dmm-0.5V", "fixed"),
        ("ea402-s9-dmm", "dominant"),
        ("ea402-s10-calliper", "dominant"),
        ("ea402-s11-block", "dominant"),
    ],
)
def test_published_budgets_in_the_engine(case, method):
    stated, theirs = CASES[case]["inputs"], CASES[case]["recomputed"]
    inputs = [engine_input(*one) for one in stated["quantities"].items()]
    request = {"model": f"y = {stated['model']}", "inputs": inputs, "coverage": {"method": method}}
    found = evaluate_request(request)
    keys = ("value", "standard_uncertainty", "degrees_of_freedom", "coverage_factor")
    ours = dict(zip(("value", "u", "dof", "k"), map(found.get, keys), strict=True))
    ours["U"] = found["expanded_uncertainty"]
    for name, figure in theirs.items():
        assert ours[name] == (figure and pytest.approx(figure, rel=1e-7)), name
    assert_published(case, ours["value"], ours["u"], ours["k"])


@pytest.mark.parametrize(
    ("case", "code", "output", "within"),
    [
        ("ea402-s9-dmm", "multimeter", "E", 1e-7),
        # The block's certificate adds its own 0.05 µm.
        ("ea402-s10-calliper", "calliper", "E", 1e-5),
        ("ea402-s11-block", "block-calibrator", "t_ref", 1e-7),
    ],
)
def test_published_examples_through_their_procedures(case, code, output, within):
    figures, theirs = results_of(code).points[0].figures, CASES[case]["recomputed"]
    budget, value = figures["E"].budget, float(figures[output].value)
    ours = (value, budget.standard_uncertainty, budget.coverage_factor, budget.expanded_uncertainty)
    assert ours == pytest.approx([theirs[name] for name in ("value", "u", "k", "U")], rel=within)
    assert_published(case, *ours[:3])


def channel(unit, kind, low, high, resolution=None, **more):
    ends = {"range_min": low, "range_max": high, "resolution": resolution}
    return {"name": f"{high} {unit}", "unit": unit, "quantity_kind": kind, **ends, **more}


def certified(unit, kind, low, high, expanded, correction="0", **more):
    rows = [[end, correction, expanded, "2"] for end in (low, high)]
    return channel(unit, kind, low, high, **{"certificate": {"points": rows}, **more})


def only(code, equipment, **changes):
    """With none of the example's equipment."""
    definition = library_definition(code)
    measurement = varied(code, **changes).model_dump() | {"equipment": equipment}
    return evaluate(definition, Measurement.model_validate(measurement))


# Multimeter


def test_m3003_l3_through_the_multimeter():
    """The specification's 2 µV is a rectangle of its own there, so it is entered as drift."""
    formula = {"uncertainty_constant": "0.0000005", "quadrature_percent": "0.00028"}
    calibrator = channel(
        *("V", "dc_voltage", "0", "2"),
        certificate={"range_min": "0", "range_max": "2", **formula},
        limits=[{"percent_of_reading": "0.0008"}],
        properties={"drift": {"value": "2", "unit": "µV"}},
    )
    typed = {
        "indicated.mean": "0.5",
        "indicated.s": f"{1.25e-6 * 10**0.5:.15f}",
        "indicated.n": "10",
    }
    results = results_of(
        "multimeter",
        channels=[channel("V", "dc_voltage", "-1", "1", "0.000001")],
        equipment={"calibrator": calibrator},
        points=[
            {"nominal": "0.5", "values": {**typed, "connection_limit": f"{2**0.5 / 1e6:.15f}"}}
        ],
    )
    budget, theirs = results.points[0].figures["E"].budget, CASES["m3003-l3-dmm-0.5V"]["recomputed"]
    assert budget.expanded_uncertainty * 1e6 == pytest.approx(theirs["U"], rel=1e-6)
    assert budget.degrees_of_freedom == pytest.approx(theirs["dof"], rel=1e-6)
    assert printed(results.points[0], "E")[1] == "0.0000062"


def multimeter(*points):
    """Each point is a channel's index, a nominal value, a reading and typed values."""
    own = {"limits": [{"percent_of_reading": "0.5", "digits": "2"}]}
    bands = [
        {
            "low": "45",
            "high": "1000",
            "points": [["0", "0", "0.002", "2"], ["33", "0", "0.002", "2"]],
        },
        {
            "low": "5000",
            "high": "20000",
            "points": [["0", "0", "0.02", "2"], ["33", "0", "0.02", "2"]],
        },
    ]
    ranges = [
        certified("V", "dc_voltage", "-0.33", "0.33", "0.00002", limits=[{"absolute": "0.0003"}]),
        certified("A", "dc_current", "-0.003", "0.003", "0.0000004"),
        certified("Ω", "resistance", "0", "11000000", "200", "1000", limits=[{"absolute": "0"}]),
        channel(
            "V", "ac_voltage", "0", "33", certificate={"bands": bands}, limits=[{"absolute": "0"}]
        ),
    ]
    return only(
        "multimeter",
        {f"calibrator.{number}": one for number, one in enumerate(ranges)},
        channels=[
            channel("mV", "dc_voltage", "-200", "200", "0.1", **own),
            channel("µA", "dc_current", "-600", "600", "0.1", **own),
            channel("MΩ", "resistance", "0", "2", "0.0001", **own),
            channel("V", "ac_voltage", "0", "20", "0.001", **own),
        ],
        specification={"limits": "card"},
        points=[
            {"channel": index, "nominal": at, "readings": {"indicated": [shown]}, "values": typed}
            for index, at, shown, typed in points
        ],
    )


def test_a_whole_multimeter_needs_only_its_readings():
    results = multimeter(
        (0, "0", "0.1", {}),
        (0, "-180", "-181.3", {}),
        (2, "1.9", "1.9012", {"set_value": "1.8995"}),
        (3, "18", "18.010", {"frequency": "50"}),
        (3, "18", "17.950", {"frequency": "10000"}),
    )
    assert results.problems == []
    assert [float(e) for e in column(results, "E")] == [0.1, -1.3, 0.0007, 0.01, -0.05]
    assert [point.verdict for point in results.points] == ["pass", "fail", "pass", "pass", "pass"]
    terms = [(0.01, 0.3, 0.05)] * 2 + [(1e-4, 0, 5e-5), (0.001, 0, 5e-4), (0.01, 0, 5e-4)]
    assert [p.figures["E"].budget.standard_uncertainty for p in results.points] == pytest.approx(
        [math.sqrt(u**2 + (limit**2 + step**2) / 3) for u, limit, step in terms]
    )


@pytest.mark.parametrize(
    ("point", "told"),
    [
        ((1, "-500", "-500.2", {}), "no specification at this point"),
        ((1, "-500", "-500.2", {"calibrator_limit": "0.2"}), ""),
        ((2, "1.9", "1.9012", {"set_value": "1.2"}), "far from the nominal value"),
        ((3, "18", "18.010", {}), "Frequency is not filled in"),
        ((3, "18", "18.010", {"frequency": "2000"}), "no channel for this point"),
        ((3, "18", "-18.010", {"frequency": "50"}), "cannot be negative"),
    ],
)
def test_slips_with_a_multimeter(point, told):
    found = stopping(multimeter(point))
    assert told in found and bool(told) == bool(found)


# Pressure gauge


def pressure(
    rows, ends=("0", "10"), kind="gauge_pressure", typed="indicated", grade="", limit="", **values
):
    """A dial that is read to 0.02 bar. `rows` has each pressure's readings in M1, M2 and so on."""
    return results_of(
        "pressure-gauge",
        channels=[channel("bar", kind, *ends, "0.02")],
        equipment={"standard": certified("kPa", kind, "-100", "2500", "0.2")},
        values={"sequence": "C", "display": "dial", "medium": "air", "height": "0", **values},
        specification={"tolerance_class": grade, "absolute": limit},
        points=[
            {"nominal": str(at), "series": f"m{number}", "readings": {typed: [f"{text:.3f}"]}}
            for at, texts in rows.items()
            for number, text in enumerate(texts, 1)
            if text is not None
        ],
    )


def straight(pressures, *errors):
    return {at: [at + error for error in errors] for at in pressures}


FIVE = (0, 2, 5, 8, 10)


def test_a_dials_whole_division_is_not_taken_for_its_reading_in_silence():
    coarse = pressure(straight((0, 0.4, 0.8, 1.2, 1.6), 0, 0), ends=("0", "1.6"))
    assert "whole division" in " ".join(problems(coarse, "warning"))
    assert "whole division" not in " ".join(problems(pressure(straight(FIVE, 0, 0)), "warning"))


def test_a_pass_that_rests_on_the_subtracted_zero_needs_a_recorded_deviation():
    high = straight(FIVE, 0.15, 0.15)
    assert "only because zero is subtracted" in stopping(pressure(high, limit="0.1"))
    assert pressure(high, limit="0.1", zero="as_read").verdict == "fail"
    assert stopping(pressure(high, limit="0.2")) == stopping(pressure(high)) == ""


def numbers(point, *names):
    return [float(point.figures[name].value) for name in names]


def test_m3003_k8_through_the_pressure_gauge():
    """The balance's terms are its certificate's U, and the repeatability is given as b′."""
    at, case = 2.000806, CASES["m3003-k8-pressure"]
    normal = [32.2 / 2, 1 / 2, 7.3 / 2, 3 / 2]
    limits = [30, 7.6, 23 * 0.5, 13, 13.5, 2, 3.4]
    balance = math.hypot(*normal, *(limit / math.sqrt(3) for limit in limits)) * at / 1e6
    half = 16 * math.sqrt(3) * at / 1e6
    results = results_of(
        "pressure-gauge",
        channels=[channel("MPa", "gauge_pressure", "0", "2.5", f"{100 * at / 1e6:.10f}")],
        equipment={"standard": certified("MPa", "gauge_pressure", "0", "7", f"{2 * balance:.12f}")},
        values={"sequence": "A", "height": "0", "height_limit": "0"},
        points=[
            {"nominal": str(at), "series": f"m{n}", "readings": {"indicated": [f"{shown:.12f}"]}}
            for n, shown in enumerate([2.00084 - half] * 2 + [2.00084 + half] * 2, 1)
        ],
    )
    budget = results.points[0].figures["E"].budget
    ours = [1e6 * figure / at for figure in (budget.value, budget.standard_uncertainty)]
    assert ours == pytest.approx([case["recomputed"][name] for name in ("value", "u")], rel=1e-6)
    assert_published(case["id"], *ours, budget.coverage_factor)


def test_sequence_a_corrects_each_cycle_for_its_zero():
    rows = straight(range(1, 9), 0.10, 0.20, 0.16, 0.22) | {0: [0.02, 0.04, 0.04, 0.08]}
    results = pressure(rows, sequence="A")
    assert results.problems == []
    # Less their zeros, the errors are 0.08, 0.18, 0.12 and 0.18; zero changes by 0.04 at most.
    u = math.sqrt(0.001**2 + (0.04**2 + 0.04**2 + 0.04**2 + 0.08**2) / 12)
    assert results.points[0].figures["E"].budget.standard_uncertainty == pytest.approx(u)
    figures = numbers(results.points[0], "M4", "E", "h", "b", "error_span")
    assert figures == [1.22, 0.14, 0.08, 0.04, round(0.14 + 2 * u, 3)]
    assert [float(f.value) for f in results.reports[0].rows[0].values()] == [0.02, 0.04, 0.04]


def test_scatter_that_one_pressure_hides_is_taken_from_all_of_them():
    rows = straight(range(5), 0, 0, 0) | straight((5, 7), 0, 0, 0.2) | straight((6, 8), 0, 0, -0.2)
    points = pressure(rows, sequence="B").points
    hidden, shown = (points[at].figures["E"].budget.standard_uncertainty for at in (1, 5))
    # M3 - M1 has a variance of 4 · 0.2² / 8, and one series half of it. The mean less its zeros
    # weighs five readings by 1/4, 1/2, 1/4, 3/4 and 1/4, whose squares add up to 1.
    assert [hidden, shown] == pytest.approx([math.hypot(0.1, 0.001)] * 2, rel=1e-4)


def test_sequence_c_has_its_least_uncertainty_and_error_span():
    point = pressure(straight(FIVE, 0, 0)).points[2]
    assert printed(point, "E") == ("0.000", "0.030")
    assert numbers(point, "error_span") == [0.06]
    assert not {"M3", "M4", "b", "E_max"} & point.figures.keys()


def test_it_makes_no_difference_which_is_set_to_the_mark():
    gauge_read = pressure(straight(FIVE, 0.04, 0.08), zero="as_read")
    rows = straight(FIVE, -0.04, -0.08)
    standard_read = pressure(rows, typed="reference", setting="gauge", zero="as_read")
    assert stopping(standard_read) == ""
    for name in ("E", "h"):
        assert column(standard_read, name) == column(gauge_read, name)
    assert numbers(standard_read.points[2], "p_ref", "p_gauge", "E") == [4.94, 5, 0.06]


@pytest.mark.parametrize(
    ("pressures", "changes", "error"),
    [
        (FIVE, {}, 0.02),
        (FIVE, {"zero": "as_read"}, 0.06),
        ((2, 5, 8, 10), {"zero": "stop"}, 0.06),
        ((0, -0.2, -0.5, -0.8, -0.9), {"ends": ("-1", "0")}, 0.02),
        ((-0.9, 0, 3, 6, 9), {"ends": ("-1", "9")}, 0.06),
        ((1, 2, 5, 8, 10), {"kind": "absolute_pressure"}, 0.06),
    ],
)
def test_zero_is_subtracted_only_where_a_cycle_starts_there(pressures, changes, error):
    results = pressure(straight(pressures, 0.04, 0.08), **changes)
    assert [one for one in results.problems if "whole division" not in one.text.en] == []
    assert {float(value) for value in column(results, "E")} == {error}


@pytest.mark.parametrize(
    ("kind", "medium", "density"),
    [
        ("gauge_pressure", "water", 998 - 1.2),
        ("gauge_pressure", "air", 1.2 * 10 / 1.01325),
        ("absolute_pressure", "nitrogen", 1.16 * 10 / 1.01325),
        ("absolute_pressure", "water", 998),
    ],
)
def test_the_head_of_the_medium(kind, medium, density):
    results = pressure(straight(FIVE, 0, 0), kind=kind, medium=medium, height="500")
    assert results.points[-1].figures["E"].budget.value == pytest.approx(density * 9.81 * 0.5 / 1e5)


@pytest.mark.parametrize(
    ("zero", "errors", "failing"),
    [
        (0, (0.04, 0.10), set()),
        (0, (0.06, 0.12), {"E_max"}),
        (0, (-0.06, 0.06), {"h"}),
        (0.12, (0.12, 0.12), {"E_max"}),
    ],
)
def test_a_class_sees_each_series_the_hysteresis_and_the_offset(zero, errors, failing):
    results = pressure(straight(FIVE, zero, zero) | straight([5], *errors), grade="1")
    point = results.points[2]
    assert point.judgement.verdict == "pass"
    assert {name for name, one in point.further.items() if one.verdict == "fail"} == failing
    assert results.verdict == ("fail" if failing else "pass")
    assert any("large error at zero" in text for text in problems(results, "warning")) == bool(zero)


@pytest.mark.parametrize(
    ("rows", "changes", "told"),
    [
        (
            straight(FIVE, 0, 0) | {5: [5, None]},
            {},
            "Indication, M2 falling: there are no readings",
        ),
        (straight(range(9), 0, 0), {"sequence": "B"}, "Indication, M3 rising: there are no"),
        (straight(FIVE, 0, 0), {"setting": "neither"}, "Standard, M1 rising: there are no"),
        (straight(FIVE, 0, 0, 0), {}, "Choose sequence B for three series"),
        (straight(FIVE, 0, 0, 0), {"sequence": "B"}, "need nine different pressures"),
        (straight(FIVE, 0, 0), {"zero": "stop"}, "Leave this point out"),
        (straight(FIVE, 0, 0), {"display": ""}, "is not filled in"),
    ],
)
def test_slips_with_a_pressure_gauge(rows, changes, told):
    assert told in stopping(pressure(rows, **changes))


# Humidity


def vapour(over, t):
    return evaluate_formula(f"vapour_pressure_{over}(t)", {"t": (t, "°C")}, unit="Pa")


def test_vapour_pressures_against_sonntags_figures_and_hardys_equations():
    theirs = CASES["humidity-constructed"]["recomputed"]
    ours = [vapour("water", t) for t in (0.01, 20, 100)]
    assert ours == pytest.approx(theirs["e_sonntag_0_01_20_100"], rel=1e-12)
    assert ours == pytest.approx(theirs["e_hardy_0_01_20_100"], rel=2e-5)
    assert [hardy_water(t) for t in (0.01, 20, 100)] == pytest.approx(theirs["e_hardy_0_01_20_100"])
    for t in (-40, -20, -5, 0.01):
        assert vapour("ice", t) == pytest.approx(hardy_ice(t), rel=5e-4)
    with pytest.raises(BudgetError):
        vapour("ice", 1)


def against_the_mirror(*points, **values):
    """Only the equipment of that test. A point is a nominal value, dew point, air and reading."""
    equipment = {
        "thermometer": certified("°C", "temperature", "-20", "60", "0.1"),
        "mirror": certified("°C", "dew_point", "-30", "40", "0.1"),
        "chamber": {"name": "Chamber", "unit": "°C"},
    }
    return only(
        "thermo-hygrometer",
        equipment,
        channels=[channel("%RV", "", "0", "100", "0.0001")],
        values={"temperature_gradient": "0.3", **values},
        points=[
            {
                "test": "dew_point",
                "nominal": at,
                "readings": {"dew": [dew] * 2, "air": [air] * 2, "indicated": [shown] * 2},
                "values": {"deposit": "".join(deposit)},
            }
            for at, dew, air, shown, *deposit in points
        ],
    )


def test_humidity_from_a_dew_point():
    results, theirs = against_the_mirror(("50", "12", "23", "50")), CASES["humidity-constructed"]
    budget, theirs = results.points[0].figures["E"].budget, theirs["recomputed"]
    assert results.problems == []
    humidity = 50 - budget.value
    assert humidity == pytest.approx(theirs["rh_sonntag"], rel=1e-10)
    assert budget.expanded_uncertainty == pytest.approx(theirs["U"], rel=1e-6)
    assert humidity == pytest.approx(theirs["rh_hardy"], abs=1e-4)
    assert humidity == pytest.approx(theirs["rh_magnus"], abs=0.06)
    # The enhancement factor is left out: of its 0.4 %, all but a twentieth cancels in the ratio.
    left_out = humidity / theirs["rh_hardy_enhanced"] - 1
    assert 0 < left_out < (theirs["f_20"] - 1) / 20


def test_dew_and_frost_are_told_apart():
    results = against_the_mirror(*(("10", "-10", "23", "10", one) for one in ("dew", "frost")))
    humidities = [10 - point.figures["E"].budget.value for point in results.points]
    pressures = [hardy_water(-10), hardy_ice(-10)]
    assert humidities == pytest.approx([100 * e / hardy_water(23) for e in pressures], rel=2e-4)


def test_the_same_humidity_at_another_temperature_is_no_hysteresis():
    first = ("50", "12", "23", "50")
    alone = printed(against_the_mirror(first).points[0], "E")
    assert printed(against_the_mirror(first, ("50", "27.6", "40", "53")).points[0], "E") == alone
    assert printed(against_the_mirror(first, ("50", "12", "23", "53")).points[0], "E") != alone


@pytest.mark.parametrize(
    ("point", "values", "told"),
    [
        (("10", "-10", "23", "10"), {}, "dew or frost"),
        (("50", "12", "23", "50", "frost"), {}, "no frost above"),
        (("50", "23", "12", "50"), {}, "not between 0 % and 100 %"),
        (("80", "12", "23", "50"), {}, "far from the nominal"),
        (("50", "12", "23", "50"), {"temperature_gradient": ""}, "Give the chamber's"),
    ],
)
def test_slips_with_a_mirror(point, values, told):
    assert told in stopping(against_the_mirror(point, **values))


@pytest.mark.parametrize("code", ["thermo-hygrometer", "data-logger"])
@pytest.mark.parametrize(
    ("points", "roles"),
    [(slice(2), ("thermometer", "bath")), (slice(2, 4), ("hygrometer", "chamber"))],
)
def test_either_test_works_alone_with_only_its_own_equipment(code, points, roles):
    logger = varied("data-logger").model_dump()
    equipment = {role: logger["equipment"][role] for role in roles}
    results = only(code, equipment, points=logger["points"][points], channels=logger["channels"])
    assert results.problems == []
    whole = results_of("data-logger").points[points]
    errors = [[point.figures["E"].budget.value for point in one] for one in (results.points, whole)]
    assert errors[0] == errors[1]


@pytest.mark.parametrize(("high", "is_told"), [("100", True), ("10", False)])
def test_a_second_bath_that_takes_every_point_is_told(high, is_told):
    bath = library_definition("data-logger").example.equipment["bath"].model_dump()
    second = {"second_bath": {**bath, "range_min": "0", "range_max": high}}
    codes = [problem.code for problem in results_of("data-logger", equipment=second).problems]
    assert ("replaced_everywhere" in codes) == is_told


def test_a_humidity_needs_its_temperature():
    points = [{**point, "values": {}} for point in example_points("data-logger")]
    assert "Air temperature is not filled in" in stopping(results_of("data-logger", points=points))


# Calliper


def micrometer(unit, high, resolution, points, grade="1", **values):
    deviations = {"1.4": "0.0001", "4": "-0.0001", "20": "0.0002", "50": "0.0009"}
    blocks = {
        f"blocks.{size}": {
            **{"name": "Blocks", "unit": "mm", "nominal_value": size},
            "certificate": {"points": [[size, deviation, "0.0001", "2"]]},
            "properties": {"class": {"value": grade}},
        }
        for size, deviation in deviations.items()
    }
    return only(
        "calliper",
        blocks,
        channels=[channel(unit, "", "0", high, resolution)],
        values={"room_temperature": "22", "block_values": "certified", **values},
        points=[{"nominal": at, "readings": {"indicated": [shown]}} for at, shown in points],
    )


@pytest.mark.parametrize(("unit", "size", "step"), [("mm", 1, 0.001), ("in", 25.4, 0.00127)])
@pytest.mark.parametrize(
    ("way", "deviation", "grade"), [("certified", 0.2, 0), ("nominal", 0, 0.7)]
)
def test_a_stack_of_three_blocks_and_zero(unit, size, step, way, deviation, grade):
    at = f"{25.4 / size:g}"
    points = [("0", "0"), (at, at)]
    results = micrometer(unit, at, f"{step / size:.5f}", points, block_values=way)
    assert results.problems == []
    zero, stack = (point.figures["E"].budget for point in results.points)
    own = [500 * step, 1000 * step]
    limits = [*own, grade, 2 * 0.1, 25.4 * 11.5e-3 * 0.5, 25.4 * 2e-3 * 2]
    in_microns = [
        1000 * size * x for x in (stack.value, *(b.standard_uncertainty for b in (zero, stack)))
    ]
    expected = [
        -deviation,
        math.hypot(*own) / 3**0.5,
        math.hypot(0.15, math.hypot(*limits) / 3**0.5),
    ]
    assert in_microns == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("at", "changes", "told"),
    [
        ("50", {"grade": ""}, ""),
        ("50", {"block_values": "nominal"}, "outside their grade"),
        ("20", {"block_values": "nominal", "grade": ""}, "Grade of the blocks is not filled in"),
        ("30", {}, "No pieces of Blocks add up to 30"),
    ],
)
def test_slips_with_blocks(at, changes, told):
    found = stopping(micrometer("mm", "150", "0.01", [(at, at)], **changes))
    assert told in found and bool(told) == bool(found)


# Block calibrator


def block(sides, falling=("149.90", "149.92", "149.94"), properties=(), **values):
    main = [
        ("50", "rising", ["50.02"]),
        ("150", "rising", ["149.82"]),
        ("250", "rising", ["249.60"]),
    ]
    main += [("150", "falling", [*falling])] if falling else []
    card = {name: {"value": value, "unit": "°C"} for name, value in dict(properties).items()}
    return results_of(
        "block-calibrator",
        channels=[channel("°C", "", "50", "250", "0.1", properties=card)],
        equipment={"thermometer": certified("°C", "", "0", "300", "0.03")},
        values=values,
        points=[
            {"nominal": at, "series": way, "readings": {"reference": read, "indicated": [at]}}
            for at, way, read in main
        ]
        + [{"nominal": at, "test": test, "readings": readings} for at, test, readings in sides],
    )


CARD = {"axial_difference": "0.9", "bore_difference": "0.06", "stability": "0.02"}
AXIAL = [
    ("50", "axial", {"along_bore": ["50.00", "49.92"]}),
    ("250", "axial", {"along_bore": ["250.00", "249.90", "249.68"]}),
]


STEADY_NEAR_THE_ROOM = ("50", "stability", {"over_time": ["50.00", "50.01"] * 3})


def test_a_cold_point_does_not_pass_on_a_hot_test_that_it_does_not_use():
    cold = {"nominal": "-30", "series": "rising"}
    cold["readings"] = {"reference": ["-30.1"], "indicated": ["-30"]}
    card = {name: {"value": value, "unit": "°C"} for name, value in CARD.items()}
    results = results_of(
        "block-calibrator",
        channels=[channel("°C", "", "-30", "250", "0.1", properties=card)],
        equipment={"thermometer": certified("°C", "", "-40", "300", "0.03")},
        values={"hysteresis": "0.1"},
        points=[cold, *({"nominal": at, "test": t, "readings": read} for at, t, read in AXIAL)],
    )
    assert "Make the test here too" in stopping(results)


def test_a_blocks_side_tests_come_before_its_card_and_become_its_properties():
    loading = ("250", "loading", {"unloaded": ["249.60"], "loaded": ["249.53"]})
    results = block([*AXIAL, loading], properties=CARD, standard_limit="0")
    assert results.problems == []
    low, middle, _high = results.points[:3]
    assert middle.figures["E"].budget.value == pytest.approx(150 - (149.82 + 149.92) / 2)
    # The three falling readings have s = 0.02, and their mean is half of the result.
    for point, axial, scatter in ((low, 0.08, 0), (middle, 0.32, 0.02 / math.sqrt(3) / 2)):
        limits = (axial, 0.06, 0.07, 0.02, 0.1 / 2, 0.1 / 2)
        u = math.hypot(0.015, scatter, math.hypot(*limits) / math.sqrt(3))
        assert point.figures["E"].budget.standard_uncertainty == pytest.approx(u)
    assert numbers(low, "inhomogeneity", "instability") == [0.10, 0.02]
    assert numbers(middle, "inhomogeneity") == [0.33]


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"sides": []}, "Axial difference is not filled in"),
        ({"sides": [], "properties": CARD, "falling": ()}, "Hysteresis is not filled in"),
        ({"sides": [], "properties": CARD, "falling": (), "hysteresis": "0.1"}, ""),
        ({"sides": AXIAL[:1], "properties": CARD}, "Make the test here too"),
        ({"sides": [STEADY_NEAR_THE_ROOM], "properties": CARD}, "Make the test here too"),
    ],
)
def test_what_a_block_lacks_is_told(changes, told):
    found = stopping(block(**changes))
    assert told in found and bool(told) == bool(found)
