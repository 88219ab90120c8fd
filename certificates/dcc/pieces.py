"""The weights or gauge blocks of a DCC, each with its value and U.

A DCC of a set has a result for each item, or lists with an entry for each. The nominal value is in
the result or on its item, and so are the mark and the class.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.engine.units import compatible
from calibration_lab.numbers import canonical, format_number, parse_number

from .dsi import converted, from_dsi
from .measurands import CONVENTIONAL, role_of, words_of
from .measures import is_deviation
from .quantities import MISSING, Column, Figure, column_of, ref_types_of
from .reading import is_as_found
from .source import Element, open_dcc, text_of

_BY_NAME = {
    "deviation": r"deviation|abweichung|odchylka|úchylka|correction|korektur|korrektion|korekce",
    "nominal": r"nominal|nenn(wert|ma)|jmenovit",
    "value": r"conventional|konventionell|konvenční|^mass|length|länge|délka|hmotnost",
}
_BY_ROLE = {
    "nominal": "nominal",
    "indicated": "value",
    "reference": "value",
    "error": "deviation",
    "correction": "deviation",
    "uncertainty": "uncertainty",
}
_MARKING = re.compile("marking|kennzeich|markierung|značen|značka", re.IGNORECASE)
_NAMED_SIZE = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?)\s*(mg|g|kg|mm)\b(\**)")
_BESIDE_RESULTS = ("influenceConditions", "measuringEquipments", "usedMethods", "metaData")
_SMALL_UNITS = {"kg": ("kg", "g", "mg"), "m": ("mm",)}


@dataclass(frozen=True)
class FoundPiece:
    """Figures are in `unit`. What the file does not say is None or empty."""

    unit: str
    nominal: Decimal | None
    value: Decimal
    uncertainty: Decimal
    coverage_factor: Decimal | None
    mark: str = ""
    accuracy_class: str = ""

    @property
    def line(self) -> str:
        """As the form of a set's certificate takes it."""
        nominal, value, expanded = (
            "" if one is None else f"{format_number(one)} {self.unit}"
            for one in (self.nominal, self.value, self.uncertainty)
        )
        mark, accuracy_class = (t.replace(";", ",") for t in (self.mark, self.accuracy_class))
        factor = format_number(self.coverage_factor) or "?"
        return f"{nominal} {mark}".strip() + f"; {value}; {expanded}; {factor}; {accuracy_class}"


@dataclass(frozen=True)
class FoundSet:
    pieces: list[FoundPiece]
    warnings: list[str]


def _meaning(column: Column) -> str:
    role = role_of(column.ref_types)
    if role == "indicated" and is_deviation(column.name):
        return "deviation"
    if role:
        return _BY_ROLE[role]
    words = " ".join([column.name, *column.ref_types]).lower().strip()
    return next((name for name, pattern in _BY_NAME.items() if re.search(pattern, words)), "")


def _base(unit: str) -> str:
    """Only masses and lengths add up to a load."""
    symbol = from_dsi(unit) or ""
    return next((base for base in _SMALL_UNITS if symbol and compatible(symbol, base)), "")


def _columns(holder: Element, tag: str = "quantity") -> dict[str, Column]:
    """Of several with one meaning, the conventional mass, or else the first that has a U."""
    columns = [column for one in holder.iterfind(tag) if (column := column_of(one))]
    if problem := next((c.problem for c in columns if c.problem and _meaning(c)), ""):
        raise ValidationError(problem)
    columns = [column for column in columns if _base(column.unit)]
    columns.sort(key=lambda column: not column.has_uncertainty)
    columns.sort(key=lambda c: not CONVENTIONAL.search(words_of(c)))
    found = {_meaning(column): column for column in reversed(columns)}
    if len(columns) == 1 and "" in found:
        return {"value": columns[0]}
    return {meaning: column for meaning, column in found.items() if meaning}


def _item(root: Element, holder: Element) -> Element | None:
    items = root.findall("administrativeData/items//item")
    by_id = {item.get("id"): item for item in items}
    for element in (*holder.iterfind("quantity"), holder, *holder.iterancestors()):
        if named := [by_id[key] for key in element.get("refId", "").split() if key in by_id]:
            return named[0] if len(named) == 1 else None
    return items[0] if len(items) == 1 else None


def _about(element: Element) -> str:
    names = (content.text or "" for content in element.iterfind("name/content"))
    return " ".join([*ref_types_of(element), *names])


def _mark(item: Element) -> str:
    marks = (one for one in item.iterfind(".//identification") if _MARKING.search(_about(one)))
    stated = next((text_of(one.find("value")) for one in marks), "")
    named = _NAMED_SIZE.search(text_of(item.find("name")))
    return stated.strip("-–") or (named[3] if named else "")


def _mark_of_result(holder: Element) -> str:
    """Where a set is one item, each piece's result is named after the piece."""
    names = (text_of(one.find("name")) for one in holder.iterancestors("measurementResult"))
    return next((named[3] for name in names if (named := _NAMED_SIZE.fullmatch(name))), "")


def _with_symbol(figure: Figure) -> tuple[Decimal, str] | None:
    return None if figure.value == MISSING else (Decimal(figure.value), from_dsi(figure.unit) or "")


