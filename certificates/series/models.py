from django.core.validators import MaxValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import append_only, audited
from calibration_lab.people.models import User


class Continuation(models.Model):
    """A manager's word that after `last_sequence` of that year comes `next_sequence`.

    It is the only way to a gap in the numbers. Of several after the same number, the latest holds.
    """

    year = models.PositiveSmallIntegerField(_("year"))
    last_sequence = models.PositiveIntegerField(_("last number issued here"))
    next_sequence = models.PositiveIntegerField(
        _("next number"),
        validators=[MaxValueValidator(9_999_999)],
        help_text=_("Only the count within the year, such as 412."),
    )
    reason = models.TextField(_("reason"), max_length=2000)
    by = models.ForeignKey(User, models.PROTECT, verbose_name=_("person"), related_name="+")
    at = models.DateTimeField(_("time"))

    class Meta:
        verbose_name = _("continuation of certificate numbers")
        constraints = [
            models.CheckConstraint(
                condition=models.Q(next_sequence__gt=models.F("last_sequence")),
                name="continuation_goes_forward",
            )
        ]
        triggers = [audited("series.continuation"), *append_only()]

    def __str__(self) -> str:
        return f"{self.year}: {self.last_sequence} → {self.next_sequence}"

    def get_absolute_url(self) -> str:
        return reverse("series")
