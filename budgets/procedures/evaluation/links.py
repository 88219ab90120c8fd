"""Finds the other point that a link refers to."""

from collections import defaultdict
from functools import cached_property
from operator import itemgetter
from typing import Generic, Protocol, TypeVar

from ...engine.messages import N_
from ..definition import Link
from ..measurement import MeasuredPoint
from .problems import Blocked

# Channel, stage and nominal value.
Place = tuple[int, str, str]


class LinkablePoint(Protocol):
    """What a link needs of a point: its place in the order, and its figures by name."""

    index: int
    point: MeasuredPoint
    impossible: dict[str, list[Blocked]]

    def __getitem__(self, name: str) -> tuple[float, str]: ...

    def formula(self, text: str, unit: str, label: object) -> float: ...


P = TypeVar("P", bound=LinkablePoint)


def place_of(here: LinkablePoint, at: float | None) -> Place:
    """Ten digits, so that a nominal value which a formula gave meets the one that was typed."""
    return here.point.channel, here.point.stage, "" if at is None else f"{at + 0.0:.10g}"


class Neighbours(Generic[P]):
    """The points of one measurement, in the order in which they were taken."""

    def __init__(self) -> None:
        self.points: list[P] = []
        self.was_asked = self.met_a_circle = False
        self._candidates: dict[tuple[str, Place], list[P]] = {}
        self._nominals: dict[Place, list[float]] = {}

    def _places(self, one: P) -> list[Place]:
        """A point that has figures is found both under its nominal value and under none."""
        try:
            nominals = () if one.point.outcome else (one["nominal"][0], None)
        except Blocked:
            return []
        return [place_of(one, at) for at in nominals]

    @cached_property
    def _by_place(self) -> dict[Place, list[P]]:
        self.was_asked, found = True, defaultdict(list)
        for one in self.points:
            for place in self._places(one):
                found[place].append(one)
        return found

    def nominal_values(self, here: P) -> list[float]:
        """The different ones of this point's channel and stage, from the lowest."""
        if (place := place_of(here, None)) not in self._nominals:
            there = self._by_place.get(place, [])
            self._nominals[place] = sorted({one["nominal"][0] for one in there})
        return self._nominals[place]

    def below(self, here: P) -> list[P]:
        """The points of its channel and stage with a lower nominal value, from the lowest."""
        others = sorted(self._by_place.get(place_of(here, None), []), key=lambda p: p["nominal"][0])
        return [one for one in others if one["nominal"][0] < here["nominal"][0]]

    def without_repeats_of(self, kept: P) -> "Neighbours[P]":
        """So that a link to its nominal value finds this very point."""
        found = Neighbours[P]()
        repeats = self._by_place[place_of(kept, kept["nominal"][0])]
        found.points = [one for one in self.points if one is kept or one not in repeats]
        return found

    def _matching(self, link: Link, place: Place) -> list[P]:
        """A point that cannot be worked out yet is passed over: it blocks the run by itself."""
        found, pick, series = [], link.pick, link.series
        for other in self._by_place.get(place, []):
            if series in ("", other.point.series) and not other.impossible:
                try:
                    size = other[link.of][0] if pick in ("highest", "lowest") else 0.0
                except Blocked as error:
                    self.met_a_circle |= error.code == "circular"
                    continue
                found.append((-size if pick == "highest" else size, other))
        found.sort(key=itemgetter(0))
        return [other for _size, other in found]

    def _picked(self, link: Link, place: Place, here: P) -> P | None:
        key = (link.name, place)
        if key not in self._candidates:
            self._candidates[key] = self._matching(link, place)
        if not (found := self._candidates[key]):
            return None
        if link.pick == "next":
            other = next((one for one in found if one.index >= here.index), found[-1])
        elif link.pick == "previous":
            other = next((one for one in reversed(found) if one.index <= here.index), found[0])
        else:
            other = found[-1 if link.pick == "last" else 0]
        return None if link.optional and other is here else other

    def linked(self, link: Link, here: P) -> P | None:
        """None where an optional link finds no other point."""
        at = None
        if link.nominal:
            at, unit = here["nominal"]
            if link.nominal != "nominal":
                at = here.formula(link.nominal, unit, link.title)
        other = self._picked(link, place_of(here, at), here)
        if other is None and not link.optional:
            if link.pick in ("highest", "lowest"):
                here[link.of]  # If this point was passed over too, its own fault is the cause.
            template = N_("%(label)s: the point that it refers to has not been measured.")
            raise Blocked("no_linked_point", template, label=link.title)
        return other
