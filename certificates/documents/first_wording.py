"""The sentences of release 1.0.0 that later ones word otherwise.

A certificate's page, its measurement record and a replacement's list of changes quote what was
issued. So results of the first rules keep these, and no new certificate gets them.
"""

from decimal import Decimal

from budgets.engine.messages import N_
from budgets.engine.probabilities import round_percent
from budgets.procedures.presentation.places import Places
from budgets.procedures.presentation.words import VERDICTS
from budgets.procedures.results import FIRST_RULES, Budget, PointResult
from budgets.procedures.schema import Text, worded
from budgets.runs.dossier import Dossier
from calibration_lab.numbers import significant

from .coverage import COVERAGE

PERCENT_OF_RANGE = N_("%(number)s %% of the range")
UNJUDGED = N_("Points without limits were not judged.")


def applies(dossier: Dossier) -> bool:
    return dossier.results.rules == FIRST_RULES


def procedure_name(dossier: Dossier) -> Text:
    """For the certificate's page only, since no new document prints the code."""
    return worded(
        N_("%(title)s (%(code)s), version %(number)s"),
        title=dossier.definition.title,
        code=dossier.definition.code,
        number=dossier.procedure_version,
    )


def percent_of(budget: Budget) -> Decimal:
    if budget.probability is None:
        return round_percent(budget.coverage_factor)
    return Decimal(significant(100 * budget.probability, 6, keep_zeros=False))


def coverage_sentences(dossier: Dossier) -> list[Text]:
    where: dict[Text, list[PointResult]] = {}
    for point in dossier.results.points:
        if (figure := point.figures.get(dossier.definition.result)) and (budget := figure.budget):
            factor = Decimal(significant(budget.coverage_factor, 3, keep_zeros=False))
            sentence = worded(COVERAGE[budget.basis], factor=factor, percent=percent_of(budget))
            where.setdefault(sentence, []).append(point)
    if len(where) == 1:
        return [*where]
    places = Places(dossier.definition, dossier.measurement, dossier.results)
    return [
        worded(N_("At %(points)s: %(text)s"), points=places.of(points, as_ranges=False), text=text)
        for text, points in where.items()
    ]


def verdict_statement(verdict: str) -> Text:
    template = N_("Verdict for the instrument, which is that of its worst point: %(verdict)s.")
    return worded(template, verdict=worded(VERDICTS[verdict]))
