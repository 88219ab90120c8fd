"""Notes what points learn from one another, to tell later which would now learn something else.

A point reaches the others only through its `neighbours` and its `summaries`. These stand in for
both, and outlast the points that are replaced among them.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

from ...engine.messages import BudgetError
from ..definition import Definition, Link
from .cases import model_names
from .links import Neighbours, Place, place_of
from .problems import Blocked
from .quantities import Quantities
from .summaries import Summaries

_Question = Callable[[], object]


def _answer(question: _Question) -> object:
    try:
        return question()
    except Blocked as error:
        return error.code, error.text
    except BudgetError as error:
        return error.message


class _Answers:
    """The first answer to each question, by its topic and by the key of the point that asked."""

    def __init__(self) -> None:
        self._given: dict[object, dict[str, dict[object, tuple[_Question, object]]]] = {}
        self._topics: dict[str, set[object]] = defaultdict(set)
        self._told_otherwise: set[str] = set()

    def note(self, topic: object, asker: str, name: object, question: _Question) -> None:
        """A refusal is not kept by the point, so it may ask again and hear something else."""
        answer = _answer(question)
        given = self._given.setdefault(topic, {}).setdefault(asker, {})
        if given.setdefault(name, (question, answer))[1] != answer:
            self._told_otherwise.add(asker)
        self._topics[asker].add(topic)

    def forget(self, asker: str) -> None:
        self._told_otherwise.discard(asker)
        for topic in self._topics.pop(asker, ()):
            del self._given[topic][asker]
            if not self._given[topic]:
                del self._given[topic]

    def outdated(self, topics: Collection[object]) -> set[str]:
        """Asks again all that was asked about these topics."""
        asked = [
            (asker, *entry)
            for topic in topics
            for asker, given in self._given.get(topic, {}).items()
            for entry in given.values()
        ]
        found = {asker for asker, question, answer in asked if _answer(question) != answer}
        return found | self._told_otherwise


class WatchedNeighbours(Neighbours[Quantities]):
    def __init__(self, test: Definition) -> None:
        super().__init__()
        self._in_model = model_names(test.model) if test.model.strip() else ()
        self._answers = _Answers()
        self._known_places: dict[Quantities, list[Place]] = {}
        self._touched: set[Place] = set()

    def _places(self, one: Quantities) -> list[Place]:
        return self._known_places[one]

    def _learnt(self, link: Link, place: Place, here: Quantities) -> object:
        """The model takes the other point's whole budget, and a formula only one figure."""
        other = super()._picked(link, place, here)
        return other if other is None or link.name in self._in_model else other[link.of]

    def _picked(self, link: Link, place: Place, here: Quantities) -> Quantities | None:
        name = link.name, here
        self._answers.note(place, here.point.key, name, lambda: self._learnt(link, place, here))
        return super()._picked(link, place, here)

    def nominal_values(self, here: Quantities) -> list[float]:
        values = super().nominal_values
        self._answers.note(place_of(here, None), here.point.key, "", lambda: len(values(here)))
        return values(here)

    def rearrange(self, points: Sequence[Quantities]) -> None:
        """Those that were here before must keep their order."""
        self._touched = set()
        for gone in self._known_places.keys() - points:
            self._touched.update(self._known_places.pop(gone))
            self._answers.forget(gone.point.key)
        for index, one in enumerate(points):
            one.index = index
            if one not in self._known_places:
                one.neighbours, self._known_places[one] = self, super()._places(one)
                self._touched.update(self._known_places[one])
        self.points = list(points)
        self._candidates = {k: v for k, v in self._candidates.items() if k[1] not in self._touched}
        self._nominals = {}
        vars(self).pop("_by_place", None)

    def outdated(self) -> set[str]:
        """The keys of the points that the last rearrangement concerns."""
        return self._answers.outdated(self._touched)


class WatchedSummaries(Summaries):
    def __init__(self, tests: Mapping[str, Definition]) -> None:
        super().__init__(tests)
        self._answers = _Answers()
        self._touched: set[tuple[str, int | None]] = set()

    def value(self, name: str, here: Quantities) -> tuple[float, str]:
        (test, summary), value = self._declared[name], super().value
        topic = test, None if summary.over == "run" else here.point.channel
        self._answers.note(topic, here.point.key, (name, here), lambda: value(name, here))
        return value(name, here)

    def rearrange(self, points: Mapping[str, Sequence[Quantities]]) -> None:
        """By test."""
        before = {one for own in self.points.values() for one in own}
        now = {one for own in points.values() for one in own}
        for gone in before - now:
            self._answers.forget(gone.point.key)
        self._touched = {(one.test, at) for one in before ^ now for at in (None, one.point.channel)}
        self.points = defaultdict(list, {name: list(own) for name, own in points.items()})
        self._known = {}

    def outdated(self) -> set[str]:
        """The keys of the points that the last rearrangement concerns."""
        return self._answers.outdated(self._touched)
