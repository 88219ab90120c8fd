"""An index for finding part of a word, which the embedded server's lack of pg_trgm calls for.

Every column whose name ends in `search_text` gets one by itself, over the four-letter pieces of its
words.
"""

from typing import Any

from django.db import connection, models
from django.db.models import F, Func

COLUMN = "search_text"


class HasPieces(Func):
    """True wherever all the words occur in the column at `path`, and in a few rows more."""

    template = "(search_pieces(%(expressions)s))"
    arg_joiner = ") @@ search_query("
    output_field = models.BooleanField()

    def __init__(self, path: str, folded_words: Func) -> None:
        super().__init__(F(path), folded_words)


def create_search_indexes(**_signal: Any) -> None:
    with connection.cursor() as cursor:
        # A short list of pending entries, because every search reads all of it.
        cursor.execute(
            """
            SELECT format(
                'CREATE INDEX %%I ON %%I USING gin (search_pieces(%%I)) '
                'WITH (gin_pending_list_limit = 128)', name, relname, attname)
            FROM pg_attribute JOIN pg_class ON attrelid = pg_class.oid,
                LATERAL (SELECT '_' || replace(attname, '_text', '')) AS own (ending),
                LATERAL (SELECT left(relname, 63 - length(ending)) || ending) AS wanted (name)
            WHERE attname ~ (%s || '$') AND relkind = 'r' AND pg_table_is_visible(pg_class.oid)
                AND to_regclass(quote_ident(name)) IS NULL
                AND to_regproc('search_pieces') IS NOT NULL
            """,
            [COLUMN],
        )
        for (statement,) in cursor.fetchall():
            cursor.execute(statement)
