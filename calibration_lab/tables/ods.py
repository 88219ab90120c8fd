"""ODS workbooks, read from the XML, which unlike calamine has the text shown: 00412 and 40,00."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from lxml import etree

from .formats import CellReader
from .formulas import Formulas
from .grids import MAX_COLUMNS, Allowance, Cell, Grid, Line, Span, too_large

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_STYLES = (f"{_STYLE}style", f"{_NUMBER}number-style", f"{_NUMBER}currency-style")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SHOWN = re.compile(r"[-−]?(\d[\d\s]*)(?:[.,](\d+))?\s*(\D.*)?")
_SPREADSHEET = re.compile(rb"generator>[^<]*(Office|Gnumeric|Calligra)", re.IGNORECASE)


def is_from_a_spreadsheet(archive: zipfile.ZipFile) -> bool:
    return "meta.xml" in archive.namelist() and bool(_SPREADSHEET.search(archive.read("meta.xml")))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', "") + '"'


class _Styles:
    """The number formats of cell styles, in Excel's notation and without their decimal places."""

    def __init__(self) -> None:
        self.cell_styles: dict[str, tuple[str, str]] = {}
        self.sections: dict[str, str] = {}
        self.conditions: dict[str, list[tuple[str, str]]] = {}

    def add(self, node: Any) -> None:
        name = node.get(f"{_STYLE}name", "")
        if node.tag == f"{_STYLE}style":
            data, parent = (node.get(f"{_STYLE}{key}-style-name", "") for key in ("data", "parent"))
            self.cell_styles[name] = data, parent
            return
        self.sections[name] = "".join(map(self._code, node))
        self.conditions[name] = [
            (rule.get(f"{_STYLE}condition", ""), rule.get(f"{_STYLE}apply-style-name", ""))
            for rule in node.iterfind(f"{_STYLE}map")
        ]

    @staticmethod
    def _code(part: Any) -> str:
        if part.tag in (f"{_NUMBER}text", f"{_NUMBER}currency-symbol"):
            return _quoted(part.text or "")
        if part.tag in (f"{_NUMBER}number", f"{_NUMBER}scientific-number", f"{_NUMBER}fraction"):
            return "0" + "," * part.get(f"{_NUMBER}display-factor", "").count("000")
        return ""

    def number_format(self, cell_style: str) -> str:
        data = ""
        for _generation in range(10):
            data, cell_style = self.cell_styles.get(cell_style, ("", ""))
            if data or not cell_style:
                break
        if data not in self.sections:
            return ""
        tests = [test.removeprefix("value()") for test, _name in self.conditions[data]]
        sections = [self.sections.get(name, "0") for _test, name in self.conditions[data]]
        if tests not in ([">=0"], [">0", "<0"]):
            sections = [f"[{test}]{code}" for test, code in zip(tests, sections, strict=True)]
        return ";".join([*sections, self.sections[data]])


