"""How a lower app reaches the higher ones without importing them."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from django.conf import settings

F = TypeVar("F", bound=Callable[..., Any])


def modules_named(name: str) -> list[str]:
    """The dotted paths of the subjects' modules of this name, lowest app first."""
    paths = (f"{subject}.{name}" for subject in settings.SUBJECTS)
    return [path for path in paths if find_spec(path) is not None]


class Hook(Generic[F]):
    """A named place at which a service calls the rules that `certificates/rules.py` puts there."""

    def __init__(self) -> None:
        self._functions: list[tuple[int, F]] = []

    def register(self, function: F, *, order: int = 50) -> F:
        self._functions.append((order, function))
        self._functions.sort(key=lambda entry: entry[0])
        return function

    def __iter__(self) -> Iterator[F]:
        return (function for _, function in self._functions)
