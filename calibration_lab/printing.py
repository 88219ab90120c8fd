"""A document as a page's answer: a short one at once, and a long one by way of the worker.

A stored PDF has no address of its own. It is found only by the view that has just checked the
reader's rights and worded the document afresh.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from procrastinate.contrib.django import app
from procrastinate.contrib.django.models import ProcrastinateJob

from . import __version__
from .apart import apart
from .database.records import digest
from .files.http import file_response
from .files.models import Printout
from .files.services import PDF
from .pdf import is_long, render_long_pdf, render_pdf
from .startup.jobs import LONG_JOBS, worker_is_running

KEPT_FOR = timedelta(hours=1)
# Even one that is still to be made, where no worker ever runs.
_KEPT_AT_MOST = timedelta(days=1)


@dataclass(frozen=True)
class Document:
    html: str
    stylesheet: str
    file_name: str

    def pdf(self) -> bytes:
        return render_pdf(self.html, self.stylesheet)


def pdf_file(compose: Callable[[], Document], *, inline: bool = False) -> HttpResponse:
    """Waits for the PDF however long it takes, and needs no worker. `compose` is run `apart`."""
    document = apart(compose)
    return file_response(document.pdf(), name=document.file_name, media_type=PDF, inline=inline)


def _jobs_to_come() -> QuerySet[ProcrastinateJob]:
    return ProcrastinateJob.objects.filter(queue_name=LONG_JOBS, status__in=["todo", "doing"])


def _ask_for(key: str, document: Document) -> None:
    """Whoever asks for the same document meanwhile shares the job."""
    forget_old()
    with transaction.atomic():
        source = {"html": document.html, "stylesheet": document.stylesheet}
        printout, is_new = Printout.objects.only("pk").get_or_create(key=key, defaults=source)
        if is_new:
            Printout.objects.filter(pk=printout.pk).update(job_id=make_printout.defer(key=key))


def _keep(key: str, pdf: bytes) -> None:
    Printout.objects.filter(pk=key).update(pdf=pdf, html="", asked_at=timezone.now())


@app.task(name="printing.make", queue=LONG_JOBS)
def make_printout(*, key: str) -> None:
    wanted, noted_at = Printout.objects.filter(pk=key, pdf=None), time.monotonic()
    printout = wanted.first()
    if printout is None:
        return

    def note(pages: int) -> None:
        nonlocal noted_at
        if time.monotonic() > noted_at + 0.5:
            noted_at = time.monotonic()
            wanted.update(pages_done=pages)

    wanted.update(pages_done=0)
    _keep(key, render_long_pdf(printout.html, printout.stylesheet, progress=note))


@app.periodic(cron="23 * * * *")
@app.task(name="printing.forget_old")
def forget_old(timestamp: int = 0) -> None:
    now = timezone.now()
    is_over = Q(asked_at__lt=now - KEPT_FOR) & ~Q(job_id__in=_jobs_to_come().values("pk"))
    Printout.objects.filter(is_over | Q(asked_at__lt=now - _KEPT_AT_MOST)).delete()


def _progress(request: HttpRequest, key: str) -> dict[str, Any]:
    unfinished = Printout.objects.filter(pk=key, pdf=None)
    job, pages = unfinished.values_list("job_id", "pages_done").first() or (None, None)
    if job is None:
        state = "ready"
    elif _jobs_to_come().filter(pk=job).exists():
        state = "making" if worker_is_running() else "no_worker"
    else:
        # The job has ended, perhaps only just now. A failure is told once, and then tried again.
        state = "failed" if unfinished.delete()[0] else "ready"
    query = request.GET.copy()
    query.pop("printout", None)
    address = f"{request.path}?{query.urlencode()}".rstrip("?")
    return {
        "state": state,
        "pages": pages,
        "address": address,
        "with_parameter": address + ("&" if query else "?"),
        "key": key,
    }


def pdf_page(request: HttpRequest, compose: Callable[[], Document]) -> HttpResponse:
    """The PDF, or a page that follows the worker and then asks for the same address again."""
    if "HX-Request" in request.headers and "printout" in request.GET:
        progress = _progress(request, request.GET["printout"].replace("\0", ""))
        return render(request, "calibration_lab/printout_progress.html", progress)
    document, pdf = apart(compose), None
    if is_long(document.html):
        key = digest([__version__, document.stylesheet, document.html])
        pdf = Printout.objects.filter(pk=key).values_list("pdf", flat=True).first()
        if pdf is None and "wait" in request.GET:
            _keep(key, pdf := document.pdf())
        elif pdf is None:
            _ask_for(key, document)
            context = {"title": _("Preparing the document"), "file_name": document.file_name}
            context |= _progress(request, key)
            return render(request, "calibration_lab/printout.html", context, status=202)
    content = pdf or document.pdf()
    return file_response(content, name=document.file_name, media_type=PDF, inline=True)
