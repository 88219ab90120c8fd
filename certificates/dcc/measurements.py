"""A DCC's measurementResults: one for each channel, with its method, standards and conditions."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass

from budgets.engine.messages import N_
from budgets.engine.quantity_kinds import certain_kind
from budgets.engine.units import compatible, listed_unit
from budgets.procedures.definition import Condition, Definition, Parameter
from budgets.procedures.evaluation.kinds import kinds_text
from budgets.procedures.measurement import Device, Stage
from budgets.procedures.natures import nature_of
from budgets.procedures.presentation.curves import curve_title
from budgets.procedures.presentation.grouping import point_groups
from budgets.procedures.presentation.reports import stated_reports
from budgets.procedures.presentation.used import equipment_of_roles
from budgets.procedures.schema import Text, worded
from budgets.procedures.single_tests import single_tests

from ..documents.equipment import counting_keys_of
from ..documents.facts import document_followed, named_kind, procedure_name, temperature_scale
from ..documents.statements import uncertainty_statements
from ..snapshot import Snapshot
from .curve_lists import curve_data
from .elements import OWN, Child, Words, group, leaf, node
from .result_lists import parameter_quantity, report_list, result_lists
from .source import Element

STANDARD_USED = "basic_standardUsed"


def identification(issuer: str, value: str, label: Text, words: Words, ref: str = "") -> Child:
    if (stated := leaf("value", value)) is None:
        return None
    return node("identification", leaf("issuer", issuer), stated, words("name", label), ref=ref)


def make_and_type(manufacturer: str, model: str, words: Words) -> tuple[Child, Child]:
    return group("manufacturer", words("name", manufacturer)), leaf("model", model)


def serial_number(value: str, words: Words) -> Child:
    return identification(
        "manufacturer", value, worded(N_("Serial number")), words, "basic_serialNo"
    )


def software(name: str, snapshot: Snapshot, words: Words) -> Element:
    """One program works the results out and writes the file."""
    release = leaf("release", f"v{snapshot.software['calibration-lab']}")
    kind = leaf("type", "application")
    return node(name, node("software", words("name", "Calibration Lab"), release, kind))


def _methods(snapshot: Snapshot, words: Words) -> Element:
    methods = [
        node(
            "usedMethod",
            words("name", procedure_name(snapshot)),
            words("description", snapshot.definition.method),
            leaf("norm", document_followed(snapshot)),
            leaf("reference", snapshot.definition.designation),
            ref=f"{OWN}procedure_{snapshot.definition.code}",
        )
    ]
    if scale := temperature_scale(snapshot):
        name = words("name", worded(N_("Temperature scale")))
        methods.append(node("usedMethod", name, leaf("norm", scale), ref=f"{OWN}temperatureScale"))
    if statements := uncertainty_statements(snapshot):
        methods.append(
            node(
                "usedMethod",
                words("name", worded(N_("Expanded uncertainty"))),
                words("description", statements[0]),
                leaf("norm", "JCGM 100"),
                leaf("norm", "EA-4/02"),
                ref="basic_uncertainty",
            )
        )
    return node("usedMethods", *methods)


def _equipment(role: Text, device: Device, words: Words) -> Element:
    cited = None
    if (certificate := device.certificate) and certificate.number.strip():
        calibrated = worded(
            N_("Calibrated on %(day)s, valid until %(end)s."),
            day=certificate.calibrated_on,
            end=certificate.valid_until,
        )
        cited = node(
            "certificate",
            words("referral", certificate.issuer or "—"),
            leaf("referralID", certificate.number),
            # The schema's word for a certificate that is cited without a hash.
            leaf("procedure", "analogue"),
            leaf("value", "analogue"),
            words("description", calibrated),
        )
    return node(
        "measuringEquipment",
        words("name", ", ".join(filter(None, (device.name, device.channel_name))) or role),
        words("description", role),
        cited,
        *make_and_type(device.manufacturer, device.type, words),
        group("identifications", serial_number(device.serial_number, words)),
        ref=STANDARD_USED if certificate else "",
    )


def _kind_of(definition: Definition, parameter: Parameter) -> str:
    """The common vocabulary has words for these two conditions."""
    if isinstance(parameter, Condition) and compatible(parameter.unit, "K"):
        return "basic_temperature" if nature_of(definition, parameter.name) == "value" else ""
    if isinstance(parameter, Condition) and (
        certain_kind(parameter.unit) == "relative_humidity"
        or (parameter.unit == "%" and "humid" in parameter.name)
    ):
        return "basic_humidityRelative"
    return ""


def _conditions(
    snapshot: Snapshot, tests: list[Definition], unit: str, words: Words
) -> Iterator[Element]:
    declared: dict[str, tuple[Parameter, Definition]] = {}
    for test in tests:
        for parameter in test.typed_values:
            declared.setdefault(parameter.name, (parameter, test))
    for name, (parameter, test) in declared.items():
        if value := snapshot.results.values.get(name):
            ref = _kind_of(test, parameter)
            data = node("data", parameter_quantity(parameter, value, unit, words, test))
            yield node("influenceCondition", words("name", parameter.title), data, ref=ref)


def _no_conditions(words: Words) -> Element:
    """PTB's rules ask for conditions, and a procedure need not have any."""
    said = words("text", worded(N_("No conditions are stated.")))
    name = words("name", worded(N_("Conditions")))
    return node("influenceCondition", name, node("data", said), ref=f"{OWN}noConditions")


