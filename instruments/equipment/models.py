from datetime import date

from dateutil.relativedelta import relativedelta
from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.db.models.functions import Cast, Now
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited, never_deleted
from calibration_lab.database.fields import Fold, NumberField, search_field, to_decimal
from calibration_lab.database.records import Identified
from calibration_lab.numbers import (
    canonical,
    format_number,
    format_range,
    labelled,
    parse_number,
    with_unit,
)
from calibration_lab.units import validate_unit

from ..customers.models import Customer
from .kinds import beyond_the_unit, checked_kind, fitting_kinds, kind_field, kind_label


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
_DUE_ON = (
    "LEAST(failed_on, COALESCE(extended_until, LEAST(hours_used_up_on,"
    f" CASE WHEN {_START} IS NULL AND COALESCE(interval_months, interval_hours) IS NOT NULL"
    " THEN COALESCE(calibration_withdrawn_on, first_due_on) END,"
    " (CASE WHEN due_at_month_end"
    f" THEN date_trunc('month', {_START}::timestamp)"
    " + make_interval(months => interval_months + 1, days => -1)"
    f" ELSE {_START} + make_interval(months => interval_months) END)::date)))"
)


class Equipment(Identified):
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

    name = models.CharField(_("name"), max_length=300)
    type = models.CharField(_("type"), max_length=200, blank=True)
    manufacturer = models.CharField(_("maker"), max_length=200, blank=True)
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
    notes = models.TextField(_("notes"), max_length=5000, blank=True)
    search_text = search_field(
        "name", "type", "manufacturer", "serial_number", "inventory_number", "external_id"
    )

    class Meta(Identified.Meta):
        verbose_name = _("equipment")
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
        triggers = [audited("equipment.equipment"), *never_deleted()]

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
            return self.DueCause.MONTHS
        if self.calibration_withdrawn_on:
            return self.DueCause.WITHDRAWN
        return self.DueCause.NOT_CALIBRATED

    @property
    def due_remark(self) -> str:
        """The cause in words, unless the due date merely follows from an interval."""
        cause = self.due_cause
        if cause in (None, self.DueCause.HOURS, self.DueCause.MONTHS):
            return ""
        return str(self.DueCause(cause).label)

    def due_after(self, calibrated_on: date) -> date | None:
        """The due date by months. A day that the later month lacks becomes its last."""
        if self.interval_months is None:
            return None
        day = 31 if self.due_at_month_end else None
        return calibrated_on + relativedelta(months=self.interval_months, day=day)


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


class Part(models.Model):
    """One piece of a set, as a current meter is body, propeller and mounting."""

    class Kind(models.TextChoices):
        BODY = "body", _("body")
        PROPELLER = "propeller", _("propeller")
        MOUNTING = "mounting", _("mounting")
        PROBE = "probe", _("probe")
        INDICATOR = "indicator", _("indicator")
        OTHER = "other", _("other part")

    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("equipment"), related_name="parts"
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    type = models.CharField(_("type"), max_length=200)
    serial_number = models.CharField(_("serial number"), max_length=100, blank=True)

    class Meta:
        verbose_name = _("part")
        ordering = ["pk"]
        indexes = [models.Index(fields=["serial_number"], name="part_serial_number")]
        triggers = [audited("equipment.equipment", "equipment_id")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.type}"


