import json
import os
from pathlib import Path

import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from calibration_lab.api.addresses import mounted, record_paths
from calibration_lab.api.schema import document

PROMISED = Path(__file__).with_name("promised.json")


@pytest.fixture(scope="module")
def schema():
    return document()


def operations(schema):
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            yield f"{method.upper()} {path}", operation


def test_the_document_is_valid_and_made_without_a_warning(schema):
    validate_schema(schema)
    assert [*GENERATOR_STATS._warn_cache, *GENERATOR_STATS._error_cache] == []


def test_every_operation_has_a_summary_and_every_json_request_an_example(schema):
    assert [name for name, operation in operations(schema) if not operation.get("summary")] == []
    bodies = {
        name: operation.get("requestBody", {}).get("content", {}).get("application/json")
        for name, operation in operations(schema)
    }
    assert [name for name, body in bodies.items() if body and not body.get("examples")] == []
    assert [tag["name"] for tag in schema["tags"] if not tag["description"]] == []


def test_no_two_keys_differ_only_by_letter_case(schema):
    for name, component in schema["components"]["schemas"].items():
        keys = list(component.get("properties", ()))
        assert len({key.lower() for key in keys}) == len(keys), name


def test_days_and_moments_are_named_alike(schema):
    endings = {"date": ("_on", "_from", "_until"), "date-time": ("_at", "_from", "_until")}
    named = [
        item
        for name, component in schema["components"]["schemas"].items()
        for item in component.get("properties", {}).items()
        if not name.startswith("Stored")
    ]
    named += [
        (p["name"], p["schema"]) for _, o in operations(schema) for p in o.get("parameters", ())
    ]
    odd = {name for name, one in named if not name.endswith(endings.get(one.get("format"), ""))}
    # A register's file has a column of this name, and one name serves both.
    assert odd == {"last_calibrated"}


def test_the_document_needs_no_token(client, schema):
    assert client.get("/api/v1/schema/").json()["paths"].keys() == schema["paths"].keys()


def test_what_a_serializer_declares_read_only_cannot_be_written():
    for _prefix, view in mounted():
        declared = getattr(getattr(view.serializer_class, "Meta", None), "read_only_fields", ())
        assert [
            name for name in declared if not view.serializer_class().fields[name].read_only
        ] == []


def test_a_procedure_is_its_code_everywhere(schema):
    for name, component in schema["components"]["schemas"].items():
        if found := component.get("properties", {}).get("procedure"):
            assert "string" in str(found), name
    for name, operation in operations(schema):
        for parameter in operation.get("parameters", ()):
            assert parameter["name"] != "procedure" or parameter["schema"]["type"] == "string", name


def choices(part):
    if isinstance(part, dict):
        yield from filter(None, part.get("enum", ()))
        part = list(part.values())
    for inner in part if isinstance(part, list) else ():
        yield from choices(inner)


def names_in(fields):
    """Each key, and each word that it may hold."""
    return [*fields, *(f"{key}={word}" for key, one in fields.items() for word in choices(one))]


def test_nothing_that_v1_promised_has_gone(schema):
    present = {
        f"{name} {operation['operationId']}": names_in(
            {p["name"]: p for p in operation.get("parameters", ())}
        )
        for name, operation in operations(schema)
    }
    present["record_type"] = list(record_paths())
    for name, component in schema["components"]["schemas"].items():
        present[name] = names_in(component.get("properties", {}))
    if os.environ.get("UPDATE_PINS"):
        pins = {name: " ".join(sorted(keys)) for name, keys in present.items()}
        PROMISED.write_text(json.dumps(pins, indent=1, sort_keys=True) + "\n")
    promised = json.loads(PROMISED.read_text())
    assert promised.keys() - present.keys() == set()
    gone = {name: set(keys.split()) - set(present[name]) for name, keys in promised.items()}
    assert {name: keys for name, keys in gone.items() if keys} == {}
