"""Whether a stored certificate, and the archive around it, are as they were issued."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterator

from django.core.exceptions import ValidationError
from django.db.models import Exists, F, OuterRef, Q, QuerySet, TextField, Window
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Lag

from budgets.engine.messages import N_
from budgets.procedures.schema import Text, worded
from budgets.runs.models import Reading, Run
from calibration_lab.audit.models import AuditEvent

from ..dcc.source import attachments, open_dcc
from ..dcc.writing import SNAPSHOT_HASH
from ..models import Certificate, Withdrawal
from ..numbering import chain_hash, snapshot_hash
from ..seals.models import Sealing
from ..series.models import Continuation
from ..snapshot import Snapshot


def file_faults(
    certificate: Certificate, previous_hash: str, keys: Collection[str]
) -> Iterator[Text]:
    """The chain needs no secret, so it alone would not stop someone who mends it after a change.
    But the seal covers the DCC, and the DCC holds the hash of the snapshot."""
    from ..seals.pades import ADDED_TO, examine

    pdf, dcc = bytes(certificate.pdf), bytes(certificate.dcc)
    if hashlib.sha256(pdf).hexdigest() != certificate.sha256:
        yield worded(N_("The PDF does not match its SHA-256."))
    if chain_hash(certificate, previous_hash) != certificate.chain_hash:
        yield worded(N_("Its link in the hash chain does not hold."))
    seal = examine(pdf)
    if seal.problem:
        yield worded(seal.problem)
        return
    if seal.fingerprint not in keys:
        yield worded(N_("The PDF is sealed with a key that was never this laboratory's."))
    if seal.stamped_at:
        sealed_as = Sealing.objects.filter(signature=seal.signature).values_list(
            "sha256", flat=True
        )
        if (original := sealed_as.first()) is None:
            if seal.archived_until:
                yield worded(ADDED_TO)
        elif original != hashlib.sha256(pdf).hexdigest():
            yield worded(N_("The PDF's time stamps are not those that it was issued with."))
    try:
        is_sealed = dcc in attachments(pdf)
    except ValidationError:
        is_sealed = False
    if not is_sealed:
        yield worded(N_("The DCC differs from the one sealed in the PDF."))
        return
    sealed_hash = open_dcc(dcc, []).findtext(f".//identification[@refType='{SNAPSHOT_HASH}']/value")
    if sealed_hash != snapshot_hash(certificate.snapshot):
        yield worded(N_("The snapshot differs from the one that was sealed."))


def record_faults(certificate: Certificate, snapshot: Snapshot) -> Iterator[Text]:
    """The columns that copy the snapshot, and the run's records that it was taken from."""
    customer = snapshot.customer
    copies = {
        "number": snapshot.number,
        "year": snapshot.issued_on.year,
        "token": snapshot.token,
        "run_id": snapshot.run_id,
        "calibrated_on": snapshot.calibrated_on,
        "equipment_id": snapshot.instrument.id,
        "instrument_name": snapshot.instrument.name,
        "serial_number": snapshot.instrument.serial_number,
        "customer_id": customer.id if customer else None,
        "customer_name": customer.name if customer else "",
        "verdict": snapshot.results.verdict or "",
        "verdict_is_partial": snapshot.verdict_is_partial,
    }
    changed = [name for name, value in copies.items() if getattr(certificate, name) != value]
    replaced = Certificate.objects.filter(replacement=certificate).values_list("number", flat=True)
    if list(replaced) != ([snapshot.replaces.number] if snapshot.replaces else []):
        changed.append("replaces_id")
    if changed:
        template = N_("These columns differ from the snapshot: %(names)s.")
        yield worded(template, names=", ".join(changed))
    run = Run.objects.filter(pk=snapshot.run_id).values("state", "setup_id", "frozen").first()
    if run is None or run["state"] != Run.State.ISSUED:
        yield worded(N_("Its run is missing, or is no longer marked as issued."))
        return
    frozen = run["frozen"] or {}
    if not frozen or any(certificate.snapshot.get(key) != value for key, value in frozen.items()):
        yield worded(N_("The run's frozen record differs from the snapshot."))
    recorded: Counter[tuple[object, ...]] = Counter(
        (r.point, r.input, r.position, r.text, r.struck_reason) for r in snapshot.readings
    )
    own = Reading.objects.filter(Q(run=snapshot.run_id) | Q(run=None), setup=run["setup_id"])
    rows = own.values_list("step__key", "input", "position", "text", "struck_reason")
    keys = {point.key for point in snapshot.measurement.points}
    stored = Counter((str(key), *rest) for key, *rest in rows)
    if recorded - stored or any(key in keys for key, *_ in stored - recorded):
        yield worded(N_("The run's readings differ from those in the snapshot."))


