"""The format's tests, summaries, reports, tables and equipment by point, on a small made-up method.
Expected figures are worked out by hand beside each case."""

import copy
import itertools
import math
import random
from decimal import Decimal

import pytest

from budgets.engine.combinations import fewest_pieces
from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate
from budgets.procedures.evaluation.reach import counting_keys
from budgets.procedures.evaluation.stages import is_partial
from budgets.procedures.measurement import Measurement
from budgets.procedures.sections import sections

G = {"unit": "g"}
ERROR = {"name": "E", "uncertainty": True, "meaning": "error", "unit": "channel"}
SCALE = {
    "code": "scale",
    "title": {"en": "Scale"},
    "model": "E = indicated + d_repeat + d_air - load",
    "result": "E",
    "nominal": G,
    "roles": [{"name": "weights", "pieces": True}],
    "tables": [
        {
            "name": "limits",
            "argument_unit": "g",
            "unit": "mg",
            "rows": [["0.5", "1"], ["20", "3"], ["200", "9"]],
        }
    ],
    "formulas": [
        {"name": "mpe", "table": "limits", "formula": "nominal", "each_piece": "weights", **G}
    ],
    "inputs": [
        {
            "name": "indicated",
            "readings": True,
            "minimum_readings": 1,
            "pooled_standard_deviation": "0",
            **G,
        },
        {"name": "load", "value": "nominal", "measured_with": "weights", **G},
        {"name": "d_repeat", "standard_uncertainty": "s", "freedom": "n - 1", **G},
        {"name": "d_air", "standard_uncertainty": "mpe", **G},
    ],
    "outputs": [ERROR, {"name": "span_of_error", "formula": "abs(E) + E_U", **G}],
    "summaries": [{"name": "largest_u", "of": "E_u", "take": "largest", **G}],
    "reports": [
        {
            "name": "use",
            "columns": [
                {"name": "worst", "formula": "2 * largest_u", "digits": 3, **G},
                {"name": "least", "formula": "100 * worst", "digits": 2, "rounding": "up", **G},
            ],
        }
    ],
    "tests": [
        {
            "name": "repeatability",
            "label": {"en": "Repeatability"},
            "nominal": G,
            "inputs": [{"name": "again", "readings": True, "minimum_readings": 3, **G}],
            "outputs": [{"name": "again_s", "digits": 2, **G}],
            "summaries": [
                {"name": "s", "of": "again_s", "take": "around", **G},
                {"name": "n", "of": "again_count", "take": "smallest"},
            ],
        }
    ],
}


def piece(value, correction, expanded, unit="g"):
    rows = [[value, correction, expanded, "2"]]
    return {"name": "Set", "unit": unit, "nominal_value": value, "certificate": {"points": rows}}


def weighing(*points, **changes):
    repeated = {
        "test": "repeatability",
        "nominal": "100",
        "readings": {"again": ["99.99", "100", "100.01"]},
    }
    return {
        "channels": [{"unit": "g", "resolution": "0.01"}],
        "equipment": {
            "weights.a": piece("20", "0.001", "0.004"),
            "weights.b": piece("200", "0.002", "0.020"),
            "weights.c": piece("500", "-1", "2", "mg"),
        },
        "points": [*points, repeated],
        **changes,
    }


def load(nominal, indicated=None, **more):
    return {"nominal": nominal, "readings": {"indicated": [indicated or nominal]}, **more}


def run(content, stated):
    return evaluate(Definition(**content), Measurement(**stated))


def blocks(results):
    return {problem.code for problem in results.problems if problem.severity == "block"}


def test_pieces_add_linearly_and_a_side_test_feeds_the_budget():
    results = run(SCALE, weighing(load("0"), load("220.5", "220.51")))
    zero, full, side = results.points
    assert not blocks(results)
    assert (zero.equipment, full.equipment) == (
        {"weights": []},
        {"weights": ["weights.b", "weights.a", "weights.c"]},
    )
    # s = 0.01; u of the load = 0.010 + 0.002 + 0.001; its limits = 9 + 3 + 1 mg.
    expected = math.hypot(0.01, 0.013, 0.013)
    budget = full.figures["E"].budget
    assert (budget.value, budget.standard_uncertainty) == pytest.approx((0.008, expected))
    assert budget.degrees_of_freedom == pytest.approx(2 * (expected / 0.01) ** 4)
    assert zero.figures["E"].expanded_uncertainty == "0.020"
    assert full.figures["span_of_error"].value == "0.050"  # 0.008 + 0.042
    assert (side.is_side, side.figures["again_s"].value) == (True, "0.010")
    (row,) = results.reports[0].rows
    assert (row["worst"].value, row["least"].value) == ("0.0419", "4.2")


