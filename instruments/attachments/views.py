from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from calibration_lab.files.http import UploadField, file_response
from calibration_lab.pages.forms import DateInput, ReasonForm, form_page
from calibration_lab.people.access import Permission, requires, user_of

from ..equipment.models import Equipment
from ..removal import removal_page
from . import services
from .models import Attachment


class AttachmentForm(forms.Form):
    file = UploadField(label=_("File"))
    kind = forms.ChoiceField(label=_("Kind"), choices=Attachment.Kind.choices)
    description = forms.CharField(label=_("Description"), max_length=500, required=False)
    calibrated_on = forms.DateField(
        label=_("Date of calibration"),
        required=False,
        widget=DateInput,
        help_text=_("For another laboratory's certificate: the due date is counted from it."),
    )


@requires(Permission.EDIT_REGISTERS)
def add(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_object_or_404(Equipment, pk=pk)

    def save(form: AttachmentForm) -> Equipment:
        values = dict(form.cleaned_data)
        content, name = values.pop("file"), form["file"].data.name
        services.attach(
            by=user_of(request), equipment=equipment, content=content, name=name, **values
        )
        return equipment

    title = _("Attachment for %(equipment)s") % {"equipment": equipment}
    return form_page(request, AttachmentForm, save, title=title, back=equipment.get_absolute_url())


@requires(Permission.READ)
def file(request: HttpRequest, pk: int, small: bool = False) -> HttpResponse:
    attachment = get_object_or_404(Attachment, pk=pk)
    if (stored := attachment.preview if small else attachment.file) is None:
        raise Http404
    return file_response(
        stored.content, name=attachment.name, media_type=stored.media_type, inline=True
    )


@requires(Permission.EDIT_REGISTERS)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    attachment = get_object_or_404(Attachment, pk=pk)

    def save(form: ReasonForm) -> Equipment:
        services.remove_attachment(by=user_of(request), attachment=attachment, **form.cleaned_data)
        return attachment.equipment

    return removal_page(request, save, what=attachment, source=attachment.equipment)
