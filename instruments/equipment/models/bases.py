"""What a channel and a property have, whether they are of equipment or of a type."""

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import NumberField, to_decimal
from calibration_lab.numbers import (
    canonical,
    format_number,
    format_range,
    labelled,
    parse_number,
    with_unit,
)
from calibration_lab.units import validate_unit

from ..kinds import beyond_the_unit, kind_field, kind_label
from ..limits import cleaned_limits


class ChannelBase(models.Model):
    name = models.CharField(_("name of the channel or range"), max_length=100, blank=True)
    unit = models.CharField(_("unit"), max_length=60, blank=True, validators=[validate_unit])
    quantity_kind = kind_field(
        _("Needed where the unit does not tell it, as with DC and AC voltage.")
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
    # Rows with the keys of `limits.KEYS`.
    limits = models.JSONField(_("limits"), default=list, db_default=[], blank=True)

    class Meta:
        abstract = True

    def clean(self) -> None:
        if None not in (self.range_min, self.range_max) and self.range_min > self.range_max:
            raise ValidationError({"range_max": _("The range ends below its start.")})
        if self.resolution is not None and self.resolution < 0:
            raise ValidationError({"resolution": _("This cannot be negative.")})
        if self.nominal_value is not None and self.nominal_value <= 0:
            raise ValidationError({"nominal_value": _("This must be above zero.")})
        try:
            self.limits = cleaned_limits(self.limits)
        except ValidationError as error:
            raise ValidationError({"limits": error}) from None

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


class PropertyBase(models.Model):
    name = models.CharField(
        _("property"),
        max_length=60,
        validators=[RegexValidator(r"^[^\W\d]\w*\Z", _("Use letters, digits and underscores."))],
        help_text=_("The name by which procedures ask for it, such as drift or inhomogeneity."),
    )
    value = models.CharField(_("value"), max_length=100, blank=True)
    table = models.JSONField(_("values by point"), default=list, blank=True)
    unit = models.CharField(_("unit"), max_length=60, blank=True, validators=[validate_unit])
    note = models.CharField(_("note"), max_length=500, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if bool(self.value) == bool(self.table):
            raise ValidationError({"value": _("Give either one value or values by point.")})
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
