"""Series that each have times of their own, brought onto the rows of one log."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from statistics import median
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ..grids import MAX_CELLS, too_large
from .clock import Timeline
from .headings import Heading
from .log import Log, LogChannel


@dataclass
class Series:
    """`places` are clock times, or elapsed seconds, or else the numbers of the rows."""

    heading: Heading
    values: list[str | None]
    places: list[Any]
    key: str = ""

    @classmethod
    def of(
        cls,
        heading: Heading,
        values: list[str | None],
        timeline: Timeline | None,
        numbers: list[int],
        rows: list[int] | None,
    ) -> "Series":
        """`rows` are those of the table that the values are from, if not all."""
        places: list[Any] = (timeline and (timeline.times or timeline.elapsed)) or numbers
        if rows is not None:
            places, numbers = [places[row] for row in rows], [numbers[row] for row in rows]
        if None in places:
            for number, place, value in zip(numbers, places, values, strict=True):
                if place is None and value is not None:
                    problem = _("Row %(row)s has a value of “%(name)s”, but no time.")
                    raise ValidationError(problem % {"row": number, "name": heading.name})
            values = [v for place, v in zip(places, values, strict=True) if place is not None]
            places = [place for place in places if place is not None]
        return cls(heading, values, places)


def give_keys(found: list[Series]) -> None:
    """The same for the same layout, whichever logger wrote it. `found` are of one table."""
    seen: Counter[str] = Counter()
    for series in found:
        name = series.heading.name
        seen[name] += 1
        series.key = name if seen[name] == 1 else f"{name} ({seen[name]})"


def _continued(found: list[Series]) -> list[Series]:
    """One series for a channel that goes on in a later table."""
    joined: dict[tuple[str, ...], Series] = {}
    for series in found:
        heading = series.heading
        key = (series.key, heading.unit, heading.unknown_unit, *heading.serial_numbers)
        if key not in joined:
            joined[key] = Series(heading, [], [])
        joined[key].values += series.values
        joined[key].places += series.places
    give_keys(kept := list(joined.values()))
    return kept


def _seconds(span: Any) -> float:
    return float(span if isinstance(span, int | float) else span.total_seconds())


def _is_one_scan(found: list[Series]) -> bool:
    """Whether each row's channels are read one after another, well before the next row's."""
    first = found[0].places
    if len(first) < 2 or isinstance(first[0], int):
        return False
    if any(len(series.places) != len(first) for series in found):
        return False
    limit = min(abs(median(_seconds(b - a) for a, b in pairwise(first))), 60)
    return all(
        abs(_seconds(own - place)) < limit
        for series in found[1:]
        for own, place in zip(series.places, first, strict=True)
    )


def _numbered(places: list[Any]) -> list[tuple[Any, int]]:
    """Times to the minute may come several times over."""
    seen: Counter[Any] = Counter()
    found = []
    for place in places:
        found.append((place, seen[place]))
        seen[place] += 1
    return found


def _onto_common_rows(log: Log, found: list[Series]) -> list[Any]:
    if all(series.places == found[0].places for series in found[1:]):
        return found[0].places
    if _is_one_scan(found):
        log.note(_("The channels are read one after another. A row has the time of its first."))
        return found[0].places
    own = [_numbered(series.places) for series in found]
    rows = sorted(set().union(*own))
    if len(rows) * len(found) > MAX_CELLS:
        raise too_large()
    for series, places in zip(found, own, strict=True):
        series.values = [*map(dict(zip(places, series.values, strict=True)).get, rows)]
    return [place for place, _count in rows]


def _check_alike(found: list[Series]) -> None:
    kinds = {
        (type(place), isinstance(place, datetime) and place.tzinfo is None)
        for series in found
        for place in (*series.places[:1], *series.places[-1:])
    }
    if len(kinds) > 1:
        problem = _("The file's parts tell the time in different ways. Export each by itself.")
        raise ValidationError(problem)


def _note_units(log: Log, found: list[Series]) -> None:
    units: dict[str, dict[str, None]] = {}
    for series in found:
        heading = series.heading
        units.setdefault(heading.name, {})[heading.unit or heading.unknown_unit or "–"] = None
        if heading.unknown_unit:
            note = _("“%(name)s” is in “%(unit)s”, which is not a known unit.")
            log.note(note % {"name": heading.name, "unit": heading.unknown_unit})
    for name, stated in units.items():
        if len(stated) > 1:
            note = _("“%(name)s” is in several units (%(units)s), and each is a channel.")
            log.note(note % {"name": name, "units": ", ".join(stated)})


def fill(log: Log, found: list[Series]) -> None:
    """Gives the log its channels and its times, from the oldest on."""
    _check_alike(found)
    found = _continued(found)
    _note_units(log, found)
    places = _onto_common_rows(log, found)
    back = [later for earlier, later in pairwise(places) if later < earlier]
    if back and len(back) > sum(later > earlier for earlier, later in pairwise(places)):
        places = places[::-1]
        for series in found:
            series.values.reverse()
        back = [later for earlier, later in pairwise(places) if later < earlier]
        log.note(_("The file begins with its newest row, and is read from its end."))
    if back:
        note = _("The time goes back, to %(time)s. The clock may have been reset.")
        log.note(note % {"time": back[0]})
    if places and isinstance(places[0], datetime):
        log.times = places
    elif places and isinstance(places[0], float):
        log.elapsed = places
    log.channels = [
        LogChannel(
            series.key,
            series.heading.name,
            series.heading.unit,
            list(dict.fromkeys(series.heading.serial_numbers)),
            series.values,
            series.heading.unknown_unit,
        )
        for series in found
    ]
