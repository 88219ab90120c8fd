"""Rows of means, deviations and extremes, which are no records.

A label alone does not prove it: "Max" is also a balance's greatest load. So the row's numbers are
compared with the statistic of the rows above, and what stays in doubt is asked about.
"""

import re
import statistics
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import groupby

from django.utils.translation import gettext as _

from .cells import TEXTUAL, Source, excerpt, listed
from .fields import NUMERIC, Kind, fold
from .grids import Cell, Figure, Line
from .headings import BRACKETS
from .numbers import split_number, to_decimal
from .spellings import stated_unit
from .table import Table

# The first four are never the name of a point.
_LABELS = {
    "sum": "totals?|grand total|sub ?total|suma?|celkem|(?:mezi)?soucet",
    "mean": "means?|averages?|avg|ave|aver|(?:aritm\\w* )?prum(?:er\\w*)?|stredni hodnota|xbar"
    "|x bar|mittelwert",
    "median": "median",
    "deviation": "(?:vyb\\w* )?sm\\w* ?odch\\w*|st(?:d|and|andard)? ?dev\\w*(?: [sp]\\b)?|rsd"
    "|variance|rozptyl|std err\\w*|standard error|type a|typu? a|u ?a",
    "spread": "s|sd|s d|std|σ|sigma|s x|range|rozpeti|spread|span|max min|p p|repeatability"
    "|opakovatelnost",
    "count": "n|count|pocet",
    "least": "min|minim\\w+|lowest|nejmensi|nejnizsi",
    "greatest": "max|maxim\\w+|highest|nejvetsi|nejvyssi",
    "result": "errors?|corrections?|deviation|difference|uncertainty|chyba|korekce|odchylka|rozdil"
    "|nejistota",
}
_CERTAIN = ("sum", "mean", "median", "deviation")
_PATTERNS = {kind: re.compile(rf"\b(?:{words})\b") for kind, words in _LABELS.items()}
_FILLER = re.compile(
    r"of|the|all|at|for|in|values?|readings?|samples?|measurements?|point|series|arithmetic"
    r"|experimental|overall|hodnot[ay]?|mereni|udaju?|odectu|bodu?|serie|ze?|ve?|pro|pri|\d+|[nxcfk]"
)
_STATISTICS: dict[str, Sequence[Callable[[list[float]], float]]] = {
    "sum": [sum],
    "mean": [statistics.fmean],
    "median": [statistics.median],
    "deviation": [statistics.stdev, statistics.pstdev, statistics.variance],
    "spread": [statistics.stdev, statistics.pstdev, lambda values: max(values) - min(values)],
    "count": [len],
    "least": [min],
    "greatest": [max],
    "result": [],
    "unknown": [statistics.fmean, statistics.stdev, min, max],
}


@dataclass(frozen=True)
class _Label:
    """`is_alone` if the cell says nothing else, but for a unit or words such as "of readings"."""

    text: str
    kind: str
    is_alone: bool

    @property
    def is_certain(self) -> bool:
        return self.is_alone and self.kind in _CERTAIN


@lru_cache(maxsize=4096)
def _label(text: str) -> _Label | None:
    if len(text) > 80:
        return None
    plain = unicodedata.normalize("NFKD", BRACKETS.sub(" ", text).strip() or text)
    plain = re.sub("[A-Za-z][\u0304\u0305]|[Ø⌀ø∅](?! ?\\d)", " mean ", plain).replace("Σ", " sum ")
    words = [fold(word) for word in re.split(r"[\s.,:;=/_-]+", plain) if fold(word)]
    for kind, pattern in _PATTERNS.items():
        found = (pattern.search if kind in _CERTAIN else pattern.match)(" ".join(words))
        if found:
            rest = (found.string[: found.start()] + found.string[found.end() :]).split()
            units = {fold(word) for word in text.split() if rest and stated_unit(word.strip(",:"))}
            is_alone = all(_FILLER.fullmatch(word) or word in units for word in rest)
            if is_alone or len(found[0]) > 2:
                return _Label(text, kind, is_alone)
    return None


