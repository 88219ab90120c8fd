from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.backups.models import Restoration
from calibration_lab.database.records import save_record
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..numbering import last_sequence, lock_archive
from .models import Continuation


def continue_numbers(*, by: User, next_sequence: int, reason: str) -> Continuation:
    """For this year. Until a certificate takes that number, another call can correct it."""
    require(by, Permission.MANAGE)
    with change(by=by, reason=require_reason(reason)):
        lock_archive()
        now = timezone.now()
        year = timezone.localdate(now).year
        last = last_sequence(year)
        if next_sequence <= last:
            problem = _("The next number must be higher than %(last)s.") % {"last": last}
            raise ValidationError({"next_sequence": problem})
        stated = Continuation(year=year, last_sequence=last, by=by, at=now)
        return save_record(stated, {"next_sequence": next_sequence, "reason": reason.strip()})


def unconfirmed_restoration() -> Restoration | None:
    """Certificates issued after its backup are unknown here, and so are their numbers."""
    this_year = Restoration.objects.filter(restored_at__year=timezone.localdate().year)
    latest = this_year.order_by("pk").last()
    if latest is None or Continuation.objects.filter(at__gte=latest.restored_at).exists():
        return None
    return latest
