"""One dcc:quantity as a column of figures, whichever of D-SI's forms it is written in."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration_lab.numbers import canonical, parse_number

from .dsi import normalised
from .source import Element, text_of

MISSING = "NaN"
_SCALARS = ("real", "constant")
_EXPANDED = ("valueExpandedMU", "uncertainty")
_STANDARD = ("valueStandardMU", "standardUnc")
_DIFFERENCE = re.compile(
    "error|deviation|correction|abweichung|chyba|odchylka|korek", re.IGNORECASE
)
_FRACTIONS = {r"\one": "1", r"\percent": "0.01", r"\ppm": "0.000001"}


@dataclass(frozen=True)
class Figure:
    """Numbers are text, digit for digit as in the file, and empty where it gives none."""

    value: str
    unit: str
    expanded_uncertainty: str = ""
    coverage_factor: str = ""


@dataclass(frozen=True)
class Column:
    """Each row holds one value, in as many units as si:hybrid repeats it in.

    A `problem` makes the column unusable, and is raised only if someone asks for that column.
    """

    name: str
    ref_types: tuple[str, ...]
    rows: tuple[tuple[Figure, ...], ...]
    is_scalar: bool = False
    problem: str = ""
    notes: tuple[str, ...] = ()

    @property
    def has_uncertainty(self) -> bool:
        return any(figure.expanded_uncertainty for row in self.rows for figure in row)

    @property
    def unit(self) -> str:
        return next((row[0].unit for row in self.rows if row), "")


class _Unusable(Exception):
    pass


def _number(text: str, notes: list[str]) -> str:
    if text.lower() == "nan":
        return MISSING
    if (number := parse_number(text)) is None:
        raise _Unusable(_("“%(text)s” is not a number.") % {"text": text[:40]})
    if re.fullmatch(r"[-+.\deE]+", text):
        return text
    notes.append(_("Some numbers are not written as the schema asks. Check the decimal marks."))
    return canonical(number)


def _numbers(holder: Element, names: tuple[str, ...], count: int, notes: list[str]) -> list[str]:
    """A figure for each of `count` rows, where one may stand for all. Empty texts if absent."""
    tags = [name + suffix for name in names for suffix in ("", "XMLList")]
    words = _words(next(holder.iter(*tags), None))
    if len(words) not in (0, 1, count):
        raise _Unusable(
            _("There are %(values)s values but %(found)s entries in “%(tag)s”.")
            % {"values": count, "found": len(words), "tag": names[0]}
        )
    figures = [_number(word, notes) for word in words] or [""]
    return figures * count if len(figures) == 1 else figures


def _words(element: Element | None) -> list[str]:
    text = (element.text or "").strip() if element is not None else ""
    if element is not None and not element.tag.endswith("XMLList"):
        return [text] if text else []
    return [word.rstrip(",;") for word in re.split(r"[ \t\r\n]+", text) if word.rstrip(",;")]


def _uncertainties(holder: Element, count: int, notes: list[str]) -> list[tuple[str, str]]:
    """U and k for each row. Other forms are restated so that U/k is the producer's u."""
    expanded, factors, standard, low, high = (
        _numbers(holder, names, count, notes)
        for names in (_EXPANDED, ("coverageFactor",), _STANDARD, ("intervalMin",), ("intervalMax",))
    )
    if holder.tag == "constant":
        expanded, standard = [""] * count, standard if standard[0] else expanded
    if expanded[0]:
        return list(zip(expanded, factors, strict=True))
    if not standard[0]:
        return [("", "")] * count
    if not (low[0] and high[0]):
        notes.append(_("The file gives standard uncertainties, which are shown with k = 1."))
        return [(figure, "1") for figure in standard]
    notes.append(_("The file gives coverage intervals. U is half of each, and k is U over u."))
    found = []
    for u, start, end in zip(standard, low, high, strict=True):
        half = (Decimal(end) - Decimal(start)) / 2
        usable = half.is_finite() and Decimal(u).is_finite() and Decimal(u)
        found.append((canonical(half), f"{half / Decimal(u):.4f}") if usable else (MISSING, ""))
    return found


