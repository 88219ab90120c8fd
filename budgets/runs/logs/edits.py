"""The cells of the grid that a window changes."""

import secrets
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import count
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.errors import Conflict
from calibration_lab.numbers import as_typed

from ...engine.logged.trace import Span
from ...procedures.single_tests import MAIN
from ..models import Reading, Run, Step
from ..point_tests import name_of_test_on
from ..sheet.addresses import Address
from ..sheet.grid_channels import first_of
from ..sheet.services import Edit
from ..sheet.vocabulary import SUMMARY_PARTS
from ..sheet.writing import Sample
from .cuts import Cut
from .layout import Hold
from .models import LogExcerpt, LogSeries
from .plan import Plan
from .samples import moment, text_in_unit, texts_of
from .windows import filled_span

KEEP, REPLACE = "keep", "replace"


def typed_at(plan: Plan, hold: Hold) -> list[str]:
    """The columns that a log would fill, but that have figures from elsewhere."""
    found = []
    for table, step in hold.steps.items():
        for feed in plan.feeds_in(hold, table):
            run = feed.target.run.pk if feed.target.run else None
            if _is_open(plan, run) and _is_typed(plan, step, run, feed.item.name):
                found.append(feed.target.label)
    return list(dict.fromkeys(found))


def _is_open(plan: Plan, run: int | None) -> bool:
    sheet = plan.layout.sheet
    return sheet.runs[run].state == Run.State.DRAFT if run else sheet.shared_is_open()


def _summary(plan: Plan, step: Step, run: int | None, name: str) -> list[str]:
    owner = plan.layout.sheet.points.get((run, step.key)) if run else step
    return [
        f"{name}.{part}" for part in SUMMARY_PARTS if owner and f"{name}.{part}" in owner.values
    ]


def _is_typed(plan: Plan, step: Step, run: int | None, name: str) -> bool:
    column = plan.columns.get((step.key, run, name), [])
    is_read = any(not (one.struck_reason or plan.excerpt_of(one)) for one in column)
    return is_read or bool(_summary(plan, step, run, name))


