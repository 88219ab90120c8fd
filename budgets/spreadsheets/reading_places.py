"""The point that each row of a readings file belongs to, and the run's step for that point."""

from dataclasses import dataclass, field, replace
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.numbers import parse_number
from calibration_lab.tables.cells import excerpt
from calibration_lab.tables.numbers import convert
from calibration_lab.tables.table import Row, Table
from instruments.equipment.models import Channel

from ..procedures.definition import CHANNEL
from ..procedures.single_tests import applies, single_tests
from ..runs.models import Point, Run, Step
from ..runs.point_tests import as_measured, name_of_test_on, usual_channel
from ..runs.sheet.state import Sheet
from .reading_fields import (
    CHANNEL_ID,
    READING,
    TEST,
    VALUE,
    channel_word,
    declared_units,
    standards_of,
)
from .reading_points import Destination


@dataclass(frozen=True)
class Place:
    """What tells one point from another."""

    nominal: Decimal | None
    stage: str
    series: str
    channel: int
    test: str = ""
    frequency: Decimal | None = None


@dataclass
class Block:
    """The rows of one point."""

    place: Place
    rows: list[Row] = field(default_factory=list)


def _convert(table: Table, row: Row, units: dict[str, str]) -> None:
    """The numbers that the reader has left in the units which the file states."""
    for name in [one.name for one in table.fields if one.unit is None and one.name in units]:
        value, stated, unit = row[name], row.units.get(name, ""), units[name]
        try:
            if isinstance(value, list):
                pairs = zip(value, stated, strict=True)
                row.values[name] = [convert(number, source, unit) for number, source in pairs]
                row.units[name] = [unit] * len(value)
            elif value is not None:
                row.values[name], row.units[name] = convert(value, stated, unit), unit
        except ValidationError as error:
            table.refuse(error.messages[0], row, name)


def _note_bare_readings(table: Table, units: dict[str, str]) -> None:
    """Beside nominal values in bar, readings without a unit may be in bar too, and not in kPa."""
    nominal, unit = table.column_of("nominal"), units["nominal"]
    try:
        if nominal is None or convert(Decimal(1), nominal.unit, unit) == 1:
            return
    except ValidationError:  # It is refused where the column is converted.
        return
    template = _(
        "Column %(column)s states no unit, so it is taken in %(unit)s. If it is in %(other)s like "
        "the nominal values, put [%(other)s] in its heading."
    )
    for column in table.columns:
        name = column.target.name if column.target else ""
        is_bare = not column.unit and any(parse_number(one) is not None for one in column.samples)
        if is_bare and name.startswith(READING) and units.get(name) == unit:
            note = template % {"column": column.letter, "unit": unit, "other": nominal.unit}
            table.notes += [] if note in table.notes else [note]


def _spelled(name: str) -> str:
    return "".join(name.split()).replace(",", ".")


