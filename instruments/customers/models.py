from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from calibration_lab.audit.triggers import audited, never_deleted
from calibration_lab.database.fields import Fold, search_field
from calibration_lab.database.records import Identified
from calibration_lab.laboratory.models import DocumentLanguage
from calibration_lab.people.models import User

from .countries import country_choices, ends_with_country


class Customer(Identified):
    name = models.CharField(_("name"), max_length=300)
    address = models.TextField(_("address"), max_length=500, blank=True)
    country = models.CharField(
        _("country"), max_length=2, choices=country_choices, blank=True, default="", db_default=""
    )
    registration_number = models.CharField(_("company number"), max_length=30, blank=True)
    vat_number = models.CharField(
        _("VAT number"), max_length=30, blank=True, default="", db_default=""
    )
    contact_person = models.CharField(_("contact person"), max_length=200, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("telephone"), max_length=50, blank=True)
    certificate_language = models.CharField(
        _("language of certificates"),
        max_length=5,
        choices=DocumentLanguage,
        blank=True,
        help_text=_("Empty for the laboratory's usual one."),
    )
    wants_reminders = models.BooleanField(
        _("gets reminders of due dates by e-mail"), default=False, db_default=False
    )
    notes = models.TextField(_("notes"), max_length=5000, blank=True)
    is_active = models.BooleanField(_("active"), default=True)
    search_text = search_field(
        "name", "address", "registration_number", "vat_number", "contact_person", "external_id"
    )

    class Meta(Identified.Meta):
        verbose_name = _("customer")
        indexes = [
            models.Index(Fold("name"), "id", name="customer_name"),
            models.Index(fields=["registration_number"], name="customer_registration_number"),
            models.Index(fields=["vat_number"], name="customer_vat_number"),
        ]
        triggers = [audited("customers.customer"), *never_deleted()]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customer", args=[self.pk])

    @property
    def postal_address(self) -> str:
        """With the country, in the active language."""
        if not self.country or ends_with_country(self.address, self.country):
            return self.address
        return f"{self.address}\n{self.get_country_display()}".strip()


def named_address(name: str, email: str) -> str:
    return f"{name} <{email}>" if name else email


class Contact(models.Model):
    """Someone to write to at a customer's, beside the customer's own contact person."""

    customer = models.ForeignKey(
        Customer, models.PROTECT, verbose_name=_("customer"), related_name="contacts"
    )
    name = models.CharField(pgettext_lazy("of a person", "name"), max_length=200, blank=True)
    email = models.EmailField(_("e-mail"))
    language = models.CharField(
        _("language of e-mails"),
        max_length=5,
        choices=DocumentLanguage,
        blank=True,
        help_text=_("Empty for the language of the customer's certificates."),
    )
    gets_certificates = models.BooleanField(
        _("gets certificates"),
        default=True,
        help_text=_("While no contact does, they go to the customer's own e-mail address."),
    )

    class Meta:
        verbose_name = _("customer's contact")
        constraints = [
            models.UniqueConstraint(
                "customer",
                Lower("email"),
                name="contact_email",
                violation_error_message=_("The customer has a contact with this address already."),
            )
        ]
        triggers = [audited("customers.customer", "customer_id")]

    def __str__(self) -> str:
        return named_address(self.name, self.email)


class CustomerLogin(models.Model):
    """Whose records a user with the customer's role sees. Without one, they see nobody's."""

    user = models.OneToOneField(
        User, models.PROTECT, verbose_name=_("user"), related_name="customer_login"
    )
    customer = models.ForeignKey(
        Customer, models.PROTECT, verbose_name=_("customer"), related_name="logins"
    )

    class Meta:
        verbose_name = _("customer's login")
        triggers = [audited("customers.customer", "customer_id")]
