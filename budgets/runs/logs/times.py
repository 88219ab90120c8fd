"""Shifts of a clock and times of day, as a page shows and takes them."""

import re
from datetime import timezone

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.numbers import NBSP, format_date

from ...engine.logged.trace import Span
from .samples import moment

_SHIFT = re.compile(r"([-−+]?)\s*(\d{1,7}):([0-5]\d)(?::([0-5]\d))?")


def shift_text(seconds: int) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    text = f"{minutes // 60}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
    return text if not seconds else f"{'+' if seconds > 0 else '−'}{text}"


def parse_shift(text: str) -> int:
    if text.strip() in ("", "0"):
        return 0
    if not (found := _SHIFT.fullmatch(text.strip())):
        problem = _("“%(text)s” is no shift. Write hours and minutes, such as −1:00.")
        raise ValidationError(problem % {"text": text[:60]})
    seconds = 3600 * int(found[2]) + 60 * int(found[3]) + int(found[4] or 0)
    return seconds if found[1] in ("", "+") else -seconds


def field_text(seconds: float, zone: timezone) -> str:
    """As an input of the type datetime-local holds it."""
    return f"{moment(seconds).astimezone(zone):%Y-%m-%dT%H:%M:%S}"


def span_text(span: Span, zone: timezone) -> str:
    start, end = (moment(one).astimezone(zone) for one in (span.start, span.end))
    days = [f"{format_date(one.date())}{NBSP}" for one in (start, end)]
    return f"{days[0]}{start:%H:%M:%S} – {days[1] if days[1] != days[0] else ''}{end:%H:%M:%S}"
