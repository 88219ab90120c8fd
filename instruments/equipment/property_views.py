"""The page of a card's properties."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.pages.forms import form_page
from calibration_lab.pages.onward import onward
from calibration_lab.people.access import Permission, requires, user_of

from .models import Equipment, EquipmentType
from .property_sheet import PropertySheet, save_properties


def by_way_of_properties(equipment: Equipment, then: str) -> str:
    """Where new equipment leads: to what procedures ask of it, if anything, and from there on."""
    if not PropertySheet(holder=equipment).offered:
        return then or equipment.get_absolute_url()
    return reverse(
        "equipment_properties", args=[equipment.pk], query={"next": then} if then else {}
    )


@requires(Permission.EDIT_REGISTERS)
def sheet(request: HttpRequest, pk: int, of_type: bool = False) -> HttpResponse:
    holder: Any = get_object_or_404(EquipmentType if of_type else Equipment, pk=pk)
    channels, asked = holder.channels.all(), request.GET.get("channel", "")[:18]
    channel = get_object_or_404(channels, pk=asked) if asked.isdecimal() else None
    everything = "all" in request.GET

    def save(form: PropertySheet) -> Any:
        save_properties(
            by=user_of(request),
            holder=holder,
            channel=channel,
            values=form.values,
            valid_from=form.cleaned_data.get("valid_from"),
        )
        return onward(request) or holder

    return form_page(
        request,
        PropertySheet,
        save,
        title=f"{_('Properties')}: {holder}",
        back=holder.get_absolute_url(),
        template="instruments/properties.html",
        context={
            "channels": channels,
            "channel": channel,
            "everything": everything,
            "skip": onward(request),
        },
        holder=holder,
        channel=channel,
        everything=everything,
    )
