"""The figures that the methods' sources print, through the library's procedures."""

import math

import pytest
from scipy.integrate import quad

from budgets.engine.model import evaluate_formula
from budgets.procedures.library import library_definition
from tests.support.library import example_points, printed, problems, results_of
from tests.support.library_oracle import TABLES

STANDARD = {"unit": "°C", "certificate": {"range_min": -200, "range_max": 1700}}
STANDARD["certificate"]["uncertainty_constant"] = "0.01"


def result(code, index=0, name="", **changes):
    return (
        results_of(code, **changes).points[index].figures[name or library_definition(code).result]
    )


def at(nominal, **readings):
    return {"nominal": nominal, "readings": {name: [text] * 2 for name, text in readings.items()}}


@pytest.mark.parametrize(
    ("code", "index", "name", "digits", "u"),
    [
        ("glass-thermometer", 0, "E", ("-0.001", "0.037"), 0.0183245),
        ("anemometer", 0, "E", ("0.048", "0.035"), 0.01748),
        ("indicating-thermometer", 0, "E", ("0.00", "0.76"), 0.377492),
        ("falling-ball-viscosity", 0, "eta", ("0.9528", "0.0059"), 0.00296756),
        ("falling-ball-viscosity", 1, "eta", ("0.9562", "0.0069"), 0.00343262),
        ("vibration-viscosity", 0, "eta", ("0.913", "0.034"), 0.0168413),
        ("density-plummet", 0, "rho", ("0.98279", "0.00098"), 0.000490618),
        ("direct-comparison", 0, "E", ("0.100", "0.049"), 0.0295748),
    ],
)
def test_published_budgets(code, index, name, digits, u):
    figure = result(code, index, name)
    assert (figure.value, figure.expanded_uncertainty) == digits
    assert figure.budget.standard_uncertainty == pytest.approx(u, rel=3e-4)


def test_the_furnace_of_ea_4_02_s5():
    figure = result("thermocouple", 3, "t_ref")
    assert (figure.value, figure.expanded_uncertainty) == ("1000.5", "1.3")
    # The source rounds the sensitivity to 0.077 °C/µV; type R's is 0.0756.
    assert figure.budget.standard_uncertainty == pytest.approx(0.641, abs=0.002)


def test_the_multimeter_and_the_caliper_of_ea_4_02():
    assert result("direct-comparison").coverage_factor == "1.65"
    block = {"unit": "mm", "certificate": {"points": [["150", "0", "0.00001", "2"]]}}
    values = {"standard_limit": "0.0008", "influence_limit": "0.05"}
    caliper = result(
        "direct-comparison",
        channels=[{"unit": "mm", "resolution": "0.05"}],
        equipment={"standard": block},
        values={**values, "temperature_coefficient": "0.0000115"},
        points=[{"nominal": "150", "readings": {"reference": ["150.00"], "indicated": ["150.10"]}}],
    )
    assert (caliper.value, caliper.expanded_uncertainty) == ("0.100", "0.059")
    assert caliper.coverage_factor == "1.83"


def test_a_pt100_is_138_5055_ohms_at_100_degrees():
    point = results_of(
        "platinum-resistance",
        equipment={"thermometer": STANDARD},
        points=[at("100", reference="100", resistance="138.5055")],
    ).points[0]
    assert point.figures["dR"].budget.value == pytest.approx(0, abs=1e-9)
    assert point.figures["dt"].budget.value == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("letter", "t", "microvolts"), [("k", "100", 4096), ("s", "1000", 9587), ("n", "1000", 36256)]
)
def test_thermocouple_table_values(letter, t, microvolts):
    changes = {"equipment": {"thermometer": STANDARD}, "values": {"type": letter}}
    points = [at(t, reference=t, emf=str(microvolts))]
    assert abs(result("thermocouple", 0, "dE", points=points, **changes).budget.value) < 0.5


def test_the_junctions_emf_is_added_before_converting():
    # NIST's table for type K: 4.096 mV at 100 °C and 1.000 mV at 25 °C.
    changes = {"equipment": {"thermometer": STANDARD}, "values": {"type": "k", "junction": "25"}}
    points = [at("100", reference="100", emf="3096")]
    assert abs(result("thermocouple", points=points, **changes).budget.value) < 0.02


