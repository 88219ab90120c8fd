"""Asking an RFC 3161 authority for a time stamp, and checking what it answers."""

import base64
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from asn1crypto import cms, core, tsp, x509
from django.utils import timezone

from budgets.engine.messages import N_

from .chains import certificates_in_text, chain_of, name_of
from .failures import SealError, quoted
from .hanko import ValidationContext, general, timestamps, validate_tst_signed_data
from .network import Answer, fetch

LARGEST_CLOCK_DIFFERENCE = timedelta(minutes=5)
# The room that a PDF keeps for a time stamp.
TIME_STAMP_BYTES = 16_000


@dataclass(frozen=True)
class Authority:
    url: str
    username: str = ""
    password: str = field(default="", repr=False)
    # PEM. Trusted for TLS, and used to complete chains.
    ca_certificates: str = field(default="", repr=False)


class Unstamped(SealError):
    def __init__(self, authority: Authority, cause: SealError) -> None:
        template = N_(
            "The time-stamp authority at %(url)s gave no time stamp: %(why)s. Try again later, or "
            "have an administrator check Settings, Electronic seal."
        )
        super().__init__(template, url=authority.url, why=cause.text)


class _Response(core.Sequence):
    """asn1crypto's own insists on a token, which a refusal does not have."""

    _fields = [
        ("status", tsp.PKIStatusInfo),
        ("time_stamp_token", cms.ContentInfo, {"optional": True}),
    ]


def _token_in(answer: Answer) -> cms.ContentInfo:
    """Authorities label their answers in many ways, so the content decides and not its type."""
    if answer.is_web_page:
        raise SealError(
            N_(
                "its answer is a web page (HTML) and not a valid time stamp; the address may be "
                "wrong, or a proxy or a login page is in the way"
            )
        )
    response = _Response.load(answer.content)
    status = response["status"].native
    if status["status"] not in ("granted", "granted_with_mods"):
        said = [
            status["status"],
            *sorted(status["fail_info"] or ()),
            *(status["status_string"] or ()),
        ]
        reasons = quoted(", ".join(map(str, said)))
        raise SealError(N_("it refused the request (%(reasons)s)"), reasons=reasons)
    return response["time_stamp_token"]


def _check_certificates(chain: list[x509.Certificate]) -> None:
    now = timezone.now()
    for certificate in chain:
        name = name_of(certificate.subject)
        if now > certificate.not_valid_after:
            template = N_("the certificate of “%(name)s” expired on %(day)s")
            raise SealError(template, name=name, day=certificate.not_valid_after)
        if now < certificate.not_valid_before:
            template = N_("the certificate of “%(name)s” is not valid until %(day)s")
            raise SealError(template, name=name, day=certificate.not_valid_before)
    purposes = chain[0].extended_key_usage_value
    if purposes is None or "time_stamping" not in purposes.native:
        template = N_("the certificate of “%(name)s” is not meant for time stamps")
        raise SealError(template, name=name_of(chain[0].subject))


def _check_time(info: tsp.TSTInfo) -> None:
    stamped, now = info["gen_time"].native, timezone.now()
    if abs(stamped - now) > LARGEST_CLOCK_DIFFERENCE:
        template = N_(
            "its time is %(stamped)s, but this server's is %(now)s, so one of the clocks is wrong"
        )
        raise SealError(template, stamped=stamped, now=now)


class TimeStamper(timestamps.TimeStamper):
    """`chain` is that of the certificate which signed its last stamp."""

    def __init__(self, authority: Authority, seconds: float) -> None:
        super().__init__()
        self.authority, self.seconds = authority, seconds
        self.chain: list[x509.Certificate] = []

    def _ask(self, request: tsp.TimeStampReq) -> Answer:
        authority = self.authority
        headers = {
            "Content-Type": "application/timestamp-query",
            "Accept": "application/timestamp-reply",
        }
        if authority.username:
            login = base64.b64encode(f"{authority.username}:{authority.password}".encode())
            headers["Authorization"] = f"Basic {login.decode()}"
        return fetch(
            authority.url,
            body=request.dump(),
            headers=headers,
            seconds=self.seconds,
            ca_certificates=authority.ca_certificates,
        )

    async def _check(self, token: cms.ContentInfo, request: tsp.TimeStampReq) -> None:
        signed, digest = token["content"], request["message_imprint"]["hashed_message"].native
        info = signed["encap_content_info"]["content"].parsed
        is_ours = info["message_imprint"]["hashed_message"].native == digest
        if not is_ours or info["nonce"].native != request["nonce"].native:
            raise SealError(N_("its answer is not a valid time stamp for this request"))
        if not signed["certificates"]:
            raise SealError(N_("its time stamp comes without the authority's certificate"))
        status = await validate_tst_signed_data(
            signed, ValidationContext(trust_roots=[]), lambda _algorithm: digest
        )
        if not (status["intact"] and status["valid"]):
            raise SealError(N_("its answer is not a valid time stamp: the signature does not hold"))
        sent = general.extract_certificate_info(signed)
        known = [*sent.other_certs, *certificates_in_text(self.authority.ca_certificates)]
        self.chain = chain_of(sent.signer_cert, known)
        _check_certificates(self.chain)
        _check_time(info)
        if len(token.dump()) > TIME_STAMP_BYTES:
            template = N_("its time stamp is larger than %(size)s bytes")
            raise SealError(template, size=TIME_STAMP_BYTES)

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> Any:
        _nonce, request = self.request_cms(message_digest, md_algorithm)
        try:
            token = _token_in(self._ask(request))
            await self._check(token, request)
        except SealError as cause:
            raise Unstamped(self.authority, cause) from None
        except Exception:  # Whatever it answered, it was not a time stamp.
            invalid = SealError(N_("its answer is not a valid time stamp"))
            raise Unstamped(self.authority, invalid) from None
        return token
