"""What can go wrong between the runs of one set-up, and between a run and its revision."""

from collections.abc import Iterator
from typing import Any

from instruments.equipment.models import Channel

from ..engine.messages import N_
from ..procedures.definition import CHANNEL, Definition
from ..procedures.evaluation.conditions import same_unit
from ..procedures.results import Problem
from ..procedures.schema import Text, worded
from ..procedures.single_tests import name_of_test, single_tests
from .dossier import Dossier
from .models import Point, Reading, Run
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


def _others_channels(run: Run) -> Iterator[tuple[str, Channel]]:
    """By the key of each step, for every other instrument that has something there."""
    others = run.setup.runs.exclude(pk=run.pk).exclude(state__in=Run.WITHOUT_RESULT)
    if not (usual := {pk: ids for pk, *ids in others.values_list("pk", "channel", "equipment")}):
        return
    channels = Channel.objects.filter(equipment__in=[ids[1] for ids in usual.values()]).in_bulk()
    read = Reading.objects.filter(run__in=usual).order_by()
    own = Point.objects.filter(run__in=usual)
    place = ("run", "step__key", "step__test")
    theirs: dict[Any, int | None] = dict.fromkeys(read.values_list(*place).distinct())
    theirs |= {row[:3]: row[3] for row in own.values_list(*place, "channel")}
    for (pk, key, test), chosen in theirs.items():
        first, equipment_id = usual[pk]
        its = [channel for channel in channels.values() if channel.equipment_id == equipment_id]
        fitting = usual_channel(run.setup.definition, test, channels[first], its)
        yield key, channels[chosen] if chosen else fitting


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


def _shared_changes(run: Run, original: Run) -> Iterator[Problem]:
    others = original.setup.runs.filter(is_superseded=False).exclude(pk=original.pk)
    if not (
        names := [str(r) for r in others.exclude(state__in=Run.WITHOUT_RESULT).defer("frozen")]
    ):
        return
    before, after = Sheet(original.setup), Sheet(run.setup)
    steps = before.steps.keys() & after.steps.keys()
    if _shared_cells(before, steps) != _shared_cells(after, steps):
        template = N_("This corrects figures that other runs shared. Check them too: %(runs)s.")
        text = worded(template, runs="; ".join(names))
        yield Problem(code="shared_changed", severity="warning", text=text)


def _changed_limits(dossier: Dossier, original: Run) -> Iterator[Problem]:
    """Limits have no dates, so a revision of old work gets those of today."""
    then, now = Dossier.model_validate(original.frozen).measurement, dossier.measurement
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
    original = Run.objects.get(pk=run.replaces_id)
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
    yield from _changed_limits(dossier, original)
    yield from _shared_changes(run, original)