def _gaps() -> Iterator[tuple[str, Text]]:
    rows = Certificate._base_manager.annotate(
        position_before=Window(Lag("position", default=0), order_by="position"),
        sequence_before=Window(
            Lag("sequence", default=0), partition_by="year", order_by="position"
        ),
    ).order_by("position")
    for number in rows.exclude(position=F("position_before") + 1).values_list("number", flat=True):
        yield number, worded(N_("The certificate before it in the archive is missing."))
    jumps = rows.exclude(sequence=F("sequence_before") + 1)
    for number, year, last, own in jumps.values_list(
        "number", "year", "sequence_before", "sequence"
    ):
        if not Continuation.objects.filter(year=year, last_sequence=last, next_sequence=own):
            yield number, worded(N_("Its number does not follow the previous one of its year."))


def _inserted(model: type[Certificate | Withdrawal]) -> QuerySet[AuditEvent]:
    return AuditEvent.objects.filter(
        record_type="certificates.certificate", table_name=model._meta.db_table, action="insert"
    )


def _lost() -> Iterator[tuple[str, Text]]:
    """The last certificate leaves no gap behind, but its run and the audit trail remember it."""
    present = Certificate._base_manager.annotate(key=Cast("pk", TextField()))
    gone = _inserted(Certificate).filter(~Exists(present.filter(key=OuterRef("row_id"))))
    runs = Run.objects.filter(state=Run.State.ISSUED, certificate=None).values_list("pk", flat=True)
    numbers = {str(pk): f"#{pk}" for pk in runs}
    numbers |= {event.changes["run_id"][1]: event.changes["number"][1] for event in gone}
    for number in numbers.values():
        yield number, worded(N_("It was issued, but is missing from the archive."))


def _statuses() -> Iterator[tuple[str, Text]]:
    """A status is derived from other rows, so those could be removed, added or changed."""
    has_ended = Q(withdrawal__isnull=False) | Q(replacement__isnull=False)
    wrong = Certificate._base_manager.filter(has_ended ^ Q(run__is_superseded=True))
    numbers = set(wrong.values_list("number", flat=True))
    stored = Withdrawal.objects.annotate(key=Cast("certificate_id", TextField()))
    logged = _inserted(Withdrawal).annotate(text=KT("changes__reason__1"))
    unlogged = stored.filter(
        ~Exists(logged.filter(record_id=OuterRef("key"), text=OuterRef("reason")))
    )
    numbers |= set(unlogged.values_list("certificate__number", flat=True))
    undone = logged.filter(~Exists(stored.filter(key=OuterRef("record_id"))))
    ids = list(undone.values_list("record_id", flat=True))
    numbers |= set(Certificate._base_manager.filter(pk__in=ids).values_list("number", flat=True))
    for number in sorted(numbers):
        yield number, worded(N_("Its withdrawal or replacement was altered or removed."))


def archive_faults() -> Iterator[tuple[str, Text]]:
    """With the certificate's number. Each test is one statement, so issuing may go on meanwhile."""
    yield from _gaps()
    yield from _lost()
    yield from _statuses()
