"""Lets the code that assembles and checks a run skip what it has done before for the run's page.

All of it does nothing outside `keeping`. Only that page keeps anything between requests:
submitting, approving and issuing work everything out afresh. What is kept is shared, so nobody may
change it.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
K = TypeVar("K")
V = TypeVar("V")
R = TypeVar("R")
_Shelf = dict[Hashable, Any]


@dataclass
class LookUps:
    """Whoever holds them empties them when the records that they were read from change."""

    of_registers: _Shelf = field(default_factory=dict)
    of_outline: _Shelf = field(default_factory=dict)


_OPEN: ContextVar[tuple[LookUps, _Shelf] | None] = ContextVar("keeping", default=None)


@contextmanager
def keeping(look_ups: LookUps, shelf: _Shelf) -> Iterator[None]:
    """The look-ups are a set-up's. The shelf is one run's, for `kept` and `each_kept`."""
    token = _OPEN.set((look_ups, shelf))
    try:
        yield
    finally:
        _OPEN.reset(token)


def _looked_up(function: Callable[P, R], where: Callable[[LookUps], _Shelf]) -> Callable[P, R]:
    @wraps(function)
    def look_up(*args: P.args, **kwargs: P.kwargs) -> R:
        if (opened := _OPEN.get()) is None:
            return function(*args, **kwargs)
        known, key = where(opened[0]), (function, args, tuple(kwargs.items()))
        if key not in known:
            known[key] = function(*args, **kwargs)
        found: R = known[key]
        return found

    return look_up


def looked_up(function: Callable[P, R]) -> Callable[P, R]:
    """For a function of hashable arguments that reads audited records. Of a draft it may read the
    set-up's own row, its equipment, and which runs it has in which state, but no other cell."""
    return _looked_up(function, lambda look_ups: look_ups.of_registers)


def looked_up_in_outline(function: Callable[P, R]) -> Callable[P, R]:
    """The same for one that also reads the points, and which runs have readings at each."""
    return _looked_up(function, lambda look_ups: look_ups.of_outline)


def kept(name: Hashable, basis: object, work: Callable[[], R]) -> R:
    """What `work` gave last time, if the `basis` is equal. That must hold all which it depends
    on, except what `looked_up` may read. Mind that records are equal if their ids are."""
    if (opened := _OPEN.get()) is None:
        return work()
    shelf = opened[1]
    if name not in shelf or shelf[name][0] != basis:
        shelf[name] = basis, work()
    found: R = shelf[name][1]
    return found


def each_kept(
    name: Hashable, basis: object, items: Mapping[K, V], work: Callable[[V], R]
) -> dict[K, R]:
    """What `work` gives for each item. With an equal `basis`, only for those that have changed."""
    known: dict[K, tuple[V, R]] = kept(name, basis, dict)
    for key in known.keys() - items.keys():
        del known[key]
    found = {}
    for key, item in items.items():
        last = known.get(key)
        if last is None or (last[0] is not item and last[0] != item):
            last = known[key] = item, work(item)
        found[key] = last[1]
    return found
