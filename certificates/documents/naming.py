"""What a document calls itself, its item and the work that was done."""

from dataclasses import dataclass

from budgets.engine.messages import N_
from budgets.procedures.definition import Definition
from budgets.procedures.presentation.variants import (
    by_document,
    by_item,
    by_work,
    says_instrument,
)
from budgets.procedures.schema import Text, joined, worded
from budgets.runs.dossier import Dossier

_REPLACES = N_("This certificate replaces %(number)s, which is no longer valid.")


@dataclass(frozen=True)
class Naming:
    """`title` is `full_title` or `simplified_title`, whichever the document is."""

    title: Text
    end: Text
    verify: Text
    performed_by: Text
    full_title: Text
    simplified_title: Text
    rejection_title: Text
    # The labels of facts.
    item: Text
    serial_number: Text
    inventory_number: Text
    date: Text
    place: Text
    left_out: Text
    # Before the date on a label.
    performed: Text


def own_or_usual(own: Text, usual: Text) -> Text:
    return Text(en=own.en.strip() or usual.en, cs=own.cs.strip() or usual.cs)


def _titles(definition: Definition) -> tuple[Text, Text]:
    """The full one and the simplified one."""
    usual = by_work(definition, calibration=N_("Calibration certificate"), test=N_("Test report"))
    full = own_or_usual(definition.document_title, worded(usual))
    if definition.document_title:
        return full, worded(N_("%(title)s (simplified)"), title=full)
    simplified = by_work(
        definition,
        calibration=N_("Simplified calibration certificate"),
        test=N_("Simplified test report"),
    )
    return full, worded(simplified)


def naming(dossier: Dossier) -> Naming:
    definition = dossier.definition

    def of_work(calibration: str, test: str) -> Text:
        return worded(by_work(definition, calibration=calibration, test=test))

    def of_item(instrument: str, sample: str) -> Text:
        return worded(sample if definition.item == "sample" else instrument)

    def of_document(certificate: str, report: str, other: str) -> Text:
        return worded(by_document(definition, certificate=certificate, report=report, other=other))

    full, simplified = _titles(definition)
    return Naming(
        title=simplified if dossier.document == "simplified" else full,
        end=of_document(
            N_("End of the calibration certificate"),
            N_("End of the test report"),
            N_("End of the document"),
        ),
        verify=of_document(
            N_("Verify this certificate"), N_("Verify this report"), N_("Verify this document")
        ),
        performed_by=of_work(N_("Calibrated by"), N_("Tested by")),
        full_title=full,
        simplified_title=simplified,
        rejection_title=of_work(N_("Rejection report"), N_("Report of rejection from testing")),
        item=own_or_usual(definition.item_name, of_item(N_("Instrument"), N_("Sample"))),
        serial_number=of_item(N_("Serial number"), N_("Sample identification")),
        inventory_number=of_item(N_("Inventory number"), N_("Customer's identification")),
        date=of_work(N_("Date of calibration"), N_("Date of test")),
        place=of_work(N_("Place of calibration"), N_("Place of test")),
        left_out=of_work(N_("Not calibrated"), N_("Not tested")),
        performed=of_work(N_("Calibrated"), N_("Tested")),
    )


def replacement_notice(dossier: Dossier, number: str) -> Text:
    """Of the original it gives only the number, as that may have had another title."""
    template = by_document(
        dossier.definition,
        certificate=_REPLACES,
        report=N_("This test report replaces %(number)s, which is no longer valid."),
        other=N_("This document replaces %(number)s, which is no longer valid."),
    )
    return worded(template, number=number)


def rejection_notice(dossier: Dossier) -> Text:
    definition, has_failed = dossier.definition, "fail" in dossier.checks.values()
    if says_instrument(definition):
        failed = N_(
            "The instrument failed inspection and was not calibrated. This is not a calibration "
            "certificate."
        )
        unable = N_(
            "The instrument could not be calibrated, for the reason below. This is not a "
            "calibration certificate."
        )
        return worded(failed if has_failed else unable)
    other = N_("The item failed inspection.")
    failed = by_item(
        definition, instrument=other, sample=N_("The sample failed inspection."), other=other
    )
    unable = by_work(
        definition,
        calibration=N_("The calibration could not be made. This is not a calibration certificate."),
        test=N_("The test could not be made. This is not a test report."),
    )
    return joined(map(worded, [failed, unable] if has_failed else [unable]))
