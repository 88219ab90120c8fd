"""Results that become properties on the card of the laboratory's own equipment."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from budgets.engine.units import compatible
from budgets.procedures.definition import Output, named
from budgets.procedures.results import Figure
from budgets.procedures.sections import sections
from budgets.runs.dossier import Dossier
from calibration_lab.database.records import save_record
from calibration_lab.numbers import canonical
from calibration_lab.tables.numbers import convert
from instruments.equipment.models import Property

from ..models import Certificate


@dataclass(frozen=True)
class _Stated:
    """`at` is the point's nominal value in its channel's unit, where it has one."""

    name: str
    channel: int
    stage: str
    at: Decimal | None
    figure: Figure


def _marked(outputs: Iterable[Output], row: Mapping[str, Figure]) -> list[tuple[str, Figure]]:
    return [(o.card_property, row[o.name]) for o in outputs if o.card_property and o.name in row]


def _stated(dossier: Dossier) -> Iterator[_Stated]:
    for section in sections(dossier.definition, dossier.measurement, dossier.results):
        for point in section.results.points:
            unit, at = dossier.measurement.channels[point.channel].unit, None
            if point.nominal and compatible(point.unit, unit):
                at = convert(Decimal(point.nominal), point.unit, unit)
            for name, figure in _marked(section.definition.outputs, point.figures):
                yield _Stated(name, point.channel, point.stage, at, figure)
        for result in section.results.reports:
            report = named(section.definition.reports, result.name)
            for row in result.rows:
                for name, figure in _marked(report.columns if report else [], row):
                    yield _Stated(name, result.channel, result.stage, None, figure)


def _figures(stated: Sequence[_Stated]) -> dict[str, Any]:
    """Of several figures for one place, the card gets the one furthest from zero."""
    stated = [one for one in stated if one.stage == "as_left"] or stated
    unit, is_table = stated[0].figure.unit, all(one.at is not None for one in stated)
    by_place = defaultdict(list)
    for one in stated:
        value = convert(Decimal(one.figure.value), one.figure.unit, unit, difference=True)
        by_place[(is_table and one.at) or Decimal(0)].append(value)
    rows = [[canonical(at), canonical(max(by_place[at], key=abs))] for at in sorted(by_place)]
    return {"unit": unit, **({"table": rows} if len(rows) > 1 else {"value": rows[0][1]})}


def card_properties(dossier: Dossier) -> dict[tuple[int | None, str], dict[str, Any]]:
    """The fields of each property, by the id of its channel and its name."""
    found = defaultdict(list)
    for one in _stated(dossier):
        found[dossier.measurement.channels[one.channel].channel_id, one.name].append(one)
    return {place: _figures(stated) for place, stated in found.items()}


def put_on_card(certificate: Certificate) -> None:
    if certificate.customer_id is not None:
        return
    snapshot, equipment = certificate.read_snapshot(), certificate.equipment
    for (channel_id, name), figures in card_properties(snapshot).items():
        # A channel's own property comes before the whole equipment's, however old it is.
        has_own = equipment.properties.filter(name=name, channel=channel_id).exists()
        of_channel = channel_id if has_own or equipment.channels.count() > 1 else None
        save_record(
            Property(equipment=equipment, channel_id=of_channel, name=name),
            {**figures, "valid_from": certificate.calibrated_on, "note": certificate.number},
        )


def take_off_card(certificate: Certificate) -> None:
    """They are known by their name and by the certificate's number in their note."""
    names = {name for _channel, name in card_properties(certificate.read_snapshot())}
    number = re.compile(rf"(?<!\S){re.escape(certificate.number)}(?![\w/-])")
    for stated in certificate.equipment.properties.filter(name__in=names):
        if number.search(stated.note):
            stated.delete()
