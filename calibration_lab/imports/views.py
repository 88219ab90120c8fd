from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from ..files.http import file_response
from ..files.services import OTHER
from ..pages.forms import show_refusal
from ..pages.lists import Column, Listing
from ..pages.parts import Action, Status, allowed
from ..people.access import Permission, may, require, requires, user_of
from ..tables.cells import TEXTUAL
from ..tables.table import Choices
from ..tables.writer import Sheet, spreadsheet_response
from . import progress, services
from .forms import ReviewForm, UploadForm
from .importers import IMPORTERS, Importer
from .models import Import
from .reports import heading_of

_TONES = {"blocked": "warning", "done": "good"}
_PATIENCE = timedelta(seconds=30)


def _status(record: Import) -> Status:
    return Status(record.get_state_display(), _TONES.get(record.state, "active"))


IMPORTS = Listing[Import](
    title=_("Imports"),
    columns=[
        Column(_("File"), str, sort="file_name", link=True),
        Column(_("Kind"), lambda record: IMPORTERS[record.kind].title),
        Column(_("Time"), lambda record: record.at, sort="at"),
        Column(_("Person"), lambda record: str(record.by or _("command"))),
        Column(_("Rows"), lambda record: record.report.get("row_count"), numeric=True),
        Column(_("Status"), _status),
    ],
    order="-at",
    search=["search_text"],
    empty=_("Nothing has been imported yet. Start with one of the buttons above."),
)


@requires(Permission.READ)
def import_list(request: HttpRequest) -> HttpResponse:
    general = (importer for importer in IMPORTERS.values() if not importer.target)
    actions = [Action(_title(i, None), i.url(), i.permission) for i in general]
    return IMPORTS.page(request, services.imports().select_related("by"), actions=actions)


def _importer(kind: str, target_pk: int | None) -> tuple[Importer, Any]:
    importer = IMPORTERS.get(kind)
    if importer is None or (importer.target is None) != (target_pk is None):
        raise Http404
    return importer, importer.target and get_object_or_404(importer.target, pk=target_pk)


def _title(importer: Importer, target: Any) -> str:
    title = _("Import: %(what)s") % {"what": importer.title}
    return f"{title} – {target}" if target else title


@requires(Permission.READ)
def new(request: HttpRequest, kind: str, target_pk: int | None = None) -> HttpResponse:
    importer, target = _importer(kind, target_pk)
    require(user_of(request), importer.permission)
    data = (request.POST, request.FILES) if request.method == "POST" else ()
    form = UploadForm(*data, importer=importer, target=target)
    if form.is_valid():
        try:
            return redirect(
                services.start_import(
                    by=user_of(request),
                    importer=importer,
                    target=target,
                    details=form.typed_details,
                    **form.source,
                )
            )
        except ValidationError as error:
            show_refusal(form, error)
    context = {
        "title": _title(importer, target),
        "introduction": importer.about,
        "form": form,
        "fields": importer.fields_for(target),
        "template_url": importer.url(target, "import_template"),
        "back": importer.back_url(target),
    }
    return render(request, "imports/new.html", context, status=400 if form.errors else 200)


@requires(Permission.READ)
def template(request: HttpRequest, kind: str, target_pk: int | None = None) -> HttpResponse:
    return template_response(*_importer(kind, target_pk), request.GET.get("export", "xlsx"))


def template_response(importer: Importer, target: Any, form: str) -> HttpResponse:
    fields = [field for field in importer.fields_for(target) if field.in_template]
    examples = [[field.example for field in fields]]
    sheet = Sheet(
        importer.title,
        [heading_of(field) for field in fields],
        importer.template_rows(target) if importer.template_rows else examples,
        text_columns=[index for index, field in enumerate(fields) if field.kind in TEXTUAL],
    )
    name = _("%(what)s (template)") % {"what": importer.title}
    return spreadsheet_response([sheet], name=name, form=form)


