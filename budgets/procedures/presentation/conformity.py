"""What a reader must know beside a verdict: which points it covers, and how safe it is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from ...engine.messages import N_
from ...engine.probabilities import outside_probability, risk_percent
from ..definition import Definition, Output
from ..evaluation.stages import standing_points, unjudged_points
from ..evaluation.tolerance import has_limits, tolerance_of
from ..measurement import Measurement
from ..results import Figure, Judgement, PointResult, Results
from ..schema import Text, worded
from ..single_tests import single_tests
from .places import Places, joined
from .variants import by_item
from .words import PARTIAL_VERDICTS, VERDICTS

_RISKS = {
    "pass": N_(
        "The probability that a result which passed is in fact outside the limits is up to "
        "%(percent)s %% (at %(point)s)."
    ),
    "fail": N_(
        "The probability that a result which failed is in fact within the limits is up to "
        "%(percent)s %% (at %(point)s)."
    ),
}


def asks_for_verdict(measurement: Measurement) -> bool:
    return has_limits(measurement, measurement.points)


def _no_verdict_after_adjustment(definition: Definition) -> str:
    return by_item(
        definition,
        instrument=N_("No point was judged after adjustment, so the instrument has no verdict."),
        sample=N_("No point was judged after adjustment, so the sample has no verdict."),
        other=N_("No point was judged after adjustment, so the item has no verdict."),
    )


def _whole_verdict(definition: Definition) -> str:
    return by_item(
        definition,
        instrument=N_("Verdict for the instrument, which is that of its worst point: %(verdict)s."),
        sample=N_("Verdict for the sample, which is that of its worst point: %(verdict)s."),
        other=N_("Verdict for the item, which is that of its worst point: %(verdict)s."),
    )


def _partial_verdict(definition: Definition) -> str:
    return by_item(
        definition,
        instrument=N_(
            "Verdict only for the points %(points)s: %(verdict)s. It is no verdict on the whole "
            "instrument."
        ),
        sample=N_(
            "Verdict only for the points %(points)s: %(verdict)s. It is no verdict on the sample "
            "as a whole."
        ),
        other=N_(
            "Verdict only for the points %(points)s: %(verdict)s. It is no verdict on the item "
            "as a whole."
        ),
    )


def verdict_statement(definition: Definition, measurement: Measurement, results: Results) -> Text:
    """A pass with some points not judged is never one of the instrument."""
    if results.verdict is None:
        template = N_("No point could be judged, so no statement of conformity is made.")
        if any(point.verdict for point in results.points):
            template = _no_verdict_after_adjustment(definition)
        return worded(template)
    verdict, unjudged = worded(VERDICTS[results.verdict]), unjudged_points(results.points)
    template = _whole_verdict(definition)
    if not unjudged:
        return worded(template, verdict=verdict)
    if results.verdict in PARTIAL_VERDICTS:
        template = _partial_verdict(definition)
    places = Places(definition, measurement, results)
    judged = places.of(point for point in standing_points(results.points) if point.verdict)
    rest = worded(N_("Not judged: %(points)s."), points=places.of(unjudged))
    return joined([worded(template, verdict=verdict, points=judged), rest])


@dataclass(frozen=True)
class _Risk:
    point: PointResult
    verdict: str
    probability: float


def _wrong_verdict_probability(judgement: Judgement, figure: Figure) -> float:
    """From the U that is printed where the CMC or a floor raised it, else from the budget."""
    budget = figure.budget
    assert budget is not None
    uncertainty, freedom = budget.standard_uncertainty, budget.degrees_of_freedom or math.inf
    if figure.raised_to_cmc or figure.raised_to_floor:
        uncertainty = float(figure.expanded_uncertainty or 0) / budget.coverage_factor
    lower, upper = (float(limit) if limit else None for limit in (judgement.lower, judgement.upper))
    outside = outside_probability(budget.value, uncertainty, freedom, lower, upper)
    return outside if judgement.verdict == "pass" else 1 - outside


def _judged(
    definition: Definition, point: PointResult
) -> Iterator[tuple[Output, Figure, Judgement]]:
    for output in definition.outputs:
        pairs = [(point.figures.get(output.name), point.further.get(output.name))]
        if output.name == definition.judged_output:
            pairs += [(point.figures.get(output.name), point.judgement)]
            pairs += [(pairing.figure, pairing.judgement) for pairing in point.pairings]
        for figure, judgement in pairs:
            if figure and figure.budget and judgement:
                yield output, figure, judgement


def _risks(definition: Definition, results: Results) -> Iterator[_Risk]:
    tests = single_tests(definition)
    for point in results.points:
        for output, figure, judgement in _judged(tests[point.test], point):
            tolerance = tolerance_of(judgement, output)
            is_wide = 3 * Decimal(figure.expanded_uncertainty or 0) > tolerance
            # A guard band of no width is simple acceptance under another name.
            is_simple = judgement.rule == "simple" or not Decimal(judgement.guard)
            if is_wide and is_simple and judgement.verdict in _RISKS:
                yield _Risk(point, judgement.verdict, _wrong_verdict_probability(judgement, figure))


def risk_statement(
    definition: Definition, measurement: Measurement, results: Results
) -> Text | None:
    """Simple acceptance is safe only while U is small beside the tolerance."""
    if not (risks := list(_risks(definition, results))):
        return None
    places = Places(definition, measurement, results)
    template = N_("At %(points)s, U is more than a third of the tolerance.")
    sentences = [worded(template, points=places.of(risk.point for risk in risks))]
    for verdict, template in _RISKS.items():
        if alike := [risk for risk in risks if risk.verdict == verdict]:
            worst = max(alike, key=lambda risk: risk.probability)
            percent = risk_percent(worst.probability)
            sentences.append(worded(template, percent=percent, point=places.of([worst.point])))
    return joined(sentences)


def cautions(definition: Definition, measurement: Measurement, results: Results) -> list[Text]:
    """Those of a certificate's statements that should surprise nobody at its review."""
    found = [risk_statement(definition, measurement, results)]
    is_complete = results.points and all(p.figures or p.outcome for p in results.points)
    if is_complete and asks_for_verdict(measurement) and unjudged_points(results.points):
        found.append(verdict_statement(definition, measurement, results))
    return [text for text in found if text]
