"""Trying a procedure on its worked example."""

import logging
from dataclasses import dataclass, field
from decimal import Decimal

from django.utils.translation import gettext as _

from ...engine.messages import N_
from ..definition import Definition, Example
from ..evaluation import evaluate
from ..examples import Comparison, compare_example
from ..results import Results
from ..schema import Text, worded
from ..shapes import Path
from .mistakes import Mistakes

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Trial:
    """`failures` say why the example is not reproduced. Without any, it is."""

    failures: list[Text]
    results: Results | None = None
    comparisons: list[Comparison] = field(default_factory=list)


def _check_rows(path: Path, rows: list[list[str]], mistakes: Mistakes) -> None:
    if any(len(row) not in (2, 4) or Decimal([*row, "1", "1"][3]) <= 0 for row in rows):
        text = _("A row has an indication and a correction, and then U with a k above zero.")
        mistakes.add(path, "certificate", text)


def check_example(example: Example, mistakes: Mistakes) -> None:
    """What a register would have refused, and `evaluate` therefore takes for granted."""
    for index, point in enumerate(example.points):
        if not 0 <= point.channel < len(example.channels):
            path = ("example", "points", index, "channel")
            mistakes.add(path, "channel", _("The example has no such channel."))
    for role, device in example.equipment.items():
        if (certificate := device.certificate) is None:
            continue
        at = ("example", "equipment", role, "certificate")
        _check_rows((*at, "points"), certificate.points, mistakes)
        for index, band in enumerate(certificate.bands):
            _check_rows((*at, "bands", index, "points"), band.points, mistakes)
        if Decimal(certificate.coverage_factor) <= 0:
            text = _("The coverage factor must be above zero.")
            mistakes.add((*at, "coverage_factor"), "certificate", text)
    for index, expected in enumerate(example.expected):
        if not (expected.value or expected.uncertainty or expected.verdict):
            mistakes.missing(("example", "expected", index, "value"))
        if not (expected.curve or expected.report) and expected.point > len(example.points):
            path = ("example", "expected", index, "point")
            mistakes.add(path, "point", _("The example has no such point."))


def run_trial(definition: Definition) -> Trial:
    example = definition.example
    if example is None or not example.points:
        return Trial([worded(N_("There is no worked example yet."))])
    try:
        results, comparisons = evaluate(definition, example), compare_example(definition)
    except (ArithmeticError, LookupError, ValueError) as error:
        # A validation has to report this and go on, and an editor must not lose its draft.
        logger.exception("The example of %s cannot be evaluated.", definition.code)
        return Trial([worded(N_("The example cannot be evaluated: %(reason)s"), reason=error)])
    failures = [one.text for one in results.problems if one.severity == "block"]
    if not any(expected.value and expected.uncertainty for expected in example.expected):
        failures.append(worded(N_("The example needs an expected result with its uncertainty.")))
    if not all(comparison.agrees for comparison in comparisons):
        failures.append(worded(N_("The computed results differ from the expected ones.")))
    return Trial(failures, results, comparisons)
