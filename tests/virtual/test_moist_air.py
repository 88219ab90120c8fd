"""The virtual air against published values."""

import pytest

from .moist_air import condensing_at, over_ice, over_water, saturated


@pytest.mark.parametrize(
    ("formula", "t", "pascals"),
    [
        (over_water, 0.01, 611.657),  # The check values of IAPWS's releases.
        (over_water, 99.9743, 101325),
        (over_ice, -43.15, 8.94735),
        (over_water, -33.15, 37.667),  # Murphy and Koop's.
    ],
)
def test_the_vapour_pressures_are_the_published_ones(formula, t, pascals):
    assert formula(t) == pytest.approx(pascals, rel=2e-5)


def test_air_holds_0_4_per_cent_more_than_a_vacuum():
    assert saturated(20, 1e5) * 1e5 / over_water(20) == pytest.approx(1.004, abs=5e-5)


@pytest.mark.parametrize(("t", "frost"), [(-40, True), (-20, False), (10, False), (80, False)])
def test_saturated_air_condenses_at_its_own_temperature(t, frost):
    fraction = saturated(t, 1e5, frost=frost)
    assert condensing_at(fraction, 1e5, frost=frost) == pytest.approx(t, abs=1e-4)
