"""True standards with their cards and certificates, and numbers as a technician types them."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

# Of a certificate's variance. The rest is each certified point's own.
COMMON_SHARE = 0.9


def typed(value, resolution=None):
    """As a display of that resolution shows it, or else to twelve digits."""
    if resolution is None:
        return f"{Decimal(f'{value + 0.0:.12g}'):f}"
    return f"{round(value / resolution) * Decimal(typed(resolution)):f}"


def within(random, limit, count=None):
    """An influence that is stated as ±limit."""
    return limit * random.uniform(-1, 1, count)


def error_of(random, expanded, count=None):
    """An error that is stated as U, with k = 2."""
    return expanded / 2 * random.standard_normal(count)


def texts(**values):
    """The `values` of a run or a point."""
    return {name: v if isinstance(v, str) else typed(v) for name, v in values.items()}


def _property(stated):
    value, unit = stated if isinstance(stated, tuple) else (stated, "")
    if isinstance(value, dict):
        return {"table": [[typed(x), typed(y)] for x, y in value.items()], "unit": unit}
    return {**texts(value=value), "unit": unit}


def card(unit="", low=None, high=None, resolution=None, **properties):
    """A property is a word or a number, `(number, unit)`, or `({point: number}, unit)`."""
    numbers = {"range_min": low, "range_max": high, "resolution": resolution}
    return {
        "unit": unit,
        **texts(**{name: number for name, number in numbers.items() if number is not None}),
        "properties": {name: _property(stated) for name, stated in properties.items()},
    }


@dataclass(frozen=True)
class Standard:
    """A kind of measuring standard, with every figure in its own unit.

    Its certificate has U = `expanded` + `percent` of the value, at k = 2. Its corrections reach
    about `correction` + `correction_percent` of the value. They are given at `points`, which is a
    number of even steps or the values themselves; with none they are a polynomial.
    """

    unit: str
    low: float
    high: float
    resolution: float | None = None
    expanded: float = 0
    percent: float = 0
    drift: float = 0
    drift_percent: float = 0  # Instead of `drift`.
    correction: float = 0
    correction_percent: float = 0
    points: int | tuple[float, ...] = 0

    def expanded_at(self, value):
        return self.expanded + abs(value) * self.percent / 100

    def draw(self, random, **properties):
        return TrueStandard(self, random, properties)


class TrueStandard:
    """One standard on the day of the run. `card` is all that the laboratory knows of it."""

    def __init__(self, kind, random, properties):
        self.kind, self.random = kind, random
        offset, slope = within(random, kind.correction / 2, 2)
        slope /= (kind.high - kind.low) / 2
        self._offset = offset - slope * (kind.low + kind.high) / 2
        self._slope = slope + within(random, kind.correction_percent / 100)
        self._drift = within(random, 1)
        # The certificate's error, in units of its U: at its points, and smooth between them.
        self._at = kind.points or 5
        if isinstance(self._at, int):
            self._at = np.linspace(kind.low, kind.high, self._at)
        self._errors = error_of(random, math.sqrt(COMMON_SHARE)) + error_of(
            random, math.sqrt(1 - COMMON_SHARE), len(self._at)
        )
        if kind.drift or kind.drift_percent:
            drift = (kind.drift, kind.unit) if kind.drift else (kind.drift_percent, "%")
            properties = {"drift": drift, **properties}
        self.card = card(kind.unit, kind.low, kind.high, kind.resolution, **properties)
        self.card["certificate"] = self._certificate()

    def _certified_correction(self, shown):
        return self._offset + self._slope * shown

    def _certificate(self):
        kind = self.kind
        if kind.points:
            rows = [(x, self._certified_correction(x), kind.expanded_at(x), 2) for x in self._at]
            return {"points": [[typed(number) for number in row] for row in rows]}
        stated = {"uncertainty_constant": kind.expanded, "uncertainty_percent": kind.percent}
        found = texts(range_min=kind.low, range_max=kind.high)
        found |= texts(**{name: number for name, number in stated.items() if number})
        if self._offset or self._slope:
            found["polynomial"] = [typed(self._offset), typed(self._slope)]
        return found

    def unknown_error(self, value):
        """What is left in an indication after the certificate's correction."""
        kind = self.kind
        drift = self._drift * (kind.drift or value * kind.drift_percent / 100)
        return np.interp(value, self._at, self._errors) * kind.expanded_at(value) + drift

    def indication(self, true):
        """Before noise and rounding, of one true value or an array of them."""
        return (true + self.unknown_error(true) - self._offset) / (1 + self._slope)

    def read(self, trues, noise=0):
        """One typed reading for each true value, with a standard deviation of `noise`."""
        shown = self.indication(np.asarray(trues, dtype=float))
        shown = shown + noise * self.random.standard_normal(len(shown))
        return [typed(value, self.kind.resolution) for value in shown]


def certified_piece(random, nominal, unit, expanded, *, correction=0, drift=0, **properties):
    """The true value and the card of a material measure, such as a resistor or a plummet."""
    certified = within(random, correction)
    if drift:
        properties["drift"] = (drift, unit)
    found = card(unit, **properties)
    found["certificate"] = {"points": [[typed(x) for x in (nominal, certified, expanded, 2)]]}
    return nominal + certified + error_of(random, expanded) + within(random, drift), found
