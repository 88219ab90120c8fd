from datetime import timedelta
from typing import Any

import django_filters
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext

from calibration_lab.database.fields import Fold
from calibration_lab.pages.forms import DateInput, RecordForm, form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, Status, facts, record_page
from calibration_lab.people.access import Permission, requires, user_of
from calibration_lab.people.models import Role, User
from calibration_lab.periods import period_status, valid_on

from ..procedures.models import Procedure, ShownTitle
from ..procedures.offered import offer_by_field
from . import services
from .models import Authorisation

_WARNING = timedelta(days=30)
_GIVES_A_RIGHT = Q(may_perform=True) | Q(may_approve=True)


class AuthorisationForm(RecordForm):
    class Meta:
        model = Authorisation
        fields = [
            "user",
            "procedure",
            "may_perform",
            "may_approve",
            "valid_from",
            "valid_until",
            "basis",
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        procedure: Any = self.fields["procedure"]
        procedure.queryset = Procedure.objects.order_by(ShownTitle())
        offer_by_field(procedure)
        user: Any = self.fields["user"]
        if self.instance._state.adding:
            staff = User.objects.filter(roles__overlap=[Role.TECHNICIAN, Role.MANAGER])
            user.queryset = staff.filter(is_active=True).order_by("full_name")
        else:
            user.disabled, user.queryset = True, User.objects.filter(pk=self.instance.user_id)


def authorisations() -> QuerySet[Authorisation]:
    return Authorisation.objects.select_related("user", "procedure")


def ending_soon() -> QuerySet[Authorisation]:
    """Without those that a later one already follows."""
    today = timezone.localdate()
    later = Authorisation.objects.filter(
        Q(procedure=OuterRef("procedure")) | Q(procedure=None),
        Q(valid_until=None) | Q(valid_until__gt=today + _WARNING),
        user=OuterRef("user"),
        may_perform__gte=OuterRef("may_perform"),
        may_approve__gte=OuterRef("may_approve"),
    )
    ending = authorisations().filter(valid_until__range=(today, today + _WARNING))
    return ending.filter(_GIVES_A_RIGHT, ~Exists(later), user__is_active=True).order_by(
        "valid_until"
    )


def status_of(authorisation: Authorisation) -> Status:
    if not (authorisation.may_perform or authorisation.may_approve):
        return Status(pgettext("authorisation", "revoked"), "bad")
    return period_status(authorisation)


class AuthorisationFilter(django_filters.FilterSet):
    procedure = django_filters.ModelChoiceFilter(
        label=_("Procedure"),
        queryset=Procedure.objects.order_by(ShownTitle()),
        method=lambda rows, name, chosen: rows.filter(Q(procedure=chosen) | Q(procedure=None)),
    )
    day = django_filters.DateFilter(
        label=_("Valid on"),
        widget=DateInput,
        method=lambda rows, name, day: valid_on(rows.filter(_GIVES_A_RIGHT), day),
    )


AUTHORISATIONS = Listing[Authorisation](
    title=_("Authorisations"),
    columns=[
        Column(
            _("Person"),
            lambda a: str(a.user),
            sort="user",
            order_by=Fold("user__full_name"),
            link=True,
        ),
        Column(_("Procedure"), lambda a: a.procedure or _("every procedure")),
        Column(_("May perform"), lambda a: a.may_perform),
        Column(_("May approve"), lambda a: a.may_approve),
        Column(_("Valid from"), lambda a: a.valid_from, sort="valid_from"),
        Column(_("Valid until"), lambda a: a.valid_until, sort="valid_until"),
        Column(_("Status"), status_of),
    ],
    order="user",
    search=["user__search_text"],
    filters=AuthorisationFilter,
    empty=_(
        "No authorisation is recorded, so roles alone decide. From the first one on, everyone "
        "needs one to submit or approve a run."
    ),
)


@requires(Permission.READ)
def authorisation_list(request: HttpRequest) -> HttpResponse:
    new = Action(_("New authorisation"), reverse("authorisation_new"), Permission.MANAGE, True)
    return AUTHORISATIONS.page(request, authorisations(), actions=[new])


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    authorisation = get_object_or_404(authorisations(), pk=pk)
    return record_page(
        request,
        authorisation,
        status=status_of(authorisation),
        facts=[
            *facts(authorisation, *AuthorisationForm.Meta.fields[1:]),
            (_("Granted by"), str(authorisation.granted_by or "")),
        ],
        actions=[Action(_("Edit"), reverse("authorisation_edit", args=[pk]), Permission.MANAGE)],
    )


@requires(Permission.MANAGE)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    authorisation = None if pk is None else get_object_or_404(Authorisation, pk=pk)

    def save(form: AuthorisationForm) -> str:
        services.save_authorisation(
            by=user_of(request),
            authorisation=authorisation,
            values=form.values,
            version=form.edited_version,
        )
        return reverse("authorisations")

    hint = "" if services.is_enforced() else AUTHORISATIONS.empty
    if authorisation:
        hint = _("To end it, give it a last day. To revoke it at once, clear both rights.")
    return form_page(
        request,
        AuthorisationForm,
        save,
        instance=authorisation,
        title=authorisation or _("New authorisation"),
        back=reverse("authorisations"),
        context={"introduction": hint},
    )
