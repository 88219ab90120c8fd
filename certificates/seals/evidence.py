"""Validation data, and whether it would satisfy a reader who has nothing else. No network."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TypeAlias

from asn1crypto import crl, ocsp, x509
from django.utils import timezone

from budgets.engine.messages import N_

from . import hanko
from .chains import has_issued, has_signed, is_root, name_of
from .failures import SealError, quoted
from .loop import run

Proof: TypeAlias = ocsp.OCSPResponse | crl.CertificateList
Chain = Sequence[x509.Certificate]


class Revoked(SealError):
    pass


class NoEvidence(SealError):
    pass


class UnfitProof(SealError):
    """Its text is a clause about the server that gave it, to follow a colon."""


@dataclass
class Evidence:
    """What a PDF's document security store holds."""

    certificates: list[x509.Certificate] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(self.certificates + other.certificates, self.proofs + other.proofs)

    @property
    def ocsps(self) -> list[ocsp.OCSPResponse]:
        return [proof for proof in self.proofs if isinstance(proof, ocsp.OCSPResponse)]

    @property
    def crls(self) -> list[crl.CertificateList]:
        return [proof for proof in self.proofs if isinstance(proof, crl.CertificateList)]


def names_a_source(certificate: x509.Certificate) -> bool:
    """Whether it says where to ask about its revocation."""
    return bool(certificate.ocsp_urls or certificate.crl_distribution_points_value)


def _validate(chain: Chain, evidence: Evidence, at: datetime, *, with_issuers: bool) -> None:
    rules = hanko.policy_decl.RevocationCheckingRule
    checking = hanko.policy_decl.RevocationCheckingPolicy(
        rules.CHECK_IF_DECLARED, rules.CHECK_IF_DECLARED if with_issuers else rules.NO_CHECK
    )
    context = hanko.ValidationContext(
        trust_roots=[chain[-1]],
        other_certs=chain[1:-1],
        moment=at,
        ocsps=evidence.ocsps,
        crls=evidence.crls,
        # Retroactive, because the responder's clock may be a little ahead.
        revinfo_policy=hanko.policy_decl.CertRevTrustPolicy(checking, retroactive_revinfo=True),
    )
    run(hanko.CertificateValidator(chain[0], validation_context=context).async_validate_path())


def _revoked(certificate: x509.Certificate, day: datetime) -> Revoked:
    template = N_("The certificate of “%(name)s” was revoked on %(day)s.")
    return Revoked(template, name=name_of(certificate.subject), day=day)


def _listed_since(proof: crl.CertificateList, chain: Chain) -> datetime | None:
    """pyHanko reads no CRL for a chain without its root, but a revocation counts there too."""
    if not has_signed(chain[1], proof, "tbs_cert_list"):
        return None
    entries = proof["tbs_cert_list"]["revoked_certificates"]
    own = (entry for entry in entries if entry["user_certificate"].native == chain[0].serial_number)
    return next((entry["revocation_date"].native for entry in own), None)


def responder_needs_proof(proof: Proof, chain: Chain) -> bool:
    """An issuer's delegate does, unless its certificate exempts it (RFC 6960, 4.2.2.2.1)."""
    if not isinstance(proof, ocsp.OCSPResponse):
        return False
    basic = proof.basic_ocsp_response
    try:
        signers = [one for one in basic["certs"] if has_signed(one, basic, "tbs_response_data")]
        return not has_signed(chain[1], basic, "tbs_response_data") and any(
            has_issued(chain[1], signer) and signer.ocsp_no_check_value is None
            for signer in signers
        )
    except ValueError:  # Malformed, so it proves nothing anyway.
        return False


def check_proofs(proofs: list[Proof], chain: Chain, lasting: timedelta = timedelta(0)) -> None:
    """That they show the first of the chain to be unrevoked. Raises Revoked or UnfitProof."""
    evidence = Evidence(proofs=proofs)
    try:
        for listing in evidence.crls:
            if not is_root(chain[-1]) and (day := _listed_since(listing, chain)):
                raise _revoked(chain[0], day)
        _validate(chain, evidence, timezone.now() + lasting, with_issuers=False)
    except Revoked:
        raise
    except hanko.errors.RevokedError as error:
        raise _revoked(chain[0], error.revocation_dt) from None
    except hanko.errors.StaleRevinfoError:
        raise UnfitProof(N_("its answer is out of date")) from None
    except Exception:  # It is another's data, and may be wrong in any way.
        template = N_("its answer does not cover this certificate, or is not signed by its issuer")
        raise UnfitProof(template) from None
    if not evidence.crls and responder_needs_proof(proofs[0], chain):
        raise UnfitProof(N_("the responder's own certificate could not be validated later"))


def require_whole(chain: Chain) -> None:
    if not is_root(chain[-1]):
        template = N_(
            "The certificate of “%(issuer)s”, which issued “%(name)s”, is missing. An "
            "administrator can add it under Time stamps."
        )
        issuer, name = name_of(chain[-1].issuer), name_of(chain[-1].subject)
        raise NoEvidence(template, issuer=issuer, name=name)
    for link in chain:
        if link.not_valid_after < timezone.now():
            template = N_("The certificate of “%(name)s” expired on %(day)s.")
            raise NoEvidence(template, name=name_of(link.subject), day=link.not_valid_after)


def require_valid(evidence: Evidence) -> None:
    """For the evidence of one chain."""
    try:
        _validate(evidence.certificates, evidence, timezone.now(), with_issuers=True)
    except (hanko.errors.ValidationError, hanko.errors.PathError) as error:
        template = N_("The chain of “%(name)s” is not valid (%(detail)s).")
        name = name_of(evidence.certificates[0].subject)
        raise NoEvidence(template, name=name, detail=quoted(error)) from None


def require_lasting(evidence: Evidence) -> None:
    """A chain is validated as of a past day only if each link has revocation data of that day."""
    for link in evidence.certificates[:-1]:
        if not names_a_source(link):
            template = N_("The certificate of “%(name)s” names no CRL and no OCSP.")
            raise NoEvidence(template, name=name_of(link.subject))
