"""The views that every kind of study shares."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from calibration_lab.pages.lists import Column
from calibration_lab.pages.parts import Action, Status, record_page
from calibration_lab.people.access import Permission, may, requires, user_of
from calibration_lab.printing import pdf_page

from . import services
from .exports import report_document, workbook_response
from .models import Reported, Study
from .report import Report

TITLE = Column[Any](gettext_lazy("Title"), str, sort="title", link=True)
CREATED = Column[Any](gettext_lazy("Created on"), lambda study: study.created_on, sort="created_on")
SYNTHETIC = Column[Any](
    gettext_lazy("Data"),
    lambda s: Status(_("synthetic"), "warning") if s.is_synthetic else _("measured"),
)


def export_or_page(
    request: HttpRequest,
    record: Reported,
    whole: Callable[[], Report],
    shown: Callable[[], Report] | None = None,
    *,
    actions: Sequence[Action] = (),
    **context: Any,
) -> HttpResponse:
    """`whole` is the report for a file, and also for the page unless `shown` is given.

    For a PDF it is run `apart`.
    """
    form, url = request.GET.get("export"), record.get_absolute_url()
    if form == "pdf":
        return pdf_page(request, partial(report_document, record, whole))
    if form is not None:
        return workbook_response(whole(), form)
    if isinstance(record, Study) and not record.is_final and may(request.user, Permission.MEASURE):
        context["exclusions_url"] = f"{url}exclusions/?{request.GET.urlencode()}"
    files = [Action("PDF", f"{url}?export=pdf"), Action("XLSX", f"{url}?export=xlsx")]
    report = (shown or whole)()
    return record_page(
        request,
        record,
        template="studies/study.html",
        report=report,
        actions=[*actions, *files],
        **context,
    )


def act(request: HttpRequest, action: Callable[[], Any], done: str, back: str) -> HttpResponse:
    """For a button with no form of its own: a refusal is shown on the page that it came from."""
    try:
        result = action()
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect(back)
    messages.success(request, done)
    target = result.get_absolute_url()
    return redirect(back if back.partition("?")[0] == target else target)


def same_page(request: HttpRequest, study: Reported) -> str:
    return f"{study.get_absolute_url()}?{request.GET.urlencode()}".rstrip("?")


@requires(Permission.MEASURE)
@require_POST
def exclusions(request: HttpRequest, pk: int, model: type[Study]) -> HttpResponse:
    study, by = get_object_or_404(model, pk=pk), user_of(request)
    back = same_page(request, study)
    if key := request.POST.get("include", ""):
        done = _("Included again, and recomputed.")
        return act(request, lambda: services.include(by=by, study=study, keys=[key]), done, back)
    key = request.POST.get("exclude", "")
    reasons = {key: request.POST.get("reason", "").strip() or request.POST.get(f"reason:{key}", "")}
    done = _("Excluded, and recomputed.")
    return act(request, lambda: services.exclude(by=by, study=study, reasons=reasons), done, back)
