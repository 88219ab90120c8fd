"""A field that a later release adds changes a fingerprint only where it says something."""

import json
import re
import zipfile
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
from pydantic import BaseModel, create_model

from budgets.procedures.first_format import FIRST_FIELDS
from budgets.procedures.schema import Schema
from budgets.runs.dossier import Dossier
from certificates.snapshot import Snapshot

BACKUPS = sorted((Path(__file__).parents[2] / "data" / "backups").glob("*.zip"))


def approved_dossiers(backup):
    """Each with the fingerprint that the backup's own release stored at its approval."""
    with zipfile.ZipFile(backup) as archive:
        tables = json.loads(archive.read("manifest.json"))["tables"]
        lines = archive.read("tables/runs_run.copy").decode().rstrip("\n").split("\n")
    [columns] = [table["columns"] for table in tables if table["name"] == "runs_run"]
    for line in lines:
        run = dict(zip(columns, line.split("\t"), strict=True))
        if run["state"] in ("issued", "closed"):
            yield json.loads(re.sub(r"\\\\", r"\\", run["frozen"])), run["fingerprint"]


class Layout(Schema):
    colour: str = "blue"


def with_field(model, path, annotation, default):
    """The format as a later release would have it, with the field `added` at the end of `path`."""
    if not path:
        return create_model(model.__name__, __base__=model, added=(annotation, default))
    field = model.model_fields[path[0]]
    [inner] = get_args(field.annotation) or [field.annotation]
    later = with_field(inner, path[1:], annotation, default)
    later = later if inner is field.annotation else list[later]
    return create_model(model.__name__, __base__=model, **{path[0]: (later, ...)})


def formats_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
        parts = [get_type_hints(annotation)[name] for name in annotation.model_fields]
    else:
        parts = get_args(annotation)
    for part in parts:
        yield from formats_in(part)


@pytest.mark.parametrize("backup", BACKUPS, ids=lambda backup: backup.stem)
def test_stored_dossiers_have_the_fingerprints_that_their_release_gave(backup):
    stored = list(approved_dossiers(backup))
    assert len(stored) >= 3
    for content, fingerprint in stored:
        assert Dossier.model_validate(content).fingerprint() == fingerprint


@pytest.mark.parametrize(
    "path", ["", "laboratory", "definition inputs", "measurement channels", "results points"]
)
@pytest.mark.parametrize(
    ("annotation", "default", "usual", "other"),
    [
        (str, "", "", "x"),
        (bool, True, True, False),
        (int | None, None, None, 0),
        (list[str], [], [], [""]),
        (Layout, Layout(), {"colour": "blue"}, {"colour": "red"}),
    ],
)
def test_a_later_field_counts_only_where_it_differs_from_its_default(
    path, annotation, default, usual, other
):
    content, released = next(approved_dossiers(BACKUPS[0]))
    later, holder = with_field(Dossier, path.split(), annotation, default), content
    for name in path.split():
        holder = holder[name][0] if isinstance(holder[name], list) else holder[name]
    assert later.model_validate(content).fingerprint() == released
    holder["added"] = usual
    assert later.model_validate(content).fingerprint() == released
    holder["added"] = other
    assert later.model_validate(content).fingerprint() != released


def test_no_first_field_is_gone_and_every_later_one_has_a_default():
    formats = {model.__name__: model for model in formats_in(Snapshot)} | {"Dossier": Dossier}
    for name, first in FIRST_FIELDS.items():
        fields = formats[name].model_fields
        required = {key for key, field in fields.items() if field.is_required()}
        assert required <= set(first.split()) <= set(fields), name
