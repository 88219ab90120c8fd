"""Importing the certificate of a set of weights or gauge blocks, with a row for each piece."""

from collections.abc import Sequence
from decimal import Decimal

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration_lab.imports.importers import Batch, Importer
from calibration_lab.people.access import Permission
from calibration_lab.tables.fields import Field, Kind, words
from calibration_lab.tables.reader import Progress
from calibration_lab.tables.roles import Roles
from calibration_lab.tables.table import Choices, Row, Table

from ..equipment.models import Equipment
from ..standards.piece_texts import piece_from
from ..standards.pieces import Piece, PieceError, may_be_set, save_set_certificate, unit_of_set
from . import corrections
from .certificate_columns import Names
from .certificate_tables import read_certificate

_FIGURES = ("nominal", "value", "deviation", "uncertainty")
_NAMES = Names("nominal", "value", "deviation", "error", is_measure=True)

FIELDS = [
    corrections.figure_field(
        "nominal",
        gettext_lazy("Nominal value"),
        "nominal mass, nominal length, nominal size, jmenovitá hmotnost, jmenovitá délka, "
        "jmenovitý rozměr, nominální hodnota, nominální hmotnost, weight, závaží, měrka, piece",
        required=True,
        example=Decimal(20),
        about=gettext_lazy("A unit may be in a heading or in each cell, as in 500 mg and 20 g*."),
    ),
    Field(
        "mark",
        gettext_lazy("Mark"),
        Kind.TEXT,
        words("marking, označení, značka, značení, identification, identifikace, id"),
        max_length=60,
        example="*",
        about=gettext_lazy("What tells like pieces apart, such as a star or a letter."),
    ),
    corrections.figure_field(
        "value",
        gettext_lazy("Certified value"),
        "conventional mass, conventional value, conventional mass value, konvenční hmotnost, "
        "konvenční hodnota, konvenčně pravá hodnota, skutečná hodnota, skutečná délka, true value, "
        "actual value, measured value, naměřená hodnota, central length, středová délka, hodnota",
        settles_own_unit=True,
        in_template=False,
        about=gettext_lazy("Instead of the deviation."),
    ),
    corrections.figure_field(
        "deviation",
        gettext_lazy("Deviation from the nominal value"),
        "odchylka, correction, korekce, deviation from nominal, conventional mass correction, "
        "odchylka konvenční hmotnosti, odchylka středové délky, deviation of central length, "
        "úchylka, mass correction",
        difference=True,
        settles_own_unit=True,
        example=Decimal("0.000012"),
        about=gettext_lazy("The certified value minus the nominal one."),
    ),
    corrections.figure_field(
        "error",
        gettext_lazy("Nominal minus certified value"),
        "chyba",
        difference=True,
        settles_own_unit=True,
        in_template=False,
        about=gettext_lazy("Instead of the deviation."),
    ),
    corrections.figure_field(
        "uncertainty",
        gettext_lazy("Expanded uncertainty"),
        ", ".join(corrections.UNCERTAINTY_HEADINGS),
        difference=True,
        plus_minus=True,
        settles_own_unit=True,
        required=True,
        example=Decimal("0.000025"),
    ),
    corrections.COVERAGE_FACTOR,
    Field(
        "class",
        gettext_lazy("Class"),
        Kind.TEXT,
        words("třída, třída přesnosti, accuracy class, OIML class, třída OIML, grade"),
        max_length=100,
        example="E2",
    ),
    corrections.UNIT,
]


def details(standard: Equipment) -> dict[str, forms.Field]:
    fields = corrections.details(standard)
    return {name: one for name, one in fields.items() if name not in ("channel", "quantity_kind")}


def read(
    content: bytes,
    fields: Sequence[Field],
    choices: Choices,
    progress: Progress | None,
    standard: Equipment,
) -> Table:
    roles = Roles(content, fields, choices, progress, corrections.channel_units(standard))
    table, error = roles.table, roles.table.column_of("error")
    # Beside a deviation or a certified value, an "error" may well be the permissible one.
    if error and not error.is_chosen and (table.column_of("deviation") or table.column_of("value")):
        roles.assign({error.letter: ""})
    return read_certificate(roles, _NAMES, unit_of_set(standard))


def _piece(batch: Batch, row: Row, usual_unit: str, factor: Decimal) -> Piece:
    figures = {name: (row[name], row.units.get(name, "")) for name in _FIGURES}
    if row["error"] is not None:
        if row["deviation"] is not None:
            raise ValidationError({"error": _("Give the deviation once, in one of the columns.")})
        figures["deviation"] = -row["error"], row.units.get("error", "")
    column = batch.table.column_of("nominal")
    if column and not figures["nominal"][1].strip("*"):  # The star of “20*” is no unit.
        figures["nominal"] = row["nominal"], figures["nominal"][1] + column.unit
    return piece_from(
        **figures,
        unit=row["unit"],
        unit_of_set=usual_unit,
        mark=row["mark"],
        coverage_factor=factor if row["coverage_factor"] is None else row["coverage_factor"],
        accuracy_class=row["class"],
    )


def _show(row: Row, piece: Piece) -> None:
    """The preview has the figures as they are stored."""
    stored = {"nominal": piece.nominal, "deviation": piece.correction}
    stored |= {"value": piece.nominal + piece.correction, "uncertainty": piece.uncertainty}
    row.values.update(stored, coverage_factor=piece.coverage_factor, mark=piece.mark)
    row.units.update(dict.fromkeys(stored, piece.unit))


def save(batch: Batch) -> None:
    factor, unit, pieces = corrections.usual_factor(batch), unit_of_set(batch.target), []
    for row in batch.each():
        with batch.checking(row):
            pieces.append(_piece(batch, row, unit, factor))
            _show(row, pieces[-1])
    if not batch.table.is_sound:
        return
    try:
        recorded = save_set_certificate(
            by=batch.by,
            equipment=batch.target,
            values=corrections.stated_details(batch),
            pieces=pieces,
            reason=batch.reason,
        )
    except PieceError as error:
        batch.refuse(ValidationError(error.messages), batch.rows[error.position])
        return
    batch.created = sum(one.is_new for one in recorded)
    batch.unchanged = len(recorded) - batch.created
    if added := [one.certificate.channel.name for one in recorded if one.is_new_piece]:
        batch.note(_("These pieces are added to the set: %(names)s.") % {"names": "; ".join(added)})
    batch.url = batch.target.get_absolute_url()


PIECES = Importer(
    name="pieces",
    title=gettext_lazy("The pieces of a set"),
    about=gettext_lazy(
        "The certificate of a set of weights or gauge blocks, with one row for each piece."
    ),
    button=gettext_lazy("Import pieces"),
    permission=Permission.EDIT_REGISTERS,
    fields=FIELDS,
    target=Equipment,
    offered=may_be_set,
    details=details,
    save=save,
    read=read,
    expected_units=corrections.channel_units,
)
