"""The runs that studies may learn from."""

from django.db.models import QuerySet

from ..runs.history import finished_runs
from ..runs.models import Run


def choosable_runs() -> QuerySet[Run]:
    return finished_runs().select_related("equipment").defer("frozen")
