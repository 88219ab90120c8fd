"""The tables of results: one for each channel, stage and series."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString

from calibration_lab.numbers import aligned, with_unit
from calibration_lab.pages.tags import symbol

from ...engine.messages import N_
from ..definition import CHANNEL, Definition, Output, Parameter, named
from ..measurement import Measurement
from ..results import Judgement, PointResult, Results
from ..schema import LANGUAGES, Text, worded
from .voice import Voice
from .words import STAGES, VERDICT_TONES, VERDICTS

OUTSIDE_SCOPE = "*"
NO_FIGURE = "—"


@dataclass(frozen=True)
class Column:
    label: SafeString
    symbol: str
    unit: str
    cells: Sequence[Any]
    numeric: bool = True


@dataclass(frozen=True)
class Table:
    title: SafeString
    columns: list[Column]
    points: list[PointResult] = field(default_factory=list)
    notes: list[SafeString] = field(default_factory=list)
    # A table that is folded repeats this many columns.
    block: int = 0

    @property
    def has_labels(self) -> bool:
        return any(column.label for column in self.columns)

    @property
    def rows(self) -> list[list[tuple[Any, bool]]]:
        count = len(self.columns[0].cells)
        return [[(c.cells[n], c.numeric) for c in self.columns] for n in range(count)]


def groups(
    definition: Definition, measurement: Measurement, results: Results
) -> list[tuple[Text, list[PointResult]]]:
    """The points of each table, under the words that tell it from the others."""
    grouped: dict[tuple[int, str, str], list[PointResult]] = {}
    for point in sorted(results.points, key=lambda point: (point.channel, point.stage)):
        grouped.setdefault((point.channel, point.stage, point.series), []).append(point)
    was_adjusted = any(point.stage == "as_left" for point in results.points)
    found = []
    for (channel, stage, series), points in grouped.items():
        parts = [Text(en=measurement.channels[channel].channel_name)]
        parts += [worded(STAGES[stage])] if was_adjusted else []
        parts += [chosen.title] if (chosen := named(definition.series, series)) else []
        texts = {name: ", ".join(p.in_language(name) for p in parts if p) for name in LANGUAGES}
        found.append((Text(**texts), points))
    return found


def parameter_text(parameter: Parameter, value: str, voice: Voice, unit: str = "") -> Any:
    if choice := named(parameter.choices, value):
        return voice.text(choice.title)
    return value if parameter.free_text else voice.number(value, unit)


def verdict_html(verdict: str, voice: Voice) -> SafeString:
    word = voice.say(VERDICTS[verdict])
    return format_html('<span class="status {}">{}</span>', VERDICT_TONES[verdict], word)


def number_cells(voice: Voice, texts: Sequence[str | None]) -> list[SafeString]:
    return aligned([voice.number(text) if text else NO_FIGURE for text in texts])


def _output_columns(
    definition: Definition, output: Output, points: list[PointResult], voice: Voice
) -> list[Column]:
    figures = [point.figures.get(output.name) for point in points]
    if not any(figures) and output.name != definition.result:
        return []
    unit = next((figure.unit for figure in figures if figure), output.unit)
    unit = "" if unit == CHANNEL else unit
    values = number_cells(voice, [figure.value if figure else None for figure in figures])
    if output.name == definition.result:
        for index, point in enumerate(points):
            if outcome := named(definition.outcomes, point.outcome):
                values[index] = voice.text(outcome.title)
    columns = [Column(voice.text(output.title), symbol(output.symbol), unit, values)]
    if output.uncertainty:
        expanded = number_cells(voice, [f.expanded_uncertainty if f else None for f in figures])
        columns.append(Column(voice.say(N_("Expanded uncertainty")), symbol("U"), unit, expanded))
    return columns


def limits_text(judgement: Judgement, voice: Voice) -> str:
    if judgement.upper and judgement.lower == f"-{judgement.upper}":
        return f"±{voice.number(judgement.upper)}"
    if judgement.lower and judgement.upper:
        return f"{voice.number(judgement.lower)} … {voice.number(judgement.upper)}"
    return voice.range(judgement.lower, judgement.upper, "")


def _verdict_columns(
    definition: Definition, points: list[PointResult], voice: Voice
) -> list[Column]:
    judgements = [point.judgement or point.outcome_judgement for point in points]
    verdicts = [verdict_html(p.verdict, voice) if p.verdict else NO_FIGURE for p in points]
    verdict = Column(voice.say(N_("Verdict")), "", "", verdicts, numeric=False)
    if not any(judgements):
        return [verdict] if any(point.further for point in points) else []
    output = named(definition.outputs, definition.judged_output)
    sign = symbol(output.symbol if output else "")
    units = (p.figures[definition.judged_output].unit for p in points if p.judgement)
    unit = next(units, output.unit if output and output.unit != CHANNEL else "")
    columns = []
    if any(judgement and judgement.step for judgement in judgements):
        rounded = number_cells(voice, [j.value if j else None for j in judgements])
        columns.append(Column(voice.say(N_("Rounded for the verdict")), sign, unit, rounded))
    limits = aligned([limits_text(j, voice) if j else NO_FIGURE for j in judgements])
    return [*columns, Column(voice.say(N_("Permitted limits")), sign, unit, limits), verdict]


def _further_notes(
    definition: Definition, points: list[PointResult], voice: Voice
) -> list[SafeString]:
    notes = []
    for output in definition.outputs:
        judged = [point for point in points if output.name in point.further]
        if limits := dict.fromkeys(limits_text(p.further[output.name], voice) for p in judged):
            template = N_("%(label)s: the verdict also covers its limits of %(limits)s.")
            text = with_unit("; ".join(limits), judged[0].figures[output.name].unit)
            notes.append(voice.say(template, label=output.title, limits=text))
    return notes


def _factors(points: list[PointResult], output: str) -> list[str | None]:
    return [p.figures[output].coverage_factor if output in p.figures else None for p in points]


def _columns(
    definition: Definition, channel_unit: str, points: list[PointResult], voice: Voice
) -> list[Column]:
    nominal = definition.nominal
    nominals = number_cells(voice, [point.nominal for point in points])
    columns = [Column(voice.text(nominal.label), symbol(nominal.symbol), points[0].unit, nominals)]
    for parameter in definition.typed_values:
        if any(parameter.name in point.values for point in points):
            is_number = not (parameter.choices or parameter.free_text)
            typed = [point.values.get(parameter.name, "") for point in points]
            cells = [parameter_text(parameter, text, voice) for text in typed]
            unit = channel_unit if parameter.unit == CHANNEL else parameter.unit
            names = (voice.text(parameter.title), symbol(parameter.symbol), unit * is_number)
            columns.append(Column(*names, aligned(cells) if is_number else cells, is_number))
    has_several_factors = any(
        len({figure.coverage_factor for figure in point.figures.values()} - {None}) > 1
        for point in points
    )
    for output in definition.outputs:
        columns += _output_columns(definition, output, points, voice)
        factors = _factors(points, output.name)
        if output.name == definition.result or (has_several_factors and any(factors)):
            heading = voice.say(N_("Coverage factor"))
            columns.append(Column(heading, symbol("k"), "", number_cells(voice, factors)))
    return columns + _verdict_columns(definition, points, voice)


def _pairing_table(definition: Definition, points: list[PointResult], voice: Voice) -> Table:
    """The judged output between the points that the main table does not pair."""
    rows = [(point, pairing) for point in points for pairing in point.pairings]
    nominal, unit = definition.nominal, rows[0][1].figure.unit
    other = named(definition.parameters, definition.tolerance.each_lower)
    output = named(definition.outputs, definition.judged_output)
    assert other is not None and output is not None
    figures = [pairing.figure for _point, pairing in rows]
    judgements = [pairing.judgement for _point, pairing in rows]

    def numbers(label: Text, sign: str, its_unit: str, texts: Sequence[str | None]) -> Column:
        return Column(voice.text(label), symbol(sign), its_unit, number_cells(voice, texts))

    expanded = [figure.expanded_uncertainty for figure in figures]
    limits = aligned([limits_text(judgement, voice) for judgement in judgements])
    verdicts = [verdict_html(judgement.verdict, voice) for judgement in judgements]
    columns = [
        numbers(nominal.label, nominal.symbol, points[0].unit, [p.nominal for p, _ in rows]),
        numbers(other.title, other.symbol, points[0].unit, [p.nominal for _, p in rows]),
        numbers(output.title, output.symbol, unit, [figure.value for figure in figures]),
        numbers(worded(N_("Expanded uncertainty")), "U", unit, expanded),
        numbers(worded(N_("Coverage factor")), "k", "", [f.coverage_factor for f in figures]),
        Column(voice.say(N_("Permitted limits")), symbol(output.symbol), unit, limits),
        Column(voice.say(N_("Verdict")), "", "", verdicts, numeric=False),
    ]
    note = voice.say(N_("A point's verdict above also covers its pairs here."))
    return Table(voice.say(N_("The other pairs of points")), columns, notes=[note])


def marks_scope(results: Results) -> bool:
    """Only a certificate with some results inside the scope has to mark the others."""
    return {True, False} <= {point.in_scope for point in results.points}


def result_tables(
    definition: Definition, measurement: Measurement, results: Results, voice: Voice
) -> list[Table]:
    tables = []
    for title, points in groups(definition, measurement, results):
        unit = measurement.channels[points[0].channel].unit
        columns = _columns(definition, unit, points, voice)
        notes = _further_notes(definition, points, voice)
        if marks_scope(results):
            marks = ["" if point.in_scope else OUTSIDE_SCOPE for point in points]
            columns.append(Column(SafeString(""), "", "", marks, numeric=False))
            if any(marks):
                notes.append(voice.say(N_("* This result is outside the scope of accreditation.")))
        tables.append(Table(voice.text(title), columns, points, notes))
        if any(point.pairings for point in points):
            tables.append(_pairing_table(definition, points, voice))
    return tables
