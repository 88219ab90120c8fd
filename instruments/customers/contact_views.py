from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from calibration_lab.pages.forms import ReasonForm, form_page
from calibration_lab.pages.onward import onward
from calibration_lab.people.access import Permission, requires, user_of

from ..removal import removal_page
from . import services
from .contacts import recipients_of
from .forms import ContactForm
from .models import Contact, Customer


def contacts_panel(request: HttpRequest, customer: Customer) -> str:
    context = {"customer": customer, "recipients": recipients_of(customer).values()}
    return render_to_string("instruments/contacts.html", context, request)


def _form_page(request: HttpRequest, contact: Contact, title: str) -> HttpResponse:
    def save(form: ContactForm) -> Customer | str:
        services.save_contact(
            by=user_of(request), contact=contact, values=form.values, version=form.edited_version
        )
        return onward(request) or contact.customer

    back = onward(request) or contact.customer.get_absolute_url()
    return form_page(request, ContactForm, save, instance=contact, title=title, back=back)


@requires(Permission.EDIT_REGISTERS)
def new(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    return _form_page(request, Contact(customer=customer), f"{_('New contact')}: {customer}")


@requires(Permission.EDIT_REGISTERS)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    contact = get_object_or_404(Contact, pk=pk)
    return _form_page(request, contact, str(contact))


@requires(Permission.EDIT_REGISTERS)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    contact = get_object_or_404(Contact, pk=pk)

    def save(form: ReasonForm) -> Customer:
        services.remove_contact(by=user_of(request), contact=contact, **form.cleaned_data)
        return contact.customer

    return removal_page(request, save, what=contact, source=contact.customer)
