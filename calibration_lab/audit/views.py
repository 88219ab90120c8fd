from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from ..database.narrowing import by_day, distinct_values
from ..database.records import Single
from ..pages.forms import DateInput
from ..pages.lists import Column, Listing
from ..people.access import Permission, requires
from .models import AuditEvent
from .presentation import describe, record_model, subject_of

Events = QuerySet[AuditEvent]
_MOST_UNFOLDED = 12


def _describe(events: Sequence[Any]) -> None:
    for event, description in zip(events, describe(events), strict=True):
        event.description = description


def _changes(event: Any) -> str:
    found = event.description.differences
    end = _MOST_UNFOLDED if len(found) > _MOST_UNFOLDED + 2 else len(found)
    groups = [group for group in (found[:end], found[end:]) if group]
    return render_to_string("calibration_lab/audit_changes.html", {"groups": groups})


def _changes_text(event: Any) -> str:
    """For a spreadsheet: the page's template shortens long values, and is slow for many rows."""
    found = event.description.differences
    return "; ".join(f"{d.label}: {' → '.join(filter(None, (d.old, d.new)))}" for d in found)


def _history_url(event: AuditEvent) -> str:
    known = record_model(event.record_type) and event.record_id.isdecimal()
    return reverse("history", args=[event.record_type, event.record_id]) if known else ""


class EventFilter(django_filters.FilterSet):
    person = django_filters.CharFilter(method="by_person", label=_("Person"))
    since = django_filters.DateFilter("at", method="from_day", label=_("From"), widget=DateInput)
    until = django_filters.DateFilter("at", method="to_day", label=_("To"), widget=DateInput)
    source = django_filters.ChoiceFilter(choices=AuditEvent.Source.choices, label=_("Source"))

    def by_person(self, rows: Events, name: str, part: str) -> Events:
        names = distinct_values(AuditEvent, "actor_name")
        return rows.filter(actor_name__in=[n for n in names if part.casefold() in n.casefold()])

    def from_day(self, rows: Events, name: str, day: date) -> Events:
        return by_day(rows, "at__date__gte", day)

    def to_day(self, rows: Events, name: str, day: date) -> Events:
        return by_day(rows, "at__date__lte", day)


_RECORD = Column[Any](_("Record"), lambda e: e.description.record, link=_history_url)
EVENTS = Listing[Any](
    title=_("Audit trail"),
    columns=[
        Column(_("Time"), lambda e: e.at, sort="id"),
        Column(_("Person"), lambda e: e.actor_name or e.get_source_display()),
        Column(_("What"), lambda e: f"{capfirst(subject_of(e))}: {e.get_action_display()}"),
        _RECORD,
        Column(_("Changes"), _changes, export=_changes_text),
        Column(_("Reason"), lambda e: e.reason),
    ],
    order="-id",
    filters=EventFilter,
    empty=_("Nothing has been recorded yet."),
    prepare=_describe,
)
_OF_ONE_RECORD = replace(EVENTS, columns=[c for c in EVENTS.columns if c is not _RECORD])


@requires(Permission.READ)
def trail(request: HttpRequest) -> HttpResponse:
    return EVENTS.page(request, AuditEvent.objects.all())


@requires(Permission.READ)
def history(request: HttpRequest, record_type: str, pk: int) -> HttpResponse:
    model = record_model(record_type)
    if model is None:
        raise Http404
    record = model.current() if issubclass(model, Single) else get_object_or_404(model, pk=pk)
    wanted = Q()
    for part in getattr(record, "history_records", [record]):
        wanted |= Q(record_type=part._meta.label_lower, record_id=str(part.pk))
    events = AuditEvent.objects.filter(wanted)
    return _OF_ONE_RECORD.page(request, events, title=str(record), record=record, tab="history")
