"""Standards whose certificates can reach no result, whatever is measured."""

from django.utils.translation import gettext as _

from ..definition import Definition, named
from .mistakes import Mistake
from .namespace import Namespace


def _roles_behind(definition: Definition, name: str) -> set[str]:
    """The role that measures an input, those that stand in for it, and their read-outs."""
    item = named(definition.inputs, name)
    if item is None or not item.measured_with:
        return set()
    filling = [r for r in definition.roles if item.measured_with in (r.name, r.stands_for)]
    readouts = {role.read_with for role in filling if role.read_with and item.readings}
    stand_ins = {role.name for role in definition.roles if role.stands_for in readouts}
    return {role.name for role in filling} | readouts | stand_ins


def _reached_roles(space: Namespace) -> set[str]:
    """Only the model sees an input corrected: a formula gets the readings as they are."""
    definition = space.definition
    waiting = [output.name for output in definition.outputs if not output.formula]
    seen: set[str] = set()
    roles: set[str] = set()
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        if link := named(definition.links, name):
            waiting.append(link.of)
        elif name not in space.entries:
            waiting += space.needs(name)
        roles |= (behind := _roles_behind(definition, name))
        for role in definition.roles:
            if role.name in behind:
                waiting += [role.junction, *role.signal_terms]
    return roles


def unused_standards(definition: Definition) -> list[Mistake]:
    spaces = Namespace(definition).of_all_tests()
    reached = {role for space in spaces if not space.is_side for role in _reached_roles(space)}
    text = _(
        "The certificate of this standard reaches no result, so no calibration certificate will "
        "name it as traceability. Let it measure an input that an output uses, or make it "
        "equipment that is not a standard."
    )
    return [
        Mistake(("roles", index, "standard"), "standard_unused", text)
        for index, role in enumerate(definition.roles)
        if role.standard and role.name not in reached
    ]
