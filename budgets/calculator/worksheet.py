"""All that is typed on the calculator page, and the budget that it comes to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, takewhile
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from calibration_lab.units import reading_own_scales

from ..engine import limits
from ..engine.budget import Budget
from ..engine.messages import N_, BudgetError
from ..engine.request import Problem, present, read_request, storable
from ..engine.syntax import Equation, error_at, free_names, is_name, names_in, parse_model
from ..engine.tape import suggestion
from .forms import BudgetForm, CorrelationForm, InputForm
from .wording import translated


@dataclass(frozen=True)
class Obstacle:
    """Why there is no result yet: a mistake, or only something still to be filled in.

    `field` is the name of the control concerned, and `excerpt` the model's line at fault, in the
    parts before, at and after the place.
    """

    text: str
    is_mistake: bool = True
    field: str = ""
    excerpt: tuple[str, str, str] | None = None
    position: int | None = None


@dataclass(frozen=True)
class Calculation:
    request: dict[str, Any]
    problem: Problem
    budget: Budget

    @classmethod
    def of(cls, request: Mapping[str, Any]) -> "Calculation":
        with reading_own_scales(request):
            problem = read_request(request)
        return cls(storable(request), problem, problem.evaluate())


def _excerpt(text: str, position: int) -> tuple[str, str, str]:
    before, after = text[:position].rpartition("\n")[2], text[position:].partition("\n")[0]
    word = "".join(takewhile(lambda c: c.isalnum() or c in "_.", after)) or after[:1]
    return before[-60:], word[:60] or " ", after[len(word) :][:60]


class Worksheet:
    """`data` is the page's form as it is posted. Its `rows` lists the inputs' names in order."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.form = BudgetForm(BudgetForm.USUAL | dict(data.items()))
        self.form.full_clean()
        self.model: str = self.form.cleaned_data.get("model", "")
        self._equations: tuple[Equation, ...] | None
        try:
            self._equations = parse_model(self.model) if self.model.strip() else ()
        except BudgetError:
            self._equations = None
        needed = free_names(self._equations or ())
        names = dict.fromkeys([*filter(is_name, data.get("rows", "").split()), *needed])
        rows = [InputForm(name, data) for name in list(names)[: limits.INPUTS + 1]]
        # While the model cannot be read every row stays, and a row that holds anything always does.
        self.rows = [
            r for r in rows if self._equations is None or r.name in needed or not r.is_blank
        ]
        self.unused = [r.name for r in self.rows if self._equations and r.name not in needed]
        numbers = takewhile(lambda n: f"correlation-{n}-first" in data, count())
        self.correlations = [CorrelationForm(data, prefix=f"correlation-{n}") for n in numbers]
        if not self.correlations or not self.correlations[-1].is_blank:
            prefix = f"correlation-{len(self.correlations)}"
            self.correlations.append(CorrelationForm({}, prefix=prefix))

    @classmethod
    def of(cls, request: Mapping[str, Any], **more: str) -> "Worksheet":
        request = storable(request)
        data = BudgetForm.data_of(request) | more
        data["rows"] = " ".join(entry["name"] for entry in request["inputs"])
        groups = enumerate(request.get("simultaneous", ()), start=1)
        group_of = {name: str(number) for number, group in groups for name in group}
        for entry in request["inputs"]:
            data |= InputForm.data_of(entry, group_of.get(entry["name"], ""))
        for number, entry in enumerate(request.get("correlations", ())):
            data |= CorrelationForm.data_of(entry, f"correlation-{number}")
        return cls(data)

    @property
    def names(self) -> list[str]:
        return [row.name for row in self.rows]

    def _refused(self, error: BudgetError) -> Obstacle:
        text = translated(error.message)
        if error.position is not None:
            return Obstacle(
                text, True, "model", _excerpt(self.model, error.position), error.position
            )
        return Obstacle(text, field=f"input-{error.subject}-kind" if error.subject else "")

    def _misspelling(self, row: InputForm) -> Obstacle | None:
        """An empty row whose name is close to one that the model no longer reads, or defines."""
        equations = self._equations or ()
        read = [name for equation in equations for name in names_in(equation.expression)]
        idle = {equation.name for equation in equations[:-1]} - {name.name for name in read}
        filled = [other.name for other in self.rows if not other.is_blank]
        meant = suggestion(row.name, [*self.unused, *sorted(idle)])
        close = meant or suggestion(row.name, filled)
        if not close:
            return None
        template = N_(
            "Line %(line)s, column %(column)s: “%(name)s” has no value yet. Fill in its row, or "
            "did you mean “%(suggestion)s”?"
        )
        position = next(name.position for name in read if name.name == row.name)
        error = error_at(self.model, position, "unknown", template, name=row.name, suggestion=close)
        return replace(self._refused(error), is_mistake=bool(meant))

    def _unfinished(self) -> Obstacle | None:
        pairs = [pair for pair in self.correlations if not pair.is_blank]
        parts: list[forms.Form] = [self.form, *self.rows, *pairs]
        for part in parts:
            for name, errors in part.errors.items():
                place = filter(None, [getattr(part, "name", ""), str(part[name].label)])
                return Obstacle(f"{', '.join(place)}: {errors[0]}", field=part[name].html_name)
        if not self.model.strip():
            return Obstacle(_("Type a model, or open an example."), False)
        parse_model(self.model)
        for row in self.rows:
            if row.is_blank and (misspelt := self._misspelling(row)):
                return misspelt
            if field := row.missing:
                text = _("Fill in “%(field)s” for the input “%(name)s”.")
                return Obstacle(text % {"field": field.label, "name": row.name}, False)
        if any(value in ("", None) for pair in pairs for value in pair.cleaned_data.values()):
            return Obstacle(_("A correlation needs two inputs and a coefficient."), False)
        return None

    def _request(self) -> dict[str, Any]:
        groups: dict[str, list[str]] = {}
        for row in self.rows:
            if group := row.cleaned_data["group"]:
                groups.setdefault(group, []).append(row.name)
        joint = {
            "correlations": [pair.entry() for pair in self.correlations if not pair.is_blank],
            "simultaneous": list(groups.values()),
        }
        inputs = [row.entry() for row in self.rows]
        return {"model": self.model, "inputs": inputs} | present(joint) | self.form.settings()

    @cached_property
    def outcome(self) -> Calculation | Obstacle:
        try:
            return self._unfinished() or Calculation.of(self._request())
        except BudgetError as error:
            return self._refused(error)
