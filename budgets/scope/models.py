from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited
from calibration_lab.database.fields import NumberField, search_field
from calibration_lab.numbers import (
    canonical,
    format_number,
    format_range,
    is_czech,
    parse_number,
    with_unit,
)
from calibration_lab.periods import check_period
from calibration_lab.units import validate_unit
from instruments.equipment.kinds import checked_kind, fitting_kinds, kind_field, kind_of_name

from ..engine.messages import BudgetError
from ..engine.model import evaluate_formula
from ..procedures.models import Procedure
from ..procedures.schema import from_engine
from .bands import band_text


class ScopeLine(models.Model):
    """Both ends of the range and of the band, and both days, are included."""

    quantity = models.CharField(
        _("quantity"), max_length=200, help_text=_("As the accreditation names it.")
    )
    procedure = models.ForeignKey(
        Procedure, models.PROTECT, verbose_name=_("procedure"), related_name="scope_lines"
    )
    range_min = NumberField(_("range from"))
    range_max = NumberField(_("range to"))
    unit = models.CharField(_("unit"), max_length=60, blank=True, validators=[validate_unit])
    quantity_kind = kind_field(_("Empty to take it from the quantity's name, or from the unit."))
    frequency_low = NumberField(
        _("frequency from"), null=True, blank=True, help_text=_("In hertz.")
    )
    frequency_high = NumberField(_("frequency to"), null=True, blank=True, help_text=_("In hertz."))
    cmc = models.CharField(
        _("CMC"),
        max_length=200,
        help_text=_(
            "The expanded uncertainty: a number, or a formula of x such as 0.02 + 0.005*x."
        ),
    )
    cmc_unit = models.CharField(
        _("unit of the CMC"),
        max_length=60,
        blank=True,
        validators=[validate_unit],
        help_text=_("Empty for that of the range. A per cent sign means per cent of the value."),
    )
    valid_from = models.DateField(_("valid from"), default=timezone.localdate)
    valid_until = models.DateField(_("valid until"), null=True, blank=True)
    note = models.CharField(_("note"), max_length=500, blank=True)
    search_text = search_field("quantity", "note")

    class Meta:
        verbose_name = _("line of the scope")
        ordering = ["procedure_id", "range_min", "pk"]
        triggers = [audited("scope.scopeline")]

    def __str__(self) -> str:
        return ", ".join(filter(None, [f"{self.quantity} {self.range_text}", self.band_text]))

    def get_absolute_url(self) -> str:
        return reverse("scope_line", args=[self.pk])

    @property
    def range_text(self) -> str:
        return format_range(self.range_min, self.range_max, self.unit)

    @property
    def band_text(self) -> str:
        return band_text(self.frequency_low, self.frequency_high)

    @property
    def cmc_text(self) -> str:
        number = parse_number(self.cmc)
        formula = self.cmc.replace("**", "^").replace("*", "·")
        formula = formula.replace(",", ";") if is_czech() else formula
        text = format_number(f"({formula})" if number is None else number)
        return with_unit(text, self.cmc_unit or self.unit)

    def clean(self) -> None:
        check_period(self)
        self._clean_kind()
        self._check_band()
        if None in (self.range_min, self.range_max) or not self.cmc:
            return
        if self.range_min > self.range_max:
            raise ValidationError({"range_max": _("The range ends below its start.")})
        if (number := parse_number(self.cmc)) is not None:
            self.cmc = canonical(number)
        self._check_cmc()

    def _check_band(self) -> None:
        low, high = self.frequency_low, self.frequency_high
        for name, end in (("frequency_low", low), ("frequency_high", high)):
            if end is not None and end < 0:
                raise ValidationError({name: _("This cannot be negative.")})
        if low is not None and high is not None and low > high:
            raise ValidationError({"frequency_high": _("The range ends below its start.")})

    def _clean_kind(self) -> None:
        named = kind_of_name(self.quantity, self.unit)
        same = ScopeLine.objects.filter(pk=self.pk, quantity_kind=self.quantity_kind).first()
        if same is not None:
            # Only the name or the unit was changed, and the old kind goes with it.
            is_renamed = named not in ("", kind_of_name(same.quantity, same.unit))
            if is_renamed or self.quantity_kind not in fitting_kinds(self.unit):
                self.quantity_kind = ""
        self.quantity_kind = checked_kind(self.quantity_kind or named, self.unit)

    def _check_cmc(self) -> None:
        low, high = float(self.range_min), float(self.range_max)
        points = [low + (high - low) * step / 10 for step in range(11)]
        try:
            found = [evaluate_formula(self.cmc, {"x": (x, "")}) for x in points]
        except BudgetError as error:
            raise ValidationError({"cmc": str(from_engine(error.message))}) from None
        if min(found) < 0 or max(found) == 0:
            problem = _("A CMC must be above zero. For a range below zero, write abs(x).")
            raise ValidationError({"cmc": problem})
