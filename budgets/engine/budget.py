"""A whole budget: from inputs to the reported result and its verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Floats
from .conformity import Conformity, Specification, assess
from .correlation import Correlation, Dependence, dependence
from .coverage import DEFAULT_SEED, Coverage, Factor, coverage_factor, student_factor
from .inputs import Input
from .messages import N_, BudgetError, Message, message
from .model import Model
from .monte_carlo import FirstOrder, MonteCarlo, simulate
from .outliers import suspect_reading
from .propagation import Propagation, is_nonlinear, propagate, uncertainty_not_finite
from .reporting import Reported, Rounding, report
from .sampling import Sampler


# Points, rows and budgets are never changed, but a frozen one takes four times as long to make.
@dataclass(slots=True, unsafe_hash=True)
class Point:
    """The inputs in the model's order, and what may differ from one point to the next."""

    inputs: Sequence[Input]
    cmc: float | None = None
    specification: Specification | None = None


@dataclass(frozen=True, slots=True)
class Rules:
    coverage: Coverage = field(default_factory=Coverage)
    rounding: Rounding = field(default_factory=Rounding)
    correlations: Sequence[Correlation] = ()
    simultaneous: Sequence[Sequence[str]] = ()


@dataclass(slots=True, unsafe_hash=True)
class Row:
    input: Input
    sensitivity: float
    contribution: float
    share: float


@dataclass(slots=True, unsafe_hash=True)
class Budget:
    name: str
    value: float
    unit: str
    standard_uncertainty: float
    degrees_of_freedom: float
    factor: Factor
    expanded_uncertainty: float
    reported: Reported | None
    rows: tuple[Row, ...]
    conformity: Conformity | None
    warnings: tuple[Message, ...]
    monte_carlo: MonteCarlo | None = None


_NONLINEAR = message(
    "nonlinear",
    N_(
        "The model is not linear enough here: higher-order terms change the uncertainty by more "
        "than a tenth. Check the result by Monte Carlo."
    ),
)
_NONLINEAR_SIMULATED = message(
    "nonlinear",
    N_(
        "The model is not linear here. The Monte Carlo result allows for that, but the "
        "contributions in the table are of first order only."
    ),
)
_CORRELATED_FREEDOM = message(
    "correlated_dof",
    N_(
        "Correlated inputs have finite degrees of freedom, so the Welch-Satterthwaite formula "
        "does not hold. The smallest among them is used."
    ),
)


def _suspect_readings(inputs: Sequence[Input]) -> list[Message]:
    template = N_("The reading %(value)s of “%(name)s” is suspect by Grubbs's test. It was kept.")
    return [
        message("outlier", template, name=item.name, value=item.readings[index])
        for item in inputs
        if item.readings
        and (index := suspect_reading(item.readings, statistics=item.statistics)) is not None
    ]


def _rows(inputs: Sequence[Input], slopes: list[float], terms: list[float]) -> tuple[Row, ...]:
    largest = max(map(abs, terms), default=0.0) or 1.0
    squares = [(term / largest) ** 2 for term in terms]
    total = sum(squares) or 1.0
    return tuple(map(Row, inputs, slopes, terms, [square / total for square in squares]))


def _monte_carlo(
    sampler: Sampler, first: FirstOrder, point: Point, rules: Rules, histogram: bool
) -> tuple[MonteCarlo, Factor]:
    trials = simulate(
        sampler,
        first,
        rules.coverage,
        digits=rules.rounding.digits,
        specification=point.specification,
        histogram=histogram,
    )
    if trials.standard_uncertainty:
        factor = trials.expanded_uncertainty / trials.standard_uncertainty
    else:
        factor = student_factor(math.inf, trials.probability)
    return trials, Factor(factor, "monte_carlo", trials.probability, trials.warnings)


def _binary_noise(value: float, rows: Sequence[Row]) -> float:
    sizes = (abs(row.sensitivity * row.input.value) + abs(row.contribution) for row in rows)
    return 1e-14 * (abs(value) + sum(sizes))


def _factor(
    coverage: Coverage, first: FirstOrder, rows: Sequence[Row], joint: Dependence | None
) -> Factor:
    terms = []
    if coverage.method == "dominant" or coverage.tries_dominant:
        correlated = {index for pair in joint.stated for index in pair} if joint else set()
        terms = [
            (row.contribution, row.input.distribution == "rectangular" and index not in correlated)
            for index, row in enumerate(rows)
        ]
    return coverage_factor(coverage, first.standard_uncertainty, first.degrees_of_freedom, terms)


