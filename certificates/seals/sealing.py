"""Sealing a PDF with a stored key, at the highest level that the key and the authority allow.

This imports pyHanko, which is slow: import it where it is used.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from django.db import transaction
from django.views.decorators.debug import sensitive_variables

from budgets.engine.messages import N_
from budgets.procedures.schema import Text, worded
from calibration_lab.database.records import hold_lock

from . import keys, pades
from .chains import certificates_in_text
from .evidence import Evidence, NoEvidence, Revoked, require_lasting
from .failures import SealError, quoted
from .levels import obstacle_to_long_term
from .marks import PIN_REFUSED, REVOKED, was_found_revoked
from .models import Level, Seal, SealKey
from .revocation import Collector, forget
from .signing import Signer, add_evidence, add_signature
from .time_stamps import Authority, TimeStamper
from .tokens import Token, TokenKey, WrongPin


@dataclass(frozen=True)
class Sealed:
    pdf: bytes
    level: Level
    # Why a seal with a time stamp is not B-LTA, and whether it could have been.
    reason: Text = field(default_factory=Text)
    is_weakened: bool = False


@sensitive_variables()
def _authority(seal: Seal) -> Authority:
    stored = seal.time_stamp_password
    if (password := keys.decrypt(stored) if stored else b"") is None:
        raise SealError(
            N_(
                "The password for the time-stamp authority was stored under another secret "
                "key. An administrator can enter it again in Settings, Electronic seal."
            )
        )
    login = seal.time_stamp_username, password.decode()
    return Authority(seal.time_stamp_url, *login, seal.ca_certificates)


@sensitive_variables()
def _signer(key: SealKey) -> Signer:
    secret = keys.decrypt(key.private_key or b"") or b""
    if not key.is_on_token:
        return pades.signer_of(keys.load_pair(secret, key.chain))
    token = Token(key.token_label, key.token_serial)
    on_token = TokenKey(token, key.token_key_id, key.token_key_label, secret.decode())
    return Signer(x509.load_pem_x509_certificates(key.chain.encode()), on_token.sign)


@contextmanager
def _sparing_the_token(key: SealKey) -> Iterator[None]:
    """A few wrong PINs lock a token, so a stored one gets one try among all processes."""
    if not key.is_on_token:
        yield
        return
    pin = key.private_key or b""
    refused = SealError(
        N_(
            "The token refused the stored PIN. So that it does not lock, that PIN is not tried "
            "again: an administrator enters it anew in Settings, Electronic seal."
        )
    )
    with transaction.atomic():
        hold_lock("seal token")
        if PIN_REFUSED.is_on(pin):
            raise refused
        try:
            yield
        except WrongPin:
            PIN_REFUSED.set_on(pin)
            raise refused from None


def _signed(pdf: bytes, key: SealKey, stamper: TimeStamper | None) -> bytes:
    with _sparing_the_token(key):
        try:
            signer = _signer(key)
        except SealError:
            raise
        except Exception as error:  # What is stored is no key that the libraries can use.
            template = N_("The seal's key cannot sign (%(detail)s).")
            raise SealError(template, detail=quoted(type(error).__name__)) from None
        return add_signature(pdf, signer, stamper)


def _key_evidence(key: SealKey, collector: Collector) -> Evidence:
    """A key once found revoked stays so until its issuer says otherwise, as after a suspension."""
    mark = key.fingerprint.encode()
    template = N_(
        "%(why)s Nothing is sealed with a revoked key. An administrator can put another in use in "
        "Settings, Electronic seal."
    )
    if was_revoked := REVOKED.is_on(mark):
        forget()  # Another process may have found it out, while this one remembers older proof.
    try:
        evidence = collector.collect(certificates_in_text(key.chain))
    except Revoked as error:
        if key.pk:
            REVOKED.set_on(mark)
        raise Revoked(template, why=error.text) from None
    except NoEvidence:
        if was_revoked:
            raise Revoked(template, why=worded(N_("The seal's key has been revoked."))) from None
        raise
    if was_revoked:
        REVOKED.lift()
    require_lasting(evidence)
    return evidence


def _authority_evidence(chain: Sequence[asn1_x509.Certificate], collector: Collector) -> Evidence:
    try:
        return collector.collect(chain)
    except Revoked as error:
        template = N_("%(why)s The time-stamp authority's stamps are therefore refused.")
        raise Revoked(template, why=error.text) from None


def refuse_if_revoked(key: SealKey, seal: Seal) -> None:
    """As far as its issuer can be asked."""
    if not obstacle_to_long_term(key):
        with suppress(NoEvidence):
            _key_evidence(key, Collector(seal.ca_certificates))


def try_key(pdf: bytes, key: SealKey, seal: Seal) -> None:
    """A real seal, validated, and the revocation data on which the settings insist. It takes no
    time stamp, which is not the key's affair."""
    found = pades.examine(_signed(pdf, key, None))
    if found.problem or found.fingerprint != key.fingerprint:
        raise SealError(N_("A trial seal with this key could not be validated."))
    if seal.time_stamp_url:
        _evidence_or_shortfall(key, seal, Collector(seal.ca_certificates))
    else:
        refuse_if_revoked(key, seal)


def _tolerated(gap: NoEvidence, key: SealKey, seal: Seal) -> Text:
    if not seal.insists_on_long_term(key):
        return gap.text
    template = N_(
        "The seal cannot be made at the level B-LTA. %(why)s Try again later, or have an "
        "administrator allow B-T in Settings, Electronic seal, Time stamps."
    )
    raise SealError(template, why=gap.text)


def _evidence_or_shortfall(key: SealKey, seal: Seal, collector: Collector) -> tuple[Evidence, Text]:
    if obstacle_to_long_term(key):
        return Evidence(), Text()
    try:
        return _key_evidence(key, collector), Text()
    except NoEvidence as gap:
        return Evidence(), _tolerated(gap, key, seal)


def _with_time_stamps(pdf: bytes, key: SealKey, seal: Seal) -> Sealed:
    stamper = pades.stamper_of(_authority(seal))
    collector = Collector(seal.ca_certificates)
    obstacle = obstacle_to_long_term(key)
    # The key's evidence comes first, so that a seal which must fail costs no time stamp.
    evidence, shortfall = _evidence_or_shortfall(key, seal, collector)
    stamped = _signed(pdf, key, stamper)
    first_unit = stamper.chain
    try:
        evidence += _authority_evidence(first_unit, collector)
    except NoEvidence as gap:
        if not (obstacle or shortfall):
            shortfall = _tolerated(gap, key, seal)
    if obstacle or shortfall:
        return Sealed(stamped, Level.STAMPED, obstacle or shortfall, is_weakened=bool(shortfall))
    archived = add_evidence(stamped, evidence, stamper)
    # An authority may have several units. A reader asks about the last stamp's for itself.
    if stamper.chain[0].sha256 != first_unit[0].sha256:
        with suppress(NoEvidence):
            _authority_evidence(stamper.chain, collector)
    if problem := pades.examine(archived).problem:
        raise SealError(problem)
    return Sealed(archived, Level.LONG_TERM)


def make_seal(pdf: bytes, key: SealKey, seal: Seal) -> Sealed:
    """Raises SealError. Without an authority, a key in good standing needs no network."""
    if seal.time_stamp_url:
        return _with_time_stamps(pdf, key, seal)
    if was_found_revoked(key):
        refuse_if_revoked(key, seal)
    return Sealed(_signed(pdf, key, None), Level.BASIC)
