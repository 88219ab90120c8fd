"""A dossier's readings, conditions and equipment, laid out for a page or a document."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from calibration_lab.numbers import labelled

from ..engine.messages import N_
from ..procedures.definition import CHANNEL, Definition, Parameter, named
from ..procedures.evaluation.signals import reading_unit
from ..procedures.measurement import Device, MeasuredPoint
from ..procedures.presentation.grouping import label_of_test, with_channel
from ..procedures.presentation.tables import parameter_text
from ..procedures.presentation.used import equipment_at, equipment_of_roles, used_text
from ..procedures.presentation.voice import Voice
from ..procedures.presentation.words import STAGES
from ..procedures.results import PointResult
from ..procedures.schema import Text, worded
from ..procedures.sections import sections
from ..procedures.single_tests import all_read_inputs, all_typed_values, name_of_test, single_tests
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


def _typed_facts(
    dossier: Dossier,
    parameters: Iterable[tuple[Parameter, int]],
    values: dict[str, str],
    voice: Voice,
) -> Facts:
    """Each parameter comes with the channel whose unit it may be in."""
    return [
        (voice.text(p.title), parameter_text(p, text, voice, _unit(dossier, p.unit, channel)))
        for p, channel in parameters
        if (text := values.get(p.name))
    ]


def value_facts(dossier: Dossier, values: dict[str, str], voice: Voice, channel: int = 0) -> Facts:
    """Of all tests. Where there are several, a test's own are in the unit of its first point."""
    definition = dossier.definition
    found = {parameter.name: (parameter, channel) for parameter in all_typed_values(definition)}
    done = sections(definition, dossier.measurement, dossier.results) if definition.tests else []
    for section in reversed(done):
        for point in section.measurement.points[:1]:
            found |= {p.name: (p, point.channel) for p in section.definition.parameters}
    return _typed_facts(dossier, found.values(), values, voice)


def inspection_facts(dossier: Dossier, voice: Voice) -> Facts:
    return [
        (voice.text(check.title), voice.say(ANSWERS[dossier.checks[check.name]]))
        for check in dossier.definition.checks
        if check.name in dossier.checks
    ]


def equipment_used(dossier: Dossier, voice: Voice) -> list[tuple[Any, Device]]:
    used = equipment_of_roles(dossier.definition.roles, dossier.measurement, dossier.results.points)
    return [(voice.text(role.title), device) for role, device in used]


def _test_of(dossier: Dossier, point: MeasuredPoint) -> Definition:
    definition = dossier.definition
    return single_tests(definition)[name_of_test(definition, dossier.measurement, point)]


def point_title(dossier: Dossier, point: MeasuredPoint, voice: Voice) -> str:
    test, channel = _test_of(dossier, point), dossier.measurement.channels[point.channel]
    label = label_of_test(dossier.definition, test, channel)
    # The other tests' points name theirs, so the main test's need not.
    words = [with_channel(Text() if label == dossier.definition.test_label else label, channel)]
    words += [worded(STAGES[point.stage])] if point.stage == "as_left" else []
    words += [series.title] if (series := named(test.series, point.series)) else []
    figures = [voice.number(point.nominal, _unit(dossier, test.nominal.unit, point.channel))]
    frequency = named(test.typed_values, test.frequency)
    if frequency and (typed := point.values.get(frequency.name)):
        figures.append(parameter_text(frequency, typed, Voice(voice.first), frequency.unit))
    return ", ".join([*figures, *(voice.plain(word) for word in words if word)])


def _point_facts(
    dossier: Dossier,
    test: Definition,
    point: MeasuredPoint,
    result: PointResult | None,
    voice: Voice,
) -> Facts:
    """What was typed, but for the frequency, which is in the title; and the standards chosen."""
    parameters = [(p, point.channel) for p in test.typed_values if p.name != test.frequency]
    facts = _typed_facts(dossier, parameters, point.values, voice)
    for role in test.roles:
        if result and result.equipment.get(role.name):
            used = used_text(dossier.measurement, result, role.name).in_language(voice.first)
            facts += [(voice.text(role.title), used)] if used else []
    return facts


def point_readings(dossier: Dossier, voice: Voice) -> list[PointReadings]:
    """Each measured point, and so each series of a result that joins several."""
    recorded = defaultdict(list)
    for reading in dossier.readings:
        recorded[reading.point, reading.input].append(reading)
    results = {key: p for p in dossier.results.points for key in (p.key, *p.joined)}
    found = []
    for point in dossier.measurement.points:
        test, result = _test_of(dossier, point), results.get(point.key)
        facts, columns = _point_facts(dossier, test, point, result, voice), []
        equipment = equipment_at(dossier.measurement, result)
        for item in test.read_inputs:
            unit = _unit(dossier, reading_unit(item, equipment), point.channel)
            label = labelled(voice.plain(item.title), unit)
            if readings := recorded[point.key, item.name]:
                columns.append((label, readings))
            if mean := point.values.get(f"{item.name}.mean"):
                deviation, count = (point.values.get(f"{item.name}.{p}", "") for p in ("s", "n"))
                facts.append((label, f"{mean}; s = {deviation}; n = {count}"))
        found.append(PointReadings(point_title(dossier, point, voice), facts, columns))
    for key, nominal in dossier.struck_points.items():
        inputs = all_read_inputs(dossier.definition)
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