def _shown(node: Any) -> str:
    for gap in node.iter(f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        gap.text = "\n" if gap.tag.endswith("break") else " "
    return "\n".join("".join(p.itertext()) for p in node.iterchildren(f"{_TEXT}p")).strip()


def _formula(node: Any) -> str | None:
    """In Excel's notation: `of:=SUM([.A1:.A3];1)` is `SUM(A1:A3,1)`."""
    if (formula := node.get(f"{_TABLE}formula")) is None:
        return None
    return re.sub(r"\[\.|(?<=:)\.|\]", "", formula.partition("=")[2]).replace(";", ",")


class OdsReader:
    def __init__(self, archive: zipfile.ZipFile, cells: CellReader, allowance: Allowance) -> None:
        self.cells, self.allowance = cells, allowance
        self.styles, self.day_zero = _Styles(), date(1899, 12, 30)
        if "styles.xml" in archive.namelist():
            source = archive.open("styles.xml")
            for _event, node in etree.iterparse(source, tag=_STYLES, resolve_entities=False):
                self.styles.add(node)
        tags = [f"{_TABLE}{name}" for name in ("table", "table-row", "table-column", "null-date")]
        self.nodes = etree.iterparse(
            archive.open("content.xml"), tag=(*tags, *_STYLES), resolve_entities=False
        )
        self._start_sheet()

    def _start_sheet(self) -> None:
        self.name: str | None = None
        self.spans: list[Span] = []
        self.column_styles: list[str] = []
        self.formulas = Formulas()

    def sheets(self) -> Iterator[tuple[Grid, Formulas]]:
        while True:
            lines = self.allowance.collect(self._lines())
            if self.name is None:
                return
            grid = Grid(lines, self.name, day_zero=self.day_zero, spans=self.spans)
            yield grid, self.formulas
            self._start_sheet()

    def _lines(self) -> Iterator[Line]:
        number = 1
        for _event, node in self.nodes:
            if node.tag == f"{_TABLE}table":
                self.name = node.get(f"{_TABLE}name", "")
                return
            if node.tag == f"{_TABLE}table-row":
                count = int(node.get(f"{_TABLE}number-rows-repeated", 1))
                if cells := self._row(node, number):
                    yield from ((number + offset, cells) for offset in range(count))
                number += count
                node.clear()
            elif node.tag == f"{_TABLE}table-column":
                count = min(int(node.get(f"{_TABLE}number-columns-repeated", 1)), MAX_COLUMNS)
                self.column_styles += [node.get(f"{_TABLE}default-cell-style-name", "")] * count
                del self.column_styles[MAX_COLUMNS:]
            elif node.tag == f"{_TABLE}null-date":
                stated = node.get(f"{_TABLE}date-value", "1899-12-30")
                self.day_zero = date.fromisoformat(stated[:10])
            else:
                self.styles.add(node)

    def _row(self, row: Any, number: int) -> list[Cell]:
        cells: list[Cell] = []
        position, row_style = 0, row.get(f"{_TABLE}default-cell-style-name")
        for node in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            start = position
            position += int(node.get(f"{_TABLE}number-columns-repeated", 1))
            if node.tag.endswith("covered-table-cell"):
                continue
            shown, formula = _shown(node), _formula(node)
            value = self._value(node, shown)
            if value in (None, "") and formula is None:
                continue
            if position > MAX_COLUMNS:
                raise too_large()
            cells += [""] * (start - len(cells))
            for at in range(start, position):
                self.formulas.add((number, at), value, formula)
                style = node.get(f"{_TABLE}style-name") or row_style
                cells.append(
                    self._cell(
                        node, value, shown, style or "".join(self.column_styles[at : at + 1])
                    )
                )
            if height := node.get(f"{_TABLE}number-rows-spanned"):
                self.spans.append((start, number, number + int(height) - 1))
        return cells

    def _value(self, node: Any, shown: str) -> Any:
        """None where nothing is saved."""
        kind = node.get(f"{_OFFICE}value-type")
        if kind == "date":
            day = node.get(f"{_OFFICE}date-value")
            return datetime.fromisoformat(day if self.cells.times else day[:10])
        span = _DURATION.fullmatch(node.get(f"{_OFFICE}time-value", ""))
        if kind == "time" and span and self.cells.times:
            days, hours, minutes, seconds = (float(part or 0) for part in span.groups()[1:])
            length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
            return -length if span[1] else length
        if kind == "boolean":
            return node.get(f"{_OFFICE}boolean-value").upper()
        if kind in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
            stored = node.get(f"{_OFFICE}value")
            return float(stored) if stored else shown or None
        is_typed = kind or node.find(f"{_TEXT}p") is not None
        return shown or node.get(f"{_OFFICE}string-value", "" if is_typed else None)

    def _cell(self, node: Any, value: Any, shown: str, style: str) -> Cell:
        if not isinstance(value, float):
            return self.cells.read(value)
        is_percent = node.get(f"{_OFFICE}value-type") == "percentage"
        number_format = "0%" if is_percent else self.styles.number_format(style)
        parts = _SHOWN.fullmatch(shown)
        digits = Decimal(re.sub(r"\s", "", f"{parts[1]}.{parts[2] or ''}")) if parts else None
        if parts and parts[3] and not number_format:  # Some programs write only the text shown.
            number_format = f"0{_quoted(parts[3])}"
        figure = self.cells.figure(value, number_format or "General")
        if digits is not None and digits == abs(figure.value):
            figure = replace(figure, value=digits.copy_sign(figure.value))
        return replace(figure, shown=shown) if shown else figure
