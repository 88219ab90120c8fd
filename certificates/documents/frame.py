"""What all documents share: the letterhead, and rendering in a document's languages."""

from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

from budgets.procedures.presentation.voice import Voice
from budgets.runs.dossier import Dossier
from calibration_lab.files.pictures import LOGO_MM, printable_uri

from .watermark import watermark_svg

STYLESHEET = "certificates/document.css"


def image(sha256: str | None, box_mm: tuple[float, float] = LOGO_MM) -> str:
    return printable_uri(sha256, box_mm)


def document_html(template: str, dossier: Dossier, **context: Any) -> str:
    """The template sees English messages, and `{% say %}` puts them in the document's languages."""
    voice = Voice.of(dossier.language)
    shared = {"dossier": dossier, "voice": voice, "logo": image(dossier.laboratory.logo)}
    if word := context.get("watermark"):
        context["watermark_svg"] = watermark_svg(word)
    with translation.override("en"):
        return render_to_string(f"certificates/documents/{template}", {**shared, **context})