def test_only_the_pieces_used_count_and_a_side_test_leaves_the_verdict_whole():
    stated = weighing(load("20"), specification={"absolute": "1"}, scope=[])
    definition, measurement = Definition(**SCALE), Measurement(**stated)
    results = evaluate(definition, measurement)
    assert counting_keys(definition, measurement, results) == {"weights.a"}
    assert (results.verdict, is_partial(results)) == ("pass", False)
    assert [point.in_scope for point in results.points] == [False, None]
    parts = sections(definition, measurement, results)
    assert [(s.name, len(s.results.points)) for s in parts] == [("", 1), ("repeatability", 1)]


def test_the_larger_of_the_neighbouring_repeatabilities_holds():
    more = [
        {"test": "repeatability", "nominal": at, "readings": {"again": readings}}
        for at, readings in (("10", ["9.97", "10", "10.03"]), ("200", ["199.98", "200", "200.02"]))
    ]
    points = run(SCALE, weighing(load("0"), load("20"), load("220"), *more)).points[:3]
    found = [
        row.standard_uncertainty
        for p in points
        for row in p.figures["E"].budget.rows
        if row.name == "d_repeat"
    ]
    assert found == pytest.approx([0.03, 0.03, 0.02])


@pytest.mark.parametrize(
    ("point", "code"),
    [
        (load("70"), "no_load"),
        (load("220", equipment={"weights": ["weights.b"]}), "wrong_load"),
        (load("40", equipment={"weights": ["weights.a", "weights.a"]}), "wrong_choice"),
        (load("20", equipment={"weights": ["weights.z"]}), "wrong_choice"),
        (load("20", test="tilt"), "unknown_name"),
        ({"nominal": "20", "readings": {"indicated": ["20"], "again": ["20"]}}, "other_test"),
        ({"nominal": "20", "test": "repeatability", "readings": {"again": ["20"]}}, "few_readings"),
    ],
)
def test_what_cannot_be_is_named(point, code):
    assert code in blocks(run(SCALE, weighing(point)))


def test_a_result_needs_its_side_test_and_side_tests_alone_are_no_result():
    assert blocks(run(SCALE, weighing(points=[load("20")]))) == {"no_test"}
    assert blocks(run(SCALE, weighing())) == {"no_points"}


def test_a_piece_without_a_certificate_is_not_proposed():
    stated = weighing(load("20"))
    stated["equipment"]["weights.a"]["certificate"] = None
    assert "no valid certificate" in run(SCALE, stated).problems[0].text.en
    stated["equipment"]["weights.d"] = piece("20", "0", "0.004")
    assert run(SCALE, stated).points[0].equipment == {"weights": ["weights.d"]}


def test_the_floor_raises_u_and_says_so():
    figure = (
        run({**SCALE, "least_uncertainty": "nominal / 100"}, weighing(load("20")))
        .points[0]
        .figures["E"]
    )
    assert (figure.expanded_uncertainty, figure.raised_to_floor, figure.raised_to_cmc) == (
        "0.20",
        True,
        False,
    )


def test_the_fewest_pieces_agree_with_trying_all_choices():
    chance = random.Random(1)
    for _ in range(200):
        values = tuple(Decimal(chance.randint(1, 60)) / 10 for _ in range(8))
        total = Decimal(chance.randint(1, 200)) / 10
        choices = (c for n in range(1, 9) for c in itertools.combinations(values, n))
        least = next((len(choice) for choice in choices if sum(choice) == total), None)
        found = fewest_pieces(values, total)
        assert least == (found and len(found))
        assert found is None or sum(values[index] for index in set(found)) == total


def test_a_stack_from_a_set_of_112_gauge_blocks():
    sizes = [1.0005, *(1 + n / 1000 for n in range(1, 10)), *(1 + n / 100 for n in range(1, 50))]
    sizes += [*(n / 2 for n in range(1, 50)), 25, 50, 75, 100]
    values = tuple(Decimal(f"{size:.4f}") for size in sizes)
    for total, count in (("70", 2), ("131.4", 4), ("41.3", 3), ("37.3855", 5), ("250", 4)):
        found = fewest_pieces(values, Decimal(total))
        assert (sum(values[index] for index in found), len(found)) == (Decimal(total), count)


