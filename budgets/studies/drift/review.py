"""Points out a run's results that disagree with the instrument's history."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from instruments.equipment.models import Channel

from ...engine.messages import N_
from ...engine.reporting import round_to_place
from ...engine.studies import drift
from ...procedures.results import Problem
from ...procedures.schema import worded
from ...runs.dossier import Dossier
from ...runs.keeping import each_kept, looked_up
from ...runs.models import Run
from ..report import place_for, typed
from .analysis import matches
from .history import History, PastPoint, calibrations_in, history_of


@looked_up
def _history(channel: Channel, run_id: int, replaces_id: int | None) -> History:
    return history_of(channel, without_runs=[run_id, replaces_id])


def _disagreement(
    point: PastPoint, among: Sequence[PastPoint], history: History, day: date
) -> Problem | None:
    earlier = [c for c in history.calibrations if c.made_on <= day]
    adjustments = [adjusted for adjusted in history.adjustments if adjusted <= day]
    series = drift.latest_series([seen for seen, _ in matches(point, among, earlier)], adjustments)
    found = drift.disagreement(
        series, drift.Observation(day, point.error, point.standard_uncertainty)
    )
    # Another result may be a sample's and not the instrument's, unless it has held steady.
    if found is None or not (point.is_error or drift.fit_trend(series)):
        return None
    place = place_for([found.allowed])
    figures: dict[str, Decimal] = {
        name: round_to_place(value, place)
        for name, value in (
            ("found", point.error),
            ("expected", found.expected),
            ("allowed", found.allowed),
        )
    }
    template = N_(
        "At %(point)s %(point_unit)s the result, %(found)s %(unit)s, disagrees with the "
        "instrument's history, which leads to expect (%(expected)s ± %(allowed)s) %(unit)s."
    )
    text = worded(
        template, point=typed(point.point), point_unit=point.point_unit, unit=point.unit, **figures
    )
    keys = [point.key] if point.key else []
    return Problem(code="disagrees_with_history", severity="warning", text=text, points=keys)


def _disagreements_on(channel: Channel, history: History, dossier: Dossier) -> Iterator[Problem]:
    day = dossier.calibrated_on
    if not any(calibration.made_on <= day for calibration in history.calibrations):
        return
    points = [p for c in calibrations_in(dossier, channel) if c.as_found for p in c.points]
    found = each_kept(
        ("disagreements", channel.pk),
        {point.point for point in points},
        {point.key or index: point for index, point in enumerate(points)},
        lambda point: _disagreement(point, points, history, day),
    )
    yield from filter(None, found.values())


def disagreements(run: Run, dossier: Dossier) -> Iterator[Problem]:
    """Of results as found only: an adjustment is meant to change them."""
    devices = dossier.measurement.channels
    used = {devices[point.channel].channel_id for point in dossier.results.points if point.figures}
    for channel in run.equipment.channels.all() if used else ():
        if channel.pk in used:
            history = _history(channel, run.pk, run.replaces_id)
            yield from _disagreements_on(channel, history, dossier)
