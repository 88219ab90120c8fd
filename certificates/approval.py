"""Approval and issue as the one step that a manager sees."""

from django.core.exceptions import PermissionDenied, ValidationError

from budgets.runs.extension import BEFORE_APPROVING
from budgets.runs.models import Run
from budgets.runs.workflow import approve_run, require_other_person
from calibration_lab.errors import Conflict
from calibration_lab.people.models import User

from .issuing import issue_certificate
from .models import Certificate


def obstacle_to_approving(by: User, run: Run) -> str:
    """Why this manager may not approve the run, whatever it holds. Empty if they may."""
    try:
        require_other_person(by, run)
        for check in BEFORE_APPROVING:
            check(by, run)
    except ValidationError as refusal:
        return " ".join(refusal.messages)
    except PermissionDenied as refusal:
        return str(refusal)
    return ""


def approve_and_issue(*, by: User, run: Run, fingerprint: str) -> Certificate | None:
    """None for a run that closes with a record only. If the issue fails, the approval stands."""
    try:
        run = approve_run(by=by, run=run, fingerprint=fingerprint)
    except Conflict:
        # A second click, or a second manager, after the very same content was issued.
        issued = Certificate.objects.filter(run=run, run__fingerprint=fingerprint).first()
        if issued is None:
            raise
        return issued
    return None if run.state == Run.State.CLOSED else issue_certificate(by=by, run=run)
