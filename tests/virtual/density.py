"""A liquid's density, by a plummet and by a pycnometer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .equipment import Standard, card, certified_piece, error_of, texts, typed, within
from .fluids import (
    air_density,
    ester_oil_density,
    fall_per_kelvin,
    mineral_oil_density,
    water_density,
    weighed,
)
from .scenario import Simulated
from .technician import partly_common, read_converted, scenarios_of, trimmed_bath

_GLASS_DENSITY, _GLASS_EXPANSION = 2.23, 9.9e-6  # Borosilicate 3.3 (ISO 3585).
_BALANCE = Standard("g", 0, 220, 0.0001, expanded=0.0002, percent=0.0002)
_THERMOMETER = Standard("°C", -10, 110, 0.01, expanded=0.04, correction=0.05)
_MISADJUSTED = {
    "balance": Standard("mg", 0, 220_000, 0.1, 0.2, 0.0002, correction_percent=0.05, points=12),
    "thermometer": Standard("°C", -10, 110, 0.01, expanded=0.04, correction=0.8, points=7),
}


@dataclass(frozen=True)
class Weighing:
    """What both methods share: a liquid in a thermostat, a balance and a room."""

    liquid: Callable[[float], float]
    temperatures: tuple[float, ...]
    readings: int
    temperature_limit: float = 0.05
    balance_scatter: float = 0.0001
    liquid_scatter: float = 0  # In g, of the weighings with a liquid.
    room: tuple[float, float, float] = (23, 985, 45)  # °C, hPa and per cent.
    balance: Standard = _BALANCE
    thermometer: Standard = _THERMOMETER

    def _sample(self, random):
        """Oils differ from batch to batch, and water by what is dissolved in it."""
        batch = 1 + within(random, 0.001)
        return lambda t: batch * self.liquid(t)

    def _air(self, random):
        """In g/cm³. The room is read from a wall instrument, good to 0.5 °C, 1 hPa and 5 %."""
        return air_density(*(self.room + within(random, np.array([0.5, 1, 5]), 3))) / 1000

    def _weigh(self, balance, indication, scatter=0):
        noise, scale = np.hypot(self.balance_scatter, scatter), {"g": 1, "mg": 1000}
        trues = np.full(self.readings, indication)
        return read_converted(balance, trues, noise, scale=scale[self.balance.unit])

    def _simulated(self, sample, points, equipment, **values):
        if self.readings == 1:
            values["repeatability"] = self.balance_scatter
        measurement = {
            "channels": [card("g/cm³")],
            "equipment": equipment,
            "values": texts(
                room_temperature=self.room[0],
                room_pressure=self.room[1],
                room_humidity=self.room[2],
                gamma=fall_per_kelvin(self.liquid, self.temperatures),
                temperature_limit=self.temperature_limit,
                **values,
            ),
            "points": points,
        }
        truths = [{"rho": sample(t)} for t in self.temperatures]
        return Simulated(measurement, truths, {"line": sample})


def _volume(at_20, expansion, t):
    return at_20 * (1 + expansion * (t - 20))


@dataclass(frozen=True)
class Plummet(Weighing):
    volume: float = 10.018
    volume_expanded: float = 0.001
    volume_correction: float = 0

    def simulate(self, random):
        sample, air = self._sample(random), self._air(random)
        balance, thermometer = self.balance.draw(random), self.thermometer.draw(random)
        volume, plummet = certified_piece(
            random,
            self.volume,
            "cm³",
            self.volume_expanded,
            correction=self.volume_correction,
            volume=(self.volume, "cm³"),
            expansion=(_GLASS_EXPANSION, "1/K"),
        )
        # EURAMET cg-19 knows the expansion of a glass to 5 %.
        expansion, mass = _GLASS_EXPANSION * (1 + within(random, 0.05)), 2.49 * volume
        # Weighed in air once for the run. The wire and its meniscus are tared.
        in_air = self._weigh(balance, weighed(mass, _volume(volume, expansion, self.room[0]), air))
        offsets = partly_common(random, self.temperature_limit, len(self.temperatures))
        points = []
        for nominal, offset in zip(self.temperatures, offsets, strict=True):
            t = trimmed_bath(random, thermometer, nominal) + offset
            immersed = weighed(mass - _volume(volume, expansion, t) * sample(t), 0, air)
            in_liquid = self._weigh(balance, immersed, self.liquid_scatter)
            readings = {"m_air": in_air, "m_liquid": in_liquid}
            points.append({"nominal": typed(nominal), "readings": readings})
        equipment = {"balance": balance.card, "thermometer": thermometer.card, "plummet": plummet}
        return self._simulated(sample, points, equipment)


@dataclass(frozen=True)
class Pycnometer(Weighing):
    """The reference liquid is water, with its certificate's table on its card."""

    volume: float = 25
    filling_limit: float = 0.001
    rows: tuple[float, ...] = (10, 15, 20, 25, 30, 35, 40)
    water_expanded: float = 2e-5
    water_unit: str = "g/cm³"

    def _water_card(self):
        scale = {"g/cm³": 1, "kg/m³": 1000}[self.water_unit]
        table = {t: round(water_density(t), 6) * scale for t in self.rows}
        certificate = texts(
            range_min=0.98 * scale,
            range_max=scale,
            uncertainty_constant=self.water_expanded * scale,
        )
        return card(self.water_unit, density=(table, self.water_unit)) | {
            "certificate": certificate
        }

    def simulate(self, random):
        sample, air = self._sample(random), self._air(random)
        balance, thermometer = self.balance.draw(random), self.thermometer.draw(random)
        impurity = error_of(random, self.water_expanded)
        volume, glass = self.volume * (1 + within(random, 0.02)), 21.4 + within(random, 1)
        empty = weighed(glass, glass / _GLASS_DENSITY, air)
        m_empty = self._weigh(balance, empty)

        def filled(density, bath):
            t = bath + within(random, self.temperature_limit)
            inside = _volume(volume, _GLASS_EXPANSION, t)
            mass = inside * density(t) + within(random, self.filling_limit)
            return self._weigh(balance, empty + weighed(mass, inside, air), self.liquid_scatter)

        points = []
        for nominal in self.temperatures:
            bath = trimmed_bath(random, thermometer, nominal)
            readings = {
                "m_empty": m_empty,
                "m_reference": filled(lambda t: water_density(t) + impurity, bath),
                "m_sample": filled(sample, bath),
            }
            points.append({"nominal": typed(nominal), "readings": readings})
        equipment = {"balance": balance.card, "thermometer": thermometer.card}
        equipment["liquid"] = self._water_card()
        return self._simulated(sample, points, equipment, filling_limit=self.filling_limit)


