"""Importing the equations of an older database, one calibration to a row."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.records import digest
from calibration_lab.imports.importers import Batch, Importer
from calibration_lab.people.access import Permission
from calibration_lab.tables.fields import Field, Kind
from calibration_lab.tables.spellings import is_unit, same_unit
from calibration_lab.tables.table import Row

from ...engine.messages import BudgetError
from ...engine.reporting import as_decimal
from ...engine.units import conversion_factor, convert_reading
from ..report import said
from .archive import find_typing_errors, findings_text, spelled_alike
from .models import CONSTANTS, ArchivedEquation

_LISTED_FINDINGS = 50
_DETAILS = ("procedure", "variable_unit", "unit", "is_synthetic")


def _number(name: str, label: Any, synonyms: list[str], example: str = "", **options: Any) -> Field:
    return Field(
        name,
        label,
        Kind.NUMBER,
        synonyms,
        unit=None,
        example=Decimal(example) if example else None,
        **options,
    )


def _text(
    name: str, label: Any, kind: Kind, synonyms: list[str], example: str, **options: Any
) -> Field:
    return Field(name, label, kind, synonyms, max_length=100, example=example, **options)


FIELDS = [
    _text(
        "type",
        _("Type or body"),
        Kind.CODE,
        ["body", "typ", "těleso", "tělo", "typ tělesa"],
        "C-2",
        required=True,
    ),
    _text("propeller", _("Propeller"), Kind.CODE, ["typ propeleru"], "1"),
    _text("mounting", _("Mounting"), Kind.TEXT, ["uchycení", "závěs"], "rod"),
    _text(
        "serial_number",
        _("Serial number"),
        Kind.CODE,
        ["serial", "s/n", "výr. č."],
        "00412",
        required=True,
    ),
    _text(
        "number",
        _("Certificate number"),
        Kind.CODE,
        ["certificate", "kalibrační list", "číslo KL"],
        "98/117",
    ),
    Field(
        "calibrated_on",
        _("Date of calibration"),
        Kind.DATE,
        ["date", "datum"],
        example=date(1998, 4, 17),
    ),
    _number(
        "range_min", _("Range from"), ["n min", "x min", "n od", "n from"], "0.4", required=True
    ),
    _number("range_max", _("Range to"), ["n max", "x max", "n do", "n to"], "20", required=True),
    _number("a1", "a1", ["a"], "0.042"),
    _number("b1", "b1", ["b"], "0.0531"),
    _number(
        "k1", _("First breakpoint"), ["n1"], "2.31", about=_("Empty for where the lines meet.")
    ),
    _number("a2", "a2", [], "0.033"),
    _number("b2", "b2", [], "0.0570"),
    _number("k2", _("Second breakpoint"), ["n2"]),
    _number("a3", "a3", []),
    _number("b3", "b3", []),
    Field("formula", _("Formula of x"), synonyms=["vzorec"], unit=None, max_length=500),
]


def _details(target: Any) -> dict[str, forms.Field]:
    fields = forms.fields_for_model(ArchivedEquation, _DETAILS)
    fields["procedure"].required = False
    return dict(fields)


def _stated(batch: Batch) -> dict[str, Any]:
    """A current meter's code and units where none are given. The unit one is written as 1."""
    usual = ArchivedEquation()
    return {name: batch.details[name] or getattr(usual, name) for name in _DETAILS}


def _in_units(row: Row, unit: str, variable_unit: str) -> dict[str, Any]:
    """A unit in a heading or beside a number is converted to that of the archive."""
    values = dict(row.values)
    for name in (*CONSTANTS, "range_min", "range_max"):
        if values[name] is None or not (stated := row.units.get(name)):
            continue
        try:
            if name[0] in "ab":
                wanted = unit if name[0] == "a" else f"({unit or 1})/({variable_unit or 1})"
                values[name] *= as_decimal(conversion_factor(stated, wanted)).normalize()
            else:
                wanted = variable_unit
                values[name] = convert_reading(values[name], stated, wanted)
            row.values[name], row.units[name] = values[name], wanted
        except BudgetError as error:
            raise ValidationError({name: said(error.message)}) from None
    return values


