"""The list from which every form has a procedure chosen."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.urls import reverse
from django.utils.http import urlencode

from .measurement_fields import field_label, in_order, is_worked
from .models import Laboratory


@dataclass(frozen=True)
class Offer:
    value: str  # What the form is sent.
    code: str
    title: str
    fields: Sequence[str]


class ProcedureSelect(forms.Select):
    """By field, with those that fit the instrument first, and other fields kept back until asked.

    `fitting` holds codes. The page asks for them when the form's `equipment` or `unit` changes,
    or once for the instrument that `about` gives as parameters of the route `procedures_fitting`.
    """

    template_name = "calibration_lab/procedure_select.html"

    def __init__(
        self,
        offers: Sequence[Offer],
        *,
        fitting: Collection[str] = (),
        about: Any = (),
        empty: Any = "—",
    ) -> None:
        super().__init__()
        self.offers, self.fitting = offers, fitting
        self.about, self.empty = about, empty

    def use_required_attribute(self, initial: Any) -> bool:
        return True

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        chosen = next((offer for offer in self.offers if offer.value == str(value)), None)
        own = Laboratory.chosen_fields()
        worked = {f for offer in self.offers for f in offer.fields if is_worked(f, own)}
        if chosen and not worked.intersection(chosen.fields):
            worked.add(chosen.fields[0])
        groups: list[dict[str, Any]] = [
            {
                "label": field_label(field),
                "offers": [offer for offer in self.offers if field in offer.fields],
                "is_worked": field in worked,
            }
            for field in in_order(field for offer in self.offers for field in offer.fields)
        ]
        first = [o for o in self.offers if o.code in self.fitting and worked.intersection(o.fields)]
        shown: list[dict[str, Any]] = [{"offers": first}, *(g for g in groups if g["is_worked"])]
        # One that is listed twice is selected where it comes first.
        selected_in = next((group for group in shown if chosen in group["offers"]), {})
        selected_in["selected"] = chosen
        return {
            "widget": {"name": name, "attrs": self.build_attrs(self.attrs, attrs)},
            "empty": self.empty,
            "groups": shown if first else shown[1:],
            "other_groups": [group for group in groups if not group["is_worked"]],
            "fitting_url": f"{reverse('procedures_fitting')}?{urlencode(self.about)}",
        }