def names_a_statistic(text: str) -> str:
    """The kind of statistic, such as "mean", that the text is the name of."""
    label = _label(text)
    return label.kind if label and label.is_alone and len(fold(text)) != 1 else ""


def _number(cells: Sequence[Cell], column: Source) -> Decimal | None:
    cell = column.cell_in(cells)
    if isinstance(cell, Figure):
        return cell.value
    found = split_number(cell) if isinstance(cell, str) else None
    return to_decimal(found[0][0], frozenset()) if found else None


def without_summaries(table: Table, lines: list[Line]) -> list[Line]:
    numeric = [c for c in table.columns if c.target and c.target.kind in NUMERIC]
    if not numeric:
        return lines
    doubtful: dict[int, str] = {}
    if any(field.required and field.kind in TEXTUAL for field in table.fields):
        codes = [c for c in table.columns if c.target and c.target.kind is Kind.CODE]
        totals = [line for line in lines if _is_total_of_records(line[1])]
        for number, cells in totals:
            if any(column.cell_in(cells) for column in codes):  # A serial number, or a count.
                doubtful[number] = next(cell for cell in map(str, cells) if _label(cell))
        dropped = {number for number, _cells in totals} - doubtful.keys()
    else:
        dropped, doubtful = _Measurements(table, numeric, lines).summaries()
    if doubtful:
        question = _("Rows %(rows)s have a label such as “%(text)s”. What are they?")
        shown = {"rows": listed(list(doubtful)), "text": excerpt(next(iter(doubtful.values())))}
        options = [
            ("summaries", _("means, deviations or extremes of other rows, to be left out")),
            ("data", _("data")),
        ]
        if table.ask("summary-rows", question % shown, options) != "data":
            dropped |= doubtful.keys()
    if dropped:
        note = _("Rows of totals or means that are left out: %(rows)s.")
        table.notes.append(note % {"rows": listed(sorted(dropped))})
    return [line for line in lines if line[0] not in dropped]


def _is_total_of_records(cells: Sequence[Cell]) -> bool:
    """Where each row has a name, only a word such as "Total" with nothing but numbers."""
    texts = (cell for cell in cells if cell and (split_number(str(cell)) or ([], "text"))[1])
    first = str(next(texts, ""))
    if next(texts, None) is not None or not (label := _label(first)):
        return False
    words = " ".join(map(fold, first.replace(".", " ").split()))
    is_a_name = re.fullmatch("typ[eu]? a|u ?a|ave|rsd", words)
    return label.is_certain and bool(_PATTERNS[label.kind].fullmatch(words)) and not is_a_name


