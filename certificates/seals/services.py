import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes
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
from .failures import SealError
from .levels import SealLevel, expected_level
from .marks import PIN_REFUSED, was_found_revoked
from .models import Level, Seal, Sealing, SealKey
from .tokens import find_token, require_module

if TYPE_CHECKING:
    from .sealing import Sealed

_LOGIN = ("time_stamp_url", "time_stamp_username")


@contextmanager
def _as_refusal() -> Iterator[None]:
    try:
        yield
    except SealError as error:
        raise ValidationError(str(error.text)) from None


def _empty_page() -> bytes:
    return render_pdf("<p></p>")


def _locked_seal() -> Seal:
    Seal.objects.bulk_create([Seal()], ignore_conflicts=True)
    return locked(Seal())


@sensitive_variables()
def _described(chain: Sequence[x509.Certificate], secret: bytes, **more: Any) -> SealKey:
    own = chain[0]
    return SealKey(
        seal_id=1,
        subject=keys.readable_name(own.subject),
        issuer=keys.readable_name(own.issuer),
        valid_from=own.not_valid_before_utc,
        valid_until=own.not_valid_after_utc,
        fingerprint=own.fingerprint(hashes.SHA256()).hex(),
        is_self_signed=own.subject == own.issuer,
        installed_at=timezone.now(),
        chain=keys.as_pem(chain),
        private_key=keys.encrypt(secret),
        **more,
    )


def _put_in_use(key: SealKey) -> SealKey:
    _locked_seal()
    SealKey.objects.filter(private_key__isnull=False).update(private_key=None)
    key.save()
    return key


def _generated() -> SealKey:
    pair = keys.generate_pair(Laboratory.current().name)
    return _described(pair.chain, keys.private_bytes(pair.private_key), is_generated=True)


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


def known_failure(key: SealKey) -> str:
    """What is known, without asking the token or the network, to stop a key that is in order."""
    if key.is_on_token:
        try:
            require_module()
        except SealError as error:
            return str(error.text)
        if PIN_REFUSED.is_on(key.private_key or b""):
            return _("The token refused the stored PIN.")
    if was_found_revoked(key):
        return _("The seal's key has been revoked.")
    return ""


def _install(by: User | None, key: SealKey, reason: str = "") -> SealKey:
    """The old key is erased only once the new one has made a seal that holds."""
    from .sealing import try_key

    if problem := key_problem(key):
        raise ValidationError(problem)
    if same := SealKey.objects.filter(fingerprint=key.fingerprint).first():
        key.long_term_authority = same.long_term_authority
    with _as_refusal():
        try_key(_empty_page(), key, Seal.current())
    with change(by=by, reason=reason):
        return _put_in_use(key)


@sensitive_variables()
def install_key(*, by: User | None, content: bytes, password: str) -> SealKey:
    """From a PKCS#12 file. Neither the file nor its password is kept."""
    require(by, Permission.ADMINISTER)
    pair = keys.read_pkcs12(content, password)
    secret = keys.private_bytes(pair.private_key)
    return _install(by, _described(pair.chain, secret, is_generated=False))


@sensitive_variables()
def use_token_key(
    *, by: User | None, pin: str, token: str = "", key: str = "", certificates: bytes = b""
) -> SealKey:
    """`token` and `key` choose where there are several. `certificates` is a file with the key's
    certificate or its issuers', where the token lacks them. A wrong PIN is tried once."""
    from .token_contents import find_key

    require(by, Permission.ADMINISTER)
    if not pin:
        raise ValidationError({"pin": _("Give the token's PIN.")})
    supplied = keys.read_certificates(certificates) if certificates else []
    with _as_refusal():
        chosen = find_token(token.strip())
        on_it = SealKey.objects.filter(token_label=chosen.label, token_serial=chosen.serial)
        earlier = on_it.filter(is_on_token=True).first()
        found, chain = find_key(chosen, pin, key.strip(), supplied, earlier)
    keys.require_fit(chain[0])
    described = _described(
        chain,
        pin.encode(),
        is_generated=False,
        is_on_token=True,
        token_label=found.token.label,
        token_serial=found.token.serial,
        token_key_id=found.id,
        token_key_label=found.label,
    )
    return _install(by, described)


