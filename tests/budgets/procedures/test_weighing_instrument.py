"""The balance against EURAMET cg-18's examples, and what it says to real slips."""

import math
from decimal import Decimal

import pytest

from budgets.procedures.evaluation import evaluate
from budgets.procedures.evaluation.cases import points_of
from budgets.procedures.evaluation.points import budgets_of, state_uncertainties
from budgets.procedures.evaluation.problems import Problems
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Device, Measurement
from budgets.runs.proposals import proposed_entries
from tests.support.library import example_points, printed, problems, results_of, varied
from tests.support.published_methods import CASES, as_printed, published

CODE = "weighing-instrument"
BALANCE = library_definition(CODE)
POSITIONS = ("centre", "front_left", "back_left", "back_right", "front_right")
OF_THE_INDICATION = ("d_zero", "d_rounding", "d_repeatability", "d_eccentricity", "d_creep")
NO_ADVICE = dict.fromkeys(("temperature_coefficient", "use_range", "required_accuracy"), "")


def budgets(results):
    assert problems(results, "block") == []
    return [point.figures["E"].budget for point in results.points if not point.is_side]


def parts(budget):
    """u(I) and u(m_ref)."""
    of_indication = math.hypot(
        *(r.contribution for r in budget.rows if r.name in OF_THE_INDICATION)
    )
    others = (r.contribution for r in budget.rows if r.name not in OF_THE_INDICATION)
    return of_indication, math.hypot(*others)


def report(results, name, stage="as_found"):
    (found,) = [one for one in results.reports if (one.name, one.stage) == (name, stage)]
    return [{name: figure.value for name, figure in row.items()} for row in found.rows]


def column(results, name, key):
    return [float(row[key]) for row in report(results, name)]


def readings(errors, repeatability, eccentricity):
    """Each is the indications by load."""
    points = [{"nominal": str(n), "readings": {"indication": [str(i)]}} for n, i in errors.items()]
    for load, values in repeatability.items():
        own = {"indication": [str(value) for value in values]}
        points.append({"test": "repeatability", "nominal": str(load), "readings": own})
    for load, values in eccentricity.items():
        own = {name: [str(value)] for name, value in zip(POSITIONS, values, strict=True)}
        points.append({"test": "eccentricity", "nominal": str(load), "readings": own})
    return points


def weights(unit, grade, masses, correction="0"):
    return {
        f"weights.{number}": {
            "unit": unit,
            "nominal_value": str(mass),
            "properties": {"class": {"value": grade}},
            "certificate": {"points": [[str(mass), correction, "0.00001", "2"]]},
        }
        for number, mass in enumerate(masses)
    }


def run(channels, equipment, points, specification=None, **values):
    common = {
        "room_temperature": "21",
        "room_humidity": "50",
        "place": "Hall",
        "adjustment": "none",
    }
    measurement = Measurement(
        channels=channels,
        equipment=equipment,
        values=common | values,
        points=points,
        specification=specification or {},
    )
    return evaluate(BALANCE, measurement)


@pytest.mark.parametrize("name", ["cg18-h1-a-5d", "cg18-h1-a-5e"])
def test_h1_gives_every_figure(name):
    case = CASES[name]
    given = case["inputs"]
    points = readings(
        dict(zip(map(sum, given["loads"]), given["indications"], strict=True)),
        {100: given["repeatability"]},
        {given["eccentricity_load"]: given["eccentricity_centre_first"]},
    )
    values = {"room_range": str(given["room_range_K"] or ""), **NO_ADVICE}
    results = results_of(CODE, points=points, values=values)
    assert results.problems == [] and results.reports == []
    found = budgets(results)
    ours = {
        "E": [one.value for one in found],
        "u_I": [parts(one)[0] for one in found],
        "u_mref": [parts(one)[1] for one in found],
        "u_E": [one.standard_uncertainty for one in found],
        "dof": [one.degrees_of_freedom for one in found],
        "k": [one.coverage_factor for one in found],
        "U": [one.expanded_uncertainty for one in found],
    }
    for figure, theirs in case["recomputed"].items():
        assert ours[figure] == pytest.approx(theirs, rel=1e-5, abs=1e-12), figure
    for figure, index, text in published(case):
        if figure == "dof":  # The guide works them out from rounded terms.
            assert int(ours[figure][index]) == pytest.approx(int(text), rel=0.004)
        else:
            assert ours[figure][index] == as_printed(text), figure
    assert [
        [int(key.partition(".")[2]) for key in p.equipment["weights"]] for p in results.points[:5]
    ] == given["loads"]


