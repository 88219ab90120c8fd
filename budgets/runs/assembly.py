"""Gathers a run's dossier from the database."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Q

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
from .by_point import explained, only_what_is_used, whole_devices, with_choices
from .devices import device_on, kinds_for_role
from .dossier import Dossier, Instrument, InstrumentPart, Issuer, Party, Person, RecordedReading
from .extension import AMEND_DOSSIER, AMEND_MEASUREMENT
from .late_kinds import as_submitted
from .models import Point, Reading, Run, Setup, Step
from .point_tests import frequency_names, name_of_test_on, usual_channel
from .sheet.vocabulary import has_summary


def _copied(record: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}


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


def _points(
    run: Run, steps: Sequence[Step], readings: Sequence[Reading], *, with_unread: bool
) -> tuple[list[MeasuredPoint], list[Channel]]:
    """The points that the instrument was measured at, and their channels."""
    texts: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    at_step = defaultdict(list)
    for reading in readings:
        at_step[reading.step_id].append(reading)
        if not reading.struck_reason:
            texts[reading.step_id][reading.input].append(reading.text)
    read_here = {reading.step_id for reading in readings if reading.run_id}
    own_points = {point.step_id: point for point in run.points.all()}
    is_alone = not run.setup.runs.exclude(pk=run.pk).exists()
    definition, frequencies = run.setup.definition, frequency_names(run.setup.definition)
    by_id = {channel.pk: channel for channel in run.equipment.channels.all()}
    points = []
    channels: dict[Channel, int] = {}
    for step in steps:
        own = own_points.get(step.pk) or Point()
        has_own = step.pk in read_here or own.values.keys() - frequencies or own.outcome
        has_shared = step.pk in texts or step.values.keys() - frequencies
        # In a shared bath an instrument may sit a step out; alone, that is a missing reading.
        is_read = has_own or (is_alone and has_shared)
        if not with_unread and (not is_read or _is_struck_out(step, own, at_step[step.pk])):
            continue
        usual = usual_channel(definition, step.test, by_id[run.channel_id], [*by_id.values()])
        points.append(
            MeasuredPoint(
                channel=channels.setdefault(by_id[own.channel_id or usual.pk], len(channels)),
                readings=texts.get(step.pk, {}),
                rows=_rows(at_step[step.pk]),
                values={**step.values, **own.values},
                **_copied(step, "key", "nominal", "stage", "series", "test"),
                **_copied(own, "lower", "upper", "outcome"),
            )
        )
    return points, list(channels) or [by_id[run.channel_id]]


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


def _equipment(
    setup: Setup, points: Sequence[MeasuredPoint], channels: Sequence[Channel]
) -> dict[str, Device]:
    equipment: dict[str, Device] = {}
    day = setup.calibrated_on
    for used in setup.assignments.select_related("channel__equipment").order_by("role"):
        role = named(setup.definition.roles, role_of(used.role))
        if role and used.is_whole:
            equipment.update(whole_devices(role, used.channel.equipment, day))
            continue
        kinds = _wanted_kinds(setup.definition, used.role, points, channels)
        equipment[used.role] = device_on(
            used.channel, day, as_standard=bool(role and role.standard), kinds=kinds
        )
    return equipment


def _measurement(
    run: Run, readings: Sequence[Reading], *, with_unread: bool = False
) -> Measurement:
    """With every channel and piece of the equipment that is chosen by point."""
    setup, steps = run.setup, list(run.setup.steps.all())
    points, channels = _points(run, steps, readings, with_unread=with_unread)
    measurement = Measurement(
        channels=[device_on(channel, setup.calibrated_on) for channel in channels],
        equipment=_equipment(setup, points, channels),
        values={**setup.values, **run.values},
        specification=Specification(**run.specification),
        scope=[] if run.is_accredited else None,
        points=points,
    )
    return with_choices(setup.definition, measurement, {s.key: s.equipment for s in steps})


def planned_measurement(run: Run) -> Measurement:
    """Also with the points that are yet to be read, and all that they may choose among."""
    readings = run.setup.readings.filter(Q(run=run) | Q(run=None))
    return _measurement(run, list(readings), with_unread=True)


def _evaluated(run: Run, readings: Sequence[Reading]) -> tuple[Measurement, Results]:
    definition, whole = run.setup.definition, _measurement(run, readings)
    for amend in AMEND_MEASUREMENT:
        whole = amend(run, whole)
    measurement = only_what_is_used(whole)
    return measurement, explained(definition, whole, evaluate(definition, measurement))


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


def assemble(run: Run) -> Dossier:
    """From the records as they are now, whatever `run` has cached."""
    related = ("setup__procedure_version", "equipment__customer")
    run = Run.objects.select_related(*related).defer("frozen").get(pk=run.pk)
    setup, (customer, inventory_number) = run.setup, _ownership(run)
    everyones = setup.readings.select_related("author", "step")
    readings = [reading for reading in everyones if reading.run_id in (None, run.pk)]
    measurement, results = as_submitted(run, *_evaluated(run, readings))
    keys = {point.key for point in measurement.points}
    struck_points = {
        reading.step.key: reading.step.nominal
        for reading in readings
        if reading.struck_reason and reading.step.key not in keys
    }
    next_calibration = (
        run.equipment.due_after(setup.calibrated_on) if run.prints_next_date else None
    )
    dossier = Dossier(
        run_id=run.pk,
        laboratory=issuer(),
        customer=Party(**_copied(customer, "id", "name", "address", "registration_number"))
        if customer
        else None,
        instrument=_instrument(run, inventory_number),
        procedure_version=setup.procedure_version.number,
        definition=setup.definition.model_copy(update={"example": None}),
        next_calibration=next_calibration,
        replaces_run_id=run.replaces_id,
        calibrated_by=[
            person(u) for u in User.objects.filter(pk__in=run.measured_by).order_by("pk")
        ],
        readings=[
            RecordedReading(
                point=reading.step.key,
                author=reading.author.full_name,
                **_copied(reading, "input", "position", "text", "at", "struck_reason"),
            )
            for reading in readings
            if reading.step.key in keys or reading.step.key in struck_points
        ],
        struck_points=struck_points,
        uncalibrated_channels=_uncalibrated(run, measurement),
        measurement=measurement,
        results=results,
        calibrated_on=setup.calibrated_on,
        place=setup.place or _named_place(setup.definition, measurement),
        **_copied(run, "document", "language", "order_reference", "received_on", "condition"),
        **_copied(run, "checks", "deviation", "supplied_data", "remarks", "prints_budgets"),
        **_copied(run, "revision_reason"),
    )
    for amend in AMEND_DOSSIER:
        dossier = amend(run, dossier)
    if results.verdict in ("fail", "conditional_fail"):
        dossier = dossier.model_copy(update={"next_calibration": None})
    return dossier


def dossier_of(run: Run) -> Dossier:
    """Frozen once the run has ended, and until then as the records are now."""
    return Dossier.model_validate(run.frozen) if run.frozen else assemble(run)
