import base64
import io
import struct
import zlib

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.utils import translation
from PIL import ExifTags, Image, ImageCms

from calibration_lab.files import png
from calibration_lab.files.models import StoredFile
from calibration_lab.files.pictures import printable_uri, store_picture
from calibration_lab.files.scaling import opened, scaled
from calibration_lab.files.services import IMAGES, MAX_BYTES, check_file, store_file
from tests.support.api import Api
from tests.support.pictures import picture

# An inch each way, which is 400 pixels.
BOX = (25.39, 25.39)


def saved(image, kind="PNG", **options):
    image.save(output := io.BytesIO(), kind, **options)
    return output.getvalue()


def read(content):
    return Image.open(io.BytesIO(content))


def noise(*shape):
    return np.random.default_rng(1).integers(0, 256, shape, dtype=np.uint8)


def png_file(width, height, depth, colour_type, data):
    heading = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    chunks = (b"IHDR" + heading, b"IDAT" + zlib.compress(data), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


@pytest.mark.parametrize(
    ("depth", "colour_type", "channels"),
    [(8, 0, 1), *((depth, *kind) for depth in (8, 16) for kind in ((2, 3), (4, 2), (6, 4)))],
)
def test_strips_give_what_pillow_reads_whole_under_every_filter(depth, colour_type, channels):
    rows = noise(50, 1 + 17 * channels * depth // 8)
    rows[:, 0] = np.arange(50) % 5
    content = png_file(17, 50, depth, colour_type, rows.tobytes())
    strips = png.strips(opened(content), content, 7)
    assert b"".join(strip.tobytes() for strip in strips) == read(content).tobytes()


@pytest.mark.parametrize(
    ("kind", "mode", "colour", "expected"),
    [
        ("PNG", "RGB", (200, 30, 40), (200, 30, 40, 255)),
        ("PNG", "RGBA", (200, 30, 40, 128), (200, 30, 40, 128)),
        ("PNG", "P", (200, 30, 40), (200, 30, 40, 255)),
        ("PNG", "LA", (90, 128), (90, 90, 90, 128)),
        ("PNG", "I;16", 0x4040, (64, 64, 64, 255)),
        ("PNG", "1", 1, (255, 255, 255, 255)),
        ("JPEG", "L", 90, (90, 90, 90, 255)),
        ("JPEG", "CMYK", (0, 255, 255, 0), (255, 0, 0, 255)),
    ],
)
def test_colours_are_kept(kind, mode, colour, expected):
    image = read(scaled(picture(kind, size=(1001, 701), colour=colour, mode=mode), (100, 100)))
    assert image.size == (100, 70)
    for corner in ((0, 0), (99, 69)):
        assert image.convert("RGBA").getpixel(corner) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(
    ("mode", "clear", "ink"), [("P", 0, 1), ("RGB", (0, 9, 0), "red"), ("I;16", 7, 9)]
)
def test_a_colour_that_stands_for_transparency_stays_transparent(mode, clear, ink):
    image = Image.new(mode, (400, 400), clear)
    if mode == "P":
        image.putpalette([0, 0, 0, 255, 0, 0])
    image.paste(Image.new(mode, (200, 400), ink))
    alpha = read(scaled(saved(image, transparency=clear), (40, 40))).getchannel("A")
    assert (alpha.getpixel((5, 5)), alpha.getpixel((35, 5))) == (255, 0)


def test_a_profile_is_applied():
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    red_and_blue_swapped = (
        srgb.replace(b"rXYZ", b"_XYZ").replace(b"bXYZ", b"rXYZ").replace(b"_XYZ", b"bXYZ")
    )
    content = saved(Image.new("RGB", (80, 80), "red"), icc_profile=red_and_blue_swapped)
    image = read(scaled(content, (40, 40)))
    assert image.getpixel((9, 9)) == pytest.approx((0, 0, 255), abs=2) and not image.info


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
@pytest.mark.parametrize(("width", "expected"), [(1600, (200, 400)), (80, (40, 80))])
def test_a_photograph_is_turned_upright_and_loses_its_place(db, kind, width, expected):
    image, exif = Image.new("RGB", (width, width // 2), "white"), Image.Exif()
    image.paste("black", (0, 0, width // 2, width // 2))
    exif[ExifTags.Base.Orientation] = 6  # The left edge is the top.
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitudeRef: "N"}
    stored = read(store_picture(content=saved(image, kind, exif=exif), box_mm=BOX).content)
    assert stored.size == expected and not stored.getexif()
    grey = stored.convert("L")
    assert grey.getpixel((9, 9)) < 9 and grey.getpixel((9, stored.height - 9)) > 245


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_a_small_picture_stays_as_it_is(db, kind):
    content = picture(kind, size=(800, 300))
    assert store_picture(content=content, box_mm=BOX).content == content


def test_one_that_was_stored_whole_is_scaled_for_print_and_not_changed(db):
    content = saved(Image.fromarray(noise(900, 1200, 3)), "JPEG")
    whole = store_file(content=content)
    printed = base64.b64decode(printable_uri(whole.sha256, BOX).partition(",")[2])
    assert read(printed).size == (400, 300)
    assert [bytes(one.content) for one in StoredFile.objects.all()] == [content]
    assert printable_uri(None, BOX) == ""


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (png_file(10_000, 6001, 8, 0, b""), "10000 × 6001 pixels.* 60.1 megapixels.* limit is 60"),
        (png_file(20_000, 20_000, 8, 0, b""), "too large"),
        (picture()[:60], "damaged"),
        (png_file(2000, 2000, 8, 0, bytes(2001)), "damaged"),
        (b"\0\0\0\x18ftypheic\0\0\0\0", "format is HEIC"),
        (b"RIFF\0\0\0\0WEBPVP8 ", "format is WebP"),
        (b"<?xml version='1.0'?>\n<!-- Logo -->\n<svg/>", "format is SVG"),
        (b"%PDF-1.7", "format is PDF"),
    ],
    ids=range(8),
)
def test_a_refusal_names_its_cause(content, cause):
    with translation.override("en"), pytest.raises(ValidationError, match=cause):
        store_picture(content=content, box_mm=BOX)


def test_the_api_scales_a_signature_and_tells_the_size_of_one_too_large(lab):
    api = Api(lab.users["technician"])
    api.put("me/signature/", picture("JPEG", size=(4000, 3000)), expect=204)
    assert read(api.get("me/signature/").content).height == 237  # 15 mm at 400 dpi.
    headers = {"Accept-Language": "en"}
    refusal = api.put("me/signature/", bytes(MAX_BYTES + 2**20), headers=headers, expect=413)
    assert refusal["detail"] == "The file is larger than 25 MB: it has 26.0 MB."


def test_too_many_bytes_are_told_with_the_limit():
    with translation.override("en"), pytest.raises(ValidationError, match=r"25 MB: it has 25.1 MB"):
        check_file(bytes(MAX_BYTES + 1), IMAGES)
