"""Industrial platinum thermometers, alone and in pairs, and thermistors."""

import math
from dataclasses import replace

import numpy as np

from . import scales, thermal
from .equipment import Standard, card, within
from .scenario import Simulated
from .thermal import BRIDGE, PRECISE, STIRRED, Bath, Meter

SHORT_STEMS = Bath(0.008, 0.005, depth=45, diameter=5)
WIDE_BRIDGE = replace(BRIDGE, high=4000, resolution=0.001, expanded=0.002)
IN_KILOHMS = Standard("kΩ", 0, 4, 1e-6, 1e-5, 0.003, drift=1e-5, correction=0.002, points=5)
HIGH_OHMS = Standard("Ω", 0, 4e5, 0.01, 0.05, 0.004, drift_percent=0.002, correction_percent=0.02)
HIGH_KILOHMS = Standard("kΩ", 0, 400, 1e-4, 5e-4, 0.02, drift_percent=0.01, correction_percent=0.5)

# ln(R/R25) = A + B/T + C/T² + D/T³ by β25/85, from the data sheet of Vishay's NTCLE100E3.
CERAMICS = {
    3977: (-14.6337, 4791.842, -115334, -3.730535e6),
    3740: (-13.8973, 4557.725, -98275, -7.522357e6),
}
_AT_ZERO = scales.reference_ratio(0)
# Impurities add a constant resistance (Matthiessen's rule), which gives IEC 60751's smaller α.
_PURITY = (scales.callendar(100) - 1) / (scales.reference_ratio(100) / _AT_ZERO - 1)


class Platinum:
    """Follows ITS-90 with a deviation function, and so no parabola. `spread` is 1 for R0 and α
    within class A. The bends are assumed: s is about 0.06 °C at 400 °C and at −196 °C."""

    def __init__(self, random, nominal, spread=1):
        self.nominal = nominal
        self.at_zero = nominal * (1 + within(random, 4e-4 * spread))
        self.purity = _PURITY * (1 + within(random, 1e-3 * spread))
        self.above, self.below = spread * random.normal(0, (1e-4, 2e-4))

    def resistance(self, t):
        rise = self.purity * (scales.reference_ratio(t) / _AT_ZERO - 1)
        bend = self.above * rise if t > 0 else self.below * math.log1p(rise)
        return self.at_zero * (1 + rise + bend * rise)

    def deviation(self, t):
        """In °C, from IEC 60751."""
        return scales.solve(scales.callendar, self.resistance(t) / self.nominal, t) - t


class Thermistor:
    """R25 is within 1 % and β within 0.5 % of the data sheet, whose curve has four terms."""

    def __init__(self, random, nominal, beta, spread=1):
        self.nominal, self.beta = nominal, beta
        self.at_25 = nominal * (1 + within(random, 0.01 * spread))
        self.steepness = 1 + within(random, 0.005 * spread)

    def resistance(self, t):
        terms = (c / (t + scales.ZERO) ** n for n, c in enumerate(CERAMICS[self.beta]))
        return self.at_25 * math.exp(self.steepness * sum(terms))

    def _by_beta(self, resistance):
        return 1 / (1 / 298.15 + math.log(resistance / self.nominal) / self.beta) - scales.ZERO

    def temperature(self, resistance):
        return scales.solve(self.resistance, resistance, self._by_beta(resistance))

    def deviation(self, t):
        """In °C, from the β equation with the nominal figures."""
        return self._by_beta(self.resistance(t)) - t


def _standard(random, kind, bridge, in_ohms):
    return thermal.StandardInOhms(random, kind, bridge) if in_ohms else Meter(random, kind)


def _resistances(sensor, rows):
    return np.array([[sensor.resistance(t) for t in row] for row in rows.tolist()])


def _compare(
    random,
    sensor,
    *,
    readings,
    nominals,
    meter,
    current,
    dissipation,
    values,
    heating=(0, 1),
    standard=PRECISE,
    in_ohms=False,
    bath=STIRRED,
    noise=0.002,
    hysteresis=0.005,
    connection="four",
    leads=0,
    leads_limit=0,
):
    """The measurement, and the true temperatures. The truth is the sensor at no current.

    `heating` bounds the share of R·I²/h that arises. A data sheet's h is the least that holds,
    so any share may; a measured h leaves a share near 1.
    """
    bridge = Meter(random, meter)
    thermometer = _standard(random, standard, bridge, in_ohms)
    true = bath.temperatures(random, nominals, readings)
    milliwatts = np.array([sensor.resistance(t) for t in nominals]) * current**2 / 1000
    offsets = bath.offsets(random, nominals) + random.uniform(*heating) * milliwatts / dissipation
    offsets += thermal.hysteresis_of(random, hysteresis, len(nominals))
    felt = true + offsets[:, None] + random.normal(0, noise, true.shape)
    ohms = _resistances(sensor, felt) + leads + within(random, leads_limit)
    stated = {
        "R_nominal": sensor.nominal,
        "current": current,
        "dissipation": dissipation,
        "hysteresis": hysteresis,
        "connection": connection,
        "leads": leads,
        "leads_limit": leads_limit,
    }
    found = thermal.measurement(
        card("°C", min(nominals), max(nominals)),
        {"thermometer": thermometer.card, "bridge": bridge.card, "bath": bath.card()},
        bath.values() | stated | values,
        nominals,
        reference=[thermometer.read(row) for row in true],
        resistance=[bridge.read(row) for row in ohms],
    )
    return found, true.mean(axis=1).tolist()


def platinum(random, *, nominal=100, meter=BRIDGE, current=1, **settings):
    sensor = Platinum(random, nominal)
    values = {"construction": "wire"}
    found, temperatures = _compare(
        random, sensor, meter=meter, current=current, dissipation=20, values=values, **settings
    )
    truths = [
        {"dR": sensor.resistance(t) - nominal * scales.callendar(t), "dt": sensor.deviation(t)}
        for t in temperatures
    ]
    return Simulated(found, truths, {"cvd": sensor.resistance})


