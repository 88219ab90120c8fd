from collections.abc import Mapping
from typing import Any

from django.contrib.auth.hashers import make_password
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ..audit.changes import change
from ..database.records import save_record
from . import lockout
from .access import Permission, require
from .models import Role, User


def with_password(user: User, values: Mapping[str, Any], password: str) -> dict[str, Any]:
    names = {name: values.get(name, getattr(user, name)) for name in ("username", "email")}
    candidate = User(**names)
    try:
        validate_password(password, candidate)
    except ValidationError as error:
        raise ValidationError({"password": error.messages}) from None
    candidate.set_password(password)
    return {**values, "password": candidate.password}


def save_user(
    *,
    by: User | None,
    user: User | None = None,
    values: Mapping[str, Any],
    password: str = "",
    version: str | None = None,
) -> User:
    """Create or change a user. Without a password, an existing user keeps theirs, and a new one
    has none until they follow a password link."""
    require(by, Permission.ADMINISTER)
    if password:
        values = with_password(user or User(), values, password)
    elif user is None:
        values = {**values, "password": make_password(None)}
    with change(by=by):
        administrators = User.objects.filter(is_active=True, roles__contains=[Role.ADMINISTRATOR])
        had_one = bool(list(administrators.select_for_update(no_key=True).order_by("pk")))
        saved = save_record(user or User(), values, version=version)
        if had_one and not administrators.exists():
            raise ValidationError(_("The laboratory must keep one active administrator."))
    return saved


def set_language(*, by: User, language: str) -> User:
    with change(by=by):
        return save_record(by, {"language": language})


def confirm_password(*, user: User, password: str) -> None:
    """Re-entering the password is what makes an approval that person's own act.

    Call it outside any transaction: a rollback would also forget the failed attempt.
    """
    if not lockout.attempt(user.username, lambda: user.check_password(password), is_known=True):
        raise ValidationError({"password": _("The password is not right.")})


def change_password(*, by: User, password: str, new_password: str) -> User:
    confirm_password(user=by, password=password)
    try:
        values = with_password(by, {}, new_password)
    except ValidationError as error:
        raise ValidationError({"new_password": error.messages}) from None
    with change(by=by):
        return save_record(by, values)
