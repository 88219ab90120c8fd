"""Counts how often the printed interval holds the truth of a virtual instrument."""

import importlib
import math
import pkgutil
import zlib
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement
from tests import virtual

LEAST_COVERAGE, MOST_WIDTH = 0.93, 2.0


def scenarios():
    names = sorted(module.name for module in pkgutil.iter_modules(virtual.__path__))
    modules = [importlib.import_module(f"{virtual.__name__}.{name}") for name in names]
    return [scenario for module in modules for scenario in getattr(module, "SCENARIOS", [])]


def tally_name(test, output):
    """Each test is counted by itself, so that one cannot make up for another."""
    return f"{test} {output}" if test else output


@dataclass
class Tally:
    """Of one output or one curve's table. `places` holds each error with its U, by point or row."""

    is_table: bool
    places: dict = field(default_factory=lambda: defaultdict(list))
    runs: list = field(default_factory=list)

    def add(self, found):
        """`found` is one run's place, printed value, printed U and truth for each result."""
        held = 0
        for place, value, expanded, truth in found:
            error = abs(float(value) - truth)
            self.places[place].append((error, float(expanded)))
            held += error <= float(expanded)
        self.runs.append((held, len(found)))

    @property
    def count(self):
        return sum(count for _held, count in self.runs)

    @property
    def coverage(self):
        return sum(held for held, _count in self.runs) / self.count

    @property
    def standard_error(self):
        """From the scatter between runs, since the results of one run share their standards."""
        held, counts = np.array(self.runs).T
        return math.sqrt(np.sum((held - self.coverage * counts) ** 2)) / self.count

    @property
    def width(self):
        """The median U over the real 95 % scatter, at the middle one of the points or rows."""
        ratios = []
        for found in self.places.values():
            errors, expanded = np.array(found).T
            ratios.append(np.median(expanded) / (np.quantile(errors, 0.95) or math.ulp(0)))
        return float(np.median(ratios))


class Refused(Exception):
    """A run that a careful technician made, and that the product does not let through."""


class Count:
    """A scenario's tallies, by the name of an output or a curve."""

    def __init__(self, scenario, seed, definition=None):
        self.scenario, self.tallies, self.runs = scenario, {}, 0
        self.definition = definition or library_definition(scenario.procedure)
        name = f"{scenario.procedure} {scenario.name}"
        self.random = np.random.default_rng([seed, zlib.crc32(name.encode())])

    def _add(self, name, found, *, is_table):
        if found:
            self.tallies.setdefault(name, Tally(is_table)).add(found)

    def run(self, times):
        for _ in range(times):
            self._run_once()
        return self

    def _run_once(self):
        simulated = self.scenario.simulate(self.random)
        results = evaluate(self.definition, Measurement.model_validate(simulated.measurement))
        if blocks := [p.text.en for p in results.problems if p.severity == "block"]:
            raise Refused(f"{self.scenario.procedure}, {self.scenario.name}: {' '.join(blocks)}")
        self.runs += 1
        by_output = defaultdict(list)
        for place, (point, truths) in enumerate(zip(results.points, simulated.points, strict=True)):
            for name, figure in point.figures.items():
                if figure.expanded_uncertainty is not None and truths[name] is not None:
                    printed = (figure.value, figure.expanded_uncertainty)
                    by_output[tally_name(point.test, name)].append((place, *printed, truths[name]))
        for name, found in by_output.items():
            self._add(name, found, is_table=False)
        for curve in results.curves:
            truth = simulated.tables[curve.name]
            rows = enumerate(curve.table)
            found = [(n, r.y, r.expanded_uncertainty, truth(float(r.x))) for n, r in rows]
            self._add(curve.name, found, is_table=True)
