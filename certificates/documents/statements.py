"""The sentences of a certificate (ISO/IEC 17025, 7.8.2, 7.8.4 and 7.8.6)."""

import math
from collections.abc import Iterator
from decimal import Decimal

from budgets.engine.messages import N_
from budgets.engine.reporting import uncertainty_for_range
from budgets.procedures.definition import named
from budgets.procedures.evaluation.stages import final_points, not_repeated
from budgets.procedures.presentation.tables import groups, marks_scope
from budgets.procedures.presentation.words import VERDICTS
from budgets.procedures.results import Budget, Figure, PointResult
from budgets.procedures.schema import LANGUAGES, Text, worded
from budgets.runs.dossier import Dossier
from calibration_lab.numbers import (
    canonical,
    format_number,
    format_range,
    parse_number,
    significant,
    with_unit,
)

# The statements that a laboratory may put in its own words.
USUAL_WORDING = {
    "traceability": N_(
        "The results are traceable to the International System of Units (SI) through the "
        "calibrations of the standards listed."
    ),
    "item": N_(
        "The results apply only to the item named here, at the time and under the conditions of "
        "its calibration."
    ),
    "reproduction": N_(
        "This certificate may be reproduced only in full, unless the laboratory agrees otherwise "
        "in writing."
    ),
}
_COVERAGE = {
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
_RULES = {
    "simple": N_(
        "Decision rule: simple acceptance (ILAC-G8). A result passes if it lies within the limits,"
        " whatever its uncertainty."
    ),
    "guard_band": N_(
        "Decision rule: guard band w = %(guard)s·U (ILAC-G8). A result passes if it lies within "
        "the limits narrowed by w, and fails otherwise."
    ),
    "non_binary": N_(
        "Decision rule: guard band w = %(guard)s·U with four verdicts (ILAC-G8). A result passes "
        "within the limits narrowed by w, passes conditionally up to the limits, fails "
        "conditionally up to w beyond them, and fails further out."
    ),
}


def wording(dossier: Dossier, name: str) -> Text:
    """The laboratory's own, in each language that it gave, or else the usual."""
    own = dossier.laboratory.wording.get(name, Text())
    usual = worded(USUAL_WORDING[name]) if name in USUAL_WORDING else Text()
    return Text(en=own.en or usual.en, cs=own.cs or usual.cs)


def _joined(texts: list[Text], separator: str = " ") -> Text:
    unique = list(dict.fromkeys(texts))
    return Text(**{name: separator.join(t.in_language(name) for t in unique) for name in LANGUAGES})


def _quantity(number: str, unit: str) -> Text:
    return Text(**{name: with_unit(format_number(number, name), unit) for name in LANGUAGES})


def _places(dossier: Dossier, points: list[PointResult], *, with_stage: bool = True) -> Text:
    """Each with the title of its table, where there are several."""
    results = dossier.results
    if not with_stage:
        found = [point for point in results.points if point.stage == "as_found"]
        results = results.model_copy(update={"points": found})
    tables, keys = groups(dossier.definition, dossier.measurement, results), {p.key for p in points}
    places = [
        _joined([_quantity(point.nominal, point.unit), *[title] * (len(tables) > 1)], ", ")
        for title, members in tables
        for point in members
        if point.key in keys
    ]
    return _joined(places, "; ")


def _at(dossier: Dossier, points: list[PointResult], sentence: Text) -> Text:
    return worded(N_("At %(points)s: %(text)s"), points=_places(dossier, points), text=sentence)


def normal_percent(factor: float) -> Decimal:
    """What a fixed k covers of a normal distribution, in round figures."""
    outside = 100 * math.erfc(factor / math.sqrt(2))
    return 100 - Decimal(significant(outside, 1 if outside < 9.5 else 2))


def coverage_percent(budget: Budget) -> Decimal:
    if budget.probability is None:
        return normal_percent(budget.coverage_factor)
    return Decimal(significant(100 * budget.probability, 6, keep_zeros=False))


def _coverage(figure: Figure) -> Text:
    budget = figure.budget
    assert budget is not None
    factor = Decimal(significant(budget.coverage_factor, 3, keep_zeros=False))
    return worded(_COVERAGE[budget.basis], factor=factor, percent=coverage_percent(budget))


def _range_statements(dossier: Dossier) -> Iterator[Text]:
    """One U for each table that has a result at every point."""
    result = dossier.definition.result
    tables = groups(dossier.definition, dossier.measurement, dossier.results)
    for title, points in tables:
        figures = [point.figures[result] for point in points if result in point.figures]
        if len(figures) < len(points):
            continue
        low, high = (end(Decimal(point.nominal) for point in points) for end in (min, max))
        largest = uncertainty_for_range([str(f.expanded_uncertainty) for f in figures])
        if largest and low < high:
            span = Text(**{n: format_range(low, high, points[0].unit, n) for n in LANGUAGES})
            yield worded(
                N_("In the range %(range)s, U is at most %(uncertainty)s."),
                range=_joined([span, *[title] * (len(tables) > 1)], ", "),
                uncertainty=_quantity(largest, figures[0].unit),
            )


def uncertainty_statements(dossier: Dossier) -> list[Text]:
    """Worded from the coverage that was really used, point by point where that differs."""
    result = dossier.definition.result
    points = [point for point in dossier.results.points if result in point.figures]
    if not points:
        return []
    where: dict[Text, list[PointResult]] = {}
    for point in points:
        where.setdefault(_coverage(point.figures[result]), []).append(point)
    sentences = [
        _at(dossier, places, sentence) if len(where) > 1 else sentence
        for sentence, places in where.items()
    ]
    opening = worded(
        N_(
            "The expanded uncertainty U is the standard uncertainty, evaluated after JCGM 100 and "
            "EA-4/02, multiplied by the coverage factor k."
        )
    )
    if any(figure.raised_to_cmc for point in points for figure in point.figures.values()):
        template = N_(
            "Where U came out below the laboratory's accredited capability (CMC), the CMC is "
            "stated."
        )
        sentences.append(worded(template))
    if dossier.definition.policy.range_uncertainty:
        sentences += _range_statements(dossier)
    found = [_joined([opening, *sentences])]
    if marks_scope(dossier.results):
        note = [worded(N_("A result marked * is outside the scope of accreditation."))]
        outside = {point.key for point in points if not point.in_scope}
        if any(row.key in outside for curve in dossier.results.curves for row in curve.points):
            note.append(worded(N_("So is a curve fitted through it, with its table.")))
        found.append(_joined(note))
    return found


def _common_specification(dossier: Dossier) -> Text | None:
    stated, definition = dossier.measurement.specification, dossier.definition
    if chosen := named(definition.tolerance.classes, stated.tolerance_class):
        return worded(N_("Specification: %(text)s."), text=chosen.title)
    judged = (p.figures[definition.judged_output] for p in dossier.results.points if p.judgement)
    typed = {name: parse_number(text) for name, text in stated.model_dump().items()}
    templates = {
        "percent_of_reading": N_("%(number)s %% of the reading"),
        "percent_of_range": N_("%(number)s %% of the span"),
        "percent_of_full_scale": N_("%(number)s %% of full scale"),
        "digits": N_("%(number)s digit") if typed["digits"] == 1 else N_("%(number)s digits"),
    }
    parts = [worded(text, number=typed[name]) for name, text in templates.items() if typed[name]]
    parts += [_quantity(canonical(n), next(judged).unit)] if (n := typed["absolute"]) else []
    return worded(N_("Specification: ±(%(text)s)."), text=_joined(parts, " + ")) if parts else None


def _specification(dossier: Dossier) -> Text:
    """A point's own limits come first, and a pass within them says nothing of the class."""
    judged = [point for point in dossier.results.points if point.judgement]
    keys = {point.key for point in dossier.measurement.points if point.lower or point.upper}
    own = [point for point in judged if point.key in keys]
    common = None if own and own == judged else _common_specification(dossier)
    if common is None:
        return worded(N_("Specification: the permitted limits given with the results."))
    exception = worded(N_("The limits given with the results apply instead."))
    return _joined([common, _at(dossier, own, exception)]) if own else common


def conformity_statements(dossier: Dossier) -> list[Text]:
    results, judged = dossier.results, dossier.definition.judged_output
    points = [(p, j) for p in results.points for j in (p.judgement, *p.further.values()) if j]
    if not points:
        return []
    first = points[0][1]
    rule = [worded(_RULES[first.rule], guard=Decimal(first.guard))]
    if steps := [_quantity(j.step, p.figures[judged].unit) for p, j in points if j.step]:
        template = N_("For the verdict, the result is first rounded to a multiple of %(step)s.")
        rule.append(worded(template, step=_joined(steps, "; ")))
    found = [_specification(dossier), _joined(rule)]
    if results.verdict:
        template = N_("Verdict for the instrument, which is that of its worst point: %(verdict)s.")
        overall = [worded(template, verdict=worded(VERDICTS[results.verdict]))]
        if any(point.stage == "as_left" for point in results.points):
            overall.append(worded(N_("It applies to the results after adjustment.")))
        if unrepeated := not_repeated(results.points):
            template = N_(
                "Not measured again after adjustment: %(points)s. Where such a point did not pass,"
                " its verdict still counts."
            )
            overall.append(worded(template, points=_places(dossier, unrepeated, with_stage=False)))
        if not all(point.verdict for point in final_points(results.points)):
            overall.append(worded(N_("Points without limits were not judged.")))
        found.append(_joined(overall))
    return found


def result_statements(dossier: Dossier) -> list[Text]:
    return [*uncertainty_statements(dossier), *conformity_statements(dossier)]
