"""A column that a layout adds is true, and one that it leaves out takes nothing along."""

import pytest
from django.utils.html import strip_tags

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.presentation.charts import result_charts
from budgets.procedures.presentation.tables import result_tables
from budgets.procedures.presentation.voice import Voice
from tests.support.library import example_points, varied

VOICE, GLASS, RED = Voice.of("en"), "glass-thermometer", "#8b0000"


def shown(code, definition=None, **changes):
    definition, measurement = definition or library_definition(code), varied(code, **changes)
    return definition, measurement, evaluate(definition, measurement), VOICE


def cells(table, label):
    found = [column.cells for column in table.columns if column.label == label]
    return [strip_tags(cell) for cell in found[0]] if found else None


def glass_point(indicated, stage="as_found"):
    readings = {"reference": ["40.00"] * 8, "indicated": [indicated] * 8}
    return {**example_points(GLASS)[0], "key": stage, "stage": stage, "readings": readings}


ADJUSTED = [glass_point("40.30"), glass_point("40.02", "as_left")]


@pytest.mark.parametrize(
    ("code", "stays"),
    [("piston-pipette", True), ("volumetric-glassware", True), ("weight", True), (GLASS, False)],
)
def test_the_nominal_value_stays_where_a_result_is_the_deviation_from_it(code, stays):
    table = result_tables(*shown(code), columns=[])[0]
    assert any(column.kind == "nominal" for column in table.columns) == stays


def test_an_adjusted_instrument_has_no_correction_as_it_was_found():
    found, left = result_tables(*shown(GLASS, points=ADJUSTED), columns=["correction"])
    assert (cells(found, "Correction"), cells(left, "Correction")) == (None, ["−0.020"])
    assert not any("correction" in note for note in found.notes)


@pytest.mark.parametrize(("factor", "corrections"), [("1", ["−0.300"]), ("-1", None), ("2", None)])
def test_a_correction_has_to_lead_from_the_indication_to_the_reference(factor, corrections):
    usual = library_definition(GLASS)
    lines = [
        f"E = {factor} * ({line.removeprefix('E = ')})" if line.startswith("E = ") else line
        for line in usual.model.splitlines()
    ]
    own = type(usual).model_validate({**usual.model_dump(), "model": "\n".join(lines)})
    (table,) = result_tables(*shown(GLASS, own, points=ADJUSTED[:1]), columns=["correction"])
    assert cells(table, "Error") and cells(table, "Correction") == corrections


def test_the_share_of_the_limit_names_its_quantity():
    tables = result_tables(*shown("piston-pipette"), columns=["share_of_limit"])
    assert any("is that of “Systematic error” alone" in note for note in tables[-1].notes)


def test_only_a_single_series_takes_the_colour_of_a_layout():
    points = [*ADJUSTED, {**ADJUSTED[0], "key": "other", "nominal": "40.5"}]
    (several,) = result_charts(*shown(GLASS, points=points), colour=RED)
    (single,) = result_charts(*shown(GLASS, points=points[::2]), colour=RED)
    assert RED in single and RED not in several
