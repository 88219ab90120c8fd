from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited, never_deleted
from calibration_lab.database.fields import NumberField, search_field, to_decimal
from calibration_lab.database.records import Identified
from calibration_lab.files.models import StoredFile
from calibration_lab.numbers import canonical

from ..equipment.kinds import checked_kind, kind_field, possible_kinds
from ..equipment.models import Channel, validate_day
from .bands import cleaned_bands, cleaned_table
from .characteristics import characteristic_choices, cleaned_coefficients

_NOT_NEGATIVE = [MinValueValidator(Decimal(0))]


class StandardCertificate(Identified):
    """Corrections are a table, a polynomial, or none. Figures are in the channel's unit.

    A row of `points` is indication, correction, U and k, each a decimal string. Without a table,
    U is √((a + b·x)² + (c·x)²), with b and c in per cent of the indication x. Where the figures
    depend on frequency, they are all in `bands`: see `bands.py`.
    """

    class Source(models.TextChoices):
        OUTSIDE = "outside", _("accredited outside laboratory")
        NATIONAL = "national", _("national metrology institute")
        UNTRACED = "untraced", _("no evidence of traceability")
        OWN = "own", _("calibrated here")

    channel = models.ForeignKey(
        Channel, models.PROTECT, verbose_name=_("channel"), related_name="standard_certificates"
    )
    quantity_kind = kind_field(_("Empty for that of the channel."))
    number = models.CharField(_("certificate number"), max_length=100)
    issuer = models.CharField(_("issued by"), max_length=300)
    source = models.CharField(
        _("source of traceability"),
        max_length=20,
        choices=Source,
        default=Source.OUTSIDE,
        db_default=Source.OUTSIDE,
    )
    traceable_to = models.CharField(
        _("traceable to"),
        max_length=300,
        blank=True,
        db_default="",
        default="",
        help_text=_("The national standard or other reference that the certificate names."),
    )
    calibrated_on = models.DateField(_("date of calibration"), validators=[validate_day])
    valid_until = models.DateField(_("valid until"))
    points = models.JSONField(_("table of corrections"), default=list, blank=True)
    bands = models.JSONField(_("bands of frequency"), default=list, db_default=[], blank=True)
    polynomial = models.JSONField(_("correction as a polynomial"), default=list, blank=True)
    characteristic = models.CharField(
        _("characteristic"),
        max_length=30,
        choices=characteristic_choices,
        blank=True,
        default="",
        db_default="",
        help_text=_(
            "For a thermometer that is read in ohms or microvolts. Its channel, range, U and any "
            "corrections stay in °C."
        ),
    )
    coefficients = models.JSONField(_("coefficients"), default=dict, db_default={}, blank=True)
    range_min = NumberField(_("certified from"), null=True, blank=True)
    range_max = NumberField(_("certified to"), null=True, blank=True)
    uncertainty_constant = NumberField(
        _("U: constant part"), null=True, blank=True, validators=_NOT_NEGATIVE
    )
    uncertainty_percent = NumberField(
        _("U: plus per cent of the indication"), null=True, blank=True, validators=_NOT_NEGATIVE
    )
    quadrature_percent = NumberField(
        _("U: further per cent, added in quadrature"),
        null=True,
        blank=True,
        validators=_NOT_NEGATIVE,
    )
    coverage_factor = NumberField(
        _("coverage factor"), default=Decimal(2), validators=[MinValueValidator(Decimal(1))]
    )
    interpolation_uncertainty = NumberField(
        _("standard uncertainty of interpolation"), null=True, blank=True, validators=_NOT_NEGATIVE
    )
    margin = NumberField(
        _("margin outside the range"),
        null=True,
        blank=True,
        validators=_NOT_NEGATIVE,
        help_text=_("This far outside, the end point serves. Empty for a hundredth of the span."),
    )
    file = models.ForeignKey(
        StoredFile, models.PROTECT, verbose_name=_("file"), null=True, blank=True, related_name="+"
    )
    is_void = models.BooleanField(
        _("void"), default=False, help_text=_("Entered by mistake, or withdrawn by its issuer.")
    )
    search_text = search_field("number", "issuer")

    class Meta(Identified.Meta):
        verbose_name = _("standard's certificate")
        ordering = ["-calibrated_on", "-pk"]
        indexes = [models.Index(fields=["number"], name="standard_certificate_number")]
        triggers = [audited("standards.standardcertificate"), *never_deleted()]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("standard_certificate", args=[self.pk])

    @property
    def kinds(self) -> tuple[str, ...]:
        """What it may be for: one kind, unless neither it, its channel nor the unit tells."""
        return possible_kinds(self.quantity_kind or self.channel.quantity_kind, self.channel.unit)

    def clean(self) -> None:
        if self.calibrated_on and self.valid_until and self.valid_until < self.calibrated_on:
            raise ValidationError({"valid_until": _("This is before the date of calibration.")})
        self.polynomial = [canonical(to_decimal(term)) for term in self.polynomial]
        self._clean_characteristic()
        if self.channel_id:
            self._clean_kind()
        has_formula = any(
            (self.uncertainty_constant, self.uncertainty_percent, self.quadrature_percent)
        )
        if self.bands:
            self._clean_bands(has_formula)
        elif self.points:
            self._clean_table(has_formula)
        else:
            self._check_range()
            if not has_formula:
                problem = _("Without a table of corrections, give U as a formula.")
                raise ValidationError({"uncertainty_constant": problem})

    def _check_range(self) -> None:
        if None in (self.range_min, self.range_max):
            raise ValidationError(
                {"range_min": _("Without a table of corrections, give the certified range.")}
            )
        if self.range_min > self.range_max:
            raise ValidationError({"range_max": _("The range ends below its start.")})

    def _clean_kind(self) -> None:
        same = StandardCertificate.objects.filter(pk=self.pk, quantity_kind=self.quantity_kind)
        if same.exclude(channel=self.channel).exists():
            self.quantity_kind = ""  # Only the channel was changed, and the old kind goes with it.
        kind = self.quantity_kind or self.channel.quantity_kind
        self.quantity_kind = checked_kind(kind, self.channel.unit)

    def _clean_characteristic(self) -> None:
        try:
            self.coefficients = cleaned_coefficients(self.characteristic, self.coefficients)
        except ValidationError as error:
            raise ValidationError({"coefficients": error.messages}) from None
        if self.characteristic and self.channel_id and self.channel.unit != "°C":
            raise ValidationError({"characteristic": _("This needs a channel in °C.")})

    def _clean_table(self, has_formula: bool) -> None:
        if self.polynomial:
            raise ValidationError({"polynomial": _("Give a table or a polynomial, not both.")})
        try:
            self.points = cleaned_table(self.points, self.coverage_factor, has_formula=has_formula)
        except ValidationError as error:
            raise ValidationError({"points": error.messages}) from None
        self.range_min, self.range_max = Decimal(self.points[0][0]), Decimal(self.points[-1][0])
        nominal = self.channel.nominal_value if self.channel_id else None
        if nominal and not self.range_min == self.range_max == nominal:
            problem = _(
                "A piece of a set has one line: its nominal value, its certified value minus the "
                "nominal one, U and k."
            )
            raise ValidationError({"points": problem})

    def _clean_bands(self, has_formula: bool) -> None:
        if self.points or self.polynomial or self.characteristic or has_formula:
            problem = _("With bands of frequency, give the corrections and U only in the bands.")
            raise ValidationError({"bands": problem})
        try:
            self.bands = cleaned_bands(self.bands, self.coverage_factor)
        except ValidationError as error:
            raise ValidationError({"bands": error.messages}) from None
        if all(band["points"] for band in self.bands):
            indications = [Decimal(row[0]) for band in self.bands for row in band["points"]]
            self.range_min, self.range_max = min(indications), max(indications)
        self._check_range()
