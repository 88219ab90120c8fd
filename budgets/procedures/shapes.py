"""What kind of thing each field of the format holds, read from the format's own annotations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from .definition import Definition
from .schema import Number, Text

# The way to a value in a definition's content, such as ("inputs", 2, "half_width").
Path = tuple[str | int, ...]

_SCALARS = {str: "text", float: "number", int: "number", bool: "flag", date: "date"}
_EMPTY: dict[str, Any] = {"text": "", "number": "0", "flag": False}


@dataclass(frozen=True)
class Shape:
    """`kind` is text, number, date, flag, choice, translated, group, list or table (by key).
    A list of a fixed `length` is a tuple. The `model` of a choice is the class that has it."""

    kind: str
    optional: bool = False
    model: type[BaseModel] = BaseModel
    inner: "Shape | None" = None
    length: int = 0
    choices: tuple[Any, ...] = ()

    @property
    def item(self) -> "Shape":
        assert self.inner is not None
        return self.inner

    @property
    def members(self) -> dict[str, "Member"]:
        return members_of(self.model) if self.kind in ("group", "translated") else {}

    def blank(self) -> Any:
        """The least that has this shape."""
        if self.kind in ("group", "translated", "table"):
            return {m.name: m.shape.blank() for m in self.members.values() if m.required}
        if self.kind == "list":
            return [self.item.blank() for _ in range(self.length)]
        return self.choices[0] if self.choices else _EMPTY.get(self.kind)

    def step(self, key: str | int) -> "Shape | None":
        if self.kind in ("list", "table"):
            return self.item
        member = self.members.get(str(key))
        return member.shape if member else None


@dataclass(frozen=True)
class Member:
    """A field of a group. `default` is as JSON, and None where the field is required."""

    name: str
    shape: Shape
    required: bool
    default: Any


def shape_of(annotation: Any, owner: type[BaseModel] = BaseModel) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if annotation == Number:
        return Shape("number")
    if origin is Annotated:
        return shape_of(arguments[0])
    if origin in (Union, UnionType):
        (only,) = (argument for argument in arguments if argument is not NoneType)
        return replace(shape_of(only), optional=True)
    if origin is Literal:
        return Shape("choice", model=owner, choices=arguments)
    if origin in (list, tuple):
        is_fixed = origin is tuple and ... not in arguments
        return Shape("list", inner=shape_of(arguments[0]), length=len(arguments) * is_fixed)
    if origin is dict:
        return Shape("table", inner=shape_of(arguments[1]))
    if annotation in _SCALARS:
        return Shape(_SCALARS[annotation])
    return Shape("translated" if annotation is Text else "group", model=annotation)


@cache
def members_of(model: type[BaseModel]) -> dict[str, Member]:
    hints = get_type_hints(model, include_extras=True)
    return {
        name: Member(
            name,
            shape_of(hints[name], model),
            field.is_required(),
            None if field.is_required() else to_jsonable_python(field.get_default()),
        )
        for name, field in model.model_fields.items()
    }


ROOT = shape_of(Definition)


def shape_at(path: Path) -> Shape | None:
    shape: Shape | None = ROOT
    for key in path:
        shape = shape.step(key) if shape else None
    return shape


def split_test(path: Path) -> tuple[int | None, Path]:
    """The position of the further test that a path leads into, if any, and the rest of the way."""
    if len(path) > 1 and path[0] == "tests" and isinstance(path[1], int):
        return path[1], path[2:]
    return None, path


def value_at(content: Any, path: Path) -> Any:
    """None where the content has nothing there."""
    for key in path:
        try:
            content = content[key]
        except (KeyError, IndexError, TypeError):
            return None
    return content


def parts(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """A definition and everything in it, however deep."""
    yield path, value
    inside: Any = ()
    if isinstance(value, BaseModel):
        inside = iter(value)
    elif isinstance(value, dict):
        inside = value.items()
    elif isinstance(value, list | tuple):
        inside = enumerate(value)
    for key, part in inside:
        yield from parts(part, (*path, key))
