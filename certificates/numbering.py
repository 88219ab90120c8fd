"""The next place in the archive, and the hash chain that ties each certificate to the last."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC
from typing import Any

from django.db.models import Max
from pydantic_core import to_json

from calibration_lab.database.records import digest, hold_lock
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.laboratory.numbering import format_certificate_number

from .models import Certificate
from .series.models import Continuation


@dataclass(frozen=True)
class Place:
    position: int
    sequence: int
    number: str
    previous_hash: str


def lock_archive() -> None:
    """Until the transaction ends. The numbers come from the certificates themselves, with no
    counter, so an issue that fails has used none."""
    hold_lock("calibration_lab.archive")


def last_sequence(year: int) -> int:
    issued = Certificate._base_manager.filter(year=year)
    return int(issued.aggregate(last=Max("sequence"))["last"] or 0)


def next_place(year: int) -> Place:
    rows = Certificate._base_manager
    position, previous = rows.order_by("-position").values_list(
        "position", "chain_hash"
    ).first() or (0, "")
    last = last_sequence(year)
    stated = Continuation.objects.filter(year=year, last_sequence=last).order_by("pk").last()
    sequence = stated.next_sequence if stated else last + 1
    pattern = Laboratory.current().number_pattern
    number = format_certificate_number(pattern, year=year, number=sequence)
    return Place(position + 1, sequence, number, previous)


def snapshot_hash(stored: Any) -> str:
    # jsonb may hand back 1e22 as an integer and -0.0 as 0.0, so all numbers are made alike.
    return digest(
        json.loads(to_json(stored), parse_int=float, parse_float=lambda text: float(text) + 0.0)
    )


def chain_hash(certificate: Certificate, previous_hash: str, *, of_snapshot: str = "") -> str:
    """`of_snapshot` is the hash of its snapshot, for a caller who has it at hand."""
    return digest(
        [
            previous_hash,
            certificate.position,
            certificate.sequence,
            certificate.number,
            certificate.issued_at.astimezone(UTC).isoformat(timespec="microseconds"),
            certificate.sha256,
            hashlib.sha256(certificate.dcc).hexdigest(),
            of_snapshot or snapshot_hash(certificate.snapshot),
        ]
    )
