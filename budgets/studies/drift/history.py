"""A channel's history: its runs here, its certificates as a standard, and what was typed."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Literal

from pydantic import BaseModel

from budgets.runs.history import finished_runs
from calibration_lab.numbers import canonical
from instruments.equipment.models import Channel, Equipment
from instruments.standards.models import StandardCertificate
from instruments.standards.services import certificates_for

from ...engine.units import compatible, conversion_factor, convert_reading
from ...procedures.definition import Definition, Output, named
from ...procedures.evaluation.standards import certified_at
from ...procedures.measurement import Device
from ...procedures.results import FittedCurve, PointResult
from ...procedures.single_tests import MAIN, fitting_tests, single_tests
from ...runs.devices import calibration_of
from ...runs.dossier import Dossier
from ...runs.keeping import each_kept

# A certificate that gives its correction as a polynomial is followed at this many points.
_PLACES_ON_A_POLYNOMIAL = 5
_ERRORS = ("error", "correction")
_ROUND = ((0,), (1,), (2,), (5,))


class PastPoint(BaseModel):
    """The limits are those that the calibration judged by, in `unit`. Unless it `is_error`,
    `error` holds another result, such as a constant or a curve's value."""

    key: str = ""
    point: float
    point_unit: str
    series: str = ""
    error: float
    standard_uncertainty: float
    unit: str
    lower: float | None = None
    upper: float | None = None
    is_error: bool = True


class PastCalibration(BaseModel):
    key: str
    source: Literal["run", "standard_certificate", "typed"]
    id: int
    label: str
    made_on: date
    as_found: bool
    points: list[PastPoint]


class History(BaseModel):
    unit: str
    is_standard: bool
    calibrations: list[PastCalibration]
    adjustments: list[date]


def _followed_output(definition: Definition) -> Output | None:
    """What the procedure judges, or its error, or its result. Never a reference value or an
    indication, which only say how the bath or the carriage was set."""
    first = (
        definition.judged_output,
        *(o.name for o in definition.outputs if o.meaning in _ERRORS),
        definition.result,
    )
    outputs = filter(None, (named(definition.outputs, name) for name in first))
    return next((o for o in outputs if o.uncertainty and o.meaning in ("", *_ERRORS)), None)


def _on_curve(curve: FittedCurve) -> list[PastPoint]:
    """The rows of its table at 1, 2 and 5 times a power of ten, which every calibration shares."""
    round_rows = [
        row for row in curve.table if Decimal(row.x).normalize().as_tuple().digits in _ROUND
    ]
    return [
        PastPoint(
            point=float(row.x),
            point_unit=curve.x.unit,
            error=float(row.y),
            standard_uncertainty=float(row.expanded_uncertainty)
            / float(row.coverage_factor or curve.coverage_factor),
            unit=curve.y.unit,
            is_error=False,
        )
        for row in round_rows or curve.table[:1] + curve.table[1:][-1:]
        if float(row.expanded_uncertainty)
    ]


def _past_point(
    definition: Definition, output: Output, result: PointResult, unit: str
) -> PastPoint | None:
    """As printed; a correction is turned into an error."""
    name, meaning, found = output.name, output.meaning, result.figures.get(output.name)
    if found is None or not found.expanded_uncertainty:
        return None
    own = found.unit
    target = unit if meaning in _ERRORS and compatible(own, unit) else own
    factor = conversion_factor(own, target) * (-1 if meaning == "correction" else 1)
    judged = result.judgement if name == definition.judged_output else None
    limits = [
        None if x is None else float(x) * factor
        for x in ((judged.lower, judged.upper) if judged else (None, None))
    ]
    lower, upper = limits[::-1] if factor < 0 else limits
    point_unit = unit if compatible(result.unit, unit) else result.unit
    return PastPoint(
        key=result.key,
        point=float(convert_reading(Decimal(result.nominal), result.unit, point_unit)),
        point_unit=point_unit,
        series=result.series,
        error=float(found.value) * factor,
        standard_uncertainty=float(found.expanded_uncertainty)
        / float(found.coverage_factor or 2)
        * abs(factor),
        unit=target,
        lower=lower,
        upper=upper,
        is_error=meaning in _ERRORS,
    )


def _series(definition: Definition, device: Device, result: PointResult) -> str:
    """With all else that tells it from another point at its value: its frequency, and its test
    unless that is the channel's usual one."""
    is_usual = result.test == next(iter(fitting_tests(definition, device)), MAIN)
    hertz = result.frequency and f"{canonical(Decimal(result.frequency).normalize())} Hz"
    return ", ".join(filter(None, ["" if is_usual else result.test, result.series, hertz]))


