"""The equipment that the sheet's page offers for each role."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef, Q
from django.utils.translation import gettext as _

from calibration_lab.database.fields import Fold
from calibration_lab.numbers import labelled
from instruments.equipment.models import Channel, Equipment
from instruments.standards.models import StandardCertificate

from ...procedures.definition import Definition, Role, named
from ...procedures.single_tests import applies, single_tests
from ..devices import kinds_for_role, may_measure
from ..models import Assignment
from ..point_tests import as_measured
from .addresses import Address
from .equipment_cells import role_text, set_names
from .fields import Field

_SETS_OFFERED = 3


def _wanted_kinds(
    definition: Definition, role: Role, channels: Sequence[Channel]
) -> set[tuple[str, ...]]:
    """For each of the instrument's channels, in each test that has the role."""
    unlike = {(channel.unit, channel.quantity_kind): channel for channel in channels}.values()
    tests = [test for test in single_tests(definition).values() if named(test.roles, role.name)]
    pairs = [(test, channel) for test in tests for channel in unlike]
    fitting = [(test, channel) for test, channel in pairs if applies(test, as_measured(channel))]
    return {kinds_for_role(test, role.name, channel) for test, channel in fitting or pairs}


def _offer(role: Role, filling: Equipment | Channel) -> tuple[str, str]:
    if isinstance(filling, Channel):
        name, equipment = labelled(filling, filling.unit_with_kind), filling.equipment
    else:
        by_point = _("%(equipment)s, channel found for each point") % {"equipment": filling}
        name, equipment = str(filling) if role.pieces else by_point, filling
    is_usable = equipment.status == Equipment.Status.IN_USE
    return role_text(filling), name if is_usable else f"{name}: {equipment.get_status_display()}"


def _fillings(role: Role, wanted: set[tuple[str, ...]], kind: str) -> Iterator[Equipment | Channel]:
    """A set once. Other equipment channel by channel, and as a whole if that leaves a choice."""
    stated = StandardCertificate.objects.filter(channel=OuterRef("pk"), is_void=False)
    registered = (
        Channel.objects.select_related("equipment")
        .filter(Q(equipment__roles__contains=[kind]), ~Q(equipment__status="retired"))
        .annotate(certified=ArraySubquery(stated.values("quantity_kind")))
        .order_by(Fold("equipment__name"), "equipment_id", "pk")
    )
    for equipment, group in groupby(registered, lambda channel: channel.equipment):
        channels: list[Any] = list(group)
        fitting = [c for c in channels if any(may_measure(c, c.certified, k) for k in wanted)]
        if role.pieces:
            if any(channel.nominal_value for channel in fitting):
                yield equipment
            continue
        if len(fitting) > 1 or any(len(set(channel.certified)) > 1 for channel in fitting):
            yield equipment
        yield from (one for one in fitting if len(fitting) == 1 or not one.nominal_value)


def role_fields(
    definition: Definition, role: Role, channels: Sequence[Channel], used: Sequence[Assignment]
) -> list[Field]:
    """`channels` are the instrument's. A role that is filled by pieces has a field for each set."""
    kind = Equipment.Role.STANDARD if role.standard else Equipment.Role.AUXILIARY
    names = set_names(role)
    chosen = {one.role: one.filling for one in used if one.role in names}
    fitting = _fillings(role, _wanted_kinds(definition, role, channels), kind)
    offers = dict(_offer(role, filling) for filling in (*fitting, *chosen.values()))
    hint = _("None is registered. Add it under Instruments and equipment, as “%(role)s”.")
    hint = "" if offers or role.optional else hint % {"role": kind.label}
    choices, further = [("", "—"), *offers.items()], _("%(role)s: set %(number)s")
    count = min(max(_SETS_OFFERED, len(chosen) + 1), max(len(offers), 1))
    return [
        Field(
            Address("equipment", name),
            further % {"role": role.title, "number": number} if number > 1 else str(role.title),
            "choice",
            choices,
            hint,
        )
        for number, name in enumerate(names, 1)
        if number <= count or name in chosen
    ]
