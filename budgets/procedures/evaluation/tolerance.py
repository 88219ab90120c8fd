"""The limits at a point, and the verdict."""

from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import cache

from calibration_lab.numbers import significant

from ...engine.budget import Budget
from ...engine.conformity import Specification, assess
from ...engine.messages import N_, BudgetError
from ...engine.reporting import WIDE, Reported, as_decimal, plain, snap, unit_at
from ...engine.units import compatible, conversion_factor, convert_reading
from .. import measurement as measured
from ..definition import CHANNEL, TOLERANCE_LIMIT, FurtherLimit, Output, named
from ..measurement import MeasuredPoint, Measurement
from ..results import Figure, Judgement
from ..schema import Text, worded
from .bands import limits_at
from .problems import Blocked, Problems, refusal_about, typed_number
from .quantities import Quantities
from .sharing import shared

Limits = tuple[float | None, float | None]
_PrintedLimits = tuple[str | None, str | None]
PARTS = ("absolute", "percent_of_reading", "percent_of_range", "percent_of_full_scale", "digits")


@cache
def _label() -> Text:
    return worded(N_("Specification"))


def _typed(text: str) -> float | None:
    return float(typed_number(text, _label())) if text.strip() else None


@shared
def _given_parts(_quantities: Quantities, stated: measured.Specification) -> list[str]:
    return [part for part in PARTS if getattr(stated, part)]


@shared
def _part(quantities: Quantities, part: str) -> tuple[float, str]:
    """Its amount, and the formula for what that is a multiple of."""
    amount = _typed(getattr(quantities.measurement.specification, part)) or 0.0
    if amount < 0:
        raise Blocked("specification", N_("No part of a specification can be negative."))
    bases = {
        "percent_of_reading": f"abs({quantities.definition.tolerance.reading}) / 100",
        "percent_of_range": "span / 100",
        "percent_of_full_scale": "max(abs(range_min), abs(range_max)) / 100",
        "digits": "resolution",
    }
    return amount, bases.get(part, "")


def _sum_of_parts(quantities: Quantities, unit: str) -> float:
    total = 0.0
    for part in _given_parts(quantities, quantities.measurement.specification):
        amount, base = _part(quantities, part)
        total += amount * quantities.formula(base, unit, _label()) if amount and base else amount
    return total


def _of_class(quantities: Quantities, unit: str, problems: Problems) -> Limits:
    name = quantities.measurement.specification.tolerance_class
    chosen = named(quantities.definition.tolerance.classes, name)
    if chosen is None:
        raise Blocked("specification", N_("The procedure has no class “%(name)s”."), name=name)
    at = quantities.nominal()
    try:
        is_inside = Decimal(chosen.min or at) <= at <= Decimal(chosen.max or at)
        if is_inside and quantities.formula(chosen.when or "1", "", chosen.title):
            width = quantities.formula(chosen.formula, unit, chosen.title)
            return -width, width
    except Blocked as refusal:
        if refusal.code != "out_of_range":
            raise
    template = N_("%(label)s does not apply at this point, which therefore has no verdict.")
    text = worded(template, label=chosen.title)
    problems.add("outside_class", "warning", text, quantities.point.key)
    return None, None


def _of_card(quantities: Quantities, unit: str, problems: Problems) -> Limits:
    """On the boundary of two rows, the narrower limits."""
    channel, own = quantities.channel, quantities.unit(CHANNEL)
    if not compatible(own, unit):
        template = N_(
            "The card's limits are in %(own)s, but the procedure judges a result in %(unit)s. Give "
            "the specification in the run."
        )
        raise Blocked("specification", template, own=own or "1", unit=unit or "1")
    reading = quantities.formula(quantities.definition.tolerance.reading, own, _label())
    nominal_unit, at = quantities["nominal"][1], as_decimal(reading)
    if compatible(nominal_unit, own):
        at = convert_reading(quantities.nominal(), nominal_unit, own)
    if widths := limits_at(channel, at, reading, quantities.frequency()):
        width = min(widths) * conversion_factor(own, unit)
        return -width, width
    template = N_(
        "The instrument's card and type have no limits for this channel, value and frequency, so "
        "the point has no verdict."
    )
    problems.add("outside_limits_table", "warning", worded(template), quantities.point.key)
    return None, None


