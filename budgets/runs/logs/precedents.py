"""What columns of some name were taken for before."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Max

from calibration_lab.tables.fields import fold
from instruments.equipment.models import Equipment

from .layout import Layout, Target
from .models import LogExcerpt
from .sources import Source


def _type_of(equipment: Equipment) -> object:
    """An instrument without a type is like itself alone."""
    if equipment.equipment_type_id:
        return "catalogue", equipment.equipment_type_id
    return (fold(equipment.manufacturer), fold(equipment.type)) if equipment.type else equipment.pk


@dataclass(frozen=True)
class Precedent:
    equipment: Equipment
    channel_name: str
    input: str
    unit: str
    serial_numbers: list[str]

    def is_like(self, target: Target) -> bool:
        if target.equipment is None or self.input not in (target.input, *target.others):
            return False
        if target.channel is None:
            return target.equipment == self.equipment
        is_same_type = _type_of(target.equipment) == _type_of(self.equipment)
        return is_same_type and target.channel.name == self.channel_name


def precedents_of(sources: Sequence[Source], layout: Layout) -> dict[str, list[Precedent]]:
    """By the column's name and the newest first: the user's word here, then what filled grids."""
    found = defaultdict(list)
    for source in sources:
        if (target := source.target) and target.equipment and target.channel:
            unit, name = source.series.chosen_unit, target.channel.name
            precedent = Precedent(target.equipment, name, target.input, unit, [])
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
            precedent = Precedent(one.equipment, one.channel_name, one.input, unit, numbers)
            found[one.series.name].append(precedent)
    return found
