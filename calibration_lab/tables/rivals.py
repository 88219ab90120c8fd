"""Several columns that could be one field. The closest heading wins only if nothing is lost."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ..numbers import last_place, parse_number
from .added_columns import added_by_heading
from .cells import Source
from .fields import FALLBACK, Field, Kind, fold
from .grids import Line
from .numbers import convert
from .spellings import fits
from .summary_labels import names_a_statistic
from .table import Table

# A column with the rank of its heading, which is below zero for the user's choice.
Claim = tuple[int, Source]
_ORDINAL = re.compile(r"(?:no|c|run|rep|reading|mereni)?\d{1,2}(?:st|nd|rd|th)?|i{1,3}|iv|v|")


def settle(table: Table, target: Field, claims: list[Claim], lines: Sequence[Line]) -> None:
    """Leaves out all columns but the one, or the repeats, that the field is read from."""
    rivals = claims if target.name in table.answers else _without_added(table, claims)
    kept = (_repeats if target.repeats else _one)(table, target, rivals, lines)
    for _rank, column in claims:
        if column not in kept:
            column.target = None


def _without_added(table: Table, claims: list[Claim]) -> list[Claim]:
    """Beside "Customer", a column "Owner" is the laboratory's own field, if it has such a one."""
    added, closest = added_by_heading(table), min(claims, key=lambda claim: claim[0])
    return [one for one in claims if one is closest or fold(one[1].heading) not in added]


def _ask(table: Table, target: Field, groups: list[list[Source]]) -> list[Source]:
    text = _("Several columns could be “%(field)s”. Which is it?") % {"field": target.label}
    by_letter = {group[0].letter: group for group in sorted(groups, key=lambda g: g[0].index)}
    options = [(letter, ", ".join(map(str, group))) for letter, group in by_letter.items()]
    if target.repeats:
        by_letter["all"] = [column for group in groups for column in group]
        options.append(("all", _("all of them, as repeated readings")))
    return by_letter.get(table.ask(target.name, text, options), groups[0])


def _one(table: Table, target: Field, claims: list[Claim], lines: Sequence[Line]) -> list[Source]:
    best = min(rank for rank, _column in claims)
    closest = [column for rank, column in claims if rank == best]
    if target.name == "unit" and best >= 0 and all(_follows_figures(table, c) for c in closest):
        return closest[:1]  # Each is the unit of the column before it.
    others = [column for rank, column in claims if 0 <= best < rank < FALLBACK]
    closest += [column for column in others if _contradicts(column, closest[:1], lines)]
    return _ask(table, target, [[c] for c in closest]) if len(closest) > 1 else closest


def _follows_figures(table: Table, column: Source) -> bool:
    before = next((c.target for c in table.columns if c.index == column.index - 1), None)
    return before is not None and before.takes_unit and not before.multiples


def _repeats(
    table: Table, target: Field, claims: list[Claim], lines: Sequence[Line]
) -> list[Source]:
    """Columns are repeats of one another only under the same words, or by the user's choice."""
    chosen = [column for rank, column in claims if rank < 0]
    found = [(rank, column) for rank, column in claims if rank >= 0]
    if not found:
        return chosen
    single = [claim for claim in found if not names_a_statistic(claim[1].remark)]
    groups: dict[tuple[int, str], list[Source]] = {}
    for rank, column in sorted(single or found, key=lambda claim: claim[0]):
        remark = fold(column.remark)
        groups.setdefault((rank, "" if _ORDINAL.fullmatch(remark) else remark), []).append(column)
    (best, _remark), first = next(iter(groups.items()))
    rivals = [
        group
        for (rank, _remark), group in groups.items()
        if group is not first
        and (rank == best or rank < FALLBACK)
        and any(_contradicts(column, first if rank > best else [], lines) for column in group)
    ]
    kept = _ask(table, target, [first, *rivals]) if rivals else first
    return chosen + _without_conversions(kept, target, lines)


def _without_conversions(
    columns: list[Source], target: Field, lines: Sequence[Line]
) -> list[Source]:
    """The same readings again in another unit are no repeats."""
    kept: list[Source] = []
    for column in sorted(columns, key=lambda column: column.unit != target.unit):
        twins = [
            other
            for other in kept
            if (other.name, other.remark) == (column.name, column.remark)
            and column.unit not in ("", other.unit)
            and fits(column.unit, [other.unit or target.unit or ""])
        ]
        if not twins or _contradicts(column, twins, lines):
            kept.append(column)
    return kept


def _contradicts(column: Source, kept: list[Source], lines: Sequence[Line]) -> bool:
    """Whether the column has a figure that the kept ones do not have in the same row."""
    target = column.target
    if target is None or target.kind is not Kind.NUMBER or target.parse:
        return False
    if names_a_statistic(column.remark) or (kept and _is_numbering(column)):
        return False
    for _number, cells in lines:
        with suppress(ValidationError):  # What is no such figure cannot stand in for one.
            value, unit = column.read(column.cell_in(cells))
            if value is None:
                continue
            others = [other.read(other.cell_in(cells)) for other in kept]
            if not any(_agree(value, unit, *other, target) for other in others):
                return True
    return False


def _agree(value: Decimal, unit: str, other: Decimal | None, its_unit: str, target: Field) -> bool:
    if other is None:
        return False
    step = last_place(value)
    if wanted := its_unit or target.unit:
        value = convert(value, unit, wanted, difference=target.difference)
        step = convert(step, unit, wanted, difference=True)
    return abs(value - other) * 2 <= max(step, last_place(other))


def _is_numbering(column: Source) -> bool:
    """1, 2, 3, 1, 2, 3, or the same serial number in every row."""
    if not all(sample.rstrip(".").isdecimal() for sample in column.samples):
        return False
    numbers = [parse_number(sample) or 0 for sample in column.samples]
    if len(set(numbers)) == 1 and len(column.samples[0]) > 3:
        return True
    return (
        numbers[:1] == [1]
        and 2 in numbers
        and all(b in (1, a, a + 1) for a, b in pairwise(numbers))
    )
