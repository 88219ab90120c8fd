"""The limits on the card of equipment or of a type, and the page on which they are entered."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.pages.forms import form_page
from calibration_lab.pages.parts import Action, allowed
from calibration_lab.people.access import Permission, requires, user_of

from .inheritance import ChannelLimits, followed_channel, limits_of, scale_to
from .limit_services import limits_version, set_limits
from .limit_tables import limits_table, read_limits
from .limit_text import band_text, limit_text, values_text
from .models import Channel, Equipment, EquipmentType
from .models.bases import ChannelBase
from .pasted import PastedTableForm


def table_panel(
    request: HttpRequest,
    headings: Sequence[Any],
    rows: Sequence[Sequence[Any]],
    *,
    url: str,
    **context: Any,
) -> str:
    """Rows that are not records, without the columns that are empty. `url` edits them."""
    used = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    edit = Action(_("Edit") if rows else _("Add"), url, Permission.EDIT_REGISTERS)
    shown = {
        "headings": [{"column": {"label": headings[index]}} for index in used],
        "rows": [[(row[index], "", False) for index in used] for row in rows],
        "actions": allowed(request, [edit]),
    }
    return render_to_string("calibration_lab/list_panel.html", {**shown, **context}, request)


def _panel(
    request: HttpRequest, limits: Sequence[tuple[ChannelBase, ChannelLimits]], url: str
) -> str:
    whose = {"": "", "type": _("of the type"), "instrument": _("its own")}
    rows = [
        (
            channel.name,
            values_text(row, channel.unit),
            band_text(row),
            limit_text(row, channel.unit),
            whose[found.of],
            found.source,
        )
        for channel, found in limits
        for row in found.rows
    ]
    headings = [_("Channel"), _("For values"), _("Frequency"), _("Permissible error")]
    headings += [_("Whose limits"), _("Source of the limits")]
    empty = _("Enter the permissible errors, by range and frequency, and runs start with them.")
    return table_panel(request, headings, rows, url=url, title=_("Limits of error"), empty=empty)


def equipment_limits(request: HttpRequest, equipment: Equipment) -> str:
    limits = [(channel, limits_of(channel)) for channel in equipment.channels.all()]
    return _panel(request, limits, reverse("equipment_limits", args=[equipment.pk]))


def type_limits(request: HttpRequest, found: EquipmentType) -> str:
    limits = [(channel, ChannelLimits(channel.limits)) for channel in found.channels.all()]
    return _panel(request, limits, reverse("equipment_type_limits", args=[found.pk]))


def differences_from_the_type(channels: Sequence[Channel]) -> Iterator[str]:
    """Why a channel does not get what its type states."""
    for channel in channels:
        followed, named = followed_channel(channel), {"channel": channel.name_with_unit}
        if followed is None and not channel.limits:
            problem = _(
                "The channel %(channel)s follows none of its type's, so it gets no limits from "
                "the type. Open the channel and choose one, or enter its own limits."
            )
            yield problem % named
        elif followed and not channel.limits and scale_to(channel, followed) is None:
            problem = _(
                "The channel %(channel)s is in another unit or quantity than its type's, "
                "%(other)s, so it gets no limits or points from the type. Enter its own limits."
            )
            yield problem % {**named, "other": followed.name_with_unit}


@requires(Permission.EDIT_REGISTERS)
def edit(request: HttpRequest, pk: int, of_type: bool) -> HttpResponse:
    owner: Any = get_object_or_404(EquipmentType if of_type else Equipment, pk=pk)
    channels = list(owner.channels.all())

    class LimitsForm(PastedTableForm):
        limits_source = owner._meta.get_field("limits_source").formfield()

    def save(form: LimitsForm) -> Any:
        typed = form.cleaned_data
        try:
            limits = read_limits(typed["rows"], channels)
        except ValidationError as error:
            raise ValidationError({"rows": error.messages}) from None
        source, version = typed["limits_source"], typed["version"] or None
        set_limits(by=user_of(request), owner=owner, limits=limits, source=source, version=version)
        return owner

    about = _(
        "One line for each limit, typed or pasted from a spreadsheet. Leave the values or the "
        "frequencies empty where a limit holds for all. Write the limit as the data sheet does: "
        "35 ppm of reading + 0.5 mV + 2 digits."
    )
    if not of_type and owner.equipment_type_id:
        about += " " + _("A channel with limits here takes none from its type.")
    return form_page(
        request,
        LimitsForm,
        save,
        title=f"{_('Limits of error')}: {owner}",
        back=owner.get_absolute_url(),
        context={"introduction": about},
        initial={
            "rows": limits_table(channels),
            "limits_source": owner.limits_source,
            "version": limits_version(owner),
        },
    )
