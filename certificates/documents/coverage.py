"""What a certificate says that its expanded uncertainties cover."""

import math
from collections.abc import Iterator
from decimal import Decimal

from budgets.engine.coverage import DEFAULT_PROBABILITIES
from budgets.engine.messages import N_
from budgets.engine.probabilities import covered_percent, round_percent
from budgets.procedures.definition import Definition
from budgets.procedures.presentation.places import Places, joined, quantity_text
from budgets.procedures.results import Budget, CurveRow, FittedCurve, PointResult
from budgets.procedures.schema import Text, worded
from budgets.procedures.single_tests import single_tests
from budgets.runs.dossier import Dossier
from calibration_lab.numbers import significant

# By the basis of k: for all results, and for those with certain factors.
COVERAGE = {
    "student": N_(
        "The factor k follows from a t-distribution with the effective degrees of freedom, for a "
        "coverage probability of %(percent)s %%."
    ),
    "rectangular": N_(
        "One rectangular term dominates, and k is that of a rectangular distribution for a "
        "coverage probability of %(percent)s %%."
    ),
    "trapezoidal": N_(
        "Two rectangular terms dominate, and k is that of a trapezoidal distribution for a "
        "coverage probability of %(percent)s %%."
    ),
    "monte_carlo": N_(
        "The interval for a coverage probability of %(percent)s %% was found by the Monte Carlo "
        "method of JCGM 101."
    ),
    "fixed": N_(
        "For a normal distribution, k = %(factor)s gives a coverage probability of about "
        "%(percent)s %%."
    ),
}
_WHERE = {
    "student": N_(
        "Where k is %(factor)s, it follows from a t-distribution with the effective degrees of "
        "freedom, for a coverage probability of %(percent)s %%."
    ),
    "rectangular": N_(
        "Where k is %(factor)s, it is that of the one dominant rectangular term, for a coverage "
        "probability of %(percent)s %%."
    ),
    "trapezoidal": N_(
        "Where k is %(factor)s, it is that of the trapezoid of two dominant terms, for a coverage "
        "probability of %(percent)s %%."
    ),
    "fixed": N_("Where k is %(factor)s, the coverage probability is about %(percent)s %%."),
}
_MOST_LISTED = 12


def percent_of(budget: Budget) -> Decimal:
    """Under the distribution that k came from. For a fixed k that is Student's."""
    freedom = budget.degrees_of_freedom or math.inf
    if budget.basis == "fixed" or budget.probability is None:
        return covered_percent(budget.coverage_factor, freedom)
    if budget.basis == "student":
        return covered_percent(budget.coverage_factor, freedom, budget.probability)
    return Decimal(significant(100 * budget.probability, 6, keep_zeros=False))


def _budgets(definition: Definition, point: PointResult) -> list[tuple[Text, Budget]]:
    """Of every U that the point prints, each with its output's title."""
    figures = [*point.figures.items()]
    figures += [(definition.judged_output, pairing.figure) for pairing in point.pairings]
    titles = {output.name: output.title for output in definition.outputs}
    return [(titles[name], figure.budget) for name, figure in figures if figure.budget]


def _all_budgets(dossier: Dossier) -> list[Budget]:
    tests = single_tests(dossier.definition)
    return [
        b for point in dossier.results.points for _title, b in _budgets(tests[point.test], point)
    ]


def row_percent(dossier: Dossier, curve: FittedCurve, row: CurveRow) -> Decimal:
    """At a residual, a fixed k is credited with no more than it covers at that point."""
    policy, factor = dossier.definition.policy, float(row.coverage_factor or curve.coverage_factor)
    if policy.coverage == "automatic":
        if policy.probability is None and factor == 2:
            return round_percent(factor)
        probability = policy.probability or DEFAULT_PROBABILITIES["automatic"]
        return Decimal(significant(100 * probability, 6, keep_zeros=False))
    if curve.probability and not row.key:
        return Decimal(curve.probability).scaleb(2)
    tests = single_tests(dossier.definition)
    points = (point for point in dossier.results.points if point.key == row.key)
    budgets = [budget for point in points for _title, budget in _budgets(tests[point.test], point)]
    freedom = min((budget.degrees_of_freedom or math.inf for budget in budgets), default=math.inf)
    return covered_percent(policy.coverage_factor, freedom)


def _curve_rows(dossier: Dossier) -> Iterator[tuple[Decimal, Decimal]]:
    """The factor and the percentage of each."""
    for curve in dossier.results.curves:
        for row in (*curve.points, *curve.table):
            factor = Decimal(row.coverage_factor or curve.coverage_factor)
            yield factor, row_percent(dossier, curve, row)


def _factor(number: float) -> Decimal:
    return Decimal(significant(number, 3, keep_zeros=False))


