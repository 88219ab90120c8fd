"""Block calibrator: figures worked out independently, and slips."""

import math

import pytest

from tests.support.gauges import certified, channel, numbers, stopping
from tests.support.library import results_of


def block(sides, falling=("149.90", "149.92", "149.94"), properties=(), **values):
    main = [
        ("50", "rising", ["50.02"]),
        ("150", "rising", ["149.82"]),
        ("250", "rising", ["249.60"]),
    ]
    main += [("150", "falling", [*falling])] if falling else []
    card = {name: {"value": value, "unit": "°C"} for name, value in dict(properties).items()}
    return results_of(
        "block-calibrator",
        channels=[channel("°C", "", "50", "250", "0.1", properties=card)],
        equipment={"thermometer": certified("°C", "", "0", "300", "0.03")},
        values=values,
        points=[
            {"nominal": at, "series": way, "readings": {"reference": read, "indicated": [at]}}
            for at, way, read in main
        ]
        + [{"nominal": at, "test": test, "readings": readings} for at, test, readings in sides],
    )


CARD = {"axial_difference": "0.9", "bore_difference": "0.06", "stability": "0.02"}
AXIAL = [
    ("50", "axial", {"along_bore": ["50.00", "49.92"]}),
    ("250", "axial", {"along_bore": ["250.00", "249.90", "249.68"]}),
]


STEADY_NEAR_THE_ROOM = ("50", "stability", {"over_time": ["50.00", "50.01"] * 3})


def test_a_cold_point_does_not_pass_on_a_hot_test_that_it_does_not_use():
    cold = {"nominal": "-30", "series": "rising"}
    cold["readings"] = {"reference": ["-30.1"], "indicated": ["-30"]}
    card = {name: {"value": value, "unit": "°C"} for name, value in CARD.items()}
    results = results_of(
        "block-calibrator",
        channels=[channel("°C", "", "-30", "250", "0.1", properties=card)],
        equipment={"thermometer": certified("°C", "", "-40", "300", "0.03")},
        values={"hysteresis": "0.1"},
        points=[cold, *({"nominal": at, "test": t, "readings": read} for at, t, read in AXIAL)],
    )
    assert "Make the test here too" in stopping(results)


def test_a_blocks_side_tests_come_before_its_card_and_become_its_properties():
    loading = ("250", "loading", {"unloaded": ["249.60"], "loaded": ["249.53"]})
    results = block([*AXIAL, loading], properties=CARD, standard_limit="0")
    assert results.problems == []
    low, middle, _high = results.points[:3]
    assert middle.figures["E"].budget.value == pytest.approx(150 - (149.82 + 149.92) / 2)
    # The three falling readings have s = 0.02, and their mean is half of the result.
    for point, axial, scatter in ((low, 0.08, 0), (middle, 0.32, 0.02 / math.sqrt(3) / 2)):
        limits = (axial, 0.06, 0.07, 0.02, 0.1 / 2, 0.1 / 2)
        u = math.hypot(0.015, scatter, math.hypot(*limits) / math.sqrt(3))
        assert point.figures["E"].budget.standard_uncertainty == pytest.approx(u)
    assert numbers(low, "inhomogeneity", "instability") == [0.10, 0.02]
    assert numbers(middle, "inhomogeneity") == [0.33]


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"sides": []}, "Axial difference is not filled in"),
        ({"sides": [], "properties": CARD, "falling": ()}, "Hysteresis is not filled in"),
        ({"sides": [], "properties": CARD, "falling": (), "hysteresis": "0.1"}, ""),
        ({"sides": AXIAL[:1], "properties": CARD}, "Make the test here too"),
        ({"sides": [STEADY_NEAR_THE_ROOM], "properties": CARD}, "Make the test here too"),
    ],
)
def test_what_a_block_lacks_is_told(changes, told):
    found = stopping(block(**changes))
    assert told in found and bool(told) == bool(found)
