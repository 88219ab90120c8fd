"""What the page asks for before the first reading."""

from typing import Any

from django.utils.translation import gettext as _

from ...procedures.lacking import lacking, misfits
from ...procedures.measurement import Measurement
from ..models import Run
from .addresses import Address
from .vocabulary import value_is_shared


def missing_cells(run: Run, planned: Measurement) -> list[str]:
    """The addresses of what the run needs and lacks. No reading changes them."""
    if run.state != Run.State.DRAFT:
        return []
    definition = run.setup.definition
    roles, values = lacking(definition, planned)
    found = [Address("equipment", name) for name in roles]
    for name in values:
        owner = None if value_is_shared(definition, name, "run") else run.pk
        found.append(Address("values", name, run=owner))
    checks = (one.name for one in definition.checks if not (one.optional or one.name in run.checks))
    found += [Address("checks", name, run=run.pk) for name in checks]
    return [str(address) for address in found]


def misfit_states(run: Run, planned: Measurement) -> list[dict[str, Any]]:
    """As `problem_states`: what the card lacks, said before the readings are taken in vain."""
    if run.state != Run.State.DRAFT:
        return []
    card = (_("Card"), run.equipment.get_absolute_url())
    common = {"severity": "warning", "step": "", "cell": "", "remedy": card}
    found = misfits(run.setup.definition, planned)
    return [{"code": one.code, "text": str(one.text), **common} for one in found]