def _check_formula_unit(batch: Batch, row: Row, unit: str) -> None:
    """A formula is kept as it is written, so it cannot be converted."""
    column = batch.table.column_of("formula")
    stated = row.units.get("formula") or (column.unit if column else "")
    if row["formula"] and stated and is_unit(stated) and not same_unit(stated, unit):
        problem = _("The formula is in %(stated)s, but the unit of the value is %(unit)s.")
        raise ValidationError({"formula": problem % {"stated": stated, "unit": unit or "1"}})


def _equation_of(row: Row, details: dict[str, Any], seen: Counter[str]) -> ArchivedEquation:
    values = _in_units(row, details["unit"], details["variable_unit"])
    equation = ArchivedEquation(**details, **values)
    equation.full_clean(exclude=["search_text"], validate_unique=False, validate_constraints=False)
    figures = {n: v.normalize() if isinstance(v, Decimal) else v for n, v in values.items()}
    equation.import_digest = digest([details, figures])
    dated = [
        spelled_alike(equation.group),
        equation.serial_number,
        equation.calibrated_on,
        equation.number,
    ]
    # Without a date or a number, nothing but its figures tells one calibration from the next.
    identity = (
        digest(dated) if equation.calibrated_on or equation.number else equation.import_digest
    )
    seen[identity] += 1
    equation.import_identity = digest([identity, seen[identity]])
    return equation


def save_equations(batch: Batch) -> None:
    """A typing error is imported and flagged, since only the original can say what is right."""
    details = _stated(batch)
    stored = list(ArchivedEquation.objects.filter(procedure=details["procedure"]))
    known = {equation.import_identity: equation for equation in stored}
    names = [*(field.name for field in FIELDS), *_DETAILS]
    seen, new, changed, of_rows = Counter[str](), [], [], []
    for row in batch.each():
        try:
            _check_formula_unit(batch, row, details["unit"])
            equation = _equation_of(row, details, seen)
        except ValidationError as error:
            batch.refuse(error, row)
            continue
        old = known.get(equation.import_identity)
        of_rows.append((row, old or equation))
        if old is None:
            new.append(equation)
        elif old.import_digest == equation.import_digest:
            batch.unchanged += 1
        else:
            pairs = {name: (getattr(old, name), getattr(equation, name)) for name in names}
            batch.note_change(
                old, {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}
            )
            for name in (*names, "import_digest"):
                setattr(old, name, getattr(equation, name))
            changed.append(old)
    batch.created = len(new)
    reflagged = [equation for equation in find_typing_errors([*stored, *new]) if equation.pk]
    flagged = [(row, equation) for row, equation in of_rows if equation.findings]
    if flagged:
        text = _(
            "Equations that look mistyped: %(count)s. They are imported with a flag, to be "
            "corrected or excluded."
        )
        batch.note(text % {"count": len(flagged)})
    for row, equation in flagged[:_LISTED_FINDINGS]:
        facts = {
            "row": row.number,
            "equation": equation,
            "findings": findings_text(equation.findings),
        }
        batch.note(_("Row %(row)s (%(equation)s): %(findings)s.") % facts)
    if not batch.is_trial and not batch.table.problems:
        ArchivedEquation.objects.bulk_create(new, batch_size=1000)
        ArchivedEquation.objects.bulk_update(changed, [*names, "import_digest"], batch_size=200)
        ArchivedEquation.objects.bulk_update(reflagged, ["findings"], batch_size=1000)


IMPORTER = Importer(
    name="archived-equations",
    title=_("Archived equations"),
    permission=Permission.MEASURE,
    fields=FIELDS,
    save=save_equations,
    about=_(
        "One calibration to a row: up to three lines a + b·x with their range, or a formula of x."
    ),
    listed_on="archived_equations",
    details=_details,
)
