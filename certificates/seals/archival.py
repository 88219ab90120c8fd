"""PDF/A-3b, with the machine-readable twin attached as an alternative form of the document."""

import base64
import io
import re
import zlib
from contextlib import nullcontext
from datetime import UTC, datetime
from functools import partial
from html import unescape
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from PIL import Image

from budgets.procedures.evaluation.memory import collector_paused
from calibration_lab.pdf import is_long, render_pdf


def _refuse_empty_boxes(html: str, document: Any) -> None:
    """A character that no font has would be an empty box, on a document that cannot be mended."""
    for code in (code for font in document.fonts.values() for code in font.missing):
        start, _character, end = html.partition(chr(code))
        before, after = unescape(start.rpartition(">")[2]), unescape(end.partition("<")[0])
        problem = _(
            "The character %(code)s in “%(text)s” cannot be printed. It may have been pasted from "
            "a symbol font. Type it again or replace it, and have the run approved again."
        )
        text = f"{before[-30:]}□{after[:30]}".strip()
        raise ValidationError(problem % {"code": f"U+{code:04X}", "text": text})


def _pack(stream: Any) -> None:
    """Left alone, a stream is put together and compressed twice: to write it, and for the ID."""
    stream.compress = False
    content = stream.data.partition(b"\nstream\n")[2].removesuffix(b"\nendstream")
    stream.stream, stream.extra["Filter"] = [zlib.compress(content)], "/FlateDecode"


def _conform(html: str, document: Any, pdf: Any) -> None:
    """What PDF/A asks for and WeasyPrint leaves undone."""
    import pydyf

    _refuse_empty_boxes(html, document)
    if "AF" in pdf.catalog:
        pdf.catalog["AF"] = pydyf.Array(dict.fromkeys(pdf.catalog["AF"]))
    for item in pdf.objects:
        if isinstance(item, pydyf.Stream) and item.compress:
            _pack(item)
        entries = getattr(item, "extra", item)
        if not isinstance(entries, dict):
            continue
        # ISO 19005-3, 6.2.8: a viewer may not smooth an image.
        if "Interpolate" in entries:
            entries["Interpolate"] = "false"
        if "EF" in entries:
            entries["EF"]["UF"] = entries["EF"]["F"]


def _in_rgb(match: re.Match[str]) -> str:
    """A logo prepared for print is often CMYK, which the file's RGB output intent rules out."""
    with Image.open(io.BytesIO(base64.b64decode(match[0]))) as image:
        if image.mode != "CMYK":
            return match[0]
        output = io.BytesIO()
        image.convert("RGB").save(output, "JPEG", quality=95, exif=image.getexif())
    return base64.b64encode(output.getvalue()).decode()


def render_archival(html: str, *stylesheets: str, xml: bytes, xml_name: str, at: datetime) -> bytes:
    from weasyprint import Attachment

    html = re.sub(r'(?<=src="data:image/jpeg;base64,)[^"]+', _in_rgb, html)
    moment = at.astimezone(UTC)
    twin = Attachment(
        string=xml,
        name=xml_name,
        description="Digital Calibration Certificate",
        created=moment,
        modified=moment,
        relationship="Alternative",
    )
    finish = partial(_conform, html)
    # Others wait for the archive meanwhile. A layout that outlives a collection is freed only by a
    # full one, which takes as long as the render. A long one has too much garbage to keep.
    with nullcontext() if is_long(html) else collector_paused():
        return render_pdf(
            html, *stylesheets, pdf_variant="pdf/a-3b", attachments=[twin], finisher=finish
        )
