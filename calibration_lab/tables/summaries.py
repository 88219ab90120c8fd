"""Rows of means, deviations and extremes, which are no records.

A label alone does not prove it: "Max" is also a balance's greatest load. So the row's numbers are
compared with the statistic of the rows above, and what stays in doubt is asked about.
"""

import math
import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby

from django.utils.translation import gettext as _

from .cells import TEXTUAL, Source, excerpt, listed
from .fields import NUMERIC, Kind, fold
from .grids import Cell, Figure, Line
from .numbers import split_number, to_decimal
from .summary_labels import CERTAIN, PATTERNS, Label, label_in
from .summary_labels import names_a_statistic as names_a_statistic
from .table import Table

# Such a mean need not be that of the rows above.
_WORKED_OUT = re.compile("correct|korek|korig|oprav|weighted|vazen|final|vysled")


def _standard_error(values: list[float]) -> float:
    return statistics.stdev(values) / math.sqrt(len(values))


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
    "unknown": [statistics.fmean, statistics.stdev, _standard_error, min, max],
}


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
                doubtful[number] = next(cell for cell in map(str, cells) if label_in(cell))
        dropped = {number for number, _cells in totals} - doubtful.keys()
    else:
        measurements = _Measurements(table, numeric, lines)
        dropped, doubtful = measurements.summaries()
        for column in filter(_is_numbering, table.columns[:1]):
            doubtful |= dict.fromkeys(measurements.unnumbered_means(column), "")
    if doubtful:
        question = _("Rows %(rows)s have a label such as “%(text)s”. What are they?")
        shown = {"rows": listed(list(doubtful)), "text": excerpt(next(iter(doubtful.values())))}
        options = [
            ("summaries", _("means, deviations or extremes of other rows, to be left out")),
            ("data", _("data")),
        ]
        if not shown["text"]:
            question = _("Rows %(rows)s are not numbered like the others. What are they?")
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
    if next(texts, None) is not None or not (label := label_in(first)):
        return False
    words = " ".join(map(fold, first.replace(".", " ").split()))
    is_a_name = re.fullmatch("typ[eu]? a|u ?a|ave|rsd", words)
    return label.is_certain and bool(PATTERNS[label.kind].fullmatch(words)) and not is_a_name


def _is_numbering(column: Source) -> bool:
    return column.target is None and column.samples[:2] in (["1", "2"], ["1.", "2."])


def _has_times(column: Source) -> bool:
    return column.target is None and all(re.search(r"\d:\d\d", one) for one in column.samples[:2])


class _Measurements:
    """A table whose rows are told apart by their numbers."""

    def __init__(self, table: Table, numeric: list[Source], lines: list[Line]) -> None:
        self.lines, self.numeric, self._by_number = lines, numeric, dict(lines)
        single = (f for f in table.fields if f.kind in NUMERIC and not f.repeats)
        # The column that tells the points apart, such as the nominal value.
        self.leading = next(filter(None, (table.column_of(field.name) for field in single)), None)
        self.labels: dict[int, Label] = {}
        for column in table.columns:
            for number, label in self._labels_in(column):
                if number not in self.labels or label.is_certain:
                    self.labels[number] = replace(label, is_a_note=column.index > numeric[-1].index)

    def _labels_in(self, column: Source) -> Iterator[tuple[int, Label]]:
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
        is_numbering = _is_numbering(column) or _has_times(column)
        has_flags = len({text for text in different if len(text) == 1} - {"s", "n", "σ"}) > 0
        for number, text in texts.items():
            label = label_in(text) or (Label(text, "unknown", False) if is_numbering else None)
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
                if number not in proven and not (has_company and verdict == "doubtful"):
                    verdict = self._unproven(verdict, label, cells, blocks[1])
                if verdict == "data" or (label.text in points and not has_company):
                    points |= {label.text} if is_new else set()
                elif verdict == "summary":
                    certain.add(number)
                elif any(column.cell_in(cells) for column in self.numeric):
                    doubtful[number] = label.text
            doubtful |= self._under_a_label(group[-1], values)
        return certain, doubtful

    def unnumbered_means(self, numbering: Source) -> Iterator[int]:
        """Rows with neither a number nor a label, which hold the mean of the numbered ones."""
        above: list[Line] = []
        for number, cells in self.lines:
            if number not in self.labels and numbering.cell_in(cells):
                above.append((number, cells))
                continue
            point, above = self._last_point(above), []
            values = {column.index: self._values(point, column) for column in self.numeric}
            is_varied = any(len(set(one)) > 1 for one in values.values())
            if number in self.labels or not is_varied:
                continue
            if self._is_proven(Label("", "mean", False), cells, [values]):
                yield number

    def _unproven(self, verdict: str, label: Label, cells: list[Cell], point: list[Line]) -> str:
        """A note beside a whole row may speak of something else, as "total" does of the immersion.
        Any label is doubtful beside numbers that are nothing like the point's readings."""
        is_new = self._is_new_point(cells, point)
        if label.is_a_note and all(_number(cells, column) is not None for column in self.numeric):
            if label.is_certain and (label.kind == "sum" or (is_new and label.kind == "mean")):
                return "doubtful"
            if label.kind in ("least", "greatest") and len(point) == 1:
                return "data"
            is_mean = label.kind == "mean" and not label.is_alone
            is_mean &= not _WORKED_OUT.search(fold(label.text))
            if is_mean and len(point) > 1 and len(self.numeric) > 1:
                return "data"
        if verdict == "data" and not is_new and not label.is_a_note and self._is_far(cells, point):
            return "doubtful"
        return verdict

    def _is_far(self, cells: list[Cell], point: list[Line]) -> bool:
        """Only where a row without a nominal value would continue the point."""
        if self.leading is None or _number(cells, self.leading) is not None:
            return False
        for column in self.numeric:
            own, values = _number(cells, column), self._values(point, column)
            if own is not None and len(values) > 1:
                reach = max(abs(values[0]) / 2, 10 * (max(values) - min(values)))
                if 0 < reach < abs(float(own) - values[0]):
                    return True
        return False

    def _under_a_label(self, line: Line, blocks: list[dict[int, list[float]]]) -> dict[int, str]:
        """The next row, where a label has a row to itself and its statistic stands below it."""
        label, below = self.labels[line[0]], self._by_number.get(line[0] + 1)
        if below is None or any(_number(line[1], column) is not None for column in self.numeric):
            return {}
        is_its = label.is_certain and self._is_proven(label, below, blocks)
        return {line[0] + 1: label.text} if is_its else {}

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
        self, label: Label, cells: list[Cell], blocks: list[dict[int, list[float]]]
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


def _verdict(label: Label, is_proven: bool, is_new_point: bool, has_company: bool) -> str:
    """One of "summary", "data" and "doubtful". A row has company next to a sure summary."""
    if label.is_certain:
        return "summary"
    if is_proven:
        is_named = label.is_alone or label.kind in CERTAIN
        return "summary" if is_named or has_company else "doubtful"
    if is_new_point and (label.kind in ("least", "greatest", "result") or not label.is_alone):
        return "doubtful" if has_company and label.kind in CERTAIN else "data"
    if has_company:
        may_be_a_load = label.kind in ("least", "greatest")
        return "doubtful" if may_be_a_load or not label.is_alone else "summary"
    return "doubtful" if label.is_alone or label.kind in CERTAIN else "data"
