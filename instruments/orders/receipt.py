"""The receipt that a customer gets for the instruments left with the laboratory."""

import segno
from django.template.loader import render_to_string
from django.utils import translation

from calibration_lab.files.pictures import LOGO_MM, printable_uri
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.printing import Document

from .agreement import methods
from .models import Order


def receipt_document(order: Order) -> Document:
    """In the order's language; an order in both gets a receipt in each, one after the other."""
    items = order.items.select_related("equipment")
    items = items.prefetch_related("equipment__channels", "equipment__parts")
    copies = {}
    for language in order.language.split("+"):
        with translation.override(language):
            offered = methods()
            copies[language] = [(item, item.terms(offered)) for item in items]
    laboratory = Laboratory.current()
    context = {
        "order": order,
        "copies": copies,
        "laboratory": laboratory,
        "logo": printable_uri(laboratory.logo_id, LOGO_MM),
        "code": segno.make_qr(order.number).svg_data_uri(border=0),
    }
    with translation.override(next(iter(copies))):
        html = render_to_string("instruments/receipt.html", context)
    return Document(html, "instruments/receipt.css", f"{order}.pdf")


def receipt_pdf(order: Order) -> bytes:
    return receipt_document(order).pdf()
