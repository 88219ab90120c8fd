"""Works out only once what is the same at all points of a test, channel and choice of equipment.

Nobody declares what that is. Each piece of work is first tried on a stand-in that knows all that
these points have in common, and refuses whatever is a point's own. What the stand-in finds holds
for them all. Anything else, a refusal too, is worked out at each point.
"""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol, TypeVar

from ...engine.messages import BudgetError
from .problems import Blocked


class DependsOnThePoint(Exception):
    """The stand-in was asked for something that only a real point has."""


class Common:
    """What some points have in common. It lasts as long as they do."""

    def __init__(self, stand_in: Any) -> None:
        self._stand_in = stand_in
        self.figures: dict[str, tuple[float, str]] = {}
        self.varying: set[str] = set()
        # See `patterns.py`. None until one point has its case, and False if that cannot serve.
        self.pattern: object = None
        # Each result, or nothing, and the part that it is for, whose `id` is thereby kept in use.
        self.found: dict[tuple[object, object], tuple[tuple[Any, ...], object]] = {}

    def attempt(self, work: Callable[[Any, Any], Any], part: object) -> tuple[Any, ...]:
        try:
            return (work(self._stand_in, part),)
        except (DependsOnThePoint, Blocked, BudgetError):
            return ()

    def figure(self, name: str) -> tuple[float, str] | None:
        """None if it differs from point to point."""
        for found in self.attempt(operator.getitem, name):
            return self.figures.setdefault(name, found)
        self.varying.add(name)
        return None


class Sharing(Protocol):
    common: Common | None


Q = TypeVar("Q", bound=Sharing)
P = TypeVar("P")
R = TypeVar("R")


def shared(work: Callable[[Q, P], R]) -> Callable[[Q, P], R]:
    """For a function of a point's quantities and of a name, or a part of the definition or the
    measurement. It must change nothing, and nobody may change what it returns."""

    @wraps(work)
    def once(quantities: Q, part: P) -> R:
        if (common := quantities.common) is None:
            return work(quantities, part)
        key = work, part if type(part) is str else id(part)
        if (entry := common.found.get(key)) is None:
            entry = common.found[key] = common.attempt(work, part), part
        results: tuple[R, ...] = entry[0]
        return results[0] if results else work(quantities, part)

    return once
