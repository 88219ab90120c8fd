"""PTB's Schematron rules on the cases that no worked example has."""

from datetime import date

import pytest
from lxml import etree

from budgets.engine.unit_list import spellings
from budgets.engine.units import parse_unit
from certificates.dcc.elements import Words, node, reals
from certificates.dcc.foreign_units import unit_statements
from certificates.dcc.writing import write_dcc
from tests.certificates.test_dcc_writing import find, of_type, valid
from tests.support.dcc_rules import broken_rules
from tests.support.procedures import both
from tests.support.snapshots import example_snapshot


def whole_story(language):
    """Everything that a person can type, on an accredited specimen that replaces another."""
    changed = {"label": both("Type", "Typ"), "old": both("A", "A"), "new": both("", "")}
    snapshot = example_snapshot(
        "glass-thermometer",
        language=language,
        laboratory={
            "name": "Sample laboratory",
            "registration_number": "1",
            "accreditation_reference": "No. 1",
            "wording": {"closing": both("Thank you.", "")},
            "is_demo": True,
        },
        replaces={"number": "S-0", "issued_on": date(2026, 3, 4), "differences": [changed] * 2},
        uncalibrated_channels=["B", "C"],
        next_calibration=date(2027, 3, 4),
        verify_url="https://laboratory.example/verify/1/",
        **dict.fromkeys(("place", "condition", "deviation", "supplied_data", "remarks"), "Typed"),
        revision_reason="Misread",
    )
    points = [point.model_copy(update={"in_scope": True}) for point in snapshot.results.points]
    results = snapshot.results.model_copy(update={"points": points, "values": {}})
    return snapshot.model_copy(update={"results": results})


@pytest.mark.parametrize("language", ["cs", "en", "cs+en"])
def test_a_replacement_with_every_note_and_no_condition(language):
    root = valid(whole_story(language))
    changes = of_type(root, "calibrationLab_changes", "/dcc:declaration/*")
    assert [len(text.splitlines()) for text in changes] == [3] * len(language.split("+"))
    assert of_type(root, "calibrationLab_notCalibrated", "/dcc:declaration/*") == ["B\nC"]
    assert find(root, "//dcc:influenceCondition/@refType") == ["calibrationLab_noConditions"]
    assert find(root, "//dcc:usedSoftware//dcc:name/*/text()") == ["Calibration Lab"]


def test_words_keep_a_row_for_each_point():
    snapshot = example_snapshot("gas-camera-detection-limit", language="cs+en")
    columns = find(valid(snapshot), "//dcc:list/dcc:list")
    assert columns
    for column in columns:
        nominal = find(column, "string(../dcc:quantity[1]//si:valueXMLList)")
        assert len(find(column, "dcc:quantity")) == len(nominal.split())


@pytest.mark.parametrize(
    ("path", "rule"),
    [
        ("//dcc:usedMethods", "methods"),
        ("//dcc:usedSoftware", "software"),
        ("//dcc:influenceConditions", "conditions"),
        ("//dcc:content[@lang = 'en']", "languages"),
        ("//*[@refType = 'basic_accreditation']/dcc:name", "text_without_language"),
        ("//dcc:refTypeDefinition[2]", "own_ref_types"),
    ],
)
def test_the_rules_notice_what_is_taken_away(path, rule):
    root = etree.fromstring(write_dcc(whole_story("cs+en")))
    element = find(root, path)[0]
    element.getparent().remove(element)
    assert rule in broken_rules(root)


def definitions(unit):
    statements = unit_statements(node("data", reals("1", unit)), Words(("en",)))
    return [statement[0].text for statement in statements]


def test_a_unit_outside_the_si_is_declared_with_its_definition():
    assert definitions("°C") == []
    assert definitions("ft") == [r"1 ft = 0.3048 \metre"]
    # 459.67·5/9 K and 5/9 K.
    assert definitions("°F") == [r"0 °F = 255.372222222 \kelvin; Δ 1 °F = 0.555555555556 \kelvin"]
    assert definitions("pH") == ["Values in pH are not converted to SI units."]


def test_every_listed_unit_that_converts_is_defined_by_its_factor():
    wrong = [
        unit
        for unit in {listed.symbol for listed in spellings().values()}
        for text in definitions(unit)
        if (" = " in text) == parse_unit(unit).is_on_a_scale
    ]
    assert wrong == []
