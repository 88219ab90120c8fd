"""What the editor's buttons do besides saving: add, remove and move rows, and declare names."""

import json
from typing import Any

from ..procedures.checks.namespace import Namespace
from ..procedures.definition import CHANNEL, Definition
from ..procedures.shapes import Path, shape_at, value_at
from ..procedures.usage import role_of

# For a name that a formula uses: the list that it joins, and what its row starts with.
DECLARATIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "readings": ("inputs", {"readings": True}),
    "stated": ("inputs", {"distribution": "rectangular"}),
    "parameter": ("parameters", {}),
}


def command(verb: str, *arguments: str | int) -> str:
    """A button's value."""
    return json.dumps([verb, *arguments], ensure_ascii=False)


def parse_command(text: str) -> tuple[str, Path]:
    try:
        verb, *arguments = json.loads(text)
    except (ValueError, TypeError, RecursionError):
        return "", ()
    is_plain = all(type(one) in (str, int) for one in (verb, *arguments))
    return (str(verb), tuple(arguments)) if is_plain else ("", ())


def _holder(parts: dict[str, Any], path: Path, empty: Any) -> Any:
    """The list or table at a path, made if the form left it out for being empty."""
    holder: Any = parts
    for depth, key in enumerate(path, 1):
        if value_at(holder, (key,)) is None:
            if not isinstance(holder, dict):
                return empty
            holder[key] = empty if depth == len(path) else {}
        holder = holder[key]
    return holder


def _declare(parts: dict[str, Any], kind: str, name: str, unit: str) -> Path:
    key, start = DECLARATIONS[kind]
    rows = _holder(parts, (key,), [])
    if all(row.get("name") != name for row in rows):
        rows.append({"name": name, **start, **({"unit": unit} if key == "inputs" else {})})
    return (key, [row.get("name") for row in rows].index(name))


def _next_output(parts: dict[str, Any], stored: Definition) -> dict[str, Any]:
    """The model's last equation as the result, and after it each input with readings."""
    taken, space = {row.get("name") for row in parts["outputs"]}, Namespace(stored)
    result = next(iter(space.equations), "")
    if result and not taken:
        parts["result"] = parts["result"] or result
        is_instruments = any(item.unit == CHANNEL for item in stored.inputs)
        unit = CHANNEL if is_instruments else str(space.unit_of(result) or "")
        return {"name": result, "unit": unit, "uncertainty": True}
    waiting = (item for item in stored.read_inputs if item.name not in taken)
    copied = (item.model_dump(include={"name", "label", "symbol", "unit"}) for item in waiting)
    return next(copied, {"name": ""})


def _add_entry(entries: dict[str, Any], path: Path, blank: Any) -> None:
    """A role's only channel becomes the first of several when another is added."""
    key = str(path[-1])
    if path[:-1] == ("example", "equipment") and key != role_of(key) and role_of(key) in entries:
        entries.setdefault(f"{role_of(key)}.1", entries.pop(role_of(key)))
    entries.setdefault(key, blank)


def carry_out(parts: dict[str, Any], verb: str, path: Path, stored: Definition) -> Path:
    """Changes the parts in place, and returns where to look. For a page of a further test, all
    arguments are as if that were the whole procedure."""
    if verb in DECLARATIONS and len(path) == 1 and DECLARATIONS[verb][0] in parts:
        return _declare(parts, verb, str(path[0]), stored.nominal.unit)
    shape, parent = shape_at(path), shape_at(path[:-1])
    if shape is None or parent is None or not path or path[0] not in parts:
        return ()
    holder = value_at(parts, path[:-1])
    if verb == "add" and shape.kind == "list":
        rows = _holder(parts, path, [])
        rows.append(_next_output(parts, stored) if path == ("outputs",) else shape.item.blank())
        if path == ("example", "expected"):
            rows[-1]["point"] = min(len(rows), len(parts["example"].get("points") or [0]))
        return (*path, len(rows) - 1)
    if verb == "add" and parent.kind == "table":
        _add_entry(_holder(parts, path[:-1], {}), path, shape.blank())
    elif value_at(parts, path) is None:
        return ()
    elif verb == "remove" and parent.kind in ("list", "table"):
        del holder[path[-1]]
        return path[:-1]
    elif verb == "up" and isinstance(index := path[-1], int) and isinstance(holder, list):
        holder.insert(max(index - 1, 0), holder.pop(index))
        return path[:-1]
    return path
