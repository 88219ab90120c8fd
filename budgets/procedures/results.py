"""What an evaluation gives. Strings are the digits to print; floats are unrounded."""

from typing import Any

from numpy.typing import ArrayLike

from ..engine.arrays import Floats
from ..engine.conformity import worst
from ..engine.fits.curve import compile_curve
from .definition import Severity
from .first_format import stable_dump
from .measurement import Stage
from .schema import Schema, Text

# The editions of the calculation rules. Whatever changes a printed figure or verdict for a stored
# definition and measurement belongs to a new edition, so that issued results can still be checked.
FIRST_RULES, LATEST_RULES = 1, 2


class Problem(Schema):
    """A block stops submission, and a deviation does until one is recorded."""

    code: str
    severity: Severity
    text: Text
    points: list[str] = []


class BudgetRow(Schema):
    name: str
    label: Text
    symbol: str
    unit: str
    value: float
    distribution: str
    count: int | None
    standard_uncertainty: float
    degrees_of_freedom: float | None
    sensitivity: float
    contribution: float
    share: float


class Budget(Schema):
    """`basis` is how k was really found: see `budgets.engine.coverage.Factor`."""

    value: float
    standard_uncertainty: float
    degrees_of_freedom: float | None
    coverage_factor: float
    basis: str
    probability: float | None
    expanded_uncertainty: float
    rows: list[BudgetRow]
    correlations: list[tuple[str, str, float]] = []


class Figure(Schema):
    """An output at a point. Only one declared with `uncertainty` has U, k and a budget."""

    value: str
    unit: str
    expanded_uncertainty: str | None = None
    coverage_factor: str | None = None
    raised_to_cmc: bool = False
    budget: Budget | None = None
    raised_to_floor: bool = False  # To the procedure's `least_uncertainty`.


class Judgement(Schema):
    """`value` is the figure that was judged: the printed one, or that rounded to `step`."""

    verdict: str
    lower: str | None
    upper: str | None
    rule: str
    guard: str
    step: str | None
    value: str
    probability: float
    test_uncertainty_ratio: float | None


class Pairing(Schema):
    """The judged output of a point against a further point, which has this `nominal` value."""

    nominal: str
    figure: Figure
    judgement: Judgement


class PointResult(Schema):
    """No figures means an `outcome` in words, or a problem. `values` are the printed parameters,
    and `in_scope` is None for work that is not accredited."""

    key: str
    channel: int
    stage: Stage
    series: str
    nominal: str
    unit: str
    figures: dict[str, Figure] = {}
    values: dict[str, str] = {}
    outcome: str = ""
    judgement: Judgement | None = None
    in_scope: bool | None = None
    # Of the outputs that have further limits.
    further: dict[str, Judgement] = {}
    pairings: list[Pairing] = []
    # Of an outcome. Its `value` is the figure above which the judged output lies.
    outcome_judgement: Judgement | None = None
    test: str = ""  # Empty for the procedure's main test.
    is_side: bool = False  # Of a side test: it has no U, no scope, and as a rule no verdict.
    frequency: str = ""  # In hertz.
    setting: int = 0  # Tells apart points that a formula with `same_within` does, within the run.
    # For each role that is filled point by point, the keys of the equipment used here.
    equipment: dict[str, list[str]] = {}
    joined: list[str] = []  # The keys of all its series' points, where those give one result.

    @property
    def verdict(self) -> str | None:
        if not (self.further or self.pairings or self.outcome_judgement):
            return self.judgement.verdict if self.judgement else None
        judgements = [self.judgement, *self.further.values(), self.outcome_judgement]
        judgements += [pairing.judgement for pairing in self.pairings]
        return worst(judgement.verdict for judgement in judgements if judgement)


class Axis(Schema):
    """`name` is an output's, or "nominal"."""

    name: str
    label: Text
    symbol: str
    unit: str


class FittedCoefficient(Schema):
    """Only a fitted one has `correlations`, which are with each fitted one."""

    name: str
    symbol: str
    unit: str
    value: str
    standard_uncertainty: str | None = None
    correlations: list[str] = []


class Segment(Schema):
    """y = intercept + slope·x, for x from `low` to `high`."""

    low: str
    high: str
    intercept: str
    slope: str


class CurveRow(Schema):
    """A calibration point, with its `key` and residual, or a row of the look-up table. What is
    `equivalent` is the same as a change of x, in the curve's `equivalent_unit`. A row has a
    `coverage_factor` only where that is not the curve's."""

    x: str
    y: str
    expanded_uncertainty: str
    equivalent_uncertainty: str | None = None
    key: str = ""
    residual: str | None = None
    equivalent_residual: str | None = None
    coverage_factor: str | None = None
    raised_to_cmc: bool = False
    outside_scope: bool = False


class FitStatistics(Schema):
    """Unrounded. `covariance`, `t` and `p` follow the order of the fitted coefficients, and
    `variance` holds the fields of `budgets.engine.fits.VarianceAnalysis`."""

    covariance: list[list[float]]
    t: list[float | None]
    p: list[float | None]
    variance: dict[str, float | None]


class FittedCurve(Schema):
    """`formula` is in the model language, of `variable` and the names in `numbers`, and holds
    from `low` to `high`. It needs no procedure: see `value_at`. The `table` is empty where
    nothing shows how well the curve holds between its points. `probability` is the least that a
    fixed k covers in it, where that is less than k suggests."""

    name: str
    label: Text
    channel: int
    stage: Stage
    x: Axis
    y: Axis
    formula: str
    variable: str
    numbers: dict[str, str]
    low: str
    high: str
    equation: str
    coefficients: list[FittedCoefficient]
    segments: list[Segment] = []
    residual_deviation: str | None = None
    coverage_factor: str
    equivalent_unit: str = ""
    points: list[CurveRow]
    table: list[CurveRow]
    chart: str = "both"
    characteristic: str = ""
    statistics: FitStatistics
    probability: str | None = None
    test: str = ""

    def value_at(self, x: ArrayLike) -> Floats:
        """From the printed coefficients, as a reader of the certificate would get it."""
        model = compile_curve(self.formula, [self.variable, *self.numbers])
        return model.evaluate([x, *map(float, self.numbers.values())])


class ReportResult(Schema):
    """The rows of one of a test's reports, each by the names of its columns."""

    name: str
    test: str = ""
    channel: int
    stage: Stage
    rows: list[dict[str, Figure]]


class Results(Schema):
    """`verdict` is the worst point's, as left where a channel was adjusted. `rules` is the edition
    of the calculation rules that gave them."""

    points: list[PointResult] = []
    values: dict[str, str] = {}
    verdict: str | None = None
    problems: list[Problem] = []
    curves: list[FittedCurve] = []
    rules: int = FIRST_RULES
    reports: list[ReportResult] = []

    def printed(self) -> Any:
        """Only what a certificate states, for comparing one evaluation with another."""
        unrounded = {"probability", "test_uncertainty_ratio"}
        each_point: Any = {"figures": {"__all__": {"budget"}}, "judgement": unrounded}
        each_point["further"] = {"__all__": unrounded}
        each_point["pairings"] = {"__all__": {"figure": {"budget"}, "judgement": unrounded}}
        hidden: Any = {"problems": True, "rules": True, "points": {"__all__": each_point}}
        hidden["curves"] = {"__all__": {"statistics"}}
        return stable_dump(self, exclude=hidden)
