"""Which points share a table, and the words that tell tables and points from one another."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from calibration_lab.numbers import format_number, format_range, with_unit

from ...engine.messages import N_
from ...engine.quantity_kinds import certain_kind
from ..definition import CHANNEL, Definition, named
from ..evaluation.kinds import kinds_text
from ..measurement import Device, Measurement
from ..results import PointResult, Results
from ..schema import LANGUAGES, Text, worded
from ..sections import Section, sections
from ..single_tests import fitting_tests
from .words import STAGES


def listed(parts: Iterable[Text], separator: str = ", ") -> Text:
    """Those that are not empty."""
    texts = [part for part in parts if part]
    return Text(**{name: separator.join(t.in_language(name) for t in texts) for name in LANGUAGES})


def quantity_text(number: Decimal | str, unit: str) -> Text:
    return Text(**{name: with_unit(format_number(number, name), unit) for name in LANGUAGES})


def frequency_text(hertz: str) -> Text:
    return quantity_text(hertz, "Hz")


def channel_text(channel: Device) -> Text:
    """Its name, or else its nominal value or its range."""
    if channel.channel_name:
        return Text(en=channel.channel_name)
    if channel.nominal_value:
        return quantity_text(channel.nominal_value, channel.unit)
    ends = (channel.range_min, channel.range_max)
    return Text(**{name: format_range(*ends, channel.unit, name) for name in LANGUAGES})


def channel_heading(channels: Sequence[Device]) -> Text:
    """Of the column that names them."""
    return worded(N_("Piece") if all(one.nominal_value for one in channels) else N_("Range"))


def is_plain(definition: Definition) -> bool:
    """Whether it has one test, whose points a channel, a series and a nominal value tell apart."""
    joins = definition.joins_series or definition.joins_channels
    return not (definition.tests or definition.test_label or definition.frequency or joins)


def _kind_and_unit(channel: Device) -> tuple[str, str]:
    return channel.quantity_kind or certain_kind(channel.unit) or "", channel.unit


def label_of_test(definition: Definition, test: Definition, channel: Device) -> Text:
    """Empty in a procedure that has no other test. A test for the ranges of several quantities goes
    by the channel's own, unless another test may have that too."""
    kind = _kind_and_unit(channel)[0]
    is_broad = test.joins_channels and test.result and len(test.applies_to) > 1
    if is_broad and kind and len(fitting_tests(definition, channel)) == 1:
        return kinds_text([kind])
    return test.test_label if definition.tests else Text()


def with_channel(label: Text, channel: Device) -> Text:
    """A channel's name is left out where the label says the same."""
    name = channel.channel_name
    is_said = name.casefold() in (label.en.casefold(), label.cs.casefold())
    return listed([label, Text() if is_said else Text(en=name)])


@dataclass(frozen=True)
class Group:
    """The points of one table."""

    section: Section
    title: Text
    points: list[PointResult]

    @property
    def test(self) -> Definition:
        return self.section.definition

    @property
    def names_channels(self) -> bool:
        """Whether the rows name their channels, as the title does not."""
        return self.test.joins_channels and len(self.section.measurement.channels) > 1

    def channel_of(self, point: PointResult) -> Device:
        return self.section.measurement.channels[point.channel]

    def name_of(self, point: PointResult) -> Text:
        """Within this table. A plain procedure's repeated points have always shared a name."""
        return self._name(point) if is_plain(self.test) else self.counted_name_of(point)

    def counted_name_of(self, point: PointResult) -> Text:
        """Points that nothing else tells apart are counted."""
        name = self._name(point)
        same_nominal = (one for one in self.points if one.nominal == point.nominal)
        repeats = [one.key for one in same_nominal if self._name(one) == name]
        count = f"({repeats.index(point.key) + 1}/{len(repeats)})" * (len(repeats) > 1)
        return listed([name, Text(en=count)], " ")

    def _name(self, point: PointResult) -> Text:
        parts = [quantity_text(point.nominal, point.unit), frequency_text(point.frequency)]
        if self.names_channels and (channel := channel_text(self.channel_of(point))):
            parts = [channel] if self.channel_of(point).nominal_value else [*parts, channel]
        return listed([*parts, *self._telling_values(point)])

    def _telling_values(self, point: PointResult) -> Iterator[Text]:
        """The parameters in which it differs from a point that has its name otherwise."""
        if is_plain(self.test):
            return
        place = (point.channel, point.nominal, point.frequency)
        twins = [p for p in self.points if (p.channel, p.nominal, p.frequency) == place]
        for parameter in self.test.typed_values:
            value = point.values.get(parameter.name)
            if not value or all(twin.values.get(parameter.name) == value for twin in twins):
                continue
            if choice := named(parameter.choices, value):
                yield choice.title
            elif parameter.free_text:
                yield Text(en=value)
            else:
                own = self.channel_of(point).unit
                yield quantity_text(value, own if parameter.unit == CHANNEL else parameter.unit)


def _joined_title(label: Text, channel: Device, channels: Sequence[Device]) -> Text:
    """With as much of the channel's kind and unit as tells its table from the test's others."""
    kind, unit = _kind_and_unit(channel)
    others = {_kind_and_unit(one) for one in channels} - {(kind, unit)}
    says_kind = not label or any(other != kind for other, _unit in others)
    says_unit = any(other == kind or not kind for other, _unit in others)
    parts = [label, kinds_text([kind * says_kind]), Text(en=unit * says_unit)]
    return listed(dict.fromkeys(parts))


def _groups_of(definition: Definition, section: Section, was_adjusted: bool) -> Iterator[Group]:
    test, channels = section.definition, section.measurement.channels
    is_joined = test.joins_channels and len(channels) > 1
    ordered = sorted(section.results.points, key=lambda point: point.channel)
    measured = [channels[point.channel] for point in ordered]
    firsts: dict[object, int] = {}
    grouped: dict[tuple[int, str, str], list[PointResult]] = {}
    for point in ordered:
        place = _kind_and_unit(channels[point.channel]) if is_joined else point.channel
        first = firsts.setdefault(place, point.channel)
        grouped.setdefault((first, point.stage, point.series), []).append(point)
    for (first, stage, series), points in sorted(grouped.items(), key=lambda item: item[0][:2]):
        channel = channels[first]
        label = label_of_test(definition, test, channel)
        parts = [
            _joined_title(label, channel, measured) if is_joined else with_channel(label, channel)
        ]
        parts += [worded(STAGES[stage])] if was_adjusted else []
        parts += [chosen.title] if (chosen := named(test.series, series)) else []
        yield Group(section, listed(parts), points)


def point_groups(definition: Definition, measurement: Measurement, results: Results) -> list[Group]:
    """Test by test, one for each channel, stage and series."""
    was_adjusted = any(point.stage == "as_left" for point in results.points)
    return [
        group
        for section in sections(definition, measurement, results)
        for group in _groups_of(definition, section, was_adjusted)
    ]


def groups(
    definition: Definition, measurement: Measurement, results: Results
) -> list[tuple[Text, list[PointResult]]]:
    """The points of each table, under the words that tell it from the others."""
    return [(one.title, one.points) for one in point_groups(definition, measurement, results)]
