"""A DCC's measurementResults: one for each channel, with its method, standards and conditions."""

from collections.abc import Iterator

from budgets.engine.messages import N_
from budgets.engine.quantity_kinds import certain_kind
from budgets.engine.units import compatible, listed_unit
from budgets.procedures.definition import Condition, Definition, Parameter
from budgets.procedures.evaluation.kinds import kinds_text
from budgets.procedures.measurement import Device
from budgets.procedures.natures import nature_of
from budgets.procedures.presentation.curves import curve_title
from budgets.procedures.presentation.tables import groups
from budgets.procedures.schema import Text, worded

from ..documents.equipment import cited_equipment
from ..documents.facts import document_followed, named_kind, procedure_name, temperature_scale
from ..documents.statements import uncertainty_statements
from ..snapshot import Snapshot
from .curve_lists import curve_data
from .elements import OWN, Child, Words, group, leaf, node
from .result_lists import parameter_quantity, result_lists
from .source import Element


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


def _methods(snapshot: Snapshot, words: Words) -> Element:
    methods = [
        node(
            "usedMethod",
            words("name", procedure_name(snapshot)),
            words("description", snapshot.definition.method),
            leaf("norm", document_followed(snapshot)),
            leaf("reference", snapshot.definition.code),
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
        ref="basic_standardUsed" if certificate else "",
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


def _conditions(snapshot: Snapshot, unit: str, words: Words) -> Iterator[Element]:
    definition = snapshot.definition
    for parameter in definition.typed_values:
        if value := snapshot.results.values.get(parameter.name):
            ref = _kind_of(definition, parameter)
            data = node("data", parameter_quantity(parameter, value, unit, words, definition))
            yield node("influenceCondition", words("name", parameter.title), data, ref=ref)


def _quantity(channel: Device) -> Text:
    """D-SI has no psig or VAC, so what such a spelling tells is put into words too."""
    listed = listed_unit(channel.unit)
    return named_kind(channel) or kinds_text([listed.kind if listed else ""])


def _measurement(snapshot: Snapshot, channel: int, words: Words) -> Element:
    definition, measurement = snapshot.definition, snapshot.measurement
    device = measurement.channels[channel]
    tables = groups(definition, measurement, snapshot.results)
    tables = [(title, points) for title, points in tables if points[0].channel == channel]
    was_adjusted = any(points[0].stage == "as_left" for _, points in tables)
    conditions, results, as_found = list(_conditions(snapshot, device.unit, words)), [], []
    for title, points in tables:
        lists = result_lists(snapshot, title, points, words)
        if was_adjusted and points[0].stage == "as_found":
            as_found += lists
        else:
            heading = words("name", title or worded(N_("Results")))
            results.append(node("result", heading, node("data", *lists)))
    for curve in (curve for curve in snapshot.results.curves if curve.channel == channel):
        title = curve_title(curve, measurement, snapshot.results)
        data = curve_data(curve, title, words, snapshot)
        if was_adjusted and curve.stage == "as_found":
            as_found += data
        else:
            heading, ref = words("name", title), f"{OWN}curve_{curve.name}"
            results.append(node("result", heading, node("data", *data), ref=ref))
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
    equipment = (_equipment(role.title, used, words) for role, used in cited_equipment(snapshot))
    return node(
        "measurementResult",
        words("name", device.channel_name or definition.title),
        words("description", _quantity(device)),
        _methods(snapshot, words),
        group("measuringEquipments", *equipment),
        group("influenceConditions", *conditions),
        node("results", *results),
    )


def measurement_results(snapshot: Snapshot, words: Words) -> Element:
    channels = sorted({point.channel for point in snapshot.results.points})
    return node("measurementResults", *(_measurement(snapshot, one, words) for one in channels))
