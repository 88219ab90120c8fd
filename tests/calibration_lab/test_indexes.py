"""Django can only migrate a column whose indexes it knows."""

import re

from django.apps import apps
from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from calibration_lab.database.search_index import COLUMN

OWN_APPS = [app for app in apps.get_app_configs() if app.name in settings.SUBJECTS]


def definitions(cursor, table):
    cursor.execute("SELECT indexdef FROM pg_indexes WHERE tablename = %s", [table])
    return sorted(definition for (definition,) in cursor.fetchall())


def test_every_index_is_one_that_its_model_would_make(db):
    """All are dropped and made anew from the models. Those for searching follow any migration."""
    plain = (
        "SELECT indexrelid::regclass::text FROM pg_index "
        "WHERE indrelid = %s::regclass AND NOT indisunique"
    )
    with connection.cursor() as cursor, connection.schema_editor(atomic=False) as editor:
        for model in (model for app in OWN_APPS for model in app.get_models()):
            table = model._meta.db_table
            migrated = definitions(cursor, table)
            cursor.execute(plain, [table])
            for (name,) in cursor.fetchall():
                cursor.execute(f"DROP INDEX {name}")
            for statement in editor._model_indexes_sql(model):
                editor.execute(statement, params=None)
            searching = re.compile(rf"search_pieces\(\w*{COLUMN}\)")
            assert definitions(cursor, table) == [d for d in migrated if not searching.search(d)]


def test_a_later_migration_comes_after_the_released_one_that_made_indexes_in_sql():
    graph = MigrationLoader(None).graph
    for label in ("audit", "equipment", "orders", "runs", "certificates"):
        [latest] = graph.leaf_nodes(label)
        assert ("indexes", "0001_initial") in graph.forwards_plan(latest), label
