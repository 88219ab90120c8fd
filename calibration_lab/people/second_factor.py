"""Optional one-time codes from an authenticator app (RFC 6238), with recovery codes."""

import base64
import hashlib
import secrets
import time
from functools import partial

from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.core.exceptions import ValidationError
from django.utils.crypto import constant_time_compare, get_random_string, salted_hmac
from django.utils.translation import gettext as _

from ..audit.changes import change
from ..errors import Conflict
from . import lockout
from .access import Permission, require
from .models import SecondFactor, User
from .services import confirm_password

_STEP_SECONDS = 30
_RECOVERY_CODES = 8
_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def _cipher() -> Fernet:
    key = salted_hmac("calibration_lab.second_factor", "", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))


def _generator(secret: bytes) -> TOTP:
    return TOTP(secret, 6, SHA1(), _STEP_SECONDS)


def _bare(code: str) -> str:
    return "".join(code.replace("-", " ").split()).lower()


def _hashed(code: str) -> str:
    return hashlib.sha256(_bare(code).encode()).hexdigest()


def _step_of(secret: bytes, code: str) -> int | None:
    """The time step that gives this code. One step either way allows for a phone's clock."""
    now = int(time.time()) // _STEP_SECONDS
    for step in (now + 1, now, now - 1):
        if constant_time_compare(_generator(secret).generate(step * _STEP_SECONDS), _bare(code)):
            return step
    return None


def _wrong_code() -> ValidationError:
    return ValidationError({"code": _("The code is not right, or has been used already.")})


def is_enabled(user: User) -> bool:
    return SecondFactor.objects.filter(user=user).exists()


def new_secret() -> str:
    """Encrypted, as it is kept everywhere."""
    return _cipher().encrypt(secrets.token_bytes(20)).decode()


def enrolment(secret: str, *, user: User) -> tuple[str, str]:
    """What an app needs: the address for a QR code, and the key for typing."""
    plain = _cipher().decrypt(secret)
    address = _generator(plain).get_provisioning_uri(user.username, "Calibration Lab")
    return address, base64.b32encode(plain).decode()


def enable(*, by: User, secret: str, code: str, password: str) -> list[str]:
    """Returns the recovery codes, which cannot be shown again."""
    confirm_password(user=by, password=password)
    step = _step_of(_cipher().decrypt(secret), code)
    if step is None:
        raise _wrong_code()
    codes = [
        "-".join(get_random_string(4, _UNMISTAKABLE) for _group in range(4))
        for _code in range(_RECOVERY_CODES)
    ]
    values = {"secret": secret, "last_step": step, "recovery_codes": list(map(_hashed, codes))}
    with change(by=by):
        if not SecondFactor.objects.get_or_create(user=by, defaults=values)[1]:
            raise Conflict(_("Two-step login is already on."))
    return codes


def disable_own(*, by: User, password: str) -> None:
    confirm_password(user=by, password=password)
    with change(by=by):
        SecondFactor.objects.filter(user=by).delete()


def disable_for(*, by: User | None, user: User, reason: str) -> None:
    """For someone who has lost both their phone and their recovery codes."""
    require(by, Permission.ADMINISTER)
    with change(by=by, reason=reason):
        SecondFactor.objects.filter(user=user).delete()


def _spend(user: User, code: str) -> bool:
    factor = SecondFactor.objects.filter(user=user).first()
    if factor is None:
        return False
    if _hashed(code) in factor.recovery_codes:
        factor.recovery_codes.remove(_hashed(code))
    else:
        try:
            step = _step_of(_cipher().decrypt(factor.secret), code)
        except InvalidToken:  # The secret key has changed, which leaves only the recovery codes.
            return False
        if step is None or step <= factor.last_step:
            return False
        factor.last_step = step
    with change(by=user):
        factor.save()
    return True


def confirm_code(*, user: User, code: str, address: str = "", is_known: bool = False) -> None:
    check = partial(_spend, user, code)
    if not lockout.attempt(user.username, check, address=address, is_known=is_known):
        raise _wrong_code()
