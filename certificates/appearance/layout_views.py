"""A layout's page, and its form beside a preview."""

from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration_lab.apart import apart
from calibration_lab.files.http import file_response
from calibration_lab.files.services import PDF
from calibration_lab.laboratory.models import DocumentLanguage
from calibration_lab.pages.forms import form_page
from calibration_lab.pages.parts import Action, facts, record_page, thumbnail
from calibration_lab.people.access import Permission, requires, user_of

from . import layouts
from .layout_forms import LayoutForm, SampleForm, keys_among
from .layout_words import in_words, use_in_words
from .models import MARGIN_LIMITS, CertificateLayout
from .previews import unsaved_pages, unsaved_pdf
from .services import sample_pdf


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    layout = get_object_or_404(CertificateLayout, pk=pk)
    look = layout.look()
    as_printed = CertificateLayout(**{name: getattr(look, name) for name in MARGIN_LIMITS})
    picture = layout.picture if look.picture else None
    return record_page(
        request,
        layout,
        template="certificates/layout.html",
        facts=[
            (_("Used for"), use_in_words(layout)),
            *facts(layout, "style", "colour", "letterhead"),
            (_("Picture"), picture and thumbnail(picture.data_uri(), _("Picture"))),
            *facts(layout, "footer_cs", "footer_en"),
            *facts(as_printed, *MARGIN_LIMITS),
            (
                _("Order of sections"),
                in_words("sections", look.section_order(is_full=look.style == "full")),
            ),
            (_("Columns"), in_words("columns", layout.columns)),
            *facts(layout, "prints_charts", "prints_curve_charts"),
            (_("Own fields"), in_words("own_fields", layout.own_fields)),
        ],
        languages=DocumentLanguage.choices,
        actions=[
            Action(_("Edit"), reverse("layout_edit", args=[pk]), Permission.MANAGE, primary=True),
            Action(_("Copy"), reverse("layout_copy", args=[pk]), Permission.MANAGE),
            Action(_("Delete"), reverse("layout_delete", args=[pk]), Permission.MANAGE),
            Action(_("All layouts"), reverse("appearance")),
        ],
    )


def _form_page(
    request: HttpRequest, title: str, source: CertificateLayout | None, **options: Any
) -> HttpResponse:
    """`source` is the layout that is edited or copied, whose picture stays unless one is sent."""

    def save(form: LayoutForm) -> CertificateLayout:
        copied = {"picture": source.picture} if source and "instance" not in options else {}
        return layouts.save_layout(
            by=user_of(request),
            layout=options.get("instance"),
            values={**form.values, **copied},
            picture=form.cleaned_data["upload"],
            version=form.edited_version,
        )

    return form_page(
        request,
        LayoutForm,
        save,
        title=title,
        back=reverse("appearance"),
        template="certificates/layout_form.html",
        context={
            "sample": SampleForm(request.POST or None),
            "source": source,
            "is_copy": "instance" not in options,
            "lost_upload": request.FILES.get("upload"),
        },
        **options,
    )


@requires(Permission.MANAGE)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    if pk is None:
        return _form_page(request, _("New layout"), None)
    layout = get_object_or_404(CertificateLayout, pk=pk)
    return _form_page(request, f"{_('Edit')}: {layout}", layout, instance=layout)


@requires(Permission.MANAGE)
def copy(request: HttpRequest, pk: int) -> HttpResponse:
    layout = get_object_or_404(CertificateLayout, pk=pk)
    initial = forms.model_to_dict(layout, exclude=["id", "name", "procedures", "customers"])
    return _form_page(request, f"{_('Copy')}: {layout}", layout, initial=initial)


@requires(Permission.MANAGE)
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    layout = get_object_or_404(CertificateLayout, pk=pk)

    def save(form: forms.Form) -> str:
        layouts.delete_layout(by=user_of(request), layout=layout)
        return reverse("appearance")

    return form_page(
        request,
        forms.Form,
        save,
        title=f"{_('Delete')}: {layout}",
        submit=_("Delete"),
        back=layout.get_absolute_url(),
        done=_("The layout has been deleted."),
        context={"introduction": _("Certificates that were issued with it stay as they are.")},
    )


@requires(Permission.READ)
def sample(request: HttpRequest, pk: int) -> HttpResponse:
    layout, form = get_object_or_404(CertificateLayout, pk=pk), SampleForm(request.GET)
    if not form.is_valid():
        return _refusal(request, form)
    content = apart(partial(sample_pdf, by=user_of(request), layout=layout, **form.options))
    return file_response(content, name="sample.pdf", media_type=PDF, inline=True)


def _refusal(request: HttpRequest, *refused: forms.BaseForm) -> HttpResponse:
    problems = [
        f"{field.label}: {str(error).removeprefix(f'{field.label}: ')}"
        for form in refused
        for field in form
        for error in field.errors
    ]
    return render(request, "certificates/layout_preview.html", {"problems": problems})


def _as_edited(request: HttpRequest, form: LayoutForm) -> CertificateLayout:
    layout = CertificateLayout(**form.values)
    if keys := keys_among([request.POST.get("source")]):
        source = get_object_or_404(CertificateLayout, pk=keys[0])
        layout.picture_id = source.picture_id
        layout.pk = None if "is_copy" in request.POST else source.pk
    layout.clean_fields(exclude=["name"])
    return layout


@requires(Permission.MANAGE)
@require_POST
def preview(request: HttpRequest) -> HttpResponse:
    """Saves nothing."""
    form, shown = LayoutForm(request.POST, request.FILES), SampleForm(request.POST)
    form.fields["name"].required = False
    if not (form.is_valid() and shown.is_valid()):
        return _refusal(request, form, shown)
    context: dict[str, Any]
    try:
        layout = _as_edited(request, form)
        options = {"layout": layout, "picture": form.cleaned_data["upload"], **shown.options}
        if "as_pdf" in request.POST:
            content = apart(partial(unsaved_pdf, by=user_of(request), **options))
            return file_response(content, name="sample.pdf", media_type=PDF, inline=True)
        pages = apart(partial(unsaved_pages, by=user_of(request), **options))
        context = {"pages": pages, "rivalry": layouts.rivalry(layout)}
    except ValidationError as refusal:
        context = {"problems": refusal.messages}
    return render(request, "certificates/layout_preview.html", context)
