"""Points that a procedure proposes for an instrument. The technician may take others."""

import math

from calibration_lab.numbers import significant

from ..engine.unit_reading import reading_units
from ..procedures.definition import Definition
from ..procedures.evaluation.problems import Problems
from ..procedures.evaluation.quantities import Quantities
from ..procedures.measurement import Device, MeasuredPoint, Measurement

_MOST = 30


@reading_units(stored=True)
def proposed_points(definition: Definition, channel: Device) -> list[str]:
    """Both ends of the scale and every spacing between, or the middle of a short scale."""
    quantities = Quantities(definition, Measurement(channels=[channel]), MeasuredPoint())
    points: list[float] = []
    with Problems().caught():
        unit, label = quantities.unit(definition.nominal.unit), definition.nominal.label
        if definition.nominal.spacing:
            step = quantities.formula(definition.nominal.spacing, unit, label)
            low, high = (quantities.formula(end, unit, label) for end in ("range_min", "range_max"))
            if step > 0 and 0 < (high - low) / step <= _MOST:
                inner = range(math.floor(low / step + 1e-9) + 1, math.ceil(high / step - 1e-9))
                is_short = high - low < 2 * step
                points = [
                    low,
                    *([(low + high) / 2] if is_short else [n * step for n in inner]),
                    high,
                ]
    if definition.nominal.proposed:
        # A fixed point at 419.527 °C serves a range that is written as ending at 419 °C.
        low, high = -math.inf, math.inf
        if channel.unit == definition.nominal.unit and channel.range_min and channel.range_max:
            margin = (float(channel.range_max) - float(channel.range_min)) / 50
            low, high = float(channel.range_min) - margin, float(channel.range_max) + margin
        return [point for point in definition.nominal.proposed if low <= float(point) <= high]
    return [significant(point, 10, keep_zeros=False) for point in points]
