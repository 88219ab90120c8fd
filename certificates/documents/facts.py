"""A dossier's particulars as labels and values. Empty ones are left out when they are printed."""

from html import unescape
from typing import Any

from django.utils.html import strip_tags
from django.utils.safestring import SafeString

from budgets.engine.messages import N_
from budgets.engine.units import compatible
from budgets.procedures.evaluation.kinds import kinds_text
from budgets.procedures.measurement import Device
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.schema import Text, worded
from budgets.runs.dossier import Dossier
from budgets.runs.readings_view import Facts, value_facts
from instruments.equipment.kinds import beyond_the_unit

from . import first_wording
from .channels import has_joined_channels, joined_channel_facts

PARTS = {
    "body": N_("body"),
    "propeller": N_("propeller"),
    "mounting": N_("mounting"),
    "probe": N_("probe"),
    "indicator": N_("indicator"),
}


def plain_text(value: Any) -> str:
    return unescape(strip_tags(value)) if isinstance(value, SafeString) else str(value)


def _labelled(voice: Voice, *facts: tuple[str, Any]) -> Facts:
    return [(voice.say(label), value) for label, value in facts]


def general_facts(dossier: Dossier, voice: Voice) -> Facts:
    customer = dossier.customer or dossier.laboratory
    return _labelled(
        voice,
        (N_("Customer"), f"{customer.name}\n{customer.address}".strip()),
        (N_("Order"), dossier.order_reference),
        (N_("Date of receipt"), voice.day(dossier.received_on)),
        (N_("Date of calibration"), voice.day(dossier.calibrated_on)),
        (N_("Next calibration, as agreed"), voice.day(dossier.next_calibration)),
        (N_("Place of calibration"), dossier.place or voice.say(N_("at the laboratory"))),
    )


def named_kind(channel: Device) -> Text:
    """Empty where the unit tells it, or nobody has said."""
    return kinds_text([beyond_the_unit(channel.quantity_kind, channel.unit)])


def _channel_facts(dossier: Dossier, voice: Voice) -> list[tuple[str, str]]:
    if has_joined_channels(dossier):
        return joined_channel_facts(dossier, voice)
    channels = dossier.measurement.channels

    def by_channel(texts: list[str]) -> str:
        named = zip(channels, texts, strict=True)
        return "\n".join(f"{c.channel_name}: {t}" if c.channel_name else t for c, t in named if t)

    nominal = by_channel([voice.number(c.nominal_value, c.unit) for c in channels])
    return [
        *([(N_("Nominal value"), nominal)] if nominal else []),
        (N_("Quantity"), by_channel([voice.plain(named_kind(c)) for c in channels])),
        (
            N_("Measuring range"),
            by_channel([voice.range(c.range_min, c.range_max, c.unit) for c in channels]),
        ),
        (N_("Resolution"), by_channel([voice.number(c.resolution, c.unit) for c in channels])),
    ]


def instrument_facts(dossier: Dossier, voice: Voice) -> Facts:
    instrument, left_out = dossier.instrument, dossier.uncalibrated_channels
    parts = []
    for part in instrument.parts:
        kind = voice.plain(worded(PARTS[part.kind])) if part.kind in PARTS else ""
        number = f" ({part.serial_number})" if part.serial_number else ""
        parts.append(f"{kind}: {part.type}{number}".removeprefix(": "))
    return _labelled(
        voice,
        (N_("Instrument"), instrument.name),
        (N_("Maker"), instrument.manufacturer),
        (N_("Type"), instrument.type),
        (N_("Serial number"), instrument.serial_number),
        (N_("Inventory number"), instrument.inventory_number),
        (N_("Parts"), "\n".join(parts)),
        *_channel_facts(dossier, voice),
        *([(N_("Not calibrated"), "; ".join(left_out))] if left_out else []),
        (N_("Condition on receipt"), dossier.condition),
    )


def procedure_name(dossier: Dossier) -> Text:
    definition = dossier.definition
    return worded(
        N_("%(title)s (%(code)s), version %(number)s"),
        title=definition.title,
        code=definition.code,
        number=dossier.procedure_version,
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
