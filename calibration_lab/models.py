from django.db import models
from django.utils import timezone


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
