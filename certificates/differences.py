"""What a replacement states differently from the certificate that it replaces."""

from collections.abc import Iterator

from budgets.engine.messages import N_
from budgets.procedures.definition import named
from budgets.procedures.measurement import Device
from budgets.procedures.presentation.budgets import result_text
from budgets.procedures.presentation.curves import curve_title
from budgets.procedures.presentation.grouping import Group, listed, point_groups
from budgets.procedures.presentation.reports import StatedReport, stated_reports
from budgets.procedures.presentation.tables import (
    OUTSIDE_SCOPE,
    limits_text,
    parameter_text,
)
from budgets.procedures.presentation.used import equipment_of_roles, used_text
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.presentation.words import STAGES, VERDICTS
from budgets.procedures.results import Figure, FittedCurve, PointResult
from budgets.procedures.schema import LANGUAGES, Text, worded
from budgets.runs.dossier import Dossier

from .documents.facts import general_facts, instrument_facts, method_facts, plain_text
from .documents.naming import naming
from .documents.statements import conformity_statements, uncertainty_statements
from .snapshot import Difference

_LANGUAGES = {"cs": N_("Czech"), "en": N_("English")}


def _point_facts(group: Group, point: PointResult, voice: Voice) -> Iterator[tuple[str, str]]:
    definition = group.test
    for output in definition.outputs:
        if figure := point.figures.get(output.name):
            alone = voice.number(figure.value, figure.unit)
            yield voice.plain(output.title), result_text(figure, voice) if figure.budget else alone
            if output.name == definition.result:
                factor = voice.number(figure.coverage_factor)
                yield voice.plain(worded(N_("Coverage factor"))), factor
        if not output.uncertainty and (further := point.further.get(output.name)):
            title = listed([output.title, worded(N_("Permitted limits"))])
            yield voice.plain(title), limits_text(further, voice)
    for role in definition.roles:
        if point.equipment.get(role.name):
            used = used_text(group.section.measurement, point, role.name)
            yield voice.plain(role.title), voice.plain(used)
    for name, value in point.values.items():
        if parameter := named(definition.typed_values, name):
            yield voice.plain(parameter.title), plain_text(parameter_text(parameter, value, voice))
    if outcome := named(definition.outcomes, point.outcome):
        yield voice.plain(worded(N_("Result"))), voice.plain(outcome.title)
    for pairing in point.pairings:
        against = voice.number(pairing.nominal, point.unit)
        verdict = voice.plain(worded(VERDICTS[pairing.judgement.verdict]))
        label = f"{voice.plain(worded(N_('The other pairs of points')))}, {against}"
        yield label, f"{result_text(pairing.figure, voice)}; {verdict}"
    if judgement := point.judgement or point.outcome_judgement:
        yield voice.plain(worded(N_("Permitted limits"))), limits_text(judgement, voice)
    if point.verdict:
        yield voice.plain(worded(N_("Verdict"))), voice.plain(worded(VERDICTS[point.verdict]))
    if point.in_scope:
        yield voice.plain(worded(N_("Accredited scope"))), voice.plain(worded(N_("yes")))


def _curve_facts(curve: FittedCurve, voice: Voice) -> Iterator[tuple[str, str]]:
    ends = [(segment.low, segment.high) for segment in curve.segments] or [(curve.low, curve.high)]
    yield voice.plain(worded(N_("Range"))), "; ".join(voice.range(*e, curve.x.unit) for e in ends)
    for one in curve.coefficients:
        uncertainty = f"; u = {voice.number(one.standard_uncertainty)}" * bool(one.correlations)
        yield one.symbol.replace("_", ""), voice.number(one.value, one.unit) + uncertainty
    residuals = (voice.number(row.residual, curve.y.unit) for row in curve.points)
    yield voice.plain(worded(N_("Residual"))), "; ".join(residuals)
    for row in curve.table:
        label = f"{voice.plain(worded(N_('Look-up table')))}, {voice.number(row.x, curve.x.unit)}"
        figure = Figure(
            value=row.y, unit=curve.y.unit, expanded_uncertainty=row.expanded_uncertainty
        )
        yield label, result_text(figure, voice) + (f" {OUTSIDE_SCOPE}" if row.outside_scope else "")