def test_h1_gives_every_figure_in_use():
    case, points = CASES["cg18-h1-a-in-use"], points_of(BALANCE, BALANCE.example)[:5]
    found = budgets_of(points[0].definition, [one.case for one in points], Problems())
    for one in points:
        state_uncertainties(one.case, found[one.point.key], Problems())
    names = {"a1": "a1", "u_a1": "u_a1", "temperature": "u_temperature", "buoyancy": "u_air"}
    names |= {"tare": "u_tare", "eccentricity": "u_eccentricity", "slope": "U_slope"}
    names |= {"global_slope": "global_slope"}
    ours = {figure: points[0][name][0] / 1e6 for figure, name in names.items()}
    ours |= {"alpha2": points[0]["alpha"][0] ** 2, "beta2": (points[0]["beta"][0] / 1e6) ** 2}
    ours |= {"U0": points[0]["U_from"][0], "minimum_weight": points[0]["minimum_weight"][0]}
    assert ours == pytest.approx(case["recomputed"], rel=1e-6, abs=0)
    for figure, _index, text in published(case):
        assert ours[figure] == as_printed(text), figure


def test_h1_just_adjusted():
    """Situation B. Its printed tare term, 0.5774 ppm, does not follow from its errors."""
    errors = {0: "0", 50: "50.0000", 100: "99.9998", 150: "149.9999", 220: "220.0000"}
    points = [*readings(errors, {}, {}), *example_points(CODE)[5:]]
    results = results_of(CODE, points=points, values={"adjustment": "internal"})
    expected = [0, 30e-6, 49e-6, 79e-6, 123e-6]
    assert [parts(one)[1] for one in budgets(results)] == pytest.approx(expected, abs=1.2e-6)
    assert column(results, "terms_in_use", "a1") == [pytest.approx(-0.3895, rel=0.003)]
    assert column(results, "terms_in_use", "u_a1") == [pytest.approx(0.6337, rel=0.003)]
    assert column(results, "minimum", "minimum_weight") == [pytest.approx(0.0727, abs=0.00011)]
    assert results.values["adjustment"] == "internal"


def test_points_as_left_count_as_just_adjusted_and_take_the_side_tests_as_found():
    found = example_points(CODE)
    results = results_of(CODE, points=[*found, *({**p, "stage": "as_left"} for p in found[:5])])
    at_max = [parts(one)[1] for one in budgets(results)[4::5]]
    assert at_max == pytest.approx([459e-6, 123e-6], abs=1.2e-6)
    assert report(results, "in_use") != report(results, "in_use", "as_left")


def test_h1_with_the_buoyancy_corrected_and_convection():
    """Option 2, whose convection is u = 0.046 mg at 100 g and 0.092 mg at 220 g. Its air of
    1.173 kg/m³ is that of 21 °C and 990 hPa without the stated humidity."""
    points = example_points(CODE)
    points[2]["values"], points[4]["values"] = {"convection": "0.00008"}, {"convection": "0.00016"}
    values = {"corrected": "corrected", "room_pressure": "990", "room_humidity": "0"}
    found = budgets(results_of(CODE, points=points, values=values))
    for one, (u, expanded) in zip(
        found[2::2], [(149e-6, "0.00033"), (226e-6, "0.00046")], strict=True
    ):
        assert one.standard_uncertainty == pytest.approx(u, abs=1e-6)
        assert one.expanded_uncertainty == pytest.approx(float(expanded), abs=6e-6)
    (buoyancy,) = [row for row in found[4].rows if row.name == "d_buoyancy"]
    assert buoyancy.value == pytest.approx(220 * 2.138e-8, rel=0.01)


