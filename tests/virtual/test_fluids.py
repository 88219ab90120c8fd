"""The physics of the virtual air, water and oils, against published values."""

import numpy as np
import pytest
from scipy import stats

from . import fluids
from .air_speed import Transfer
from .current_meter import Propeller
from .equipment import Standard
from .technician import partly_common, read_converted, trimmed_bath


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.mark.parametrize(("t", "density"), [(4, 0.999975), (20, 0.998207), (40, 0.992215)])
def test_water_has_the_densities_of_tanakas_table(t, density):
    assert fluids.water_density(t) == pytest.approx(density, abs=5e-7)


@pytest.mark.parametrize(("humidity", "density"), [(50, 1.199), (0, 1.2046)])
def test_air_at_20_degrees_has_its_published_density(humidity, density):
    assert fluids.air_density(20, 1013.25, humidity) == pytest.approx(density, abs=5e-4)


def test_impact_pressure_is_that_of_the_isentropic_flow_tables():
    sound = (1.4 * 101_325 / 1.225) ** 0.5
    total = 101_325 + fluids.impact_pressure(0.3 * sound, 1.225, 1013.25)
    assert 101_325 / total == pytest.approx(0.9395, abs=5e-5)


@pytest.mark.parametrize(("t", "viscosity"), [(10, 1.306), (20, 1.0016), (40, 0.6527)])
def test_water_has_the_viscosities_of_iso_tr_3666(t, viscosity):
    assert fluids.water_viscosity(t) == pytest.approx(viscosity, rel=0.005)


@pytest.mark.parametrize(("t", "viscosity"), [(0, 236), (20, 68), (40, 27), (60, 13)])
def test_the_oil_has_the_viscosities_of_the_worked_example(t, viscosity):
    assert round(fluids.oil_viscosity(t)) == viscosity


@pytest.mark.parametrize(
    ("t", "density"), [(5.6, 0.9828), (20.9, 0.9692), (43.6, 0.9505), (90.1, 0.9190)]
)
def test_the_ester_oil_has_the_densities_of_the_worked_example(t, density):
    assert fluids.ester_oil_density(t) == pytest.approx(density, abs=2e-4)


def test_water_thins_by_its_known_share_per_kelvin():
    published = 100 * np.log(1.0016 / 0.8900) / 5  # ISO/TR 3666, at 20 °C and 25 °C.
    assert fluids.fall_per_kelvin(fluids.water_viscosity, (20, 25)) == round(published, 1)


def test_a_balance_shows_steel_at_its_mass_and_water_lighter():
    assert fluids.weighed(80, 10, 0.0012) == pytest.approx(80)
    # ISO 8655-6 gives Z = 1.0029 µl/mg at 20 °C and 101.3 kPa.
    shown = fluids.weighed(fluids.water_density(20), 1, 0.0012)
    assert 1 / shown == pytest.approx(1.0029, abs=5e-5)


def test_a_propeller_starts_late_and_then_follows_its_pitch():
    propeller = Propeller(pitch=0.1037, starting_speed=0.025)
    assert propeller.turns(0.025) == 0
    assert propeller.speed(22) == pytest.approx(2.281, abs=0.001)  # VÚV's mean for the Ott C-2.
    assert propeller.speed(propeller.turns(0.05)) == pytest.approx(0.05)


def test_the_most_bowed_cup_anemometer_is_still_first_class():
    transfer = Transfer(offset=0.23, slope=0.046, bend=0.03 / 6**2, middle=10)
    speeds = np.arange(4, 17)
    signals = transfer.signal(speeds)
    assert transfer.speed(signals) == pytest.approx(speeds)
    assert 0.99995 < np.corrcoef(speeds, signals)[0, 1] < 0.999999


def test_a_partly_common_influence_fills_its_limits_evenly(random):
    first, second = np.array([partly_common(random, 3, 2) for _ in range(2000)]).T
    assert stats.kstest(first, stats.uniform(-3, 6).cdf).pvalue > 0.01
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0.5, abs=0.06)


def test_a_trimmed_bath_is_off_by_its_thermometers_correction(random):
    thermometer = Standard("°C", 0, 100, 0.001, correction=2, points=(0, 20, 100)).draw(random)
    correction = float(thermometer.card["certificate"]["points"][1][1])
    assert abs(correction) > 0.1
    assert trimmed_bath(random, thermometer, 20) == pytest.approx(20 + correction, abs=0.001)


def test_a_standard_is_rounded_in_its_own_unit(random):
    celsius = Standard("°C", 0, 200, 1).draw(random)
    assert read_converted(celsius, [212.5, 213.5], scale=5 / 9, zero=32) == ["212", "213.8"]
