"""Every constructed example against GTC: the budgets, the expected digits and the curves."""

import numpy as np
import pytest
from GTC import get_correlation, log

from budgets.procedures.examples import compare_example
from budgets.procedures.library import library_codes, library_definition
from tests.support import library_oracle as oracle
from tests.support.gauge_oracle import ORACLES
from tests.support.library import problems, results_of, rounded

CONSTRUCTED = [code for code in library_codes() if library_definition(code).example.constructed]


def worked_out(code):
    points = library_definition(code).example.points
    return ORACLES[code](points) if code in ORACLES else oracle.worked_out(code, points)


def test_the_library_has_all_its_methods():
    assert len(library_codes()) == 31
    assert len(CONSTRUCTED) == 18


@pytest.mark.parametrize("code", library_codes())
def test_each_example_gives_what_it_expects(code):
    comparisons = compare_example(library_definition(code))
    assert comparisons
    assert [c.computed for c in comparisons if not c.agrees] == []
    results = results_of(code)
    assert problems(results, "block") + problems(results, "deviation") == []


@pytest.mark.parametrize("code", library_codes())
def test_every_text_is_in_both_languages(code):
    def texts(node):
        if isinstance(node, dict) and node.keys() == {"en", "cs"}:
            yield node
        elif isinstance(node, dict | list | tuple):
            for child in node.values() if isinstance(node, dict) else node:
                yield from texts(child)

    definition = library_definition(code)
    assert definition.method and definition.instructions and definition.example.source
    assert [t for t in texts(definition.model_dump()) if bool(t["en"]) != bool(t["cs"])] == []


@pytest.mark.parametrize("code", CONSTRUCTED)
def test_budgets_agree_with_gtc(code):
    points = [point for point in results_of(code).points if not point.outcome]
    for point, theirs in zip(points, worked_out(code), strict=True):
        ours = {name: f.budget for name, f in point.figures.items() if f.budget}
        assert ours and ours.keys() <= theirs.keys()
        for name, budget in ours.items():
            assert budget.value == pytest.approx(theirs[name].x, abs=theirs[name].u / 500)
            assert budget.standard_uncertainty == pytest.approx(theirs[name].u, rel=1e-4)


@pytest.mark.parametrize("code", CONSTRUCTED)
def test_the_expected_digits_are_those_of_gtc(code):
    definition, theirs = library_definition(code), worked_out(code)
    stated = [e for e in definition.example.expected if e.uncertainty and not e.curve]
    assert len(stated) >= 2
    for expected in stated:
        number = theirs[expected.point - 1][expected.output or definition.result]
        digits = rounded(number, up=definition.policy.rounding == "up")
        assert (expected.value, expected.uncertainty) == digits


def powers(x, count):
    return np.vander([number.x for number in x], count, increasing=True)


def fitted_by_gtc(code):
    """The first curve's coefficients by name."""
    points = worked_out(code)
    column = {name: [point[name] for point in points] for name in points[0]}
    match code:
        case "platinum-resistance":
            t = np.array([number.x for number in column["t_ref"]])
            design = np.column_stack([t**0, t, t**2, (t < 0) * (t - 100) * t**3])
            slopes = [oracle.derivative(lambda t: oracle.platinum(t, 100.05), at) for at in t]
            r0, *rest = oracle.least_squares(design, column["t_ref"], column["R"], slopes)
            return {"R0": r0, **{name: c / r0 for name, c in zip("ABC", rest, strict=True)}}
        case "thermocouple":
            found = oracle.least_squares(powers(column["t_ref"], 3), [0] * 4, column["dE"], [0] * 4)
            return dict(zip(("d0", "d1", "d2"), found, strict=True))
        case "thermistor":
            logs = np.array([log(r).x for r in column["R"]])
            kelvins = np.array([t.x + 273.15 for t in column["t_ref"]])
            # 1/T is linear in the coefficients; times T² its residuals are temperatures.
            design = np.column_stack([logs**0, logs, logs**3]) * kelvins[:, None] ** 2
            y = [float(k**2) / (t + 273.15) for k, t in zip(kelvins, column["t_ref"], strict=True)]
            slopes = kelvins**2 * (2.3413e-4 + 3 * 8.767e-8 * logs**2)
            x = [log(r) for r in column["R"]]
            return dict(
                zip("ABC", oracle.least_squares(design, x, y, slopes.tolist()), strict=True)
            )
        case "anemometer-signal":
            x, y = column["signal"], column["v_ref"]
            found = oracle.least_squares(powers(x, 2), x, y, [0.0461] * 6)
            return dict(zip(("a1", "b1"), found, strict=True))
        case "current-meter":
            x, slow = column["n"], np.array([n.x < 1 for n in column["n"]])
            design = np.hstack([powers(x, 2) * slow[:, None], powers(x, 2) * ~slow[:, None]])
            found = oracle.least_squares(
                design, x, column["v"], np.where(slow, 0.228, 0.251).tolist()
            )
            return dict(zip(("a1", "b1", "a2", "b2"), found, strict=True))
        case "density-pycnometer":
            design = np.vander([20.0, 30.0, 40.0], 2, increasing=True)
            found = oracle.least_squares(design, [0] * 3, column["rho"], [0] * 3)
            return dict(zip("ab", found, strict=True))
    zinc, tin = column["W"][0] - 1, column["W"][2] - 1
    high, low = (zinc + 1 - 2.56891730) / zinc, (tin + 1 - 1.89279768) / tin
    b = (high - low) / (zinc - tin)
    return {"a": low - b * tin, "b": b}


@pytest.mark.parametrize("code", [c for c in CONSTRUCTED if library_definition(c).curves])
def test_coefficients_and_their_covariance_agree_with_gtc(code):
    curve, theirs = results_of(code).curves[0], fitted_by_gtc(code)
    ours = [coefficient for coefficient in curve.coefficients if coefficient.correlations]
    assert [coefficient.name for coefficient in ours] == list(theirs)
    variances = np.diag(curve.statistics.covariance)
    for coefficient, variance in zip(ours, variances, strict=True):
        number = theirs[coefficient.name]
        assert float(coefficient.value) == pytest.approx(number.x, abs=number.u / 8)
        assert variance**0.5 == pytest.approx(number.u, rel=0.01)
        correlations = [get_correlation(number, other) for other in theirs.values()]
        assert list(map(float, coefficient.correlations)) == pytest.approx(correlations, abs=0.01)
    expected = [e for e in library_definition(code).example.expected if e.curve]
    assert expected
    for one in expected:
        last_digit = 10.0 ** -len(one.value.partition(".")[2])
        assert float(one.value) == pytest.approx(theirs[one.output].x, abs=0.51 * last_digit)