def _whole_facts(dossier: Dossier, voice: Voice) -> Iterator[tuple[Text | str, str]]:
    """A label that is no Text is a catalogue message."""
    laboratory, yes = dossier.laboratory, voice.plain(worded(N_("yes")))
    names = naming(dossier)
    yield N_("Document"), voice.plain(names.full_title)
    yield N_("Laboratory"), f"{laboratory.name}\n{laboratory.address}".strip()
    yield N_("Accreditation"), laboratory.accreditation_reference * dossier.is_accredited
    yield names.performed_by, ", ".join(person.name for person in dossier.calibrated_by)
    languages = (worded(_LANGUAGES[name]) for name in dossier.language.split("+"))
    yield N_("Language"), ", ".join(map(voice.plain, languages))
    yield names.simplified_title, yes * (dossier.document == "simplified")
    yield N_("Annex: uncertainty budgets"), yes * dossier.prints_budgets
    yield N_("Remarks"), dossier.remarks
    for label, statements in (
        (N_("Expanded uncertainty"), uncertainty_statements),
        (N_("Statement of conformity"), conformity_statements),
    ):
        yield from ((label, voice.plain(statement)) for statement in statements(dossier))


def _device_text(device: Device, voice: Voice) -> str:
    parts = [str(device), device.type, device.channel_name]
    if certificate := device.certificate:
        parts += [certificate.number, certificate.issuer, voice.day(certificate.calibrated_on)]
    return ", ".join(filter(None, parts))


def _report_facts(stated: StatedReport, voice: Voice) -> Iterator[tuple[str, str]]:
    for number, row in enumerate(stated.rows, 1):
        where = voice.plain(stated.title) + f" ({number})" * (len(stated.rows) > 1)
        for output, unit in stated.columns:
            if figure := row.get(output.name):
                yield f"{where}: {voice.plain(output.title)}", voice.number(figure.value, unit)


def _result_facts(dossier: Dossier, voice: Voice) -> Iterator[tuple[str, str]]:
    shown = (dossier.definition, dossier.measurement, dossier.results)
    for group in point_groups(*shown):
        for point in group.points:
            where = voice.plain(listed([group.name_of(point), group.title]))
            for label, value in _point_facts(group, point, voice):
                yield f"{where}: {label}", value
    for stated in stated_reports(*shown):
        yield from _report_facts(stated, voice)
    for curve in dossier.results.curves:
        where = voice.plain(curve_title(curve, dossier.measurement, dossier.results))
        yield from ((f"{where}: {label}", value) for label, value in _curve_facts(curve, voice))


def _stated(dossier: Dossier, voice: Voice) -> Iterator[tuple[str, str]]:
    for facts in (general_facts, instrument_facts, method_facts):
        yield from ((plain_text(label), plain_text(v)) for label, v in facts(dossier, voice))
    roles, points = dossier.definition.roles, dossier.results.points
    for role, device in equipment_of_roles(roles, dossier.measurement, points):
        yield voice.plain(role.title), _device_text(device, voice)
    for label, text in _whole_facts(dossier, voice):
        yield voice.plain(label if isinstance(label, Text) else worded(label)), text
    # Each stage by itself, so that adding as-left results renames no earlier one.
    for stage in STAGES:
        own = {
            part: [one for one in getattr(dossier.results, part) if one.stage == stage]
            for part in ("points", "curves", "reports")
        }
        results = dossier.results.model_copy(update=own)
        yield from _result_facts(dossier.model_copy(update={"results": results}), voice)


def _by_label(dossier: Dossier) -> dict[tuple[Text, int], Text]:
    """A label that comes again, as with a point measured twice, is counted."""
    found: dict[tuple[Text, int], Text] = {}
    english, czech = (_stated(dossier, Voice(language)) for language in LANGUAGES)
    for (label_en, value_en), (label_cs, value_cs) in zip(english, czech, strict=True):
        label = Text(en=label_en, cs=label_cs)
        count = next(n for n in range(len(found) + 1) if (label, n) not in found)
        found[label, count] = Text(en=value_en, cs=value_cs)
    return found


def differences(original: Dossier, revised: Dossier) -> list[Difference]:
    before, after = _by_label(original), _by_label(revised)
    compared = (
        Difference(label=key[0], old=before.get(key, Text()), new=after.get(key, Text()))
        for key in {**after, **before}
    )
    return [difference for difference in compared if difference.old != difference.new]
