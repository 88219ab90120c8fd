"""The library's constructed examples worked out with GTC, from the methods' equations.

Only the readings come from the procedure's file. Every other figure is stated here again, and
nothing of the product's engine is used.
"""

import json
import math
import statistics
from functools import partial
from pathlib import Path

import numpy as np
from GTC import exp, log, sqrt, type_a, ureal, value
from scipy.optimize import brentq

from .volume_oracle import piston_pipette

TABLES = json.loads(
    (Path(__file__).parents[2] / "budgets/engine/reference/thermometry.json").read_text("utf-8")
)
IEC = (3.9083e-3, -5.775e-7, -4.183e-12)
ROOM = 23.0
FEW_READINGS = {3: 2.3, 4: 1.7, 5: 1.4}


class Errors:
    """A named error is one and the same wherever it is asked for, whatever its size there."""

    def __init__(self):
        self.named = {}

    def normal(self, u, name=None):
        return u * (self.named.setdefault(name, ureal(0, 1)) if name else ureal(0, 1))

    def within(self, limit, name=None):
        return self.normal(abs(limit) / math.sqrt(3), name)


def readings(point, name):
    return [float(text) for text in point.readings[name]]


def mean(point, name):
    if f"{name}.mean" in point.values:
        return ureal(float(point.values[f"{name}.mean"]), float(point.values[f"{name}.s"]))
    numbers = readings(point, name)
    return type_a.estimate(numbers) if len(set(numbers)) > 1 else ureal(numbers[0], 0)


def few(numbers):
    u = statistics.stdev(numbers) / math.sqrt(len(numbers)) * FEW_READINGS[len(numbers)]
    return ureal(statistics.fmean(numbers), u)


def inverse(function, y, low, high):
    root = brentq(lambda t: function(t) - value(y), low, high, xtol=1e-12)
    return root + (y - function(root)) / derivative(function, root)


def derivative(function, t):
    return (function(t + 1e-3) - function(t - 1e-3)) / 2e-3


def platinum(t, r0, a=IEC[0], b=IEC[1], c=IEC[2]):
    return r0 * (1 + a * t + b * t * t + (c * (t - 100) * t * t * t if value(t) < 0 else 0))


def emf(letter, t):
    """In µV."""
    pieces = TABLES["thermocouples"]["types"][letter]["forward"]
    piece = [p for p in pieces if p["t_min_c"] <= value(t)][-1]
    total = 0
    for coefficient in reversed(piece["coeffs"]):
        total = total * t + coefficient
    return 1000 * total


def its90(t):
    return sum(c * ((t - 481) / 481) ** n for n, c in enumerate(TABLES["its90_sprt"]["C"]))


def air(t, p, humidity):
    """CIPM-2007."""
    k = t + 273.15
    saturated = exp(1.2378847e-5 * k * k - 1.9121316e-2 * k + 33.93711047 - 6343.1645 / k)
    x = humidity / 100 * (1.00062 + 3.14e-8 * p + 5.6e-7 * t * t) * saturated / p
    virial = 1.58123e-6 - 2.9331e-8 * t + 1.1043e-10 * t * t + (5.707e-6 - 2.051e-8 * t) * x
    virial += (1.9898e-4 - 2.376e-6 * t) * x * x
    z = 1 - p / k * virial + (p / k) ** 2 * (1.83e-11 - 0.765e-8 * x * x)
    return 3.483740e-3 * p / (z * k) * (1 - 0.3780 * x)


def meter(errors, reading, name, constant=0.0, percent=0.0, drift=0.0, step=0.0):
    """With U = constant + percent (k = 2), a drift limit and a resolution."""
    calibration = errors.normal((constant + percent / 100 * abs(value(reading))) / 2, name)
    drifted = errors.within(drift, name and f"{name} drift")
    return reading + calibration + drifted + errors.within(step / 2)


def standard_thermometer(errors, point, name="standard"):
    shown, at = mean(point, "reference"), [-50, 0, 200, 450]
    correction = float(np.interp(shown.x, at, [0.004, 0.001, -0.006, -0.015]))
    expanded = 0.012 if shown.x < 0 else 0.014 if shown.x < 200 else 0.024
    return meter(errors, shown, name, expanded, drift=0.005, step=0.001) + correction


def bath(errors):
    return errors.within(0.008, "bath") + errors.within(0.005, "stability")


