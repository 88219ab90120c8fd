"""Finds each point's channel of a standard, or the pieces of a set that make up its load."""

import math
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal

from calibration_lab.numbers import parse_number
from instruments.equipment.kinds import may_match

from ...engine.combinations import fewest_pieces
from ...engine.messages import N_, BudgetError
from ...engine.units import compatible, conversion_factor, convert_reading
from ..definition import Definition, Input, Role
from ..measurement import Device, MeasuredPoint, Measurement
from ..schema import Text, joined, worded
from ..single_tests import name_of_test, single_tests
from ..usage import keys_of, role_of
from .bands import is_within
from .kinds import kinds_of_device, kinds_text, needs_of
from .problems import Blocked, Problems
from .quantities import Quantities
from .sharing import shared
from .standards import certified_in_band

# A value and its unit.
_Place = tuple[Decimal, str]


def is_by_point(role: Role, measurement: Measurement) -> bool:
    keys = keys_of(measurement, role.name)
    return bool(keys) and (role.pieces or role.name not in keys)


def _offered(quantities: Quantities, role: Role) -> dict[str, Device]:
    measurement = quantities.measurement
    return {key: measurement.equipment[key] for key in keys_of(measurement, role.name)}


def _names(devices: dict[str, Device]) -> str:
    return ", ".join(dict.fromkeys(map(str, devices.values())))


def _nominal(quantities: Quantities) -> _Place:
    return quantities.nominal(), quantities.unit(quantities.definition.nominal.unit)


def _size(piece: Device, unit: str) -> Decimal | None:
    if not piece.nominal_value or not compatible(piece.unit, unit):
        return None
    return convert_reading(Decimal(piece.nominal_value), piece.unit, unit)


def _pieces(quantities: Quantities, role: Role) -> list[str]:
    offered, (total, unit) = _offered(quantities, role), _nominal(quantities)
    stated = {"set": _names(offered), "value": total, "unit": unit}
    # An inch is a decimal number of millimetres, but not the other way round.
    units = [unit, *(piece.unit for piece in offered.values() if compatible(piece.unit, unit))]
    finest = min(dict.fromkeys(units), key=lambda one: conversion_factor(one, unit))
    total = convert_reading(total, unit, finest)
    sizes = {key: size for key, piece in offered.items() if (size := _size(piece, finest))}
    if not sizes:
        template = N_(
            "%(set)s has no pieces in %(unit)s. On its card, give each piece a channel with its "
            "nominal value, or import the set's certificate."
        )
        raise Blocked("no_pieces", template, **stated)
    valid = {key: size for key, size in sizes.items() if offered[key].certificate}
    if (found := fewest_pieces(tuple(valid.values()), total)) is not None:
        return [[*valid][index] for index in found]
    template = N_(
        "No pieces of %(set)s add up to %(value)s\u00a0%(unit)s. Take another value, or name a "
        "further set."
    )
    if fewest_pieces(tuple(sizes.values()), total) is not None:
        template = N_(
            "%(value)s\u00a0%(unit)s needs a piece of %(set)s that had no valid certificate on the "
            "day of the calibration."
        )
    raise Blocked("no_load", template, **stated)


def _measured(quantities: Quantities, item: Input, is_compared: bool) -> _Place | None:
    """The nominal value where the standard measures that, so that a reading just beyond a range's
    end does not change the channel. Otherwise what it read, once that is typed."""
    unit, nominal = quantities.unit(item.unit), _nominal(quantities)
    typed = quantities.point.readings.get(item.name) or [
        quantities.point.values.get(f"{item.name}.mean", "")
    ]
    numbers = [number for number in map(parse_number, typed) if number is not None]
    if compatible(nominal[1], unit) and (is_compared or not numbers):
        return nominal
    return (sum(numbers, Decimal(0)) / len(numbers), unit) if numbers else None


def _refusal(
    device: Device, place: _Place | None, frequency: Decimal | None, role: Role
) -> Text | None:
    """Why the channel does not cover the point, if it does not."""
    if role.standard and device.certificate is None:
        return worded(N_("It had no valid certificate on the day of the calibration."))
    if place is None or not compatible(place[1], device.unit):
        return None
    at = convert_reading(*place, device.unit)
    if not is_within(at, device.range_min, device.range_max):
        return worded(N_("The point is outside the range on its card."))
    try:
        if role.standard:
            certified_in_band(device, float(at), frequency)
    except Blocked as blocked:
        return blocked.text
    return None


def _nearest(devices: Iterable[Device], place: _Place | None) -> Device:
    """The one whose range is closest to the place, and of those the narrowest."""

    def distance(device: Device) -> tuple[float, float]:
        if place is None or not compatible(place[1], device.unit):
            return math.inf, math.inf
        at = convert_reading(*place, device.unit)
        low, high = Decimal(device.range_min or at), Decimal(device.range_max or at)
        beyond = max(low - at, at - high, Decimal(0))
        return float(beyond) * conversion_factor(device.unit, place[1]), _span(device, place[1])

    return min(devices, key=distance)


def _span(device: Device, unit: str) -> float:
    if device.range_min is None or device.range_max is None or not compatible(device.unit, unit):
        return math.inf
    span = float(device.range_max) - float(device.range_min)
    return float(f"{span * conversion_factor(device.unit, unit):.12g}")


def _point_text(place: _Place | None, kinds: tuple[str, ...], frequency: Decimal | None) -> Text:
    parts, hertz = [kinds_text(kinds)], None if frequency is None else (frequency, "Hz")
    for number, unit in filter(None, [place, hertz]):
        parts.append(worded("%(number)s\u00a0%(unit)s", number=number, unit=unit))
    return joined(filter(None, parts), ", ")


