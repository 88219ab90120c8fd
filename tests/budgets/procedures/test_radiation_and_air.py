"""Radiation thermometers and air speed, on readings worked out forward from the physics."""

import math

import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from tests.support import library_oracle as oracle
from tests.support.library import example_points, problems, results_of, varied

RADIATION = "radiation-thermometer"
AIR_SPEED = ["anemometer", "anemometer-signal", "pitot-tube"]


def planck(t, microns):
    return 1 / microns**5 / math.expm1(14388 / microns / (t + 273.15))


def faultless(signal, t, setting, band, **values):
    """The error found for an instrument that has none. `signal` is its response to t."""
    seen = (0.995 * signal(t) + (setting - 0.995) * signal(23)) / setting
    shown = brentq(lambda at: signal(at) / seen - 1, -100, 2000)
    readings = {"reference": [str(t)] * 2, "indicated": [f"{shown:.3f}"] * 2}
    values |= {"band_from": str(band[0]), "band_to": str(band[1]), "setting": str(setting)}
    standard = {"unit": "°C", "certificate": {"range_min": "-50", "range_max": "450"}}
    results = results_of(
        RADIATION,
        points=[{"nominal": str(t), "readings": readings}],
        values=values,
        equipment={"thermometer": standard},
    )
    return results.points[0].figures["E"].budget


@pytest.mark.parametrize("slant", [-0.5, 0, 0.5])
@pytest.mark.parametrize(
    ("band", "t"), [((8, 14), 400), ((8, 14), -15), ((3, 5), 200), ((0.9, 1.1), 450)]
)
def test_a_response_over_the_whole_band(band, t, slant):
    def signal(at):
        def weighted(microns):
            return (1 + slant * (2 * microns - sum(band)) / (band[1] - band[0])) * planck(
                at, microns
            )

        return quad(weighted, *band, epsabs=0)[0]

    found = faultless(signal, t, 0.7, band)
    assert abs(found.value) < (found.expanded_uncertainty if slant else 0.001)


def test_a_stated_effective_wavelength_takes_the_bands_place():
    found = faultless(lambda at: planck(at, 10), 400, 0.7, (8, 14), wavelength="10")
    assert found.value == pytest.approx(0, abs=0.001)
    [deviation] = problems(results_of(RADIATION, values={"wavelength": "1.6"}), "deviation")
    assert "outside the spectral band" in deviation


def test_a_low_setting_lets_the_assumed_background_through():
    rows = faultless(lambda at: planck(at, 10), 23, 0.7, (10, 10)).rows
    term = next(row.contribution for row in rows if row.name == "t_assumed")
    assert term == pytest.approx(0.3 / 0.7 * 2 / math.sqrt(3))


@pytest.mark.parametrize(("on_card", "counted"), [("0.001", 0.011), ("0.2", 0.2)])
def test_a_sources_stability_is_the_larger_of_the_cards_and_the_readings(on_card, counted):
    source = varied(RADIATION).equipment["source"].model_dump()
    source["properties"]["stability"] = {"value": on_card, "unit": "°C"}
    rows = results_of(RADIATION, equipment={"source": source}).points[0].figures["E"].budget.rows
    term = next(row for row in rows if row.name == "d_stability")
    assert term.standard_uncertainty == pytest.approx(counted / math.sqrt(3))


def test_an_ideal_tube_in_compressible_air():
    rho, pascals = oracle.air(20, 92_000, 50), 92_000
    rise = pascals * ((1 + 40**2 * rho / (7 * pascals)) ** 3.5 - 1)
    [point] = example_points("pitot-tube")[:1]
    point["readings"] |= {"pressure": [f"{rise:.4f}"] * 5, "air_pressure": ["920"]}
    found = results_of("pitot-tube", points=[point]).points[0].figures
    assert float(found["v"].value) == pytest.approx(40, abs=0.001)
    rows = {row.name: row.standard_uncertainty for row in found["E"].budget.rows}
    assert (rows["air_pressure_obs"], rows["air_humidity_obs"]) == (0.1, 1)


@pytest.mark.parametrize("code", AIR_SPEED)
def test_what_the_source_asks_of_a_tunnel_is_warned_of(code):
    def warnings(**values):
        return problems(results_of(code, points=points, values=values), "warning")

    points, reads_the_air = example_points(code), code == "pitot-tube"
    assert any("turbulence is not known" in text for text in warnings())
    assert ("temperature, humidity and pressure" in "".join(warnings())) != reads_the_air
    for point in () if reads_the_air else points:
        point["values"] = {"air_temperature": "21", "air_humidity": "40", "air_pressure": "990"}
    assert warnings(turbulence="0.5") == []
    points[0]["readings"]["reference"].pop()
    [warning] = warnings(turbulence="0.5")
    assert "numbers of readings differ" in warning
