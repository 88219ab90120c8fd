"""What a nominal value stands for: a material measure's indication, or an instrument's reference.

A weight, a gauge block or a resistor indicates its nominal value (VIM 3.6 and 4.1), and what was
measured is its reference value. On an instrument's certificate the nominal value is the setting of
the standard, and the measured value is what the instrument showed. DCCs mark both alike.
"""

import re
from collections.abc import Mapping
from decimal import Decimal

from budgets.engine.units import compatible

from .dsi import converted, from_dsi
from .joining import Table
from .measurands import dimension_of, role_of, words_of
from .quantities import MISSING, Column

_MEASURE = re.compile(
    r"\bweights?\b|conventional.?mass|mass.?(standard|piece)|mass_|gewicht|konventionell|závaží"
    r"|konvenční|(gauge|gage).?block|(ring|plug|pin|step|slip) ga(ug|g)e|setting ring|endma(ß|ss)"
    r"|měrk[ay]|resistor|(resistance|capacitance|inductance|voltage) standard|shunt|capacitor"
    r"|inductor|decade|dekád|dekade|(normal|mess)widerstand|widerstandsnormal|rezistor|bočník"
    r"|etalon odporu|odporový etalon|kondenzátor|flask|pipet|burette|baňka|byreta|zener"
    r"|hardness.{0,12} block|vergleichsplatte|tvrdoměrná destička"
    r"|material measure|maßverkörperung|reference material",
    re.IGNORECASE,
)
_INSTRUMENT = re.compile(
    r"(?<!dia)(?<!para)(?<!milli)(?<!centi)(?<=\w)met(er|r)s?\b|\bmeter\b|teploměr|tlakoměr|balance"
    r"|weighing|\bscales?\b|waage|váh[ay]|call?iper|messschieber|posuvn|úchylkoměr|indicator|bridge"
    r"|comparator|můstek|(dial|height|depth|pressure) ga(ug|g)e|sensor|transmitter|logger"
    r"|messgerät",
    re.IGNORECASE,
)
# A source indicates its setting, but many calibrators measure as well.
_SOURCE = re.compile("calibrator|kalibr[aá]tor|source|quelle|zdroj|gener[aá]tor", re.IGNORECASE)
_SHOWN = re.compile(r"indicat|display|reading|shown|anzeige|angezeigt|údaj|indikov", re.IGNORECASE)
_DEVIATION = re.compile(
    "(?<!standard )(?<!flatness )deviation|(?<!standard)(?<!ebenheits)abweichung(?!sspanne)"
    "|(?<!směrodatná )(od|ú)chylk[ay](?! rovinnosti)",
    re.IGNORECASE,
)
_CORRECTION = re.compile("correction|korrektion|korekce", re.IGNORECASE)
# Quantities whose standards are mostly material measures.
_EMBODIED = ("kg", "m", "m³", "Ω", "F", "H")


def is_deviation(name: str) -> bool:
    """From the nominal value: not a standard deviation, nor one of form."""
    return bool(_DEVIATION.search(name))


def _is_measure(table: Table, roles: Mapping[str, int]) -> tuple[bool, bool]:
    """The answer, and whether the file bears it out."""
    nominal = table.columns[roles["nominal"]]
    measured = table.columns[roles["indicated"]] if "indicated" in roles else None
    value = table.columns[roles["reference"]] if "reference" in roles else measured
    if measured and ("reference" in roles or _SHOWN.search(words_of(measured))):
        return False, True
    if value and dimension_of(value) != dimension_of(nominal):
        return False, True
    if {"reference", "correction"} <= roles.keys():
        return False, True  # These two give the indication, whatever it is.
    # The item first: a balance's results may well speak of weights.
    for text in (table.item, " ".join([*table.path, *table.marks, *map(words_of, table.columns)])):
        is_named, is_instrument = bool(_MEASURE.search(text)), bool(_INSTRUMENT.search(text))
        if is_named != is_instrument:
            return is_named, True
    if "reference" in roles:
        return "error" not in roles, "error" in roles
    if _SOURCE.search(table.item):
        return True, False
    if any(compatible(from_dsi(nominal.unit) or "", unit) for unit in _EMBODIED):
        has_deviation = bool(roles.keys() & {"error", "correction"})
        return not has_deviation or bool(measured and measured.has_uncertainty), False
    return False, True


