"""The cells of XLSX, XLS and ODS workbooks, with the zeros that their formats show."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from lxml import etree

from ..numbers import canonical
from .grids import MAX_COLUMNS, Allowance, Cell, Figure, Grid, Line, too_large
from .text import not_a_table

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
MAX_UNPACKED = 300 * 1024 * 1024
# Stands for a formula that no spreadsheet program has worked out yet.
NOT_CALCULATED = "#FORMULA!"
_NO_RESULT = re.compile(rb"</(?:\w+:)?f>\s*(?:<v\s*/>|<v></v>|</(?:\w+:)?c>)")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def _decimal(number: float, places: int = 0) -> Decimal:
    """The fifteen digits that a spreadsheet keeps, padded but never rounded to `places`."""
    exact = Decimal(number if isinstance(number, int) else f"{number:.15g}")
    missing = places > len(canonical(exact).partition(".")[2])
    return Decimal(f"{exact:.{places}f}") if missing else exact


@lru_cache(maxsize=256)
def _layout(number_format: str) -> tuple[int, str, str]:
    """A format's decimal places, its pattern if it is one for whole numbers, and its kind."""
    section = re.sub(r"\[[^\]]*\]|[_*].", "", number_format.split(";")[0])
    bare = re.sub(r'"[^"]*"|\\.', "", section)
    if re.search("[0#][eE][+-]", bare):
        return 0, "", "exponent"
    places = re.search(r"\.(0*)", bare)
    pattern = section if "00" in bare and not re.search("[.,#?%]", bare) else ""
    return len(places[1]) if places else 0, pattern, "%" if "%" in bare else ""


def _figure(number: float, number_format: str = "General") -> Figure:
    places, pattern, kind = _layout(number_format)
    value = _decimal(number * 100 if kind == "%" else number, places)
    shown = canonical(value)
    if kind == "%":
        return Figure(value, f"{shown} %", "%")
    if kind == "exponent" or (isinstance(number, float) and abs(number) >= 1e15):
        return Figure(value, f"{number:.2E}")
    if pattern and shown.isdecimal():
        parts = re.findall(r'"[^"]*"|\\.|.', pattern)
        digits = list(shown.zfill(parts.count("0")))
        extra = len(digits) - parts.count("0")
        digits[: extra + 1] = ["".join(digits[: extra + 1])]
        shown = "".join(digits.pop(0) if part == "0" else part.strip('"\\') for part in parts)
    return Figure(value, shown.strip())


def _moment(value: datetime) -> datetime:
    """To the millisecond: a count of days holds 08:00:17 as 08:00:16.999997."""
    return value.replace(microsecond=0) + timedelta(milliseconds=round(value.microsecond / 1000))


def _clock(span: timedelta) -> str:
    seconds, fraction = divmod(round(abs(span.total_seconds()) * 1000), 1000)
    sign = "-" if span < timedelta(0) else ""
    text = f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{text}.{fraction:03}" if fraction else text


def _cell(value: Any, number_format: str, times: bool) -> Cell:
    match value:
        case None:
            return ""
        case str():
            return value.replace("_x000D_", "").replace("\0", "").strip()
        case bool():
            return "TRUE" if value else "FALSE"
        case int() | float():
            return _figure(value, number_format)
        case datetime():
            return _moment(value) if times else value.date()
        case date():
            return datetime.combine(value, time()) if times else value
        case time() if times:
            return _clock(datetime.combine(date.min, value) - datetime.min)
        case timedelta() if times:
            return _clock(value)
    return str(value)


def _merge_down(grid: Grid, spans: list[tuple[int, int, int]], allowance: Allowance) -> Grid:
    """A span is a column's index, and the numbers of its first and last row."""
    rows = dict(grid.lines) if spans else {}
    for column, first, last in spans:
        if column < len(rows.get(first, ())) and last > first:
            allowance.spend(last - first)
            places = ((row, column) for row in range(first + 1, last + 1))
            grid.merged.update(zip(places, repeat(rows[first][column])))
    return grid


def _xlsx_lines(page: Any, formulas: Any, times: bool) -> Iterator[Line]:
    page.reset_dimensions()  # Some programs state them wrongly.
    if formulas is not None:
        formulas.reset_dimensions()
    twins: Any = repeat(()) if formulas is None else formulas.rows
    for number, (row, twin) in enumerate(zip(page.rows, twins, strict=False), 1):
        cells = ["" if c.value is None else _cell(c.value, c.number_format, times) for c in row]
        for index, source in enumerate(twin):
            if source.data_type == "f" and row[index].value is None and row[index].data_type == "n":
                cells[index] = NOT_CALCULATED
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells


def _xlsx(content: bytes, allowance: Allowance, times: bool) -> Iterator[Grid]:
    from openpyxl import load_workbook
    from openpyxl.utils import column_index_from_string

    def opened(*, data_only: bool) -> Any:
        source = io.BytesIO(content)
        return load_workbook(source, read_only=True, data_only=data_only, keep_links=False)

    book = opened(data_only=True)
    if not book.worksheets:
        raise ValidationError(
            _("No sheet can be read. Save the file as an ordinary XLSX workbook.")
        )
    for page in book.worksheets:
        if page.sheet_state != "visible":
            continue
        # Read-only mode tells neither of merged cells nor of formulas that have no result.
        with page._get_source() as source:
            xml = source.read()
        spans = [
            (column_index_from_string(letters.decode()) - 1, int(first), int(last))
            for letters, first, last in _MERGED.findall(xml)
        ]
        formulas = opened(data_only=False)[page.title] if _NO_RESULT.search(xml) else None
        del xml
        lines = allowance.collect(_xlsx_lines(page, formulas, times))
        yield _merge_down(Grid(lines, page.title, day_zero=book.epoch.date()), spans, allowance)


