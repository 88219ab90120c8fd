import pytest

from budgets.engine.units import compatible
from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_codes, library_definition
from budgets.procedures.measurement import Measurement
from budgets.procedures.natures import nature_of
from budgets.procedures.results import FIRST_RULES
from tests.support.library import printed, problems


def oven(model="y = a - b", output=None, **more):
    """No name or label tells anything."""
    inputs = [{"name": name, "unit": "°F", "readings": True} for name in "ab"]
    inputs.append({"name": "c", "unit": "°F", "standard_uncertainty": "w"})
    parameters = [
        {"name": "w", "unit": "°F", "default": "0.1"},
        {"name": "q", "unit": "°F", "source": "instrument.q", "printed": True, **more},
    ]
    return Definition(
        code="oven",
        title={"en": "Oven"},
        model=model,
        result="y",
        inputs=inputs,
        parameters=parameters,
        outputs=[{"name": "y", "unit": "°F", "uncertainty": True, **(output or {})}],
    )


@pytest.mark.parametrize(
    ("model", "of_output", "of_parameter"),
    [
        ("y = a - b + c", "difference", ""),
        ("y = (a + b)/2 + c", "value", ""),
        ("y = max(a, b) - min(a, b)", "difference", ""),
        ("y = a + q", "value", "difference"),
        ("y = a + resolution/span*(b - q)", "value", "value"),
        ("y = b + (a - b)*q/span", "value", "difference"),
        ("z = a - nominal; y = z*1.5", "difference", ""),
        ("y = a - q", "", ""),
    ],
)
def test_natures_follow_from_the_model(model, of_output, of_parameter):
    definition = oven(model)
    assert [nature_of(definition, name) for name in "yqw"] == [
        of_output,
        of_parameter,
        "difference",
    ]


def test_what_the_procedure_states_decides_the_rest():
    assert nature_of(oven("y = a - q", {"meaning": "error"}), "q") == "value"
    assert nature_of(oven("y = a - q", nature="difference"), "y") == "value"
    assert nature_of(oven("y = a", {"nature": "difference"}), "y") == "difference"


@pytest.mark.parametrize("code", library_codes())
def test_every_printed_temperature_of_the_library_has_a_nature(code):
    definition = library_definition(code)
    items = [*definition.outputs, *(one for one in definition.typed_values if one.printed)]
    names = [one.name for one in items if one.unit == "channel" or compatible(one.unit, "K")]
    assert names and all(nature_of(definition, name) for name in names)


def with_property(definition, **rules):
    measurement = Measurement(
        channels=[{"unit": "°F", "properties": {"q": {"value": "20", "unit": "°C"}}}],
        points=[{"nominal": "70", "readings": {"a": ["70.0", "70.2"], "b": ["69.0", "69.0"]}}],
    )
    return evaluate(definition, measurement, **rules)


def test_a_cards_temperature_takes_the_offset_and_its_difference_does_not():
    error = oven("y = a - q + c", {"meaning": "error"})
    assert float(with_property(error).values["q"]) == 68
    assert printed(with_property(error).points[0], "y")[0] == "2.10"
    assert with_property(error, rules=FIRST_RULES).values["q"] == "36"
    assert with_property(oven("y = a + q + c")).values["q"] == "36"
    assert "Type it here in °F" in problems(with_property(oven("y = a - q + c")), "block")[0]


@pytest.mark.parametrize(("model", "warned"), [("y = a + c", True), ("y = a - b + c", False)])
def test_a_run_tells_of_a_temperature_printed_on_another_scale(model, warned):
    results = with_property(oven(model, {"unit": "°C"}, printed=False))
    assert any("without the offset" in text for text in problems(results, "warning")) == warned
