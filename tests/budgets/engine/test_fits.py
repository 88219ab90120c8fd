import json
import math
from dataclasses import asdict
from functools import partial

import numpy as np
import pytest
from GTC import type_a, type_b, ureal
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from budgets.engine.fits import (
    Weighting,
    fit_formula,
    fit_polynomial,
    fit_segments,
    print_curve,
)
from budgets.engine.messages import BudgetError

# JCGM 100, table H.6.
T = np.array(
    [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
)
B = -np.array([171, 169, 166, 159, 164, 165, 156, 157, 159, 161, 160]) / 1000
U = np.linspace(0.002, 0.005, 11)
CVD = "R0*(1 + A*t + B*t^2 + if(t < 0, C*(t - 100)*t^3, 0))"


def values(fit):
    return list(fit.curve.coefficients.values())


def pt100(t):
    return 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2 - 4.183e-12 * (t < 0) * (t - 100) * t**3)


def test_the_thermometer_of_jcgm_100_h3():
    fit = fit_polynomial(1, T, B, origin=20)
    y1, y2 = fit.coefficients
    assert (round(y1.value, 4), round(y1.standard_error, 4)) == (-0.1712, 0.0029)
    assert (round(y2.value, 5), round(y2.standard_error, 5)) == (0.00218, 0.00067)
    assert round(fit.curve.correlation[0, 1], 3) == -0.930
    assert round(fit.residual_deviation, 4) == 0.0035
    at_30 = fit.curve.predict(30)
    assert (at_30.value[0].round(4), at_30.standard_uncertainty[0].round(4)) == (-0.1494, 0.0041)
    assert fit.curve.degrees_of_freedom == 9
    assert fit.residuals[0].round(4) == -0.0031


def test_statistics_agree_with_scipy():
    fit, peer = fit_polynomial(1, T, B), stats.linregress(T, B)
    slope = fit.coefficients[1]
    assert (slope.t, slope.p) == pytest.approx((peer.slope / peer.stderr, peer.pvalue))
    table = fit.variance
    assert (table.r_squared, table.f, table.p) == pytest.approx(
        (peer.rvalue**2, slope.t**2, peer.pvalue)
    )
    assert table.adjusted_r_squared == pytest.approx(1 - (1 - peer.rvalue**2) * 10 / 9)
    assert (table.regression_freedom, table.residual_freedom) == (1, 9)
    assert table.total_sum == pytest.approx(11 * B.var())


def test_a_line_through_the_origin_is_judged_against_zero():
    """NIST's certified data set NoInt1."""
    fit = fit_polynomial(1, np.arange(60, 71), np.arange(130, 141), intercept=False)
    assert values(fit) == pytest.approx([2.07438016528926])
    assert fit.curve.standard_errors == pytest.approx([0.0165289256198347])
    assert fit.variance.r_squared == pytest.approx(0.999365492298663)


@pytest.mark.parametrize(
    ("scatter", "peer"), [("stated", type_a.line_fit_wls), ("residuals", type_a.line_fit_rwls)]
)
def test_weighted_lines_agree_with_gtc(scatter, peer):
    fit = fit_polynomial(1, T, B, Weighting(U, scatter=scatter))
    expected = peer(list(T), list(B), list(U))
    a, b = expected.a_b
    assert values(fit) == pytest.approx([a.x, b.x])
    assert fit.curve.standard_errors == pytest.approx([a.u, b.u])
    assert fit.curve.predict(30).standard_uncertainty == pytest.approx([(a + 30 * b).u])
    assert fit.chi_squared == pytest.approx(expected.ssr)


def test_scatter_beyond_the_stated_is_warned_of_and_can_be_counted():
    plain = fit_polynomial(1, T, B).curve.standard_errors
    stated = fit_polynomial(1, T, B, Weighting(0.001))
    assert [warning.code for warning in stated.warnings] == ["poor_fit"]

    def errors(u, scatter):
        return fit_polynomial(1, T, B, Weighting(u, scatter=scatter)).curve.standard_errors

    assert errors(0.001, "larger") == pytest.approx(plain)
    assert errors(0.01, "larger") == pytest.approx(10 * stated.curve.standard_errors)
    assert errors(0.001, "added") == pytest.approx(np.hypot(plain, stated.curve.standard_errors))