def immersion(errors, point, depth, scale, name="immersion"):
    return errors.within((ROOM - float(point.nominal)) * math.exp(-depth / scale), name)


def ohms(errors, reading, name, constant, percent, step):
    return meter(errors, reading, name, constant, percent, percent / 100 * reading.x, step)


def temperature_transmitter(errors, points):
    raw = [12.5 * (mean(p, "current").x - 4) - mean(p, "reference").x for p in points]
    for point in points:
        current = meter(errors, mean(point, "current"), "ammeter", 0.0004, 0.005, 0.0005, 0.0001)
        shown = 200 * (current - 4) / 16 + errors.within((raw[3] - raw[1]) / 2)
        true = standard_thermometer(errors, point) + bath(errors)
        yield {"E": shown + immersion(errors, point, 120, 6) - true}


def platinum_resistance(errors, points):
    def own(t):
        return platinum(t, 100.0152, 3.9102e-3, -5.802e-7, -4.2e-12)

    def nominal(resistance):
        return inverse(lambda t: platinum(t, 100), resistance, -100, 300)

    raw = [
        nominal(mean(p, "resistance").x) - inverse(own, mean(p, "reference").x, -100, 300)
        for p in points
    ]
    for point in points:
        signal = ohms(errors, mean(point, "reference"), "bridge 1", 0.0004, 0.0005, 0.0001)
        r = ohms(errors, mean(point, "resistance"), "bridge 2", 0.0004, 0.0005, 0.0001)
        t = meter(errors, inverse(own, signal, -100, 300), "standard", 0.012, drift=0.005)
        t += bath(errors) + immersion(errors, point, 150, 6)
        t += errors.within((raw[6] - raw[3]) / 2, "hysteresis")
        t += errors.normal(r.x * 1e-3**2 / 20e-3, "heating")
        yield {"t_ref": t, "R": r, "dR": r - platinum(t, 100), "dt": nominal(r) - t}


def thermistor(errors, points):
    for point in points:
        observed = mean(point, "resistance")
        r = ohms(errors, observed, "bridge", 0.05, 0.002, 0.01) + errors.within(0.02, "leads")
        t = standard_thermometer(errors, point) + bath(errors) + immersion(errors, point, 100, 3)
        t += errors.normal(r.x * 0.03e-3**2 / 2e-3, "heating")
        yield {"t_ref": t, "R": r, "dt": 1 / (1 / 298.15 + log(r / 10000) / 3892) - 273.15 - t}


def thermocouple(errors, points):
    for point in points:
        nominal, junction = float(point.nominal), errors.within(0.1, "junction")
        signal = meter(errors, mean(point, "reference"), "readout", 2, step=1)
        signal += errors.within(2, "parasitic 1") + emf("R", junction)
        t = meter(errors, inverse(lambda t: emf("R", t), signal, 300, 1060), "R", 0.3, drift=0.3)
        t += errors.within(1, "furnace")
        if "reference" in point.readings:
            ends = [f(readings(point, "reference")) for f in (min, max)]
            low, high = (inverse(lambda t: emf("R", t), end, 300, 1060) for end in ends)
            t += errors.within((high - low) / 2, "stability")
        e = meter(errors, mean(point, "emf"), "voltmeter", 2, step=1) + emf("N", junction)
        e += errors.within(2, "parasitic 2") + errors.within(5, "cable")
        seebeck = derivative(lambda t: emf("N", t), nominal)
        e += seebeck * errors.normal(0.2 * max(2.5, 0.0075 * nominal), "wire")
        dt = inverse(lambda t: emf("N", t), e, 300, 1200) - t
        yield {"t_ref": t, "E": e, "dE": e - emf("N", t), "dt": dt}


def sprt_fixed_points(errors, points):
    cells = {
        "0.01": (0.0001, -0.73e-3, 0.25),
        "29.7646": (0.0004, -1.2e-3, 0.18),
        "231.928": (0.0009, 2.2e-3, 0.17),
        "419.527": (0.0013, 2.7e-3, 0.17),
    }
    resistor = meter(errors, 100.00012, "resistor", 0.00005, drift=0.00003)
    resistances, ratios = [], []
    for number, point in enumerate(points):
        t, (expanded, head, depth) = float(point.nominal), cells[point.nominal]
        bridge = f"bridge {number}"
        low, high = (
            meter(errors, mean(point, f"ratio_{n}"), bridge, 6e-8, step=1e-8) for n in "12"
        )
        zero = low - (high - low) / (1.41421**2 - 1)
        per_kelvin = derivative(its90, t) / its90(t)
        warmer = errors.normal(expanded / 2, point.nominal) + head * (depth + errors.within(0.01))
        warmer += errors.within(0.0001) + errors.within(0.05 * (low.x / zero.x - 1) / per_kelvin)
        resistances.append(resistor * zero * (1 - per_kelvin * warmer))
        ratios.append(zero.x)
    spread = max(ratios[1::2]) / min(ratios[1::2]) - 1
    for number, point in enumerate(points):
        t, water = float(point.nominal), resistances[number | 1]
        w = resistances[number] / (water.x if number % 2 else water)
        w *= 1 + errors.within(spread / 2)
        yield {"W": w, "dt": 1000 * (w - its90(t)) / derivative(its90, t)}


