"""The sentences of a certificate (ISO/IEC 17025, 7.8.2, 7.8.4 and 7.8.6)."""

from collections.abc import Iterator
from decimal import Decimal

from budgets.engine.messages import N_
from budgets.engine.probabilities import round_percent
from budgets.engine.reporting import uncertainty_for_range
from budgets.procedures.definition import CHANNEL, named
from budgets.procedures.evaluation.stages import final_points, not_repeated
from budgets.procedures.presentation.conformity import (
    asks_for_verdict,
    risk_statement,
    verdict_statement,
)
from budgets.procedures.presentation.places import Places, joined, quantity_text
from budgets.procedures.presentation.tables import groups, marks_scope
from budgets.procedures.results import Budget, Judgement, PointResult
from budgets.procedures.schema import LANGUAGES, Text, worded
from budgets.runs.dossier import Dossier
from calibration_lab.numbers import (
    format_range,
    parse_number,
)

from . import coverage, first_wording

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


def _places(dossier: Dossier, points: list[PointResult], *, with_stage: bool = True) -> Text:
    results = dossier.results
    if not with_stage:
        found = [point for point in results.points if point.stage == "as_found"]
        results = results.model_copy(update={"points": found})
    return Places(dossier.definition, dossier.measurement, results).of(points, as_ranges=False)


def normal_percent(factor: float) -> Decimal:
    """What a fixed k covers of a normal distribution, in round figures."""
    return round_percent(factor)


def coverage_percent(budget: Budget) -> Decimal:
    return coverage.percent_of(budget)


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
                range=joined([span, *[title] * (len(tables) > 1)], ", "),
                uncertainty=quantity_text(largest, figures[0].unit),
            )


def uncertainty_statements(dossier: Dossier) -> list[Text]:
    """Worded from the coverage that was really used."""
    result = dossier.definition.result
    points = [point for point in dossier.results.points if result in point.figures]
    if not points:
        return []
    if first_wording.applies(dossier):
        sentences = first_wording.coverage_sentences(dossier)
    else:
        sentences = coverage.coverage_sentences(dossier)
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
    found = [joined([opening, *sentences])]
    if marks_scope(dossier.results):
        note = [worded(N_("A result marked * is outside the scope of accreditation."))]
        outside = {point.key for point in points if not point.in_scope}
        if any(row.key in outside for curve in dossier.results.curves for row in curve.points):
            whole = N_("So is a curve fitted through it, with its table.")
            by_row = N_("So is the equation of a curve through it. Its table is marked row by row.")
            note.append(worded(whole if first_wording.applies(dossier) else by_row))
        found.append(joined(note))
    return found


def _judged_unit(dossier: Dossier) -> str:
    definition, points = dossier.definition, dossier.results.points
    for point in sorted(points, key=lambda point: point.judgement is None):
        if figure := point.figures.get(definition.judged_output):
            return figure.unit
    output = named(definition.outputs, definition.judged_output)
    unit = output.unit if output else ""
    return dossier.measurement.channels[0].unit if unit == CHANNEL else unit


def _common_specification(dossier: Dossier) -> Text | None:
    stated, definition = dossier.measurement.specification, dossier.definition
    if chosen := named(definition.tolerance.classes, stated.tolerance_class):
        return worded(N_("Specification: %(text)s."), text=chosen.title)
    typed = {name: parse_number(text) for name, text in stated.model_dump().items()}
    templates = {
        "percent_of_reading": N_("%(number)s %% of the reading"),
        "percent_of_range": N_("%(number)s %% of the span"),
        "percent_of_full_scale": N_("%(number)s %% of full scale"),
        "digits": N_("%(number)s digit") if typed["digits"] == 1 else N_("%(number)s digits"),
    }
    if first_wording.applies(dossier):
        templates["percent_of_range"] = first_wording.PERCENT_OF_RANGE
    parts = [worded(text, number=typed[name]) for name, text in templates.items() if typed[name]]
    parts += [quantity_text(n, _judged_unit(dossier))] if (n := typed["absolute"]) else []
    return worded(N_("Specification: ±(%(text)s)."), text=joined(parts, " + ")) if parts else None


def _specification(dossier: Dossier) -> Text:
    """A point's own limits come first, and a pass within them says nothing of the class."""
    judged = [
        point for point in dossier.results.points if point.judgement or point.outcome_judgement
    ]
    keys = {point.key for point in dossier.measurement.points if point.lower or point.upper}
    own = [point for point in judged if point.key in keys]
    common = None if own and own == judged else _common_specification(dossier)
    if common is None:
        return worded(N_("Specification: the permitted limits given with the results."))
    if not own:
        return common
    exception = worded(N_("The limits given with the results apply instead."))
    template = N_("At %(points)s: %(text)s")
    return joined([common, worded(template, points=_places(dossier, own), text=exception)])


def _decision_rule(dossier: Dossier, judged: list[tuple[PointResult, Judgement]]) -> Text:
    definition, first = dossier.definition, judged[0][1]
    rule = [worded(_RULES[first.rule], guard=Decimal(first.guard))]
    steps = [
        quantity_text(judgement.step, point.figures[definition.judged_output].unit)
        for point, judgement in judged
        if judgement.step
    ]
    if steps:
        template = N_("For the verdict, the result is first rounded to a multiple of %(step)s.")
        rule.append(worded(template, step=joined(steps, "; ")))
    risk = risk_statement(definition, dossier.measurement, dossier.results)
    return joined([*rule, risk] if risk and not first_wording.applies(dossier) else rule)


def _overall_verdict(dossier: Dossier, verdict: str) -> Text:
    results, is_first = dossier.results, first_wording.applies(dossier)
    overall = [
        first_wording.verdict_statement(verdict)
        if is_first
        else verdict_statement(dossier.definition, dossier.measurement, results)
    ]
    if any(point.stage == "as_left" for point in results.points):
        overall.append(worded(N_("It applies to the results after adjustment.")))
    if unrepeated := not_repeated(results.points):
        template = N_(
            "Not measured again after adjustment: %(points)s. Where such a point did not pass,"
            " its verdict still counts."
        )
        overall.append(worded(template, points=_places(dossier, unrepeated, with_stage=False)))
    if is_first and not all(point.verdict for point in final_points(results.points)):
        overall.append(worded(first_wording.UNJUDGED))
    return joined(overall)


def conformity_statements(dossier: Dossier) -> list[Text]:
    """The specification, the decision rule and the verdict."""
    results, measurement = dossier.results, dossier.measurement
    judged = [
        (point, judgement)
        for point in results.points
        for judgement in (point.judgement, point.outcome_judgement, *point.further.values())
        if judgement
    ]
    found = [_specification(dossier), _decision_rule(dossier, judged)] if judged else []
    if results.verdict:
        return [*found, _overall_verdict(dossier, results.verdict)]
    if first_wording.applies(dossier) or not (results.points and asks_for_verdict(measurement)):
        return found
    asked = found or filter(None, [_common_specification(dossier)])
    return [*asked, verdict_statement(dossier.definition, measurement, results)]


def result_statements(dossier: Dossier) -> list[Text]:
    return [*uncertainty_statements(dossier), *conformity_statements(dossier)]
