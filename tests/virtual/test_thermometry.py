"""The physics of the virtual thermometers, against published values."""

import numpy as np
import pytest

from . import scales
from .equipment import Standard, typed
from .fixed_points import CELLS, Thermometer
from .radiation import Detector
from .resistance_thermometers import Platinum, Thermistor


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.mark.parametrize(
    ("role", "ratio"),
    [
        ("argon", 0.21585975),
        ("mercury", 0.84414211),
        ("cell", 1),
        ("gallium", 1.11813889),
        ("indium", 1.60980185),
        ("tin", 1.89279768),
        ("zinc", 2.56891730),
        ("aluminium", 3.37600860),
        ("silver", 4.28642053),
    ],
)
def test_the_reference_function_gives_the_ratios_of_its_90(role, ratio):
    assert scales.reference_ratio(CELLS[role][0]) == pytest.approx(ratio, abs=1e-8)


def test_every_standard_platinum_thermometer_qualifies(random):
    assert min(Thermometer(random).ratio(29.7646) for _ in range(30)) >= 1.11807


@pytest.mark.parametrize(
    ("t", "ohms"), [(-196, 20.2465), (-100, 60.2558), (100, 138.5055), (400, 247.0920)]
)
def test_a_pt100_that_follows_its_90_is_near_iec_60751(random, t, ohms):
    assert 100 * scales.callendar(t) == pytest.approx(ohms, abs=5e-5)
    assert Platinum(random, 100, spread=0).resistance(t) == pytest.approx(ohms, abs=0.1)


@pytest.mark.parametrize(
    ("letter", "t", "microvolts"),
    [
        ("j", 500, 27393),
        ("k", 100, 4096),
        ("n", 1000, 36256),
        ("r", 1500, 17451),
        ("s", 1000, 9587),
        ("t", -200, -5603),
    ],
)
def test_thermocouples_give_the_tables_of_nist(letter, t, microvolts):
    assert scales.emf(letter, t) == pytest.approx(microvolts, abs=0.5)


@pytest.mark.parametrize("beta", [3977, 3740])
def test_a_thermistor_has_the_beta_of_its_data_sheet(random, beta):
    sensor = Thermistor(random, 10000, beta, spread=0)
    found = np.log(sensor.resistance(25) / sensor.resistance(85)) / (1 / 298.15 - 1 / 358.15)
    assert sensor.resistance(25) == pytest.approx(10000, rel=1e-4)
    assert found == pytest.approx(beta, abs=1)


def test_a_broad_band_thermometer_set_too_low_shows_too_much():
    """The case "broad-band": 400 °C at an emissivity of 0.995 shows as 504.3 °C at 0.70."""
    detector = Detector(8, 14)
    received = 0.995 * detector.signal(400) + 0.005 * detector.signal(23)
    assert detector.indication(received, 0.7, 23, 400) == pytest.approx(504.3, abs=0.05)


def test_a_corrected_standard_errs_as_its_certificate_says(random):
    kind = Standard("V", 0, 10, expanded=0.002, correction=0.5, points=3)
    errors = []
    for _ in range(400):
        standard = kind.draw(random)
        rows = np.array(standard.card["certificate"]["points"], dtype=float)
        shown = standard.indication(5)
        errors.append(shown + np.interp(shown, rows[:, 0], rows[:, 1]) - 5)
    assert np.std(errors) == pytest.approx(0.001, rel=0.1)


def test_a_reading_is_typed_as_a_display_shows_it():
    assert [typed(x, 0.05) for x in (39.98, 40.03, -0.01)] == ["40.00", "40.05", "0.00"]
