from typing import Any, ClassVar

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.exports import Exported
from calibration_lab.api.operations import operation
from calibration_lab.api.serializers import RecordSerializer, Reference, Serializer
from calibration_lab.api.views import Endpoint, Register
from calibration_lab.database.fields import Fold
from calibration_lab.people.access import Permission
from calibration_lab.people.models import User

from . import services
from .access import visible_to
from .forms import ContactForm, CustomerForm
from .models import Contact, Customer
from .views import CUSTOMERS

_NO_COUNTRY = _("Give the country's two-letter code in capitals, such as CZ or SK.")


class OwnedByCustomer(Endpoint):
    """Lets a customer's login read the rows that `customer_path` leads to its customer from."""

    read_permission = Permission.SIGNED_IN
    customer_path: ClassVar[str] = "customer"

    def visible(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return visible_to(self.request.user, rows, self.customer_path)


class CustomerSerializer(RecordSerializer):
    example = {
        "name": "Vzorové strojírny s.r.o.",
        "address": "Příkladná 1\n100 00 Vzorov",
        "country": "CZ",
        "vat_number": "CZ00000001",
        "email": "metrolog@example.com",
        "external_id": "C-1042",
    }
    for_customers = [
        "id",
        "url",
        "name",
        "address",
        "country",
        "registration_number",
        "vat_number",
        "contact_person",
        "email",
        "phone",
        "certificate_language",
        "wants_reminders",
        "external_id",
        "is_active",
    ]

    logins = serializers.SerializerMethodField(help_text="The users who see its records.")

    class Meta:
        model = Customer
        fields = [*CustomerForm.Meta.fields, "logins"]
        extra_kwargs = {"country": {"error_messages": {"invalid_choice": _NO_COUNTRY}}}

    def get_logins(self, customer: Customer) -> list[int]:
        return sorted(login.user_id for login in customer.logins.all())


class LoginsSerializer(Serializer):
    example = {"users": [5]}

    users = Reference(queryset=User.objects.all(), many=True)


class Customers(OwnedByCustomer, Exported, Register):
    """The laboratory's customers. One is never deleted, only made inactive."""

    queryset = Customer.objects.prefetch_related("logins")
    serializer_class = CustomerSerializer
    write_permission = Permission.EDIT_REGISTERS
    customer_path = ""
    listing = CUSTOMERS
    filters = {
        "is_active": "is_active",
        "registration_number": "registration_number",
        "vat_number": "vat_number",
        "country": "country",
    }
    search = ["search_text"]
    sorts = {"name": Fold("name")}

    def save(self, record: Customer | None, values: dict[str, Any]) -> Customer:
        return services.save_customer(by=self.user, customer=record, values=values)

    @operation("put", "<int:pk>/logins/", Permission.ADMINISTER, request=LoginsSerializer)
    def set_logins(self, request: Request, pk: int) -> Customer:
        """Say which users see this customer's records."""
        customer: Customer = self.get_object()
        services.set_logins(by=self.user, customer=customer, **self.values)
        return customer


class ContactSerializer(RecordSerializer):
    example = {"customer": 1, "name": "Jana Vzorová", "email": "jana@example.com", "language": "cs"}
    fixed = ["customer"]

    class Meta:
        model = Contact
        fields = ["customer", *ContactForm.Meta.fields]


class Contacts(Register):
    """Those to write to at a customer's, beside the customer's own `email`."""

    queryset = Contact.objects.all()
    serializer_class = ContactSerializer
    write_permission = Permission.EDIT_REGISTERS
    filters = {"customer": "customer", "gets_certificates": "gets_certificates"}

    def save(self, record: Contact | None, values: dict[str, Any]) -> Contact:
        contact = record or Contact(customer=values["customer"])
        return services.save_contact(by=self.user, contact=contact, values=values)

    @operation("delete", "<int:pk>/", response=None)
    def destroy(self, request: Request, pk: int) -> None:
        """Remove a contact. The e-mails that it was sent stay on record."""
        services.remove_contact(by=self.user, contact=self.get_object())


ROUTES = {"customers": Customers, "contacts": Contacts}
