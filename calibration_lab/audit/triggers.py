"""Triggers for a model's Meta."""

from collections.abc import Sequence

import pgtrigger

_ROW_CHANGES = pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete


def audited(
    record_type: str,
    record_column: str = "id",
    *,
    hidden: Sequence[str] = (),
    ignored: Sequence[str] = (),
    large: Sequence[str] = (),
) -> pgtrigger.Trigger:
    """Log every change to the history of a record: the row's own, or its parent's.

    `record_type` is that record's lower-case model label. A `hidden` column is logged as changed
    but without its values, and an `ignored` one not at all. Nor is a `large` one, which a new row
    is also spared being converted for.
    """
    unlogged = ",".join(["id", "search_text", *ignored, *large])
    emptied = "".join(f"NEW.{column} := NULL; " for column in large)
    sparing = f"IF TG_OP = 'INSERT' THEN {emptied}END IF; " if large else ""
    return pgtrigger.Trigger(
        name="audited",
        when=pgtrigger.After,
        operation=_ROW_CHANGES,
        func=(
            f"{sparing}"
            "PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), "
            f"'{record_type}', '{record_column}', '{{{','.join(hidden)}}}', '{{{unlogged}}}'); "
            "RETURN NULL;"
        ),
    )


def never_truncated() -> pgtrigger.Trigger:
    """Row triggers do not fire on TRUNCATE."""
    return pgtrigger.Trigger(
        name="never_truncated",
        when=pgtrigger.Before,
        operation=pgtrigger.Truncate,
        level=pgtrigger.Statement,
        func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
    )


def never_deleted() -> list[pgtrigger.Trigger]:
    return [pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete), never_truncated()]


def append_only() -> list[pgtrigger.Trigger]:
    changes = pgtrigger.Update | pgtrigger.Delete
    return [pgtrigger.Protect(name="append_only", operation=changes), never_truncated()]