def thermistor(random, *, nominal=10000, beta=3977, meter=HIGH_OHMS, current=0.01, **settings):
    sensor = Thermistor(random, nominal, beta)
    values = {"beta_nominal": beta}
    found, temperatures = _compare(
        random, sensor, meter=meter, current=current, dissipation=2, values=values, **settings
    )
    tables = {"steinhart_hart": sensor.temperature, "beta": sensor.resistance}
    return Simulated(found, [{"dt": sensor.deviation(t)} for t in temperatures], tables)


def pair(
    random,
    *,
    readings,
    nominals,
    nominal=500,
    meter=WIDE_BRIDGE,
    standard=PRECISE,
    in_ohms=False,
    bath=SHORT_STEMS,
    second_from=None,
    noise=0.002,
):
    """The first point is the coldest. From `second_from` up, another bath has its own standard."""
    bridge = Meter(random, meter)
    sensors = {"flow": Platinum(random, nominal), "return": Platinum(random, nominal)}
    thermometer = _standard(random, standard, bridge, in_ohms)
    equipment = {"thermometer": thermometer.card, "bridge": bridge.card, "bath": bath.card()}
    thermometers, by_bath = [thermometer] * len(nominals), [nominals]
    if second_from is not None:
        second = _standard(random, standard, bridge, in_ohms)
        equipment |= {"second_thermometer": second.card, "second_bath": bath.card(second_from, 300)}
        thermometers = [thermometer if t < second_from else second for t in nominals]
        first = thermometers.count(thermometer)
        by_bath = [nominals[:first], nominals[first:]]
    true = bath.temperatures(random, nominals, readings)
    conduction = bath.conduction(random, nominals)  # The two sensors are built alike.
    columns = {"reference": [one.read(row) for one, row in zip(thermometers, true, strict=True)]}
    for name, sensor in sensors.items():
        offsets = conduction + np.concatenate([bath.gradients(random, part) for part in by_bath])
        felt = true + offsets[:, None] + random.normal(0, noise, true.shape)
        columns[f"R_{name}"] = [bridge.read(row) for row in _resistances(sensor, felt)]
    temperatures = true.mean(axis=1).tolist()
    truths = [{f"E_{name}": s.deviation(t) for name, s in sensors.items()} for t in temperatures]
    for truth, t in zip(truths[1:], temperatures[1:], strict=True):
        truth["E_pair"] = 100 * (truth["E_flow"] - truths[0]["E_return"]) / (t - temperatures[0])
    values = {**bath.values(), "R_nominal": nominal, "least_difference": 3}
    found = thermal.measurement(card("°C", 0, 180), equipment, values, nominals, **columns)
    return Simulated(found, truths)


SCENARIOS = [
    *thermal.scenarios(
        "platinum-resistance",
        platinum,
        {
            "usual": {"nominals": (-40, 0, 50, 100, 150, 200), "in_ohms": True, "readings": 10},
            "three points": {"nominals": (0, 100, 200)},
            "three points from −80 °C": {"nominals": (-80, 0, 100)},
            "three points to 660 °C": {"nominals": (0, 420, 660)},
            "ends of the range, four points": {"nominals": (-196, 0, 300, 600)},
            "self-heating as its card says": {
                "nominals": (0, 50, 100, 150),
                "current": 2,
                "heating": (0.8, 1.2),
            },
            "Pt1000 on two wires, in kΩ and K": {
                "nominals": (-50, 0, 80, 160, 250),
                "nominal": 1000,
                "meter": IN_KILOHMS,
                "standard": thermal.IN_KELVINS,
                "current": 0.3,
                "connection": "two",
                "leads": 0.35,
                "leads_limit": 0.05,
            },
        },
        scattered={"nominals": (0, 50, 100, 150, 200), "noise": 0.12},
    ),
    *thermal.scenarios(
        "thermistor",
        thermistor,
        {
            "usual": {"nominals": (0, 15, 30, 45, 60), "readings": 10},
            "two points": {"nominals": (25, 85)},
            "three points from −30 °C": {"nominals": (-30, 10, 50), "nominal": 2200},
            "ends of the range": {
                "nominals": (-40, 0, 40, 80, 125),
                "nominal": 12000,
                "beta": 3740,
            },
            "two wires, in kΩ and °F": {
                "nominals": (0, 25, 50, 75),
                "meter": HIGH_KILOHMS,
                "standard": thermal.IN_FAHRENHEIT,
                "connection": "two",
                "leads": 0.8,
                "leads_limit": 0.3,
            },
            "self-heating as its card says": {
                "nominals": (0, 15, 30, 45),
                "current": 0.05,
                "heating": (0.8, 1.2),
            },
        },
        scattered={"nominals": (0, 15, 30, 45, 60), "noise": 0.12},
    ),
    *thermal.scenarios(
        "sensor-pair",
        pair,
        {
            "usual": {"nominals": (10, 70, 130), "readings": 10},
            "two baths, least difference": {"nominals": (40, 43.5, 60, 90), "second_from": 42},
            "ends of the range, standard in ohms": {
                "nominals": (0, 5, 90, 180),
                "nominal": 100,
                "meter": BRIDGE,
                "in_ohms": True,
            },
            "Pt1000, in kΩ and K": {
                "nominals": (20, 50, 80, 150),
                "nominal": 1000,
                "meter": IN_KILOHMS,
                "standard": thermal.IN_KELVINS,
            },
        },
        scattered={"nominals": (10, 40, 70, 100, 130), "noise": 0.12},
    ),
]
