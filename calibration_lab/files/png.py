"""Reading a PNG a few rows at a time. Pillow alone would hold all of it, 4 bytes to a pixel."""

import struct
import zlib
from collections.abc import Iterator

from PIL import Image
from PIL.PngImagePlugin import PngImageFile

_FIRST_CHUNK = 8
_PIECE_BYTES = 64 * 1024
# For each of Pillow's names for the layout of a row: the channels, and the bytes of each.
_LAYOUTS = {
    "L": ("L", 1),
    "P": ("P", 1),
    "LA": ("LA", 1),
    "RGB": ("RGB", 1),
    "RGBA": ("RGBA", 1),
    "LA;16B": ("LA", 2),
    "RGB;16B": ("RGB", 2),
    "RGBA;16B": ("RGBA", 2),
}


def chunks(content: bytes) -> Iterator[tuple[bytes, memoryview]]:
    view, start, kind = memoryview(content), _FIRST_CHUNK, b""
    while kind != b"IEND" and start + 8 <= len(content):
        length, kind = struct.unpack_from(">I4s", content, start)
        yield kind, view[start + 8 : start + 8 + length]
        start += length + 12


def _unpacked(content: bytes, size: int) -> Iterator[bytes]:
    """The filtered rows, `size` bytes at a time."""
    stream, held = zlib.decompressobj(), bytearray()
    for data in (data for kind, data in chunks(content) if kind == b"IDAT"):
        for start in range(0, len(data), _PIECE_BYTES):
            packed = bytes(data[start : start + _PIECE_BYTES])
            while more := stream.decompress(packed, size - len(held)):
                held += more
                packed = stream.unconsumed_tail
                if len(held) == size:
                    yield bytes(held)
                    held.clear()
    yield bytes(held)


def _layout(image: Image.Image) -> str:
    return str(image.tile[0].args) if isinstance(image, PngImageFile) else ""


def can_be_read_in_strips(image: Image.Image) -> bool:
    return not image.info.get("interlace") and _layout(image) in _LAYOUTS


def strips(image: Image.Image, content: bytes, rows: int) -> Iterator[Image.Image]:
    """`image` is `content`, opened and not loaded."""
    layout, width = _layout(image), image.width
    channels, depth = _LAYOUTS[layout]
    row_bytes = 1 + width * len(channels) * depth
    # A row is filtered against the one above it, which therefore leads each strip, unfiltered.
    above = bytearray(row_bytes)
    parts = _unpacked(content, rows * row_bytes)
    for top in range(0, image.height, rows):
        height = min(rows, image.height - top)
        data = next(parts, b"")[: height * row_bytes]
        if len(data) < height * row_bytes:
            raise ValueError("The picture ends early.")
        packed = zlib.compress(above + data, level=0)
        strip = Image.frombytes(image.mode, (width, height + 1), packed, "zip", layout)
        # Of 16 bits Pillow keeps the upper 8, and filters never mix those with the lower ones.
        above[1::depth] = strip.crop((0, height, width, height + 1)).convert(channels).tobytes()
        strip = strip.crop((0, 1, width, height + 1))
        if image.palette:
            strip.putpalette(image.palette)
        strip.info = image.info
        yield strip
