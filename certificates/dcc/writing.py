"""A certificate's snapshot as a DCC 3.3.0."""

from collections.abc import Iterator

from lxml import etree

from budgets.engine.messages import N_
from budgets.procedures.measurement import Device
from budgets.procedures.presentation.words import PARTIAL_VERDICTS
from budgets.procedures.schema import Text, worded
from budgets.runs.dossier import Party, Person

from ..documents.facts import PARTS, next_calibration
from ..documents.naming import naming
from ..documents.statements import conformity_statements, wording
from ..numbering import snapshot_hash
from ..snapshot import Snapshot
from .elements import NAMESPACES, OWN, Child, Words, group, leaf, node, reals
from .foreign_units import unit_statements
from .measurements import (
    STANDARD_USED,
    identification,
    make_and_type,
    measurement_results,
    serial_number,
    software,
)
from .ref_types import ref_type_definitions
from .result_lists import CONFORMITY
from .source import Element

VERSION = "3.3.0"
MEDIA_TYPE = "application/xml"
# Sealed within the PDF, it ties the snapshot to the seal.
SNAPSHOT_HASH = f"{OWN}snapshotSha256"
_LABORATORY = "calibrationLaboratory"


def _own_fields(snapshot: Snapshot, words: Words) -> Iterator[Element]:
    """As statements, since an identification's value can have only one language."""
    for field in snapshot.own_fields:
        stated = words("name", field.label), words("declaration", field.value)
        yield node("statement", *stated, ref=f"{OWN}{field.of}Field")


def _core(snapshot: Snapshot, digest: str, words: Words) -> Element:
    order, address = worded(N_("Order")), worded(N_("Address for verification"))
    identifications = node(
        "identifications",
        identification("customer", snapshot.order_reference, order, words, "basic_orderNo"),
        identification(_LABORATORY, snapshot.verify_url, address, words, f"{OWN}verification"),
        identification(
            _LABORATORY, digest, worded(N_("SHA-256 of the snapshot")), words, SNAPSHOT_HASH
        ),
    )
    replaces = snapshot.replaces and node(
        "reportAmendedSubstituted",
        leaf("typeOfChange", "substituted"),
        leaf("replacedUniqueIdentifier", snapshot.replaces.number),
    )
    return node(
        "coreData",
        leaf("countryCodeISO3166_1", snapshot.country),
        *(leaf("usedLangCodeISO639_1", language) for language in words.languages),
        leaf("mandatoryLangCodeISO639_1", words.languages[0]),
        leaf("uniqueIdentifier", snapshot.number),
        identifications,
        leaf("receiptDate", snapshot.received_on),
        leaf("beginPerformanceDate", snapshot.calibrated_on),
        leaf("endPerformanceDate", snapshot.calibrated_on),
        leaf("performanceLocation", "other" if snapshot.place else "laboratory"),
        leaf("issueDate", snapshot.issued_on),
        replaces,
    )


def _channel_quantities(channel: Device, words: Words) -> Iterator[Element]:
    for ref, label, value in (
        ("basic_nominalValue", N_("Nominal value"), channel.nominal_value),
        ("basic_measurementRangeMin", N_("Start of the measuring range"), channel.range_min),
        ("basic_measurementRangeMax", N_("End of the measuring range"), channel.range_max),
        ("basic_measurementRangeScaleInterval", N_("Resolution"), channel.resolution),
    ):
        if value is not None:
            figure = reals(value, channel.unit, difference=ref.endswith("Interval"))
            names = words("name", worded(label)), words("description", channel.channel_name)
            yield node("itemQuantity", *names, figure, ref=ref)


def _identifications(*known: Child) -> Element:
    """The schema asks for at least one."""
    unmarked = node("identification", leaf("issuer", "other"), leaf("value", "—"))
    return node("identifications", *([one for one in known if one is not None] or [unmarked]))


def _item(snapshot: Snapshot, words: Words) -> Element:
    instrument, names = snapshot.instrument, naming(snapshot)
    is_sample = snapshot.definition.item == "sample"
    parts = (
        node(
            "item",
            words("name", worded(PARTS[part.kind]) if part.kind in PARTS else part.type or "—"),
            leaf("model", part.type),
            _identifications(serial_number(part.serial_number, words)),
        )
        for part in instrument.parts
    )
    channels = [] if is_sample else snapshot.measurement.channels
    number = serial_number(instrument.serial_number, words)
    if is_sample:
        number = identification("other", instrument.serial_number, names.serial_number, words)
    return node(
        "item",
        words("name", instrument.name),
        words("description", names.item),
        *make_and_type(instrument.manufacturer, instrument.type, words),
        _identifications(
            number,
            identification("customer", instrument.inventory_number, names.inventory_number, words),
        ),
        group("itemQuantities", *(q for one in channels for q in _channel_quantities(one, words))),
        group("subItems", *parts),
    )


def _contact(name: str, party: Party, words: Words, *ways: Child) -> Element:
    """An address is kept as the lines that were typed: splitting it up would be guessing."""
    location = node("location", words("further", party.address or "—"))
    for ref, template, number in (
        ("companyNumber", N_("Company number %(number)s"), party.registration_number),
        ("vatNumber", N_("VAT number %(number)s"), party.vat_number),
    ):
        if number and (line := words("further", worded(template, number=number))) is not None:
            line.set("refType", OWN + ref)
            location.append(line)
    if party.country:
        location.append(node("countryCode", text=party.country))
    return node(name, words("name", party.name), *ways, location)


