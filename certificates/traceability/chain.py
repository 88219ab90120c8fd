"""The chain of a run's standards, each with the certificate that it had on the day."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from budgets.engine.messages import N_
from budgets.procedures.definition import named
from budgets.procedures.measurement import Calibration, Device
from budgets.procedures.schema import Text, worded
from budgets.runs.assembly import dossier_of
from budgets.runs.devices import calibration_of
from budgets.runs.dossier import Dossier
from budgets.runs.models import Run
from instruments.standards.models import StandardCertificate

FAULTS = {
    "no_certificate": N_("%(standard)s had no valid certificate on the day."),
    "void": N_("Certificate %(number)s of %(standard)s was withdrawn, replaced or made void."),
    "not_valid": N_("Certificate %(number)s of %(standard)s was not valid on the day."),
    "untraced": N_("Certificate %(number)s of %(standard)s has no evidence of traceability."),
    "dead_end": N_("%(standard)s was calibrated here without any standard."),
    "loop": N_("The chain comes back to %(standard)s, which would rest on itself."),
}
# What a certificate says besides its figures.
_DESCRIPTION = {"id", "number", "issuer", "calibrated_on", "valid_until", "quantity_kind"}


@dataclass(frozen=True)
class Link:
    """`device` is as it was on the day, and `record` its certificate as the register has it now.
    A certificate of this laboratory has the `run` that it came from, and that run's `links`."""

    device: Device
    used_on: date
    record: StandardCertificate | None = None
    run: Run | None = None
    fault: str = ""
    links: list["Link"] = field(default_factory=list)

    @property
    def fault_text(self) -> Text:
        if not self.fault:
            return Text()
        number = self.device.certificate.number if self.device.certificate else ""
        return worded(FAULTS[self.fault], standard=self.device, number=number)

    @property
    def was_amended(self) -> bool:
        """Whether the register's figures are no longer those that were used."""
        if self.record is None or self.device.certificate is None:
            return False
        return figures_of(self.device.certificate) != figures_of(calibration_of(self.record))


def figures_of(certificate: Calibration) -> dict[str, object]:
    return certificate.model_dump(exclude=_DESCRIPTION)


def standards_of(dossier: Dossier) -> list[Device]:
    """Each once, although it may fill several roles."""
    found = {
        device.channel_id: device
        for name, device in dossier.measurement.equipment.items()
        if (role := named(dossier.definition.roles, name)) and role.standard
    }
    return list(found.values())


def _fault(record: StandardCertificate, day: date) -> str:
    if record.is_void:
        return "void"
    if not record.calibrated_on <= day <= record.valid_until:
        return "not_valid"
    return "untraced" if record.source == StandardCertificate.Source.UNTRACED else ""


def _link(device: Device, day: date, below: frozenset[int | None]) -> Link:
    records = StandardCertificate.objects.select_related("channel", "origin__run")
    record = records.filter(pk=device.certificate.id or 0).first() if device.certificate else None
    if record is None:
        return Link(device, day, fault="no_certificate")
    run = record.origin.run if hasattr(record, "origin") else None
    if device.equipment_id in below:
        return Link(device, day, record, run, "loop")
    links = _links(dossier_of(run), below) if run else []
    fault = _fault(record, day) or ("dead_end" if run and not links else "")
    return Link(device, day, record, run, fault, links)


def _links(dossier: Dossier, below: frozenset[int | None]) -> list[Link]:
    below |= {dossier.instrument.id}
    return [_link(device, dossier.calibrated_on, below) for device in standards_of(dossier)]


def chain_of(dossier: Dossier) -> list[Link]:
    """The standards that the run used, each with those that it was calibrated against."""
    return _links(dossier, frozenset())


def every_link(links: list[Link]) -> Iterator[Link]:
    for link in links:
        yield link
        yield from every_link(link.links)


def faults_of(links: list[Link]) -> list[Link]:
    """Each fault once, although several branches may lead to it."""
    return list({link.fault_text: link for link in every_link(links) if link.fault}.values())
