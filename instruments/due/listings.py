from typing import Any

import django_filters
from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import Fold
from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Status

from ..customers.models import Customer
from ..equipment.listings import due_status
from ..equipment.models import Equipment, OwnField
from ..equipment.own_fields.presentation import SEARCHED, own_columns
from ..orders.models import OrderItem
from .models import Digest, Extension
from .services import DAYS_AHEAD, due_equipment

_FARTHEST = 365
# Days ahead. What was due yesterday is overdue.
_HORIZONS = [
    ("-1", _("overdue only")),
    ("60", _("within 60 days")),
    ("90", _("within 90 days")),
    (str(_FARTHEST), _("within a year")),
]


def days_ahead(asked: str | None) -> int:
    return int(asked) if asked and asked in dict(_HORIZONS) else DAYS_AHEAD


def with_presence(equipment: QuerySet[Equipment]) -> QuerySet[Any]:
    here = OrderItem.objects.filter(equipment=OuterRef("pk"), returned_on=None)
    return equipment.annotate(is_here=Exists(here))


def due_rows(days: int = DAYS_AHEAD) -> QuerySet[Any]:
    return with_presence(due_equipment(days))


def urgency(equipment: Any) -> Status | None:
    """Of a row from `with_presence`."""
    if equipment.failed_on:
        label = _("failed, in the laboratory") if equipment.is_here else _("failed")
        return Status(label, "bad")
    if equipment.is_here:
        return Status(_("in the laboratory"), "active")
    if equipment.due_on is None:
        return None
    days_left = (equipment.due_on - timezone.localdate()).days
    if days_left < 0:
        return Status(_("overdue"), "bad")
    if equipment.due_cause == Equipment.DueCause.NOT_CALIBRATED:
        return due_status(equipment)
    return Status(_("due soon"), "warning") if days_left <= DAYS_AHEAD else None


def _cause(equipment: Equipment) -> Any:
    return equipment.due_cause and equipment.due_cause.label


class DueFilter(django_filters.FilterSet):
    customer = django_filters.ModelChoiceFilter(
        label=_("Customer"), queryset=Customer.objects.all(), widget=Chooser("customer_choices")
    )
    days = django_filters.ChoiceFilter(
        label=_("Due"),
        choices=_HORIZONS,
        empty_label=_("within 30 days"),
        # The view has chosen the rows by it already, since no choice is a limit too.
        method=lambda rows, name, value: rows,
    )


DUE = Listing[Equipment](
    title=_("Due dates"),
    columns=[
        Column(_("Name"), lambda e: e.name, sort="name", order_by=Fold("name"), link=True),
        Column(_("Type"), lambda e: e.type),
        Column(_("Serial number"), lambda e: e.serial_number, sort="serial_number"),
        Column(_("Inventory number"), lambda e: e.inventory_number),
        Column(_("Customer"), lambda e: e.customer),
        Column(_("Last calibrated"), lambda e: e.last_calibrated),
        Column(_("Due date"), lambda e: e.due_on, sort="due_on"),
        Column(_("Due by"), _cause),
        Column(_("Status"), urgency),
    ],
    added_export_columns=lambda: own_columns(OwnField.Of.INSTRUMENT),
    order="due_on",
    search=SEARCHED,
    filters=DueFilter,
    empty=_(
        "Nothing is due within 30 days. An instrument gets a due date from its interval and its "
        "last calibration."
    ),
)


def customers_with_due() -> QuerySet[Any]:
    """Customers with an instrument that is due. The counts are made for the rows shown only."""
    due = due_equipment().filter(customer=OuterRef("pk")).order_by().values("customer")
    late = Q(due_on__lt=timezone.localdate())
    return Customer.objects.filter(Exists(due)).annotate(
        overdue=due.annotate(n=Count("pk", filter=late)).values("n"),
        due=due.annotate(n=Count("pk", filter=~late)).values("n"),
        earliest=due.annotate(day=Min("due_on")).values("day"),
    )


BY_CUSTOMER = Listing[Any](
    title=_("Due dates by customer"),
    columns=[
        Column(
            _("Customer"),
            str,
            sort="name",
            order_by=Fold("name"),
            link=lambda c: f"{reverse('due')}?customer={c.pk}",
        ),
        Column(_("Overdue"), lambda c: c.overdue, numeric=True),
        Column(_("Due within 30 days"), lambda c: c.due, numeric=True),
        Column(_("Earliest due date"), lambda c: c.earliest),
        Column(_("E-mail"), lambda c: c.email),
        Column(_("Gets reminders"), lambda c: c.wants_reminders),
    ],
    order="name",
    search=["search_text"],
    empty=_("No customer has an instrument that is due within 30 days."),
)


def _in_force(extension: Any) -> Status:
    return Status(_("in force"), "active") if extension.is_current else Status(_("ended"))


EXTENSIONS = Listing[Any](
    title=_("Extensions of the due date"),
    columns=[
        Column(_("Date"), lambda e: e.granted_on),
        Column(_("Extended by"), lambda e: str(e.granted_by)),
        Column(_("Original due date"), lambda e: e.was_due_on),
        Column(_("New due date"), lambda e: e.extended_until),
        Column(_("Reason"), lambda e: e.reason),
        Column(_("Status"), _in_force),
    ],
    order="-pk",
)


def extensions() -> QuerySet[Any]:
    later = Extension.objects.filter(equipment=OuterRef("equipment"), pk__gt=OuterRef("pk"))
    is_current = ~Exists(later) & Q(equipment__extended_until__isnull=False)
    rows = Extension.objects.select_related("equipment", "granted_by")
    return rows.annotate(is_current=is_current)


def _delivery(digest: Any) -> Status:
    if digest.is_confirmed:
        return Status(_("sent"), "good")
    if digest.instruments:
        return Status(_("not confirmed; will not be sent again"), "warning")
    return Status(_("refused by the server; will be tried again"), "bad")


DIGESTS = Listing[Any](
    title=_("Reminders"),
    columns=[
        Column(_("When"), lambda d: d.created_at),
        Column(_("E-mail"), lambda d: d.recipient),
        Column(_("Customer"), lambda d: d.customer),
        Column(_("Instruments"), lambda d: d.instruments, numeric=True),
        Column(_("Status"), _delivery),
        Column(_("Note"), lambda d: d.problem),
    ],
    order="-pk",
    empty=_("No reminder has been sent yet."),
)


def digests() -> QuerySet[Any]:
    own = Digest.objects.filter(pk=OuterRef("pk")).annotate(n=Count("reminders"))
    return Digest.objects.select_related("customer").annotate(instruments=own.values("n"))
