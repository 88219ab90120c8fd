"""How results differ from those issued. Unlike in a recall, every printed change counts."""

from collections.abc import Iterator
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.engine.messages import N_
from budgets.procedures.definition import Definition, named
from budgets.procedures.presentation.words import VERDICTS
from budgets.procedures.results import CurveRow, Figure, FittedCurve, PointResult, Results
from budgets.procedures.schema import Text, worded
from budgets.procedures.single_tests import single_tests
from budgets.runs.dossier import Dossier
from calibration_lab.numbers import format_number, with_unit
from calibration_lab.pages.parts import Status

from ...snapshot import Difference
from ..comparison import Change, changes, label_at, pairs_of_curves


class Effect(models.TextChoices):
    """The gravest first."""

    VERDICT = "verdict", _("a verdict changes")
    REFUSED = "refused", _("would not be issued today")
    SCOPE = "scope", _("what is accredited changes")
    VALUE = "value", _("a value moves")
    U_GROWS = "u_grows", _("U grows")
    ROWS_VANISH = "rows_vanish", _("table rows vanish")
    ROWS_CHANGE = "rows_change", _("table rows change")
    UNKNOWN = "unknown", _("cannot be recomputed")
    U_SHRINKS = "u_shrinks", _("U shrinks")
    OTHER = "other", _("another printed figure changes")
    SAME = "same", _("no change")
    PENDING = "pending", _("being recomputed")

    @property
    def status(self) -> Status:
        tones = {"verdict": "bad", "refused": "bad", "same": "good", "pending": "neutral"}
        return Status(self.label, tones.get(self.value, "warning"))


def gravest_first(effects: set[Effect]) -> list[Effect]:
    return [effect for effect in Effect if effect in effects] or [Effect.SAME]


def _has_moved(old: str, new: str) -> bool:
    """Another U may only round the same value to another place."""
    place = max(int(Decimal(text).as_tuple().exponent) for text in (old, new))
    return abs(Decimal(new) - Decimal(old)) > Decimal("0.5").scaleb(place)


def effects_of(change: Change) -> list[Effect]:
    is_row = change.output.startswith("curve:")
    if change.new_value is None or change.new_expanded_uncertainty is None:
        return [Effect.ROWS_VANISH if change.has_vanished else Effect.UNKNOWN]
    growth = Decimal(change.new_expanded_uncertainty) - Decimal(change.expanded_uncertainty)
    has_moved = _has_moved(change.value, change.new_value)
    found = {
        Effect.VERDICT: change.verdict != change.new_verdict,
        Effect.ROWS_CHANGE: is_row and (has_moved or growth != 0),
        Effect.VALUE: not is_row and has_moved,
        Effect.U_GROWS: not is_row and growth > 0,
        Effect.U_SHRINKS: not is_row and growth < 0,
    }
    return gravest_first({effect for effect, holds in found.items() if holds})


def lost_points(old: Results, new: Results) -> set[str]:
    return {p.key for p in old.points if p.figures} - {p.key for p in new.points if p.figures}


def _covers(curve: FittedCurve | None, row: CurveRow) -> bool:
    ends = [Decimal(one.x) for one in curve.table] if curve else []
    return bool(ends) and min(ends) <= Decimal(row.x) <= max(ends)


def compared(dossier: Dossier, definition: Definition, results: Results) -> list[Change]:
    """A recall's changes. But a row beyond the new table is not read off the curve: it is gone."""
    found = changes(dossier, results, edition=definition)
    is_kept = [
        _covers(again, row)
        for curve, again in pairs_of_curves(dossier.results, results)
        for row in curve.table
    ]
    gone = {"new_value": None, "new_expanded_uncertainty": None}
    gone_for_good = {**gone, "has_vanished": not lost_points(dossier.results, results)}
    first_row = len(found) - len(is_kept)
    return found[:first_row] + [
        change if kept else change.model_copy(update=gone_for_good)
        for change, kept in zip(found[first_row:], is_kept, strict=True)
    ]


def _figure(number: str | None, unit: str = "") -> Text:
    en, cs = (with_unit(format_number(number, language), unit) for language in ("en", "cs"))
    return Text(en=en, cs=cs)


