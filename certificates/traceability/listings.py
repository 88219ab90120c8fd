from typing import Any

from django.db.models import F, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from budgets.runs.models import Run
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Status

from ..models import STATUSES


def with_documents(rows: QuerySet[Any], to_run: str = "") -> QuerySet[Any]:
    """Adds what the columns below need, without loading a dossier or a PDF. `to_run` leads from
    the rows to their run, with its closing underscores."""
    paths = {
        "of_run": "pk",
        "certificate_pk": "certificate__pk",
        "number": "certificate__number",
        "verdict_is_partial": "certificate__verdict_is_partial",
        "withdrawn": "certificate__withdrawal__pk",
        "superseded": "is_superseded",
        "day": "setup__calibrated_on",
    }
    return rows.annotate(**{name: F(to_run + path) for name, path in paths.items()})


def ended_runs() -> QuerySet[Any]:
    return with_documents(Run.objects.select_related("equipment__customer").defer("frozen"))


def document_name(row: Any) -> str:
    return str(row.number or _("record of run %(run)s") % {"run": row.of_run})


def document_url(row: Any) -> str:
    if row.certificate_pk:
        return reverse("certificate", args=[row.certificate_pk])
    return reverse("run", args=[row.of_run])


def document_status(row: Any) -> Status:
    return STATUSES["withdrawn" if row.withdrawn else "replaced" if row.superseded else "valid"]


DOCUMENT = Column[Any](_("Certificate"), document_name, link=document_url)
DAY = Column[Any](_("Date of calibration"), lambda row: row.day, sort="day")
DEPENDANTS = Listing[Any](
    title=_("Work that rests on this certificate"),
    columns=[
        DOCUMENT,
        Column(_("Instrument"), lambda run: run.equipment),
        Column(_("Customer"), lambda run: run.equipment.customer),
        DAY,
        Column(_("Status"), document_status),
    ],
    order="-day",
    empty=_("Nothing rests on this certificate yet."),
)
