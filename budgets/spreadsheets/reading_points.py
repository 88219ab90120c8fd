"""The point to which readings go when their file has no nominal values."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration_lab.imports.importers import Batch
from calibration_lab.numbers import format_number, last_place, parse_number
from calibration_lab.tables.roles import figures_of, unit_of
from instruments.equipment.models import Channel

from ..procedures.definition import named
from ..runs.models import Run, Step
from ..runs.point_tests import all_series
from ..runs.sheet.state import Sheet
from .reading_fields import READING, channel_word, instrument_input, standard_input

_NEW = "new"


@dataclass(frozen=True)
class Destination:
    """The `key` of a point of the run. Without one, the point that has this `nominal` value, or a
    new one."""

    key: str = ""
    nominal: Decimal | None = None


def _label(step: Step, number: int, run: Run, sheet: Sheet) -> str:
    """With all that tells it from other points of the same nominal value."""
    definition, own = run.setup.definition, sheet.points.get((run.pk, step.key))
    parts = [step.nominal or _("no. %(number)s, without a nominal value") % {"number": number}]
    if test := named(definition.tests, step.test):
        parts.append(str(test.title))
    if own and own.channel:
        parts.append(channel_word(own.channel))
    if series := named(all_series(definition), step.series):
        parts.append(str(series.title))
    if step.stage == Step.Stage.AS_LEFT:
        parts.append(str(Step.Stage.AS_LEFT.label))
    return ", ".join(parts)


def _far_apart(batch: Batch, run: Run) -> tuple[Decimal, Decimal] | None:
    """The extremes of a column whose readings are hardly those of one point: they are a tenth of
    the range apart, or else of their size, and many digits."""
    for column in batch.table.columns:
        if not (column.target and READING in column.target.name):
            continue
        unit = unit_of(batch.table, column)
        if not (values := list(figures_of(batch.table, column, unit).values())):
            continue
        low, high = min(values), max(values)
        if _are_far(low, high, unit, run.channel):
            return low, high
    return None


def _are_far(low: Decimal, high: Decimal, unit: str, channel: Channel) -> bool:
    size, digits = max(-low, high), 20 if low < 0 < high else 5
    if channel.range_min is not None and channel.range_max and unit in ("", channel.unit):
        size = channel.range_max - channel.range_min
    return high - low > max(size / 10, digits * last_place(low, high))


def _is_elsewhere(batch: Batch, run: Run, step: Step) -> bool:
    """Whether the readings are far from the point's nominal value."""
    definition, nominal = run.setup.definition, parse_number(step.nominal)
    for item in (standard_input(definition), instrument_input(definition)):
        column = batch.table.column_of(READING + item.name) if item else None
        if item and column and nominal is not None and item.unit == definition.nominal.unit:
            unit = unit_of(batch.table, column)
            for value in list(figures_of(batch.table, column, unit).values())[:1]:
                low, high = sorted((value, nominal + 0 * value))  # With the reading's digits.
                return _are_far(low, high, unit, run.channel)
    return False


def destination_of(batch: Batch, run: Run) -> Destination | None:
    """None while the user has not said."""
    if (nominal := batch.details.get("nominal")) is not None:
        note = _("The file has no nominal values. Its readings go to the point %(point)s.")
        batch.note(note % {"point": format_number(nominal)})
        return Destination(nominal=Decimal(nominal))
    sheet = Sheet(run.setup)
    points = {
        key: _label(step, number, run, sheet)
        for number, (key, step) in enumerate(sheet.steps.items(), 1)
    }
    key, apart = next(iter(points), _NEW), _far_apart(batch, run)
    is_elsewhere = key in sheet.steps and _is_elsewhere(batch, run, sheet.steps[key])
    if len(points) > 1 or apart or is_elsewhere or "point" in batch.table.answers:
        text = _("The file has no nominal values. To which point do its readings belong?")
        if apart:
            warning = _(
                "They run from %(low)s to %(high)s. If they are of several points, give the file a "
                "column of nominal values instead."
            )
            text += " " + warning % {
                "low": format_number(apart[0]),
                "high": format_number(apart[1]),
            }
        new = _("a new point; its nominal value can be given below, or later in the grid")
        key = batch.table.ask("point", text, [*points.items(), (_NEW, new)])
    elif points:
        note = _("The file has no nominal values. Its readings go to the point %(point)s.")
        batch.note(note % {"point": points[key]})
    if key == _NEW:
        note = _(
            "The file has no nominal values, so its readings go to a new point without one. Give "
            "it here, or later in the grid."
        )
        batch.note(note)
        return Destination()
    return Destination(key) if key else None
