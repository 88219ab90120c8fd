"""Whether a font on this server can print a character."""

from functools import cache
from html import escape
from typing import Any

from .paths import FALLBACK_FONTS
from .pdf import render_pdf

# Up to here come the Latin letters, which the bundled fonts have.
_LAST_LATIN = "\u017f"
# By character, whether it has a font. A process does not notice fonts installed after its start.
_tried: dict[str, bool] = {}


@cache
def _bundled() -> frozenset[str]:
    from fontTools.ttLib import TTFont

    with TTFont(FALLBACK_FONTS / "DejaVuSans.ttf", lazy=True) as font:
        return frozenset(map(chr, font.getBestCmap()))


def _try_printing(characters: set[str]) -> None:
    """Only the renderer knows which of the system's fonts it would fall back on."""

    def note(document: Any, _pdf: Any) -> None:
        missing = {chr(code) for font in document.fonts.values() for code in font.missing}
        _tried.update({character: character not in missing for character in characters})

    render_pdf(f"<p>{escape(' '.join(characters))}</p>", finisher=note)


def first_without_a_font(text: str) -> int | None:
    """The index of the first character that would print as an empty box."""
    unusual = {one for one in set(text) if one > _LAST_LATIN and not one.isspace()}
    doubtful = unusual and unusual - _bundled()
    if untried := doubtful - _tried.keys():
        _try_printing(untried)
    return min((text.index(one) for one in doubtful if not _tried[one]), default=None)
