"""Choosing one record of a register too large for a drop-down list."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse
from django.urls import reverse

from ..database.fields import search

# A small laboratory's whole register is listed; a list longer than a search's also gets the box.
_LISTED, _OFFERED = 200, 30


class Chooser(forms.Select):
    """A list of the newest records and the chosen one, with a search box that fetches others."""

    template_name = "calibration_lab/chooser.html"

    def __init__(self, url_name: str) -> None:
        super().__init__()
        self.url_name = url_name

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        source: Any = self.choices
        records = list(source.queryset.order_by("-pk")[:_LISTED])
        is_long = len(records) > _OFFERED
        is_key = str(value).isdecimal() and len(str(value)) <= 18
        if is_key and all(str(record.pk) != str(value) for record in records):
            records += source.queryset.filter(pk=value)
        options = sorted(((r.pk, str(r)) for r in records), key=lambda option: option[1].casefold())
        self.choices = [("", source.field.empty_label or "—"), *options]
        try:
            context = super().get_context(name, value, attrs)
        finally:
            self.choices = source
        return {**context, "search_url": reverse(self.url_name) if is_long else ""}


def choices_response(request: HttpRequest, queryset: QuerySet[Any], *paths: str) -> JsonResponse:
    found = search(queryset, request.GET.get("q", ""), *paths).order_by("-pk")[:_OFFERED]
    return JsonResponse({"choices": [[record.pk, str(record)] for record in found]})
