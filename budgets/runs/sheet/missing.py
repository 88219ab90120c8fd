"""The fields that the page asks for before the first reading."""

from ...procedures.lacking import lacking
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
