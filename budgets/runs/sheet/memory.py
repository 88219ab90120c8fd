"""What a web process remembers of the set-ups that are being filled in.

It is checked against the database at every request, so forgetting only ever costs time.
"""

from collections import OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from threading import Lock
from typing import Any

from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone, translation

from calibration_lab.audit.models import AuditEvent
from calibration_lab.audit.moments import Moment, events_since

from ...procedures.evaluation.incremental import Evaluator
from ..keeping import LookUps, keeping
from .rows import Rows

MOST_SETUPS = 16
# Over all their runs, at about 50 kB each. The set-up used last stays, however large it is.
MOST_POINTS = 1500


class Memory:
    """Of one set-up in one language. `outline_edition` counts the changes of its outline."""

    def __init__(self, setup_id: int) -> None:
        self.rows = Rows(setup_id)
        self.outline_edition = 0
        self._evaluators: dict[int, Evaluator] = {}
        self._forget_registers()

    def _forget_registers(self) -> None:
        self._look_ups = LookUps()
        self._shelves: dict[int | None, dict[Hashable, Any]] = {}

    def follow(self, events: QuerySet[AuditEvent]) -> bool:
        """False if it cannot be brought up to date."""
        version = self.rows.setup.procedure_version_id
        news = self.rows.follow(events)
        if news is None or self.rows.setup.procedure_version_id != version:
            return False
        if news.registers:
            self._forget_registers()
        if news.outline:
            self._look_ups.of_outline.clear()
            self.outline_edition += 1
        return True

    def evaluator(self, run_id: int) -> Evaluator:
        if run_id not in self._evaluators:
            self._evaluators[run_id] = Evaluator(self.rows.setup.definition)
        return self._evaluators[run_id]

    def keeping(self, run_id: int | None = None) -> AbstractContextManager[None]:
        """For one run, or for what all have in common."""
        return keeping(self._look_ups, self._shelves.setdefault(run_id, {}))


@dataclass
class _Entry:
    lock: Lock = field(default_factory=Lock)
    memory: Memory | None = None
    moment: Moment | None = None
    points: int = 0


_ENTRIES: OrderedDict[Hashable, _Entry] = OrderedDict()
_LOCK = Lock()


def _entry(key: Hashable) -> _Entry:
    with _LOCK:
        entry = _ENTRIES.setdefault(key, _Entry())
        _ENTRIES.move_to_end(key)
        return entry


def _make_room() -> None:
    with _LOCK:
        while len(_ENTRIES) > MOST_SETUPS or (
            len(_ENTRIES) > 1 and sum(one.points for one in _ENTRIES.values()) > MOST_POINTS
        ):
            _ENTRIES.popitem(last=False)


def forget_all() -> None:
    with _LOCK:
        _ENTRIES.clear()


@contextmanager
def memory_of(setup_id: int) -> Iterator[Memory]:
    """Up to date, and this thread's alone. Within a transaction, which may yet be rolled back,
    nothing is recalled or remembered."""
    if connection.in_atomic_block:
        yield Memory(setup_id)
        return
    entry = _entry((setup_id, translation.get_language(), timezone.localdate()))
    with entry.lock:
        # It is put back only if nothing goes wrong.
        memory, entry.memory = entry.memory, None
        entry.moment, events = events_since(entry.moment)
        if memory is None or events is None or not memory.follow(events):
            memory = Memory(setup_id)
        yield memory
        entry.memory, entry.points = memory, len(memory.rows.runs) * len(memory.rows.steps)
    _make_room()