def test_a_stated_buoyancy_and_a_drift_on_the_card_need_no_class():
    equipment = varied(CODE).model_dump()["equipment"]
    for piece in equipment.values():
        piece["properties"] = {}
    equipment["weights.200"]["properties"] = {"drift": {"value": "0.3", "unit": "mg"}}
    results = results_of(CODE, equipment=equipment, values={"buoyancy_limit": "2"})
    drifts = (0.0003 / math.sqrt(3), 1.25 * 0.000024 / math.sqrt(3))
    expected = math.hypot(0.000062, *drifts, 0.00044 / math.sqrt(3))
    assert parts(budgets(results)[4])[1] == pytest.approx(expected)
    assert "Class of the reference" in problems(results_of(CODE, equipment=equipment), "block")[0]


@pytest.mark.parametrize(("unit", "power"), [("kg", -3), ("mg", 3)])
def test_another_unit_gives_the_same_with_weights_in_grams(unit, power):
    def scaled(text):
        return f"{Decimal(text).scaleb(power):f}"

    points = example_points(CODE)
    for point in points:
        point["nominal"] = scaled(point["nominal"])
        point["readings"] = {n: [*map(scaled, texts)] for n, texts in point["readings"].items()}
    channel = {"unit": unit, "range_min": "0", "range_max": scaled("220")}
    results = results_of(CODE, points=points, channels=[channel | {"resolution": scaled("0.0001")}])
    assert results.problems == []
    assert printed(results.points[4], "E") == (scaled("0.00130"), scaled("0.00098"))
    assert report(results, "minimum")[0]["minimum_weight"] == scaled("0.0729")


INTERVALS = {"max1": ("12", "kg"), "d2": ("5", "g"), "max2": ("30", "kg"), "d3": ("10", "g")}
SCALE = {"unit": "g", "range_min": "0", "range_max": "60000", "resolution": "2"}
H2_CHANNEL = SCALE | {"properties": {n: {"value": v, "unit": u} for n, (v, u) in INTERVALS.items()}}
H2_WEIGHTS = weights("kg", "F2", [10, 20, 20, 20], "0.00005")
H2_CORNERS = {20000: [19995, 19995, 19995, 19990, 19990]}  # Made up, with the published 5 g.
H2_FOUND = readings(
    {0: 0, 10000: 10000, 20000: 19995, 40000: 39990, 60000: 59990},
    {10000: [9998, 10000, 9998, 10000, 10000], 25000: [24995, 25000, 24995, 24995, 25000]},
    H2_CORNERS,
)
H2_ADJUSTED = readings(
    {load: load for load in (0, 10000, 20000, 40000, 60000)},
    {10000: [10000, 10000, 9998, 10000, 10000], 25000: [25000, 25000, 25000, 24995, 25000]},
    H2_CORNERS,
)
H2_IN_USE = {"temperature_coefficient": "2", "use_range": "3", "required_accuracy": "1"}


def h2(points=H2_FOUND, channels=(H2_CHANNEL,), **values):
    usual = {"certified": "nominal", "drift_share": "50", "safety_factor": "2"}
    return run(channels, H2_WEIGHTS, points, **usual | values)


def test_h2_has_three_intervals_and_weights_at_nominal_value():
    """At 60 kg the guide takes an mpe of 0.96 g for three weights of 0.30 g, and gets 0.904 g."""
    results = h2(**H2_IN_USE)
    found = budgets(results)
    assert results.problems == []
    assert [point.figures["d"].value for point in results.points[:5]] == ["2", "2", "5", "10", "10"]
    assert [one.value for one in found] == [0, 0, -5, -10, -10]
    of_indication, of_load = zip(*map(parts, found), strict=True)
    assert of_indication == pytest.approx([1.238, 1.545, 3.464, 4.950, 5.909], abs=0.001)
    assert of_load == pytest.approx([0, 0.151, 0.290, 0.581, 0.871], abs=0.001)
    assert [one.expanded_uncertainty for one in found[:2]] == pytest.approx(
        [3.12, 3.369], abs=0.005
    )
    assert column(results, "terms_in_use", "a1") == [pytest.approx(-171.7, rel=0.002)]
    assert column(results, "in_use", "R_to") == [12000, 30000, 60000]
    for key, theirs in {
        "U_slope": [257.4, 343.4, 392.3],
        "global_from": [2.733, 10.190, 20.311],
        "global_slope": [429.1, 515.1, 564.1],
    }.items():
        assert column(results, "in_use", key) == pytest.approx(theirs, rel=0.002)
    assert column(results, "minimum", "minimum_weight") == [598]