class GridEdits:
    def __init__(self, plan: Plan, typed: str) -> None:
        self.plan, self.layout, self.typed = plan, plan.layout, typed
        self.edits: list[Edit] = []
        # The cells that wait for a column's digits, which are loaded for one column at a time.
        self._waiting: dict[LogSeries, list[tuple[Address, int, LogExcerpt, Cut]]] = {}

    def _set(self, address: Address, text: object) -> None:
        self.edits.append(Edit(str(address), str(text)))

    def _new_step(self, hold: Hold, table: int) -> Step:
        step = Step(key=secrets.token_hex(6), nominal=as_typed(hold.nominal), series=hold.series)
        channel, run = first_of(self.layout.tables[table]), self.plan.run
        is_usual = name_of_test_on(self.layout.definition, MAIN, channel) == hold.test
        step.test = MAIN if is_usual else hold.test
        step.stage = "" if hold.stage == Step.Stage.AS_FOUND else hold.stage
        for field in ("nominal", "test", "stage", "series"):
            self._set(Address(field, step=step.key), getattr(step, field))
        if run.pk in self.layout.tables[table]:
            self._choose_channel(step, self.layout.runs[run.pk], table)
        return step

    def _choose_channel(self, step: Step, run: Run, table: int) -> None:
        channel = self.layout.tables[table][run.pk]
        point = self.layout.sheet.points.get((run.pk, step.key))
        if point and point.channel_id not in (None, channel.pk):
            problem = _("At %(point)s, %(equipment)s is on another channel than its log.")
            raise ValidationError(problem % {"point": step, "equipment": run.equipment})
        if channel != self.layout.usual_at(run, step.test):
            self._set(Address("channel", run=run.pk, step=step.key), channel.pk)

    def enter(self, hold: Hold, span: Span) -> None:
        title = self.layout.title_of(hold)
        filled = filled_span(self.plan, hold)
        if filled and filled != span and not self.layout.sheet.shared_is_open():
            raise Conflict(
                _("This is frozen, because a run of the same set-up has been submitted.")
            )
        cuts = {cut.feed: cut for cut in self.plan.cuts(hold, span)}
        for cut in cuts.values():
            if cut.problem:
                raise ValidationError(f"{title}, {cut.feed.target.label}: {cut.problem}")
        if filled != span and not any(cut.places for cut in cuts.values()):
            raise ValidationError(_("The window of %(point)s has no samples.") % {"point": title})
        for table in self.plan.tables_at(hold):
            own = [cuts[feed] for feed in self.plan.feeds_in(hold, table) if cuts[feed].places]
            if table in hold.steps or not hold.steps or any(cut.feed.target.run for cut in own):
                step = hold.steps.get(table) or self._new_step(hold, table)
                self._enter_at(step, table, own, span)

    def _enter_at(self, step: Step, table: int, cuts: Sequence[Cut], span: Span) -> None:
        fed = set()
        for cut in cuts:
            run, name = cut.feed.target.run, cut.feed.item.name
            pk = run.pk if run else None
            fed.add((step.key, pk, name))
            if not _is_open(self.plan, pk):
                continue
            if _is_typed(self.plan, step, pk, name) and self.typed == KEEP:
                self._require_current(cut, self.plan.columns.get((step.key, pk, name), []))
                continue
            if run:
                self._choose_channel(step, run, table)
            for part in _summary(self.plan, step, pk, name):
                self._set(Address("values", part, run=pk, step=step.key), "")
            self._fill_column(step, pk, cut, span)
        # What a log gave that is no longer read as this, or has nothing in the moved window.
        for (key, pk, name), column in self.plan.columns.items():
            if key == step.key and (key, pk, name) not in fed and _is_open(self.plan, pk):
                self._clear(step, [one for one in column if self.plan.excerpt_of(one)])

    def _require_current(self, cut: Cut, column: Sequence[Reading]) -> None:
        excerpts = (self.plan.excerpt_of(one) for one in column if not one.struck_reason)
        if any(excerpt and excerpt.is_outdated for excerpt in excerpts):
            problem = _(
                "%(name)s has typed readings among those of a log that is read otherwise now. "
                "They cannot be kept: choose to replace them."
            )
            raise ValidationError({"typed": problem % {"name": cut.feed.target.label}})

    def _clear(self, step: Step, readings: Sequence[Reading]) -> None:
        for one in readings:
            if not one.struck_reason:
                self._set(Address("readings", one.input, one.position, one.run_id, step.key), "")

    def _fill_column(self, step: Step, run: int | None, cut: Cut, span: Span) -> None:
        """Struck readings keep their rows, and a sample that was struck out is not taken again."""
        name, stated = cut.feed.item.name, _as_excerpt(cut, step, span)
        column = self.plan.columns.get((step.key, run, name), [])
        if column and all(one.struck_reason for one in column):  # The point was given up.
            return
        struck = {one.position: one for one in column if one.struck_reason}
        refused = {_own_time(self.plan.excerpt_of(one), one) for one in struck.values()}
        own, seconds = _identity(cut.source.series), cut.source.trace.seconds
        places = [
            p for p in cut.places if (*own, moment(seconds[p] - stated["shift"])) not in refused
        ]
        kept = [one for one in column if not one.struck_reason]
        has_them = [one.logged_at for one in kept] == [moment(seconds[p]) for p in places]
        if has_them and all(_is_same(self.plan.excerpt_of(one), stated) for one in kept):
            return
        excerpt = LogExcerpt.objects.create(
            **stated, reading_count=len(places), doubts=[*cut.doubts]
        )
        rows = dict(zip((n for n in count(1) if n not in struck), places, strict=False))
        self._clear(step, [one for one in column if one.position not in rows])
        self._waiting.setdefault(cut.source.series, []).extend(
            (Address("readings", name, row, run, step.key), place, excerpt, cut)
            for row, place in rows.items()
        )

    def readings(self) -> Iterator[Edit]:
        for series, cells in self._waiting.items():
            texts = texts_of(series)
            for address, place, excerpt, cut in cells:
                text = text_in_unit(texts[place], excerpt.unit, excerpt.reading_unit)
                sample = Sample(excerpt, moment(cut.source.trace.seconds[place]))
                yield Edit(str(address), text, sample=sample)


def _identity(series: LogSeries) -> tuple[str, str]:
    """The same for its copy in a revision."""
    return series.file.original_id, series.name


def _own_time(excerpt: LogExcerpt | None, reading: Reading) -> tuple[str, str, datetime] | None:
    """Its column, and its time by that file's clock."""
    if excerpt is None or reading.logged_at is None:
        return None
    return *_identity(excerpt.series), moment(reading.logged_at.timestamp() - excerpt.shift)


def _as_excerpt(cut: Cut, step: Step, span: Span) -> dict[str, Any]:
    target = cut.source.target or cut.feed.target
    return {
        "setup_id": cut.source.series.setup_id,
        "series_id": cut.source.series.pk,
        "equipment_id": target.equipment.pk if target.equipment else None,
        "channel_name": target.channel.name if target.channel else "",
        "point": step.key,
        "target": target.key,
        "input": cut.feed.item.name,
        "unit": cut.source.unit,
        "reading_unit": cut.feed.unit,
        "shift": cut.source.file.shift or 0,
        "start": moment(span.start),
        "end": moment(span.end),
        "sample_count": len(cut.samples),
    }


def _is_same(excerpt: LogExcerpt | None, stated: dict[str, Any]) -> bool:
    return all(excerpt and getattr(excerpt, name) == value for name, value in stated.items())
