"""Who issued a certificate. A chain here proves only that it is linked, not that it is trusted."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from ssl import SSLContext

from asn1crypto import cms, core, pem, x509
from django.utils import timezone

from .failures import quoted
from .hanko import DEFAULT_SIGNATURE_VALIDATOR
from .network import tls_context


def name_of(name: x509.Name) -> str:
    return quoted(name.native.get("common_name") or name.human_friendly)


def certificates_in(content: bytes) -> list[x509.Certificate]:
    """From PEM, DER or PKCS#7. Raises ValueError for anything else."""
    if pem.detect(content):
        blocks = pem.unarmor(content, multiple=True)
        return [found for _kind, _headers, der in blocks for found in certificates_in(der)]
    try:
        try:
            signed = cms.ContentInfo.load(content)["content"]
            found = [choice.chosen for choice in signed["certificates"]]
        except ValueError:
            found = [x509.Certificate.load(content)]
        if all(certificate.subject.native is not None for certificate in found):
            return found
    except (TypeError, KeyError, AttributeError):
        pass
    raise ValueError("not a certificate")


def certificates_in_text(text: str) -> list[x509.Certificate]:
    """From stored PEM, which may be empty."""
    return certificates_in(text.encode()) if text else []


def is_valid_now(certificate: x509.Certificate) -> bool:
    return bool(certificate.not_valid_before <= timezone.now() <= certificate.not_valid_after)


def has_signed(signer: x509.Certificate, signed: core.Sequence, part: str) -> bool:
    """For a certificate, a CRL or an OCSP response, whose signature covers the field `part`."""
    # Each has its signature third, though not by the same name.
    signature, algorithm = signed[2].native, signed["signature_algorithm"]
    try:
        DEFAULT_SIGNATURE_VALIDATOR.validate_signature(
            signature, signed[part].dump(), signer.public_key, algorithm
        )
    except Exception:  # A key of another kind fails in other ways than a wrong one.
        return False
    return True


def has_issued(issuer: x509.Certificate, certificate: x509.Certificate) -> bool:
    return issuer.subject == certificate.issuer and has_signed(
        issuer, certificate, "tbs_certificate"
    )


def is_root(certificate: x509.Certificate) -> bool:
    return has_issued(certificate, certificate)


@lru_cache(maxsize=2)
def _roots_of(context: SSLContext) -> list[x509.Certificate]:
    return [x509.Certificate.load(der) for der in context.get_ca_certs(binary_form=True)]


def _system_roots(certificate: x509.Certificate) -> Iterator[x509.Certificate]:
    name = certificate.issuer.dump()
    return (root for root in _roots_of(tls_context()) if root.subject.dump() == name)


def issuer_of(
    certificate: x509.Certificate, known: Iterable[x509.Certificate]
) -> x509.Certificate | None:
    """Among those known, or else the system's. An authority may have several certificates for
    one key: one that is valid comes first, and then one that ends the chain."""
    found = [other for other in known if has_issued(other, certificate)]
    if not any(is_valid_now(other) for other in found):
        found += [root for root in _system_roots(certificate) if has_issued(root, certificate)]
    return max(found, key=lambda other: (is_valid_now(other), is_root(other)), default=None)


def chain_of(
    certificate: x509.Certificate, known: Iterable[x509.Certificate]
) -> list[x509.Certificate]:
    """The certificate and then its issuers, as far as they can be found without the network."""
    chain, known = [certificate], list(known)
    while not is_root(chain[-1]):
        issuer = issuer_of(chain[-1], known)
        if issuer is None or any(issuer.sha256 == link.sha256 for link in chain):
            break
        chain.append(issuer)
    return chain