def _falls_short(budget: Budget) -> bool:
    return budget.basis == "fixed" and percent_of(budget) != round_percent(budget.coverage_factor)


def _shortfalls(dossier: Dossier) -> Iterator[tuple[Decimal, PointResult, list[Text]]]:
    """With the titles of the outputs concerned, unless that is all of the point's."""
    tests = single_tests(dossier.definition)
    for point in dossier.results.points:
        budgets = _budgets(tests[point.test], point)
        titles: dict[Decimal, list[Text]] = {}
        for title, budget in budgets:
            if _falls_short(budget):
                titles.setdefault(percent_of(budget), []).append(title)
        for percent, named in titles.items():
            yield percent, point, named if len(named) < len(budgets) else []


def _fixed_but_short(dossier: Dossier, budgets: list[Budget]) -> Text:
    """Where a fixed k does not cover what it would of a normal distribution."""
    factor, percents = _factor(budgets[0].coverage_factor), sorted(map(percent_of, budgets))
    opening = N_(
        "With the effective degrees of freedom (t-distribution), k = %(factor)s gives a coverage "
        "probability of %(text)s."
    )
    if percents[0] == percents[-1]:
        return worded(opening, factor=factor, text=quantity_text(percents[0], "%"))
    places = Places(dossier.definition, dossier.measurement, dossier.results)
    shortfalls = list(_shortfalls(dossier))
    if len(shortfalls) > _MOST_LISTED:
        lowest = [point for percent, point, _titles in shortfalls if percent == percents[0]]
        template = N_("%(low)s %% to %(high)s %%, the lowest at %(points)s")
        text = worded(template, low=percents[0], high=percents[-1], points=places.of(lowest))
        return worded(opening, factor=factor, text=text)
    parts = [
        worded(
            N_("%(percent)s %% at %(point)s"),
            percent=percent,
            point=joined([places.of([point]), *titles], ", "),
        )
        for percent, point, titles in shortfalls
    ]
    if not all(map(_falls_short, budgets)):
        parts.append(worded(N_("about %(percent)s %% elsewhere"), percent=percents[-1]))
    return worded(opening, factor=factor, text=joined(parts, "; "))


def _factors_text(factors: list[Decimal]) -> Text:
    low, high = min(factors), max(factors)
    if low == high:
        return quantity_text(low, "")
    return worded(N_("from %(low)s to %(high)s"), low=low, high=high)


def _by_factor(dossier: Dossier) -> list[Text]:
    """Every U is printed with its k, so results are told apart by that, however many they are."""
    kinds: dict[tuple[str, Decimal], list[Decimal]] = {}
    for budget in _all_budgets(dossier):
        factor = Decimal(significant(budget.coverage_factor, 3))
        kinds.setdefault((budget.basis, percent_of(budget)), []).append(factor)
    if dossier.definition.policy.coverage == "automatic":
        for factor, percent in _curve_rows(dossier):
            basis = "fixed" if (factor, percent) == (2, round_percent(2)) else "student"
            kinds.setdefault((basis, percent), []).append(factor)
    if len(kinds) == 1:
        (((basis, percent), factors),) = kinds.items()
        return [worded(COVERAGE[basis], factor=_factor(float(factors[0])), percent=percent)]
    return [
        worded(_WHERE.get(basis, COVERAGE[basis]), factor=_factors_text(factors), percent=percent)
        for (basis, percent), factors in sorted(kinds.items(), key=lambda kind: min(kind[1]))
    ]


def _of_curves(dossier: Dossier, is_said_already: bool) -> Iterator[Text]:
    """Unless the method is `automatic`, a curve has a fixed k, whatever its points have."""
    policy = dossier.definition.policy
    if policy.coverage == "automatic" or not dossier.results.curves:
        return
    figures = {
        "factor": _factor(policy.coverage_factor),
        "percent": min(percent for _k, percent in _curve_rows(dossier)),
    }
    if figures["percent"] != round_percent(policy.coverage_factor):
        template = N_(
            "For a curve, k = %(factor)s gives a coverage probability of at least %(percent)s %%."
        )
        yield worded(template, **figures)
    elif not is_said_already:
        template = N_(
            "For a curve, k = %(factor)s gives a coverage probability of about %(percent)s %%."
        )
        yield worded(template, **figures)


def coverage_sentences(dossier: Dossier) -> list[Text]:
    """True of every U that is printed: of each point, each of its outputs and each curve."""
    budgets = _all_budgets(dossier)
    if any(map(_falls_short, budgets)):
        return [_fixed_but_short(dossier, budgets), *_of_curves(dossier, False)]
    is_fixed = dossier.definition.policy.coverage == "fixed"
    return [*_by_factor(dossier), *_of_curves(dossier, is_fixed)]
