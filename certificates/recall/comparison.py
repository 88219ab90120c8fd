"""Results as issued beside the same results recomputed. Both are compared as they would print."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_UP, Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.engine.messages import N_
from budgets.engine.reporting import WIDE, plain, round_to_place
from budgets.procedures.definition import Definition, named
from budgets.procedures.measurement import Stage
from budgets.procedures.results import FittedCurve, Pairing, PointResult, Results
from budgets.procedures.schema import Schema, Text, worded
from budgets.procedures.single_tests import single_tests
from budgets.runs.dossier import Dossier
from calibration_lab.numbers import canonical
from calibration_lab.pages.parts import Status


class Outcome(models.TextChoices):
    """The gravest first."""

    FLIPPED = "flipped", _("a verdict changes")
    MOVED = "moved", _("moves by more than U")
    UNKNOWN = "unknown", _("cannot be recomputed")
    WITHIN = "within", _("stays within U")
    LISTED = "listed", _("not recomputed")
    PENDING = "pending", _("being recomputed")

    @property
    def status(self) -> Status:
        tones = {"flipped": "bad", "moved": "warning", "unknown": "warning", "within": "good"}
        return Status(self.label, tones.get(self.value, "neutral"))


class Change(Schema):
    """One result with an uncertainty, at one point or one row of a curve's table. The new figures
    are None where there are none, and the verdicts are empty for a result that was not judged.
    `is_partial` says that something in doubt could not be recomputed, and `has_vanished` that
    the table no longer reaches this row."""

    channel: str
    stage: Stage
    series: str
    nominal: str
    nominal_unit: str
    output: str
    label: Text
    unit: str
    value: str
    expanded_uncertainty: str
    verdict: str
    new_value: str | None
    new_expanded_uncertainty: str | None
    new_verdict: str
    is_partial: bool = False
    has_vanished: bool = False
    test: str = ""
    frequency: str = ""

    @property
    def difference(self) -> str | None:
        if self.new_value is None:
            return None
        return canonical(Decimal(self.new_value) - Decimal(self.value))

    @property
    def in_uncertainties(self) -> Decimal | None:
        """Rounded up, so that a move beyond U never shows as 1.00."""
        if self.difference is None:
            return None
        ratio = abs(Decimal(self.difference)) / Decimal(self.expanded_uncertainty)
        return ratio.quantize(Decimal("0.01"), ROUND_UP, WIDE)

    @property
    def exceeds_uncertainty(self) -> bool:
        return abs(Decimal(self.difference or 0)) > Decimal(self.expanded_uncertainty)

    @property
    def outcome(self) -> Outcome:
        if self.new_value is None or bool(self.verdict) != bool(self.new_verdict):
            return Outcome.UNKNOWN
        if self.verdict != self.new_verdict:
            return Outcome.FLIPPED
        if self.exceeds_uncertainty:
            return Outcome.MOVED
        return Outcome.UNKNOWN if self.is_partial else Outcome.WITHIN


def _verdict(point: PointResult | None, output: str, is_judged: bool) -> str:
    judgement = point and (point.judgement if is_judged else point.further.get(output))
    return judgement.verdict if judgement else ""


def label_at(test: Definition, point: PointResult, label: Text) -> Text:
    """With the test and the frequency, which may be all that tells two points apart."""
    if point.test:
        label = worded(N_("%(label)s: %(reason)s"), label=test.test_label, reason=label)
    if point.frequency:
        at = {"nominal": Decimal(point.frequency), "unit": "Hz"}
        label = worded(N_("%(label)s, at %(nominal)s\u00a0%(unit)s"), label=label, **at)
    return label


def _point_changes(
    dossier: Dossier, recomputed: Results, judged: Mapping[str, str]
) -> Iterator[Change]:
    tests, by_key = single_tests(dossier.definition), {p.key: p for p in recomputed.points}
    for point in dossier.results.points:
        definition, again = tests[point.test], by_key.get(point.key)
        judged_output = judged.get(point.test) or definition.judged_output
        for output in definition.outputs:
            figure = point.figures.get(output.name)
            if figure is None or figure.expanded_uncertainty is None:
                continue
            new = again.figures.get(output.name) if again else None
            is_judged = output.name == definition.judged_output
            yield Change(
                channel=dossier.measurement.channels[point.channel].channel_name,
                stage=point.stage,
                series=point.series,
                nominal=point.nominal,
                nominal_unit=point.unit,
                output=output.name,
                label=label_at(definition, point, output.title),
                test=point.test,
                frequency=point.frequency,
                unit=figure.unit,
                value=figure.value,
                expanded_uncertainty=figure.expanded_uncertainty,
                verdict=_verdict(point, output.name, is_judged),
                new_value=new.value if new else None,
                new_expanded_uncertainty=new.expanded_uncertainty if new else None,
                new_verdict=_verdict(again, output.name, output.name == judged_output),
            )


def _pairing_changes(dossier: Dossier, recomputed: Results) -> Iterator[Change]:
    """The judged output between two points that the main table does not pair. Several visits to
    one nominal value are told apart by their order."""
    again: dict[tuple[str, str], list[Pairing]] = defaultdict(list)
    for point in recomputed.points:
        for pairing in point.pairings:
            again[point.key, pairing.nominal].append(pairing)
    tests = single_tests(dossier.definition)
    for point in dossier.results.points:
        output = named(tests[point.test].outputs, tests[point.test].judged_output)
        for pairing in point.pairings:
            assert output is not None
            waiting, figure = again[point.key, pairing.nominal], pairing.figure
            new = waiting.pop(0) if waiting else None
            other = {"nominal": Decimal(pairing.nominal), "unit": point.unit}
            yield Change(
                channel=dossier.measurement.channels[point.channel].channel_name,
                stage=point.stage,
                series=point.series,
                nominal=point.nominal,
                nominal_unit=point.unit,
                output=f"{output.name}:{pairing.nominal}",
                test=point.test,
                label=worded(
                    N_("%(label)s, at %(nominal)s\u00a0%(unit)s"), label=output.title, **other
                ),
                unit=figure.unit,
                value=figure.value,
                expanded_uncertainty=figure.expanded_uncertainty or "0",
                verdict=pairing.judgement.verdict,
                new_value=new.figure.value if new else None,
                new_expanded_uncertainty=new.figure.expanded_uncertainty if new else None,
                new_verdict=new.judgement.verdict if new else "",
            )


def _read_off(curve: FittedCurve | None, x: str, places: str) -> tuple[str | None, str | None]:
    """The curve's value at x, to the last digit of `places`, and the U of its nearest row. A
    recomputed table can end elsewhere, so it may have no row at x."""
    if curve is None or not curve.table:
        return None, None
    nearest = min(curve.table, key=lambda row: abs(Decimal(row.x) - Decimal(x)))
    if Decimal(nearest.x) == Decimal(x):
        return nearest.y, nearest.expanded_uncertainty
    value = float(curve.value_at([float(x)])[0])
    if not math.isfinite(value):
        return None, None
    place = int(Decimal(places).as_tuple().exponent)
    return plain(round_to_place(value, place)), nearest.expanded_uncertainty


def pairs_of_curves(old: Results, new: Results) -> list[tuple[FittedCurve, FittedCurve | None]]:
    by_key = {(c.test, c.name, c.channel, c.stage): c for c in new.curves}
    return [(c, by_key.get((c.test, c.name, c.channel, c.stage))) for c in old.curves]


def _curve_changes(dossier: Dossier, recomputed: Results) -> Iterator[Change]:
    """Coefficients have no U and offset each other, so a curve is compared by what it gives at
    each row of its look-up table. It can move while no point's result does."""
    for curve, again in pairs_of_curves(dossier.results, recomputed):
        label = worded(N_("%(quantity)s from the curve"), quantity=curve.y.label)
        for row in curve.table:
            new_value, new_uncertainty = _read_off(again, row.x, row.y)
            yield Change(
                channel=dossier.measurement.channels[curve.channel].channel_name,
                stage=curve.stage,
                series="",
                nominal=row.x,
                nominal_unit=curve.x.unit,
                output=f"curve:{curve.name}",
                test=curve.test,
                label=label,
                unit=curve.y.unit,
                value=row.y,
                expanded_uncertainty=row.expanded_uncertainty,
                verdict="",
                new_value=new_value,
                new_expanded_uncertainty=new_uncertainty,
                new_verdict="",
            )


def changes(
    dossier: Dossier,
    recomputed: Results,
    *,
    edition: Definition | None = None,
) -> list[Change]:
    """The points, and then the tables' rows. Another `edition` may judge other outputs."""
    tests = single_tests(edition or dossier.definition)
    judged = {name: test.judged_output for name, test in tests.items()}
    return [
        *_point_changes(dossier, recomputed, judged),
        *_pairing_changes(dossier, recomputed),
        *_curve_changes(dossier, recomputed),
    ]


def gravest(found: Sequence[Change]) -> Outcome:
    return min((c.outcome for c in found), key=list(Outcome).index, default=Outcome.UNKNOWN)
