"""A budget as people read it: the table of EA-4/02, the result sentence and the histogram."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from scipy.special import poch

from calibration_lab.charts import ACCENT, SERIES, chart_svg
from calibration_lab.numbers import (
    NBSP,
    aligned,
    format_number,
    power_of_ten,
    significant,
    with_unit,
)
from calibration_lab.units import describe_unit

from ..engine.budget import Budget, Row, cross_check
from ..engine.coverage import student_factor, whole_degrees_of_freedom
from ..engine.messages import BudgetError
from ..engine.monte_carlo import FirstOrder, MonteCarlo
from ..engine.probabilities import covered_percent, round_percent
from ..engine.reporting import as_decimal, plain, round_to_place
from ..engine.request import Problem
from .wording import DISTRIBUTIONS, RULES, VERDICTS, translated
from .worksheet import Calculation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figure(number: float, digits: int = 3, *, keep_zeros: bool = True) -> str:
    """A working figure. Unlike a reported one, it takes a power of ten where it is very long."""
    if number and not 1e-9 <= abs(number) < 1e12:
        mantissa, exponent = f"{number:.{digits - 1}e}".split("e")
        shown = significant(float(mantissa), digits, keep_zeros=keep_zeros)
        return f"{format_number(shown)}·{power_of_ten(int(exponent))}"
    return format_number(significant(number, digits, keep_zeros=keep_zeros))


def estimate(value: float, uncertainty: float) -> str:
    """Down to the third digit of its uncertainty."""
    if not uncertainty or uncertainty < 1e-12:
        return figure(value, 12, keep_zeros=False)
    return format_number(plain(round_to_place(value, as_decimal(uncertainty).adjusted() - 2)))


def freedom(degrees: float) -> str:
    """Cut rather than rounded, so that it never shows a whole number that k was not taken at."""
    if degrees > 1e6:
        return "∞" if math.isinf(degrees) else f">{NBSP}{power_of_ten(6)}"
    tenths = Decimal(math.floor(degrees * 10 + 1e-5)).scaleb(-1)
    return format_number(plain(tenths.normalize()) if degrees < 100 else int(tenths))


def percent(fraction: float, places: int | None = None) -> str:
    exact = as_decimal(fraction).scaleb(2)
    return with_unit(format_number(exact if places is None else round(exact, places)), "%")


def result_text(value: str, expanded_uncertainty: str, unit: str) -> str:
    figures = f"{format_number(value)} ± {format_number(expanded_uncertainty)}"
    return with_unit(f"({figures})", unit) if unit else figures


def _freedom_behind(budget: Budget) -> float | str:
    """Student's factor is for a whole number, except where `automatic` has under two."""
    degrees, factor = budget.degrees_of_freedom, budget.factor
    if 1 < degrees < 2 and factor.value != student_factor(degrees, factor.probability or 0.95):
        return figure(degrees)
    return whole_degrees_of_freedom(degrees)


def coverage_text(budget: Budget) -> str:
    """What U means, from the method that was really used."""
    if budget.reported is None:
        return _("The uncertainty is zero, so there is no result to report.")
    basis, degrees = budget.factor.basis, budget.degrees_of_freedom
    if basis == "student" and math.isinf(degrees):
        basis = "normal"
    covered = covered_percent(budget.factor.value, degrees)
    if basis == "fixed" and covered != round_percent(budget.factor.value):
        basis = "short"
    template = {
        "fixed": _("The expanded uncertainty is the standard uncertainty times k = %(k)s."),
        "short": _(
            "The expanded uncertainty is the standard uncertainty times k = %(k)s. With these "
            "degrees of freedom its coverage probability is %(covered)s."
        ),
        "normal": _("k = %(k)s gives a coverage probability of %(p)s for a normal distribution."),
        "student": _(
            "k = %(k)s gives a coverage probability of %(p)s for a t-distribution with "
            "ν = %(freedom)s effective degrees of freedom."
        ),
        "rectangular": _(
            "k = %(k)s gives a coverage probability of %(p)s for the rectangular distribution "
            "of the dominant term."
        ),
        "trapezoidal": _(
            "k = %(k)s gives a coverage probability of %(p)s for the trapezoidal distribution "
            "of the two dominant terms."
        ),
        "monte_carlo": _(
            "U reaches the farther end of the %(p)s coverage interval found by Monte Carlo, "
            "which makes k = %(k)s."
        ),
    }[basis]
    return template % {
        "k": format_number(budget.reported.coverage_factor),
        "p": percent(budget.factor.probability or 0),
        "covered": with_unit(format_number(covered), "%"),
        "freedom": _freedom_behind(budget),
    }


def distribution_text(row: Row) -> str:
    if row.input.count:
        return f"{DISTRIBUTIONS['normal']},{NBSP}n{NBSP}={NBSP}{row.input.count}"
    return str(DISTRIBUTIONS.get(row.input.distribution, ""))