V = {"unit": "channel"}
DIRECT = {
    "model": "E = indicated + d_specified - applied",
    "result": "E",
    "nominal": V,
    "inputs": [
        {
            "name": "indicated",
            "readings": True,
            "minimum_readings": 1,
            "pooled_standard_deviation": "0",
            **V,
        },
        {"name": "applied", "value": "nominal", "measured_with": "source", **V},
        {"name": "d_specified", "standard_uncertainty": "applied_specified", **V},
    ],
    "outputs": [ERROR],
}
METER = {
    "code": "meter",
    "title": {"en": "Meter"},
    "roles": [{"name": "source"}],
    "applies_to": ["dc_voltage"],
    **DIRECT,
    "tests": [
        {
            "name": "ac",
            "applies_to": ["ac_voltage"],
            "frequency": "f",
            "parameters": [{"name": "f", "unit": "kHz", "per": "point"}],
            **DIRECT,
        }
    ],
}


def source(kind, high, **certificate):
    stated = {"range_min": "0", "range_max": high}
    return {
        "name": "Source",
        "unit": "V",
        "quantity_kind": kind,
        **stated,
        "certificate": {**stated, **certificate},
        "limits": [{"percent_of_reading": "0.03"}],
    }


def metering(*points):
    bands = [
        {"low": "40", "high": "1000", "uncertainty_constant": "0.002"},
        {"low": "1000", "high": "9000", "uncertainty_constant": "0.008"},
    ]
    limits = [
        {"frequency_high": "1000", "absolute": "0.1"},
        {"frequency_low": "1000", "frequency_high": "5000", "absolute": "0.2", "digits": "3"},
    ]
    return {
        "channels": [
            {"unit": "mV", "quantity_kind": "dc_voltage", "limits": [{"percent_of_reading": "1"}]},
            {"unit": "V", "quantity_kind": "ac_voltage", "resolution": "0.01", "limits": limits},
            {"unit": "V"},
            {"unit": "A", "quantity_kind": "dc_current"},
        ],
        "equipment": {
            "source.high": source("dc_voltage", "20", uncertainty_constant="0.01"),
            "source.low": source("dc_voltage", "2", uncertainty_constant="0.0008"),
            "source.ac": source("ac_voltage", "20", bands=bands),
        },
        "specification": {"limits": "card"},
        "points": [*points],
    }


def alternating(kilohertz, **more):
    return load("10", channel=1, values={"f": kilohertz}, **more)


def test_each_point_gets_its_test_channel_band_and_limits():
    points = [
        load("1000"),
        load("2000", "2001"),
        load("2500"),
        *map(alternating, ("0.05", "1", "2", "8")),
    ]
    results = run(METER, metering(*points))
    assert not blocks(results)
    assert [
        (p.test, *p.equipment["source"], p.judgement and p.judgement.upper) for p in results.points
    ] == [
        ("", "source.low", "10"),
        ("", "source.low", "20"),
        ("", "source.high", "25"),
        ("ac", "source.ac", "0.1"),
        ("ac", "source.ac", "0.1"),
        ("ac", "source.ac", "0.23"),
        ("ac", "source.ac", None),
    ]
    # √(0.4² + 0.3²) mV; √(1² + 3²) mV at 50 Hz; and from the boundary on, √(4² + 3²) mV.
    found = [results.points[n].figures["E"].budget.standard_uncertainty for n in (0, 3, 4, 5)]
    assert found == pytest.approx([0.5, math.hypot(0.001, 0.003), 0.005, 0.005])
    assert is_partial(results)


@pytest.mark.parametrize(
    ("point", "code"),
    [
        (alternating("20"), "no_channel"),
        (alternating("20", equipment={"source": ["source.ac"]}), "standard_frequency"),
        (alternating(""), "missing"),
        (alternating("1", equipment={"source": ["source.high"]}), "standard_kind"),
        (load("30000"), "no_channel"),
        (load("1", channel=2), "test_kind"),
        (load("1", channel=3), "test_kind"),
        (load("1", test="ac", values={"f": "1"}), "test_kind"),
    ],
)
def test_a_point_that_nothing_covers_is_blocked(point, code):
    assert blocks(run(METER, metering(point))) == {code}


@pytest.mark.parametrize(
    ("point", "reason"),
    [(alternating("20"), "has no band with 20"), (load("30000"), "outside the range on its card")],
)
def test_the_nearest_channel_says_why_it_does_not_serve(point, reason):
    assert any(reason in one.text.en for one in run(METER, metering(point)).problems)


