"""The results of a whole channel, and the advice that a procedure derives from them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.safestring import SafeString

from calibration_lab.pages.tags import symbol

from ...engine.messages import N_
from ..definition import Definition, Output, Report
from ..measurement import Device, Measurement, Stage
from ..results import Figure, Results
from ..schema import Text, worded
from ..sections import Section, sections
from .columns import OUTSIDE_SCOPE, Column, Table, number_cells
from .grouping import channel_heading, channel_text, listed, with_channel
from .variants import says_instrument
from .voice import Voice
from .words import STAGES

_UNTITLED = SafeString("")
_SUBSCRIPTED = re.compile(r"\b[^\W\d_]_[^\W_]+\b")


@dataclass(frozen=True)
class StatedReport:
    """A report of one channel and stage. It `is_outside` the scope with any point that it is of."""

    section: Section
    report: Report
    channel: int
    stage: Stage
    rows: list[dict[str, Figure]]
    is_outside: bool
    was_adjusted: bool

    @property
    def device(self) -> Device:
        return self.section.measurement.channels[self.channel]

    @property
    def stage_text(self) -> Text:
        return worded(STAGES[self.stage]) if self.was_adjusted else Text()

    @property
    def title(self) -> Text:
        return listed([with_channel(self.report.title, self.device), self.stage_text])

    @property
    def columns(self) -> list[tuple[Output, str]]:
        """Those with a figure in some row, each with its unit."""
        return [
            (column, units[0])
            for column in self.report.columns
            if (units := [row[column.name].unit for row in self.rows if column.name in row])
        ]


def stated_reports(
    definition: Definition, measurement: Measurement, results: Results
) -> Iterator[StatedReport]:
    if not results.reports:
        return
    was_adjusted = any(point.stage == "as_left" for point in results.points)
    for section in sections(definition, measurement, results):
        outside = {(p.channel, p.stage) for p in section.results.points if p.in_scope is False}
        ordered = sorted(section.results.reports, key=lambda one: (one.channel, one.stage))
        for report in section.definition.reports:
            for one in ordered:
                if one.name == report.name and any(one.rows):
                    place = (one.channel, one.stage)
                    yield StatedReport(
                        section, report, *place, one.rows, place in outside, was_adjusted
                    )


def _as_list(stated: StatedReport, voice: Voice) -> list[Column]:
    outputs, (row,) = [output for output, _unit in stated.columns], stated.rows
    figures = [row[output.name] for output in outputs]
    return [
        Column(_UNTITLED, "", "", [voice.text(output.title) for output in outputs], numeric=False),
        Column(_UNTITLED, "", "", [symbol(output.symbol) for output in outputs], numeric=False),
        Column(_UNTITLED, "", "", [voice.number(figure.value) for figure in figures]),
        Column(_UNTITLED, "", "", [figure.unit for figure in figures], numeric=False),
    ]


def _as_table(alike: list[StatedReport], voice: Voice) -> list[Column]:
    rows, columns = [row for one in alike for row in one.rows], []
    if alike[1:]:
        heading = voice.text(channel_heading([one.device for one in alike]))
        names = [voice.text(channel_text(one.device)) for one in alike for _row in one.rows]
        columns.append(Column(heading, "", "", names, numeric=False))
    for output, unit in alike[0].columns:
        cells = [row[output.name].value if output.name in row else None for row in rows]
        label, sign = voice.text(output.title), symbol(output.symbol)
        columns.append(Column(label, sign, unit, number_cells(voice, cells)))
    return columns


def _note(text: Text, voice: Voice) -> SafeString:
    """Its symbols have their subscripts after an underscore, as everywhere in a procedure."""
    return SafeString(_SUBSCRIPTED.sub(lambda match: symbol(match[0]), voice.text(text)))


def _table(alike: list[StatedReport], marks_scope: bool, voice: Voice) -> Table:
    first = alike[0]
    title = listed([first.report.title, first.stage_text]) if alike[1:] else first.title
    is_list = len(alike) == len(first.rows) == 1 and not first.report.each
    columns = _as_list(first, voice) if is_list else _as_table(alike, voice)
    notes = [_note(first.report.note, voice)] if first.report.note else []
    if marks_scope and any(one.is_outside for one in alike):
        marks = [OUTSIDE_SCOPE * one.is_outside for one in alike for _row in one.rows]
        cells = marks * len(first.columns) if is_list else marks
        columns.append(Column(_UNTITLED, "", "", cells, numeric=False))
        notes.append(voice.say(N_("* This result is outside the scope of accreditation.")))
    return Table(voice.text(title), columns, notes=notes, is_list=is_list)


def report_tables(reports: list[StatedReport], voice: Voice, *, marks_scope: bool) -> list[Table]:
    """Channels that share a table of points share those of their reports too."""
    found: dict[object, list[StatedReport]] = {}
    for one in reports:
        is_joined = one.section.definition.joins_channels
        columns = tuple((output.name, unit) for output, unit in one.columns)
        place = (one.device.quantity_kind, columns) if is_joined else one.channel
        found.setdefault((one.section.name, one.report.name, one.stage, place), []).append(one)
    return [_table(alike, marks_scope, voice) for alike in found.values()]


def advice_tables(
    definition: Definition, measurement: Measurement, results: Results, voice: Voice
) -> list[Table]:
    advice = [one for one in stated_reports(definition, measurement, results) if one.report.advice]
    return report_tables(advice, voice, marks_scope=False)


def advice_words(definition: Definition | None = None) -> dict[str, Text]:
    """The heading of all advice, and what is said under it."""
    caveat = N_(
        "What follows is derived from the results to help in using the instrument. It is no result "
        "of the calibration, and no accreditation covers it."
    )
    if definition and not says_instrument(definition):
        caveat = N_(
            "What follows is derived from the results for information. It is no result of the "
            "measurement, and no accreditation covers it."
        )
    return {"heading": worded(N_("Information for the user")), "caveat": worded(caveat)}
