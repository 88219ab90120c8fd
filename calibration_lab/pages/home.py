"""The home page's short lines, with which subjects fill its slots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse

from .lists import Listing
from .parts import Status

# Counting stops here, so that a large register costs no more than a small one.
MOST_COUNTED = 999
# So many records are named under a line's count.
_NAMED = 3


@dataclass(frozen=True)
class Line:
    """A link. It begins with its `count`, or else with its `icon`, in the colour of its `tone`."""

    text: Any
    url: str
    detail: Any = ""
    count: int | None = None
    icon: str = "triangle-alert"
    tone: str = "neutral"
    aside: Status | date | None = None
    # A detail is otherwise cut off at the end of its line.
    wraps: bool = False

    @property
    def figure(self) -> str:
        return f"{MOST_COUNTED}+" if (self.count or 0) > MOST_COUNTED else str(self.count)

    def html(self) -> str:
        return render_to_string("calibration_lab/home_line.html", {"line": self})


def counted(rows: QuerySet[Any]) -> int:
    """Exact up to MOST_COUNTED."""
    return rows.order_by().values("pk")[: MOST_COUNTED + 1].count()


def joined(*parts: Any) -> str:
    return " · ".join(str(part) for part in parts if part)


def group(title: Any, lines: Sequence[Line], *, more: Line | None = None, empty: Any = "") -> str:
    """Lines under a heading. Without `more` or `empty`, no lines give nothing."""
    if not (lines or more or empty):
        return ""
    context = {"title": title, "lines": lines, "more": more, "empty": empty}
    return render_to_string("calibration_lab/home_group.html", context)


def own_panel(title: Any, lines: Sequence[Line], *, icon: str, more: str, empty: Any) -> str:
    """Lines in a box of their own, for the slot `home:output`."""
    context = {"title": title, "lines": lines, "symbol": icon, "more": more, "empty": empty}
    return render_to_string("calibration_lab/home_panel.html", context)


@dataclass(frozen=True)
class Watch:
    """Records that want attention: one line that counts them, and the list that it leads to.

    All staff may open the list. The line of a single record leads straight to the record.
    `name` words a record under the count; without it the line has the count alone.
    """

    key: str
    title: Any
    listing: Listing[Any]
    rows: Callable[[HttpRequest], QuerySet[Any]]
    tone: str = "warning"
    name: Callable[[Any], Any] | None = str
    wraps: bool = False

    def __post_init__(self) -> None:
        WATCHES[self.key] = self

    @property
    def url(self) -> str:
        return reverse("watched", args=[self.key])

    def line(self, request: HttpRequest) -> str:
        rows = self.rows(request)
        if not (first := list(rows[: _NAMED + 1])):
            return ""
        count = len(first) if len(first) <= _NAMED else counted(rows)
        url = self.listing.columns[0].url(first[0]) if count == 1 else self.url
        names = [str(self.name(row)) for row in first[:_NAMED]] if self.name else []
        detail = "; ".join(names) + ("; …" if names and count > _NAMED else "")
        return Line(self.title, url, detail, count, tone=self.tone, wraps=self.wraps).html()


WATCHES: dict[str, Watch] = {}
