"""The tables of results: test by test, one for each channel, stage and series."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString

from calibration_lab.numbers import NBSP, aligned, with_unit
from calibration_lab.pages.tags import symbol

from ...engine.messages import N_
from ..definition import CHANNEL, Definition, Output, Parameter, Role, named
from ..measurement import Measurement
from ..results import Judgement, PointResult, Results
from ..schema import Text, worded
from .columns import NO_FIGURE, OUTSIDE_SCOPE, Column, Table, number_cells
from .grouping import Group, channel_heading, channel_text, groups, is_plain, listed, point_groups
from .optional_columns import USUAL_COLUMNS, with_added, without_nominal, without_repeated
from .reports import report_tables, stated_reports
from .used import used_by_role
from .voice import Voice
from .words import VERDICT_TONES, VERDICTS

__all__ = [
    "NO_FIGURE",
    "OUTSIDE_SCOPE",
    "Column",
    "Table",
    "groups",
    "limits_text",
    "marks_scope",
    "number_cells",
    "parameter_text",
    "result_tables",
    "verdict_html",
]

# A table with so many columns has no room for one that names the standards used.
_FULL = 11
# The digits that fit across A4 in the usual print, and in small print.
_WIDE, _WIDEST = 105, 129
_SHORT = 16


def parameter_text(parameter: Parameter, value: str, voice: Voice, unit: str = "") -> Any:
    if choice := named(parameter.choices, value):
        return voice.text(choice.title)
    return value if parameter.free_text else voice.number(value, unit)


def verdict_html(verdict: str, voice: Voice) -> SafeString:
    word = voice.say(VERDICTS[verdict])
    return format_html('<span class="status {}">{}</span>', VERDICT_TONES[verdict], word)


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
    names = (voice.text(output.title), symbol(output.symbol), unit)
    columns = [Column(*names, values, kind=output.meaning)]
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
    verdict = Column(voice.say(N_("Verdict")), "", "", verdicts, numeric=False, kind="verdict")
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
    permitted = Column(voice.say(N_("Permitted limits")), sign, unit, limits, kind="limits")
    return [*columns, permitted, verdict]


def _has_limit_column(output: Output, points: list[PointResult]) -> bool:
    """Further limits that differ from row to row. Those of an output with U are always a note."""
    judgements = [point.further.get(output.name) for point in points if point.figures]
    return not output.uncertainty and len({j and (j.lower, j.upper) for j in judgements}) > 1


def _further_columns(output: Output, points: list[PointResult], voice: Voice) -> list[Column]:
    if not _has_limit_column(output, points):
        return []
    judgements = [point.further.get(output.name) for point in points]
    limits = aligned([limits_text(j, voice) if j else NO_FIGURE for j in judgements])
    unit = next((p.figures[output.name].unit for p in points if output.name in p.figures), "")
    return [Column(voice.say(N_("Permitted limits")), symbol(output.symbol), unit, limits)]


def _further_notes(
    definition: Definition, points: list[PointResult], voice: Voice
) -> list[SafeString]:
    notes = []
    for output in definition.outputs:
        judged = [point for point in points if output.name in point.further]
        if judged and not _has_limit_column(output, points):
            limits = dict.fromkeys(limits_text(p.further[output.name], voice) for p in judged)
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
    names = (voice.text(nominal.label), symbol(nominal.symbol), points[0].unit)
    columns = [Column(*names, nominals, kind="nominal")]
    if any(point.frequency and definition.frequency not in point.values for point in points):
        hertz = number_cells(voice, [point.frequency for point in points])
        columns.append(Column(voice.say(N_("Frequency")), symbol("f"), "Hz", hertz))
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
            heading, cells = voice.say(N_("Coverage factor")), number_cells(voice, factors)
            columns.append(Column(heading, symbol("k"), "", cells, kind="coverage_factor"))
        columns += _further_columns(output, points, voice)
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


def is_inside_scope(point: PointResult, results: Results) -> bool:
    """A side test has no CMC. It is inside where its channel's results on either side of it are."""
    if not point.is_side:
        return bool(point.in_scope)
    main = [one for one in results.points if not one.is_side]
    own = [one for one in main if one.channel == point.channel]
    alike = [one for one in own if one.nominal and one.unit == point.unit]
    if not (alike and point.nominal):
        return all(one.in_scope for one in own or main)
    at, values = Decimal(point.nominal), {Decimal(one.nominal) for one in alike}
    around = {
        max((value for value in values if value <= at), default=None),
        min((value for value in values if value >= at), default=None),
    }
    return all(one.in_scope for one in alike if Decimal(one.nominal) in around)


