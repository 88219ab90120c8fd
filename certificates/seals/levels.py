"""Which level of PAdES a seal has or will have, and what holds at each, in plain words."""

from dataclasses import dataclass
from datetime import datetime

from cryptography import x509
from cryptography.x509.oid import AuthorityInformationAccessOID
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from budgets.engine.messages import N_
from budgets.procedures.schema import Text, worded
from calibration_lab.pages.parts import display

from ..models import Certificate
from .models import Level, Seal, Sealing, SealKey

_MEANINGS = {
    Level.BASIC: gettext_lazy(
        "The seal shows that the PDF has not been changed. Nothing independent proves when it was "
        "made, so PDF readers stop accepting it once the key's certificate expires or is revoked."
    ),
    Level.STAMPED: gettext_lazy(
        "The seal shows that the PDF has not been changed, and a time stamp proves when it was "
        "made. It carries no revocation data, so PDF readers may stop accepting it once the key's "
        "certificate expires."
    ),
    Level.LONG_TERM: gettext_lazy(
        "The seal shows that the PDF has not been changed, and a time stamp proves when it was "
        "made. The PDF also carries proof that the key was valid then, so a reader with long-term "
        "validation accepts it after the key's certificate expires. That lasts while the "
        "certificates of the time-stamp authority and of the certification authorities are valid, "
        "and the reader can learn that the time-stamp authority's is not revoked. To last longer, "
        "a copy needs a new time stamp before then."
    ),
}


@dataclass(frozen=True)
class SealLevel:
    """`reason` says why it is not B-LTA, or what that depends on."""

    level: Level
    reason: str = ""
    # It is B-T only because validation data could not be had.
    is_weakened: bool = False
    key: SealKey | None = None
    stamped_at: datetime | None = None
    archived_until: datetime | None = None
    # B-LTA is only expected: this key and authority have never given it.
    is_unconfirmed: bool = False

    @property
    def meaning(self) -> str:
        return str(_MEANINGS[self.level])

    @property
    def verifiable_until(self) -> datetime | None:
        """When the certificate expires on which validation rests."""
        return self.archived_until or (self.key.valid_until if self.key else None)

    def summary(self) -> str:
        parts = [_("The seal's level is PAdES %(level)s.") % {"level": self.level.value}]
        if self.archived_until:
            until = _("It can be validated until %(day)s, when an authority's certificate expires.")
            parts.append(until % {"day": display(self.archived_until)})
        return " ".join([*parts, self.reason]).strip()


def names_revocation_source(key: SealKey) -> bool:
    try:
        extensions = x509.load_pem_x509_certificates(key.chain.encode())[0].extensions
    except ValueError:  # Sealing with such a key says what is wrong with it.
        return False
    for extension in extensions:
        if isinstance(extension.value, x509.CRLDistributionPoints):
            return True
        if isinstance(extension.value, x509.AuthorityInformationAccess):
            methods = [access.access_method for access in extension.value]
            if AuthorityInformationAccessOID.OCSP in methods:
                return True
    return False


def obstacle_to_long_term(key: SealKey | None) -> Text:
    """Why no seal by this key can be B-LTA. Empty if one can."""
    if key is None or key.is_self_signed:
        return worded(N_("B-LTA needs a key from a certification authority."))
    if not names_revocation_source(key):
        return worded(
            N_("B-LTA needs revocation data, but the key's certificate names no CRL and no OCSP.")
        )
    return Text()


def last_weakened(seal: Seal, key: SealKey | None) -> Sealing | None:
    """The last certificate's sealing, if it fell short of B-LTA with the present key."""
    if key is None or key.is_self_signed or not seal.time_stamp_url:
        return None
    last = Sealing.objects.order_by("pk").last()
    return last if last and last.is_weakened and last.key_id == key.pk else None


def expected_level(seal: Seal, key: SealKey | None) -> SealLevel:
    """Of the next certificate, as far as that can be told without the network."""
    obstacle = str(obstacle_to_long_term(key))
    if not seal.time_stamp_url:
        reason = _("B-T and B-LTA need a time-stamp authority.")
        return SealLevel(Level.BASIC, f"{reason} {obstacle}".strip(), key=key)
    if key is None or obstacle:
        return SealLevel(Level.STAMPED, obstacle, key=key)
    if seal.insists_on_long_term(key):
        reason = _("If revocation data cannot be had, no certificate is issued.")
    else:
        reason = _(
            "If revocation data cannot be had, a certificate gets B-T, and its page says so."
        )
    if key.long_term_authority == seal.time_stamp_url:
        return SealLevel(Level.LONG_TERM, reason)
    untried = _("This key and authority have not given B-LTA yet: try the seal.")
    return SealLevel(Level.LONG_TERM, f"{untried} {reason}", is_unconfirmed=True)


def level_of(certificate: Certificate) -> SealLevel | None:
    """As its PDF has it. None if no seal can be read there."""
    from .pades import describe

    if (found := describe(bytes(certificate.pdf))).problem:
        return None
    sealing = (
        Sealing.objects.filter(signature=found.signature).first() if found.stamped_at else None
    )
    return SealLevel(
        found.level,
        reason=sealing.worded_reason if sealing else "",
        is_weakened=bool(sealing and sealing.is_weakened),
        key=SealKey.objects.filter(fingerprint=found.fingerprint).first(),
        stamped_at=found.stamped_at,
        archived_until=found.archived_until,
    )
