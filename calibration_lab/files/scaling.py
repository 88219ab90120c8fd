"""A picture made smaller and upright, in sRGB and without metadata, using little memory."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress

from PIL import ExifTags, Image, ImageChops, ImageCms
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile

from . import png

PNG_START, JPEG_START = b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff"
# What Pillow raises for a damaged file.
DAMAGE = (OSError, ValueError, SyntaxError, IndexError, struct.error, zlib.error)

_STRIP_PIXELS = 500_000
_LIGHT_PNG_BYTES = 50_000
_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_SIDEWAYS = (5, 6, 7, 8)


def opened(content: bytes) -> PngImageFile | JpegImageFile:
    """A PNG or JPEG, of which only the heading is read so far."""
    kind = PngImageFile if content.startswith(PNG_START) else JpegImageFile
    return kind(io.BytesIO(content))


def has_metadata(image: Image.Image, content: bytes) -> bool:
    """Such as the place, the camera or the author."""
    if isinstance(image, JpegImageFile):
        return any(name in ("APP1", "APP13", "COM") for name, _data in image.applist)
    return any(kind in (b"eXIf", b"tEXt", b"zTXt", b"iTXt") for kind, _data in png.chunks(content))


def _orientation(image: Image.Image, content: bytes) -> int:
    data = image.info.get("exif", b"")
    if image.format == "PNG":  # Pillow would load the whole picture to look behind it.
        data = next((bytes(data) for kind, data in png.chunks(content) if kind == b"eXIf"), data)
    exif = Image.Exif()
    with suppress(*DAMAGE):
        exif.load(data)
        found = exif.get(ExifTags.Base.Orientation)
        if isinstance(found, int):
            return found
    return 1


def _strips(image: Image.Image, content: bytes, rows: int) -> Iterator[Image.Image]:
    if png.can_be_read_in_strips(image):
        yield from png.strips(image, content, rows)
        return
    for top in range(0, image.height, rows):
        yield image.crop((0, top, image.width, min(top + rows, image.height)))


def _of_16_bit_grey(strip: Image.Image) -> Image.Image:
    """Pillow's own conversion would make all but the darkest greys white."""
    data = strip.tobytes("raw", "I;16B")
    upper, lower = (Image.frombytes("L", strip.size, data[start::2]) for start in (0, 1))
    if (clear := strip.info.get("transparency")) is not None:
        differences = (
            half.point([0 if level == key else 255 for level in range(256)])
            for half, key in zip((upper, lower), divmod(clear, 256), strict=True)
        )
        upper.putalpha(ImageChops.lighter(*differences))
    return upper


def _in_8_bits(strip: Image.Image) -> Image.Image:
    """In a mode whose pixels can be averaged."""
    if strip.mode == "I;16":
        return _of_16_bit_grey(strip)
    if strip.mode == "CMYK":
        return strip
    colours = "L" if strip.mode in ("1", "L", "LA") else "RGB"
    return strip.convert(f"{colours}A" if strip.has_transparency_data else colours)


def _resized(image: Image.Image, content: bytes, size: tuple[int, int]) -> Image.Image:
    image.draft(None, size)  # A JPEG is then read at a half, a quarter or an eighth of its size.
    factor = max(1, min(image.width // size[0], image.height // size[1]))
    rows = factor * max(1, _STRIP_PIXELS // (image.width * factor))
    width, height = image.width / factor, image.height / factor
    reduced = None
    for index, strip in enumerate(_strips(image, content, rows)):
        part = _in_8_bits(strip).reduce(factor)
        reduced = reduced or Image.new(part.mode, (math.ceil(width), math.ceil(height)))
        reduced.paste(part, (0, index * rows // factor))
    assert reduced is not None
    return reduced.resize(size, Image.Resampling.LANCZOS, box=(0, 0, width, height))


def _in_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    """A PDF's pictures are taken for sRGB, whatever profile they came with."""
    alpha = image.getchannel("A") if image.has_transparency_data else None
    colours = image.convert(image.mode.removesuffix("A"))
    if profile:
        with suppress(ImageCms.PyCMSError):
            srgb = ImageCms.createProfile("sRGB")
            converted = ImageCms.profileToProfile(
                colours, io.BytesIO(profile), srgb, outputMode="RGB"
            )
            colours = converted or colours
    colours = colours.convert("L" if image.mode in ("L", "LA") else "RGB")
    if alpha and alpha.getextrema() != (255, 255):
        colours.putalpha(alpha)
    colours.info = {}
    return colours


def _saved(image: Image.Image, kind: str) -> bytes:
    output = io.BytesIO()
    image.save(output, kind, quality=90, subsampling=0)
    return output.getvalue()


def scaled(content: bytes, box: tuple[int, int], *, always_png: bool = False) -> bytes:
    """Within `box` pixels, and never enlarged. A PNG that is a photograph becomes a JPEG."""
    with opened(content) as source:
        orientation, was_jpeg = _orientation(source, content), source.format == "JPEG"
        width, height = reversed(box) if orientation in _SIDEWAYS else box
        scale = min(1, width / source.width, height / source.height)
        size = (max(1, round(source.width * scale)), max(1, round(source.height * scale)))
        image = _in_srgb(_resized(source, content, size), source.info.get("icc_profile"))
    if orientation in _TURNS:
        image = image.transpose(_TURNS[orientation])
    if always_png or image.has_transparency_data:
        return _saved(image, "PNG")
    lossy = _saved(image, "JPEG")
    if was_jpeg:
        return lossy
    exact = _saved(image, "PNG")
    return exact if len(exact) <= max(_LIGHT_PNG_BYTES, 2 * len(lossy)) else lossy
