from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement, ScopeLine
from budgets.runs.assembly import issuer, person
from budgets.runs.dossier import Dossier, Instrument, Party, Person
from budgets.runs.models import Run
from calibration_lab.audit.changes import change
from calibration_lab.database.records import save_record
from calibration_lab.files.pictures import SIGNATURE_MM, STAMP_MM, store_picture
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..snapshot import Snapshot
from .models import Appearance, Signature


def update_appearance(
    *,
    by: User | None,
    values: Mapping[str, Any],
    stamp: bytes | None = None,
    version: str | None = None,
) -> Appearance:
    """A `stamp` of None leaves the present one, and an empty one removes it."""
    require(by, Permission.ADMINISTER)
    with change(by=by):
        if stamp is not None:
            values = {
                **values,
                "stamp": store_picture(content=stamp, box_mm=STAMP_MM) if stamp else None,
            }
        return save_record(Appearance.current(), values, version=version)


def set_signature(*, by: User, image: bytes | None) -> None:
    """Nobody can set another person's signature."""
    require(by, Permission.MEASURE)
    with change(by=by):
        if image:
            stored = store_picture(content=image, box_mm=SIGNATURE_MM)
            Signature.objects.update_or_create(user=by, defaults={"image": stored})
        else:
            Signature.objects.filter(user=by).delete()


def signed(signatory: Person) -> Person:
    image = Signature.objects.filter(user=signatory.id).values_list("image", flat=True).first()
    return signatory.model_copy(update={"signature": image})


def with_appearance(run: Run | None, dossier: Dossier) -> Dossier:
    appearance = Appearance.current()
    own = {"stamp": appearance.stamp_id, "wording": appearance.wording()}
    return dossier.model_copy(
        update={
            "laboratory": dossier.laboratory.model_copy(update=own),
            "calibrated_by": [signed(one) for one in dossier.calibrated_by],
        }
    )


def with_approvers_signature(snapshot: Snapshot) -> Snapshot:
    approver = snapshot.approved_by
    return snapshot.model_copy(update={"approved_by": approver and signed(approver)})


def sample_snapshot(*, by: User, language: str) -> Snapshot:
    """A worked example under the laboratory's letterhead, marked as a specimen."""
    definition, laboratory = library_definition("glass-thermometer"), issuer()
    assert definition.example is not None
    stated = {name: getattr(definition.example, name) for name in Measurement.model_fields}
    if laboratory.accreditation_reference:
        stated["scope"] = [ScopeLine(low="0", high="100", unit="°C", cmc="0.01")]
    measurement, today = Measurement(**stated), timezone.localdate()
    dossier = Dossier(
        run_id=0,
        document=Run.Document.CERTIFICATE,
        language=language,
        laboratory=laboratory.model_copy(update={"is_demo": True}),
        customer=Party(name="Vzorový zákazník s.r.o.", address="Ukázková 2\n100 00 Vzorov"),
        instrument=Instrument(id=0, name=definition.title.in_language(language), serial_number="0"),
        procedure_version=1,
        definition=definition,
        calibrated_on=today,
        calibrated_by=[person(by)],
        measurement=measurement,
        results=evaluate(definition, measurement),
    )
    dossier = with_appearance(None, dossier)
    return Snapshot(**dict(dossier), number="0000", issued_on=today, approved_by=signed(person(by)))
