from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from ..audit.changes import change
from ..database.records import hold_lock, save_record
from ..errors import Conflict
from ..files.pictures import LOGO_MM, store_picture
from ..people.access import Permission, require
from ..people.models import User
from ..people.services import save_user
from .models import Laboratory, Scale


def first_run_token() -> str:
    """Known only to whoever holds the secret key, and useless once the laboratory exists."""
    return salted_hmac("calibration_lab.first_run", "", algorithm="sha256").hexdigest()[:40]


def found_laboratory(
    *,
    profile: Mapping[str, Any],
    administrator: Mapping[str, Any],
    password: str,
    allows_self_approval: bool = False,
) -> User:
    with change(by=None):
        hold_lock("calibration_lab.first_run")
        if Laboratory.objects.exists():
            raise Conflict(_("The laboratory has already been set up."))
        save_record(Laboratory(), profile)
        user = save_user(by=None, values=administrator, password=password)
        if allows_self_approval:  # As a change of its own, so that the trail says who chose it.
            update_laboratory(by=user, values={"allows_self_approval": True})
        return user


def update_laboratory(
    *,
    by: User | None,
    values: Mapping[str, Any],
    images: Mapping[str, bytes | None] | None = None,
    version: str | None = None,
) -> Laboratory:
    """`images` maps `logo` and `accreditation_mark` to new content, or to None to remove one."""
    require(by, Permission.ADMINISTER)
    with change(by=by):
        stored = {
            name: store_picture(content=content, box_mm=LOGO_MM) if content else None
            for name, content in (images or {}).items()
        }
        return save_record(Laboratory.current(), {**values, **stored}, version=version)


def choose_measurement_fields(*, by: User | None, fields: Sequence[str]) -> Laboratory:
    """They only narrow what forms offer first, so whoever keeps the registers may choose them."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by):
        return save_record(Laboratory.current(), {"measurement_fields": list(fields)})


def save_scale(
    *,
    by: User | None,
    scale: Scale | None = None,
    values: Mapping[str, Any],
    version: str | None = None,
) -> Scale:
    """Records hold the symbol as text, and go on working with it whatever happens here."""
    require(by, Permission.MANAGE)
    with change(by=by):
        return save_record(scale or Scale(), values, version=version)