def test_an_interval_keeps_its_repeatability_where_only_another_was_tested_again():
    again = readings({0: 0, 10000: 10000, 20000: 20000}, {10000: [10000] * 5}, {})
    results = h2([*H2_FOUND, *({**point, "stage": "as_left"} for point in again)])
    rows = [row for one in budgets(results)[5:] for row in one.rows]
    found = [row.standard_uncertainty for row in rows if row.name == "d_repeatability"]
    assert found == pytest.approx([0, 0, math.sqrt(7.5)])


def test_several_intervals_are_stated_with_the_results():
    stated = [list(row.values()) for row in report(h2(), "intervals")]
    assert stated == [["12000", "2"], ["30000", "5"], ["60000", "10"]]
    assert "intervals" not in [one.name for one in results_of(CODE).reports]


def test_only_what_is_needed_is_asked_for():
    unclassed = {key: {**piece, "properties": {}} for key, piece in H2_WEIGHTS.items()}
    (told,) = set(problems(run([H2_CHANNEL], unclassed, H2_FOUND), "block"))
    assert told.startswith("Class of the reference weights is not filled in")


def test_h2_just_adjusted():
    results = h2(H2_ADJUSTED, adjustment="internal", **H2_IN_USE)
    of_indication, of_load = zip(*map(parts, budgets(results)), strict=True)
    assert of_indication == pytest.approx([1.065, 1.410, 3.082, 4.690, 5.694], abs=0.001)
    assert of_load[:4] == pytest.approx([0, 0.106, 0.198, 0.397], abs=0.001)
    assert column(results, "in_use", "U_from") == pytest.approx([2.422, 6.616, 11.951], rel=0.002)
    assert column(results, "in_use", "U_slope") == pytest.approx([170.6, 235.5, 274.4], rel=0.002)
    assert column(results, "minimum", "minimum_weight") == [502]


def test_h3_is_read_in_service_mode_and_has_creep():
    """Its loads of standard weights. The positions are made up, with the published 15 kg."""
    channel = {"unit": "kg", "range_min": "0", "range_max": "30000", "resolution": "10"}
    points = readings(
        {0: 0, 5000: 5002, 10000: 10010},
        {10420: [10405, 10414, 10418, 10412, 10418, 10425]},
        {10420: [10420, 10407, 10435, 10433, 10413]},
    )
    values = {"certified": "nominal", "d_service": "1", "zero_return": "4"}
    results = run([channel], weights("kg", "M1", [1000] * 10), points, **values)
    of_indication, of_load = zip(*map(parts, budgets(results)), strict=True)
    assert of_indication == pytest.approx([6.75, 7.08, 7.97], abs=0.01)
    assert of_load == pytest.approx([0, 0.22, 0.44], abs=0.005)
    assert [printed(results.points[n], "E") for n in (0, 2)] == [("0", "18"), ("10", "19")]


def test_the_minimum_weight_holds_for_every_larger_load():
    """0.15 % is met late in the first interval, and lost again at the start of the second."""
    second = (10.190 - 515.1e-6 * 12000) / (0.00075 - 515.1e-6)
    tight = h2(**H2_IN_USE | {"required_accuracy": "0.15"})
    assert column(tight, "minimum", "minimum_weight") == [pytest.approx(second, rel=0.005)]
    hopeless = h2(**H2_IN_USE | {"required_accuracy": "0.01"})
    assert "minimum_weight" not in report(hopeless, "minimum")[0]


def test_a_small_load_beside_zero_does_not_inflate_the_tare_term():
    points = [*example_points(CODE), *readings({1: "1.0001"}, {}, {})]
    results = results_of(CODE, points=points, equipment=weights("g", "E2", [1]))
    assert column(results, "terms_in_use", "u_tare")[0] < 1.1


