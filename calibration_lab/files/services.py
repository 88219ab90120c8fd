"""Storing files. What a file is follows from its content, never from its name."""

import hashlib
import math
import re
from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.utils.formats import number_format
from django.utils.translation import gettext as _

from .models import StoredFile
from .scaling import DAMAGE, JPEG_START, PNG_START, opened

MAX_BYTES = 25 * 1024 * 1024
PDF, PNG, JPEG, OTHER = "application/pdf", "image/png", "image/jpeg", "application/octet-stream"
IMAGES = (PNG, JPEG)
_MAX_PIXELS = 60_000_000
_NAMES = {PDF: "PDF", PNG: "PNG", JPEG: "JPEG"}
# How the files begin that people take for a picture like any other.
_OTHER_KINDS = {
    "AVIF": rb"....ftypavi[fs]",
    "HEIC": rb"....ftyp(hei[cxms]|hev[cx]|mif1|msf1)",
    "WebP": rb"RIFF....WEBP",
    "SVG": rb"(\xef\xbb\xbf)?\s*(<[?!].{0,2000})?<svg\b",
    "GIF": rb"GIF8[79]a",
    "TIFF": rb"II\*\x00|MM\x00\*",
    "BMP": rb"BM....\x00{4}",
    "EPS": rb"%!PS|\xc5\xd0\xd3\xc6",
}


def _dimensions(content: bytes) -> tuple[int, int]:
    try:
        with opened(content) as image:
            return image.size
    except DAMAGE:
        return 0, 0


def media_type_of(content: bytes) -> str:
    if content.startswith(b"%PDF-"):
        return PDF
    try:
        with opened(content) as image:
            if image.width * image.height > _MAX_PIXELS:
                return OTHER
            # Loading alone would pass a file cut short: WeasyPrint tells Pillow to allow those.
            if image.format == "PNG":
                image.verify()
                return PNG
            assert image.fp is not None
            has_end = content.find(b"\xff\xd9", image.fp.tell()) >= 0
            image.draft(None, (1, 1))
            image.load()
            return JPEG if has_end else OTHER
    except DAMAGE:
        return OTHER


def too_large(size: int) -> str:
    return _("The file is larger than %(limit)s MB: it has %(size)s MB.") % {
        "limit": MAX_BYTES // 1024**2,
        "size": _rounded_up(size / 1024**2),
    }


def _rounded_up(amount: float) -> str:
    """So that what is over a limit never reads as equal to it."""
    return number_format(math.ceil(amount * 10) / 10, 1)


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValidationError(too_large(size))


def damaged_picture() -> str:
    return _("The picture is damaged or incomplete. Save it again as one of these: %(kinds)s.") % {
        "kinds": _kinds(IMAGES)
    }


def _kinds(accept: Collection[str]) -> str:
    return ", ".join(_NAMES[kind] for kind in accept)


def _refusal(content: bytes, media_type: str, accept: Collection[str]) -> str:
    if media_type == OTHER and PNG in accept and content.startswith((PNG_START, JPEG_START)):
        width, height = _dimensions(content)
        if width * height <= _MAX_PIXELS:
            return damaged_picture()
        return _(
            "The picture is too large: it has %(width)s × %(height)s pixels, which is %(size)s "
            "megapixels, and the limit is %(limit)s. Save it smaller."
        ) % {
            "width": width,
            "height": height,
            "size": _rounded_up(width * height / 10**6),
            "limit": _MAX_PIXELS // 10**6,
        }
    others = (name for name, start in _OTHER_KINDS.items() if re.match(start, content, re.DOTALL))
    if found := _NAMES.get(media_type) or next(others, None):
        problem = _("The file's format is %(found)s. Save it as one of these: %(kinds)s.")
        return problem % {"found": found, "kinds": _kinds(accept)}
    return _("The file must be one of these: %(kinds)s.") % {"kinds": _kinds(accept)}


def check_file(content: bytes, accept: Collection[str] = ()) -> str:
    """The media type. An empty `accept` takes any."""
    check_size(len(content))
    media_type = media_type_of(content)
    if accept and media_type not in accept:
        raise ValidationError(_refusal(content, media_type, accept))
    return media_type


def store_file(*, content: bytes, accept: Collection[str] = ()) -> StoredFile:
    stored = StoredFile(
        sha256=hashlib.sha256(content).hexdigest(),
        media_type=check_file(content, accept),
        size=len(content),
        content=content,
    )
    StoredFile.objects.bulk_create([stored], ignore_conflicts=True)
    return stored
