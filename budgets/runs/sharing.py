"""What can go wrong between the runs of one set-up, and between a run and its revision."""

from collections.abc import Iterator
from typing import Any

from instruments.equipment.models import Channel

from ..engine.messages import N_
from ..procedures.definition import CHANNEL, Definition
from ..procedures.evaluation.conditions import same_unit
from ..procedures.measurement import Measurement
from ..procedures.results import Problem
from ..procedures.schema import Text, worded
from ..procedures.single_tests import name_of_test, single_tests
from .dossier import Dossier
from .keeping import looked_up, looked_up_in_outline
from .models import Point, Reading, Run, Setup
from .point_tests import name_of_test_on, usual_channel
from .sheet.addresses import Address
from .sheet.state import Sheet

ONLY_A_CERTIFICATE = N_(
    "Only a certificate can replace a certificate. To do without one, cancel this revision and "
    "withdraw the original."
)


def _shares_channels_unit(test: Definition) -> bool:
    return CHANNEL in (
        test.nominal.unit,
        *(item.unit for item in test.read_inputs if item.is_shared),
        *(value.unit for value in test.typed_values if value.shared),
    )


def unit_clash(definition: Definition, first: str, second: str) -> Text | None:
    """A shared figure that is typed in the instrument's unit cannot serve two units."""
    if not _shares_channels_unit(definition) or first == second or same_unit(first, second):
        return None
    template = N_(
        "Instruments in different units (%(units)s) cannot share this procedure's points and "
        "readings. Give each a run of its own."
    )
    return worded(template, units=", ".join(sorted([first, second])))


def channel_clash(definition: Definition, first: Channel, second: Channel) -> Text | None:
    """Channels that are for different tests get points of their own, whatever their units."""
    test, other = (name_of_test_on(definition, "", channel) for channel in (first, second))
    if test != other:
        return None
    return unit_clash(single_tests(definition)[test], first.unit, second.unit)


@looked_up
def _channels_in(setup: Setup) -> dict[int, tuple[Channel, list[Channel]]]:
    """By run, its own channel and all its instrument's. Empty where it is alone."""
    runs = setup.runs.exclude(state__in=Run.WITHOUT_RESULT)
    rows = list(runs.values_list("pk", "channel", "equipment"))
    ids = [equipment for _pk, _first, equipment in rows if rows[1:]]
    channels = Channel.objects.filter(equipment__in=ids).in_bulk()
    return {
        pk: (channels[first], [one for one in channels.values() if one.equipment_id == equipment])
        for pk, first, equipment in rows
        if channels
    }


@looked_up_in_outline
def _channels_at(setup: Setup) -> dict[str, dict[Channel, set[int]]]:
    """By the key of each step, the channels that have something there, with their runs."""
    usual = _channels_in(setup)
    by_id = {channel.pk: channel for _first, its in usual.values() for channel in its}
    read = Reading.objects.filter(run__in=usual).order_by()
    own = Point.objects.filter(run__in=usual)
    place = ("run", "step__key", "step__test")
    used: dict[Any, int | None] = dict.fromkeys(read.values_list(*place).distinct())
    used |= {row[:3]: row[3] for row in own.values_list(*place, "channel")}
    found: dict[str, dict[Channel, set[int]]] = {}
    for (pk, key, test), chosen in used.items():
        channel = by_id[chosen] if chosen else usual_channel(setup.definition, test, *usual[pk])
        found.setdefault(key, {}).setdefault(channel, set()).add(pk)
    return found


def _others_channels(run: Run) -> Iterator[tuple[str, Channel]]:
    """By the key of each step, for every other instrument that has something there. Channels that
    are all alike cannot clash."""
    channels = (channel for _first, its in _channels_in(run.setup).values() for channel in its)
    if len({(channel.unit, channel.quantity_kind) for channel in channels}) > 1:
        for key, there in _channels_at(run.setup).items():
            yield from ((key, channel) for channel, runs in there.items() if runs != {run.pk})


