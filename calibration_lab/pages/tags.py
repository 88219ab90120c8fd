"""Tags and filters that every template has."""

import re
from datetime import date
from functools import cache
from typing import Any

from django import template
from django.db.models import BLANK_CHOICE_DASH
from django.forms.utils import flatatt
from django.urls import reverse
from django.utils.html import conditional_escape, escape, format_html
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from lucide.templatetags.lucide import lucide

from .. import numbers
from . import offline, parts, slots

_CLOSING_CODE = re.compile(r"\([\w/.]{1,10}-[\w/.-]{1,12}\)(?=(</a>)?\Z)")
register = template.Library()
register.filter("display", parts.display)
register.filter("number", numbers.format_number)
register.filter("day", numbers.format_date)
register.filter("unit", numbers.with_unit)
register.filter("attributes", flatatt)
register.simple_tag(lambda: offline.release(), name="release")
register.simple_tag(lambda: offline.LOGOUT_COOKIE, name="logout_cookie")


@register.filter
def figure(value: float | None, digits: int = 3) -> str:
    """A working figure to so many significant digits; None is infinite degrees of freedom."""
    return "∞" if value is None else numbers.format_number(numbers.significant(value, digits))


@register.filter
def symbol(text: str) -> SafeString:
    """A quantity's symbol in italics, with an upright subscript after an underscore."""

    def typeset(match: re.Match[str]) -> str:
        if match["other"] is not None:
            return escape(match["other"])
        subscript = format_html("<sub>{}</sub>", match["sub"]) if match["sub"] else ""
        is_greek = re.fullmatch("[α-ω]+", match["base"])
        italic = '<i class="greek">{}</i>{}' if is_greek else "<i>{}</i>{}"
        return format_html(italic, match["base"], subscript)

    pattern = r"(?P<base>[^\W\d_]+)(?:_(?P<sub>[\w,]+))?|(?P<other>.)"
    return mark_safe(re.sub(pattern, typeset, text, flags=re.DOTALL))


@register.filter
def is_short(value: Any) -> bool:
    """A date, a code or a word or two, which a table must not break at a hyphen or a space."""
    text = "" if value is None else str(value)
    return isinstance(value, date) or 0 < len(text) <= (12 if " " in text else 20)


@register.filter
def with_whole_code(shown: Any) -> SafeString:
    """Keeps the serial number in “Thermometer (ST-2101)” from breaking at its hyphen."""
    text = conditional_escape(shown)
    return mark_safe(_CLOSING_CODE.sub(r'<span class="unbroken">\g<0></span>', text))


@register.filter
def uses_folded(form: Any) -> bool:
    """A form names its rarely needed fields in `folded`. A value or an error unfolds them."""
    fields = (form[name] for name in form.folded if name in form.fields)
    usual = ((f.value(), f.field.prepare_value(f.field.initial)) for f in fields)
    return bool(form.errors) or any(value and value != initial for value, initial in usual)


@register.filter
def choice_label(label: Any, widget: dict[str, Any]) -> Any:
    """Words for the empty choice of a list, where Django would show dashes."""
    if label not in (BLANK_CHOICE_DASH[0][1], "—"):
        return label
    is_required = widget["attrs"].get("required") or widget["attrs"].get("aria-required")
    return _("Choose…") if is_required else _("not chosen")


@register.filter
def tone(message_level: str) -> str:
    return {"success": "good", "error": "bad"}.get(message_level, "warning")


@register.filter
def model_label(record: Any) -> str:
    return str(record._meta.label_lower)


@register.filter
def kind_of(record: Any) -> str:
    return str(capfirst(record._meta.verbose_name))


@register.filter
def tabs_of(record: Any, user: Any) -> list[tuple[slots.Link, str]]:
    found = slots.links(f"{record._meta.label_lower}:tabs", user)
    return [(link, reverse(link.url_name, args=[record.pk])) for link in found]


@register.filter
def history_url(record: Any) -> str:
    return reverse("history", args=[record._meta.label_lower, record.pk])


@cache
def _drawn(name: str) -> SafeString:
    return mark_safe(lucide(name, size=None, aria_hidden="true", **{"class": "icon"}))


@register.simple_tag
def icon(name: str) -> SafeString:
    """One of Lucide's icons, as large as the text. It decorates: words must say the same."""
    return _drawn(name)


@register.simple_tag(takes_context=True)
def panels(context: template.RequestContext, slot: str, subject: Any = None) -> SafeString:
    return slots.render_panels(slot, context.request, subject)


@register.simple_tag(takes_context=True)
def list_actions(context: template.RequestContext, route_name: str) -> str:
    """Most lists have no slot for other subjects' buttons."""
    slot = f"{route_name}:actions"
    return panels(context, slot) if slot in slots.SLOTS else ""


@register.simple_tag(takes_context=True)
def links(context: template.RequestContext, group: str) -> list[slots.Link]:
    return slots.links(group, context.request.user)
