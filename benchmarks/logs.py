"""Fifty logs and the standard's, from sending them to a filled grid, on a real server.

The logs have 12,500 rows and then 50,000, each time in a new installation. Memory is read from
/proc, so this needs Linux.
"""

import sys
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from lxml import html
from scipy.signal import lfilter

from .harness import run
from .serving import installation, working_in

LOGS, SMALL, LARGE = 50, 12_500, 50_000
POINTS = ("5", "20", "40", "60", "80")
TARGETS = {f"{name}_growth": "at most 4, as the files" for name in ("time", "cpu", "memory")}


def _log(rows: int, serial: str, error: float) -> bytes:
    """Fourteen hours, in which the bath comes to each point with a time constant of 5 minutes."""

    from tests.support.logs import log_text

    seconds = np.arange(rows) * (LARGE // rows)
    set_points = np.array(POINTS, float)[seconds * len(POINTS) // LARGE]
    share = seconds[1] / 300
    noise = np.random.default_rng(int(error * 100)).normal(0, 0.005, rows)
    values = lfilter([share], [1, share - 1], set_points) + error + noise
    column = [f"{value:.3f}" for value in values]
    return bytes(log_text({"T [°C]": column}, seconds, serial, datetime(2026, 3, 2, 17)))


def _set_up() -> int:
    from calibration_lab.startup.demo import build_demo
    from tests.support.logs import loading, logger

    demo = build_demo()
    return int(loading(demo, [logger(demo, f"{70_001 + n}") for n in range(LOGS)], POINTS)[0].pk)


def _check(pk: int) -> None:
    from budgets.runs.assembly import assemble
    from budgets.runs.models import Run

    for place, one in enumerate(Run.objects.get(pk=pk).setup.runs.order_by("pk")):
        errors = [float(point.figures["E"].value) for point in assemble(one).results.points]
        if len(errors) != len(POINTS) or not np.allclose(errors, (place + 1) / 100, atol=0.01):
            raise SystemExit(f"Logger {place + 1} has the errors {errors}.")


def _usage(server: Any) -> tuple[float, float]:
    """The CPU time of the web process and the worker, and the sum of their peak memory in MB."""
    from tests.support.installations import descendants

    family = descendants(server, sys.executable)
    peaks = 0.0
    for one in family:
        status = Path(f"/proc/{one.pid}/status").read_text().splitlines()
        peaks += next(int(line.split()[1]) for line in status if "VmHWM" in line) / 1000
    return sum(sum(one.cpu_times()[:2]) for one in family), peaks


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def _import(visitor: Any, pk: int, files: dict[str, bytes]) -> dict[str, float]:
    """As the page does it."""
    page = f"/runs/{pk}/logs/"

    def read() -> None:
        token = {"csrfmiddlewaretoken": visitor.cookies["csrftoken"]}
        for name, content in files.items():
            sent = {"files": (name, content)}
            visitor.post(f"{page}upload/", data=token, files=sent, allow_redirects=False)
        while "HX-Refresh" not in visitor.get(f"{page}progress/").headers:
            time.sleep(0.5)

    _nothing, reading = _timed(read)
    shown, showing = _timed(lambda: visitor.get(page))
    form = html.fromstring(shown.text).get_element_by_id("logs").form_values()
    _moved, moving = _timed(lambda: visitor.post(f"{page}window/", data=form))
    answer, filling = _timed(
        lambda: visitor.post(page, [*form, ("fill", "1")], allow_redirects=False)
    )
    if answer.status_code != 302:
        raise SystemExit(f"The grid was not filled: status {answer.status_code}.")
    return {"read_s": reading, "page_s": showing, "window_s": moving, "fill_s": filling}


def _measured(rows: int) -> dict[str, float]:
    from tests.support.installations import Visitor

    files = {f"{n}.csv": _log(rows, f"{70_001 + n}", (n + 1) / 100) for n in range(LOGS)}
    files["standard.csv"] = _log(rows, "E-01", 0)
    with installation() as lab:
        lab.succeed("migrate", "--verbosity=0")
        with working_in(lab):
            pk, server = _set_up(), lab.start("--demo")
            visitor = Visitor(lab.url).log_in("technician")
            visitor.get(f"/runs/{pk}/")
            before = _usage(server)
            figures = _import(visitor, pk, files)
            cpu, memory = (now - then for now, then in zip(_usage(server), before, strict=True))
            _check(pk)
    size = sum(map(len, files.values())) / 1e6
    return {
        **figures,
        "files_mb": size,
        "time": sum(figures.values()),
        "cpu": cpu,
        "memory": memory,
    }


def measure() -> dict[str, float]:
    small, large = _measured(SMALL), _measured(LARGE)
    growth = {f"{name}_growth": large[name] / small[name] for name in ("time", "cpu", "memory")}
    names = {"time": "total_s", "cpu": "cpu_s", "memory": "added_memory_mb"}
    return {**{names.get(name, name): figure for name, figure in large.items()}, **growth}


if __name__ == "__main__":
    run(measure, TARGETS)
