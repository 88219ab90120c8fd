"""A standard measures only the kind of quantity that it is certified for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from instruments.equipment.kinds import may_match, must_match, possible_kinds

from ...engine.messages import N_
from ...engine.quantity_kinds import KINDS
from ...engine.units import compatible
from ..definition import CHANNEL, Definition, Input, named
from ..measurement import Device
from ..results import FIRST_RULES
from ..schema import Text, worded
from .problems import Blocked, Problems
from .quantities import Quantities
from .sharing import shared


@dataclass(frozen=True)
class Need:
    """What a role has to measure. `kinds` are the possible ones, and `source` says who tells."""

    role: str
    unit: str
    kinds: tuple[str, ...]
    source: str  # "channel", "procedure" or "unit"


def kinds_text(kinds: Sequence[str]) -> Text:
    return Text(
        en=" / ".join(KINDS[kind].en if kind in KINDS else kind for kind in kinds),
        cs=" / ".join(KINDS[kind].cs if kind in KINDS else kind for kind in kinds),
    )


def kinds_of_device(device: Device) -> tuple[str, ...]:
    certified = device.certificate.quantity_kind if device.certificate else ""
    return possible_kinds(certified or device.quantity_kind, device.unit)


def _is_compared(definition: Definition, item: Input, channel: Device) -> bool:
    """Whether the input is what the instrument measures too, and not an influence on it."""
    if item.unit == CHANNEL:
        return True
    if not (channel.unit and compatible(item.unit, channel.unit)):
        return False
    nominal = definition.nominal.unit
    measured = [other.unit for other in definition.inputs if other.measured_with]
    alike = [unit for unit in measured if unit == CHANNEL or compatible(unit, item.unit)]
    return len(alike) == 1 and (nominal == CHANNEL or compatible(nominal, item.unit))


def needs_of(definition: Definition, channel: Device) -> Iterator[Need]:
    for item in definition.inputs:
        if not (role := item.measured_with):
            continue
        unit = channel.unit if item.unit == CHANNEL else item.unit
        if item.quantity_kind:
            yield Need(role, unit, (item.quantity_kind,), "procedure")
        elif _is_compared(definition, item, channel):
            yield Need(role, unit, kinds_of_device(channel), "channel")
        else:
            yield Need(role, unit, possible_kinds("", unit), "unit")
    for read in definition.roles:
        if read.read_with:
            yield Need(read.read_with, "Ω", ("resistance",), "procedure")
            yield Need(read.read_with, "V", ("dc_voltage",), "procedure")


def wanted_kinds(definition: Definition, role_name: str, channel: Device) -> tuple[str, ...]:
    """What a standard in the role may be of, for this channel. Empty for anything."""
    role = named(definition.roles, role_name)
    names = {role_name, role.stands_for if role else ""}
    found = [need.kinds for need in needs_of(definition, channel) if need.role in names]
    return tuple(dict.fromkeys(kind for kinds in found for kind in kinds)) if all(found) else ()


def warn_of_unknown_channel(quantities: Quantities, problems: Problems) -> None:
    template = N_(
        "The instrument's unit, %(unit)s, does not tell what it measures (%(kinds)s), so the "
        "standards and the scope cannot be checked against it. Set the kind of quantity on the "
        "instrument's card, under “Channels and ranges”."
    )
    channel = quantities.channel
    text = worded(template, unit=channel.unit, kinds=kinds_text(kinds_of_device(channel)))
    problems.add("unknown_kind", "warning", text, quantities.point.key)


def _warn(quantities: Quantities, need: Need, standard: Device, problems: Problems) -> None:
    own = kinds_of_device(standard)
    # An example's equipment has no card on which to set a kind, and is left alone if it has none.
    is_stated = need.source == "channel" and 1 in (len(own), len(need.kinds))
    if need.source == "unit" or not (is_stated or standard.channel_id):
        return
    if len(need.kinds) > 1:
        warn_of_unknown_channel(quantities, problems)
    if len(own) > 1:
        template = N_(
            "The unit of %(standard)s, %(unit)s, does not tell what it is certified for "
            "(%(kinds)s). Set the kind of quantity on its card, for the channel or the certificate."
        )
        text = worded(template, standard=standard, unit=standard.unit, kinds=kinds_text(own))
        problems.add("unknown_kind", "warning", text, quantities.point.key)


@shared
def _doubtful_standard(quantities: Quantities, need: Need) -> Device | None:
    """The standard, if it may be of the needed kind but need not. One of another is refused."""
    standard = quantities.filling(need.role)[1]
    if standard is None or not compatible(standard.unit or need.unit, need.unit):
        return None
    own = kinds_of_device(standard)
    if not may_match(own, need.kinds):
        template = N_(
            "%(standard)s is certified for “%(own)s”, but “%(needed)s” is measured here. "
            "Choose a standard or a channel of that kind, or enter its certificate for it."
        )
        kinds = {"own": kinds_text(own), "needed": kinds_text(need.kinds)}
        raise Blocked("standard_kind", template, standard=standard, **kinds)
    return None if must_match(own, need.kinds) else standard


@shared
def _needs(quantities: Quantities, definition: Definition) -> list[Need]:
    return [*needs_of(definition, quantities.channel)]


def check_kinds(quantities: Quantities, problems: Problems) -> None:
    """Units that do not even convert are refused where the standard's terms are made."""
    if quantities.rules <= FIRST_RULES:
        return
    for need in _needs(quantities, quantities.definition):
        if standard := _doubtful_standard(quantities, need):
            _warn(quantities, need, standard, problems)
