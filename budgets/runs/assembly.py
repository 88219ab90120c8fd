"""Gathers a run's dossier from the database."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from django.db.models import F, Q

from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.models import User
from instruments.customers.models import Customer
from instruments.equipment.models import Channel

from ..procedures.definition import Definition, named
from ..procedures.evaluation import evaluate
from ..procedures.measurement import Device, MeasuredPoint, Measurement, Specification
from ..procedures.results import Results
from ..procedures.single_tests import all_typed_values, single_tests
from ..procedures.usage import role_of
from .by_point import explained, only_what_is_used, roles_by_point, whole_devices, with_choices
from .devices import device_on, kinds_for_role
from .dossier import Dossier, Instrument, InstrumentPart, Issuer, Party, Person, RecordedReading
from .extension import AMEND_DOSSIER, AMEND_MEASUREMENT
from .keeping import each_kept, looked_up
from .late_kinds import as_submitted
from .logs.recorded import logged_windows
from .models import Assignment, Point, Reading, Run, Setup, Step
from .point_tests import name_of_test_on, setting_names, usual_channel
from .sheet.vocabulary import has_summary


def _copied(record: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}


def _party(customer: Customer) -> Party:
    stated = ("id", "name", "address", "country", "registration_number", "vat_number")
    return Party(**_copied(customer, *stated))


def person(user: User) -> Person:
    return Person(id=user.pk, name=user.full_name, position=user.position)


def _is_struck_out(step: Step, own: Point, readings: Sequence[Reading]) -> bool:
    """All the instrument's readings there or, where it has none, all the standard's."""
    instruments = [reading for reading in readings if reading.run_id]
    if own.outcome or has_summary(own.values) or (not instruments and has_summary(step.values)):
        return False
    return bool(readings) and all(reading.struck_reason for reading in instruments or readings)


def _rows(readings: Sequence[Reading]) -> dict[str, list[int]]:
    kept, with_struck = defaultdict(list), set()
    for reading in readings:
        if reading.struck_reason:
            with_struck.add(reading.input)
        else:
            kept[reading.input].append(reading.position)
    return {
        name: rows for name, rows in kept.items() if name in with_struck or 1 < len(rows) < rows[-1]
    }


@dataclass(frozen=True, eq=False)
class AtStep:
    """What one run has at a step. The readings are its own and the shared ones, in order."""

    step: Step
    own: Point
    readings: Sequence[Reading]


def _steps_of(run: Run, readings: Sequence[Reading]) -> list[AtStep]:
    at_step = defaultdict(list)
    for reading in readings:
        at_step[reading.step_id].append(reading)
    own = {point.step_id: point for point in run.points.all()}
    steps = run.setup.steps.all()
    return [AtStep(step, own.get(step.pk) or Point(), at_step[step.pk]) for step in steps]


def _is_measured(at: AtStep, settings: set[str], *, is_alone: bool) -> bool:
    own, readings = at.own, at.readings
    has_own = any(r.run_id for r in readings) or own.values.keys() - settings or own.outcome
    has_shared = any(not r.struck_reason for r in readings) or at.step.values.keys() - settings
    # In a shared bath an instrument may sit a step out; alone, that is a missing reading.
    is_read = has_own or (is_alone and has_shared)
    return bool(is_read) and not _is_struck_out(at.step, own, readings)


def _point(at: AtStep, channel: int) -> MeasuredPoint:
    texts = defaultdict(list)
    for reading in at.readings:
        if not reading.struck_reason:
            texts[reading.input].append(reading.text)
    return MeasuredPoint(
        channel=channel,
        readings=texts,
        rows=_rows(at.readings),
        values={**at.step.values, **at.own.values},
        **_copied(at.step, "key", "nominal", "stage", "series", "test"),
        **_copied(at.own, "lower", "upper", "outcome"),
    )


@looked_up
def _is_alone(run: Run) -> bool:
    return not run.setup.runs.exclude(pk=run.pk).exists()


def _points(
    run: Run, steps: Sequence[AtStep], *, with_unread: bool
) -> tuple[list[MeasuredPoint], list[Channel]]:
    """The points that the instrument was measured at, and their channels."""
    definition, settings = run.setup.definition, setting_names(run.setup.definition)
    by_id = {channel.pk: channel for channel in run.equipment.channels.all()}
    is_alone = _is_alone(run)

    def channel_at(at: AtStep) -> int | None:
        if not (with_unread or _is_measured(at, settings, is_alone=is_alone)):
            return None
        usual = usual_channel(definition, at.step.test, by_id[run.channel_id], [*by_id.values()])
        return at.own.channel_id or usual.pk

    found = each_kept(("channels", with_unread), None, {at: at for at in steps}, channel_at)
    order: dict[int, int] = {}
    placed = {at: (at, order.setdefault(pk, len(order))) for at, pk in found.items() if pk}
    points = each_kept(("points", with_unread), None, placed, lambda pair: _point(*pair))
    return list(points.values()), [by_id[pk] for pk in order or [run.channel_id]]


def _wanted_kinds(
    definition: Definition, role: str, points: Sequence[MeasuredPoint], channels: Sequence[Channel]
) -> tuple[str, ...]:
    """Those of the first point whose test has the role."""
    tests = single_tests(definition)
    for point in points:
        channel = channels[point.channel]
        test = tests.get(name_of_test_on(definition, point.test, channel))
        if test and named(test.roles, role):
            return kinds_for_role(test, role, channel)
    return kinds_for_role(definition, role, channels[0])


@looked_up
def assignments_of(setup: Setup) -> list[Assignment]:
    return list(setup.assignments.select_related("channel__equipment").order_by("role"))


@looked_up
def _device(
    channel: Channel, day: date, *, as_standard: bool = False, kinds: tuple[str, ...] = ()
) -> Device:
    return device_on(channel, day, as_standard=as_standard, kinds=kinds)


@looked_up
def _whole(used: Assignment) -> dict[str, Device]:
    role = named(used.setup.definition.roles, role_of(used.role))
    assert role is not None
    return dict(whole_devices(role, used.channel.equipment, used.setup.calibrated_on))


def _equipment(
    setup: Setup, points: Sequence[MeasuredPoint], channels: Sequence[Channel]
) -> dict[str, Device]:
    equipment: dict[str, Device] = {}
    for used in assignments_of(setup):
        role = named(setup.definition.roles, role_of(used.role))
        if role and used.is_whole:
            equipment.update(_whole(used))
            continue
        kinds = _wanted_kinds(setup.definition, used.role, points, channels)
        equipment[used.role] = _device(
            used.channel, setup.calibrated_on, as_standard=bool(role and role.standard), kinds=kinds
        )
    return equipment


def measurement_from(
    run: Run, steps: Sequence[AtStep], *, with_unread: bool = False
) -> Measurement:
    """With every channel and piece of the equipment that is chosen by point."""
    setup = run.setup
    points, channels = _points(run, steps, with_unread=with_unread)
    measurement = Measurement(
        channels=[_device(channel, setup.calibrated_on) for channel in channels],
        equipment=_equipment(setup, points, channels),
        values={**setup.values, **run.values},
        specification=Specification(**run.specification),
        scope=[] if run.is_accredited else None,
        points=points,
    )
    if not roles_by_point(measurement):
        return measurement
    choices = {at.step.key: at.step.equipment for at in steps}
    return with_choices(setup.definition, measurement, choices, kept_as=("chosen", with_unread))


def planned_measurement(run: Run) -> Measurement:
    """Also with the points that are yet to be read, and all that they may choose among."""
    readings = run.setup.readings.filter(Q(run=run) | Q(run=None))
    return measurement_from(run, _steps_of(run, list(readings)), with_unread=True)


def evaluated(
    run: Run, steps: Sequence[AtStep], evaluation: Callable[[Measurement], Results]
) -> tuple[Measurement, Results]:
    whole = measurement_from(run, steps)
    for amend in AMEND_MEASUREMENT:
        whole = amend(run, whole)
    measurement = only_what_is_used(whole)
    results = explained(run.setup.definition, whole, evaluation(measurement))
    return as_submitted(run, measurement, results)


@looked_up
def issuer() -> Issuer:
    laboratory = Laboratory.current()
    return Issuer(
        logo=laboratory.logo_id,
        accreditation_mark=laboratory.accreditation_mark_id,
        **_copied(laboratory, "name", "address", "registration_number", "email", "phone"),
        **_copied(laboratory, "accreditation_reference", "is_demo"),
    )


def _ownership(run: Run) -> tuple[Customer | None, str]:
    """The customer and their inventory number. A replacement is for whoever got the original, and
    tells them nothing of a later owner."""
    if run.replaces_id:
        stated = Run.objects.values_list(
            "frozen__customer__id", "frozen__instrument__inventory_number"
        )
        customer_id, number = stated.get(pk=run.replaces_id)
        if customer_id != run.equipment.customer_id:
            return Customer.objects.filter(pk=customer_id).first(), number
    return run.equipment.customer, run.equipment.inventory_number


def _instrument(run: Run, inventory_number: str) -> Instrument:
    parts = run.equipment.parts.all()
    return Instrument(
        parts=[InstrumentPart(**_copied(part, "kind", "type", "serial_number")) for part in parts],
        inventory_number=inventory_number,
        **_copied(run.equipment, "id", "name", "type", "manufacturer", "serial_number"),
    )


def _uncalibrated(run: Run, measurement: Measurement) -> list[str]:
    definition = run.setup.definition
    if not (measurement.points and (definition.tests or definition.joins_channels)):
        return []
    measured = {channel.channel_id for channel in measurement.channels}
    return [one.name for one in run.equipment.channels.all() if one.name and one.pk not in measured]


def _named_place(definition: Definition, measurement: Measurement) -> str:
    """An empty place would be printed as the laboratory."""
    names = (value.name for value in all_typed_values(definition) if value.names_place)
    return measurement.values.get(next(names, ""), "")


def _outcome(run: Run, measurement: Measurement, results: Results) -> dict[str, Any]:
    """All of a dossier that follows from the points, but for the record of their readings."""
    is_wanted = run.prints_next_date and run.setup.definition.calibrates_instrument
    has_date = is_wanted and results.verdict not in ("fail", "conditional_fail")
    return {
        "measurement": measurement,
        "results": results,
        "uncalibrated_channels": _uncalibrated(run, measurement),
        "place": run.setup.place or _named_place(run.setup.definition, measurement),
        "next_calibration": run.equipment.due_after(run.setup.calibrated_on) if has_date else None,
    }


def with_outcome(dossier: Dossier, run: Run, measurement: Measurement, results: Results) -> Dossier:
    """For a run of which only the points have changed. `readings` and `struck_points` stay."""
    return dossier.model_copy(update=_outcome(run, measurement, results))


def _author_of(reading: Reading) -> str:
    return getattr(reading, "author_name", None) or reading.author.full_name


def dossier_from(
    run: Run, measurement: Measurement, results: Results, readings: Sequence[Reading]
) -> Dossier:
    setup, (customer, inventory_number) = run.setup, _ownership(run)
    keys = {point.key for point in measurement.points}
    struck_points = {
        reading.step.key: reading.step.nominal
        for reading in readings
        if reading.struck_reason and reading.step.key not in keys
    }
    recorded = [one for one in readings if one.step.key in keys or one.step.key in struck_points]
    dossier = Dossier(
        run_id=run.pk,
        laboratory=issuer(),
        customer=_party(customer) if customer else None,
        instrument=_instrument(run, inventory_number),
        procedure_version=setup.procedure_version.number,
        definition=setup.definition.model_copy(update={"example": None}),
        replaces_run_id=run.replaces_id,
        calibrated_by=[
            person(u) for u in User.objects.filter(pk__in=run.measured_by).order_by("pk")
        ],
        readings=[
            RecordedReading(
                point=reading.step.key,
                author=_author_of(reading),
                **_copied(reading, "input", "position", "text", "at", "struck_reason", "logged_at"),
            )
            for reading in recorded
        ],
        logged_windows=logged_windows(recorded),
        struck_points=struck_points,
        calibrated_on=setup.calibrated_on,
        **_outcome(run, measurement, results),
        **_copied(run, "document", "language", "order_reference", "received_on", "condition"),
        **_copied(run, "checks", "deviation", "supplied_data", "remarks", "prints_budgets"),
        **_copied(run, "revision_reason"),
    )
    for amend in AMEND_DOSSIER:
        dossier = amend(run, dossier)
    return dossier


def assemble(run: Run) -> Dossier:
    """From the records as they are now, whatever `run` has cached."""
    related = ("setup__procedure_version", "equipment__customer")
    run = Run.objects.select_related(*related).defer("frozen").get(pk=run.pk)
    own = run.setup.readings.filter(Q(run=run) | Q(run=None))
    readings = list(own.annotate(author_name=F("author__full_name")))
    steps = _steps_of(run, readings)
    # Joined in the query, each reading would get a step and an author of its own.
    by_id = {at.step.pk: at.step for at in steps}
    readings = [reading for reading in readings if reading.step_id in by_id]
    for reading in readings:
        reading.step = by_id[reading.step_id]
    found = evaluated(run, steps, partial(evaluate, run.setup.definition))
    return dossier_from(run, *found, readings)


def dossier_of(run: Run) -> Dossier:
    """Frozen once the run has ended, and until then as the records are now."""
    if not run.frozen:
        return assemble(run)
    dumped, dossier = run.just_frozen or (None, None)
    return dossier if dossier and dumped is run.frozen else Dossier.model_validate(run.frozen)