def _budget(
    model: Model,
    point: Point,
    rounding: Rounding,
    first: FirstOrder,
    rows: tuple[Row, ...],
    factor: Factor,
    trials: MonteCarlo | None,
    warnings: list[Message],
) -> Budget:
    value = trials.mean if trials else first.value
    uncertainty = (trials or first).standard_uncertainty
    expanded = trials.expanded_uncertainty if trials else factor.value * uncertainty
    if not math.isfinite(expanded):
        raise uncertainty_not_finite(model)
    reported = report(value, expanded, factor.value, rounding, point.cmc)
    if reported is not None and reported.raised_to_cmc:
        template = N_("The reported uncertainty was raised to the laboratory's CMC, %(cmc)s.")
        warnings.append(message("raised_to_cmc", template, cmc=reported.expanded_uncertainty))
    conformity = None
    if point.specification is not None:
        conformity = assess(point.specification, value, uncertainty, expanded, reported)
        if trials and trials.share_within_limits is not None and uncertainty:
            conformity = replace(conformity, probability=trials.share_within_limits)
    return Budget(
        model.result,
        value,
        model.unit,
        uncertainty,
        first.degrees_of_freedom,
        factor,
        expanded,
        reported,
        rows,
        conformity,
        tuple(warnings),
        trials,
    )


def _table(model: Model, points: Sequence[Point]) -> Floats:
    """The values, standard uncertainties and degrees of freedom, each as (inputs, points)."""
    figures: list[float] = []
    for point in points:
        for item in point.inputs:
            figures += item.value, item.standard_uncertainty, item.degrees_of_freedom
    table = np.fromiter(figures, np.float64, len(figures))
    return table.reshape(len(points), len(model.inputs), 3).T


def _first_order(result: Propagation) -> Iterator[tuple[float, float, float]]:
    """Each point's value, u and degrees of freedom."""
    figures = (result.value, result.standard_uncertainty, result.degrees_of_freedom)
    return zip(*(column.tolist() for column in figures), strict=True)


def estimate_points(model: Model, points: Sequence[Point], rules: Rules) -> list[Budget]:
    """For a quantity that is stated without its uncertainty: budgets by the rules' fixed k, which
    have no rows, digits or warnings. What `evaluate_points` refuses is refused here too."""
    if not points:
        return []
    values, uncertainties, freedoms = _table(model, points)
    joint = dependence([point.inputs for point in points], rules.correlations, rules.simultaneous)
    result = propagate(model, values, uncertainties, freedoms, joint)
    name, unit, factor = model.result, model.unit, Factor(rules.coverage.coverage_factor, "fixed")
    budgets: list[Budget] = []
    for value, u, freedom in _first_order(result):
        if not math.isfinite(expanded := factor.value * u):
            raise uncertainty_not_finite(model, len(budgets))
        budgets.append(Budget(name, value, unit, u, freedom, factor, expanded, None, (), None, ()))
    return budgets


def evaluate_points(
    model: Model, points: Sequence[Point], rules: Rules, *, histogram: bool = False
) -> list[Budget]:
    """First order is propagated for all points in one pass.

    Monte Carlo starts anew from the seed at each point, so a point's figures are the same
    whether it is evaluated alone or with others.
    """
    if not points:
        return []
    values, uncertainties, freedoms = _table(model, points)
    joint = dependence([point.inputs for point in points], rules.correlations, rules.simultaneous)
    simulated = rules.coverage.method == "monte_carlo"
    seed = DEFAULT_SEED if rules.coverage.seed is None else rules.coverage.seed
    result = propagate(model, values, uncertainties, freedoms, joint, needs_slopes=not simulated)
    nonlinear = is_nonlinear(model, values, uncertainties, result, joint)
    slopes, terms = (result.sensitivities.T + 0.0).tolist(), result.contributions.T.tolist()
    budgets = []
    for at, figures in enumerate(_first_order(result)):
        point, first = points[at], FirstOrder(*figures)
        rows = _rows(point.inputs, slopes[at], terms[at])
        try:
            if simulated:
                sampler = Sampler(model, point.inputs, joint.matrix[at] if joint else None, seed)
                first = replace(first, noise=_binary_noise(first.value, rows))
                trials, factor = _monte_carlo(sampler, first, point, rules, histogram)
            else:
                trials, factor = None, _factor(rules.coverage, first, rows, joint)
            warnings = [*result.warnings, *factor.warnings, *_suspect_readings(point.inputs)]
            if nonlinear[at]:
                warnings.append(_NONLINEAR_SIMULATED if simulated else _NONLINEAR)
            if result.correlated_freedom[at]:
                warnings.append(_CORRELATED_FREEDOM)
            budgets.append(
                _budget(model, point, rules.rounding, first, rows, factor, trials, warnings)
            )
        except BudgetError as error:
            error.point = at
            raise
    return budgets


def cross_check(model: Model, point: Point, rules: Rules) -> MonteCarlo:
    """The trials with their histogram, held against the interval y ± U that the budget states."""
    coverage = rules.coverage
    stated = None
    if coverage.method != "monte_carlo":
        stated = evaluate_points(model, [point], rules)[0]
        # A fixed k is compared at the probability that it gives a normal distribution.
        normal = min(max(round(math.erf(coverage.coverage_factor / math.sqrt(2)), 4), 0.5), 0.9999)
        probability = stated.factor.probability or normal
        coverage = Coverage("monte_carlo", 2.0, probability, seed=coverage.seed, adaptive=True)
    simulated = evaluate_points(model, [point], replace(rules, coverage=coverage), histogram=True)
    trials = simulated[0].monte_carlo
    assert trials is not None
    if stated is None:
        return trials
    value, reach = stated.value, stated.expanded_uncertainty
    return replace(trials, first_order_low=value - reach, first_order_high=value + reach)
