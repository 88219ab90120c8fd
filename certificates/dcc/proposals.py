"""What a DCC offers as a standard's certificate, for a person or a program to confirm."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.engine.quantity_kinds import kind_named, kinds_of
from budgets.engine.units import compatible
from calibration_lab.pages.forms import show_refusal
from instruments.equipment.kinds import is_ambiguous, may_match, possible_kinds
from instruments.equipment.models import Channel, Equipment

from . import mapping
from .corrections import Corrections, corrections_from
from .dsi import from_dsi
from .forms import MappingForm
from .reading import Document, Table


@dataclass(frozen=True)
class Proposal:
    standard: Equipment
    document: Document
    position: int
    form: MappingForm
    is_guessed: bool
    corrections: Corrections | None
    reason: str = ""

    def kind_for(self, channel: Channel) -> str:
        return _named_kind(self.document.tables[self.position], channel.unit)


def _named_kind(table: Table, unit: str) -> str:
    """The one kind that the table's words name, where the unit leaves it open."""
    named = {kind_named(text) for text in (table.title, *(column.name for column in table.columns))}
    fitting = named.intersection(kinds_of(unit))
    return fitting.pop() if len(fitting) == 1 and is_ambiguous(unit) else ""


def _fit(channel: Channel, table: Table, unit: str) -> tuple[bool, bool]:
    kind, own = (
        _named_kind(table, channel.unit),
        possible_kinds(channel.quantity_kind, channel.unit),
    )
    return compatible(channel.unit, unit), not kind or may_match([kind], own)


def _unit(table: Table, roles: mapping.Roles) -> str:
    return from_dsi(table.columns[roles.get("indicated", roles.get("reference", 0))].unit) or ""


def usual_table(document: Document, channels: Iterable[Channel]) -> tuple[int, str]:
    """The main table for these channels, and why it is that one if others would do as well."""
    own = list(channels)

    def fit(table: Table) -> tuple[bool, bool]:
        unit = _unit(table, mapping.proposed_roles(table)[0])
        return max((_fit(channel, table, unit) for channel in own), default=(False, False))

    return mapping.choose_table(document, fit)


def _usual_mapping(standard: Equipment, table: Table) -> tuple[dict[str, Any], bool]:
    roles, is_guessed = mapping.proposed_roles(table)
    if "error" in roles:
        roles.pop("correction", None)
    unit = _unit(table, roles)
    channel = max(standard.channels.all(), key=lambda channel: _fit(channel, table, unit))
    return {**roles, "channel": channel.pk}, is_guessed


def propose(
    standard: Equipment,
    document: Document,
    position: int,
    chosen: Mapping[str, Any] | None,
    reason: str = "",
) -> Proposal:
    """From the table at `position`. `chosen` fills the MappingForm instead of the usual way.

    `reason` says why it is that table, where nobody chose it.
    """
    table = document.tables[position]
    proposal, is_guessed = _usual_mapping(standard, table)
    data = proposal if chosen is None else chosen
    form, corrections = MappingForm(data, equipment=standard, table=table), None
    if form.is_valid():
        try:
            corrections = corrections_from(
                mapping.figures_of(table, form.roles),
                form.cleaned_data["channel"].unit,
                coverage_factor=form.cleaned_data["coverage_factor"],
            )
        except ValidationError as error:
            show_refusal(form, error)
    return Proposal(standard, document, position, form, is_guessed, corrections, reason)


def document_warnings(standard: Equipment, document: Document) -> list[str]:
    warnings, serial = [*document.warnings], standard.serial_number
    named = {"".join(text.casefold().split()) for text in document.item_identifiers}
    if serial and "".join(serial.casefold().split()) not in named:
        warnings.append(
            _("The DCC does not name this standard's serial number, %(serial)s.")
            % {"serial": serial}
        )
    return warnings


def warnings_of(found: Proposal) -> list[str]:
    own = found.corrections.warnings if found.corrections else ()
    reasons = [found.reason] if found.reason else []
    return [*reasons, *document_warnings(found.standard, found.document), *own]


def heading_of(document: Document) -> dict[str, Any]:
    """As the fields of a standard's certificate."""
    return {
        "number": document.identifier,
        "issuer": document.issuer,
        "calibrated_on": document.calibrated_on,
        "valid_until": document.recalibrate_on,
    }
