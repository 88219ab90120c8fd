import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from budgets.engine.messages import BudgetError
from budgets.engine.studies.constants import Lines, suspect_constants
from budgets.engine.studies.population import Member, Summary, analyse_group, propose_grid, select
from budgets.engine.studies.random_part import (
    DEVIATION_MODEL,
    RELATIVE_MODEL,
    RandomModel,
    absurd_at,
    combine,
    envelope,
    fit_scatter,
    published_models,
)

GRID = [0.2, 0.5, 1, 2, 5, 10, 20]


def line(key, a, b, *, instrument=None, group="C-2", low=0.1, high=20):
    return Member(
        str(key), str(instrument or key), group, "a + b*n", "n", {"a": a, "b": b}, low, high
    )


def fleet(count, seed=7):
    random = np.random.default_rng(seed)
    return [line(i, random.normal(0.03, 0.004), random.normal(0.1, 0.001)) for i in range(count)]


def test_the_published_summary_gives_the_published_fits():
    """The table is the T. G. Masaryk Water Research Institute's, for the Ott C-2, propeller 2."""
    with (Path(__file__).parent / "current-meter-c2-propeller2.csv").open() as file:
        table = [[float(cell) for cell in row] for row in list(csv.reader(file))[1:]]
    rows = [Summary(n, int(count), v, v, v, v, s, None, None, s / v) for n, count, v, s in table]
    y0, a, b = fit_scatter(rows, RELATIVE_MODEL, relative=True).curve.coefficients.values()
    assert (round(y0, 7), round(a, 7), f"{b:.4e}") == (-0.0012957, 0.0092157, "9.0760e-05")
    y0, a, b, c = fit_scatter(rows, DEVIATION_MODEL, relative=False).curve.coefficients.values()
    assert (round(y0, 6), round(a, 6), round(b, 4), round(c, 6)) == (
        -0.000364,
        0.014244,
        4.8054,
        0.012833,
    )


def test_a_synthetic_fleet_gives_back_its_scatter_and_its_outliers():
    planted = [line("steep", 0.03, 0.109), line("offset", 0.06, 0.1), line("below", -0.03, 0.1)]
    members = [*fleet(2000), *planted]
    first = analyse_group("C-2", members, GRID)
    assert {(f.key, f.code) for f in first.flags} == {
        ("steep", "outlier"),
        ("offset", "outlier"),
        ("below", "negative"),
    }
    assert first.summaries[0].count == 2003
    cleaned = analyse_group("C-2", members, GRID, excluded={f.key for f in first.flags})
    assert cleaned.flags == ()
    for row in cleaned.summaries:
        # Three standard errors of an s from 2000 values.
        assert row.standard_deviation == pytest.approx(np.hypot(0.004, 0.001 * row.x), rel=0.048)
        assert row.mean == pytest.approx(0.03 + 0.1 * row.x, rel=0.005)


def test_statistics_agree_with_scipy_and_keep_to_each_range():
    members = [*fleet(40), line("short", 0.03, 0.1, high=4)]
    rows = analyse_group("", members, GRID).summaries
    assert [row.count for row in rows] == [41] * 4 + [40] * 3
    values = np.array([m.numbers["a"] + 5 * m.numbers["b"] for m in members[:40]])
    row = rows[4]
    assert (row.median, row.minimum, row.maximum) == (np.median(values), min(values), max(values))
    assert row.skewness == pytest.approx(stats.skew(values, bias=False))
    assert row.kurtosis == pytest.approx(stats.kurtosis(values, bias=False))
    assert row.relative_uncertainty == pytest.approx(stats.variation(values, ddof=1))


def test_any_curve_will_do_and_one_without_a_value_is_flagged():
    members = [
        Member(str(r), str(r), "Pt100", "iec60751_resistance(t, R0)", "t", {"R0": r}, -50, 400)
        for r in (99.9, 100.0, 100.1, -1)
    ]
    group = analyse_group("Pt100", members, [100])
    assert group.summaries[0].standard_deviation == pytest.approx(0.1385055)
    assert [(flag.key, flag.code) for flag in group.flags] == [("-1", "undefined")]


def test_identical_single_and_no_equations_are_no_error():
    same = analyse_group("", [line(i, 0.03, 0.1) for i in range(10)], GRID)
    assert (same.summaries[0].standard_deviation, same.summaries[0].skewness, same.flags) == (
        0,
        None,
        (),
    )
    assert analyse_group("", fleet(1), GRID).summaries[0].standard_deviation is None
    assert analyse_group("", [], GRID).summaries == ()


