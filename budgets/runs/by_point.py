"""Equipment that fills a role point by point: all its channels, and those that a point uses."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import date

from django.db.models import prefetch_related_objects

from instruments.equipment.kinds import may_match
from instruments.equipment.models import Channel, Equipment
from instruments.standards.models import StandardCertificate

from ..engine.unit_reading import reading_units
from ..procedures.definition import Definition, Role
from ..procedures.evaluation.choosing import check_choices, with_chosen_equipment
from ..procedures.evaluation.problems import Problems
from ..procedures.evaluation.quantities import Quantities
from ..procedures.evaluation.standards import with_implied_units
from ..procedures.measurement import Device, MeasuredPoint, Measurement
from ..procedures.results import Results
from ..procedures.single_tests import name_of_test, single_tests
from ..procedures.usage import keys_of, role_of
from .devices import calibration_of, device_on
from .keeping import each_kept, kept

# By role, the ids of the channels or pieces at one point.
Choice = Mapping[str, Sequence[int]]
_OF_THE_CHOICE = ("no_pieces", "no_load", "no_channel", "several_channels")


def _latest_certificates(
    channels: Sequence[Channel], day: date
) -> dict[int, list[StandardCertificate]]:
    """By channel, the last of each kind up to that day, the newest first."""
    by_id, found = {channel.pk: channel for channel in channels}, defaultdict(list)
    issued = StandardCertificate.objects.filter(
        channel__in=by_id, is_void=False, calibrated_on__lte=day
    )
    latest = issued.order_by("channel_id", "quantity_kind", "-calibrated_on", "-pk")
    for certificate in sorted(
        latest.distinct("channel_id", "quantity_kind"),
        key=lambda one: (one.calibrated_on, one.pk),
        reverse=True,
    ):
        certificate.channel = by_id[certificate.channel_id]
        found[certificate.channel_id].append(certificate)
    return found


def _in_force(latest: Sequence[StandardCertificate], day: date) -> list[StandardCertificate]:
    """A newer certificate ends an older one that may be of its kind."""
    return [
        certificate
        for place, certificate in enumerate(latest)
        if day <= certificate.valid_until
        and not any(may_match(newer.kinds, certificate.kinds) for newer in latest[:place])
    ]


def whole_devices(role: Role, equipment: Equipment, day: date) -> Iterator[tuple[str, Device]]:
    """Each channel under the key ROLE.ID, or ROLE.ID.KIND for each of several certificates."""
    prefetch_related_objects([equipment], "channels", "properties")
    channels = list(equipment.channels.all())
    latest = _latest_certificates(channels, day) if role.standard else {}
    for channel in channels:
        key, device = f"{role.name}.{channel.pk}", device_on(channel, day)
        certificates = _in_force(latest.get(channel.pk, ()), day)
        if not certificates:
            yield key, device
        for certificate in certificates:
            suffix = f".{certificate.quantity_kind}" if len(certificates) > 1 else ""
            calibration = calibration_of(certificate)
            yield key + suffix, device.model_copy(update={"certificate": calibration})


def roles_by_point(measurement: Measurement) -> list[str]:
    return list(dict.fromkeys(role_of(key) for key in measurement.equipment if "." in key))


def _key_of_channel(
    definition: Definition, measurement: Measurement, point: MeasuredPoint, role: str, pk: int
) -> str | None:
    """Of a channel's several certificates, the one that would be proposed for the point."""
    equipment = measurement.equipment
    keys = [key for key in keys_of(measurement, role) if equipment[key].channel_id == pk]
    if len(keys) > 1:
        others = {key: one for key, one in equipment.items() if role_of(key) != role}
        narrowed = {"equipment": others | {key: equipment[key] for key in keys}, "points": [point]}
        proposed = with_chosen_equipment(definition, measurement.model_copy(update=narrowed))
        keys = proposed.points[0].equipment.get(role) or keys
    return next(iter(keys), None)


def _completed(definition: Definition, measurement: Measurement) -> Measurement:
    """With the units that an evaluation takes the equipment to have."""
    for test in single_tests(definition).values():
        measurement = with_implied_units(test, measurement)
    return measurement


def _without_points(measurement: Measurement) -> Measurement:
    return measurement.model_copy(update={"points": []})


@reading_units(stored=True)
def with_choices(
    definition: Definition,
    measurement: Measurement,
    choices: Mapping[str, Choice],
    *,
    kept_as: Hashable = "chosen",
) -> Measurement:
    """Gives each point what is stored under its key, and for its other roles what is proposed."""
    if not (roles := roles_by_point(measurement)):
        return measurement
    tests, common = single_tests(definition), _without_points(measurement)
    completed = kept((kept_as, "completed"), common, lambda: _completed(definition, common))

    def with_choice(item: tuple[MeasuredPoint, Choice]) -> MeasuredPoint:
        (point, stored), chosen = item, {}
        test = tests[name_of_test(definition, common, point)]
        for role in sorted(stored.keys() & {one.name for one in test.roles} & {*roles}):
            keys = (_key_of_channel(definition, common, point, role, n) for n in stored[role])
            chosen[role] = [key for key in keys if key]
        alone = {"points": [point.model_copy(update={"equipment": chosen})]}
        return with_chosen_equipment(test, completed.model_copy(update=alone)).points[0]

    items = {(p.key or n): (p, choices.get(p.key, {})) for n, p in enumerate(measurement.points)}
    points = each_kept(kept_as, common, items, with_choice)
    return measurement.model_copy(update={"points": list(points.values())})


def only_what_is_used(measurement: Measurement) -> Measurement:
    """Of a role that no point uses, one channel stays to tell what was chosen for it."""
    if not (roles := roles_by_point(measurement)):
        return measurement
    used = {key for one in measurement.points for keys in one.equipment.values() for key in keys}
    for role in roles:
        if used.isdisjoint(keys := keys_of(measurement, role)):
            certified = (key for key in keys if measurement.equipment[key].certificate)
            used.add(next(certified, keys[0]))
    left = {key: one for key, one in measurement.equipment.items() if key in used or "." not in key}
    return measurement.model_copy(update={"equipment": left})


@reading_units(stored=True)
def explained(definition: Definition, whole: Measurement, results: Results) -> Results:
    """Why nothing fits a point, or that several channels do, can only be told from all of them."""
    if not roles_by_point(whole):
        return results
    tests, common, problems = single_tests(definition), _without_points(whole), Problems()
    completed = kept("completed", common, lambda: _completed(definition, common))

    def checked(point: MeasuredPoint) -> Problems:
        own = Problems()
        with own.caught(point.key):
            test = tests[name_of_test(definition, completed, point)]
            check_choices(Quantities(test, completed, point), own)
        return own

    points = {p.key or n: p for n, p in enumerate(whole.points) if not p.outcome}
    problems.take_from(each_kept("explained", common, points, checked).values())
    told = [problem for problem in problems.listed() if problem.code in _OF_THE_CHOICE]
    keys = {key for problem in told for key in problem.points}
    others = [
        problem
        for problem in results.problems
        if problem.code not in _OF_THE_CHOICE or not keys.issuperset(problem.points)
    ]
    return results.model_copy(update={"problems": [*told, *others]})


def channel_ids(measurement: Measurement, keys: Iterable[str]) -> list[int]:
    return [measurement.equipment[key].channel_id or 0 for key in keys]


def choices_in(measurement: Measurement) -> dict[str, dict[str, list[int]]]:
    """By the key of each point."""
    return {
        point.key: {role: channel_ids(measurement, keys) for role, keys in point.equipment.items()}
        for point in measurement.points
    }
