"""The equipment that a run, or one channel of its instrument, really used."""

from collections.abc import Iterator

from django.db.models import Func, JSONField, QuerySet, Value

from budgets.procedures.measurement import Device
from budgets.procedures.single_tests import single_tests
from budgets.procedures.usage import used_equipment
from budgets.runs.dossier import Dossier
from budgets.runs.models import Run


def equipment_of(dossier: Dossier, channel_id: int | None = None) -> dict[str, Device]:
    """By key. One channel rests on its own points, and on those summarised over the whole run."""
    points = dossier.results.points
    if channel_id is not None:
        tests, channels = single_tests(dossier.definition), dossier.measurement.channels
        shared = {n for n, test in tests.items() if any(s.over == "run" for s in test.summaries)}
        points = [
            point
            for point in points
            if point.test in shared or channels[point.channel].channel_id == channel_id
        ]
    return used_equipment(dossier.measurement, points)


def _found_at(path: str) -> Func:
    return Func(
        "frozen",
        Value(path),
        template="jsonb_path_query_array(%(expressions)s::jsonpath)",
        output_field=JSONField(),
    )


def runs_that_used(runs: QuerySet[Run], equipment_id: int, channel_id: int | None) -> Iterator[int]:
    """The ids of those ended runs. It reads only as much of their dossiers as it needs."""
    keys = _found_at("$.results.points[*].equipment.*[*]")
    for pk, equipment, used in runs.values_list("pk", "frozen__measurement__equipment", keys):
        if any(
            device["equipment_id"] == equipment_id
            and channel_id in (None, device["channel_id"])
            and ("." not in key or key in used)
            for key, device in equipment.items()
        ):
            yield pk