def sensor_pair(errors, points):
    cold = None
    for point in points:
        t, found = standard_thermometer(errors, point, None) + errors.within(0.005), {}
        for side in ("flow", "return"):
            r = ohms(errors, mean(point, f"R_{side}"), None, 0.002, 0.0005, 0.001)
            shown = inverse(lambda t: platinum(t, 500), r, 0, 200)
            found[f"E_{side}"] = (
                shown + errors.within(0.008) + immersion(errors, point, 45, 5, None) - t
            )
        if cold is None:
            cold = (t, found["E_return"])
        else:
            found["E_pair"] = 100 * (found["E_flow"] - cold[1]) / (t - cold[0])
        yield found


def radiation_thermometer(errors, points):
    def radiance(t, shift):
        """From 8 µm to 14 µm, by Simpson's rule."""
        weights, total = [1, *[4, 2] * 29, 4, 1], 0
        for step, weight in enumerate(weights):
            microns = 8 + step / 10 + shift
            total += weight / microns**5 / (exp(14388 / (microns * (t + 273.15))) - 1)
        return total

    for point in points:
        shift = errors.within(0.5)
        uneven = np.interp(float(point.nominal), [-20, 100, 450], [0.15, 0.2, 0.6])
        t = standard_thermometer(errors, point) + errors.within(float(uneven))
        t += errors.within(float(np.ptp(readings(point, "reference"))) / 2)
        emissivity, room = 0.995 + errors.within(0.003), radiance(ROOM + errors.within(2), shift)
        excess = emissivity * (radiance(t, shift) - room)
        seen = room + excess * (1 + sum(errors.within(part) for part in (0.005, 0.001, 0.001)))
        unshifted = partial(radiance, shift=0)
        shown = value(inverse(unshifted, seen, -50, 500))
        true = shown + (seen - radiance(shown, shift)) / derivative(unshifted, shown)
        yield {"E": mean(point, "indicated") + errors.within(0.05) - true}


def surface_thermometer(errors, points):
    for point in points:
        t = float(point.nominal)
        true = meter(errors, t, None, 0.2, 0.05, 0.1)
        true += errors.within(0.2 + 1.3 * (t - 30) / 520) + errors.within(
            0.1 + 0.9 * (t - 30) / 520
        )
        shown = ureal(readings(point, "indicated")[0], 0.4) + errors.within(0.05)
        yield {"E": shown + sum(errors.within(s * (t - ROOM)) for s in (0.01, 0.005, 0.003)) - true}


def gas_camera_detection_limit(errors, points):
    for point in points:
        if not point.outcome:
            flow = mean(point, "flow")
            flow = meter(errors, flow, None, 0.2, 1, 0.005 * flow.x, 0.1) + errors.within(
                flow.x / 10
            )
            yield {"q": flow, "q_mass": flow * 60 / 22413.97 * 16.043}


def tunnel_speed(errors, point, diameter):
    v = few(readings(point, "reference"))
    true = v + errors.normal(v.x * math.hypot(0.002, 0.0006) / 2, "laser") + errors.within(0.0005)
    true += 0.011 + errors.normal(0.001, "position") + errors.normal(0.002, "size")
    blockage = errors.normal(v.x * (diameter / 45) ** 2 / 16, "blockage")
    return true + blockage + errors.normal(v.x * 0.001, "flow")


def anemometer_signal(errors, points):
    for point in points:
        signal = meter(errors, few(readings(point, "signal")), "counter", 0, 0.002, step=0.01)
        yield {"signal": signal, "v_ref": tunnel_speed(errors, point, 12)}


