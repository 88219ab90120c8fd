from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited, never_deleted, never_truncated
from calibration_lab.database.fields import LargeJSONField
from calibration_lab.database.records import Identified
from calibration_lab.laboratory.models import DocumentLanguage
from calibration_lab.pages.parts import Status
from calibration_lab.people.models import User
from instruments.equipment.models import Channel, Equipment

from ..procedures.definition import Definition, named
from ..procedures.models import ProcedureVersion
from ..procedures.usage import role_of
from .logs.models import LogExcerpt
from .triggers import frozen_once_ended, frozen_with_run
from .verdicts import verdict_choices

CELL_LENGTH = 100
_OF_SETUP = "run.setup_id = ROW.setup_id"


class Setup(models.Model):
    """One loading of the bath or tunnel: what its instruments' runs have in common."""

    procedure_version = models.ForeignKey(
        ProcedureVersion, models.PROTECT, verbose_name=_("procedure"), related_name="setups"
    )
    calibrated_on = models.DateField(_("date of calibration"))
    place = models.CharField(_("place of calibration"), max_length=500, blank=True)
    values = models.JSONField(_("conditions"), default=dict, blank=True)

    class Meta:
        verbose_name = _("set-up")
        indexes = [models.Index(fields=["calibrated_on", "id"], name="setup_day")]
        triggers = [
            audited("runs.setup"),
            frozen_with_run("run.setup_id = ROW.id", inserts=False),
            *never_deleted(),
        ]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("setup", args=[self.pk])

    @property
    def definition(self) -> Definition:
        return self.procedure_version.definition


class Assignment(models.Model):
    """The standard, bath or tunnel that fills one of the procedure's roles.

    A role that is filled by pieces may have further sets, as ROLE.2, ROLE.3 and so on.
    """

    setup = models.ForeignKey(
        Setup, models.PROTECT, verbose_name=_("set-up"), related_name="assignments"
    )
    role = models.CharField(_("role"), max_length=100)
    channel = models.ForeignKey(
        Channel, models.PROTECT, verbose_name=_("equipment"), related_name="assignments"
    )
    # The channel then only stands for its whole equipment.
    by_point = models.BooleanField(
        _("channel or pieces chosen for each point"), default=False, db_default=False
    )

    class Meta:
        verbose_name = _("equipment used")
        constraints = [models.UniqueConstraint(fields=["setup", "role"], name="assignment_role")]
        triggers = [
            audited("runs.setup", "setup_id"),
            frozen_with_run(_OF_SETUP),
            never_truncated(),
        ]

    @property
    def is_whole(self) -> bool:
        role = named(self.setup.definition.roles, role_of(self.role))
        return self.by_point or bool(role and role.pieces)

    @property
    def filling(self) -> Equipment | Channel:
        """As `fill_run` takes it."""
        return self.channel.equipment if self.is_whole else self.channel


class Step(models.Model):
    """One setting of the bath or tunnel. The client chooses its key, so it can work offline."""

    class Stage(models.TextChoices):
        AS_FOUND = "as_found", _("as found")
        AS_LEFT = "as_left", _("as left")

    setup = models.ForeignKey(Setup, models.PROTECT, verbose_name=_("set-up"), related_name="steps")
    key = models.SlugField(_("key"), max_length=40, db_index=False)
    nominal = models.CharField(_("nominal value"), max_length=CELL_LENGTH, blank=True)
    stage = models.CharField(_("stage"), max_length=10, choices=Stage, default=Stage.AS_FOUND)
    series = models.CharField(_("series"), max_length=CELL_LENGTH, blank=True)
    values = models.JSONField(_("conditions"), default=dict, blank=True)
    # Empty for the test that applies to the channel.
    test = models.CharField(
        _("test of the procedure"), max_length=CELL_LENGTH, blank=True, default="", db_default=""
    )
    # By role, the ids of its channel or pieces. A role that is left out gets what is proposed.
    equipment = models.JSONField(_("equipment used"), default=dict, db_default={}, blank=True)
    # The roles in `equipment` that nobody chose: submitting stored what was proposed for them.
    pinned_roles = models.JSONField(
        _("equipment taken as proposed"), default=list, db_default=[], blank=True
    )

    class Meta:
        verbose_name = _("point")
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["setup", "key"], name="step_key")]
        indexes = [models.Index(fields=["key"], name="list_step_key")]
        triggers = [
            audited("runs.setup", "setup_id"),
            frozen_with_run(_OF_SETUP),
            never_truncated(),
        ]

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.nominal, self.series))) or self.key


