"""The change feed: the audit trail in an order that only ever grows at its end.

Events take their ids as they are written, but appear when they commit, so a reader who remembered
the last id would miss a slow transaction. Here, an event gets its position once it is visible, from
one reader at a time. Positions are ordinary rows, which a backup carries to another server; the
transaction ids that are the usual remedy start afresh there.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from ..audit.models import AuditEvent
from ..database.records import Identified, digest
from .models import FeedEntry, FeedHorizon
from .problems import Problem

_START = "0"
# A writer takes this lock before it draws an id, and holds it until it ends.
_ANYONE_WRITING = """
SELECT EXISTS (
    SELECT FROM pg_locks
    WHERE relation = 'audit_auditevent'::regclass AND mode = 'RowExclusiveLock'
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
        AND pid IS DISTINCT FROM pg_backend_pid()
)
"""
_APPEND = """
INSERT INTO api_feedentry (event_id)
SELECT id FROM audit_auditevent AS event
WHERE id > %(horizon)s AND NOT EXISTS (
    SELECT FROM api_feedentry WHERE event_id = event.id AND event_id > %(horizon)s
)
ORDER BY id
"""


@dataclass(frozen=True)
class Change:
    event: int
    changed_at: datetime
    action: str
    record_type: str
    record_id: int | None
    external_id: str


@dataclass(frozen=True)
class Page:
    changes: list[Change]
    cursor: str
    has_more: bool


def _append_committed_events() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        horizon, _created = FeedHorizon.objects.select_for_update().get_or_create(pk=1)
        newest = AuditEvent.objects.aggregate(id=Max("id", default=0))["id"]
        cursor.execute(_ANYONE_WRITING)
        (may_have_gaps,) = cursor.fetchone()
        cursor.execute(_APPEND, {"horizon": horizon.event_id})
        if not may_have_gaps and newest != horizon.event_id:
            horizon.event_id = newest
            horizon.save()


def _cursor_at(entry: FeedEntry | None) -> str:
    """Names the event too, since a restored database gives a position to another one."""
    if entry is None:
        return _START
    return f"{entry.pk}-{digest([entry.event_id, entry.event.at.timestamp()])[:12]}"


def _position(cursor: str) -> int:
    if cursor == _START:
        return 0
    match = re.fullmatch(r"([0-9]{1,18})-[0-9a-f]{12}", cursor)
    if match is None:
        raise ValidationError({"cursor": _("This cursor does not come from the change feed.")})
    if _cursor_at(FeedEntry.objects.filter(pk=match[1]).first()) != cursor:
        problem = _("The database was restored to a time before this cursor. Start again.")
        raise Problem(410, "cursor_gone", problem)
    return int(match[1])


def _described(events: Sequence[AuditEvent]) -> list[Change]:
    models: dict[str, Any] = {model._meta.label_lower: model for model in apps.get_models()}
    external_ids = {}
    for label in {event.record_type for event in events}:
        if label in models and issubclass(models[label], Identified):
            ids = {e.record_id for e in events if e.record_type == label and e.record_id}
            for pk, known in (
                models[label].objects.filter(pk__in=ids).values_list("pk", "external_id")
            ):
                external_ids[label, str(pk)] = known
    changes = []
    for event in events:
        model = models.get(event.record_type)
        is_own_table = model is not None and model._meta.db_table == event.table_name
        is_whole = is_own_table and event.row_id == event.record_id
        actions = {"insert": "created", "delete": "removed"} if is_whole else {}
        changes.append(
            Change(
                event=event.pk,
                changed_at=event.at,
                action=actions.get(event.action, "changed"),
                record_type=event.record_type,
                record_id=int(event.record_id) if event.record_id.isdecimal() else None,
                external_id=external_ids.get((event.record_type, event.record_id), ""),
            )
        )
    return changes


def changes_after(cursor: str | None, *, limit: int, types: Sequence[str] = ()) -> Page:
    known = {model._meta.label_lower for model in apps.get_models()}
    if unknown := sorted(set(types) - known):
        problem = _("“%(name)s” is not a type of record.") % {"name": unknown[0]}
        raise ValidationError({"record_type": problem})
    _append_committed_events()
    entries = FeedEntry.objects.select_related("event").defer("event__changes").order_by("pk")
    newest = entries.last()
    if cursor == "now":
        return Page([], _cursor_at(newest), has_more=False)
    entries = entries.filter(pk__gt=_position(cursor or _START), pk__lte=newest.pk if newest else 0)
    if types:
        entries = entries.filter(event__record_type__in=types)
    found = list(entries[: limit + 1])
    has_more = len(found) > limit
    changes = _described([entry.event for entry in found[:limit]])
    return Page(changes, _cursor_at(found[limit - 1] if has_more else newest), has_more)
