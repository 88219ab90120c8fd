"""Starting the program, and logging in."""

import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from budgets.procedures.library import install_library, library_codes
from budgets.procedures.models import Procedure
from calibration_lab.backups.archive import open_backup
from calibration_lab.backups.backup import back_up_before_upgrade
from calibration_lab.database.schema import prepare_database
from calibration_lab.database.search_index import create_search_indexes
from calibration_lab.people.sessions import note_activity
from calibration_lab.startup.demo import PASSWORD

from . import proves

SEARCH_FUNCTIONS = ("calibration_lab", "0001_search_functions")


def undo_a_migration():
    """By hand, which takes a fraction of the time of `migrate calibration_lab zero`."""
    with connection.cursor() as cursor:
        cursor.execute("DROP FUNCTION search_pieces, search_query CASCADE")
    MigrationRecorder(connection).record_unapplied(*SEARCH_FUNCTIONS)


# A backup needs a transaction of its own.
@proves(back_up_before_upgrade)
@pytest.mark.django_db(transaction=True)
def an_upgrade_leaves_a_backup_of_the_state_before_it(monkeypatch, tmp_path):
    monkeypatch.setenv("CALIBRATION_LAB_DATA", str(tmp_path))
    undo_a_migration()
    try:
        prepare_database()
    except BaseException:
        call_command("migrate", verbosity=0)  # Later tests need the whole schema.
        raise
    saved = list(tmp_path.glob("backups/*.zip"))
    assert len(saved) == 1
    with open_backup(saved[0]) as (_, manifest, _):
        assert SEARCH_FUNCTIONS not in manifest.migrations


@proves(create_search_indexes)
def migrating_gives_a_searched_table_its_index(db):
    with connection.cursor() as cursor:
        cursor.execute("DROP INDEX IF EXISTS equipment_equipment_search")
        call_command("migrate", verbosity=0)
        indexes = connection.introspection.get_constraints(cursor, "equipment_equipment")
    assert "equipment_equipment_search" in indexes


@proves(install_library)
def a_new_laboratory_starts_with_the_librarys_procedures(db):
    prepare_database()
    assert sorted(Procedure.objects.values_list("code", flat=True)) == library_codes()


@proves(note_activity)
def someone_who_has_just_logged_in_is_not_logged_out_as_idle(lab, client):
    client.post("/login/", {"username": "technician", "password": PASSWORD})
    assert client.get("/customers/").status_code == 200