class Run(Identified):
    class State(models.TextChoices):
        DRAFT = "draft", _("draft")
        SUBMITTED = "submitted", _("waiting for review")
        APPROVED = "approved", _("approved")
        ISSUED = "issued", _("issued")
        REJECTED = "rejected", _("rejected at inspection")
        CLOSED = "closed", _("closed with a record")
        CANCELLED = "cancelled", _("cancelled")

    class Document(models.TextChoices):
        CERTIFICATE = "certificate", _("calibration certificate")
        SIMPLIFIED = "simplified", _("simplified in-house certificate")
        RECORD = "record", _("measurement record only")

    OPEN = (State.DRAFT, State.SUBMITTED, State.APPROVED)
    WAITING = (State.SUBMITTED, State.APPROVED)
    WITHOUT_RESULT = (State.CANCELLED, State.REJECTED)
    _TONES = {
        "draft": "active",
        "submitted": "warning",
        "approved": "warning",
        "issued": "good",
        "closed": "good",
        "rejected": "bad",
    }

    setup = models.ForeignKey(Setup, models.PROTECT, verbose_name=_("set-up"), related_name="runs")
    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("instrument"), related_name="runs"
    )
    channel = models.ForeignKey(
        Channel, models.PROTECT, verbose_name=_("channel"), related_name="runs"
    )
    state = models.CharField(_("status"), max_length=10, choices=State, default=State.DRAFT)
    order_reference = models.CharField(_("order"), max_length=200, blank=True)
    received_on = models.DateField(_("date of receipt"), null=True, blank=True)
    condition = models.CharField(_("condition on receipt"), max_length=1000, blank=True)
    values = models.JSONField(_("parameters"), default=dict, blank=True)
    checks = models.JSONField(_("inspection"), default=dict, blank=True)
    specification = models.JSONField(_("specification"), default=dict, blank=True)
    deviation = models.TextField(_("deviation from the procedure"), max_length=5000, blank=True)
    supplied_data = models.TextField(
        _("data supplied by the customer or another laboratory"), max_length=5000, blank=True
    )
    remarks = models.TextField(_("remarks on the certificate"), max_length=5000, blank=True)
    document = models.CharField(
        _("document"), max_length=20, choices=Document, default=Document.CERTIFICATE
    )
    language = models.CharField(_("language"), max_length=5, choices=DocumentLanguage)
    is_accredited = models.BooleanField(_("accredited work"), default=False)
    prints_next_date = models.BooleanField(
        _("the customer agreed to a date of the next calibration"), default=False
    )
    prints_budgets = models.BooleanField(_("annex with the uncertainty budgets"), default=False)
    replaces = models.ForeignKey(
        "self",
        models.PROTECT,
        verbose_name=_("revision of"),
        null=True,
        blank=True,
        related_name="revisions",
    )
    revision_reason = models.TextField(_("reason for the revision"), max_length=2000, blank=True)
    started_by = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("started by"), related_name="+"
    )
    # The ids of all who took part in the work or submitted it. None of them may approve it.
    measured_by = ArrayField(
        models.BigIntegerField(), verbose_name=_("measured by"), default=list, blank=True
    )
    submitted_by = models.ForeignKey(
        User,
        models.PROTECT,
        verbose_name=_("submitted by"),
        null=True,
        blank=True,
        related_name="+",
    )
    submitted_at = models.DateTimeField(_("submitted on"), null=True, blank=True)
    # For lists. Approval brings it up to date, and nothing is decided or printed from it.
    submitted_verdict = models.CharField(
        _("verdict when submitted"),
        max_length=30,
        choices=verdict_choices,
        blank=True,
        default="",
        db_default="",
    )
    comment = models.TextField(_("comment"), max_length=2000, blank=True)
    approved_by = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("approved by"), null=True, blank=True, related_name="+"
    )
    approved_at = models.DateTimeField(_("approved on"), null=True, blank=True)
    fingerprint = models.CharField(_("fingerprint"), max_length=64, blank=True)
    # The dossier, from the moment the run was issued, closed or rejected.
    frozen = LargeJSONField(_("frozen record"), null=True, blank=True)
    is_superseded = models.BooleanField(_("replaced or withdrawn"), default=False)

    # `frozen` with the dossier that it was dumped from, for the rules that follow its freezing.
    just_frozen: tuple[Any, Any] | None = None

    class Meta(Identified.Meta):
        verbose_name = _("run")
        indexes = [models.Index(fields=["state", "id"], name="run_state")]
        triggers = [audited("runs.run", hidden=["frozen"]), frozen_once_ended(), *never_deleted()]

    def __str__(self) -> str:
        return f"{self.pk}: {self.equipment}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def history_records(self) -> list[models.Model]:
        return [self, self.setup]

    @property
    def status(self) -> Status:
        if self.is_superseded:
            return Status(_("replaced or withdrawn"))
        return Status(self.get_state_display(), self._TONES.get(self.state, "neutral"))


