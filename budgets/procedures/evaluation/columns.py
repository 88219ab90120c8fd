"""Figures without an uncertainty: those of a side test, of an output's formula, and of a report."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_UP, Decimal

from calibration_lab.numbers import significant

from ...engine.messages import N_
from ...engine.reporting import Reported, as_decimal, digits_to_place, plain, round_to_place
from ...engine.syntax import is_name
from ...engine.units import compatible, conversion_factor
from ..definition import CHANNEL, Output, Report
from ..results import Figure, ReportResult
from ..schema import worded
from .problems import Blocked, Problems
from .quantities import Quantities

_USUAL_DIGITS = 6


def is_stated(quantities: Quantities, output: Output) -> bool:
    return not output.when or bool(quantities.formula(output.when, "", output.title))


def _place_of(step: float) -> int:
    return min(int(Decimal(f"{abs(step):.6g}").normalize().as_tuple().exponent), 0)


def declared_place(quantities: Quantities, output: Output, value: float, unit: str) -> int | None:
    """The power of ten of the column's last digit, where the procedure states it."""
    if output.decimals is not None:
        return -output.decimals
    if output.step:
        return _place_of(quantities.formula(output.step, unit, output.title))
    if output.digits:
        leading = Decimal(f"{value:.{output.digits - 1}e}").adjusted() if value else 0
        return leading - output.digits + 1 if value else 0
    return None


def digits_at(value: float, place: int, output: Output) -> str:
    if output.rounding == "up":
        return plain(round_to_place(value, place, ROUND_UP))
    return digits_to_place(value, place)


def _usual_place(quantities: Quantities, unit: str, reported: Mapping[str, Reported]) -> int | None:
    """That of a result in the same unit, or else a tenth of the instrument's resolution."""
    if unit in reported:
        return reported[unit].place
    own, resolution = quantities.unit(CHANNEL), float(quantities.channel.resolution or 0)
    if resolution and own and unit and compatible(own, unit):
        return min(as_decimal(resolution * conversion_factor(own, unit)).adjusted() - 1, 0)
    return None


def _worked_out(
    quantities: Quantities, output: Output, known: Mapping[str, tuple[float, str]]
) -> tuple[float, str]:
    text, unit = (output.formula or output.name).strip(), quantities.unit(output.unit)
    if not unit and is_name(text):
        return known.get(text) or quantities[text]
    return quantities.formula(text, unit, output.title, known), unit


def _figure(
    quantities: Quantities,
    output: Output,
    value: float,
    unit: str,
    reported: Mapping[str, Reported],
) -> Figure:
    place = declared_place(quantities, output, value, unit)
    place = _usual_place(quantities, unit, reported) if place is None else place
    if place is None:
        return Figure(value=significant(value, _USUAL_DIGITS, keep_zeros=False), unit=unit)
    return Figure(value=digits_at(value, place, output), unit=unit)


def plain_figures(
    quantities: Quantities, reported: Mapping[str, Reported], problems: Problems
) -> dict[str, Figure]:
    """Of the outputs that have no budget. `reported` holds the point's results by their units."""
    definition, found = quantities.definition, {}
    for output in definition.outputs:
        if definition.result and not output.formula:
            continue
        try:
            if is_stated(quantities, output):
                value, unit = _worked_out(quantities, output, {})
                found[output.name] = _figure(quantities, output, value, unit, reported)
        except Blocked as error:
            judged = {limit.output for limit in definition.tolerance.further}
            # A relative error has no value at zero, and its cell is then left empty.
            if error.code == "not_finite" and output.name not in judged:
                problems.add(error.code, "warning", error.text, quantities.point.key)
            elif error.code != "no_limit":
                raise
    return found


def _row(report: Report, quantities: Quantities) -> dict[str, Figure]:
    known: dict[str, tuple[float, str]] = {}
    row = {}
    for column in report.columns:
        if not column.when or quantities.formula(column.when, "", column.title, known):
            value, unit = known[column.name] = _worked_out(quantities, column, known)
            row[column.name] = _figure(quantities, column, value, unit, {})
    return row


def _rows(report: Report, points: Sequence[Quantities]) -> list[dict[str, Figure]]:
    firsts: dict[float, Quantities] = {}
    for point in points:
        mark = point.formula(report.each, "", report.title) if report.each else 0.0
        firsts.setdefault(float(f"{mark:.10g}"), point)
    return [
        _row(report, point)
        for _mark, point in sorted(firsts.items())
        if point.formula(report.when or "1", "", report.title)
    ]


def reports_of(points: Sequence[Quantities], problems: Problems) -> Iterator[ReportResult]:
    """For the points of one test, all of which have their figures."""
    groups = defaultdict(list)
    for point in points:
        groups[point.point.channel, point.point.stage].append(point)
    for (channel, stage), members in sorted(groups.items()):
        for report in members[0].definition.reports:
            try:
                rows = _rows(report, members)
            except Blocked as error:
                template = N_("“%(label)s” cannot be stated. %(reason)s")
                text = worded(template, label=report.title, reason=error.text)
                problems.add("no_report", "warning" if report.advice else "block", text)
                continue
            if any(rows):
                test = members[0].test
                yield ReportResult(
                    name=report.name, test=test, channel=channel, stage=stage, rows=rows
                )
