"""An instrument's random uncertainty at any value, and its combination with the certificate's."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from pydantic import BaseModel

from calibration_lab.numbers import format_number, with_unit

from ...engine.messages import BudgetError
from ...engine.reporting import Rounding, plain, round_uncertainty
from ...engine.studies.random_part import (
    Combination,
    Envelope,
    RandomModel,
    combine,
    published_models,
)
from ...runs.models import Run
from ..report import said, typed
from .analysis import Analysis
from .models import PopulationStudy
from .report import PUBLISHED_UNIT
from .run_curves import certified_uncertainty
from .wording import range_text

MAX_VALUES = 100
ENVELOPE = "envelope"


class CombinedUncertainty(BaseModel):
    """`reported` is U rounded up to two digits."""

    figures: Combination
    reported: str


class RandomPartStatement(BaseModel):
    """`warnings` say why the estimate `is_weak`, and which values lie beyond the data."""

    model: RandomModel
    unit: str
    is_weak: bool
    rows: list[CombinedUncertainty]
    warnings: list[str] = []


@dataclass(frozen=True)
class Offer:
    """A model to choose. Its `problems` say why it is weak, or why there is none."""

    model: RandomModel | None
    problems: list[str] = field(default_factory=list)


def offers_of(study: PopulationStudy | None) -> tuple[dict[str, Offer], str]:
    """A study's groups and envelope by name, or the published models; and their unit."""
    if study is None:
        return {name: Offer(model) for name, model in published_models()[1].items()}, PUBLISHED_UNIT
    analysis = Analysis(study)
    offers = {name: Offer(one.model, one.problems) for name, one in analysis.groups.items()}
    if analysis.envelope is not None:
        model = analysis.envelope.model if isinstance(analysis.envelope, Envelope) else None
        offers.setdefault(ENVELOPE, Offer(model, analysis.envelope_problems))
    return offers, analysis.pool.unit


def models_of(study: PopulationStudy | None) -> tuple[dict[str, RandomModel], str, set[str]]:
    """The usable models by name, their unit, and which are weak."""
    offers, unit = offers_of(study)
    models = {name: offer.model for name, offer in offers.items() if offer.model}
    return models, unit, {name for name, offer in offers.items() if offer.problems}


def _beyond_the_data(model: RandomModel, rows: Sequence[Combination], unit: str) -> list[str]:
    beyond = [format_number(typed(row.value)) for row in rows if row.is_extrapolated]
    if not beyond:
        return []
    text = _(
        "The data reach %(range)s, so the random part at %(values)s is an extrapolation. Say so "
        "wherever you quote it, or use a study that covers these values."
    )
    return [text % {"range": range_text(model, unit), "values": with_unit("; ".join(beyond), unit)}]


def state_uncertainty(
    *,
    study: PopulationStudy | None = None,
    model: str,
    values: Sequence[Decimal],
    run: Run | None = None,
    uncertainty_constant: Decimal | None = None,
    uncertainty_percent: Decimal | None = None,
) -> RandomPartStatement:
    """The certificate's part is a run's own at each value, or U = constant + per cent at k = 2."""
    offers, unit = offers_of(study)
    if model not in offers:
        raise ValidationError({"model": _("There is no “%(name)s” to choose.") % {"name": model}})
    chosen, problems = offers[model].model, offers[model].problems
    if chosen is None:
        raise ValidationError({"model": " ".join(problems)})
    if not 1 <= len(values) <= MAX_VALUES:
        raise ValidationError(
            {"values": _("Give at most %(limit)s points.") % {"limit": MAX_VALUES}}
        )
    parts = {
        "uncertainty_constant": uncertainty_constant or 0,
        "uncertainty_percent": uncertainty_percent or 0,
    }
    for name, part in parts.items():
        if part < 0:
            raise ValidationError({name: _("This cannot be negative.")})
    constant, percent = map(float, parts.values())
    if run is not None and (constant or percent):
        raise ValidationError({"run": _("Choose a calibration or type its U, not both.")})
    places = [float(value) for value in values]
    try:
        certified = (
            certified_uncertainty(run, places, unit)
            if run
            else [(constant + percent * v / 100) / 2 for v in places]
        )
        found = [combine(chosen, v, u) for v, u in zip(places, certified, strict=True)]
    except BudgetError as error:
        raise ValidationError({"values": said(error.message)}) from None
    rows = [
        CombinedUncertainty(
            figures=row,
            reported=plain(round_uncertainty(row.expanded_uncertainty, Rounding(2, "up"))[0]),
        )
        for row in found
    ]
    warnings = [*problems, *_beyond_the_data(chosen, found, unit)]
    return RandomPartStatement(
        model=chosen, unit=unit, is_weak=bool(problems), rows=rows, warnings=warnings
    )
