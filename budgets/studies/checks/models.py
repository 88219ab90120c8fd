from decimal import Decimal

import pgtrigger
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited, never_deleted
from calibration_lab.database.fields import NumberField
from calibration_lab.people.models import User
from calibration_lab.units import validate_unit
from instruments.equipment.models import Equipment, validate_day

from ...engine.studies.control import Limits
from ..models import Reported

LIMITS = ("target", "warning_limit", "action_limit", "change_limit")


class Limited(models.Model):
    target = NumberField(_("target value"), default=Decimal(0))
    warning_limit = NumberField(_("warning limit, ± about the target"), null=True, blank=True)
    action_limit = NumberField(
        _("action limit, ± about the target"),
        null=True,
        blank=True,
        help_text=_(
            "Beyond it the check fails. Without any limit, a check is only passed or failed."
        ),
    )
    change_limit = NumberField(
        _("largest change from before to after"),
        null=True,
        blank=True,
        help_text=_("For a monitor that is read before and after each calibration."),
    )

    class Meta:
        abstract = True

    @property
    def limits(self) -> Limits:
        return Limits(*(getattr(self, name) for name in LIMITS))

    @property
    def is_measured(self) -> bool:
        return self.action_limit is not None or self.change_limit is not None


class CheckPlan(Reported, Limited):
    class Kind(models.TextChoices):
        CHECK = "check", _("intermediate check")
        MAINTENANCE = "maintenance", _("maintenance")

    class Period(models.TextChoices):
        DAYS = "days", _("days")
        WEEKS = "weeks", _("weeks")
        MONTHS = "months", _("months")

    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("equipment"), related_name="check_plans"
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind, default=Kind.CHECK)
    interval = models.PositiveSmallIntegerField(
        _("interval"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(1000)],
        help_text=_("Empty for a check that is made at each use and never falls due."),
    )
    period = models.CharField(
        _("interval in"), max_length=10, choices=Period, default=Period.MONTHS
    )
    first_due_on = models.DateField(
        _("first due"), default=timezone.localdate, validators=[validate_day]
    )
    unit = models.CharField(_("unit"), max_length=60, blank=True, validators=[validate_unit])
    is_active = models.BooleanField(_("in the schedule"), default=True)
    due_on = models.DateField(_("next due"), null=True, blank=True, editable=False, db_index=True)

    class Meta:
        verbose_name = _("planned check")
        triggers = [audited("checks.checkplan", ignored=["due_on"]), *never_deleted()]

    def get_absolute_url(self) -> str:
        return reverse("check_plan", args=[self.pk])

    def clean(self) -> None:
        for name in LIMITS[1:]:
            if (limit := getattr(self, name)) is not None and limit <= 0:
                raise ValidationError({name: _("A limit must be above zero.")})
            if limit is not None and self.kind == self.Kind.MAINTENANCE:
                raise ValidationError({name: _("Maintenance has no limits. Plan a check instead.")})
        if self.warning_limit is not None and self.warning_limit >= (self.action_limit or 0):
            raise ValidationError(
                {"warning_limit": _("A warning limit needs a wider action limit.")}
            )


class CheckRecord(Limited):
    """One check as it was made, with the limits of its day. It can be struck out, never changed."""

    class Verdict(models.TextChoices):
        PASS = "pass", _("pass")
        WARNING = "warning", _("beyond the warning limit")
        FAIL = "fail", _("fail")
        DONE = "done", _("done")

    plan = models.ForeignKey(
        CheckPlan, models.PROTECT, verbose_name=_("planned check"), related_name="records"
    )
    performed_on = models.DateField(
        _("date"), default=timezone.localdate, validators=[validate_day]
    )
    value = NumberField(_("reading"), null=True, blank=True)
    value_after = NumberField(_("reading afterwards"), null=True, blank=True)
    note = models.CharField(_("note"), max_length=500, blank=True)
    verdict = models.CharField(_("verdict"), max_length=10, choices=Verdict, editable=False)
    recorded_by = models.ForeignKey(
        User,
        models.PROTECT,
        verbose_name=_("recorded by"),
        null=True,
        blank=True,
        editable=False,
        related_name="+",
    )
    # Recalls belong to a higher app, so this cannot be a foreign key.
    recall = models.PositiveBigIntegerField(_("recall"), null=True, blank=True, editable=False)
    struck_reason = models.CharField(
        _("reason for striking out"), max_length=2000, blank=True, editable=False
    )

    class Meta:
        verbose_name = _("record of a check")
        ordering = ["performed_on", "pk"]
        triggers = [
            audited("checks.checkplan", "plan_id"),
            pgtrigger.ReadOnly(name="only_struck_out", exclude=["struck_reason"]),
            *never_deleted(),
        ]
