"""The procedure format. docs/procedures.md describes it for authors."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, TypeVar

from pydantic import Field

from ..engine.inputs import SMALL_SAMPLE_FACTORS
from .measurement import Measurement
from .schema import Number, Schema, Text, joined

# As a unit: that of the instrument's channel.
CHANNEL = "channel"
# Names that every formula may use. `series` counts the point's series from 1, and is 0 for none.
BUILT_IN = ("nominal", "resolution", "range_min", "range_max", "span", "series")
# What a channel states itself, and a `source` may name like a property.
OF_THE_CHANNEL = ("resolution", "range_min", "range_max")
# After the name of an input with readings: its largest reading minus its smallest.
SPREAD = "_spread"
# These give way to a name that the procedure declares. After an input with readings: their number.
COUNT = "_count"
# After a parameter: 1 if it has a value, and otherwise 0.
GIVEN = "_given"
# After an input that a standard measures, and an underscore: the certificate's correction and
# standard uncertainty there.
OF_A_CERTIFICATE = ("correction", "certified")
# Likewise after a parameter with a `curvature`: its slope, the limit of the interpolation's error,
# and the rows of its table, which are 1 for a card's single value and 0 if it is not from a card.
OF_A_TABLE = ("slope", "interpolation", "rows")
# The number of different nominal values of the point's channel and stage.
POINT_COUNT = "point_count"
# 1 at a point that was measured after an adjustment, and otherwise 0.
AS_LEFT = "as_left"
# After an input with readings, or an output per reading: their experimental standard deviation.
DEVIATION = "_s"
# After an input that a standard measures: the half-width of that standard's limits there.
SPECIFIED = "_specified"
# Likewise: the limit of the drift on that standard's card, or 0.
DRIFT = "_drift"
# After an output with an uncertainty, once its budget is known: u, and U as it is printed.
STANDARD, EXPANDED = "_u", "_U"
# The position of the run's tolerance class from 1, or 0; and the point's upper limit.
TOLERANCE_CLASS, TOLERANCE_LIMIT = "tolerance_class", "tolerance_limit"

Severity = Literal["block", "deviation", "warning"]
# Whether a term errs alike at all points of a run. Left empty, it counts as independent in a link
# and as common in a curve, so that it neither cancels nor averages away. Readings are independent.
BetweenPoints = Literal["", "common", "independent"]
# A value lies on its unit's scale, and a difference between two values: 20 °C is 293.15 K as the
# one, and 20 K as the other. Left empty, it is worked out from the model.
Nature = Literal["", "value", "difference"]


class Named(Schema):
    name: str  # By which formulas and other items refer to it.
    label: Text = Text()  # What people see.

    @property
    def title(self) -> Text:
        label = self.label
        return label if label.en or label.cs else Text(en=self.name)


class Quantity(Named):
    symbol: str = ""  # With its subscript after an underscore.
    unit: str = ""  # Or "channel" for the instrument's.


class Nominal(Schema):
    """What tells one point from another."""

    label: Text = Text(en="Nominal value", cs="Jmenovitá hodnota")
    symbol: str = ""
    unit: str = ""
    spacing: str = ""  # Proposed points lie this far apart: a formula, usually of `resolution`.
    proposed: list[Number] = []  # Or these are proposed, as far as the instrument's range goes.
    # Each gives a proposed point, such as 0.1 * range_max, unless it cannot be worked out.
    formulas: list[str] = []


class Role(Named):
    """A place that a standard, or with `standard = false` a bath or tunnel, fills in each run."""

    standard: bool = True
    optional: bool = False  # It may stay empty.
    # Between the calibration terms, and between the drift terms, of inputs that share the role.
    correlation: float | None = Field(None, ge=-1, le=1)
    between_points: BetweenPoints = ""  # Of its calibration and drift.
    stands_for: str = ""  # Another role, whose place it takes at some points.
    when: str = ""  # A comparison that holds at those points.
    # A factor that its card's unit may leave out, as a display of η·ρ says only mPa·s.
    implied_unit: str = ""
    # For a standard that is read in ohms or microvolts:
    read_with: str = ""  # The role of the bridge or voltmeter.
    junction: str = ""  # The input that is a thermocouple's junction temperature; else 0 °C.
    signal_terms: list[str] = []  # Inputs added to the signal, where their units fit it.
    # At each point it is filled by pieces of a set that add up to the nominal value. Their
    # corrections, uncertainties and drifts add linearly, and nothing is interpolated.
    pieces: bool = False


class Choice(Named):
    value: Number = "0"  # What the parameter's name stands for in a formula.
    figures: list[Number] = []  # One for each of the parameter's `figures`, in their order.


class Parameter(Quantity):
    """What is typed, or else the property at `source`, or else the `default`."""

    per: Literal["run", "point"] = "run"  # How often it is typed.
    shared: bool = False  # Common to all instruments of a set-up.
    # ROLE.PROPERTY or instrument.PROPERTY. In PROPERTY, {NAME} is the name of the choice made for
    # the parameter NAME, and {series} that of the point's series.
    source: str = ""
    default: str = ""  # A formula, a choice's name or a text.
    choices: list[Choice] = []
    figures: list[Quantity] = []  # Further names for formulas, which each choice gives a number.
    free_text: bool = False  # Words, which no formula can use.
    names_place: bool = False  # These words are the place of calibration, unless the run has one.
    optional: bool = False  # It may stay empty, unless a formula needs it.
    printed: bool = False  # On the certificate.
    hidden: bool = False  # Not offered in the grid: it comes from `source` or `default`.
    help: Text = Text()  # Shown beside the field.
    limits: list["Range"] = []  # A value in none of these ranges needs a recorded deviation.
    possible: list["Range"] = []  # A value in none of these is a slip, and blocks the run.
    nature: Nature = ""
    # Its largest second derivative by the nominal value. With this, a card's table is interpolated
    # along a curve.
    curvature: Number | None = None


class Range(Schema):
    min: Number | None = None
    max: Number | None = None

    def holds(self, value: Decimal) -> bool:
        return Decimal(self.min or value) <= value <= Decimal(self.max or value)


class Condition(Parameter):
    shared: bool = True
    printed: bool = True


class Formula(Quantity):
    """A figure without uncertainty, worked out at each point."""

    formula: str
    table: str = ""  # With a look-up table, `formula` finds the row, and the figure is its cell.
    column: str = "1"  # A formula for that cell's column, counted from 1 after the first.
    # A role filled by pieces. The figure is worked out for each piece alone, at the piece's own
    # nominal value and from its own card, and the results are added.
    each_piece: str = ""
    # Points at which it differs by more are different points, whatever their nominal value: a
    # humidity at another temperature. An adjustment then has to be checked at each.
    same_within: Number | None = None


class LookUpTable(Quantity):
    """A row is a figure in `argument_unit`, and then figures in `unit`. A cell may be empty."""

    argument_unit: str = ""
    # The row with that very figure; the first that is not below it; or a line between two rows.
    match: Literal["exact", "up_to", "linear"] = "exact"
    rows: list[list[str]] = []


class PointSummary(Quantity):
    """A figure from several points of the test that declares it. Every test may use it.

    It takes the points of the asking point's stage, or else those of the other stage.
    """

    of: str  # A formula, worked out at each of the points. It may use the model's names.
    # `deviation` is their s, and `range` the largest minus the smallest. `around` is the larger of
    # those at the nearest nominal values on either side of the asking point's, and `below` the
    # mean at the nearest lower one.
    take: Literal[
        "mean", "largest", "smallest", "range", "sum", "deviation", "count", "around", "below"
    ] = "mean"
    # The points of the asking point's channel; of its channel and nominal value; or of the run.
    over: Literal["channel", "nominal", "run"] = "channel"
    where: str = ""  # A comparison that chooses among them.
    # A formula that both tests know. Only the points count at which it is as at the asking point,
    # or else next higher, or else highest: a balance's repeatability in the same interval.
    alike: str = ""
    otherwise: str = ""  # A formula for when there is no such point. Empty blocks the run.


class Link(Named):
    """A quantity at another point of the same channel and stage, in that quantity's unit.

    In the model it brings that point's budget along, and in a formula only its estimate. A point
    that is itself the one meant gets its own estimate, as an exact figure.
    """

    of: str  # Any name of the model or the formulas. In the model, one that uses no link itself.
    nominal: str = ""  # A formula for the other point's nominal value. Empty for any.
    series: str = ""  # The other point's series. Empty for any.
    # Which of several. `next` and `previous` look the other way if they must; `highest` and
    # `lowest` go by the quantity.
    pick: Literal["next", "previous", "first", "last", "highest", "lowest"] = "next"
    # Without another such point, formulas get this point's estimate, and the columns that use the
    # link stay empty. The procedure's result cannot use an optional link.
    optional: bool = False


class Input(Quantity):
    """A row of the budget: readings, or a `value` with one width. Both are formulas."""

    readings: bool = False  # It is a column of the grid.
    # Read once for all instruments of a set-up. By default, whatever a standard measures.
    shared: bool | None = None
    measured_with: str = ""  # A role, whose correction, drift and resolution become rows.
    quantity_kind: str = ""  # What that standard must measure, where the unit does not tell.
    minimum_readings: int = Field(2, ge=1)
    pooled_standard_deviation: str = ""  # Replaces the readings' own s.
    single_standard_deviation: str = ""  # The s of a single reading. Several give their own.
    # Where that s is not filled in, the scatter of this other input stands for it, with a warning.
    single_like: str = ""
    value: str = "0"
    distribution: Literal[
        "normal", "rectangular", "triangular", "u_shaped", "trapezoidal", "two_point"
    ] = "normal"
    half_width: str = ""
    standard_uncertainty: str = ""
    expanded_uncertainty: str = ""
    coverage_factor: str = "2"  # Of `expanded_uncertainty`.
    beta: float | None = None  # A trapezoid's top over its base.
    degrees_of_freedom: float | None = Field(None, gt=0)
    freedom: str = ""  # A formula for them instead. Where it gives 0, they are infinite.
    between_points: BetweenPoints = ""

    @property
    def is_shared(self) -> bool:
        return bool(self.measured_with) if self.shared is None else self.shared


class Output(Quantity):
    """A column of the certificate: any name of the model."""

    uncertainty: bool = False  # With a column for U.
    decimals: int | None = Field(None, ge=0, le=15)  # For a column without U.
    # What it is, for machine-readable certificates and for an instrument's history.
    meaning: Literal["", "reference", "indication", "error", "correction"] = ""
    # Its equation is worked out for each row of readings, and the results are averaged.
    per_reading: bool = False
    nature: Nature = ""
    # In place of a name of the model: a formula without uncertainty, worked out after the budget.
    formula: str = ""
    when: str = ""  # A comparison. Where it does not hold, the cell stays empty.
    # For a column without U: significant digits, or a formula for a step whose last digit is the
    # column's, such as resolution / 10.
    digits: int | None = Field(None, ge=1, le=15)
    step: str = ""
    rounding: Literal["nearest", "up"] = "nearest"  # Of a column without U.
    # On the laboratory's own equipment, the issued figures become this property of its card.
    card_property: str = ""


class Report(Named):
    """Results of a whole channel and stage, in a table apart from that of the points."""

    columns: list[Output] = []  # Each is a formula, by default its own name.
    # A formula. There is a row for each of its values, worked out at the first point with that
    # value. Empty for a single row, worked out at the first point.
    each: str = ""
    when: str = ""  # A comparison. Where it does not hold, the row is left out.
    note: Text = Text()  # Printed under the table.
    advice: bool = False  # No result of the calibration, and printed apart from those.


class Correlation(Schema):
    between: tuple[str, str]  # Two inputs.
    coefficient: float = Field(ge=-1, le=1)


class Check(Named):
    """An inspection step. A failure rejects the instrument; an `optional` one may be skipped."""

    optional: bool = False


class Requirement(Schema):
    """A comparison that must hold at each point. It may use the model's names too, and is skipped
    while an optional parameter that it uses is empty."""

    formula: str
    message: Text  # What is wrong if it does not hold.
    severity: Severity = "deviation"
    classes: list[str] = []  # It holds only when one of these tolerance classes is asked for.
    term: str = ""  # It holds only where this input raises the result's U by over a twentieth.
    offers: Literal["", "as_left"] = ""  # A remedy that the run's page offers with the message.


class ToleranceClass(Named):
    """± `formula`, for nominal values from `min` to `max` and within its functions' ranges."""

    formula: str
    min: Number | None = None
    max: Number | None = None
    when: str = ""  # A comparison that must hold too.


