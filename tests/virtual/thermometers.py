"""Contact thermometers that show a temperature: glass, digital, with a transmitter, on a plate."""

from dataclasses import replace

import numpy as np

from . import thermal
from .equipment import Standard, card, within
from .scenario import Simulated
from .thermal import BLOCK, PRECISE, STIRRED, WORKING, Bath, Meter

WATER_BATH = Bath(0.01, 0.005)
GLASS_STANDARD = Standard("°C", -10, 210, 0.1, 0.03, drift=0.02, correction=0.3, points=12)
AMMETER = Standard("mA", 0, 25, 0.0001, 0.0004, 0.005, drift=0.0005, correction=0.002)
IN_AMPERES = Standard("A", 0, 0.025, 1e-6, 4e-6, drift=2e-6, correction=1e-4, points=6)


def _errors(error, temperatures):
    return [{"E": error(row.mean())} for row in temperatures]


def _by_eye(random, columns, division):
    """Read to a fifth of a division, by an eye that errs by up to a quarter of one."""
    parallax = division / 4 * thermal.partly_common(random, len(columns), 0.5)
    return thermal.displayed(columns + parallax[:, None], division / 5)


def glass(
    random,
    *,
    readings,
    nominals,
    division,
    standard=PRECISE,
    readout=None,
    stem=0.02,
    bath=WATER_BATH,
    noise=0.15,
    ice_point_shift=0,
):
    """`noise` is in divisions: the column sticks, and the eye wavers."""
    thermometer, equipment = thermal.standard_thermometer(random, standard, readout)
    error = thermal.smooth_error(random, division, nominals)
    true = bath.temperatures(random, nominals, readings)
    offsets = bath.gradients(random, nominals) + within(random, ice_point_shift)
    offsets += replace(bath, immersion_limit=stem).conduction(random, nominals)
    columns = true + error(true) + offsets[:, None] + random.normal(0, noise * division, true.shape)
    if standard is GLASS_STANDARD:
        own = thermometer.standard.indication(true)
        own += random.normal(0, 0.1 * standard.resolution, true.shape)
        reference = _by_eye(random, own, standard.resolution)
    else:
        reference = [thermometer.read(row) for row in true]
    found = thermal.measurement(
        card("°C", min(nominals) - division, max(nominals) + division, division),
        {**equipment, "bath": bath.card()},
        {**thermal.CONDITIONS, "stem_effect": stem, "ice_point_shift": ice_point_shift},
        nominals,
        reference=reference,
        indicated=_by_eye(random, columns, division),
    )
    return Simulated(found, _errors(error, true))


def _chain(random, readings, nominals, bath, *, size, noise, hysteresis, heating):
    """A probe with its electronics: the bath, what the chain makes of it, and its own error."""
    error = thermal.smooth_error(random, size, nominals)
    true = bath.temperatures(random, nominals, readings)
    offsets = bath.offsets(random, nominals) + random.uniform(0, heating)
    offsets += thermal.hysteresis_of(random, hysteresis, len(nominals))
    sensed = true + error(true) + offsets[:, None] + random.normal(0, noise, true.shape)
    return true, sensed, error


def indicating(
    random,
    *,
    readings,
    nominals,
    resolution=0.01,
    standard=PRECISE,
    readout=None,
    bath=STIRRED,
    noise=0.006,
    hysteresis=0.01,
    heating=0.005,
):
    thermometer, equipment = thermal.standard_thermometer(random, standard, readout)
    effects = {"noise": noise, "hysteresis": hysteresis, "heating": heating}
    true, sensed, error = _chain(random, readings, nominals, bath, size=20 * resolution, **effects)
    found = thermal.measurement(
        card("°C", min(nominals), max(nominals), resolution),
        {**equipment, "bath": bath.card()},
        {**bath.values(), "hysteresis": hysteresis, "heating_limit": heating},
        nominals,
        reference=[thermometer.read(row) for row in true],
        indicated=thermal.displayed(sensed, resolution),
    )
    return Simulated(found, _errors(error, true))


def transmitter(
    random,
    *,
    readings,
    nominals,
    standard=PRECISE,
    readout=None,
    ammeter=AMMETER,
    bath=STIRRED,
    noise=0.004,
    hysteresis=0.01,
    heating=0.005,
):
    """The first and the last point give 4 mA and 20 mA."""
    thermometer, equipment = thermal.standard_thermometer(random, standard, readout)
    meter = Meter(random, ammeter)
    low, span = nominals[0], nominals[-1] - nominals[0]
    effects = {"noise": noise, "hysteresis": hysteresis, "heating": heating}
    true, sensed, error = _chain(random, readings, nominals, bath, size=span / 400, **effects)
    found = thermal.measurement(
        card("°C", low, low + span),
        {**equipment, "ammeter": meter.card, "bath": bath.card()},
        {**bath.values(), "hysteresis": hysteresis, "heating_limit": heating, "supply": 24},
        nominals,
        reference=[thermometer.read(row) for row in true],
        current=[meter.read(4 + 16 * (row - low) / span) for row in sensed],
    )
    return Simulated(found, _errors(error, true))


