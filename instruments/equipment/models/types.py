"""The catalogue of makers' models."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited
from calibration_lab.database.fields import Fold, search_field
from calibration_lab.database.records import Identified
from calibration_lab.numbers import parse_number

from ..intervals import interval_days_field, one_interval
from ..kinds import checked_kind
from ..specifications import cleaned_specification
from .bases import ChannelBase, PropertyBase


def limits_source_field() -> "models.CharField[str, str]":
    return models.CharField(
        _("source of the limits"),
        max_length=200,
        blank=True,
        default="",
        db_default="",
        help_text=_("The document that gives them, such as a data sheet. Certificates name it."),
    )


class EquipmentType(Identified):
    """`procedure` is a procedure's code, `specification` has the keys of `specifications.KEYS`,
    and each of `points` those of `usual_points.UsualPoint`."""

    manufacturer = models.CharField(_("maker"), max_length=200, blank=True)
    model = models.CharField(_("type designation"), max_length=200)
    name = models.CharField(
        _("name"), max_length=300, help_text=_("What it is, such as “Digital multimeter”.")
    )
    interval_months = models.PositiveSmallIntegerField(
        _("calibration interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(1200)],
    )
    interval_days = interval_days_field()
    procedure = models.CharField(_("usual procedure"), max_length=60, blank=True)
    specification = models.JSONField(_("usual specification"), default=dict, blank=True)
    points = models.JSONField(_("usual points"), default=list, blank=True)
    limits_source = limits_source_field()
    notes = models.TextField(_("notes"), max_length=5000, blank=True)
    search_text = search_field("manufacturer", "model", "name", "external_id")

    class Meta(Identified.Meta):
        verbose_name = _("type of equipment")
        constraints = [
            *Identified.Meta.constraints,
            models.UniqueConstraint(
                Fold("model"),
                Fold("manufacturer"),
                name="equipment_type_once",
                violation_error_message=_("The catalogue already has this type of this maker."),
            ),
            one_interval("equipment_type_one_interval"),
        ]
        triggers = [audited("equipment.equipmenttype")]

    def __str__(self) -> str:
        return f"{self.manufacturer} {self.model}".strip()

    def get_absolute_url(self) -> str:
        return reverse("equipment_type", args=[self.pk])

    def clean(self) -> None:
        try:
            self.specification = cleaned_specification(self.specification, needs_rule=False)
        except ValidationError as error:
            raise ValidationError({"specification": error}) from None


class TypeChannel(ChannelBase):
    """An instrument's channel follows it by its key, so either may be renamed."""

    equipment_type = models.ForeignKey(
        EquipmentType, models.PROTECT, verbose_name=_("type"), related_name="channels"
    )

    class Meta:
        verbose_name = _("channel")
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["equipment_type", "name"],
                name="type_channel_name",
                violation_error_message=_("Each channel needs a name of its own."),
            )
        ]
        triggers = [audited("equipment.equipmenttype", "equipment_type_id")]

    def __str__(self) -> str:
        return self.name_with_unit

    def clean(self) -> None:
        super().clean()
        self.quantity_kind = checked_kind(self.quantity_kind, self.unit)


class TypeProperty(PropertyBase):
    """It holds for all equipment of the type whose card has no property of that name."""

    equipment_type = models.ForeignKey(
        EquipmentType, models.PROTECT, verbose_name=_("type"), related_name="properties"
    )
    channel = models.ForeignKey(
        TypeChannel, models.PROTECT, verbose_name=_("only for the channel"), null=True, blank=True
    )

    class Meta:
        verbose_name = _("property")
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(
                "equipment_type",
                "name",
                Coalesce("channel", 0, output_field=models.BigIntegerField()),
                name="type_property_once",
                violation_error_message=_("The type already has this property."),
            )
        ]
        triggers = [audited("equipment.equipmenttype", "equipment_type_id")]

    def clean(self) -> None:
        super().clean()
        if self.channel is not None and self.channel.equipment_type_id != self.equipment_type_id:
            raise ValidationError({"channel": _("This channel belongs to another type.")})

    @property
    def depends_on_the_channels_unit(self) -> bool:
        return bool(self.table) or (not self.unit and parse_number(self.value) is not None)
