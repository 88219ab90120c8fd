"""Lists that all search, filter, sort, page and export alike."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Generic, TypeVar

from django.db.models import F, Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import strip_tags
from django_filters import DateFilter, FilterSet

from ..database.fields import search_rows
from ..numbers import parse_number
from ..tables.writer import Sheet, spreadsheet_response
from .parts import Action, allowed

M = TypeVar("M", bound=Model)
PAGE_SIZE = 50
# Rows of an export that `prepare` gets at a time.
PREPARED_TOGETHER = 500
_NEWEST_FIRST = ("-id", "-pk", "-position")


def _tells(value: Any, path: str) -> bool:
    if hasattr(value, "get_absolute_url"):
        return bool(value.get_absolute_url() != path)
    return value is not None and value != ""


@dataclass(frozen=True)
class Column(Generic[M]):
    """`sort` names the column in the address, and is the field to order by unless `order_by`
    gives another. `link` is True for the row's own page, or a function that gives an address.
    `export` gives the value for a spreadsheet where it differs, or is False to leave it out."""

    label: Any
    value: Callable[[M], Any]
    sort: str = ""
    order_by: Any = None
    link: bool | Callable[[M], str] = False
    numeric: bool = False
    export: bool | Callable[[M], Any] = True

    def exported(self, row: M) -> Any:
        value = self.export(row) if callable(self.export) else self.value(row)
        if self.numeric and isinstance(value, str):
            number = parse_number(strip_tags(value))
            return value if number is None else number
        return value

    def url(self, row: Any) -> str:
        if callable(self.link):
            return self.link(row)
        return str(row.get_absolute_url()) if self.link else ""


@dataclass(frozen=True)
class Listing(Generic[M]):
    """In a spreadsheet, `export_columns` stand in for `columns`, and `further_export_columns`
    follow them. Both may read the `export_annotations`. `added_export_columns` gives those that the
    laboratory has defined. `prepare` gets many rows at a time before their columns are read, to
    fetch together what a join cannot."""

    title: Any
    columns: Sequence[Column[M]]
    order: str
    search: Sequence[str] = ()
    filters: type[FilterSet] | None = None
    empty: Any = ""
    export_columns: Sequence[Column[M]] = ()
    further_export_columns: Sequence[Column[M]] = ()
    export_annotations: Mapping[str, Any] = field(default_factory=dict)
    prepare: Callable[[Sequence[M]], None] = field(default=lambda rows: None)
    added_export_columns: Callable[[], Sequence[Column[M]]] = tuple

    def _order(self, request: HttpRequest) -> str:
        asked = request.GET.get("sort", "")
        known = any(c.sort and c.sort == asked.removeprefix("-") for c in self.columns)
        return asked if known else self.order

    def rows(self, request: HttpRequest, queryset: QuerySet[M]) -> QuerySet[M]:
        """Everything that the request's search and filters select, in its order."""
        dated = []
        if self.filters is not None:
            chosen = self.filters(request.GET, queryset, request=request)
            queryset, given = chosen.qs, getattr(chosen.form, "cleaned_data", {})
            days = (f for name, f in chosen.filters.items() if given.get(name))
            dated = [f.field_name for f in days if isinstance(f, DateFilter)]
        if self.search:
            queryset, is_common = search_rows(queryset, request.GET.get("q", ""), *self.search)
            if is_common and "sort" not in request.GET:
                # Thousands of matches come newest first, which needs only a page of them read.
                return queryset.order_by("-pk")
        if dated and "sort" not in request.GET and self.order in _NEWEST_FIRST:
            # In any other order, all that is newer than the period would have to be read first.
            return queryset.order_by(f"-{dated[0]}", "-pk")
        order = self._order(request)
        name = order.removeprefix("-")
        column = next((column for column in self.columns if column.sort == name), None)
        key = column.order_by if column and column.order_by is not None else name
        key = F(key) if isinstance(key, str) else key
        if order.startswith("-"):
            return queryset.order_by(key.desc(), "-pk")
        return queryset.order_by(key.asc(), "pk")

    def _cells(self, rows: Sequence[M]) -> list[list[tuple[Any, str, bool]]]:
        self.prepare(rows)
        return [[(c.value(row), c.url(row), c.numeric) for c in self.columns] for row in rows]

    def _prepared(self, records: Iterator[M]) -> Iterator[M]:
        while rows := list(islice(records, PREPARED_TOGETHER)):
            self.prepare(rows)
            yield from rows

    def export(self, request: HttpRequest, queryset: QuerySet[M], *, title: Any) -> HttpResponse:
        """Every row that the page would show on any of its pages, read from one cursor."""
        return self.spreadsheet(self.rows(request, queryset), title, request.GET["export"])

    def spreadsheet(self, queryset: QuerySet[M], title: Any, form: str) -> HttpResponse:
        offered = [*(self.export_columns or self.columns), *self.further_export_columns]
        columns = [column for column in (*offered, *self.added_export_columns()) if column.export]
        records = queryset.annotate(**self.export_annotations).iterator(chunk_size=5000)
        rows = (
            [column.exported(record) for column in columns] for record in self._prepared(records)
        )
        return spreadsheet_response(
            [Sheet(title, [column.label for column in columns], rows)],
            name=f"{title} {timezone.localdate()}",
            form=form,
        )

    def panel(
        self,
        request: HttpRequest,
        queryset: QuerySet[M],
        *,
        title: Any,
        empty: Any = "",
        more: str = "",
        actions: Sequence[Action] = (),
        limit: int = 10,
    ) -> str:
        """The first rows as a section of another page. Without `empty`, no rows give nothing."""
        rows = list(queryset[: limit + 1])
        if not rows and not empty:
            return ""
        cells = self._cells(rows[:limit])
        # A column that is empty, or only names the record whose page this is, takes room in vain.
        telling = [
            index
            for index in range(len(self.columns))
            if any(_tells(row[index][0], request.path) for row in cells)
        ]
        context = {
            "title": title,
            "headings": [{"column": self.columns[index]} for index in telling],
            "rows": [[row[index] for index in telling] for row in cells],
            "empty": empty,
            "more": more if len(rows) > limit else "",
            "actions": allowed(request, actions),
        }
        return render_to_string("calibration_lab/list_panel.html", context, request)

    def page(
        self,
        request: HttpRequest,
        queryset: QuerySet[M],
        *,
        template: str = "calibration_lab/list.html",
        actions: Sequence[Action] = (),
        **extra: Any,
    ) -> HttpResponse:
        if "export" in request.GET:
            return self.export(request, queryset, title=extra.get("title", self.title))
        asked = request.GET.get("page", "")
        number = max(int(asked), 1) if asked.isdecimal() and len(asked) < 8 else 1
        start = (number - 1) * PAGE_SIZE
        # One row more tells whether there is a next page, without counting a large table.
        selected = self.rows(request, queryset)
        rows = list(selected[start : start + PAGE_SIZE + 1])
        order = "-pk" if isinstance(selected.query.order_by[0], str) else self._order(request)
        headings = [
            {
                "column": column,
                "sort": column.sort and (f"-{order}" if order == column.sort else column.sort),
                "state": {column.sort: "ascending", f"-{column.sort}": "descending"}.get(order),
            }
            for column in self.columns
        ]
        filters = self.filters(request.GET, queryset, request=request) if self.filters else None
        context = {
            "title": self.title,
            "listing": self,
            "headings": headings,
            "rows": self._cells(rows[:PAGE_SIZE]),
            "filter_form": filters.form if filters else None,
            "is_narrowed": any(value for key, value in request.GET.items() if key != "sort"),
            "page": number,
            "has_next": len(rows) > PAGE_SIZE,
            "actions": allowed(request, actions),
        }
        return render(request, template, {**context, **extra})
