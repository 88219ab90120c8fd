"""A set-up's rows, held between requests and brought up to date from the audit trail."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from calibration_lab.audit.models import AuditEvent

from ..assembly import AtStep
from ..models import Assignment, Point, Reading, Run, Setup, Step

M = TypeVar("M", bound=Model)
# With more, it is quicker to load the set-up again.
_MOST_EVENTS = 2000
# All that other records may read of a run, without which it is only somebody's draft.
_OF_A_RUN = ["state", "is_superseded", "setup_id", "equipment_id", "channel_id", "replaces_id"]
_SETUP, _ASSIGNMENT, _STEP, _RUN, _POINT, _READING = (
    model._meta.db_table for model in (Setup, Assignment, Step, Run, Point, Reading)
)


@dataclass(frozen=True, eq=False)
class StepRows:
    """All runs' rows at one step. Any change of them makes a new object."""

    step: Step
    points: dict[int, Point]
    readings: list[Reading]

    def of_run(self, pk: int) -> AtStep:
        readings = [reading for reading in self.readings if reading.run_id in (None, pk)]
        return AtStep(self.step, self.points.get(pk) or Point(), readings)


@dataclass
class News:
    """What has changed: anything but the cells of runs and points, and the outline. That is the
    points, and which runs have readings at each."""

    registers: bool = False
    outline: bool = False


def _reload(held: dict[int, M], ids: Collection[int], stored: QuerySet[M]) -> list[M]:
    """Gives those rows both as they were and as they are."""
    before, now = [held.pop(pk) for pk in ids if pk in held], stored.in_bulk(ids)
    held.update(now)
    return [*before, *now.values()]


class Rows:
    """A row may be newer than the last events, and even belong to a step that is not here yet.
    The next events then name it again."""

    def __init__(self, setup_id: int) -> None:
        self.setup_id = setup_id
        self._load_runs()
        # How often each run's own row has changed.
        self.editions = dict.fromkeys(self.runs, 0)
        self._steps = {step.pk: step for step in self.setup.steps.all()}
        self._points: dict[int, Point] = Point.objects.filter(run__in=self.runs).in_bulk()
        self._readings: dict[int, Reading] = self._stored_readings().in_bulk()
        # By the step's id, in the order of the steps.
        self.steps: dict[int, StepRows] = {}
        self.at: dict[int, dict[int, AtStep]] = {pk: {} for pk in self.runs}
        self._arrange([*self._points.values(), *self._readings.values()], self._steps)

    def _stored_readings(self) -> QuerySet[Reading]:
        return Reading.objects.filter(setup=self.setup_id).defer("author", "at").order_by()

    def _stored_runs(self) -> QuerySet[Run]:
        return self.setup.runs.defer("frozen").order_by("pk")

    def _load_runs(self) -> None:
        self.setup = Setup.objects.select_related("procedure_version").get(pk=self.setup_id)
        cards = ("equipment__channels", "equipment__properties", "equipment__parts")
        runs = self._stored_runs().select_related("equipment__customer", "channel")
        self.runs = {run.pk: run for run in runs.prefetch_related(*cards)}

    def _reload_runs(self, ids: Collection[int]) -> None:
        """Their own cells have changed, and not their instruments."""
        for run in self._stored_runs().filter(pk__in=ids):
            run.equipment, run.channel = self.runs[run.pk].equipment, self.runs[run.pk].channel
            self.runs[run.pk] = run
            self.editions[run.pk] += 1

    def _arrange(self, changed: Iterable[Point | Reading], steps: Collection[int]) -> None:
        """`changed` holds each row as it was and as it is, and `steps` those changed themselves."""
        by_step: dict[int, list[Point | Reading]] = defaultdict(list, {pk: [] for pk in steps})
        for row in changed:
            by_step[row.step_id].append(row)
        for pk, rows in by_step.items():
            if pk in self._steps:
                self._arrange_step(pk, rows, is_changed=pk in steps)
        if steps:
            order = sorted(self._steps)
            self.steps = {pk: self.steps[pk] for pk in order}
            self.at = {run: {pk: own[pk] for pk in order} for run, own in self.at.items()}

    def _arrange_step(self, pk: int, changed: list[Point | Reading], *, is_changed: bool) -> None:
        before = self.steps.get(pk)
        rows = [*before.points.values(), *before.readings, *changed] if before else changed
        points = (self._points.get(row.pk) for row in rows if isinstance(row, Point))
        ids = {row.pk for row in rows if isinstance(row, Reading)} & self._readings.keys()
        readings = (self._readings[one] for one in ids)
        self.steps[pk] = now = StepRows(
            self._steps[pk],
            {point.run_id: point for point in points if point and point.step_id == pk},
            sorted((r for r in readings if r.step_id == pk), key=lambda r: (r.position, r.pk)),
        )
        whose = {row.run_id for row in changed}
        for run, own in self.at.items():
            if is_changed or None in whose or run in whose:
                own[pk] = now.of_run(run)

    def _ours_among(self, events: QuerySet[AuditEvent]) -> list[tuple[str, str, bool]]:
        """All but the cells of other set-ups: the table, the row, and whether a run has moved."""
        runs, moved = [str(pk) for pk in self.runs], Q(changes__has_any_keys=_OF_A_RUN)
        shared = Q(table_name__in=(_SETUP, _ASSIGNMENT, _STEP, _READING))
        own = Q(table_name=_POINT) | Q(table_name=_RUN) & ~moved
        others = shared & ~Q(record_id=str(self.setup_id)) | own & ~Q(record_id__in=runs)
        ours = events.exclude(others).annotate(moved=moved)
        return list(ours.values_list("table_name", "row_id", "moved")[: _MOST_EVENTS + 1])

    def _readers(self, steps: Iterable[int]) -> list[set[int | None]]:
        known = (self.steps.get(pk) for pk in steps)
        return [{reading.run_id for reading in rows.readings} if rows else set() for rows in known]

    def follow(self, events: QuerySet[AuditEvent]) -> News | None:
        """Loads the rows that the events name again. None if the whole set-up has to be."""
        if len(ours := self._ours_among(events)) > _MOST_EVENTS:
            return None
        ids: dict[str, set[int]] = {table: set() for table in (_STEP, _RUN, _POINT, _READING)}
        news = News()
        for table, row, has_moved in ours:
            if table in ids and not (table == _RUN and has_moved):
                ids[table].add(int(row))
            else:
                news.registers = True
        if news.registers:
            self._load_runs()
            if self.runs.keys() != self.at.keys():
                return None
        elif ids[_RUN]:
            self._reload_runs(ids[_RUN])
        _reload(self._steps, ids[_STEP], self.setup.steps.all())
        changed: list[Point | Reading] = [
            *_reload(self._points, ids[_POINT], Point.objects.all()),
            *_reload(self._readings, ids[_READING], self._stored_readings()),
        ]
        steps = {row.step_id for row in changed}
        readers = self._readers(steps)
        self._arrange(changed, ids[_STEP])
        news.outline = bool(ids[_STEP] or ids[_POINT]) or readers != self._readers(steps)
        return news
