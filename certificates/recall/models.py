from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.procedures.measurement import Device
from budgets.procedures.models import ProcedureVersion
from budgets.runs.models import Run
from calibration_lab.audit.triggers import append_only, audited, never_deleted
from calibration_lab.database.fields import NumberField
from calibration_lab.pages.parts import Status
from calibration_lab.people.models import User
from instruments.equipment.models import Channel, Equipment
from instruments.standards.models import StandardCertificate

from ..models import Certificate
from ..snapshot import Difference
from .comparison import Change, Outcome
from .editions.effects import Effect


class Recall(models.Model):
    """ISO/IEC 17025, 6.4.9 and 7.10. What was found is a certificate, a table or a shift; with
    none of them the work is only listed."""

    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("standard"), related_name="recalls"
    )
    channel = models.ForeignKey(
        Channel,
        models.PROTECT,
        verbose_name=_("only for the channel"),
        related_name="recalls",
        null=True,
        blank=True,
    )
    reason = models.TextField(_("what was found"), max_length=2000)
    in_doubt_from = models.DateField(
        _("last known to be good"), help_text=_("Work from this day on is in doubt.")
    )
    in_doubt_until = models.DateField(_("last day in doubt"), default=timezone.localdate)
    found_certificate = models.ForeignKey(
        StandardCertificate,
        models.PROTECT,
        verbose_name=_("recompute with the certificate"),
        related_name="recalls",
        null=True,
        blank=True,
    )
    found_points = models.JSONField(_("corrections as found"), default=list, blank=True)
    shift = NumberField(
        _("or add to every correction"),
        null=True,
        blank=True,
        help_text=_("Negative if the standard was found to read too high. In its own unit."),
    )
    opened_by = models.ForeignKey(
        User,
        models.PROTECT,
        verbose_name=_("opened by"),
        related_name="+",
        null=True,
        blank=True,
        editable=False,
    )
    opened_on = models.DateField(_("opened on"), default=timezone.localdate, editable=False)
    concluded_on = models.DateField(_("concluded on"), null=True, blank=True, editable=False)
    conclusion = models.TextField(_("conclusion"), max_length=5000, blank=True, editable=False)

    class Meta:
        verbose_name = _("recall")
        triggers = [audited("recall.recall"), *never_deleted()]

    def __str__(self) -> str:
        return f"{self.pk}: {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("recall", args=[self.pk])

    @property
    def subject(self) -> Channel | Equipment:
        return self.channel or self.equipment

    def is_about(self, device: Device) -> bool:
        is_of_channel = self.channel_id in (None, device.channel_id)
        return device.equipment_id == self.equipment_id and is_of_channel

    @property
    def recomputes(self) -> bool:
        return bool(self.found_certificate_id or self.found_points or self.shift is not None)

    @property
    def status(self) -> Status:
        return Status(_("concluded")) if self.concluded_on else Status(_("under way"), "warning")

    def clean(self) -> None:
        if self.in_doubt_from and self.in_doubt_until and self.in_doubt_until < self.in_doubt_from:
            raise ValidationError({"in_doubt_until": _("This is before the first day.")})
        if sum(map(bool, (self.found_certificate, self.found_points, self.shift is not None))) > 1:
            raise ValidationError(_("Give one of the three: a certificate, a table or a shift."))
        if self.equipment_id is not None:
            self._clean_channel()
        if self.found_points:
            table = StandardCertificate(points=self.found_points, channel_id=self.channel_id)
            try:
                table.clean()
            except ValidationError as error:
                raise ValidationError({"found_points": error.messages}) from None
            self.found_points = table.points

    def _clean_channel(self) -> None:
        """Corrections are those of one channel."""
        channels = list(self.equipment.channels.all())
        if found := self.found_certificate:
            if found.is_void or found.channel not in ([self.channel] if self.channel else channels):
                problem = _("This certificate is void, or belongs to another channel.")
                raise ValidationError({"found_certificate": problem})
            self.channel = found.channel
        if self.channel is not None and self.channel not in channels:
            raise ValidationError({"channel": _("This channel belongs to other equipment.")})
        if self.channel is None and self.recomputes and len(channels) > 1:
            raise ValidationError({"channel": _("Say which channel the corrections are for.")})


class Recomputed(models.Model):
    """A run's results beside the same recomputed. `points` are its `changes`."""

    verdict = models.CharField(max_length=20, blank=True)
    new_verdict = models.CharField(max_length=20, blank=True)
    points = models.JSONField(default=list)
    problem = models.JSONField(default=dict)

    class Meta:
        abstract = True

    @property
    def changes(self) -> list[Change]:
        return [Change.model_validate(point) for point in self.points]

    @property
    def has_other_verdict(self) -> bool:
        """Whether the instrument's verdict changes, although that of no single result does."""
        is_alike = all(point["verdict"] == point["new_verdict"] for point in self.points)
        return is_alike and self.verdict != self.new_verdict


class Finding(Recomputed):
    """One run that rests on the standard. `through` is the certificate of the standard in between,
    if there is one."""

    recall = models.ForeignKey(Recall, models.PROTECT, related_name="findings", db_index=False)
    run = models.ForeignKey(Run, models.PROTECT, related_name="findings")
    depth = models.PositiveSmallIntegerField()
    through = models.ForeignKey(StandardCertificate, models.PROTECT, null=True, related_name="+")
    outcome = models.CharField(max_length=10, choices=Outcome)
    # Release 1.0.0 found it within U. Its figures are kept, and its outcome is judged again.
    was_cleared = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["recall", "run"], name="finding_once")]

    def get_absolute_url(self) -> str:
        return reverse("recall_finding", args=[self.recall_id, self.run_id])

    @property
    def status(self) -> Status:
        return Outcome(self.outcome).status


class Impact(Recomputed):
    """What a corrected edition and today's rules make of one issued run. `basis` tells which
    those were, and `version` is the laboratory's own corrected version, if that was used."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="impact")
    basis = models.CharField(max_length=64, blank=True)
    version = models.ForeignKey(ProcedureVersion, models.PROTECT, null=True, related_name="+")
    # The gravest of the `effects`.
    outcome = models.CharField(max_length=20, choices=Effect, default=Effect.PENDING)
    effects = ArrayField(models.CharField(max_length=20), default=list)
    details = models.JSONField(default=list)

    class Meta:
        indexes = [
            models.Index(fields=["outcome"], condition=~models.Q(outcome="same"), name="impact_any")
        ]

    def get_absolute_url(self) -> str:
        pk = getattr(self, "certificate_pk", None) or self.run.certificate.pk
        return reverse("affected_certificate", args=[pk])

    @property
    def status(self) -> Status:
        return Effect(self.outcome).status

    @property
    def differences(self) -> list[Difference]:
        return [Difference.model_validate(detail) for detail in self.details]


class Assessment(models.Model):
    """What a manager decided about a certificate that a correction would change."""

    certificate = models.ForeignKey(
        Certificate, models.PROTECT, verbose_name=_("certificate"), related_name="assessments"
    )
    basis = models.CharField(_("library edition"), max_length=64)
    text = models.TextField(_("assessment"))
    by = models.ForeignKey(User, models.PROTECT, verbose_name=_("author"), related_name="+")
    at = models.DateTimeField(_("time"))

    class Meta:
        verbose_name = _("assessment of a correction")
        triggers = [
            audited("certificates.certificate", "certificate_id", ignored=["basis"]),
            *append_only(),
        ]
