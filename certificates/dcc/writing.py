"""A certificate's snapshot as a DCC 3.3.0."""

from collections.abc import Iterator

from lxml import etree

from budgets.engine.messages import N_
from budgets.procedures.measurement import Device
from budgets.procedures.presentation.words import PARTIAL_VERDICTS
from budgets.procedures.schema import Text, worded
from budgets.runs.dossier import Party, Person

from ..documents.equipment import is_traceable
from ..documents.facts import PARTS
from ..documents.statements import conformity_statements, wording
from ..numbering import snapshot_hash
from ..snapshot import Snapshot
from .elements import NAMESPACES, OWN, Child, Words, group, leaf, node, reals
from .measurements import identification, make_and_type, measurement_results, serial_number
from .result_lists import CONFORMITY
from .source import Element

VERSION = "3.3.0"
MEDIA_TYPE = "application/xml"
# Sealed within the PDF, it ties the snapshot to the seal.
SNAPSHOT_HASH = f"{OWN}snapshotSha256"
_LABORATORY = "calibrationLaboratory"


def _core(snapshot: Snapshot, words: Words) -> Element:
    digest = snapshot_hash(snapshot.model_dump(mode="json"))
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
    instrument, inventory = snapshot.instrument, worded(N_("Inventory number"))
    parts = (
        node(
            "item",
            words("name", worded(PARTS[part.kind]) if part.kind in PARTS else part.type or "—"),
            leaf("model", part.type),
            _identifications(serial_number(part.serial_number, words)),
        )
        for part in instrument.parts
    )
    channels = snapshot.measurement.channels
    return node(
        "item",
        words("name", instrument.name),
        *make_and_type(instrument.manufacturer, instrument.type, words),
        _identifications(
            serial_number(instrument.serial_number, words),
            identification("customer", instrument.inventory_number, inventory, words),
        ),
        group("itemQuantities", *(q for one in channels for q in _channel_quantities(one, words))),
        group("subItems", *parts),
    )


def _contact(name: str, party: Party, words: Words, *ways: Child) -> Element:
    """An address is kept as the lines that were typed: splitting it up would be guessing."""
    number = party.registration_number and worded(
        N_("Company number %(number)s"), number=party.registration_number
    )
    location = node("location", words("further", party.address or "—", number))
    return node(name, words("name", party.name), *ways, location)


def _person(person: Person, role: str, words: Words, *, signs: bool = False) -> Element:
    return node(
        "respPerson",
        node("person", words("name", person.name or "—")),
        words("description", worded(role)),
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


def _statements(snapshot: Snapshot, words: Words) -> Iterator[Element]:
    laboratory = snapshot.laboratory
    if laboratory.is_demo:
        yield node("statement", words("declaration", worded(N_("SPECIMEN"))), ref=f"{OWN}specimen")
    if snapshot.is_accredited and laboratory.accreditation_reference:
        declaration = words("declaration", laboratory.accreditation_reference)
        yield node(
            "statement", leaf("norm", "ISO/IEC 17025"), declaration, ref="basic_accreditation"
        )
    if is_traceable(snapshot):
        declaration = words("declaration", wording(snapshot, "traceability"))
        yield node("statement", leaf("traceable", "true"), declaration, ref=f"{OWN}traceability")
    for name in ("item", "reproduction", "closing"):
        if text := wording(snapshot, name):
            yield node("statement", words("declaration", text), ref=f"{OWN}{name}")
    if statements := conformity_statements(snapshot):
        verdict = leaf("conformity", _overall_conformity(snapshot))
        yield node("statement", words("declaration", *statements), verdict, ref="basic_conformity")
    if snapshot.next_calibration:
        declaration = words("declaration", worded(N_("Next calibration, as agreed")))
        day = leaf("date", snapshot.next_calibration)
        yield node("statement", declaration, day, ref="basic_recalibration")
    notes: list[tuple[str, str, list[Text | str]]] = [
        ("place", N_("Place of calibration"), [snapshot.place]),
        ("condition", N_("Condition on receipt"), [snapshot.condition]),
        ("notCalibrated", N_("Not calibrated"), [*snapshot.uncalibrated_channels]),
        ("deviation", N_("Deviation from the procedure"), [snapshot.deviation]),
        (
            "suppliedData",
            N_("Data supplied by the customer or another laboratory"),
            [snapshot.supplied_data],
        ),
        ("remarks", N_("Remarks"), [snapshot.remarks]),
        ("changes", N_("What has changed, and why"), _changes(snapshot)),
    ]
    for ref, label, texts in notes:
        if any(texts):
            name_and_text = words("name", worded(label)), words("declaration", *texts)
            yield node("statement", *name_and_text, ref=OWN + ref)


def _administration(snapshot: Snapshot, words: Words) -> Element:
    laboratory = snapshot.laboratory
    release = leaf("release", f"v{snapshot.software['calibration-lab']}")
    software = node(
        "software", words("name", "Calibration Lab"), release, leaf("type", "application")
    )
    people = [_person(person, N_("Calibrated by"), words) for person in snapshot.calibrated_by]
    if snapshot.approved_by:
        people.append(_person(snapshot.approved_by, N_("Approved by"), words, signs=True))
    ways = leaf("eMail", laboratory.email), leaf("phone", laboratory.phone)
    return node(
        "administrativeData",
        node("dccSoftware", software),
        _core(snapshot, words),
        node("items", _item(snapshot, words)),
        node(_LABORATORY, _contact("contact", laboratory, words, *ways)),
        node("respPersons", *people),
        _contact("customer", snapshot.customer or laboratory, words),
        node("statements", *_statements(snapshot, words)),
    )


def write_dcc(snapshot: Snapshot) -> bytes:
    """For an issued certificate: a preview has no number, and so no DCC."""
    words = Words(tuple(snapshot.language.split("+")))
    root = node(
        "digitalCalibrationCertificate",
        _administration(snapshot, words),
        measurement_results(snapshot, words),
    )
    location = f"{NAMESPACES['dcc']} {NAMESPACES['dcc']}/v{VERSION}/dcc.xsd"
    root.set(f"{{{NAMESPACES['xsi']}}}schemaLocation", location)
    root.set("schemaVersion", VERSION)
    return bytes(etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True))
