"""A PDF's seal, made and examined. pyHanko is slow to import: import this where it is used."""

import hashlib
import io
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, TypeVar

from asn1crypto import x509
from django.core.exceptions import ValidationError

from budgets.engine.messages import N_

from .failures import SealError
from .hanko import PdfFileReader, ValidationContext, diff_analysis, validation
from .hanko import timestamps as timestamps
from .keys import KeyPair
from .loop import run as _run
from .models import Level
from .signing import Signer, add_signature
from .time_stamps import Authority as Authority
from .time_stamps import TimeStamper

T = TypeVar("T")
TIME_STAMP_TIMEOUT_SECONDS = 15
ADDED_TO = N_("Something was added to the PDF after it was sealed.")


@dataclass(frozen=True)
class Finding:
    """`problem` is a catalogue message, empty if the seal holds.

    Whether its key is trusted is the caller's to say.
    """

    problem: str
    fingerprint: str = ""
    stamped_at: datetime | None = None
    # With a document time stamp: when its certificate or that of a CA in the chains expires.
    archived_until: datetime | None = None
    # The SHA-256 of the signature's value, which no later revision changes.
    signature: str = field(default="", compare=False)

    @property
    def level(self) -> Level:
        if self.stamped_at is None:
            return Level.BASIC
        return Level.LONG_TERM if self.archived_until else Level.STAMPED


def signer_of(pair: KeyPair) -> Signer:
    return Signer(pair.chain, lambda algorithm, data: algorithm.sign(pair.private_key, data))


def stamper_of(authority: Authority) -> TimeStamper:
    return TimeStamper(authority, TIME_STAMP_TIMEOUT_SECONDS)


def sign(pdf: bytes, pair: KeyPair, authority: Authority | None) -> bytes:
    """An invisible PAdES B-B signature as an incremental update; B-T with an authority."""
    try:
        return add_signature(pdf, signer_of(pair), stamper_of(authority) if authority else None)
    except SealError as error:
        raise ValidationError(str(error.text)) from None


def _stated(reader: Any) -> Finding:
    if not (seals := reader.embedded_regular_signatures):
        return Finding(N_("The PDF has no seal."))
    seal, stamped_at, archived_until = seals[0], None, None
    for attribute in seal.signer_info["unsigned_attrs"] or ():
        if attribute["type"].native == "signature_time_stamp_token":
            token = attribute["values"][0]["content"]
            stamped_at = token["encap_content_info"]["content"].parsed["gen_time"].native
    if (stamps := reader.embedded_timestamp_signatures) and "/DSS" in reader.root:
        stored = (
            x509.Certificate.load(s.get_object().data)
            for s in reader.root["/DSS"].get("/Certs", ())
        )
        needed = [stamps[-1].signer_cert, *(issuer for issuer in stored if issuer.ca)]
        archived_until = min(certificate.not_valid_after for certificate in needed)
    signature = hashlib.sha256(seal.signer_info["signature"].native).hexdigest()
    return Finding("", seal.signer_cert.sha256.hex(), stamped_at, archived_until, signature)


def describe(pdf: bytes) -> Finding:
    """What the seal says of itself. Only `examine` finds whether it holds."""
    try:
        return _stated(PdfFileReader(io.BytesIO(pdf)))
    except Exception:  # A changed byte can break the file or its signature in any way.
        return Finding(N_("The PDF or its seal is damaged."))


async def _archive_problem(reader: Any, seal: Any) -> str:
    """One revision may follow the seal: validation data, under a time stamp of the whole file."""
    stamps = reader.embedded_timestamp_signatures
    if len(stamps) != 1 or reader.xrefs.total_revisions != seal.signed_revision + 2:
        return ADDED_TO
    status = await validation.async_validate_pdf_timestamp(
        stamps[0], ValidationContext(trust_roots=[]), skip_diff=True
    )
    if not (status.intact and status.valid):
        return N_("The PDF was changed after it was sealed.")
    if status.coverage != validation.SignatureCoverageLevel.ENTIRE_FILE:
        return ADDED_TO
    changes = seal.evaluate_modifications(diff_analysis.DEFAULT_DIFF_POLICY)
    level = getattr(changes, "modification_level", None)
    return "" if level == diff_analysis.ModificationLevel.LTA_UPDATES else ADDED_TO


async def _problem(reader: Any, stated: Finding) -> str:
    seal = reader.embedded_regular_signatures[0]
    offline = ValidationContext(trust_roots=[seal.signer_cert], moment=seal.self_reported_timestamp)
    status = await validation.async_validate_pdf_signature(
        seal, offline, ValidationContext(trust_roots=[]), skip_diff=True
    )
    if not (status.intact and status.valid):
        return N_("The PDF was changed after it was sealed.")
    if (stamp := status.timestamp_validity) and not (stamp.intact and stamp.valid):
        return N_("The time stamp does not belong to this seal.")
    if status.coverage == validation.SignatureCoverageLevel.ENTIRE_FILE:
        return ""
    return await _archive_problem(reader, seal) if stated.level == Level.LONG_TERM else ADDED_TO


def examine(pdf: bytes) -> Finding:
    """Whether the seal is sound and nothing has changed since. Nothing is fetched."""
    try:
        reader = PdfFileReader(io.BytesIO(pdf))
        if (stated := _stated(reader)).problem:
            return stated
        return replace(stated, problem=_run(_problem(reader, stated)))
    except Exception:  # A changed byte can break the file or its signature in any way.
        return Finding(N_("The PDF or its seal is damaged."))
