"""The receipt that a customer gets for the instruments left with the laboratory."""

from typing import Any

import segno
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from calibration_lab.files.pictures import LOGO_MM, printable_uri
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.printing import Document

from .agreement import methods
from .models import Order


def _names(are_samples: list[bool]) -> dict[str, Any]:
    if not any(are_samples):
        title, items, item = _("Receipt for instruments"), _("Instruments"), _("Instrument")
    elif all(are_samples):
        title, items, item = _("Receipt for samples"), _("Samples"), _("Sample")
    else:
        title, items = _("Receipt for instruments and samples"), _("Instruments and samples")
        item = _("Instrument or sample")
    documents = _("Language of documents") if any(are_samples) else _("Certificates")
    return {"title": title, "items": items, "item": item, "documents": documents}


def receipt_document(order: Order) -> Document:
    """In the order's language; an order in both gets a receipt in each, one after the other."""
    items = order.items.select_related("equipment")
    items = items.prefetch_related("equipment__channels", "equipment__parts")
    copies = {}
    for language in order.language.split("+"):
        with translation.override(language):
            offered = methods()
            copies[language] = [(item, item.terms(offered)) for item in items]
    of_samples = {code for code, method in offered.items() if method.is_of_sample}
    are_samples = [item.procedure in of_samples for item in items]
    laboratory = Laboratory.current()
    context = {
        "order": order,
        "copies": copies,
        "of_samples": of_samples,
        "has_instruments": not are_samples or not all(are_samples),
        "names": _names(are_samples),
        "laboratory": laboratory,
        "logo": printable_uri(laboratory.logo_id, LOGO_MM),
        "code": segno.make_qr(order.number).svg_data_uri(border=0),
    }
    with translation.override(next(iter(copies))):
        html = render_to_string("instruments/receipt.html", context)
    return Document(html, "instruments/receipt.css", f"{order}.pdf")


def receipt_pdf(order: Order) -> bytes:
    return receipt_document(order).pdf()
