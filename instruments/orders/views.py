from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.files.http import file_response
from calibration_lab.files.services import PDF
from calibration_lab.numbers import format_number
from calibration_lab.pages.forms import ReasonForm, form_page, show_refusal
from calibration_lab.pages.parts import Action, allowed, facts, record_page
from calibration_lab.people.access import Permission, requires, user_of

from ..customers.models import Customer
from ..equipment.specifications import FIGURES, KEYS, methods
from ..removal import removal_page
from . import listings, services
from .forms import (
    ChosenForm,
    CustomerChoiceForm,
    ItemForm,
    ItemFormSet,
    NewItemForm,
    OrderForm,
    ReturnForm,
)
from .models import Order, OrderItem
from .receipt import receipt_pdf

_EDIT = Permission.EDIT_REGISTERS


@requires(Permission.READ)
def order_list(request: HttpRequest) -> HttpResponse:
    new = Action(_("New order"), reverse("order_new"), _EDIT, primary=True)
    return listings.ORDERS.page(request, listings.orders(), actions=[new])


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(listings.orders(), pk=pk)
    items = order.items.select_related("equipment").prefetch_related("equipment__channels")
    actions = [
        Action(_("Receipt"), reverse("order_receipt", args=[pk])),
        Action(_("Edit"), reverse("order_edit", args=[pk]), _EDIT),
    ]
    if order.closed_on is None:
        url, ready = reverse("order_return", args=[pk]), any(item.is_ready for item in items)
        actions.append(Action(_("Return instruments"), url, _EDIT, primary=ready))
    offered = methods()
    shown = [name for name in OrderForm.Meta.fields if name != "next_date_agreed"]
    return record_page(
        request,
        order,
        template="instruments/order.html",
        status=listings.status_of(order),
        facts=[
            *facts(order, "customer", *shown),
            (_("Next date may be printed"), order.next_date_agreed),
            (_("Received by"), order.received_by and str(order.received_by)),
        ],
        items=[(item, item.terms(offered), listings.state_of(item)) for item in items],
        actions=actions,
    )


@requires(Permission.READ)
def receipt(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    return file_response(receipt_pdf(order), name=f"{order}.pdf", media_type=PDF, inline=True)


@requires(_EDIT)
def new(request: HttpRequest) -> HttpResponse:
    chosen = CustomerChoiceForm(request.GET or None)
    if chosen.is_valid():
        return _receive(request, chosen.cleaned_data["customer"])
    add = Action(_("New customer"), reverse("customer_new"), _EDIT)
    context = {"title": _("New order"), "form": chosen, "actions": [add], "back": reverse("orders")}
    return render(request, "calibration_lab/choice.html", context)


def _receive(request: HttpRequest, customer: Customer) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    form = OrderForm(data)
    items: Any = ItemFormSet(
        data, prefix="items", form_kwargs={"customer": customer, "offered": methods()}
    )
    if data is not None and all([form.is_valid(), items.is_valid()]):
        filled = [item for item in items if item.has_changed()]
        try:
            order = services.receive_order(
                by=user_of(request),
                values={**form.values, "customer": customer},
                items=[item.values for item in filled],
            )
        except services.ItemRefused as refusal:
            show_refusal(filled[refusal.position], refusal.cause)
        except ValidationError as error:
            show_refusal(form, error)
        else:
            messages.success(request, _("Received. Print the receipt for the customer."))
            return redirect(order)
    title = _("New order from %(customer)s") % {"customer": customer}
    context = {"title": title, "form": form, "items": items}
    return render(request, "instruments/order_new.html", context, status=400 if data else 200)


@requires(_EDIT)
def usual_terms(request: HttpRequest) -> HttpResponse:
    """The texts for an item's fields, once its instrument or the type of a new one is chosen."""
    chosen, terms = ChosenForm(request.GET), {}
    given = chosen.cleaned_data if chosen.is_valid() else {}
    if equipment := given.get("equipment"):
        terms = services.usual_terms(equipment)
    elif found := given.get("equipment_type"):
        terms = services.usual_terms_of_type(found)
    fields = {"procedure": terms["procedure"]} if "procedure" in terms else {}
    if specification := terms.get("specification"):
        texts = {key: specification.get(key, "") for key in KEYS}
        fields |= {k: format_number(text) if k in FIGURES else text for k, text in texts.items()}
    return JsonResponse({"fields": fields})


@requires(_EDIT)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)

    def save(form: OrderForm) -> Order:
        return services.save_order(
            by=user_of(request), order=order, values=form.values, version=form.edited_version
        )

    return form_page(request, OrderForm, save, instance=order, title=order)


@requires(_EDIT)
def add_item(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)

    def save(form: NewItemForm) -> OrderItem:
        item = OrderItem(order=order)
        return services.save_item(by=user_of(request), item=item, values=form.values)

    return form_page(
        request,
        NewItemForm,
        save,
        customer=order.customer,
        title=_("Another instrument for order %(order)s") % {"order": order},
        back=order.get_absolute_url(),
        offered=methods(),
        template="instruments/order_item.html",
    )


@requires(_EDIT)
def edit_item(request: HttpRequest, pk: int) -> HttpResponse:
    item = get_object_or_404(OrderItem, pk=pk)

    def save(form: ItemForm) -> OrderItem:
        return services.save_item(
            by=user_of(request), item=item, values=form.values, version=form.edited_version
        )

    remove = Action(_("Remove"), reverse("order_item_remove", args=[pk]), _EDIT)
    context = {"actions": allowed(request, [remove] * (item.state == item.State.RECEIVED))}
    return form_page(
        request,
        ItemForm,
        save,
        instance=item,
        offered=methods(),
        title=item,
        template="instruments/order_item.html",
        context=context,
    )


@requires(_EDIT)
def remove_item(request: HttpRequest, pk: int) -> HttpResponse:
    item = get_object_or_404(OrderItem, pk=pk)

    def save(form: ReasonForm) -> Order:
        services.remove_item(by=user_of(request), item=item, **form.cleaned_data)
        return item.order

    return removal_page(request, save, what=item.equipment, source=item.order)


@requires(_EDIT)
def return_items(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)

    def save(form: ReturnForm) -> Order:
        return services.return_items(by=user_of(request), order=order, **form.cleaned_data)

    return form_page(
        request,
        ReturnForm,
        save,
        order=order,
        title=_("Return instruments of order %(order)s") % {"order": order},
        submit=_("Return instruments"),
        back=order.get_absolute_url(),
    )
