"""A certificate names as traceability only the standards whose certificates entered its results."""

from budgets.procedures.definition import Role
from budgets.procedures.evaluation.reach import counting_roles
from budgets.procedures.measurement import Device
from budgets.runs.dossier import Dossier


def cited_equipment(dossier: Dossier) -> list[tuple[Role, Device]]:
    """All that was used, with a certificate only where it counts."""
    used = dossier.measurement.equipment
    counting = counting_roles(dossier.definition, dossier.measurement, dossier.results)
    uncited = {"certificate": None}
    return [
        (role, device if role.name in counting else device.model_copy(update=uncited))
        for role in dossier.definition.roles
        if (device := used.get(role.name))
    ]


def is_traceable(dossier: Dossier) -> bool:
    return any(device.certificate for _role, device in cited_equipment(dossier))
