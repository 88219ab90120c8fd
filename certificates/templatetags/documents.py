"""Tags for documents, which may be in two languages at once."""

import re
from datetime import datetime

from django import template
from django.utils import timezone
from django.utils.safestring import SafeString

from budgets.procedures.schema import Text
from budgets.runs.readings_view import Facts
from calibration_lab.numbers import NBSP

from ..documents.facts import order_facts
from ..documents.naming import naming, rejection_notice

register = template.Library()
register.filter(naming)
register.filter(rejection_notice)
_SYMBOL = re.compile(r"(?<=[ ·])[Ukw](?=[ .,;])")


@register.simple_tag(takes_context=True)
def say(context: template.Context, message: str | Text) -> SafeString:
    """A Text, or a catalogue message written as `_("…")`."""
    voice = context["voice"]
    said = voice.text(message) if isinstance(message, Text) else voice.say(str(message))
    return SafeString(said)


@register.simple_tag(takes_context=True)
def state(context: template.Context, text: Text) -> SafeString:
    """A sentence whose symbols U, k and w are set in italics."""
    italic = _SYMBOL.sub(r"<i>\g<0></i>", context["voice"].text(text))
    return SafeString(italic.replace("</i> = ", f"</i>{NBSP}={NBSP}"))


@register.simple_tag(takes_context=True)
def say_plainly(context: template.Context, text: Text) -> str:
    return str(context["voice"].plain(text))


@register.simple_tag(takes_context=True)
def order_pairs(context: template.Context) -> Facts:
    return order_facts(context["dossier"], context["voice"])


@register.simple_tag(takes_context=True)
def moment(context: template.Context, at: datetime) -> str:
    local = timezone.localtime(at)
    return f"{context['voice'].day(local.date())} {local:%H:%M}"
