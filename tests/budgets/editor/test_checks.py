import math

import pytest
from django.utils import translation
from GTC import type_a, ureal

from budgets.procedures.checks import examine
from budgets.procedures.checks.wellformed import draft_content
from budgets.procedures.library import library_codes, library_definition, stored_form
from calibration_lab.errors import dotted
from tests.support.procedures import GAUGE, both, gauge

WORDS = both("Sample", "Vzor")


def found(content):
    return [(dotted(m.path), m.code) for m in examine(draft_content(content)).mistakes]


@pytest.mark.parametrize("code", library_codes())
def test_every_library_procedure_passes(code):
    findings = examine(stored_form(library_definition(code)))
    assert [(dotted(m.path), m.text) for m in findings.mistakes] == []
    assert findings.trial.failures == []


def test_the_gauges_expected_figures_are_those_of_gtc():
    error = type_a.estimate([6.05, 6.10, 6.05]) - ureal(6.002, 0.002)
    error += ureal(0, 0.025 / math.sqrt(3))
    (expected,) = GAUGE["example"]["expected"]
    assert expected == {"value": f"{error.x:.3f}", "uncertainty": f"{2 * error.u:.3f}"}
    assert examine(GAUGE).is_ready


MISTAKES = {
    "unknown name": ({"model": "E = indicated - reference + d_res + x"}, "model", "unknown_name"),
    "syntax": ({"inputs__2__half_width": "0,5"}, "inputs[2].half_width", "syntax"),
    "unknown function": (
        {"inputs__2__half_width": "sqr(4)"},
        "inputs[2].half_width",
        "unknown_name",
    ),
    "name twice": (
        {"parameters": [{"name": "d_res", "unit": "bar"}]},
        "inputs[2].name",
        "duplicate",
    ),
    "built-in name": ({"parameters": [{"name": "span"}]}, "parameters[0].name", "duplicate"),
    "a standard's row": (
        {"parameters": [{"name": "reference_cal"}]},
        "parameters[0].name",
        "duplicate",
    ),
    "equation twice": ({"model": GAUGE["model"] + "\nE = 1"}, "model", "duplicate"),
    "no name": ({"parameters": [{"name": "two words"}]}, "parameters[0].name", "name"),
    "units that cannot add": ({"inputs__0__unit": "°C"}, "model", "units"),
    "unit of a width": (
        {"parameters": [{"name": "t", "unit": "K"}], "inputs__2__half_width": "t"},
        "inputs[2].half_width",
        "units",
    ),
    "unit of a column": ({"outputs__0__unit": "m"}, "outputs[0].unit", "units"),
    "unknown unit": ({"inputs__2__unit": "barr"}, "inputs[2].unit", "units"),
    "circle": (
        {"formulas": [{"name": "a", "formula": "a + 1"}]},
        "formulas[0].formula",
        "circular",
    ),
    "circle in the model": (
        {"model": "a = E\nE = indicated - reference + d_res + a"},
        "model",
        "circular",
    ),
    "order": ({"model": "E = a + d_res\na = indicated - reference"}, "model", "order"),
    "width of the result": ({"inputs__2__half_width": "E"}, "inputs[2].half_width", "too_early"),
    "no width": ({"inputs__2__half_width": ""}, "inputs[2].half_width", "width"),
    "two widths": (
        {"inputs__2__standard_uncertainty": "1"},
        "inputs[2].standard_uncertainty",
        "invalid_input",
    ),
    "normal half-width": (
        {"inputs__2__distribution": "normal"},
        "inputs[2].half_width",
        "invalid_input",
    ),
    "width of readings": ({"inputs__0__half_width": "1"}, "inputs[0].half_width", "width"),
    "forgotten input": ({"model": "E = indicated - reference"}, "inputs[2].name", "unused"),
    "shared standard": (
        {"inputs__0__measured_with": "standard"},
        "roles[0].correlation",
        "correlation",
    ),
    "unknown role": (
        {"inputs__1__measured_with": "standart"},
        "inputs[1].measured_with",
        "unknown_name",
    ),
    "scatter that would be lost": (
        {
            "model": "gap = indicated - reference\nE = indicated - reference + d_res",
            "outputs__1": {"name": "gap", "label": both("Gap", "Rozdíl"), "per_reading": True},
        },
        "outputs[1].per_reading",
        "per_reading",
    ),
    "result without U": ({"outputs__0__uncertainty": False}, "result", "result"),
    "result no output": ({"result": "indicated"}, "result", "result"),
    "no Czech": ({"inputs__0__label": {"en": "Gauge"}}, "inputs[0].label.cs", "translation"),
    "no English": ({"method": {"cs": "Porovnání"}}, "method.en", "translation"),
    "source": (
        {"parameters": [{"name": "a", "source": "bath.x"}]},
        "parameters[0].source",
        "unknown_name",
    ),
    "limits": (
        {"conditions": [{"name": "t", "label": WORDS, "limits": [{"min": "25", "max": "18"}]}]},
        "conditions[0].limits[0].max",
        "range",
    ),
    "words in a formula": (
        {"parameters": [{"name": "a", "free_text": True}], "inputs__2__half_width": "a"},
        "inputs[2].half_width",
        "words",
    ),
    "class": (
        {"tolerance": {"classes": [{"name": "1.6", "formula": "0.016 * spam"}]}},
        "tolerance.classes[0].formula",
        "unknown_name",
    ),
    "curve": (
        {"curves": [{"name": "c", "label": WORDS, "x": "nominal", "y": "E", "formula": "a * x"}]},
        "curves[0].formula",
        "unknown_name",
    ),
    "link to itself": (
        {"links": [{"name": "before", "of": "E"}], "model": GAUGE["model"] + " - before"},
        "links[0].of",
        "circular",
    ),
    "optional link in the result": (
        {
            "links": [{"name": "zero", "of": "indicated", "optional": True}],
            "model": GAUGE["model"] + " - zero",
        },
        "links[0].optional",
        "link",
    ),
    "not a number": ({"roles__0__correlation": "one"}, "roles[0].correlation", "invalid"),
    "out of bounds": ({"policy": {"digits": "3"}}, "policy.digits", "invalid"),
}


