"""A run as a workbook: its printed results, its unrounded budgets, and every reading."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.http import HttpResponse
from django.utils.translation import gettext as _

from calibration_lab.numbers import parse_number
from calibration_lab.tables.writer import Sheet, spreadsheet_response

from ..procedures.definition import CHANNEL, Output, named
from ..procedures.evaluation.signals import reading_unit
from ..procedures.presentation.budgets import HEADINGS
from ..procedures.presentation.words import DISTRIBUTIONS, STAGES, VERDICTS
from ..procedures.results import Budget, Figure, FittedCurve, PointResult
from ..runs.assembly import dossier_of
from ..runs.dossier import Dossier
from ..runs.models import Run


def _figure(text: str | None) -> Decimal | str | None:
    """What was typed and is no number stays text."""
    number = parse_number(text or "")
    return text if number is None else number


class _Tables:
    def __init__(self, dossier: Dossier) -> None:
        self.dossier, self.definition = dossier, dossier.definition
        self.channels, self.points = dossier.measurement.channels, dossier.results.points
        self.numbers = {point.key: number for number, point in enumerate(self.points, 1)}
        self.has_stages = any(point.stage != "as_found" for point in self.points)

    def place_headings(self) -> list[Any]:
        headings: list[Any] = [_("Point"), self.definition.nominal.label, _("Unit")]
        headings += [_("Channel")] * (len(self.channels) > 1) + [_("Stage")] * self.has_stages
        return headings + [_("Series")] * bool(self.definition.series)

    def place(self, point: PointResult) -> list[Any]:
        cells: list[Any] = [self.numbers[point.key], _figure(point.nominal), point.unit]
        cells += [self.channels[point.channel].channel_name] * (len(self.channels) > 1)
        cells += [_(STAGES[point.stage])] * self.has_stages
        series = named(self.definition.series, point.series)
        return cells + [series and series.title] * bool(self.definition.series)

    def results(self, preamble: list[list[Any]]) -> Sheet:
        headings = [*self.place_headings(), _("Quantity"), _("Value"), _("Expanded uncertainty")]
        headings += [_("Unit"), _("Coverage factor"), _("Lower limit"), _("Upper limit")]
        headings += [_("Verdict"), _("Note")]
        return Sheet(_("Results"), headings, list(self._result_rows()), preamble)

    def _result_rows(self) -> Iterator[list[Any]]:
        for point in self.points:
            if not point.figures:
                outcome = named(self.definition.outcomes, point.outcome)
                yield [*self.place(point), None, outcome.title if outcome else _("no result")]
            for output in self.definition.outputs:
                if figure := point.figures.get(output.name):
                    yield [*self.place(point), *self._result(point, output, figure)]

    def _result(self, point: PointResult, output: Output, figure: Figure) -> list[Any]:
        judged = {**point.further, self.definition.judged_output: point.judgement}.get(output.name)
        notes = [_("U is raised to the CMC")] * figure.raised_to_cmc
        notes += [_("outside the accredited scope")] * (point.in_scope is False)
        return [
            output.title,
            _figure(figure.value),
            _figure(figure.expanded_uncertainty),
            figure.unit,
            _figure(figure.coverage_factor),
            judged and _figure(judged.lower),
            judged and _figure(judged.upper),
            judged and _(VERDICTS[judged.verdict]),
            "; ".join(notes),
        ]

    def budgets(self) -> Sheet:
        quantity, estimate, uncertainty, *others, share = (_(label) for label, *_rest in HEADINGS)
        headings = [*self.place_headings(), _("Result"), quantity, _("Symbol"), estimate]
        headings += [uncertainty, _("Unit"), *others, _("Unit of the result"), f"{share} [%]"]
        rows = [
            [*self.place(point), output.title, *cells]
            for point in self.points
            for output in self.definition.outputs
            if (figure := point.figures.get(output.name)) and figure.budget
            for cells in _budget_rows(output, figure.unit, figure.budget)
        ]
        return Sheet(_("Uncertainty budgets"), headings, rows)

    def readings(self) -> Sheet:
        headings = [*self.place_headings(), _("Quantity"), _("Position"), _("Reading"), _("Unit")]
        headings += [_("Person"), _("Time"), _("Struck out because")]
        points, rows = {point.key: point for point in self.points}, []
        for reading in self.dossier.readings:
            point, item = points.get(reading.point), named(self.definition.inputs, reading.input)
            assert item is not None
            typed = reading_unit(item, self.dossier.measurement.equipment)
            unit = self.channels[point.channel if point else 0].unit
            rows.append(
                [
                    *(self.place(point) if point else [None] * len(self.place_headings())),
                    *(item.title, reading.position, _figure(reading.text)),
                    unit if typed == CHANNEL else typed,
                    *(reading.author, reading.at, reading.struck_reason),
                ]
            )
        return Sheet(_("Readings"), headings, rows)


def _budget_rows(output: Output, unit: str, budget: Budget) -> Iterator[list[Any]]:
    for row in budget.rows:
        yield [
            *(row.label, row.symbol, row.value, row.standard_uncertainty, row.unit),
            *(_(DISTRIBUTIONS[row.distribution]), row.degrees_of_freedom or math.inf),
            *(row.sensitivity, row.contribution, unit, 100 * row.share),
        ]
    symbols = {row.name: row.symbol for row in budget.rows}
    for first, second, coefficient in budget.correlations:
        yield [_("Correlation"), f"r({symbols[first]}, {symbols[second]})", coefficient]
    yield [
        *(output.title, output.symbol, budget.value, budget.standard_uncertainty, unit),
        *(None, budget.degrees_of_freedom or math.inf),
    ]
    yield [_("Coverage factor"), "k", budget.coverage_factor]
    yield [_("Expanded uncertainty"), "U", budget.expanded_uncertainty, None, unit]


def curve_sheet(curve: FittedCurve, channel_name: str) -> Sheet:
    """Its coefficients or segments above its look-up table, all as they are printed."""
    x, y = (f"{a.label} [{a.unit}]" if a.unit else a.label for a in (curve.x, curve.y))
    preamble: list[list[Any]] = [
        [curve.label, channel_name, _(STAGES[curve.stage])],
        [curve.equation],
        [x, _figure(curve.low), _figure(curve.high)],
        [],
    ]
    if curve.segments:
        preamble.append([_("From"), _("To"), _("Intercept"), _("Slope")])
        preamble += [
            [_figure(text) for text in (part.low, part.high, part.intercept, part.slope)]
            for part in curve.segments
        ]
    else:
        preamble.append([_("Symbol"), _("Value"), _("Standard uncertainty"), _("Unit")])
        preamble += [
            [term.symbol, _figure(term.value), _figure(term.standard_uncertainty), term.unit]
            for term in curve.coefficients
        ]
    preamble += [[_("Coverage factor"), _figure(curve.coverage_factor)], []]
    rows = [[_figure(r.x), _figure(r.y), _figure(r.expanded_uncertainty)] for r in curve.table]
    headings = [x, y, _("Expanded uncertainty")]
    if any(row.coverage_factor for row in curve.table):
        headings.append(_("Coverage factor"))
        for cells, row in zip(rows, curve.table, strict=True):
            cells.append(_figure(row.coverage_factor or curve.coverage_factor))
    if any(row.outside_scope for row in curve.table):
        headings.append(_("Within the scope of accreditation"))
        for cells, row in zip(rows, curve.table, strict=True):
            cells.append(_("no") if row.outside_scope else _("yes"))
    return Sheet(curve.label, headings, rows, preamble)


def run_sheets(run: Run) -> list[Sheet]:
    """From the frozen record once the run has ended, as every other output is."""
    dossier = dossier_of(run)
    state = run.get_state_display()
    preamble: list[list[Any]] = [
        [_("Run"), run.pk],
        [_("Status"), _("replaced or withdrawn") if run.is_superseded else state],
        [_("Instrument"), dossier.instrument.name],
        [_("Serial number"), dossier.instrument.serial_number],
        [_("Customer"), dossier.customer and dossier.customer.name],
        [_("Procedure"), dossier.definition.title],
        [_("Date of calibration"), dossier.calibrated_on],
        *([_("Note"), problem.text] for problem in dossier.results.problems),
        [],
    ]
    tables = _Tables(dossier)
    curves = [
        curve_sheet(c, tables.channels[c.channel].channel_name) for c in dossier.results.curves
    ]
    return [tables.results(preamble), *curves, tables.budgets(), tables.readings()]


def run_response(run: Run, form: str | None) -> HttpResponse:
    return spreadsheet_response(run_sheets(run), name=f"{_('Run')} {run.pk}", form=form)
