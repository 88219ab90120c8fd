"""The certificate's tables of results as DCC lists: a quantity for each printed column."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from budgets.engine.messages import N_
from budgets.engine.units import compatible
from budgets.procedures.definition import CHANNEL, Definition, Output, Parameter, named
from budgets.procedures.natures import nature_of
from budgets.procedures.presentation.reports import StatedReport
from budgets.procedures.presentation.tables import is_inside_scope
from budgets.procedures.presentation.used import used_text
from budgets.procedures.results import Figure, Judgement, PointResult
from budgets.procedures.schema import Text, worded
from budgets.procedures.single_tests import single_tests
from calibration_lab.numbers import canonical

from ..documents.statements import coverage_percent
from ..snapshot import Snapshot
from .dsi import to_dsi
from .elements import OWN, Cells, Child, Uncertainties, Words, group, in_every_language, node, reals
from .source import Element

CONFORMITY = {
    "pass": "pass",
    "conditional_pass": "conditionalPass",
    "conditional_fail": "conditionalFail",
    "fail": "fail",
}
_MEANINGS = {
    "reference": "basic_referenceValue",
    "indication": "basic_measuredValue",
    "error": "basic_measurementError",
    "correction": f"{OWN}correction",
}
_FREQUENCY = f"{OWN}frequency"
Points = Sequence[PointResult]


def _uncertainties(figures: Sequence[Figure | None]) -> Uncertainties | None:
    if not any(figure and figure.expanded_uncertainty for figure in figures):
        return None
    budgets = [figure.budget if figure else None for figure in figures]
    factors = [figure.coverage_factor if figure else None for figure in figures]
    return Uncertainties(
        [figure.expanded_uncertainty if figure else None for figure in figures],
        # D-SI has no way to write a factor below one.
        [factor if factor and Decimal(factor) >= 1 else None for factor in factors],
        [canonical(coverage_percent(b) / 100) if b else None for b in budgets],
    )


def is_difference(definition: Definition | None, name: str, unit: str) -> bool | None:
    """None where the procedure does not tell. It matters only to a temperature."""
    if definition is None or not compatible(unit, "K"):
        return None
    return {"difference": True, "value": False}.get(nature_of(definition, name))


def difference_to_convert(definition: Definition | None, name: str, unit: str) -> bool | None:
    """Working it out takes long, and only a unit that is repeated in SI units needs it."""
    return is_difference(definition, name, unit) if to_dsi(unit).si else None


def _meaning(definition: Definition, output: Output) -> str:
    """A result that is nothing else is the measured value. Otherwise, for a sensor that has no
    indication, that is its signal: the output that comes first but for the reference."""
    if not definition.result:
        return ""  # A program must not take a side test's figures for the calibration's.
    others = [one for one in definition.outputs if one.meaning != "reference"]
    results = [one for one in others if one.name == definition.result and not one.meaning]
    meanings = {one.meaning for one in others}
    # A weight or a flask has a correction and no signal. Older procedures name no kinds.
    is_measure = definition.applies_to and "correction" in meanings
    signals = [] if is_measure or "indication" in meanings else others[:1]
    return output.meaning or ("indication" if output in (results or signals) else "")


def _nominal(snapshot: Snapshot, points: Points, words: Words) -> Element:
    return node(
        "quantity",
        words("name", snapshot.definition.nominal.label),
        reals([point.nominal for point in points], points[0].unit),
        ref="basic_nominalValue",
    )


def _per_row(label: Text, texts: Sequence[Text | str], words: Words, ref: str) -> Element:
    """A column of words. A text has one content for each language, so each row is a quantity."""
    cells = (words("noQuantity", in_every_language(text or "—")) for text in texts)
    return node("list", words("name", label), *(node("quantity", one, ref=ref) for one in cells))


def parameter_quantity(
    parameter: Parameter,
    values: Sequence[str] | str,
    channel_unit: str,
    words: Words,
    definition: Definition | None = None,
) -> Element:
    ref = f"{OWN}parameter_{parameter.name}"
    if definition and parameter.name == definition.frequency:
        ref = f"{ref} {_FREQUENCY}"
    if parameter.choices or parameter.free_text:
        typed = [values] if isinstance(values, str) else values
        chosen = [c.title if (c := named(parameter.choices, text)) else text for text in typed]
        if isinstance(values, str):
            stated = words("noQuantity", chosen[0] or "—")
            return node("quantity", words("name", parameter.title), stated, ref=ref)
        return _per_row(parameter.title, chosen, words, ref)
    unit = channel_unit if parameter.unit == CHANNEL else parameter.unit
    difference = difference_to_convert(definition, parameter.name, unit)
    figures = reals(values, unit, difference=difference)
    return node("quantity", words("name", parameter.title), figures, ref=ref)


def _judgement(snapshot: Snapshot, point: PointResult, output: Output) -> Judgement | None:
    is_main = output.name == snapshot.definition.judged_output
    return (is_main and point.judgement) or point.further.get(output.name)


def _acceptance(judgement: Judgement, figure: Figure, side: str) -> str | None:
    if (limit := getattr(judgement, side)) is None:
        return None
    band = Decimal(judgement.guard) * Decimal(figure.expanded_uncertainty or 0)
    return canonical(Decimal(limit) + (band if side == "lower" else -band))


def _conformity(
    output: Output,
    points: Points,
    judgements: list[Judgement],
    words: Words,
    difference: bool | None,
) -> Element:
    columns: list[tuple[str, str, Cells]] = [
        ("basic_toleranceLimitLower", N_("Lower tolerance limit"), [j.lower for j in judgements]),
        ("basic_toleranceLimitUpper", N_("Upper tolerance limit"), [j.upper for j in judgements]),
        (
            f"{OWN}judgedValue",
            N_("Rounded for the verdict"),
            [j.step and j.value for j in judgements],
        ),
    ]
    if judgements[0].rule != "simple":
        pairs = [(j, p.figures[output.name]) for j, p in zip(judgements, points, strict=True)]
        lower, upper = ([_acceptance(*pair, side) for pair in pairs] for side in ("lower", "upper"))
        columns.append(("basic_acceptanceLimitLower", N_("Lower acceptance limit"), lower))
        columns.append(("basic_acceptanceLimitUpper", N_("Upper acceptance limit"), upper))
    unit = points[0].figures[output.name].unit
    limits = (
        node(
            "quantity",
            words("name", worded(label)),
            reals(cells, unit, difference=difference),
            ref=ref,
        )
        for ref, label, cells in columns
        if any(cells)
    )
    verdicts = node("conformityXMLList", text=" ".join(CONFORMITY[j.verdict] for j in judgements))
    statement = node("metaData", verdicts, group("data", *limits), ref="basic_conformity")
    return node("measurementMetaData", statement)


def _output(snapshot: Snapshot, output: Output, points: Points, words: Words) -> Child:
    definition = snapshot.definition
    figures = [point.figures.get(output.name) for point in points]
    if (first := next(filter(None, figures), None)) is None:
        return None
    judgements = [found for point in points if (found := _judgement(snapshot, point, output))]
    values = [figure.value if figure else None for figure in figures]
    difference = difference_to_convert(definition, output.name, first.unit)
    is_judged = len(judgements) == len(points)
    return node(
        "quantity",
        words("name", output.title),
        reals(values, first.unit, _uncertainties(figures), difference=difference),
        _conformity(output, points, judgements, words, difference) if is_judged else None,
        ref=f"{_MEANINGS.get(_meaning(definition, output), '')} {OWN}output_{output.name}".strip(),
    )


def _frequencies(points: Points, words: Words) -> Iterator[Element]:
    if any(hertz := [point.frequency for point in points]):
        name = words("name", worded(N_("Frequency")))
        yield node("quantity", name, reals(hertz, "Hz"), ref=_FREQUENCY)


def _place(snapshot: Snapshot, points: Points, words: Words) -> Iterator[Element]:
    """The frequency where it is no printed parameter, and the standards that each point used."""
    definition = snapshot.definition
    if any(point.frequency and definition.frequency not in point.values for point in points):
        yield from _frequencies(points, words)
    for role in definition.roles:
        if any(point.equipment.get(role.name) for point in points):
            used = [used_text(snapshot.measurement, point, role.name) for point in points]
            if any(used):
                yield _per_row(role.title, used, words, f"{OWN}equipment_{role.name}")


def _columns(snapshot: Snapshot, points: Points, words: Words) -> Iterator[Child]:
    definition = snapshot.definition
    channel_unit = snapshot.measurement.channels[points[0].channel].unit
    yield _nominal(snapshot, points, words)
    yield from _place(snapshot, points, words)
    for parameter in definition.typed_values:
        if any(values := [point.values.get(parameter.name, "") for point in points]):
            yield parameter_quantity(parameter, values, channel_unit, words, definition)
    for output in definition.outputs:
        yield _output(snapshot, output, points, words)
    outcomes = [named(definition.outcomes, point.outcome) for point in points]
    if any(outcomes):
        titles = [outcome.title if outcome else "" for outcome in outcomes]
        yield _per_row(worded(N_("Result")), titles, words, f"{OWN}outcome")


def scope_marks(inside: Iterable[bool | None], words: Words) -> Element:
    marks = node("validXMLList", text=" ".join("true" if one else "false" for one in inside))
    declaration = words("declaration", worded(N_("Within the scope of accreditation")))
    return node("metaData", declaration, marks, ref=f"{OWN}scope")


def _verdicts(points: Points) -> Element:
    verdicts = " ".join(CONFORMITY[point.verdict or ""] for point in points)
    return node("metaData", node("conformityXMLList", text=verdicts), ref="basic_conformity")


def _row_marks(snapshot: Snapshot, points: Points, words: Words) -> Iterator[Element]:
    inside = [is_inside_scope(point, snapshot.results) for point in points]
    if snapshot.is_accredited and not (points[0].is_side and all(inside)):
        yield scope_marks(inside, words)
    # With limits on several outputs, a row's verdict is the worst of theirs.
    if any(point.further for point in points) and all(point.verdict for point in points):
        yield _verdicts(points)


def _judged_outcomes(snapshot: Snapshot, points: Points, words: Words) -> Iterator[Element]:
    if judged := [point for point in points if point.outcome_judgement]:
        heading = words("name", worded(N_("Points with a verdict")))
        marks = node("measurementMetaData", _verdicts(judged))
        columns = _columns(snapshot, judged, words)
        yield node("list", heading, *columns, marks, ref=f"{OWN}judgedOutcomes")


def _pairs(snapshot: Snapshot, points: Points, words: Words) -> Iterator[Element]:
    """Each pairing as a row of its own, with the other point as the parameter that names it."""
    definition = snapshot.definition
    rows = [
        point.model_copy(
            update={
                "figures": {definition.judged_output: pairing.figure},
                "values": {definition.tolerance.each_lower: pairing.nominal},
                "judgement": pairing.judgement,
                "further": {},
            }
        )
        for point in points
        for pairing in point.pairings
    ]
    if rows:
        heading = words("name", worded(N_("The other pairs of points")))
        yield node("list", heading, *_columns(snapshot, rows, words), ref=f"{OWN}pairs")


def result_lists(snapshot: Snapshot, title: Text, points: Points, words: Words) -> list[Element]:
    """The table. A list of verdicts can have no gaps, so where only some points were judged,
    those follow once more in a list of their own."""
    if snapshot.definition.tests:
        test = single_tests(snapshot.definition)[points[0].test]
        snapshot = snapshot.model_copy(update={"definition": test})
    marks = group("measurementMetaData", *_row_marks(snapshot, points, words))
    lists = [node("list", words("name", title), *_columns(snapshot, points, words), marks)]
    for output in snapshot.definition.outputs:
        judged = [point for point in points if _judgement(snapshot, point, output)]
        if 0 < len(judged) < len(points):
            columns = (
                _nominal(snapshot, judged, words),
                *_frequencies(judged, words),
                _output(snapshot, output, judged, words),
            )
            heading = words("name", worded(N_("Points with a verdict")))
            lists.append(node("list", heading, *columns, ref=f"{OWN}judgedPoints"))
    return [*lists, *_judged_outcomes(snapshot, points, words), *_pairs(snapshot, points, words)]


def report_list(snapshot: Snapshot, stated: StatedReport, words: Words) -> Element:
    quantities = []
    for output, unit in stated.columns:
        values = [row[output.name].value if output.name in row else None for row in stated.rows]
        difference = {"difference": True, "value": False}.get(output.nature)
        figures, ref = reals(values, unit, difference=difference), f"{OWN}output_{output.name}"
        quantities.append(node("quantity", words("name", output.title), figures, ref=ref))
    marks = None
    if snapshot.is_accredited and not stated.section.is_side:
        inside = [not stated.is_outside] * len(stated.rows)
        marks = node("measurementMetaData", scope_marks(inside, words))
    names = words("name", stated.title), words("description", stated.report.note)
    return node("list", *names, *quantities, marks, ref=f"{OWN}report_{stated.report.name}")
