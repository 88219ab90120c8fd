"""A sample certificate in a layout that has not been saved, as the pictures of its pages."""

import base64
import io
import threading
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from calibration_lab.files.pictures import store_picture

from ..documents.frame import LETTERHEAD_MM
from .layouts import require_printable
from .models import CertificateLayout
from .services import sample_pdf

_MOST_PAGES, _DOTS_PER_POINT = 8, 1.5
# PDFium is not safe across threads.
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Pages:
    count: int
    # Data URIs of the first few.
    pictures: list[str]


def unsaved_pdf(*, layout: CertificateLayout, picture: bytes | None, **options: Any) -> bytes:
    """`options` are those of `sample_snapshot`."""
    with transaction.atomic():
        if picture:
            layout.picture = store_picture(content=picture, box_mm=LETTERHEAD_MM)
        require_printable(layout)
        content = sample_pdf(layout=layout, **options)
        transaction.set_rollback(True)
    return content


def _picture(page: Any) -> str:
    output = io.BytesIO()
    page.render(scale=_DOTS_PER_POINT).to_pil().save(output, "PNG", compress_level=3)
    return f"data:image/png;base64,{base64.b64encode(output.getvalue()).decode()}"


def unsaved_pages(**options: Any) -> Pages:
    """Pictures, as not every browser shows a PDF within a page."""
    from pypdfium2 import PdfDocument

    content = unsaved_pdf(**options)
    with _LOCK, PdfDocument(content) as document:
        shown = range(min(len(document), _MOST_PAGES))
        return Pages(len(document), [_picture(document[number]) for number in shown])
