"""Evaluates frozen runs again with the corrections that were found. Nothing issued is written.

A standard that was calibrated here against the one in doubt gets the table that its own run now
gives, and so the change travels down the chain.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils import timezone

from budgets.engine.messages import N_
from budgets.procedures.evaluation import evaluate
from budgets.procedures.evaluation.signals import signal_unit
from budgets.procedures.measurement import Calibration, Device, MeasuredPoint
from budgets.procedures.results import Results
from budgets.procedures.schema import Text, worded
from budgets.runs.assembly import dossier_of
from budgets.runs.devices import calibration_of
from budgets.runs.dossier import Dossier
from budgets.runs.models import Run
from calibration_lab.numbers import canonical
from instruments.standards.models import StandardCertificate

from ..traceability.chain import figures_of
from ..traceability.corrections import certified_figures, with_figures
from ..traceability.dependants import certificates_from, generations
from ..traceability.models import Origin
from ..traceability.usage import equipment_of
from .comparison import Outcome, changes, gravest
from .gaps import Cards, results_in_words, unreached
from .models import Finding, Recall

_BATCH = 100
# A table as found corrects the temperature that the old coefficients give.
_KEPT_BESIDE_A_TABLE = {"interpolation_uncertainty", "margin", "characteristic", "coefficients"}
_COMPUTED = ["outcome", "verdict", "new_verdict", "points", "problem"]


class _Unknown(Exception):
    def __init__(self, template: str, standard: Device) -> None:
        self.text = worded(template, standard=standard)


def as_found(certificate: StandardCertificate) -> Calibration:
    """A standard that was adjusted here holds its corrections as left, which tell nothing of how
    it was before."""
    stated = calibration_of(certificate)
    if origin := Origin.objects.filter(standard_certificate=certificate).first():
        dossier = dossier_of(origin.run)
        tables = certified_figures(
            dossier.definition, dossier.measurement, dossier.results, as_found=True
        )
        if figures := tables.get(certificate.channel_id):
            return with_figures(stated, figures)
    return stated


def is_up_to_date(used: Calibration | None, found: StandardCertificate | None) -> bool:
    """Whether a run already used the certificate that was found, with its present figures."""
    if used is None or found is None or used.id != found.pk:
        return False
    return figures_of(used) == figures_of(calibration_of(found))


def is_in_doubt(recall: Recall, device: Device, used_on: date) -> bool:
    return (
        recall.is_about(device)
        and recall.in_doubt_from <= used_on <= recall.in_doubt_until
        and not is_up_to_date(device.certificate, recall.found_certificate)
    )


def _shifted(certificate: Calibration, shift: Decimal) -> Calibration:
    def moved(correction: str) -> str:
        return canonical(Decimal(correction) + shift)

    def table(rows: list[list[str]]) -> list[list[str]]:
        return [[at, moved(correction), *rest] for at, correction, *rest in rows]

    if certificate.bands:
        # A band that states only U has no correction anywhere in the certified range.
        ends = dict.fromkeys([certificate.range_min or "0", certificate.range_max or "0"])
        bands = [
            band.model_copy(update={"points": table(band.points or [[at, "0"] for at in ends])})
            for band in certificate.bands
        ]
        return certificate.model_copy(update={"bands": bands})
    if certificate.points:
        return certificate.model_copy(update={"points": table(certificate.points)})
    constant, *higher = certificate.polynomial or ["0"]
    return certificate.model_copy(update={"polynomial": [moved(constant), *higher]})


def _readings_still_apply(before: Device, after: Device) -> bool:
    """New coefficients change nothing in readings that a read-out had already turned into °C,
    which would pass for an all-clear."""
    old, new = before.certificate or Calibration(), after.certificate or Calibration()
    if (old.characteristic, old.coefficients) == (new.characteristic, new.coefficients):
        return True
    return old.characteristic == new.characteristic and bool(signal_unit(before))


def _as_chosen(dossier: Dossier) -> list[MeasuredPoint]:
    """With the equipment that each really had, which other corrections must not choose anew."""
    used = {key: p.equipment for p in dossier.results.points for key in p.joined or [p.key]}
    return [
        point.model_copy(update={"equipment": {**used.get(point.key, {}), **point.equipment}})
        for point in dossier.measurement.points
    ]


def _origins_in_doubt(recall: Recall) -> dict[int, int]:
    """The runs that gave other standards their certificates, by the id of each that is in doubt."""
    direct = set(recall.findings.filter(depth=1).values_list("run", flat=True))
    doubted = set().union(*generations(certificates_from(direct, using=recall.is_about)))
    origins = Origin.objects.filter(run__findings__recall=recall, standard_certificate__in=doubted)
    return dict(origins.values_list("standard_certificate", "run"))


class Recomputation:
    def __init__(self, recall: Recall) -> None:
        self.recall = recall
        self.found = recall.found_certificate and as_found(recall.found_certificate)
        self.origins = _origins_in_doubt(recall)
        self.tables: dict[int, dict[int, dict[str, Any]]] = {}
        self.cards = Cards(recall.concluded_on or timezone.localdate())
        # By run, whether a standard's own calibration was recomputed only in part.
        self.partial: dict[int, bool] = {}

    def _as_found(self, device: Device) -> Calibration:
        if device.certificate is None:
            raise _Unknown(N_("No correction of %(standard)s enters this result."), device)
        if self.recall.shift is not None:
            return _shifted(device.certificate, self.recall.shift)
        if device.certificate.bands and not self.found:
            template = N_(
                "The corrections of %(standard)s depend on frequency, so a single table cannot "
                "replace them. Recompute with a certificate or a shift."
            )
            raise _Unknown(template, device)
        kept = device.certificate.model_dump(include=_KEPT_BESIDE_A_TABLE)
        return self.found or Calibration(points=self.recall.found_points, **kept)

    def _passed_on(self, device: Device, used: Calibration, run_id: int) -> Calibration:
        if run_id not in self.tables:
            # Empty meanwhile, which ends a loop of certificates.
            self.tables[run_id] = {}
            dossier = dossier_of(Run.objects.get(pk=run_id))
            results, problem = self.results(dossier)
            if not problem:
                found = certified_figures(dossier.definition, dossier.measurement, results)
                self.tables[run_id] = found
        if not (figures := self.tables[run_id].get(device.channel_id or 0)):
            raise _Unknown(N_("The calibration of %(standard)s cannot be recomputed."), device)
        return with_figures(used, figures)

    def _corrected(self, device: Device, dossier: Dossier) -> Device:
        used = device.certificate
        if is_in_doubt(self.recall, device, dossier.calibrated_on):
            used = self._as_found(device)
        elif used and used.id in self.origins:
            used = self._passed_on(device, used, self.origins[used.id])
        corrected = device.model_copy(update={"certificate": used})
        if not _readings_still_apply(device, corrected):
            template = N_("The readings of %(standard)s cannot be converted by other coefficients.")
            raise _Unknown(template, device)
        return corrected

    def results(self, dossier: Dossier) -> tuple[Results, Text]:
        """With the reason, if some point that had figures now has none, or a curve is lost."""
        measurement = dossier.measurement
        try:
            equipment = {r: self._corrected(d, dossier) for r, d in measurement.equipment.items()}
        except _Unknown as unknown:
            return Results(), unknown.text
        corrected = measurement.model_copy(
            update={"equipment": equipment, "points": _as_chosen(dossier)}
        )
        # By the rules of its day, so that only the standard's effect shows.
        results = evaluate(dossier.definition, corrected, rules=dossier.results.rules)
        had = {point.key for point in dossier.results.points if point.figures}
        lost = had - {point.key for point in results.points if point.figures}
        blocks = (problem.text for problem in results.problems if problem.severity == "block")
        is_whole = not lost and len(results.curves) >= len(dossier.results.curves)
        return results, Text() if is_whole else next(blocks, Text())

    def _is_partial(self, run_id: int) -> bool:
        if run_id not in self.partial:
            self.partial[run_id] = True  # Meanwhile, which ends a loop of certificates.
            self.partial[run_id] = any(self.gaps(dossier_of(Run.objects.get(pk=run_id))))
        return self.partial[run_id]

    def gaps(self, dossier: Dossier) -> Iterator[Text]:
        """Why unchanged figures would not clear this run."""
        equipment, day = equipment_of(dossier), dossier.calibrated_on
        direct = [
            role for role, device in equipment.items() if is_in_doubt(self.recall, device, day)
        ]
        passed_on = {
            role: self.origins[used.id]
            for role, device in equipment.items()
            if role not in direct and (used := device.certificate) and used.id in self.origins
        }
        if not (direct or passed_on):
            template = N_("No correction of %(standard)s enters this result.")
            yield worded(template, standard=self.recall.subject)
        yield from unreached(dossier, [*direct, *passed_on])
        for role in direct:
            yield from self.cards.constants_in_doubt(dossier, role, by_certificate=bool(self.found))
        for role, run_id in passed_on.items():
            if self._is_partial(run_id):
                template = N_("The calibration of %(standard)s cannot be recomputed.")
                yield worded(template, standard=equipment[role])
            yield from self.cards.constants_in_doubt(dossier, role, by_certificate=False)
        yield from results_in_words(dossier)

    def fill(self, finding: Finding) -> None:
        dossier = dossier_of(finding.run)
        if finding.was_cleared:
            found, problem = finding.changes, Text()
        else:
            results, problem = self.results(dossier)
            found = changes(dossier, results)
            finding.verdict = dossier.results.verdict or ""
            # The worst of only some points is no verdict on the instrument.
            finding.new_verdict = "" if problem else results.verdict or ""
        if gap := next(self.gaps(dossier), Text()):
            found = [change.model_copy(update={"is_partial": True}) for change in found]
            if finding.new_verdict == finding.verdict:
                finding.new_verdict = ""
        finding.outcome = gravest(found)
        # An instrument can be judged by more than the figures that are compared.
        if finding.verdict and finding.new_verdict not in ("", finding.verdict):
            finding.outcome = Outcome.FLIPPED
        finding.problem = reason.model_dump() if (reason := problem or gap) else {}
        finding.points = [change.model_dump(mode="json") for change in found]


def recompute(recall: Recall) -> None:
    """Stores as it goes, so that a page can follow and an interrupted worker can go on."""
    pending = recall.findings.filter(outcome=Outcome.PENDING).select_related("run")
    # Findings made anew meanwhile are for other corrections, and have a job of their own.
    ids = list(pending.order_by("pk").values_list("pk", flat=True))
    recomputation = Recomputation(Recall.objects.get(pk=recall.pk))
    for start in range(0, len(ids), _BATCH):
        batch = list(pending.filter(pk__in=ids[start : start + _BATCH]))
        for finding in batch:
            recomputation.fill(finding)
        Finding.objects.bulk_update(batch, _COMPUTED)
