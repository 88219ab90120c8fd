from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import append_only, audited
from calibration_lab.database.fields import NumberField
from calibration_lab.people.models import User

from ..customers.models import Customer
from ..equipment.models import Equipment, validate_day


class Use(models.Model):
    """Hours for which equipment was used, counted on the last day of that use."""

    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("equipment"), related_name="uses"
    )
    used_on = models.DateField(
        _("last day of this use"), default=timezone.localdate, validators=[validate_day]
    )
    hours = NumberField(
        _("hours of use"),
        validators=[MinValueValidator(Decimal("0.01")), MaxValueValidator(Decimal(10**6))],
        help_text=_("Since the previous entry, not the total."),
    )
    note = models.CharField(_("note"), max_length=500, blank=True)

    class Meta:
        verbose_name = _("hours of use")
        ordering = ["-used_on", "-pk"]
        triggers = [audited("equipment.equipment", "equipment_id")]

    def clean(self) -> None:
        if self.used_on and self.used_on > timezone.localdate():
            raise ValidationError({"used_on": _("This day has not come yet.")})


class Extension(models.Model):
    """A manager's decision. The latest is in force while its equipment has `extended_until`."""

    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("equipment"), related_name="extensions"
    )
    was_due_on = models.DateField(_("due date without the extension"))
    extended_until = models.DateField(_("new due date"), validators=[validate_day])
    reason = models.TextField(_("reason"))
    granted_by = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("granted by"), related_name="+"
    )
    granted_on = models.DateField(_("day of the decision"), default=timezone.localdate)

    class Meta:
        verbose_name = _("extension of the due date")
        triggers = [audited("equipment.equipment", "equipment_id"), *append_only()]


class Digest(models.Model):
    """One e-mail. It is stored before it is sent, so that a crash cannot send it again."""

    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="digests")
    recipient = models.EmailField()
    created_at = models.DateTimeField(default=timezone.now)
    is_confirmed = models.BooleanField(default=False)
    problem = models.TextField(blank=True)


class Reminder(models.Model):
    """That one due date was in a digest: the customer's, or the laboratory's own."""

    digest = models.ForeignKey(Digest, models.CASCADE, related_name="reminders")
    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="reminders")
    due_on = models.DateField()
    was_overdue = models.BooleanField()
    to_customer = models.BooleanField()
    failed_on = models.DateField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["equipment", "due_on", "was_overdue", "to_customer", "failed_on"],
                name="reminded_once",
                nulls_distinct=False,
            )
        ]
