"""Evaluates issued runs with the edition that corrects their procedure, and by today's rules."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

from django import db

from budgets.engine.messages import N_
from budgets.procedures.definition import Definition, named
from budgets.procedures.editions import faults_of, mended_version, misfits
from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition, library_digest
from budgets.procedures.models import ProcedureVersion
from budgets.procedures.results import LATEST_RULES, Results
from budgets.procedures.schema import Text, worded
from budgets.procedures.sections import sections
from budgets.procedures.single_tests import single_tests
from budgets.runs.assembly import dossier_of
from budgets.runs.dossier import Dossier
from calibration_lab.database.records import digest

from ...differences import differences
from ..models import Impact
from .effects import Effect, compared, effects_of, gravest_first, lost_points, other_differences

logger = logging.getLogger(__name__)
# A new edition asks for something that was not recorded. The figures may well do without it.
_NOT_RECORDED = ("missing", "no_equipment")


@dataclass(frozen=True)
class Basis:
    """What a version's certificates are recomputed with. Without a `definition`, it is their own.
    `version` is the laboratory's corrected one, where it has any."""

    key: str
    definition: Definition | None = None
    version: ProcedureVersion | None = None


def basis_for(version: ProcedureVersion) -> Basis:
    """Adopting the library's edition leaves the key as it was."""
    if not faults_of(version):
        return Basis(digest([LATEST_RULES]))
    mended = mended_version(version)
    definition = mended.definition if mended else library_definition(version.library_code)
    text = definition.model_copy(update={"code": version.library_code})
    is_shipped = text == library_definition(version.library_code)
    if mended is None or is_shipped:
        return Basis(digest([LATEST_RULES, library_digest(version.library_code)]), definition)
    return Basis(digest([LATEST_RULES, mended.fingerprint]), definition, mended)


def _not_comparable(dossier: Dossier, definition: Definition) -> Iterator[Text]:
    yield from misfits(dossier.definition, definition, dossier.measurement)
    tests = single_tests(definition)
    for section in sections(dossier.definition, dossier.measurement, dossier.results):
        outputs = tests[section.name].outputs if section.name in tests else []
        for output in section.definition.outputs:
            new = named(outputs, output.name)
            is_alike = new and new.unit == output.unit and new.uncertainty >= output.uncertainty
            if not is_alike and (new or output.uncertainty):
                template = N_(
                    "%(label)s is not in the new version, or is stated differently there."
                )
                yield worded(template, label=output.title)


def _obstacles(dossier: Dossier, results: Results) -> tuple[set[Effect], list[Text]]:
    """What would stop the run today, in words."""
    blocks = [problem for problem in results.problems if problem.severity == "block"]
    if lost_points(dossier.results, results):
        return {Effect.UNKNOWN}, [problem.text for problem in blocks]
    refusals = [problem.text for problem in blocks if problem.code not in _NOT_RECORDED]
    return {Effect.REFUSED} if refusals else set(), refusals


def _joined(texts: list[Text]) -> dict[str, str]:
    few = list(dict.fromkeys(texts))[:5]
    return {"en": " ".join(t.en for t in few), "cs": " ".join(t.cs for t in few)} if few else {}


def _compare(impact: Impact, dossier: Dossier, definition: Definition) -> set[Effect]:
    if reasons := list(_not_comparable(dossier, definition)):
        impact.problem = _joined(reasons)
        return {Effect.UNKNOWN}
    results = evaluate(definition, dossier.measurement)
    effects, reasons = _obstacles(dossier, results)
    found, others = compared(dossier, definition, results), [*other_differences(dossier, results)]
    effects |= {effect for change in found for effect in effects_of(change)} - {Effect.SAME}
    effects |= {effect for effect, _difference in others}
    if not lost_points(dossier.results, results):
        impact.new_verdict = results.verdict or ""
        effects |= {Effect.VERDICT} if impact.new_verdict != impact.verdict else set()
    if Effect.UNKNOWN in effects and not reasons:
        reasons = [problem.text for problem in results.problems if problem.points]
    details = [difference for _effect, difference in others]
    is_own = definition is dossier.definition
    if is_own and not effects and results.printed() != dossier.results.printed():
        effects = {Effect.OTHER}
        details = differences(dossier, dossier.model_copy(update={"results": results}))
    if effects:
        impact.problem = _joined(reasons)
        impact.points = [change.model_dump(mode="json") for change in found]
        impact.details = [difference.model_dump(mode="json") for difference in details]
    # A coverage factor that changes with U is no news of its own.
    return effects - {Effect.OTHER} or effects


def fill(impact: Impact, basis: Basis) -> None:
    impact.basis, impact.version = basis.key, basis.version
    impact.verdict = impact.new_verdict = ""
    impact.points, impact.details, impact.problem = [], [], {}
    effects: set[Effect] = set()
    try:
        dossier = dossier_of(impact.run)
        impact.verdict = dossier.results.verdict or ""
        if basis.definition or dossier.results.rules < LATEST_RULES:
            effects = _compare(impact, dossier, basis.definition or dossier.definition)
    except db.Error:
        raise
    except Exception as error:  # One certificate must neither hide the others nor stop a start.
        logger.exception("Run %s cannot be recomputed.", impact.run_id)
        template = N_("Its snapshot cannot be read or recomputed (%(cause)s).")
        impact.problem = worded(template, cause=type(error).__name__).model_dump()
        effects = {Effect.UNKNOWN}
    impact.effects = [effect.value for effect in gravest_first(effects)]
    impact.outcome = impact.effects[0]