def sensitivity_unit(result_unit: str, input_unit: str) -> str:
    if result_unit == input_unit or not input_unit:
        return "" if input_unit else result_unit
    above, below = (u if u.isalpha() or len(u) < 3 else f"({u})" for u in (result_unit, input_unit))
    return f"{above or 1}/{below}"


def descriptions(calculation: Calculation) -> list[str]:
    return [entry.get("description", "") for entry in calculation.request["inputs"]]


def _input_estimate(row: Row) -> str:
    if row.input.readings:
        return estimate(row.input.value, row.input.standard_uncertainty)
    return figure(row.input.value, 15, keep_zeros=False)


@dataclass(frozen=True)
class Line:
    name: str
    description: str
    unit: str
    distribution: str
    sensitivity_unit: str
    share: str
    bar: int
    estimate: str
    uncertainty: str
    sensitivity: str
    contribution: str
    freedom: str


def _lines(calculation: Calculation) -> list[Line]:
    """One for each input, and last the result's."""
    budget = calculation.budget
    largest = max((row.share for row in budget.rows), default=0) or 1
    words: list[tuple[str, str, str, str, str, str, int]] = []
    figures = []
    for row, about in zip(budget.rows, descriptions(calculation), strict=True):
        item, varies = row.input, row.input.distribution != "constant"
        slope_unit = sensitivity_unit(budget.unit, item.unit)
        share, bar = percent(row.share, 1) if varies else "", round(100 * row.share / largest)
        words.append((item.name, about, item.unit, distribution_text(row), slope_unit, share, bar))
        figures.append(
            [
                _input_estimate(row),
                figure(item.standard_uncertainty) if varies else "",
                figure(row.sensitivity, 4, keep_zeros=False),
                figure(row.contribution) if varies else "",
                freedom(item.degrees_of_freedom) if varies else "",
            ]
        )
    words.append((budget.name, "", budget.unit, "", "", "", 0))
    value, uncertainty = budget.value, budget.standard_uncertainty
    figures.append(
        [
            estimate(value, uncertainty),
            "",
            "",
            figure(uncertainty),
            freedom(budget.degrees_of_freedom),
        ]
    )
    padded = zip(*map(aligned, zip(*figures, strict=True)), strict=True)
    return [Line(*text, *numbers) for text, numbers in zip(words, padded, strict=True)]


def conformity_facts(calculation: Calculation) -> list[tuple[str, Any]]:
    budget, limits = calculation.budget, calculation.problem.point.specification
    if budget.conformity is None or limits is None:
        return []

    def quantity(number: float | None) -> str:
        return (
            "" if number is None else with_unit(figure(number, 15, keep_zeros=False), budget.unit)
        )

    rule, ratio = str(RULES[limits.rule]), budget.conformity.test_uncertainty_ratio
    if limits.rule != "simple":
        rule += f", w{NBSP}={NBSP}{figure(limits.guard, 6, keep_zeros=False)}·U"
    judged = format_number(budget.conformity.judged_value) if limits.step else ""
    facts = [
        (_("Verdict"), VERDICTS[budget.conformity.verdict]),
        (_("Decision rule"), rule),
        (_("Lower limit"), quantity(limits.lower)),
        (_("Upper limit"), quantity(limits.upper)),
        (_("Value rounded for the verdict"), with_unit(judged, budget.unit)),
        (_("Probability of conformity"), percent(budget.conformity.probability, 2)),
        (_("Test uncertainty ratio"), "" if ratio is None else figure(ratio)),
    ]
    return [fact for fact in facts if fact[1]]


def correlation_texts(problem: Problem) -> list[str]:
    stated = [
        f"r({item.first}; {item.second}) = {figure(item.coefficient, 4, keep_zeros=False)}"
        for item in problem.rules.correlations
    ]
    together = _("Read together: %(names)s")
    return stated + [together % {"names": ", ".join(g)} for g in problem.rules.simultaneous]


def unit_texts(problem: Problem) -> list[str]:
    """What each typed unit was taken to mean."""
    units = dict.fromkeys(unit.strip() for unit in (*problem.model.input_units, problem.model.unit))
    return list(filter(None, map(describe_unit, units)))


def result_sentence(budget: Budget) -> str:
    if budget.reported is None:
        return with_unit(estimate(budget.value, 0), budget.unit)
    return result_text(budget.reported.value, budget.reported.expanded_uncertainty, budget.unit)


def budget_context(calculation: Calculation) -> dict[str, Any]:
    budget = calculation.budget
    *lines, total = _lines(calculation)
    return {
        "lines": lines,
        "total": total,
        "result": result_sentence(budget),
        "coverage": coverage_text(budget),
        "warnings": [translated(warning) for warning in budget.warnings],
        "conformity": conformity_facts(calculation),
        "correlations": correlation_texts(calculation.problem),
        "units": unit_texts(calculation.problem),
    }


