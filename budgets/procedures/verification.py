"""A worked example's expected and computed figures side by side, in the active language."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, with_unit

from .checks import Trial
from .definition import Definition, Expectation, named
from .presentation.words import VERDICTS
from .single_tests import MAIN, single_tests


@dataclass(frozen=True)
class ComparedFigure:
    """`reason` says why the published figure differs from the expected one."""

    label: str
    published: str
    expected: str
    computed: str
    agrees: bool
    reason: str = ""


def _of_report(tests: Iterable[Definition], trial: Trial, expected: Expectation) -> tuple[str, str]:
    report = named((one for test in tests for one in test.reports), expected.report)
    column = named(report.columns if report else (), expected.output)
    if report is None or column is None or trial.results is None:
        return f"{expected.report}: {expected.output}", ""
    rows = (row for one in trial.results.reports if one.name == report.name for row in one.rows)
    unit = next((row[column.name].unit for row in rows if column.name in row), "")
    return f"{report.title}: {column.title}", unit


def _subject(definition: Definition, trial: Trial, expected: Expectation) -> tuple[str, str]:
    """What the expectation is about, and its unit."""
    tests = single_tests(definition)
    if expected.report:
        return _of_report(tests.values(), trial, expected)
    if expected.curve:
        curve = named((one for test in tests.values() for one in test.curves), expected.curve)
        return f"{curve.title if curve else expected.curve}: {expected.output}", ""
    points = trial.results.points[expected.point - 1 : expected.point] if trial.results else []
    test = tests[points[0].test if points else MAIN]
    name = expected.output or test.result
    output = named(test.outputs, name)
    label = _("Point %(number)s") % {"number": expected.point}
    unit = points[0].figures[name].unit if points and name in points[0].figures else ""
    return f"{label}: {output.title if output else name}", unit


def _verdict(definition: Definition, name: str) -> str:
    if outcome := named(definition.outcomes, name):
        return str(outcome.title)
    return _(VERDICTS[name]) if name in VERDICTS else name or "–"


def expected_figures(definition: Definition, trial: Trial) -> list[ComparedFigure]:
    figures = []
    for comparison in trial.comparisons:
        expected = comparison.expectation
        label, unit = _subject(definition, trial, expected)
        texts = []
        for value, uncertainty, verdict in (comparison.expected, comparison.computed):
            stated = []
            if expected.value:
                stated.append(with_unit(format_number(value), unit) or "–")
            if expected.uncertainty:
                width = with_unit(format_number(uncertainty), unit) or "–"
                stated.append(f"{'u' if expected.curve else 'U'}\u00a0=\u00a0{width}")
            if expected.verdict:
                stated.append(_verdict(definition, verdict))
            texts.append("; ".join(stated))
        figures.append(
            ComparedFigure(
                label, expected.published, texts[0], texts[1], comparison.agrees, str(expected.note)
            )
        )
    return figures
