from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.database.records import locked, save_record
from calibration_lab.files.services import PDF, store_file
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from calibration_lab.units import KINDS

from ..equipment.kinds import may_match, possible_kinds
from ..equipment.models import Channel, Equipment
from ..equipment.services import note_calibration, retract_calibration
from .models import StandardCertificate

_OWN = StandardCertificate.Source.OWN


def refuse_own_source(*sources: object) -> None:
    if _OWN in sources:
        raise ValidationError(
            _(
                "A certificate issued here is taken over by itself. To change it, replace or "
                "withdraw the issued certificate."
            )
        )


def save_certificate(
    *,
    by: User | None,
    certificate: StandardCertificate | None = None,
    values: Mapping[str, Any],
    pdf: bytes | None = None,
    version: str | None = None,
    reason: str = "",
) -> StandardCertificate:
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by, reason=reason):
        if pdf:
            values = {**values, "file": store_file(content=pdf, accept=[PDF])}
        before = locked(certificate) if certificate and certificate.pk else None
        refuse_own_source(before and before.source, values.get("source"))
        saved = save_record(certificate or StandardCertificate(), values, version=version)
        if Equipment.Role.STANDARD not in saved.channel.equipment.roles:
            raise ValidationError(_("This equipment is not used as a standard."))
        if before is not None:
            # A mistyped or void certificate must not go on holding the due date back.
            retract_calibration(equipment=before.channel.equipment, day=before.calibrated_on)
        if not saved.is_void:
            equipment, day = saved.channel.equipment, saved.calibrated_on
            note_calibration(equipment=equipment, day=day, is_restated=before is not None)
    return saved


def adopt_own_certificate(
    *, certificate: StandardCertificate | None = None, values: Mapping[str, Any], pdf: bytes
) -> StandardCertificate:
    """Record a certificate that this laboratory issued. Call it inside `change`."""
    file = store_file(content=pdf, accept=[PDF])
    return save_record(
        certificate or StandardCertificate(), {**values, "source": _OWN, "file": file}
    )


def void_own_certificate(*, certificate: StandardCertificate) -> None:
    """The issued certificate was replaced or withdrawn. Call it inside `change`."""
    save_record(certificate, {"is_void": True})


def certificates_for(channel: Channel, kinds: Sequence[str] = ()) -> QuerySet[StandardCertificate]:
    """Those that are not void and may be for one of the kinds, or else for the channel's own."""
    own = possible_kinds(channel.quantity_kind, channel.unit)
    stated = [kind for kind in KINDS if may_match([kind], kinds or own)]
    if may_match(own, kinds):
        stated.append("")
    return channel.standard_certificates.filter(is_void=False, quantity_kind__in=stated)


def certificate_on(
    channel: Channel, day: date, *, kinds: Sequence[str] = ()
) -> StandardCertificate | None:
    """The last certificate up to that day, if it was still valid. A newer one ends an older one of
    its kind. With none for `kinds` it is one of another kind, which an evaluation then names."""
    until_then = {"is_void": False, "calibrated_on__lte": day}
    latest = certificates_for(channel, kinds).filter(**until_then).first()
    latest = latest or channel.standard_certificates.filter(**until_then).first()
    return latest if latest is not None and day <= latest.valid_until else None


def certified_days(equipment: Equipment) -> Iterable[date]:
    valid = StandardCertificate.objects.filter(channel__equipment=equipment, is_void=False)
    return valid.values_list("calibrated_on", flat=True)
