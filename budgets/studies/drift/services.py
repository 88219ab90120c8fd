import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.database.records import save_record
from calibration_lab.numbers import canonical
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from instruments.equipment.intervals import interval_of, replacing_interval
from instruments.equipment.models import Channel, Property
from instruments.equipment.services import save_detail

from ...engine.studies.drift import YEAR
from ..report import typed
from ..services import freeze, opened
from .analysis import analyse_study, frozen_history, rounded_term
from .history import history_of
from .models import DriftStudy, HistoryEntry


def present_interval(channel: Channel) -> int | None:
    """In months: the card's interval, or else the validity of a standard's last certificate."""
    if days := channel.equipment.interval_days:
        return math.ceil(days * 12 / YEAR)
    certificate = channel.standard_certificates.filter(is_void=False).first()
    if channel.equipment.interval_months or certificate is None:
        return channel.equipment.interval_months
    return (
        min(round((certificate.valid_until - certificate.calibrated_on).days * 12 / YEAR), 1200)
        or None
    )


def present_interval_values(channel: Channel) -> dict[str, Any]:
    """The same as a study's values, and in days where the card has it so."""
    return interval_of(channel.equipment) or {"interval_months": present_interval(channel)}


def save_entry(
    *,
    by: User | None,
    entry: HistoryEntry | None = None,
    values: Mapping[str, Any],
    version: str | None = None,
) -> HistoryEntry:
    require(by, Permission.MEASURE)
    with change(by=by):
        return save_record(entry or HistoryEntry(), values, version=version)


def start_study(*, by: User | None, channel: Channel, values: Mapping[str, Any]) -> DriftStudy:
    """Freezes the channel's history as it is today."""
    require(by, Permission.MEASURE)
    history = history_of(channel)
    if not history.calibrations:
        raise ValidationError(_("There is no calibration to study yet."))
    with change(by=by):
        inputs = freeze(history.model_dump(mode="json"))
        study = DriftStudy(channel=channel, inputs=inputs, **present_interval_values(channel))
        return save_record(study, replacing_interval(study, values))


def change_study(
    *, by: User | None, study: DriftStudy, values: Mapping[str, Any], version: str | None = None
) -> DriftStudy:
    require(by, Permission.MEASURE)
    with change(by=by):
        study = opened(study)
        return save_record(study, replacing_interval(study, values), version=version)


def drift_term(study: DriftStudy) -> dict[str, Any]:
    """The values of the property to adopt: half-widths by point, rounded up to two digits.

    Points without a trend, and the ends of the channel's range, take the largest of the others,
    so that no run fails for want of a value.
    """
    history = frozen_history(study)
    if not history.is_standard:
        raise ValidationError(_("This equipment is not used as a standard."))
    if not interval_of(study):
        raise ValidationError(_("Give the present interval, over which the drift is estimated."))
    points = [p for p in analyse_study(study).points if p.unit == p.point_unit == history.unit]
    widths: dict[Decimal, Decimal] = {}
    for point in points:
        if rounded := rounded_term(point):
            widths[typed(point.point)] = max(rounded, widths.get(typed(point.point), rounded))
    if not widths:
        raise ValidationError(_("There is too little history to estimate the drift."))
    largest = max(widths.values())
    if len(widths) == 1:
        return {"value": canonical(largest), "unit": history.unit}
    places = [typed(point.point) for point in points]
    ends = [x for x in (study.channel.range_min, study.channel.range_max) if x is not None]
    places += [end for end in ends if not min(places) <= end <= max(places)]
    table = [[canonical(at), canonical(widths.get(at, largest))] for at in sorted(set(places))]
    return {"table": table, "unit": history.unit}


def adopt_drift(*, by: User | None, study: DriftStudy) -> DriftStudy:
    """The estimate becomes the standard's `drift` from today, and the study can change no more."""
    require(by, Permission.MANAGE)
    with change(by=by, reason=study.title):
        study = opened(study)
        note = _("From the drift study “%(title)s”") % {"title": study.title}
        values = {
            "name": "drift",
            "valid_from": timezone.localdate(),
            "note": note,
            **drift_term(study),
        }
        equipment = study.channel.equipment
        # A channel's own property hides the equipment's, even one that is entered later.
        is_own = (
            equipment.channels.count() > 1
            or equipment.properties.filter(name="drift", channel=study.channel).exists()
        )
        term = Property(equipment=equipment, channel=study.channel if is_own else None)
        study.adopted_as = save_detail(by=by, detail=term, values=values)
        study.save(update_fields=["adopted_as"])
    return study
