"""A budget as plain data: from a request to its response, and from a budget back to a request."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .budget import Budget, Point, Rules, evaluate_points
from .conformity import Specification
from .correlation import Correlation
from .coverage import Coverage
from .inputs import (
    SMALL_SAMPLE_FACTORS,
    Input,
    from_distribution,
    from_readings,
    from_resolution,
    from_summary,
    half_width_divisor,
    mean_and_deviation,
)
from .messages import N_, Message, input_refusal, message
from .model import Model, compile_model
from .offsets import offset_warnings
from .reporting import Rounding, plain
from .schema import BudgetCoverage, BudgetInput, BudgetMonteCarlo, validate

_WIDTHS = ("standard_uncertainty", "expanded_uncertainty", "coverage_factor", "half_width")
# For each way of knowing an input: the keys that it needs, and those that it may have.
KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "readings": (("readings",), ("small_sample", "pooled_standard_deviation")),
    "summary": (("standard_deviation", "count", "value"), ("small_sample",)),
    "distribution": (("distribution", "value"), (*_WIDTHS, "beta", "relative")),
    "resolution": (("resolution", "value"), ()),
    "constant": (("value",), ()),
}


@dataclass(frozen=True, slots=True)
class Problem:
    """All that a request says, ready to be evaluated."""

    model: Model
    point: Point
    rules: Rules

    def evaluate(self) -> Budget:
        budget = evaluate_points(self.model, [self.point], self.rules)[0]
        template = N_("Input “%(name)s” is not in the model, so it adds nothing to the result.")
        unused = [message("unused_input", template, name=name) for name in self.model.unused]
        if self.rules.coverage.method == "fixed" and self.rules.coverage.probability:
            template = N_("The coverage factor is fixed, so the coverage probability is not used.")
            unused.append(message("unused_probability", template))
        offsets = offset_warnings(self.model, self.point.inputs)
        return replace(budget, warnings=(*budget.warnings, *offsets, *unused))


def kind_of(keys: set[str]) -> str:
    """How an input with these keys is known."""
    for kind, (needed, _) in KINDS.items():
        if keys & (set(needed) - {"value"}):
            return kind
    return "distribution" if keys & set(_WIDTHS) else "constant"


def _input(item: BudgetInput) -> Input:
    given = {key: value for key, value in item if value is not None and value is not False}
    name, unit = given.pop("name"), given.pop("unit", "")
    given.pop("description", None)
    freedom = given.pop("degrees_of_freedom", None)
    kind = kind_of(set(given))
    needed, optional = KINDS[kind]
    if missing := [key for key in needed if key not in given]:
        raise input_refusal(name, N_("Input “%(name)s” needs “%(key)s”."), key=missing[0])
    clash = [(key, needed[0]) for key in given if key not in needed + optional]
    if item.small_sample and item.pooled_standard_deviation is not None:
        clash.append(("small_sample", "pooled_standard_deviation"))
    if clash:
        template = N_("Input “%(name)s”: “%(key)s” does not go with “%(other)s”.")
        raise input_refusal(name, template, key=clash[0][0], other=clash[0][1])
    if kind == "constant":
        return Input(
            name, given["value"], 0.0, kind, math.inf if freedom is None else freedom, unit
        )
    if kind == "summary":
        given["mean"] = given.pop("value")
    builders: dict[str, Callable[..., Input]] = {
        "readings": from_readings,
        "summary": from_summary,
        "distribution": from_distribution,
        "resolution": from_resolution,
    }
    return builders[kind](name, unit=unit, degrees_of_freedom=freedom, **given)


def _coverage(given: BudgetCoverage) -> Coverage:
    return Coverage(
        given.method,
        2.0 if given.coverage_factor is None else given.coverage_factor,
        given.probability,
        given.trials if isinstance(given.trials, int) else None,
        given.seed,
        given.trials == "adaptive",
    )


def read_request(data: object) -> Problem:
    """Raises BudgetError, as everything here does for what it cannot accept."""
    request = validate(data)
    model = compile_model(
        request.model,
        tuple((item.name, item.unit or "") for item in request.inputs),
        unit=request.unit or "",
    )
    point = Point(
        tuple(_input(item) for item in request.inputs),
        request.cmc,
        Specification(**dict(request.conformity)) if request.conformity else None,
    )
    rules = Rules(
        _coverage(request.coverage) if request.coverage else Coverage(),
        Rounding(**dict(request.rounding or {})),
        tuple(
            Correlation(c.between[0], c.between[1], c.coefficient)
            for c in request.correlations or ()
        ),
        request.simultaneous or (),
    )
    return Problem(model, point, rules)


def _freedom(freedom: float) -> float | None:
    return None if math.isinf(freedom) else freedom


def _fields(source: object, *names: str) -> dict[str, Any] | None:
    return None if source is None else {name: getattr(source, name) for name in names}


def to_response(budget: Budget, words: Callable[[Message], str] = str) -> dict[str, Any]:
    """`words` puts a warning into the reader's language."""
    return {
        "value": budget.value,
        "unit": budget.unit,
        "standard_uncertainty": budget.standard_uncertainty,
        "degrees_of_freedom": _freedom(budget.degrees_of_freedom),
        "coverage_factor": budget.factor.value,
        "expanded_uncertainty": budget.expanded_uncertainty,
        "reported": _fields(budget.reported, "value", "expanded_uncertainty", "coverage_factor"),
        "budget": [
            {
                "name": row.input.name,
                "value": row.input.value,
                "distribution": row.input.distribution,
                "standard_uncertainty": row.input.standard_uncertainty,
                "degrees_of_freedom": _freedom(row.input.degrees_of_freedom),
                "sensitivity": row.sensitivity,
                "contribution": row.contribution,
                "share": row.share,
            }
            for row in budget.rows
        ],
        "monte_carlo": _fields(budget.monte_carlo, *BudgetMonteCarlo.model_fields),
        "conformity": _fields(
            budget.conformity, "verdict", "probability", "test_uncertainty_ratio"
        ),
        "warnings": [{"code": item.code, "message": words(item)} for item in budget.warnings],
    }


