from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import Fold
from calibration_lab.pages.lists import Column, Listing

from ..models import Equipment, EquipmentType, TypeChannel, TypeProperty
from ..property_columns import review_rows, reviewed_columns


def types() -> QuerySet[EquipmentType]:
    own = Equipment.objects.filter(equipment_type=OuterRef("pk")).values("equipment_type")
    return EquipmentType.objects.annotate(count=Subquery(own.annotate(n=Count("pk")).values("n")))


TYPES = Listing[EquipmentType](
    title=_("Catalogue of types"),
    columns=[
        Column(_("Type"), lambda t: t.model, sort="model", order_by=Fold("model"), link=True),
        Column(_("Maker"), lambda t: t.manufacturer, sort="maker", order_by=Fold("manufacturer")),
        Column(_("Name"), lambda t: t.name, sort="name", order_by=Fold("name")),
        Column(_("Interval in months"), lambda t: t.interval_months, numeric=True),
        Column(_("Interval in days"), lambda t: t.interval_days, numeric=True),
        Column(_("Source of the limits"), lambda t: t.limits_source),
        Column(_("In the register"), lambda t: vars(t)["count"] or 0, numeric=True),
    ],
    order="model",
    search=["search_text"],
    empty=_(
        "A type describes a maker's model once, so that the next instrument needs only its serial "
        "number. Add one here, import a table, or make one from an instrument's card."
    ),
)


def edit_url(detail: TypeChannel | TypeProperty) -> str:
    kind = "channel" if isinstance(detail, TypeChannel) else "property"
    return reverse("equipment_type_detail_edit", args=[detail.equipment_type_id, kind, detail.pk])


def type_properties(editable: bool) -> Listing[TypeProperty]:
    columns = [
        *reviewed_columns(editable and edit_url),
        Column(_("Channel"), lambda p: p.channel and p.channel.name),
        Column(_("Note"), lambda p: p.note),
    ]
    empty = _("Record here what budgets need, and is the same for all equipment of the type.")
    return Listing(
        title=_("Properties of the type"),
        columns=columns,
        order="name",
        empty=empty,
        prepare=review_rows,
    )
