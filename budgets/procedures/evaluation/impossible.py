"""Readings that no instrument could give: overloads, loggers' codes and values out of all range."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from statistics import median

from calibration_lab.numbers import format_range, parse_number

from ...engine.messages import N_, BudgetError
from ...engine.units import compatible, convert_reading
from ..definition import CHANNEL, Definition, Input, Parameter, named
from ..measurement import Device
from ..natures import nature_of
from ..schema import LANGUAGES, Text, worded
from .problems import Blocked
from .quantities import Quantities
from .sharing import shared

# SCPI has 9.9E37 and 9.91E37. A mean that includes one, or a change of unit, moves it a little.
_OVERLOAD = Decimal("1e30")
_LOGGER_CODES = (7999, -7999, -9999)
_LEAST_CODE = Decimal(min(map(abs, _LOGGER_CODES)))
_NO_READING = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_TEMPERATURE = re.compile(r"temperature|teplota", re.IGNORECASE)
_SPANS = 10
# No difference of temperatures that a laboratory reads is this many kelvins.
_SURELY_ABSOLUTE = 150


@dataclass(frozen=True)
class _Range:
    low: Decimal
    high: Decimal
    unit: str

    def beyond(self, value: Decimal) -> Decimal:
        return max(self.low - value, value - self.high, Decimal(0))

    @property
    def span(self) -> Decimal:
        return self.high - self.low

    @property
    def text(self) -> Text:
        return Text(**{n: format_range(self.low, self.high, self.unit, n) for n in LANGUAGES})


def _is_comparable(first: str, second: str) -> bool:
    """A count converts to per cent, but is not the same quantity."""
    return first == second or bool(first and second and compatible(first, second))


def _range_of(device: Device, own: str, unit: str) -> _Range | None:
    """The measuring range, or else the certified one, where it is in the quantity of `unit`."""
    ends = [device.range_min, device.range_max]
    if None in ends and (certificate := device.certificate):
        ends = [row[0] for row in certificate.points]
        ends = ends or [certificate.range_min, certificate.range_max]
        own = "°C" if certificate.characteristic else own
    if None in ends or not _is_comparable(own, unit):
        return None
    numbers = [convert_reading(Decimal(str(end)), own, unit) for end in ends]
    return _Range(min(numbers), max(numbers), unit) if min(numbers) < max(numbers) else None


def _nominal_in(quantities: Quantities, unit: str) -> Decimal | None:
    at = parse_number(quantities.point.nominal)
    own = quantities.unit(quantities.definition.nominal.unit)
    return convert_reading(at, own, unit) if at is not None and _is_comparable(own, unit) else None


def _kelvins(value: Decimal, unit: str) -> Decimal | None:
    return convert_reading(value, unit, "K") if compatible(unit, "K") else None


def _is_below_zero(values: Sequence[Decimal], unit: str) -> bool:
    """Only then is it worth working out whether they are differences."""
    return any(value < 0 and (_kelvins(value, unit) or 0) < 0 for value in values)


def _has_offset(unit: str) -> bool:
    return bool(_kelvins(Decimal(0), unit))


@dataclass(frozen=True)
class _Scale:
    """What is known of the figures in one column. `at` is the point, where it is comparable."""

    unit: str
    range: _Range | None = None
    at: Decimal | None = None
    is_temperature: bool = False

    def fault(self, value: Decimal, neighbours: Sequence[Decimal] = ()) -> Text | None:
        if abs(value) >= _OVERLOAD:
            return worded(N_("it is an instrument's code for overload"))
        if value in _LOGGER_CODES and self._stands_apart(value, neighbours):
            return worded(N_("it is a logger's code for no reading"))
        if self.is_temperature and convert_reading(value, self.unit, "K") < 0:
            return worded(N_("it is below absolute zero"))
        if self.range and self.range.beyond(value) > (far := _SPANS * self.range.span):
            is_near_the_point = self.at is not None and abs(value - self.at) <= far
            return None if is_near_the_point else self.out_of_range
        return None

    @property
    def out_of_range(self) -> Text:
        template = N_("it is far beyond the equipment's range of %(range)s")
        return worded(template, range=self.range.text if self.range else "")

    def _stands_apart(self, code: Decimal, neighbours: Sequence[Decimal]) -> bool:
        """7999 g among readings of 8000 g is a reading."""
        near = abs(code) / 20
        if others := [v for v in neighbours if v not in _LOGGER_CODES and abs(v) < _OVERLOAD]:
            middle = median(others)
            scatter = median(abs(value - middle) for value in others)
            return abs(code - middle) > max(near, 10 * scatter)
        is_outside = self.range is not None and self.range.beyond(code) > 0
        if self.at is None:
            return is_outside
        return abs(code - self.at) > (near if is_outside else abs(code) / 2)


def _instruments_range(
    quantities: Quantities, item: Input, values: Sequence[Decimal]
) -> _Range | None:
    """None for what something else gave, such as a stem's temperature, and for a difference."""
    definition, unit = quantities.definition, quantities.unit(item.unit)
    if item.is_shared or not (unit or item.unit == CHANNEL):
        return None
    if (found := _range_of(quantities.channel, quantities.unit(CHANNEL), unit)) is None:
        return None
    output = named(definition.outputs, item.name)
    is_indication = output is not None and output.meaning == "indication"
    if is_indication or any(found.beyond(value) <= found.span for value in values):
        return found
    alike = [
        other
        for other in definition.read_inputs
        if not (other.measured_with or other.is_shared)
        if _is_comparable(quantities.unit(other.unit), unit)
    ]
    return found if alike == [item] and all(abs(v) > found.span for v in values) else None


