"""A kind of quantity that an instrument was given while its run was under review."""

from ..engine.messages import N_
from ..procedures.evaluation import evaluate
from ..procedures.measurement import Measurement
from ..procedures.results import Problem, Results
from ..procedures.schema import worded
from .models import Run


def as_submitted(
    run: Run, measurement: Measurement, results: Results
) -> tuple[Measurement, Results]:
    """Leaves out a late kind that changes no result, so that the review stands. The certificate
    would otherwise name what its reviewer never saw."""
    is_under_review = run.state in (Run.State.SUBMITTED, Run.State.APPROVED)
    stated = [c.channel_id for c in measurement.channels if c.channel_id and c.quantity_kind]
    if not (is_under_review and stated and run.submitted_at):
        return measurement, results
    added = run.equipment.channels.filter(pk__in=stated, kind_added_at__gt=run.submitted_at)
    if not (late := set(added.values_list("pk", flat=True))):
        return measurement, results
    channels = [
        channel.model_copy(update={"quantity_kind": ""}) if channel.channel_id in late else channel
        for channel in measurement.channels
    ]
    submitted = measurement.model_copy(update={"channels": channels})
    if evaluate(run.setup.definition, submitted).printed() != results.printed():
        return measurement, results
    template = N_(
        "The instrument's kind of quantity was set after the run was submitted, so the "
        "certificate does not name it. To have it named, return the run and submit it again."
    )
    problem = Problem(code="late_kind", severity="warning", text=worded(template))
    return submitted, results.model_copy(update={"problems": [*results.problems, problem]})
