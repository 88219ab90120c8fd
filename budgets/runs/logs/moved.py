"""Windows that the technician has moved. They wait in the session until the grid is filled."""

from collections.abc import Iterable

from django.http import HttpRequest

from ...engine.logged.trace import Span
from .plan import Plan
from .windows import Window, proposed_windows


def _name(plan: Plan) -> str:
    return f"log_windows_{plan.run.setup_id}"


def keep_moved(request: HttpRequest, plan: Plan, windows: Iterable[Window]) -> None:
    moved = {
        one.key: [one.is_taken, one.hold.nominal, one.span and [one.span.start, one.span.end]]
        for one in windows
    }
    if moved:
        request.session[_name(plan)] = {**request.session.get(_name(plan), {}), **moved}


def forget_moved(request: HttpRequest, plan: Plan) -> None:
    request.session.pop(_name(plan), None)


def windows_as_left(request: HttpRequest, plan: Plan) -> list[Window]:
    moved = request.session.get(_name(plan), {}) if plan.layout.sheet.shared_is_open() else {}
    windows = proposed_windows(plan)
    for window in (one for one in windows if one.key in moved):
        window.is_taken, nominal, ends = moved[window.key]
        window.span, window.is_moved = Span(*ends) if ends else None, True
        if not window.hold.key:
            window.hold.nominal = nominal
    return windows
