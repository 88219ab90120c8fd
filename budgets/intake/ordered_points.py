"""The points that an order asks for, as those of a run."""

from collections.abc import Sequence
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.numbers import parse_number
from instruments.equipment.models import Channel
from instruments.orders.models import OrderItem

from ..procedures.definition import Definition
from ..procedures.fitting import fits, measuring_tests
from ..procedures.single_tests import single_tests
from ..runs.devices import device_on
from ..runs.entry import PointEntry
from ..runs.models import Run
from ..runs.point_tests import name_of_test_on
from ..runs.proposals import in_series, proposed_entries


def main_channel(definition: Definition, channels: Sequence[Channel]) -> Channel:
    """The first that the main test is meant for, or else another test, or else the very first."""
    fitting = (
        channel
        for test in measuring_tests(definition)
        for channel in channels
        if fits(test, (channel.unit, channel.quantity_kind))
    )
    return next(fitting, channels[0])


def wanted_by_channel(
    item: OrderItem, channels: Sequence[Channel], plain: Channel
) -> dict[Channel, list[str]]:
    """Points that name no channel are on `plain`."""
    by_name = {channel.name: channel for channel in channels}
    for one in item.channel_points:
        if one["channel"] not in by_name:
            problem = _(
                "The order asks for points on the channel “%(name)s”, which %(instrument)s no "
                "longer has. Edit its item of the order."
            )
            raise ValidationError(problem % {"name": one["channel"], "instrument": item.equipment})
    wanted = {by_name[one["channel"]]: one["points"] for one in item.channel_points}
    return {plain: item.points} if item.points else wanted


def _in_series(run: Run, channel: Channel, nominals: list[str]) -> list[PointEntry]:
    setup = run.setup
    test = single_tests(setup.definition)[name_of_test_on(setup.definition, "", channel)]
    device = device_on(channel, setup.calibrated_on)
    return in_series(test, device, nominals, {**setup.values, **run.values})


def _side_points(run: Run, usual: Sequence[PointEntry]) -> list[PointEntry]:
    """Those of tests such as a balance's repeatability, which no customer orders."""
    definition, day = run.setup.definition, run.setup.calibrated_on
    sides = {test.name for test in definition.tests if not test.result}
    if not sides:
        return []
    if found := [point for point in usual if point.get("test") in sides]:
        return found
    devices = [device_on(channel, day) for channel in run.equipment.channels.all()]
    return [point for point in proposed_entries(definition, devices) if point["test"] in sides]


def _place(point: PointEntry) -> tuple[int, Decimal | None]:
    return point["channel"], parse_number(point["nominal"])


def ordered_points(
    run: Run, item: OrderItem, usual: Sequence[PointEntry], *, in_full: bool
) -> list[PointEntry]:
    """One that is among the `usual` keeps the limits that it has there. Only `in_full` do they get
    their series and the procedure's side tests."""
    definition, channels = run.setup.definition, list(run.equipment.channels.all())
    is_main = not definition.tests or fits(
        definition, (run.channel.unit, run.channel.quantity_kind)
    )
    plain = run.channel if is_main else main_channel(definition, channels)
    points: list[PointEntry] = []
    for channel, nominals in wanted_by_channel(item, channels, plain).items():
        if in_full:
            points += _in_series(run, channel, nominals)
        else:
            points += [PointEntry(nominal=nominal, channel=channel.pk) for nominal in nominals]
    limited = {_place(point): point for point in usual if point.get("lower") or point.get("upper")}
    for point in points:
        if last := limited.get(_place(point)):
            point["lower"], point["upper"] = last["lower"], last["upper"]
    return [*_side_points(run, usual), *points] if in_full and points else points
