"""The columns of a results table that a layout may add or do without.

A column goes only where nothing is lost: its one value then stands under the table. Added columns
are worked out from the printed figures, so that a reader can check them.
"""

import re
from collections.abc import Collection, Sequence
from decimal import ROUND_DOWN, ROUND_UP, Decimal
from typing import Literal

from django.utils.safestring import SafeString

from calibration_lab.numbers import canonical, with_unit

from ...engine.messages import N_
from ..definition import Definition, Output, named
from ..results import Figure, PointResult
from .columns import NO_FIGURE, Column, number_cells
from .voice import Voice

OptionalColumn = Literal[
    "nominal", "coverage_factor", "limits", "verdict", "correction", "share_of_limit", "ratio"
]
USUAL_COLUMNS: tuple[OptionalColumn, ...] = ("nominal", "coverage_factor", "limits", "verdict")


def _meaning(test: Definition, meaning: str) -> list[Output]:
    return [output for output in test.outputs if output.meaning == meaning]


def _leads_to(reference: Figure, indication: Figure, error: Figure) -> bool:
    """Whether the indication less the error is the reference value, but for rounding."""
    true, shown, off = values = [Decimal(one.value) for one in (reference, indication, error)]
    last_digits = sum(Decimal(1).scaleb(int(value.as_tuple().exponent)) for value in values)
    return abs(shown - off - true) <= last_digits + Decimal(error.expanded_uncertainty or 0) / 10


def _corrections(
    test: Definition, points: Sequence[PointResult], adjusted: Collection[int]
) -> list[str | None]:
    """Only of an error that is the indication less the true value, and that still holds."""
    errors, indications = _meaning(test, "error"), _meaning(test, "indication")
    if len(errors) != 1 or not indications or _meaning(test, "correction"):
        return []
    cells: list[str | None] = []
    for point in points:
        error, shown = (point.figures.get(one.name) for one in (errors[0], indications[0]))
        if not error or (point.stage == "as_found" and point.channel in adjusted):
            cells.append(None)
            continue
        if not (shown and shown.unit == error.unit and error.expanded_uncertainty):
            return []
        references = (point.figures.get(one.name) for one in _meaning(test, "reference"))
        alike = [one for one in references if one and one.unit == error.unit]
        if alike and not any(_leads_to(one, shown, error) for one in alike):
            return []
        cells.append(canonical(Decimal(error.value).copy_negate()))
    return cells


def _share_of_limit(point: PointResult) -> str | None:
    """Rounded up, so that 100 is never beyond the limit. Only where the limits enclose zero."""
    judgement = point.judgement
    if not (judgement and judgement.lower and judgement.upper):
        return None
    value, lower, upper = map(Decimal, (judgement.value, judgement.lower, judgement.upper))
    if not lower < 0 < upper:
        return None
    share = abs(100 * value / (upper if value > 0 else lower))
    return canonical(share.quantize(Decimal(1), ROUND_UP))


def _ratio(test: Definition, point: PointResult) -> str | None:
    """Rounded down, so that it never flatters the measurement."""
    judgement, figure = point.judgement, point.figures.get(test.judged_output)
    expanded = Decimal(figure.expanded_uncertainty or 0) if figure else 0
    if not (judgement and judgement.lower and judgement.upper and expanded):
        return None
    ratio = (Decimal(judgement.upper) - Decimal(judgement.lower)) / (2 * expanded)
    return canonical(ratio.quantize(Decimal("0.1"), ROUND_DOWN))


def _place(columns: Sequence[Column], kind: str) -> int:
    return max(n for n, column in enumerate(columns) if column.kind == kind)


def with_added(
    columns: list[Column],
    test: Definition,
    points: Sequence[PointResult],
    chosen: Collection[str],
    voice: Voice,
    *,
    adjusted: Collection[int] = (),
) -> tuple[list[Column], list[SafeString]]:
    """The columns, and notes that say what the added ones mean. `adjusted` are channels."""
    columns, notes = list(columns), []
    if "correction" in chosen and any(cells := _corrections(test, points, adjusted)):
        at = _place(columns, "error")
        label, unit = voice.say(N_("Correction")), columns[at].unit
        columns.insert(at + 1, Column(label, "", unit, number_cells(voice, cells)))
        template = N_("The correction is added to the indication, and has the U of the error.")
        notes.append(voice.say(template))
    if "share_of_limit" in chosen and any(cells := [_share_of_limit(p) for p in points]):
        added = Column(voice.say(N_("Share of the limit")), "", "%", number_cells(voice, cells))
        columns.insert(_place(columns, "verdict"), added)
        if judged := named(test.outputs, test.judged_output):
            template = N_("The share of the limit is that of “%(label)s” alone, without its U.")
            notes.append(voice.say(template, label=judged.title))
    if "ratio" in chosen and any(cells := [_ratio(test, p) for p in points]):
        added = Column(SafeString("TUR"), "", "", number_cells(voice, cells))
        columns.insert(_place(columns, "verdict"), added)
        notes.append(voice.say(N_("TUR is the span of the limits divided by twice U.")))
    return columns, notes


def _only_value(columns: Sequence[Column], kind: str) -> str:
    """What every cell of these columns says, if they all say the same."""
    cells = {str(cell) for column in columns if column.kind == kind for cell in column.cells}
    return cells.pop() if len(cells) == 1 and NO_FIGURE not in cells else ""


def without_repeated(
    columns: list[Column],
    test: Definition,
    points: Sequence[PointResult],
    chosen: Collection[str],
    voice: Voice,
) -> tuple[list[Column], list[SafeString]]:
    """The columns that stay, and notes in place of the others."""
    notes = {}
    if "coverage_factor" not in chosen and (factor := _only_value(columns, "coverage_factor")):
        template = N_("The coverage factor is %(factor)s in every row.")
        notes["coverage_factor"] = voice.say(template, factor=factor)
    judged = named(test.outputs, test.judged_output)
    if "limits" not in chosen and judged and (limits := _only_value(columns, "limits")):
        template = N_("%(label)s: the permitted limits are %(limits)s in every row.")
        limits = with_unit(limits, columns[_place(columns, "limits")].unit)
        notes["limits"] = voice.say(template, label=judged.title, limits=limits)
    if "verdict" not in chosen and all(point.verdict == "pass" for point in points):
        notes["verdict"] = voice.say(N_("Every result in this table passes."))
    return [column for column in columns if column.kind not in notes], list(notes.values())


def _is_compared_with_nominal(test: Definition) -> bool:
    """As a pipette or a weight is, whose nominal value takes the place of an indication."""
    formulas = [
        test.model,
        *(str(one.value) for one in test.inputs),
        *(one.formula for one in test.outputs),
    ]
    return not _meaning(test, "indication") and bool(re.search(r"\bnominal\b", " ".join(formulas)))


def without_nominal(
    columns: list[Column], test: Definition, chosen: Collection[str]
) -> list[Column]:
    """Only where a reference value in the same unit says where each row was measured."""
    unit = columns[_place(columns, "nominal")].unit
    is_told = any(
        column.kind == "reference" and column.unit == unit and NO_FIGURE not in column.cells
        for column in columns
    )
    if "nominal" in chosen or not is_told or _is_compared_with_nominal(test):
        return columns
    return [column for column in columns if column.kind != "nominal"]
