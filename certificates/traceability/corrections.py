"""The table of corrections that a calibration gives the instrument, for use as a standard."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from budgets.engine.units import compatible, convert_reading
from budgets.procedures.characteristics import certified_characteristic
from budgets.procedures.definition import Definition
from budgets.procedures.evaluation.stages import final_points
from budgets.procedures.measurement import Calibration, Device, Measurement
from budgets.procedures.results import Figure, PointResult, Results
from budgets.procedures.single_tests import single_tests
from calibration_lab.numbers import canonical
from calibration_lab.tables.numbers import convert
from instruments.standards.bands import cleaned_bands

# Indication, correction, U and k.
Row = list[Decimal]
Table = list[list[str]]


def _figure(definition: Definition, point: PointResult, meaning: str, unit: str) -> Figure | None:
    figures = (point.figures.get(o.name) for o in definition.outputs if o.meaning == meaning)
    return next((figure for figure in figures if figure and compatible(figure.unit, unit)), None)


def _row(definition: Definition, point: PointResult, unit: str) -> Row | None:
    """From the printed digits, as a person would copy them."""
    for meaning, sign in (("correction", 1), ("error", -1)):
        stated = _figure(definition, point, meaning, unit)
        if stated and stated.expanded_uncertainty and stated.coverage_factor:
            correction = sign * convert(Decimal(stated.value), stated.unit, unit, difference=True)
            expanded = Decimal(stated.expanded_uncertainty)
            rest = [convert(expanded, stated.unit, unit, difference=True)]
            rest.append(Decimal(stated.coverage_factor))
            break
    else:
        return None
    if shown := _figure(definition, point, "indication", unit):
        indication = convert_reading(Decimal(shown.value), shown.unit, unit)
    elif true := _figure(definition, point, "reference", unit):
        indication = convert_reading(Decimal(true.value), true.unit, unit) - correction
    elif point.nominal and compatible(point.unit, unit):
        indication = convert_reading(Decimal(point.nominal), point.unit, unit)
    else:
        return None
    return [indication, correction, *rest]


def _piece_row(definition: Definition, point: PointResult, piece: Device) -> Row | None:
    """A weight shows nothing but its nominal value, so its deviation from that is its correction,
    whatever the procedure calls it."""
    nominal, unit = Decimal(piece.nominal_value or 0), piece.unit
    for output in sorted(definition.outputs, key=lambda one: one.name != definition.result):
        stated = point.figures.get(output.name)
        if not (output.meaning and stated and compatible(stated.unit, unit)):
            continue
        if stated.expanded_uncertainty and stated.coverage_factor:
            value, expanded = (
                convert(Decimal(text), stated.unit, unit, difference=True)
                for text in (stated.value, stated.expanded_uncertainty)
            )
            correction = value if output.meaning in ("error", "correction") else value - nominal
            return [nominal, correction, expanded, Decimal(stated.coverage_factor)]
    return None


def _middle(values: Sequence[Decimal]) -> Decimal:
    return (min(values) + max(values)) / 2


def _merged(rows: Sequence[Row]) -> Row:
    """A point measured more than once, as rising and falling, is one row: the middle of its
    corrections, with half their spread added to the largest U."""
    if len(rows) == 1:
        return rows[0]
    indications, corrections, uncertainties, factors = zip(*rows, strict=True)
    expanded = max(uncertainties) + (max(corrections) - min(corrections)) / 2
    return [_middle(indications), _middle(corrections), expanded, min(factors)]


def _table(rows_by_nominal: Iterable[Sequence[Row]]) -> Table:
    # An instrument that is stuck shows one indication at several points.
    by_indication = defaultdict(list)
    for row in map(_merged, rows_by_nominal):
        by_indication[row[0]].append(row)
    return [
        [canonical(cell) for cell in row] for row in sorted(map(_merged, by_indication.values()))
    ]


def _tables(
    definition: Definition, measurement: Measurement, results: Results, as_found: bool
) -> dict[int, dict[Decimal, Table]]:
    """By the channel's id and the frequency, which is zero for a point without one. Where several
    tests give corrections for these, the procedure's first one counts."""
    tests = single_tests(definition)
    points = [point for point in results.points if not point.is_side]
    points = [p for p in points if p.stage == "as_found"] if as_found else final_points(points)
    found: dict[tuple[int, Decimal], dict[Decimal, list[Row]]] = defaultdict(dict)
    test_of: dict[tuple[int, Decimal], str] = {}
    for point in sorted(points, key=lambda point: list(tests).index(point.test)):
        channel, test = measurement.channels[point.channel], tests[point.test]
        is_piece = bool(channel.nominal_value)
        row = _piece_row(test, point, channel) if is_piece else _row(test, point, channel.unit)
        if channel.channel_id and row:
            place = (channel.channel_id, Decimal(point.frequency or 0))
            if test_of.setdefault(place, point.test) == point.test:
                found[place].setdefault(Decimal(point.nominal or row[0]), []).append(row)
    tables: dict[int, dict[Decimal, Table]] = defaultdict(dict)
    for (channel_id, frequency), by_nominal in found.items():
        tables[channel_id][frequency] = _table(by_nominal.values())
    return tables


def correction_tables(
    definition: Definition, measurement: Measurement, results: Results, *, as_found: bool = False
) -> dict[int, Table]:
    """By the id of each channel that has one, without frequencies. As the instrument was left,
    unless `as_found`."""
    tables = _tables(definition, measurement, results, as_found)
    return {pk: own[Decimal(0)] for pk, own in tables.items() if Decimal(0) in own}


def _stated(by_frequency: Mapping[Decimal, Table]) -> dict[str, Any]:
    """A band for each frequency that was measured, as nothing is known between them."""
    if not any(by_frequency):
        return {"points": by_frequency[Decimal(0)]}
    bands = [{"low": hertz, "high": hertz, "points": rows} for hertz, rows in by_frequency.items()]
    return {"points": [], "bands": cleaned_bands(bands, Decimal(2))}


def with_figures(certificate: Calibration, figures: Mapping[str, Any]) -> Calibration:
    """With one channel's `certified_figures` in place of its own."""
    return Calibration.model_validate({**certificate.model_dump(), "bands": [], **figures})


def certified_figures(
    definition: Definition, measurement: Measurement, results: Results, *, as_found: bool = False
) -> dict[int, dict[str, Any]]:
    """The fields of a standard's certificate, by channel: a thermometer's own coefficients where
    they were fitted, and otherwise the table of corrections, or one for each frequency."""
    found: dict[int, dict[str, Any]] = {
        channel_id: {**_stated(tables), "characteristic": "", "coefficients": {}}
        for channel_id, tables in _tables(definition, measurement, results, as_found).items()
    }
    adjusted = {point.channel for point in results.points if point.stage == "as_left"}
    for index, channel in enumerate(measurement.channels):
        stage = "as_left" if index in adjusted and not as_found else "as_found"
        own = certified_characteristic(results, index, stage)
        if own and channel.channel_id and channel.unit == "°C":
            found[channel.channel_id] = own
    return found
