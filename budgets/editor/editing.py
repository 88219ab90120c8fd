"""The editor's forms. Every button saves what was typed before it does anything else."""

from copy import deepcopy
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from calibration_lab.people.access import Permission, may, require, requires, user_of

from ..engine.functions import FUNCTIONS
from ..engine.reference import REFERENCE_FUNCTIONS
from ..procedures.checks import examine
from ..procedures.checks.namespace import Namespace
from ..procedures.checks.wellformed import draft_content, usable_part
from ..procedures.models import ProcedureVersion
from ..procedures.shapes import Path, shape_at
from ..procedures.versions import edition, save_draft
from .commands import carry_out, command, parse_command
from .controls import Builder
from .differences import differences
from .pages import frame, further_tests, listed_mistakes, section_url, trial_context
from .sections import Section, section_named, section_of
from .typed import field_name, read_member

# The form's own: its token, its edition and the button.
_OTHER_FIELDS = 3


def _functions() -> list[str]:
    """Each reference function with the units of its arguments and of its result."""
    return [", ".join(FUNCTIONS)] + [
        f"{name}({', '.join(unit or '1' for unit in one.argument_units or ())}) → {one.unit or '1'}"
        for name, one in REFERENCE_FUNCTIONS.items()
    ]


def _page(
    request: HttpRequest,
    version: ProcedureVersion,
    section: Section,
    content: dict[str, Any],
    **extra: Any,
) -> HttpResponse:
    findings = examine(content)
    may_edit = version.state == ProcedureVersion.State.DRAFT and may(
        request.user, Permission.MANAGE
    )
    control, is_too_large = None, False
    if section.slug != "tests":
        control = Builder(content, findings, request.GET.get("open", "")).section(section)
        is_too_large = control.field_count + _OTHER_FIELDS > settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
    context = {
        **frame(version, findings, section.slug),
        "section": section,
        "control": control,
        "is_editable": may_edit and not is_too_large,
        "is_too_large": may_edit and is_too_large,
        "seen": edition(version.content, section.saved_keys),
        "include": command("include"),
        **extra,
    }
    if section.slug == "tests":
        context["tests"] = further_tests(version, findings, section)
        context["add_test"] = command("add", "tests")
    if section.test is not None:
        context["test"] = further_tests(version, findings, section)[section.test]
    if section.kind == "model":
        context["functions"] = _functions()
    if section.slug == "example":
        context |= {**trial_context(findings), "mistakes": listed_mistakes(version, findings)}
    return render(request, "editor/section.html", context, status=409 if extra else 200)


def _has_page(content: dict[str, Any], section: Section) -> bool:
    return section.test is None or section.test < len(content.get("tests", ()))


def _refused(
    request: HttpRequest,
    version: ProcedureVersion,
    section: Section,
    parts: dict[str, Any],
    error: ValidationError,
) -> HttpResponse:
    """Keeps what was typed on the page, beside what is stored."""
    merged = {key: one for key, one in {**version.content, **parts}.items() if one is not None}
    try:
        typed = draft_content(merged)
    except ValidationError:
        typed = version.content
    if not _has_page(typed, section):
        raise Http404
    return _page(
        request,
        version,
        section,
        typed,
        refusal=error.messages,
        changes=differences(version.content, typed),
        seen=request.POST.get("seen", ""),
    )


def _typed(request: HttpRequest, version: ProcedureVersion, section: Section) -> dict[str, Any]:
    """By the section's keys. The list of tests has buttons, but no fields."""
    if section.slug == "tests":
        return {"tests": version.content.get("tests")}
    shape = shape_at(section.path)
    assert shape is not None
    return {
        key: read_member(shape.members[key], (*section.path, key), request.POST)
        for key in section.keys
    }


def _as_parts(version: ProcedureVersion, section: Section, own: dict[str, Any]) -> dict[str, Any]:
    """A test that someone has removed meanwhile is put back, so that the refusal can show it."""
    if section.test is None:
        return own
    tests = list(version.content.get("tests", ()))
    tests += [{"name": ""}] * (section.test + 1 - len(tests))
    changed = {**tests[section.test], **own}
    tests[section.test] = {key: value for key, value in changed.items() if value is not None}
    return {"tests": tests}


def _pressed(
    version: ProcedureVersion, section: Section, own: dict[str, Any], verb: str, path: Path
) -> Path:
    """Carries out a button's command, and returns where to look."""
    if not _has_page(version.content, section):
        return ()
    stored = Namespace(usable_part(version.content)[0], test=section.test).definition
    if path[:2] == section.path:
        path = path[2:]
    target = carry_out(own, verb, path, stored)
    return (*section.path, *target) if target else ()


def _save(request: HttpRequest, version: ProcedureVersion, section: Section) -> HttpResponse:
    require(user_of(request), Permission.MANAGE)
    typed = _typed(request, version, section)
    own, (verb, path) = deepcopy(typed), parse_command(request.POST.get("do", ""))
    target = _pressed(version, section, own, verb, path)
    parts, seen = _as_parts(version, section, own), request.POST.get("seen", "")
    try:
        save_draft(by=user_of(request), version=version, parts=parts, seen=seen)
    except ValidationError as error:
        stored = ProcedureVersion.objects.filter(pk=version.pk).first()
        return _refused(
            request, stored or version, section, _as_parts(version, section, typed), error
        )
    if verb == "go" and path:
        return redirect(section_url(version, str(path[0])))
    if verb == "include":
        query = urlencode({"back": section.slug})
        return redirect(f"{reverse('procedure_include', args=[version.pk])}?{query}")
    if target:
        place, name = section_url(version, section_of(target).slug), field_name(target)
        return redirect(f"{place}?{urlencode({'open': name})}#{name}")
    messages.success(request, _("Saved."))
    return redirect(section_url(version, section.slug))


@requires(Permission.READ)
def edit(request: HttpRequest, pk: int, slug: str) -> HttpResponse:
    """Anyone on the staff may read any version here. Only a manager changes a draft."""
    version = get_object_or_404(ProcedureVersion.objects.select_related("procedure"), pk=pk)
    if (section := section_named(slug)) is None:
        raise Http404
    if request.method == "POST":
        return _save(request, version, section)
    if not _has_page(version.content, section):
        return redirect(section_url(version, "tests"))
    return _page(request, version, section, version.content)
