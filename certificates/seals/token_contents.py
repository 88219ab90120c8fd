"""Which key of a token is to seal, and with which certificate."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from asn1crypto import x509
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509 import Certificate
from django.views.decorators.debug import sensitive_variables

from budgets.engine.messages import N_

from .chains import certificates_in, certificates_in_text, chain_of, is_valid_now, name_of
from .failures import SealError, quoted
from .keys import read_certificates
from .models import SealKey
from .tokens import Token, TokenKey, ask


@dataclass(frozen=True)
class _Candidate:
    key: TokenKey
    certificate: x509.Certificate

    @property
    def serial(self) -> str:
        return f"{self.certificate.serial_number:x}"

    def is_named(self, name: str) -> bool:
        digits = name.lower().replace(":", "").replace(" ", "")
        if name in (self.key.label, name_of(self.certificate.subject)):
            return True
        return digits == self.key.id or digits.lstrip("0") == self.serial

    @property
    def can_seal(self) -> bool:
        usage = self.certificate.key_usage_value
        may_sign = usage is None or usage.native & {"digital_signature", "non_repudiation"}
        return bool(may_sign) and is_valid_now(self.certificate)

    def __str__(self) -> str:
        until = self.certificate.not_valid_after.date().isoformat()
        name = name_of(self.certificate.subject)
        return f"{quoted(self.key.label) or self.key.id} – {name}, {until} ({self.serial})"


def _is_for(key: dict[str, Any], certificate: x509.Certificate, stored_id: str | None) -> bool:
    """A token may not give out a curve's public point. Then its IDs decide, and the trial seal."""
    public = certificate.public_key
    if not key["public"]:
        return stored_id == key["id"] if stored_id is not None else not certificate.ca
    if public.algorithm == "ec":
        return bool(key["public"].endswith(public["public_key"].native.hex()))
    if public.algorithm in ("rsa", "rsassa_pss"):
        return bool(int(key["public"], 16) == public["public_key"].parsed["modulus"].native)
    return False


def _chosen(candidates: list[_Candidate], name: str) -> _Candidate:
    named = [candidate for candidate in candidates if not name or candidate.is_named(name)]
    # A renewed certificate often lies beside the expired one, and one for logging in beside both.
    fit = [candidate for candidate in named if candidate.can_seal] or named
    if len(fit) != 1:
        template = N_(
            "Name one key by its label, or by its certificate's serial number, which is in "
            "brackets here: %(keys)s."
        )
        raise SealError(template, keys="; ".join(map(str, fit or candidates)))
    return fit[0]


@sensitive_variables()
def find_key(
    token: Token, pin: str, name: str, certificates: Sequence[Certificate], earlier: SealKey | None
) -> tuple[TokenKey, list[Certificate]]:
    """With its chain. A supplied certificate takes the place of those on the token. Those
    of the key last used on it count as on it, so that a changed PIN needs no file again."""
    supplied = [x509.Certificate.load(c.public_bytes(Encoding.DER)) for c in certificates]
    contents = ask("contents", token, pin=pin)
    if not contents["keys"]:
        raise SealError(N_("The token “%(token)s” has no key that may sign."), token=str(token))
    stored: dict[bytes, tuple[x509.Certificate, str | None]] = {}
    if earlier is not None:
        for place, link in enumerate(certificates_in_text(earlier.chain)):
            stored[link.sha256] = link, None if place else earlier.token_key_id
    for item in contents["certificates"]:
        with suppress(ValueError):  # A token may hold other kinds than X.509.
            (certificate,) = certificates_in(bytes.fromhex(item["der"]))
            stored[certificate.sha256] = certificate, item["id"]

    def candidates(among: Sequence[tuple[x509.Certificate, str | None]]) -> list[_Candidate]:
        return [
            _Candidate(TokenKey(token, key["id"], key["label"], pin), certificate)
            for key in contents["keys"]
            for certificate, stored_id in among
            if _is_for(key, certificate, stored_id)
        ]

    found = candidates([(certificate, None) for certificate in supplied])
    if not found and any(not certificate.ca for certificate in supplied):
        raise SealError(N_("The certificate in the file belongs to no key on the token."))
    if not (found := found or candidates(list(stored.values()))):
        raise SealError(N_("No key on the token has a certificate there. Add it as a file."))
    chosen = _chosen(found, name)
    known = [*supplied, *(certificate for certificate, _id in stored.values())]
    chain = chain_of(chosen.certificate, known)
    return chosen.key, [own for link in chain for own in read_certificates(link.dump())]
