"""Readings that no instrument could give, and those that only look like them."""

import pytest

from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_codes, library_definition
from budgets.procedures.measurement import Measurement
from budgets.procedures.results import FIRST_RULES
from tests.support.library import example_points, problems, results_of

HOME_MADE = {
    "code": "home-made",
    "title": {"en": "Home-made"},
    "model": "E = indicated + d - reference",
    "result": "E",
    "nominal": {"unit": "channel"},
    "roles": [{"name": "standard"}],
    "inputs": [
        {"name": "reference", "readings": True, "unit": "channel", "measured_with": "standard"},
        {"name": "indicated", "readings": True, "unit": "channel"},
        {"name": "d", "unit": "channel", "standard_uncertainty": "0.01"},
    ],
    "outputs": [{"name": "E", "unit": "channel", "uncertainty": True, "meaning": "error"}],
}


def measured(unit, at, indicated, ends=(None, None), reference=None, point=(), **more):
    certificate = {"points": [["-20000", "0", "0.01", "2"], ["20000", "0", "0.01", "2"]]}
    readings = {"reference": reference or [at, at], "indicated": indicated}
    return Measurement.model_validate(
        {
            "channels": [{"unit": unit, "range_min": ends[0], "range_max": ends[1]}],
            "equipment": {"standard": {"unit": unit, "certificate": certificate}},
            "points": [{"nominal": at, "readings": readings, **dict(point)}],
            **more,
        }
    )


def results(measurement, **changes):
    return evaluate(Definition.model_validate({**HOME_MADE, **changes}), measurement)


def codes(found):
    return {problem.code for problem in found.problems}


@pytest.mark.parametrize(
    ("unit", "at", "reading", "ends", "reason"),
    [
        ("V", "10", "9.9E+37", (None, None), "overload"),
        ("V", "10", "-9,9e37", (None, None), "overload"),
        ("V", "10", "9.91E37", ("0", "100"), "overload"),
        ("V", "10", "NAN", (None, None), "no reading"),
        ("V", "10", "1101", ("0", "100"), "range of 0\xa0V to 100\xa0V"),
        ("°C", "20", "-273.16", (None, None), "absolute zero"),
        ("°F", "68", "-460", (None, None), "absolute zero"),
        ("K", "77", "-1", (None, None), "absolute zero"),
        ("°C", "20", "-7999", (None, None), "no reading"),
        ("g", "500", "7999", ("0", "10000"), "no reading"),
        ("Pa", "0", "-9999.0", (None, None), "no reading"),
    ],
)
def test_an_impossible_reading_blocks_its_point_and_is_named(unit, at, reading, ends, reason):
    found = results(measured(unit, at, [at, reading, at], ends))
    (text,) = problems(found, "block")
    assert f"“{reading}”" in text.replace("-9.9E+37", "-9,9e37").replace("9.91E+37", "9.91E37")
    assert reason in text and "Strike it out" in text
    assert found.points[0].figures == {}


@pytest.mark.parametrize(
    ("unit", "at", "readings", "ends"),
    [
        ("g", "8000", ["7999", "8000", "8000"], ("0", "10000")),
        ("g", "8000", ["7999", "7999"], (None, None)),
        ("Pa", "-10000", ["-9999", "-9999"], ("-9000", "0")),
        ("°F", "-320", ["-320.1", "-320.2"], (None, None)),
        ("K", "0", ["-0.02", "0.01"], ("0", "10")),
        ("K", "-5", ["-5.02", "-5.01"], ("-10", "10")),
        ("V", "10", ["10", "1099"], ("0", "100")),
        ("V", "5000", ["5000", "5001"], ("0", "100")),
    ],
)
def test_a_reading_that_only_looks_odd_is_evaluated(unit, at, readings, ends):
    found = results(measured(unit, at, readings, ends))
    assert problems(found, "block") == [] and found.points[0].figures


def test_a_column_of_nothing_but_codes_is_caught_by_the_range_or_the_point():
    for ends in (("0", "6000"), (None, None)):
        assert codes(results(measured("g", "100", ["7999", "7999"], ends))) == {"impossible"}


def test_the_standards_readings_are_held_against_the_standards_range():
    found = results(measured("V", "10", ["10", "10"], ("0", "20"), ["10", "500000", "-499980"]))
    assert [text.split("”")[0] for text in problems(found, "block")] == [
        "reference: the reading “500000",
        "reference: the reading “-499980",
    ]


@pytest.mark.parametrize(
    ("mean", "s", "n"),
    [("4.95E+37", "1", "2"), ("-300", "0.1", "5"), ("20", "5000", "5"), ("20", "0.1", "9.9E37")],
)
def test_a_summary_is_checked_like_readings(mean, s, n):
    values = {"indicated.mean": mean, "indicated.s": s, "indicated.n": n}
    found = results(measured("°C", "20", [], ("0", "100"), point={"values": values}))
    assert codes(found) == {"impossible"} and found.points[0].figures == {}


