"""The statements that declare the units of a DCC which D-SI lacks."""

from collections.abc import Iterator
from decimal import Decimal

from budgets.engine.messages import N_
from budgets.engine.units import parse_unit
from budgets.procedures.schema import worded
from calibration_lab.numbers import canonical

from .dsi import FOREIGN, converted, from_dsi, to_dsi
from .elements import NAMESPACES, OWN, Words, leaf, node
from .source import Element

_UNIT_TAGS = [f"{{{NAMESPACES['si']}}}{name}" for name in ("unit", "unitXMLList")]


def _definition(text: str, words: Words) -> str:
    symbol = from_dsi(text) or text.removeprefix(FOREIGN)
    written = to_dsi(symbol)
    if not written.si or written.is_scale:
        said = worded(N_("Values in %(unit)s are not converted to SI units."), unit=symbol)
        return " / ".join(map(said.in_language, words.languages))
    target = from_dsi(written.si) or ""
    step = canonical(converted(Decimal(1), symbol, target, difference=True))
    if not parse_unit(symbol).has_offset:
        return f"1 {symbol} = {step} {written.si}"
    zero = canonical(converted(Decimal(0), symbol, target, difference=False))
    return f"0 {symbol} = {zero} {written.si}; Δ 1 {symbol} = {step} {written.si}"


def unit_statements(root: Element, words: Words) -> Iterator[Element]:
    for text in dict.fromkeys(unit.text or "" for unit in root.iter(*_UNIT_TAGS)):
        if text.startswith(FOREIGN):
            definition = leaf("nonSIDefinition", _definition(text, words))
            yield node("statement", definition, leaf("nonSIUnit", text), ref=f"{OWN}nonSIUnit")