def _unbroken(names: str) -> str:
    """A line may break between the pieces of a load, but not within a short name."""
    return " + ".join(
        name.replace(" ", NBSP) if len(name) <= _SHORT else name for name in names.split(" + ")
    )


def _channel_columns(group: Group, voice: Voice) -> list[Column]:
    if not group.names_channels:
        return []
    channels = [group.channel_of(point) for point in group.points]
    names = [_unbroken(channel_text(channel).in_language(voice.first)) for channel in channels]
    return [Column(voice.text(channel_heading(channels)), "", "", names, numeric=False)]


def _used_note(group: Group, role: Role, used: list[Text], voice: Voice) -> SafeString:
    by_text: dict[Text, list[Text]] = {}
    for point, text in zip(group.points, used, strict=True):
        by_text.setdefault(text, []).append(group.name_of(point))
    template = N_("%(text)s at %(points)s")
    parts = [
        worded(template, text=text, points=listed(dict.fromkeys(names), "; "))
        for text, names in by_text.items()
        if text
    ]
    said = listed(parts, ". ") if len(by_text) > 1 else used[0]
    return voice.say(N_("%(label)s: %(text)s."), label=role.title, text=said)


def _width(columns: list[Column]) -> float:
    return sum(column.width for column in columns)


def _parts(group: Group, columns: list[Column], voice: Voice) -> list[list[Column]]:
    """Two, parted before the result. Both name the point."""
    result = named(group.test.outputs, group.test.result)
    labels, naming = [column.label for column in columns], 1 + group.names_channels
    title = result and voice.text(result.title)
    at = labels.index(title) if title in labels else 0
    at = at if at > naming + 2 else (len(columns) + naming) // 2
    frequency = [column for column in columns[naming:at] if column.unit.endswith("Hz")]
    return [columns[:at], [*columns[:naming], *frequency, *columns[at:]]]


def _tables(group: Group, results: Results, voice: Voice, chosen: Collection[str]) -> list[Table]:
    test, points = group.test, group.points
    unit = group.channel_of(points[0]).unit
    usual = _channel_columns(group, voice) + _columns(test, unit, points, voice)
    adjusted = {point.channel for point in results.points if point.stage == "as_left"}
    widened, meanings = with_added(usual, test, points, chosen, voice, adjusted=adjusted)
    columns, repeated = without_repeated(widened, test, points, chosen, voice)
    notes = [*repeated, *meanings, *_further_notes(test, points, voice)]
    for role, used in used_by_role(group, points):
        if len(set(used)) == 1 or len(columns) >= _FULL:
            notes.append(_used_note(group, role, used, voice))
        else:
            cells = [_unbroken(text.in_language(voice.first)) or NO_FIGURE for text in used]
            after = [n for n, column in enumerate(columns[:3], 1) if column.unit.endswith("Hz")]
            at = max([1 + group.names_channels, *after])
            columns.insert(at, Column(voice.text(role.title), "", "", cells, numeric=False))
    last = []
    marked = points if marks_scope(results) else []
    marks = ["" if is_inside_scope(point, results) else OUTSIDE_SCOPE for point in marked]
    if marks and (any(marks) or not group.section.is_side):
        last.append(Column(SafeString(""), "", "", marks, numeric=False))
        if any(marks):
            notes.append(voice.say(N_("* This result is outside the scope of accreditation.")))
    title = voice.text(group.title)
    if is_plain(test) and len(widened) == len(usual):
        return [Table(title, without_nominal(columns, test, chosen) + last, points, notes)]
    is_too_wide = _width(columns + last) > _WIDEST
    *firsts, rest = (
        _parts(group, columns, voice) if is_too_wide else [without_nominal(columns, test, chosen)]
    )
    tables = [Table(title, part + last, points) for part in firsts]
    tables.append(Table(SafeString("") if firsts else title, rest + last, points, notes))
    return [
        replace(one, is_dense=len(one.columns) > _FULL or _width(one.columns) > _WIDE)
        for one in tables
    ]


def result_tables(
    definition: Definition,
    measurement: Measurement,
    results: Results,
    voice: Voice,
    *,
    columns: Collection[str] = USUAL_COLUMNS,
) -> list[Table]:
    """Each test's tables of points, and then its reports that are not advice."""
    shown, is_marked = (definition, measurement, results), marks_scope(results)
    reports = [one for one in stated_reports(*shown) if not one.report.advice]
    tables = []
    for name, of_test in groupby(point_groups(*shown), lambda group: group.section.name):
        for group in of_test:
            tables += _tables(group, results, voice, columns)
            if any(point.pairings for point in group.points):
                tables.append(_pairing_table(group.test, group.points, voice))
        own = [one for one in reports if one.section.name == name]
        tables += report_tables(own, voice, marks_scope=is_marked)
    return tables
