"""Loads a set-up's rows, and reads them as cells."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..models import Assignment, Point, Reading, Run, Setup, Step
from .addresses import POINT_FIELDS, RUN_FIELDS, RUN_GROUPS, SETUP_FIELDS, STEP_FIELDS, Address
from .equipment_cells import choice_text, role_text

# A row, its plain fields, those that hold cells by name, and its part of their addresses.
_Owner = tuple[Any, tuple[str, ...], tuple[str, ...], dict[str, Any]]


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else ""
    return "" if value is None else str(value)


def _cells(found: Mapping[Address, str], owners: Iterable[_Owner]) -> dict[str, str]:
    """Those that are not empty. An empty stage is "as found"."""
    found = dict(found)
    for record, fields, groups, owner in owners:
        for field in fields:
            found[Address(field, **owner)] = as_text(record.serializable_value(field))
        for group in groups:
            found |= {Address(group, n, **owner): t for n, t in getattr(record, group).items()}
    usual = ("stage", Step.Stage.AS_FOUND)
    return {str(a): text for a, text in found.items() if text and (a.field, text) != usual}


def setup_cells(setup: Setup, assignments: Iterable[Assignment]) -> dict[str, str]:
    used = {Address("equipment", one.role): role_text(one.filling) for one in assignments}
    return _cells(used, [(setup, SETUP_FIELDS, ("values",), {})])


def run_cells(run: Run) -> dict[str, str]:
    return _cells({}, [(run, RUN_FIELDS, RUN_GROUPS, {"run": run.pk})])


def step_cells(step: Step, points: Iterable[Point]) -> dict[str, str]:
    """Without its readings."""
    at = {"step": step.key}
    used = {
        Address("equipment", role, step=step.key): choice_text(ids)
        for role, ids in step.equipment.items()
    }
    own = [(point, POINT_FIELDS, ("values",), {**at, "run": point.run_id}) for point in points]
    return _cells(used, [(step, STEP_FIELDS, ("values",), at), *own])


def address_of(reading: Reading, key: str) -> Address:
    return Address("readings", reading.input, reading.position, reading.run_id, key)


def shared_is_open(runs: Iterable[Run]) -> bool:
    """What runs share is frozen while any of them is under review, and for good after."""
    states = {run.state for run in runs}
    return "draft" in states and states <= {"draft", "rejected", "cancelled"}


class Sheet:
    """With `only`, it has just the rows that reading and writing those cells takes."""

    def __init__(self, setup: Setup, only: Collection[Address] | None = None) -> None:
        self.setup = setup
        self.runs = {run.pk: run for run in setup.runs.defer("frozen").order_by("pk")}
        steps, readings = setup.steps.all(), setup.readings.all()
        assignments = setup.assignments.select_related("channel__equipment")
        points = Point.objects.filter(run__in=self.runs)
        if only is not None and not any(one.field == "equipment" for one in only):
            # Other equipment may undo what was chosen at any step.
            steps = steps.filter(key__in={one.step for one in only if one.step})
            assignments = assignments.none()
        self.steps = {step.key: step for step in steps}
        keys = {step.pk: key for key, step in self.steps.items()}
        if only is not None:
            read = [one for one in only if one.field == "readings"]
            readings = readings.filter(position__in={one.position for one in read})
            own = {one.run for one in only if one.run and one.field != "readings"}
            points = points.filter(run__in=own & self.runs.keys())
        self.assignments = {used.role: used for used in assignments}
        self.points = {(p.run_id, keys[p.step_id]): p for p in points.filter(step__in=keys)}
        self.readings = {address_of(r, keys[r.step_id]): r for r in readings.filter(step__in=keys)}

    def cells(self) -> dict[str, str]:
        """Those that are not empty. An empty stage is "as found"."""
        found = {str(address): one.text for address, one in self.readings.items() if one.text}
        found |= setup_cells(self.setup, self.assignments.values())
        points = defaultdict(list)
        for (_run, key), point in self.points.items():
            points[key].append(point)
        for key, step in self.steps.items():
            found |= step_cells(step, points[key])
        for run in self.runs.values():
            found |= run_cells(run)
        return found

    def struck(self) -> dict[str, str]:
        return {str(a): r.struck_reason for a, r in self.readings.items() if r.struck_reason}

    def shared_is_open(self) -> bool:
        return shared_is_open(self.runs.values())

    def may_need_reason(self) -> bool:
        """For any of the cells that can be changed now."""
        drafts = [pk for pk, run in self.runs.items() if run.state == "draft"]
        return any(map(self.needs_reason, [None] if self.shared_is_open() else drafts))

    def needs_reason(self, run: int | None) -> bool:
        runs = [self.runs[run]] if run else self.runs.values()
        return any(r.submitted_at is not None for r in runs)