def _limits(quantities: Quantities, unit: str, problems: Problems) -> Limits:
    point, stated = quantities.point, quantities.measurement.specification
    has_parts = bool(_given_parts(quantities, stated))
    if bool(stated.tolerance_class) + has_parts + bool(stated.lower or stated.upper) > 1:
        template = N_("Give the specification one way: as a class, as a sum or as two limits.")
        raise Blocked("specification", template)
    if stated.limits and (stated.tolerance_class or has_parts or stated.lower or stated.upper):
        template = N_(
            "The run takes its limits from the instrument's card, and has a specification of its "
            "own too. Clear one of them."
        )
        raise Blocked("specification", template)
    if point.lower or point.upper:
        return _typed(point.lower), _typed(point.upper)
    if stated.limits:
        return _of_card(quantities, unit, problems)
    if stated.tolerance_class:
        return _of_class(quantities, unit, problems)
    if has_parts:
        width = _sum_of_parts(quantities, unit)
        return -width, width
    return _typed(stated.lower), _typed(stated.upper)


def _printed_limit(limit: float | None, place: int, inward: str) -> str | None:
    """Cut toward the inside, two places below the result, which leaves every verdict as it is."""
    if limit is None:
        return None
    cut = snap(limit, place).quantize(unit_at(place - 2), inward, WIDE)
    return plain(cut.normalize(WIDE))


def _printed_limits(lower: float | None, upper: float | None, place: int) -> _PrintedLimits:
    high = _printed_limit(upper, place, ROUND_FLOOR)
    if lower is not None and -lower == upper and upper > 0 and high != "0":
        return f"-{high}", high
    return _printed_limit(lower, place, ROUND_CEILING), high


def _printed_guard(guard: float | None) -> str:
    return "1" if guard is None else plain(as_decimal(guard).normalize())


def tolerance_of(judgement: Judgement, output: Output) -> Decimal:
    """Half the distance between two limits. For a single one, its distance from zero, or from the
    result where that is less and the result is no error."""
    if judgement.lower and judgement.upper:
        return (Decimal(judgement.upper) - Decimal(judgement.lower)) / 2
    limit = Decimal(judgement.lower or judgement.upper or 0)
    if output.meaning in ("error", "correction"):
        return abs(limit)
    return min(abs(limit), abs(limit - Decimal(judgement.value)))


def judge(
    quantities: Quantities, budget: Budget, reported: Reported, problems: Problems
) -> Judgement | None:
    lower, upper = _limits(quantities, budget.unit, problems)
    if lower is None and upper is None:
        return None
    if upper is not None:
        quantities.late[TOLERANCE_LIMIT] = (upper, budget.unit)
    step = None
    if formula := quantities.definition.tolerance.step:
        size = quantities.formula(formula, budget.unit, _label())
        step = Decimal(significant(abs(size), 10, keep_zeros=False)) or None
    return _judgement(quantities, budget, reported, (lower, upper), step)


def has_limits(measurement: Measurement, points: Iterable[MeasuredPoint]) -> bool:
    """Whether a verdict is asked for at any of these points."""
    ways = ("tolerance_class", "limits", "lower", "upper", *PARTS)
    common = (getattr(measurement.specification, way) for way in ways)
    return any(common) or any(point.lower or point.upper for point in points)


