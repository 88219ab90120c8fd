"""Copying a shared part, or tests and terms of another procedure, into a draft."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from .definition import Definition, ProcedureTest
from .extracts import COMMON, DECLARING, Item, extract_terms, extract_test
from .library import stored_form
from .models import ProcedureVersion
from .schema import Text
from .shapes import ROOT
from .shared_parts import part_names, shared_part
from .versions import edition, save_draft

# A part's `corrects` is left out: including it corrects nothing.
_INCLUDED = (*COMMON, "tests", *ProcedureTest.model_fields)


def _part_content(name: str) -> dict[str, Any]:
    """As a draft would store it, so that equal items compare equal."""
    own = {key: value for key, value in shared_part(name).items() if key in _INCLUDED}
    stored = stored_form(Definition.model_validate({**ROOT.blank(), "code": "part", **own}))
    return {key: value for key, value in stored.items() if key in own}


@cache
def offered_parts() -> dict[str, Text]:
    """Their titles, by name."""
    return {
        name: Text(**shared_part(name)["part"]["title"])
        for name in part_names()
        if any(key in _INCLUDED for key in shared_part(name))
    }


class _Merger:
    """Adds to a draft's content what it lacks, and notes the names that mean something else."""

    def __init__(self, content: Mapping[str, Any], into: str) -> None:
        self.content = deepcopy(dict(content))
        self.clashes: list[str] = []
        tests = [test for test in self.content.get("tests", ()) if test["name"] == into]
        if into and not tests:
            problem = _("This draft has no test “%(name)s”.") % {"name": into[:60]}
            raise ValidationError({"into": problem})
        self.test = tests[0] if into else self.content

    def _holder(self, key: str) -> dict[str, Any]:
        return self.content if key in (*COMMON, "tests") else self.test

    def _rows(self, keys: Iterable[str]) -> Iterator[tuple[str, dict[str, Any]]]:
        return ((key, row) for key in keys for row in self._holder(key).get(key, ()))

    def present(self) -> set[Item]:
        return {(key, row["name"]) for key, row in self._rows((*COMMON, *DECLARING))}

    def add(self, part: Mapping[str, Any]) -> None:
        for key, value in deepcopy(part).items():
            self._merge(self._holder(key), key, value)

    def _merge(self, holder: dict[str, Any], key: str, value: Any) -> None:
        if isinstance(value, list) and all(isinstance(row, dict) for row in value):
            for row in value:
                self._add_row(holder, key, row)
        elif not holder.get(key) and holder.get(key) is not False:
            holder[key] = value
        elif key == "tolerance":
            for inner, one in value.items():
                self._merge(holder[key], inner, one)
        elif holder[key] != value:
            self.clashes.append(key)

    def _add_row(self, holder: dict[str, Any], key: str, row: dict[str, Any]) -> None:
        own = holder.get(key, [])
        if row in own:
            return
        rivals = [one for _key, one in self._rows(DECLARING)] if key in DECLARING else own
        if "name" in row and any(one.get("name") == row["name"] for one in rivals):
            title = str(Text(**row.get("label", {})))
            self.clashes.append(f"{row['name']} ({title})" if title else row["name"])
        else:
            holder[key] = [*own, row]


def _save(by: User, version: ProcedureVersion, merger: _Merger, keep_own: bool) -> ProcedureVersion:
    if merger.clashes and not keep_own:
        problem = _(
            "Nothing was included, because the draft has something else under these names: "
            "%(names)s. Rename or remove the draft's own, or choose to keep them."
        )
        raise ValidationError(problem % {"names": "; ".join(dict.fromkeys(merger.clashes))})
    parts = {key: one for key, one in merger.content.items() if one != version.content.get(key)}
    return save_draft(by=by, version=version, parts=parts, seen=edition(version.content, parts))


def include_shared_part(
    *, by: User, version: ProcedureVersion, part: str, into: str = "", keep_own: bool = False
) -> ProcedureVersion:
    """`into` names the test that gets what is not common to all. An item that the draft has
    already is skipped. One that differs from the draft's of its name is refused, unless
    `keep_own`."""
    require(by, Permission.MANAGE)
    merger = _Merger(version.content, into)
    merger.add(_part_content(part))
    return _save(by, version, merger, keep_own)


def include_from_version(
    *,
    by: User,
    version: ProcedureVersion,
    source: ProcedureVersion,
    tests: Sequence[str] = (),
    terms: Sequence[str] = (),
    into: str = "",
    keep_own: bool = False,
) -> ProcedureVersion:
    """As `include_shared_part`. The main test's name is empty, and a term is an input's NAME in
    the main test, or TEST.NAME. Each comes with the roles, parameters and so on that it needs."""
    require(by, Permission.MANAGE)
    if source.state != ProcedureVersion.State.APPROVED:
        raise ValidationError(_("Only an approved version can be included from."))
    if not (tests or terms):
        raise ValidationError(_("Choose at least one test or term."))
    merger = _Merger(version.content, into)
    for name in tests:
        merger.add(extract_test(source.definition, name))
    by_test: dict[str, list[str]] = {}
    for term in terms:
        test, _dot, name = term.rpartition(".")
        by_test.setdefault(test, []).append(name)
    for test, names in by_test.items():
        merger.add(extract_terms(source.definition, test, names, merger.present()))
    return _save(by, version, merger, keep_own)