def use_generated_key(*, by: User | None, reason: str) -> SealKey:
    require(by, Permission.ADMINISTER)
    return _install(by, _generated(), require_reason(reason))


@sensitive_variables()
def set_time_stamping(
    *, by: User | None, values: Mapping[str, Any], password: str = "", version: str | None = None
) -> Seal:
    """An empty password keeps the stored one, but never for another address or user."""
    require(by, Permission.ADMINISTER)
    if text := values.get("ca_certificates", "").strip():
        try:
            certificates = dict.fromkeys(keys.read_certificates(text.encode()))
        except ValidationError as error:
            raise ValidationError({"ca_certificates": error.messages}) from None
        values = {**values, "ca_certificates": keys.as_pem(certificates)}
    elif "ca_certificates" in values:
        values = {**values, "ca_certificates": ""}
    with change(by=by):
        seal = _locked_seal()
        login = {name: values.get(name, getattr(seal, name)) for name in _LOGIN}
        stored: bytes | memoryview | None = None
        if password and login["time_stamp_url"]:
            stored = keys.encrypt(password.encode())
        elif all(getattr(seal, name) == value for name, value in login.items()):
            stored = seal.time_stamp_password
        return save_record(seal, {**values, "time_stamp_password": stored}, version=version)


def usable_key() -> SealKey:
    """The laboratory's own key is never passed over; a generated one is renewed as needed."""

    def needs_generating(key: SealKey | None) -> bool:
        return key is None or (key.is_generated and bool(key_problem(key)))

    in_use = SealKey.objects.filter(private_key__isnull=False).select_related("seal")
    if needs_generating(key := in_use.first()):
        with change(by=None):
            _locked_seal()
            if needs_generating(key := SealKey.current()):
                key = _put_in_use(_generated())
    assert key is not None
    if problem := key_problem(key):
        advice = _("An administrator can upload a key in Settings, Electronic seal.")
        raise ValidationError(f"{problem} {advice}")
    return key


def _sealed(pdf: bytes, key: SealKey, seal: Seal) -> "Sealed":
    from .sealing import make_seal

    with _as_refusal():
        sealed = make_seal(pdf, key, seal)
    if sealed.level == Level.LONG_TERM and key.long_term_authority != seal.time_stamp_url:
        with change(by=None):
            SealKey.objects.filter(pk=key.pk).update(long_term_authority=seal.time_stamp_url)
    return sealed


def seal_pdf(pdf: bytes) -> bytes:
    """Raises ValidationError if the key is unusable or revoked, if the time-stamp authority fails,
    or if the seal would be weaker than the settings allow."""
    from .pades import describe

    key = usable_key()
    sealed = _sealed(pdf, key, key.seal)
    if sealed.level != Level.BASIC:
        with change(by=None):
            Sealing.objects.create(
                key=key,
                signature=describe(sealed.pdf).signature,
                sha256=hashlib.sha256(sealed.pdf).hexdigest(),
                level=sealed.level,
                is_weakened=sealed.is_weakened,
                reason=dict(sealed.reason),
            )
    return sealed.pdf


def try_sealing() -> SealLevel:
    """Seal an empty page and throw it away. It is refused as a certificate would be, and every
    server is asked anew."""
    from . import pades, revocation, sealing

    revocation.forget()
    key, seal = usable_key(), Seal.current()
    if not seal.time_stamp_url:
        with _as_refusal():
            sealing.refuse_if_revoked(key, seal)
    sealed = _sealed(_empty_page(), key, seal)
    if (found := pades.examine(sealed.pdf)).problem:
        raise ValidationError(_("A trial seal with this key could not be validated."))
    reason = str(sealed.reason) if seal.time_stamp_url else expected_level(seal, key).reason
    times = found.stamped_at, found.archived_until
    return SealLevel(found.level, reason, sealed.is_weakened, key, *times)