def _sizes(column: Column, unit: str) -> list[Decimal]:
    """NaN for a gap, and for a figure in a unit of another kind."""
    sizes = []
    for row in column.rows:
        symbol = from_dsi(row[0].unit) if row and row[0].value != MISSING else None
        if symbol is None or not compatible(symbol, unit):
            sizes.append(Decimal(MISSING))
        else:
            sizes.append(converted(Decimal(row[0].value), symbol, unit, difference=False))
    return sizes


def _sign_of_deviation(table: Table, roles: Mapping[str, int]) -> int:
    """1 if the “error” goes as measured minus nominal, -1 if against it, 0 if that is not seen."""
    if "reference" not in roles:
        return 0
    nominal, value, error = (table.columns[roles[r]] for r in ("indicated", "reference", "error"))
    unit = from_dsi(nominal.unit) or ""
    stated = (Decimal(row[0].value if row else MISSING) for row in error.rows)
    rows = zip(_sizes(value, unit), _sizes(nominal, unit), stated, strict=False)
    products = ((v - n) * e for v, n, e in rows)
    total = sum(product for product in products if product.is_finite())
    return (total > 0) - (total < 0)


def _role_of_measured(table: Table, roles: Mapping[str, int]) -> str:
    """A measured value far below the nominal one is a deviation if it is called so. Otherwise it
    is another measurand, such as a gauge block's variation in length, and has no role."""
    nominal, measured = table.columns[roles["nominal"]], table.columns[roles["indicated"]]
    if is_deviation(measured.name):
        return "error"
    unit = from_dsi(nominal.unit) or ""
    pairs = zip(_sizes(measured, unit), _sizes(nominal, unit), strict=False)
    ratios = [abs(m / n) for m, n in pairs if m.is_finite() and n.is_finite() and n]
    if not ratios or max(ratios) * 10 > 1:
        return "reference"
    words = " ".join([table.title, words_of(measured)])
    return "error" if is_deviation(words) or _CORRECTION.search(words) else ""


def _of_a_measure(table: Table, roles: dict[str, int]) -> tuple[dict[str, int], bool]:
    if "indicated" in roles and (role := _role_of_measured(table, roles)):
        roles.setdefault(role, roles["indicated"])
    roles["indicated"] = roles.pop("nominal")
    if "error" not in roles or "correction" in roles:
        roles.pop("error", None)
        return roles, True
    # Certificates of weights and gauge blocks call measured minus nominal the error.
    sign = _sign_of_deviation(table, roles)
    if sign >= 0:
        roles["correction"] = roles.pop("error")
    return roles, "reference" in roles


def place_nominal(table: Table, given: Mapping[str, int]) -> tuple[dict[str, int], bool]:
    """The roles with that of `nominal` settled, and whether the file leaves no doubt of them."""
    roles = dict(given)
    if "nominal" not in roles:
        return roles, True
    if roles.keys() & {"reference", "indicated", "error", "correction"}:
        is_measure, is_sure = _is_measure(table, roles)
    else:
        is_measure, is_sure = False, False
    if is_measure:
        roles, has_sign = _of_a_measure(table, roles)
        return roles, is_sure and has_sign
    roles.setdefault("reference", roles.pop("nominal"))
    return roles, is_sure


def beside_an_indication(table: Table) -> dict[str, int]:
    """Where a file marks an indication and a measured value but no reference, as a source's does,
    the measured value is the reference."""
    shown: list[int] = []
    measured: list[int] = []
    for at, column in enumerate(table.columns):
        if role_of(column.ref_types) == "reference":
            return {}
        if role_of(column.ref_types) == "indicated":
            is_shown = any(_SHOWN.search(ref_type) for ref_type in column.ref_types)
            (shown if is_shown else measured).append(at)
    if len(shown) != 1 or len(measured) != 1 or _SHOWN.search(table.columns[measured[0]].name):
        return {}
    return {"indicated": shown[0], "reference": measured[0]}
