"""The texts of the cells that name equipment.

A role's cell holds a channel's id, or `whole:ID` for all of a piece of equipment. A step's holds
the ids of its channels or pieces, separated by spaces.
"""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments.equipment.models import Channel, Equipment

from ...procedures.definition import Definition, Role, named
from ...procedures.usage import role_of

WHOLE = "whole:"
# For one role that is filled by pieces.
MOST_SETS = 9


def set_names(role: Role) -> list[str]:
    """The names under which equipment is assigned to it: ROLE, ROLE.2 and so on."""
    further = range(2, MOST_SETS + 1) if role.pieces else ()
    return [role.name, *(f"{role.name}.{number}" for number in further)]


def role_assigned_as(definition: Definition, name: str) -> Role | None:
    role = named(definition.roles, role_of(name))
    return role if role and name in set_names(role) else None


def role_text(filling: Any) -> str:
    """Of an `Equipment`, a `Channel`, a channel's id or None."""
    if isinstance(filling, Equipment):
        return f"{WHOLE}{filling.pk}"
    return str(getattr(filling, "pk", filling) or "")


def choice_text(channels: Iterable[Any]) -> str:
    return " ".join(str(getattr(channel, "pk", channel)) for channel in channels)


def _id(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 18):
        raise ValidationError(_("There is no such equipment."))
    return int(text)


def channel_in(text: str) -> Channel:
    """The one with that id, or the first of the whole equipment."""
    field = "equipment" if text.startswith(WHOLE) else "pk"
    known = Channel.objects.select_related("equipment")
    if channel := known.filter(**{field: _id(text.removeprefix(WHOLE))}).first():
        return channel
    raise ValidationError(_("There is no such equipment."))


def ids_in(text: str, role: Role, allowed: set[int]) -> list[int]:
    """`allowed` are the channels of the whole equipment that the role has."""
    ids = [_id(part) for part in text.split()]
    if not allowed:
        problem = _(
            "%(role)s: to choose a channel or pieces for each point, first give the run the whole "
            "equipment, and not one of its channels."
        )
    elif not allowed.issuperset(ids):
        problem = _("%(role)s: choose among the channels or pieces of the run's equipment.")
    elif len(set(ids)) < len(ids):
        problem = _("%(role)s: a piece can be used only once in a load.")
    elif len(ids) > 1 and not role.pieces:
        problem = _("%(role)s: a point is measured with one channel.")
    else:
        return ids
    raise ValidationError(problem % {"role": role.title})
