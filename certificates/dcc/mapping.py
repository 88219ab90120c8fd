"""Which column of a DCC's table is which, and the figures of those columns, each in one unit."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from textwrap import shorten
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.engine.units import compatible
from calibration_lab.numbers import canonical

from .dsi import CELSIUS, FOREIGN, converted, from_dsi
from .measurands import CONVENTIONAL, dimension_of, role_of, words_of
from .measures import beside_an_indication, place_nominal
from .quantities import MISSING, Column, Figure
from .reading import Document, Table

VALUES = ("reference", "indicated", "error", "correction")
ROLES = (*VALUES, "uncertainty")
# A role, and the position of its column in the table.
Roles = Mapping[str, int]

_WORDS = {
    "uncertainty": r"uncertaint|unsicherheit|nejistot|^u$",
    "error": r"error|deviation|abweichung|chyba|odchylka",
    "indicated": r"indicat|display|reading|anzeige|údaj|indikovan|measured|naměřen",
    "nominal": r"nominal|jmenovit|nenn(wert|ma)",
    "reference": r"referen|calibration|standard|kalibrier|normal|etalon",
    "correction": r"^(correction|korrektion|korekce)(?! factor)",
}
_RELATIVE = re.compile(r"\brel(\b|ativ)(?!\w*\.? (humid|vlhk|\w*feucht))|_rel|urel", re.IGNORECASE)


@dataclass(frozen=True)
class Figures:
    """`columns` has the mapped roles, `expanded_uncertainty` and `coverage_factor`.

    `relative` has the roles whose columns are called relative.
    """

    units: dict[str, str]
    columns: dict[str, list[str]]
    uncertainty_unit: str
    warnings: tuple[str, ...]
    relative: frozenset[str] = frozenset()


def label_of(table: Table, position: int) -> str:
    column = table.columns[position]
    return f"{position + 1}. {column.name or ' '.join(column.ref_types)}".strip()


def _is_nominal(column: Column) -> bool:
    role = role_of(column.ref_types)
    return role == "nominal" if role else bool(re.search(_WORDS["nominal"], column.name.lower()))


def with_uncertainty(table: Table, roles: Roles) -> dict[str, int]:
    """U is usually on the error, sometimes on the measured value. The reference's is not it,
    except where that is all that was measured, as for a material measure."""
    order = ["error", "correction", "indicated"]
    is_measure = "indicated" in roles and _is_nominal(table.columns[roles["indicated"]])
    if is_measure or not roles.keys() & set(order) or _is_measured(table, roles):
        order.insert(2, "reference")
    carriers = (roles[role] for role in order if role in roles)
    carrier = next((at for at in carriers if table.columns[at].has_uncertainty), None)
    return dict(roles) if carrier is None else {**roles, "uncertainty": carrier}


def _is_measured(table: Table, roles: Roles) -> bool:
    """Whether the reference is what the file marks as the measured value."""
    if "reference" not in roles:
        return False
    return role_of(table.columns[roles["reference"]].ref_types) == "indicated"


def _marked_roles(table: Table) -> dict[str, int]:
    roles: dict[str, int] = {}
    for position, column in enumerate(table.columns):
        if role := role_of(column.ref_types):
            first = table.columns[roles.setdefault(role, position)]
            # Of repeated readings and their mean, the one with an uncertainty is the result.
            if column.has_uncertainty and not first.has_uncertainty:
                roles[role] = position
    return roles | beside_an_indication(table)


def _named_roles(table: Table, marked: Roles) -> dict[str, int]:
    """The marked roles, and others for the columns that are left."""
    roles = dict(marked)
    for position, column in enumerate(table.columns):
        words = (
            role for role, pattern in _WORDS.items() if re.search(pattern, column.name.lower())
        )
        if position not in marked.values() and (role := next(words, "")):
            roles.setdefault(role, position)
    if roles.keys() - {"uncertainty"} == {"nominal"}:
        # A material measure's value is often named after its quantity alone, such as “Mass”.
        kind = dimension_of(table.columns[roles["nominal"]])
        for position, column in enumerate(table.columns):
            is_like = column.has_uncertainty and dimension_of(column) == kind
            if is_like and position not in roles.values():
                roles.setdefault("indicated", position)
    return roles


def stated_roles(table: Table) -> dict[str, int]:
    """What the file itself says. A nominal value is a material measure's indication, and serves
    an instrument where there is no reference value."""
    return with_uncertainty(table, place_nominal(table, _marked_roles(table))[0])


def guessed_roles(table: Table) -> dict[str, int]:
    """From the columns' names. Only ever a proposal for a person to confirm."""
    return with_uncertainty(table, place_nominal(table, _named_roles(table, {}))[0])


