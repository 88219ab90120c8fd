"""Leaves chosen fields out of a stored format's JSON, however deep they lie."""

from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel

# The names of a format's fields, with spaces between, by the name of its class.
FieldTable = Mapping[str, str]
_NESTED = (dict, list, tuple)


def listed_fields(table: FieldTable, model: type[BaseModel]) -> list[str]:
    """A class that is not in the table has the fields of its nearest base that is."""
    for base in model.__mro__:
        if base.__name__ in table:
            return table[base.__name__].split()
    return []


def pruned(value: Any, dumped: Any, keeps: Callable[[BaseModel, str], bool]) -> Any:
    """`dumped` is `value` as `model_dump` gave it. `keeps` gets a model and a field's name."""
    if isinstance(value, BaseModel):
        return {
            name: pruned(getattr(value, name), part, keeps) if isinstance(part, _NESTED) else part
            for name, part in dumped.items()
            if keeps(value, name)
        }
    if isinstance(value, dict):
        pairs = zip(value.values(), dumped.items(), strict=True)
        return {key: pruned(item, its_dump, keeps) for item, (key, its_dump) in pairs}
    if isinstance(value, list | tuple):
        return [pruned(item, its_dump, keeps) for item, its_dump in zip(value, dumped, strict=True)]
    return dumped