def test_inhomogeneity_is_a_fifth_of_class_2_unless_the_laboratory_says_otherwise():
    def wire(**values):
        rows = result("thermocouple", 3, values=values).budget.rows
        return next(row.standard_uncertainty for row in rows if row.name == "d_wire")

    assert wire() == pytest.approx(0.2 * 7.5)
    assert wire(wire_divisor="limit") == pytest.approx(0.2 * 7.5 / math.sqrt(3))
    assert wire(wire="0.4") == pytest.approx(0.4)
    types = next(p for p in library_definition("thermocouple").parameters if p.name == "type")
    for choice in types.choices:
        stated = TABLES["iec_60584_1_tolerances"]["types"][choice.name.upper()]["2"]
        floor = stated["fixed_c"] or stated["fraction"] * stated["t_min_c"]
        assert list(map(float, choice.figures)) == pytest.approx([floor, stated["fraction"]])


def test_type_c_is_marked_provisional():
    results = results_of("thermocouple", values={"type": "c"}, specification={})
    assert any("type C" in text for text in problems(results, "warning"))


def test_influence_formulas():
    def formula(text):
        return evaluate_formula(text, {})

    for depth, diameters in ((28, 1), (56, 2)):
        assert formula(f"immersion_error(1, 0, {depth}, {diameters} * 4)") < 0.001
        assert formula(f"immersion_error(1, 0, {depth - 1}, {diameters} * 4)") > 0.001
    assert formula("immersion_error(20, 120, 4, 4)") == pytest.approx(-100 / math.e)
    assert 0.006 < formula("settling_error(1, 0, 50, 10)") < 0.01
    assert formula("self_heating(100, 1, 2)") == pytest.approx(0.05)


def test_surface_readings_under_the_probes_own_weight():
    shown = ["48.5", "138.1", "185.8", "266.2", "360.6", "460.7"]
    points = example_points("surface-thermometer")
    for point, text in zip(points, shown, strict=True):
        point["readings"]["indicated"] = [text]
    results = results_of("surface-thermometer", points=points, values={"force": "0"})
    errors = [float(point.figures["E"].value) for point in results.points]
    assert errors == [-1.5, -11.9, -14.2, -33.8, -39.4, -39.3]


def test_moist_air_in_the_prandtl_tube():
    assert result("pitot-tube", 0, "rho").value == "1.199"


def ester(**values):
    timed = {"time.mean": "30.42", "time.s": str(0.0614 * 10**0.5), "time.n": "10"}
    point = {"nominal": "5.8", "series": "forward", "values": {"ball": "4", "density": "0.9828"}}
    point["values"] |= timed
    values = {"density_uncertainty": "0.0010", **values}
    return results_of("falling-ball-viscosity", points=[point], values=values)


def test_the_ester_oil_under_ball_4():
    results = ester()
    assert printed(results.points[0], "eta") == ("163.4", "2.6")
    assert problems(results, "warning") == ["The viscosity is outside this ball's range."]


def test_a_real_falling_ball_budget_has_the_constant_and_the_temperature():
    budget = ester(constant_limit="", gamma="6").points[0].figures["eta"].budget
    rows = {row.name: abs(row.contribution) / budget.value for row in budget.rows}
    assert rows["d_constant"] == pytest.approx(0.01 / math.sqrt(3))
    assert rows["d_thermostat"] == pytest.approx(0.06 * 0.1 / math.sqrt(3))
    assert rows["temperature_cal"] == pytest.approx(0.06 * 0.02)


def test_a_viscometers_own_constants_come_from_its_card():
    known = {"K1_return": {"value": "0.0090"}, "K1_uncertainty": {"value": "0.4", "unit": "%"}}
    known |= {"K1_forward": {"value": "0.0085"}, "density1": {"value": "2.224"}}
    certificate = {"range_min": "0.6", "range_max": "5"}
    card = {"viscometer": {"properties": known, "certificate": certificate}}
    results = results_of("falling-ball-viscosity", equipment=card, values={"constant_limit": ""})
    assert [point.values["constant"] for point in results.points] == ["0.0085", "0.0090"]
    rows = {row.name: row for row in results.points[1].figures["eta"].budget.rows}
    assert rows["K"].standard_uncertainty == pytest.approx(0.009 * 0.002)
    assert rows["d_constant"].standard_uncertainty == 0


