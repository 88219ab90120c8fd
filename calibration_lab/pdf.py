"""HTML to PDF, with nothing fetched but our own fonts and embedded data."""

import atexit
import os
import re
import threading
from functools import cache
from typing import TYPE_CHECKING, Any

from .paths import ASSETS, FALLBACK_FONTS, TEXT_FONTS

if TYPE_CHECKING:
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher

_FACES = (
    ("Source Sans Pro", 400, "normal", TEXT_FONTS / "SourceSansPro-Regular.ttf"),
    ("Source Sans Pro", 400, "italic", TEXT_FONTS / "SourceSansPro-It.ttf"),
    ("Source Sans Pro", 600, "normal", TEXT_FONTS / "SourceSansPro-Semibold.ttf"),
    ("Source Sans Pro", 600, "italic", TEXT_FONTS / "SourceSansPro-SemiboldIt.ttf"),
    ("DejaVu Sans", 400, "normal", FALLBACK_FONTS / "DejaVuSans.ttf"),
    ("DejaVu Sans", 400, "italic", FALLBACK_FONTS / "DejaVuSans-Oblique.ttf"),
)
# Line breaks as Word and macOS paste them, which would print as empty boxes.
_LINE_BREAKS = re.compile("[\v\f\x85\u2028\u2029]")
# Pango's font map, which all documents share, is not safe across threads.
_LOCK = threading.Lock()


def _fetcher() -> "URLFetcher":
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    fonts = {path.as_uri(): path for *_, path in _FACES}

    class OwnAssets(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> URLFetcherResponse:
            if url in fonts:
                return URLFetcherResponse(url, fonts[url].read_bytes())
            return super().fetch(url, headers)

    return OwnAssets(allowed_protocols={"data"})


@cache
def _fonts() -> "FontConfiguration":
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration

    configuration = FontConfiguration()
    rules = "".join(
        f'@font-face {{font-family: "{family}"; font-weight: {weight}; font-style: {style};'
        f' src: url("{path.as_uri()}")}}'
        for family, weight, style, path in _FACES
    )
    CSS(string=rules, font_config=configuration, url_fetcher=_fetcher())
    return configuration


@cache
def _stylesheet(name: str) -> "CSS":
    from weasyprint import CSS

    text = (ASSETS / "static" / name).read_text(encoding="utf-8")
    return CSS(string=text, font_config=_fonts(), url_fetcher=_fetcher())


# The fonts remove their temporary folder when collected, which fails once Python is closing.
@atexit.register
def _forget_fonts() -> None:
    _fonts.cache_clear()
    _stylesheet.cache_clear()


def _renew_font_files() -> bool:
    """WeasyPrint keeps copies of the fonts in the temporary folder, where systems sweep away old
    files. With a copy gone, it would leave that font's text out of the PDF without a word."""
    try:
        copies = list(_fonts()._folder.iterdir())
        for copy in copies:
            os.utime(copy)
    except FileNotFoundError:
        return False
    return len(copies) == len(_FACES)


def render_pdf(html: str, *stylesheets: str, **options: Any) -> bytes:
    """`stylesheets` are static files, applied after print.css; `options` go to WeasyPrint."""
    from weasyprint import HTML

    with _LOCK:
        if not _renew_font_files():
            _forget_fonts()
        sheets = [_stylesheet(name) for name in ("calibration_lab/print.css", *stylesheets)]
        document = HTML(string=_LINE_BREAKS.sub("\n", html), url_fetcher=_fetcher())
        content = bytes(document.write_pdf(stylesheets=sheets, font_config=_fonts(), **options))
        if not _renew_font_files():
            raise RuntimeError("The fonts were removed from the temporary folder meanwhile.")
        return content