def _quantity(channel: Device) -> Text:
    """D-SI has no psig or VAC, so what such a spelling tells is put into words too."""
    listed = listed_unit(channel.unit)
    return named_kind(channel) or kinds_text([listed.kind if listed else ""])


@dataclass(frozen=True)
class _Result:
    channel: int
    stage: Stage
    title: Text
    data: list[Element]
    ref: str = ""


def _results(snapshot: Snapshot, words: Words) -> Iterator[_Result]:
    """A table of several ranges or pieces is taken apart. Advice is no result, and is left out."""
    shown = (snapshot.definition, snapshot.measurement, snapshot.results)
    for table in point_groups(*shown):
        ref = f"{OWN}test_{table.section.name}" if table.section.name else ""
        for channel in dict.fromkeys(point.channel for point in table.points):
            points = [point for point in table.points if point.channel == channel]
            lists = result_lists(snapshot, table.title, points, words)
            yield _Result(channel, points[0].stage, table.title, lists, ref)
    for stated in stated_reports(*shown):
        if not stated.report.advice:
            lists = [report_list(snapshot, stated, words)]
            yield _Result(stated.channel, stated.stage, stated.title, lists, f"{OWN}report")
    for curve in snapshot.results.curves:
        title = curve_title(curve, snapshot.measurement, snapshot.results)
        data = curve_data(curve, title, words, snapshot)
        yield _Result(curve.channel, curve.stage, title, data, f"{OWN}curve_{curve.name}")


def _measurement(
    snapshot: Snapshot, own: list[_Result], methods: Element, counting: set[str], words: Words
) -> Element:
    definition, measurement, channel = snapshot.definition, snapshot.measurement, own[0].channel
    device = measurement.channels[channel]
    points = [point for point in snapshot.results.points if point.channel == channel]
    # A side test on one channel may serve them all.
    serving = [p for p in snapshot.results.points if p.channel == channel or p.is_side]
    names = {point.test for point in serving}
    tests = [test for name, test in single_tests(definition).items() if name in names]
    was_adjusted = any(point.stage == "as_left" for point in points)
    conditions, results, as_found = list(_conditions(snapshot, tests, device.unit, words)), [], []
    for one in own:
        if was_adjusted and one.stage == "as_found":
            as_found += one.data
        else:
            heading = words("name", one.title or worded(N_("Results")))
            results.append(node("result", heading, node("data", *one.data), ref=one.ref))
    if as_found:
        conditions.append(
            node(
                "influenceCondition",
                words("name", worded(N_("as found"))),
                leaf("status", "beforeAdjustment"),
                node("data", *as_found),
                ref="basic_adjustment",
            )
        )
    roles = [role for role in definition.roles if any(role in test.roles for test in tests)]
    cited = equipment_of_roles(roles, measurement, points, cited=counting)
    equipment = (_equipment(role.title, used, words) for role, used in cited)
    return node(
        "measurementResult",
        words("name", device.channel_name or definition.title),
        words("description", _quantity(device)),
        deepcopy(methods),
        software("usedSoftware", snapshot, words),
        group("measuringEquipments", *equipment),
        node("influenceConditions", *(conditions or [_no_conditions(words)])),
        node("results", *results),
    )


def measurement_results(snapshot: Snapshot, words: Words) -> Element:
    by_channel: dict[int, list[_Result]] = {}
    for result in _results(snapshot, words):
        by_channel.setdefault(result.channel, []).append(result)
    methods = _methods(snapshot, words)
    counting = counting_keys_of(snapshot)
    return node(
        "measurementResults",
        *(
            _measurement(snapshot, by_channel[channel], methods, counting, words)
            for channel in sorted(by_channel)
        ),
    )