def test_a_common_term_does_not_average_away():
    standard = ureal(0, 1)
    shares = 0.01 + 0.0005 * (T - 24) ** 2
    points = [ureal(b, u) + s * standard for b, u, s in zip(B, U, shares, strict=True)]
    a, b = type_b.line_fit_wls(list(T), points, list(U)).a_b
    fit = fit_polynomial(1, T, B, Weighting(U, common=[shares]))
    assert fit.curve.predict(24).standard_uncertainty == pytest.approx([(a + 24 * b).u])
    assert fit.curve.predict(24).standard_uncertainty > 0.01

    matrix = np.diag(U**2) + np.outer(shares, shares)
    a, b = type_b.line_fit_wls(list(T), points).a_b
    fit = fit_polynomial(1, T, B, Weighting(covariance=matrix))
    assert fit.curve.standard_errors == pytest.approx([a.u, b.u])

    alone = fit_polynomial(1, T, B, Weighting(covariance=np.full((11, 11), 1e-4)))
    assert alone.curve.predict([22, 26]).standard_uncertainty == pytest.approx([0.01, 0.01])


def test_a_generalised_fit_agrees_with_scipy():
    matrix = np.diag(U**2) + 1e-5 * 0.8 ** np.abs(np.subtract.outer(T, T))
    fit = fit_polynomial(1, T, B, Weighting(covariance=matrix, generalised=True))
    best, covariance = optimize.curve_fit(
        lambda t, a, b: a + b * t, T, B, sigma=matrix, absolute_sigma=True
    )
    assert values(fit) == pytest.approx(best, rel=1e-5)
    assert fit.curve.covariance == pytest.approx(covariance, rel=1e-4)


def test_a_point_without_uncertainty_of_its_own_does_not_take_all_the_weight():
    fit = fit_polynomial(1, T, B, Weighting([0.0] + [0.003] * 10))
    assert values(fit) == pytest.approx(np.polyfit(T, B, 1)[::-1])


def test_an_ill_conditioned_polynomial_keeps_its_uncertainty():
    far, near = fit_polynomial(3, T + 1000, B), fit_polynomial(3, T, B, origin=24)
    expected = near.curve.predict(T).standard_uncertainty
    assert far.curve.predict(T + 1000).standard_uncertainty == pytest.approx(expected, rel=1e-5)


def test_any_basis():
    fit = fit_formula("c + s*sin(t) + r/t", "csr", T, B, variable="t")
    expected = np.linalg.lstsq(np.column_stack([T**0, np.sin(T), 1 / T]), B)[0]
    assert values(fit) == pytest.approx(expected)


def test_arrhenius_gives_the_published_constants():
    fit = fit_formula(
        "exp(A + B/kelvin(t))", "AB", [0, 20, 40, 60], [236, 68, 27, 13], variable="t", scale="log"
    )
    assert (round(values(fit)[0], 3), round(values(fit)[1], 1)) == (-10.697, 4396.7)
    peer = stats.linregress(1 / (fit.x + 273.15), np.log(fit.y))
    assert fit.curve.standard_errors == pytest.approx([peer.intercept_stderr, peer.stderr])


@pytest.mark.parametrize("formula", [CVD, "cvd_resistance(t, R0, A, B, C)", f"# Pt\nR = {CVD}"])
def test_callendar_van_dusen_needs_no_start_and_drops_c_above_zero(formula):
    t = np.array([-80.0, -40, 0, 100, 200, 400])
    names = ["R0", "A", "B", "C"]
    fit = fit_formula(formula, names, t, pt100(t), variable="t", optional=["C"])
    assert values(fit) == pytest.approx([100, 3.9083e-3, -5.775e-7, -4.183e-12], rel=1e-8, abs=0)
    warm = fit_formula(formula, names, t[2:], pt100(t[2:]), variable="t", optional=["C"])
    assert list(warm.curve.coefficients) == ["R0", "A", "B"]
    assert warm.curve.predict(150).value == pytest.approx([157.3251], abs=5e-5)


@pytest.mark.parametrize("scale", ["linear", "reciprocal"])
def test_steinhart_hart_needs_no_start(scale):
    r = np.array([32650, 19900, 10000, 5327, 2488, 1256.0])
    kelvins = 1 / (1.129e-3 + 2.341e-4 * np.log(r) + 8.77e-8 * np.log(r) ** 3)
    fit = fit_formula("1/(A + B*ln(R) + C*ln(R)^3)", "ABC", r, kelvins, variable="R", scale=scale)
    assert values(fit) == pytest.approx([1.129e-3, 2.341e-4, 8.77e-8], rel=1e-7, abs=0)


