from collections.abc import Collection
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited, never_deleted
from calibration_lab.database.fields import NumberField
from instruments.equipment.intervals import interval_days_field, one_interval
from instruments.equipment.models import Channel, Property, validate_day

from ..models import FrozenInputs, Study
from ..results_table import cleaned_points


class HistoryEntry(models.Model):
    """A calibration made elsewhere or before this system, or an adjustment, or both.

    A row of `points` is point, error and U at k = 2, in the channel's unit.
    """

    channel = models.ForeignKey(
        Channel, models.PROTECT, verbose_name=_("channel"), related_name="history_entries"
    )
    made_on = models.DateField(_("date"), validators=[validate_day])
    label = models.CharField(_("certificate or note"), max_length=100, blank=True)
    was_adjusted = models.BooleanField(
        _("adjusted or repaired on this day"),
        default=False,
        help_text=_("This starts a new series. Results given here are those after the adjustment."),
    )
    points = models.JSONField(_("results"), default=list, blank=True, encoder=DjangoJSONEncoder)
    is_void = models.BooleanField(_("void"), default=False)

    class Meta:
        verbose_name = _("earlier result or adjustment")
        triggers = [audited("drift.historyentry"), *never_deleted()]

    def __str__(self) -> str:
        return f"{self.channel}: {self.label or self.made_on}"

    def get_absolute_url(self) -> str:
        return reverse("equipment_drift", args=[self.channel.equipment_id])

    def clean(self) -> None:
        self.points = cleaned_points(self.points)
        if not self.points and not self.was_adjusted:
            raise ValidationError({"points": _("Give the results, or say that it was adjusted.")})
        if self.made_on and self.made_on > timezone.localdate():
            raise ValidationError({"made_on": _("This date is in the future.")})


class DriftStudy(Study):
    channel = models.ForeignKey(
        Channel, models.PROTECT, verbose_name=_("channel"), related_name="drift_studies"
    )
    inputs = models.ForeignKey(
        FrozenInputs, models.PROTECT, verbose_name=_("inputs"), editable=False, related_name="+"
    )
    tolerance = NumberField(
        _("tolerance, ±"),
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal(0))],
        help_text=_("In the channel's unit. Empty for the limits of the last calibration."),
    )
    interval_months = models.PositiveSmallIntegerField(
        _("present interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(1200)],
        help_text=_("A standard's drift term is estimated over this time."),
    )
    interval_days = interval_days_field(_("present interval in days"))
    adopted_as = models.ForeignKey(
        Property,
        models.PROTECT,
        verbose_name=_("adopted as"),
        null=True,
        blank=True,
        editable=False,
        related_name="+",
    )

    class Meta:
        verbose_name = _("drift study")
        constraints = [one_interval("drift_study_one_interval")]
        triggers = [audited("drift.driftstudy"), *never_deleted()]

    def get_absolute_url(self) -> str:
        return reverse("drift_study", args=[self.pk])

    @property
    def is_final(self) -> bool:
        return self.adopted_as_id is not None

    def input_keys(self) -> Collection[str]:
        return {calibration["key"] for calibration in self.inputs.content["calibrations"]}
