"""XLS workbooks. Calamine gives the values, even of a file that is not quite in order, and xlrd
what calamine lacks: the number formats, the day from which dates count, and the records."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from .formats import CellReader
from .formulas import Formulas, Place
from .grids import Allowance, Grid, Line

# Record types, from [MS-XLS] 2.3.
_FORMULA, _EOF, _UNCALCED, _RECALC_ID, _BOF = 0x06, 0x0A, 0x5E, 0x1C1, 0x809
_WORKSHEET = b"\x10\x00"


@dataclass
class _Details:
    """By the sheets' names. `is_suspect` if no spreadsheet program seems to have calculated it."""

    formats: dict[str, dict[Place, str]] = field(default_factory=dict)
    formulas: dict[str, dict[Place, str]] = field(default_factory=dict)
    day_zero: date = date(1899, 12, 30)
    is_suspect: bool = False


def _records(book: Any) -> Iterator[tuple[int, int, bytes]]:
    """Each with the number of its worksheet, which is -1 outside any, and its type."""
    position, end = book.base, min(book.base + book.stream_len, len(book.mem))
    sheet, depth, is_worksheet = -1, 0, False
    while position + 4 <= end:
        kind, size = struct.unpack_from("<HH", book.mem, position)
        data = book.mem[position + 4 : position + 4 + size]
        position += 4 + size
        if kind == _BOF and depth == 0:
            is_worksheet = data[2:4] == _WORKSHEET
            sheet += is_worksheet
        depth += (kind == _BOF) - (kind == _EOF)
        yield sheet if is_worksheet else -1, kind, data


def _formula_text(book: Any, data: bytes, row: int, column: int) -> str:
    from xlrd.formula import FMLA_TYPE_CELL, decompile_formula

    try:
        (size,) = struct.unpack_from("<H", data, 20)
        return decompile_formula(book, data[22:], size, FMLA_TYPE_CELL, row, column) or ""
    except Exception:  # It knows only some tokens, and fails on the others in many ways.
        return ""


def _formats(book: Any, page: Any) -> dict[Place, str]:
    from xlrd import XL_CELL_NUMBER

    codes = [book.format_map[style.format_key].format_str or "General" for style in book.xf_list]
    return {
        (row + 1, column): code
        for row in range(page.nrows)
        for column, kind in enumerate(page.row_types(row))
        if kind == XL_CELL_NUMBER and (code := codes[page.cell_xf_index(row, column)]) != "General"
    }


def _details(content: bytes) -> _Details:
    details = _Details()
    try:
        import xlrd

        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
        if book.datemode:
            details.day_zero = date(1904, 1, 1)
        names, kinds = book.sheet_names(), set()
        for sheet, kind, data in _records(book):
            kinds.add(kind)
            if kind == _FORMULA and sheet >= 0:
                row, column = struct.unpack_from("<HH", data)
                text = _formula_text(book, data, row, column)
                details.formulas.setdefault(names[sheet], {})[row + 1, column] = text
        details.is_suspect = _UNCALCED in kinds or _RECALC_ID not in kinds
        for name in names:
            details.formats[name] = _formats(book, book.sheet_by_name(name))
            book.unload_sheet(name)
    except Exception:  # The values are still there, and `Grid.has_formats` tells of the loss.
        return details
    return details


def _lines(page: Any, details: _Details, cells: CellReader, formulas: Formulas) -> Iterator[Line]:
    formats, texts = details.formats.get(page.name, {}), dict(details.formulas.get(page.name, {}))
    has_formulas = bool(texts)
    for number, row in enumerate(page.to_python(skip_empty_area=False), 1):
        for at, value in enumerate(row if has_formulas else ()):
            formulas.add((number, at), value, texts.pop((number, at), None))
        yield (
            number,
            [cells.read(v, formats.get((number, at), "General")) for at, v in enumerate(row)],
        )
    for place, text in texts.items():  # Beyond the last cell that has a value.
        formulas.add(place, "", text)


def xls_sheets(
    content: bytes, cells: CellReader, allowance: Allowance
) -> tuple[list[tuple[Grid, Formulas]], bool]:
    """The visible sheets, and whether the file looks as if nothing had calculated it."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    details, sheets = _details(content), []
    for about in book.sheets_metadata:
        if (about.typ, about.visible) != (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible):
            continue
        page, formulas = book.get_sheet_by_name(about.name), Formulas()
        grid = Grid(
            allowance.collect(_lines(page, details, cells, formulas)),
            about.name,
            day_zero=details.day_zero,
            spans=[(a[1], a[0] + 1, b[0] + 1) for a, b in page.merged_cell_ranges or ()],
            has_formats=about.name in details.formats,
        )
        sheets.append((grid, formulas))
    return sheets, details.is_suspect
