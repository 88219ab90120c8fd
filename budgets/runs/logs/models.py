from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import append_only, audited, never_deleted, never_truncated
from calibration_lab.files.models import StoredFile
from calibration_lab.people.models import User
from instruments.equipment.models import Equipment

NAME_LENGTH = 200


class LogFile(models.Model):
    """A file that was dropped on a set-up. `report` has the reader's questions and notes, or why
    it refused the file, in the words that the user saw."""

    class State(models.TextChoices):
        READING = "reading", _("being read")
        ASKING = "asking", _("needs attention")
        REFUSED = "refused", _("cannot be read")
        READY = "ready", _("read")
        REMOVED = "removed", _("removed")

    setup = models.ForeignKey(
        "runs.Setup", models.PROTECT, verbose_name=_("set-up"), related_name="logs"
    )
    file_name = models.CharField(_("file"), max_length=255)
    original = models.ForeignKey(
        StoredFile, models.PROTECT, verbose_name=_("original"), related_name="+"
    )
    by = models.ForeignKey(User, models.PROTECT, verbose_name=_("person"), related_name="+")
    at = models.DateTimeField(_("time"), auto_now_add=True)
    state = models.CharField(_("status"), max_length=10, choices=State, default=State.READING)
    language = models.CharField(_("language"), max_length=10)
    answers = models.JSONField(_("answers"), default=dict)
    report = models.JSONField(default=dict)
    serial_numbers = models.JSONField(_("serial numbers"), default=list)
    has_clock = models.BooleanField(_("has clock times"), default=True)
    # Added to its times, which without a clock count from 1970. None until somebody has decided.
    shift = models.BigIntegerField(_("shift of the clock in seconds"), null=True, blank=True)

    class Meta:
        verbose_name = _("log")
        ordering = ["pk"]
        triggers = [
            audited("runs.setup", "setup_id", ignored=["setup_id", "at", "language", "report"]),
            *never_deleted(),
        ]

    def __str__(self) -> str:
        return self.file_name


class LogSeries(models.Model):
    """One column of a log. `samples` and `texts` are as `samples.py` packs them."""

    setup = models.ForeignKey(
        "runs.Setup", models.PROTECT, verbose_name=_("set-up"), related_name="+"
    )
    file = models.ForeignKey(LogFile, models.PROTECT, verbose_name=_("log"), related_name="series")
    name = models.CharField(_("column"), max_length=NAME_LENGTH)
    stated_unit = models.CharField(_("unit in the file"), max_length=60, blank=True)
    serial_numbers = models.JSONField(_("serial numbers"), default=list)
    sample_count = models.PositiveIntegerField(_("samples"))
    resolution = models.FloatField(_("resolution or division"))
    samples = models.BinaryField()
    texts = models.BinaryField()
    # The user's word. `target` is the key of a `Target`, or "" for none; None leaves it proposed.
    target = models.CharField(_("read as"), max_length=200, null=True, blank=True)  # noqa: DJ001
    chosen_unit = models.CharField(_("unit"), max_length=60, blank=True)

    class Meta:
        verbose_name = _("column of a log")
        ordering = ["pk"]
        triggers = [
            audited("runs.setup", "setup_id", ignored=["setup_id", "samples", "texts"]),
            never_truncated(),
        ]

    def __str__(self) -> str:
        return f"{self.file}: {self.name}"

    @property
    def stated_numbers(self) -> list[str]:
        return list(dict.fromkeys([*self.serial_numbers, *self.file.serial_numbers]))


class LogExcerpt(models.Model):
    """One window of one column, as it was when it gave readings. They point to it, in a revision
    too, so a reviewer sees where they came from whatever has been moved since."""

    class Doubt(models.TextChoices):
        DRIFT = "drift", _("it drifts")
        SPIKES = "spikes", _("spikes were left out")
        WANDER = "wander", _("it wanders too slowly for the window")

    setup = models.ForeignKey(
        "runs.Setup", models.PROTECT, verbose_name=_("set-up"), related_name="+"
    )
    series = models.ForeignKey(
        LogSeries, models.PROTECT, verbose_name=_("column of a log"), related_name="excerpts"
    )
    # The step's key, and that of the `Target`.
    point = models.CharField(_("point"), max_length=40)
    target = models.CharField(_("read as"), max_length=200)
    # With `channel_name` and `input`, what a column of this name is taken for next time.
    equipment = models.ForeignKey(
        Equipment, models.PROTECT, verbose_name=_("equipment"), null=True, related_name="+"
    )
    channel_name = models.CharField(_("channel"), max_length=100, blank=True)
    input = models.CharField(_("input"), max_length=100)
    unit = models.CharField(_("unit in the file"), max_length=60, blank=True)
    reading_unit = models.CharField(_("unit"), max_length=60, blank=True)
    shift = models.BigIntegerField(_("shift of the clock in seconds"))
    start = models.DateTimeField(_("from"))
    end = models.DateTimeField(_("to"))
    sample_count = models.PositiveIntegerField(_("samples"))
    reading_count = models.PositiveIntegerField(_("readings"))
    doubts = ArrayField(models.CharField(max_length=10, choices=Doubt), verbose_name=_("doubts"))

    class Meta:
        verbose_name = _("window of a log")
        triggers = [audited("runs.setup", "setup_id", ignored=["setup_id"]), *append_only()]

    def __str__(self) -> str:
        return str(self.series)

    @property
    def is_outdated(self) -> bool:
        """Whether its column has since been given another target, unit or shift."""
        series = self.series
        unit = series.chosen_unit or series.stated_unit or self.unit
        return (self.target, self.unit, self.shift) != (series.target, unit, series.file.shift or 0)
