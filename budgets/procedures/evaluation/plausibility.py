"""Figures that are unlikely to be what the technician meant. See also `impossible.py`."""

from collections.abc import Sequence
from decimal import Decimal

from calibration_lab.numbers import parse_number

from ...engine.messages import N_
from ...engine.units import compatible, conversion_factor, convert_reading
from ..definition import CHANNEL, named
from ..results import PointResult
from ..schema import Text, worded
from .conditions import same_unit
from .problems import Problems
from .quantities import Quantities
from .sharing import shared
from .tolerance import tolerance_of

# Parts of the instrument's span.
_BEYOND_THE_RANGE = Decimal("0.01")
_OFF_THE_NOMINAL = Decimal("0.1")
# An error this many tolerances beyond its limit is seldom the instrument's.
_MANY_TIMES = 10
_ERRORS = ("error", "correction")


def report_impossible(quantities: Quantities, problems: Problems) -> None:
    for refusals in quantities.impossible.values():
        for refusal in refusals:
            problems.add(refusal.code, "block", refusal.text, quantities.point.key)


def _typed_in_the_channels_unit(first: Quantities) -> list[tuple[Text, str]]:
    definition, measurement = first.definition, first.measurement
    typed = [
        (parameter.title, measurement.values.get(parameter.name, ""))
        for parameter in definition.typed_values
        if parameter.per == "run" and parameter.unit == CHANNEL
    ]
    judged = named(definition.outputs, definition.judged_output)
    if judged and judged.unit == CHANNEL:
        stated, label = measurement.specification, worded(N_("Specification"))
        typed += [(label, text) for text in (stated.absolute, stated.lower, stated.upper)]
    return typed


def check_channel_units(points: Sequence[Quantities], problems: Problems) -> None:
    """0.2 typed once would be volts on one range and millivolts on the next. Zero has no unit."""
    units = list(dict.fromkeys(point.unit(CHANNEL) for point in points))
    if all(same_unit(units[0], unit) for unit in units[1:]):
        return
    template = N_(
        "%(label)s is typed once, but the channels have different units (%(units)s). Give it on "
        "each channel's card or at each point, or make a run for each unit."
    )
    for label, text in _typed_in_the_channels_unit(points[0]):
        if parse_number(text):
            problem = worded(template, label=label, units=", ".join(units))
            problems.add("mixed_units", "block", problem)


def check_units_of_tests(points: Sequence[Quantities], problems: Problems) -> None:
    """±0.5 typed once would be degrees in one test and per cent in the next."""
    firsts = {point.test: point for point in reversed(points)}.values()
    judged = ((one, named(one.definition.outputs, one.definition.judged_output)) for one in firsts)
    units = sorted({one.unit(output.unit) for one, output in judged if output})
    if all(same_unit(units[0], unit) for unit in units[1:]):
        return
    stated = points[0].measurement.specification
    if any(map(parse_number, (stated.absolute, stated.lower, stated.upper))):
        template = N_(
            "The specification is typed once, but the results have different units (%(units)s). "
            "Give the limits on the instrument's card or type, or at each point."
        )
        problems.add("mixed_units", "block", worded(template, units=", ".join(units)))


@shared
def _range(quantities: Quantities, unit: str) -> tuple[Decimal, Decimal, Decimal] | None:
    """The ends of the channel's range with their margin, and how far a reference value may be from
    the nominal one. None where there is no range that figures in this unit can be held against."""
    channel = quantities.channel
    if not (channel.range_min and channel.range_max and compatible(unit, quantities.unit(CHANNEL))):
        return None
    low, high = Decimal(channel.range_min), Decimal(channel.range_max)
    margin = (high - low) * _BEYOND_THE_RANGE
    return low - margin, high + margin, (high - low) * _OFF_THE_NOMINAL


def check_nominal(quantities: Quantities, point: PointResult, problems: Problems) -> None:
    """The nominal value picks the scope's line, the class's limits and the tables' rows."""
    if not point.nominal or (found := _range(quantities, point.unit)) is None:
        return
    (low, high, furthest), unit = found, quantities.unit(CHANNEL)
    at = convert_reading(Decimal(point.nominal), point.unit, unit)
    if not low <= at <= high:
        text = worded(N_("The point is outside the instrument's measuring range."))
        problems.add("outside_range", "warning", text, point.key)
    for output in quantities.definition.outputs:
        figure = point.figures.get(output.name) if output.meaning == "reference" else None
        if figure and compatible(figure.unit, unit):
            reference = convert_reading(Decimal(figure.value), figure.unit, unit)
            if abs(reference - at) > furthest:
                text = worded(N_("The reference value is far from the nominal value."))
                problems.add("far_from_nominal", "warning", text, point.key)


def _is_many_tolerances_off(quantities: Quantities, point: PointResult) -> bool:
    if (judgement := point.judgement) is None:
        return False
    value = Decimal(judgement.value)
    beyond = max(
        Decimal(judgement.lower or value) - value, value - Decimal(judgement.upper or value)
    )
    if beyond <= 0:
        return False
    output = named(quantities.definition.outputs, quantities.definition.judged_output)
    if not (output and output.name in point.figures):
        return False
    # What lies far beyond a single limit may be just that, unless it is an error.
    if not (output.meaning in _ERRORS or (judgement.lower and judgement.upper)):
        return False
    return beyond > _MANY_TIMES * tolerance_of(judgement, output) > 0


@shared
def _span(quantities: Quantities, unit: str) -> tuple[float, float] | None:
    """The channel's span, and the factor that takes an error in this unit into the channel's."""
    channel, own = quantities.channel, quantities.unit(CHANNEL)
    if not (channel.range_min and channel.range_max and compatible(unit, own)):
        return None
    return float(channel.range_max) - float(channel.range_min), conversion_factor(unit, own)


def _exceeds_the_span(quantities: Quantities, point: PointResult) -> bool:
    for output in quantities.definition.outputs:
        figure = point.figures.get(output.name) if output.meaning in _ERRORS else None
        if figure and (found := _span(quantities, figure.unit)):
            span, factor = found
            if abs(float(figure.value)) * factor > span > 0:
                return True
    return False


def check_error(quantities: Quantities, point: PointResult, problems: Problems) -> None:
    if _is_many_tolerances_off(quantities, point):
        template = N_(
            "The result is off by many times the tolerance. Check that the readings are in the "
            "right unit and the right column."
        )
    elif _exceeds_the_span(quantities, point):
        template = N_(
            "The error is larger than the instrument's whole range. Check that the readings are "
            "in the right unit and the right column."
        )
    else:
        return
    problems.add("likely_slip", "warning", worded(template), point.key)
