"""Limits guessing. Logins, one-time codes and re-entered passwords share one count per user.

A second count holds only the failures of *known* callers: an open session, or a browser in which
that user has logged in before. They answer to it alone, so a stranger cannot lock them out.
"""

import logging
import math
from collections.abc import Callable
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from ..audit.changes import change
from ..database.records import hold_lock
from .access import Permission, require
from .models import Tally, User

FAILURES_PER_USER = 5
FAILURES_PER_ADDRESS = 50
PERIOD = timedelta(minutes=15)

logger = logging.getLogger(__name__)


def _key(kind: str, name: str) -> str:
    return salted_hmac(f"calibration_lab.tally.{kind}", name, algorithm="sha256").hexdigest()


def _current(kind: str, name: str) -> QuerySet[Tally]:
    return Tally.objects.filter(key=_key(kind, name), expires_at__gt=timezone.now())


def count(kind: str, name: str, *, limit: int) -> int:
    """Add one to a tally, which lasts for PERIOD from its start, and again from its limit."""
    now = timezone.now()
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO people_tally AS t (key, count, expires_at) VALUES (%(key)s, 1, %(end)s)
            ON CONFLICT (key) DO UPDATE SET
                count = CASE WHEN t.expires_at > %(now)s THEN t.count + 1 ELSE 1 END,
                expires_at = CASE WHEN t.expires_at > %(now)s AND t.count + 1 <> %(limit)s
                    THEN t.expires_at ELSE %(end)s END
            RETURNING count
            """,
            {"key": _key(kind, name), "now": now, "end": now + PERIOD, "limit": limit},
        )
        return int(cursor.fetchone()[0])


def _refuse_at(limit: int, kind: str, name: str) -> None:
    if tally := _current(kind, name).filter(count__gte=limit).first():
        minutes = math.ceil((tally.expires_at - timezone.now()).total_seconds() / 60)
        raise ValidationError(
            _("Too many failed attempts. Try again in %(minutes)s min.") % {"minutes": minutes},
            code="locked_out",
        )


def is_locked(username: str) -> bool:
    tallies = _current("user", username) | _current("known", username)
    return tallies.filter(count__gte=FAILURES_PER_USER).exists()


def attempt(
    username: str,
    check: Callable[[], bool],
    *,
    address: str = "",
    is_known: bool = False,
    is_last_step: bool = True,
) -> bool:
    """Whether `check` passed. While the name is locked out, it refuses without checking.

    Unknown names are counted alike, so the answer does not tell which ones exist.
    """
    with change(by=None):
        # One at a time, or a burst of guesses would all be checked before the first is counted.
        hold_lock(_key("user", username))
        _refuse_at(FAILURES_PER_USER, "known", username)
        if not is_known:
            _refuse_at(FAILURES_PER_USER, "user", username)
            if address:
                _refuse_at(FAILURES_PER_ADDRESS, "address", address)
        if check():
            if is_last_step:
                _current("known", username).delete()
                # The owner's success does not free a stranger who has used up their guesses.
                _current("user", username).filter(count__lt=FAILURES_PER_USER).delete()
            return True
        if address:
            count("address", address, limit=FAILURES_PER_ADDRESS)
        kinds = ["user", "known"] if is_known else ["user"]
        is_over = FAILURES_PER_USER in [count(k, username, limit=FAILURES_PER_USER) for k in kinds]
        if is_over and User.objects.filter(username=username).update(locked_out_at=timezone.now()):
            logger.warning("Locked out %s; last attempt from %s", username, address or "a session")
    return False


def forget(user: User) -> None:
    (_current("user", user.username) | _current("known", user.username)).delete()
    User.objects.filter(pk=user.pk).update(locked_out_at=None)


def unlock(*, by: User | None, user: User) -> None:
    require(by, Permission.ADMINISTER)
    with change(by=by):
        forget(user)
