from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.utils import timezone

from calibration_lab.audit.models import AuditEvent
from calibration_lab.backups.models import Restoration
from certificates.archive.integrity import archive_faults
from certificates.demo import issue
from certificates.series.services import continue_numbers
from tests.support.api import Api
from tests.support.runs import glass_run, submitted

YEAR = timezone.localdate().year
WARNING = "restored from a backup of"


def go_on(lab, number, reason="Issued on paper"):
    return continue_numbers(by=lab.users["manager"], next_sequence=number, reason=reason)


def next_number(lab):
    return issue(lab, glass_run(lab)).number


def test_numbers_go_on_from_the_one_set_and_only_that_gap_passes_the_archives_check(lab):
    go_on(lab, 4120)
    go_on(lab, 412, "A slip of the finger")
    assert AuditEvent.objects.latest("id").reason == "A slip of the finger"
    assert [next_number(lab), next_number(lab)] == [f"KL-{YEAR}-0412", f"KL-{YEAR}-0413"]
    assert list(archive_faults()) == []
    with pytest.raises(ValidationError, match="higher than 413"):
        go_on(lab, 413)

    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute("DELETE FROM series_continuation WHERE next_sequence = 412")
    assert [number for number, _fault in archive_faults()] == [f"KL-{YEAR}-0412"]


@pytest.mark.parametrize(
    ("number", "reason", "field"),
    [(0, "Paper", "next_sequence"), (10**7, "Paper", "next_sequence"), (5, " ", "reason")],
)
def test_a_bad_number_or_no_reason_is_refused(lab, number, reason, field):
    with pytest.raises(ValidationError) as refusal:
        go_on(lab, number, reason)
    assert list(refusal.value.error_dict) == [field]


def test_only_a_manager_sets_it_also_through_the_api(lab):
    with pytest.raises(PermissionDenied):
        continue_numbers(by=lab.users["admin"], next_sequence=5, reason="Paper")
    api = Api(lab.users["manager"], may_approve=True)
    made = api.post("number-continuations/", {"next_sequence": 7, "reason": "Paper"}, expect=201)
    assert (made["year"], made["last_sequence"], made["next_sequence"]) == (YEAR, 0, 7)


def test_a_restore_warns_the_manager_until_the_next_number_is_confirmed(lab, client_as):
    client, run = client_as(lab.users["manager"]), submitted(lab, glass_run(lab))
    pages = ["/", run.get_absolute_url()]
    go_on(lab, 20)
    assert not any(WARNING in client.get(page).text for page in pages)
    now = timezone.now()
    Restoration.objects.create(backup_made_at=now - timedelta(days=1), restored_at=now)
    assert all(WARNING in client.get(page).text for page in pages)
    form = {"next_sequence": "23", "reason": "Three were sent after the backup"}
    assert f"KL-{YEAR}-0023" in client.post("/settings/numbers/next/", form, follow=True).text
    assert not any(WARNING in client.get(page).text for page in pages)
