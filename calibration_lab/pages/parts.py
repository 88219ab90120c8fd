"""Small things that pages share: buttons, status words, lists of facts, a record's page."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from ..numbers import NBSP, format_date, format_number
from ..people.access import Permission, may

# By the last word of a button's address, so that one kind of action looks the same everywhere.
_ICONS = {
    "new": "plus",
    "edit": "pencil",
    "delete": "trash-2",
    "remove": "trash-2",
    "import": "upload",
    "export": "download",
    "pdf": "download",
    "dcc": "download",
    "label": "tag",
    "labels": "tag",
    "preview": "eye",
}


@dataclass(frozen=True)
class Action:
    """A button. One that `posts` changes something at once, without a form of its own."""

    label: Any
    url: str
    permission: Permission = Permission.READ
    primary: bool = False
    posts: bool = False
    own_icon: str = ""  # Where its address would suggest a wrong one.

    @property
    def icon(self) -> str:
        ending = urlsplit(self.url).path.rstrip("/").rpartition("/")[2]
        return self.own_icon or _ICONS.get(ending, "")


@dataclass(frozen=True)
class Status:
    """A word with a colour: `tone` is good, warning, bad, active or neutral."""

    label: Any
    tone: str = "neutral"

    def __str__(self) -> str:
        return str(self.label)


def allowed(request: HttpRequest, actions: Sequence[Action]) -> list[Action]:
    return [action for action in actions if may(request.user, action.permission)]


def buttons(request: HttpRequest, *actions: Action) -> str:
    """For a panel in a record's `:actions` slot."""
    context = {"actions": allowed(request, actions)}
    return render_to_string("calibration_lab/actions.html", context, request)


def notice(text: Any, tone: str = "warning") -> str:
    """For a panel in a record's `:notices` slot."""
    return format_html('<p class="notice {}">{}</p>', tone, text)


def display(value: Any) -> Any:
    """Any value as a page shows it. Text is left for the template to escape."""
    match value:
        case None:
            return ""
        case bool():
            return _("yes") if value else _("no")
        case Decimal():
            return format_number(value)
        case datetime():
            local = timezone.localtime(value)
            return f"{format_date(local.date())}{NBSP}{local:%H:%M}"
        case date():
            return format_date(value)
        case Status():
            return format_html('<span class="status {}">{}</span>', value.tone, value.label)
        case models.Model() if hasattr(value, "get_absolute_url"):
            return format_html('<a href="{}">{}</a>', value.get_absolute_url(), value)
    return value


def facts(record: models.Model, *names: str) -> list[tuple[Any, Any]]:
    """Labels and values of a record's fields."""
    found = []
    for name in names:
        field: Any = record._meta.get_field(name)
        value = getattr(record, f"get_{name}_display")() if field.choices else getattr(record, name)
        found.append((capfirst(field.verbose_name), value))
    return found


def thumbnail(source: str, description: Any) -> str:
    return format_html('<img class="thumbnail" src="{}" alt="{}">', source, description)


def record_page(
    request: HttpRequest,
    record: models.Model,
    *,
    template: str = "calibration_lab/record.html",
    actions: Sequence[Action] = (),
    **context: Any,
) -> HttpResponse:
    """A record's own page: its `facts` and `sections`, and the panels that other apps add."""
    defaults = {"title": str(record), "record": record, "actions": allowed(request, actions)}
    return render(request, template, {**defaults, **context})
