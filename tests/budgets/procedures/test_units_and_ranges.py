"""An instrument whose unit or range is not that of the standard, or of its other channel."""

import pytest

from budgets.procedures.definition import Parameter
from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.presentation.voice import Voice
from budgets.runs.readings_view import point_readings
from tests.support.library import problems, results_of, varied
from tests.support.snapshots import example_snapshot

CODE = "direct-comparison"
CERTIFICATE = {"range_min": "0", "range_max": "200", "uncertainty_constant": "0.0002"}
NO_LIMIT = {"standard_limit": ""}


def channel(unit, high="200"):
    return {"unit": unit, "range_min": "0", "range_max": high, "resolution": "0.1"}


def point(nominal, reading=None, **more):
    readings = {name: [reading or nominal] for name in ("reference", "indicated")}
    return {"nominal": nominal, "readings": readings, **more}


def standard(unit, **more):
    return {"standard": {"unit": unit, "certificate": CERTIFICATE, **more}}


def two_ranges(own=None, **changes):
    return results_of(
        CODE,
        channels=[channel("V"), channel("mV")],
        equipment=standard("V"),
        points=[point("100"), point("100", channel=1, **(own or {}))],
        **{"values": NO_LIMIT, **changes},
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"specification": {"absolute": "0.2"}},
        {"specification": {"lower": "-0.2", "upper": "0.2"}},
        {"values": {"standard_limit": "0.011"}},
    ],
)
def test_one_typed_figure_cannot_serve_channels_in_different_units(changes):
    assert ["different units" in text for text in problems(two_ranges(**changes), "block")] == [
        True
    ]


def test_figures_without_a_unit_serve_all_channels():
    results = two_ranges(specification={"percent_of_reading": "1", "digits": "2"})
    assert [p.judgement.upper for p in results.points] == ["1.2", "1.2"]
    assert problems(results, "block") == []


@pytest.mark.parametrize("unit", ["bar", ""])
def test_a_standards_table_is_in_its_own_unit_whatever_the_instrument_reads(unit):
    # 0.001 bar at 0 bar, rising by 0.001 bar for each bar: 1.1 mbar at 100 mbar.
    table = {"table": [["0", "0.001"], ["200", "0.201"]], "unit": unit}
    results = results_of(
        CODE,
        channels=[channel("mbar")],
        equipment=standard("bar", properties={"specification": table}),
        points=[point("100")],
        values=NO_LIMIT,
    )
    rows = {row.name: row for row in results.points[0].figures["E"].budget.rows}
    assert rows["d_standard"].standard_uncertainty == pytest.approx(1.1 / 3**0.5)


def test_a_standard_in_celsius_corrects_a_thermometer_in_fahrenheit():
    # 104 °F is 40 °C, where the correction of 0.5 °C is 0.9 °F.
    points = [["0", "0", "0.01", "2"], ["40", "0.5", "0.01", "2"], ["110", "0", "0.01", "2"]]
    equipment = {"standard": {"unit": "°C", "certificate": {"points": points}}}
    results = results_of(CODE, channels=[channel("°F")], equipment=equipment, points=[point("104")])
    assert float(results.points[0].figures["E"].value) == -0.9


@pytest.mark.parametrize(
    ("nominal", "reading", "codes"),
    [("50", "50.4", []), ("120", "120", ["outside_range"]), ("10", "100", ["far_from_nominal"])],
)
def test_a_point_off_the_scale_or_off_its_nominal_value_is_pointed_out(nominal, reading, codes):
    results = results_of(
        CODE,
        channels=[channel("V", "100")],
        equipment=standard("V"),
        points=[point(nominal, reading)],
    )
    assert [p.code for p in results.problems if p.code != "not_dominant"] == codes


def with_parameter(**parameter):
    """A snapshot of two ranges, under a procedure that has one more figure in their unit."""
    usual = library_definition(CODE)
    added = Parameter(name="offset", unit="channel", **parameter)
    definition = usual.model_copy(update={"parameters": [*usual.parameters, added]})
    typed = {"values": {"offset": "0.3"}} if added.per == "point" else {}
    measurement = varied(
        CODE,
        channels=[channel("V"), channel("mV")],
        equipment=standard("V"),
        points=[point("100", **typed), point("100", channel=1, **typed)],
        values=NO_LIMIT,
    )
    results = evaluate(definition, measurement)
    changed = {"definition": definition, "measurement": measurement, "results": results}
    return example_snapshot(CODE).model_copy(update=changed)


def test_the_record_gives_a_points_figure_the_unit_of_its_own_channel():
    shown = point_readings(with_parameter(per="point"), Voice("en"))
    assert [dict(one.facts)["offset"] for one in shown] == ["0.3\u00a0V", "0.3\u00a0mV"]


def test_the_same_number_in_two_units_is_printed_at_each_point():
    results = with_parameter(printed=True, default="resolution").results
    assert "offset" not in results.values
    assert [one.values["offset"] for one in results.points] == ["0.1", "0.1"]