class Places:
    def __init__(self, run: Run, sheet: Sheet, only: str = "") -> None:
        """`only` is the key of the one step that may be taken."""
        self.run, self.sheet, self.definition = run, sheet, run.setup.definition
        self.tests = single_tests(self.definition)
        self.channels = {channel.pk: channel for channel in run.equipment.channels.all()}
        standards = standards_of(run)
        self._units = {name: declared_units(test, standards) for name, test in self.tests.items()}
        self._free = [step for key, step in sheet.steps.items() if only in ("", key)]

    def _usual_channel(self, test: str) -> Channel:
        own = self.channels[self.run.channel_id]
        return usual_channel(self.definition, test, own, [*self.channels.values()])

    def _named_channel(self, text: str) -> Channel:
        for channel in self.channels.values():
            if _spelled(text) in (f"{CHANNEL_ID}{channel.pk}", _spelled(channel_word(channel))):
                return channel
        known = "; ".join(map(channel_word, self.channels.values()))
        problem = _("“%(text)s” is none of these: %(known)s.")
        raise ValidationError(problem % {"text": excerpt(text), "known": known})

    def _channel(self, row: Row, test: str, above: Place | None) -> Channel:
        """Where a set is calibrated, a nominal value that only one piece has names that piece."""
        if text := row.values.get("channel"):
            return self._named_channel(text)
        if above:
            return self.channels[above.channel]
        pieces = [channel for channel in self.channels.values() if channel.nominal_value]
        if len(pieces) < 2 or not self.tests[test].result:
            return self._usual_channel(test)
        alike = [piece for piece in pieces if piece.nominal_value == row["nominal"]]
        is_one_unit = len({piece.unit for piece in pieces}) == 1
        if len(alike) == 1 and is_one_unit and self._units[test]["nominal"] == CHANNEL:
            return alike[0]
        raise ValidationError(_("Name the piece in the column “Channel”."))

    def _place(self, table: Table, row: Row, above: Place | None) -> Place:
        stated = row.values.get("test") or (TEST + above.test if above else "")
        name = stated.removeprefix(TEST)
        channel = self._channel(row, name, above)
        if stated and self.definition.tests and not applies(self.tests[name], as_measured(channel)):
            problem = _("The test “%(test)s” is not for the channel “%(channel)s”. Name another.")
            title = self.tests[name].test_label or self.definition.title
            raise ValidationError(problem % {"test": title, "channel": channel_word(channel)})
        name = name_of_test_on(self.definition, name, channel)
        declared = self._units[name].items()
        units = {n: channel.unit if unit == CHANNEL else unit for n, unit in declared}
        _convert(table, row, units)
        if row["nominal"] is not None:
            _note_bare_readings(table, units)
        usual = above or Place(row["nominal"], Step.Stage.AS_FOUND, "", channel.pk)
        frequency = row.values.get(VALUE + self.tests[name].frequency)
        return Place(
            usual.nominal,
            row["stage"] or usual.stage,
            row.values.get("series") or (usual.series if usual.test == name else ""),
            channel.pk,
            name,
            frequency if isinstance(frequency, Decimal) else usual.frequency,
        )

    def start(self, destination: Destination) -> Place:
        """For a table without nominal values. Only its point may be taken from then on."""
        if destination.key:
            self._free = [self.sheet.steps[destination.key]]
            return self._place_of(self._free[0])
        if destination.nominal is None:
            self._free = []
        return Place(destination.nominal, Step.Stage.AS_FOUND, "", self._usual_channel("").pk)

    def blocks(self, table: Table, start: Place | None = None) -> list[Block]:
        """`start` is the place of the rows that come before any nominal value."""
        blocks: list[Block] = []
        for row in table.rows:
            above = (blocks[-1].place if blocks else start) if row["nominal"] is None else None
            if above is None and row["nominal"] is None:
                table.refuse(_("The cell is empty, but a value is needed."), row, "nominal")
                continue
            try:
                place = self._place(table, row, above)
            except ValidationError as error:
                table.refuse(error.messages[0], row)
                continue
            if not blocks or not _continues(place, blocks[-1].place):
                blocks.append(Block(place))
            blocks[-1].rows.append(row)
        return blocks

    def _place_of(self, step: Step) -> Place:
        nominal = parse_number(step.nominal)
        own = self.sheet.points.get((self.run.pk, step.key)) or Point()
        channel = self.channels.get(own.channel_id or 0) or self._usual_channel(step.test)
        test = name_of_test_on(self.definition, step.test, channel)
        frequency = {**step.values, **own.values}.get(self.tests[test].frequency, "")
        return Place(nominal, step.stage, step.series, channel.pk, test, parse_number(frequency))

    def take_step(self, place: Place) -> Step | None:
        """The first that is still free and fits, for choice one with the very frequency."""
        fitting = [
            (found.frequency != place.frequency, number)
            for number, step in enumerate(self._free)
            if (found := self._place_of(step)) and _may_be(place, found)
        ]
        return self._free.pop(min(fitting)[1]) if fitting else None


def _continues(place: Place, above: Place) -> bool:
    """A point's frequency, like its other values, need only be in its first row."""
    return above in (place, replace(place, frequency=place.frequency or above.frequency))


def _may_be(place: Place, planned: Place) -> bool:
    """A file may leave out the series, and either may leave out the frequency."""
    frequencies = {place.frequency, planned.frequency} - {None}
    filled = replace(place, series=place.series or planned.series, frequency=planned.frequency)
    return filled == planned and len(frequencies) < 2
