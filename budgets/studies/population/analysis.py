"""A study's groups, their statistics and their fitted models."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from django.utils.translation import gettext as _
from pydantic import BaseModel

from ...engine.fits import Coefficient, Fit, VarianceAnalysis
from ...engine.messages import BudgetError
from ...engine.studies.population import Flag, Group, Summary, analyse_group, select
from ...engine.studies.random_part import LEVEL_FROM, Envelope, RandomModel, envelope, fit_scatter
from ...engine.units import compatible, conversion_factor
from ..report import said
from .collecting import Pool, PooledEquation
from .models import PopulationStudy
from .soundness import Shortcoming, data_shortcomings, model_shortcomings

Estimate = Literal["sufficient", "weak", "flagged", "unusable"]


@dataclass(frozen=True)
class StudiedGroup:
    """A fit is worked out when asked for, and is the reason in words where there can be none."""

    study: PopulationStudy
    group: Group
    collected: int
    drawn: int
    unit: str = ""
    # The keys of the equations that look mistyped.
    mistyped: frozenset[str] = frozenset()

    def _fit(self, formula: str, *, relative: bool) -> Fit | str:
        try:
            return fit_scatter(self.group.summaries, formula, relative=relative)
        except BudgetError as error:
            return said(error.message)

    @cached_property
    def deviation(self) -> Fit | str:
        return self._fit(self.study.deviation_model, relative=False)

    @cached_property
    def relative(self) -> Fit | str:
        return self._fit(self.study.relative_model, relative=True)

    @property
    def is_speed(self) -> bool:
        return compatible(self.unit, "m/s")

    @cached_property
    def suspects(self) -> dict[str, Flag | None]:
        """By key: the flagged members, and with no flag those that only look mistyped."""
        mistyped = {m.key: None for m in self.group.members if m.key in self.mistyped}
        return {**mistyped, **{flag.key: flag for flag in self.group.flags}}

    @cached_property
    def _fitted(self) -> RandomModel | None:
        if not isinstance(self.relative, Fit):
            return None
        level_from = LEVEL_FROM * conversion_factor("m/s", self.unit) if self.is_speed else math.inf
        deviation = self.deviation if isinstance(self.deviation, Fit) else None
        return RandomModel.of(self.group.name, self.relative, deviation, level_from)

    @cached_property
    def shortcomings(self) -> list[Shortcoming]:
        found = data_shortcomings(self.group, suspects=len(self.suspects), is_speed=self.is_speed)
        if self._fitted is None:
            return [*found, Shortcoming(str(self.relative), is_fatal=True)]
        return found + model_shortcomings(self.group, self._fitted, self.unit)

    @property
    def problems(self) -> list[str]:
        return [shortcoming.text for shortcoming in self.shortcomings]

    @property
    def model(self) -> RandomModel | None:
        """Only one that an uncertainty can be stated with."""
        return None if any(one.is_fatal for one in self.shortcomings) else self._fitted

    @property
    def estimate(self) -> Estimate:
        if self.model is None:
            return "unusable"
        if self.suspects:
            return "flagged"
        return "weak" if self.shortcomings else "sufficient"

    @property
    def is_weak(self) -> bool:
        return self.estimate != "sufficient"


class Analysis:
    def __init__(self, study: PopulationStudy) -> None:
        self.study, self.pool = study, Pool.model_validate(study.inputs.content)
        self.equations: dict[str, PooledEquation] = {e.key: e for e in self.pool.equations}
        members, grid = [e.member for e in self.pool.equations], [float(x) for x in study.grid]
        whole = select(members)
        drawn = select(
            members,
            least_calibrations=study.least_calibrations,
            sample_size=study.sample_size,
            seed=study.seed,
        )
        rules = {
            "excluded": study.exclusions,
            "fence": float(study.fence),
            "positive": study.flags_negative,
        }
        mistyped = frozenset(e.key for e in self.pool.equations if e.findings)
        self.groups = {
            name: StudiedGroup(
                study,
                analyse_group(name, found, grid, **rules),
                len(whole[name]),
                len(found),
                self.pool.unit,
                mistyped,
            )
            for name, found in drawn.items()
        }

    @cached_property
    def envelope(self) -> Envelope | str | None:
        chosen = {name: self.groups[name].model for name in self.study.envelope_groups}
        if missing := [name for name, model in chosen.items() if model is None]:
            text = _(
                "There is no envelope, because these groups have no usable model: %(groups)s. "
                "Mend them, or take them from under the envelope in the settings."
            )
            return text % {"groups": "; ".join(missing)}
        try:
            return envelope([model for model in chosen.values() if model]) if chosen else None
        except BudgetError as error:
            return said(error.message)

    @property
    def envelope_problems(self) -> list[str]:
        """An envelope is no better than its groups."""
        if isinstance(self.envelope, str):
            return [self.envelope]
        chosen = self.study.envelope_groups
        return [f"{name}: {text}" for name in chosen for text in self.groups[name].problems]

    def suspects(self, group: Group) -> dict[str, Flag | None]:
        return self.groups[group.name].suspects


class ScatterFit(BaseModel):
    formula: str
    low: float
    high: float
    coefficients: list[Coefficient]
    variance: VarianceAnalysis
    residual_deviation: float | None

    @classmethod
    def of(cls, fit: Fit | str) -> "ScatterFit | None":
        if isinstance(fit, str):
            return None
        return cls(
            formula=fit.curve.formula,
            low=fit.curve.low,
            high=fit.curve.high,
            coefficients=list(fit.coefficients),
            variance=fit.variance,
            residual_deviation=fit.residual_deviation,
        )


class PopulationGroup(BaseModel):
    """`is_weak` unless the `estimate` is sufficient; `problems` say why, or why a fit is missing.
    `model` is what a statement uses."""

    name: str
    collected: int
    used: int
    is_weak: bool
    statistics: list[Summary]
    flags: list[Flag]
    deviation_fit: ScatterFit | None
    relative_fit: ScatterFit | None
    problems: list[str]
    estimate: Estimate
    model: RandomModel | None


class PopulationResults(BaseModel):
    unit: str
    variable_unit: str
    groups: list[PopulationGroup]
    envelope: RandomModel | None
    envelope_problems: list[str]


def _reasons(fit: Fit | str) -> list[str]:
    return [fit] if isinstance(fit, str) else []


def results_of(study: PopulationStudy) -> PopulationResults:
    analysis = Analysis(study)
    groups = [
        PopulationGroup(
            name=name,
            collected=studied.collected,
            used=len(studied.group.members),
            is_weak=studied.is_weak,
            statistics=list(studied.group.summaries),
            flags=list(studied.group.flags),
            deviation_fit=ScatterFit.of(studied.deviation),
            relative_fit=ScatterFit.of(studied.relative),
            problems=list(dict.fromkeys([*studied.problems, *_reasons(studied.deviation)])),
            estimate=studied.estimate,
            model=studied.model,
        )
        for name, studied in analysis.groups.items()
    ]
    return PopulationResults(
        unit=analysis.pool.unit,
        variable_unit=analysis.pool.variable_unit,
        groups=groups,
        envelope=analysis.envelope.model if isinstance(analysis.envelope, Envelope) else None,
        envelope_problems=analysis.envelope_problems,
    )