def test_rare_meters_are_dropped_and_samples_are_equal_and_repeatable():
    members = [
        line(f"{g}{i}", 0, 1, instrument=f"m{i // 3}", group=g)
        for g, n in (("A", 32), ("B", 12), ("C", 6))
        for i in range(n)
    ]
    assert [len(found) for found in select(members, least_calibrations=3).values()] == [30, 12, 6]
    sample = select(members, sample_size=10, seed=5)
    assert [len(found) for found in sample.values()] == [10, 10, 0]
    assert select(members[::-1], sample_size=10, seed=5) == sample
    assert select(members, sample_size=10, seed=6) != sample


def test_the_proposed_grid_is_round():
    assert propose_grid([line(1, 0, 1, low=0.45, high=5.2)]) == [0.5, 0.6, 0.8, 1, 1.5, 2, 3, 4, 5]
    assert propose_grid([line(1, 0, 1, low=-40, high=310)]) == list(range(-40, 301, 20))


def test_the_published_models_and_their_combination_with_a_certificate():
    models = published_models()[1]
    assert len(models) == 22
    found = combine(models["C-2 / 1 / rod"], 0.1, 0.003)
    assert found.relative_random == pytest.approx(0.00744 + 0.0721 + 0.00611)
    assert found.expanded_uncertainty == pytest.approx(2 * (0.008565**2 + 0.003**2) ** 0.5)
    assert combine(replace(models["C-2 / 1 / rod"], low=0.2, high=2), 0.1, 0).is_extrapolated
    with pytest.raises(BudgetError, match="above zero"):
        combine(models["C-2 / 1 / rod"], 0, 0.003)


def test_the_envelope_lies_above_every_model_and_not_far():
    models = [replace(m, low=0.05, high=3) for m in published_models()[1].values()]
    v = np.geomspace(0.05, 3, 1000)
    ratio = envelope(models).model.at(v) / np.max([m.at(v) for m in models], axis=0)
    assert 1 <= ratio.min() <= 1.011
    assert ratio.max() < 1.4


@pytest.mark.parametrize(
    ("constants", "stated", "codes"),
    [
        ([(0.031, 0.101)], [], []),
        ([(0.05, 0.07), (0.02, 0.1)], [1.0], []),
        ([(0.08, 0.07), (0.02, 0.1)], [2.0], []),
        ([(0.031, 1.01)], [], ["decimal_place"]),
        ([(0.101, 0.031)], [], ["swapped"]),
        ([(0.031, -0.101)], [], ["sign"]),
        ([(0.031, 0.161)], [], ["slope"]),
        ([(0.31, 0.101)], [], ["intercept"]),
        ([(0.05, 0.07), (0.02, 0.1)], [10.0], ["segments_apart"]),
        ([(0.02, 0.09), (0.03, 0.1)], [None], ["breakpoint_outside"]),
        ([(0.05, 0.007), (0.02, 0.1)], [None], ["segments_differ"]),
    ],
)
def test_typing_errors_are_flagged_and_sound_equations_are_not(constants, stated, codes):
    peers = [Lines(((m.numbers["a"], m.numbers["b"]),), (), 0.1, 20) for m in fleet(300)]
    assert suspect_constants([*peers, Lines(tuple(constants), tuple(stated), 0.1, 20)]) == [
        []
    ] * 300 + [codes]


def test_above_the_level_speed_u_is_held_or_taken_from_s():
    """The study's own figures, rounded up: 0.018 m/s from u(v), and 0.056 m/s from s(v)."""
    model = published_models()[1]["C-2 / 2 / rod"]
    found = combine(model, 2.281, 0)
    assert (round(found.expanded_uncertainty, 3), found.basis) == (0.056, "deviation")
    assert 0.017 < combine(replace(model, held_from=None), 2.281, 0).expanded_uncertainty <= 0.018
    marks = [combine(model, v, 0).is_extrapolated for v in (0.02, 0.023, 2.281, 2.3)]
    assert marks == [True, False, False, True]
    without_s = published_models()[1]["C-31 / A / rod"]
    level = 0.00375 + 0.00255 / 0.7 + 0.0000611 / 0.49
    assert without_s.at([0.5, 0.7, 1, 9]) == pytest.approx([0.0090944, level, level, level])
    assert without_s.basis_at(9) == "held"


def test_below_the_data_the_deviation_falls_no_further():
    model = RandomModel("", RELATIVE_MODEL, {"y0": 0, "a": 0.01, "b": -0.0002}, 0.1, 2)
    found = combine(model, 0.01, 0)
    assert (found.random, found.basis) == (pytest.approx(0.008), "held_deviation")


@pytest.mark.parametrize(
    ("formula", "value"),
    [("a*(0.5 - v)", 0.5), ("4*a*v", 0.25), ("a*sqrt(0.3 - v)", 0.3), ("a*v/9", None)],
)
def test_a_model_is_absurd_where_it_leaves_0_to_100_per_cent(formula, value):
    found = absurd_at(RandomModel("", formula, {"a": 1}, 0.1, 2))
    assert found == (value and pytest.approx(value, rel=0.01))
