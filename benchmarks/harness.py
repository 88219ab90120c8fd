"""What the benchmarks share: fair timing, and printing the figures."""

import argparse
import atexit
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager


def times_in_turn(
    contenders: Mapping[str, Callable[[], object]], *, rounds: int, calls: int = 1
) -> dict[str, list[float]]:
    """Each contender's time per call in each round, in seconds by the wall clock.

    They take turns, after one round to warm up, so that a busy spell slows all of them alike.
    """
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, contender in contenders.items():
            start = time.perf_counter()
            for _ in range(calls):
                contender()
            times[name].append((time.perf_counter() - start) / calls)
    return {name: taken[1:] for name, taken in times.items()}


def best_times(
    contenders: Mapping[str, Callable[[], object]], *, rounds: int, calls: int = 1
) -> dict[str, float]:
    times = times_in_turn(contenders, rounds=rounds, calls=calls)
    return {name: min(taken) for name, taken in times.items()}


def start_django() -> None:
    """With the usual settings, on an embedded database of its own."""
    import django

    # The embedded server's last user stops it at exit, so the folder has to outlast that.
    folder = tempfile.mkdtemp(prefix="calibration-lab-benchmark-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ.pop("DATABASE_URL", None)
    os.environ["CALIBRATION_LAB_DATA"] = folder
    os.environ["DJANGO_SETTINGS_MODULE"] = "calibration_lab.settings"
    django.setup()


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Also that of child processes, so that standard output holds the figures alone."""
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(original, 1)
        os.close(original)


def run(measure: Callable[[], Mapping[str, float]], targets: Mapping[str, str]) -> None:
    """`targets` holds the words to print beside a figure, such as "at least 30"."""
    parser = argparse.ArgumentParser(prog="scripts/benchmark NAME")
    parser.add_argument("--json", action="store_true", help="print only an object of figures")
    as_json = parser.parse_args().json
    with _output_to_stderr():
        figures = {name: float(f"{value:.4g}") for name, value in measure().items()}
    if as_json:
        print(json.dumps(figures))
        return
    width = max(map(len, figures))
    for name, value in figures.items():
        target = f"  (target: {targets[name]})" if name in targets else ""
        print(f"{name:<{width}}  {value:>10g}{target}")
