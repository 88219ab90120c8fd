"""What can go wrong between the runs of one set-up, and between a run and its revision."""

from collections.abc import Iterator

from ..engine.messages import N_
from ..procedures.definition import CHANNEL, Definition
from ..procedures.evaluation.conditions import same_unit
from ..procedures.results import Problem
from ..procedures.schema import Text, worded
from .dossier import Dossier
from .models import Point, Reading, Run
from .sheet.addresses import Address
from .sheet.state import Sheet

ONLY_A_CERTIFICATE = N_(
    "Only a certificate can replace a certificate. To do without one, cancel this revision and "
    "withdraw the original."
)
_WITHOUT_RESULT = (Run.State.CANCELLED, Run.State.REJECTED)


def unit_clash(definition: Definition, first: str, second: str) -> Text | None:
    """A shared figure that is typed in the instrument's unit cannot serve two units."""
    shared = [
        definition.nominal.unit,
        *(item.unit for item in definition.read_inputs if item.is_shared),
        *(value.unit for value in definition.typed_values if value.shared),
    ]
    if CHANNEL not in shared or first == second or same_unit(first, second):
        return None
    template = N_(
        "Instruments in different units (%(units)s) cannot share this procedure's points and "
        "readings. Give each a run of its own."
    )
    return worded(template, units=", ".join(sorted([first, second])))


def clashing_units(run: Run, dossier: Dossier) -> Iterator[Problem]:
    measurement = dossier.measurement
    units = {point.key: measurement.channels[point.channel].unit for point in measurement.points}
    others = run.setup.runs.exclude(pk=run.pk).exclude(state__in=_WITHOUT_RESULT)
    if not (usual := dict(others.values_list("pk", "channel__unit"))):
        return
    read = Reading.objects.filter(run__in=usual).order_by().values_list("run", "step__key")
    own = Point.objects.filter(run__in=usual).values_list("run", "step__key", "channel__unit")
    theirs = {(pk, key): usual[pk] for pk, key in read.distinct()}
    theirs |= {(pk, key): unit or usual[pk] for pk, key, unit in own}
    for pair in sorted({(units[key], unit) for (_pk, key), unit in theirs.items() if key in units}):
        if text := unit_clash(dossier.definition, *pair):
            yield Problem(code="shared_unit", severity="block", text=text)


def _shared_cells(sheet: Sheet, steps: set[str]) -> dict[str, str]:
    struck, cells = sheet.struck(), sheet.cells()
    owners = {address: Address.parse(address) for address in cells if address not in struck}
    return {a: cells[a] for a, cell in owners.items() if not cell.run and cell.step in {"", *steps}}


def _shared_changes(run: Run, original: Run) -> Iterator[Problem]:
    others = original.setup.runs.filter(is_superseded=False).exclude(pk=original.pk)
    if not (names := [str(r) for r in others.exclude(state__in=_WITHOUT_RESULT).defer("frozen")]):
        return
    before, after = Sheet(original.setup), Sheet(run.setup)
    steps = before.steps.keys() & after.steps.keys()
    if _shared_cells(before, steps) != _shared_cells(after, steps):
        template = N_("This corrects figures that other runs shared. Check them too: %(runs)s.")
        text = worded(template, runs="; ".join(names))
        yield Problem(code="shared_changed", severity="warning", text=text)


def revision_problems(run: Run, dossier: Dossier) -> Iterator[Problem]:
    if not run.replaces_id:
        return
    original = Run.objects.get(pk=run.replaces_id)
    if original.is_superseded:
        text = worded(N_("The certificate has already been replaced or withdrawn."))
        yield Problem(code="superseded", severity="block", text=text)
    if run.document == Run.Document.RECORD:
        yield Problem(code="document", severity="block", text=worded(ONLY_A_CERTIFICATE))
    if (dossier.customer and dossier.customer.id) != run.equipment.customer_id:
        template = N_(
            "The instrument has changed its owner. The replacement is issued to %(customer)s, "
            "like the original. If that was the wrong customer, withdraw the original instead."
        )
        text = worded(template, customer=(dossier.customer or dossier.laboratory).name)
        yield Problem(code="other_customer", severity="warning", text=text)
    yield from _shared_changes(run, original)