@pytest.mark.parametrize(
    ("condition", "typed", "is_blocked"),
    [
        ({"unit": "°C"}, "-274", True),
        ({"unit": "°F"}, "-274", False),
        ({"unit": "K", "limits": [{"min": "288", "max": "298"}]}, "-5", True),
        ({"unit": "K", "label": {"en": "Air temperature"}}, "-5", True),
        ({"unit": "K", "label": {"en": "Thermal contrast"}}, "-5", False),
        ({"unit": "°C", "nature": "difference"}, "-300", False),
        ({"unit": "%", "limits": [{"min": "20", "max": "80"}]}, "7999", True),
        ({"unit": "hPa"}, "9.9E37", True),
    ],
)
def test_a_typed_condition_is_checked_unless_it_is_a_difference(condition, typed, is_blocked):
    measurement = measured("V", "10", ["10", "10"], values={"room": typed})
    found = results(measurement, conditions=[{"name": "room", **condition}])
    assert ("impossible" in codes(found)) == is_blocked


def test_a_difference_of_temperatures_may_be_of_any_size():
    inputs = [*HOME_MADE["inputs"], {"name": "gradient", "readings": True, "unit": "°C"}]
    readings = {"reference": ["900"] * 2, "indicated": ["900"] * 2, "gradient": ["-300", "-301"]}
    measurement = measured("°C", "900", [], point={"readings": readings})
    assert problems(results(measurement, inputs=inputs), "block") == []


def test_what_another_thermometer_read_is_not_held_against_the_instruments_range():
    inputs = [*HOME_MADE["inputs"], {"name": "stem", "readings": True, "unit": "°C"}]
    readings = {"reference": ["100"] * 2, "indicated": ["100"] * 2, "stem": ["23", "24"]}
    measurement = measured("°C", "100", [], ("99", "101"), point={"readings": readings})
    assert problems(results(measurement, inputs=inputs), "block") == []


@pytest.mark.parametrize(("ohms", "is_blocked"), [("138.51", 0), ("-5", 1), ("9000", 1)])
def test_the_ohms_of_a_standard_are_judged_by_their_temperature(ohms, is_blocked):
    coefficients = {"R0": "100", "A": "0.0039083", "B": "-0.0000005775"}
    certificate = {"characteristic": "cvd", "coefficients": coefficients}
    certificate |= {"range_min": "99", "range_max": "101", "uncertainty_constant": "0.01"}
    standard = {"unit": "°C", "range_min": "99", "range_max": "101", "certificate": certificate}
    measurement = measured(
        "°C", "100", ["100"] * 2, reference=["138.50", ohms], equipment={"standard": standard}
    )
    blocks = problems(results(measurement), "block")
    assert [f"“{ohms}”" in text for text in blocks] == [True] * is_blocked


@pytest.mark.parametrize("code", library_codes())
def test_an_overload_blocks_only_its_own_point_in_every_procedure(code):
    definition = library_definition(code)
    assert not codes(evaluate(definition, definition.example)) & {"impossible", "likely_slip"}
    points = example_points(definition.code)
    index = max(n for n, point in enumerate(points) if point["readings"] and not point["test"])
    for column in points[index]["readings"].values():
        kept, column[0] = column[0], "9.9E+37"
        found = results_of(definition.code, points=points)
        column[0] = kept
        blocked = [p.points for p in found.problems if p.code == "impossible"]
        [point] = [p for p in found.points if str(index + 1) in (p.key, *p.joined)]
        assert blocked == [[point.key]] and not point.figures
        assert all(len(f.value) < 20 for one in found.points for f in one.figures.values())
        assert all(row.key != point.key for c in found.curves for row in c.points)


def test_a_link_passes_over_a_point_with_an_impossible_reading():
    code = "indicating-thermometer"
    (good,) = example_points(code)[:1]
    bad = {**good, "values": {}, "readings": {"reference": ["400"] * 4, "indicated": ["-7999"] * 4}}
    alone, both = results_of(code, points=[good]), results_of(code, points=[good, bad])
    assert both.points[0].figures == alone.points[0].figures != {}


def test_what_was_issued_with_an_overload_is_worked_out_as_it_was():
    measurement = measured("V", "10", ["10", "9.9E+37"])
    found = evaluate(Definition.model_validate(HOME_MADE), measurement, rules=FIRST_RULES)
    assert float(found.points[0].figures["E"].value) == pytest.approx(4.95e37, rel=0.02)


@pytest.mark.parametrize(
    ("indicated", "specification", "is_slip"),
    [
        ("68", {"absolute": "0.5"}, True),
        ("22", {"absolute": "0.5"}, False),
        ("293.15", {}, True),
        ("68", {}, False),
        ("68", {"upper": "0.5"}, True),
        ("-28", {"upper": "0.5"}, False),
    ],
)
def test_a_huge_error_is_pointed_out_as_a_slip(indicated, specification, is_slip):
    found = results(
        measured("°C", "20", [indicated] * 2, ("0", "100"), specification=specification)
    )
    assert ("likely_slip" in codes(found)) == is_slip and found.points[0].figures


@pytest.mark.parametrize(
    ("ends", "part", "limit"),
    [
        (("800", "1100"), "percent_of_range", "3"),
        (("800", "1100"), "percent_of_full_scale", "11"),
        (("-1000", "900"), "percent_of_range", "19"),
        (("-1000", "900"), "percent_of_full_scale", "10"),
    ],
)
def test_per_cent_of_span_and_of_full_scale(ends, part, limit):
    found = results(measured("hPa", "850", ["850"] * 2, ends, specification={part: "1"}))
    assert found.points[0].judgement.upper == limit
