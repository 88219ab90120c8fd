"""Loads a set-up's rows, and reads them as cells."""

from collections.abc import Iterator
from typing import Any

from ..models import Point, Reading, Setup, Step
from .addresses import POINT_FIELDS, RUN_FIELDS, RUN_GROUPS, SETUP_FIELDS, STEP_FIELDS, Address
from .equipment_cells import choice_text, role_text


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else ""
    return "" if value is None else str(value)


class Sheet:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.runs = {run.pk: run for run in setup.runs.defer("frozen").order_by("pk")}
        self.steps = {step.key: step for step in setup.steps.all()}
        keys = {step.pk: key for key, step in self.steps.items()}
        self.assignments = {
            used.role: used for used in setup.assignments.select_related("channel__equipment")
        }
        self.points = {
            (point.run_id, keys[point.step_id]): point
            for point in Point.objects.filter(run__setup=setup)
        }
        self.readings: dict[Address, Reading] = {
            Address("readings", r.input, r.position, r.run_id, keys[r.step_id]): r
            for r in setup.readings.all()
        }

    def _owners(self) -> Iterator[tuple[Any, tuple[str, ...], tuple[str, ...], dict[str, Any]]]:
        yield self.setup, SETUP_FIELDS, ("values",), {}
        for key, step in self.steps.items():
            yield step, STEP_FIELDS, ("values",), {"step": key}
        for pk, run in self.runs.items():
            yield run, RUN_FIELDS, RUN_GROUPS, {"run": pk}
        for (pk, key), point in self.points.items():
            yield point, POINT_FIELDS, ("values",), {"run": pk, "step": key}

    def cells(self) -> dict[str, str]:
        """Those that are not empty. An empty stage is "as found"."""
        found = {address: reading.text for address, reading in self.readings.items()}
        for role, used in self.assignments.items():
            found[Address("equipment", role)] = role_text(used.filling)
        for key, step in self.steps.items():
            for role, ids in step.equipment.items():
                found[Address("equipment", role, step=key)] = choice_text(ids)
        for record, fields, groups, owner in self._owners():
            for field in fields:
                found[Address(field, **owner)] = as_text(record.serializable_value(field))
            for group in groups:
                found |= {Address(group, n, **owner): t for n, t in getattr(record, group).items()}
        usual = ("stage", Step.Stage.AS_FOUND)
        return {str(a): text for a, text in found.items() if text and (a.field, text) != usual}

    def struck(self) -> dict[str, str]:
        return {str(a): r.struck_reason for a, r in self.readings.items() if r.struck_reason}

    def shared_is_open(self) -> bool:
        """What runs share is frozen while any of them is under review, and for good after."""
        states = {run.state for run in self.runs.values()}
        return "draft" in states and states <= {"draft", "rejected", "cancelled"}

    def may_need_reason(self) -> bool:
        """For any of the cells that can be changed now."""
        drafts = [pk for pk, run in self.runs.items() if run.state == "draft"]
        return any(map(self.needs_reason, [None] if self.shared_is_open() else drafts))

    def needs_reason(self, run: int | None) -> bool:
        runs = [self.runs[run]] if run else self.runs.values()
        return any(r.submitted_at is not None for r in runs)
