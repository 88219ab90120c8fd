"""The whole evaluation of a thermometer's run, against a GTC loop over the same typed readings."""

import math
import random
from statistics import fmean

import numpy as np

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import (
    Calibration,
    Device,
    MeasuredPoint,
    Measurement,
    Property,
    Specification,
)
from budgets.procedures.results import Results

from .harness import times_in_turn

PROCEDURE = "indicating-thermometer"
POINTS, READINGS, ROUNDS = 200, 8, 50
LOWEST, HIGHEST = -30, 250
# The standard's certificate: the indication, its correction and U for k = 2, in °C.
CERTIFICATE = (
    (-40, 0.012, 0.020),
    (0, -0.004, 0.010),
    (50, -0.011, 0.015),
    (100, -0.019, 0.020),
    (180, -0.008, 0.030),
    (260, 0.021, 0.040),
)
# In °C: a standard uncertainty, four half-widths, two resolutions and the hysteresis.
INTERPOLATION = 0.004
DRIFT, INHOMOGENEITY, STABILITY, SELF_HEATING = 0.015, 0.02, 0.01, 0.005
STANDARD_RESOLUTION, RESOLUTION, HYSTERESIS = 0.001, 0.01, 0.02
# In °C and in millimetres.
ROOM, IMMERSION, DIAMETER = 23.0, 50, 6


def _typed(number: float, decimals: int) -> str:
    return f"{number:.{decimals}f}".replace(".", ",")


def _celsius(value: float) -> Property:
    return Property(value=str(value), unit="°C")


def typed_points(count: int) -> list[MeasuredPoint]:
    """Each at a temperature of its own, with readings that scatter."""
    chance, points = random.Random(1), []
    for number, nominal in enumerate(np.linspace(LOWEST, HIGHEST, count).round(1).tolist(), 1):
        bath = nominal + chance.gauss(0, 0.05)
        shown = bath + 0.04 + 0.0006 * nominal
        readings = {
            "reference": [_typed(chance.gauss(bath, 0.004), 3) for _ in range(READINGS)],
            "indicated": [_typed(chance.gauss(shown, 0.015), 2) for _ in range(READINGS)],
        }
        points.append(MeasuredPoint(key=str(number), nominal=_typed(nominal, 1), readings=readings))
    return points


def thermometer_run(count: int = POINTS) -> Measurement:
    """A digital thermometer with a specification, against a standard in a stirred bath."""
    span = {"unit": "°C", "range_min": "-40", "range_max": "260"}
    instrument = {
        "name": "Sample thermometer",
        "resolution": str(RESOLUTION),
        "properties": {
            "diameter": Property(value=str(DIAMETER), unit="mm"),
            "hysteresis": _celsius(HYSTERESIS),
            "self_heating": _celsius(SELF_HEATING),
        },
    }
    standard = {
        "name": "Sample standard",
        "resolution": str(STANDARD_RESOLUTION),
        "properties": {"drift": _celsius(DRIFT)},
        "certificate": Calibration(
            points=[[*map(str, row), "2"] for row in CERTIFICATE],
            interpolation_uncertainty=str(INTERPOLATION),
        ),
    }
    bath = {
        "name": "Sample bath",
        "properties": {
            "medium": Property(value="liquid"),
            "inhomogeneity": _celsius(INHOMOGENEITY),
            "stability": _celsius(STABILITY),
        },
    }
    return Measurement(
        channels=[Device.model_validate(span | instrument)],
        equipment={
            "thermometer": Device.model_validate(span | standard),
            "bath": Device.model_validate(span | bath),
        },
        values={
            "room_temperature": _typed(ROOM, 1),
            "room_humidity": "45",
            "immersion": str(IMMERSION),
        },
        specification=Specification(absolute="0,15", percent_of_reading="0,05"),
        points=typed_points(count),
    )


def by_gtc(measurement: Measurement) -> list[tuple[float, float, float]]:
    """The error, its u and its degrees of freedom at each point, as a script would find them."""
    from GTC import type_a, type_b, ureal

    def number(text: str) -> float:
        return float(text.replace(",", "."))

    def rectangular(half_width: float) -> object:
        return ureal(0, type_b.uniform(half_width))

    found = []
    for point in measurement.points:
        reference = type_a.estimate([number(text) for text in point.readings["reference"]])
        indicated = type_a.estimate([number(text) for text in point.readings["indicated"]])
        above = next(i for i, row in enumerate(CERTIFICATE) if row[0] > reference.x)
        (t0, c0, u0), (t1, c1, u1) = CERTIFICATE[above - 1 : above + 1]
        correction = ureal(
            c0 + (c1 - c0) * (reference.x - t0) / (t1 - t0),
            math.hypot(max(u0, u1) / 2, INTERPOLATION),
        )
        stem_loss = abs(ROOM - number(point.nominal)) * math.exp(-IMMERSION / DIAMETER)
        true = (
            reference
            + correction
            + rectangular(DRIFT)
            + rectangular(STANDARD_RESOLUTION / 2)
            + rectangular(INHOMOGENEITY)
            + rectangular(STABILITY)
        )
        shown = (
            indicated
            + rectangular(RESOLUTION / 2)
            + rectangular(stem_loss)
            + rectangular(HYSTERESIS / 2)
            + rectangular(SELF_HEATING)
        )
        error = shown - true
        found.append((error.x, error.u, error.df))
    return found


def check_agreement(results: Results, measurement: Measurement) -> None:
    """Both solve the same problem, and every point was judged."""
    budgets = [point.figures["E"].budget for point in results.points if point.judgement]
    ours = [(b.value, b.standard_uncertainty, b.degrees_of_freedom) for b in budgets if b]
    np.testing.assert_allclose(np.array(ours, dtype=float), by_gtc(measurement), rtol=1e-8)


def against_gtc(count: int = POINTS) -> dict[str, float]:
    definition, measurement = library_definition(PROCEDURE), thermometer_run(count)
    check_agreement(evaluate(definition, measurement), measurement)
    # One for each round and for the warm-up, so that nothing is remembered with the object.
    fresh = [thermometer_run(count) for _ in range(ROUNDS + 1)]
    unused = iter(fresh)
    times = times_in_turn(
        {"gtc": lambda: by_gtc(measurement), "ours": lambda: evaluate(definition, next(unused))},
        rounds=ROUNDS,
    )
    # The mean counts garbage collection, and a quiet moment favours neither side.
    ours, gtc = fmean(times["ours"]), fmean(times["gtc"])
    return {"run_vs_gtc": gtc / ours, "run_ms": ours * 1e3, "run_gtc_ms": gtc * 1e3}
