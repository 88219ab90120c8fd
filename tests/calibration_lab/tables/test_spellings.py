import pytest

from calibration_lab.tables.spellings import is_unit, stated_unit

SPELLINGS = {
    "°C": "C, Deg C, degC, DEG C, deg. C, deg_C, *C, oC, ºC, ℃, ° C, Â°C, Celsius, degrees Celsius",
    "°F": "F, *F, (*F), Deg F, degF, Fahrenheit, °f",
    "K": "K, Kelvin, °K",
    "mK": "mK, [mK], millikelvin",
    "VDC": "VDC, V DC, Vdc, DCV, Volts DC, V (DC)",
    "VAC": "V AC, VAC, ACV",
    "mADC": "mADC, mA DC",
    "V": "V, Volts, VOLT, voltů",
    "A": "Amps",
    "Ω": "OHM, Ohms, ohm",
    "kΩ": "KOHM, kOhm",
    "%RH": "%RH, % r.v., %rh, % r. H., RH%",
    "%": "%, percent",
    "psig": "psig, PSIG",
    "rpm": "RPM",
    "kPa": "KPA, kpa",
    "mbar": "MBAR, mBar",
    "µm": "um, microns",
    "mm": "millimeters, milimetrech",
    "m³/h": "m³/h",
    "m/s": "m/s",
    "HRC": "HRC",
    "NTU": "NTU",
}


@pytest.mark.parametrize("unit", SPELLINGS)
def test_spellings_of_a_unit(unit):
    written = SPELLINGS[unit].split(", ")
    assert {text: stated_unit(text) for text in written} == dict.fromkeys(written, unit)
    assert is_unit(unit)


def test_what_is_no_unit():
    texts = ["", "-", "1", "95 %", "k=2", "k", "avg", "logger 123", "point", "count", "U", "OK"]
    texts += ["of", "MOHM", "mpa", "Mbar", "T1", "Probe", "a", "cycle time", "DC"]
    assert [text for text in texts if stated_unit(text)] == []


@pytest.mark.parametrize(
    ("text", "wanted", "unit"),
    [("F", "µF", "F"), ("F", "K", "°F"), ("C", "mAh", "A·s"), ("MM", "m", "mm"), ("c", "K", "°C")],
)
def test_the_wanted_unit_settles_a_spelling(text, wanted, unit):
    assert stated_unit(text, wanted=wanted) == unit