class FurtherLimit(Schema):
    """Whenever a class is asked for, this output too must lie within ± `formula`."""

    output: str
    formula: str
    when: str = ""  # A comparison. With it, the limit holds wherever a verdict is asked for and
    # the comparison holds, with or without a class.


class OutcomeLimit(Schema):
    """With this outcome the judged output lies `above` a figure, and fails a limit up to that."""

    outcome: str
    above: str


class Tolerance(Schema):
    """Its formulas may use the model's names too."""

    output: str = ""  # What is judged. Empty for the result.
    reading: str = "nominal"  # A formula for what "per cent of reading" is of.
    step: str = ""  # A formula for the step to which the judged value is first rounded.
    rule: Literal["simple", "guard_band", "non_binary"] = "simple"
    classes: list[ToleranceClass] = []
    further: list[FurtherLimit] = []
    outcomes: list[OutcomeLimit] = []
    # A parameter of each point that names another point by its nominal value. The judged output
    # is then judged against every lower point in turn.
    each_lower: str = ""


class Coefficient(Quantity):
    start: Number | None = None  # Where the search begins, if the curve is not linear in it.
    optional: bool = False  # It takes its `usual` value where the points cannot determine it.
    when: str = ""  # A comparison. Where it does not hold, it takes its `usual` value too.
    value: str = ""  # A formula. The coefficient is then only stated, and not fitted.
    usual: str = ""  # A formula. Empty for zero.
    usual_uncertainty: str = ""  # A formula for its standard uncertainty while it is not fitted.


