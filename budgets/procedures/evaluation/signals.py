"""Standards that are read in ohms or microvolts, and converted through their coefficients."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal

from calibration_lab.numbers import canonical
from instruments.standards.characteristics import CHARACTERISTICS, THERMOCOUPLE

from ...engine.messages import N_
from ...engine.reference.thermocouples import TYPE_NUMBERS
from ...engine.units import compatible
from ..definition import Input
from ..measurement import Calibration, Device
from ..usage import role_of
from .problems import Blocked

# Exact inputs that take a unit off a signal, and put one on a bare number.
UNIT_CONSTANTS = {"one_ohm": (1.0, "Ω"), "one_degree": (1.0, "°C")}


def signal_unit(standard: Device | None) -> str:
    """Empty for a standard that is read directly.

    The property `reading_unit` names another unit, such as mV, or °C where the standard's own
    read-out already applies the coefficients.
    """
    if standard is None or standard.certificate is None or not standard.certificate.characteristic:
        return ""
    name = standard.certificate.characteristic
    if name not in CHARACTERISTICS:
        raise Blocked("unknown_name", N_("The procedure has no “%(name)s”."), name=name)
    usual, stated = CHARACTERISTICS[name].signal_unit, standard.properties.get("reading_unit")
    unit = (stated.value if stated else "") or usual
    if unit == "°C":
        return ""
    if not compatible(unit, usual):
        template = N_("%(standard)s measures in %(own)s, but %(unit)s is needed.")
        raise Blocked("standard_unit", template, standard=standard, own=unit, unit=usual)
    return unit


def reading_unit(item: Input, equipment: Mapping[str, Device]) -> str:
    """The unit in which an input is typed, which may be the declared "channel"."""
    with suppress(Blocked):
        of_the_role = (one for key, one in equipment.items() if role_of(key) == item.measured_with)
        return signal_unit(next(of_the_role, None)) or item.unit
    return item.unit


def _its90(stated: dict[str, str], signal: str) -> str:
    """Below the triple point of water the argon or the mercury sub-range holds, if certified."""
    known = defaultdict(lambda: "0", stated)
    ratio = f"{signal} / ({known['Rtpw']} * one_ohm)"
    above = f"sprt_temperature({ratio}, {', '.join(known[name] for name in 'abcd')})"
    mercury = f"sprt_temperature({ratio}, {known['a_Hg']}, {known['b_Hg']}, 0, 0)"
    argon = f"sprt_temperature_argon({ratio}, {known['a_Ar']}, {known['b_Ar']})"
    if "a" not in stated and "a_Hg" in stated:
        above = mercury
    below = argon if "a_Ar" in stated else mercury if "a_Hg" in stated else above
    return above if below == above else f"if({ratio} < 1, {below}, {above})"


def temperature_formula(certificate: Calibration, signal: str, junction: str) -> str:
    """In the model language, of the names `signal` and `junction` and of `UNIT_CONSTANTS`."""
    kind, known = certificate.characteristic, defaultdict(lambda: "0", certificate.coefficients)
    if kind == "its90":
        return _its90(certificate.coefficients, signal)
    if kind == "cvd":
        return f"cvd_temperature({signal}, {', '.join(known[n] for n in ('R0', *'ABC'))})"
    if kind == "steinhart_hart":
        log = f"ln({signal} / one_ohm)"
        reciprocal = f"{known['A']} + {known['B']} * {log} + {known['C']} * {log}^3"
        return f"(1 / ({reciprocal}) - 273.15) * one_degree"
    number = TYPE_NUMBERS[kind.removeprefix(THERMOCOUPLE).upper()]
    millivolts = ", ".join(canonical(Decimal(known[f"d{n}"]).scaleb(-3)) for n in range(4))
    emf = f"{signal} + tc_emf({junction}, {number})" if junction else signal
    return f"tc_own_temperature({emf}, {number}, {millivolts})"