@pytest.mark.parametrize(
    ("ball", "time", "allowed"),
    [
        ("1", "59", False),
        ("1", "60", True),
        ("2", "30", True),
        ("2", "29", False),
        ("2", "301", False),
    ],
)
def test_the_limits_of_a_fall(ball, time, allowed):
    point = example_points("falling-ball-viscosity")[0]
    point["values"]["ball"], point["readings"]["time"] = ball, [time] * 10
    assert (
        not problems(results_of("falling-ball-viscosity", points=[point]), "deviation")
    ) == allowed


def test_the_usual_half_digit_of_a_vibration_viscometer():
    assert result("vibration-viscosity", values={"digits": ""}).expanded_uncertainty == "0.032"


def test_the_plummets_densities():
    points = results_of("density-plummet").points
    densities = [f"{point.figures['rho'].budget.value:.4f}" for point in points]
    assert densities == ["0.9828", "0.9692", "0.9505", "0.9190"]


def test_the_arrhenius_equation_of_the_oil():
    measured = {"0": "236", "20": "68", "40": "27", "60": "13"}
    points = [{**at(t, indicated=eta), "values": {"density": "1"}} for t, eta in measured.items()]
    results = results_of("vibration-viscosity", points=points)
    [curve] = results.curves
    assert float(curve.numbers["A"]) == pytest.approx(-10.697, abs=0.0005)
    assert float(curve.numbers["B"]) == pytest.approx(4396.7, abs=0.05)
    # The equation misses the points by more than their U, and its table must own up to that.
    for row in curve.points:
        stated = next(r for r in curve.table if float(r.x) == float(row.x))
        assert abs(float(row.residual)) < float(stated.expanded_uncertainty)
    assert any("further from the curve" in text for text in problems(results, "warning"))
    for row, digit in zip(results.points, (1, 0.1, 0.1, 0.1), strict=True):
        terms = {term.name: term for term in row.figures["eta"].budget.rows}
        assert terms["d_resolution"].standard_uncertainty == pytest.approx(digit / math.sqrt(3))


@pytest.mark.parametrize(
    ("values", "refused"),
    [
        ({"diameter": "14.2"}, False),
        ({"diameter": "14.3"}, True),
        ({"diameter": "10.1", "section": "closed"}, True),
        ({"turbulence": "2"}, False),
        ({"turbulence": "2.1"}, True),
        ({"turbulence": "1.1", "turbulence_limit": "iso-16622"}, True),
        ({"turbulence": "0.5", "particles": "2501"}, False),
        ({"turbulence": "0.5", "particles": "2400"}, True),
        ({"tilt": "1.1"}, True),
    ],
)
@pytest.mark.parametrize("code", ["anemometer", "anemometer-signal", "pitot-tube"])
def test_the_limits_of_a_wind_tunnel(code, values, refused):
    assert bool(problems(results_of(code, values=values), "deviation")) == refused


def test_a_source_must_be_clearly_larger_than_the_spot():
    assert not problems(
        results_of("radiation-thermometer", values={"distance": "900"}), "deviation"
    )
    assert problems(results_of("radiation-thermometer", values={"distance": "901"}), "deviation")


def test_an_emissivity_setting_below_the_sources_makes_a_faultless_instrument_read_high():
    def radiance(t):
        return quad(lambda at: 1 / at**5 / math.expm1(14388 / (at * (t + 273.15))), 8, 14)[0]

    point = results_of("radiation-thermometer", values={"setting": "0.95"}).points[3]
    source, expected = (float(point.figures[name].value) for name in ("t_source", "t_ref"))
    share = (radiance(expected) - radiance(23)) / (radiance(source) - radiance(23))
    assert share == pytest.approx(0.995 / 0.95, rel=1e-3)
