from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.forms import ReasonForm, form_page, show_refusal
from calibration_lab.pages.parts import Action, allowed, facts, record_page
from calibration_lab.people.access import Permission, requires, user_of
from calibration_lab.printing import pdf_page

from ..equipment.models import EquipmentType, OwnField
from ..equipment.own_fields.presentation import own_facts
from ..equipment.own_fields.values import fields_in_use
from ..equipment.specifications import methods
from ..removal import removal_page
from . import listings, services
from .forms import (
    ChosenForm,
    ItemForm,
    ItemFormSet,
    NewItemForm,
    NewOrderForm,
    OrderForm,
    ReturnForm,
)
from .group_forms import GroupForm, GroupFormSet
from .models import Order, OrderItem
from .offers import offer_for_group, offer_for_item
from .receipt import receipt_document

_EDIT = Permission.EDIT_REGISTERS


@requires(Permission.READ)
def order_list(request: HttpRequest) -> HttpResponse:
    new = Action(_("New order"), reverse("order_new"), _EDIT, primary=True)
    return listings.ORDERS.page(request, listings.orders(), actions=[new])


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    rows = OrderItem.objects.select_related("equipment").prefetch_related("equipment__channels")
    orders = Order.objects.select_related("customer").prefetch_related(Prefetch("items", rows))
    order = get_object_or_404(orders, pk=pk)
    items = list(order.items.all())
    actions = [
        Action(_("Receipt"), reverse("order_receipt", args=[pk])),
        Action(_("Edit"), reverse("order_edit", args=[pk]), _EDIT),
    ]
    if order.closed_on is None:
        actions.append(Action(_("Return instruments"), reverse("order_return", args=[pk]), _EDIT))
    offered = methods()
    alike: dict[tuple[Any, ...], list[tuple[OrderItem, Any]]] = {}
    for item in items:
        alike.setdefault(tuple(item.terms(offered)), []).append((item, listings.state_of(item)))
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
            *own_facts(order),
        ],
        alike=list(alike.items()),
        ready=[item for item in items if item.is_ready],
        handing=ReturnForm(order=order),
        actions=actions,
    )


@requires(Permission.READ)
def receipt(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    return pdf_page(request, partial(receipt_document, order))


@requires(_EDIT)
def new(request: HttpRequest) -> HttpResponse:
    """The customer may come in the address."""
    asked = {"customer": request.GET.get("customer", "")[:18]}
    data = request.POST.copy() if request.method == "POST" else None
    if data is not None:
        data.setdefault("customer", asked["customer"])
    form = NewOrderForm(data, initial=asked)
    shared = {"offered": methods(), "own_fields": fields_in_use(OwnField.Of.INSTRUMENT)}
    items = _formset(ItemFormSet, "items", data, customer=form.chosen_customer, **shared)
    groups = _formset(GroupFormSet, "groups", data, **shared)
    sent = [formset for formset in (items, groups) if formset.is_bound]
    is_valid = data is not None and all([part.is_valid() for part in (form, *sent)])  # noqa: C419
    if is_valid and (order := _receive(request, form, _filled(items), _filled(groups))):
        messages.success(request, _("Received. Print the receipt for the customer."))
        return redirect(order)
    context = {
        "title": _("New order"),
        "form": form,
        "items": items,
        "groups": groups,
        "has_items": bool(_filled(items)),
    }
    return render(request, "instruments/order_new.html", context, status=400 if data else 200)


def _formset(formset_class: Any, prefix: str, data: Any, **form_kwargs: Any) -> Any:
    """A request may have only items, or only groups."""
    is_sent = data is not None and f"{prefix}-TOTAL_FORMS" in data
    return formset_class(data if is_sent else None, prefix=prefix, form_kwargs=form_kwargs)


def _filled(formset: Any) -> list[Any]:
    return [form for form in formset if form.is_bound and form.has_changed()]


def _receive(
    request: HttpRequest, form: NewOrderForm, items: list[NewItemForm], groups: list[GroupForm]
) -> Order | None:
    try:
        return services.receive_order(
            by=user_of(request),
            values=form.values,
            items=[item.values for item in items],
            groups=[group.values for group in groups],
        )
    except services.GroupRefused as refusal:
        groups[refusal.position].show_refusal(refusal.cause)
    except services.ItemRefused as refusal:
        show_refusal(items[refusal.position], refusal.cause)
    except ValidationError as error:
        show_refusal(form, error)
    return None


@requires(_EDIT)
def usual_terms(request: HttpRequest) -> HttpResponse:
    """What to offer for an item or a group. A list of serial numbers is too long for an address."""
    asked = request.POST or request.GET
    chosen = ChosenForm(asked)
    given = chosen.cleaned_data if chosen.is_valid() else {}
    if "serial_numbers" in asked:
        found = given.get("equipment_type")
        if found is None and (model := asked.get("model", "").strip()):
            found = EquipmentType(model=model)
        return JsonResponse(offer_for_group(asked["serial_numbers"], given.get("customer"), found))
    return JsonResponse(offer_for_item(given.get("equipment"), given.get("equipment_type")))


@requires(_EDIT)
def add_group(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    return form_page(
        request,
        GroupForm,
        lambda form: services.add_group(by=user_of(request), order=order, values=form.values),
        title=_("More instruments for order %(order)s") % {"order": order},
        back=order.get_absolute_url(),
        offered=methods(),
        own_fields=fields_in_use(OwnField.Of.INSTRUMENT),
        template="instruments/order_group.html",
        context={"customer": order.customer},
    )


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
        own_fields=fields_in_use(OwnField.Of.INSTRUMENT),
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
    context = {"actions": allowed(request, [remove] if item.state == item.State.RECEIVED else [])}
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
