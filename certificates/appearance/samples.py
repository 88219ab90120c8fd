"""Made-up calibrations, for seeing how a certificate will look."""

from decimal import Decimal

from django.utils import timezone

from budgets.engine.messages import N_
from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Device, MeasuredPoint, Measurement, ScopeLine
from budgets.procedures.schema import worded
from budgets.runs.assembly import issuer, person
from budgets.runs.dossier import Dossier, Instrument, Party
from budgets.runs.models import Run
from calibration_lab.people.models import User

MOST_POINTS = 120
_LOW, _HIGH = "0", "200"


def _shifted(point: MeasuredPoint, number: int) -> MeasuredPoint:
    """Some degrees up the scale, and with an error of its own."""
    step, error = Decimal(number), Decimal(number * 3 % 5 - 1) / 100
    shifts = {"reference": step, "indicated": step + error}
    readings = {
        name: [str(Decimal(text) + shifts[name]) for text in texts]
        for name, texts in point.readings.items()
    }
    nominal = str(Decimal(point.nominal) + step)
    return point.model_copy(update={"key": str(number), "nominal": nominal, "readings": readings})


def _widened(device: Device) -> Device:
    """So that it covers every point of a sample."""
    certificate = device.certificate
    if certificate:
        rows = [(end, *certificate.points[0][1:]) for end in (_LOW, _HIGH)]
        certificate = certificate.model_copy(update={"points": rows})
    changes = {"range_min": _LOW, "range_max": _HIGH, "certificate": certificate}
    return device.model_copy(update=changes)


def _of_example(definition: Definition, language: str) -> Measurement:
    """A worked example may name no equipment, and a certificate always does."""
    assert definition.example is not None
    stated = {name: getattr(definition.example, name) for name in Measurement.model_fields}
    measurement, titles = (
        Measurement(**stated),
        {r.name: r.title.in_language(language) for r in definition.roles},
    )
    paper = {"number": "0000", "issuer": "Vzorový institut", "calibrated_on": timezone.localdate()}
    equipment = {}
    for role, device in measurement.equipment.items():
        own = {
            "name": device.name or titles.get(role, role),
            "serial_number": device.serial_number or "0",
            "certificate": device.certificate and device.certificate.model_copy(update=paper),
        }
        equipment[role] = device.model_copy(update=own)
    return measurement.model_copy(update={"equipment": equipment})


def _thermometer(measurement: Measurement, point_count: int, is_accredited: bool) -> Measurement:
    changes: dict[str, object] = {}
    if is_accredited:
        changes["scope"] = [ScopeLine(low=_LOW, high=_HIGH, unit="°C", cmc="0.01")]
    if point_count:
        changes["points"] = [_shifted(measurement.points[0], n) for n in range(point_count)]
        changes["channels"] = [_widened(measurement.channels[0])]
        changes["equipment"] = {role: _widened(one) for role, one in measurement.equipment.items()}
    return measurement.model_copy(update=changes)


def sample_dossier(
    by: User, language: str, definition: Definition | None, point_count: int
) -> Dossier:
    laboratory, today = issuer(), timezone.localdate()
    if definition is None:
        definition = library_definition("glass-thermometer")
        is_accredited = bool(laboratory.accreditation_reference)
        measurement = _thermometer(_of_example(definition, language), point_count, is_accredited)
    else:
        measurement = _of_example(definition, language)
    return Dossier(
        run_id=0,
        document=Run.Document.CERTIFICATE,
        language=language,
        laboratory=laboratory.model_copy(update={"is_demo": True}),
        customer=Party(name="Vzorový zákazník s.r.o.", address="Ukázková 2\n100 00 Vzorov"),
        instrument=Instrument(
            id=0,
            name=definition.title.in_language(language),
            manufacturer="Vzorové přístroje",
            type="VZOR-1",
            serial_number="0",
        ),
        procedure_version=1,
        definition=definition,
        order_reference="0000",
        received_on=today,
        calibrated_on=today,
        condition=worded(N_("undamaged")).in_language(language),
        calibrated_by=[person(by)],
        measurement=measurement,
        results=evaluate(definition, measurement),
    )
