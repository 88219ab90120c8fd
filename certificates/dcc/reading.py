"""Another laboratory's DCC as its heading and its tables."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .joining import Table, combined, own_tables
from .measurands import (
    by_measurand,
    dimension_of,
    first_with_role,
    marks_of,
    role_of,
)
from .quantities import column_of, ref_types_of
from .source import Element, open_dcc, text_of
from .unread import no_tables, unread_results

_BEFORE = re.compile("before(adjustment|repair)|asfound", re.IGNORECASE)


@dataclass(frozen=True)
class Document:
    identifier: str
    issuer: str
    calibrated_on: date | None
    recalibrate_on: date | None
    item: str
    item_identifiers: tuple[str, ...]
    tables: tuple[Table, ...]
    warnings: tuple[str, ...]


def _statuses(container: Element) -> list[Element]:
    return [
        condition
        for condition in container.iterfind("influenceConditions/influenceCondition")
        if _BEFORE.search(condition.findtext("status", ""))
    ]


def is_as_found(container: Element) -> bool:
    """Whether its own figures are from before an adjustment."""
    is_marked = _statuses(container) and not _as_found_tables(container)
    return bool(_BEFORE.search(container.get("refType", "")) or is_marked)


def _as_found_tables(container: Element) -> list[Table]:
    """A condition may hold the figures from before an adjustment, or only say when these are."""
    return [
        replace(table, is_as_found=True)
        for condition in _statuses(container)
        for table in _tables(condition)
        if len(table.columns) > 1
        and (table.length > 1 or any(role_of(column.ref_types) for column in table.columns))
    ]


def _tables(container: Element) -> list[Table]:
    own = own_tables(container)
    parts = list(own)
    for child in container.iterchildren("measurementResult", "results", "result", "data", "list"):
        parts += _tables(child)
    name, earlier = text_of(container.find("name")), _as_found_tables(container)
    is_earlier = is_as_found(container)
    tables = combined(parts)
    if len(tables) == 1 and len(tables[0].columns) == 1:
        (column,) = tables[0].columns
        column = replace(
            column,
            name=(name or column.name) if len(column.rows) > 1 and own else (column.name or name),
            ref_types=column.ref_types + ref_types_of(container) * (not role_of(column.ref_types)),
        )
        tables = [replace(tables[0], columns=(column,))]
    return [
        replace(
            table,
            title=table.title or name,
            is_as_found=table.is_as_found or is_earlier,
            path=(name, *table.path) if name else table.path,
            marks=table.marks | marks_of(name, ref_types_of(container)),
        )
        for table in (*tables, *earlier)
    ]


def _with_items_nominal(table: Table, items: Sequence[Element]) -> Table:
    """A single weight or resistor may have its nominal value on the item, and not in the result."""
    result = first_with_role(table.columns)
    if len(items) != 1 or not result or table.length > 1:
        return table
    stated = filter(None, map(column_of, items[0].iterfind("itemQuantities/itemQuantity")))
    nominal = first_with_role(list(stated), ("nominal",))
    values = [c for c in table.columns if role_of(c.ref_types) not in ("", "uncertainty")]
    if not nominal or len(values) > 1 or dimension_of(nominal) != dimension_of(result):
        return table
    return replace(table, columns=(*table.columns, nominal))


def _all_tables(root: Element) -> list[Table]:
    items = root.findall(".//items/item")
    names = (text_of(name) for name in root.xpath(".//items/name | .//items/item/name"))
    item = " ".join([*names, *(ref_type for one in items for ref_type in ref_types_of(one))])
    tables = [
        replace(table, title=name or table.title, columns=columns, item=item)
        for part in root.iterfind("measurementResults")
        for table in _tables(part)
        for name, columns in by_measurand(table.columns)
    ]
    titles = Counter((table.title, table.is_as_found) for table in tables)
    for at, table in enumerate(tables):
        if not table.title or titles[table.title, table.is_as_found] > 1:
            tables[at] = replace(table, title=_longer_title(table))
    return [_with_items_nominal(table, items) for table in tables]


def _longer_title(table: Table) -> str:
    result = first_with_role(table.columns)
    names = (*table.names, table.title or (result.name if result else ""))
    return " / ".join(dict.fromkeys(filter(None, names)))


def _day(text: str | None) -> date | None:
    try:
        return date.fromisoformat((text or "").strip()[:10])
    except ValueError:
        return None


def read_dcc(content: bytes) -> Document:
    """From XML or from a PDF that has it attached. Results come before as-found tables."""
    warnings: list[str] = []
    root = open_dcc(content, warnings)
    try:
        if not (tables := _all_tables(root)):
            raise no_tables(root)
        warnings += dict.fromkeys(unread_results(root))
    except RecursionError:
        raise ValidationError(_("The lists in the file are nested too deeply.")) from None
    identifier = text_of(root.find(".//coreData/uniqueIdentifier"))
    calibrated_on = _day(root.findtext(".//coreData/endPerformanceDate")) or _day(
        root.findtext(".//coreData/beginPerformanceDate")
    )
    if not identifier:
        warnings.append(_("The DCC does not follow the schema: it has no unique identifier."))
    if not calibrated_on:
        warnings.append(_("The DCC does not follow the schema: it has no date of calibration."))
    due = (
        _day(statement.findtext("date"))
        for statement in root.iterfind(".//statements/statement")
        if "recalibration" in statement.get("refType", "").lower()
    )
    identifiers = root.iterfind(".//items//identification/value")
    return Document(
        identifier=identifier,
        issuer=text_of(root.find(".//calibrationLaboratory/contact/name")),
        calibrated_on=calibrated_on,
        recalibrate_on=next(filter(None, due), None),
        item=text_of(root.find(".//items/item/name")),
        item_identifiers=tuple(filter(None, map(text_of, identifiers))),
        tables=tuple(sorted(tables, key=lambda table: table.is_as_found)),
        warnings=tuple(warnings),
    )
