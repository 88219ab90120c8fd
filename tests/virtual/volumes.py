"""Flasks, burettes and piston pipettes, whose water is weighed. Volumes are in millilitres."""

import math
from dataclasses import dataclass

import numpy as np

from .equipment import Standard, card, texts, typed, within
from .fluids import water_density, weighed
from .scenario import Simulated
from .technician import partly_common, read_converted, scenarios_of
from .weight_sets import room

_MILLILITRES = {"µl": 1e-3, "ml": 1, "l": 1e3}
_GLASSES = {"borosilicate": 9.9, "soda_lime": 27}
# The limits that the procedures start with.
_PURITY, _AIR_LIMIT, _EXPANSION_LIMIT, _MENISCUS_MM = 5e-6, 0.005, 0.05, 0.1
_THERMOMETER = Standard("°C", 0, 50, 0.01, expanded=0.04, drift=0.02, correction=0.3, points=6)


@dataclass(frozen=True, kw_only=True)
class Gravimetry:
    unit: str
    nominals: tuple[float, ...]
    balance: Standard  # In grams.
    balance_scatter: float
    readings: int
    scatter: float  # Of one filling.
    error: float  # Within this, at the largest volume.
    tare: float = 0  # In grams, of a vessel that is weighed. Otherwise the balance is tared.
    thermometer: Standard = _THERMOMETER
    water_limit: float = 0
    is_saturated: bool = False
    warmer: float = 0  # Than a room at about 21 °C.
    pressure: float = 985
    expansion: float = 0  # In ppm/K.

    def stated(self, volume):
        return volume / _MILLILITRES[self.unit]


class _Bench:
    """The balance, the water and the air of one run."""

    def __init__(self, work, random):
        self.work, self.random = work, random
        self.balance, self.thermometer = work.balance.draw(random), work.thermometer.draw(random)
        air, self._conditions = room(random, work.pressure)
        cool = float(self._conditions["room_temperature"])
        self._room = cool + work.warmer
        air *= (cool + 273.15) / (self._room + 273.15)
        self._air = air / 1000 * (1 + within(random, _AIR_LIMIT))
        self._water = self._room + within(random, 0.5)
        self._gradient = within(random, work.water_limit)
        self._purity = 1 + within(random, _PURITY) - 2.5e-6 * work.is_saturated
        self._expansion = work.expansion * 1e-6 * (1 + within(random, _EXPANSION_LIMIT))

    def temperatures(self):
        """Of the water at each filling of a point, which creeps by up to 0.1 K."""
        return self._water + np.linspace(0, within(self.random, 0.1), self.work.readings)

    def read_temperatures(self, temperatures):
        return self.thermometer.read(temperatures + self._gradient, 0.005)

    def net_loads(self, volume, temperatures, reference=20):
        """In grams, for fillings that hold `volume` on average at the reference temperature."""
        volumes = volume + self.work.scatter * self.random.standard_normal(len(temperatures))
        volumes *= 1 + self._expansion * (temperatures - reference)
        return weighed(volumes * water_density(temperatures) * self._purity, volumes, self._air)

    def weigh(self, loads, grams=1):
        """For a column whose unit has that many grams."""
        scatter = self.work.balance_scatter
        return read_converted(self.balance, loads / grams, scatter / grams, scale=grams)

    def measurement(self, channels, points, **values):
        work = self.work
        values |= {"room_temperature": self._room, "water_limit": work.water_limit}
        values["saturated"] = "saturated" if work.is_saturated else "air_free"
        return {
            "channels": channels,
            "equipment": {"balance": self.balance.card, "thermometer": self.thermometer.card},
            "values": self._conditions | texts(**values),
            "points": points,
        }


