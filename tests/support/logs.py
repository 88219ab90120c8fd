"""Set-ups of loggers, and logs to drop on them."""

import json
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

from django.utils import timezone

from budgets.procedures.library import install_library
from budgets.procedures.models import Procedure
from budgets.runs.assembly import assemble
from budgets.runs.logs.files import add_log
from budgets.runs.logs.filling import WantedWindow
from budgets.runs.logs.plan import Plan
from budgets.runs.models import Reading
from budgets.runs.readiness import problems_of
from budgets.runs.starting import join_setup, start_run
from instruments.equipment.demo import add_equipment

FOLDER = Path(__file__).parents[1] / "data" / "files" / "loggers"
FILES = sorted(path for path in FOLDER.iterdir() if path.suffix != ".json")
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
RESOLUTIONS = {"70001": "0.001", "70002": "0.1", "70003": "0.01", "70004": "0.0625"}
START = datetime(2026, 3, 2, 20)


def logger(lab, serial, resolution="0.01", type="LG-200"):
    scale = ("°C", "-50", "130", resolution)
    return add_equipment(lab, serial, "Logger", type, serial, scale, customer="refinery")


def loading(lab, loggers, points=("0", "20", "40"), **used):
    """Drafts in one set-up that lack only their readings, judged by ±0.5 °C."""
    install_library(["data-logger"])
    by, procedure = lab.users["technician"], Procedure.objects.get(code="data-logger")
    own = {
        "checks": {check.name: "pass" for check in procedure.current_version().definition.checks},
        "specification": {"lower": "-0.5", "upper": "0.5", "rule": "simple"},
        "condition": "undamaged",
    }
    used = {"thermometer": "reference_thermometer", "bath": "bath", **used}
    shared = {
        "values": {"room_temperature": "23", "room_humidity": "45"},
        "equipment": {role: lab.records[key].channels.get() for role, key in used.items()},
    }
    run = start_run(
        by=by,
        equipment=loggers[0],
        procedure=procedure,
        details={**own, **shared},
        points=[{"key": f"p{index}", "nominal": text} for index, text in enumerate(points)],
    )
    return [run, *(join_setup(by=by, beside=run, equipment=e, details=own) for e in loggers[1:])]


def sample_loading(lab):
    """For the five sample files. Each logger is of a type of its own."""
    return loading(lab, [logger(lab, n, step, f"LG-{n}") for n, step in RESOLUTIONS.items()])


def log_text(columns, seconds, serial="", start=START):
    """`columns` are the texts of each by its heading."""
    times = (f"{start + timedelta(seconds=float(one)):%Y-%m-%d %H:%M:%S}" for one in seconds)
    rows = (",".join(row) for row in zip(times, *columns.values(), strict=True))
    preamble = [f"Serial number: {serial}"] if serial else []
    return "\n".join([*preamble, ",".join(["Time", *columns]), *rows]).encode()


def stairs(levels=(0, 20, 40), error=0.0, minutes=60):
    """A sample a minute, with two decimals, that is at each level at once."""
    return [f"{level + error:.2f}" for level in levels for _minute in range(minutes)]


def drop(lab, run, columns, serial="", name="log.csv", **options):
    """A log with a sample a minute."""
    seconds = range(0, 60 * len(next(iter(columns.values()))), 60)
    content = log_text(columns, seconds, serial, **options)
    return add_log(by=lab.users["technician"], run=run, content=content, file_name=name)


def at(minute):
    return timezone.make_aware(START + timedelta(minutes=minute))


def window(point, start, end):
    return WantedWindow(at(start), at(end), point)


def errors(run):
    return [Decimal(point.figures["E"].value) for point in assemble(run).results.points]


def column(run, point="p1"):
    return Reading.objects.filter(run=run, step__key=point)


def targets(run):
    return {str(one): one.target.label if one.target else "" for one in Plan(run).sources}


def warnings(run):
    return {problem.code: str(problem.text) for problem in problems_of(run, assemble(run))}
