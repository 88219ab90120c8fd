"""A study's report, built once and shown as a page, a PDF or a workbook."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calibration_lab.charts import chart_svg
from calibration_lab.numbers import aligned, format_date, format_number, significant
from calibration_lab.pages.parts import display

from ..engine.messages import Message
from ..engine.reporting import plain, round_to_place
from ..procedures.schema import from_engine
from .models import Reported, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Figure(float):
    """A computed number: all its digits go to a workbook, and `digits` to a reader."""

    digits: str

    def __new__(cls, value: float, digits: str) -> "Figure":
        made = super().__new__(cls, value)
        made.digits = digits
        return made

    def __str__(self) -> str:
        return format_number(self.digits)


def figure(value: float | None, digits: int = 3) -> Figure | None:
    return None if value is None else Figure(value, significant(value, digits))


def fixed(value: float | None, place: int) -> Figure | None:
    """Rounded to a power of ten."""
    return None if value is None else Figure(value, plain(round_to_place(value, place)))


def typed(value: float) -> Decimal:
    """A float that began as a short decimal, such as a place on a grid."""
    return Decimal(significant(value, 12, keep_zeros=False))


def place_for(uncertainties: Iterable[float | None]) -> int:
    """The last place that shows two digits of the smallest."""
    smallest = min((u for u in uncertainties if u), default=1e-3)
    return max(math.floor(math.log10(smallest)) - 1, -15)


def said(message: Message) -> str:
    """An engine's message in the reader's language."""
    return str(from_engine(message))


@dataclass(frozen=True)
class Link:
    text: str
    url: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Note:
    """A paragraph; with a tone (good, warning, bad, active), a notice."""

    text: Any
    tone: str = ""
    kind = "note"


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    draw: Callable[["Axes"], None]
    is_small: bool = False
    kind = "chart"

    @property
    def svg(self) -> SafeString:
        size = (4.6, 2.7) if self.is_small else (6.7, 2.9)
        return chart_svg(
            self.draw, title=self.title, x_label=self.x_label, y_label=self.y_label, size=size
        )


@dataclass(frozen=True)
class Switch:
    """A row's button, which excludes an input or takes it back. `reason` serves if none is
    typed."""

    key: str
    is_excluded: bool = False
    reason: str = ""


@dataclass(frozen=True)
class Table:
    """A page or a PDF shows the first `limit` rows, and a workbook all. A `Link` is a link, and
    `switches` and `edits` are buttons, on a page only."""

    title: str
    headings: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    switches: Sequence[Switch] = ()
    edits: Sequence[Link | None] = ()
    limit: int = 200
    is_workbook_only: bool = False
    kind = "table"

    @property
    def omitted(self) -> int:
        return max(len(self.rows) - self.limit, 0)

    @property
    def excludes(self) -> bool:
        return any(not switch.is_excluded for switch in self.switches)

    def _columns(self) -> list[tuple[bool, list[Any]]]:
        found: list[tuple[bool, list[Any]]] = []
        for cells in zip(*self.rows[: self.limit], strict=True):
            numeric = {type(cell) for cell in cells} - {type(None)} <= {Figure, Decimal, int}
            texts = (
                [str(c) if isinstance(c, Figure) else format_number(c) for c in cells]
                if numeric
                else []
            )
            others = [cell if isinstance(cell, Link) else display(cell) for cell in cells]
            found.append((numeric, list(aligned(texts)) if numeric else others))
        return found

    @property
    def shown(self) -> dict[str, Any]:
        columns = self._columns()
        kinds = [numeric for numeric, _cells in columns]
        rows = [
            {
                "cells": list(zip(cells, kinds, strict=True)),
                "switch": self.switches[index] if self.switches else None,
                "edit": self.edits[index] if self.edits else None,
            }
            for index, cells in enumerate(zip(*(cells for _numeric, cells in columns), strict=True))
        ]
        return {"headings": list(zip(self.headings, kinds, strict=False)), "rows": rows}


@dataclass(frozen=True)
class Section:
    """`controls` is markup for the page alone."""

    title: str
    parts: Sequence[Note | Chart | Table]
    controls: str = ""
    anchor: str = ""


@dataclass(frozen=True)
class Report:
    title: str
    facts: Sequence[tuple[Any, Any]]
    sections: Sequence[Section]
    notices: Sequence[Note] = field(default_factory=list)


def report_of(
    record: Reported,
    facts: Sequence[tuple[Any, Any]],
    sections: Sequence[Section],
    notices: Sequence[Note] = (),
) -> Report:
    """With what every report says of its record."""
    synthetic = [Note(_("Synthetic data: these figures were generated, not measured."), "warning")]
    stated = [*facts, (_("Created on"), record.created_on), (_("Notes"), record.notes)]
    return Report(record.title, stated, sections, [*synthetic * record.is_synthetic, *notices])


def exclusions_section(study: Study, names: Mapping[str, Any]) -> list[Section]:
    """Nothing where nothing is excluded. `names` is by key."""
    listed = sorted(study.exclusions.items(), key=lambda item: (item[1]["excluded_on"], item[0]))
    rows = [
        [names.get(key, key), e["reason"], e["by"], date.fromisoformat(e["excluded_on"])]
        for key, e in listed
    ]
    headings = [_("Excluded"), _("Reason"), _("Excluded by"), _("Date")]
    table = Table(
        _("Exclusions"), headings, rows, [Switch(key, True) for key, _entry in listed], limit=900
    )
    return [Section(_("Exclusions"), [table], anchor="exclusions")] if rows else []


def date_axis(axes: "Axes") -> None:
    from matplotlib import dates, ticker

    start, end = axes.get_xlim()
    if end - start > 4 * 366:
        axes.xaxis.set_major_locator(dates.YearLocator(math.ceil((end - start) / 365 / 8)))
        axes.xaxis.set_major_formatter(dates.DateFormatter("%Y"))
        return
    axes.xaxis.set_major_locator(dates.AutoDateLocator(minticks=2, maxticks=5))
    axes.xaxis.set_major_formatter(
        ticker.FuncFormatter(lambda day, position: format_date(dates.num2date(day).date()))
    )


def named_axis(axes: "Axes", names: Sequence[str], *, most_level: int) -> None:
    """The names of x = 0, 1, 2…, turned upright if there are too many to stay level."""
    from matplotlib import ticker

    axes.xaxis.set_major_locator(ticker.FixedLocator(range(len(names))))
    axes.xaxis.set_major_formatter(ticker.FixedFormatter(names))
    axes.tick_params(axis="x", labelrotation=90 * (len(names) > most_level))
    axes.grid(axis="x", visible=False)