def surface(
    random,
    *,
    readings,
    nominals,
    standard=WORKING,
    readout=None,
    contact=(1, 0.5, 0.3),
    plate=1,
    noise=0.3,
):
    """`contact` holds the limits of pressure, tilt and draught in per cent, and `plate` scales
    the plate's limits. A probe loses up to 4 % of the difference from the room, as the weighted
    one does in the published readings that the procedure quotes."""
    thermometer, equipment = thermal.standard_thermometer(random, standard, readout)
    count, loss, offset = len(nominals), random.uniform(0, 0.04), within(random, 0.5)

    def error(t):
        return offset - loss * (t - thermal.ROOM)

    true = Bath(0, 0.02).temperatures(random, nominals, max(readings, 2))
    limits = {
        "inhomogeneity": {30: 0.2 * plate, 550: 1.5 * plate},
        "surface_limit": {30: 0.1 * plate, 550: plate},
    }
    offsets = np.zeros(count)
    for table in limits.values():
        limit = np.interp(nominals, list(table), list(table.values()))
        offsets += limit * thermal.partly_common(random, count, 0.8)
    for percent in contact:
        limit = percent / 100 * (np.array(nominals) - thermal.ROOM)
        offsets += limit * thermal.partly_common(random, count, 0.5)
    sensed = true + error(true) + offsets[:, None] + random.normal(0, noise, true.shape)
    values = {**thermal.CONDITIONS, "force": 7.5, "surface_correction": "off"}
    values |= zip(("contact_limit", "tilt_limit", "draught_limit"), contact, strict=True)
    if readings == 1:
        values["repeatability"] = noise
    tables = {name: (table, "°C") for name, table in limits.items()}
    found = thermal.measurement(
        card("°C", 0, 600, 0.1),
        {**equipment, "plate": card("°C", 30, 550, material="Al", **tables)},
        values,
        nominals,
        reference=[thermometer.read(row) for row in true],
        indicated=thermal.displayed(sensed[:, :readings], 0.1),
    )
    return Simulated(found, _errors(error, true))


_SHALLOW = replace(BLOCK, immersion_limit=None, depth=70, diameter=5)
_IN_OHMS = {"readout": thermal.OHMMETER}

SCENARIOS = [
    *thermal.scenarios(
        "glass-thermometer",
        glass,
        {
            "usual": {"nominals": (38.5, 40, 41.5), "division": 0.05, "readings": 8},
            "glass standard, first calibration": {
                "nominals": (0, 50, 100, 150, 200),
                "division": 0.1,
                "standard": GLASS_STANDARD,
                "ice_point_shift": 0.03,
                "readings": 8,
            },
            "ends of the range, unsteady bath": {
                "nominals": (-38, 0, 150, 300),
                "division": 0.2,
                "bath": Bath(0.03, 0.08),
                "stem": 0.05,
                "readings": 10,
            },
            "standard in °F": {
                "nominals": (0, 20, 40),
                "division": 0.1,
                "standard": thermal.IN_FAHRENHEIT,
            },
            "standard in ohms": {"nominals": (20, 25, 30), "division": 0.05, **_IN_OHMS},
            "much heat conduction": {"nominals": (60, 70, 80, 90), "division": 0.1, "stem": 0.15},
        },
        scattered={"nominals": (0, 10, 20, 30, 40), "division": 0.1, "noise": 1.5},
    ),
    *thermal.scenarios(
        "indicating-thermometer",
        indicating,
        {
            "usual": {"nominals": (-20, 0, 50, 100, 150), "readings": 10},
            "coarse display": {"nominals": (0, 40, 80, 120), "resolution": 0.1},
            "ends of the range, shallow in a block": {
                "nominals": (-40, 200, 420, 650),
                "resolution": 0.1,
                "standard": WORKING,
                "bath": _SHALLOW,
                "noise": 0.05,
                "hysteresis": 0.2,
            },
            "standard in kelvins": {"nominals": (-60, 0, 200), "standard": thermal.IN_KELVINS},
            "standard in ohms": {"nominals": (-196, -80, 0, 400), "readings": 5, **_IN_OHMS},
        },
        scattered={"nominals": (0, 50, 100, 150, 200), "noise": 0.15},
    ),
    *thermal.scenarios(
        "temperature-transmitter",
        transmitter,
        {
            "usual": {"nominals": (0, 50, 100, 150, 200), "readings": 10},
            "narrow span below zero": {"nominals": (-50, -25, 0), **_IN_OHMS},
            "wide span in a block": {
                "nominals": (0, 200, 400, 600),
                "standard": WORKING,
                "bath": _SHALLOW,
                "noise": 0.03,
                "hysteresis": 0.2,
            },
            "standards in °F and amperes": {
                "nominals": (-30, 100, 250, 400),
                "standard": thermal.IN_FAHRENHEIT,
                "ammeter": IN_AMPERES,
            },
        },
        scattered={"nominals": (0, 25, 50, 75, 100), "noise": 0.15},
    ),
    *thermal.scenarios(
        "surface-thermometer",
        surface,
        {
            "usual": {"nominals": (50, 150, 200, 300, 400), "readings": 5},
            "one reading, stated s": {"nominals": (50, 100, 150, 200), "readings": 1, "noise": 0.6},
            "ends of the range": {"nominals": (35, 300, 540), "readings": 10, **_IN_OHMS},
            "standard in °F, good contact": {
                "nominals": (50, 150, 300),
                "standard": thermal.IN_FAHRENHEIT,
                "contact": (0.1, 0.05, 0.05),
                "noise": 0.1,
            },
        },
        scattered={
            "nominals": (50, 75, 100, 125, 150),
            "contact": (0.2, 0.1, 0.1),
            "plate": 0.5,
            "noise": 2,
        },
    ),
]
