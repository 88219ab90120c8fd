"""Characters that make a text read as something other than what is stored, or that cannot be
printed at all. Forms, serializers, tables, a run's cells and `save_record` all ask here."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.functional import Promise
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from .errors import dotted

Path = tuple[str | int, ...]

_CONTROLS = "\x00-\x08\x0e-\x1f\x7f-\x9f"
_DIRECTIONS = "\u061c\u200e\u200f\u202a-\u202e\u2066-\u206f"
_PRIVATE = "\ue000-\uf8ff\U000f0000-\U000ffffd\U00100000-\U0010fffd"
# Halves of surrogate pairs, noncharacters, annotations, placeholders of objects, and tags.
_NOT_TEXT = "\ud800-\udfff\ufdd0-\ufdef\ufff9-\ufffc\U000e0000-\U000e007f" + "".join(
    chr(plane + last) for plane in range(0, 0x110000, 0x10000) for last in (0xFFFE, 0xFFFF)
)
_REFUSED = f"{_CONTROLS}{_DIRECTIONS}{_PRIVATE}{_NOT_TEXT}"
# The byte-order mark, spaces without width, and the invisible operators of Word's equations.
_WIDTHLESS = "\u180e\u200b\u2060-\u2064\ufeff"
_WORDS_BREAKS = "\v\f\u2028\u2029"
# They say "left to right", or end a stretch, so among such letters they change nothing.
_LEFT_TO_RIGHT = "\u200e\u202a\u202c\u202d\u2066\u2068\u2069"

_UNFIT = re.compile(f"[{_REFUSED}]")
_UNFIT_IN_A_LINE = re.compile(f"[{_REFUSED}\t\n\r]")
_DROPPED = re.compile(f"[{_WIDTHLESS}]")
_WORDS_BREAK = re.compile(f"[{_WORDS_BREAKS}]")
_LINE = re.compile(r"[^\r\n]+")
_RIGHT_TO_LEFT_LETTER = re.compile(
    "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
)
# A right-to-left mark is idle at the very end, and where Windows undoes it at once, as in dates.
_IDLE_MARKS = re.compile(f"(?:[{_LEFT_TO_RIGHT}]|\u200f(?=\u200e|$))+")
_KINDS = {
    "[\t\n\r]": gettext_lazy("a tab or line break in a text of one line"),
    f"[{_CONTROLS}]": gettext_lazy("an invisible control character"),
    f"[{_DIRECTIONS}]": gettext_lazy("an invisible character that changes the direction of text"),
    f"[{_PRIVATE}]": gettext_lazy("a character that only its own symbol font can show"),
}
_SHOWN_AROUND = 20


@dataclass(frozen=True)
class Unfit:
    """One character of a text. As a string, it says which, where, and what to do."""

    text: str
    index: int
    has_no_font: bool = False

    def __str__(self) -> str:
        character = self.text[self.index]
        *earlier, before = re.split(r"\r\n|\r|\n", self.text[: self.index])
        after = re.split(r"[\r\n]", self.text[self.index + 1 :])[0]
        kinds = (kind for pattern, kind in _KINDS.items() if re.match(pattern, character))
        other = (
            _("a character that no font on the server has")
            if self.has_no_font
            else _("a character that cannot be printed")
        )
        start = "…" * (len(before) > _SHOWN_AROUND) + before[-_SHOWN_AROUND:]
        end = after[:_SHOWN_AROUND] + "…" * (len(after) > _SHOWN_AROUND)
        problem = _(
            "At position %(position)s there is %(kind)s (%(code)s): “%(text)s”. "
            "Delete it, or type the text again."
        ) % {
            "position": len(before) + 1,
            "kind": next(kinds, other),
            "code": _code(character),
            "text": _UNFIT.sub("□", f"{start}□{end}"),
        }
        return _("Line %(line)s: ") % {"line": len(earlier) + 1} + problem if earlier else problem


def _code(character: str) -> str:
    return f"U+{ord(character):04X}"


def spelled_out(text: str) -> str:
    """For a text that has to be shown and cannot be mended: "12[U+202E]345"."""
    return _UNFIT.sub(lambda found: f"[{_code(found[0])}]", text)


def flattened(text: str) -> str:
    """Fit for a header or a message: no line break, and no other control character."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def with_stand_ins(text: str, stand_in: str) -> str:
    return _UNFIT.sub(stand_in, without_idle_marks(text))