class Curve(Named):
    """Fitted through the points of each channel and stage. Its formulas may use the model's names,
    and all but `where` are worked out at the first of its points."""

    x: str  # An output, or "nominal".
    y: str  # An output.
    # Of the variable, the coefficients and any parameter, without regard to units. Empty for
    # straight segments.
    formula: str = ""
    variable: str = "x"  # The name of x in `formula`.
    equation: str = ""  # As it is printed. Empty to print `formula`.
    coefficients: list[Coefficient] = []
    # What the formula leaves out, written like it and in the unit of y. A curve through every
    # point has a table only with one of these, or with a coefficient's `usual_uncertainty`.
    # A standard uncertainty that holds at every x:
    model_error: str = ""
    # Shapes by which a real instrument departs from the formula, each one standard deviation in
    # size. Only the part that the fit cannot follow counts, which is least at the points.
    departures: list[str] = []
    segments: str = "1"  # A formula: 1, 2 or 3 segments, or 0 to have their number proposed.
    breakpoints: list[str] = []  # Optional parameters that, when filled in, join the segments.
    scale: Literal["linear", "log", "reciprocal"] = "linear"  # Squares of y, ln y or 1/y.
    weighted: bool = True  # By the points' uncertainties.
    where: str = ""  # A comparison that chooses the points.
    minimum_points: str = "2"  # A formula: the different nominal values needed; 0 for no curve.
    optional: bool = False  # With too few points it is left out, and nothing is blocked.
    approximate: bool = False  # Residuals beyond U are expected, and give no warning.
    low: str = ""  # Formulas for the ends of its range, if they are not the outermost points.
    high: str = ""
    step: str = ""  # A formula for the look-up table's step. Empty or 0 for a round one.
    equivalent_unit: str = ""  # Residuals and U are also given as a change of x, in this unit.
    chart: Literal["both", "curve", "residuals"] = "both"
    # With this, a standard calibrated here is later read through the curve's coefficients.
    characteristic: Literal["", "cvd", "its90", "thermocouple", "steinhart_hart"] = ""


