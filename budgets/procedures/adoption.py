"""Taking over the library's present edition, or mending the laboratory's own version instead."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.database.records import hold_lock, locked
from calibration_lab.errors import Conflict
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from .editions import faults_of, is_behind, is_library_text, shipped_content, upgrades
from .library import library_digest
from .models import Procedure, ProcedureVersion
from .versions import revise_procedure, save_draft


def obstacle_to_adopting(procedure: Procedure) -> str:
    """Empty where one step is enough."""
    current = procedure.current_version()
    if current is None or not is_behind(current):
        return _("The library has no newer edition of this procedure.")
    if not is_library_text(current):
        return _(
            "This laboratory has changed the procedure, and the library's edition would drop "
            "those changes. Make a new version from a draft instead."
        )
    if procedure.open_version():
        problem = _("“%(code)s” already has an unfinished version. Finish or discard that first.")
        return problem % {"code": procedure.code}
    return ""


def adopt_edition(*, by: User, procedure: Procedure) -> ProcedureVersion:
    """Approves the library's text as the next version. Nobody here wrote it, so one manager is
    enough. The caller has made sure that it is really they who ask, as for any approval."""
    require(by, Permission.MANAGE)
    note = _("The library's edition, adopted unchanged.")
    with change(by=by, reason=note):
        hold_lock(f"procedure {procedure.code}")
        procedure = locked(procedure)
        if obstacle := obstacle_to_adopting(procedure):
            raise Conflict(obstacle)
        current = procedure.current_version()
        assert current is not None
        adopted = procedure.versions.create(
            number=current.number + 1,
            state=ProcedureVersion.State.APPROVED,
            content=shipped_content(current),
            library_code=current.library_code,
            library_digest=library_digest(current.library_code),
            note=note,
            approved_by=by,
            approved_at=timezone.now(),
        )
        title = adopted.definition.title
        procedure.title_en, procedure.title_cs = title.en, title.cs
        procedure.save()
        return adopted


def adopt_all_editions(*, by: User) -> tuple[list[ProcedureVersion], list[tuple[Procedure, str]]]:
    """The new versions, and the procedures that were left as they are, each with the reason."""
    require(by, Permission.MANAGE)
    adopted, left = [], []
    with change(by=by):
        for procedure in (upgrade.version.procedure for upgrade in upgrades()):
            try:
                adopted.append(adopt_edition(by=by, procedure=procedure))
            except Conflict as error:
                left.append((procedure, error.messages[0]))
    return adopted, left


def declare_mended(*, by: User, procedure: Procedure, faults: Collection[str]) -> ProcedureVersion:
    """Names these faults as corrected in the next version's draft, which it starts if need be.
    That counts once the draft is approved."""
    require(by, Permission.MANAGE)
    with change(by=by):
        draft = procedure.open_version() or revise_procedure(by=by, procedure=procedure)
        mended = [fault.model_dump() for fault in faults_of(draft) if fault.name in faults]
        if not mended:
            raise ValidationError({"faults": _("Choose a fault that the draft still has.")})
        corrects = [*draft.content.get("corrects", []), *mended]
        return save_draft(by=by, version=draft, parts={"corrects": corrects})
