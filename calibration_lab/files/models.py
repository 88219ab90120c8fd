import base64

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from ..audit.triggers import append_only


class StoredFile(models.Model):
    """Never changed or removed, so a snapshot can name a file by its hash for good."""

    sha256 = models.CharField(primary_key=True, max_length=64)
    media_type = models.CharField(max_length=100)
    size = models.PositiveIntegerField()
    content = models.BinaryField()

    class Meta:
        verbose_name = _("file")
        triggers = append_only()

    def data_uri(self) -> str:
        return f"data:{self.media_type};base64,{base64.b64encode(self.content).decode()}"


class Printout(models.Model):
    """A long PDF on its way through the worker. It is no record: it can be made again at any time,
    so it is neither audited nor backed up."""

    # A digest of all that the PDF is made from, so a changed document never finds an old file.
    key = models.CharField(primary_key=True, max_length=64)
    asked_at = models.DateTimeField(default=timezone.now)
    html = models.TextField()
    stylesheet = models.CharField(max_length=200)
    job_id = models.BigIntegerField(null=True)
    pages_done = models.PositiveIntegerField(null=True)
    pdf = models.BinaryField(null=True)
