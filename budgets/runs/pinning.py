"""Stores what was proposed for each point, so that a later change of a set swaps no piece."""

from collections import defaultdict

from .assembly import assemble
from .by_point import choices_in, roles_by_point
from .dossier import Dossier
from .models import Run
from .sheet.state import Sheet


def pin_proposals(run: Run, dossier: Dossier) -> None:
    """Call it as a draft is submitted, which freezes the points of the set-up's other drafts too.

    A step for which its instruments get different proposals keeps none.
    """
    roles = roles_by_point(dossier.measurement)
    if not roles or not (sheet := Sheet(run.setup)).shared_is_open():
        return
    others = [one for one in sheet.runs.values() if one != run and one.state == Run.State.DRAFT]
    proposals: dict[tuple[str, str], set[tuple[int, ...]]] = defaultdict(set)
    for one in (dossier, *map(assemble, others)):
        for key, choice in choices_in(one.measurement).items():
            for role, ids in choice.items():
                proposals[key, role].add(tuple(ids))
    for key, step in sheet.steps.items():
        new = {
            role: list(ids)
            for role in roles
            if role not in step.equipment and len(proposals[key, role]) == 1
            for ids in proposals[key, role]
            if ids
        }
        if new:
            step.equipment = {**step.equipment, **new}
            step.pinned_roles = sorted({*step.pinned_roles, *new})
            step.save(update_fields=["equipment", "pinned_roles"])
