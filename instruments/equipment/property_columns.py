"""How a card lists its properties: by label, and with a mark on those that will not be read."""

from collections.abc import Sequence
from typing import Any

from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.lists import Column
from calibration_lab.pages.parts import Action, Status, display
from calibration_lab.people.access import Permission

from .property_review import Reviewer, holder_of
from .wanted_properties import all_wanted


def review_rows(rows: Sequence[Any]) -> None:
    """A listing's `prepare`, for the properties of one card."""
    if rows:
        reviewer = Reviewer(all_wanted(), holder_of(rows[0]))
        for row in rows:
            row.review = reviewer.review(row)


def _warning(row: Any) -> str:
    if not row.review.warning:
        return ""
    mark = (
        Status(_("cannot be read"), "bad") if row.review.is_used else Status(_("unused"), "warning")
    )
    return format_html("{} {}", display(mark), row.review.warning)


def fill_in(route: str, holder: Any) -> Action:
    return Action(_("Fill in"), reverse(route, args=[holder.pk]), Permission.EDIT_REGISTERS)


def reviewed_columns(link: Any) -> list[Column[Any]]:
    return [
        Column(_("Property"), lambda row: row.review.label or row.name, link=link),
        Column(_("Value"), lambda row: row.review.value),
        Column(_("Name in procedures"), lambda row: row.name if row.review.is_used else ""),
        Column(_("Warning"), _warning),
    ]
