from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.configuration.mail import mail_is_configured
from calibration_lab.numbers import format_date, format_number, with_unit
from calibration_lab.pages.forms import ReasonForm, RecordForm, form_page
from calibration_lab.pages.parts import Action
from calibration_lab.people.access import Permission, requires, user_of

from ..equipment.models import Equipment
from ..removal import removal_page
from . import extensions, listings, services
from .models import Extension, Use


class UseForm(RecordForm):
    class Meta:
        model = Use
        fields = ["hours", "used_on", "note"]


class ExtensionForm(RecordForm):
    class Meta:
        model = Extension
        fields = ["extended_until", "reason"]


@requires(Permission.READ)
def due_list(request: HttpRequest) -> HttpResponse:
    actions = [
        Action(_("By customer"), reverse("due_by_customer")),
        Action(_("Reminders"), reverse("reminders")),
    ]
    rows = listings.due_rows(listings.days_ahead(request.GET.get("days")))
    return listings.DUE.page(request, rows, actions=actions)


@requires(Permission.READ)
def by_customer(request: HttpRequest) -> HttpResponse:
    return listings.BY_CUSTOMER.page(request, listings.customers_with_due())


@requires(Permission.READ)
def reminders(request: HttpRequest) -> HttpResponse:
    return listings.DIGESTS.page(
        request,
        listings.digests(),
        template="instruments/reminders.html",
        is_on=mail_is_configured(),
    )


@requires(Permission.EDIT_REGISTERS)
def record_use(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_object_or_404(Equipment, pk=pk)

    def save(form: UseForm) -> Equipment:
        services.record_use(by=user_of(request), equipment=equipment, values=form.values)
        return equipment

    title = f"{_('Hours of use')}: {equipment}"
    return form_page(request, UseForm, save, title=title, back=equipment.get_absolute_url())


@requires(Permission.EDIT_REGISTERS)
def remove_use(request: HttpRequest, pk: int) -> HttpResponse:
    use = get_object_or_404(Use, pk=pk)

    def save(form: ReasonForm) -> Equipment:
        services.remove_use(by=user_of(request), use=use, **form.cleaned_data)
        return use.equipment

    what = f"{with_unit(format_number(use.hours), 'h')}, {format_date(use.used_on)}"
    return removal_page(request, save, what=what, source=use.equipment)


@requires(Permission.MANAGE)
def extend(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_object_or_404(Equipment, pk=pk)

    def save(form: ExtensionForm) -> Equipment:
        extensions.extend_due_date(by=user_of(request), equipment=equipment, **form.values)
        return equipment

    about = _("The due date is now %(day)s. The next calibration ends the extension.")
    about %= {"day": format_date(equipment.due_on)}
    introduction = extensions.obstacle(equipment) or f"{about} {extensions.caveat(equipment)}"
    return form_page(
        request,
        ExtensionForm,
        save,
        title=f"{_('Extend the due date')}: {equipment}",
        back=equipment.get_absolute_url(),
        context={"introduction": introduction},
    )
