"""What an importer wants from a table, and how a heading is recognised as one of those things."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from django.conf import settings
from django.utils import translation

from .grids import Cell
from .headings import BRACKETS, COVERAGE, read_heading, with_plain_brackets
from .headings import fold as fold
from .spellings import is_unit as is_unit

_TRAILING_UNIT = re.compile(r"(.+?)(?:\s*/\s*|,\s*|\s+(?:in|v|ve)\s+|\s+(?=[°%]))(\S+)")
_NUMBERED = re.compile(r"(.+?)(?: č\.| [nN]o\.?)?[ _#]*\d{1,3}|\d{1,3}\.? *(.+)")
# The rank of a field's first fallback.
FALLBACK = 1000
# Added to the rank of a heading that is recognised only once units are taken out of its words.
_LOOSE = 400


class Kind(Enum):
    TEXT = auto()  # str on one line
    LINES = auto()  # str that keeps its line breaks
    CODE = auto()  # str such as a serial number; refused where Excel has visibly damaged it
    NUMBER = auto()  # Decimal with the digits as written
    INTEGER = auto()  # int
    RANGE = auto()  # two Decimals from one cell, such as "-30 až 150 °C"
    DATE = auto()  # date
    CHOICE = auto()  # a key of `options`
    CHOICES = auto()  # a list of them, separated by commas


NUMERIC = (Kind.NUMBER, Kind.INTEGER, Kind.RANGE)


@dataclass(frozen=True)
class Field:
    """One column. An empty cell, or a column that the file lacks, gives None ("" for text).

    Its heading may be `name`, `label` in either language, or one of `synonyms`, in any case and
    with or without accents. `example` goes into the template, and `about` beside the upload.

    A unit in a heading or beside a number is never ignored. The number is converted to `unit`,
    or to the unit that the row gives in the field named by `unit_field`; with `unit=None` it is
    left alone and its unit is put in `Row.units`. A `difference` converts without the offset
    between °C and K. `multiples` lists words that are no physical units, each with its factor.

    `options` gives, for each value of a choice, the words that stand for it. A field that
    `repeats` takes any number of columns ("Reading 1", "Reading 2") and gives a list.

    `parse` reads a filled cell in the reader's place, units and all, given the cell and its
    `Source`. `fallbacks` are headings that serve only where no other column is this field.
    With `plus_minus` the number is a half-width, such as an uncertainty, and may follow a ±.
    `settle` is given the `Table` once all rows are read, for values that other columns decide.
    With `settles_own_unit` the importer deals with a bare number beside others that have a unit,
    so the reader does not ask about it. One that `is_added` by the laboratory goes by its label
    alone, and gives way to all the others.
    """

    name: str
    label: Any
    kind: Kind = Kind.TEXT
    synonyms: Sequence[str] = ()
    required: bool = False
    unit: str | None = ""
    unit_field: str = ""
    difference: bool = False
    multiples: Mapping[str, int] = field(default_factory=dict)
    options: Mapping[Any, Sequence[Any]] = field(default_factory=dict)
    max_length: int = 5000
    repeats: bool = False
    example: Any = None
    in_template: bool = True
    about: Any = ""
    parse: Callable[[Cell, Any], Any] | None = None
    fallbacks: Sequence[str] = ()
    plus_minus: bool = False
    settle: Callable[[Any], None] | None = None
    settles_own_unit: bool = False
    is_added: bool = False

    @property
    def takes_unit(self) -> bool:
        """A text does with `unit=None`, for an importer that reads the figures in it."""
        if self.is_added:
            return False
        return self.kind in NUMERIC or (self.kind is Kind.TEXT and self.unit is None)


def words(text: str) -> list[str]:
    """A list of synonyms, from one text with commas."""
    return text.split(", ")


def in_every_language(text: Any) -> list[str]:
    found = []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            found.append(str(text))
    return found


def split_heading(heading: str) -> tuple[str, str]:
    """The words, and what the last brackets hold. "(k = 2)" and "(95 %)" are no unit."""
    heading = with_plain_brackets(heading)
    found = [square or round_ for square, round_ in BRACKETS.findall(heading)]
    units = [text for one in found if (text := COVERAGE.sub("", one).strip(" ,;"))]
    return BRACKETS.sub(" ", heading).strip(" *:"), units[-1] if units else ""


@dataclass(frozen=True)
class Match:
    """A lower `rank` is a closer match. `name` is the part of the heading that names the field."""

    field: Field
    rank: int
    unit: str = ""
    name: str = ""


class Vocabulary:
    """All the headings that some fields go by."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._found: dict[str, Match | None] = {}
        self._multiples = {fold(word) for f in fields for word in f.multiples if len(word) > 2}
        # By folded word, the field and rank of each way in which it is spelled.
        self._known: dict[str, dict[str, tuple[Field, int]]] = {}
        names = {w: (f, 0) for f in fields[::-1] for w in (f.name, *in_every_language(f.label))}
        others = {w: (f, rank) for f in fields[::-1] for rank, w in enumerate(f.synonyms, 1)}
        others = {
            w: (f, FALLBACK + n) for f in fields[::-1] for n, w in enumerate(f.fallbacks)
        } | others
        taken = {fold(word) for word in names}
        for word, meaning in {**others, **names}.items():
            if fold(word) and (word in names or fold(word) not in taken):
                self._known.setdefault(fold(word), {})[word] = meaning

    def _look_up(self, text: str) -> tuple[Field, int] | None:
        """Where only case or accents tell two fields apart, as t and T, the spelling decides."""
        spellings = self._known.get(fold(text), {})
        if len({meaning[0].name for meaning in spellings.values()}) > 1:
            return spellings.get(text)
        return min(spellings.values(), key=lambda meaning: meaning[1], default=None)

    def match(self, heading: Cell) -> Match | None:
        if not isinstance(heading, str) or len(heading) > 200:
            return None
        if heading not in self._found:
            self._found[heading] = self._match(" ".join(heading.split()))
        return self._found[heading]

    def _match(self, heading: str) -> Match | None:
        if heading.endswith("#"):  # "Gage #" is a number, and "Reading #" no reading.
            words = heading.rstrip("# ")
            match = self._match(f"{words} no") or self._match(words)
            return None if match and match.field.repeats else match
        name, unit = split_heading(heading)
        if unit and (whole := self._look_up(heading)):
            # Brackets may be part of the name: in "Range (min)" they do not mean minutes.
            bare = self._look_up(name) or whole
            if bare[0] is not whole[0] or not is_unit(unit):
                return Match(*whole, "", heading)
        attempts = [(name, unit)]
        if unit and "(" in (before := heading.removesuffix(f"[{unit}]")) and before != heading:
            attempts.insert(0, (before, unit))  # As in "Range (min) [K]".
        if not unit and (trailing := _TRAILING_UNIT.fullmatch(name)):
            # "Humidity %" folds to the same letters as "Humidity", so its unit is tried first.
            attempts.insert(1 if fold(trailing[2]) else 0, (trailing[1], trailing[2]))
        for text, stated in attempts:
            known = self._look_up(text)
            if known and (text == name or known[0].takes_unit):
                return Match(*known, stated, text)
            if known := self._look_up_numbered(text):
                return Match(*known, stated, text)
        return self._match_without_units(heading)

    def _look_up_numbered(self, text: str) -> tuple[Field, int] | None:
        numbered = _NUMBERED.fullmatch(text)
        known = self._look_up(numbered[1] or numbered[2]) if numbered else None
        return known if known and known[0].repeats else None

    def _match_without_units(self, heading: str) -> Match | None:
        """As in "Correction mK", "U95" and "Reading, °F (probe 456)"."""
        words = heading.split()
        if len(words) > 8 or not any(self._look_up(word) for word in _beginnings(heading)):
            return None
        wording = read_heading(heading, multiples=self._multiples)
        names = [(wording.words, wording.units)]
        if wording.possible and not wording.units:
            names.append((wording.words[:-1], wording.possible))
        for words, units in names:
            name = " ".join(words)
            known = self._look_up(name) or self._look_up_numbered(name)
            if known and known[0].takes_unit:
                return Match(known[0], known[1] + _LOOSE, units[0] if units else "", name)
        return None

    def score(self, cells: Sequence[Cell]) -> int:
        return len({match.field.name for cell in cells if (match := self.match(cell))})


def _beginnings(heading: str) -> list[str]:
    """The heading up to the end of each of its words."""
    return [heading[: word.end()] for word in re.finditer(r"[^\W\d_]+", heading)]
