"""Evaluates one run again and again, and each time works out only the points that a change reaches.

A point that was changed is replaced by a new one. Every question that it may bear on is then asked
again, and whoever gets another answer is replaced too, until all answers stand. As no formula goes
in a circle, each point then knows just what it would in a fresh evaluation.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from ...engine.unit_reading import reading_units
from ..definition import EXPANDED, STANDARD, TOLERANCE_LIMIT, Definition, Parameter
from ..joining import series_groups
from ..measurement import MeasuredPoint, Measurement
from ..results import LATEST_RULES, Results
from ..sections import with_keys
from ..single_tests import name_of_test, single_tests
from .cases import points_of
from .run import results_from, values_by_point
from .watching import WatchedNeighbours, WatchedSummaries
from .worked import Worked, by_test

# A change that is still spreading after so many rounds is quicker to work out afresh.
_MOST_ROUNDS = 8
# By the key of each result, the measured points that give it: several where series are joined.
_Members = dict[str, list[MeasuredPoint]]


def _shares_results(test: Definition) -> bool:
    """Whether its points take from others what is known only once those have their budgets."""
    formulas = {one.name: f"{one.formula} {one.column}" for one in test.formulas}
    formulas |= {one.name: one.formula for one in test.outputs if one.formula}
    texts = [f"{link.of} {link.nominal}" for link in test.links]
    texts += [f"{one.of} {one.where} {one.alike} {one.otherwise}" for one in test.summaries]
    while texts:
        for name in re.findall(r"\w+", texts.pop()):
            if name == TOLERANCE_LIMIT or name.endswith((STANDARD, EXPANDED)):
                return True
            texts += [formulas.pop(name)] if name in formulas else []
    return bool(test.tolerance.each_lower)


class Evaluator:
    """For one thread at a time. After an exception it is not to be used again."""

    def __init__(self, definition: Definition) -> None:
        self.definition, self._tests = definition, single_tests(definition)
        # The points of a channel are then worked out together, whichever of them changes.
        self._is_tangled = any(map(_shares_results, self._tests.values()))
        self._last: tuple[Measurement, Results] | None = None
        self._forget()

    def _forget(self) -> None:
        self.points: dict[str, Worked] = {}
        self._members: _Members = {}
        self._per_point: dict[str, list[Parameter]] = {}
        self._neighbours = {name: WatchedNeighbours(test) for name, test in self._tests.items()}
        self._summaries = WatchedSummaries(self._tests)

    def evaluate(self, measurement: Measurement) -> Results:
        """What `evaluate` gives. The result of a point that was not reached is the same object."""
        if self._last and self._last[0] == measurement:
            return self._last[1]
        with reading_units(stored=True):
            if not all(point.key for point in measurement.points):
                measurement = with_keys(measurement)
            members = self._members_in(measurement)
            if not self._is_same_run(measurement, members):
                self._forget()
            while not self._follow(measurement, members):
                self._forget()
            points = list(self.points.values())
            results = results_from(self.definition, measurement, points, LATEST_RULES)
        if any(neighbours.met_a_circle for neighbours in self._neighbours.values()):
            # What a point learns then depends on which one asks first.
            self._is_tangled, self._last = True, None
            return self.evaluate(measurement)
        self._last = measurement, results
        return results

    def _members_in(self, measurement: Measurement) -> _Members:
        found = {point.key: [point] for point in measurement.points}
        joined = defaultdict(list)
        if any(test.joins_series for test in self._tests.values()):
            for point in measurement.points:
                joined[name_of_test(self.definition, measurement, point)].append(point)
        for name, points in joined.items():
            for first, *others in series_groups(points) if self._tests[name].joins_series else ():
                found[first.key] += [found.pop(other.key)[0] for other in others]
        return found

    def _is_same_run(self, measurement: Measurement, members: _Members) -> bool:
        """Whether it differs from the last one only in its points, and not in their order."""
        if self._last is None:
            return False
        earlier = self._last[0].model_copy(update={"points": measurement.points})
        kept = [key for key in self._members if key in members]
        return earlier == measurement and kept == [key for key in members if key in self._members]

    def _follow(self, measurement: Measurement, members: _Members) -> bool:
        """Replaces the points that the change reaches. False if all have to be."""
        stale = {key for key, own in members.items() if self._members.get(key) != own}
        if self._is_tangled:
            stale = self._of_same_channels(members, stale | (self._members.keys() - members))
        self._members = members
        for _round in range(_MOST_ROUNDS):
            new = self._new_points(measurement, stale)
            self.points = {key: new.get(key) or self.points[key] for key in members}
            if self._is_tangled:
                break
            made = (one.quantities for one in new.values())
            if any(one.neighbours.was_asked or one.summaries.was_asked for one in made):
                # Merely to be made they needed others, which they may not have had beside them.
                self._is_tangled = True
                return False
            if not (stale := self._outdated_by(new.values())):
                break
        else:
            return False
        before, self._per_point = self._per_point, values_by_point([*self.points.values()])
        return all(before.get(name, own) == own for name, own in self._per_point.items())

    def _of_same_channels(self, members: _Members, changed: Collection[str]) -> set[str]:
        if any(one.over == "run" for test in self._tests.values() for one in test.summaries):
            return set(members)
        both = (self._members, members)
        channels = {known[key][0].channel for known in both for key in changed if key in known}
        return {key for key, own in members.items() if own[0].channel in channels}

    def _new_points(self, measurement: Measurement, keys: Collection[str]) -> dict[str, Worked]:
        wanted = {point.key for key in keys for point in self._members[key]}
        points = [point for point in measurement.points if point.key in wanted]
        made = points_of(self.definition, measurement.model_copy(update={"points": points}))
        return {one.point.key: Worked(one) for one in made}

    def _outdated_by(self, new: Iterable[Worked]) -> set[str]:
        """Puts the new points among the others, and gives the keys of those that this changes."""
        for one in new:
            one.quantities.summaries = self._summaries
        grouped = by_test([*self.points.values()])
        points = {name: [one.quantities for one in grouped[name]] for name in self._tests}
        for name, neighbours in self._neighbours.items():
            neighbours.rearrange(points[name])
        if self._summaries:
            self._summaries.rearrange(points)
        found = self._summaries.outdated()
        for neighbours in self._neighbours.values():
            found |= neighbours.outdated()
        return found
