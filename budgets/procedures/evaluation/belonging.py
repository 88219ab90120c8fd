"""Whether a point belongs to its test, and has what that test and its series need."""

from collections.abc import Sequence
from decimal import Decimal

from calibration_lab.numbers import parse_number

from ...engine.messages import N_
from ...engine.units import compatible, convert_reading
from ..definition import CHANNEL, Definition, Input, named
from ..measurement import MeasuredPoint
from ..single_tests import all_read_inputs, applies, fitting_tests, single_tests
from .kinds import kinds_of_device, kinds_text
from .problems import Blocked, Problems
from .quantities import Quantities
from .sharing import shared
from .terms import too_few


@shared
def check_kind(quantities: Quantities, procedure: Definition) -> None:
    test, channel = quantities.definition, quantities.channel
    if not (test.applies_to or procedure.tests):
        return
    own, name = kinds_of_device(channel), channel.channel_name or channel
    if not applies(test, channel):
        tests = [test] if quantities.point.test else single_tests(procedure).values()
        kinds = dict.fromkeys(kind for one in tests for kind in one.applies_to)
        template = N_("The channel “%(channel)s” measures “%(own)s”, but this is for “%(kinds)s”.")
        stated = {"channel": name, "own": kinds_text(own), "kinds": kinds_text([*kinds])}
        raise Blocked("test_kind", template, **stated)
    if quantities.point.test or len(own) == 1 or not procedure.tests:
        return
    fitting = (
        named(procedure.tests, one) or procedure for one in fitting_tests(procedure, channel)
    )
    if len({tuple(one.applies_to) for one in fitting}) > 1:
        template = N_(
            "The unit of the channel “%(channel)s” does not tell what it measures, and so which "
            "test is meant. Set the kind of quantity on the instrument's card."
        )
        raise Blocked("test_kind", template, channel=name)


@shared
def _foreign_columns(quantities: Quantities, procedure: Definition) -> list[Input]:
    """What is shared may be another instrument's, in its own test."""
    own = {item.name for item in quantities.names.read_inputs}
    return [one for one in all_read_inputs(procedure) if not (one.name in own or one.is_shared)]


def _check_columns(procedure: Definition, quantities: Quantities) -> None:
    point = quantities.point
    for item in _foreign_columns(quantities, procedure) if procedure.tests else ():
        if point.readings.get(item.name) or point.values.get(f"{item.name}.mean"):
            template = N_(
                "“%(label)s” has readings, but is no column of this point's test, “%(test)s”. "
                "Choose the right test, or clear them."
            )
            title = quantities.definition.test_label or procedure.title
            raise Blocked("other_test", template, label=item.title, test=title)


def _check_piece(quantities: Quantities) -> None:
    channel, declared = quantities.channel, quantities.definition.nominal.unit
    if not channel.nominal_value or declared not in (CHANNEL, channel.unit):
        return
    own, unit = Decimal(channel.nominal_value), quantities.unit(declared)
    if (
        compatible(channel.unit, unit)
        and convert_reading(own, channel.unit, unit) != quantities.nominal()
    ):
        template = N_(
            "The piece “%(piece)s” has the nominal value %(value)s\u00a0%(unit)s. Choose the right "
            "piece for this point, or correct its value."
        )
        piece = channel.channel_name or channel
        raise Blocked("other_piece", template, piece=piece, value=own, unit=channel.unit)


def _differ(texts: Sequence[str]) -> bool:
    numbers = ((parse_number(text), text.strip()) for text in texts)
    return len({text if number is None else number for number, text in numbers if text}) > 1


def _check_series(test: Definition, members: Sequence[MeasuredPoint]) -> None:
    if any(named(test.series, point.series) is None for point in members):
        raise Blocked("no_series", N_("Choose the series of each point."))
    if any(point.outcome or any("." in name for name in point.values) for point in members):
        template = N_("Series are evaluated together here, so type the readings themselves.")
        raise Blocked("summary", template)
    template = N_("%(label)s differs between the series at this value, which give one result.")
    for parameter in test.typed_values:
        if _differ([point.values.get(parameter.name, "") for point in members]):
            raise Blocked("series_differ", template, label=parameter.title)
    for role in test.roles:
        if len({frozenset(point.equipment.get(role.name, ())) for point in members}) > 1:
            raise Blocked("series_differ", template, label=role.title)
    if _differ([point.lower for point in members]) or _differ([point.upper for point in members]):
        template = N_("The limits differ between the series at this value, which give one result.")
        raise Blocked("series_differ", template)


def check_belonging(procedure: Definition, quantities: Quantities) -> None:
    point = quantities.point
    if point.test and named(procedure.tests, point.test) is None:
        raise Blocked("unknown_name", N_("The procedure has no “%(name)s”."), name=point.test)
    check_kind(quantities, procedure)
    _check_columns(procedure, quantities)
    _check_piece(quantities)
    if quantities.definition.joins_series:
        _check_series(quantities.definition, quantities.members)


def settings_of(points: Sequence[Quantities]) -> dict[str, int]:
    """By key, for the points of one test: which of its different settings each is at, from 0."""
    firsts: list[list[float]] = []
    found = {}
    formulas = [one for one in points[0].definition.formulas if one.same_within] if points else []
    if not formulas:
        return {point.point.key: 0 for point in points}
    for point in points:
        with Problems().caught():  # Such a point is blocked where its budget is built.
            own, widths = [point[f.name][0] for f in formulas], [f.same_within for f in formulas]
            alike = (
                index
                for index, first in enumerate(firsts)
                if all(
                    abs(a - b) <= float(w or 0) for a, b, w in zip(own, first, widths, strict=True)
                )
            )
            found[point.point.key] = next(alike, len(firsts))
            if found[point.point.key] == len(firsts):
                firsts.append(own)
    return found


def require_readings(quantities: Quantities) -> None:
    """For a side test, whose columns enter no budget."""
    for item in quantities.definition.read_inputs:
        summary = quantities.summary(item.name, item.title)
        count = summary[2] if summary else len(quantities.readings(item.name, item.title))
        if count < item.minimum_readings:
            raise too_few(item, item.minimum_readings)
