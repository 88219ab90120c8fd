"""How units are read just now: as today or as release 1.0.0 did, and with which further scales."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


class UnitReading(NamedTuple):
    # Only to work that release's certificates out again.
    as_first_released: bool = False
    # The units were checked when they were stored, so an unknown one is a laboratory's own scale.
    stored: bool = False
    # A laboratory's own scales, for units that are being typed.
    scales: frozenset[str] = frozenset()


_TODAY = UnitReading()
_current: ContextVar[UnitReading] = ContextVar("unit_reading", default=_TODAY)


def current_reading() -> UnitReading:
    return _current.get()


@contextmanager
def reading_units(
    *, as_first_released: bool = False, stored: bool = False, scales: Iterable[str] = ()
) -> Iterator[None]:
    token = _current.set(UnitReading(as_first_released, stored, frozenset(scales)))
    try:
        yield
    finally:
        _current.reset(token)


def cached_by_reading(maxsize: int) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """In place of `lru_cache`, for any function whose answer depends on what a unit means."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @lru_cache(maxsize=maxsize)
        def cached(_reading: UnitReading, /, *args: Any, **kwargs: Any) -> R:
            return function(*args, **kwargs)

        remembered: Callable[..., R] = cached

        @wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            return remembered(_current.get(), *args, **kwargs)

        vars(call).update(cache_clear=cached.cache_clear, cache_info=cached.cache_info)
        return call

    return decorate
