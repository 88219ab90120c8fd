"""Pictures that are printed: no larger than print needs, when they are stored and when used."""

import base64
import math
from functools import lru_cache

from django.core.exceptions import ValidationError

from .models import StoredFile
from .scaling import DAMAGE, PNG_START, has_metadata, opened, scaled
from .services import IMAGES, JPEG, PNG, check_file, damaged_picture, store_file

# The most room that any document gives each, as width and height.
LOGO_MM = (60.0, 24.0)
STAMP_MM = (40.0, 30.0)
SIGNATURE_MM = (90.0, 15.0)

_DOTS_PER_MM = 400 / 25.4
_MOST_PIXELS = 2481 * 3508  # An A4 page at 300 dpi.
# A picture below both costs too little to be worth scaling.
_SMALL_PIXELS, _SMALL_BYTES = 1_000_000, 100_000


def _pixels(box_mm: tuple[float, float]) -> tuple[int, int]:
    width, height = box_mm
    dots = min(_DOTS_PER_MM, math.sqrt(_MOST_PIXELS / (width * height)))
    return math.ceil(width * dots), math.ceil(height * dots)


def _fitted(content: bytes, box_mm: tuple[float, float], *, in_srgb: bool) -> bytes:
    """The same bytes, if there is nothing to gain."""
    box = _pixels(box_mm)
    with opened(content) as image:
        pixels = image.width * image.height
        fits = image.width <= box[0] and image.height <= box[1]
        has_other_colours = image.mode in ("CMYK", "I;16") or "icc_profile" in image.info
        must_change = has_metadata(image, content) or (in_srgb and has_other_colours)
    if not must_change and pixels <= _SMALL_PIXELS and len(content) <= _SMALL_BYTES:
        return content
    if must_change or not fits:
        return scaled(content, box)
    if len(content) <= _SMALL_BYTES + pixels // 10:
        return content
    lighter = scaled(content, box)
    return lighter if len(lighter) < 0.75 * len(content) else content


def store_picture(*, content: bytes, box_mm: tuple[float, float]) -> StoredFile:
    """Checks a PNG or JPEG, and stores it scaled to print well within that width and height."""
    check_file(content, IMAGES)
    try:
        fitted = _fitted(content, box_mm, in_srgb=False)
    except DAMAGE as error:
        raise ValidationError(damaged_picture()) from error
    return store_file(content=fitted, accept=IMAGES)


@lru_cache(maxsize=16)
def _printable_uri(sha256: str, box_mm: tuple[float, float]) -> str:
    """A hash names the same content for good, so the answer can be kept."""
    stored = StoredFile.objects.get(pk=sha256)
    try:
        content = _fitted(bytes(stored.content), box_mm, in_srgb=True)
    except DAMAGE:  # It was accepted once, and prints as far as it can be read.
        return stored.data_uri()
    media_type = PNG if content.startswith(PNG_START) else JPEG
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def printable_uri(sha256: str | None, box_mm: tuple[float, float]) -> str:
    """A stored picture as a data URI, scaled for that box even if it was stored whole."""
    try:
        return _printable_uri(sha256, box_mm) if sha256 else ""
    except StoredFile.DoesNotExist:
        return ""
