from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.records import record_version
from calibration_lab.numbers import format_number, labelled, with_unit
from calibration_lab.pages.choosers import choices_response
from calibration_lab.pages.forms import ReasonForm, form_page
from calibration_lab.pages.parts import Action, facts, record_page
from calibration_lab.people.access import Permission, may, requires, user_of

from ..detail_pages import DetailPages
from ..limit_views import table_panel, type_limits
from ..listings import EQUIPMENT, channel_listing
from ..models import Equipment, EquipmentType
from ..pasted import PastedTableForm
from ..property_columns import fill_in
from ..services import save_equipment
from ..specifications import Method, limits_text, methods, rule_text
from . import listings, services
from .forms import InstrumentOfTypeForm, MadeTypeForm, TypeChannelForm, TypeForm, TypePropertyForm
from .points import points_table, read_points, shown_values

_EDIT = Permission.EDIT_REGISTERS
_DETAIL_FORMS: dict[str, Any] = {"channel": TypeChannelForm, "property": TypePropertyForm}


@requires(Permission.READ)
def type_list(request: HttpRequest) -> HttpResponse:
    new = Action(_("New type"), reverse("equipment_type_new"), _EDIT, primary=True)
    return listings.TYPES.page(request, listings.types(), actions=[new])


@requires(Permission.READ)
def choices(request: HttpRequest) -> HttpResponse:
    return choices_response(request, EquipmentType.objects.all())


def _details_panel(request: HttpRequest, found: EquipmentType, kind: str) -> str:
    editable = may(request.user, _EDIT)
    listing: Any = listings.type_properties(editable)
    rows: Any = found.properties.select_related("channel")
    if kind == "channel":
        listing, rows = channel_listing(editable and listings.edit_url), found.channels.all()
    add = Action(_("Add"), reverse("equipment_type_detail_new", args=[found.pk, kind]), _EDIT)
    actions = [add] if kind == "channel" else [fill_in("equipment_type_properties", found), add]
    shown = {"title": listing.title, "empty": listing.empty, "actions": actions}
    return str(listing.panel(request, rows, limit=500, **shown))


def _points_panel(request: HttpRequest, found: EquipmentType, method: Method | None) -> str:
    """Points that follow each other and differ only in their value share a line."""
    units = dict(found.channels.values_list("name", "unit"))
    known = method or Method("", "", {}, None, None)
    names = list(dict.fromkeys(name for p in found.points for name in p.get("values", {})))
    lines: list[tuple[list[str], list[str]]] = []
    for point in found.points:
        test, series, values = point.get("test"), point.get("series"), shown_values(point, method)
        cells = [point["channel"], known.tests.get(test, test), known.series.get(series, series)]
        cells += [values.get(name, "") for name in names]
        if not lines or lines[-1][0] != cells:
            lines.append((cells, []))
        unit = "" if test else known.units(units.get(point["channel"], ""))[0]
        lines[-1][1].append(with_unit(format_number(point["nominal"]), unit))
    asked = [known.point_values.get(name) for name in names]
    titles = [labelled(a.title, a.unit) if a else n for n, a in zip(names, asked, strict=True)]
    return table_panel(
        request,
        [_("Channel"), _("Test"), _("Series"), *titles, _("Points")],
        [[*cells, "; ".join(nominals)] for cells, nominals in lines],
        url=reverse("equipment_type_points", args=[found.pk]),
        title=_("Usual points"),
        empty=_("Without them, a run starts with the points of the type's last run."),
    )