def _submit(request: HttpRequest, record: Import, form: ReviewForm) -> HttpResponse:
    by, choices, details = user_of(request), form.choices, form.typed_details
    is_as_shown = choices == Choices(**record.choices) and not form.has_new_details
    if "confirm" in request.POST and is_as_shown:
        services.confirm_import(by=by, record=record, version=form.cleaned_data["version"])
        return redirect(record)
    if "confirm" in request.POST:
        messages.warning(request, _("You changed the choices, so look at the new preview first."))
    return redirect(services.revise_import(by=by, record=record, choices=choices, details=details))


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(services.imports(), pk=pk)
    importer, target = IMPORTERS[record.kind], services.target_of(record)
    is_draft = record.state != Import.State.DONE
    may_act = is_draft and may(request.user, importer.permission)
    form = None
    if may_act and not record.is_working and (target or not importer.target):
        form = ReviewForm(
            request.POST if request.method == "POST" else None,
            initial={"version": services.version_of(record)},
            record=record,
            importer=importer,
            target=target,
        )
        try:
            if form.is_valid():
                return _submit(request, record, form)
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
            return redirect(record)
    actions = [Action(_("Original file"), reverse("import_original", args=[pk]))]
    if form is not None:
        actions.append(Action(_("Another file"), importer.url(target)))
    if may_act:
        actions.append(Action(_("Discard"), reverse("import_discard", args=[pk]), posts=True))
    if not is_draft:
        result = record.report["url"] or importer.back_url(target)
        actions.append(Action(_("Show the result"), result, primary=True))
    context = {
        "title": _title(importer, target),
        "status": _status(record),
        "import": record,
        "report": record.report,
        "rows": [
            (row["row"], zip(row["shown"], record.report["headings"], strict=True))
            for row in record.report.get("rows", ())
        ],
        "form": form,
        "facts": [
            (_("File"), record.file_name),
            (_("Time"), record.at),
            (_("Person"), str(record.by or _("command"))),
            ("SHA-256", record.original_id),
        ],
        "problems_url": reverse("import_problems", args=[pk]),
        "actions": allowed(request, actions),
        **(_progress(record) if record.is_working else {}),
    }
    status = 400 if form is not None and form.errors else 200
    return render(request, "imports/detail.html", context, status=status)


def _progress(record: Import) -> dict[str, Any]:
    stage, done, total = progress.progress_of(record.pk) or ("", 0, 0)
    is_stalled = not stage and timezone.now() - record.at > _PATIENCE
    return {"import": record, "stage": stage, "done": done, "total": total, "stalled": is_stalled}


@requires(Permission.READ)
def show_progress(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(services.imports(), pk=pk)
    if not record.is_working:
        return HttpResponseClientRefresh()
    return render(request, "imports/progress.html", _progress(record))


@requires(Permission.READ)
@require_POST
def act(request: HttpRequest, pk: int, action: str) -> HttpResponse:
    record = get_object_or_404(services.imports(), pk=pk)
    try:
        if action == "check":
            return redirect(services.revise_import(by=user_of(request), record=record))
        services.discard_import(by=user_of(request), record=record)
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect(record)
    return redirect(IMPORTERS[record.kind].back_url(services.target_of(record)))


def original_response(record: Import) -> HttpResponse:
    content = record.original.content if record.original else record.upload
    return file_response(content, name=record.file_name, media_type=OTHER)


@requires(Permission.READ)
def original(request: HttpRequest, pk: int) -> HttpResponse:
    return original_response(get_object_or_404(services.imports(), pk=pk))


@requires(Permission.READ)
def problems(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(services.imports(), pk=pk)
    headings = [_("Row"), _("Column"), _("Problem")]
    sheet = Sheet(_("Problems"), headings, services.problems_of(record))
    name = f"{sheet.title} {record.file_name}"
    return spreadsheet_response([sheet], name=name, form=request.GET.get("export", "xlsx"))
