from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext
from django.views.decorators.http import require_POST

from calibration_lab.pages.forms import form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, Status, facts, record_page
from calibration_lab.people.access import Permission, requires, user_of
from calibration_lab.tables.cells import listed

from ..models import OwnField
from .forms import OwnFieldForm
from .services import MOST_CHOICES, records_with, save_own_field

_MANAGE = Permission.MANAGE


def _status(field: OwnField) -> Status:
    return Status(pgettext("field", "in use"), "good") if field.is_active else Status(_("retired"))


def _choices(field: OwnField, limit: int) -> str:
    return listed([field.worded(choice) for choice in field.choices], limit)


_FIELDS = Listing[OwnField](
    title=_("Own fields"),
    columns=[
        Column(_("Label in Czech"), lambda f: f.label_cs, link=True),
        Column(_("Label in English"), lambda f: f.label_en),
        Column(_("Kind of value"), lambda f: f.get_kind_display()),
        Column(_("Choices"), lambda f: _choices(f, 5)),
        Column(_("Status"), _status),
    ],
    order="position",
)
_EMPTY = {
    OwnField.Of.INSTRUMENT: _("None yet. Add one such as a cost centre or a place of use."),
    OwnField.Of.ORDER: _("None yet. Add one such as a contract's number or date."),
}


@requires(Permission.READ)
def field_list(request: HttpRequest) -> HttpResponse:
    sections = [
        _FIELDS.panel(
            request,
            OwnField.objects.filter(of=of),
            title=of.label,
            empty=empty,
            actions=[Action(_("Add a field"), reverse("own_field_new", query={"of": of}), _MANAGE)],
            limit=1000,
        )
        for of, empty in _EMPTY.items()
    ]
    context = {"title": _FIELDS.title, "sections": sections}
    return render(request, "instruments/own_fields.html", context)


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    field = get_object_or_404(OwnField, pk=pk)
    label, route = (
        (_("Retire the field"), "own_field_retire")
        if field.is_active
        else (_("Use the field again"), "own_field_reinstate")
    )
    return record_page(
        request,
        field,
        status=_status(field),
        facts=[
            *facts(field, "label_cs", "label_en", "of", "kind", "position"),
            (_("Choices"), _choices(field, MOST_CHOICES)),
            (_("Records with a value"), records_with(field).count()),
        ],
        actions=[
            Action(_("Edit"), reverse("own_field_edit", args=[pk]), _MANAGE),
            Action(label, reverse(route, args=[pk]), _MANAGE, posts=True),
        ],
    )


@requires(_MANAGE)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    field = None if pk is None else get_object_or_404(OwnField, pk=pk)

    def save(form: OwnFieldForm) -> str:
        save_own_field(
            by=user_of(request), field=field, values=form.values, version=form.edited_version
        )
        return reverse("own_fields")

    return form_page(
        request,
        OwnFieldForm,
        save,
        instance=field,
        initial={} if field else {"of": request.GET.get("of", OwnField.Of.INSTRUMENT)},
        is_used=field is not None and records_with(field).exists(),
        title=field or _("New own field"),
        back=reverse("own_fields"),
        template="instruments/own_field_form.html",
    )


@requires(_MANAGE)
@require_POST
def set_use(request: HttpRequest, pk: int, is_active: bool) -> HttpResponse:
    field = get_object_or_404(OwnField, pk=pk)
    retired = _("The field is retired. Records keep their values, and certificates leave them out.")
    try:
        save_own_field(by=user_of(request), field=field, values={"is_active": is_active})
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, _("Saved.") if is_active else retired)
    return redirect(field)
