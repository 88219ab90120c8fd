"""Results that a DCC holds in a form other than D-SI's real numbers."""

from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .quantities import column_of
from .source import Element, text_of

_FRAME = {"measurementResults", "measurementResult", "results", "result", "data", "list"}
_FRAME |= {"quantity", "hybrid"}
_NO_RESULTS = {"name", "description", "usedMethods", "usedSoftware", "measuringEquipments"}
_NO_RESULTS |= {"influenceConditions", "measurementMetaData", "relativeUncertainty"}
_NO_RESULTS |= {"administrativeData", "comment", "document", "Signature"}
_WORDS = {"text", "noQuantity", "charsXMLList", "formula"}


def _forms(holder: Element) -> Iterator[str]:
    """The tags of whatever holds something and was not read as a column."""
    for child in holder:
        if child.tag in _NO_RESULTS or (child.tag == "quantity" and column_of(child)):
            continue
        if child.tag in _FRAME:
            yield from _forms(child)
        elif any(text.strip() for text in child.itertext()):
            yield child.tag
    if (holder.text or "").strip():
        yield "text"


def _listed(forms: Iterator[str]) -> str:
    return ", ".join(list(dict.fromkeys(form[:40] for form in forms))[:5])


def no_tables(root: Element) -> ValidationError:
    if forms := _listed(_forms(root)):
        problem = _(
            "The DCC has results, but in a form that cannot be read here (%(forms)s). Enter the "
            "certificate by hand."
        )
        return ValidationError(problem % {"forms": forms})
    return ValidationError(_("The DCC holds no numeric results."))


def unread_results(root: Element) -> Iterator[str]:
    """Warnings. Remarks and formulas stand beside most tables, and get none."""
    for result in root.iterfind("measurementResults/measurementResult/results/result"):
        if forms := _listed(form for form in _forms(result) if form not in _WORDS):
            warning = _("The result “%(name)s” has a part that cannot be read here (%(forms)s).")
            yield warning % {"name": text_of(result.find("name")) or "–", "forms": forms}