def proposed_roles(table: Table) -> tuple[dict[str, int], bool]:
    """The stated roles, filled up from the names if they are too few, and whether it is a guess."""
    marked = _marked_roles(table)
    roles, is_sure = place_nominal(table, marked)
    if len(roles.keys() - {"uncertainty"}) < 2:
        roles, is_sure = place_nominal(table, _named_roles(table, marked))[0], False
    return with_uncertainty(table, roles), not is_sure


def _rank(table: Table) -> tuple[bool, ...]:
    roles = stated_roles(table)
    values = len(roles.keys() & set(VALUES))
    has_u = "uncertainty" in roles
    return (values > 0, not table.is_as_found, values > 1, has_u, len(table.columns) > 1)


def _is_conventional(table: Table) -> bool:
    words = [table.title, *table.path, *table.marks, *map(words_of, table.columns)]
    return bool(CONVENTIONAL.search(" ".join(words)))


def choose_table(document: Document, fit: Callable[[Table], Any] = bool) -> tuple[int, str]:
    """The position of the main table, and why it is that one if others would do as well.

    It says most about its columns, and of such tables it has the greatest `fit`.
    """
    tables = document.tables
    ranks = [(_rank(table), fit(table)) for table in tables]
    best = max(ranks)
    rivals = [at for at, rank in enumerate(ranks) if rank == best]
    conventional = [at for at in rivals if _is_conventional(tables[at])]
    chosen = (conventional or rivals)[0]
    if len(rivals) == 1:
        return chosen, ""
    if len(conventional) == 1:
        reason = _(
            "Table %(chosen)s is taken, because weighing uses the conventional mass. The file "
            "also has: %(others)s."
        )
    else:
        reason = _(
            "Table %(chosen)s is taken only because it comes first. Check that it is the one you "
            "need. The file also has: %(others)s."
        )
    names = {at: f"{at + 1} ({tables[at].title[:70] or '–'})" for at in rivals}
    name = names.pop(chosen)
    others = shorten(", ".join(names.values()), 500, placeholder=" …")
    return chosen, reason % {"chosen": name, "others": others}


def main_table(document: Document) -> int:
    """The first of the results that says most about its columns; conventional mass before mass."""
    return choose_table(document)[0]


def _in_unit(row: tuple[Figure, ...], unit: str, *, difference: bool) -> Figure:
    """The row's own figure in that unit, with an uncertainty from another where it has none."""
    if not row:
        return Figure(MISSING, unit)

    def restated(text: str, source: str, difference: bool) -> str:
        if source == unit or text in ("", MISSING):
            return text
        start, end = from_dsi(source), from_dsi(unit)
        if start is None or end is None or not compatible(start, end):
            raise ValidationError(
                _("It mixes the units %(first)s and %(second)s.")
                % {"first": unit, "second": source or "–"}
            )
        return canonical(converted(Decimal(text), start, end, difference=difference))

    own = next((figure for figure in row if figure.unit == unit), row[0])
    carrier = next((figure for figure in (own, *row) if figure.expanded_uncertainty), own)
    return Figure(
        restated(own.value, own.unit, difference),
        unit,
        restated(carrier.expanded_uncertainty, carrier.unit, True),
        carrier.coverage_factor,
    )


def _unit(column: Column, like: str, *, difference: bool) -> str:
    """Of a hybrid's units, that in which the instrument was read, or else that of the U."""
    row = next((row for row in column.rows if row), ())
    return max(
        row,
        key=lambda figure: (
            figure.unit == CELSIUS and not difference,
            bool(figure.expanded_uncertainty),
            figure.unit == like,
            figure.unit.startswith(FOREIGN) and (bool(figure.expanded_uncertainty) or not like),
        ),
        default=Figure("", ""),
    ).unit


