"""Which changes were committed between two looks at the database.

An event's id cannot tell, as transactions commit in another order than they write.
"""

from dataclasses import dataclass
from datetime import datetime

from django.db import connection
from django.db.models import Q, QuerySet

from .models import AuditEvent

_NOW = """
SELECT pg_snapshot_xmax(snapshot)::text::bigint,
    ARRAY(SELECT pg_snapshot_xip(snapshot)::text::bigint), newest.id, newest.at,
    (SELECT at FROM audit_auditevent WHERE id = %s)
FROM pg_current_snapshot() AS snapshot
LEFT JOIN (SELECT id, at FROM audit_auditevent ORDER BY id DESC LIMIT 1) AS newest ON true
"""


@dataclass(frozen=True)
class Moment:
    """All transactions below `horizon` had ended, except those `under_way`."""

    horizon: int
    under_way: list[int]
    newest_id: int | None
    newest_at: datetime | None


def events_since(earlier: Moment | None) -> tuple[Moment, QuerySet[AuditEvent] | None]:
    """The present moment, and the events that were committed in between. None where that cannot
    be told, as after a backup was restored. Call it outside any transaction."""
    with connection.cursor() as cursor:
        cursor.execute(_NOW, [earlier.newest_id if earlier else None])
        *stated, witnessed_at = cursor.fetchone()
    now = Moment(*stated)
    if earlier is None or now.horizon < earlier.horizon or witnessed_at != earlier.newest_at:
        return now, None
    if now == earlier:
        return now, AuditEvent.objects.none()
    begun = Q(transaction_id__gte=earlier.horizon, transaction_id__lt=now.horizon)
    events = AuditEvent.objects.filter(begun | Q(transaction_id__in=earlier.under_way))
    return now, events.exclude(transaction_id__in=now.under_way)