def clashing_units(run: Run, dossier: Dossier) -> Iterator[Problem]:
    definition, measurement = dossier.definition, dossier.measurement
    points, tests = {point.key: point for point in measurement.points}, single_tests(definition)
    units, in_other_tests = set(), set()
    for key, channel in _others_channels(run):
        if point := points.get(key):
            test = name_of_test(definition, measurement, point)
            if test == name_of_test_on(definition, point.test, channel):
                units.add((test, measurement.channels[point.channel].unit, channel.unit))
            else:
                in_other_tests.add(key)
    clashes = (unit_clash(tests[test], *pair) for test, *pair in sorted(units))
    for text in {str(clash): clash for clash in clashes if clash}.values():
        yield Problem(code="shared_unit", severity="block", text=text)
    if in_other_tests:
        template = N_(
            "The instruments of the set-up are read here on channels for different tests. Choose "
            "the point's test, or each instrument's channel."
        )
        keys = [key for key in points if key in in_other_tests]
        yield Problem(code="shared_unit", severity="block", text=worded(template), points=keys)


def _shared_cells(sheet: Sheet, steps: set[str]) -> dict[str, str]:
    struck, cells = sheet.struck(), sheet.cells()
    owners = {address: Address.parse(address) for address in cells if address not in struck}
    return {a: cells[a] for a, cell in owners.items() if not cell.run and cell.step in {"", *steps}}


@looked_up
def _original(pk: int) -> tuple[Run, Measurement, list[str]]:
    """With what it measured, and the names of the runs that it shared its set-up with."""
    original = Run.objects.get(pk=pk)
    others = original.setup.runs.filter(is_superseded=False).exclude(pk=pk)
    names = [str(run) for run in others.exclude(state__in=Run.WITHOUT_RESULT).defer("frozen")]
    return original, Dossier.model_validate(original.frozen).measurement, names


def _shared_changes(run: Run, original: Run, names: list[str]) -> Iterator[Problem]:
    if not names:
        return
    before, after = Sheet(original.setup), Sheet(run.setup)
    steps = before.steps.keys() & after.steps.keys()
    if _shared_cells(before, steps) != _shared_cells(after, steps):
        template = N_("This corrects figures that other runs shared. Check them too: %(runs)s.")
        text = worded(template, runs="; ".join(names))
        yield Problem(code="shared_changed", severity="warning", text=text)


def _changed_limits(dossier: Dossier, then: Measurement) -> Iterator[Problem]:
    """Limits have no dates, so a revision of old work gets those of today."""
    now = dossier.measurement
    before = {one.channel_id: one.limits for one in (*then.channels, *then.equipment.values())}
    devices = [*(now.channels if now.specification.limits else ()), *now.equipment.values()]
    changed = [one for one in devices if before.get(one.channel_id, one.limits) != one.limits]
    for name in dict.fromkeys(map(str, changed)):
        template = N_(
            "The limits of %(equipment)s have changed since the original was issued, and the "
            "replacement uses the new ones. Check that its results and verdicts should change."
        )
        text = worded(template, equipment=name)
        yield Problem(code="changed_limits", severity="warning", text=text)


def revision_problems(run: Run, dossier: Dossier) -> Iterator[Problem]:
    if not run.replaces_id:
        return
    original, measured, companions = _original(run.replaces_id)
    if original.is_superseded:
        text = worded(N_("The certificate has already been replaced or withdrawn."))
        yield Problem(code="superseded", severity="block", text=text)
    if run.document == Run.Document.RECORD:
        yield Problem(code="document", severity="block", text=worded(ONLY_A_CERTIFICATE))
    if (dossier.customer and dossier.customer.id) != run.equipment.customer_id:
        template = N_(
            "The instrument has changed its owner. The replacement is issued to %(customer)s, "
            "like the original. If that was the wrong customer, withdraw the original instead."
        )
        text = worded(template, customer=(dossier.customer or dossier.laboratory).name)
        yield Problem(code="other_customer", severity="warning", text=text)
    yield from _changed_limits(dossier, measured)
    yield from _shared_changes(run, original, companions)
