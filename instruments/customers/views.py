import django_filters
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import Fold
from calibration_lab.pages.choosers import choices_response
from calibration_lab.pages.forms import form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, facts, record_page
from calibration_lab.people.access import Permission, requires, user_of

from . import services
from .countries import country_choices
from .forms import CustomerForm, LoginsForm
from .models import Customer


class CustomerFilter(django_filters.FilterSet):
    active = django_filters.ChoiceFilter(
        "is_active", label=_("Active"), choices=[("True", _("yes")), ("False", _("no"))]
    )
    country = django_filters.ChoiceFilter(label=_("Country"), choices=country_choices)


CUSTOMERS = Listing[Customer](
    title=_("Customers"),
    columns=[
        Column(_("Name"), str, sort="name", order_by=Fold("name"), link=True),
        Column(_("Address"), lambda c: ", ".join(c.address.splitlines())),
        Column(_("Company number"), lambda c: c.registration_number, sort="registration_number"),
        Column(_("Contact person"), lambda c: c.contact_person),
        Column(_("E-mail"), lambda c: c.email),
    ],
    further_export_columns=[
        Column(_("Telephone"), lambda c: c.phone),
        Column(_("Language of certificates"), lambda c: c.get_certificate_language_display()),
        Column(_("External identifier"), lambda c: c.external_id),
        Column(_("Notes"), lambda c: c.notes),
        Column(_("Country"), lambda c: c.get_country_display()),
        Column(_("VAT number"), lambda c: c.vat_number),
    ],
    order="name",
    search=["search_text"],
    filters=CustomerFilter,
    empty=_("There are no customers yet. Add the first with “New customer”."),
)


@requires(Permission.READ)
def customer_list(request: HttpRequest) -> HttpResponse:
    new = Action(_("New customer"), reverse("customer_new"), Permission.EDIT_REGISTERS, True)
    return CUSTOMERS.page(request, Customer.objects.all(), actions=[new])


@requires(Permission.READ)
def choices(request: HttpRequest) -> HttpResponse:
    return choices_response(request, Customer.objects.filter(is_active=True))


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    logins = ", ".join(str(login.user) for login in customer.logins.select_related("user"))
    return record_page(
        request,
        customer,
        facts=[*facts(customer, *CustomerForm.Meta.fields[1:]), (_("Logins"), logins)],
        actions=[
            Action(_("Logins"), reverse("customer_logins", args=[pk]), Permission.ADMINISTER),
            Action(_("Edit"), reverse("customer_edit", args=[pk]), Permission.EDIT_REGISTERS),
        ],
    )


@requires(Permission.EDIT_REGISTERS)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    customer = None if pk is None else get_object_or_404(Customer, pk=pk)

    def save(form: CustomerForm) -> Customer:
        return services.save_customer(
            by=user_of(request), customer=customer, values=form.values, version=form.edited_version
        )

    title, back = customer or _("New customer"), reverse("customers")
    return form_page(request, CustomerForm, save, instance=customer, title=title, back=back)


@requires(Permission.ADMINISTER)
def logins(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)

    def save(form: LoginsForm) -> Customer:
        users = list(form.cleaned_data["users"])
        services.set_logins(by=user_of(request), customer=customer, users=users)
        return customer

    back = customer.get_absolute_url()
    title = f"{_('Logins')}: {customer}"
    return form_page(request, LoginsForm, save, customer=customer, title=title, back=back)