def changes_direction(character: str) -> bool:
    return bool(re.match(f"[{_DIRECTIONS}]", character))


def has_right_to_left_letters(text: str) -> bool:
    return bool(_RIGHT_TO_LEFT_LETTER.search(text))


def _line_without_marks(line: str, *, within_words: bool) -> str:
    def what_stays(marks: re.Match[str]) -> str:
        before, after = line[marks.start() - 1 : marks.start()], line[marks.end() : marks.end() + 1]
        return marks[0] if before.isalnum() and after.isalnum() else ""

    if has_right_to_left_letters(line):
        return line
    return _IDLE_MARKS.sub("" if within_words else what_stays, line)


def without_idle_marks(text: str, *, within_words: bool = True) -> str:
    """Without what is invisible and changes nothing, as Excel and Outlook put around a value."""
    if text.isascii():
        return text
    text = _DROPPED.sub("", text)
    if not _UNFIT.search(text):
        return text
    return _LINE.sub(lambda line: _line_without_marks(line[0], within_words=within_words), text)


def tidied(text: str, *, one_line: bool = False) -> str:
    """What is kept of an entered text. A mark inside a word is not from copying it, so it stays
    to be refused."""
    text = without_idle_marks(text, within_words=False)
    return _WORDS_BREAK.sub(" ", text) if one_line else text


def first_unfit(text: str, *, one_line: bool = False) -> Unfit | None:
    """Space around the text is passed over, as it is not stored."""
    start = len(text) - len(text.lstrip())
    found = (_UNFIT_IN_A_LINE if one_line else _UNFIT).search(text, start, len(text.rstrip()))
    return Unfit(text, found.start()) if found else None


def misprinted(text: str) -> Unfit | None:
    """For a text that is stored already: only what would not come out as it is. U+0085 prints as
    a line break."""
    return first_unfit(without_idle_marks(text).replace("\x85", "\n"))


def entered_text(text: str, *, one_line: bool = False, field: str = "") -> str:
    """The text as it is to be stored. Refuses one with an unfit character, under `field`."""
    text = tidied(text, one_line=one_line)
    if unfit := first_unfit(text, one_line=one_line):
        raise ValidationError({field: str(unfit)} if field else str(unfit))
    return text


def named_refusal(label: str | Promise | None, unfit: Unfit) -> ValidationError:
    return ValidationError(f"{capfirst(str(label))}: {unfit}" if label else str(unfit))


def texts_in(value: Any, path: Path = ()) -> Iterator[tuple[Path, str]]:
    """Every text in nested lists and mappings, with its place. A key has that of its mapping."""
    if isinstance(value, str):
        yield path, value
    elif isinstance(value, Mapping):
        for key, inner in value.items():
            yield from texts_in(key, path)
            yield from texts_in(inner, (*path, key))
    elif isinstance(value, list | tuple):
        for index, inner in enumerate(value):
            yield from texts_in(inner, (*path, index))


def all_tidied(value: Any, *, one_line: bool = False) -> Any:
    if isinstance(value, str):
        return tidied(value, one_line=one_line)
    if isinstance(value, dict):
        return {key: all_tidied(inner) for key, inner in value.items()}
    return [all_tidied(inner) for inner in value] if isinstance(value, list) else value


def refusals_in(value: Any, *, stored: Any = None) -> dict[str, str]:
    """By place, for nested data. What is `stored` already passes, so that it can be mended bit by
    bit."""
    known = {text for _path, text in texts_in(stored)}
    return {
        spelled_out(dotted(path)): str(unfit)
        for path, text in texts_in(value)
        if text not in known and (unfit := first_unfit(text))
    }
