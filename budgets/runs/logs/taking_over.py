"""The logs of a run that was revised or continued separately, for its copy."""

from calibration_lab.audit.changes import change
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..models import Run
from ..workflow import locked_run
from .layout import Layout
from .models import LogFile
from .plan import Plan


def _target_here(key: str | None, layout: Layout) -> str:
    """An instrument's key begins with its run, which is another now."""
    rest = (key or "").partition("/")[2]
    return next((one for one in layout.targets if one.partition("/")[2] == rest), "")


def take_over_logs(*, by: User, run: Run) -> list[LogFile]:
    """Copies those that its readings are from, with their answers, shifts and matches."""
    require(by, Permission.MEASURE)
    with change(by=by):
        plan, copies = Plan(locked_run(run, Run.State.DRAFT)), []
        for pk in (log.pk for log in plan.left_behind):
            log = LogFile.objects.get(pk=pk)
            columns = list(log.series.all())
            log.pk, log.setup_id, log.by, log.state = None, run.setup_id, by, LogFile.State.READY
            log.save()
            for series in columns:
                series.pk, series.setup_id, series.file = None, run.setup_id, log
                series.target = _target_here(series.target, plan.layout)
                series.save()
            copies.append(log)
    return copies
