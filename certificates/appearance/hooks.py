from functools import partial
from typing import Any

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from budgets.runs.dossier import Dossier
from budgets.runs.models import Run
from calibration_lab.audit.presentation import Difference, word_changes
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission

from .layout_words import LISTS, in_words
from .models import CertificateLayout


def _list_changes(name: str, old: Any, new: Any) -> list[Difference]:
    field: Any = CertificateLayout._meta.get_field(name)
    texts = [in_words(name, keys or []) for keys in (old, new)]
    return [Difference(str(field.verbose_name), *texts)] if any(texts) else []


for name in LISTS:
    word_changes(CertificateLayout, name, partial(_list_changes, name))
add_link(
    "settings",
    _("Appearance of certificates"),
    "appearance",
    order=29,
    icon="palette",
    about=_("Layouts, stamp and wording, with a sample certificate."),
)
add_link(
    "account",
    _("Signature"),
    "signature",
    Permission.MEASURE,
    icon="signature",
    about=_("It is printed on the certificates that you calibrate or approve."),
)


@panel("runs.review", order=11)
def layout_used(request: HttpRequest, subject: tuple[Run, Dossier]) -> str:
    """An approval covers the layout too, and with it the fields that it prints."""
    _run, dossier = subject
    if not dossier.layout.name:
        return ""
    stated = [(_("Layout"), dossier.layout.name), *((f.label, f.value) for f in dossier.own_fields)]
    shown = render_to_string("calibration_lab/facts.html", {"facts": stated}, request)
    return format_html('<section class="panel">{}</section>', shown)
