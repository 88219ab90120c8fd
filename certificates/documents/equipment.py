"""A certificate names as traceability only the standards whose certificates entered its results."""

from budgets.procedures.definition import Role
from budgets.procedures.evaluation.reach import counting_keys
from budgets.procedures.measurement import Device
from budgets.procedures.presentation.used import equipment_of_roles
from budgets.procedures.sections import sections
from budgets.runs.dossier import Dossier
from budgets.runs.keeping import kept


def counting_keys_of(dossier: Dossier) -> set[str]:
    """The PDF and the DCC both ask."""
    basis = dossier.definition, dossier.measurement, dossier.results
    return kept("counting keys", basis, lambda: counting_keys(*basis))


def cited_equipment(dossier: Dossier) -> list[tuple[Role, Device]]:
    """All that was used, with a certificate only where it counts."""
    definition, measurement, results = dossier.definition, dossier.measurement, dossier.results
    counting = counting_keys_of(dossier)
    done = [section.definition for section in sections(definition, measurement, results)]
    roles = [role for role in definition.roles if any(role in test.roles for test in done)]
    return equipment_of_roles(roles, measurement, results.points, cited=counting)
