from datetime import date

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import save_record
from calibration_lab.files.models import StoredFile
from calibration_lab.files.scaling import DAMAGE, scaled
from calibration_lab.files.services import IMAGES, store_file
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..equipment.models import Equipment, validate_day
from ..equipment.services import note_calibration
from .models import Attachment

_PREVIEW_PIXELS = (384, 160)


def _preview(content: bytes) -> StoredFile | None:
    """So that a card does not load every photograph whole."""
    try:
        return store_file(content=scaled(content, _PREVIEW_PIXELS, always_png=True))
    except DAMAGE:
        return None


def attach(
    *,
    by: User | None,
    equipment: Equipment,
    content: bytes,
    name: str,
    kind: str = Attachment.Kind.OTHER,
    description: str = "",
    calibrated_on: date | None = None,
) -> Attachment:
    """With `calibrated_on`, another laboratory's certificate moves the due date as ours would."""
    require(by, Permission.EDIT_REGISTERS)
    if not content:
        raise ValidationError({"file": _("The file is empty.")})
    if calibrated_on is not None:
        validate_day(calibrated_on)
        if kind != Attachment.Kind.CERTIFICATE or calibrated_on > timezone.localdate():
            problem = _(
                "This is for another laboratory's certificate, and cannot be in the future."
            )
            raise ValidationError({"calibrated_on": problem})
    with change(by=by):
        file = store_file(content=content)
        values = {"kind": kind, "name": name, "description": description, "file": file}
        preview = _preview(content) if file.media_type in IMAGES else None
        attachment = save_record(Attachment(equipment=equipment, preview=preview), values)
        if calibrated_on is not None:
            note_calibration(equipment=equipment, day=calibrated_on)
    return attachment


def remove_attachment(*, by: User | None, attachment: Attachment, reason: str) -> None:
    """The file itself stays in the database, and the history names it by its hash."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by, reason=require_reason(reason)):
        attachment.delete()
