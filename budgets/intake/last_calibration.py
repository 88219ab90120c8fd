"""An instrument's last calibration, as the terms that its next order starts with."""

from django.core.exceptions import ValidationError

from calibration_lab.numbers import canonical, parse_number
from instruments.equipment.catalogue.points import UsualPoint
from instruments.equipment.models import Equipment
from instruments.equipment.specifications import cleaned_specification
from instruments.orders.terms import Earlier

from ..procedures.definition import Definition
from ..runs.entry import PointEntry
from ..runs.history import calibrations_of
from ..runs.point_tests import name_of_test_on
from .prefill import specification_after
from .usual_work import fitted, points_of_run


def _as_usual(
    definition: Definition, equipment: Equipment, points: list[PointEntry]
) -> list[UsualPoint]:
    """A test is named only where the channel does not tell it."""
    channels, found = {channel.pk: channel for channel in equipment.channels.all()}, []
    for stated in points:
        point, nominal = (
            fitted(definition, stated, only_settings=True),
            parse_number(stated["nominal"]),
        )
        if point is None or nominal is None or point["channel"] not in channels:
            continue
        channel = channels[point["channel"]]
        is_told = point["test"] == name_of_test_on(definition, "", channel)
        found.append(
            UsualPoint(
                channel=channel.name,
                nominal=canonical(nominal),
                test="" if is_told else point["test"],
                series=point["series"],
                values=dict(point["values"]),
            )
        )
    return found


def last_calibration(equipment: Equipment) -> Earlier | None:
    last = calibrations_of(equipment).select_related("setup__procedure_version").first()
    if last is None:
        return None
    definition, points = last.setup.definition, points_of_run(last)
    has_point_limits = any(point["lower"] or point["upper"] for point in points)
    stated = specification_after(definition, equipment, last)
    try:
        specification = cleaned_specification(
            {**stated, "rule": stated.get("rule") or definition.tolerance.rule},
            has_point_limits=has_point_limits,
        )
    except ValidationError:  # There was nothing to judge by.
        specification = {}
    usual = _as_usual(definition, equipment, points)
    return Earlier(
        definition.code, specification, usual, has_point_limits, last.setup.calibrated_on
    )