def test_a_nonlinear_fit_agrees_with_scipy():
    t, r = np.array([0, 10, 25, 40, 60.0]), np.array([32650, 19900, 10000, 5327, 2488.0])
    formula = "R0*exp(beta*(1/kelvin(t) - 1/T0))"
    fit = fit_formula(formula, ["R0", "beta"], t, r, variable="t", constants={"T0": 298.15})
    best, covariance = optimize.curve_fit(
        lambda t, r0, beta: r0 * np.exp(beta * (1 / (t + 273.15) - 1 / 298.15)), t, r, (1e4, 3900)
    )
    assert values(fit) == pytest.approx(best)
    assert fit.curve.covariance == pytest.approx(covariance, rel=1e-4)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize(
    "formula",
    ["its90_deviation(W, a, b, c, d)", "a*(W-1) + b*(W-1)^2 + c*(W-1)^3 + d*max(W - 3.3757, 0)^2"],
)
def test_as_many_points_as_coefficients_are_solved_exactly(formula, count):
    w = np.array([1.8926, 2.5686, 3.3757, 4.2860])[:count]
    deviation = w - np.array([1.89279768, 2.56891730, 3.37600860, 4.28642053])[:count]
    fit = fit_formula(formula, "abcd", w, deviation, Weighting(2e-6), variable="W", optional="bcd")
    design = np.column_stack([w - 1, (w - 1) ** 2, (w - 1) ** 3, np.maximum(w - 3.3757, 0) ** 2])
    assert values(fit) == pytest.approx(
        np.linalg.solve(design[:, :count], deviation), rel=1e-7, abs=0
    )
    assert fit.curve.predict(w).standard_uncertainty == pytest.approx([2e-6] * count, rel=1e-6)
    assert (fit.degrees_of_freedom, fit.residual_deviation, fit.variance.f) == (0, None, None)


def meter(n):
    return np.maximum.reduce([0.030 + 0.080 * n, 0.012 + 0.100 * n, -0.019 + 0.105 * n])


N = np.array([0.2, 0.4, 0.6, 0.8, 1.2, 2, 3, 4, 5, 7, 9, 12, 15, 20])


@pytest.mark.parametrize("n", [N, np.linspace(0.1, 20, 300)])
def test_three_segments_are_found_and_join_where_the_lines_meet(n):
    lines = {"a1": 0.03, "b1": 0.08, "a2": 0.012, "b2": 0.1, "a3": -0.019, "b3": 0.105}
    expected = {**lines, "k1": 0.9, "k2": 6.2}
    assert fit_segments(n, meter(n)).curve.numbers == pytest.approx(expected)


def test_noise_alone_is_not_given_more_segments():
    noise = np.random.default_rng(1).normal(0, 0.002, (20, len(N)))
    joints = [fit_segments(N, 0.01 + 0.1 * N + row).curve.constants for row in noise]
    assert joints.count({}) >= 19
    assert fit_segments(N, 0.01 + 0.1 * N).curve.constants == {}


def test_the_proposed_breakpoint_is_as_good_as_any_on_a_fine_grid():
    v = meter(N) + np.random.default_rng(2).normal(0, 0.002, len(N))
    best = min(
        np.linalg.lstsq(np.column_stack([N**0, N, np.maximum(N - k, 0)]), v)[1][0]
        for k in np.linspace(0.6, 12, 2000)
    )
    cost = fit_segments(N, v, segments=2).variance.residual_sum
    assert best * 0.999 < cost <= best * (1 + 1e-9)


def test_given_breakpoints_are_kept():
    v = meter(N) + np.random.default_rng(3).normal(0, 0.002, len(N))
    fit = fit_segments(N, v, breakpoints=[5.5, 1], variable="n")
    peer = fit_formula("a + b*x + c*max(x - 1, 0) + d*max(x - 5.5, 0)", "abcd", N, v)
    assert fit.curve.constants == {"k1": 1, "k2": 5.5}
    assert fit.fitted == pytest.approx(peer.fitted)
    expected = peer.curve.predict(N).standard_uncertainty
    assert fit.curve.predict(N).standard_uncertainty == pytest.approx(expected)


