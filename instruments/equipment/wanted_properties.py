"""The properties that procedures ask of equipment, and which of them concern a given card."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration_lab.subjects import Hook
from calibration_lab.tables.fields import in_every_language
from calibration_lab.units import compatible

from .kinds import may_match, possible_kinds
from .models import Equipment, EquipmentType

Holder = Equipment | EquipmentType
# A channel states these itself, so no form offers them.
OF_THE_CHANNEL = ("resolution", "range_min", "range_max", "nominal_value")
SEVERAL = _("For several procedures")
READING_UNIT = "reading_unit"
_LIMIT = " (±)"
_MOST_LABELS = 4
_STANDARD = Equipment.Role.STANDARD


@dataclass(frozen=True)
class Option:
    name: str
    label: str
    spellings: Collection[str]  # Its name, and its label in each language.


@dataclass(frozen=True)
class Wanted:
    """One procedure's need of a property. Texts are in the active language."""

    name: str
    label: str
    spellings: Collection[str]  # Its label in each language.
    role: str  # Of `Equipment.Role`.
    group: str  # The heading under which it is offered.
    unit: str | None = ""  # None for that of the channel.
    help: str = ""
    options: Sequence[Option] = ()
    is_text: bool = False
    may_be_relative: bool = False  # It may be in per cent instead.
    fields: Sequence[str] = ()  # Of measurement. Empty for all.
    # Whether it is asked of equipment with this channel.
    suits: Callable[[Any], bool] = field(default=lambda channel: True, compare=False)

    @property
    def is_figure(self) -> bool:
        return not (self.options or self.is_text)

    def option(self, text: str) -> Option | None:
        spelled = text.casefold()
        return next((o for o in self.options if spelled in map(str.casefold, o.spellings)), None)

    def units(self, channels: Iterable[Any]) -> list[str]:
        if self.unit is not None:
            return [self.unit]
        return list(dict.fromkeys(channel.unit for channel in channels))

    def takes(self, unit: str, channels: Iterable[Any]) -> bool:
        """A figure without a unit is read in the procedure's."""
        needed = self.units(channels)
        if not unit or (self.unit is None and "" in needed):
            return True
        if self.may_be_relative:
            needed.append("%")
        return any(unit == one or compatible(unit, one) for one in needed)


# Gives all that the procedures in use ask for.
WANTED_PROPERTIES = Hook[Callable[[], Iterable[Wanted]]]()


def _of_a_standard(name: str, label: Any, about: Any, **more: Any) -> Wanted:
    spellings, group = in_every_language(label), str(_("As a standard"))
    return Wanted(name, str(label), spellings, _STANDARD, group, help=str(about), **more)


def _is_a_thermometer(channel: Any) -> bool:
    return may_match(possible_kinds(channel.quantity_kind, channel.unit), ["temperature"])


def _of_any_standard() -> list[Wanted]:
    """The program reads these itself, whatever the procedure."""
    return [
        _of_a_standard(
            "drift",
            _("Drift of a standard"),
            _("The limit (±) of its change between calibrations. It may be in %, such as 0.02 %."),
            unit=None,
            may_be_relative=True,
        ),
        _of_a_standard(
            READING_UNIT,
            _("Unit in which it is read"),
            _("Only with coefficients on its certificate: such as mV, or °C if it applies them."),
            is_text=True,
            suits=_is_a_thermometer,
        ),
        _of_a_standard(
            "class",
            _("Accuracy class"),
            _("Of a piece, or of the whole set."),
            is_text=True,
            suits=lambda channel: channel.nominal_value is not None,
        ),
    ]


def all_wanted() -> list[Wanted]:
    asked = [wanted for offer in WANTED_PROPERTIES for wanted in offer()]
    with_options = {wanted.name for wanted in asked if wanted.options}
    return [*(one for one in _of_any_standard() if one.name not in with_options), *asked]


def _beyond(first: list[str], words: list[str]) -> list[str]:
    """The words after those with which both begin."""
    return next((words[at:] for at in range(len(words)) if words[: at + 1] != first[: at + 1]), [])


def _common_label(labels: Sequence[str]) -> str:
    """Such as "Inhomogeneity of the bath / plate", with the most usual first."""
    counted = Counter(label.removesuffix(_LIMIT) for label in labels).most_common(_MOST_LABELS)
    first, *others = (label.split(" ") for label, _count in counted)
    endings = [_beyond(first, words) for words in others]
    ending = _LIMIT if any(label.endswith(_LIMIT) for label in labels) else ""
    return " / ".join(" ".join(words) for words in (first, *endings) if words) + ending


def merged(wanted: Iterable[Wanted]) -> list[Wanted]:
    """One of each name, with the labels and choices that all its procedures give it."""
    by_name: dict[str, list[Wanted]] = {}
    for one in wanted:
        by_name.setdefault(one.name, []).append(one)
    return [
        replace(
            same[0],
            label=_common_label([one.label for one in same]),
            group=same[0].group if len({one.group for one in same}) == 1 else str(SEVERAL),
            options=same[0].options and [*{o.name: o for w in same for o in w.options}.values()],
        )
        for same in by_name.values()
    ]


def roles_of(holder: Holder) -> Collection[str]:
    """Equipment of one type may serve in any."""
    return holder.roles if isinstance(holder, Equipment) else Equipment.Role.values


def concerning(wanted: Iterable[Wanted], holder: Holder, channels: Sequence[Any]) -> list[Wanted]:
    """Those asked of equipment in its roles and of its kind. Without a unit it may be of any."""
    distinct = {(c.unit, c.quantity_kind, c.nominal_value is None): c for c in channels}.values()
    return [
        one
        for one in wanted
        if one.role in roles_of(holder)
        if any(not channel.unit or one.suits(channel) for channel in distinct)
    ]
