from datetime import date
from typing import Any

import django_filters
from django.apps import apps
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from ..database.narrowing import by_day, distinct_values
from ..pages.forms import DateInput
from ..pages.lists import Column, Listing
from ..people.access import Permission, requires
from ..people.models import User
from .models import AuditEvent
from .presentation import differences, subject_of

Events = QuerySet[AuditEvent]


def _changes(event: AuditEvent, people: dict[str, str]) -> str:
    context = {"event": event, "differences": differences(event, people)}
    return render_to_string("calibration_lab/audit_changes.html", context)


def _changes_text(event: AuditEvent, people: dict[str, str]) -> str:
    """For a spreadsheet: the page's template shortens long values, and is slow for many rows."""
    found = differences(event, people)
    return "; ".join(f"{d.label}: {' → '.join(filter(None, (d.old, d.new)))}" for d in found)


def _record_model(record_type: str) -> Any:
    """The model, if its records have a page and so a history tab."""
    try:
        model = apps.get_model(record_type)
    except (LookupError, ValueError):
        return None
    return model if hasattr(model, "get_absolute_url") else None


def _history_url(event: AuditEvent) -> str:
    known = _record_model(event.record_type) and event.record_id.isdecimal()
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


def _listing(people: dict[str, str]) -> Listing[AuditEvent]:
    return Listing[AuditEvent](
        title=_("Audit trail"),
        columns=[
            Column(_("Time"), lambda e: e.at, sort="id"),
            Column(_("Person"), lambda e: e.actor_name or e.get_source_display()),
            Column(
                _("What"),
                lambda e: f"{capfirst(subject_of(e))}: {e.get_action_display()}",
                link=_history_url,
            ),
            Column(
                _("Changes"),
                lambda e: _changes(e, people),
                export=lambda e: _changes_text(e, people),
            ),
            Column(_("Reason"), lambda e: e.reason),
        ],
        order="-id",
        filters=EventFilter,
        empty=_("Nothing has been recorded yet."),
    )


def events_listing() -> Listing[AuditEvent]:
    return _listing({str(pk): name for pk, name in User.objects.values_list("pk", "full_name")})


@requires(Permission.READ)
def trail(request: HttpRequest) -> HttpResponse:
    return events_listing().page(request, AuditEvent.objects.all())


@requires(Permission.READ)
def history(request: HttpRequest, record_type: str, pk: int) -> HttpResponse:
    model = _record_model(record_type)
    if model is None:
        raise Http404
    record = get_object_or_404(model, pk=pk)
    wanted = Q()
    for part in getattr(record, "history_records", [record]):
        wanted |= Q(record_type=part._meta.label_lower, record_id=str(part.pk))
    events = AuditEvent.objects.filter(wanted)
    return events_listing().page(request, events, title=str(record), record=record, tab="history")
