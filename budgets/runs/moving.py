"""Moving an open run to the version of its procedure that is now in use."""

from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.errors import Conflict
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..procedures.editions import misfits
from ..procedures.models import ProcedureVersion
from .assembly import assemble
from .models import Run, Setup
from .sheet.addresses import Address
from .sheet.state import Sheet
from .sheet.vocabulary import check_cell
from .starting import separate_run
from .workflow import locked_run

State = Run.State


def _misfits(setup: Setup, version: ProcedureVersion) -> Iterator[str]:
    for run in setup.runs.filter(state=State.DRAFT):
        measurement = assemble(run).measurement
        yield from map(str, misfits(setup.definition, version.definition, measurement))
    for address, text in Sheet(setup).cells().items():
        try:
            check_cell(version.definition, Address.parse(address), text)
        except ValidationError as error:
            yield from error.messages


def move_to_current_version(*, by: User, run: Run) -> Run:
    """Keeps all that was entered. The set-up's other drafts move along. If any of its runs is
    under review or has ended with a record, this one goes on as a copy, which is returned."""
    require(by, Permission.MEASURE)
    with change(by=by):
        run = locked_run(run, State.DRAFT)
        used = run.setup.procedure_version
        current = used.procedure.current_version()
        if current is None or current.number <= used.number:
            raise Conflict(_("The run already uses the latest approved version of its procedure."))
        reason = _("Moved to version %(number)s of the procedure.") % {"number": current.number}
        if run.setup.runs.exclude(state__in=[State.DRAFT, State.CANCELLED]).exists():
            run = separate_run(by=by, run=run, reason=reason)
        if problems := list(dict.fromkeys(_misfits(run.setup, current))):
            advice = _("Clear those entries first, and enter them again after the move.")
            raise ValidationError([*problems, advice])
        with change(by=by, reason=reason):
            run.setup.procedure_version = current
            run.setup.save(update_fields=["procedure_version"])
    return Run.objects.get(pk=run.pk)
