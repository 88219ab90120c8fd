"""Own fields on a record's page, in a list's export and in the audit trail."""

from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from calibration_lab.audit.presentation import Difference, Wording
from calibration_lab.pages.lists import Column

from ..models import OwnField
from ..models.own_fields import WithOwnFields
from .services import records_with

# Where staff search. Customers get only the first.
SEARCHED = ("search_text", "own_search_text")


def _heading(field: OwnField) -> str:
    return str(field) if field.is_active else _("%(field)s (retired field)") % {"field": field}


def own_facts(record: WithOwnFields) -> list[tuple[str, str]]:
    """Those of retired fields too."""
    fields = OwnField.objects.filter(pk__in=list(record.own_fields))
    return [(_heading(field), field.worded(record.own_fields[field.key])) for field in fields]


def _exported(field: OwnField, record: WithOwnFields) -> Any:
    return field.typed(record.own_fields.get(field.key))


def own_columns(of: str) -> list[Column[Any]]:
    """A retired field has one as long as it has values."""
    return [
        Column(_heading(field), partial(_exported, field))
        for field in OwnField.objects.filter(of=of)
        if field.is_active or records_with(field).exists()
    ]


def own_changes() -> Wording:
    """Under today's labels."""
    fields = list(OwnField.objects.all())

    def differences(old: Any, new: Any) -> list[Difference]:
        old, new = old or {}, new or {}
        return [
            Difference(str(field), *(field.worded(side.get(field.key)) for side in (old, new)))
            for field in fields
            if old.get(field.key) != new.get(field.key)
        ]

    return differences
