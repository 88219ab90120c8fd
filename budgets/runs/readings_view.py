"""A dossier's readings, conditions and equipment, laid out for a page or a document."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from calibration_lab.numbers import labelled

from ..engine.messages import N_
from ..procedures.definition import CHANNEL, named
from ..procedures.evaluation.signals import reading_unit
from ..procedures.measurement import Device, MeasuredPoint
from ..procedures.presentation.tables import parameter_text
from ..procedures.presentation.voice import Voice
from ..procedures.presentation.words import STAGES
from ..procedures.schema import Text, worded
from .dossier import Dossier, RecordedReading

Facts = list[tuple[Any, Any]]
ANSWERS = {"pass": N_("pass"), "fail": N_("fail")}


@dataclass(frozen=True)
class PointReadings:
    title: str
    facts: Facts
    # A label, then that input's readings in order.
    columns: list[tuple[str, list[RecordedReading]]]

    @property
    def fits_one_line(self) -> bool:
        return all(len(found) == 1 and not found[0].struck_reason for _label, found in self.columns)


def _unit(dossier: Dossier, unit: str, channel: int) -> str:
    return dossier.measurement.channels[channel].unit if unit == CHANNEL else unit


def value_facts(dossier: Dossier, values: dict[str, str], voice: Voice, channel: int = 0) -> Facts:
    return [
        (voice.text(p.title), parameter_text(p, text, voice, _unit(dossier, p.unit, channel)))
        for p in dossier.definition.typed_values
        if (text := values.get(p.name))
    ]


def inspection_facts(dossier: Dossier, voice: Voice) -> Facts:
    return [
        (voice.text(check.title), voice.say(ANSWERS[dossier.checks[check.name]]))
        for check in dossier.definition.checks
        if check.name in dossier.checks
    ]


def equipment_used(dossier: Dossier, voice: Voice) -> list[tuple[Any, Device]]:
    used = dossier.measurement.equipment
    return [(voice.text(r.title), used[r.name]) for r in dossier.definition.roles if r.name in used]


def _title(dossier: Dossier, point: MeasuredPoint, voice: Voice) -> str:
    definition = dossier.definition
    words = [Text(en=dossier.measurement.channels[point.channel].channel_name)]
    words += [worded(STAGES[point.stage])] if point.stage == "as_left" else []
    words += [series.title] if (series := named(definition.series, point.series)) else []
    nominal = voice.number(point.nominal, _unit(dossier, definition.nominal.unit, point.channel))
    return ", ".join([nominal, *(voice.plain(word) for word in words if word)])


def point_readings(dossier: Dossier, voice: Voice) -> list[PointReadings]:
    recorded = defaultdict(list)
    for reading in dossier.readings:
        recorded[reading.point, reading.input].append(reading)
    found = []
    for point in dossier.measurement.points:
        facts, columns = value_facts(dossier, point.values, voice, point.channel), []
        for item in dossier.definition.read_inputs:
            unit = _unit(dossier, reading_unit(item, dossier.measurement.equipment), point.channel)
            label = labelled(voice.plain(item.title), unit)
            if readings := recorded[point.key, item.name]:
                columns.append((label, readings))
            if mean := point.values.get(f"{item.name}.mean"):
                deviation, count = (point.values.get(f"{item.name}.{p}", "") for p in ("s", "n"))
                facts.append((label, f"{mean}; s = {deviation}; n = {count}"))
        found.append(PointReadings(_title(dossier, point, voice), facts, columns))
    for key, nominal in dossier.struck_points.items():
        inputs = dossier.definition.read_inputs
        columns = [(voice.plain(i.title), r) for i in inputs if (r := recorded[key, i.name])]
        title = voice.plain(worded(N_("%(nominal)s, left out of the results"), nominal=nominal))
        found.append(PointReadings(title, [], columns))
    return found


def record_context(dossier: Dossier, voice: Voice) -> dict[str, Any]:
    values = {**dossier.results.values, **dossier.measurement.values}
    return {
        "dossier": dossier,
        "voice": voice,
        "value_facts": value_facts(dossier, values, voice),
        "inspection": inspection_facts(dossier, voice),
        "equipment_used": equipment_used(dossier, voice),
        "point_readings": point_readings(dossier, voice),
    }
