"""What every study can do: freeze its inputs, and leave some of them out for a reason."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import digest, locked
from calibration_lab.errors import Conflict
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from .models import FrozenInputs, Study

S = TypeVar("S", bound=Study)


def freeze(content: Any) -> FrozenInputs:
    inputs = FrozenInputs(sha256=digest(content), content=content)
    FrozenInputs.objects.bulk_create([inputs], ignore_conflicts=True)
    return inputs


def opened(study: S) -> S:
    """The stored study, locked for a change. Call it inside `change`."""
    stored = locked(study)
    if stored.is_final:
        raise Conflict(_("A decision rests on this study, so it stays as it is. Make a new one."))
    return stored


def _require_among(keys: Collection[str], known: Collection[str], problem: str) -> None:
    for key in keys:
        if key not in known:
            raise ValidationError({"keys": problem % {"key": key[:100]}})


def exclude(*, by: User | None, study: S, reasons: Mapping[str, str]) -> S:
    """`reasons` is by the key of each input. One that is excluded already keeps its first
    reason."""
    require(by, Permission.MEASURE)
    stamp = {"by": str(by or ""), "excluded_on": timezone.localdate().isoformat()}
    new = {key: {"reason": require_reason(reason), **stamp} for key, reason in reasons.items()}
    with change(by=by):
        stored = opened(study)
        _require_among(new, stored.input_keys(), _("This study has no input “%(key)s”."))
        stored.exclusions = {**new, **stored.exclusions}
        stored.save(update_fields=["exclusions"])
    return stored


def include(*, by: User | None, study: S, keys: Collection[str]) -> S:
    """Take exclusions back. The audit trail keeps them."""
    require(by, Permission.MEASURE)
    with change(by=by):
        stored = opened(study)
        _require_among(keys, stored.exclusions, _("“%(key)s” is not excluded."))
        stored.exclusions = {k: v for k, v in stored.exclusions.items() if k not in keys}
        stored.save(update_fields=["exclusions"])
    return stored
