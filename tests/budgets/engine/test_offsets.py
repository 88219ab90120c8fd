import pytest

from budgets.engine.examples import examples
from budgets.engine.request import evaluate_request, to_request
from budgets.procedures.evaluation import budget_case, evaluate
from budgets.procedures.library import library_codes, library_definition
from tests.support import budgets

INPUTS = {
    "t": (20, "°C"),
    "room": (23, "°C"),
    "ice": (0, "°C"),
    "f": (68, "°F"),
    "g": (70, "°F"),
    "c": (0.05, "°C"),
    "d_bath": (3, "°C"),
    "k": (500, "mK"),
    "alpha": (1e-5, "1/K"),
    "p": (1000, "hPa"),
}


def offset_codes(response):
    found = (code.removeprefix("celsius_") for code in budgets.codes(response))
    return " ".join(code for code in found if code in ("converted", "multiplied"))


@pytest.mark.parametrize(
    ("model", "unit", "warned"),
    [
        ("y = t", "°F", "converted"),
        ("y = room + c + k", "K", "converted"),
        ("y = f", "°C", "converted"),
        ("y = t - f", "°C", "converted"),
        ("m = (t + room)/2; y = m", "°F", "converted"),
        ("y = water_density(f)/p", None, "converted"),
        ("y = alpha*t", None, "multiplied"),
        ("y = p/(room + c)", None, "multiplied"),
        ("y = t/room", None, "multiplied"),
        ("y = t^2", None, "multiplied"),
        ("y = 2*t", "°C", "multiplied"),
        ("y = t + c", "°C", ""),
        ("y = (t + room)/2", "°C", ""),
        ("y = t/2 + room/2", "°C", ""),
        ("y = room - t + c", "°F", ""),
        ("y = room - ice", "K", ""),
        ("y = c + g - f", "°C", ""),
        ("y = alpha*(t - 20) + alpha*c + alpha*d_bath", None, ""),
        ("d = abs(t - room); y = alpha*d", None, ""),
        ("y = p/kelvin(f)", None, ""),
        ("y = p/(t + 273.15)", None, ""),
        ("unused = alpha*t; y = p", None, ""),
    ],
)
def test_a_temperature_that_is_treated_as_a_difference(model, unit, warned):
    inputs = [budgets.constant(name, *item) for name, item in INPUTS.items()]
    if "water" in model:
        inputs[3]["value"] = 50  # Within the function's range when taken for °C.
    assert offset_codes(budgets.evaluate(model, *inputs, unit=unit)) == warned


def test_equations_that_build_on_each_other_take_no_time():
    model = "\n".join(f"t{n + 1} = t{n} + t{n} - t{n}" for n in range(40))
    response = budgets.evaluate(model, budgets.constant("t0", 20, "°C"), unit="°F")
    assert response["value"] == pytest.approx(36)


def test_no_example_of_the_calculator_is_warned():
    requests = [example.request for example in examples().values()]
    with_units = [one for one in requests if "°C" in str(one["inputs"])]
    first_order = [{**one, "coverage": None} for one in with_units]
    assert first_order and not any(offset_codes(evaluate_request(one)) for one in first_order)


@pytest.mark.parametrize("code", library_codes())
def test_no_library_example_is_warned_in_the_calculator(code):
    definition = library_definition(code)
    results = evaluate(definition, definition.example)
    assert "celsius_converted" not in [problem.code for problem in results.problems]
    point = [p for p in results.points if p.figures and not p.is_side][-1]
    stated = [name for name, figure in point.figures.items() if figure.budget]
    assert stated
    for name in stated:
        request = to_request(*budget_case(definition, definition.example, point.key, name))
        assert offset_codes(evaluate_request(request)) == "", name


@pytest.mark.parametrize(
    ("name", "warned"), [("t_ref", "converted"), ("T1", "converted"), ("c", "")]
)
def test_a_temperature_near_zero_is_known_by_its_name(name, warned):
    response = budgets.evaluate(f"y = {name}", budgets.constant(name, 0.01, "°C"), unit="°F")
    assert offset_codes(response) == warned