def _person(person: Person, role: Text, words: Words, *, signs: bool = False) -> Element:
    return node(
        "respPerson",
        node("person", words("name", person.name or "—")),
        words("description", role),
        leaf("role", person.position),
        leaf("mainSigner", "true" if signs else "false"),
    )


def _changes(snapshot: Snapshot) -> list[Text | str]:
    if snapshot.replaces is None:
        return []
    template = N_("%(label)s: was %(old)s, is %(new)s.")
    return [
        snapshot.revision_reason,
        *(
            worded(template, label=one.label, old=one.old or "—", new=one.new or "—")
            for one in snapshot.replaces.differences
        ),
    ]


def _overall_conformity(snapshot: Snapshot) -> str | None:
    """A program would take a pass of some points for one of the item. The lists have each one's."""
    results = snapshot.results
    if snapshot.verdict_is_partial and results.verdict in PARTIAL_VERDICTS:
        return None
    return CONFORMITY.get(results.verdict or "")


def _statements(snapshot: Snapshot, is_traceable: bool, words: Words) -> Iterator[Element]:
    laboratory, names = snapshot.laboratory, naming(snapshot)
    yield node("statement", words("declaration", names.title), ref=f"{OWN}document")
    if laboratory.is_demo:
        yield node("statement", words("declaration", worded(N_("SPECIMEN"))), ref=f"{OWN}specimen")
    if snapshot.is_accredited and laboratory.accreditation_reference:
        yield node(
            "statement",
            words("name", worded(N_("Accreditation"))),
            leaf("norm", "ISO/IEC 17025"),
            words("declaration", laboratory.accreditation_reference),
            ref="basic_accreditation",
        )
    if is_traceable:
        declaration = words("declaration", wording(snapshot, "traceability"))
        yield node("statement", leaf("traceable", "true"), declaration, ref=f"{OWN}traceability")
    for name in ("item", "reproduction", "closing"):
        if text := wording(snapshot, name):
            yield node("statement", words("declaration", text), ref=f"{OWN}{name}")
    if statements := conformity_statements(snapshot):
        verdict = leaf("conformity", _overall_conformity(snapshot))
        yield node("statement", words("declaration", *statements), verdict, ref="basic_conformity")
    if due_on := next_calibration(snapshot):
        declaration = words("declaration", worded(N_("Next calibration, as agreed")))
        day = leaf("date", due_on)
        yield node("statement", declaration, day, ref="basic_recalibration")
    notes: list[tuple[str, Text, list[Text | str]]] = [
        ("place", names.place, [snapshot.place]),
        ("condition", worded(N_("Condition on receipt")), [snapshot.condition]),
        ("notCalibrated", names.left_out, [*snapshot.uncalibrated_channels]),
        ("deviation", worded(N_("Deviation from the procedure")), [snapshot.deviation]),
        (
            "suppliedData",
            worded(N_("Data supplied by the customer or another laboratory")),
            [snapshot.supplied_data],
        ),
        ("remarks", worded(N_("Remarks")), [snapshot.remarks]),
        ("changes", worded(N_("What has changed, and why")), _changes(snapshot)),
    ]
    for ref, label, texts in notes:
        if any(texts):
            name_and_text = words("name", label), words("declaration", *texts)
            yield node("statement", *name_and_text, ref=OWN + ref)


def _administration(snapshot: Snapshot, digest: str, results: Element, words: Words) -> Element:
    laboratory, performed_by = snapshot.laboratory, naming(snapshot).performed_by
    people = [_person(person, performed_by, words) for person in snapshot.calibrated_by]
    if approver := snapshot.approved_by:
        people.append(_person(approver, worded(N_("Approved by")), words, signs=True))
    equipment = results.iter(f"{{{NAMESPACES['dcc']}}}measuringEquipment")
    is_traceable = any(one.get("refType") == STANDARD_USED for one in equipment)
    statements = (*_statements(snapshot, is_traceable, words), *_own_fields(snapshot, words))
    ways = leaf("eMail", laboratory.email), leaf("phone", laboratory.phone)
    return node(
        "administrativeData",
        software("dccSoftware", snapshot, words),
        _core(snapshot, digest, words),
        node("items", _item(snapshot, words)),
        node(_LABORATORY, _contact("contact", laboratory, words, *ways)),
        node("respPersons", *people),
        _contact("customer", snapshot.customer or laboratory, words),
        node("statements", *statements),
    )


def write_dcc(snapshot: Snapshot, *, digest: str = "") -> bytes:
    """For an issued certificate: a preview has no number, and so no DCC.

    `digest` is the snapshot's hash, for a caller who has it at hand.
    """
    digest = digest or snapshot_hash(snapshot.model_dump(mode="json"))
    words = Words(tuple(snapshot.language.split("+")))
    results = measurement_results(snapshot, words)
    administration = _administration(snapshot, digest, results, words)
    root = node("digitalCalibrationCertificate", administration, results)
    statements = administration[-1]
    statements.extend(unit_statements(root, words))
    administration.insert(1, ref_type_definitions(root, words))
    location = f"{NAMESPACES['dcc']} {NAMESPACES['dcc']}/v{VERSION}/dcc.xsd"
    root.set(f"{{{NAMESPACES['xsi']}}}schemaLocation", location)
    root.set("schemaVersion", VERSION)
    return bytes(etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True))
