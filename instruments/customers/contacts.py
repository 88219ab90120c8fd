"""Whom the laboratory may write to at a customer's."""

from dataclasses import dataclass

from .models import Contact, Customer, named_address


@dataclass(frozen=True)
class Recipient:
    """`contact` is None for the contact person on the customer's own card."""

    name: str
    email: str
    language: str
    gets_certificates: bool
    contact: Contact | None = None

    def __str__(self) -> str:
        return named_address(self.name, self.email)


def recipients_of(customer: Customer) -> dict[str, Recipient]:
    """By lower-case address. The customer's own address gets certificates while no contact does,
    unless a contact of that address says otherwise."""
    found = {
        one.email.lower(): Recipient(one.name, one.email, one.language, one.gets_certificates, one)
        for one in Contact.objects.filter(customer=customer).order_by("pk")
    }
    if customer.email and customer.email.lower() not in found:
        stands_in = not any(one.gets_certificates for one in found.values())
        own = Recipient(customer.contact_person, customer.email, "", stands_in)
        found[customer.email.lower()] = own
    return found
