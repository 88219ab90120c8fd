"""Works points out, each with its own problems, so that one can be done again without the rest."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from calibration_lab.numbers import canonical, parse_number

from ...engine.budget import Budget
from ...engine.messages import N_
from ..definition import Definition, Parameter, named
from ..results import PointResult
from .belonging import check_belonging, require_readings, settings_of
from .case import Case
from .cases import ModelledPoint, missing_figures
from .choosing import check_choices
from .conditions import check_requirements, check_unit, stated_values
from .kinds import check_kinds
from .plausibility import check_error, check_nominal, report_impossible
from .points import budgets_of, figures_of, pairings_of, side_figures_of, state_uncertainties
from .problems import Blocked, Problems
from .quantities import Quantities
from .tolerance import judge_outcome


class Worked:
    """A point with all that was found at it. It has no `result` until `work_out` has had it."""

    def __init__(self, quantities: ModelledPoint) -> None:
        self.quantities, self.key = quantities, quantities.point.key
        self.case: Case | None = None
        self.is_complete_side = False
        self.budgets: dict[str, Budget] = {}
        self.result: PointResult | None = None
        # Of its inputs, its budgets and its figures. A run lists them in that order.
        self.problems = Problems(), Problems(), Problems()
        # What the whole run asks of every point, once it has been asked.
        self.stated: dict[str, tuple[str, str] | None] = {}
        self.counting: set[str] | None = None


def _check_words(quantities: Quantities) -> None:
    definition, point = quantities.definition, quantities.point
    for name, known in ((point.outcome, definition.outcomes), (point.series, definition.series)):
        if name and named(known, name) is None:
            raise Blocked("unknown_name", N_("The procedure has no “%(name)s”."), name=name)


def _prepare(procedure: Definition, one: Worked) -> None:
    """Finds the case of a point that has a budget, and whether a side point is complete."""
    quantities, key, problems = one.quantities, one.key, one.problems[0]
    if quantities.impossible:
        report_impossible(quantities, problems)
        return
    with problems.caught(key):
        check_belonging(procedure, quantities)
        check_unit(quantities)
        _check_words(quantities)
        quantities.nominal()
        if not quantities.point.outcome:
            check_choices(quantities, problems)
            check_kinds(quantities, problems)
            if quantities.definition.result:
                one.case = quantities.case
            else:
                require_readings(quantities)
                one.is_complete_side = True
            check_requirements(quantities, problems)
    if one.case is None and problems.has("missing", key):
        for error in missing_figures(quantities):
            problems.add(error.code, "block", error.text, key)


def _find_budgets(points: Sequence[Worked]) -> None:
    """For points of one test that have their cases, all in one pass."""
    together, by_key = Problems(), {one.key: one for one in points}
    cases = [one.case for one in points if one.case]
    budgets = budgets_of(points[0].quantities.definition, cases, together)
    if points[1:] and any(key is None for *_problem, key in together.noted):
        # Only taken singly do the points show which of them cause it.
        for one in points:
            _find_budgets([one])
    else:
        for code, severity, text, key in together.noted:
            by_key[key or points[0].key].problems[1].add(code, severity, text, key)
    for one in points:
        one.budgets = budgets.get(one.key, {})


def _figures(one: Worked) -> dict[str, Any]:
    quantities, problems = one.quantities, one.problems[2]
    point, result = quantities.point, quantities.definition.result
    found: dict[str, Any] = {}
    if quantities.measurement.scope is not None and result:
        found = {"in_scope": False}
    with problems.caught(point.key):
        if one.is_complete_side:
            found = side_figures_of(quantities, problems)
        elif result in one.budgets:
            found = figures_of(quantities.case, one.budgets, problems)
            found["pairings"] = pairings_of(quantities, problems)
        elif point.outcome:
            found["outcome_judgement"] = judge_outcome(quantities, problems)
    return found


def _point_result(
    quantities: Quantities, found: dict[str, Any], per_point: list[Parameter], problems: Problems
) -> PointResult:
    point, test, frequency = quantities.point, quantities.definition, None
    if test.frequency:
        with problems.caught(point.key):
            frequency = quantities.frequency()
    nominal = parse_number(point.nominal)
    result = PointResult(
        key=point.key,
        channel=point.channel,
        stage=point.stage,
        series=point.series,
        outcome=point.outcome,
        equipment=point.equipment,
        nominal="" if nominal is None else canonical(nominal),
        unit=quantities.unit(test.nominal.unit),
        values=stated_values(quantities, per_point, problems, point.key),
        test=quantities.test,
        is_side=not test.result,
        frequency="" if frequency is None else canonical(frequency),
        joined=[member.key for member in quantities.members] if test.joins_series else [],
        # Pydantic would make a deep copy of each of these defaults.
        **{"figures": {}, "further": {}, "pairings": [], **found},
    )
    with problems.caught(point.key):
        check_nominal(quantities, result, problems)
        check_error(quantities, result, problems)
    return result


def by_test(points: Sequence[Worked]) -> dict[str, list[Worked]]:
    found = defaultdict(list)
    for one in points:
        found[one.quantities.test].append(one)
    return found


def work_out(
    procedure: Definition, points: Sequence[Worked], per_point: Mapping[str, list[Parameter]]
) -> list[PointResult]:
    """The result of each point. One that has it already keeps it, but for its setting, which is
    counted over the run. `per_point` has the values that each test states at its points."""
    new = [one for one in points if one.result is None]
    for one in new:
        _prepare(procedure, one)
    for own in by_test([one for one in new if one.case]).values():
        _find_budgets(own)
    # A summary may be of the uncertainties at other points.
    for one in new if new and new[0].quantities.summaries else ():
        if one.case and one.quantities.definition.result in one.budgets:
            with one.problems[1].caught(one.key):
                state_uncertainties(one.case, one.budgets, one.problems[1])
    settings, results = {}, []
    for own in by_test(points).values():
        settings.update(settings_of([one.quantities for one in own]))
    for one in points:
        quantities, setting = one.quantities, settings.get(one.key, 0)
        if one.result is None:
            found = {**_figures(one), "setting": setting}
            values = per_point[quantities.test]
            one.result = _point_result(quantities, found, values, one.problems[2])
        elif one.result.setting != setting:
            one.result = one.result.model_copy(update={"setting": setting})
        results.append(one.result)
    return results
