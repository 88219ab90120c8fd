"""A DCC's table as a standard's table of corrections: indication, correction, U and k."""

from dataclasses import dataclass
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.engine.reporting import round_to_place
from budgets.engine.units import compatible
from calibration_lab.numbers import canonical, format_number

from .dsi import converted, foreign, from_dsi
from .mapping import Figures

Numbers = list[Decimal]


@dataclass(frozen=True)
class Corrections:
    points: list[list[str]]
    warnings: tuple[str, ...]


def _converts(source: str, unit: str) -> bool:
    return source == foreign(unit) or compatible(from_dsi(source) or "", unit)


def _is_relative(figures: Figures, role: str, unit: str) -> bool:
    """Whether an error or a U is a fraction of the value. Where the values are pure numbers too,
    its unit does not tell: 1 % is relative beside 2 mV/V, but not beside a humidity of 0.5."""
    source = figures.uncertainty_unit if role == "uncertainty" else figures.units[role]
    if not _converts(source, unit):
        return True
    symbol = from_dsi(source)
    if symbol is None or not compatible(symbol, ""):
        return False
    value = from_dsi(figures.units.get("indicated") or figures.units.get("reference", ""))
    if role in figures.relative:
        return True
    if not value or value.startswith("%"):
        return False
    return symbol != value and symbol in ("%", "ppm")


def _in_unit(
    texts: list[str],
    source: str,
    unit: str,
    *,
    difference: bool,
    relative_to: Numbers | None = None,
) -> Numbers:
    """With `relative_to`, the texts are fractions of those numbers."""
    numbers, symbol = [Decimal(text) for text in texts], from_dsi(source)
    if relative_to is not None:
        if relative_to and symbol is not None and compatible(symbol, ""):
            fractions = (converted(number, symbol, "", difference=True) for number in numbers)
            return [(f * base).normalize() for f, base in zip(fractions, relative_to, strict=True)]
    elif source == foreign(unit):
        return numbers
    elif symbol is not None and compatible(symbol, unit):
        return [converted(number, symbol, unit, difference=difference) for number in numbers]
    raise ValidationError(
        _(
            "Figures in %(source)s cannot be turned into corrections in the channel's unit, "
            "%(unit)s. Choose other columns or another channel, or enter the certificate by hand."
        )
        % {"source": source or "–" if symbol is None else symbol or "1", "unit": unit or "1"}
    )


def _may_be_relative(figures: Figures) -> bool:
    symbols = {from_dsi(unit) or "" for unit in figures.units.values()}
    symbols = {"%" if symbol.startswith("%") else symbol for symbol in symbols}
    return from_dsi(figures.uncertainty_unit) in {"%", "ppm"} - symbols


def _last_digit(number: Decimal) -> Decimal:
    return Decimal(1).scaleb(int(number.as_tuple().exponent))


def _cross_check(reference: Numbers, indicated: Numbers, stated: Numbers) -> list[str]:
    """Whether the stated corrections are reference minus indication, to within their rounding."""

    def misfits(sign: int) -> list[int]:
        rows = enumerate(zip(reference, indicated, stated, strict=True), 1)
        return [
            number
            for number, (r, i, c) in rows
            if abs(r - i - sign * c) > sum(map(_last_digit, (r, i, c))) / 2
        ]

    if not (wrong := misfits(1)):
        return []
    if not misfits(-1):
        raise ValidationError(
            _(
                "The signs do not fit: an error is the indication minus the reference, and a "
                "correction is the reverse. Choose that column as the other of the two."
            )
        )
    return [
        _("The error is not the indication minus the reference in these rows: %(rows)s.")
        % {"rows": ", ".join(map(str, wrong))}
    ]


