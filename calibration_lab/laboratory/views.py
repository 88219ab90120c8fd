from django.conf import settings
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from ..files.pictures import LOGO_MM, printable_uri
from ..numbers import is_czech
from ..pages.forms import form_page
from ..pages.onward import onward
from ..pages.parts import Action, facts, record_page, thumbnail
from ..people.access import Permission, requires, user_of
from ..people.models import Role
from . import services
from .forms import FirstRunForm, LaboratoryForm, MeasurementFieldsForm
from .measurement_fields import field_label, in_order
from .models import Laboratory


@requires(Permission.PUBLIC)
def first_run(request: HttpRequest, token: str) -> HttpResponse:
    if Laboratory.objects.exists() or not constant_time_compare(token, services.first_run_token()):
        raise Http404

    def save(form: FirstRunForm) -> str:
        data, language = form.cleaned_data, "cs" if is_czech() else "en"
        roles = [Role.ADMINISTRATOR, *([Role.TECHNICIAN, Role.MANAGER] * data["measures"])]
        user = services.found_laboratory(
            profile={key: data[key] for key in ("name", "address", "measurement_fields")}
            | {"certificate_language": language},
            administrator={key: data[key] for key in ("username", "full_name")}
            | {"roles": roles, "language": language},
            password=data["password"],
            allows_self_approval=data["works_alone"],
        )
        login(request, user, backend=settings.AUTHENTICATION_BACKENDS[-1])
        return reverse("home")

    title = _("Set up your laboratory")
    done = _("The laboratory is set up. Your user name is “%(name)s”.")
    return form_page(
        request,
        FirstRunForm,
        save,
        title=title,
        submit=_("Create the laboratory"),
        done=done % {"name": request.POST.get("username", "").strip()},
    )


@requires(Permission.READ)
def profile(request: HttpRequest) -> HttpResponse:
    laboratory = Laboratory.current()
    images = [
        (label, thumbnail(printable_uri(file, LOGO_MM), label))
        for label, file in (
            (_("Logo"), laboratory.logo_id),
            (_("Accreditation mark"), laboratory.accreditation_mark_id),
        )
        if file is not None
    ]
    shown = [name for name in LaboratoryForm.Meta.fields[1:] if name != "measurement_fields"]
    worked = "; ".join(map(field_label, in_order(laboratory.measurement_fields))) or _("All fields")
    return record_page(
        request,
        laboratory,
        facts=[*facts(laboratory, *shown), (_("Fields of measurement"), worked), *images],
        actions=[
            Action(
                _("Fields of measurement"), reverse("laboratory_fields"), Permission.EDIT_REGISTERS
            ),
            Action(_("Edit"), reverse("laboratory_edit"), Permission.ADMINISTER),
        ],
    )


@requires(Permission.ADMINISTER)
def edit(request: HttpRequest) -> HttpResponse:
    def save(form: LaboratoryForm) -> Laboratory:
        return services.update_laboratory(
            by=user_of(request), values=form.values, images=form.images, version=form.edited_version
        )

    laboratory = Laboratory.current()
    return form_page(request, LaboratoryForm, save, instance=laboratory, title=_("Laboratory"))


@requires(Permission.EDIT_REGISTERS)
def choose_fields(request: HttpRequest) -> HttpResponse:
    back = onward(request) or reverse("laboratory")

    def save(form: MeasurementFieldsForm) -> str:
        chosen = form.cleaned_data["measurement_fields"]
        services.choose_measurement_fields(by=user_of(request), fields=chosen)
        return back

    return form_page(
        request,
        MeasurementFieldsForm,
        save,
        initial={"measurement_fields": Laboratory.chosen_fields()},
        title=_("Choose your fields of measurement"),
        back=back,
    )