def pitot_tube(errors, points):
    def speed(pressure, t, p, humidity):
        """Saint-Venant's equation, for isentropic flow with κ = 1.4."""
        return sqrt(700 * p / air(t, 100 * p, humidity) * ((1 + pressure / p / 100) ** (2 / 7) - 1))

    def once(point, name, s):
        return errors.normal(s if len(point.readings[name]) == 1 else 0)

    names = ("pressure", "air_temperature", "air_pressure", "air_humidity")
    for point in points:
        columns = np.broadcast_arrays(*(readings(point, name) for name in names))
        each = few([float(speed(*row)) for row in zip(*columns, strict=True)])
        pressure, t, p, humidity = (float(column.mean()) for column in columns)
        systematic = speed(
            meter(errors, pressure, None, 0.05, 0.1, step=0.01),
            meter(errors, t, None, 0.1, step=0.01) + once(point, "air_temperature", 0.1),
            meter(errors, p, None, 0.3, step=0.1) + once(point, "air_pressure", 0.1),
            meter(errors, humidity, None, 2, step=1) + once(point, "air_humidity", 1),
        )
        v, true = each + systematic - systematic.x, tunnel_speed(errors, point, 2)
        yield {"E": v - true, "alpha": true / v}


def current_meter(errors, points):
    for point in points:
        [distance], [time], [pulses] = (readings(point, n) for n in ("distance", "time", "pulses"))
        distance = meter(errors, distance, "track", 0.002, 0.02, step=0.001)
        time = meter(errors, time, "timer", 0.001, 0.001, step=0.001)
        count = pulses + errors.normal(1 / math.sqrt(6))
        yield {"n": count / 4 / time, "v": distance / time + errors.within(0.001)}


def capillary_viscometer(errors, points):
    for point, liquid in zip(points, ((29.87, 0.2, 0.044), (64.52, 0.25, 0.051)), strict=True):
        t = meter(errors, float(point.nominal), None, 0.01, step=0.001) + errors.within(0.01)
        viscosity = meter(errors, liquid[0], None, 0, liquid[1]) * exp(liquid[2] * (20 - t))
        time = meter(errors, mean(point, "time"), None, 0.02, step=0.01) + errors.within(0.1)
        yield {"K": viscosity / time * (1 + errors.within(1 - math.cos(math.radians(1))))}


def density_pycnometer(errors, points):
    buoyancy, waters = value(air(ROOM, 98500, 45)) / 1000, (0.99821, 0.99565, 0.99222)
    buoyancy += errors.within(buoyancy / 100, "air")
    parabola = np.polynomial.Polynomial.fit((20, 30, 40), waters, 2)
    for point, water in zip(points, waters, strict=True):
        empty, reference, sample = (
            meter(errors, mean(point, f"m_{name}"), "balance", 0.0002, 0.0002, step=0.0001)
            for name in ("empty", "reference", "sample")
        )
        ratio = (sample + errors.within(0.001) - empty) / (reference + errors.within(0.001) - empty)
        warmer = meter(errors, 0.0, "thermometer", 0.04, step=0.01)
        slope = float(parabola.deriv()(float(point.nominal)))
        water = meter(errors, water, "water", 0.00002) + errors.within(0.05 * slope * 0.02, "slope")
        water += slope * (warmer + errors.within(0.05, "bath with water"))
        density = ratio * (water - buoyancy) + buoyancy
        yield {"rho": density * (1 + 0.0007 * (warmer + errors.within(0.05, "bath")))}


def worked_out(code, points):
    """For each point, its outputs as uncertain numbers."""
    methods = {**globals(), "piston_pipette": piston_pipette}
    return list(methods[code.replace("-", "_")](Errors(), points))


def least_squares(design, x, y, slopes):
    """Weighted by 1/u² across the curve, with the residuals' s as one more term of each point."""
    across = [b - slope * (a - value(a)) for a, b, slope in zip(x, y, slopes, strict=True)]
    weights = np.diag([1 / point.u for point in across])
    gain = np.linalg.pinv(weights @ design / abs(design).max(axis=0), 1e-14) @ weights
    gain /= abs(design).max(axis=0)[:, None]
    observed = np.array([point.x for point in across])
    residuals = observed - design @ gain @ observed
    s = math.sqrt(residuals @ residuals / (len(x) - design.shape[1]))
    scattered = [point + ureal(0, s) for point in across]
    return [sum(float(g) * point for g, point in zip(row, scattered, strict=True)) for row in gain]
