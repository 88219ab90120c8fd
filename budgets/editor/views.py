from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration_lab.pages.forms import ReasonForm, form_page
from calibration_lab.pages.parts import Action, allowed, facts
from calibration_lab.people.access import Permission, may, require, requires, user_of
from calibration_lab.people.models import User
from calibration_lab.people.services import confirm_password

from ..procedures import exchange, versions
from ..procedures.checks import examine
from ..procedures.library import library_codes, library_definition, library_digest, stored_form
from ..procedures.models import Procedure, ProcedureVersion
from ..procedures.schema import Text
from ..procedures.views import toml_response
from .differences import differences
from .forms import ApproveForm, ImportForm, NewProcedureForm, ReviewForm, SubmitForm
from .pages import State, frame, listed_mistakes, review_url, section_url, trial_context
from .upgrades import upgrade as upgrade  # Released under this module.

MANAGE = Permission.MANAGE


def _version(pk: int) -> ProcedureVersion:
    return get_object_or_404(ProcedureVersion.objects.select_related("procedure"), pk=pk)


@requires(MANAGE)
def new(request: HttpRequest) -> HttpResponse:
    def save(form: NewProcedureForm) -> str:
        values = form.cleaned_data
        title = Text(en=values["title_en"], cs=values["title_cs"])
        draft = versions.create_procedure(
            by=user_of(request), code=values["code"], source=values["source"], title=title
        )
        return section_url(draft, "general")

    return form_page(
        request,
        NewProcedureForm,
        save,
        title=_("New procedure"),
        submit=_("Start the draft"),
        back=reverse("procedures"),
        initial={"source": request.GET.get("source", "")},
    )


@requires(MANAGE)
def import_file(request: HttpRequest) -> HttpResponse:
    def save(form: ImportForm) -> ProcedureVersion:
        content = exchange.from_toml(form.cleaned_data["file"])
        return versions.import_procedure(by=user_of(request), content=content)

    back = reverse("procedures")
    return form_page(
        request, ImportForm, save, title=_("Import a procedure"), submit=_("Import"), back=back
    )


@requires(Permission.READ)
def export(request: HttpRequest, pk: int) -> HttpResponse:
    return toml_response(_version(pk))


def _changes(version: ProcedureVersion) -> dict[str, Any]:
    """From the version before, or for a first version from the library's that it copies."""
    code = version.library_code
    if previous := version.previous():
        title = _("Changes from version %(number)s") % {"number": previous.number}
        return {"changes_title": title, "changes": differences(previous.content, version.content)}
    if code in library_codes() and library_digest(code) == version.library_digest:
        changes = differences(stored_form(library_definition(code)), version.content)
        return {"changes_title": _("Changes from the library's procedure"), "changes": changes}
    return {}


def _review_actions(version: ProcedureVersion) -> list[Action]:
    def action(label: str, name: str, permission: Permission = MANAGE) -> Action:
        return Action(label, reverse(name, args=[version.pk]), permission)

    found = [action(_("Export as TOML"), "procedure_export", Permission.READ)]
    if version.state == State.DRAFT:
        found.append(action(_("Include a shared part or a test"), "procedure_include"))
        found.append(action(_("Discard the draft"), "procedure_discard"))
    if version.state == State.SUBMITTED:
        found.append(action(_("Return to the author"), "procedure_return"))
    return found


