"""What a table leaves open about its column of CMCs, which is read as text for its formulas."""

import re
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number
from calibration_lab.tables import numbers
from calibration_lab.tables.cells import Source
from calibration_lab.tables.fields import NUMERIC
from calibration_lab.tables.reader import ask_about_mark
from calibration_lab.tables.table import Table
from instruments.importers.uncertainties import may_be_standard, stated_factor

_FIGURE = re.compile(r"\d[\d.,]*\d")
_FORMULA = re.compile(r"[*(^]|\bx\b")


def _settle_marks(table: Table, column: Source) -> None:
    """“1,500 µV” is asked about as any number is. In a formula, the mark is always decimal."""
    rows = [row for row in table.rows if not _FORMULA.search(row["cmc"])]
    evidence = numbers.gather(
        (row.number, figure) for row in rows for figure in _FIGURE.findall(row["cmc"])
    )
    others = (c for c in table.columns if c.target and c.target.kind in NUMERIC)
    figures = ((0, f) for other in others for text in other.samples for f in _FIGURE.findall(text))
    marks = numbers.gather(figures).decimal | evidence.decimal
    for mark, (number, text) in evidence.doubtful.items():
        if numbers.settle(mark, evidence, marks, "") == "decimal":
            continue
        if ask_about_mark(table, column, mark, number, text) == "thousands":
            grouped = re.compile(rf"(?<![\d.,])([1-9]\d{{0,2}})[{mark}](\d{{3}})(?![\d.,])")
            for row in rows:
                row.values["cmc"] = grouped.sub(r"\1\2", row["cmc"])


def _check_coverage(table: Table, column: Source) -> None:
    """A CMC is an expanded uncertainty for about 95 %, and cannot be stored as anything else."""
    factor = stated_factor(column.heading)
    if factor is None and may_be_standard(column.heading):
        text = _("Column %(column)s may hold the standard uncertainty u. What is it?")
        options = [
            ("1", _("the standard uncertainty, so k = 1")),
            ("expanded", _("the CMC, an expanded uncertainty")),
        ]
        if table.ask("coverage", text % {"column": column}, options) == "1":
            factor = Decimal(1)
    if factor is not None and round(factor) != 2:
        problem = _("A CMC is stated for k = 2, but this column is for k = %(k)s. Convert it.")
        table.refuse(problem % {"k": format_number(factor)}, name="cmc")


def check_cmc(table: Table) -> None:
    if column := table.column_of("cmc"):
        _check_coverage(table, column)
        _settle_marks(table, column)
