"""A dossier's particulars as labels and values. Empty ones are left out when they are printed."""

from datetime import date
from html import unescape
from typing import Any

from babel import Locale
from django.utils.html import strip_tags
from django.utils.safestring import SafeString

from budgets.engine.messages import N_
from budgets.engine.units import compatible
from budgets.procedures.evaluation.kinds import kinds_text
from budgets.procedures.measurement import Device
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.schema import LANGUAGES, Text, joined, worded
from budgets.runs.dossier import Dossier, Party
from budgets.runs.readings_view import Facts, value_facts
from instruments.customers.countries import ends_with_country
from instruments.equipment.kinds import beyond_the_unit

from . import first_wording
from .channels import has_joined_channels, joined_channel_facts
from .naming import naming

PARTS = {
    "body": N_("body"),
    "propeller": N_("propeller"),
    "mounting": N_("mounting"),
    "probe": N_("probe"),
    "indicator": N_("indicator"),
}


def plain_text(value: Any) -> str:
    return unescape(strip_tags(value)) if isinstance(value, SafeString) else str(value)


def _labelled(voice: Voice, *facts: tuple[Text | str, Any]) -> Facts:
    """A label that is no Text is a catalogue message."""
    return [
        (voice.text(label) if isinstance(label, Text) else voice.say(label), value)
        for label, value in facts
    ]


def country_name(code: str) -> Text:
    return Text(**{name: Locale(name).territories.get(code, code) for name in LANGUAGES})


def _name_and_address(party: Party, voice: Voice) -> str:
    """The country is the last line, unless the address ends with it already."""
    lines = f"{party.name}\n{party.address}".strip()
    if not party.country or ends_with_country(party.address, party.country):
        return lines
    return f"{lines}\n{voice.plain(country_name(party.country))}"


def _customer_numbers(dossier: Dossier) -> list[tuple[str, str]]:
    """The laboratory's own are in its letterhead."""
    if dossier.customer is None or first_wording.applies(dossier):
        return []
    return [
        (N_("Company number"), dossier.customer.registration_number),
        (N_("VAT number"), dossier.customer.vat_number),
    ]


def _own_fields(dossier: Dossier, of: str, voice: Voice) -> list[tuple[Text, str]]:
    return [(one.label, voice.text(one.value)) for one in dossier.own_fields if one.of == of]


def next_calibration(dossier: Dossier) -> date | None:
    return dossier.next_calibration if dossier.definition.calibrates_instrument else None


def order_facts(dossier: Dossier, voice: Voice) -> Facts:
    """Those that hold before any work is done."""
    return _labelled(
        voice,
        (N_("Customer"), _name_and_address(dossier.customer or dossier.laboratory, voice)),
        *_customer_numbers(dossier),
        (N_("Order"), dossier.order_reference),
        *_own_fields(dossier, "order", voice),
        (N_("Date of receipt"), voice.day(dossier.received_on)),
    )


def general_facts(dossier: Dossier, voice: Voice) -> Facts:
    names = naming(dossier)
    return order_facts(dossier, voice) + _labelled(
        voice,
        (names.date, voice.day(dossier.calibrated_on)),
        (N_("Next calibration, as agreed"), voice.day(next_calibration(dossier))),
        (names.place, dossier.place or voice.say(N_("at the laboratory"))),
    )


def named_kind(channel: Device) -> Text:
    """Empty where the unit tells it, or nobody has said."""
    return kinds_text([beyond_the_unit(channel.quantity_kind, channel.unit)])


def _channel_facts(dossier: Dossier, voice: Voice) -> list[tuple[str, str]]:
    channels = dossier.measurement.channels

    def by_channel(texts: list[str]) -> str:
        named = zip(channels, texts, strict=True)
        return "\n".join(f"{c.channel_name}: {t}" if c.channel_name else t for c, t in named if t)

    quantity = (N_("Quantity"), by_channel([voice.plain(named_kind(c)) for c in channels]))
    if dossier.definition.item == "sample":
        return [quantity]
    if has_joined_channels(dossier):
        return joined_channel_facts(dossier, voice)
    nominal = by_channel([voice.number(c.nominal_value, c.unit) for c in channels])
    return [
        *([(N_("Nominal value"), nominal)] if nominal else []),
        quantity,
        (
            N_("Measuring range"),
            by_channel([voice.range(c.range_min, c.range_max, c.unit) for c in channels]),
        ),
        (N_("Resolution"), by_channel([voice.number(c.resolution, c.unit) for c in channels])),
    ]


def instrument_facts(dossier: Dossier, voice: Voice) -> Facts:
    instrument, left_out = dossier.instrument, dossier.uncalibrated_channels
    names, parts = naming(dossier), []
    for part in instrument.parts:
        kind = voice.plain(worded(PARTS[part.kind])) if part.kind in PARTS else ""
        number = f" ({part.serial_number})" if part.serial_number else ""
        parts.append(f"{kind}: {part.type}{number}".removeprefix(": "))
    return _labelled(
        voice,
        (names.item, instrument.name),
        (N_("Maker"), instrument.manufacturer),
        (N_("Type"), instrument.type),
        (names.serial_number, instrument.serial_number),
        (names.inventory_number, instrument.inventory_number),
        *_own_fields(dossier, "instrument", voice),
        (N_("Parts"), "\n".join(parts)),
        *_channel_facts(dossier, voice),
        *([(names.left_out, "; ".join(left_out))] if left_out else []),
        (N_("Condition on receipt"), dossier.condition),
    )


def procedure_name(dossier: Dossier) -> Text:
    definition = dossier.definition
    designation = definition.designation.strip()
    title = joined([Text(en=designation), definition.title]) if designation else definition.title
    return worded(
        N_("%(procedure)s, version %(number)s"), procedure=title, number=dossier.procedure_version
    )


def document_followed(dossier: Dossier) -> str:
    return "" if first_wording.applies(dossier) else dossier.definition.source.strip()


def temperature_scale(dossier: Dossier) -> str:
    """Where a result is a temperature, or the instrument measures one."""
    units = {figure.unit for point in dossier.results.points for figure in point.figures.values()}
    units |= {axis.unit for curve in dossier.results.curves for axis in (curve.x, curve.y)}
    units |= {channel.unit for channel in dossier.measurement.channels}
    has_temperatures = any(compatible(unit, "K") for unit in units)
    return "ITS-90" if has_temperatures and not first_wording.applies(dossier) else ""


def reference_facts(dossier: Dossier, voice: Voice) -> Facts:
    return _labelled(
        voice,
        (N_("Document followed"), document_followed(dossier)),
        (N_("Temperature scale"), temperature_scale(dossier)),
    )


def procedure_facts(dossier: Dossier, voice: Voice) -> Facts:
    return [
        (voice.say(N_("Procedure")), voice.text(procedure_name(dossier))),
        *reference_facts(dossier, voice),
        *_labelled(
            voice,
            (N_("Method"), voice.text(dossier.definition.method)),
            (N_("Deviation from the procedure"), dossier.deviation),
            (N_("Data supplied by the customer or another laboratory"), dossier.supplied_data),
        ),
    ]


def method_facts(dossier: Dossier, voice: Voice) -> Facts:
    return [*procedure_facts(dossier, voice), *value_facts(dossier, dossier.results.values, voice)]
