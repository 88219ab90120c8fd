"""HTML to PDF, with nothing fetched but our own fonts and embedded data."""

import atexit
import logging
import os
import re
import threading
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from .apart import Progress, apart, in_a_helper, report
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
_MARKUP = re.compile("<[^>]*>")
# In elements, of which one takes as long as about five words. Some four seconds' work.
_LONG_FROM = 10_000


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


def _render(html: str, *stylesheets: str, **options: Any) -> bytes:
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


class _PageCounter(logging.Handler):
    """WeasyPrint tells of its progress only in its log, and goes over the pages more than once."""

    pages = 0

    def emit(self, record: logging.LogRecord) -> None:
        if found := re.search(r"Page (\d+)", record.getMessage()):
            self.pages = max(self.pages, int(found[1]))
            report(self.pages)


def _render_counting_pages(html: str, *stylesheets: str) -> bytes:
    log, counter = logging.getLogger("weasyprint.progress"), _PageCounter()
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [counter], False
    return _render(html, *stylesheets)


def is_long(html: str) -> bool:
    """Whether its PDF takes longer than someone should have to wait without a word."""
    if len(html) < 5 * _LONG_FROM:
        return False
    text, tags = _MARKUP.subn(" ", html)
    return tags - html.count("</") + len(text.split()) / 5 > _LONG_FROM


def render_long_pdf(html: str, *stylesheets: str, progress: Progress | None = None) -> bytes:
    """In a process of its own. `progress` hears how many pages have been laid out."""
    work = partial(_render_counting_pages, html, *stylesheets)
    return in_a_helper(work, is_long=True, progress=progress)


def render_pdf(html: str, *stylesheets: str, **options: Any) -> bytes:
    """`stylesheets` are static files, applied after print.css; `options` go to WeasyPrint.

    Issuing gives options, and renders in its own process while it holds the archive's lock. So
    that it finds the renderer free, a web process leaves all other documents to helpers, and any
    process the long ones.
    """
    if options:
        return _render(html, *stylesheets, **options)
    if is_long(html):
        return render_long_pdf(html, *stylesheets)
    return apart(partial(_render, html, *stylesheets))
