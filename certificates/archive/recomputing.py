"""A certificate's results, worked out again from its snapshot by the rules of its day."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from budgets.procedures.evaluation import evaluate
from budgets.procedures.schema import Text
from calibration_lab.database.records import digest

from ..differences import differences
from ..snapshot import Difference, Snapshot


@dataclass(frozen=True)
class Recomputed:
    fingerprint: str
    differences: list[Difference]


def _leaves(path: str, old: Any, new: Any) -> Iterator[Difference]:
    if isinstance(old, list) and isinstance(new, list):
        old, new = dict(enumerate(old, 1)), dict(enumerate(new, 1))
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            yield from _leaves(f"{path} {key}".strip(), old.get(key), new.get(key))
    elif old != new:
        before, after = (Text(en="" if value is None else str(value)[:200]) for value in (old, new))
        yield Difference(label=Text(en=path), old=before, new=after)


def recompute(snapshot: Snapshot) -> Recomputed | None:
    """None if every printed digit and verdict comes out as it was issued."""
    results = evaluate(snapshot.definition, snapshot.measurement, rules=snapshot.results.rules)
    issued, now = snapshot.results.printed(), results.printed()
    if issued == now:
        return None
    in_words = differences(snapshot, snapshot.model_copy(update={"results": results}))
    return Recomputed(digest(now), in_words or list(_leaves("", issued, now)))
