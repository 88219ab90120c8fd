"""Importing a list of customers."""

from collections import defaultdict
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration_lab.imports.importers import Batch, Importer
from calibration_lab.laboratory.models import DocumentLanguage
from calibration_lab.people.access import Permission
from calibration_lab.tables.fields import Field, Kind, fold, words
from calibration_lab.tables.table import Row

from ..customers.countries import country_code
from ..customers.models import Customer
from ..customers.services import save_customer
from .differences import described, differences

_LANGUAGES = {"cs": "cz, česky, český", "en": "anglicky, anglický", "cs+en": "cz+en, both, oba"}
_ADDRESS_PARTS = ("street", "postcode", "city", "country")


def _text(name: str, label: Any, synonyms: str, longest: int, **options: Any) -> Field:
    return Field(name, label, synonyms=words(synonyms), max_length=longest, **options)


FIELDS = [
    _text(
        "name",
        gettext_lazy("Name"),
        "název, název zákazníka, název firmy, obchodní jméno, obchodní firma, "
        "customer name, company "
        "name, zákazník, customer, firma, company, odběratel, společnost, client, jméno",
        300,
        required=True,
        example=gettext_lazy("Sample Refinery Ltd"),
    ),
    _text(
        "address",
        gettext_lazy("Address"),
        "adresa, sídlo, adresa sídla, fakturační adresa",
        500,
        kind=Kind.LINES,
        example="Vzorová 1, 100 00 Praha",
    ),
    _text(
        "street",
        gettext_lazy("Street"),
        "ulice a číslo, ulice a č. p.",
        200,
        in_template=False,
        about=gettext_lazy("With the next two, instead of the address."),
    ),
    _text(
        "postcode", gettext_lazy("Postcode"), "postal code, zip, zip code", 20, in_template=False
    ),
    _text("city", gettext_lazy("Town"), "obec, město", 150, in_template=False),
    _text(
        "country",
        gettext_lazy("Country"),
        "stát, země, kód země, kód státu, country code",
        100,
        example="CZ",
        about=gettext_lazy("Its name or its two-letter code."),
    ),
    _text(
        "registration_number",
        gettext_lazy("Company number"),
        "IČO, IČ, identifikační číslo, company id, company no, reg no",
        30,
        kind=Kind.CODE,
        example="00000001",
    ),
    _text(
        "vat_number",
        gettext_lazy("VAT number"),
        "IČ DPH, daňové identifikační číslo, VAT, VAT no, VAT ID, VAT reg no, "
        "VAT registration number, VATIN, tax ID",
        30,
        kind=Kind.CODE,
        example="CZ00000001",
    ),
    _text("contact_person", gettext_lazy("Contact person"), "kontakt, contact", 200),
    _text("email", gettext_lazy("E-mail"), "mail, e-mail address, e-mailová adresa", 254),
    _text("phone", gettext_lazy("Telephone"), "tel, phone number, mobil", 50, kind=Kind.CODE),
    Field(
        "certificate_language",
        gettext_lazy("Language of certificates"),
        Kind.CHOICE,
        words("jazyk, language"),
        options={x.value: [x.label, *words(_LANGUAGES[x])] for x in DocumentLanguage},
        about="cs, en, cs+en",
    ),
    _text("external_id", gettext_lazy("External identifier"), "externí id", 100, kind=Kind.CODE),
    _text("notes", gettext_lazy("Notes"), "poznámka, pozn, note, remarks", 5000, kind=Kind.LINES),
]


def _company_number(text: str) -> str:
    """Excel drops the leading zeros of a Czech IČO."""
    return fold(text).lstrip("0")


class CustomerIndex:
    """All customers by name, whatever its case, accents and punctuation."""

    def __init__(self) -> None:
        self._by_name: defaultdict[str, dict[int, Customer]] = defaultdict(dict)
        self._by_external_id: dict[str, Customer] = {}
        for customer in Customer.objects.order_by("pk"):
            self.add(customer)

    def add(self, customer: Customer) -> None:
        self._by_name[fold(customer.name)][customer.pk] = customer
        if customer.external_id:
            self._by_external_id[customer.external_id] = customer

    def named(self, name: str) -> list[Customer]:
        """Of namesakes, those spelled exactly so, and then the active ones."""
        found = list(self._by_name.get(fold(name), {}).values())
        found = [customer for customer in found if customer.name == name] or found
        return [customer for customer in found if customer.is_active] or found

    def find(self, values: dict[str, Any]) -> Customer | None:
        if known := self._by_external_id.get(values.get("external_id", "")):
            return known
        number = _company_number(values.get("registration_number", ""))
        found = [
            customer
            for customer in self._by_name.get(fold(values["name"]), {}).values()
            if not (customer.external_id and "external_id" in values)
            and (not number or _company_number(customer.registration_number) in ("", number))
        ]
        if len(found) > 1:
            address = fold(values.get("address", ""))
            found = [customer for customer in found if fold(customer.address) == address] or found
        if len(found) > 1:
            problem = _("Several customers have this name. Add the company number or the address.")
            raise ValidationError({"name": problem})
        return found[0] if found else None


def _values(row: Row) -> dict[str, Any]:
    values = {name: value for name, value in row.values.items() if name not in _ADDRESS_PARTS}
    town = f"{row['postcode']} {row['city']}".strip()
    lines = [line for line in (row["address"], row["street"], town) if line]
    values["country"] = country_code(row["country"])
    if lines and row["country"] and not values["country"]:
        lines.append(row["country"])
    values["address"] = "\n".join(lines)
    return {name: value for name, value in values.items() if value}


def _changes(customer: Customer, values: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    """A name, an address or a number that is only written another way is no change."""
    same: dict[str, Any] = {
        "name": fold,
        "address": fold,
        "vat_number": fold,
        "registration_number": _company_number,
    }
    return {
        name: (old, new)
        for name, (old, new) in differences(vars(customer), values).items()
        if name not in same or same[name](old) != same[name](new)
    }


def _note_unknown_countries(batch: Batch) -> None:
    named = dict.fromkeys(row["country"] for row in batch.rows if row["country"])
    if unknown := [name for name in named if not country_code(name)]:
        note = _(
            "These are not recognised as one country, and are only added to the row's address: "
            "%(names)s. A two-letter code, such as CZ or SK, sets the country."
        )
        batch.note(note % {"names": "; ".join(unknown[:20])})


def save(batch: Batch) -> None:
    _note_unknown_countries(batch)
    index, rows_of = CustomerIndex(), dict[int, int]()
    for row in batch.each():
        with batch.checking(row):
            values = _values(row)
            customer = index.find(values)
            if customer is None:
                customer = save_customer(by=batch.by, values=values)
                batch.created += 1
            elif not (changed := _changes(customer, values)):
                batch.unchanged += 1
            elif customer.pk in rows_of:
                problem = _("Row %(row)s has the same customer with another value here.")
                raise ValidationError(
                    dict.fromkeys(changed, problem % {"row": rows_of[customer.pk]})
                )
            else:
                batch.note_change(customer, described(Customer, changed))
                values = {name: new for name, (_old, new) in changed.items()}
                customer = save_customer(by=batch.by, customer=customer, values=values)
            index.add(customer)
            rows_of.setdefault(customer.pk, row.number)


CUSTOMERS = Importer(
    name="customers",
    title=gettext_lazy("Customers"),
    about=gettext_lazy(
        "One row for each customer. One that is registered already, under the same name, is "
        "brought up to date."
    ),
    permission=Permission.EDIT_REGISTERS,
    fields=FIELDS,
    save=save,
    listed_on="customers",
)