class Point(models.Model):
    """What one instrument has of its own at a step. Without one, the run's channel holds."""

    run = models.ForeignKey(Run, models.PROTECT, verbose_name=_("run"), related_name="points")
    step = models.ForeignKey(Step, models.PROTECT, verbose_name=_("point"), related_name="points")
    channel = models.ForeignKey(
        Channel,
        models.PROTECT,
        verbose_name=_("channel"),
        null=True,
        blank=True,
        related_name="points",
    )
    values = models.JSONField(_("parameters"), default=dict, blank=True)
    lower = models.CharField(_("lower limit"), max_length=CELL_LENGTH, blank=True)
    upper = models.CharField(_("upper limit"), max_length=CELL_LENGTH, blank=True)
    outcome = models.CharField(_("result in words"), max_length=CELL_LENGTH, blank=True)

    class Meta:
        verbose_name = _("point")
        constraints = [models.UniqueConstraint(fields=["run", "step"], name="point_step")]
        triggers = [
            audited("runs.run", "run_id"),
            frozen_with_run("run.id = ROW.run_id"),
            never_truncated(),
        ]


class Reading(models.Model):
    """The text exactly as typed. Without a run, it is shared by all runs of the set-up."""

    setup = models.ForeignKey(
        Setup, models.PROTECT, verbose_name=_("set-up"), related_name="readings"
    )
    step = models.ForeignKey(
        Step, models.PROTECT, verbose_name=_("point"), related_name="readings", db_index=False
    )
    run = models.ForeignKey(
        Run, models.PROTECT, verbose_name=_("run"), null=True, blank=True, related_name="readings"
    )
    input = models.CharField(_("input"), max_length=100)
    position = models.PositiveIntegerField(_("position"))
    text = models.CharField(_("reading"), max_length=CELL_LENGTH)
    author = models.ForeignKey(User, models.PROTECT, verbose_name=_("author"), related_name="+")
    at = models.DateTimeField(_("time"))
    struck_reason = models.TextField(_("struck out because"), max_length=2000, blank=True)
    # Only for a sample of a log, until somebody types over it. `at` is when it was entered.
    excerpt = models.ForeignKey(
        LogExcerpt,
        models.PROTECT,
        verbose_name=_("window of a log"),
        null=True,
        blank=True,
        related_name="readings",
    )
    logged_at = models.DateTimeField(_("time in the log"), null=True, blank=True)

    class Meta:
        verbose_name = _("reading")
        ordering = ["step_id", "position", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["step", "run", "input", "position"],
                name="reading_cell",
                nulls_distinct=False,
            )
        ]
        indexes = [models.Index(fields=["input"], name="list_reading_input")]
        triggers = [
            audited("runs.setup", "setup_id", ignored=["setup_id", "at", "author_id"]),
            frozen_with_run(f"{_OF_SETUP} AND (ROW.run_id IS NULL OR ROW.run_id = run.id)"),
            never_truncated(),
        ]