@requires(Permission.READ)
def card(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(EquipmentType, pk=pk)
    method = methods().get(found.procedure) if found.procedure else None
    own = found.channels.all()[0].unit
    unit = method.units(own)[1] if method else own
    instruments = EQUIPMENT.panel(
        request,
        found.equipment.select_related("customer").order_by("-pk"),
        title=_("Equipment of this type"),
        more=f"{reverse('equipment_list')}?equipment_type={pk}",
    )
    return record_page(
        request,
        found,
        facts=[
            *facts(found, "name", "manufacturer", "model"),
            *facts(found, "interval_days" if found.interval_days else "interval_months"),
            (_("Usual procedure"), method.title if method else found.procedure),
            (_("Usual specification"), limits_text(found.specification, method, unit)),
            (_("Decision rule"), rule_text(found.specification)),
            *facts(found, "limits_source", "external_id", "notes"),
        ],
        sections=[
            _details_panel(request, found, "channel"),
            type_limits(request, found),
            _points_panel(request, found, method),
            _details_panel(request, found, "property"),
            instruments,
        ],
        actions=[
            Action(
                _("New instrument of this type"),
                reverse("equipment_type_instrument", args=[pk]),
                _EDIT,
                primary=True,
            ),
            Action(_("Edit"), reverse("equipment_type_edit", args=[pk]), _EDIT),
        ],
    )


@requires(_EDIT)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    found = None if pk is None else get_object_or_404(EquipmentType, pk=pk)

    def save(form: TypeForm) -> EquipmentType:
        return services.save_type(
            by=user_of(request),
            equipment_type=found,
            values=form.values,
            channels=form.channels,
            version=form.edited_version,
        )

    actions = []
    if found and not found.equipment.exists():
        actions.append(Action(_("Remove"), reverse("equipment_type_remove", args=[pk]), _EDIT))
    return form_page(
        request,
        TypeForm,
        save,
        instance=found,
        title=found or _("New type"),
        back=reverse("equipment_types"),
        context={"actions": actions},
    )


@requires(_EDIT)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(EquipmentType, pk=pk)

    def save(form: ReasonForm) -> str:
        services.remove_type(by=user_of(request), equipment_type=found, **form.cleaned_data)
        return reverse("equipment_types")

    title, back = f"{_('Remove')}: {found}", found.get_absolute_url()
    return form_page(
        request, ReasonForm, save, title=title, submit=_("Remove"), back=back, done=_("Removed.")
    )


@requires(_EDIT)
def edit_points(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(EquipmentType, pk=pk)
    method = methods().get(found.procedure)

    def save(form: PastedTableForm) -> EquipmentType:
        try:
            points = read_points(form.cleaned_data["rows"], list(found.channels.all()), method)
        except ValidationError as error:
            raise ValidationError({"rows": error.messages}) from None
        version = form.cleaned_data["version"] or None
        return services.save_type(
            by=user_of(request), equipment_type=found, values={"points": points}, version=version
        )

    about = _(
        "One line for each point, in the order of the work, typed or pasted from a spreadsheet. "
        "Name a test only for a side test, such as repeatability."
    )
    return form_page(
        request,
        PastedTableForm,
        save,
        title=f"{_('Usual points')}: {found}",
        back=found.get_absolute_url(),
        context={"introduction": about},
        initial={"rows": points_table(found.points, method), "version": record_version(found)},
    )


@requires(_EDIT)
def new_instrument(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(EquipmentType, pk=pk)

    def save(form: InstrumentOfTypeForm) -> Equipment:
        return save_equipment(by=user_of(request), values={**form.values, "equipment_type": found})

    return form_page(
        request,
        InstrumentOfTypeForm,
        save,
        title=f"{_('New instrument of this type')}: {found}",
        back=found.get_absolute_url(),
        initial={"roles": [Equipment.Role.INSTRUMENT]},
    )


@requires(_EDIT)
def make(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_object_or_404(Equipment, pk=pk)

    def save(form: MadeTypeForm) -> EquipmentType:
        return services.make_type(by=user_of(request), equipment=equipment, values=form.values)

    about = _(
        "The type gets this card's channels, its properties except the drift, and the procedure, "
        "points and specification of its latest run. The card's limits become the type's."
    )
    taken = ("name", "manufacturer", "limits_source")
    return form_page(
        request,
        MadeTypeForm,
        save,
        title=f"{_('Make a type')}: {equipment}",
        back=equipment.get_absolute_url(),
        context={"introduction": about},
        initial={"model": equipment.type, **{name: getattr(equipment, name) for name in taken}},
    )


_DETAILS = DetailPages(
    EquipmentType,
    "equipment_type",
    _DETAIL_FORMS,
    services.save_type_detail,
    services.remove_type_detail,
    "equipment_type_detail_remove",
)


@requires(_EDIT)
def edit_detail(
    request: HttpRequest, pk: int, kind: str, detail_pk: int | None = None
) -> HttpResponse:
    return _DETAILS.editing(request, pk, kind, detail_pk)


@requires(_EDIT)
def remove_detail(request: HttpRequest, pk: int, kind: str, detail_pk: int) -> HttpResponse:
    return _DETAILS.removal(request, pk, kind, detail_pk)
