"""The rows that a procedure's inputs, and the standards that measure them, add to a case."""

import math
from functools import lru_cache
from itertools import combinations

from ...engine.correlation import Correlation
from ...engine.inputs import Input, from_distribution, from_readings, from_summary
from ...engine.messages import N_, BudgetError
from ...engine.units import compatible, conversion_factor
from .. import definition as declared
from ..measurement import Device
from ..schema import Text, worded
from .case import Case, Origin
from .problems import Blocked, refusal_about
from .quantities import Quantities, Summary
from .sharing import shared
from .signals import UNIT_CONSTANTS, temperature_formula
from .standards import CORRELATED_TERMS, TERMS, terms_at


@lru_cache(maxsize=1024)
def _term_names(english: str, czech: str, symbol: str) -> dict[str, tuple[Text, str]]:
    """The label and the symbol of each row of a standard, from its role's title."""
    label, mark = Text(en=english, cs=czech), "," if "_" in symbol else "_"
    return {
        suffix: (worded(template, label=label), f"δ{symbol}{mark}{suffix}")
        for suffix, template in TERMS.items()
    }


def _stated_deviation(
    item: declared.Input, formula: str, at: float, quantities: Quantities
) -> float:
    """In the unit of the readings, which may be a standard's ohms or microvolts."""
    deviation = abs(quantities.formula(formula, quantities.unit(item.unit), item.title))
    if deviation and quantities.signal_unit(item):
        step = 1e-6 * (abs(at) or 1.0)
        change = quantities.converted(item, at + step) - quantities.converted(item, at)
        deviation *= step / abs(change)
    return deviation


def _freedom(item: declared.Input, quantities: Quantities) -> float | None:
    if not item.freedom:
        return item.degrees_of_freedom
    return quantities.formula(item.freedom, "", item.title) or math.inf


def too_few(item: declared.Input, needed: int) -> Blocked:
    template = N_("%(label)s: the procedure needs at least %(count)s reading(s).")
    return Blocked("few_readings", template, label=item.title, count=needed)


def _of_summary(
    item: declared.Input, name: str, unit: str, quantities: Quantities, summary: Summary
) -> Input:
    """Two readings are needed only to give an s, and a summary states its own."""
    mean, deviation, count = summary
    if count < item.minimum_readings and item.minimum_readings > 2:
        raise too_few(item, item.minimum_readings)
    small_sample, freedom = quantities.definition.policy.enlarges(count), _freedom(item, quantities)
    if item.pooled_standard_deviation:
        deviation = _stated_deviation(item, item.pooled_standard_deviation, mean, quantities)
        small_sample, freedom = False, freedom or math.inf
    return from_summary(
        name,
        mean,
        deviation,
        count,
        unit=unit,
        small_sample=small_sample,
        degrees_of_freedom=freedom,
    )


def _type_a(item: declared.Input, name: str, quantities: Quantities) -> Input:
    unit, title = quantities.signal_unit(item) or quantities.unit(item.unit), item.title
    if quantities.point.values and (summary := quantities.summary(item.name, title)):
        return _of_summary(item, name, unit, quantities, summary)
    readings = quantities.readings(item.name, title)
    may_be_single = item.pooled_standard_deviation or item.single_standard_deviation
    if len(readings) < (needed := max(item.minimum_readings, 1 if may_be_single else 2)):
        raise too_few(item, needed)
    pooled = None
    single = item.single_standard_deviation if len(readings) == 1 else ""
    if stated := item.pooled_standard_deviation or single:
        pooled = _stated_deviation(item, stated, float(readings[0]), quantities)
    return from_readings(
        name,
        readings,
        unit=unit,
        small_sample=quantities.definition.policy.enlarges(len(readings)),
        pooled_standard_deviation=pooled,
        degrees_of_freedom=_freedom(item, quantities) if stated or not item.freedom else None,
        statistics=quantities.statistics(item.name, readings),
    )