_PLUMMETS = scenarios_of(
    "density-plummet",
    {
        "usual": Plummet(mineral_oil_density, (15, 20, 30, 40, 50), 5, liquid_scatter=0.0003),
        "fewest points, water": Plummet(water_density, (10, 20, 35), 4, volume_expanded=0.0005),
        "ends of the range, ten readings": Plummet(
            ester_oil_density, (5.6, 20.9, 43.6, 90.1), 10, 0.1, liquid_scatter=0.0003
        ),
        "mg, thin air, large corrections": Plummet(
            mineral_oil_density,
            (15, 25, 40, 60),
            4,
            room=(27, 850, 70),
            volume_correction=0.02,
            **_MISADJUSTED,
        ),
        "single readings": Plummet(
            mineral_oil_density, (15, 20, 25, 30), 1, balance_scatter=0.0005
        ),
    },
    scattered=Plummet(mineral_oil_density, (15, 20, 30, 40, 50), 4, liquid_scatter=0.008),
)

_PYCNOMETERS = scenarios_of(
    "density-pycnometer",
    {
        "usual": Pycnometer(mineral_oil_density, (15, 20, 25, 30, 35), 4),
        "fewest points, water, between the rows": Pycnometer(
            water_density, (15, 25, 35), 4, 0.02, rows=(10, 20, 30, 40)
        ),
        "ends of the range, ten readings": Pycnometer(
            ester_oil_density, (2, 12, 27, 39), 10, volume=100, rows=tuple(range(0, 41, 5))
        ),
        "mg and kg/m³, thin air, large corrections": Pycnometer(
            mineral_oil_density,
            (15, 20, 28, 37),
            4,
            room=(27, 850, 70),
            water_unit="kg/m³",
            **_MISADJUSTED,
        ),
        "single readings": Pycnometer(
            mineral_oil_density, (15, 20, 25, 30), 1, balance_scatter=0.0005, volume=10
        ),
    },
    scattered=Pycnometer(mineral_oil_density, (15, 20, 25, 30, 35), 4, liquid_scatter=0.01),
)

SCENARIOS = _PLUMMETS + _PYCNOMETERS
