"""One page on which a manager gives records their kinds of quantity."""

from itertools import groupby
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.pages.forms import form_page
from calibration_lab.people.access import Permission, requires, user_of
from calibration_lab.units import describe_unit
from instruments.equipment.kinds import fitting_kinds, kind_choices
from instruments.standards.models import StandardCertificate

from .unknown_kinds import Unknown, set_kinds, unknown_kinds

_ROWS_ON_A_PAGE = 200


def _choice(label: str, unit: str, empty: str) -> forms.ChoiceField:
    choices = [("", empty), *kind_choices(fitting_kinds(unit))]
    widget = forms.Select({"aria-label": label})
    return forms.ChoiceField(label=label, choices=choices, required=False, widget=widget)


def _rest_of(unit: str) -> str:
    return f"unit-{unit.encode().hex()}"


class KindsForm(forms.Form):
    """A choice for each row, and one for the remaining rows in each unit."""

    def __init__(self, *args: Any, rows: list[Unknown], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.rows = rows
        for row in rows:
            rest = _("All below that are left empty")
            self.fields[_rest_of(row.unit)] = _choice(rest, row.unit, "—")
            empty = _("as its channel") if row.model is StandardCertificate else "—"
            self.fields[row.key] = _choice(f"{row.name} {row.range_text}", row.unit, empty)

    def sections(self) -> list[dict[str, Any]]:
        return [
            {
                "meaning": describe_unit(unit),
                "rest": self[_rest_of(unit)],
                "rows": [(row, self[row.key]) for row in rows],
            }
            for unit, rows in groupby(self.rows, key=lambda row: row.unit)
        ]

    @property
    def kinds(self) -> dict[Unknown, str]:
        found = {}
        for row in self.rows:
            follows_its_channel = row.model is StandardCertificate
            rest = "" if follows_its_channel else self.cleaned_data[_rest_of(row.unit)]
            if kind := self.cleaned_data[row.key] or rest:
                found[row] = kind
        return found


@requires(Permission.MANAGE)
def page(request: HttpRequest) -> HttpResponse:
    def save(form: KindsForm) -> str:
        set_kinds(by=user_of(request), kinds=form.kinds)
        return reverse("unknown_kinds")

    rows = unknown_kinds()
    shown = Paginator(rows, _ROWS_ON_A_PAGE).get_page(request.GET.get("page"))
    # Others may have changed the list since the page was shown.
    sent = [row for row in rows if row.key in request.POST]
    return form_page(
        request,
        KindsForm,
        save,
        rows=sent if request.method == "POST" else list(shown),
        title=_("Kinds of quantity to set"),
        template="budgets/unknown_kinds.html",
        context={"page": shown},
    )
