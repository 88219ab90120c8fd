from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from budgets.procedures.schema import LANGUAGES, worded
from calibration_lab.files.http import UploadField, file_response
from calibration_lab.files.pictures import SIGNATURE_MM, STAMP_MM, printable_uri
from calibration_lab.files.services import IMAGES, PDF
from calibration_lab.laboratory.models import DocumentLanguage, Laboratory
from calibration_lab.pages.forms import RecordForm, form_page
from calibration_lab.pages.parts import Action, facts, record_page, thumbnail
from calibration_lab.people.access import Permission, requires, user_of

from ..documents.statements import USUAL_WORDING
from . import services
from .layout_words import use_in_words
from .models import STATEMENTS, Appearance, CertificateLayout, Signature

_TEXTS = [f"{name}_{language}" for name in STATEMENTS for language in reversed(LANGUAGES)]


class ImageForm(forms.Form):
    upload = UploadField(label=_("Image (PNG or JPEG)"), accept=IMAGES, required=False)
    remove = forms.BooleanField(label=_("Remove the present image"), required=False)

    def __init__(self, *args: Any, has_image: bool = True, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not has_image:
            del self.fields["remove"]

    @property
    def image(self) -> bytes | None:
        """None to leave the present one, and empty to remove it."""
        return self.cleaned_data["upload"] or (b"" if self.cleaned_data.get("remove") else None)


class AppearanceForm(RecordForm, ImageForm):
    field_order = ["upload", "remove"]

    class Meta:
        model = Appearance
        fields = _TEXTS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.stamp_id:
            del self.fields["remove"]
        self.fields["upload"].label = _("Stamp (PNG or JPEG)")
        for name, template in USUAL_WORDING.items():
            for language in LANGUAGES:
                usual = worded(template).in_language(language)
                self.fields[f"{name}_{language}"].widget.attrs.update(placeholder=usual, rows=2)
        self.fields["item_cs"].help_text = self.fields["reproduction_cs"].help_text = _(
            "Test reports and samples keep the usual wording."
        )


def _thumbnail(label: Any, sha256: str | None, box_mm: tuple[float, float]) -> str:
    return thumbnail(printable_uri(sha256, box_mm), label) if sha256 else ""


def _sample(request: HttpRequest) -> HttpResponse:
    language = request.GET.get("language", "")
    if language not in DocumentLanguage.values:
        language = Laboratory.current().certificate_language
    content = services.sample_pdf(by=user_of(request), language=language)
    return file_response(content, name="sample.pdf", media_type=PDF, inline=True)


@requires(Permission.READ)
def show(request: HttpRequest) -> HttpResponse:
    appearance = Appearance.current()
    return record_page(
        request,
        appearance,
        template="certificates/appearance.html",
        facts=[
            (_("Stamp"), _thumbnail(_("Stamp"), appearance.stamp_id, STAMP_MM)),
            *facts(appearance, *_TEXTS),
        ],
        languages=DocumentLanguage.choices,
        layouts=[(layout, use_in_words(layout)) for layout in CertificateLayout.objects.all()],
        actions=[
            Action(_("New layout"), reverse("layout_new"), Permission.MANAGE, primary=True),
            Action(
                _("Logo and accreditation mark"), reverse("laboratory_edit"), Permission.ADMINISTER
            ),
            Action(_("Edit"), reverse("appearance_edit"), Permission.ADMINISTER),
        ],
    )


@requires(Permission.READ)
def sample(request: HttpRequest) -> HttpResponse:
    return _sample(request)


@requires(Permission.ADMINISTER)
def edit(request: HttpRequest) -> HttpResponse:
    def save(form: AppearanceForm) -> Appearance:
        return services.update_appearance(
            by=user_of(request), values=form.values, stamp=form.image, version=form.edited_version
        )

    if "preview" in request.POST:
        form = AppearanceForm(request.POST, request.FILES, instance=Appearance.current())
        if form.is_valid():
            with transaction.atomic():
                services.update_appearance(
                    by=user_of(request), values=form.values, stamp=form.image
                )
                response = _sample(request)
                transaction.set_rollback(True)
            return response
    return form_page(
        request,
        AppearanceForm,
        save,
        instance=Appearance.current(),
        title=_("Appearance of certificates"),
        template="certificates/appearance_form.html",
        context={"introduction": _("An empty statement keeps the usual wording, shown in grey.")},
    )


@requires(Permission.MEASURE)
def signature(request: HttpRequest) -> HttpResponse:
    def save(form: ImageForm) -> str:
        if form.image is not None:
            services.set_signature(by=user_of(request), image=form.image)
        return reverse("signature")

    present = Signature.objects.filter(user=user_of(request)).first()
    about = _("It is printed on the certificates that you calibrate or approve.")
    shown = format_html(
        "{}<br>{}",
        about,
        _thumbnail(_("Signature"), present.image_id if present else None, SIGNATURE_MM),
    )
    return form_page(
        request,
        ImageForm,
        save,
        title=_("Signature"),
        back=reverse("account"),
        has_image=present is not None,
        context={"introduction": shown},
    )