class Policy(Schema):
    coverage: Literal["fixed", "student", "dominant", "monte_carlo", "automatic"] = "fixed"
    coverage_factor: float = Field(2, gt=0)  # For `fixed`, and for a curve unless `automatic`.
    tries_dominant: bool = False  # `automatic` gives way to `dominant` where that clearly holds.
    probability: float | None = Field(None, gt=0, lt=1)  # For the other methods.
    digits: int = Field(2, ge=1, le=2)  # Significant digits of U.
    rounding: Literal["nearest", "up"] = "nearest"  # Of U.
    small_sample: bool = False  # The factor of TPM 0051-93 for fewer than ten readings.
    range_uncertainty: bool = False  # Also state one U for each table's range, where that is fair.

    def enlarges(self, count: int) -> bool:
        """From ten readings the factor is 1, and `automatic` keeps their degrees of freedom."""
        return self.small_sample and (count in SMALL_SAMPLE_FACTORS or self.coverage != "automatic")


class Expectation(Schema):
    """The digits that a point, counted from 1, or a curve's coefficient must print."""

    point: int = Field(1, ge=1)
    output: str = ""  # Empty for the result. With `curve`, the coefficient's name.
    curve: str = ""
    value: Number | None = None
    uncertainty: Number | None = None  # U, or a coefficient's standard uncertainty.
    verdict: str = ""  # Or the name of an outcome.
    report: str = ""  # With this, `point` counts the report's rows, and `output` is its column.
    published: str = ""  # What the source prints.
    note: Text = Text()  # Why that differs.


class Example(Measurement):
    source: Text = Text()
    constructed: bool = False  # Made up for want of a published one.
    expected: list[Expectation] = []


N = TypeVar("N", bound=Named)


def named(items: Iterable[N], name: str) -> N | None:
    return next((item for item in items if item.name == name), None)


