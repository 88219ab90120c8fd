"""Issuing a ten-point certificate, against a bare WeasyPrint render of its HTML.

Issuing is the whole service: evaluation, snapshot, chart, DCC, QR code, PDF/A, seal and commit, on
a fresh embedded database. The bare render has its fonts and stylesheets loaded beforehand.
`long_pdf.py` then times approvals on a real server, during the download of a long document.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from .harness import best_times, run, start_django

ROUNDS = 30
POINTS = 10


def _laboratory() -> Any:
    from calibration_lab.database.schema import prepare_database
    from certificates.verification.services import set_public_address
    from tests.support.laboratory import build_laboratory

    prepare_database()
    lab = build_laboratory()
    set_public_address(by=None, address="https://calibration.example.com")
    return lab


def _approved_runs(lab: Any, count: int) -> tuple[Any, list[Any]]:
    from budgets.runs.assembly import assemble
    from budgets.runs.workflow import approve_run, submit_run

    from .long_pdf import glass_run

    manager, runs = lab.users["manager"], []
    for _ in range(count):
        waiting = submit_run(by=lab.users["technician"], run=glass_run(lab, POINTS, 8))
        runs.append(
            approve_run(by=manager, run=waiting, fingerprint=assemble(waiting).fingerprint())
        )
    return manager, runs


def _compare(lab: Any) -> dict[str, float]:
    from calibration_lab.pdf import render_pdf
    from certificates.documents.certificate import certificate_html
    from certificates.documents.frame import STYLESHEET
    from certificates.issuing import issue_certificate

    manager, runs = _approved_runs(lab, ROUNDS + 2)
    snapshot = issue_certificate(by=manager, run=runs.pop()).read_snapshot()
    assert len(snapshot.results.points) == POINTS
    html, cpu = certificate_html(snapshot), defaultdict(list)

    def counted(name: str, work: Callable[[], object]) -> Callable[[], None]:
        def call() -> None:
            start = time.process_time()
            work()
            cpu[name].append(time.process_time() - start)

        return call

    contenders = {
        "issue": counted("issue", lambda: issue_certificate(by=manager, run=runs.pop())),
        "bare": counted("bare", lambda: render_pdf(html, STYLESHEET)),
    }
    times = best_times(contenders, rounds=ROUNDS)
    return {
        "issue_vs_weasyprint": times["issue"] / times["bare"],
        "issue_seconds": times["issue"],
        "weasyprint_seconds": times["bare"],
        # Without the database's own work and its waits, and so steadier on a busy machine.
        "issue_vs_weasyprint_cpu": min(cpu["issue"]) / min(cpu["bare"]),
    }


def measure() -> dict[str, float]:
    start_django()
    from .long_pdf import beside_a_long_pdf

    lab = _laboratory()
    return _compare(lab) | beside_a_long_pdf(lab)


if __name__ == "__main__":
    run(measure, {"issue_vs_weasyprint": "at most 1.5", "issue_beside_long_pdf": "at most 2.5"})
