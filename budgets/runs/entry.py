"""Filling a draft from structured data, all or nothing: for imports, the API and orders."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any, TypedDict

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.utils.translation import gettext as _

from calibration_lab.people.models import User
from instruments.equipment.specifications import names_limits

from ..procedures.definition import Definition, named
from ..procedures.single_tests import all_read_inputs
from .models import Run
from .sheet.addresses import POINT_FIELDS, RUN_FIELDS, SETUP_FIELDS, STEP_FIELDS, Address
from .sheet.equipment_cells import choice_text, role_text, set_names
from .sheet.services import Edit, save_cells
from .sheet.state import Sheet, as_text
from .sheet.vocabulary import value_is_shared
from .workflow import locked_run

# The name by which the caller knows a cell, its address, and its value.
Cell = tuple[str, Address, Any]


class PointEntry(TypedDict, total=False):
    """With the `key` of an existing point, what is given replaces what that point has."""

    key: str
    nominal: str
    stage: str
    series: str
    test: str
    channel: Any
    # By role, the channel or the list of pieces used here. Nothing stands for what is proposed.
    equipment: Mapping[str, Any]
    lower: str
    upper: str
    outcome: str
    values: Mapping[str, str]
    readings: Mapping[str, Sequence[str]]


def _value_cells(
    definition: Definition, run: Run, key: str, values: Mapping[str, Any], path: str
) -> Iterator[Cell]:
    for name, value in values.items():
        is_shared = value_is_shared(definition, name, "point" if key else "run")
        owner = None if is_shared else run.pk
        yield f"{path}values.{name}", Address("values", name, run=owner, step=key), value


def _role_cells(definition: Definition, name: str, filling: Any) -> Iterator[Cell]:
    """A list takes the place of all the role's sets."""
    role, path = named(definition.roles, name), f"equipment.{name}"
    if not isinstance(filling, list | tuple):
        yield path, Address("equipment", name), role_text(filling)
        return
    names = set_names(role) if role else [name]
    if len(filling) > len(names):
        problem = _("This is more equipment than the role takes, which is %(limit)s.")
        raise ValidationError({path: problem % {"limit": len(names)}})
    for each, one in zip_longest(names, filling):
        yield path, Address("equipment", each), role_text(one)


def _run_cells(definition: Definition, run: Run, details: Mapping[str, Any]) -> Iterator[Cell]:
    for field, value in details.items():
        if field == "values":
            yield from _value_cells(definition, run, "", value, "")
        elif field == "equipment":
            for name, filling in value.items():
                yield from _role_cells(definition, name, filling)
        elif field in ("checks", "specification"):
            if field == "specification" and "limits" in run.specification and names_limits(value):
                value = {"limits": "", **value}  # They take the place of the card's.
            for name, text in value.items():
                yield f"{field}.{name}", Address(field, name, run=run.pk), text
        elif field in (*SETUP_FIELDS, *RUN_FIELDS):
            yield field, Address(field, run=run.pk if field in RUN_FIELDS else None), value
        else:
            raise ValidationError(_("“%(name)s” is not a part of this run.") % {"name": field})


def _reading_cells(
    sheet: Sheet, run: Run, key: str, name: str, texts: Sequence[str], path: str
) -> Iterator[Cell]:
    """Fills the column from the top, past struck readings, and clears what is left below."""
    item = named(all_read_inputs(sheet.setup.definition), name)
    owner = None if item and item.is_shared else run.pk
    column = {
        address.position: reading
        for address, reading in sheet.readings.items()
        if (address.step, address.run, address.name) == (key, owner, name)
    }
    free = (n for n in range(1, 10**6) if n not in column or not column[n].struck_reason)
    filled = dict(zip(free, texts, strict=False))
    left = {n: "" for n, reading in column.items() if n and not reading.struck_reason}
    for position, text in {**left, **filled}.items():
        yield f"{path}readings.{name}", Address("readings", name, position, owner, key), text


def _point_cells(sheet: Sheet, run: Run, point: Mapping[str, Any], path: str) -> Iterator[Cell]:
    key = point.get("key") or secrets.token_hex(6)
    for field in (*STEP_FIELDS, *POINT_FIELDS):
        if field in point:
            address = Address(field, run=run.pk if field in POINT_FIELDS else None, step=key)
            is_usual = (field, point[field]) == ("stage", "as_found")
            yield path + field, address, "" if is_usual else point[field]
    yield from _value_cells(sheet.setup.definition, run, key, point.get("values", {}), path)
    for role, used in point.get("equipment", {}).items():
        text = choice_text(used) if isinstance(used, list | tuple) else used
        yield f"{path}equipment.{role}", Address("equipment", role, step=key), text
    for name, texts in point.get("readings", {}).items():
        yield from _reading_cells(sheet, run, key, name, texts, path)


def fill_run(
    *,
    by: User,
    run: Run,
    details: Mapping[str, Any] | None = None,
    points: Sequence[PointEntry] = (),
    reason: str = "",
    is_copied: bool = False,
) -> Run:
    """`details` has any of the run's and the set-up's own fields, and the mappings `values`,
    `checks`, `specification` and `equipment`. That has for each role a channel; an `Equipment`,
    whose channel or pieces are then found for each point; or a list of sets. A refusal is keyed by
    a path such as `points.0.readings.indicated`. For `is_copied`, see `Edit`."""
    with transaction.atomic():
        run = locked_run(run, Run.State.DRAFT)
        sheet = Sheet(run.setup)
        cells = list(_run_cells(run.setup.definition, run, details or {}))
        for index, point in enumerate(points):
            cells += _point_cells(sheet, run, point, f"points.{index}.")
        edits = [
            Edit(
                str(address),
                as_text(value.pk if isinstance(value, models.Model) else value),
                is_copied=is_copied,
            )
            for _path, address, value in cells
        ]
        refusals = save_cells(by=by, run=run, edits=edits, reason=reason).refusals
        if refusals:
            paths = {str(address): path for path, address, _value in cells}
            raise ValidationError({paths[address]: text for address, text in refusals.items()})
    return Run.objects.get(pk=run.pk)