@pytest.mark.parametrize("expanded", [0.1, 0.003, 1e-5])
def test_printed_coefficients_reproduce_the_fit_to_a_tenth_of_u(expanded):
    fit = fit_polynomial(3, T, B)
    digits = print_curve(fit.curve, expanded).digits
    assert not any("e" in text.lower() for text in digits.values())
    grid = np.linspace(T[0], T[-1], 999)
    printed = np.polyval([float(text) for text in reversed(digits.values())], grid)
    worst = np.abs(printed - np.polyval(np.polyfit(T, B, 3), grid)).max()
    assert worst <= expanded / 10
    assert len(digits["a0"].partition(".")[2]) <= 3 - math.log10(expanded)


def test_printed_segments_keep_their_breakpoints_close():
    v = meter(N) + np.random.default_rng(4).normal(0, 0.0005, len(N))
    curve = fit_segments(N, v, segments=3).curve
    printed = print_curve(curve, 0.002)
    grid = np.linspace(0.2, 20, 20_000)
    assert np.abs(printed.curve.predict(grid).value - curve.predict(grid).value).max() <= 0.0002
    assert len(printed.digits["k1"]) <= 6


@pytest.mark.parametrize(
    ("attempt", "says"),
    [
        (lambda: fit_polynomial(2, [1, 1, 2], [1, 2, 3]), "at least 3 different"),
        (lambda: fit_polynomial(1, [], []), "at least 2 different"),
        (lambda: fit_polynomial(1, [1, 2], [1, math.nan]), "finite"),
        (lambda: fit_polynomial(1, T, B, Weighting([1, 2])), "each point"),
        (lambda: fit_polynomial(1, T, B, Weighting(-1)), "negative"),
        (
            lambda: fit_polynomial(1, [1, 2], [1, 2], Weighting(covariance=[[1, 2], [2, 1]])),
            "semi-definite",
        ),
        (lambda: fit_formula("a*x + b*x", "ab", T, B), "do not determine"),
        (lambda: fit_formula("a*x", "ab", T, B), "does not use the coefficient “b”"),
        (lambda: fit_formula("a*x + c", "a", T, B), "“c” is not known"),
        (lambda: fit_formula("a + b/x", "ab", [0, 1, 2], [1, 2, 3]), "no finite result"),
        (lambda: fit_formula("exp(a*x)", "a", T, B, scale="log"), "zero or below"),
        (lambda: fit_segments(N, meter(N), breakpoints=[25]), "between 0.2 and 20"),
        (lambda: fit_segments(N, meter(N), segments=4), "1 to 3 segments"),
        (lambda: fit_segments(N[:5], N[:5], segments=3), "at least 6"),
    ],
)
def test_refusals_name_the_cause(attempt, says):
    with pytest.raises(BudgetError, match=says):
        attempt()


@pytest.mark.parametrize("size", [1e-15, 1, 1e15])
def test_a_high_degree_over_a_wide_range_agrees_with_numpy_at_any_size(size):
    x = np.linspace(0, 1700, 30)
    y = size * np.sin(x / 300)
    expected = np.polynomial.Chebyshev.fit(x, y, 10)(x)
    assert fit_polynomial(10, x, y).fitted == pytest.approx(expected, abs=1e-10 * size)


def test_points_whose_squares_overflow_are_refused():
    with pytest.raises(BudgetError, match="too large"):
        fit_polynomial(1, [1, 2, 3], [1e150, 2e150, 4e150], Weighting(1e-10))


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.integers(-5, 12), st.integers(-3, 3)), max_size=10),
    st.sampled_from(
        [None, Weighting(0.5), Weighting(0), Weighting(common=[0.1], scatter="larger")]
    ),
    st.sampled_from(
        [
            partial(fit_polynomial, 2),
            fit_segments,
            partial(fit_segments, segments=2),
            partial(fit_segments, breakpoints=[1, 2.5]),
            partial(fit_formula, "a*exp(b*x)", "ab"),
        ]
    ),
)
def test_any_points_give_a_finite_printable_fit_or_a_refusal(points, weighting, method):
    try:
        fit = method([x for x, _ in points], [y for _, y in points], weighting)
    except BudgetError:
        return
    curve = [dict(fit.curve.numbers), fit.curve.root.tolist(), fit.curve.low, fit.curve.high]
    json.dumps([curve, asdict(fit.variance), *map(asdict, fit.coefficients)], allow_nan=False)
    assert all(math.isfinite(float(text)) for text in print_curve(fit.curve).digits.values())
