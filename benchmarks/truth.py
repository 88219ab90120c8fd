"""How often the printed interval holds the truth, on the virtual instruments of tests/virtual.

    scripts/benchmark truth [--json] [--seed N] [--only PROCEDURE] [--results N]

docs/coverage.md has the method and the figures.
"""

import argparse
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "tests.settings")
django.setup()

from tests.support import coverage_count as counting  # noqa: E402

# The results of one run share their standards, so their number alone does not settle a figure.
_RESULTS_PER_RUN = 10
_BATCH, _LONGEST = 50, 100
_FEWEST_READINGS = 4
# Where U may be over twice the real scatter, and under which heading docs/coverage.md says why.
_WIDE = {
    "*, repeatability, * readings: table *": "A table is never better than its points",
    "current-meter, *: table rating": "A table is never better than its points",
    "thermistor, *: table beta": "A misfit is not corrected",
    "thermistor, ends of the range: table *": "A misfit is not corrected",
    "density-*, ends of the range, *: table line": "A misfit is not corrected",
    "density-*, fewest points, water*: table line": "A misfit is not corrected",
    "vibration-viscosity, thick end*": "A certificate's rows are far apart",
    "block-calibrator, *much hysteresis: E": "A block's differences come from other points",
    "block-calibrator, *furthest point only: E": "A block's differences come from other points",
    "pressure-gauge, *, sequence C: E": "A guide sets the least U and its terms",
    "sensor-pair, *Pt1000*: E_pair": "A pair's standard does not cancel",
}


@dataclass(frozen=True)
class Row:
    procedure: str
    scenario: str
    readings: int | None
    of: str
    is_table: bool
    results: int
    coverage: float
    standard_error: float
    width: float

    @property
    def name(self) -> str:
        return f"{self.procedure}, {self.scenario}: {'table ' if self.is_table else ''}{self.of}"

    @property
    def reason_for_width(self) -> str:
        return next((why for pattern, why in _WIDE.items() if fnmatchcase(self.name, pattern)), "")

    @property
    def counts(self) -> bool:
        return self.readings is None or self.readings >= _FEWEST_READINGS


def _is_settled(count: Any, results: int) -> bool:
    """A figure within three standard errors of the goal is run on, so that no seed decides it."""
    if count.runs * _RESULTS_PER_RUN < results:
        return False
    tallies = count.tallies.values()
    if any(tally.count < results for tally in tallies):
        return False
    if (count.scenario.readings or _FEWEST_READINGS) < _FEWEST_READINGS:
        return True
    return count.runs * _RESULTS_PER_RUN >= _LONGEST * results or all(
        abs(tally.coverage - counting.LEAST_COVERAGE) > 3 * tally.standard_error
        for tally in tallies
    )


def measure(index: int, *, seed: int, results: int) -> list[Row]:
    scenario = counting.scenarios()[index]
    count = counting.Count(scenario, seed)
    while not _is_settled(count, results):
        count.run(_BATCH)
    return [
        Row(
            scenario.procedure,
            scenario.name,
            scenario.readings,
            name,
            tally.is_table,
            tally.count,
            round(tally.coverage, 4),
            round(tally.standard_error, 4),
            round(tally.width, 2),
        )
        for name, tally in count.tallies.items()
    ]


def summary(rows: list[Row]) -> dict[str, Any]:
    def least(chosen: list[Row]) -> float | None:
        return min((row.coverage for row in chosen), default=None)

    counted = [row for row in rows if row.counts]
    return {
        "least_coverage": least(counted),
        "least_coverage_of_points": least([row for row in counted if not row.is_table]),
        "least_coverage_of_tables": least([row for row in counted if row.is_table]),
        "least_coverage_with_three_readings": least([row for row in rows if row.readings == 3]),
        "least_coverage_with_two_readings": least([row for row in rows if row.readings == 2]),
        "largest_width": max((r.width for r in counted if not r.reason_for_width), default=None),
        "procedures": len({row.procedure for row in rows}),
        "scenarios": len({(row.procedure, row.scenario) for row in rows}),
        "fewest_results": min(row.results for row in rows),
        "results": sum(row.results for row in rows),
    }


def _line(row: Row) -> str:
    marks = ["short"] if row.counts and row.coverage < counting.LEAST_COVERAGE else []
    if row.counts and row.width >= counting.MOST_WIDTH:
        marks.append("wide, with a reason" if row.reason_for_width else "wide")
    return (
        f"{row.name:<76} n = {row.readings or '-':<3} {row.results:>7} results  "
        f"{row.coverage:.3f} ± {row.standard_error:.3f}  U/scatter {row.width:.2f}  "
        + ", ".join(marks)
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark truth")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", action="append", metavar="PROCEDURE")
    parser.add_argument("--results", type=int, default=4000)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    chosen = [
        index
        for index, scenario in enumerate(counting.scenarios())
        if not options.only or scenario.procedure in options.only
    ]
    if not chosen:
        sys.exit("No virtual instrument is for such a procedure.")
    rows = []
    with ProcessPoolExecutor(options.processes) as pool:
        for found in pool.map(partial(measure, seed=options.seed, results=options.results), chosen):
            rows += found
            if not options.json:
                print(*map(_line, found), sep="\n", flush=True)
    figures = {name: value for name, value in summary(rows).items() if value is not None}
    if options.json:
        for row in rows:
            for figure in ("coverage", "width", "results"):
                figures[f"{row.procedure}/{row.scenario}/{row.of}/{figure}"] = getattr(row, figure)
        print(json.dumps(figures))
    else:
        print(*(f"{name}: {value}" for name, value in figures.items()), sep="\n")


if __name__ == "__main__":
    main()
