"""Reruns a procedure's worked example against the figures that it expects."""

from dataclasses import dataclass

from .definition import Definition, Expectation
from .evaluation import evaluate
from .results import Results
from .single_tests import single_tests


@dataclass(frozen=True)
class Comparison:
    """Value, U and verdict, each None or empty where the example does not state it."""

    expectation: Expectation
    expected: tuple[str | None, str | None, str]
    computed: tuple[str | None, str | None, str]

    @property
    def agrees(self) -> bool:
        stated = [(a, b) for a, b in zip(self.expected, self.computed, strict=True) if a]
        return bool(stated) and all(a == b for a, b in stated)


def _compared(definition: Definition, results: Results, expected: Expectation) -> Comparison:
    computed: tuple[str | None, str | None, str] = (None, None, "")
    if expected.report:
        reports = (one for one in results.reports if one.name == expected.report)
        for row in [row for one in reports for row in one.rows][
            expected.point - 1 : expected.point
        ]:
            computed = (row[expected.output].value if expected.output in row else None, None, "")
    elif expected.curve:
        curves = (curve for curve in results.curves if curve.name == expected.curve)
        for found in (one for curve in curves for one in curve.coefficients):
            if found.name == expected.output:
                computed = (found.value, found.standard_uncertainty, "")
    elif expected.point <= len(results.points):
        point = results.points[expected.point - 1]
        verdict = point.verdict or point.outcome
        figure = point.figures.get(expected.output or single_tests(definition)[point.test].result)
        computed = (
            (figure.value, figure.expanded_uncertainty, verdict)
            if figure
            else (None, None, verdict)
        )
    return Comparison(expected, (expected.value, expected.uncertainty, expected.verdict), computed)


def compare_example(definition: Definition) -> list[Comparison]:
    if definition.example is None:
        return []
    results = evaluate(definition, definition.example)
    return [_compared(definition, results, expected) for expected in definition.example.expected]
