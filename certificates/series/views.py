from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calibration_lab.laboratory.models import Laboratory
from calibration_lab.pages.forms import RecordForm, form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, allowed, display, notice
from calibration_lab.people.access import Permission, requires, user_of

from ..numbering import next_place
from . import services
from .models import Continuation

CONTINUATIONS = Listing[Continuation](
    title=_("Numbers set by a manager"),
    order="-id",
    columns=[
        Column(_("Time"), lambda row: row.at),
        Column(_("Person"), lambda row: str(row.by)),
        Column(_("Last number issued here"), lambda row: row.last_sequence or "", numeric=True),
        Column(_("Next number"), lambda row: row.next_sequence, numeric=True),
        Column(_("Reason"), lambda row: row.reason),
    ],
)


class ContinuationForm(RecordForm):
    class Meta:
        model = Continuation
        fields = ["next_sequence", "reason"]


def after_restoring(request: HttpRequest, subject: object) -> str:
    restoration = services.unconfirmed_restoration()
    if restoration is None:
        return ""
    text = _(
        "The records were restored from a backup of %(time)s. Certificates issued after that are "
        "not here, and their numbers would be given out again."
    ) % {"time": display(restoration.backup_made_at)}
    link = format_html('<a href="{}">{}</a>', reverse("series_continue"), _("Set the next number"))
    return notice(format_html("{} {}", text, link), "bad")


@requires(Permission.READ)
def show(request: HttpRequest) -> HttpResponse:
    stated = Continuation.objects.select_related("by").order_by("-pk")
    actions = [Action(_("Set the next number"), reverse("series_continue"), Permission.MANAGE)]
    context = {
        "title": _("Certificate numbers"),
        "actions": allowed(request, actions),
        "facts": [
            (_("Pattern"), Laboratory.current().number_pattern),
            (_("Next number"), next_place(timezone.localdate().year).number),
        ],
        "continuations": CONTINUATIONS.panel(request, stated, title=CONTINUATIONS.title, limit=200),
    }
    return render(request, "certificates/series.html", context)


@requires(Permission.MANAGE)
def set_next(request: HttpRequest) -> HttpResponse:
    def save(form: ContinuationForm) -> Continuation:
        return services.continue_numbers(by=user_of(request), **form.values)

    place = next_place(timezone.localdate().year)
    about = _(
        "The next certificate would be %(number)s. If this year's numbers have been used "
        "elsewhere, before you moved here or after a restored backup was made, enter the first "
        "free one. Once a certificate has it, the numbers before it stay unused for good."
    )
    return form_page(
        request,
        ContinuationForm,
        save,
        title=_("Set the next number"),
        back=reverse("series"),
        context={"introduction": about % {"number": place.number}},
        initial={"next_sequence": place.sequence},
    )