def _nominal_of(item: Element) -> tuple[Decimal, str] | None:
    if column := _columns(item, "itemQuantities/itemQuantity").get("nominal"):
        return _with_symbol(column.rows[0][0])
    named = _NAMED_SIZE.findall(text_of(item.find("name")))
    return (parse_number(named[0][0]) or Decimal(0), named[0][1]) if len(named) == 1 else None


def _size(text: str, figure: Figure, unit: str) -> Decimal:
    return converted(Decimal(text), from_dsi(figure.unit) or "", unit, difference=True)


def _piece(
    row: dict[str, Figure], item: Element | None, is_alone: bool, mark: str, warnings: list[str]
) -> FoundPiece | None:
    stated = [row[name] for name in ("deviation", "value") if name in row]
    if not stated:
        return None
    base, carrier = _base(stated[0].unit), next((f for f in stated if f.expanded_uncertainty), None)
    if "nominal" in row:
        own = _with_symbol(row["nominal"])
    else:
        own = _nominal_of(item) if item is not None and is_alone else None
    nominal = converted(*own, base, difference=True) if own and compatible(own[1], base) else None
    if any(_base(figure.unit) != base for figure in row.values()):
        return None
    sizes = {name: _size(figure.value, figure, base) for name, figure in row.items()}
    if carrier and carrier.expanded_uncertainty != MISSING:
        sizes["uncertainty"] = _size(carrier.expanded_uncertainty, carrier, base)
    if "value" not in sizes and nominal is not None:
        sizes["value"] = nominal + sizes["deviation"]
        warnings.append(_("A deviation is read as the certified value minus the nominal one."))
    if not sizes.keys() >= {"value", "uncertainty"}:
        warnings.append(_("A result without a value or an uncertainty is left out."))
        return None
    value = sizes["value"]
    # Such as a gauge block's variation in length, which stands beside the same nominal value.
    if nominal and not nominal / 2 < value < nominal * 2:
        warnings.append(_("A result that is nowhere near its nominal value is left out."))
        return None
    # As the piece would be called: 500 mg, and not 0.0005 kg.
    large = (
        u for u in _SMALL_UNITS[base] if converted(nominal or value, base, u, difference=True) >= 1
    )
    unit = next(large, _SMALL_UNITS[base][-1])

    def shown(size: Decimal) -> Decimal:
        return Decimal(canonical(converted(size, base, unit, difference=True).normalize()))

    factor = parse_number(carrier.coverage_factor) if carrier else None
    return FoundPiece(
        unit,
        None if nominal is None else shown(nominal),
        shown(value),
        shown(sizes["uncertainty"]),
        factor,
        (_mark(item) or mark) if item is not None and is_alone else "",
        text_of(item.find(".//classID")) if item is not None else "",
    )


def _holders(root: Element) -> Iterator[Element]:
    for holder in dict.fromkeys(root.iterfind("measurementResults//quantity/..")):
        around = [holder, *holder.iterancestors()]
        is_result = not any(one.tag in _BESIDE_RESULTS for one in around)
        if is_result and not any(map(is_as_found, around)):
            yield holder


def _rows(holder: Element) -> list[dict[str, Figure]]:
    columns = _columns(holder)
    if len({len(column.rows) for column in columns.values()}) > 1:
        raise ValidationError(
            _("The columns differ in length, so the rows cannot be matched: %(lengths)s.")
            % {"lengths": "; ".join(f"{c.name} ({len(c.rows)})" for c in columns.values())}
        )
    rows = []
    for cells in zip(*(column.rows for column in columns.values()), strict=True):
        figures = (max(cell, key=lambda f: bool(f.expanded_uncertainty)) for cell in cells)
        named = zip(columns, figures, strict=True)
        rows.append({name: f for name, f in named if f.value != MISSING and _base(f.unit)})
    return rows


def read_pieces(content: bytes) -> FoundSet:
    """Where a file has conventional masses, the true masses beside them are passed over."""
    root = open_dcc(content, [])
    pieces: list[FoundPiece] = []
    warnings: list[str] = []
    holders = [holder for holder in _holders(root) if _columns(holder)]

    def is_conventional(holder: Element) -> bool:
        parts = (*holder.iterfind("quantity"), holder, *holder.iterancestors("list", "result"))
        return any(CONVENTIONAL.search(_about(part)) for part in parts)

    conventional = [one for one in holders if is_conventional(one)]
    if 0 < len(conventional) < len(holders):
        warnings.append(_("Only the conventional masses are read, because weighing uses those."))
    for holder in conventional or holders:
        rows, item, mark = _rows(holder), _item(root, holder), _mark_of_result(holder)
        pieces += filter(None, (_piece(row, item, len(rows) == 1, mark, warnings) for row in rows))
    if not pieces:
        raise ValidationError(
            _("The DCC states no mass or length of a piece with its uncertainty.")
        )
    if any(piece.nominal is None or piece.coverage_factor is None for piece in pieces):
        warnings.append(_("The DCC leaves out a nominal value or a coverage factor. Fill it in."))
    return FoundSet(pieces, list(dict.fromkeys(warnings)))
