"""The editor's pages, each with the parts of a procedure that it saves."""

import re
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from ..procedures.definition import ProcedureTest
from ..procedures.shapes import ROOT, Path, split_test


@dataclass(frozen=True)
class Section:
    """With `test`, it is a page of the further test at that position, with its keys."""

    slug: str
    title: Any
    keys: tuple[str, ...]
    test: int | None = None

    @property
    def path(self) -> Path:
        return () if self.test is None else ("tests", self.test)

    @property
    def kind(self) -> str:
        """The same for a test's page as for the procedure's own."""
        return self.slug.rpartition("-")[2]

    @property
    def saved_keys(self) -> tuple[str, ...]:
        """Those of the procedure that saving it replaces."""
        return self.keys if self.test is None else ("tests",)


_FIXED = ("format", "code")
_OF_THE_MODEL = ("model", "inputs", "parameters", "formulas", "links", "summaries")
_OF_RESULTS = ("outputs", "result", "chart", "least_uncertainty", "reports", "curves")
_LATER = (
    Section("equipment", _("Equipment and conditions"), ("roles", "conditions", "checks")),
    Section("model", _("Model"), (*_OF_THE_MODEL, "correlations", "simultaneous")),
    Section("results", _("Results"), (*_OF_RESULTS, "requirements", "tolerance", "policy")),
    Section("tables", _("Look-up tables"), ("tables",)),
    Section("tests", _("Further tests"), ("tests",)),
    Section("example", _("Worked example"), ("example",)),
)
_PLACED = {*_FIXED, *(key for section in _LATER for key in section.keys)}
_NAMES = ("title", "designation", "work", "document_title", "item", "item_name")
_OTHERS = [key for key in ROOT.members if key not in {*_PLACED, *_NAMES}]
_GENERAL = Section("general", _("General"), (*_NAMES, *_OTHERS))
SECTIONS = {section.slug: section for section in (_GENERAL, *_LATER)}


def sections_of_test(test: int) -> list[Section]:
    own = ProcedureTest.model_fields
    pages = [(_GENERAL, [key for key in own if key not in _PLACED])]
    pages += [(one, [key for key in one.keys if key in own]) for one in _LATER]
    return [
        Section(f"test-{test + 1}-{one.slug}", one.title, tuple(keys), test)
        for one, keys in pages
        if keys
    ]


def section_named(slug: str) -> Section | None:
    if match := re.fullmatch(r"test-([1-9][0-9]{0,2})-\w+", slug):
        return next((one for one in sections_of_test(int(match[1]) - 1) if one.slug == slug), None)
    return SECTIONS.get(slug)


def section_of(path: Path) -> Section:
    test, within = split_test(path)
    general, *later = SECTIONS.values() if test is None else sections_of_test(test)
    return next((one for one in later if within and within[0] in one.keys), general)
