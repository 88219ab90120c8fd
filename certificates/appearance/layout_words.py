"""What pages call the parts of a layout."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from budgets.procedures.models import Procedure
from instruments.customers.models import Customer
from instruments.equipment.models import OwnField

from .models import CertificateLayout

SECTIONS = {
    "item": _("Instrument or sample"),
    "customer": _("Customer and dates"),
    "approval": _("Signatures and stamp"),
    "method": _("Procedure and conditions"),
    "standards": _("Standards and traceability"),
    "results": _("Results"),
    "conformity": _("Statement of conformity"),
    "charts": _("Charts"),
    "advice": _("Advice"),
    "remarks": _("Remarks"),
}
COLUMNS = {
    "nominal": _("Nominal value"),
    "coverage_factor": _("Coverage factor"),
    "limits": _("Permitted limits"),
    "verdict": _("Verdict"),
    "correction": _("Correction"),
    "share_of_limit": _("Share of the limit"),
    "ratio": _("Test uncertainty ratio (TUR)"),
}
LISTS = ("procedures", "customers", "sections", "columns", "own_fields")


def names_of(name: str, keys: Sequence[Any]) -> dict[Any, Any]:
    """Of the entries of one of a layout's `LISTS`. One that does not exist is missing."""
    if name == "procedures":
        return Procedure.objects.in_bulk(keys, field_name="code")
    if name == "customers":
        return Customer.objects.in_bulk(keys)
    if name == "own_fields":
        return OwnField.objects.in_bulk(keys)
    words = SECTIONS if name == "sections" else COLUMNS
    return {key: words[key] for key in keys if key in words}


def in_words(name: str, keys: Sequence[Any]) -> str:
    names = names_of(name, keys)
    return "; ".join(str(names.get(key, key)) for key in keys)


def use_in_words(layout: CertificateLayout) -> str:
    if not layout.is_active:
        return str(_("not in use"))
    chosen = [in_words(name, getattr(layout, name)) for name in ("procedures", "customers")]
    return " – ".join(filter(None, chosen)) or str(_("all certificates that have no other layout"))
