"""Multimeter: figures worked out independently, and slips."""

import math

import pytest

from tests.support.gauges import CASES, certified, channel, column, only, stopping
from tests.support.library import printed, results_of


def test_m3003_l3_through_the_multimeter():
    """The specification's 2 µV is a rectangle of its own there, so it is entered as drift."""
    formula = {"uncertainty_constant": "0.0000005", "quadrature_percent": "0.00028"}
    calibrator = channel(
        *("V", "dc_voltage", "0", "2"),
        certificate={"range_min": "0", "range_max": "2", **formula},
        limits=[{"percent_of_reading": "0.0008"}],
        properties={"drift": {"value": "2", "unit": "µV"}},
    )
    typed = {
        "indicated.mean": "0.5",
        "indicated.s": f"{1.25e-6 * 10**0.5:.15f}",
        "indicated.n": "10",
    }
    results = results_of(
        "multimeter",
        channels=[channel("V", "dc_voltage", "-1", "1", "0.000001")],
        equipment={"calibrator": calibrator},
        points=[
            {"nominal": "0.5", "values": {**typed, "connection_limit": f"{2**0.5 / 1e6:.15f}"}}
        ],
    )
    budget, theirs = results.points[0].figures["E"].budget, CASES["m3003-l3-dmm-0.5V"]["recomputed"]
    assert budget.expanded_uncertainty * 1e6 == pytest.approx(theirs["U"], rel=1e-6)
    assert budget.degrees_of_freedom == pytest.approx(theirs["dof"], rel=1e-6)
    assert printed(results.points[0], "E")[1] == "0.0000062"


def multimeter(*points):
    """Each point is a channel's index, a nominal value, a reading and typed values."""
    own = {"limits": [{"percent_of_reading": "0.5", "digits": "2"}]}
    bands = [
        {
            "low": "45",
            "high": "1000",
            "points": [["0", "0", "0.002", "2"], ["33", "0", "0.002", "2"]],
        },
        {
            "low": "5000",
            "high": "20000",
            "points": [["0", "0", "0.02", "2"], ["33", "0", "0.02", "2"]],
        },
    ]
    ranges = [
        certified("V", "dc_voltage", "-0.33", "0.33", "0.00002", limits=[{"absolute": "0.0003"}]),
        certified("A", "dc_current", "-0.003", "0.003", "0.0000004"),
        certified("Ω", "resistance", "0", "11000000", "200", "1000", limits=[{"absolute": "0"}]),
        channel(
            "V", "ac_voltage", "0", "33", certificate={"bands": bands}, limits=[{"absolute": "0"}]
        ),
    ]
    return only(
        "multimeter",
        {f"calibrator.{number}": one for number, one in enumerate(ranges)},
        channels=[
            channel("mV", "dc_voltage", "-200", "200", "0.1", **own),
            channel("µA", "dc_current", "-600", "600", "0.1", **own),
            channel("MΩ", "resistance", "0", "2", "0.0001", **own),
            channel("V", "ac_voltage", "0", "20", "0.001", **own),
        ],
        specification={"limits": "card"},
        points=[
            {"channel": index, "nominal": at, "readings": {"indicated": [shown]}, "values": typed}
            for index, at, shown, typed in points
        ],
    )


def test_a_whole_multimeter_needs_only_its_readings():
    results = multimeter(
        (0, "0", "0.1", {}),
        (0, "-180", "-181.3", {}),
        (2, "1.9", "1.9012", {"set_value": "1.8995"}),
        (3, "18", "18.010", {"frequency": "50"}),
        (3, "18", "17.950", {"frequency": "10000"}),
    )
    assert results.problems == []
    assert [float(e) for e in column(results, "E")] == [0.1, -1.3, 0.0007, 0.01, -0.05]
    assert [point.verdict for point in results.points] == ["pass", "fail", "pass", "pass", "pass"]
    terms = [(0.01, 0.3, 0.05)] * 2 + [(1e-4, 0, 5e-5), (0.001, 0, 5e-4), (0.01, 0, 5e-4)]
    assert [p.figures["E"].budget.standard_uncertainty for p in results.points] == pytest.approx(
        [math.sqrt(u**2 + (limit**2 + step**2) / 3) for u, limit, step in terms]
    )


@pytest.mark.parametrize(
    ("point", "told"),
    [
        ((1, "-500", "-500.2", {}), "no specification at this point"),
        ((1, "-500", "-500.2", {"calibrator_limit": "0.2"}), ""),
        ((2, "1.9", "1.9012", {"set_value": "1.2"}), "far from the nominal value"),
        ((3, "18", "18.010", {}), "Frequency is not filled in"),
        ((3, "18", "18.010", {"frequency": "2000"}), "no channel for this point"),
        ((3, "18", "-18.010", {"frequency": "50"}), "cannot be negative"),
    ],
)
def test_slips_with_a_multimeter(point, told):
    found = stopping(multimeter(point))
    assert told in found and bool(told) == bool(found)
