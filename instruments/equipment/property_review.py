"""What procedures will make of a property as it was typed: its name, its unit and its value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from calibration_lab.numbers import parse_number
from calibration_lab.tables.fields import fold
from calibration_lab.units import compatible

from .models import Property, TypeProperty
from .wanted_properties import READING_UNIT, Holder, Wanted, concerning, merged

_MOST_LIKELY = 6
_SHORTEST_WORD = 4


def holder_of(stated: Property | TypeProperty) -> Holder:
    return stated.equipment if isinstance(stated, Property) else stated.equipment_type


def _words(text: str) -> set[str]:
    return set(map(fold, re.findall(r"[^\W_]+", text)))


def _spellings(wanted: Wanted) -> list[str]:
    return [wanted.name, *wanted.spellings]


def _spelled_so(typed: str, wanted: Sequence[Wanted]) -> list[Wanted]:
    return [one for one in wanted if fold(typed) and fold(typed) in map(fold, _spellings(one))]


def _containing(typed: str, wanted: Sequence[Wanted]) -> list[Wanted]:
    if len(fold(typed)) < _SHORTEST_WORD:
        return []
    words = _words(typed)
    return [one for one in wanted if any(words <= _words(text) for text in _spellings(one))]


def _close_to(typed: str, wanted: Sequence[Wanted]) -> list[Wanted]:
    """Those whose name, label or label's first word is a slip of the keys away."""
    forms = [
        (fold(form), one)
        for one in wanted
        for text in _spellings(one)
        for form in (text, text.partition(" ")[0])
    ]
    close = get_close_matches(fold(typed), {form for form, _one in forms}, n=20, cutoff=0.8)
    return [one for form, one in forms if form in close and len(form) >= _SHORTEST_WORD]


@dataclass(frozen=True)
class Review:
    label: str  # Empty where no procedure uses the name.
    value: str  # A choice by its label.
    likely: Sequence[Wanted] = ()
    warning: str = ""

    @property
    def is_used(self) -> bool:
        return bool(self.label)


class Reviewer:
    """For one card. What is asked of such equipment goes before what is asked of any other."""

    def __init__(self, wanted: Sequence[Wanted], holder: Holder) -> None:
        prefetch_related_objects([holder], "channels")
        self.wanted, self.holder = wanted, holder
        self.channels: list[Any] = list(holder.channels.all())

    def _nearest(self, wanted: Sequence[Wanted]) -> list[Wanted]:
        return concerning(wanted, self.holder, self.channels) or list(wanted)

    def named(self, name: str) -> list[Wanted]:
        return self._nearest([one for one in self.wanted if one.name == name])

    def certain_name(self, typed: str) -> str:
        """Where it is a name, or a whole name or label in any case and no part of a rival's."""
        if self.named(typed):
            return typed
        names = {one.name for one in self._nearest(_spelled_so(typed, self.wanted))}
        rivals = concerning(_containing(typed, self.wanted), self.holder, self.channels)
        return names.pop() if len(names) == 1 and names >= {one.name for one in rivals} else ""

    def likely(self, typed: str) -> list[Wanted]:
        found = _spelled_so(typed, self.wanted) + _containing(typed, self.wanted)
        names = [one.name for one in self._nearest(found or _close_to(typed, self.wanted))]
        return [merged(self.named(name))[0] for name in list(dict.fromkeys(names))[:_MOST_LIKELY]]

    def fault(
        self, name: str, value: str, unit: str, channel: Any = None
    ) -> tuple[str, str] | None:
        """The key at fault and why, where no procedure could read it. A table has no `value`."""
        channels = [channel] if channel else self.channels
        wanted = self.named(name)
        faults = [_fault(one, value, unit, channels) for one in wanted]
        return faults[0] if wanted and all(faults) else None

    def review(self, stated: Property | TypeProperty) -> Review:
        if not (wanted := self.named(stated.name)):
            likely = self.likely(stated.name)
            warning = _("No procedure in use reads this name, so it has no effect.")
            if likely:
                names = "; ".join(f"{one.label} ({one.name})" for one in likely)
                warning += " " + _("It may be meant as: %(names)s.") % {"names": names}
            return Review("", stated.value_text, likely, warning)
        option = next(filter(None, (one.option(stated.value) for one in wanted)), None)
        channel = next((one for one in self.channels if one.pk == stated.channel_id), None)
        fault = self.fault(stated.name, stated.value, stated.unit, channel)
        value = option.label if option else stated.value_text
        return Review(merged(wanted)[0].label, value, warning=fault[1] if fault else "")


def _fault(wanted: Wanted, value: str, unit: str, channels: list[Any]) -> tuple[str, str] | None:
    if wanted.options and wanted.option(value) is None:
        labels = "; ".join(option.label for option in wanted.options)
        return "value", _("Procedures take only one of these: %(choices)s.") % {"choices": labels}
    if wanted.name == READING_UNIT and not (
        value == "°C" or compatible(value, "Ω") or compatible(value, "V")
    ):
        return "value", _("Give a unit of resistance or of voltage, or °C.")
    if not wanted.is_figure:
        return None
    if value and parse_number(value.removesuffix(unit)) is None:
        return "value", _("“%(text)s” is not a number.") % {"text": value}
    if wanted.takes(unit, channels):
        return None
    if needed := ", ".join(wanted.units(channels)):
        problem = _("Procedures need this in %(needed)s, and %(unit)s does not convert to that.")
        return "unit", problem % {"needed": needed, "unit": unit}
    return "unit", _("Procedures need this as a bare number. Leave out %(unit)s.") % {"unit": unit}