def evaluate_request(data: object, words: Callable[[Message], str] = str) -> dict[str, Any]:
    return to_response(read_request(data).evaluate(), words)


def _readings_entry(item: Input) -> dict[str, Any] | None:
    """None where the readings alone do not give the input's value."""
    mean, deviation = mean_and_deviation(item.readings)
    count = len(item.readings)
    if mean != item.value:
        return None
    entry: dict[str, Any] = {"readings": [plain(reading) for reading in item.readings]}
    own = deviation / math.sqrt(count)
    if count > 1 and math.isinf(item.degrees_of_freedom):
        if item.standard_uncertainty == own * SMALL_SAMPLE_FACTORS.get(count, 1.0):
            return entry | {"small_sample": True}
    elif count > 1 and item.standard_uncertainty == own:
        return entry
    return entry | {"pooled_standard_deviation": item.standard_uncertainty * math.sqrt(count)}


def _width_entry(item: Input) -> dict[str, float]:
    """A half-width where a short one gives this very uncertainty, as the one typed does."""
    if item.distribution not in ("normal", "constant"):
        divisor = half_width_divisor(item.distribution, item.beta)
        half_width = float(f"{item.standard_uncertainty * divisor:.12g}")
        if half_width / divisor == item.standard_uncertainty:
            return {"half_width": half_width}
    return {"standard_uncertainty": item.standard_uncertainty}


def _input_entry(item: Input) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": item.name, "unit": item.unit or None}
    freedom = _freedom(item.degrees_of_freedom)
    if item.readings and (readings := _readings_entry(item)):
        entry |= readings
        if len(readings) == 1 and freedom == len(item.readings) - 1:
            freedom = None
    elif item.count and freedom:
        deviation = item.standard_uncertainty * math.sqrt(item.count)
        entry |= {"value": item.value, "standard_deviation": deviation, "count": item.count}
    elif item.distribution == "constant" and not item.standard_uncertainty:
        entry["value"] = item.value
    else:
        entry |= {
            "value": item.value,
            "distribution": "normal" if item.distribution == "constant" else item.distribution,
            **_width_entry(item),
            "beta": item.beta,
        }
    return present(entry | {"degrees_of_freedom": freedom})


def present(entries: dict[str, Any]) -> dict[str, Any]:
    """Without the keys that say nothing."""
    return {key: value for key, value in entries.items() if value is not None and value != []}


def storable(data: object) -> dict[str, Any]:
    """A request of the right shape as plain JSON data, with its readings as text."""
    return validate(data).model_dump(mode="json", exclude_none=True, exclude_unset=True)


def to_request(model: Model, point: Point, rules: Rules) -> dict[str, Any]:
    """Plain JSON data that evaluates to the same budget."""
    coverage, limits = rules.coverage, point.specification
    conformity = _fields(limits, "lower", "upper", "rule", "guard")
    if conformity and limits and limits.step:
        conformity["step"] = plain(limits.step)
    request = {
        "unit": model.unit or None,
        "correlations": [
            {"between": [item.first, item.second], "coefficient": item.coefficient}
            for item in rules.correlations
        ],
        "simultaneous": [list(group) for group in rules.simultaneous],
        "coverage": present(
            {
                "method": coverage.method,
                "coverage_factor": coverage.coverage_factor if coverage.method == "fixed" else None,
                "probability": None if coverage.method == "fixed" else coverage.probability,
                "trials": "adaptive" if coverage.adaptive else coverage.trials,
                "seed": coverage.seed,
            }
        ),
        "rounding": _fields(rules.rounding, "digits", "mode"),
        "cmc": point.cmc,
        "conformity": conformity and present(conformity),
    }
    named = zip(model.inputs, model.input_units, point.inputs, strict=True)
    inputs = [_input_entry(replace(item, name=name, unit=unit)) for name, unit, item in named]
    return {"model": model.text_to_result, "inputs": inputs} | present(request)
