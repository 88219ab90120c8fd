from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal

from calibration_lab.numbers import parse_number

from ...engine.messages import N_, BudgetError
from ..definition import Severity
from ..results import Problem
from ..schema import Text, from_engine, worded


class Blocked(Exception):
    """A point cannot be evaluated, for a reason that the technician can act on."""

    def __init__(self, code: str, template: str, /, **params: object) -> None:
        self.code, self.text = code, worded(template, **params)
        super().__init__(self.text.en)


def typed_number(text: str, label: object) -> Decimal:
    number = parse_number(text)
    if number is None:
        template = N_("%(label)s: “%(text)s” is not a number.")
        raise Blocked("not_a_number", template, label=label, text=text[:60])
    return number


def refusal_about(label: object, error: BudgetError) -> Blocked:
    """Says which quantity an engine's refusal is about."""
    reason = from_engine(error.message)
    return Blocked(error.message.code, N_("%(label)s: %(reason)s"), label=label, reason=reason)


@contextmanager
def concerning(label: object) -> Iterator[None]:
    """Raises `refusal_about`. What runs at every point does that itself, which is quicker."""
    try:
        yield
    except BudgetError as error:
        raise refusal_about(label, error) from None


class Problems:
    """Collects problems, each once, with all the points at which it arose."""

    def __init__(self) -> None:
        self.noted: list[tuple[str, Severity, Text, str | None]] = []

    def add(self, code: str, severity: Severity, text: Text, point: str | None = None) -> None:
        self.noted.append((code, severity, text, point))

    def take_from(self, others: Iterable["Problems"]) -> None:
        for other in others:
            self.noted += other.noted

    def has(self, code: str, point: str) -> bool:
        return any(one[0] == code and one[3] == point for one in self.noted)

    def caught(self, point: str | None = None) -> AbstractContextManager[None]:
        """Notes a refusal as a problem that blocks the run, and goes on."""
        return _Catching(self, point)

    def listed(self) -> list[Problem]:
        found: dict[tuple[str, Severity, Text], dict[str, None]] = {}
        for code, severity, text, point in self.noted:
            points = found.setdefault((code, severity, text), {})
            if point is not None:
                points[point] = None
        return [
            Problem(code=code, severity=severity, text=text, points=list(points))
            for (code, severity, text), points in found.items()
        ]


class _Catching:
    """Written out, as `contextmanager` takes three times as long at every point."""

    def __init__(self, problems: Problems, point: str | None) -> None:
        self._problems, self._point = problems, point

    def __enter__(self) -> None:
        return None

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> bool:
        if error is None:
            return False
        if isinstance(error, Blocked):
            self._problems.add(error.code, "block", error.text, self._point)
        elif isinstance(error, BudgetError):
            self._problems.add(error.message.code, "block", from_engine(error.message), self._point)
        return isinstance(error, Blocked | BudgetError)
