"""The standard or bath for a role, where the laboratory has only one that fits."""

from collections.abc import Iterator

from calibration_lab.people.models import User
from instruments.equipment.models import Channel, Equipment

from ..procedures.definition import Definition, Role
from ..procedures.single_tests import single_tests
from ..runs.assembly import planned_measurement
from ..runs.devices import kinds_for_role, may_measure
from ..runs.entry import fill_run
from ..runs.models import Run
from ..runs.point_tests import name_of_test_on
from .wanted import serving_as


def _tests_in_use(run: Run) -> Iterator[tuple[Definition, Channel]]:
    """With the channel that each is done on."""
    definition, planned = run.setup.definition, planned_measurement(run)
    tests, channels = (
        single_tests(definition),
        {one.pk: one for one in run.equipment.channels.all()},
    )
    for name, index in {(point.test, point.channel) for point in planned.points} or {("", 0)}:
        channel = channels[planned.channels[index].channel_id or run.channel_id]
        yield tests[name_of_test_on(definition, name, channel)], channel


def _fitting(run: Run, role: Role, test: Definition, measured: Channel) -> list[Channel]:
    kind = Equipment.Role.STANDARD if role.standard else Equipment.Role.AUXILIARY
    usable = Channel.objects.select_related("equipment").filter(
        equipment__roles__contains=[kind], equipment__status=Equipment.Status.IN_USE
    )
    usable = usable.exclude(equipment__runs__setup=run.setup)
    if not role.standard:
        return list(filter(serving_as(role, run.setup.definition, test), usable))
    kinds = kinds_for_role(test, role.name, measured)
    return [
        channel
        for channel in usable.prefetch_related("standard_certificates")
        if channel.nominal_value or not role.pieces
        if may_measure(channel, _certified(channel), kinds)
    ]


def _certified(channel: Channel) -> list[str]:
    return [one.quantity_kind for one in channel.standard_certificates.all() if not one.is_void]


def sole_equipment(run: Run) -> dict[str, Equipment | Channel]:
    """For the empty roles that the run's points need. One that may stay empty does."""
    filled = set(run.setup.assignments.values_list("role", flat=True))
    fitting: dict[str, set[Channel]] = {}
    for test, measured in _tests_in_use(run):
        for role in test.roles:
            if not (role.optional or role.stands_for or role.name in filled):
                fitting.setdefault(role.name, set()).update(_fitting(run, role, test, measured))
    found: dict[str, Equipment | Channel] = {}
    for name, channels in fitting.items():
        if len({channel.equipment for channel in channels}) == 1:
            channel = channels.pop()
            found[name] = channel.equipment if channels else channel
    return found


def fill_sole_equipment(by: User, run: Run) -> None:
    """Beside other instruments, the set-up's equipment has been seen to already."""
    if run.setup.runs.count() == 1 and (equipment := sole_equipment(run)):
        fill_run(by=by, run=run, details={"equipment": equipment})