def _first_order_density(first: FirstOrder, values: Any) -> Any:
    scaled = (values - first.value) / first.standard_uncertainty
    degrees = min(whole_degrees_of_freedom(first.degrees_of_freedom), 1e6)
    height = poch(degrees / 2, 0.5) / math.sqrt(degrees * math.pi) / first.standard_uncertainty
    return height * (1 + scaled**2 / degrees) ** (-(degrees + 1) / 2)


def _chart(trials: MonteCarlo, name: str, unit: str) -> SafeString | None:
    if trials.histogram is None:
        return None
    edges, densities, first = (
        np.array(trials.histogram.edges),
        trials.histogram.densities,
        trials.first_order,
    )
    span = float(edges[-1] - edges[0])
    start, end = edges[0] - span / 15, edges[-1] + span / 15
    # Long tick labels would run into each other, so an origin and a power of ten are taken out.
    place = as_decimal(span).adjusted()
    origin = round_to_place(trials.mean, place) if abs(trials.mean) > 1e5 * span else Decimal(0)
    exponent = 0 if -4 <= place <= 5 else place
    label = f"{name} {'+' if origin < 0 else '−'} {format_number(abs(origin))}" if origin else name
    scale = " ".join(filter(None, [power_of_ten(exponent) if exponent else "", unit]))

    def shown(values: Sequence[float] | Any) -> Any:
        return (np.asarray(values) - float(origin)) / 10.0**exponent

    def draw(axes: "Axes") -> None:
        axes.stairs(densities, shown(edges), fill=True, color="#a9c4d8", label=_("Monte Carlo"))
        top = max(densities)
        if first.standard_uncertainty:
            grid = np.linspace(start, end, 240)
            curve = _first_order_density(first, grid)
            axes.plot(shown(grid), curve, color=SERIES[1], linewidth=1.4, label=_("First order"))
            top = max(top, min(curve.max(), 2 * top))
            reach = shown([trials.first_order_low, trials.first_order_high])
            axes.vlines(reach, 0, top, SERIES[1], "dashed", linewidth=0.9)
        axes.vlines(shown([trials.low, trials.high]), 0, top, ACCENT, linewidth=0.9)
        axes.set(xlim=shown([start, end]), ylim=(0, 1.05 * top), yticks=[])
        axes.locator_params("x", nbins=7)

    return chart_svg(
        draw,
        title=_("The distribution of the trials, with the first-order curve"),
        x_label=f"{label} ({scale})" if scale else label,
        y_label=_("Probability density"),
        size=(5.2, 2.5),
    )


def _comparison(trials: MonteCarlo) -> list[tuple[str, str, str]]:
    first = trials.first_order

    def at(value: float) -> str:
        return estimate(value, trials.standard_uncertainty)

    def interval(low: float, high: float) -> str:
        return f"[{at(low)}; {at(high)}]"

    symmetric = interval(trials.first_order_low, trials.first_order_high)
    coverage = {"p": percent(trials.probability)}
    return [
        (_("Estimate"), at(first.value), at(trials.mean)),
        (
            _("Standard uncertainty"),
            figure(first.standard_uncertainty),
            figure(trials.standard_uncertainty),
        ),
        (
            _("Expanded uncertainty"),
            figure(trials.first_order_high - first.value),
            figure(trials.expanded_uncertainty),
        ),
        (_("Symmetric %(p)s interval") % coverage, symmetric, interval(trials.low, trials.high)),
        (
            _("Shortest %(p)s interval") % coverage,
            symmetric,
            interval(trials.shortest_low, trials.shortest_high),
        ),
    ]


def monte_carlo_context(problem: Problem, *, chart: bool = True) -> dict[str, Any]:
    try:
        trials = cross_check(problem.model, problem.point, problem.rules)
    except BudgetError as error:
        return {"refusal": translated(error.message)}
    name, unit = problem.model.result, problem.model.unit
    own = problem.rules.coverage.method == "monte_carlo"
    verdict = {
        True: _(
            "First order is confirmed: both ends of its interval lie within %(tolerance)s of the "
            "Monte Carlo interval (JCGM 101, 8.2)."
        ),
        False: _(
            "First order is not confirmed: an end of its interval lies %(gap)s from the Monte "
            "Carlo interval, and %(tolerance)s is allowed (JCGM 101, 8.2)."
        ),
    }[trials.first_order_valid] % {
        "tolerance": with_unit(figure(trials.tolerance, 1), unit),
        "gap": with_unit(figure(trials.first_order_gap, 2), unit),
    }
    run = _("Trials: %(trials)s. Seed: %(seed)s.")
    return {
        "trials": trials,
        "run": run % {"trials": f"{trials.trials:,}".replace(",", NBSP), "seed": trials.seed},
        "unit": unit,
        "verdict": verdict,
        "comparison": _comparison(trials),
        "warnings": [] if own else [translated(warning) for warning in trials.warnings],
        "chart": _chart(trials, name, unit) if chart else None,
    }
