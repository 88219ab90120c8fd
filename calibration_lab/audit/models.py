from django.db import models
from django.utils.translation import gettext_lazy as _

from .triggers import append_only


class AuditEvent(models.Model):
    """One changed row. `changes` maps each column to its old and new value, as text."""

    class Action(models.TextChoices):
        INSERT = "insert", _("created")
        UPDATE = "update", _("changed")
        DELETE = "delete", _("removed")

    class Source(models.TextChoices):
        PAGE = "page", _("browser")
        API = "api", _("API")
        COMMAND = "command", _("command")
        JOB = "job", _("background job")
        SQL = "sql", _("directly in the database")

    at = models.DateTimeField(_("time"))
    transaction_id = models.BigIntegerField()
    actor_id = models.BigIntegerField(null=True)
    actor_name = models.TextField(_("person"))
    source = models.CharField(_("source"), max_length=10, choices=Source)
    reason = models.TextField(_("reason"))
    action = models.CharField(_("action"), max_length=10, choices=Action)
    table_name = models.TextField()
    row_id = models.TextField()
    record_type = models.TextField()
    record_id = models.TextField()
    changes = models.JSONField()

    class Meta:
        indexes = [
            models.Index(fields=["record_type", "record_id", "id"]),
            models.Index(fields=["transaction_id", "id"]),
            models.Index(fields=["at", "id"], name="list_event_time"),
            models.Index(fields=["source"], name="list_event_source"),
            models.Index(fields=["action"], name="list_event_action"),
            models.Index(fields=["actor_id"], name="list_event_actor"),
            models.Index(fields=["actor_name"], name="list_event_actor_name"),
        ]
        triggers = append_only()
