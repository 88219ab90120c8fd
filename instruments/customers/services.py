from collections.abc import Collection, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.database.records import locked, save_record
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import Role, User

from .models import Contact, Customer, CustomerLogin


def save_customer(
    *,
    by: User | None,
    customer: Customer | None = None,
    values: Mapping[str, Any],
    version: str | None = None,
) -> Customer:
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by):
        return save_record(customer or Customer(), values, version=version)


def register_customer(*, by: User | None, values: Mapping[str, Any]) -> Customer:
    """One who is named within another form, in its field `customer_name`."""
    if Customer.objects.filter(name__iexact=values["name"], is_active=True).exists():
        problem = _("A customer of this name is registered already. Choose them from the list.")
        raise ValidationError({"customer_name": problem})
    return save_customer(by=by, values=values)


def save_contact(
    *, by: User | None, contact: Contact, values: Mapping[str, Any], version: str | None = None
) -> Contact:
    """A new one is `Contact(customer=…)`."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by):
        # So that a double click is told of the first contact, instead of colliding with it.
        locked(contact.customer)
        return save_record(contact, values, version=version)


def remove_contact(*, by: User | None, contact: Contact, reason: str = "") -> None:
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by, reason=reason):
        Contact.objects.filter(pk=contact.pk).delete()


def set_logins(*, by: User | None, customer: Customer, users: Collection[User]) -> None:
    require(by, Permission.ADMINISTER)
    with change(by=by):
        customer.logins.exclude(user__in=users).delete()
        for user in users:
            login, _created = CustomerLogin.objects.get_or_create(
                user=user, defaults={"customer": customer}
            )
            if Role.CUSTOMER not in user.roles or login.customer_id != customer.pk:
                raise ValidationError(
                    _("%(user)s is on the staff, or belongs to another customer.") % {"user": user}
                )