def _xls(content: bytes, allowance: Allowance, times: bool) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in book.sheets_metadata:
        if (about.typ, about.visible) != (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible):
            continue
        page = book.get_sheet_by_name(about.name)
        rows = enumerate(page.to_python(skip_empty_area=False), 1)
        lines = allowance.collect(
            (number, [_cell(v, "General", times) for v in row]) for number, row in rows
        )
        spans = [(a[1], a[0] + 1, b[0] + 1) for a, b in page.merged_cell_ranges or ()]
        yield _merge_down(Grid(lines, about.name), spans, allowance)


def _ods_cell(node: Any, times: bool) -> Cell:
    for gap in node.iter(f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        gap.text = "\n" if gap.tag.endswith("break") else " "
    shown = "\n".join("".join(p.itertext()) for p in node.iterchildren(f"{_TEXT}p")).strip()
    kind = node.get(f"{_OFFICE}value-type")
    if kind == "date" and times:
        return _moment(datetime.fromisoformat(node.get(f"{_OFFICE}date-value")))
    if kind == "time" and times and (span := _DURATION.fullmatch(node.get(f"{_OFFICE}time-value"))):
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups()[1:])
        length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        return _clock(-length if span[1] else length)
    if kind == "date":
        return date.fromisoformat(node.get(f"{_OFFICE}date-value")[:10])
    if kind == "boolean":
        return node.get(f"{_OFFICE}boolean-value").upper()
    if kind not in ("float", "percentage", "currency") or shown.startswith(("#", "Err:")):
        missing = NOT_CALCULATED if node.get(f"{_TABLE}formula") and not kind else ""
        return shown or node.get(f"{_OFFICE}string-value", missing)
    unit = "%" if kind == "percentage" else ""
    value = _decimal(float(node.get(f"{_OFFICE}value")) * (100 if unit else 1))
    digits = re.fullmatch(r"[-−]?([\d\s]+)[.,](\d+)\s*%?", shown)
    if digits and Decimal(re.sub(r"\s", "", f"{digits[1]}.{digits[2]}")) == abs(value):
        value = _decimal(float(value), len(digits[2]))
    return Figure(value, shown or canonical(value), unit)


def _ods_row(row: Any, number: int, spans: list[tuple[int, int, int]], times: bool) -> list[Cell]:
    cells: list[Cell] = []
    position = 0
    for node in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
        count = int(node.get(f"{_TABLE}number-columns-repeated", 1))
        if not node.tag.endswith("covered-table-cell") and (cell := _ods_cell(node, times)):
            if position + count > MAX_COLUMNS:
                raise too_large()
            cells += [""] * (position - len(cells)) + [cell] * count
            if height := node.get(f"{_TABLE}number-rows-spanned"):
                spans.append((position, number, number + int(height) - 1))
        position += count
    return cells


def _ods(archive: zipfile.ZipFile, allowance: Allowance, times: bool) -> Iterator[Grid]:
    """Read from the XML, which unlike calamine has the text shown: 00412 and 40,00."""
    tags = (f"{_TABLE}table-row", f"{_TABLE}table")
    nodes = etree.iterparse(archive.open("content.xml"), tag=tags, resolve_entities=False)
    names: list[str] = []
    spans: list[tuple[int, int, int]] = []

    def next_sheet() -> Iterator[Line]:
        number = 1
        for _event, node in nodes:
            if node.tag == tags[1]:
                names.append(node.get(f"{_TABLE}name", ""))
                return
            count = int(node.get(f"{_TABLE}number-rows-repeated", 1))
            if cells := _ods_row(node, number, spans, times):
                yield from ((number + offset, cells) for offset in range(count))
            number += count
            node.clear()

    while True:
        lines = allowance.collect(next_sheet())
        if not names:
            return
        yield _merge_down(Grid(lines, names.pop()), spans, allowance)
        spans.clear()


def _protected() -> ValidationError:
    return ValidationError(_("The workbook is protected by a password. Save a copy without one."))


def _sheets(content: bytes, times: bool) -> Iterator[Grid]:
    if content.startswith(OLE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise _protected()
        return _xls(content, Allowance(), times)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
        problem = _("The workbook unpacks to more than %(limit)s MB. Save it as CSV, or split it.")
        raise ValidationError(problem % {"limit": MAX_UNPACKED // 1024**2})
    names = archive.namelist()
    if "content.xml" in names:
        if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read(
            "META-INF/manifest.xml"
        ):
            raise _protected()
        return _ods(archive, Allowance(), times)
    if not any(name.startswith("xl/") and name.endswith("workbook.xml") for name in names):
        raise not_a_table()
    return _xlsx(content, Allowance(), times)


def read_workbook(content: bytes, *, times: bool = False) -> list[Grid]:
    """The sheets that hold anything, except those that Excel hides.

    With `times`, every date is a `datetime`, to the millisecond, and a time of day or a duration
    is the text `H:MM:SS[.fff]`.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            return [grid for grid in _sheets(content, times) if grid.lines]
    except (ValidationError, KeyboardInterrupt, SystemExit):
        raise
    # Damage shows as any error that the parsers have, and calamine's panic is no Exception.
    except BaseException as error:
        if type(error).__name__ == "PasswordError":
            raise _protected() from error
        problem = _("The workbook is damaged or incomplete. Open it and save it again.")
        raise ValidationError(problem) from error
