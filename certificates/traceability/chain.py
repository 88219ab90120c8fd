"""The chain of a run's standards, each with the certificate that it had on the day."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from budgets.engine.messages import N_
from budgets.procedures.definition import named
from budgets.procedures.measurement import Calibration, Device
from budgets.procedures.schema import Text, worded
from budgets.procedures.usage import role_of
from budgets.runs.assembly import dossier_of
from budgets.runs.devices import calibration_of
from budgets.runs.dossier import Dossier
from budgets.runs.keeping import kept
from budgets.runs.models import Run
from instruments.standards.models import StandardCertificate

from .usage import equipment_of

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
# The id of some equipment, and that of its channel if this is a piece of a set.
_Identity = tuple[int | None, int | None]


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


def standards_of(dossier: Dossier, channel_id: int | None = None) -> list[Device]:
    """Each once, although it may fill several roles. With an id, only that channel's."""
    found = {
        device.channel_id: device
        for key, device in equipment_of(dossier, channel_id).items()
        if (role := named(dossier.definition.roles, role_of(key))) and role.standard
    }
    return list(found.values())


def _fault(record: StandardCertificate, day: date) -> str:
    if record.is_void:
        return "void"
    if not record.calibrated_on <= day <= record.valid_until:
        return "not_valid"
    return "untraced" if record.source == StandardCertificate.Source.UNTRACED else ""


def _identity(device: Device) -> _Identity:
    """One piece of a set may well be calibrated against another."""
    return device.equipment_id, device.channel_id if device.nominal_value else None


class _Walk:
    """Reads each run's dossier once, although a whole set may have come from it."""

    def __init__(self) -> None:
        self._dossiers: dict[int, Dossier] = {}

    def _dossier(self, run: Run) -> Dossier:
        if run.pk not in self._dossiers:
            self._dossiers[run.pk] = dossier_of(run)
        return self._dossiers[run.pk]

    def _link(
        self, device: Device, day: date, record: StandardCertificate | None, below: set[_Identity]
    ) -> Link:
        if record is None:
            return Link(device, day, fault="no_certificate")
        run = record.origin.run if hasattr(record, "origin") else None
        if _identity(device) in below:
            return Link(device, day, record, run, "loop")
        links = self.links(self._dossier(run), device.channel_id, below) if run else []
        fault = _fault(record, day) or ("dead_end" if run and not links else "")
        return Link(device, day, record, run, fault, links)

    def links(self, dossier: Dossier, channel_id: int | None, below: set[_Identity]) -> list[Link]:
        own = [c for c in dossier.measurement.channels if channel_id in (None, c.channel_id)]
        below = below | {(dossier.instrument.id, None), *map(_identity, own)}
        devices = standards_of(dossier, channel_id)
        ids = [(device.certificate and device.certificate.id) or 0 for device in devices]
        stored = StandardCertificate.objects.select_related("channel", "origin__run")
        records = stored.defer("origin__run__frozen").in_bulk(ids)
        return [
            self._link(device, dossier.calibrated_on, records.get(pk), below)
            for device, pk in zip(devices, ids, strict=True)
        ]


def chain_of(dossier: Dossier) -> list[Link]:
    """The standards that the run used, each with those that it was calibrated against."""
    basis = (
        dossier.run_id,
        dossier.calibrated_on,
        dossier.measurement.channels,
        standards_of(dossier),
    )
    return kept("chain", basis, lambda: _Walk().links(dossier, None, set()))


def gathered(links: list[Link]) -> list[Link]:
    """For a drawing: the pieces or ranges that one document certifies are a single link."""
    groups: dict[object, dict[int | None, Link]] = {}
    for link in links:
        document = link.record and (link.record.number, link.record.calibrated_on, link.run)
        alike = (link.device.equipment_id, link.used_on, document, link.fault, link.was_amended)
        groups.setdefault(alike, {}).setdefault(link.device.channel_id, link)
    found = []
    for by_channel in groups.values():
        firsts = list(by_channel.values())
        names = "; ".join(link.device.channel_name for link in firsts)
        device = firsts[0].device.model_copy(update={"channel_name": names})
        above = gathered([one for link in firsts for one in link.links])
        found.append(replace(firsts[0], device=device, links=above))
    return found


def every_link(links: list[Link]) -> Iterator[Link]:
    for link in links:
        yield link
        yield from every_link(link.links)


def faults_of(links: list[Link]) -> list[Link]:
    """Each fault once, although several branches may lead to it."""
    return list({link.fault_text: link for link in every_link(links) if link.fault}.values())
