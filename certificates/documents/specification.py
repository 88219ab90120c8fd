"""What a certificate says of the limits that it judges by, and of its decision rule."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from budgets.engine.messages import N_
from budgets.procedures.definition import CHANNEL, Definition, named
from budgets.procedures.measurement import Device
from budgets.procedures.presentation.conformity import risk_statement
from budgets.procedures.presentation.grouping import channel_text, is_plain
from budgets.procedures.presentation.places import Places, joined, quantity_text
from budgets.procedures.presentation.variants import by_item
from budgets.procedures.results import Judgement, PointResult
from budgets.procedures.schema import Text, worded
from budgets.procedures.sections import sections
from budgets.procedures.single_tests import single_tests
from budgets.runs.dossier import Dossier
from calibration_lab.numbers import parse_number

from . import first_wording

_RULES = {
    "simple": N_(
        "Decision rule: simple acceptance (ILAC-G8). A result passes if it lies within the limits,"
        " whatever its uncertainty."
    ),
    "guard_band": N_(
        "Decision rule: guard band w = %(guard)s·U (ILAC-G8). A result passes if it lies within "
        "the limits narrowed by w, and fails otherwise."
    ),
    "non_binary": N_(
        "Decision rule: guard band w = %(guard)s·U with four verdicts (ILAC-G8). A result passes "
        "within the limits narrowed by w, passes conditionally up to the limits, fails "
        "conditionally up to w beyond them, and fails further out."
    ),
}
_SPECIFICATION = N_("Specification: %(text)s.")
_LABELLED = N_("%(label)s: %(text)s")


def _judged_units(dossier: Dossier) -> list[str]:
    """Those that a typed limit is read in."""
    definition, tests = dossier.definition, single_tests(dossier.definition)
    points = [point for point in dossier.results.points if not point.is_side]
    units = [
        figure.unit
        for point in [point for point in points if point.judgement] or points
        if (figure := point.figures.get(tests[point.test].judged_output))
    ]
    if units:
        return units[:1] if is_plain(definition) else units
    output = named(definition.outputs, definition.judged_output)
    unit = output.unit if output else ""
    return [dossier.measurement.channels[0].unit if unit == CHANNEL else unit]


def _of_class(dossier: Dossier) -> Text | None:
    """With the tests that have it, unless that is all of them."""
    name = dossier.measurement.specification.tolerance_class
    done = sections(dossier.definition, dossier.measurement, dossier.results)
    tests = [section.definition for section in done if not section.is_side]
    titles = [(t, chosen.title) for t in tests if (chosen := named(t.tolerance.classes, name))]
    if not titles:
        return None
    if len(titles) == len(tests) and len({title for _test, title in titles}) == 1:
        return worded(_SPECIFICATION, text=titles[0][1])
    template = N_("Specification for “%(label)s”: %(text)s.")
    return joined(worded(template, label=test.test_label, text=title) for test, title in titles)


def _whose_limits(definition: Definition, channel: Device) -> Text:
    whose = by_item(
        definition,
        instrument=N_("the limits stated for this instrument"),
        sample=N_("the limits stated for this sample"),
        other=N_("the limits stated for this item"),
    )
    if channel.limits_of == "type":
        whose = by_item(
            definition,
            instrument=N_("the limits stated for this type of instrument"),
            sample=N_("the limits stated for this type of sample"),
            other=N_("the limits stated for this type of item"),
        )
    source = channel.limits_source.strip()
    return joined([worded(whose), Text(en=f"({source})")]) if source else worded(whose)


def _of_cards(dossier: Dossier, points: Sequence[PointResult]) -> Text | None:
    """Whose they are on most channels, and then on the others."""
    found: dict[Text, list[Device]] = {}
    for index in sorted({point.channel for point in points}):
        if (channel := dossier.measurement.channels[index]).limits:
            found.setdefault(_whose_limits(dossier.definition, channel), []).append(channel)
    if not found:
        return None
    usual, *others = sorted(found, key=lambda whose: -len(found[whose]))
    template = N_("For %(channels)s, %(text)s apply instead.")
    exceptions = (
        worded(template, channels=joined(map(channel_text, found[whose]), "; "), text=whose)
        for whose in others
    )
    return joined([worded(_SPECIFICATION, text=usual), *exceptions])


def common_specification(dossier: Dossier, points: Sequence[PointResult]) -> Text | None:
    """What these points are judged by, unless they have limits of their own."""
    stated = dossier.measurement.specification
    if stated.limits == "card":
        return _of_cards(dossier, points)
    if of_class := _of_class(dossier):
        return of_class
    typed = {name: parse_number(text) for name, text in stated.model_dump().items()}
    templates = {
        "percent_of_reading": N_("%(number)s %% of the reading"),
        "percent_of_range": N_("%(number)s %% of the span"),
        "percent_of_full_scale": N_("%(number)s %% of full scale"),
        "digits": N_("%(number)s digit") if typed["digits"] == 1 else N_("%(number)s digits"),
    }
    if first_wording.applies(dossier):
        templates["percent_of_range"] = first_wording.PERCENT_OF_RANGE
    parts = [worded(text, number=typed[name]) for name, text in templates.items() if typed[name]]
    if absolute := typed["absolute"]:
        parts.append(joined((quantity_text(absolute, u) for u in _judged_units(dossier)), " / "))
    return worded(N_("Specification: ±(%(text)s)."), text=joined(parts, " + ")) if parts else None


def specification(dossier: Dossier) -> Text:
    """A point's own limits come first, and a pass within them says nothing of the class."""
    judged = [
        point for point in dossier.results.points if point.judgement or point.outcome_judgement
    ]
    keys = {point.key for point in dossier.measurement.points if point.lower or point.upper}
    own = [point for point in judged if keys.intersection([point.key, *point.joined])]
    others = [point for point in judged if point not in own]
    common = None if own and not others else common_specification(dossier, others)
    if common is None:
        return worded(N_("Specification: the permitted limits given with the results."))
    if not own:
        return common
    places = Places(dossier.definition, dossier.measurement, dossier.results)
    exception = worded(N_("The limits given with the results apply instead."))
    template = N_("At %(points)s: %(text)s")
    where = places.of(own, as_ranges=False)
    return joined([common, worded(template, points=where, text=exception)])


