"""Equipment as it was on a given day, in the form that an evaluation takes."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from calibration_lab.numbers import canonical
from instruments.equipment.inheritance import limits_of, type_properties
from instruments.equipment.kinds import beyond_the_unit, may_match, possible_kinds
from instruments.equipment.models import Channel
from instruments.standards.models import StandardCertificate
from instruments.standards.services import certificate_on

from ..procedures.definition import Definition
from ..procedures.evaluation.kinds import wanted_kinds
from ..procedures.measurement import Calibration, Device, Limit, Property


def _fields(record: Any, *names: str) -> dict[str, Any]:
    values = {name: getattr(record, name) for name in names}
    return {name: canonical(v) if isinstance(v, Decimal) else v for name, v in values.items()}


def calibration_of(certificate: StandardCertificate) -> Calibration:
    names = [name for name in Calibration.model_fields if hasattr(certificate, name)]
    stated = _fields(certificate, *names)
    if certificate.quantity_kind == certificate.channel.quantity_kind:
        stated["quantity_kind"] = ""
    return Calibration(**stated)


def _properties(channel: Channel, day: date) -> dict[str, Property]:
    """Of each name the latest, with the channel's own before the whole equipment's, and either
    before the type's."""
    known = [
        stated
        for stated in channel.equipment.properties.all()
        if stated.valid_from <= day and stated.channel_id in (None, channel.pk)
    ]
    known.sort(key=lambda stated: (stated.channel_id is not None, stated.valid_from, stated.pk))
    every = [*type_properties(channel), *known]
    return {p.name: Property(value=p.value, table=p.table, unit=p.unit) for p in every}


def kinds_for_role(definition: Definition, role: str, channel: Channel) -> tuple[str, ...]:
    """What a standard in the role may be of, when this channel is calibrated."""
    measured = Device(unit=channel.unit, quantity_kind=channel.quantity_kind)
    return wanted_kinds(definition, role, measured)


def may_measure(standard: Channel, certified: Iterable[str], kinds: Sequence[str]) -> bool:
    """`certified` holds the kinds that its certificates state."""
    stated = {standard.quantity_kind, *certified}
    return any(may_match(possible_kinds(kind, standard.unit), kinds) for kind in stated)


def device_on(
    channel: Channel, day: date, *, as_standard: bool = False, kinds: Sequence[str] = ()
) -> Device:
    """`kinds` choose among a standard's certificates."""
    certificate = certificate_on(channel, day, kinds=kinds) if as_standard else None
    limits = limits_of(channel)
    return Device(
        equipment_id=channel.equipment_id,
        channel_id=channel.pk,
        channel_name=channel.name,
        quantity_kind=beyond_the_unit(channel.quantity_kind, channel.unit),
        properties=_properties(channel, day),
        certificate=calibration_of(certificate) if certificate else None,
        limits=[Limit(**row) for row in limits.rows],
        limits_of=limits.of,
        limits_source=limits.source,
        **_fields(channel.equipment, "name", "type", "manufacturer", "serial_number"),
        **_fields(channel, "unit", "range_min", "range_max", "resolution", "nominal_value"),
    )