def _is_temperature(scale: _Scale, is_of_the_point: bool, values: Sequence[Decimal]) -> bool:
    """A value, as against a difference. In kelvins only what else is known can tell them apart."""
    unit = scale.unit
    if not compatible(unit, "K"):
        return False
    lowest = _kelvins(scale.range.low, unit) if scale.range else None
    if lowest is not None and lowest < 0:
        return False
    if _has_offset(unit) or lowest:
        return True
    if is_of_the_point and scale.at is not None and convert_reading(scale.at, unit, "K") >= 1:
        return True
    return any(abs(convert_reading(value, unit, "K")) >= _SURELY_ABSOLUTE for value in values)


def _scale_of(quantities: Quantities, item: Input, values: Sequence[Decimal]) -> _Scale:
    """In the input's own unit, which for a standard read in ohms is that of its temperature."""
    definition, unit = quantities.definition, quantities.unit(item.unit)
    output = named(definition.outputs, item.name)
    standard = quantities.filling(item.measured_with)[1]
    if standard is not None:
        found = _range_of(standard, standard.unit or unit, unit)
    elif output and output.nature == "difference":
        found = None
    else:
        found = _instruments_range(quantities, item, values)
    at = _nominal_in(quantities, unit)
    if output and output.nature:
        return _Scale(unit, found, at, output.nature == "value" and compatible(unit, "K"))
    if not _is_below_zero(values, unit) or nature_of(definition, item.name) == "difference":
        return _Scale(unit, found, at)
    is_of_the_point = bool(found or standard or item.unit == CHANNEL or (output and output.meaning))
    return _Scale(
        unit, found, at, _is_temperature(_Scale(unit, found, at), is_of_the_point, values)
    )


def _signal_faults(
    quantities: Quantities, item: Input, values: Sequence[Decimal], tried: set[Decimal]
) -> dict[Decimal, Text | None]:
    """Ohms are compared with the bridge's range, and their temperature with the standard's."""
    role, unit = quantities.filling(item.measured_with)[0], quantities.signal_unit(item)
    readout = quantities.filling(role.read_with)[1] if role else None
    signal = _Scale(unit, _range_of(readout, readout.unit or unit, unit) if readout else None)
    faults = {value: signal.fault(value, values) for value in tried}
    temperatures = {}
    for value in [value for value, fault in faults.items() if fault is None]:
        with suppress(Blocked):
            temperatures[value] = Decimal(repr(quantities.converted(item, float(value))))
    scale = _scale_of(quantities, item, [*temperatures.values()])
    # Where no reading gives a temperature, the budget names a likelier cause: the wrong unit.
    for value in faults if temperatures else ():
        if value in temperatures:
            faults[value] = scale.fault(temperatures[value])
        elif faults[value] is None:
            faults[value] = worded(N_("the standard's coefficients give no temperature for it"))
    return faults