def _figures(element: Element, notes: list[str], unit: str = "") -> list[Figure]:
    if element.tag == "list":
        return [figure for child in _holders(element) for figure in _figures(child, notes)]
    if element.tag == "realList":
        unit = element.findtext("listUnit", "")
        figures = [f for real in element.iterfind("real") for f in _figures(real, notes, unit)]
        tags = ("listMeasurementUncertaintyUnivariate", "listUnivariateUnc")
        for shared in element.iterchildren(*tags):
            ((expanded, factor),) = _uncertainties(shared, 1, notes)
            figures = [
                f if f.expanded_uncertainty else Figure(f.value, f.unit, expanded, factor)
                for f in figures
            ]
        return figures
    words = _words(next(element.iterchildren("value", "valueXMLList"), None))
    if not words:
        return [Figure(MISSING, normalised(unit))] if element.tag in _SCALARS else []
    values = [_number(word, notes) for word in words]
    units = _words(next(element.iterchildren("unit", "unitXMLList"), None)) or [unit]
    if len(units) not in (1, len(values)):
        raise _Unusable(
            _("There are %(values)s values but %(found)s entries in “%(tag)s”.")
            % {"values": len(values), "found": len(units), "tag": "unit"}
        )
    units = [normalised(text) for text in units] * (len(values) // len(units))
    # D-SI gives an uncertainty no unit of its own, but some producers do.
    for inner in element.xpath("*//unit | *//unitXMLList"):
        if other := set(map(normalised, _words(inner))) - set(units):
            problem = _("Its uncertainty has another unit than its value, %(unit)s.")
            raise _Unusable(problem % {"unit": min(other)[:40]})
    rows = zip(values, units, _uncertainties(element, len(values), notes), strict=True)
    return [Figure(value, unit, *uncertainty) for value, unit, uncertainty in rows]


def _holders(element: Element) -> Iterator[Element]:
    return element.iterchildren(*_SCALARS, "realListXMLList", "realList", "list")


def _relative(quantity: Element, count: int, notes: list[str]) -> list[Figure]:
    holder = quantity.find("relativeUncertainty/*")
    relative = [] if holder is None else _figures(holder, notes)
    relative = relative * count if len(relative) == 1 else relative
    if len(relative) != count:
        return []
    notes.append(_("The file gives only relative uncertainties, which were taken as expanded."))
    return relative


def _with_relative(quantity: Element, figures: list[Figure], notes: list[str]) -> list[Figure]:
    if _DIFFERENCE.search(f"{quantity.get('refType', '')} {text_of(quantity.find('name'))}"):
        return figures
    relative = _relative(quantity, len(figures), notes)
    if not relative or any(f.unit not in _FRACTIONS for f in relative):
        return figures
    sizes = (
        abs(Decimal(figure.value) * Decimal(part.value) * Decimal(_FRACTIONS[part.unit]))
        for figure, part in zip(figures, relative, strict=True)
    )
    return [
        replace(figure, expanded_uncertainty=canonical(size.normalize()))
        for figure, size in zip(figures, sizes, strict=True)
    ]


def ref_types_of(element: Element) -> tuple[str, ...]:
    return tuple(element.get("refType", "").split())


def column_of(quantity: Element) -> Column | None:
    """None for a quantity that holds words or complex numbers."""
    hybrid = quantity.find("hybrid")
    holders = list(_holders(quantity if hybrid is None else hybrid))
    if not holders:
        return None
    name = text_of(quantity.find("name")) or " ".join(holders[0].findtext("label", "").split())
    column = Column(name, ref_types_of(quantity), (), holders[0].tag in _SCALARS)
    notes: list[str] = []
    try:
        series = [figures for holder in holders if (figures := _figures(holder, notes))]
        if len({len(figures) for figures in series}) > 1:
            raise _Unusable(_("Its lists in different units differ in length."))
        if series and not any(f.expanded_uncertainty for figures in series for f in figures):
            series[0] = _with_relative(quantity, series[0], notes)
    except _Unusable as problem:
        return replace(column, rows=((),), problem=str(problem))
    rows = tuple(zip(*series, strict=True))
    return replace(column, rows=rows, notes=tuple(dict.fromkeys(notes))) if rows else None


def relative_column(quantity: Element) -> Column | None:
    """A relative uncertainty that `column_of` could not apply, as a column of its own. That of an
    error is a fraction of the value that was measured, and not of the error."""
    if quantity.find("relativeUncertainty") is None:
        return None
    column = column_of(quantity)
    if column is None or column.has_uncertainty or column.problem:
        return None
    notes: list[str] = []
    own = Column("U", ("relativeUncertainty",), ((),), column.is_scalar)
    try:
        rows = tuple((figure,) for figure in _relative(quantity, len(column.rows), notes))
    except _Unusable as problem:
        return replace(own, problem=str(problem))
    return replace(own, rows=rows, notes=tuple(notes)) if rows else None
