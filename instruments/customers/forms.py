from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.forms import RecordForm
from calibration_lab.people.models import Role, User

from .models import Contact, Customer


class CustomerForm(RecordForm):
    class Meta:
        model = Customer
        fields = [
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
            "notes",
            "is_active",
        ]


class ContactForm(RecordForm):
    class Meta:
        model = Contact
        fields = ["name", "email", "language", "gets_certificates"]


class LoginsForm(forms.Form):
    def __init__(self, *args: Any, customer: Customer, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        free = Q(customer_login=None) | Q(customer_login__customer=customer)
        self.fields["users"] = forms.ModelMultipleChoiceField(
            User.objects.filter(free, roles__contains=[Role.CUSTOMER]).order_by("full_name"),
            label=_("Who sees this customer's instruments and certificates"),
            help_text=_("Listed are users with the customer's role. Add one under Users."),
            initial=list(customer.logins.values_list("user", flat=True)),
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )
