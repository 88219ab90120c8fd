"""Grounds for doubt: a new certificate that disagrees with the last, and a recall under way."""

import math
from collections.abc import Iterator
from decimal import Decimal

from budgets.engine.messages import N_, BudgetError
from budgets.procedures.evaluation.problems import Blocked
from budgets.procedures.evaluation.standards import certified_at, standard_terms
from budgets.procedures.measurement import Calibration, Device
from budgets.procedures.results import Problem
from budgets.procedures.schema import worded
from budgets.runs.devices import calibration_of, device_on
from budgets.runs.dossier import Dossier
from budgets.runs.keeping import looked_up
from budgets.runs.models import Run
from instruments.standards.models import StandardCertificate
from instruments.standards.services import certificates_for

from ..traceability.chain import chain_of, every_link
from ..traceability.corrections import with_figures
from .models import Recall
from .recomputation import as_found, is_in_doubt


def disagreements(certificate: StandardCertificate) -> list[Decimal]:
    """The indications at which the correction moved by more than the recorded drift plus the
    expanded uncertainty (k = 2) of the difference: by more than any budget allowed for.

    Certificates with a characteristic's coefficients are not compared.
    """
    channel, day = certificate.channel, certificate.calibrated_on
    earlier = certificates_for(channel, certificate.kinds).filter(calibrated_on__lt=day).first()
    if (
        earlier is None
        or certificate.is_void
        or earlier.characteristic
        or certificate.characteristic
    ):
        return []
    device, old, new = device_on(channel, day), calibration_of(earlier), as_found(certificate)
    moved = [
        indication
        for before, now in _comparable(old, new)
        for indication in _moved(device.model_copy(update={"certificate": before}), now)
    ]
    return list(dict.fromkeys(moved))


def _by_band(certificate: Calibration) -> list[tuple[Decimal, Decimal, Calibration]]:
    """One without bands holds at any frequency."""
    return [
        (
            Decimal(band.low),
            Decimal(band.high),
            with_figures(certificate, band.model_dump(exclude={"low", "high"})),
        )
        for band in certificate.bands
    ] or [(Decimal(0), Decimal("Infinity"), certificate)]


def _comparable(old: Calibration, new: Calibration) -> Iterator[tuple[Calibration, Calibration]]:
    """Each new band, with the old one that holds in its middle."""
    for low, high, now in _by_band(new):
        for start, end, before in _by_band(old):
            if start <= (low + high) / 2 <= end:
                yield before, now
                break


def _moved(before: Device, now: Calibration) -> Iterator[Decimal]:
    ends = [now.range_min or "0", now.range_max or "0"]
    for indication in map(Decimal, [row[0] for row in now.points] or ends):
        try:
            old = standard_terms("x", float(indication), before.unit, before)
            new = certified_at(now, float(indication))
        except (Blocked, BudgetError):
            continue
        drift = math.sqrt(3) * old["drift"].standard_uncertainty if "drift" in old else 0.0
        allowed = drift + 2 * math.hypot(old["cal"].standard_uncertainty, new.standard_uncertainty)
        if abs(new.correction - old["cal"].value) > allowed:
            yield indication


@looked_up
def _recalls_under_way() -> list[Recall]:
    return list(Recall.objects.filter(concluded_on=None).order_by("pk"))


def doubts_in_the_chain(run: Run, dossier: Dossier) -> Iterator[Problem]:
    """A recall lists only ended runs, so open ones that rest on the same work are warned."""
    under_way = _recalls_under_way()
    links = list(every_link(chain_of(dossier))) if under_way else []
    for recall in under_way:
        if any(is_in_doubt(recall, link.device, link.used_on) for link in links):
            template = N_("These results rest on %(standard)s at a time that recall %(id)s doubts.")
            text = worded(template, standard=recall.subject, id=recall.pk)
            yield Problem(code="under_recall", severity="warning", text=text)
