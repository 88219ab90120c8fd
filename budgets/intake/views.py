from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration_lab.people.access import Permission, requires, user_of
from instruments.orders.models import Order, OrderItem

from ..procedures.models import Procedure, ShownTitle
from ..procedures.offered import measured_by, offer_by_field
from ..runs.models import Run
from ..runs.views import equipment_filled_in
from .brief import brief_html
from .together import start_together


class StartTogetherForm(forms.Form):
    items = forms.ModelMultipleChoiceField(OrderItem.objects.all(), required=False)
    procedure = forms.ModelChoiceField(
        Procedure.objects.filter(is_active=True, versions__state="approved").distinct(),
        empty_label="—",
        required=False,
    )

    def procedure_select(self, item: OrderItem) -> forms.BoundField:
        """With those first that fit the item's instrument."""
        field: Any = self.fields["procedure"]
        field.queryset = field.queryset.order_by(ShownTitle())
        offer_by_field(field, measured_by(item.equipment.channels.all()))
        return self["procedure"]


@requires(Permission.MEASURE)
@require_POST
def start(request: HttpRequest, pk: int) -> HttpResponse:
    order, form = get_object_or_404(Order, pk=pk), StartTogetherForm(request.POST)
    try:
        if not form.is_valid():
            raise ValidationError(_("The order has changed meanwhile. Try again."))
        runs = start_together(by=user_of(request), order=order, **form.cleaned_data)
    except ValidationError as error:
        messages.error(request, " ".join([_("Nothing was started."), *error.messages[:3]]))
        return redirect(order)
    if told := equipment_filled_in(runs[0]):
        messages.success(request, told)
    return redirect(runs[0])


@requires(Permission.READ)
def brief(request: HttpRequest, pk: int) -> HttpResponse:
    return HttpResponse(brief_html(get_object_or_404(Run, pk=pk)))
