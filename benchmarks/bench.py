"""What a technician waits for: one edit's request, in a small run, a large one and a full bath.

Each request goes through all of Django as the page sends it, commit included, on a fresh embedded
database. Every one changes another cell to another value.
"""

import json
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import Any

from .harness import run, start_django

SMALL, LARGE = 10, 200
LOGGERS, LOGGERS_POINTS = 20, 10
ROUNDS, MISSES = 40, 3


def _cells_in(parts: dict[str, Any]) -> dict[str, str]:
    return {at: text for part in parts.values() for at, text in part.get("cells", {}).items()}


class Page:
    """Sends what static/budgets/sheet/store.js sends, and holds the parts that it is answered."""

    def __init__(self, user: Any, run: Any) -> None:
        from django.test import Client
        from django.urls import reverse

        self.client, self.run = Client(enforce_csrf_checks=True, HTTP_HOST="localhost"), run
        self.client.force_login(user)
        html = self.client.get(run.get_absolute_url()).content.decode()
        start = html.partition('id="sheet-start" type="application/json">')[2]
        self.parts = json.loads(start.partition("</script>")[0])["parts"]
        self.cells = _cells_in(self.parts)
        self.keys = next(part["steps"] for part in self.parts.values() if "steps" in part)
        self.url, self.chance = reverse("run_cells", args=[run.pk]), random.Random(run.pk)
        self.answered: list[int] = []

    def send(self, key: str, texts: dict[str, str]) -> float:
        """The seconds that the request takes."""
        edits = [[address, text, self.cells.get(address, "")] for address, text in texts.items()]
        asked = {"reason": "", "focus": [self.run.pk, key], "known": " ".join(self.parts)}
        body, token = json.dumps({**asked, "edits": edits}), self.client.cookies["csrftoken"].value
        headers = {"Accept": "application/json", "X-CSRFToken": token}
        start = time.perf_counter()
        response = self.client.post(self.url, body, "application/json", headers=headers)
        taken, answer = time.perf_counter() - start, response.json()
        self.parts = {d: part for d, part in self.parts.items() if d not in answer["gone"]}
        self.parts |= answer["parts"]
        self.cells |= _cells_in(answer["parts"])
        assert all(self.cells[address] == text for address, text in texts.items())
        self.answered.append(len(response.content))
        return taken

    def retype(self, column: str) -> float:
        """Moves one reading by a few of its last digits."""
        key, owner = self.chance.choice(self.keys), f"run/{self.run.pk}/" * (column == "indicated")
        address = f"{owner}step/{key}/readings/{column}/{self.chance.randint(1, 8)}"
        text = self.cells[address]
        places = len(text.partition(",")[2])
        number = float(text.replace(",", ".")) + self.chance.choice([-2, -1, 1, 2]) / 10**places
        taken = self.send(key, {address: f"{number:.{places}f}".replace(".", ",")})
        panel = next(part["panel"] for part in self.parts.values() if "panel" in part)
        assert panel["key"] == key and panel["html"]
        return taken

    def add_point(self, number: int) -> float:
        """Its nominal value and its first reading."""
        key, text = f"new{number}", f"{251 + number / 10:.1f}"
        first = f"step/{key}/readings/reference/1"
        return self.send(key, {f"step/{key}/nominal": text, first: text})


def _draft(lab: Any, points: int, instruments: int = 1) -> Any:
    """The run of `benchmarks.evaluation`, as records."""
    from budgets.runs.demo import example_run
    from budgets.runs.entry import fill_run
    from budgets.runs.starting import join_setup
    from budgets.runs.worked_examples import register

    from .evaluation import PROCEDURE, thermometer_run

    measured, by = thermometer_run(points), lab.users["technician"]
    for role, device in measured.equipment.items():
        if f"bench/{role}" not in lab.records:
            kind = "standard" if device.certificate else "auxiliary"
            register(lab, f"bench/{role}", [("", device)], role, role=kind)
    names = [f"bench/{points}/{instruments}/{number}" for number in range(instruments)]
    for name in names:
        register(lab, name, [("", measured.channels[0])], name, customer="refinery")
    entries = [
        point.model_dump(include={"key", "nominal", "readings"}) for point in measured.points
    ]
    details = {"values": measured.values, "specification": measured.specification.model_dump()}
    equipment = {role: f"bench/{role}" for role in measured.equipment}
    first = example_run(lab, names[0], PROCEDURE, equipment=equipment, points=entries, **details)
    for name in names[1:]:
        other = join_setup(by=by, beside=first, equipment=lab.records[name])
        fill_run(by=by, run=other, details={**details, "checks": first.checks}, points=entries)
    return first


def _medians(contenders: dict[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """In milliseconds. They take turns, so that a busy spell slows all of them alike."""
    times = defaultdict(list)
    for _ in range(rounds):
        for name, contender in contenders.items():
            times[name].append(contender())
    return {name: 1e3 * statistics.median(taken) for name, taken in times.items()}


def _edits() -> dict[str, float]:
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    from budgets.runs.sheet.memory import forget_all
    from calibration_lab.database.schema import prepare_database
    from tests.support.laboratory import build_laboratory

    prepare_database()
    lab, numbers = build_laboratory(), count()
    drafts = [_draft(lab, SMALL), _draft(lab, LARGE), _draft(lab, LOGGERS_POINTS, LOGGERS)]
    small, large, bath = (Page(lab.users["technician"], draft) for draft in drafts)

    def either(page: Page) -> float:
        return page.retype(page.chance.choice(["indicated", "reference"]))

    def after_a_miss() -> float:
        forget_all()
        return either(large)

    contenders = {
        "edit_ms": lambda: either(large),
        "small_edit_ms": lambda: either(small),
        "batch_edit_ms": lambda: bath.retype("indicated"),
        "batch_standard_edit_ms": lambda: bath.retype("reference"),
    }
    times = _medians(contenders, ROUNDS)
    with CaptureQueriesContext(connection) as captured:
        either(large)
    queries = len(captured)
    times |= _medians({"edit_after_miss_ms": after_a_miss}, MISSES)
    largest_answer = max(large.answered)
    times |= _medians({"new_point_ms": lambda: large.add_point(next(numbers))}, ROUNDS // 4)
    return {
        "edit_growth": times["edit_ms"] / times["small_edit_ms"],
        "edit_answer_kb": largest_answer / 1e3,
        "edit_queries": queries,
        **times,
    }


def measure() -> dict[str, float]:
    start_django()
    from .evaluation import against_gtc

    return {**_edits(), **against_gtc()}


if __name__ == "__main__":
    targets = {"edit_growth": "at most 2", "edit_answer_kb": "under 20"}
    run(measure, {**targets, "run_vs_gtc": "at least 0.5"})
