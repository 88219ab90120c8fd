"""Gathers a run's dossier from the database."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.models import User
from instruments.customers.models import Customer

from ..procedures.definition import named
from ..procedures.evaluation import evaluate
from ..procedures.measurement import MeasuredPoint, Measurement, Specification
from .devices import device_on, kinds_for_role
from .dossier import Dossier, Instrument, InstrumentPart, Issuer, Party, Person, RecordedReading
from .extension import AMEND_DOSSIER, AMEND_MEASUREMENT
from .late_kinds import as_submitted
from .models import Point, Reading, Run, Step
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


def _points(run: Run, readings: Sequence[Reading]) -> tuple[list[MeasuredPoint], list[int]]:
    """The points that the instrument was measured at, and the ids of their channels."""
    texts: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    at_step = defaultdict(list)
    for reading in readings:
        at_step[reading.step_id].append(reading)
        if not reading.struck_reason:
            texts[reading.step_id][reading.input].append(reading.text)
    read_here = {reading.step_id for reading in readings if reading.run_id}
    own_points = {point.step_id: point for point in run.points.all()}
    is_alone = not run.setup.runs.exclude(pk=run.pk).exists()
    points = []
    channels: dict[int, int] = {}
    for step in run.setup.steps.all():
        own = own_points.get(step.pk) or Point()
        has_own = step.pk in read_here or own.values or own.outcome
        # In a shared bath an instrument may sit a step out; alone, that is a missing reading.
        if not (has_own or (is_alone and (step.pk in texts or step.values))):
            continue
        if _is_struck_out(step, own, at_step[step.pk]):
            continue
        points.append(
            MeasuredPoint(
                channel=channels.setdefault(own.channel_id or run.channel_id, len(channels)),
                readings=texts.get(step.pk, {}),
                rows=_rows(at_step[step.pk]),
                values={**step.values, **own.values},
                **_copied(step, "key", "nominal", "stage", "series"),
                **_copied(own, "lower", "upper", "outcome"),
            )
        )
    return points, list(channels) or [run.channel_id]


def _measurement(run: Run, readings: Sequence[Reading]) -> Measurement:
    setup, day = run.setup, run.setup.calibrated_on
    points, channel_ids = _points(run, readings)
    channels = {channel.pk: channel for channel in run.equipment.channels.all()}
    equipment = {}
    for used in setup.assignments.select_related("channel__equipment").order_by("role"):
        role = named(setup.definition.roles, used.role)
        kinds = kinds_for_role(setup.definition, used.role, channels[channel_ids[0]])
        equipment[used.role] = device_on(
            used.channel, day, as_standard=bool(role and role.standard), kinds=kinds
        )
    measurement = Measurement(
        channels=[device_on(channels[pk], day) for pk in channel_ids],
        equipment=equipment,
        values={**setup.values, **run.values},
        specification=Specification(**run.specification),
        scope=[] if run.is_accredited else None,
        points=points,
    )
    for amend in AMEND_MEASUREMENT:
        measurement = amend(run, measurement)
    return measurement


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


def assemble(run: Run) -> Dossier:
    """From the records as they are now, whatever `run` has cached."""
    related = ("setup__procedure_version", "equipment__customer")
    run = Run.objects.select_related(*related).defer("frozen").get(pk=run.pk)
    setup, (customer, inventory_number) = run.setup, _ownership(run)
    everyones = setup.readings.select_related("author", "step")
    readings = [reading for reading in everyones if reading.run_id in (None, run.pk)]
    measurement = _measurement(run, readings)
    results = evaluate(setup.definition, measurement)
    measurement, results = as_submitted(run, measurement, results)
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
        measurement=measurement,
        results=results,
        **_copied(setup, "calibrated_on", "place"),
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
