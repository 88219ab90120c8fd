import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from budgets.procedures import versions
from budgets.procedures.checks import examine
from budgets.procedures.definition import Definition
from budgets.procedures.exchange import from_toml
from budgets.procedures.extracts import extract_terms, extract_test
from budgets.procedures.inclusion import include_from_version, offered_parts
from budgets.procedures.library import library_definition
from budgets.procedures.shared_parts import part_names, shared_part
from budgets.procedures.single_tests import single_tests
from tests.support.api import Api
from tests.support.procedures import approve, gauge, gauge_with_tests, second_manager


def names(content, key):
    return [row["name"] for row in content.get(key, ())]


def test_every_shared_part_has_a_title_in_both_languages():
    for name in part_names():
        assert set(shared_part(name)["part"]["title"]) == {"en", "cs"}, name
    assert "room" in offered_parts() and "corrected-faults" not in offered_parts()


def test_a_file_lays_its_own_keys_over_the_parts_that_it_includes():
    content = from_toml(b"""
        code = "a"
        title.en = "A"
        model = "y = x"
        result = "y"
        include = ["room", "inspection"]
        conditions = [{ name = "air" }, { name = "room_temperature", unit = "K" }]
        roles = [{ include = "baths", name = "bath", optional = true }]
        tests = [{ name = "second", include = "immersion" }]
    """)
    assert names(content, "conditions") == ["room_temperature", "room_humidity", "air"]
    assert content["conditions"][0] == {"name": "room_temperature", "unit": "K"}
    (bath,) = content["roles"]
    assert (bath["standard"], bath["optional"]) == (False, True)
    assert names(content["tests"][0], "inputs") == ["d_immersion"]
    assert "optional" not in shared_part("baths")["roles"][0]


def test_a_term_comes_with_all_that_it_needs_and_nothing_else():
    source = library_definition("indicating-thermometer")
    part = extract_terms(source, "", ["d_immersion"])
    assert {key: names(part, key) for key in part if part[key]} == {
        "roles": ["bath", "second_bath"],
        "conditions": ["room_temperature", "immersion"],
        "parameters": ["second_from", "second_to", "medium", "diameter", "immersion_limit"],
        "formulas": ["stem_loss"],
        "inputs": ["d_immersion"],
    }


def test_the_tests_of_a_library_procedure_lack_nothing_in_another():
    for code in ("block-calibrator", "thermocouple", "weight"):
        source, content = library_definition(code), gauge(example=None, roles=[])
        content["inputs"][1] |= {"measured_with": ""}
        for name in single_tests(source):
            for key, rows in extract_test(source, name).items():
                own = content.setdefault(key, [])
                own += [row for row in rows if row not in own]
        units = {"units", "differs"}  # The gauge is in bar, and has no example of theirs.
        mistakes = [m for m in examine(content).mistakes if m.code not in units]
        assert [(code, m.path, m.text) for m in mistakes] == []
        assert len(Definition.model_validate(content).tests) == len(source.tests) + 1


def test_a_manager_includes_parts_tests_and_terms_into_a_draft(lab, client_as):
    manager = lab.users["manager"]
    source = versions.import_procedure(by=manager, content=gauge_with_tests(code="first-gauge"))
    own = {"name": "room_humidity", "unit": "1"}
    content = gauge(code="second-gauge", conditions=[own])
    draft = versions.import_procedure(by=manager, content=content)
    with pytest.raises(ValidationError, match="Only an approved version"):
        include_from_version(by=manager, version=draft, source=source, tests=[""])
    source = approve(source, manager, second_manager())
    client, url = client_as(manager), reverse("procedure_include", args=[draft.pk])

    refused = client.post(url, {"part": "room"})
    assert "under these names: room_humidity (Relative humidity)." in refused.text
    assert client.post(url, {"part": "room", "keep_own": "on"}).status_code == 302
    assert 'value="repeatability.indicated"' in client.get(url, {"source": source.pk}).text
    chosen = {"tests": ["test:repeatability"], "terms": [".d_rep"]}
    for _twice in range(2):
        assert client.post(f"{url}?source={source.pk}", chosen).status_code == 302
    draft.refresh_from_db()
    assert draft.content["conditions"][0] == own
    assert names(draft.content, "conditions") == ["room_humidity", "room_temperature"]
    assert draft.content["tests"] == source.content["tests"]
    assert names(draft.content, "inputs") == ["indicated", "reference", "d_res", "d_rep"]

    api, route = Api(manager), f"procedure-drafts/{draft.pk}/include/"
    content = api.post(route, {"part": "immersion", "into": "repeatability"}, expect=200)["content"]
    assert names(content["tests"][0], "inputs") == ["indicated", "d_immersion"]
    assert names(content, "conditions")[-1] == "immersion"
    content = api.post(route, {"copy_of": source.pk, "tests": [""]}, expect=200)["content"]
    assert names(content, "tests") == ["repeatability", "first_gauge"]
    assert names(content, "tables") == ["limits"]
    for wrong in ({}, {"part": "room", "into": "x"}, {"copy_of": source.pk, "terms": ["x"]}):
        api.post(route, wrong, expect=400)
