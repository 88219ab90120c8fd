"""A real server with the production settings, for the benchmarks that measure over HTTP."""

# Models can be imported only after `django.setup`.
# ruff: noqa: E402

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import django

os.environ.pop("DATABASE_URL", None)
os.environ["DJANGO_SETTINGS_MODULE"] = "calibration_lab.settings"
django.setup()

from django.db import connection
from django.test import Client

from budgets.runs.assembly import assemble
from budgets.runs.demo import example_run
from budgets.runs.workflow import submit_run
from calibration_lab.database.embedded import embedded_server
from calibration_lab.people.models import User
from calibration_lab.startup.demo import PASSWORD, Demo
from tests.support.installations import Installation, Visitor, descendants

Approval = tuple[int, str]


def installation() -> Installation:
    settings = {"DJANGO_SETTINGS_MODULE": "calibration_lab.settings"}
    return Installation(**settings, CALIBRATION_LAB_API_RATE="1000000")


@contextmanager
def working_in(lab: Installation) -> Iterator[None]:
    """This process uses that installation's database meanwhile."""
    os.environ["CALIBRATION_LAB_DATA"] = str(lab.folder)
    embedded_server.cache_clear()
    try:
        yield
    finally:
        connection.close()
        embedded_server().release()


def session_of(user: User) -> str:
    """The cookie of a fresh login, without the half second that checking a password takes."""
    client = Client()
    client.force_login(user)
    return client.cookies["sessionid"].value


def waiting_for_review(demo: Demo) -> Approval:
    run = example_run(demo, "glass", "glass-thermometer")
    run = submit_run(by=demo.users["technician"], run=run)
    return run.pk, assemble(run).fingerprint()


def approve(manager: Visitor, approval: Approval) -> None:
    run, fingerprint = approval
    form = {"password": PASSWORD, "fingerprint": fingerprint}
    answer = manager.send_form(f"/runs/{run}/approve/", form)
    if not answer.headers.get("Location", "").startswith("/certificates/"):
        raise RuntimeError(f"Run {run} was not issued: status {answer.status_code}")


def web_megabytes(server: Any) -> float:
    """The resident memory of the largest web process, shared pages included."""
    return max(web.memory_info().rss for web in descendants(server, "gunicorn")) / 1e6
