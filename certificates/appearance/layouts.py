"""Keeping layouts, and finding the one for a certificate."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.runs.keeping import looked_up
from calibration_lab.audit.changes import change
from calibration_lab.characters import Unfit
from calibration_lab.database.records import hold_lock, save_record
from calibration_lab.files.pictures import store_picture
from calibration_lab.glyphs import first_without_a_font
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..documents.frame import LETTERHEAD_MM
from .layout_words import LISTS, in_words, names_of
from .models import CertificateLayout


def _rank(layout: CertificateLayout) -> tuple[bool, bool]:
    """A customer's layout comes before a procedure's, and one for both before either."""
    return bool(layout.customers), bool(layout.procedures)


@looked_up
def layout_for(code: str, customer_id: int | None) -> CertificateLayout | None:
    fitting = [
        layout
        for layout in CertificateLayout.objects.filter(is_active=True)
        if code in (layout.procedures or [code])
        and customer_id in (layout.customers or [customer_id])
    ]
    return max(fitting, key=_rank, default=None)


def rivalry(layout: CertificateLayout) -> str:
    """Two of one rank for the same certificate would leave the choice to chance."""
    if not layout.is_active:
        return ""
    for other in CertificateLayout.objects.filter(is_active=True).exclude(pk=layout.pk):
        shared = {
            name: [key for key in getattr(layout, name) if key in getattr(other, name)]
            for name in ("procedures", "customers")
            if getattr(layout, name)
        }
        if _rank(other) != _rank(layout) or not all(shared.values()):
            continue
        if not shared:
            problem = _(
                "“%(layout)s” is already used for all certificates. Choose procedures or "
                "customers for one of the two, or take one out of use."
            )
            return problem % {"layout": other}
        problem = _("“%(layout)s” is already used for: %(what)s. Only one layout can be.")
        what = " – ".join(in_words(name, keys) for name, keys in shared.items())
        return problem % {"layout": other, "what": what}
    return ""


def _require_known(values: Mapping[str, Any]) -> None:
    for name in values.keys() & set(LISTS):
        known = names_of(name, values[name])
        for key in values[name]:
            if key not in known:
                raise ValidationError({name: _("There is no such record: %(key)s.") % {"key": key}})


def require_printable(layout: CertificateLayout) -> None:
    """A layout that cannot be printed would block every run that it applies to."""
    for name in ("name", "footer_cs", "footer_en"):
        text = getattr(layout, name)
        if (index := first_without_a_font(text)) is not None:
            raise ValidationError({name: str(Unfit(text, index, has_no_font=True))})
    if layout.letterhead == layout.Letterhead.PICTURE and not layout.picture_id:
        raise ValidationError({"letterhead": _("This letterhead needs a picture.")})


def save_layout(
    *,
    by: User | None,
    layout: CertificateLayout | None = None,
    values: Mapping[str, Any],
    picture: bytes | None = None,
    version: str | None = None,
) -> CertificateLayout:
    """A `picture` of None leaves the present one, and an empty one removes it."""
    require(by, Permission.MANAGE)
    _require_known(values)
    values = {
        name: list(dict.fromkeys(value)) if name in LISTS else value
        for name, value in values.items()
    }
    with change(by=by):
        hold_lock("certificate layouts")
        if picture is not None:
            stored = store_picture(content=picture, box_mm=LETTERHEAD_MM) if picture else None
            values["picture"] = stored
        layout = save_record(layout or CertificateLayout(), values, version=version)
        require_printable(layout)
        if problem := rivalry(layout):
            raise ValidationError(problem)
    return layout


def delete_layout(*, by: User | None, layout: CertificateLayout) -> None:
    require(by, Permission.MANAGE)
    with change(by=by):
        layout.delete()