def _in_its_series(
    definition: Definition, device: Device, output: Output, unit: str, result: PointResult
) -> PastPoint | None:
    point = _past_point(single_tests(definition)[result.test], output, result, unit)
    return point and point.model_copy(update={"series": _series(definition, device, result)})


def _past_points(dossier: Dossier, results: list[PointResult], unit: str) -> Iterator[PastPoint]:
    """Of one channel and stage. A test without a result to follow has its first curve followed."""
    definition, first = dossier.definition, results[0]
    device = dossier.measurement.channels[first.channel]
    for name, test in single_tests(definition).items():
        place = first.channel, first.stage, name
        if output := _followed_output(test):
            own = {one.key or n: one for n, one in enumerate(results) if one.test == name}
            work = partial(_in_its_series, definition, device, output, unit)
            found = each_kept(("past", dossier.run_id, place), device, own, work)
            yield from filter(None, found.values())
        elif curves := [c for c in dossier.results.curves if (c.channel, c.stage, c.test) == place]:
            yield from (p.model_copy(update={"series": name}) for p in _on_curve(curves[0]))


def calibrations_in(dossier: Dossier, channel: Channel) -> Iterator[PastCalibration]:
    """As found, and then as left if the channel was adjusted."""
    devices = dossier.measurement.channels
    own = [p for p in dossier.results.points if devices[p.channel].channel_id == channel.pk]
    for stage in ("as_found", "as_left"):
        if results := [result for result in own if result.stage == stage]:
            points = list(_past_points(dossier, results, channel.unit))
            yield PastCalibration(
                key=f"run-{dossier.run_id}-{stage}",
                source="run",
                id=dossier.run_id,
                label=str(dossier.run_id),
                made_on=dossier.calibrated_on,
                as_found=stage == "as_found",
                points=points,
            )


def _certified(certificate: StandardCertificate, unit: str) -> PastCalibration:
    """It states the corrections that hold from then on, and so follows an adjustment of its day."""
    stated = calibration_of(certificate)
    low, span = float(certificate.range_min), float(certificate.range_max - certificate.range_min)
    places = [float(row[0]) for row in certificate.points]
    if certificate.polynomial:
        places = [
            low + span * i / (_PLACES_ON_A_POLYNOMIAL - 1) for i in range(_PLACES_ON_A_POLYNOMIAL)
        ]
    found = (certified_at(stated, place) for place in places)
    return PastCalibration(
        key=f"certificate-{certificate.pk}",
        source="standard_certificate",
        id=certificate.pk,
        label=certificate.number,
        made_on=certificate.calibrated_on,
        as_found=False,
        points=[
            PastPoint(
                point=p.indication,
                point_unit=unit,
                error=0 - p.correction,
                standard_uncertainty=p.standard_uncertainty,
                unit=unit,
            )
            for p in found
            if p.standard_uncertainty > 0
        ],
    )


def history_of(channel: Channel, *, without_runs: Collection[int | None] = ()) -> History:
    unit = channel.unit
    runs = (
        finished_runs()
        .filter(equipment=channel.equipment_id)
        .exclude(pk__in=list(filter(None, without_runs)))
    )
    calibrations = [
        calibration
        for frozen in runs.order_by("pk").values_list("frozen", flat=True)
        for calibration in calibrations_in(Dossier.model_validate(frozen), channel)
    ]
    adjustments = {c.made_on for c in calibrations if not c.as_found}
    certificates = certificates_for(channel)
    if newest := certificates.first():  # AC and DC corrections are two histories, and no drift.
        certificates = certificates_for(channel, newest.kinds)
    calibrations += [
        _certified(c, unit) for c in certificates.exclude(source=StandardCertificate.Source.OWN)
    ]
    for entry in channel.history_entries.filter(is_void=False).order_by("pk"):
        adjustments |= {entry.made_on} if entry.was_adjusted else set()
        points = [
            PastPoint(
                point=at, point_unit=unit, error=error, standard_uncertainty=expanded / 2, unit=unit
            )
            for at, error, expanded in (map(float, row) for row in entry.points)
        ]
        calibrations.append(
            PastCalibration(
                key=f"entry-{entry.pk}",
                source="typed",
                id=entry.pk,
                label=entry.label,
                made_on=entry.made_on,
                as_found=not entry.was_adjusted,
                points=points,
            )
        )
    return History(
        unit=unit,
        is_standard=Equipment.Role.STANDARD in channel.equipment.roles,
        calibrations=sorted(
            (c for c in calibrations if c.points), key=lambda c: (c.made_on, not c.as_found)
        ),
        adjustments=sorted(adjustments),
    )
