import math
from decimal import Decimal

import pytest

from budgets.engine.messages import BudgetError
from budgets.engine.units import compatible, conversion_factor, convert_reading
from tests.support.budgets import codes, constant, evaluate, normal


@pytest.mark.parametrize(
    ("typed", "target", "factor"),
    [
        ("mPa·s", "Pa*s", 1e-3),
        ("mPa s", "mPa.s", 1),
        ("km/h", "m s⁻¹", 1 / 3.6),
        ("g/cm3", "kg/m^3", 1000),
        ("kΩ", "ohm", 1000),
        ("\N{OHM SIGN}", "V/A", 1),
        ("\N{MICRO SIGN}V", "\N{GREEK SMALL LETTER MU}V", 1),
        ("uV", "mV", 1e-3),
        ("%", "ppm", 1e4),
        ("% RH", "%", 1),
        ("°", "rad", math.pi / 180),
        ("°C", "mK", 1000),
        ("℃", "°F", 1.8),
        ("1/°C", "K-1", 1),
        ("µm/(m·K)", "1/K", 1e-6),
        ("W/m·K", "W/(m K)", 1),
        ("m3/h", "l/min", 1000 / 60),
        ("Nm", "J", 1),
        ("mbar", "hPa", 1),
        ("mmH2O", "Pa", 9.80665),
        ("ot/min", "1/s", 1 / 60),
    ],
)
def test_units_as_people_type_them(typed, target, factor):
    assert conversion_factor(typed, target) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "inputs", "unit", "value"),
    [
        ("y = a + 2 + b", [(1, "mm"), (3, None)], "µm", 6000),
        ("y = a*(1 + b)", [(200, "g"), (1, "%")], "g", 202),
        ("y = a*b", [(200, "g"), (1, "%")], "g", 2),
        ("y = a/b - 1", [(1010, "mm"), (1, "m")], "%", 1),
        ("y = a*sin(b)", [(2, "m"), (30, "°")], "m", 1),
        ("y = sqrt(2*a/b)", [(0.6, "hPa"), (1.2, "kg/m3")], "m/s", 10),
        ("y = kelvin(a)/b", [(26.85, "°C"), (100, "K")], None, 3),
        ("y = kelvin(a) + b", [(212, "°F"), (0, "K")], "K", 373.15),
        ("y = a + b", [(20, "°C"), (500, "mK")], "°C", 20.5),
        ("y = max(a, b)", [(1, "m"), (1200, "mm")], "m", 1.2),
        ("y = if(a > b, a, sqrt(-b*b))", [(1, "m"), (900, "mm")], "cm", 100),
    ],
)
def test_units_inside_a_model(model, inputs, unit, value):
    named = [constant(name, *item) for name, item in zip("ab", inputs, strict=True)]
    response = evaluate(model, *named, unit=unit)
    assert (response["value"], codes(response)) == (pytest.approx(value), [])


def test_a_sensitivity_is_in_the_results_unit_per_the_inputs():
    response = evaluate("y = x", normal("x", 1, 0.1, unit="mm"), unit="µm")
    assert (response["unit"], response["budget"][0]["sensitivity"]) == ("µm", 1000)


@pytest.mark.parametrize(("kelvins", "warned"), [(149, False), (150, True)])
def test_celsius_with_a_thermodynamic_temperature_is_suspect(kelvins, warned):
    response = evaluate("y = T - t", constant("T", kelvins, "K"), constant("t", 20, "°C"))
    assert codes(response) == ["celsius_with_kelvin"] * warned


@pytest.mark.parametrize(
    ("model", "unit", "result_unit"),
    [("y = exp(x)", "m", None), ("y = x", "m", "s"), ("y = x", "dB", "%"), ("y = x", "xyz", None)],
)
def test_units_that_do_not_fit_are_refused(model, unit, result_unit):
    with pytest.raises(BudgetError, match=f"“{unit}”"):
        evaluate(model, constant("x", 1, unit), unit=result_unit)


@pytest.mark.parametrize(
    ("reading", "source", "target", "converted"),
    [("20.00", "°C", "K", "293.15"), ("212", "°F", "°C", "100"), ("-40", "°C", "°F", "-40")],
)
def test_only_a_reading_takes_the_offset(reading, source, target, converted):
    assert convert_reading(Decimal(reading), source, target) == Decimal(converted)


@pytest.mark.parametrize(("turns", "angle"), [("rpm", "rad/s"), ("Hz", "°/s"), ("ot", "rad")])
def test_revolutions_are_not_taken_for_radians(turns, angle):
    assert not compatible(angle, turns)
    with pytest.raises(BudgetError, match="cannot be converted"):
        convert_reading(Decimal(60), turns, angle)
    assert convert_reading(Decimal(120), "ot/min", "Hz") == 2
