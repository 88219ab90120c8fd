"""What a procedure asks of the equipment, the conditions and each point."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal

from calibration_lab.numbers import format_range

from ...engine.budget import Budget
from ...engine.messages import N_, BudgetError
from ...engine.model import formula_names
from ...engine.units import compatible, conversion_factor, convert_reading
from ..definition import Definition, Parameter, Range, Requirement
from ..measurement import Measurement
from ..schema import Text, worded
from ..usage import keys_of
from .problems import Blocked, Problems
from .quantities import Quantities
from .sharing import shared

_RAISED = 1.05


def same_unit(first: str, second: str) -> bool:
    """However they are spelt. A kelvin is no degree Celsius here, as their zeros differ."""
    try:
        return (
            compatible(first, second)
            and conversion_factor(first, second) == 1
            and convert_reading(Decimal(0), first, second) == 0
        )
    except BudgetError:
        return False


def check_equipment(definition: Definition, measurement: Measurement, problems: Problems) -> None:
    for role in definition.roles:
        device = measurement.equipment.get(role.name)
        with problems.caught():
            if not (role.optional or keys_of(measurement, role.name)):
                raise Blocked("no_equipment", N_("%(label)s is not chosen."), label=role.title)
            if device is not None and role.standard and device.certificate is None:
                template = N_(
                    "%(standard)s had no valid certificate on the day of the calibration."
                )
                raise Blocked("standard_not_valid", template, standard=device)
    measuring = {item.measured_with for item in definition.inputs}
    devices = [device for role, device in measurement.equipment.items() if role in measuring]
    uses = Counter(device.channel_id for device in devices if device.channel_id)
    for device in devices:
        if uses[device.channel_id or 0] > 1:
            template = N_("%(standard)s fills two roles, whose terms count as independent.")
            problems.add("shared_standard", "warning", worded(template, standard=device))


def check_stand_ins(points: Sequence[Quantities], problems: Problems) -> None:
    """A second bath whose range holds every point leaves the first, and its figures, unused."""
    roles = points[0].definition.roles if points else []
    replaceable = {role.stands_for for role in roles}
    for role in (role for role in roles if role.name in replaceable and not role.standard):
        with suppress(Blocked, BudgetError):
            filling = (point.filling(role.name) for point in points)
            if all(used is not None and used.name != role.name for used, _device in filling):
                template = N_(
                    "%(label)s: every point lies within the range of %(other)s, so only its "
                    "figures count. If it was not used at all of them, take it off or narrow its "
                    "range."
                )
                text = worded(template, label=role.title, other=points[0].filling(role.name)[1])
                problems.add("replaced_everywhere", "warning", text)


def check_unit(quantities: Quantities) -> None:
    _check_unit(quantities, quantities.channel.unit)


@shared
def _check_unit(quantities: Quantities, unit: str) -> None:
    allowed = quantities.definition.instrument_units
    if allowed and unit and not any(same_unit(unit, one) for one in allowed):
        template = N_("The instrument reads in %(unit)s, but the procedure is for %(allowed)s.")
        raise Blocked("instrument_unit", template, unit=unit, allowed=", ".join(allowed))


def _range_text(limits: Range, unit: str) -> Text:
    return Text(**{name: format_range(limits.min, limits.max, unit, name) for name in ("en", "cs")})


def limits_text(parameter: Parameter, unit: str) -> Text:
    ranges = [_range_text(limits, unit) for limits in parameter.limits]
    return Text(en=" or ".join(r.en for r in ranges), cs=" nebo ".join(r.cs for r in ranges))


def may_vary(parameter: Parameter) -> bool:
    """A value of the run that is printed or limited may still come from a table by point."""
    return bool((parameter.printed or parameter.limits) and (parameter.source or parameter.default))


def stated_at(parameter: Parameter, quantities: Quantities) -> tuple[str, str] | None:
    """The value with its unit, unless that cannot be worked out."""
    with suppress(Blocked, BudgetError):
        return quantities.stated(parameter), quantities.unit(parameter.unit)
    return None


def varies(parameter: Parameter, points: Sequence[Quantities]) -> bool:
    return may_vary(parameter) and len({stated_at(parameter, one) for one in points} - {None}) > 1


def stated_values(
    quantities: Quantities, parameters: Iterable[Parameter], problems: Problems, key: str | None
) -> dict[str, str]:
    """Checks parameters against their limits, and returns those that are printed."""
    printed = {}
    for parameter in parameters:
        if not (parameter.printed or parameter.limits):
            continue
        with problems.caught(key):
            text = quantities.stated(parameter)
            if not text and not parameter.optional:
                raise quantities.missing(parameter)
            if text and parameter.printed:
                printed[parameter.name] = text
            if (
                text
                and parameter.limits
                and not any(limits.holds(Decimal(text)) for limits in parameter.limits)
            ):
                outside = worded(
                    N_("%(label)s is %(value)s, outside the procedure's limits of %(limits)s."),
                    label=parameter.title,
                    value=Decimal(text),
                    limits=limits_text(parameter, quantities.unit(parameter.unit)),
                )
                problems.add("outside_limits", "deviation", outside, key)
    return printed


def _raises_uncertainty(term: str, budget: Budget) -> bool:
    if not term:
        return False
    contribution = sum([row.contribution for row in budget.rows if row.input.name == term])
    rest = budget.standard_uncertainty**2 - contribution**2
    return budget.standard_uncertainty**2 > _RAISED**2 * rest


@shared
def _lacks_a_value(quantities: Quantities, requirement: Requirement) -> bool:
    names = formula_names(requirement.formula)
    used = [value for value in quantities.definition.typed_values if value.name in names]
    return any(value.optional and not quantities.stated(value) for value in used)


def _is_met(quantities: Quantities, requirement: Requirement, *, may_wait: bool) -> bool:
    try:
        return bool(quantities.formula(requirement.formula, "", requirement.message))
    except Blocked as error:
        if requirement.classes and error.code == "out_of_range":
            return True  # The class does not apply here, which the verdict reports.
        if may_wait and error.code in ("too_early", "no_limit"):
            quantities.postponed.append(requirement)
        elif error.code != "no_limit":
            raise
    return True


def check_requirements(
    quantities: Quantities, problems: Problems, budget: Budget | None = None
) -> None:
    """With the result's budget, those that depend on a term of it or on an uncertainty. Without,
    all the others."""
    key, chosen = quantities.point.key, quantities.measurement.specification.tolerance_class
    for requirement in quantities.definition.requirements:
        if requirement.classes and chosen not in requirement.classes:
            continue
        if budget is None and requirement.term:
            continue
        if budget and not (
            _raises_uncertainty(requirement.term, budget) or requirement in quantities.postponed
        ):
            continue
        with problems.caught(key):
            if _lacks_a_value(quantities, requirement):
                continue
            if not _is_met(quantities, requirement, may_wait=budget is None):
                code = f"perhaps_{requirement.offers}" if requirement.offers else "requirement"
                problems.add(code, requirement.severity, requirement.message, key)
