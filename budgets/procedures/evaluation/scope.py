"""Matching a point to the accredited scope (ILAC-P14, 5.3)."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from instruments.equipment.kinds import kind_of_name, may_match, must_match, possible_kinds

from ...engine.budget import Budget
from ...engine.messages import N_
from ...engine.model import evaluate_formula
from ...engine.quantity_kinds import kind_named, kinds_of
from ...engine.units import compatible, conversion_factor, convert_reading
from ..definition import named
from ..measurement import ScopeLine
from ..results import FIRST_RULES
from ..schema import worded
from .bands import is_in_band
from .kinds import kinds_of_device, kinds_text, warn_of_unknown_channel
from .problems import Problems, concerning
from .quantities import Quantities

# A value and its unit.
Place = tuple[Decimal, str]


def _stated(line: ScopeLine, value: Decimal, unit: str) -> tuple[float, str] | None:
    """The line's CMC at the value, and the CMC's unit; None outside the line's range."""
    at = convert_reading(value, unit, line.unit)
    if not Decimal(line.low) <= at <= Decimal(line.high):
        return None
    with concerning(worded(N_("Accredited scope"))):
        cmc = abs(evaluate_formula(line.cmc, {"x": (float(at), "")}))
    if line.cmc_unit == "%" and line.unit != "%":
        return cmc * abs(float(at)) / 100, line.unit
    return cmc, line.cmc_unit or line.unit


def _kinds_of_line(line: ScopeLine) -> tuple[str, ...]:
    return possible_kinds(line.quantity_kind or kind_of_name(line.quantity, line.unit), line.unit)


def _is_of_the_channel(quantities: Quantities, unit: str) -> bool:
    own = quantities.channel.unit
    return compatible(own, unit) and bool(own or quantities.channel.quantity_kind)


def _kinds_in(quantities: Quantities, unit: str) -> tuple[str, ...]:
    """What a figure of this run in that unit may be of."""
    if _is_of_the_channel(quantities, unit):
        return kinds_of_device(quantities.channel)
    return possible_kinds(kind_of_name(quantities.definition.quantity, unit), unit)


def _is_for(line: ScopeLine, quantities: Quantities, unit: str) -> bool:
    if not compatible(line.unit, unit):
        return False
    has_band = line.frequency_low or line.frequency_high
    if has_band and not is_in_band(quantities.frequency(), line.frequency_low, line.frequency_high):
        return False
    if quantities.rules <= FIRST_RULES:
        return True
    return may_match(_kinds_of_line(line), _kinds_in(quantities, unit))


def _nominal_is_a_condition(quantities: Quantities, result: Budget) -> bool:
    """As the temperature at which a viscosity is measured: the result is then the measurand."""
    definition = quantities.definition
    unit = quantities.unit(definition.nominal.unit)
    output = named(definition.outputs, definition.result)
    if kind_named(definition.quantity) in kinds_of(unit):
        return False
    if compatible(unit, result.unit) or (output and output.meaning in ("error", "correction")):
        return False
    # A bare ratio beside the instrument's own quantity is a relative error, or a factor.
    return not (_is_of_the_channel(quantities, unit) and compatible(result.unit, "%"))


def _is_of_the_result(line: ScopeLine, result: Budget) -> bool:
    """A line for a viscosity may give its range as temperatures, but not its CMC or its name."""
    if compatible(line.unit, result.unit):
        return True
    if not compatible(line.cmc_unit or line.unit, result.unit):
        return False
    return kind_named(line.quantity) not in kinds_of(line.unit)


def _where_measured(line: ScopeLine, quantities: Quantities, place: Place) -> Place:
    """A reference value that is far from the nominal one takes its place: by a twentieth of the
    line's span or of its larger end, since a bath is never set exactly."""
    low, high = Decimal(line.low), Decimal(line.high)
    margin = max(high - low, abs(low), abs(high)) / 20
    for output in quantities.definition.outputs if quantities.rules > FIRST_RULES else ():
        if output.meaning == "reference" and compatible(quantities.unit(output.unit), place[1]):
            value, unit = quantities[output.name]
            at = convert_reading(Decimal(f"{value:.12g}"), unit, line.unit)
            if 0 < margin < abs(at - convert_reading(*place, line.unit)):
                return at, line.unit
    return place


def _lines_and_places(
    quantities: Quantities, result: Budget | None
) -> Iterator[tuple[ScopeLine, Place]]:
    """Each line that is for this point's quantity, with the figure that its range is of."""
    places = [(quantities.nominal(), quantities.unit(quantities.definition.nominal.unit))]
    lines = quantities.measurement.scope or []
    if result and lines:
        of_result = (Decimal(f"{result.value:.12g}"), result.unit)
        if quantities.rules <= FIRST_RULES:
            places.append(of_result)
        elif _nominal_is_a_condition(quantities, result):
            places.append(of_result)
            lines = [line for line in lines if _is_of_the_result(line, result)]
    for line in lines:
        place = next((place for place in places if compatible(line.unit, place[1])), None)
        if place is not None and _is_for(line, quantities, place[1]):
            yield line, _where_measured(line, quantities, place)


def _warn_of_doubt(line: ScopeLine, quantities: Quantities, unit: str, problems: Problems) -> None:
    if quantities.rules <= FIRST_RULES:
        return
    own, measured = _kinds_of_line(line), _kinds_in(quantities, unit)
    if must_match(own, measured):
        return
    if len(measured) > 1 and _is_of_the_channel(quantities, unit):
        warn_of_unknown_channel(quantities, problems)
    if len(own) > 1:
        template = N_(
            "A line of the accredited scope in %(unit)s does not tell what it is for (%(kinds)s). "
            "Have a manager set its kind of quantity, under “Accredited scope”."
        )
        text = worded(template, unit=line.unit, kinds=kinds_text(own))
        problems.add("unknown_kind", "warning", text, quantities.point.key)


def capability_at(quantities: Quantities, value: Decimal, unit: str, cmc_unit: str) -> float | None:
    """The CMC in `cmc_unit` at any value in `unit`, such as a row of a curve's table, for the
    channel of `quantities`. None outside the scope, or where no CMC converts to `cmc_unit`."""
    lines = [line for line in quantities.measurement.scope or [] if _is_for(line, quantities, unit)]
    found = filter(None, (_stated(line, value, unit) for line in lines))
    return max(
        (cmc * conversion_factor(own, cmc_unit) for cmc, own in found if compatible(own, cmc_unit)),
        default=None,
    )


def capability(
    quantities: Quantities, budgets: Mapping[str, Budget], problems: Problems | None = None
) -> tuple[str, float] | None:
    """The output that the CMC is of, and the CMC in its unit; None outside the scope.

    A line is of the nominal value, or else of the result, as with a viscosity measured at a
    nominal temperature. On a boundary that two lines share, the larger CMC holds.
    """
    if not quantities.measurement.scope:
        return None
    found: list[tuple[str, float]] = []
    for line, place in _lines_and_places(quantities, budgets.get(quantities.definition.result)):
        if (stated := _stated(line, *place)) is None:
            continue
        cmc, cmc_unit = stated
        name = next((name for name, b in budgets.items() if compatible(b.unit, cmc_unit)), None)
        if name is not None:
            found.append((name, cmc * conversion_factor(cmc_unit, budgets[name].unit)))
            _warn_of_doubt(line, quantities, place[1], problems or Problems())
    return max(found, key=lambda e: e[1] / (budgets[e[0]].expanded_uncertainty or 1), default=None)
