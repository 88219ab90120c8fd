"""Sample laboratories that the services build once, and that later tests get as copied rows."""

import fcntl
import pickle

from django.db import connection, transaction
from django.utils import timezone

from calibration_lab.audit.models import AuditEvent
from calibration_lab.backups import tables
from calibration_lab.paths import data_folder

_FILLED_BY_MIGRATING = ("auth_", "django_")


def _saved_rows():
    with tables.raw_cursor() as cursor:
        rows = []
        for name, columns in tables.stored_columns(cursor).items():
            if not name.startswith(_FILLED_BY_MIGRATING):
                with cursor.copy(tables.copy_statement(name, columns, load=False)) as copy:
                    if text := b"".join(copy):
                        rows.append((name, columns, text))
        return rows, tables.sequence_values(cursor)


def _load_rows(rows, sequences):
    """Past the triggers, since the audit trail is among the rows. No id is ever given twice."""
    with transaction.atomic(), tables.raw_cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        for name, columns, text in rows:
            with cursor.copy(tables.copy_statement(name, columns, load=True)) as copy:
                copy.write(text)
        cursor.execute("SET LOCAL session_replication_role = DEFAULT")
        cursor.execute(
            "SELECT setval(name, used) FROM unnest(%s::regclass[], %s::bigint[]) AS s (name, used) "
            "WHERE used > coalesce(pg_sequence_last_value(name), 0)",
            [list(sequences), list(sequences.values())],
        )


def prebuilt(build):
    """What `build()` would store and return. All processes of a test run share one building."""
    if AuditEvent.objects.exists():
        return build()
    # The samples' dates count from today.
    path = data_folder() / f"{build.__name__}-{timezone.localdate()}.pickle"
    with path.open("a+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.seek(0)
        if not (saved := file.read()):
            made = build()
            # Or each savepoint that a test rolls back would leave these checks to be made again.
            connection.check_constraints()
            file.write(pickle.dumps((made, *_saved_rows())))
            return made
    made, rows, sequences = pickle.loads(saved)
    _load_rows(rows, sequences)
    return made