class ProcedureTest(Named):
    """A further test. Its keys mean what the procedure's own do, which are its main test.

    Roles, conditions, checks and look-up tables are common to all tests. One without a `result` is
    a side test: its outputs have no uncertainty, and its summaries feed the others.
    """

    instructions: Text = Text()
    quantity: str = ""
    instrument_units: list[str] = []
    applies_to: list[str] = []
    model: str = ""
    result: str = ""
    chart: bool = True
    nominal: Nominal = Nominal()
    frequency: str = ""
    series: list[Named] = []
    joins_series: bool = False
    joins_channels: bool = False
    sequence: list[Literal["shared", "forward", "backward"]] = []
    outcomes: list[Named] = []
    parameters: list[Parameter] = []
    formulas: list[Formula] = []
    links: list[Link] = []
    summaries: list[PointSummary] = []
    inputs: list[Input] = []
    correlations: list[Correlation] = []
    simultaneous: list[list[str]] = []
    outputs: list[Output] = []
    least_uncertainty: str = ""
    reports: list[Report] = []
    curves: list[Curve] = []
    requirements: list[Requirement] = []
    tolerance: Tolerance = Tolerance()


class Definition(Schema):
    format: Literal[1] = 1
    code: str = Field(pattern=r"^[a-z0-9]+(-[a-z0-9]+)*$", max_length=60)
    title: Text
    # Printed on the certificate.
    method: Text = Text()
    # Shown to the technician.
    instructions: Text = Text()
    source: str = ""  # The document that it follows.
    quantity: str = ""  # What is measured, in English.
    # The units that the instrument's channel may have. Empty for any.
    instrument_units: list[str] = []
    model: str  # Equations, one on each line.
    result: str  # The output that every point must give, with its U.
    chart: bool = True  # Of the judged output against the nominal value.
    nominal: Nominal = Nominal()
    series: list[Named] = []  # Such as rising and falling. Each gets a table of its own.
    # The order of one cycle of readings: the shared inputs, or each instrument in turn.
    sequence: list[Literal["shared", "forward", "backward"]] = []
    # Results that are a word instead of a number.
    outcomes: list[Named] = []
    roles: list[Role] = []
    conditions: list[Condition] = []
    checks: list[Check] = []
    parameters: list[Parameter] = []
    formulas: list[Formula] = []
    links: list[Link] = []
    inputs: list[Input] = []
    correlations: list[Correlation] = []
    simultaneous: list[list[str]] = []  # Groups of inputs that are read together.
    outputs: list[Output] = []
    curves: list[Curve] = []
    requirements: list[Requirement] = []
    tolerance: Tolerance = Tolerance()
    policy: Policy = Policy()
    example: Example | None = None
    # The faults of earlier editions that this one is free of. Each label says what was wrong.
    corrects: list[Named] = []
    field: str = ""  # Of measurement, such as mass. Empty for that of its `quantity`.
    test_label: Text = Text()  # The title of the main test's tables, where there are other tests.
    applies_to: list[str] = []  # The kinds of quantity of the main test's channels. Empty for any.
    # The parameter that is a point's frequency, by which limits and certificates are looked up.
    frequency: str = ""
    # The series at one nominal value are evaluated together, and give one result.
    joins_series: bool = False
    joins_channels: bool = False  # Channels of one kind and unit share a table.
    least_uncertainty: str = ""  # A formula. The result's printed U is never below it.
    tables: list[LookUpTable] = []
    summaries: list[PointSummary] = []
    reports: list[Report] = []
    tests: list[ProcedureTest] = []
    designation: str = ""  # The laboratory's own, such as KP 3.1. It is printed; `code` never is.
    # A calibration gives a calibration certificate, and a test gives a test report.
    work: Literal["calibration", "test"] = "calibration"
    document_title: Text = Text()  # In place of either of those titles.
    # What is calibrated or tested. A sample has no measuring range or resolution.
    item: Literal["instrument", "sample"] = "instrument"
    item_name: Text = Text()  # In place of "Instrument" or "Sample".

    @property
    def calibrates_instrument(self) -> bool:
        """Under whatever name. Only then is there a next calibration."""
        return self.work == "calibration" and self.item == "instrument"

    @property
    def series_inputs(self) -> list[Input]:
        """Where series are joined, INPUT_SERIES is that input's readings in the one series."""
        return [
            item.model_copy(
                update={
                    "name": f"{item.name}_{series.name}",
                    "label": joined([item.title, series.title], ", "),
                }
            )
            for item in (self.read_inputs if self.joins_series else ())
            for series in self.series
        ]

    @property
    def typed_values(self) -> list[Parameter]:
        return [*self.conditions, *self.parameters]

    @property
    def read_inputs(self) -> list[Input]:
        return [item for item in self.inputs if item.readings]

    @property
    def judged_output(self) -> str:
        return self.tolerance.output or self.result