@dataclass(frozen=True, kw_only=True)
class Glassware(Gravimetry):
    use: str = "contain"
    material: str = ""  # Whose expansion is `expansion`. Without it, that figure is typed.
    neck: float = 0  # In mm. Without it, the meniscus is stated as a volume.
    meniscus: float = 0
    reference: float = 20
    weighs_empty_once: bool = False

    def _card(self):
        properties = {"use": self.use, "reference_temperature": (self.reference, "°C")}
        if self.material:
            properties["material"] = self.material
        else:
            properties["expansion"] = (self.expansion, "ppm/K")
        if self.neck:
            properties["neck_diameter"] = (self.neck, "mm")
        else:
            properties["meniscus_limit"] = (self.stated(self.meniscus), self.unit)
        return card(self.unit, 0, self.stated(max(self.nominals)), **properties)

    def _readings(self, bench, volume):
        temperatures = bench.temperatures()
        loads = bench.net_loads(volume, temperatures, self.reference)
        if not self.tare:
            water = bench.read_temperatures(temperatures[[self.readings // 2]])
            return {"t_water": water, "empty": ["0"], "full": bench.weigh(loads)}
        # A receiving vessel is a little wet from the last time.
        empties = 1 if self.weighs_empty_once else self.readings
        tares = self.tare + bench.random.uniform(0, 0.2, empties)
        return {
            "t_water": bench.read_temperatures(temperatures),
            "empty": bench.weigh(tares),
            "full": bench.weigh(tares + loads),
        }

    def simulate(self, random):
        bench, points, truths = _Bench(self, random), [], []
        limit = self.meniscus or math.pi / 4 * self.neck**2 * _MENISCUS_MM / 1000
        settings = partly_common(random, limit, len(self.nominals))
        for nominal, setting in zip(self.nominals, settings, strict=True):
            deviation = within(random, self.error)
            readings = self._readings(bench, nominal + deviation + setting)
            points.append({"nominal": typed(self.stated(nominal)), "readings": readings})
            truths.append({"deviation": self.stated(deviation)})
        return Simulated(bench.measurement([self._card()], points), truths)


@dataclass(frozen=True, kw_only=True)
class Pipette(Gravimetry):
    channels: int = 1
    evaporation: float = 0  # In mg, as it was measured. It is known to a half.
    setting_limit: float = 0
    handling_percent: float = 0

    def _card(self):
        properties = {"setting_limit": (self.stated(self.setting_limit), self.unit)}
        if self.expansion:
            properties["expansion"] = (self.expansion, "ppm/K")
        ends = self.stated(min(self.nominals)), self.stated(max(self.nominals))
        return card(self.unit, *ends, **properties)

    def _readings(self, bench, volume, evaporated):
        temperatures = bench.temperatures()
        loads = bench.net_loads(volume, temperatures) - evaporated
        water = {"t_water": bench.read_temperatures(temperatures[[0, -1]])}
        if not self.tare:
            return water | {"before": ["0"], "after": bench.weigh(loads, 1e-3)}
        # The vessel fills up, and each indication is the next delivery's start.
        weighings = bench.weigh(self.tare + np.cumsum([0, *loads]), 1e-3)
        return water | {"before": weighings[:-1], "after": weighings[1:]}

    def simulate(self, random):
        bench, points, truths = _Bench(self, random), [], []
        evaporated = self.evaporation / 1000 * (1 + within(random, 0.5))
        handling = within(random, self.handling_percent / 100)
        for channel in range(self.channels):
            offset, gain = within(random, self.error / 5), within(random, self.error)
            for nominal in self.nominals:
                error = offset + gain * nominal / max(self.nominals)
                volume = nominal * (1 + handling) + error + within(random, self.setting_limit)
                point = {"channel": channel, "nominal": typed(self.stated(nominal))}
                points.append(point | {"readings": self._readings(bench, volume, evaporated)})
                truths.append({"e_s": self.stated(error)})
        values = {"evaporation": self.evaporation, "handling_limit": self.handling_percent}
        cards = [self._card()] * self.channels
        return Simulated(bench.measurement(cards, points, **values), truths)


_MICRO = Standard("g", 0, 22, 1e-6, expanded=4e-6, percent=2e-4, drift_percent=2e-4)
_SEMI_MICRO = Standard("g", 0, 220, 1e-5, expanded=3e-5, percent=1e-4, drift_percent=2e-4)
_ANALYTICAL = Standard("g", 0, 320, 1e-4, expanded=2e-4, percent=1e-4, drift_percent=2e-4)
_PRECISION = Standard("g", 0, 3200, 0.01, expanded=0.015, percent=3e-4, drift_percent=5e-4)

_GLASSWARE = scenarios_of(
    "volumetric-glassware",
    {
        "flask with three marks, weighed dry once": Glassware(
            unit="ml",
            nominals=(990, 1000, 1010),
            balance=_PRECISION,
            balance_scatter=0.006,
            readings=10,
            scatter=0.03,
            error=0.4,
            tare=280,
            weighs_empty_once=True,
            material="borosilicate",
            expansion=_GLASSES["borosilicate"],
            neck=23,
            water_limit=0.05,
        ),
        "burette of soda-lime glass for 27 °C": Glassware(
            unit="ml",
            nominals=(10, 20, 30, 40, 50),
            balance=_ANALYTICAL,
            balance_scatter=1e-4,
            readings=5,
            scatter=0.003,
            error=0.05,
            tare=60,
            use="deliver",
            material="soda_lime",
            expansion=_GLASSES["soda_lime"],
            meniscus=0.01,
            reference=27,
        ),
        "litres in plastic, warm thin air, large corrections": Glassware(
            unit="l",
            nominals=(2000, 3000, 4000, 5000),
            balance=Standard("g", 0, 8200, 0.01, 0.03, 5e-4, correction_percent=0.05, points=5),
            balance_scatter=0.01,
            readings=4,
            scatter=0.1,
            error=10,
            thermometer=Standard("°C", 0, 50, 0.1, expanded=0.1, correction=1, points=6),
            expansion=240,
            neck=40,
            water_limit=0.2,
            is_saturated=True,
            warmer=6,
            pressure=820,
        ),
        "µl in a capillary, at the balance's limit": Glassware(
            unit="µl",
            nominals=(0.05, 0.1, 0.15, 0.2),
            balance=_ANALYTICAL,
            balance_scatter=6e-5,
            readings=10,
            scatter=5e-5,
            error=0.001,
            use="deliver",
            material="borosilicate",
            expansion=_GLASSES["borosilicate"],
            neck=1,
        ),
    },
    scattered=Glassware(
        unit="ml",
        nominals=(5, 10, 15, 20, 25),
        balance=_ANALYTICAL,
        balance_scatter=1e-4,
        readings=4,
        scatter=0.03,
        error=0.1,
        tare=40,
        use="deliver",
        expansion=10,
        meniscus=0.002,
    ),
    counts=(4, 3),
)

_PIPETTES = scenarios_of(
    "piston-pipette",
    {
        "100 µl, setting and handling": Pipette(
            unit="µl",
            nominals=(0.01, 0.05, 0.1),
            balance=_MICRO,
            balance_scatter=2e-6,
            readings=10,
            scatter=4e-5,
            error=8e-4,
            evaporation=0.008,
            setting_limit=5e-5,
            handling_percent=0.1,
        ),
        "2 µl, evaporation": Pipette(
            unit="µl",
            nominals=(0.0002, 0.001, 0.002),
            balance=_MICRO,
            balance_scatter=2e-6,
            readings=10,
            scatter=6e-6,
            error=5e-5,
            evaporation=0.03,
        ),
        "two channels, not tared": Pipette(
            unit="µl",
            nominals=(0.03, 0.15, 0.3),
            channels=2,
            balance=_SEMI_MICRO,
            balance_scatter=1.5e-5,
            readings=10,
            scatter=2e-4,
            error=0.003,
            tare=12,
            evaporation=0.05,
        ),
        "ml reduced to 20 °C, warm thin air, large corrections": Pipette(
            unit="ml",
            nominals=(1, 5, 10),
            balance=Standard("g", 0, 220, 1e-4, 2e-4, 2e-4, correction_percent=0.1, points=5),
            balance_scatter=1e-4,
            readings=10,
            scatter=8e-4,
            error=0.06,
            expansion=240,
            water_limit=0.3,
            is_saturated=True,
            warmer=5,
            pressure=820,
        ),
    },
    scattered=Pipette(
        unit="µl",
        nominals=(0.1, 0.25, 0.5, 0.75, 1),
        balance=_SEMI_MICRO,
        balance_scatter=1.5e-5,
        readings=4,
        scatter=0.0015,
        error=0.008,
    ),
    counts=(4, 3),
)

SCENARIOS = _GLASSWARE + _PIPETTES