@requires(Permission.READ)
def review(request: HttpRequest, pk: int) -> HttpResponse:
    """One version as its approver sees it, with the form for its next step."""
    version, user = _version(pk), user_of(request)
    findings = examine(version.content)
    is_approval = version.state == State.SUBMITTED
    if request.method == "POST":
        require(user, MANAGE)
        is_approval = "password" in request.POST

    def save(form: forms.Form) -> ProcedureVersion:
        values = dict(form.cleaned_data)
        if not is_approval:
            return versions.submit_version(by=user, version=version, **values)
        confirm_password(user=user, password=values.pop("password"))
        return versions.approve_version(by=user, version=version, **values)

    is_own = is_approval and not versions.may_approve(user, version)
    may_act = may(user, MANAGE) and version.state != State.APPROVED and findings.is_ready
    steps = ("submitted_by", "submitted_at", "approved_by", "approved_at", "note")
    in_use = version.procedure.current_version()
    stated = [*facts(version.procedure, "code"), (_("In use"), in_use), *facts(version, *steps)]
    context = {
        **frame(version, findings, "review"),
        **trial_context(findings),
        **_changes(version),
        "facts": [(label, str(v) if isinstance(v, User) else v) for label, v in stated if v],
        "mistakes": listed_mistakes(version, findings),
        "actions": allowed(request, _review_actions(version)),
        "is_own": is_own and may_act,
        "may_act": may_act and not is_own,
    }
    return form_page(
        request,
        ApproveForm if is_approval else SubmitForm,
        save,
        title=str(version),
        submit=_("Approve") if is_approval else _("Send for approval"),
        done=_("Approved. New runs use this version.") if is_approval else _("Sent for approval."),
        template="editor/review.html",
        context=context,
        initial={"fingerprint": version.fingerprint, "note": version.note},
    )


def _with_reason(
    request: HttpRequest, act: Callable[[str], Any], *, title: str, about: str, back: str
) -> HttpResponse:
    return form_page(
        request,
        ReasonForm,
        lambda form: act(form.cleaned_data["reason"]),
        title=title,
        submit=title,
        back=back,
        context={"introduction": about},
    )


@requires(MANAGE)
def send_back(request: HttpRequest, pk: int) -> HttpResponse:
    version = _version(pk)
    return _with_reason(
        request,
        lambda reason: versions.return_version(by=user_of(request), version=version, reason=reason),
        title=_("Return to the author"),
        about=str(version),
        back=review_url(version),
    )


@requires(MANAGE)
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    version = _version(pk)
    about = _("%(version)s will be deleted. Approved versions stay.") % {"version": version}
    return form_page(
        request,
        forms.Form,
        lambda form: versions.discard_draft(by=user_of(request), version=version) or "procedures",
        title=_("Discard the draft"),
        submit=_("Discard the draft"),
        done=_("The draft is discarded."),
        back=review_url(version),
        context={"introduction": about},
    )


@requires(MANAGE)
@require_POST
def revise(request: HttpRequest, pk: int, from_library: bool = False) -> HttpResponse:
    procedure = get_object_or_404(Procedure, pk=pk)
    try:
        draft = versions.revise_procedure(
            by=user_of(request), procedure=procedure, from_library=from_library
        )
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect(procedure)
    return redirect(review_url(draft) if from_library else section_url(draft, "general"))


@requires(MANAGE)
def record_review(request: HttpRequest, pk: int) -> HttpResponse:
    procedure = get_object_or_404(Procedure, pk=pk)
    about = _(
        "You confirm that the method, the limits and every uncertainty term suit this "
        "laboratory's equipment and practice. If anything has to change, make a new version "
        "instead."
    )
    return form_page(
        request,
        ReviewForm,
        lambda form: versions.record_review(
            by=user_of(request), procedure=procedure, **form.cleaned_data
        ),
        title=f"{_('Record a review')}: {procedure}",
        submit=_("Record a review"),
        back=procedure.get_absolute_url(),
        context={"introduction": about},
    )


@requires(MANAGE)
def set_in_use(request: HttpRequest, pk: int, is_active: bool) -> HttpResponse:
    procedure = get_object_or_404(Procedure, pk=pk)
    about = _("A retired procedure starts no new run. Its runs and certificates stay as they are.")
    return _with_reason(
        request,
        lambda reason: versions.set_in_use(
            by=user_of(request), procedure=procedure, is_active=is_active, reason=reason
        ),
        title=_("Put back into use") if is_active else _("Retire the procedure"),
        about=f"{procedure}. {about}",
        back=procedure.get_absolute_url(),
    )