def _at(nominal: str, unit: str, what: Text) -> Text:
    return worded(N_("%(label)s: %(reason)s"), label=_figure(nominal, unit), reason=what)


def _scope_difference(label: Text, old: bool | None, new: bool | None) -> Difference:
    before, after = (worded(N_("yes") if inside else N_("no")) for inside in (old, new))
    return Difference(label=label, old=before, new=after)


def _beside_the_value(title: Text, old: Figure, new: Figure) -> Iterator[tuple[Effect, Difference]]:
    if old.expanded_uncertainty is None and _has_moved(old.value, new.value):
        before, after = _figure(old.value, old.unit), _figure(new.value, new.unit)
        yield Effect.VALUE, Difference(label=title, old=before, new=after)
    factors = old.coverage_factor, new.coverage_factor
    if factors[0] and factors[1] and Decimal(factors[0]) != Decimal(factors[1]):
        label = worded(N_("%(label)s: coverage factor"), label=title)
        yield (
            Effect.OTHER,
            Difference(label=label, old=_figure(factors[0]), new=_figure(factors[1])),
        )


def _point_differences(
    definition: Definition, old: PointResult, new: PointResult
) -> Iterator[tuple[Effect, Difference]]:
    if old.verdict != new.verdict and (new.pairings or new.outcome):
        label = _at(old.nominal, old.unit, worded(N_("verdict")))
        before, after = (worded(VERDICTS[p.verdict]) if p.verdict else Text() for p in (old, new))
        yield Effect.VERDICT, Difference(label=label, old=before, new=after)
    if bool(old.in_scope) != bool(new.in_scope):
        label = _at(old.nominal, old.unit, worded(N_("within the accredited scope")))
        yield Effect.SCOPE, _scope_difference(label, old.in_scope, new.in_scope)
    for output in definition.outputs:
        if output.name in old.figures and output.name in new.figures:
            title = _at(old.nominal, old.unit, label_at(definition, old, output.title))
            yield from _beside_the_value(title, old.figures[output.name], new.figures[output.name])


def _report_differences(dossier: Dossier, results: Results) -> Iterator[tuple[Effect, Difference]]:
    tests = single_tests(dossier.definition)
    by_key = {(r.test, r.name, r.channel, r.stage): r.rows for r in results.reports}
    for old in dossier.results.reports:
        report = named(tests[old.test].reports, old.name)
        assert report is not None
        rows = by_key.get((old.test, old.name, old.channel, old.stage), [])
        if len(rows) != len(old.rows):
            before, after = (_figure(str(len(one))) for one in (old.rows, rows))
            label = worded(N_("%(label)s: number of rows"), label=report.title)
            yield Effect.ROWS_CHANGE, Difference(label=label, old=before, new=after)
            continue
        for row, new in zip(old.rows, rows, strict=True):
            for column in report.columns:
                if column.name in row and column.name in new:
                    names = {"label": report.title, "reason": column.title}
                    title = worded(N_("%(label)s: %(reason)s"), **names)
                    yield from _beside_the_value(title, row[column.name], new[column.name])


def other_differences(dossier: Dossier, results: Results) -> Iterator[tuple[Effect, Difference]]:
    """What is printed beside the figures with a U: the other columns, k, and the scope's marks."""
    by_key = {point.key: point for point in results.points if point.figures or point.outcome}
    tests = single_tests(dossier.definition)
    for point in dossier.results.points:
        if point.key in by_key:
            yield from _point_differences(tests[point.test], point, by_key[point.key])
    yield from _report_differences(dossier, results)
    for curve, again in pairs_of_curves(dossier.results, results):
        rows = {Decimal(row.x): row for row in again.table} if again else {}
        for row in curve.table:
            if (new := rows.get(Decimal(row.x))) and new.outside_scope != row.outside_scope:
                label = _at(row.x, curve.x.unit, worded(N_("within the accredited scope")))
                yield (
                    Effect.SCOPE,
                    _scope_difference(label, not row.outside_scope, not new.outside_scope),
                )
