"""The constructed examples of pressure and humidity worked out with GTC.

Only the readings come from the procedure's file. The vapour pressure over water is Hardy's (1998),
so that it owes nothing to the product's.
"""

from collections import defaultdict

from GTC import exp, log, value

from .library_oracle import Errors, mean, readings

_WATER = (-2.8365744e3, -6.028076559e3, 1.954263612e1, -2.737830188e-2, 1.6261698e-5)
_WATER += (7.0229056e-10, -1.8680009e-13)
_ICE = (-5.8666426e3, 2.232870244e1, 1.39387003e-2, -3.4262402e-5, 2.7040955e-8)


def hardy_water(t):
    kelvins = t + 273.15
    return exp(sum(g * kelvins ** (i - 2) for i, g in enumerate(_WATER)) + 2.7150305 * log(kelvins))


def hardy_ice(t):
    kelvins = t + 273.15
    return exp(sum(k * kelvins ** (i - 1) for i, k in enumerate(_ICE)) + 0.67063522 * log(kelvins))


def sonntag_ice(t):
    """Hardy's equation for ice differs from this by more than the budgets' comparison allows."""
    k = t + 273.15
    return exp(-6024.5282 / k + 29.32707 + 1.0613868e-2 * k - 1.3198825e-5 * k**2) * k**-0.49382577


def spread(point, name):
    return max(readings(point, name)) - min(readings(point, name))


def pressure_gauge(points):
    """Sequence B of DKD-R 6-1, a row for each pressure."""
    shown = defaultdict(dict)
    for point in points:
        shown[float(point.nominal)][point.series] = readings(point, "indicated")[0]
    zero, error, rows = shown[0], Errors(), []
    for at, series in shown.items():
        m1, m2 = series["m1"] - zero["m1"], series["m2"] - zero["m1"]
        m3 = series["m3"] - zero["m3"]
        oil, height = 880 + error.within(44), 0.120 + error.within(0.005)
        reference = at * 1.0001 + error.normal(0.0025 if at else 0.0005) + error.within(0.002)
        reference -= (oil - 1.2) * 9.81 * height / 1e5 if at else 0
        widths = (0.001, zero["m2"] - zero["m1"], m3 - m1, m2 - m1)
        gauge = ((m1 + m3) / 2 + m2) / 2 + sum(error.within(width / 2) for width in widths)
        rows.append({"E": gauge - reference, "h": abs(m2 - m1), "b": abs(m3 - m1)})
    return rows


def _thermometer(point, name, error):
    return mean(point, name) + 0.01 + error.normal(0.02) + error.within(0.02)


def _temperature(point, error, lag=0):
    reference = _thermometer(point, "reference", error) + error.within(0.15)
    reference += error.within(spread(point, "reference") / 2)
    return {"E": mean(point, "indicated") + error.within(0.05) + error.within(lag) - reference}


def _humidity_as_read(point, dew=0, air=0):
    over = sonntag_ice if point.values.get("deposit") == "frost" else hardy_water
    dew, air = value(mean(point, "dew")) + dew, value(mean(point, "air")) + air
    return 100 * over(dew) / hardy_water(air)


def thermo_hygrometer(points):
    error = Errors()
    rows = [_temperature(point, error) for point in points[:2]]
    first, again = (value(mean(p, "indicated")) - _humidity_as_read(p) for p in points[3::2])
    for point in points[2:]:
        over = sonntag_ice if point.values.get("deposit") == "frost" else hardy_water
        dew = mean(point, "dew") - 0.03 + error.normal(0.05) + error.within(0.05)
        air = _thermometer(point, "air", error) + error.within(0.1)
        at, read = value(mean(point, "dew")), _humidity_as_read(point)
        by_dew = read * (hardy_water(at) / hardy_water(at - spread(point, "dew")) - 1)
        by_air = _humidity_as_read(point, air=-spread(point, "air")) - read
        swing = error.within(by_dew / 2) + error.within(by_air / 2)
        shown = mean(point, "indicated") + error.within(0.05) + error.within((again - first) / 2)
        rows.append({"E": shown - 100 * over(dew) / hardy_water(air) - swing})
    return rows


def data_logger(points):
    error = Errors()
    rows = [_temperature(point, error, lag=0.05) for point in points[:2]]
    for point in points[2:]:
        standard = mean(point, "reference_humidity")
        standard += 0.2 - 0.01 * (value(standard) - 10) + error.normal(0.5) + error.within(0.5)
        reference = standard * hardy_water(25) / hardy_water(25 + error.within(0.15))
        reference += error.within(0.4) + error.within(spread(point, "reference_humidity") / 2)
        shown = mean(point, "indicated") + error.within(0.25) + error.within(0.5)
        rows.append({"E": shown - reference})
    return rows


ORACLES = {
    "pressure-gauge": pressure_gauge,
    "thermo-hygrometer": thermo_hygrometer,
    "data-logger": data_logger,
}