@pytest.mark.parametrize(("changes", "field", "code"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_found_at_its_field_without_any_readings(changes, field, code):
    assert found(gauge(**changes, example=None)) == [(field, code)]


def test_an_unknown_name_gets_a_suggestion_in_the_users_language():
    with translation.override("cs"):
        (mistake,) = examine(gauge(inputs__2__half_width="resoluton / 2")).mistakes
    assert mistake.text == "Název „resoluton“ zde není znám. Mysleli jste „resolution“?"


def test_a_circle_is_named_at_each_of_its_formulas():
    formulas = [{"name": "a", "formula": "b"}]
    mistakes = examine(
        gauge(formulas=formulas, parameters=[{"name": "b", "default": "a"}])
    ).mistakes
    assert {dotted(m.path) for m in mistakes} == {"formulas[0].formula", "parameters[0].default"}
    assert "b → a → b" in mistakes[0].text


def test_a_mistyped_number_does_not_hide_other_mistakes():
    content = gauge(inputs__2__half_width="", correlations=[{"between": ["d_res", "indicated"]}])
    assert found(content) == [
        ("correlations[0].coefficient", "invalid"),
        ("inputs[2].half_width", "width"),
    ]


def test_units_are_checked_for_each_unit_that_the_instrument_may_have():
    assert found(gauge(instrument_units=["bar", "kPa"])) == []
    assert found(gauge(instrument_units=["bar", "mA"])) == [("inputs[2].half_width", "units")]


@pytest.mark.parametrize(
    ("changes", "failure"),
    [
        ({"example": None}, "no worked example"),
        ({"example__expected": []}, "needs an expected result"),
        ({"example__expected": [{"value": "0.065"}]}, "needs an expected result"),
        ({"example__expected__0__uncertainty": "0.045"}, "differ"),
        ({"inputs__2__half_width": "resolution / 4"}, "differ"),
        ({"example__points__1": {"nominal": "6"}}, "needs at least 2"),
        ({"example__points__0__channel": 1}, "mistakes are corrected"),
        ({"example__equipment__standard__certificate__points": [["6"]]}, "mistakes are corrected"),
    ],
)
def test_an_example_that_proves_nothing_or_differs_is_not_ready(changes, failure):
    findings = examine(gauge(**changes))
    assert not findings.is_ready
    assert failure in " ".join(map(str, findings.trial.failures))
