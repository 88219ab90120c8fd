"""Spares Python's garbage collector the hundred and more objects that each point is made of."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .quantities import Quantities


@contextmanager
def collector_paused() -> Iterator[None]:
    """What an evaluation makes is in use until it ends, so searching it for garbage is in vain."""
    if not gc.isenabled():
        yield  # Whoever paused it, perhaps another thread, starts it again.
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def release(points: Iterable[Quantities]) -> None:
    """Points refer to one another, and would stay in memory until a full collection. Emptied, they
    are freed at once, and cannot be used again."""
    for one in points:
        vars(one).clear()
