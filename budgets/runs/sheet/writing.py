"""Puts a text into a cell's row. Rows are saved together at the end."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.database.records import keys_checked_at_once
from calibration_lab.people.models import User
from instruments.equipment.models import Channel, Equipment

from ...procedures.definition import named
from ...procedures.usage import role_of
from ..logs.models import LogExcerpt
from ..models import Assignment, Point, Reading, Step
from ..point_tests import frequency_names
from .addresses import Address
from .equipment_cells import WHOLE, channel_in, ids_in, role_assigned_as
from .state import Sheet

MOST_STEPS = 1000
# In one request or one file.
MOST_READINGS = 20_000


@dataclass(frozen=True)
class Sample:
    """Where in a log a reading is from."""

    excerpt: LogExcerpt
    at: datetime


def _cleaned(record: models.Model, name: str, text: str) -> Any:
    field: Any = record._meta.get_field(name)
    if isinstance(field, models.BooleanField):
        return text == "true"
    if field.max_length and len(text) > field.max_length:
        raise ValidationError(_("The text is too long, or holds a null character."))
    empty = None if field.null else field.get_default() or ""
    return field.clean(text or empty, record)


def add_readings(readings: list[Reading]) -> None:
    if readings:
        with keys_checked_at_once():
            Reading.objects.bulk_create(readings, batch_size=1000)


class Writer:
    def __init__(self, sheet: Sheet, by: User) -> None:
        self.sheet, self.by = sheet, by
        self._changed: dict[int, models.Model] = {}
        self._allowed: dict[str, set[int]] = {}
        self._reassigned: set[str] = set()

    @cached_property
    def _room_for_steps(self) -> int:
        return MOST_STEPS - self.sheet.setup.steps.count()

    def _step(self, key: str) -> Step:
        steps = self.sheet.steps
        if key not in steps:
            if self._room_for_steps <= 0:
                problem = _("A run can have at most %(limit)s points.")
                raise ValidationError(problem % {"limit": MOST_STEPS})
            steps[key] = Step.objects.create(setup=self.sheet.setup, key=key)
            self._room_for_steps -= 1
        return steps[key]

    def _owner(self, address: Address) -> Any:
        if not address.step:
            return self.sheet.runs[address.run] if address.run else self.sheet.setup
        step = self._step(address.step)
        if not address.run:
            return step
        new = Point(run_id=address.run, step=step)
        return self.sheet.points.setdefault((address.run, address.step), new)

    def write(self, address: Address, text: str, sample: Sample | None = None) -> None:
        if address.field == "readings":
            self._reading(address, text, sample)
        elif address.field == "equipment" and address.step:
            self._choice(address, text)
        elif address.field == "equipment":
            self._equipment(address.name, text)
        else:
            self._field(self._owner(address), address, text)
            self._unpin_if_moved(address)
        if address.step or address.field in ("values", "checks", "equipment"):
            self.note_measurer(address.run)

    def _field(self, owner: Any, address: Address, text: str) -> None:
        if address.name:
            group = {**getattr(owner, address.field), address.name: text}
            setattr(owner, address.field, {name: kept for name, kept in group.items() if kept})
        elif address.field == "channel":
            channel = channel_in(text) if text else None
            if channel and channel.equipment_id != self.sheet.runs[owner.run_id].equipment_id:
                raise ValidationError(_("This channel belongs to other equipment."))
            owner.channel = channel
        else:
            setattr(owner, address.field, _cleaned(owner, address.field, text))
        self._changed[id(owner)] = owner

    def _reading(self, address: Address, text: str, sample: Sample | None) -> None:
        reading = self.sheet.readings.get(address)
        if reading is not None and reading.struck_reason:
            raise ValidationError(_("A reading that was struck out stays as it is."))
        if not text:
            if reading is not None:
                self._changed.pop(id(self.sheet.readings.pop(address)), None)
                if reading.pk:
                    reading.delete()
            return
        if reading is None:
            reading = self.sheet.readings[address] = Reading(
                setup=self.sheet.setup,
                step=self._step(address.step),
                run_id=address.run,
                input=address.name,
                position=address.position or 0,
            )
        reading.text, reading.author, reading.at = text, self.by, timezone.now()
        reading.excerpt, reading.logged_at = (sample.excerpt, sample.at) if sample else (None, None)
        self._changed[id(reading)] = reading

    def _equipment(self, name: str, text: str) -> None:
        assignments = self.sheet.assignments
        self._allowed.pop(role_of(name), None)
        self._reassigned.add(role_of(name))
        if not text:
            assignments.pop(name).delete()
            return
        channel, role = channel_in(text), role_assigned_as(self.sheet.setup.definition, name)
        if role and role.standard and Equipment.Role.STANDARD not in channel.equipment.roles:
            raise ValidationError(_("This equipment is not used as a standard."))
        used = assignments.setdefault(name, Assignment(setup=self.sheet.setup, role=name))
        used.channel = channel
        used.by_point = text.startswith(WHOLE) or bool(role and role.pieces)
        used.save()

    def _channels_of(self, role: str) -> set[int]:
        """Those that a point may choose among."""
        if role not in self._allowed:
            whole = [
                used.channel.equipment_id
                for name, used in self.sheet.assignments.items()
                if role_of(name) == role and used.is_whole
            ]
            channels = Channel.objects.filter(equipment__in=whole)
            self._allowed[role] = set(channels.values_list("pk", flat=True))
        return self._allowed[role]

    def _choose(self, step: Step, role: str, ids: list[int]) -> None:
        step.equipment = {name: one for name, one in {**step.equipment, role: ids}.items() if one}
        step.pinned_roles = [name for name in step.pinned_roles if name != role]
        self._changed[id(step)] = step

    def _choice(self, address: Address, text: str) -> None:
        role = named(self.sheet.setup.definition.roles, address.name)
        assert role is not None
        ids = ids_in(text, role, self._channels_of(role.name)) if text else []
        self._choose(self._step(address.step), role.name, ids)

    def _unpin_if_moved(self, address: Address) -> None:
        """What was only proposed for a point is proposed afresh once it is another point. What
        somebody chose stays, and blocks the run if it no longer fits."""
        step = self.sheet.steps.get(address.step)
        if step is None or not step.pinned_roles or not self.sheet.shared_is_open():
            return
        is_frequency = address.name in frequency_names(self.sheet.setup.definition)
        if is_frequency or address.field in ("nominal", "test", "channel"):
            for role in step.pinned_roles:
                self._choose(step, role, [])

    def _drop_choices_of_other_equipment(self) -> None:
        for step in self.sheet.steps.values():
            for role in self._reassigned & step.equipment.keys():
                if not self._channels_of(role).issuperset(step.equipment[role]):
                    self._choose(step, role, [])

    def note_measurer(self, run_id: int | None) -> None:
        for run in self.sheet.runs.values():
            is_concerned = run_id in (None, run.pk) and run.state == "draft"
            if is_concerned and self.by.pk not in run.measured_by:
                run.measured_by = sorted([*run.measured_by, self.by.pk])
                self._changed[id(run)] = run

    def save(self) -> None:
        self._drop_choices_of_other_equipment()
        new = [row for row in self._changed.values() if isinstance(row, Reading) and not row.pk]
        for row in self._changed.values():
            if row.pk or not isinstance(row, Reading):
                row.save()
        add_readings(new)
