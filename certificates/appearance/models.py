from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from budgets.procedures.schema import LANGUAGES, Text
from budgets.runs.layout import Layout
from calibration_lab.audit.triggers import audited, never_deleted, never_truncated
from calibration_lab.database.records import Single
from calibration_lab.files.models import StoredFile
from calibration_lab.people.models import User

STATEMENTS = ("traceability", "item", "reproduction", "closing")


def _statement(label: Any) -> Any:
    return models.TextField(label, max_length=1000, blank=True)


class Appearance(Single):
    """There is at most one. An empty statement stands for the usual wording."""

    stamp = models.ForeignKey(
        StoredFile, models.PROTECT, verbose_name=_("stamp"), null=True, blank=True, related_name="+"
    )
    traceability_cs = _statement(_("traceability, in Czech"))
    traceability_en = _statement(_("traceability, in English"))
    item_cs = _statement(_("what the results apply to, in Czech"))
    item_en = _statement(_("what the results apply to, in English"))
    reproduction_cs = _statement(_("reproduction, in Czech"))
    reproduction_en = _statement(_("reproduction, in English"))
    closing_cs = _statement(_("further text, in Czech"))
    closing_en = _statement(_("further text, in English"))

    class Meta:
        verbose_name = _("appearance of certificates")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_appearance")]
        triggers = [audited("appearance.appearance"), *never_deleted()]

    def __str__(self) -> str:
        return str(_("Appearance of certificates"))

    def get_absolute_url(self) -> str:
        return reverse("appearance")

    def wording(self) -> dict[str, Text]:
        texts = {
            name: Text(**{language: getattr(self, f"{name}_{language}") for language in LANGUAGES})
            for name in STATEMENTS
        }
        return {name: text for name, text in texts.items() if text}


class Signature(models.Model):
    user = models.OneToOneField(
        User, models.PROTECT, verbose_name=_("user"), related_name="signature"
    )
    image = models.ForeignKey(
        StoredFile, models.PROTECT, verbose_name=_("signature"), related_name="+"
    )

    class Meta:
        verbose_name = _("signature")
        triggers = [audited("people.user", "user_id")]


_USUAL = Layout()
# The running head and foot need these least margins, and the widest tables 160 mm.
MARGIN_LIMITS = {
    "margin_top": (15, 60),
    "margin_bottom": (15, 40),
    "margin_left": (10, 30),
    "margin_right": (10, 20),
}
USUAL_MARGINS = {
    "full": {name: getattr(_USUAL, name) for name in MARGIN_LIMITS},
    "compact": {"margin_top": 16, "margin_bottom": 15, "margin_left": 18, "margin_right": 12},
}


def _margin(label: Any, name: str) -> Any:
    """Empty for the style's usual one."""
    least, most = MARGIN_LIMITS[name]
    limits = [MinValueValidator(least), MaxValueValidator(most)]
    return models.PositiveSmallIntegerField(label, null=True, blank=True, validators=limits)


def usual_columns() -> list[str]:
    return list(_USUAL.columns)


class CertificateLayout(models.Model):
    """A certificate holds a copy of the one that it used, so this may change or go.

    It applies to its `procedures` (codes) and `customers` (keys). An empty list means any.
    """

    class Style(models.TextChoices):
        FULL = "full", _("full, with a title page")
        COMPACT = "compact", _("compact")

    class Letterhead(models.TextChoices):
        LOGO_LEFT = "logo_left", _("logo on the left")
        LOGO_RIGHT = "logo_right", _("logo on the right")
        CENTRED = "centred", _("centred")
        PICTURE = "picture", _("own picture across the page")
        PAPER = "paper", _("printed on the paper already")

    name = models.CharField(_("name"), max_length=100, unique=True)
    is_active = models.BooleanField(_("in use"), default=True)
    procedures = models.JSONField(_("procedures"), default=list, blank=True)
    customers = models.JSONField(_("customers"), default=list, blank=True)
    style = models.CharField(_("style"), max_length=10, choices=Style, default=_USUAL.style)
    colour = models.CharField(
        _("colour"),
        max_length=7,
        default=_USUAL.colour,
        validators=[RegexValidator(r"\A#[0-9a-fA-F]{6}\Z", _("Give a colour such as #14507a."))],
    )
    letterhead = models.CharField(
        _("letterhead"), max_length=10, choices=Letterhead, default=_USUAL.letterhead
    )
    picture = models.ForeignKey(
        StoredFile,
        models.PROTECT,
        verbose_name=_("picture of the letterhead"),
        null=True,
        blank=True,
        related_name="+",
    )
    footer_cs = models.CharField(_("foot of the page, in Czech"), max_length=120, blank=True)
    footer_en = models.CharField(_("foot of the page, in English"), max_length=120, blank=True)
    margin_top = _margin(_("top margin (mm)"), "margin_top")
    margin_bottom = _margin(_("bottom margin (mm)"), "margin_bottom")
    margin_left = _margin(_("left margin (mm)"), "margin_left")
    margin_right = _margin(_("right margin (mm)"), "margin_right")
    sections = models.JSONField(_("order of sections"), default=list, blank=True)
    columns = models.JSONField(_("columns"), default=usual_columns, blank=True)
    prints_charts = models.BooleanField(_("charts of the results"), default=True)
    prints_curve_charts = models.BooleanField(_("charts of fitted curves"), default=True)
    own_fields = models.JSONField(_("own fields"), default=list, blank=True)

    class Meta:
        verbose_name = _("layout of certificates")
        ordering = ["name"]
        triggers = [audited("appearance.certificatelayout"), never_truncated()]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("layout", args=[self.pk])

    def look(self) -> Layout:
        same = Layout.model_fields.keys() - {"colour", "picture", "footer", *MARGIN_LIMITS}
        margins = USUAL_MARGINS[self.style]
        return Layout(
            colour=self.colour.lower(),
            picture=self.picture_id if self.letterhead == self.Letterhead.PICTURE else None,
            footer=Text(cs=self.footer_cs, en=self.footer_en),
            **{name: getattr(self, name) for name in same},
            **{name: getattr(self, name) or usual for name, usual in margins.items()},
        )