def _channels(quantities: Quantities, role: Role) -> list[str]:
    """All that fit equally well, which should be one."""
    definition, offered = quantities.definition, _offered(quantities, role)
    names, frequency = (role.name, role.stands_for or role.name), quantities.frequency()
    needs = [need for need in needs_of(definition, quantities.channel) if need.role in names]
    item = next((one for one in definition.inputs if one.measured_with in names), None)
    place: _Place | None = None if needs else _nominal(quantities)
    kinds = tuple(dict.fromkeys(kind for need in needs for kind in need.kinds))
    units = [need.unit for need in needs] or [_nominal(quantities)[1]]
    if item is not None:
        place = _measured(quantities, item, needs[0].source != "unit")
    if needs and needs[0].source == "channel":
        kinds = tuple(kind for kind in kinds if kind in definition.applies_to) or kinds
    alike = {
        key: device
        for key, device in offered.items()
        if any(compatible(device.unit, unit) for unit in units)
        if may_match(kinds_of_device(device), kinds)
    }
    if not (alike or needs):
        # A chamber with one channel in °C also serves the humidities.
        return [*offered][:1]
    spans = {
        key: _span(device, units[0])
        for key, device in alike.items()
        if _refusal(device, place, frequency, role) is None
    }
    if alike and not spans:
        template = N_(
            "%(equipment)s has no channel for this point (%(point)s). The nearest is "
            "“%(channel)s”. %(reason)s"
        )
        nearest = _nearest(alike.values(), place)
        raise Blocked(
            "no_channel",
            template,
            equipment=_names(offered),
            point=_point_text(place, kinds, frequency),
            channel=nearest.channel_name or worded(N_("main")),
            reason=_refusal(nearest, place, frequency, role),
        )
    if not spans:
        template = N_(
            "%(equipment)s has no channel for this point (%(point)s). Check the point, and the "
            "channels' kinds, ranges and valid certificates."
        )
        point = _point_text(place, kinds, frequency)
        raise Blocked("no_channel", template, equipment=_names(offered), point=point)
    # A thermometer's channel before a dew point's, which shares its unit.
    exact = [key for key in spans if kinds_of_device(alike[key])[:1] == kinds[:1]] or [*spans]
    return [key for key in exact if spans[key] == min(spans[other] for other in exact)]


def _proposal(quantities: Quantities, role: Role) -> list[str]:
    return _pieces(quantities, role) if role.pieces else _channels(quantities, role)[:1]


def _with_proposals(
    test: Definition, measurement: Measurement, point: MeasuredPoint
) -> MeasuredPoint:
    quantities, found = Quantities(test, measurement, point), {}
    for role in test.roles:
        if role.name not in point.equipment and is_by_point(role, measurement):
            with suppress(Blocked, BudgetError):
                found[role.name] = _proposal(quantities, role)
    return point.model_copy(update={"equipment": point.equipment | found}) if found else point


def with_chosen_equipment(definition: Definition, measurement: Measurement) -> Measurement:
    """Fills in each point's `equipment` for the roles that it leaves out, where something fits."""
    if not any(is_by_point(role, measurement) for role in definition.roles):
        return measurement
    tests = single_tests(definition)
    points = [
        _with_proposals(tests[name_of_test(definition, measurement, point)], measurement, point)
        for point in measurement.points
    ]
    return measurement.model_copy(update={"points": points})


def _check_load(quantities: Quantities, pieces: list[Device]) -> None:
    total, unit = _nominal(quantities)
    sizes = [_size(piece, unit) for piece in pieces]
    made = sum((size for size in sizes if size), Decimal(0))
    if None in sizes or not math.isclose(made, total, rel_tol=1e-12):
        template = N_(
            "The pieces chosen add up to %(made)s\u00a0%(unit)s, and not to %(value)s\u00a0"
            "%(unit)s. Choose others, or clear the choice."
        )
        raise Blocked("wrong_load", template, made=made, value=total, unit=unit)


def _check_role(quantities: Quantities, role: Role, problems: Problems) -> None:
    equipment, point = quantities.measurement.equipment, quantities.point
    if (keys := point.equipment.get(role.name)) is None:
        if not role.stands_for and quantities.filling(role.name)[1] is None:
            _proposal(quantities, role)  # Raises the reason why nothing fits.
        return
    is_known = all(key in equipment and role_of(key) == role.name for key in keys)
    if not is_known or len(set(keys)) < len(keys) or not (role.pieces or len(keys) == 1):
        template = N_(
            "%(label)s: choose one channel, or each piece once, of the equipment that is named for "
            "the run."
        )
        raise Blocked("wrong_choice", template, label=role.title)
    if role.pieces:
        _check_load(quantities, [equipment[key] for key in keys])
        return
    with suppress(Blocked):
        if keys[0] in (fitting := _channels(quantities, role)) and fitting[1:]:
            template = N_(
                "%(label)s: several channels fit this point equally well. Check that “%(channel)s” "
                "is the one that was used."
            )
            text = worded(template, label=role.title, channel=equipment[keys[0]].channel_name)
            problems.add("several_channels", "warning", text, point.key)


@shared
def _roles_by_point(quantities: Quantities, definition: Definition) -> list[Role]:
    return [role for role in definition.roles if is_by_point(role, quantities.measurement)]


def check_choices(quantities: Quantities, problems: Problems) -> None:
    """A side test's readings are only compared with each other, so it may go without."""
    for role in _roles_by_point(quantities, quantities.definition):
        if role.name in quantities.point.equipment or quantities.definition.result:
            _check_role(quantities, role, problems)
