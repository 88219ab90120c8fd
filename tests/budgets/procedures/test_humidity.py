"""Humidity: figures worked out independently, and slips."""

import pytest

from budgets.engine.messages import BudgetError
from budgets.engine.model import evaluate_formula
from budgets.procedures.library import library_definition
from tests.support.gauge_oracle import hardy_ice, hardy_water
from tests.support.gauges import CASES, certified, channel, only, stopping
from tests.support.library import example_points, printed, results_of, varied


def vapour(over, t):
    return evaluate_formula(f"vapour_pressure_{over}(t)", {"t": (t, "°C")}, unit="Pa")


def test_vapour_pressures_against_sonntags_figures_and_hardys_equations():
    theirs = CASES["humidity-constructed"]["recomputed"]
    ours = [vapour("water", t) for t in (0.01, 20, 100)]
    assert ours == pytest.approx(theirs["e_sonntag_0_01_20_100"], rel=1e-12)
    assert ours == pytest.approx(theirs["e_hardy_0_01_20_100"], rel=2e-5)
    assert [hardy_water(t) for t in (0.01, 20, 100)] == pytest.approx(theirs["e_hardy_0_01_20_100"])
    for t in (-40, -20, -5, 0.01):
        assert vapour("ice", t) == pytest.approx(hardy_ice(t), rel=5e-4)
    with pytest.raises(BudgetError):
        vapour("ice", 1)


def against_the_mirror(*points, **values):
    """Only the equipment of that test. A point is a nominal value, dew point, air and reading."""
    equipment = {
        "thermometer": certified("°C", "temperature", "-20", "60", "0.1"),
        "mirror": certified("°C", "dew_point", "-30", "40", "0.1"),
        "chamber": {"name": "Chamber", "unit": "°C"},
    }
    return only(
        "thermo-hygrometer",
        equipment,
        channels=[channel("%RV", "", "0", "100", "0.0001")],
        values={"temperature_gradient": "0.3", **values},
        points=[
            {
                "test": "dew_point",
                "nominal": at,
                "readings": {"dew": [dew] * 2, "air": [air] * 2, "indicated": [shown] * 2},
                "values": {"deposit": "".join(deposit)},
            }
            for at, dew, air, shown, *deposit in points
        ],
    )


def test_humidity_from_a_dew_point():
    results, theirs = against_the_mirror(("50", "12", "23", "50")), CASES["humidity-constructed"]
    budget, theirs = results.points[0].figures["E"].budget, theirs["recomputed"]
    assert results.problems == []
    humidity = 50 - budget.value
    assert humidity == pytest.approx(theirs["rh_sonntag"], rel=1e-10)
    assert budget.expanded_uncertainty == pytest.approx(theirs["U"], rel=1e-6)
    assert humidity == pytest.approx(theirs["rh_hardy"], abs=1e-4)
    assert humidity == pytest.approx(theirs["rh_magnus"], abs=0.06)
    # The enhancement factor is left out: of its 0.4 %, all but a twentieth cancels in the ratio.
    left_out = humidity / theirs["rh_hardy_enhanced"] - 1
    assert 0 < left_out < (theirs["f_20"] - 1) / 20


def test_dew_and_frost_are_told_apart():
    results = against_the_mirror(*(("10", "-10", "23", "10", one) for one in ("dew", "frost")))
    humidities = [10 - point.figures["E"].budget.value for point in results.points]
    pressures = [hardy_water(-10), hardy_ice(-10)]
    assert humidities == pytest.approx([100 * e / hardy_water(23) for e in pressures], rel=2e-4)


def test_the_same_humidity_at_another_temperature_is_no_hysteresis():
    first = ("50", "12", "23", "50")
    alone = printed(against_the_mirror(first).points[0], "E")
    assert printed(against_the_mirror(first, ("50", "27.6", "40", "53")).points[0], "E") == alone
    assert printed(against_the_mirror(first, ("50", "12", "23", "53")).points[0], "E") != alone


@pytest.mark.parametrize(
    ("point", "values", "told"),
    [
        (("10", "-10", "23", "10"), {}, "dew or frost"),
        (("50", "12", "23", "50", "frost"), {}, "no frost above"),
        (("50", "23", "12", "50"), {}, "not between 0 % and 100 %"),
        (("80", "12", "23", "50"), {}, "far from the nominal"),
        (("50", "12", "23", "50"), {"temperature_gradient": ""}, "Give the chamber's"),
    ],
)
def test_slips_with_a_mirror(point, values, told):
    assert told in stopping(against_the_mirror(point, **values))


@pytest.mark.parametrize("code", ["thermo-hygrometer", "data-logger"])
@pytest.mark.parametrize(
    ("points", "roles"),
    [(slice(2), ("thermometer", "bath")), (slice(2, 4), ("hygrometer", "chamber"))],
)
def test_either_test_works_alone_with_only_its_own_equipment(code, points, roles):
    logger = varied("data-logger").model_dump()
    equipment = {role: logger["equipment"][role] for role in roles}
    results = only(code, equipment, points=logger["points"][points], channels=logger["channels"])
    assert results.problems == []
    whole = results_of("data-logger").points[points]
    errors = [[point.figures["E"].budget.value for point in one] for one in (results.points, whole)]
    assert errors[0] == errors[1]


@pytest.mark.parametrize(("high", "is_told"), [("100", True), ("10", False)])
def test_a_second_bath_that_takes_every_point_is_told(high, is_told):
    bath = library_definition("data-logger").example.equipment["bath"].model_dump()
    second = {"second_bath": {**bath, "range_min": "0", "range_max": high}}
    codes = [problem.code for problem in results_of("data-logger", equipment=second).problems]
    assert ("replaced_everywhere" in codes) == is_told


def test_a_humidity_needs_its_temperature():
    points = [{**point, "values": {}} for point in example_points("data-logger")]
    assert "Air temperature is not filled in" in stopping(results_of("data-logger", points=points))
