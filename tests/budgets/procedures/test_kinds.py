"""Standards and lines of the scope serve only their own kind of quantity."""

from decimal import Decimal

import pytest

from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate
from budgets.procedures.evaluation.cases import points_of
from budgets.procedures.evaluation.scope import capability_at
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement
from budgets.procedures.results import FIRST_RULES
from tests.support.procedures import gauge

COMPARISON = library_definition("direct-comparison")


def device(text):
    """A unit, with its kind after a space."""
    unit, _, kind = text.partition(" ")
    return {"unit": unit, "quantity_kind": kind}


def line(text, **values):
    return {"low": "0", "high": "100", "cmc": "1.5", **device(text), **values}


def compared(instrument, standard=None, *, certified="", scope=None):
    table = [["0", "0", "0.02", "2"], ["90", "0", "0.02", "2"]]
    certificate = {"points": table, "quantity_kind": certified}
    return Measurement(
        channels=[{**device(instrument), "resolution": "0.1"}],
        equipment={"standard": {**device(standard or instrument), "certificate": certificate}},
        values={"room_temperature": "23", "repeatability": "0.01"},
        points=[{"nominal": "30", "readings": {"reference": ["30"], "indicated": ["30.1"] * 4}}],
        scope=scope,
    )


def said(results, code):
    return [problem.text.en for problem in results.problems if problem.code == code]


def example(code, **changes):
    definition = library_definition(code)
    stated = definition.example.model_dump(include=set(Measurement.model_fields))
    return definition, {**stated, **changes}


@pytest.mark.parametrize(
    ("instrument", "scope_line", "is_inside"),
    [
        ("°", line("%", quantity="Relative humidity"), False),
        ("°", line("%"), False),
        ("°", line("°"), True),
        ("% relative_humidity", line("%", quantity="Relativní vlhkost"), True),
        ("% volume_fraction", line("%", quantity="Relativní vlhkost"), False),
        ("Nm", line("J"), False),
        ("Nm", line("N·m"), True),
        ("bar gauge_pressure", line("bar absolute_pressure"), False),
        ("psig", line("bar", quantity="Absolute pressure"), False),
        ("V ac_voltage", line("V", quantity="DC voltage"), False),
        ("V ac_voltage", line("V ac_voltage", quantity="DC voltage"), True),
        ("VAC", line("VDC"), False),
        ("°C dew_point", line("°C"), False),
    ],
)
def test_a_line_accredits_only_its_own_kind(instrument, scope_line, is_inside):
    measurement = compared(instrument, scope=[scope_line])
    results = evaluate(COMPARISON, measurement)
    [point], [quantities] = results.points, points_of(COMPARISON, measurement)
    assert (point.in_scope, point.figures["E"].expanded_uncertainty == "1.5") == (is_inside,) * 2
    assert said(results, "unknown_kind") == []
    cmc = capability_at(quantities, Decimal(10), point.unit, point.unit)
    assert cmc == (1.5 if is_inside else None)


def test_each_kind_has_its_own_cmc():
    scope = [line("V dc_voltage", cmc="0.2"), line("V ac_voltage", cmc="0.9")]
    found = [
        evaluate(COMPARISON, compared(unit, scope=scope)).points[0].figures["E"]
        for unit in ("V dc_voltage", "V ac_voltage", "V")
    ]
    assert [figure.expanded_uncertainty for figure in found] == ["0.20", "0.90", "0.90"]


@pytest.mark.parametrize(
    ("scope_line", "is_inside"),
    [
        (line("mPa·s", high="100000"), True),
        (line("°C", quantity="Temperature", cmc_unit="mPa·s"), False),
        (line("°C", quantity="Dynamic viscosity", cmc_unit="mPa·s"), True),
    ],
)
def test_the_temperature_of_a_viscosity_is_only_a_condition(scope_line, is_inside):
    definition, stated = example("vibration-viscosity", scope=[scope_line])
    assert {p.in_scope for p in evaluate(definition, Measurement(**stated)).points} == {is_inside}


def test_a_relative_error_is_no_humidity():
    content = gauge(model="E = (indicated - reference + d_res) / reference", outputs__0__unit="%")
    stated = {key: content["example"][key] for key in ("channels", "equipment", "points")}
    measurement = Measurement(**stated, scope=[line("% relative_humidity")])
    today, then = (evaluate(Definition(**content), measurement, **r) for r in ({}, {"rules": 1}))
    assert (today.points[0].in_scope, then.points[0].in_scope) == (False, True)


@pytest.mark.parametrize(
    ("measurement", "own", "needed"),
    [
        (compared("V ac_voltage", "V dc_voltage"), "DC voltage", "AC voltage"),
        (compared("V ac_voltage", "V", certified="dc_voltage"), "DC voltage", "AC voltage"),
        (compared("mV ac_voltage", "VDC"), "DC voltage", "AC voltage"),
        (compared("psig", "psi absolute_pressure"), "Absolute pressure", "Gauge pressure"),
        (compared("Nm", "J"), "Energy", "Torque"),
    ],
)
def test_a_standard_of_another_kind_blocks_and_both_are_named(measurement, own, needed):
    results = evaluate(COMPARISON, measurement)
    [text] = said(results, "standard_kind")
    assert f"certified for “{own}”, but “{needed}” is measured" in text
    assert results.points[0].figures == {}


def test_the_first_rules_know_no_kinds():
    measurement = compared("V ac_voltage", "V dc_voltage", scope=[line("V dc_voltage")])
    [point] = evaluate(COMPARISON, measurement, rules=FIRST_RULES).points
    assert (point.in_scope, point.figures["E"].value) == (True, "0.1")


def test_a_procedure_in_a_fixed_unit_compares_the_kinds_too():
    results = evaluate(Definition(**gauge()), compared("bar gauge_pressure", "psia"))
    assert len(said(results, "standard_kind")) == 1


@pytest.mark.parametrize(
    ("code", "role", "kind"),
    [
        ("thermocouple", "voltmeter", "ac_voltage"),
        ("thermocouple", "readout", "ac_voltage"),
        ("temperature-transmitter", "ammeter", "ac_current"),
        ("pitot-tube", "barometer", "gauge_pressure"),
        ("glass-thermometer", "thermometer", "dew_point"),
    ],
)
def test_an_input_asks_for_its_kind(code, role, kind):
    definition, stated = example(code)
    assert said(evaluate(definition, Measurement(**stated)), "standard_kind") == []
    stated["equipment"][role]["quantity_kind"] = kind
    assert len(said(evaluate(definition, Measurement(**stated)), "standard_kind")) == 1


@pytest.mark.parametrize(
    ("measurement", "where"),
    [
        (compared("V", "V dc_voltage"), "on the instrument's card"),
        (compared("V ac_voltage", "V"), "for the channel or the certificate"),
        (compared("V ac_voltage", scope=[line("V")]), "under “Accredited scope”"),
        (compared("V", scope=[line("VDC")]), "on the instrument's card"),
    ],
)
def test_an_unknown_kind_lets_work_go_on_and_says_where_to_set_it(measurement, where):
    results = evaluate(COMPARISON, measurement)
    [text] = said(results, "unknown_kind")
    assert where in text
    assert results.points[0].figures["E"].value in ("0.1", "0.10", "0.100")
    assert [problem for problem in results.problems if problem.severity == "block"] == []


def test_a_tachometer_is_calibrated_against_a_frequency_without_a_word():
    results = evaluate(COMPARISON, compared("1/s", "Hz"))
    assert said(results, "unknown_kind") + said(results, "standard_kind") == []