def _merged(rows: list[Numbers], warnings: list[str]) -> list[Numbers]:
    """A table has each indication once, but a calibration may come back to a point."""
    by_indication: dict[Decimal, list[Numbers]] = {}
    for row in sorted(rows):
        by_indication.setdefault(row[0], []).append(row)
    points = []
    for indication, repeats in by_indication.items():
        if len(repeats) == 1:
            points.append(repeats[0])
            continue
        mean = Decimal(sum(row[1] for row in repeats)) / len(repeats)
        place = min(_last_digit(row[1]) for row in repeats).adjusted() - 1
        widest = max(repeats, key=lambda row: row[2] / row[3])
        points.append([indication, round_to_place(float(mean), place), *widest[2:]])
        warnings.append(
            _(
                "The indication %(value)s occurs more than once. Its point has the mean correction "
                "and the largest uncertainty."
            )
            % {"value": format_number(indication)}
        )
    return points


def _complete_rows(figures: Figures, warnings: list[str]) -> dict[str, list[str]]:
    rows = list(zip(*figures.columns.values(), strict=True))
    gaps = [number for number, row in enumerate(rows, 1) if "NaN" in row]
    if len(gaps) == len(rows):
        raise ValidationError(_("No row has all of the chosen figures."))
    if gaps:
        warnings.append(
            _("These rows lack a figure and are left out: %(rows)s.")
            % {"rows": ", ".join(map(str, gaps))}
        )
    kept = zip(*(row for row in rows if "NaN" not in row), strict=True)
    return dict(zip(figures.columns, map(list, kept), strict=True))


def corrections_from(
    figures: Figures, unit: str, *, coverage_factor: Decimal | None = None
) -> Corrections:
    """`unit` is the channel's. `coverage_factor` serves only where the file gives none."""
    given = figures.columns.keys()
    if {"error", "correction"} <= given:
        raise ValidationError(_("Choose the error or the correction, not both."))
    if len(figures.units) < 2:
        raise ValidationError(
            _("Choose two of these: the reference value, the indication, the error or correction.")
        )
    if "expanded_uncertainty" not in given:
        raise ValidationError(_("Choose the column that holds the uncertainty."))
    if "coverage_factor" not in given and coverage_factor is None:
        raise ValidationError(_("The file gives no coverage factor here. Enter it."))
    warnings = list(figures.warnings)
    columns = _complete_rows(figures, warnings)
    reference, indicated = (
        _in_unit(columns[role], figures.units[role], unit, difference=False)
        if role in columns
        else []
        for role in ("reference", "indicated")
    )
    corrections = [r - i for r, i in zip(reference, indicated, strict=False)]
    for role in given & {"error", "correction"}:
        source = figures.units[role]
        is_absolute = not _is_relative(figures, role, unit)
        # A material measure's relative deviation is a fraction of its nominal value.
        whole = reference or (indicated if role == "correction" else [])
        stated = _in_unit(
            columns[role], source, unit, difference=True, relative_to=None if is_absolute else whole
        )
        stated = [-number for number in stated] if role == "error" else stated
        if corrections and is_absolute:
            warnings += _cross_check(reference, indicated, stated)
        # A relative figure is rounded more coarsely than the values that it comes from.
        corrections = stated if is_absolute or not corrections else corrections
    indicated = indicated or [r - c for r, c in zip(reference, corrections, strict=True)]
    bases = [abs(i + c) for i, c in zip(indicated, corrections, strict=True)]
    is_relative = _is_relative(figures, "uncertainty", unit)
    spreads = _in_unit(
        columns["expanded_uncertainty"],
        figures.uncertainty_unit,
        unit,
        difference=True,
        relative_to=bases if is_relative else None,
    )
    if is_relative:
        warnings.append(_("Relative figures were multiplied by the reference value."))
    elif _may_be_relative(figures):
        doubt = _(
            "U is in %(unit)s and is read as an absolute figure. Check that it is not meant as a "
            "fraction of the value."
        )
        warnings.append(doubt % {"unit": from_dsi(figures.uncertainty_unit)})
    factors = [Decimal(k) for k in columns.get("coverage_factor", [])]
    factors = factors or [coverage_factor or Decimal(2)] * len(spreads)
    if min(factors) < 1:
        raise ValidationError(_("The file has a coverage factor below 1."))
    rows = [list(row) for row in zip(indicated, corrections, spreads, factors, strict=True)]
    points = [[canonical(cell) for cell in row] for row in _merged(rows, warnings)]
    return Corrections(points, tuple(warnings))
