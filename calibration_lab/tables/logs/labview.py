"""LabVIEW's measurement files (.lvm), whose segments each state their channels' start and step."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

from django.utils.translation import gettext as _

from .clock import Timeline
from .header import add_unit
from .headings import read_heading
from .log import Log
from .moments import read_date, split_moment
from .series import Series, give_keys
from .shapes import VALUE, kind_of
from .sheets import Row, Sheet, cell_at
from .values import Figures, read_values

_SETTINGS = ("Samples", "Date", "Time", "Y_Unit_Label", "X_Dimension", "X0", "Delta_X")


@dataclass
class _Segment:
    settings: dict[str, list[str]]
    names: list[str]
    rows: list[Row] = field(default_factory=list)

    def setting(self, name: str, column: int) -> str:
        """A channel's setting stands over its values."""
        return cell_at(self.settings.get(name, []), column)


def is_labview(sheet: Sheet) -> bool:
    return bool(sheet.rows) and sheet.rows[0][1][0].startswith("LabVIEW Measurement")


def _segments(sheet: Sheet) -> list[_Segment]:
    segments: list[_Segment] = []
    settings: dict[str, list[str]] = {}
    is_open = is_special = False
    for row in sheet.rows:
        cells = row[1]
        if cells[0].startswith(("***Start_Special", "***End_Special")):
            is_special = cells[0].startswith("***Start")
        elif is_special:
            continue
        elif cells[0] == "Channels":
            settings, is_open = {}, False
        elif cells[0] in _SETTINGS:
            settings[cells[0]] = cells
        elif cells[0] == "X_Value":
            segments.append(_Segment(settings, cells))
            is_open = True
        elif is_open and not cells[0][:1].isalpha() and not cells[0].startswith("*"):
            segments[-1].rows.append(row)
    return [segment for segment in segments if segment.rows]


def _number(text: str) -> float | None:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if abs(number) < 1e10 else None


def _start(segment: _Segment, column: int) -> datetime | None:
    """A signal without a time stamp is dated 1904, where LabVIEW's time begins."""
    day = read_date(segment.setting("Date", column), "ymd")
    seconds = split_moment(segment.setting("Time", column))[1]
    if day is None or seconds is None or day.year < 1970:
        return None
    return datetime.combine(day, time()) + timedelta(0, seconds)


def _timeline(log: Log, segment: _Segment, column: int, xs: list[str]) -> Timeline | None:
    if segment.setting("X_Dimension", column) not in ("Time", ""):
        return None
    seconds = [*map(_number, xs)]
    if all(second is None for second in seconds):
        step = _number(segment.setting("Delta_X", column))
        # Single values that are appended one by one have a step of 1 that means nothing.
        if not step or (segment.setting("Samples", column) == "1" and len(xs) > 1):
            log.note(_("The file does not say when each value was read."))
            return None
        origin = _number(segment.setting("X0", column)) or 0
        seconds = [origin + row * step for row in range(len(xs))]
    start = _start(segment, column)
    if start is None:
        return Timeline(column, elapsed=seconds)
    first = next(second for second in seconds if second is not None)
    times = [None if s is None else start + timedelta(0, s - first) for s in seconds]
    return Timeline(column, times)


def _series(log: Log, segment: _Segment) -> Iterator[Series]:
    def cells_at(index: int) -> list[str]:
        return [cell_at(cells, index) for _number, cells in segment.rows]

    numbers = [number for number, _cells in segment.rows]
    timelines: dict[int, Timeline | None] = {}
    x_column = 0
    for index, name in enumerate(segment.names):
        cells = cells_at(index)
        if name == "X_Value":
            x_column = index
        if (
            name in ("X_Value", "Comment", "")
            or kind_of(next(filter(None, cells), "")) not in VALUE
        ):
            continue
        heading = read_heading(name)
        add_unit(heading, segment.setting("Y_Unit_Label", index))
        xs = cells_at(x_column)
        shared = x_column if any(xs) else index
        if shared not in timelines:
            timelines[shared] = _timeline(log, segment, index, xs)
        values = read_values(log, heading.name, cells, Figures.of(cells), heading.unit, set())
        yield Series.of(heading, values, timelines[shared], numbers, None)


def read_labview(log: Log, sheet: Sheet) -> list[Series]:
    found = []
    for segment in _segments(sheet):
        give_keys(series := list(_series(log, segment)))
        found += series
    return found
