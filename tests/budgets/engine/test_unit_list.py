"""Sizes are from NIST SP 811, appendix B."""

import math

import pytest

from budgets.engine.messages import BudgetError
from budgets.engine.quantity_kinds import (
    KINDS,
    certain_kind,
    describe_unit,
    kind_named,
    kinds_match,
    kinds_of,
)
from budgets.engine.unit_list import alternatives, spellings
from budgets.engine.unit_reading import reading_units
from budgets.engine.units import compatible, conversion_factor, parse_unit
from tests.support.budgets import codes, constant, evaluate


@pytest.mark.parametrize(
    ("typed", "target", "factor"),
    [
        ("cNm", "Nm", 0.01),
        ("kNm", "N·m", 1000),
        ("daNm", "N m", 10),
        ("ft·lb", "Nm", 1.355818),
        ("in-lbs", "Nm", 0.1129848),
        ("oz.in", "mNm", 7.061552),
        ("kpm", "Nm", 9.80665),
        ("kp", "N", 9.80665),
        ("% r.v.", "%RH", 1),
        ("%RV", "%", 1),
        ("psig", "Pa", 6894.757),
        ("bar (g)", "kPa", 100),
        ("mbar abs", "psia", 100 / 6894.757),
        ("Torr", "Pa", 133.3224),
        ("mm Hg", "Pa", 133.3224),
        ("inH2O", "Pa", 249.0889),
        ("kg/cm²", "Pa", 98066.5),
        ("at", "Pa", 98066.5),
        ("rps", "Hz", 1),
        ("RPM", "rps", 1 / 60),
        ("ot./min", "min⁻¹", 1),
        ("mVAC", "V", 1e-3),
        ("µA DC", "mA", 1e-3),
        ("°K", "°C", 1),
        ("Nm³/h", "Nl/min", 1000 / 60),
        ("cfm", "m³/s", 4.719474e-4),
        ("µS/cm", "mS/m", 0.1),
        ("ppb", "ppm", 1e-3),
        ("mil", "µm", 25.4),
        ("Gs", "mT", 0.1),
        ("Oe", "A/m", 79.57747),
        ("PS", "W", 735.4988),
        ("fc", "lx", 10.76391),
        ("″", "rad", 4.848137e-6),
        ("mm/m", "mrad", 1),
        ("dBA", "dB(A)", 1),
        ("HV 10", "HV10", 1),
        # Not on the list.
        ("kgf/cm²", "Pa", 98066.5),
        ("Btu/h", "W", 0.2930711),
        ("ksi", "MPa", 6.894757),
        ("µatm", "Pa", 0.101325),
        ("mCi", "MBq", 37),
    ],
)
def test_the_trades_spellings(typed, target, factor):
    assert conversion_factor(typed, target) == pytest.approx(factor, rel=1e-6)


@pytest.mark.parametrize(
    "pair",
    [
        "pH nH",
        "pH %",
        "dB dBm",
        "dB dB(A)",
        "HRC HRB",
        "HV10 HV30",
        "NTU FNU",
        "°Bx %",
        "°Bx °",
        "° %",
        "mrad ppm",
        "rps rad/s",
        "1/min °/s",
        "ot %",
        "psig psia",
        "VDC VAC",
        "Vpp V",
        "Nl/min l/min",
        "%RH %vol",
        "mil °",
    ],
)
def test_what_must_not_convert(pair):
    first, second = pair.split()
    assert parse_unit(first) and parse_unit(second)
    assert not compatible(first, second) and not compatible(second, first)


@pytest.mark.parametrize(
    ("typed", "said"),
    [("mt", "Write one of: t, m, mT"), ("cps", "cP, 1/s"), ("mpa/s", "MPa"), ("ma", "not a known")],
)
def test_a_spelling_with_several_meanings_or_an_absurd_one_is_refused(typed, said):
    with pytest.raises(BudgetError, match=said):
        parse_unit(typed)


def test_every_spelling_is_read_and_every_kind_owns_its_units():
    assert all(describe_unit(text, "cs") for text in spellings() if not alternatives(text))
    strays = [(k, u) for k, kind in KINDS.items() for u in kind.units if k not in kinds_of(u)]
    assert strays == []
    assert all(kind_named(k.en) == kind_named(k.cs) == k.key for k in KINDS.values())


@pytest.mark.parametrize(
    ("unit", "kind"),
    [
        ("VDC", "dc_voltage"),
        ("mA AC", "ac_current"),
        ("psig", "gauge_pressure"),
        ("%RV", "relative_humidity"),
        ("°F", "temperature"),
        ("°", "angle"),
        ("N*m", "torque"),
        ("kJ", "energy"),
        ("g/cm3", "density"),
        ("yd", "length"),
        *((unit, "") for unit in ("V", "bar", "kgf/cm²", "%", "dB", "W", "", "blorp")),
    ],
)
def test_the_kind_that_a_unit_alone_tells(unit, kind):
    assert certain_kind(unit) == kind


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Teplota vzduchu", "temperature"),
        ("TEPLOTA ROSNEHO BODU", "dew_point"),
        ("Voltage (AC)", "ac_voltage"),
        ("Absolute humidity", "absolute_humidity"),
        *((text, "") for text in ("Napětí", "Temperature and humidity", "Temperature coefficient")),
    ],
)
def test_the_kind_that_a_name_tells(text, kind):
    assert kind_named(text) == kind


def test_only_frequency_and_rotational_speed_stand_for_each_other():
    pairs = {frozenset((a, b)) for a in KINDS for b in KINDS if a != b and kinds_match(a, b)}
    assert pairs == {frozenset(("frequency", "rotational_speed"))}


def test_what_a_unit_was_taken_to_mean():
    assert describe_unit("cNm") == "cNm: centinewton metre, 0.01 N·m"
    assert describe_unit("cNm", "cs") == "cNm: centinewtonmetr, 0,01 N·m"
    assert describe_unit("F") == "F: farad (≠ °F)"
    assert describe_unit("blorp") == ""


def test_one_reading_of_units_leaves_no_trace_in_the_other():
    for _ in range(2):
        assert evaluate("y = n", constant("n", 1, "rps"), unit="Hz")["value"] == 1
        with reading_units(as_first_released=True):
            first = evaluate("y = n", constant("n", 1, "rps"), unit="Hz")["value"]
        assert first == pytest.approx(2 * math.pi)


@pytest.mark.parametrize(
    ("model", "unit", "result_unit", "warned"),
    [
        ("y = x", "rpm", "rad/s", True),
        ("y = x/t", "°", "rps", True),
        ("y = 2*pi*x", "rpm", "rad/s", False),
        ("y = x/t/(2*pi)", "rad", "Hz", False),
        ("y = cos(x)/t", "°", "Hz", False),
    ],
)
def test_a_model_that_takes_turns_for_radians_is_told(model, unit, result_unit, warned):
    response = evaluate(model, constant("x", 1, unit), constant("t", 1, "s"), unit=result_unit)
    assert ("turns_with_radians" in codes(response)) == warned