class _Measurements:
    """A table whose rows are told apart by their numbers."""

    def __init__(self, table: Table, numeric: list[Source], lines: list[Line]) -> None:
        self.lines, self.numeric = lines, numeric
        single = (f for f in table.fields if f.kind in NUMERIC and not f.repeats)
        # The column that tells the points apart, such as the nominal value.
        self.leading = next(filter(None, (table.column_of(field.name) for field in single)), None)
        self.labels: dict[int, _Label] = {}
        for column in table.columns:
            for number, label in self._labels_in(column):
                if number not in self.labels or label.is_certain:
                    self.labels[number] = label

    def _labels_in(self, column: Source) -> Iterator[tuple[int, _Label]]:
        target = column.target
        if column.gives_units or (target and target.kind is Kind.DATE):
            return
        texts = {
            number: cell
            for number, cells in self.lines
            if isinstance(cell := column.cell_in(cells), str) and cell and not cell[0].isdigit()
        }
        different = set(texts.values())
        if len(different) == 1 and len(texts) == len(self.lines):
            return  # A meter's mode, such as "Avg", stands in every row.
        is_numbering = target is None and column.samples[:2] in (["1", "2"], ["1.", "2."])
        has_flags = len({text for text in different if len(text) == 1} - {"s", "n", "σ"}) > 0
        for number, text in texts.items():
            label = _label(text) or (_Label(text, "unknown", False) if is_numbering else None)
            if label is None or fold(text) in column.options:
                continue
            if target and target.kind in TEXTUAL and not label.is_certain:
                continue
            is_flag = len(text) == 1 and text.isascii() and has_flags and text not in "N"
            if not is_flag and (
                text != "N" or (len(texts) < len(self.lines) and len(different) > 2)
            ):
                yield number, label

    def summaries(self) -> tuple[set[int], dict[int, str]]:
        """The rows that are certain, and the doubtful ones with their labels."""
        certain: set[int] = set()
        doubtful: dict[int, str] = {}
        if not self.labels:
            return certain, doubtful
        plain = [line for line in self.lines if line[0] not in self.labels]
        above: list[Line] = []
        points: set[str] = set()
        for is_labelled, rows in groupby(self.lines, lambda line: line[0] in self.labels):
            group = list(rows)
            if not is_labelled:
                above = group
                continue
            blocks = [above, self._last_point(above)]
            if not above or not plain or group[0][0] > plain[-1][0]:
                blocks.append(plain)
            values = [{c.index: self._values(block, c) for c in self.numeric} for block in blocks]
            proven = {n for n, cells in group if self._is_proven(self.labels[n], cells, values)}
            has_company = any(self.labels[n].is_certain for n, _cells in group) or (
                len({self.labels[n].kind for n in proven}) > 1
            )
            for number, cells in group:
                label = self.labels[number]
                is_new = self._is_new_point(cells, blocks[1])
                verdict = _verdict(label, number in proven, is_new, has_company)
                if verdict == "data" or (label.text in points and not has_company):
                    points |= {label.text} if is_new else set()
                elif verdict == "summary":
                    certain.add(number)
                elif any(column.cell_in(cells) for column in self.numeric):
                    doubtful[number] = label.text
        return certain, doubtful

    def _values(self, block: list[Line], column: Source) -> list[float]:
        numbers = (_number(cells, column) for _number_of_row, cells in block)
        return [float(number) for number in numbers if number is not None]

    def _last_point(self, block: list[Line]) -> list[Line]:
        start, nominal = 0, None
        for place, (_row, cells) in enumerate(block):
            own = _number(cells, self.leading) if self.leading else None
            if own is not None and own != nominal:
                start, nominal = place, own
        return block[start:]

    def _is_new_point(self, cells: list[Cell], point: list[Line]) -> bool:
        if self.leading is None or (own := _number(cells, self.leading)) is None:
            return False
        return not point or own != _number(point[0][1], self.leading)

    def _is_proven(
        self, label: _Label, cells: list[Cell], blocks: list[dict[int, list[float]]]
    ) -> bool:
        """Whether the row's numbers are that statistic of one of the blocks, as rounded."""
        given = {c.index: n for c in self.numeric if (n := _number(cells, c)) is not None}
        for block in blocks:
            compared = dict(given)
            if self.leading and {*block[self.leading.index]} == {
                float(given.get(self.leading.index, "nan"))
            }:
                del compared[self.leading.index]
            for statistic in _STATISTICS[label.kind] if compared else ():
                if all(_is_rounded(n, statistic, block[index]) for index, n in compared.items()):
                    return True
        return False


def _is_rounded(
    number: Decimal, statistic: Callable[[list[float]], float], values: list[float]
) -> bool:
    if len(values) < 2 or not all(abs(value) < 1e40 for value in (*values, float(number))):
        return False
    is_exact = statistic in (min, max, len)
    step = 0 if is_exact else 0.51 * 10.0 ** min(int(number.as_tuple().exponent), 0)
    return abs(statistic(values) - float(number)) <= step + 1e-9 * abs(float(number))


def _verdict(label: _Label, is_proven: bool, is_new_point: bool, has_company: bool) -> str:
    """One of "summary", "data" and "doubtful". A row has company next to a sure summary."""
    if label.is_certain:
        return "summary"
    if is_proven:
        is_named = label.is_alone or label.kind in _CERTAIN
        return "summary" if is_named or has_company else "doubtful"
    if is_new_point and (label.kind in ("least", "greatest", "result") or not label.is_alone):
        return "doubtful" if has_company and label.kind in _CERTAIN else "data"
    if has_company:
        may_be_a_load = label.kind in ("least", "greatest")
        return "doubtful" if may_be_a_load or not label.is_alone else "summary"
    return "doubtful" if label.is_alone or label.kind in _CERTAIN else "data"
