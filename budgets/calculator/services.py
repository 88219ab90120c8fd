from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError

from calibration_lab.audit.changes import change
from calibration_lab.database.records import save_record
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from calibration_lab.units import reading_own_scales

from ..engine.messages import BudgetError
from ..engine.request import evaluate_request, storable
from .models import SavedBudget
from .wording import translated


def save_budget(
    *,
    by: User | None,
    budget: SavedBudget | None = None,
    values: Mapping[str, Any],
    version: str | None = None,
) -> SavedBudget:
    """Only a request that can be evaluated is kept."""
    require(by, Permission.EDIT_REGISTERS)
    changes = {**values, "saved_by": by}
    if "request" in values:
        try:
            changes["request"] = storable(values["request"])
            with reading_own_scales(changes["request"]):
                changes["result"] = evaluate_request(changes["request"])
        except BudgetError as error:
            raise ValidationError({"request": translated(error.message)}) from error
    with change(by=by):
        return save_record(budget or SavedBudget(), changes, version=version)


def copy_budget(*, by: User | None, budget: SavedBudget, title: str) -> SavedBudget:
    values = {"title": title, "notes": budget.notes, "request": budget.request}
    return save_budget(by=by, values=values)
