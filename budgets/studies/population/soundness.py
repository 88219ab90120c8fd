"""What keeps a group's estimate from being sufficient, and what the analyst can do about it."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, significant, with_unit

from ...engine.studies.population import WEAK_BELOW, Group
from ...engine.studies.random_part import RandomModel, absurd_at, misfit_at

# As many places as the usual s(v) has coefficients would be fitted whatever their scatter.
MOST_COEFFICIENTS = 4


@dataclass(frozen=True)
class Shortcoming:
    """One that `is_fatal` leaves no model to state an uncertainty with."""

    text: str
    is_fatal: bool = False


def _value(value: float, unit: str) -> str:
    return with_unit(format_number(significant(value, 3)), unit)


def data_shortcomings(group: Group, *, suspects: int, is_speed: bool) -> list[Shortcoming]:
    texts = []
    if suspects:
        text = _(
            "Flagged equations still count (%(count)s), so the estimate cannot be relied on. "
            "Exclude them, or correct them and repeat the study. To keep an outlier that is "
            "real, widen the fences in the settings."
        )
        texts.append(text % {"count": suspects})
    elif is_speed and any(row.minimum < 0 for row in group.summaries):
        texts.append(
            _(
                "Negative speeds still count. Have them flagged in the settings and exclude "
                "them, or start the grid higher."
            )
        )
    well_covered = [row for row in group.summaries if row.count >= WEAK_BELOW]
    if len(group.members) < WEAK_BELOW:
        text = _(
            "Fewer than %(count)s calibrations: the estimate is weak. Add calibrations and "
            "repeat the study, or compare it with a published model."
        )
        texts.append(text % {"count": WEAK_BELOW})
    elif len(well_covered) <= MOST_COEFFICIENTS:
        text = _(
            "Fewer than %(places)s places of the grid have %(count)s calibrations: the estimate "
            "is weak. In the settings, add places within the equations' range."
        )
        texts.append(text % {"places": MOST_COEFFICIENTS + 1, "count": WEAK_BELOW})
    return [Shortcoming(text) for text in texts]


def model_shortcomings(group: Group, model: RandomModel, unit: str) -> list[Shortcoming]:
    if (value := absurd_at(model)) is not None:
        text = _(
            "At %(value)s the fitted u(v) is not between 0 and 100 per cent, so it cannot be "
            "used. Exclude mistyped equations, or change the grid or the model in the settings."
        )
        return [Shortcoming(text % {"value": _value(value, unit)}, is_fatal=True)]
    if (value := misfit_at(model, group.summaries)) is not None:
        text = _(
            "At %(value)s the fitted u(v) is more than a factor of two from the scatter that was "
            "found. Exclude mistyped equations, or change the grid or the model in the settings."
        )
        return [Shortcoming(text % {"value": _value(value, unit)})]
    return []
