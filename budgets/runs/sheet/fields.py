"""One labelled field of the sheet's page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ...procedures.definition import Named
from .addresses import Address

Choices = Sequence[tuple[Any, Any]]


@dataclass(frozen=True)
class Field:
    """`kind` is number, text, lines, date, flag or choice."""

    address: Address
    label: str
    kind: str = "number"
    choices: Choices = ()
    help: str = ""


def options_of(items: Iterable[Named], empty: str = "—") -> list[tuple[str, str]]:
    return [("", empty), *((item.name, str(item.title)) for item in items)]
