"""Points that a procedure proposes for an instrument. The technician may take others."""

import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

from calibration_lab.numbers import canonical, significant

from ..engine.unit_reading import reading_units
from ..engine.units import compatible, convert_reading
from ..procedures.definition import CHANNEL, Definition, named
from ..procedures.evaluation.conditions import same_unit
from ..procedures.evaluation.problems import Problems
from ..procedures.evaluation.quantities import Quantities
from ..procedures.measurement import Device, MeasuredPoint, Measurement
from ..procedures.single_tests import applies, single_tests
from .entry import PointEntry
from .needed_readings import needed_readings

_MOST = 30
_USUAL_HERTZ = [Decimal(one) for one in (50, 1000, 10_000, 100_000, 1_000_000)]


@reading_units(stored=True)
def proposed_points(
    definition: Definition, channel: Device, values: Mapping[str, str] | None = None
) -> list[str]:
    """The nominal values of one test for one channel. Formulas may use the run's `values`."""
    measurement = Measurement(channels=[channel], values=dict(values or {}))
    quantities = Quantities(definition, measurement, MeasuredPoint())
    points, nominal = _along_the_scale(quantities), definition.nominal
    for formula in nominal.formulas:
        with Problems().caught():
            point = quantities.formula(formula, quantities.unit(nominal.unit), nominal.label)
            if all(not math.isclose(point, float(other)) for other in points):
                points.append(significant(point, 10, keep_zeros=False))
    return points


def _along_the_scale(quantities: Quantities) -> list[str]:
    """Both ends of the scale and every spacing between, or the middle of a short scale."""
    definition, channel = quantities.definition, quantities.channel
    points: list[float] = []
    with Problems().caught():
        unit, label = quantities.unit(definition.nominal.unit), definition.nominal.label
        if definition.nominal.spacing:
            step = quantities.formula(definition.nominal.spacing, unit, label)
            low, high = (quantities.formula(end, unit, label) for end in ("range_min", "range_max"))
            if step > 0 and 0 < (high - low) / step <= _MOST:
                inner = range(math.floor(low / step + 1e-9) + 1, math.ceil(high / step - 1e-9))
                is_short = high - low < 2 * step
                points = [
                    low,
                    *([(low + high) / 2] if is_short else [n * step for n in inner]),
                    high,
                ]
    if definition.nominal.proposed:
        # A fixed point at 419.527 °C serves a range that is written as ending at 419 °C.
        low, high = -math.inf, math.inf
        if channel.unit == definition.nominal.unit and channel.range_min and channel.range_max:
            margin = (float(channel.range_max) - float(channel.range_min)) / 50
            low, high = float(channel.range_min) - margin, float(channel.range_max) + margin
        return [point for point in definition.nominal.proposed if low <= float(point) <= high]
    return [significant(point, 10, keep_zeros=False) for point in points]


def _of_a_piece(test: Definition, piece: Device) -> list[str]:
    nominal, unit = Decimal(piece.nominal_value or 0), test.nominal.unit
    if unit in (CHANNEL, piece.unit):
        return [canonical(nominal)]
    is_alike = unit and piece.unit and compatible(unit, piece.unit)
    return [canonical(convert_reading(nominal, piece.unit, unit))] if is_alike else []


def _is_equipped(test: Definition, roles: Collection[str]) -> bool:
    return all(item.measured_with in roles for item in test.inputs if item.measured_with)


def usual_tests(
    definition: Definition, channel: Device, roles: Collection[str]
) -> dict[str, Definition]:
    """Tests with a result for the channel's kind are ways to one end, so one serves: the first
    whose standards are chosen, or else the first."""
    tests = {}
    for name, test in single_tests(definition).items():
        units = test.instrument_units if channel.unit else []
        has_unit = not units or any(same_unit(channel.unit, unit) for unit in units)
        if has_unit and applies(test, channel):
            tests[name] = test
    ways = [name for name, test in tests.items() if test.result and test.applies_to]
    spare = sorted(ways, key=lambda name: not _is_equipped(tests[name], roles))[1:]
    return {name: test for name, test in tests.items() if name not in spare}


def _frequencies(test: Definition, channel: Device) -> list[str]:
    """One in each band of the channel's limits, or else the first of the usual ones."""
    parameter = named(test.typed_values, test.frequency)
    if parameter is None or parameter.per != "point" or not compatible(parameter.unit, "Hz"):
        return []
    if parameter.optional or parameter.default or parameter.source:
        return []
    found: set[Decimal] = set()
    for row in channel.limits:
        if row.frequency_low or row.frequency_high:
            low, high = Decimal(row.frequency_low or 0), Decimal(row.frequency_high or "inf")
            # Where two bands meet, a frequency belongs to only one of them.
            inside = [one for one in _USUAL_HERTZ if low < one <= high]
            found.add(inside[0] if inside else high if high.is_finite() else low)
    hertz = sorted(found) or _USUAL_HERTZ[:1]
    return [canonical(convert_reading(one, "Hz", parameter.unit)) for one in hertz]


@reading_units(stored=True)
def in_series(
    test: Definition, channel: Device, points: list[str], values: Mapping[str, str]
) -> list[PointEntry]:
    """In the series that the run's values call for, of which every other runs backwards."""
    measurement = Measurement(channels=[channel], values=dict(values))
    needed = needed_readings(Quantities(test, measurement, MeasuredPoint()))
    return [
        PointEntry(nominal=nominal, channel=channel.channel_id, series=series)
        for number, series in enumerate([one.name for one in test.series] or [""])
        for nominal in (reversed(points) if number % 2 else points)
        if series in needed or not series
    ]


def _entries(
    name: str, test: Definition, channel: Device, points: list[str], values: Mapping[str, str]
) -> list[PointEntry]:
    entries: list[PointEntry] = [
        {**entry, "test": name} for entry in in_series(test, channel, points, values)
    ]
    if not (frequencies := _frequencies(test, channel)):
        return entries
    # What alternates is stated by its size, and has no zero to be checked.
    return [
        {**entry, "values": {test.frequency: frequency}}
        for frequency in frequencies
        for entry in entries
        if Decimal(entry["nominal"]) > 0
    ]


@reading_units(stored=True)
def proposed_entries(
    definition: Definition,
    channels: Sequence[Device],
    values: Mapping[str, str] | None = None,
    roles: Collection[str] = (),
) -> list[PointEntry]:
    """For every test, each channel that it applies to, and each series. A piece of a set has one
    point, and no side tests of its own. `roles` are those for which equipment is chosen."""
    found: dict[str, list[PointEntry]] = {name: [] for name in single_tests(definition)}
    for channel in channels:
        for name, test in usual_tests(definition, channel, roles).items():
            if channel.nominal_value and test.result:
                points = _of_a_piece(test, channel)
            elif not (channel.nominal_value and found[name]):
                points = proposed_points(test, channel, values)
            else:
                continue
            found[name] += _entries(name, test, channel, points, values or {})
    return [entry for entries in found.values() for entry in entries]
