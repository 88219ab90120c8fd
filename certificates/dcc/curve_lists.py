"""A fitted curve in a DCC: equation and range, coefficients, residuals and the look-up table."""

from collections.abc import Iterator, Sequence

from budgets.engine.messages import N_
from budgets.procedures.definition import Definition
from budgets.procedures.results import Axis, CurveRow, FittedCurve
from budgets.procedures.schema import Text, worded
from budgets.procedures.single_tests import single_tests
from calibration_lab.numbers import canonical

from ..documents.coverage import row_percent
from ..documents.statements import normal_percent
from ..snapshot import Snapshot
from .elements import OWN, Cells, Child, Uncertainties, Words, in_every_language, node, reals
from .ref_types import COEFFICIENTS
from .result_lists import difference_to_convert, scope_marks
from .source import Element


def _quantity(words: Words, label: Text | str, figures: Element, ref: str) -> Element:
    return node("quantity", words("name", label), figures, ref=OWN + ref)


def _list(words: Words, heading: str, *quantities: Child, ref: str) -> Element:
    return node("list", words("name", worded(heading)), *quantities, ref=ref)


def _text(words: Words, heading: Text, text: str, ref: str) -> Element:
    stated = words("text", in_every_language(text or "—"))
    assert stated is not None
    return node("text", words("name", heading), *stated, ref=OWN + ref)


def _on_axis(
    definition: Definition | None, axis: Axis, cells: Cells, spread: Uncertainties | None = None
) -> Element:
    difference = difference_to_convert(definition, axis.name, axis.unit)
    return reals(cells, axis.unit, spread, difference=difference)


def _coefficients(
    curve: FittedCurve, words: Words, definition: Definition | None
) -> Iterator[Element]:
    """Each is named as in the formula. The range is that in which the equation holds."""
    # One in °F may be an intercept or a width, which no formula tells.
    values = (
        _quantity(
            words,
            one.name,
            reals(one.value, one.unit, one.standard_uncertainty, difference=None),
            f"coefficient_{one.name}",
        )
        for one in curve.coefficients
    )
    yield _list(words, N_("Coefficients"), *values, ref=COEFFICIENTS)
    if len(fitted := [one for one in curve.coefficients if one.correlations]) > 1:
        matrix = (
            _quantity(words, one.name, reals(one.correlations, ""), f"correlation_{one.name}")
            for one in fitted
        )
        yield _list(words, N_("Correlation"), *matrix, ref=f"{OWN}correlations")
    ranges = [(one.low, one.high) for one in curve.segments] or [(curve.low, curve.high)]
    low, high = (_on_axis(definition, curve.x, ends) for ends in zip(*ranges, strict=True))
    yield _list(
        words,
        N_("Range of validity"),
        node("quantity", words("name", worded(N_("From"))), low, ref="basic_validityRangeMin"),
        node("quantity", words("name", worded(N_("To"))), high, ref="basic_validityRangeMax"),
        ref="basic_validityRange",
    )


def _test_of(curve: FittedCurve, snapshot: Snapshot | None) -> Definition | None:
    return single_tests(snapshot.definition)[curve.test] if snapshot else None


def _uncertainties(
    curve: FittedCurve, rows: Sequence[CurveRow], snapshot: Snapshot | None
) -> Uncertainties:
    usual = normal_percent(float(curve.coverage_factor))
    # With the digits that are printed, which are more in a column of factors.
    has_column = any(row.coverage_factor for row in rows)
    own = f"{float(curve.coverage_factor):.2f}" if has_column else curve.coverage_factor
    return Uncertainties(
        [row.expanded_uncertainty for row in rows],
        [row.coverage_factor or own for row in rows],
        [canonical((row_percent(snapshot, curve, r) if snapshot else usual) / 100) for r in rows],
    )


def _rows(
    curve: FittedCurve, rows: Sequence[CurveRow], words: Words, snapshot: Snapshot | None
) -> Iterator[Element]:
    definition = _test_of(curve, snapshot)
    spread = _uncertainties(curve, rows, snapshot)
    x, y = (
        _on_axis(definition, curve.x, [r.x for r in rows]),
        _on_axis(definition, curve.y, [r.y for r in rows], spread),
    )
    yield _quantity(words, curve.x.label, x, "curveX")
    yield _quantity(words, curve.y.label, y, "curveY")
    other = curve.equivalent_unit
    for ref, label, unit, cells in (
        ("residual", N_("Residual"), curve.y.unit, [row.residual for row in rows]),
        ("equivalentResidual", N_("Residual"), other, [row.equivalent_residual for row in rows]),
        (
            "equivalentUncertainty",
            N_("Expanded uncertainty"),
            other,
            [row.equivalent_uncertainty for row in rows],
        ),
    ):
        if any(cells):
            yield _quantity(words, worded(label), reals(cells, unit, difference=True), ref)


def curve_data(
    curve: FittedCurve, title: Text, words: Words, snapshot: Snapshot | None = None
) -> list[Element]:
    """The equation is given as printed, and as the formula that the table was computed from.
    The `snapshot` tells what each k covers, and which temperatures are differences."""
    listed = {one.name for one in curve.coefficients}
    others = [f"{name} = {value}" for name, value in curve.numbers.items() if name not in listed]
    formula = "; ".join([f"{curve.y.name}({curve.variable}) = {curve.formula}", *others])
    residuals, look_up = (
        _rows(curve, rows, words, snapshot) for rows in (curve.points, curve.table)
    )
    found = [
        _text(words, title, curve.equation, "equation"),
        _text(words, worded(N_("Formula for a program")), formula, "formula"),
        *_coefficients(curve, words, _test_of(curve, snapshot)),
        _list(words, N_("Residuals: measured minus fitted"), *residuals, ref=f"{OWN}residuals"),
    ]
    marks = None
    if any(row.outside_scope for row in curve.table):
        inside = scope_marks((not row.outside_scope for row in curve.table), words)
        marks = node("measurementMetaData", inside)
    if curve.table:
        found.append(_list(words, N_("Look-up table"), *look_up, marks, ref=f"{OWN}lookUpTable"))
    return found
