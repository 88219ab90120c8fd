"""Equipment, and when it is due or out of service."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta
from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Cast, Now
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited, never_deleted
from calibration_lab.database.fields import Fold, search_field
from calibration_lab.database.records import Identified

from ...customers.models import Customer
from ..intervals import interval_days_field, one_interval
from .own_fields import WithOwnFields
from .types import EquipmentType, limits_source_field


def validate_day(day: date) -> None:
    """A slip in the year would otherwise hide a record from every list, or overflow a due date."""
    if not 1900 <= day.year <= 2200:
        raise ValidationError(
            _("The year %(year)s looks like a typing error.") % {"year": day.year}
        )


# The database's own `Equipment.due_after` of `interval_start`, or the day the hours ran out if that
# came first. Without a calibration it is `first_due_on`, or the day on which the only one was
# withdrawn. An extension takes the place of all these, and a failure is due at the latest on its
# own day. As a generated column it stays right after an import in bulk, and lists can use an index.
_START = "(CASE WHEN failed_on IS NULL THEN last_calibrated ELSE accepted_on END)"
_END = (
    f"({_START} + COALESCE("
    "make_interval(months => interval_months), make_interval(days => interval_days)))"
)
_DUE_ON = (
    "LEAST(failed_on, COALESCE(extended_until, LEAST(hours_used_up_on,"
    f" CASE WHEN {_START} IS NULL"
    " AND COALESCE(interval_months, interval_days, interval_hours) IS NOT NULL"
    " THEN COALESCE(calibration_withdrawn_on, first_due_on) END,"
    " (CASE WHEN due_at_month_end"
    f" THEN date_trunc('month', {_END}) + make_interval(months => 1, days => -1)"
    f" ELSE {_END} END)::date)))"
)


class Equipment(Identified, WithOwnFields):
    class Role(models.TextChoices):
        INSTRUMENT = "instrument", _("Instrument")
        STANDARD = "standard", _("Standard")
        AUXILIARY = "auxiliary", _("Auxiliary equipment")

    class Status(models.TextChoices):
        IN_USE = "in_use", _("in use")
        SUSPENDED = "suspended", _("suspended")
        RETIRED = "retired", _("retired")

    class DueCause(models.TextChoices):
        FAILED = "failed", _("failed")
        EXTENDED = "extended", _("extended")
        WITHDRAWN = "withdrawn", _("certificate withdrawn")
        NOT_CALIBRATED = "not_calibrated", _("not calibrated yet")
        HOURS = "hours", _("hours")
        MONTHS = "months", _("months")
        DAYS = "days", _("days")

    name = models.CharField(_("name"), max_length=300)
    type = models.CharField(_("type"), max_length=200, blank=True)
    manufacturer = models.CharField(_("maker"), max_length=200, blank=True)
    equipment_type = models.ForeignKey(
        EquipmentType,
        models.PROTECT,
        verbose_name=_("type in the catalogue"),
        related_name="equipment",
        null=True,
        blank=True,
        help_text=_("Its limits and properties hold wherever this card states none."),
    )
    serial_number = models.CharField(_("serial number"), max_length=100, blank=True)
    inventory_number = models.CharField(_("inventory number"), max_length=100, blank=True)
    customer = models.ForeignKey(
        Customer,
        models.PROTECT,
        verbose_name=_("customer"),
        related_name="equipment",
        null=True,
        blank=True,
        help_text=_("Empty for the laboratory's own equipment."),
    )
    roles = ArrayField(models.CharField(max_length=20, choices=Role), verbose_name=_("used as"))
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.IN_USE)
    interval_months = models.PositiveSmallIntegerField(
        _("calibration interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(1200)],
    )
    interval_days = interval_days_field()
    interval_hours = models.PositiveIntegerField(
        _("calibration interval in hours of use"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text=_("With both intervals, the one that runs out first decides."),
    )
    due_at_month_end = models.BooleanField(
        _("due at the end of the month"), default=False, db_default=False
    )
    last_calibrated = models.DateField(
        _("last calibrated"), null=True, blank=True, validators=[validate_day]
    )
    # A typed, imported or attached date, kept for when the calibrations after it stop counting.
    calibrated_elsewhere_on = models.DateField(
        _("earlier calibration elsewhere"), null=True, blank=True, editable=False
    )
    hours_used_up_on = models.DateField(
        _("hours of use ran out"), null=True, blank=True, editable=False
    )
    calibration_withdrawn_on = models.DateField(
        _("only calibration withdrawn"), null=True, blank=True, editable=False
    )
    # The day of its registration, or of the upgrade that brought this field.
    first_due_on = models.DateField(
        _("due date without a calibration"),
        default=timezone.localdate,
        db_default=Cast(Now(), models.DateField()),
        editable=False,
    )
    # These two are set only while a failure stands: see `failures.py`.
    failed_on = models.DateField(
        _("failed calibration or inspection"), null=True, blank=True, editable=False
    )
    accepted_on = models.DateField(
        _("last calibration before the failure"), null=True, blank=True, editable=False
    )
    extended_until = models.DateField(
        _("due date extended to"), null=True, blank=True, editable=False
    )
    due_on = models.GeneratedField(
        verbose_name=_("due date"),
        expression=models.Func(template=_DUE_ON, output_field=models.DateField()),
        output_field=models.DateField(null=True),
        db_persist=True,
    )
    limits_source = limits_source_field()
    notes = models.TextField(_("notes"), max_length=5000, blank=True)
    search_text = search_field(
        "name", "type", "manufacturer", "serial_number", "inventory_number", "external_id"
    )

    class Meta(Identified.Meta):
        verbose_name = _("equipment")
        constraints = [*Identified.Meta.constraints, one_interval("equipment_one_interval")]
        indexes = [
            models.Index(Fold("name"), "id", name="equipment_name"),
            models.Index(fields=["serial_number", "id"], name="equipment_serial_number"),
            models.Index(fields=["inventory_number"], name="equipment_inventory_number"),
            GinIndex(fields=["roles"], name="equipment_roles"),
            models.Index(fields=["due_on", "id"], name="equipment_due"),
            models.Index(fields=["customer", "due_on", "id"], name="equipment_customer_due"),
            models.Index(fields=["type", "id"], name="list_equipment_type"),
            models.Index(fields=["last_calibrated", "id"], name="list_equipment_last_calibrated"),
            models.Index(fields=["status"], name="list_equipment_status"),
            models.Index("customer", Fold("name"), "id", name="list_equipment_customer_name"),
        ]
        triggers = [audited("equipment.equipment", ignored=["own_search_text"]), *never_deleted()]

    def __str__(self) -> str:
        number = self.serial_number or self.inventory_number
        return f"{self.name} ({number})" if number else self.name

    def get_absolute_url(self) -> str:
        return reverse("equipment", args=[self.pk])

    @property
    def role_names(self) -> str:
        return ", ".join(str(self.Role(role).label) for role in self.roles)

    @property
    def interval_start(self) -> date | None:
        """A calibration that failed starts no new interval."""
        return self.accepted_on if self.failed_on else self.last_calibrated

    @property
    def due_cause(self) -> DueCause | None:
        if self.due_on is None:
            return None
        if self.failed_on:
            return self.DueCause.FAILED
        if self.extended_until:
            return self.DueCause.EXTENDED
        if self.due_on == self.hours_used_up_on:
            return self.DueCause.HOURS
        if self.last_calibrated:
            return self.DueCause.DAYS if self.interval_days else self.DueCause.MONTHS
        if self.calibration_withdrawn_on:
            return self.DueCause.WITHDRAWN
        return self.DueCause.NOT_CALIBRATED

    @property
    def due_remark(self) -> str:
        """The cause in words, unless the due date merely follows from an interval."""
        cause = self.due_cause
        if cause in (None, self.DueCause.HOURS, self.DueCause.MONTHS, self.DueCause.DAYS):
            return ""
        return str(self.DueCause(cause).label)

    def due_after(self, calibrated_on: date) -> date | None:
        """The due date by months or days. A day that the later month lacks becomes its last."""
        if self.interval_months is not None:
            due = calibrated_on + relativedelta(months=self.interval_months)
        elif self.interval_days is not None:
            due = calibrated_on + timedelta(days=self.interval_days)
        else:
            return None
        return due + relativedelta(day=31) if self.due_at_month_end else due


class Suspension(models.Model):
    """A time out of service. It covers its first day, and not the day of the return."""

    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("equipment"), related_name="suspensions"
    )
    started_on = models.DateField(_("suspended from"))
    ended_on = models.DateField(_("suspension ended"), null=True, blank=True)
    reason = models.TextField(_("reason"), blank=True)
    outcome = models.TextField(_("outcome"), blank=True)

    class Meta:
        verbose_name = _("suspension")
        ordering = ["-started_on", "-pk"]
        triggers = [audited("equipment.equipment", "equipment_id"), *never_deleted()]