def _column_faults(
    quantities: Quantities, item: Input, values: Sequence[Decimal], tried: set[Decimal]
) -> dict[Decimal, Text | None]:
    if quantities.signal_unit(item):
        return _signal_faults(quantities, item, values, tried)
    scale = _scale_of(quantities, item, values)
    return {value: scale.fault(value, values) for value in tried}


def _faults(
    quantities: Quantities, item: Input, values: Sequence[Decimal]
) -> dict[Decimal, Text | None]:
    """A long column is gone through only if a sample that holds its extremes shows a fault."""
    ordered = sorted(values)
    sample = {ordered[0], ordered[len(ordered) // 2], ordered[-1]}
    sample |= set(values).intersection(_LOGGER_CODES)
    # What else is wrong with the point is reported when its budget is built.
    with suppress(Blocked, BudgetError):
        is_sound = not any(_column_faults(quantities, item, values, sample).values())
        return {} if is_sound else _column_faults(quantities, item, values, set(values))
    return {value: _Scale("").fault(value) for value in values}


def _shown(text: str) -> str:
    """A file or a program may have spelt 9.9E+37 out in full."""
    number = parse_number(text)
    return f"{number.normalize():E}" if number and abs(number) >= _OVERLOAD else text.strip()


def _reading_refusals(quantities: Quantities, item: Input) -> Iterator[Blocked]:
    texts = quantities.point.readings.get(item.name, [])
    numbers = [parse_number(text) for text in texts]
    values = [number for number in numbers if number is not None]
    faults = _faults(quantities, item, values) if values else {}
    template = N_("%(label)s: the reading “%(text)s” is impossible, as %(reason)s. Strike it out.")
    for text, number in zip(texts, numbers, strict=True):
        reason = None if number is None else faults.get(number)
        if number is None and _NO_READING.fullmatch(text.strip()):
            reason = worded(N_("it is a logger's code for no reading"))
        if reason:
            shown = _shown(text)
            yield Blocked("impossible", template, label=item.title, text=shown, reason=reason)


def _typed_refusal(label: object, text: str, reason: Text) -> Blocked:
    template = N_("%(label)s: “%(text)s” is impossible, as %(reason)s. Correct it.")
    return Blocked("impossible", template, label=label, text=_shown(text), reason=reason)


def _summary_refusals(quantities: Quantities, item: Input) -> Iterator[Blocked]:
    typed = {p: quantities.point.values.get(f"{item.name}.{p}", "") for p in ("mean", "s", "n")}
    mean, deviation, count = map(parse_number, typed.values())
    if mean is None:
        return
    reasons = {"mean": _faults(quantities, item, [mean]).get(mean)}
    reasons |= {"s": _Scale("").fault(deviation or Decimal(0))}
    reasons |= {"n": _Scale("").fault(count or Decimal(0))}
    with suppress(Blocked, BudgetError):
        scale = _scale_of(quantities, item, [mean])
        # Readings within ten spans of the range cannot scatter by twice as much.
        is_wild = deviation and scale.range and deviation > 2 * _SPANS * scale.range.span
        if is_wild and not quantities.signal_unit(item):
            reasons["s"] = reasons["s"] or scale.out_of_range
    for part, reason in reasons.items():
        if reason:
            template = N_(
                "%(label)s: the summary's “%(text)s” is impossible, as %(reason)s. Work the "
                "summary out again without the faulty reading."
            )
            shown = _shown(typed[part])
            yield Blocked("impossible", template, label=item.title, text=shown, reason=reason)


def _typed_fault(
    definition: Definition, parameter: Parameter, value: Decimal, unit: str
) -> Text | None:
    ends = [Decimal(end) for one in parameter.limits for end in (one.min, one.max) if end]
    is_value = _is_below_zero([value], unit) and nature_of(definition, parameter.name) == "value"
    if is_value and not (parameter.nature or _has_offset(unit)):
        # A few kelvins below zero are more often a difference, so that takes evidence.
        largest = max(abs(convert_reading(figure, unit, "K")) for figure in (*ends, value))
        words = f"{parameter.name} {parameter.label.en} {parameter.label.cs}"
        is_value = largest >= _SURELY_ABSOLUTE or bool(_TEMPERATURE.search(words))
    scale = _Scale(unit, is_temperature=is_value)
    is_limited = bool(ends) and all(one.min and one.max for one in parameter.limits)
    is_outside = is_limited and not min(ends) <= value <= max(ends)
    return scale.fault(value, [min(ends, key=lambda end: abs(end - value))] if is_outside else ())


def _typed_value_refusal(quantities: Quantities, parameter: Parameter) -> Blocked | None:
    typed = quantities.point.values if parameter.per == "point" else quantities.measurement.values
    text = typed.get(parameter.name, "")
    value = parse_number(text) if text else None
    unit = quantities.unit(parameter.unit)
    if value and (reason := _typed_fault(quantities.definition, parameter, value, unit)):
        return _typed_refusal(parameter.title, text, reason)
    return None


@shared
def _doubtful_values(quantities: Quantities, definition: Definition) -> list[Parameter]:
    """The numbers that are typed at each point, and those of the run that are impossible."""
    return [
        parameter
        for parameter in definition.typed_values
        if not (parameter.choices or parameter.free_text)
        if parameter.per == "point" or _typed_value_refusal(quantities, parameter)
    ]


def _nominal_refusal(quantities: Quantities) -> Blocked | None:
    declared, text = quantities.definition.nominal, quantities.point.nominal
    nominal, unit = parse_number(text), quantities.unit(declared.unit)
    if nominal is None or _is_ordinary(nominal, nominal, unit):
        return None
    scale = _Scale(unit, _range_of(quantities.channel, quantities.unit(CHANNEL), unit))
    is_temperature = _has_offset(unit) and _is_temperature(scale, True, [nominal])
    reason = _Scale(unit, is_temperature=is_temperature).fault(nominal)
    return _typed_refusal(declared.label, text, reason) if reason else None


def _is_ordinary(lowest: Decimal, highest: Decimal, unit: str) -> bool:
    """Neither an overload nor below absolute zero."""
    if abs(lowest) >= _OVERLOAD or abs(highest) >= _OVERLOAD:
        return False
    return lowest >= 0 or not _is_below_zero([lowest], unit)


@shared
def _near_the_range(quantities: Quantities, item: Input) -> tuple[Decimal, Decimal] | None:
    """Limits within which no reading is too far out. None where that takes a conversion."""
    if quantities.signal_unit(item):
        return None
    unit, standard = quantities.unit(item.unit), quantities.filling(item.measured_with)[1]
    if standard is None:
        found = _range_of(quantities.channel, quantities.unit(CHANNEL), unit)
    else:
        found = _range_of(standard, standard.unit or unit, unit)
    if found is None:
        return -_OVERLOAD, _OVERLOAD
    return found.low - found.span, found.high + found.span


def _is_plainly_possible(quantities: Quantities, item: Input) -> bool:
    """Spares nearly all columns the search for faults."""
    if not (values := quantities.numbers(item.name)):
        return values is not None
    lowest, highest = min(values), max(values)
    if max(-lowest, highest) >= _LEAST_CODE and any(code in values for code in _LOGGER_CODES):
        return False
    try:
        limits = _near_the_range(quantities, item)
        is_near = limits is not None and limits[0] <= lowest and highest <= limits[1]
        return is_near and _is_ordinary(lowest, highest, quantities.unit(item.unit))
    except (Blocked, BudgetError):
        return False


def impossible_figures(quantities: Quantities) -> dict[str, list[Blocked]]:
    """Why a point cannot be evaluated, by the name of the input or the typed value at fault."""
    found = {}
    for parameter in _doubtful_values(quantities, quantities.definition):
        if refusal := _typed_value_refusal(quantities, parameter):
            found[parameter.name] = [refusal]
            # What the points have in common is worked out without regard to this.
            quantities.share(None)
    if refusal := _nominal_refusal(quantities):
        found["nominal"] = [refusal]
    for item in quantities.names.read_inputs:
        is_sound = _is_plainly_possible(quantities, item)
        refusals = [] if is_sound else [*_reading_refusals(quantities, item)]
        if quantities.point.values:
            refusals += _summary_refusals(quantities, item)
        if refusals:
            found[item.name] = refusals
    return found
