"""The procedures that ship with the program."""

import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from django.utils import timezone

from calibration_lab.audit.changes import change
from calibration_lab.database.records import digest

from .definition import Definition
from .models import Procedure, ProcedureVersion
from .shared_parts import with_parts

FOLDER = Path(__file__).resolve().parent.parent / "library"


def library_codes() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


@cache
def library_definition(code: str) -> Definition:
    content = tomllib.loads((FOLDER / f"{code}.toml").read_text("utf-8"))
    return Definition.model_validate(with_parts(content))


def stored_form(definition: Definition) -> dict[str, Any]:
    """Without defaults, so that a new key of the format changes no stored definition."""
    return {
        "format": definition.format,
        **definition.model_dump(mode="json", exclude_defaults=True),
    }


@cache
def library_digest(code: str) -> str:
    """Tells one edition of a library procedure from another."""
    return digest(stored_form(library_definition(code)))


def offered_upgrades() -> list[ProcedureVersion]:
    """The versions in use whose library procedure has changed since, unless a manager has declined
    that edition or already drafts from it."""
    shipped, offered = library_codes(), []
    versions = ProcedureVersion.objects.filter(procedure__is_active=True).defer("content")
    latest = versions.order_by("procedure_id", "-number").distinct("procedure_id")
    for version in latest.select_related("procedure"):
        if version.library_code not in shipped:
            continue
        known = (version.library_digest, version.procedure.declined_digest)
        if library_digest(version.library_code) not in known and (
            current := version.procedure.current_version()
        ):
            offered.append(current)
    return offered


def install_library(codes: Iterable[str] | None = None) -> None:
    """Adds what the laboratory lacks, ready for use, and never alters what it has."""
    present = set(Procedure.objects.values_list("code", flat=True))
    for code in sorted(set(library_codes() if codes is None else codes) - present):
        definition = library_definition(code)
        with change(by=None):
            procedure = Procedure.objects.create(
                code=code, title_en=definition.title.en, title_cs=definition.title.cs
            )
            procedure.versions.create(
                number=1,
                state=ProcedureVersion.State.APPROVED,
                content=stored_form(definition),
                library_code=code,
                library_digest=library_digest(code),
                approved_at=timezone.now(),
            )
