"""The words for the format's fields and coded values, from fields.toml."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path as File
from typing import Any

from django.utils.translation import gettext
from pydantic import BaseModel

from ..procedures.presentation import words
from ..procedures.schema import Text
from ..procedures.shapes import ROOT, Path, Shape, value_at

_CATALOGUED = {**words.DISTRIBUTIONS, **words.RULES, **words.STAGES, **words.VERDICTS}


@dataclass(frozen=True)
class Wording:
    """A field that the table lacks has an empty label."""

    label: Text
    help: Text
    is_usual: bool
    is_formula: bool
    is_long: bool
    is_unseen: bool


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(File(__file__).with_name("fields.toml").read_text("utf-8"))


def _entries(model: type[BaseModel]) -> list[dict[str, Any]]:
    entries = [_table()[base.__name__] for base in model.__mro__ if base.__name__ in _table()]
    return entries + [_table()[entry["like"]] for entry in entries if "like" in entry]


def _text(pair: list[str]) -> Text:
    return Text(**dict(zip(("en", "cs"), pair, strict=False)))


@cache
def wording(model: type[BaseModel], name: str) -> Wording:
    entries = _entries(model)
    found: list[str] = next((e["fields"][name] for e in entries if name in e.get("fields", {})), [])
    marks = ("usual", "formulas", "long", "unseen")
    marked = [any(name in entry.get(mark, ()) for entry in entries) for mark in marks]
    return Wording(_text(found[:2]), _text(found[2:]), *marked)


def label_of(model: type[BaseModel], name: str) -> str:
    if model is Text:
        return gettext("in Czech") if name == "cs" else gettext("in English")
    return str(wording(model, name).label) or name


def add_label(model: type[BaseModel]) -> str:
    own = next((entry["add"] for entry in _entries(model) if "add" in entry), None)
    return str(_text(own)) if own else gettext("Add")


def choice_label(value: str, model: type[BaseModel] = BaseModel) -> str:
    """Empty for a value that has no words. The class that has the field may have its own."""
    for entry in _entries(model):
        if value in entry.get("choices", {}):
            return str(_text(entry["choices"][value]))
    if value in _CATALOGUED:
        return gettext(_CATALOGUED[value])
    return str(_text(_table()["choices"].get(value, []))) if value else "–"


def row_title(row: Any, index: int) -> str:
    return str(value_at(row, ("name",)) or index + 1)


def describe(path: Path, content: Any) -> str:
    """Where a path leads, as the editor's headings have it."""
    shape: Shape | None = ROOT
    steps = []
    for depth, key in enumerate(path):
        if shape is None or (shape.kind == "list" and shape.item.kind != "group"):
            break
        if isinstance(key, int):
            steps.append(row_title(value_at(content, path[: depth + 1]), key))
        else:
            steps.append(key if shape.kind == "table" else label_of(shape.model, key))
        shape = shape.step(key)
    return " › ".join(steps)
