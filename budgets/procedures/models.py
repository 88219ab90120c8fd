from functools import cached_property
from typing import Any

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited, never_truncated
from calibration_lab.database.fields import Fold, search_field
from calibration_lab.database.records import digest
from calibration_lab.numbers import is_czech
from calibration_lab.people.models import User

from .definition import Definition


class ShownTitle(Fold):
    """For ordering. The language is that of the moment when the query runs."""

    def __init__(self) -> None:
        super().__init__("title_en", "title_cs")

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> Any:
        return Fold(self.get_source_expressions()[is_czech()]).as_sql(compiler, connection)


class Procedure(models.Model):
    """The titles are those of the latest approved version, or until there is one, the draft's.

    It can be deleted only together with its first draft: an approved version holds it for good.
    """

    code = models.SlugField(_("code"), max_length=60, unique=True)
    title_en = models.CharField(_("title in English"), max_length=300)
    title_cs = models.CharField(_("title in Czech"), max_length=300)
    is_active = models.BooleanField(_("offered for new runs"), default=True)
    declined_digest = models.CharField(_("library edition declined"), max_length=64, blank=True)
    # Of the version that came from the library, which nobody here approved.
    reviewed_by = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("reviewed by"), null=True, blank=True, related_name="+"
    )
    reviewed_at = models.DateTimeField(_("reviewed on"), null=True, blank=True)
    review_note = models.TextField(_("what was reviewed"), blank=True)
    search_text = search_field("code", "title_en", "title_cs")

    class Meta:
        verbose_name = _("procedure")
        triggers = [audited("procedures.procedure"), never_truncated()]

    def __str__(self) -> str:
        return self.title_cs if is_czech() else self.title_en

    def get_absolute_url(self) -> str:
        return reverse("procedure", args=[self.pk])

    def current_version(self) -> "ProcedureVersion | None":
        return self.versions.filter(state=ProcedureVersion.State.APPROVED).first()

    def open_version(self) -> "ProcedureVersion | None":
        return self.versions.exclude(state=ProcedureVersion.State.APPROVED).first()


class ProcedureVersion(models.Model):
    """A draft's `content` may hold mistakes that keep it from being a `definition`."""

    class State(models.TextChoices):
        DRAFT = "draft", _("draft")
        SUBMITTED = "submitted", _("waiting for review")
        APPROVED = "approved", _("approved")

    procedure = models.ForeignKey(
        Procedure, models.PROTECT, verbose_name=_("procedure"), related_name="versions"
    )
    number = models.PositiveIntegerField(_("version"))
    state = models.CharField(_("status"), max_length=20, choices=State, default=State.DRAFT)
    content = models.JSONField(_("definition"))
    # The library's definition that this version descends from, if any.
    library_code = models.CharField(_("library procedure"), max_length=60, blank=True)
    library_digest = models.CharField(_("library edition"), max_length=64, blank=True)
    # Everyone who wrote or submitted it, and so may not approve it.
    author_ids = ArrayField(
        models.BigIntegerField(), verbose_name=_("authors"), default=list, blank=True
    )
    note = models.TextField(_("what is new, and why"), blank=True)
    return_comment = models.TextField(_("reason for returning"), blank=True)
    submitted_by = models.ForeignKey(
        User,
        models.PROTECT,
        verbose_name=_("submitted by"),
        null=True,
        blank=True,
        related_name="+",
    )
    submitted_at = models.DateTimeField(_("submitted on"), null=True, blank=True)
    approved_by = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("approved by"), null=True, blank=True, related_name="+"
    )
    approved_at = models.DateTimeField(_("approved on"), null=True, blank=True)

    class Meta:
        verbose_name = _("version of a procedure")
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["procedure", "number"], name="procedure_version"),
            models.UniqueConstraint(
                fields=["procedure"],
                condition=~models.Q(state="approved"),
                name="procedure_has_one_open_version",
            ),
        ]
        triggers = [
            audited("procedures.procedure", "procedure_id"),
            pgtrigger.Protect(
                name="approved_is_frozen",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__state="approved"),
            ),
            never_truncated(),
        ]

    def __str__(self) -> str:
        return _("%(procedure)s, version %(number)s") % {
            "procedure": self.procedure,
            "number": self.number,
        }

    def get_absolute_url(self) -> str:
        if self.state != self.State.APPROVED:
            return reverse("procedure_version", args=[self.pk])
        return reverse("procedure", args=[self.procedure_id]) + f"?version={self.number}"

    @property
    def fingerprint(self) -> str:
        return digest(self.content)

    @property
    def is_reviewed(self) -> bool:
        """Whether anyone in this laboratory has answered for it."""
        return bool(self.approved_by_id or self.procedure.reviewed_by_id)

    def previous(self) -> "ProcedureVersion | None":
        return self.procedure.versions.filter(number__lt=self.number).first()

    @cached_property
    def definition(self) -> Definition:
        return Definition.model_validate(self.content)

    @property
    def approved_definition(self) -> Definition | None:
        return self.definition if self.state == self.State.APPROVED else None
