"""Calliper: figures worked out independently, and slips."""

import math

import pytest

from tests.support.gauges import channel, only, stopping


def micrometer(unit, high, resolution, points, grade="1", **values):
    deviations = {"1.4": "0.0001", "4": "-0.0001", "20": "0.0002", "50": "0.0009"}
    blocks = {
        f"blocks.{size}": {
            **{"name": "Blocks", "unit": "mm", "nominal_value": size},
            "certificate": {"points": [[size, deviation, "0.0001", "2"]]},
            "properties": {"class": {"value": grade}},
        }
        for size, deviation in deviations.items()
    }
    return only(
        "calliper",
        blocks,
        channels=[channel(unit, "", "0", high, resolution)],
        values={"room_temperature": "22", "block_values": "certified", **values},
        points=[{"nominal": at, "readings": {"indicated": [shown]}} for at, shown in points],
    )


@pytest.mark.parametrize(("unit", "size", "step"), [("mm", 1, 0.001), ("in", 25.4, 0.00127)])
@pytest.mark.parametrize(
    ("way", "deviation", "grade"), [("certified", 0.2, 0), ("nominal", 0, 0.7)]
)
def test_a_stack_of_three_blocks_and_zero(unit, size, step, way, deviation, grade):
    at = f"{25.4 / size:g}"
    points = [("0", "0"), (at, at)]
    results = micrometer(unit, at, f"{step / size:.5f}", points, block_values=way)
    assert results.problems == []
    zero, stack = (point.figures["E"].budget for point in results.points)
    own = [500 * step, 1000 * step]
    limits = [*own, grade, 2 * 0.1, 25.4 * 11.5e-3 * 0.5, 25.4 * 2e-3 * 2]
    in_microns = [
        1000 * size * x for x in (stack.value, *(b.standard_uncertainty for b in (zero, stack)))
    ]
    expected = [
        -deviation,
        math.hypot(*own) / 3**0.5,
        math.hypot(0.15, math.hypot(*limits) / 3**0.5),
    ]
    assert in_microns == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("at", "changes", "told"),
    [
        ("50", {"grade": ""}, ""),
        ("50", {"block_values": "nominal"}, "outside their grade"),
        ("20", {"block_values": "nominal", "grade": ""}, "Grade of the blocks is not filled in"),
        ("30", {}, "No pieces of Blocks add up to 30"),
    ],
)
def test_slips_with_blocks(at, changes, told):
    found = stopping(micrometer("mm", "150", "0.01", [(at, at)], **changes))
    assert told in found and bool(told) == bool(found)
