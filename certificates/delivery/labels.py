"""Calibration labels, from the certificates' snapshots."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from budgets.engine.messages import N_
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.presentation.words import PARTIAL_VERDICTS, VERDICTS
from calibration_lab.pdf import render_pdf
from calibration_lab.printing import Document

from ..models import Certificate
from ..verification.codes import printed_url, qr_svg


@dataclass(frozen=True)
class Stock:
    """Sizes are in millimetres. Labels on a sheet are centred on it, with no gaps."""

    label: Any
    width: float
    height: float
    columns: int = 1
    rows: int = 1

    @property
    def page(self) -> tuple[float, float]:
        return (210, 297) if self.rows > 1 else (self.width, self.height)

    def corner(self, index: int) -> tuple[float, float]:
        row, column = divmod(index, self.columns)
        left = (self.page[0] - self.columns * self.width) / 2 + column * self.width
        return left, (self.page[1] - self.rows * self.height) / 2 + row * self.height


STOCKS = {
    "62x29": Stock(_("Label printer, 62 mm × 29 mm"), 62, 29),
    "57x32": Stock(_("Label printer, 57 mm × 32 mm"), 57, 32),
    "a4-24": Stock(_("A4 sheet, 3 × 8 labels of 70 mm × 36 mm"), 70, 36, 3, 8),
    "a4-27": Stock(_("A4 sheet, 3 × 9 labels of 70 mm × 32 mm"), 70, 32, 3, 9),
}


def _caution(certificate: Certificate) -> str:
    """A label without one is taken for a pass."""
    if certificate.verdict_is_partial and certificate.verdict in PARTIAL_VERDICTS:
        return N_("partly judged")
    return VERDICTS[certificate.verdict] if certificate.verdict not in ("", "pass") else ""


def _label(certificate: Certificate, corner: tuple[float, float]) -> dict[str, Any]:
    snapshot = certificate.read_snapshot()
    return {
        "snapshot": snapshot,
        # A label has room for one language.
        "voice": Voice(Voice.of(snapshot.language).first),
        "caution": _caution(certificate),
        "qr": qr_svg(printed_url(certificate.token)),
        "corner": corner,
    }


def labels_document(certificates: Sequence[Certificate], stock: Stock, skip: int = 0) -> Document:
    """`skip` labels have already been taken from the first sheet."""
    per_page = stock.columns * stock.rows
    pages: dict[int, list[dict[str, Any]]] = {}
    for place, certificate in enumerate(certificates, skip % per_page):
        page, index = divmod(place, per_page)
        pages.setdefault(page, []).append(_label(certificate, stock.corner(index)))
    with translation.override("en"):
        context = {"stock": stock, "pages": list(pages.values())}
        html = render_to_string("certificates/documents/labels.html", context)
    return Document(html, "certificates/labels.css", "labels.pdf")


def labels_pdf(certificates: Sequence[Certificate], stock: Stock, *, skip: int = 0) -> bytes:
    document = labels_document(certificates, stock, skip)
    return render_pdf(document.html, document.stylesheet)
