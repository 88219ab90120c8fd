"""Building blocks of a DCC: texts in its languages, and quantities in D-SI."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from lxml import etree

from budgets.engine.units import parse_unit
from budgets.procedures.schema import LANGUAGES, Text
from calibration_lab.numbers import canonical

from .dsi import converted, from_dsi, to_dsi
from .quantities import MISSING
from .source import Element

NAMESPACES = {
    "dcc": "https://ptb.de/dcc",
    "si": "https://ptb.de/si",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
# The prefix of refTypes for what the common vocabulary has no word for.
OWN = "calibrationLab_"
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")

Child = Element | None
Cells = Sequence[str | None]


@dataclass(frozen=True)
class Uncertainties:
    expanded: Cells
    factors: Cells
    probabilities: Cells


@cache
def _blank(name: str) -> Element:
    """Copying one takes a fraction of the time that declaring its namespaces does."""
    prefix, _, local = name.rpartition(":")
    return etree.Element(f"{{{NAMESPACES[prefix or 'dcc']}}}{local}", nsmap=NAMESPACES)


def node(name: str, *children: Child, text: str | None = None, ref: str = "") -> Element:
    """`name` is in the DCC's namespace unless it starts with `si:`. None is no child."""
    element = _blank(name).__copy__()
    if ref:
        element.set("refType", _NOT_XML.sub("", ref))
    if text is not None:
        element.text = _NOT_XML.sub(" ", text).strip()
    for child in children:
        if child is not None:
            element.append(child)
    return element


def leaf(name: str, value: object) -> Child:
    """Nothing for an empty value, which the schema would refuse."""
    element = node(name, text=str(value or ""))
    return element if element.text else None


def group(name: str, *children: Child) -> Child:
    return node(name, *children) if any(child is not None for child in children) else None


def in_every_language(text: Text | str) -> Text:
    """For typed words in a place where each content has to declare its language."""
    return text if isinstance(text, Text) else Text(**dict.fromkeys(LANGUAGES, text))


@dataclass(frozen=True)
class Words:
    """Writes texts in each of a certificate's languages."""

    languages: tuple[str, ...]

    def __call__(self, name: str, *texts: Text | str) -> Child:
        """One content for each language, with a line for each text. A plain string is a name, or
        was typed in one language, so strings alone give one content that declares none."""
        given = [text for text in texts if text]
        if not given:
            return None
        if all(isinstance(text, str) for text in given):
            return node(name, node("content", text="\n".join(map(str, given))))
        contents = []
        for language in self.languages:
            lines = (one if isinstance(one, str) else one.in_language(language) for one in given)
            contents.append(node("content", text="\n".join(lines)))
            contents[-1].set("lang", language)
        return node(name, *contents)


def _numbers(name: str, cells: Cells, suffix: str) -> Element:
    return node(f"si:{name}{suffix}", text=" ".join(cell or MISSING for cell in cells))


def _real(values: Cells, unit: str, spread: Uncertainties | str | None, suffix: str) -> Element:
    uncertainty = None
    if isinstance(spread, str):
        standard = node(f"si:standardMU{suffix}", _numbers("valueStandardMU", [spread], suffix))
        uncertainty = node(f"si:measurementUncertaintyUnivariate{suffix}", standard)
    elif spread is not None:
        expanded = node(
            f"si:expandedMU{suffix}",
            _numbers("valueExpandedMU", spread.expanded, suffix),
            _numbers("coverageFactor", spread.factors, suffix),
            _numbers("coverageProbability", spread.probabilities, suffix),
        )
        uncertainty = node(f"si:measurementUncertaintyUnivariate{suffix}", expanded)
    return node(
        "si:realListXMLList" if suffix else "si:real",
        _numbers("value", values, suffix),
        node(f"si:unit{suffix}", text=unit),
        uncertainty,
    )


def reals(
    values: Cells | str,
    unit: str,
    spread: Uncertainties | str | None = None,
    *,
    difference: bool | None = False,
) -> Element:
    """A list, or one value, with the printed digits. A string `spread` is a standard uncertainty.

    A unit outside the SI is repeated in SI units; only then does `difference` matter. A
    temperature of which that is not known (None) is not repeated, as it could be 255 K off.
    """
    cells, suffix = ([values], "") if isinstance(values, str) else (values, "XMLList")
    written = to_dsi(unit)
    printed = _real(cells, written.text, spread, suffix)
    if not written.si:
        return printed
    if written.is_scale:
        return node("si:hybrid", _real(cells, written.si, spread, suffix), printed)
    if difference is None and parse_unit(unit).has_offset:
        return printed

    def in_si(cells: Cells, difference: bool) -> Cells:
        target = from_dsi(written.si) or ""
        return [
            cell and canonical(converted(Decimal(cell), unit, target, difference=difference))
            for cell in cells
        ]

    if isinstance(spread, str):
        (spread,) = in_si([spread], True)
    elif spread is not None:
        spread = Uncertainties(in_si(spread.expanded, True), spread.factors, spread.probabilities)
    return node(
        "si:hybrid", _real(in_si(cells, bool(difference)), written.si, spread, suffix), printed
    )