def test_a_scope_line_covers_only_its_band():
    line = {
        "low": "1",
        "high": "20",
        "unit": "V",
        "cmc": "0.001",
        "quantity_kind": "ac_voltage",
        "frequency_low": "40",
        "frequency_high": "1000",
    }
    results = run(METER, {**metering(alternating("0.05"), alternating("2")), "scope": [line]})
    assert [point.in_scope for point in results.points] == [True, False]


def test_a_failure_at_one_frequency_stands_until_that_is_measured_again():
    failed = {**alternating("2"), "readings": {"indicated": ["10.5"]}}
    assert run(METER, metering(failed, alternating("0.05", stage="as_left"))).verdict == "fail"
    assert run(METER, metering(failed, alternating("2", stage="as_left"))).verdict == "pass"


@pytest.mark.parametrize(("again_at", "verdict"), [("23", "fail"), ("39", "pass")])
def test_a_failure_at_one_temperature_stands_until_that_is_measured_again(again_at, verdict):
    content = {
        **METER,
        "parameters": [{"name": "t", "unit": "°C", "per": "point"}],
        "formulas": [{"name": "air", "unit": "°C", "formula": "t", "same_within": "3"}],
    }
    found = [load("1000", shown, values={"t": t}) for shown, t in (("1000", "23"), ("1050", "40"))]
    left = load("1000", values={"t": again_at}, stage="as_left")
    assert run(content, metering(*found, left)).verdict == verdict


def test_one_typed_limit_cannot_serve_two_units():
    stated = {**metering(load("1000"), alternating("1")), "specification": {"absolute": "0.5"}}
    assert blocks(run(METER, stated)) == {"mixed_units"}


GAUGE = {
    "code": "gauge",
    "title": {"en": "Gauge"},
    "model": "E = mean + d_h - nominal",
    "result": "E",
    "nominal": V,
    "joins_series": True,
    "series": [{"name": "up"}, {"name": "down"}],
    "parameters": [{"name": "height", "per": "point", "optional": True}],
    "formulas": [
        {"name": "mean", "formula": "(indicated_up + indicated_down) / 2", **V},
        {"name": "h", "formula": "abs(indicated_down - indicated_up)", **V},
    ],
    "inputs": [DIRECT["inputs"][0], {"name": "d_h", "standard_uncertainty": "h", **V}],
    "outputs": [ERROR, {"name": "h", "formula": "h", **V}],
    "tolerance": {"further": [{"output": "h", "formula": "tolerance_limit", "when": "1"}]},
}


def gauging():
    steps = [("1", "1.0", "up"), ("2", "1.8", "up"), ("2.0", "2.2", "down"), ("1", "1.2", "down")]
    points = [load(at, shown, series=series) for at, shown, series in steps]
    return {"channels": [{"unit": "bar"}], "specification": {"absolute": "0.3"}, "points": points}


def test_series_give_one_result_whose_further_limit_needs_no_uncertainty():
    results = run(GAUGE, gauging())
    assert [
        (p.joined, p.figures["E"].value, p.figures["h"].value, p.verdict) for p in results.points
    ] == [
        (["1", "4"], "0.10", "0.20", "pass"),
        (["2", "3"], "0.00", "0.40", "fail"),
    ]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"series": ""}, "no_series"),
        ({"series": "up"}, "no_readings"),
        ({"values": {"height": "2"}}, "series_differ"),
    ],
)
def test_series_that_do_not_fit_together_are_blocked(change, code):
    stated = copy.deepcopy(gauging())
    stated["points"][0]["values"] = {"height": "1"}
    stated["points"][3] |= change
    assert blocks(run(GAUGE, stated)) == {code}


@pytest.mark.parametrize(
    ("match", "at", "expected"),
    [
        ("exact", "20", "3"),
        ("exact", "21", None),
        ("up_to", "21", "9"),
        ("up_to", "201", None),
        ("linear", "110", "6"),
        ("linear", "0.1", None),
    ],
)
def test_a_look_up_table_never_extrapolates(match, at, expected):
    content = {
        **GAUGE,
        "tables": [{**SCALE["tables"][0], "match": match}],
        "formulas": [
            *GAUGE["formulas"],
            {"name": "cell", "table": "limits", "formula": at, "unit": "mg"},
        ],
        "outputs": [ERROR, {"name": "cell", "formula": "cell", "decimals": 0}],
        "tolerance": {},
    }
    results = run(content, gauging())
    figure = results.points[0].figures.get("cell")
    assert (figure and figure.value, blocks(results)) == (
        expected,
        set() if expected else {"out_of_range"},
    )