def _borrows_scatter(item: declared.Input, quantities: Quantities) -> bool:
    """Whether it has one reading, and nobody has stated the s of that."""
    if len(quantities.point.readings.get(item.name, ())) != 1:
        return False
    if not item.single_standard_deviation:
        return not item.pooled_standard_deviation
    try:
        quantities.formula(item.single_standard_deviation, quantities.unit(item.unit), item.title)
    except Blocked as refusal:
        if refusal.code != "missing":
            raise
        return True
    return False


def _with_borrowed_scatter(case: Case, item: declared.Input, name: str) -> Input:
    """With the degrees of freedom of the other input's s, which is all that is known."""
    quantities, unit = case.quantities, case.quantities.unit(item.unit)
    like = declared.named(quantities.definition.read_inputs, item.single_like)
    if like is None:
        raise Blocked("unknown_name", N_("The procedure has no “%(name)s”."), name=item.single_like)
    other = _type_a(like, like.name, quantities)
    deviation = other.standard_uncertainty * math.sqrt(other.count or 1)
    if deviation:
        template = N_(
            "%(label)s has one reading and no stated standard deviation, so it is taken to scatter "
            "like “%(other)s”. Take more readings, or state it: 0 for a value that is set."
        )
        case.warnings.append(
            ("single_reading", worded(template, label=item.title, other=like.title))
        )
    return from_readings(
        name,
        quantities.readings(item.name, item.title),
        unit=unit,
        pooled_standard_deviation=deviation * conversion_factor(other.unit, unit),
        degrees_of_freedom=other.degrees_of_freedom,
    )


def _type_b(item: declared.Input, name: str, quantities: Quantities) -> Input:
    value, unit = quantities[item.name]
    if not (item.half_width or item.standard_uncertainty or item.expanded_uncertainty):
        return Input(name, value, unit=unit)
    title = item.title
    factor = item.expanded_uncertainty and quantities.formula(item.coverage_factor, "", title)
    standard, expanded, half = item.standard_uncertainty, item.expanded_uncertainty, item.half_width
    return from_distribution(
        name,
        value,
        item.distribution,
        standard_uncertainty=abs(quantities.formula(standard, unit, title)) if standard else None,
        expanded_uncertainty=abs(quantities.formula(expanded, unit, title)) if expanded else None,
        coverage_factor=None if isinstance(factor, str) else factor,
        half_width=abs(quantities.formula(half, unit, title)) if half else None,
        beta=item.beta,
        unit=unit,
        degrees_of_freedom=_freedom(item, quantities),
    )


def _add_standard(
    case: Case, name: str, symbol: str, at: tuple[float, str], role: declared.Role, standard: Device
) -> list[str]:
    """The names of the rows that correct `name`, which is the value and unit `at`."""
    terms = terms_at(case.quantities, name, at, role, standard)
    if standard.certificate and not standard.certificate.bands and case.quantities.frequency():
        template = N_(
            "The certificate of %(standard)s is recorded without frequencies. Check that it holds "
            "at this one, and enter its bands."
        )
        case.warnings.append(("no_bands", worded(template, standard=standard)))
    title, key = role.title, case.quantities.point.key
    shown = _term_names(title.en, title.cs, symbol)
    for suffix, term in terms.items():
        between = role.between_points if suffix in CORRELATED_TERMS else "independent"
        label, own_symbol = shown[suffix]
        case.add(term, label, own_symbol, Origin(key, term.name, between, role.name, suffix))
    return [term.name for term in terms.values()]


