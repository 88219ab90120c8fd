"""Parts that procedures share. They are copied in when a file is read, so no version has one.

A part is a file in `library/parts/` with any keys of a procedure, and a table `part` that says what
it is. In a list, `{ include = "PART" }` stands for all that the part has in the same list, and with
a `name` for that one item, whose other keys it may replace. As a key of the procedure or of a test,
`include` names parts whose keys lie under its own: their lists come first, and an own item takes
the place of theirs of the same name.
"""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .definition import ProcedureTest
from .shapes import value_at

FOLDER = Path(__file__).resolve().parent.parent / "library" / "parts"


@cache
def part_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in FOLDER.glob("*.toml")))


@cache
def _read(name: str) -> dict[str, Any]:
    return with_parts(tomllib.loads((FOLDER / f"{name}.toml").read_text("utf-8")))


def shared_part(name: object) -> dict[str, Any]:
    if not isinstance(name, str):
        raise ValidationError(_("After “include”, give the name of a shared part, in quotes."))
    if name not in part_names():
        problem = _("There is no shared part “%(name)s”. The parts are: %(parts)s.")
        raise ValidationError(problem % {"name": name[:60], "parts": ", ".join(part_names())})
    return _read(name)


def _name_of(item: Mapping[str, Any]) -> str:
    return str(item.get("name", ""))


def _included_items(item: Mapping[str, Any], path: tuple[str, ...]) -> list[Any]:
    own = {key: value for key, value in item.items() if key != "include"}
    listed = value_at(shared_part(item["include"]), path)
    offered = [one for one in listed if isinstance(one, Mapping)] if type(listed) is list else []
    found = [{**one, **own} for one in offered if own.get("name") in (None, _name_of(one))]
    if not found:
        missing = {
            "part": item["include"],
            "name": ".".join([*path, _name_of(own)]).strip(".")[:80],
        }
        raise ValidationError(_("The shared part “%(part)s” has no “%(name)s”.") % missing)
    return found


def _names_tests(item: Mapping[str, Any]) -> bool:
    """Whether an item of `tests` stands for a part's own tests, and is not a test made of parts."""
    return isinstance(item.get("include"), str) and "tests" in shared_part(item["include"])


def _expanded(value: Any, path: tuple[str, ...]) -> Any:
    if isinstance(value, Mapping):
        return {key: _expanded(inner, (*path, key)) for key, inner in value.items()}
    if not isinstance(value, list):
        return value
    items: list[Any] = []
    for item in value:
        if path == ("tests",) and isinstance(item, Mapping) and not _names_tests(item):
            items.append(with_parts(item, is_test=True))
        elif isinstance(item, Mapping) and "include" in item:
            items += _included_items(item, path)
        else:
            items.append(item)
    return items


def laid_over(below: Any, own: Any) -> Any:
    """Tables are merged, and so are lists of items. Any other own value replaces the part's."""
    if isinstance(below, Mapping) and isinstance(own, Mapping):
        return {**below, **{key: laid_over(below.get(key), value) for key, value in own.items()}}
    if not (isinstance(below, list) and isinstance(own, list)):
        return own
    if not all(isinstance(item, Mapping) for item in (*below, *own)):
        return own
    replacing = {name: item for item in own if (name := _name_of(item))}
    kept = [replacing.get(_name_of(item), item) for item in below]
    return [*kept, *(item for item in own if item not in kept)]


def with_parts(content: Mapping[str, Any], *, is_test: bool = False) -> dict[str, Any]:
    """A test takes from a part only the keys that a test has."""
    own = dict(content)
    names = own.pop("include", [])
    merged: dict[str, Any] = {}
    for name in names if isinstance(names, list) else [names]:
        part = {key: value for key, value in shared_part(name).items() if key != "part"}
        if is_test:
            part = {key: value for key, value in part.items() if key in ProcedureTest.model_fields}
        merged = laid_over(merged, part)
    return dict(laid_over(merged, _expanded(own, ())))
