"""What all documents share: the letterhead, and rendering in a document's languages."""

from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

from budgets.procedures.presentation.voice import Voice
from budgets.runs.dossier import Dossier
from budgets.runs.layout import Layout
from calibration_lab.files.pictures import LOGO_MM, printable_uri

from .colours import ink, tint
from .watermark import watermark_svg

STYLESHEET = "certificates/document.css"
LETTERHEAD_MM = (190.0, 40.0)
_STYLED = ("colour", "letterhead", "margin_top", "margin_bottom", "margin_left", "margin_right")


def image(sha256: str | None, box_mm: tuple[float, float] = LOGO_MM) -> str:
    return printable_uri(sha256, box_mm)


def _layout_css(layout: Layout) -> str:
    """The stylesheet has the usual colour and margins, so most documents need none."""
    if all(getattr(layout, name) == Layout.model_fields[name].default for name in _STYLED):
        return ""
    context = {
        "layout": layout,
        # The first page has no running head. Printed paper needs all of its margin.
        "first_top": layout.margin_top - (0 if layout.letterhead == "paper" else 6),
        "chart_scale": round(min(1, (210 - layout.margin_left - layout.margin_right) / 170), 3),
        "ink": ink(layout.colour),
        "tint": tint(layout.colour),
    }
    return render_to_string("certificates/documents/layout.css", context)


def document_html(template: str, dossier: Dossier, **context: Any) -> str:
    """The template sees English messages, and `{% say %}` puts them in the document's languages."""
    voice, layout = Voice.of(dossier.language), dossier.layout
    has_own_head = layout.letterhead in ("picture", "paper")
    shared = {
        "dossier": dossier,
        "voice": voice,
        "logo": "" if has_own_head else image(dossier.laboratory.logo),
        "banner": image(layout.picture, LETTERHEAD_MM) if layout.letterhead == "picture" else "",
        "layout_css": _layout_css(layout),
    }
    if word := context.get("watermark"):
        context["watermark_svg"] = watermark_svg(word)
    with translation.override("en"):
        return render_to_string(f"certificates/documents/{template}", {**shared, **context})
