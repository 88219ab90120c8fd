"""An approval's time while someone downloads the record of a run with 10,000 readings.

A real server shares this process's database. Approvals go through the API, because the page adds a
password check that would hide part of any delay. The record is fetched as a browser does, by way of
the worker, and through the API.
"""

import io
import os
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from lxml import html
from pypdf import PdfReader

from budgets.runs.assembly import assemble
from budgets.runs.demo import example_run, glass_point
from budgets.runs.models import Run
from budgets.runs.workflow import submit_run
from calibration_lab.api.tokens import create_token
from calibration_lab.files.models import Printout
from calibration_lab.startup.demo import Demo
from calibration_lab.startup.jobs import worker_is_running
from tests.support.installations import Installation, Visitor, until

# Each point has as many readings of the standard.
LONG_POINTS, LONG_READINGS = 100, 50
APPROVALS, PAUSE_SECONDS = 6, 0.5


def glass_run(lab: Demo, points: int, readings: int) -> Run:
    nominals = (38.6 + 3 * step / points for step in range(points))
    entries = [
        glass_point(str(round(at, 2)), *(f"{at + 0.01 * (n % 3):.2f}" for n in range(readings)))
        for at in nominals
    ]
    return example_run(lab, "glass", "glass-thermometer", points=entries)


def _with_token(url: str, user: Any, **rights: bool) -> Visitor:
    visitor = Visitor(url)
    _token, secret = create_token(by=None, user=user, name="benchmark", **rights)
    # Without keeping the connection, so that any web process may answer.
    visitor.headers.update({"Authorization": f"Bearer {secret}", "Connection": "close"})
    return visitor


def _approvals(lab: Demo, manager: Visitor) -> Callable[[], list[float]]:
    """Prepares runs for review. The function approves them, and gives each one's seconds."""
    by = lab.users["technician"]
    runs = [submit_run(by=by, run=glass_run(lab, 10, 8)) for _ in range(APPROVALS)]
    seen = {run.pk: assemble(run).fingerprint() for run in runs}

    def approve() -> list[float]:
        times = []
        for pk, fingerprint in seen.items():
            time.sleep(PAUSE_SECONDS)
            start = time.perf_counter()
            answer = manager.post(f"/api/v1/runs/{pk}/approve/", json={"fingerprint": fingerprint})
            times.append(time.perf_counter() - start)
            if answer.json().get("state") != "issued":
                raise SystemExit(f"Run {pk} was not issued: {answer.text}")
        return times

    return approve


def _by_page(visitor: Visitor, pk: int) -> bytes:
    address = f"/runs/{pk}/record/"
    answer = visitor.get(address)
    while following := html.fromstring(answer.text).xpath("//div[progress]/@hx-get"):
        time.sleep(1)
        answer = visitor.get(following[0], headers={"HX-Request": "true"})
    return bytes(visitor.get(address).content)


def _by_api(visitor: Visitor, pk: int) -> bytes:
    return bytes(visitor.get(f"/api/v1/runs/{pk}/record/").content)


def _beside(approve: Callable[[], list[float]], download: Callable[[], bytes]) -> list[float]:
    Printout.objects.all().delete()
    with ThreadPoolExecutor(1) as background:
        record = background.submit(download)
        times = approve()
        # Unless it ended because an approval waited for it, which the figure then shows.
        if record.done() and max(times) < APPROVALS * PAUSE_SECONDS:
            raise SystemExit("The download ended before the approvals did.")
        if len(PdfReader(io.BytesIO(record.result())).pages) < LONG_POINTS / 2:
            raise SystemExit("The download did not end in the whole record.")
    return times


def _ratios(lab: Demo, pk: int, url: str) -> tuple[float, dict[str, list[float]]]:
    """The median seconds of an approval alone, and each one beside a download over that."""
    manager = _with_token(url, lab.users["manager"], may_approve=True)
    program, person = _with_token(url, lab.users["technician"]), Visitor(url).log_in("technician")
    # Two at a time, so that each web process has loaded the renderer before any is timed.
    warming = [_approvals(lab, manager) for _ in range(2)]
    with ThreadPoolExecutor(2) as both:
        list(both.map(lambda approve: approve(), warming))
    alone = _approvals(lab, manager)()
    beside = {
        "page": _beside(_approvals(lab, manager), lambda: _by_page(person, pk)),
        "api": _beside(_approvals(lab, manager), lambda: _by_api(program, pk)),
    }
    usual = statistics.median(alone + _approvals(lab, manager)())
    return usual, {way: [one / usual for one in times] for way, times in beside.items()}


def beside_a_long_pdf(lab: Demo) -> dict[str, float]:
    pk, means, slowest = glass_run(lab, LONG_POINTS, LONG_READINGS).pk, {}, 0.0
    shared = {name: os.environ[name] for name in ("CALIBRATION_LAB_DATA", "DJANGO_SETTINGS_MODULE")}
    for processes in (1, 2):
        with Installation(**shared) as server:
            started = server.start("--demo", processes=processes)
            until(worker_is_running, "the worker to start")
            usual, ratios = _ratios(lab, pk, server.url)
            started.terminate()
            started.wait()
        for way, each in ratios.items():
            means[f"beside_{way}_with_{processes}_web"] = statistics.mean(each)
            slowest = max(slowest, *each)
    return {
        "issue_beside_long_pdf": max(means.values()),
        **means,
        "slowest_beside_long_pdf": slowest,
        "approval_seconds": usual,
    }
