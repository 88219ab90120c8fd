from budgets.intake.demo import multimeter_run
from budgets.runs.assembly import assemble
from budgets.runs.demo import example_run
from budgets.runs.models import Run
from budgets.runs.worked_examples import worked_run
from budgets.runs.workflow import submit_run
from calibration_lab.startup.demo import STEPS, Demo
from instruments.equipment.models import Part
from instruments.equipment.services import save_detail

from .approval import approve_and_issue
from .models import Certificate


def issue(demo: Demo, run: Run) -> Certificate:
    """Takes a complete draft through review."""
    run = submit_run(by=demo.users["technician"], run=run)
    fingerprint = assemble(run).fingerprint()
    certificate = approve_and_issue(by=demo.users["manager"], run=run, fingerprint=fingerprint)
    assert certificate is not None
    return certificate


def worked_examples(demo: Demo) -> None:
    glass = example_run(demo, "glass", "glass-thermometer", prints_budgets=True)
    demo.records["glass_certificate"] = issue(demo, glass)
    vane = example_run(demo, "vane", "anemometer", language="cs+en")
    demo.records["vane_certificate"] = issue(demo, vane)


def library_examples(demo: Demo) -> None:
    """A result that is a curve from each of temperature, water speed and liquids."""
    issue(demo, worked_run(demo, "platinum-resistance"))
    card = {"customer": "river_board", "interval_months": 24, "interval_hours": 300}
    meter = worked_run(demo, "current-meter", card=card)
    for kind, type in (("body", "VZOR-31"), ("propeller", "1"), ("mounting", "tyč")):
        values = {"kind": kind, "type": type}
        save_detail(
            by=demo.users["technician"], detail=Part(equipment=meter.equipment), values=values
        )
    issue(demo, meter)
    issue(demo, worked_run(demo, "density-pycnometer"))


def whole_instruments(demo: Demo) -> None:
    """Certificates with several tests, ranges or series. None is in the accredited scope."""
    issue(demo, multimeter_run(demo))
    for code in ("thermo-hygrometer", "weighing-instrument", "pressure-gauge"):
        issue(demo, worked_run(demo, code, is_accredited=False))


STEPS.register(worked_examples, order=80)
STEPS.register(library_examples, order=81)
STEPS.register(whole_instruments, order=82)
