from functools import partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import format_date
from calibration_lab.pages.choosers import choices_response
from calibration_lab.pages.forms import ReasonForm, form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action
from calibration_lab.people.access import Permission, requires, user_of

from ..pages import TITLE, export_or_page
from . import services
from .forms import CheckForm, PlanForm
from .models import CheckPlan, CheckRecord
from .report import check_report, due_status, interval_text

PLANS = Listing[CheckPlan](
    title=_("Intermediate checks"),
    columns=[
        TITLE,
        Column(_("Equipment"), lambda plan: plan.equipment),
        Column(_("Kind"), lambda plan: plan.get_kind_display(), sort="kind"),
        Column(_("Interval"), interval_text),
        Column(_("Next due"), lambda plan: plan.due_on, sort="due_on"),
        Column(_("Status"), due_status),
    ],
    order="due_on",
    search=["search_text", "equipment__search_text"],
    empty=_("Nothing is planned yet. Plan a check or maintenance for a standard, bath or furnace."),
)


@requires(Permission.READ)
def schedule(request: HttpRequest) -> HttpResponse:
    new = Action(_("Plan a check"), reverse("check_plan_new"), Permission.MEASURE, primary=True)
    return PLANS.page(request, CheckPlan.objects.select_related("equipment"), actions=[new])


@requires(Permission.READ)
def equipment_choices(request: HttpRequest) -> HttpResponse:
    return choices_response(request, services.checkable())


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    plan = get_object_or_404(CheckPlan, pk=pk)
    actions = [
        Action(
            _("Add a record"),
            reverse("check_record_new", args=[pk]),
            Permission.MEASURE,
            primary=True,
        ),
        Action(_("Edit"), reverse("check_plan_edit", args=[pk]), Permission.MEASURE),
    ]
    if failed := plan.records.exclude(recall=None).last():
        actions.append(Action(_("Recall analysis"), reverse("recall", args=[failed.recall])))
    return export_or_page(
        request, plan, partial(check_report, plan), actions=actions, status=due_status(plan)
    )


@requires(Permission.MEASURE)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    plan = None if pk is None else get_object_or_404(CheckPlan, pk=pk)
    return form_page(
        request,
        PlanForm,
        lambda form: services.save_plan(
            by=user_of(request), plan=plan, values=form.values, version=form.edited_version
        ),
        instance=plan,
        initial={} if plan else {"equipment": request.GET.get("equipment", "")[:18]},
        title=plan or _("Plan a check"),
        back=reverse("check_plans"),
    )


@requires(Permission.MEASURE)
def record(request: HttpRequest, pk: int) -> HttpResponse:
    plan = get_object_or_404(CheckPlan, pk=pk)

    def save(form: CheckForm) -> CheckPlan | str:
        passed = form.cleaned_data.get("passed")
        made = services.record_check(
            by=user_of(request), plan=plan, values=form.values, passed=passed
        )
        if made.verdict == CheckRecord.Verdict.WARNING:
            messages.warning(
                request, _("The reading is beyond the warning limit. Repeat the check soon.")
            )
        if made.verdict != services.FAIL:
            return plan
        text = _("The check failed, and %(equipment)s is out of service.")
        messages.error(request, text % {"equipment": plan.equipment})
        return reverse("recall", args=[made.recall]) if made.recall else plan

    consequence = _("A failed check suspends the equipment at once and opens a recall.")
    is_check = plan.kind == CheckPlan.Kind.CHECK
    return form_page(
        request,
        CheckForm,
        save,
        plan=plan,
        title=f"{plan}: {plan.equipment}",
        back=plan.get_absolute_url(),
        context={"introduction": f"{plan.notes} {consequence if is_check else ''}".strip()},
    )


@requires(Permission.MEASURE)
def strike(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(CheckRecord, pk=pk)
    return form_page(
        request,
        ReasonForm,
        lambda form: (
            services.strike_out(by=user_of(request), record=found, **form.cleaned_data).plan
        ),
        title=f"{_('Strike out')}: {found.plan}, {format_date(found.performed_on)}",
        submit=_("Strike out"),
        back=found.plan.get_absolute_url(),
        context={
            "introduction": _(
                "The record stays in the log but no longer counts. Only a manager strikes out a "
                "failed check, and its suspension is ended on the equipment's card."
            )
        },
    )