class Channel(models.Model):
    """A channel, a range, or a piece of a set. All equipment has at least one."""

    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("equipment"), related_name="channels"
    )
    name = models.CharField(_("name of the channel or range"), max_length=100, blank=True)
    unit = models.CharField(_("unit"), max_length=60, blank=True, validators=[validate_unit])
    quantity_kind = kind_field(
        _("Needed where the unit does not tell it, as with DC and AC voltage.")
    )
    # A run that was submitted before then was reviewed without it.
    kind_added_at = models.DateTimeField(
        _("kind of quantity added"), null=True, blank=True, editable=False
    )
    range_min = NumberField(_("range from"), null=True, blank=True)
    range_max = NumberField(_("range to"), null=True, blank=True)
    resolution = NumberField(_("resolution or division"), null=True, blank=True)
    nominal_value = NumberField(
        _("nominal value of the piece"),
        null=True,
        blank=True,
        help_text=_("Only for a piece of a set, such as a weight or a gauge block."),
    )

    class Meta:
        verbose_name = _("channel")
        ordering = ["pk"]
        indexes = [
            models.Index(
                fields=["unit"], condition=models.Q(quantity_kind=""), name="channel_without_kind"
            )
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["equipment", "name"],
                name="channel_name",
                violation_error_message=_("Each channel needs a name of its own."),
            )
        ]
        triggers = [audited("equipment.equipment", "equipment_id")]

    def __str__(self) -> str:
        return f"{self.equipment}, {self.name}" if self.name else str(self.equipment)

    def clean(self) -> None:
        if None not in (self.range_min, self.range_max) and self.range_min > self.range_max:
            raise ValidationError({"range_max": _("The range ends below its start.")})
        if self.resolution is not None and self.resolution < 0:
            raise ValidationError({"resolution": _("This cannot be negative.")})
        if self.nominal_value is not None and self.nominal_value <= 0:
            raise ValidationError({"nominal_value": _("This must be above zero.")})
        self._clean_kind()

    def _clean_kind(self) -> None:
        stored = Channel.objects.filter(pk=self.pk).values_list("quantity_kind", flat=True).first()
        if self.quantity_kind == stored and stored not in fitting_kinds(self.unit):
            self.quantity_kind = ""  # Only the unit was changed, and the old kind goes with it.
        self.quantity_kind = checked_kind(self.quantity_kind, self.unit)
        if stored == "" and beyond_the_unit(self.quantity_kind, self.unit):
            self.kind_added_at = timezone.now()

    @property
    def unit_with_kind(self) -> str:
        kind = kind_label(beyond_the_unit(self.quantity_kind, self.unit))
        return ", ".join(filter(None, [self.unit, kind]))

    @property
    def name_with_unit(self) -> str:
        return labelled(self.name or _("main"), self.unit_with_kind)

    @property
    def range_text(self) -> str:
        return format_range(self.range_min, self.range_max, self.unit)

    @property
    def resolution_text(self) -> str:
        return with_unit(format_number(self.resolution), self.unit)


class Property(models.Model):
    """A figure or a word that procedures ask for by name. The latest one on the day holds."""

    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("equipment"), related_name="properties"
    )
    channel = models.ForeignKey(
        Channel, models.PROTECT, verbose_name=_("only for the channel"), null=True, blank=True
    )
    name = models.CharField(
        _("property"),
        max_length=60,
        validators=[RegexValidator(r"^[^\W\d]\w*\Z", _("Use letters, digits and underscores."))],
        help_text=_("The name by which procedures ask for it, such as drift or inhomogeneity."),
    )
    value = models.CharField(_("value"), max_length=100, blank=True)
    table = models.JSONField(_("values by point"), default=list, blank=True)
    unit = models.CharField(_("unit"), max_length=60, blank=True, validators=[validate_unit])
    valid_from = models.DateField(_("valid from"))
    note = models.CharField(_("note"), max_length=500, blank=True)

    class Meta:
        verbose_name = _("property")
        ordering = ["name", "-valid_from", "-pk"]
        triggers = [audited("equipment.equipment", "equipment_id")]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if bool(self.value) == bool(self.table):
            raise ValidationError({"value": _("Give either one value or values by point.")})
        if self.channel is not None and self.channel.equipment_id != self.equipment_id:
            raise ValidationError({"channel": _("This channel belongs to other equipment.")})
        if (number := parse_number(self.value.removesuffix(self.unit))) is not None:
            self.value = canonical(number)
        rows = sorted((to_decimal(at), to_decimal(value)) for at, value in self.table)
        if len({at for at, _value in rows}) < len(rows):
            raise ValidationError({"table": _("A point is listed twice.")})
        self.table = [[canonical(at), canonical(value)] for at, value in rows]

    @property
    def value_text(self) -> str:
        if self.table:
            pairs = (f"{format_number(at)}: {format_number(value)}" for at, value in self.table)
            return with_unit("; ".join(pairs), self.unit)
        number = parse_number(self.value)
        return with_unit(self.value if number is None else format_number(number), self.unit)
