"""What recomputing a run with other corrections cannot tell. Such a run is never cleared."""

import re
from collections.abc import Collection, Iterator
from datetime import date

from budgets.engine.messages import N_
from budgets.procedures.checks.namespace import Namespace
from budgets.procedures.definition import Definition, Parameter, named
from budgets.procedures.evaluation.reach import reach_of
from budgets.procedures.measurement import Device
from budgets.procedures.schema import Text, worded
from budgets.procedures.sections import sections
from budgets.procedures.single_tests import single_tests
from budgets.procedures.usage import keys_at, role_of
from budgets.runs.devices import device_on
from budgets.runs.dossier import Dossier
from instruments.equipment.models import Channel


def unreached(dossier: Dossier, roles: Collection[str]) -> Iterator[Text]:
    """Of the standards under these keys, those that no compared figure depends on."""
    results, equipment = dossier.results, dossier.measurement.equipment
    tests = single_tests(dossier.definition).values()
    compared = {output.name for test in tests for output in test.outputs if output.uncertainty}
    compared |= {
        axis.name for curve in results.curves if curve.table for axis in (curve.x, curve.y)
    }
    felt = {
        equipment[key].channel_id
        for role, figures in reach_of(dossier.definition, dossier.measurement, results).items()
        if any(depends and output in compared for output, depends in figures)
        for point in results.points
        if not point.is_side
        for key in keys_at(dossier.measurement, point, role)
    }
    for role in roles:
        if equipment[role].channel_id not in felt:
            template = N_("No correction of %(standard)s enters this result.")
            yield worded(template, standard=equipment[role])


def results_in_words(dossier: Dossier) -> Iterator[Text]:
    if any(point.outcome for point in dossier.results.points):
        yield worded(N_("Some results are in words, and no correction can recompute those."))


def _constants(definition: Definition, role_name: str) -> list[Parameter]:
    """The parameters from a role's card that enter an output's value, and not only its U."""
    role = named(definition.roles, role_name)
    cards = {role_name, role.stands_for if role else ""} - {""}
    names = [output.name for output in definition.outputs] + [one.of for one in definition.links]
    behind = Namespace(definition).reach(*names)
    return [
        value
        for value in definition.typed_values
        if value.source.partition(".")[0] in cards
        and behind & {value.name, *(figure.name for figure in value.figures)}
    ]


def _on_card(device: Device, constant: Parameter) -> dict[str, object]:
    """A source such as K{ball} stands for several properties."""
    parts = re.split(r"\{\w+\}", constant.source.partition(".")[2])
    pattern = ".*".join(map(re.escape, parts))
    return {name: one for name, one in device.properties.items() if re.fullmatch(pattern, name)}


def _was_typed(dossier: Dossier, constant: Parameter) -> bool:
    typed = [dossier.measurement.values, *(point.values for point in dossier.measurement.points)]
    return any(values.get(constant.name) for values in typed)


class Cards:
    """The standards' cards as they are on one day, beside those that the runs used."""

    def __init__(self, day: date) -> None:
        self.day = day
        self._known: dict[int | None, Device] = {}

    def _now(self, device: Device) -> Device:
        if device.channel_id not in self._known:
            channel = Channel.objects.filter(pk=device.channel_id or 0).first()
            self._known[device.channel_id] = device_on(channel, self.day) if channel else device
        return self._known[device.channel_id]

    def constants_in_doubt(
        self, dossier: Dossier, role: str, *, by_certificate: bool
    ) -> Iterator[Text]:
        """A shift or a table says all that was found. A new certificate may also state new
        constants or a new reference value, which its corrections do not show."""
        device = dossier.measurement.equipment[role]
        tests = sections(dossier.definition, dossier.measurement, dossier.results)
        for constant in (one for t in tests for one in _constants(t.definition, role_of(role))):
            used, now = _on_card(device, constant), _on_card(self._now(device), constant)
            if any(now.get(name) != one for name, one in used.items()):
                template = N_(
                    "%(label)s has changed on the card of %(standard)s, and a recall recomputes "
                    "only corrections. Assess that change yourself."
                )
            elif by_certificate and (used or _was_typed(dossier, constant)):
                template = N_(
                    "%(label)s is a constant of %(standard)s, which the corrections of its new "
                    "certificate do not show. Compare it yourself, or give the change as a shift."
                )
            else:
                continue
            yield worded(template, label=constant.title, standard=device)
