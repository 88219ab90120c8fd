from django.db import models

from ..audit.triggers import append_only


class Restoration(models.Model):
    """That the records came from a backup. What was done after `backup_made_at` is not in them."""

    backup_made_at = models.DateTimeField()
    restored_at = models.DateTimeField()

    class Meta:
        triggers = append_only()
