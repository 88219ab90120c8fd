from collections.abc import Mapping
from typing import Any

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import locked, save_record
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.pages.parts import display
from calibration_lab.pdf import render_pdf
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from . import keys
from .models import Seal, SealKey


def _locked_seal() -> Seal:
    Seal.objects.bulk_create([Seal()], ignore_conflicts=True)
    return locked(Seal())


def _described(pair: keys.KeyPair, *, is_generated: bool) -> SealKey:
    own = pair.chain[0]
    return SealKey(
        seal_id=1,
        subject=keys.readable_name(own.subject),
        issuer=keys.readable_name(own.issuer),
        valid_from=own.not_valid_before_utc,
        valid_until=own.not_valid_after_utc,
        fingerprint=own.fingerprint(hashes.SHA256()).hex(),
        is_generated=is_generated,
        is_self_signed=own.subject == own.issuer,
        installed_at=timezone.now(),
        chain="".join(link.public_bytes(Encoding.PEM).decode() for link in pair.chain),
        private_key=keys.encrypt(keys.private_bytes(pair.private_key)),
    )


def _put_in_use(key: SealKey) -> SealKey:
    _locked_seal()
    SealKey.objects.filter(private_key__isnull=False).update(private_key=None)
    key.save()
    return key


def _generated() -> SealKey:
    return _described(keys.generate_pair(Laboratory.current().name), is_generated=True)


def key_problem(key: SealKey) -> str:
    """Why this key cannot seal now, or nothing."""
    now = timezone.now()
    if now > key.valid_until:
        return _("The seal's key expired on %(day)s.") % {"day": display(key.valid_until)}
    if now < key.valid_from:
        return _("The seal's key is not valid until %(day)s.") % {"day": display(key.valid_from)}
    if keys.decrypt(key.private_key or b"") is None:
        return _("The seal's key was stored under another secret key, and cannot be read.")
    return ""


@sensitive_variables()
def install_key(*, by: User | None, content: bytes, password: str) -> SealKey:
    """From a PKCS#12 file. Neither the file nor its password is kept."""
    require(by, Permission.ADMINISTER)
    key = _described(keys.read_pkcs12(content, password), is_generated=False)
    if problem := key_problem(key):
        raise ValidationError(problem)
    with change(by=by):
        return _put_in_use(key)


def use_generated_key(*, by: User | None, reason: str) -> SealKey:
    require(by, Permission.ADMINISTER)
    with change(by=by, reason=require_reason(reason)):
        return _put_in_use(_generated())


@sensitive_variables()
def set_time_stamping(
    *, by: User | None, values: Mapping[str, Any], password: str = "", version: str | None = None
) -> Seal:
    """An empty password keeps the stored one, but never for another address or user."""
    require(by, Permission.ADMINISTER)
    with change(by=by):
        seal = _locked_seal()
        stored: bytes | memoryview | None = None
        if password and values["time_stamp_url"]:
            stored = keys.encrypt(password.encode())
        elif all(getattr(seal, name) == value for name, value in values.items()):
            stored = seal.time_stamp_password
        return save_record(seal, {**values, "time_stamp_password": stored}, version=version)


def usable_key() -> SealKey:
    """The laboratory's own key is never passed over; a generated one is renewed as needed."""

    def needs_generating(key: SealKey | None) -> bool:
        return key is None or (key.is_generated and bool(key_problem(key)))

    if needs_generating(key := SealKey.current()):
        with change(by=None):
            _locked_seal()
            if needs_generating(key := SealKey.current()):
                key = _put_in_use(_generated())
    assert key is not None
    if problem := key_problem(key):
        advice = _("An administrator can upload a key in Settings, Electronic seal.")
        raise ValidationError(f"{problem} {advice}")
    return key


@sensitive_variables()
def seal_pdf(pdf: bytes) -> bytes:
    """Raises ValidationError if the key is unusable or the time-stamp authority fails."""
    from . import pades

    key, seal, authority = usable_key(), Seal.current(), None
    if seal.time_stamp_url:
        stored = seal.time_stamp_password
        if (password := keys.decrypt(stored) if stored else b"") is None:
            raise ValidationError(
                _(
                    "The password for the time-stamp authority was stored under another secret "
                    "key. An administrator can enter it again in Settings, Electronic seal."
                )
            )
        authority = pades.Authority(
            seal.time_stamp_url, seal.time_stamp_username, password.decode()
        )
    pair = keys.load_pair(keys.decrypt(key.private_key or b"") or b"", key.chain)
    return pades.sign(pdf, pair, authority)


def try_sealing() -> None:
    """Seal an empty page and throw it away. It is refused as a certificate would be."""
    seal_pdf(render_pdf("<p></p>"))
