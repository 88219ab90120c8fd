"""Proof that the certificates of a chain were not revoked: by OCSP, or else by a CRL.

This is fetched while the archive is locked. So one seal has one allowance of time for all of it,
and each process remembers what it has fetched.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial

from asn1crypto import crl, ocsp, pem, x509

from budgets.engine.messages import N_
from budgets.procedures.schema import Text, joined

from . import hanko
from .chains import certificates_in, certificates_in_text, chain_of, has_issued, is_root, name_of
from .evidence import (
    Chain,
    Evidence,
    NoEvidence,
    Proof,
    Revoked,
    UnfitProof,
    check_proofs,
    names_a_source,
    require_valid,
    require_whole,
    responder_needs_proof,
)
from .failures import explained, quoted
from .network import Answer, NoAnswer, TimedOut, fetch
from .time_stamps import LARGEST_CLOCK_DIFFERENCE

SECONDS_IN_ALL, SECONDS_FOR_EACH = 12.0, 4.0
# Proof is fetched again after this time. If that fails, it serves until its own next update.
REUSE_SECONDS = 600.0
# A silent server is left alone for this long, or each certificate of a batch would wait for it.
SILENCE_SECONDS = 60.0
# Every certificate carries the whole list.
_LARGEST_CRL_MEGABYTES = 5
_LONGEST_CHAIN = 10
# Proof must still be fresh at the time which the document's time stamp will state.
_UNTIL_STAMPED = LARGEST_CLOCK_DIFFERENCE + timedelta(minutes=1)

# By a certificate's SHA-256: when its proof was fetched, and that proof; its fetched issuers.
_proofs: dict[bytes, tuple[float, list[Proof]]] = {}
_issuers: dict[bytes, list[x509.Certificate]] = {}
# By address: when it last failed to answer.
_silences: dict[str, tuple[float, Text]] = {}


def forget() -> None:
    """The next seal asks every server anew."""
    for remembered in (_proofs, _issuers, _silences):
        remembered.clear()


def _over_http(urls: Iterable[str | None]) -> list[str]:
    return [url for url in urls if url and url.lower().startswith(("http://", "https://"))]


def _crl_urls(certificate: x509.Certificate) -> list[str]:
    points = (point["distribution_point"] for point in certificate.crl_distribution_points)
    names = (name for point in points if point.name == "full_name" for name in point.chosen)
    return _over_http(name.native for name in names if name.name == "uniform_resource_identifier")


def _unreadable(answer: Answer) -> NoAnswer:
    if answer.is_web_page:
        return NoAnswer(N_("its answer is a web page (HTML)"))
    return NoAnswer(N_("its answer cannot be read"))


class Collector:
    """Gathers the evidence for one seal. The `ca_certificates` help to complete its chains."""

    def __init__(self, ca_certificates: str) -> None:
        self._ca_certificates, self._known = ca_certificates, certificates_in_text(ca_certificates)
        self._seconds_left = SECONDS_IN_ALL

    def _fetch(self, url: str, ocsp_request: bytes | None = None) -> Answer:
        start = time.monotonic()
        if (silence := _silences.get(url)) and start - silence[0] < SILENCE_SECONDS:
            raise NoAnswer("%(why)s", why=silence[1])
        if self._seconds_left <= 0:
            raise NoAnswer(N_("other servers took all the time that there was to ask it"))
        try:
            return fetch(
                url,
                body=ocsp_request,
                headers={"Content-Type": "application/ocsp-request"} if ocsp_request else {},
                seconds=min(SECONDS_FOR_EACH, self._seconds_left),
                megabytes=_LARGEST_CRL_MEGABYTES,
                ca_certificates=self._ca_certificates,
            )
        except TimedOut as error:
            _silences[url] = time.monotonic(), error.text
            raise
        finally:
            self._seconds_left -= time.monotonic() - start

    def _ocsp(self, url: str, certificate: x509.Certificate, issuer: x509.Certificate) -> Proof:
        # SHA-1 only names the certificate, and is all that many responders know (RFC 5019).
        request = hanko.format_ocsp_request(
            certificate,
            hanko.AuthorityWithCert(issuer),
            certid_hash_algo="sha1",
            request_nonces=False,
        )
        answer = self._fetch(url, request.dump())
        try:
            response = ocsp.OCSPResponse.load(answer.content)
            status = response["response_status"].native
            if status == "successful":
                single = response.response_data["responses"][0]
                status = "unknown" if single["cert_status"].name == "unknown" else ""
        except (ValueError, TypeError, KeyError, IndexError):
            raise _unreadable(answer) from None
        if status:
            raise NoAnswer(N_("it answered “%(status)s”"), status=status)
        return response

    def _crl(self, url: str) -> Proof:
        answer = self._fetch(url)
        try:
            der = pem.unarmor(answer.content)[2] if pem.detect(answer.content) else answer.content
            found = crl.CertificateList.load(der)
            if found.issuer.native:
                return found
        except (ValueError, TypeError):
            pass
        raise _unreadable(answer)

    def _fetch_proof(self, chain: Chain) -> list[Proof]:
        """A responder that needs proof itself gets it from the CRL. Its answer is then kept too,
        since pyHanko's long-term validation takes no CRL alone from a CA that is not a root."""
        certificate, issuer = chain[:2]
        responders = _over_http(certificate.ocsp_urls)
        sources = [(url, partial(self._ocsp, url, certificate, issuer)) for url in responders]
        sources += [(url, partial(self._crl, url)) for url in _crl_urls(certificate)]
        causes: list[Text] = []
        waiting: list[Proof] = []
        for url, ask in sources:
            try:
                proof = ask()
                proofs = [*waiting, proof] if isinstance(proof, crl.CertificateList) else [proof]
                if not is_root(issuer) and responder_needs_proof(proof, chain):
                    waiting = [proof]
                check_proofs(proofs, chain)
                return proofs
            except (NoAnswer, UnfitProof) as error:
                causes.append(explained("%(url)s: %(why)s", url=quoted(url), why=error.text))
        why = joined(causes, "; ") or explained(N_("it names no address with HTTP"))
        template = N_("No revocation data could be had for “%(name)s” (%(why)s).")
        raise NoEvidence(template, name=name_of(certificate.subject), why=why)

    def _proof(self, chain: Chain) -> list[Proof]:
        """For the first of the chain."""
        certificate = chain[0]
        fetched_at, remembered = _proofs.get(certificate.sha256, (0.0, None))
        if remembered is not None:
            try:
                check_proofs(remembered, chain, lasting=_UNTIL_STAMPED)
            except UnfitProof:
                remembered = None
        if remembered is not None and time.monotonic() - fetched_at < REUSE_SECONDS:
            return remembered
        try:
            proof = self._fetch_proof(chain)
        except NoEvidence:
            if remembered is None:
                raise
            return remembered
        except Revoked:
            _proofs.pop(certificate.sha256, None)
            raise
        _proofs[certificate.sha256] = time.monotonic(), proof
        return proof

    def _fetch_issuers(self, certificate: x509.Certificate) -> Iterator[x509.Certificate]:
        """From where the certificate says that its issuer's is."""
        if certificate.sha256 in _issuers:
            yield from _issuers[certificate.sha256]
            return
        for url in hanko.gather_aia_issuer_urls(certificate):
            try:
                found = certificates_in(self._fetch(url).content)
            except (NoAnswer, ValueError):
                continue
            if any(has_issued(issuer, certificate) for issuer in found):
                _issuers[certificate.sha256] = found
                yield from found
                return

    def _chain(self, certificate: x509.Certificate) -> list[x509.Certificate]:
        chain = chain_of(certificate, self._known)
        while not is_root(chain[-1]) and len(chain) < _LONGEST_CHAIN:
            self._known += self._fetch_issuers(chain[-1])
            if len(longer := chain_of(certificate, self._known)) <= len(chain):
                break
            chain = longer
        return chain

    def collect(self, certificates: Sequence[x509.Certificate]) -> Evidence:
        """For the first of these. Raises Revoked, or else NoEvidence."""
        self._known += certificates
        chain = self._chain(certificates[0])
        evidence, gaps = Evidence(chain), []
        for place, certificate in enumerate(chain[:-1]):
            try:
                if names_a_source(certificate):
                    evidence.proofs += self._proof(chain[place:])
            except NoEvidence as gap:  # One further up may yet turn out to be revoked.
                gaps.append(gap)
        require_whole(chain)
        if gaps:
            raise gaps[0]
        require_valid(evidence)
        return evidence
