"""Tells the audit trail's triggers who is making a change, and why."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.utils.translation import gettext as _

from ..characters import entered_text

if TYPE_CHECKING:
    from ..people.models import User

LONGEST_REASON = 2000
# Where changes are coming from: one of AuditEvent.Source.
SOURCE: ContextVar[str] = ContextVar("audit_source", default="command")
_ENCLOSING: ContextVar[str] = ContextVar("audit_context", default="")


def _announce(context: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT set_config('calibration_lab.change', %s, true)", [context])


@contextmanager
def change(*, by: "User | None", reason: str = "") -> Iterator[None]:
    """One transaction, in which every write is logged under this person. None is the system."""
    context = json.dumps(
        {
            "actor_id": by.pk if by else None,
            "actor_name": str(by) if by else "",
            "source": SOURCE.get(),
            "reason": reason.replace("\0", ""),
        }
    )
    enclosing = _ENCLOSING.get()
    token = _ENCLOSING.set(context)
    nested = connection.in_atomic_block
    try:
        with transaction.atomic():
            _announce(context)
            yield
            if nested:
                _announce(enclosing)
    finally:
        _ENCLOSING.reset(token)


def require_reason(reason: str, field: str = "reason") -> str:
    """The reason without surrounding space, for a change that may not be made without one."""
    if not (reason := entered_text(reason, field=field).strip()):
        raise ValidationError({field: _("Give a reason.")})
    if len(reason) > LONGEST_REASON:
        raise ValidationError({field: _("The text is too long, or holds a null character.")})
    return reason
