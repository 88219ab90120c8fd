"""What is asked for before the first reading is what the evaluation would refuse to do without."""

import pytest

from budgets.procedures.evaluation import evaluate
from budgets.procedures.lacking import lacking
from budgets.procedures.library import library_codes, library_definition
from budgets.procedures.single_tests import all_typed_values


def unread(measurement):
    points = [point.model_copy(update={"readings": {}}) for point in measurement.points]
    return measurement.model_copy(update={"points": points})


@pytest.mark.parametrize("code", library_codes())
def test_a_value_is_asked_for_if_the_evaluation_misses_it(code):
    definition = library_definition(code)
    example = definition.example
    assert lacking(definition, unread(example)) == ([], [])
    # Only the number of readings tells whether these are needed.
    of_single_readings = {item.single_standard_deviation for item in definition.inputs}
    for value in all_typed_values(definition):
        if value.name not in example.values or value.name in of_single_readings:
            continue
        values = {name: text for name, text in example.values.items() if name != value.name}
        without = example.model_copy(update={"values": values})
        is_missed = any(one.code == "missing" for one in evaluate(definition, without).problems)
        assert bool(lacking(definition, unread(without))[1]) == is_missed, value.name


def test_a_figure_of_a_card_is_asked_for_only_once_its_equipment_is_chosen():
    definition = library_definition("indicating-thermometer")
    empty = definition.example.model_copy(update={"points": [], "values": {}, "equipment": {}})
    asked = ["room_temperature", "room_humidity", "immersion", "diameter"]
    assert lacking(definition, empty) == (["thermometer", "bath"], asked)
    bath = definition.example.equipment["bath"].model_copy(update={"properties": {}})
    roles, values = lacking(definition, empty.model_copy(update={"equipment": {"bath": bath}}))
    assert (roles, set(values)) == (["thermometer"], {*asked, "inhomogeneity"})