def _has_no_uncertainty(point: PointResult, judgement: Judgement) -> bool:
    names = (name for name, further in point.further.items() if further is judgement)
    return any(not point.figures[name].expanded_uncertainty for name in names)


def _rules(definition: Definition, judged: list[tuple[PointResult, Judgement]]) -> Iterator[Text]:
    """Each with its tests, where those differ in it."""
    tests = single_tests(definition)
    uncertain = [pair for pair in judged if not _has_no_uncertainty(*pair)]
    labels: dict[Text, list[Text]] = {}
    for point, judgement in {p.test: (p, j) for p, j in reversed(uncertain or judged)}.values():
        rule = worded(_RULES[judgement.rule], guard=Decimal(judgement.guard))
        labels.setdefault(rule, []).insert(0, tests[point.test].test_label)
    for rule, own in reversed(labels.items()):
        yield worded(_LABELLED, label=joined(own, ", "), text=rule) if len(labels) > 1 else rule
    if len(uncertain) < len(judged) and any(j.rule != "simple" for _point, j in uncertain):
        yield worded(N_("A figure that is stated without U passes if it lies within its limits."))


def decision_rule(dossier: Dossier, judged: list[tuple[PointResult, Judgement]]) -> Text:
    definition, tests = dossier.definition, single_tests(dossier.definition)
    rule = list(_rules(definition, judged))
    steps = [
        quantity_text(judgement.step, point.figures[tests[point.test].judged_output].unit)
        for point, judgement in judged
        if judgement.step
    ]
    if steps:
        template = N_("For the verdict, the result is first rounded to a multiple of %(step)s.")
        rule.append(worded(template, step=joined(steps, "; ")))
    risk = risk_statement(definition, dossier.measurement, dossier.results)
    return joined([*rule, risk] if risk and not first_wording.applies(dossier) else rule)
