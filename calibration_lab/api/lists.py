"""Filters, and pages that neither skip nor repeat a row when others are added meanwhile."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.core import signing
from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param

from ..database.narrowing import by_day
from .addresses import origin
from .serializers import Id, is_coded

USUAL_LIMIT, HIGHEST_LIMIT = 50, 1000


@dataclass(frozen=True)
class Filter:
    """A query parameter, with a lookup or a function of the rows and its value."""

    field: serializers.Field[Any, Any, Any, Any]
    narrow: str | Callable[[QuerySet[Any], Any], QuerySet[Any]]

    def apply(self, rows: QuerySet[Any], value: Any) -> QuerySet[Any]:
        if callable(self.narrow):
            return self.narrow(rows, value)
        if "__date__" in self.narrow:
            return by_day(rows, self.narrow, value)
        return rows.filter(**{self.narrow: value})

    @property
    def dated_column(self) -> str | None:
        """The column, if this filter is one end of a period."""
        if isinstance(self.narrow, str) and isinstance(self.field, serializers.DateField):
            return self.narrow.rpartition("__")[0].removesuffix("__date") or None
        return None


def filter_by(model: Any, lookup: str) -> Filter:
    """The filter for a lookup such as "channel__equipment" or "valid_until__gte".

    A related record is only ever compared by its id, so the answer never tells if it exists.
    """
    column: Any = None
    steps = lookup.split("__")
    while steps and model is not None:
        try:
            column = model._meta.get_field(steps[0])
        except FieldDoesNotExist:
            break
        model, steps = column.related_model, steps[1:]
    field: serializers.Field[Any, Any, Any, Any]
    if "isnull" in steps or isinstance(column, models.BooleanField):
        field = serializers.BooleanField()
    elif is_coded(model):
        field, lookup = serializers.CharField(max_length=60), f"{lookup}__code"
    elif column.is_relation or isinstance(column, models.IntegerField):
        field = Id()
    elif isinstance(column, models.DateTimeField) and "date" not in steps:
        field = serializers.DateTimeField()
    elif isinstance(column, models.DateField):
        field = serializers.DateField()
    elif hasattr(column, "base_field"):
        choice = serializers.ChoiceField(column.base_field.choices)
        return Filter(choice, lambda rows, value: rows.filter(**{f"{lookup}__contains": [value]}))
    elif column.choices:
        field = serializers.ChoiceField(column.choices)
    else:
        field = serializers.CharField(max_length=150)
    return Filter(field, lookup)


def paging_fields() -> dict[str, Any]:
    return {
        "limit": serializers.IntegerField(
            min_value=1, max_value=HIGHEST_LIMIT, default=USUAL_LIMIT, help_text="Rows on a page."
        ),
        "cursor": serializers.CharField(
            required=False, help_text="Comes with `next`; do not make one up."
        ),
    }


def next_address(request: Request, cursor: str) -> str:
    return origin(request) + replace_query_param(request.get_full_path(), "cursor", cursor)


def _after(key: str | None, pk: Any, *, descending: bool) -> Q:
    """PostgreSQL sorts null as the greatest value."""
    beyond = "lt" if descending else "gt"
    later, empty = Q(**{f"pk__{beyond}": pk}), Q(sort_key__isnull=True)
    if key is None:
        return (empty & later) | ~empty if descending else empty & later
    found = Q(**{f"sort_key__{beyond}e": key}) & (Q(**{f"sort_key__{beyond}": key}) | later)
    return found if descending else found | empty


def page_of(
    request: Request, rows: Any, query: Mapping[str, Any], sorts: Mapping[str, Any]
) -> tuple[Sequence[Any], str | None]:
    """A page and the next one's address. A list that is no queryset keeps its own order."""
    limit, sort = query["limit"], query.get("sort", "id")
    salt = f"{request.path} {sort}"
    try:
        start = signing.loads(query["cursor"], salt=salt) if "cursor" in query else None
    except signing.BadSignature:
        problem = _("This cursor does not come from this list in this order.")
        raise serializers.ValidationError({"cursor": problem}) from None
    if isinstance(rows, QuerySet):
        key, descending = sorts.get(sort.removeprefix("-"), "pk"), sort.startswith("-")
        rows = rows.annotate(sort_key=F(key) if isinstance(key, str) else key)
        if start is not None:
            rows = rows.filter(_after(*start, descending=descending))
        order = ("-sort_key", "-pk") if descending else ("sort_key", "pk")
        found = list(rows.order_by(*order)[: limit + 1])
        if len(found) <= limit:
            return found, None
        last = found[limit - 1]
        end: Any = [None if last.sort_key is None else str(last.sort_key), str(last.pk)]
    else:
        found, end = list(rows)[start or 0 :], (start or 0) + limit
        if len(found) <= limit:
            return found, None
    return found[:limit], next_address(request, signing.dumps(end, salt=salt, compress=True))
