from collections.abc import Mapping
from typing import Any

from budgets.intake.own_fields import sample_fields, stated_fields
from budgets.procedures.definition import Definition
from budgets.runs.assembly import person
from budgets.runs.dossier import Dossier, Person
from budgets.runs.layout import Layout
from budgets.runs.models import Run
from calibration_lab.audit.changes import change
from calibration_lab.database.records import save_record
from calibration_lab.files.pictures import SIGNATURE_MM, STAMP_MM, store_picture
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..documents.certificate import certificate_pdf
from ..snapshot import Snapshot
from ..verification.codes import printed_url
from .layouts import layout_for
from .models import Appearance, CertificateLayout, Signature
from .samples import sample_dossier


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
    layout = layout_for(dossier.definition.code, dossier.customer.id if dossier.customer else None)
    own = {"stamp": appearance.stamp_id, "wording": appearance.wording()}
    return dossier.model_copy(
        update={
            "laboratory": dossier.laboratory.model_copy(update=own),
            "calibrated_by": [signed(one) for one in dossier.calibrated_by],
            "layout": layout.look() if layout else Layout(),
            "own_fields": stated_fields(run, layout.own_fields) if run and layout else [],
        }
    )


def with_approvers_signature(snapshot: Snapshot) -> Snapshot:
    approver = snapshot.approved_by
    return snapshot.model_copy(update={"approved_by": approver and signed(approver)})


def sample_snapshot(
    *,
    by: User,
    language: str,
    layout: CertificateLayout | None = None,
    definition: Definition | None = None,
    point_count: int = 0,
) -> Snapshot:
    """A worked example under the laboratory's letterhead, marked as a specimen.

    Without a `definition` it is a thermometer, which may have any number of points.
    """
    dossier = with_appearance(None, sample_dossier(by, language, definition, point_count))
    if layout := layout or layout_for(dossier.definition.code, None):
        own = {"layout": layout.look(), "own_fields": sample_fields(layout.own_fields)}
        dossier = dossier.model_copy(update=own)
    return Snapshot(
        **dict(dossier),
        number="0000",
        issued_on=dossier.calibrated_on,
        approved_by=signed(person(by)),
        verify_url=printed_url("sample"),
    )


def sample_pdf(**options: Any) -> bytes:
    """Of `sample_snapshot`, whose arguments it takes."""
    return certificate_pdf(sample_snapshot(**options))