def _series(table: Table, position: int, like: str, *, difference: bool) -> list[Figure]:
    column = table.columns[position]
    try:
        if column.problem:
            raise ValidationError(column.problem)
        unit = _unit(column, like, difference=difference)
        return [_in_unit(row, unit, difference=difference) for row in column.rows]
    except ValidationError as error:
        where = _("Column “%(name)s” cannot be used.") % {"name": label_of(table, position)}
        raise ValidationError(f"{where} {error.messages[0]}") from None


def shown_column(table: Table, position: int) -> list[Figure]:
    difference = role_of(table.columns[position].ref_types) in (
        "error",
        "correction",
        "uncertainty",
    )
    return _series(table, position, "", difference=difference)


def figures_of(table: Table, roles: Roles) -> Figures:
    """The column mapped as `uncertainty` gives its own U, or its values if it carries none."""
    series: dict[str, list[Figure]] = {}
    like, carrier = "", roles.get("uncertainty")
    for role in sorted(roles.keys() & set(VALUES), key=lambda r: (roles[r] != carrier, r)):
        series[role] = _series(table, roles[role], like, difference=role in VALUES[2:])
        like = like or series[role][0].unit
    if carrier is not None:
        own = next((series[role] for role in series if roles[role] == carrier), None)
        if table.columns[carrier].has_uncertainty:
            series["uncertainty"] = own or _series(table, carrier, like, difference=True)
        elif own is None:
            plain = _series(table, carrier, like, difference=True)
            series["uncertainty"] = [replace(f, expanded_uncertainty=f.value) for f in plain]
    if len({len(figures) for figures in series.values()}) > 1:
        lengths = {label_of(table, roles[role]): len(series[role]) for role in series}
        raise ValidationError(
            _("The columns differ in length, so the rows cannot be matched: %(lengths)s.")
            % {"lengths": "; ".join(f"{name} ({count})" for name, count in lengths.items())}
        )
    columns = {role: [f.value for f in series[role]] for role in VALUES if role in series}
    units = {role: series[role][0].unit for role in columns}
    if spreads := series.get("uncertainty"):
        columns["expanded_uncertainty"] = [f.expanded_uncertainty or MISSING for f in spreads]
        if any(figure.coverage_factor for figure in spreads):
            columns["coverage_factor"] = [f.coverage_factor or MISSING for f in spreads]
    relative = (role for role, at in roles.items() if _RELATIVE.search(words_of(table.columns[at])))
    return Figures(
        units,
        columns,
        spreads[0].unit if spreads else "",
        _warnings(table, roles, units),
        frozenset(relative),
    )


def _warnings(table: Table, roles: Roles, units: Mapping[str, str]) -> tuple[str, ...]:
    found = [note for position in roles.values() for note in table.columns[position].notes]
    found += [
        _("“%(unit)s” is not a known unit.") % {"unit": unit}
        for unit in units.values()
        if from_dsi(unit) is None
    ]
    if table.is_as_found:
        found.append(_("These figures are from before the adjustment."))
    if "reference" in roles and role_of(table.columns[roles["reference"]].ref_types) == "nominal":
        found.append(
            _(
                "A nominal value stands as the reference. For a weight, a resistor or another "
                "material measure, it is the indication, and the measured value is the reference."
            )
        )
    if "indicated" in roles and _is_nominal(table.columns[roles["indicated"]]):
        found.append(
            _(
                "The nominal value stands as the indication, as is right for a weight, a resistor "
                "or another material measure. The correction is the measured value minus the "
                "nominal one."
            )
        )
    read = {at for role, at in roles.items() if role in units}
    unread = {role_of(c.ref_types) for at, c in enumerate(table.columns) if at not in read}
    found += [
        _("Several columns have the same meaning. “%(name)s” was read.")
        % {"name": label_of(table, roles[role])}
        for role in units
        if (own := role_of(table.columns[roles[role]].ref_types)) and own in unread
    ]
    return tuple(dict.fromkeys(found))
