"""The laboratory's own DCCs."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.files.http import file_response
from calibration_lab.pages.forms import form_page
from calibration_lab.pages.parts import Action, facts, record_page
from calibration_lab.people.access import Permission, requires, user_of

from ..views import visible_certificates
from .forms import SettingsForm
from .models import DccSettings
from .services import set_country
from .writing import MEDIA_TYPE


@requires(Permission.SIGNED_IN)
def download(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(visible_certificates(request), pk=pk)
    return file_response(certificate.dcc, name=f"{certificate.number}.xml", media_type=MEDIA_TYPE)


@requires(Permission.READ)
def show_settings(request: HttpRequest) -> HttpResponse:
    settings = DccSettings.current()
    about = _(
        "Every certificate is also issued as a machine-readable DCC, which must state the "
        "laboratory's country."
    )
    return record_page(
        request,
        settings,
        template="certificates/proof/settings.html",
        introduction=about,
        facts=facts(settings, "country"),
        actions=[Action(_("Edit"), reverse("dcc_settings_edit"), Permission.ADMINISTER)],
    )


@requires(Permission.ADMINISTER)
def edit_settings(request: HttpRequest) -> HttpResponse:
    def save(form: SettingsForm) -> str:
        set_country(by=user_of(request), **form.cleaned_data)
        return reverse("dcc_settings")

    return form_page(
        request,
        SettingsForm,
        save,
        initial={"country": DccSettings.current().country},
        title=_("Digital Calibration Certificate"),
        back=reverse("dcc_settings"),
    )
