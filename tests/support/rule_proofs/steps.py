"""What the scenarios of several subjects do."""

from budgets.runs.assembly import assemble
from budgets.runs.readiness import problems_of
from tests.support.chains import draft, point
from tests.support.runs import approved

STANDARD = "reference_thermometer"


def small_run(lab, instrument="glass", days=0, **details):
    """A complete draft with an error of 0.02 °C at 40 °C."""
    return draft(lab, instrument, STANDARD, days, point("40", "40", "40.02"), **details)


def closed_run(lab, instrument="glass", days=0):
    """A finished calibration that needs no PDF."""
    return approved(lab, small_run(lab, instrument, days, document="record"))


def warnings_of(run):
    problems = problems_of(run, assemble(run))
    return " ".join(problem.text.en for problem in problems if problem.severity == "warning")