def _add_signal(
    case: Case, item: declared.Input, observed: Input, role: declared.Role, standard: Device
) -> str:
    """The formula for the temperature, after the read-out's own terms were added."""
    quantities, signal = case.quantities, f"{item.name}_signal"
    parts = [observed.name]
    readout_role, readout = quantities.filling(role.read_with)
    if readout_role is not None and readout is not None:
        at = (observed.value, observed.unit)
        parts += _add_standard(
            case, signal, case.labels[observed.name][1], at, readout_role, readout
        )
    elif readout_role is not None:
        raise Blocked("no_equipment", N_("%(label)s is not chosen."), label=readout_role.title)
    parts += [name for name in role.signal_terms if compatible(quantities[name][1], observed.unit)]
    case.equations.append(f"{signal} = {' + '.join(parts)}")
    for name, (value, unit) in UNIT_CONSTANTS.items():
        if all(name != known.name for known in case.inputs):
            case.inputs.append(Input(name, value, unit=unit))
    assert standard.certificate is not None
    return temperature_formula(standard.certificate, signal, role.junction)


def observed_name(item: declared.Input, standard: Device | None) -> str:
    """With a standard, the input's own name is that of the corrected value."""
    return item.name if standard is None else f"{item.name}_obs"


def observed_input(case: Case, item: declared.Input, name: str) -> Input:
    try:
        if item.single_like and _borrows_scatter(item, case.quantities):
            return _with_borrowed_scatter(case, item, name)
        return (_type_a if item.readings else _type_b)(item, name, case.quantities)
    except BudgetError as error:
        raise refusal_about(item.title, error) from None


@shared
def stated_row(quantities: Quantities, item: declared.Input) -> tuple[Input, Text, str]:
    """Of an input that is neither read nor measured, with its label and symbol."""
    try:
        return _type_b(item, item.name, quantities), item.title, item.symbol or item.name
    except BudgetError as error:
        raise refusal_about(item.title, error) from None


@shared
def exact_input(quantities: Quantities, name: str) -> Input:
    value, unit = quantities[name]
    return Input(name, value, unit=unit)


def add_input(case: Case, item: declared.Input) -> None:
    quantities = case.quantities
    if not (item.readings or item.measured_with or item.single_like):
        row, label, symbol = stated_row(quantities, item)
        case.add(row, label, symbol, Origin(quantities.point.key, row.name, item.between_points))
        return
    role, standard = quantities.filling(item.measured_with)
    if role is not None and standard is None and not role.optional:
        raise Blocked("no_equipment", N_("%(label)s is not chosen."), label=role.title)
    name = observed_name(item, standard)
    observed = observed_input(case, item, name)
    symbol, is_signal = item.symbol or item.name, quantities.signal_unit(item)
    origin = Origin(
        quantities.point.key, name, "independent" if item.readings else item.between_points
    )
    shown = symbol
    if is_signal:
        shown = ("R" if compatible(is_signal, "Ω") else "V") + "".join(symbol.partition("_")[1:])
    case.add(observed, item.title, shown, origin)
    if role is None or standard is None:
        return
    case.renamed[item.name] = name
    at = quantities[item.name]
    indication = _add_signal(case, item, observed, role, standard) if is_signal else name
    terms = _add_standard(case, item.name, symbol, at, role, standard)
    case.equations.append(f"{item.name} = {' + '.join([indication, *terms])}")


def add_correlations(case: Case) -> None:
    definition = case.quantities.definition
    for stated in definition.correlations:
        first, second = (case.renamed.get(name, name) for name in stated.between)
        case.correlations.append(Correlation(first, second, stated.coefficient))
    for role in definition.roles:
        for suffix in CORRELATED_TERMS if role.correlation else ():
            sharing = [
                n for n, o in case.origins.items() if (o.role, o.term) == (role.name, suffix)
            ]
            pairs = combinations(sharing, 2)
            case.correlations += [Correlation(*pair, role.correlation or 0) for pair in pairs]
    for names in definition.simultaneous:
        counts = {item.name: len(item.readings) for item in case.inputs}
        group = tuple(case.renamed.get(name, name) for name in names)
        # Single readings have no covariance to estimate.
        if any(counts.get(name) != 1 for name in group):
            case.simultaneous.append(group)