def test_the_classes_of_r76_follow_each_intervals_e():
    """2000 e is the last load of class III's second step: 10 kg is 5000 e₁, and 20 kg 4000 e₂."""
    first = h2(specification={"tolerance_class": "III"}, e="2")
    assert [p.judgement.upper for p in first.points[:5]] == ["1", "3", "7.5", "15", "15"]
    assert first.verdict == "pass"
    fine = results_of(CODE, specification={"tolerance_class": "I"}, values={"e": "0.001"})
    assert [p.judgement.upper for p in fine.points[1:5]] == ["0.0005", "0.001", "0.001", "0.0015"]
    later = results_of(
        CODE, specification={"tolerance_class": "I_in_service"}, values={"e": "0.001"}
    )
    assert later.points[4].judgement.upper == "0.003"
    without = results_of(CODE, specification={"tolerance_class": "I"})
    assert "Verification scale interval" in problems(without, "block")[0]


def as_channels(starts):
    ends = zip(starts, ("12000", "30000", "60000"), ("2", "5", "10"), strict=True)
    channels = [SCALE | {"range_min": a, "range_max": b, "resolution": d} for a, b, d in ends]
    at = [sum(int(point["nominal"]) > end for end in (12000, 30000)) for point in H2_FOUND]
    return h2([p | {"channel": n} for p, n in zip(H2_FOUND, at, strict=True)], channels)


def test_intervals_that_were_registered_as_channels_are_told_what_to_do():
    adjoining = as_channels(["0", "12000", "30000"])
    assert any("one channel from zero to Max" in text for text in problems(adjoining, "block"))
    from_zero = as_channels(["0", "0", "0"])
    assert any("switched separately" in text for text in problems(from_zero, "warning"))
    # The first range takes the second's eccentricity, but the third needs its own repeatability.
    assert [bool(point.figures) for point in from_zero.points[:5]] == [True] * 3 + [False] * 2


@pytest.mark.parametrize(
    ("values", "severity", "words"),
    [
        ({"adjustment": ""}, "block", "Adjustment just before"),
        ({"place": ""}, "block", "Where the instrument stood"),
        ({"max1": "100"}, "block", "do not fit together"),
        ({"d2": "0.001"}, "block", "do not fit together"),
        ({"d_service": "0.001"}, "block", "service mode"),
        ({"e": "10"}, "block", "between d and a hundredth"),
        ({"corrected": "corrected"}, "block", "Air pressure"),
        ({"certified": "nominal", "weights_class": "E1"}, "block", "outside their class"),
        ({"room_pressure": "750"}, "deviation", "this air is thinner"),
        ({"temperature_coefficient": ""}, "warning", "are left out"),
    ],
)
def test_a_slip_in_the_set_up_is_named(values, severity, words):
    assert any(words in text for text in problems(results_of(CODE, values=values), severity))


@pytest.mark.parametrize(
    ("index", "changed", "severity", "words"),
    [
        (2, {"indication": ["0.0006"]}, "warning", "not the error"),
        (5, {"indication": ["100.0006", "100.0003", "100.0005"]}, "deviation", "five loadings"),
        (6, {"centre": ["0"]}, "block", "all five as tared"),
    ],
)
def test_a_slip_in_the_readings_is_named(index, changed, severity, words):
    points = example_points(CODE)
    points[index]["readings"] |= changed
    assert any(words in text for text in problems(results_of(CODE, points=points), severity))


def test_only_a_hook_does_without_eccentricity():
    points = example_points(CODE)[:6]
    assert "Eccentricity" in problems(results_of(CODE, points=points), "block")[0]
    hanging = budgets(results_of(CODE, points=points, values={"has_pan": "hook"}))
    assert parts(hanging[4])[0] == pytest.approx(math.sqrt(1.3e-8 + 1e-8 / 6))


@pytest.mark.parametrize(
    ("channel", "errors", "repeatability", "eccentricity"),
    [
        (BALANCE.example.channels[0].model_dump(), "0 50 100 150 220", "100", "100"),
        (H2_CHANNEL, "0 12000 15000 30000 45000 60000", "12000 50000", "20000"),
        (
            SCALE | {"unit": "kg", "range_max": "6.2", "resolution": "0.0001"},
            "0 1.5 3 4.5 6.2",
            "5",
            "2",
        ),
    ],
)
def test_round_loads_are_proposed(channel, errors, repeatability, eccentricity):
    entries = proposed_entries(BALANCE, [Device(**channel)])
    found = [
        " ".join(entry["nominal"] for entry in entries if entry["test"] == test)
        for test in ("", "repeatability", "eccentricity")
    ]
    assert found == [errors, repeatability, eccentricity]
