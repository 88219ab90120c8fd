"""Between a procedure's content and the text of its form fields, which are named by their paths."""

import re
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from django.http import QueryDict

from calibration_lab.numbers import canonical, format_number, parse_number

from ..procedures.measurement import Device
from ..procedures.shapes import Member, Path, Shape

# After a list's or a table's name: the hidden field that is sent once for each row or key.
ROWS, KEYS = ":row", ":key"
# Chosen for a role at a point of the example: no piece at all, which is not the same as no choice.
NO_PIECE = "-"


def field_name(path: Path) -> str:
    return ".".join(map(str, path))


def is_composite(shape: Shape) -> bool:
    """Whether it takes more than one form field."""
    if shape.kind == "table":
        return shape.item.kind != "number"
    return shape.kind in ("group", "translated") or (
        shape.kind == "list" and shape.item.kind == "group"
    )


def as_text(value: Any, shape: Shape) -> str:
    if value is None:
        return ""
    if shape.kind == "table":
        return "\n".join(f"{key} = {as_text(one, shape.item)}" for key, one in value.items())
    if shape.kind == "list":
        separator = "\n" if shape.item.kind == "list" else "; "
        return separator.join(as_text(one, shape.item) for one in value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        value = canonical(Decimal(repr(value)).normalize())
    is_number = shape.kind == "number" and parse_number(str(value)) is not None
    return format_number(str(value)) if is_number else str(value)


def _pieces(text: str) -> list[str]:
    """Semicolons, tabs and line ends always separate. Spaces and commas do where nothing else
    makes sense, because both also occur within a number."""
    found = []
    for piece in filter(None, map(str.strip, re.split(r"[;\t\n]", text))):
        spaced = re.split(r",?\s+", piece)
        if parse_number(piece) is None and all(parse_number(one) is not None for one in spaced):
            found += spaced
        elif re.search(r"\d,|,\d|\(", piece):
            found.append(piece)
        else:
            found += filter(None, map(str.strip, piece.split(",")))
    return found


def from_text(text: str, shape: Shape) -> Any:
    """What cannot be understood stays as it was typed, for the checks to point at."""
    lines = [line for line in text.split("\n") if line.strip()]
    if shape.kind == "table":
        pairs = (line.partition("=") for line in lines)
        return {key.strip(): from_text(number, shape.item) for key, _, number in pairs}
    if shape.kind == "list":
        pieces = lines if shape.item.kind == "list" else _pieces(text)
        return [from_text(piece, shape.item) for piece in pieces]
    if shape.kind == "number" and (number := parse_number(text)) is not None:
        return canonical(number)
    return text if len(lines) > 1 or text.endswith("\n") else text.strip()


def _cell(text: str) -> str:
    number = parse_number(text)
    return text if number is None or re.fullmatch(r"[-+.0-9eE]+", text) else canonical(number)


def holds_cells(path: Path) -> bool:
    return path[0] == "tables" and path[-1] == "rows"


def cells_as_text(rows: list[list[Any]]) -> str:
    """In aligned columns, so that an empty cell can be told from its neighbours."""
    texts = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip_longest(*texts, fillvalue="")]
    return "\n".join("; ".join(map(str.rjust, row, widths)) for row in texts)


def cells_from_text(text: str) -> list[list[str]]:
    """The rows of a look-up table, in which an empty cell keeps its place."""
    lines = [line for line in text.split("\n") if line.strip()]
    rows = [re.split(r"[;\t]", one) if re.search(r"[;\t]", one) else _pieces(one) for one in lines]
    return [[_cell(cell.strip()) for cell in row] for row in rows]


def _is_empty(value: Any) -> bool:
    return value is None or (value is not False and not value)


def read_member(member: Member, path: Path, sent: QueryDict) -> Any:
    """None where the field is to keep its default."""
    value = read(member.shape, path, sent)
    if member.required:
        return None if member.shape.kind == "number" and not value else value
    is_default = value == member.default or (
        member.shape.kind == "number" and value == str(member.default)
    )
    return None if is_default or _is_empty(value) else value


def read(shape: Shape, path: Path, sent: QueryDict) -> Any:
    name = field_name(path)
    if shape.kind == "flag":
        return {"true": True, "false": False}.get(sent.get(name, "" if shape.optional else "false"))
    if not is_composite(shape):
        text = "\n".join(filter(None, sent.getlist(name)))
        text = text.replace("\r\n", "\n").replace("\0", "")
        return cells_from_text(text) if holds_cells(path) else from_text(text, shape)
    if shape.kind == "list":
        rows = range(len(sent.getlist(name + ROWS)))
        return [read(shape.item, (*path, index), sent) for index in rows]
    if shape.kind == "table":
        entries = {key: read(shape.item, (*path, key), sent) for key in sent.getlist(name + KEYS)}
        if path[-1] == "equipment" and shape.item.kind == "list":
            return {k: [key for key in one if key != NO_PIECE] for k, one in entries.items() if one}
        # Equipment counts as chosen even where nothing about it matters.
        return {k: one for k, one in entries.items() if one or shape.item.model is Device}
    values = {key: read_member(one, (*path, key), sent) for key, one in shape.members.items()}
    return {key: value for key, value in values.items() if value is not None}
