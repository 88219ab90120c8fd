"""Whose readings each column of a set-up's logs holds, where the user has not said so."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db.models import Max
from django.utils.translation import gettext as _

from calibration_lab.tables.fields import fold
from instruments.equipment.models import Equipment

from ...engine.logged.clocks import follows
from .layout import Layout, Target
from .models import LogExcerpt
from .samples import converts, in_unit
from .sources import Source

# A shorter number in a name is as likely that of a scanner's channel.
_SHORTEST_IN_A_NAME = 4


def _plain(number: str) -> str:
    return fold(number).lstrip("0")


def numbers_of(equipment: Equipment) -> list[str]:
    parts = [part.serial_number for part in equipment.parts.all()]
    return [one for one in (equipment.serial_number, *parts, equipment.inventory_number) if one]


def has_number(equipment: Equipment, stated: Iterable[str]) -> bool:
    return bool({*map(_plain, numbers_of(equipment))} & {*map(_plain, stated)} - {""})


def _is_named_in(equipment: Equipment, text: str) -> bool:
    for number in numbers_of(equipment):
        pieces = map(re.escape, re.findall(r"[^\W_]+", number))
        pattern = rf"(?<![^\W_])(?:s/?n)?{'[-_ /.]?'.join(pieces)}(?![^\W_])"
        if len(fold(number)) >= _SHORTEST_IN_A_NAME and re.search(pattern, text, re.IGNORECASE):
            return True
    return False


def _owner(source: Source, equipment: Sequence[Equipment]) -> tuple[Equipment | None, str]:
    """The column's own word goes before the file's. A file's name counts only if nothing in the
    file names a number, since files get renamed."""
    series, by_number = source.series, _("by its serial number")
    attempts = [
        ([one for one in equipment if has_number(one, series.serial_numbers)], by_number),
        ([one for one in equipment if _is_named_in(one, series.name)], _("by its heading")),
    ]
    if not series.serial_numbers:
        stated = source.file.serial_numbers
        attempts.append(([one for one in equipment if has_number(one, stated)], by_number))
    if not source.series.stated_numbers:
        named = [one for one in equipment if _is_named_in(one, source.file.file_name)]
        attempts.append((named, _("by the file's name")))
    found, why = next((attempt for attempt in attempts if attempt[0]), ([], ""))
    return (found[0], why) if len(found) == 1 else (None, "")


def _type_of(equipment: Equipment) -> object:
    """An instrument without a type is like itself alone."""
    if equipment.equipment_type_id:
        return "catalogue", equipment.equipment_type_id
    return (fold(equipment.manufacturer), fold(equipment.type)) if equipment.type else equipment.pk


@dataclass(frozen=True)
class _Precedent:
    """What a column of some name was taken for."""

    equipment: Equipment
    channel_name: str
    input: str
    unit: str
    serial_numbers: list[str]

    def is_like(self, target: Target) -> bool:
        if target.equipment is None or target.input != self.input:
            return False
        if target.channel is None:
            return target.equipment == self.equipment
        is_same_type = _type_of(target.equipment) == _type_of(self.equipment)
        return is_same_type and target.channel.name == self.channel_name


def _precedents(sources: Sequence[Source], layout: Layout) -> dict[str, list[_Precedent]]:
    """By the column's name and the newest first: the user's word here, then what filled grids."""
    found = defaultdict(list)
    for source in sources:
        if (target := source.target) and target.equipment and target.channel:
            unit, name = source.series.chosen_unit, target.channel.name
            precedent = _Precedent(target.equipment, name, target.input, unit, [])
            found[source.series.name].append(precedent)
    earlier = LogExcerpt.objects.filter(series__name__in={one.series.name for one in sources})
    kinds = earlier.exclude(setup=layout.setup).values(
        *("series__name", "channel_name", "input", "equipment__type", "equipment__manufacturer"),
        *("equipment__equipment_type", "equipment__customer"),
    )
    latest = LogExcerpt.objects.filter(pk__in=kinds.annotate(last=Max("pk")).values("last"))
    excerpts = latest.select_related("series__file", "equipment").order_by("-pk")
    for one in excerpts.defer("series__samples", "series__texts"):
        if one.equipment:
            numbers, unit = one.series.stated_numbers, one.series.chosen_unit
            precedent = _Precedent(one.equipment, one.channel_name, one.input, unit, numbers)
            found[one.series.name].append(precedent)
    return found


class _Matcher:
    def __init__(self, sources: Sequence[Source], layout: Layout) -> None:
        self.sources, self.layout = sources, layout
        self.targets = list(layout.targets.values())
        self.precedents = _precedents(sources, layout)
        equipment = list({one.equipment: None for one in self.targets if one.equipment})
        self.owners = {source: _owner(source, equipment) for source in sources}

    def _is_open(self, source: Source) -> bool:
        return (
            not source.target and source.series.target is None and bool(source.series.sample_count)
        )

    def _free(self, targets: Iterable[Target], among: Iterable[Source]) -> list[Target]:
        taken = {source.target.key for source in among if source.target}
        return [target for target in targets if target.key not in taken]

    def _as_before(self, source: Source, targets: Sequence[Target]) -> bool:
        for precedent in self.precedents.get(source.series.name, ()):
            fitting = [one for one in targets if precedent.is_like(one) and source.fits(one)]
            # Nothing but its name speaks for an unknown file, so it must be from the same device.
            is_known = (
                self.owners[source][0] or precedent.serial_numbers == source.series.stated_numbers
            )
            if len(fitting) == 1 and is_known:
                source.target = fitting[0]
                if not source.series.stated_unit:
                    source.remembered_unit = precedent.unit
                return True
        return False

    def within(self, owner: Equipment, sources: Sequence[Source]) -> None:
        """The columns of one file that belong to one piece of equipment."""
        own = [target for target in self.targets if target.equipment == owner]
        for source in filter(self._is_open, sources):
            free = self._free(own, sources)
            named = [
                t for t in free if t.channel and fold(t.channel.name) == fold(source.series.name)
            ]
            if self._as_before(source, free):
                source.why = f"{self.owners[source][1]}, {_('as before for this type')}"
            elif len(named) == 1 and source.fits(named[0]):
                source.target, source.why = named[0], self.owners[source][1]
        for target in self._free(own, sources):
            alike = [one for one in self._free(own, sources) if one.units == target.units]
            fitting = [one for one in filter(self._is_open, sources) if one.fits(target)]
            fitting = [one for one in fitting if one.known_unit] or fitting
            if len(fitting) == len(alike):
                for source, one in zip(fitting, alike, strict=True):
                    why = self.owners[source][1]
                    source.target = one
                    source.why = f"{why}, {_('in the order of the channels')}" if alike[1:] else why

    def without_owner(self) -> None:
        shared = [target for target in self.targets if target.run is None]
        # With several instruments of one type, a column's name does not say whose it is.
        targets = self.targets if len(self.layout.runs) == 1 else shared
        strays = [one for one in self.sources if not self.owners[one][0] and self._is_open(one)]
        for source in strays:
            rivals = [one for one in strays if one.series.name == source.series.name]
            if len(rivals) == 1 and self._as_before(source, self._free(targets, self.sources)):
                source.why = _("as last time")
        read = {source.target.run for source in self.sources if source.target}
        if read >= set(self.layout.runs.values()):
            for target in self._free(shared, self.sources):
                self._by_elimination(target, list(filter(self._is_open, strays)))

    def _by_elimination(self, target: Target, strays: Sequence[Source]) -> None:
        """A file with a serial number may be of a logger that is missing from the set-up."""
        unit = target.units[0]
        models = (one for one in self.sources if one.target and converts(one.unit, unit))
        model = next((one for one in models if one.target and one.target.run), None)
        used = {source.file for source in self.sources if source.target and source.target.run}
        likely = [
            one
            for one in strays
            if model
            and not (one.series.stated_numbers or one.file in used)
            and converts(one.known_unit or unit, unit)
            and follows(model.trace_in(unit), in_unit(one.trace, one.known_unit or unit, unit))
        ]
        rivals = [one for one in self.targets if one.run is None and one.units == target.units]
        if len(likely) == 1 and sum(bool(one.equipment) for one in rivals) <= bool(
            target.equipment
        ):
            likely[0].target = target
            likely[0].why = _("the only other column that follows the instruments")


def propose_targets(sources: Sequence[Source], layout: Layout) -> None:
    """Gives each source its target: the chosen one, or else the one that the file points to."""
    for source in sources:
        source.target = layout.targets.get(source.series.target or "")
    matcher = _Matcher(sources, layout)
    by_owner = defaultdict(list)
    for source, (owner, _why) in matcher.owners.items():
        if owner:
            by_owner[owner, source.file].append(source)
    for (owner, _file), own in by_owner.items():
        matcher.within(owner, own)
    matcher.without_owner()