def judge_outcome(quantities: Quantities, problems: Problems) -> Judgement | None:
    """An outcome such as “not detected” puts the result above a figure. That can fail an upper
    limit, but meets none."""
    definition, point = quantities.definition, quantities.point
    bound = next((o for o in definition.tolerance.outcomes if o.outcome == point.outcome), None)
    output = named(definition.outputs, definition.judged_output)
    if bound is None or output is None or not has_limits(quantities.measurement, [point]):
        return None
    unit = quantities.unit(output.unit)
    above = as_decimal(quantities.formula(bound.above, unit, _label())).normalize()
    lower, upper = (
        None if limit is None else as_decimal(limit).normalize()
        for limit in _limits(quantities, unit, problems)
    )
    if upper is None:
        return None
    if upper > above:
        template = N_(
            "Only %(tried)s\u00a0%(unit)s was tried, which is below the limit, so the point has no "
            "verdict. Try up to the limit."
        )
        problems.add("not_tried", "warning", worded(template, tried=above, unit=unit), point.key)
        return None
    stated = quantities.measurement.specification
    return Judgement(
        verdict="fail",
        lower=None if lower is None else plain(lower),
        upper=plain(upper),
        rule=stated.rule or definition.tolerance.rule,
        guard=_printed_guard(_typed(stated.guard)),
        step=None,
        value=plain(above),
        probability=0.0,
        test_uncertainty_ratio=None,
    )


def _further_width(quantities: Quantities, limit: FurtherLimit, unit: str) -> float | None:
    """None where the limit does not hold at this point."""
    measurement = quantities.measurement
    try:
        holds = bool(measurement.specification.tolerance_class)
        if limit.when:
            holds = has_limits(measurement, [quantities.point])
            holds = holds and bool(quantities.formula(limit.when, "", _label()))
        return quantities.formula(limit.formula, unit, _label()) if holds else None
    except Blocked as refusal:
        if refusal.code != "no_limit":
            raise
    return None


def _judge_printed(figure: Figure, width: float) -> Judgement:
    """Simple acceptance, since the figure has no uncertainty to guard against."""
    place = int(Decimal(figure.value).as_tuple().exponent)
    is_within = abs(Decimal(figure.value)) <= snap(width, place)
    return Judgement(
        verdict="pass" if is_within else "fail",
        lower=_printed_limit(-width, place, ROUND_CEILING),
        upper=_printed_limit(width, place, ROUND_FLOOR),
        rule="simple",
        guard="1",
        step=None,
        value=figure.value,
        probability=float(is_within),
        test_uncertainty_ratio=None,
    )


def judge_further(
    quantities: Quantities,
    budgets: Mapping[str, Budget],
    reported: Mapping[str, Reported],
    figures: Mapping[str, Figure] | None = None,
) -> dict[str, Judgement]:
    """With `figures`, also the outputs that have no uncertainty."""
    found, figures = {}, figures or {}
    uncertain = {output.name for output in quantities.definition.outputs if output.uncertainty}
    for limit in quantities.definition.tolerance.further:
        name = limit.output
        if name in reported:
            if (width := _further_width(quantities, limit, budgets[name].unit)) is not None:
                ends = (-width, width)
                found[name] = _judgement(quantities, budgets[name], reported[name], ends)
        elif name in figures and name not in uncertain:
            width = _further_width(quantities, limit, figures[name].unit)
            if width is not None:
                found[name] = _judge_printed(figures[name], width)
    return found


def _judgement(
    quantities: Quantities,
    budget: Budget,
    reported: Reported,
    ends: Limits,
    step: Decimal | None = None,
) -> Judgement:
    tolerance, stated = quantities.definition.tolerance, quantities.measurement.specification
    lower, upper = ends
    guard = _typed(stated.guard)
    try:
        limits = Specification(
            lower, upper, stated.rule or tolerance.rule, 1.0 if guard is None else guard, step
        )
    except BudgetError as error:
        raise refusal_about(_label(), error) from None
    found = assess(
        limits, budget.value, budget.standard_uncertainty, budget.expanded_uncertainty, reported
    )
    place = min(reported.place, int(step.as_tuple().exponent)) if step else reported.place
    low, high = _printed_limits(lower, upper, place)
    fields = {
        "verdict": found.verdict,
        "lower": low,
        "upper": high,
        "rule": limits.rule,
        "guard": _printed_guard(guard),
        "step": plain(step) if step else None,
        "value": found.judged_value,
        "probability": found.probability,
        "test_uncertainty_ratio": found.test_uncertainty_ratio,
    }
    return Judgement.unchecked(fields)
