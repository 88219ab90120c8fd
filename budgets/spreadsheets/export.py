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
from ..procedures.presentation.reports import stated_reports
from ..procedures.presentation.used import equipment_at, used_text
from ..procedures.presentation.words import DISTRIBUTIONS, STAGES, VERDICTS
from ..procedures.results import Budget, Figure, FittedCurve, PointResult
from ..procedures.single_tests import MAIN, all_read_inputs, single_tests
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
        self.tests = single_tests(self.definition)
        self.channels, self.points = dossier.measurement.channels, dossier.results.points
        self.numbers = {point.key: number for number, point in enumerate(self.points, 1)}
        self.has_stages = any(point.stage != "as_found" for point in self.points)
        self.has_series = any(test.series for test in self.tests.values())
        self.has_frequencies = any(point.frequency for point in self.points)
        self.roles = [
            role
            for role in self.definition.roles
            if any(point.equipment.get(role.name) for point in self.points)
        ]

    def place_headings(self) -> list[Any]:
        has_tests = bool(self.definition.tests)
        nominal = _("Nominal value") if has_tests else self.definition.nominal.label
        headings: list[Any] = [_("Point"), *[_("Test")] * has_tests, nominal, _("Unit")]
        headings += [f"{_('Frequency')} [Hz]"] * self.has_frequencies
        headings += [_("Channel")] * (len(self.channels) > 1) + [_("Stage")] * self.has_stages
        return headings + [_("Series")] * self.has_series

    def place(self, point: PointResult) -> list[Any]:
        test = self.tests[point.test]
        cells: list[Any] = [self.numbers[point.key]]
        cells += [test.test_label] * bool(self.definition.tests)
        cells += [_figure(point.nominal), point.unit]
        cells += [_figure(point.frequency or None)] * self.has_frequencies
        cells += [self.channels[point.channel].channel_name] * (len(self.channels) > 1)
        cells += [_(STAGES[point.stage])] * self.has_stages
        series = named(test.series, point.series)
        return cells + [series and series.title] * self.has_series

    def results(self, preamble: list[list[Any]]) -> Sheet:
        headings = [*self.place_headings(), _("Quantity"), _("Value"), _("Expanded uncertainty")]
        headings += [_("Unit"), _("Coverage factor"), _("Lower limit"), _("Upper limit")]
        headings += [_("Verdict"), _("Note"), *(role.title for role in self.roles)]
        return Sheet(_("Results"), headings, list(self._result_rows()), preamble)

    def _result_rows(self) -> Iterator[list[Any]]:
        for point in self.points:
            test = self.tests[point.test]
            used = [used_text(self.dossier.measurement, point, role.name) for role in self.roles]
            if not point.figures:
                outcome = named(test.outcomes, point.outcome)
                yield [*self.place(point), None, outcome.title if outcome else _("no result")]
            for output in test.outputs:
                if figure := point.figures.get(output.name):
                    yield [*self.place(point), *self._result(point, output, figure), *used]

    def _result(self, point: PointResult, output: Output, figure: Figure) -> list[Any]:
        is_main = output.name == self.tests[point.test].judged_output
        judged = point.judgement if is_main else point.further.get(output.name)
        notes = [_("U is raised to the CMC")] * figure.raised_to_cmc
        notes += [_("U is raised to the least that the method allows")] * figure.raised_to_floor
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

    def reports(self) -> list[Sheet]:
        """One sheet for them all, where there are any."""
        dossier = self.dossier
        rows = [
            [
                *(stated.title, number, output.title, _figure(row[output.name].value), unit),
                _("advice, and no result of the calibration") if stated.report.advice else "",
            ]
            for stated in stated_reports(dossier.definition, dossier.measurement, dossier.results)
            for number, row in enumerate(stated.rows, 1)
            for output, unit in stated.columns
            if output.name in row
        ]
        headings = [_("Table"), _("Row"), _("Quantity"), _("Value"), _("Unit"), _("Note")]
        return [Sheet(_("Further results"), headings, rows)] if rows else []

    def _by_key(self) -> dict[str, PointResult]:
        """A result that joins several series stands for each of them, with that one's name."""
        series = {point.key: point.series for point in self.dossier.measurement.points}
        found = {point.key: point for point in self.points}
        for point in self.points:
            found |= {k: point.model_copy(update={"series": series[k]}) for k in point.joined}
        return found

    def budgets(self) -> Sheet:
        quantity, estimate, uncertainty, *others, share = (_(label) for label, *_rest in HEADINGS)
        headings = [*self.place_headings(), _("Result"), quantity, _("Symbol"), estimate]
        headings += [uncertainty, _("Unit"), *others, _("Unit of the result"), f"{share} [%]"]
        rows = [
            [*self.place(point), output.title, *cells]
            for point in self.points
            for output in self.tests[point.test].outputs
            if (figure := point.figures.get(output.name)) and figure.budget
            for cells in _budget_rows(output, figure.unit, figure.budget)
        ]
        return Sheet(_("Uncertainty budgets"), headings, rows)

    def readings(self) -> Sheet:
        headings = [*self.place_headings(), _("Quantity"), _("Position"), _("Reading"), _("Unit")]
        headings += [_("Person"), _("Time"), _("Struck out because"), _("Time in the log")]
        points, inputs, rows = self._by_key(), all_read_inputs(self.definition), []
        for reading in self.dossier.readings:
            point = points.get(reading.point)
            own = self.tests[point.test if point else MAIN].inputs
            item = named([*own, *inputs], reading.input)
            assert item is not None
            typed = reading_unit(item, equipment_at(self.dossier.measurement, point))
            unit = self.channels[point.channel if point else 0].unit
            rows.append(
                [
                    *(self.place(point) if point else [None] * len(self.place_headings())),
                    *(item.title, reading.position, _figure(reading.text)),
                    unit if typed == CHANNEL else typed,
                    *(reading.author, reading.at, reading.struck_reason, reading.logged_at),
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
    results = [tables.results(preamble), *tables.reports(), *curves]
    return [*results, tables.budgets(), tables.readings()]


def run_response(run: Run, form: str | None) -> HttpResponse:
    return spreadsheet_response(run_sheets(run), name=f"{_('Run')} {run.pk}", form=form)
