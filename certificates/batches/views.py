from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from budgets.runs.models import Run
from budgets.runs.workflow import is_other_person
from calibration_lab.pages.forms import form_page
from calibration_lab.people.access import Permission, requires, user_of
from calibration_lab.people.forms import OwnPasswordForm
from calibration_lab.people.models import User
from calibration_lab.people.services import confirm_password

from ..models import Certificate
from . import services
from .models import Batch, Review


class ReviewsField(forms.ModelMultipleChoiceField[Review]):
    def label_from_instance(self, review: Review) -> str:
        return ", ".join(str(part) for part in (review.run, review.run.equipment.customer) if part)


class BatchForm(OwnPasswordForm):
    reviews = ReviewsField(
        Review.objects.none(),
        label=_("Runs that you have reviewed"),
        widget=forms.CheckboxSelectMultiple,
    )
    field_order = ["reviews"]

    def __init__(self, *args: Any, by: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["reviews"]
        field.queryset = field.initial = services.reviews_by(by)


@requires(Permission.MANAGE)
@require_POST
def mark(request: HttpRequest, pk: int) -> HttpResponse:
    """Goes on to the next run that this manager may review, or else to the approval."""
    by, run = user_of(request), get_object_or_404(Run, pk=pk)
    try:
        services.mark_reviewed(by=by, run=run, fingerprint=request.POST.get("fingerprint", ""))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect(run)
    messages.success(request, _("Marked as reviewed: %(run)s") % {"run": run})
    others = Run.objects.filter(state=Run.State.SUBMITTED).exclude(reviews__by=by)
    waiting = others.order_by("submitted_at").defer("frozen")
    return redirect(next((one for one in waiting if is_other_person(by, one)), "batch_new"))


@requires(Permission.MANAGE)
def approve(request: HttpRequest) -> HttpResponse:
    by = user_of(request)

    def save(form: BatchForm) -> Batch:
        confirm_password(user=by, password=form.cleaned_data["password"])
        seen = {review.run: review.fingerprint for review in form.cleaned_data["reviews"]}
        return services.approve_together(by=by, fingerprints=seen)

    about = _(
        "Mark runs as reviewed on their own pages, and approve them here with one password. "
        "A run that has changed since you reviewed it is left out."
    )
    return form_page(
        request,
        BatchForm,
        save,
        title=_("Approve several runs"),
        submit=_("Approve and issue"),
        done=_("The table shows what becomes of each run."),
        template="certificates/batch_form.html",
        context={"introduction": about},
        by=by,
    )


@requires(Permission.READ)
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=pk)
    items = list(batch.items.select_related("run__equipment").defer("run__frozen"))
    issued = {c.run_id: c for c in Certificate.objects.filter(run__in=[i.run_id for i in items])}
    context = {
        "title": _("Approve several runs"),
        "rows": [(item, issued.get(item.run_id)) for item in items],
        "done": sum(not item.is_waiting for item in items),
        "issued": [certificate.pk for certificate in issued.values()],
    }
    return render(request, "certificates/batch.html", context)
