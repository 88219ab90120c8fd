"""A study's equations, flags and fitted models in words."""

import re
from collections.abc import Mapping

from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.numbers import NBSP, format_date, format_number, significant, with_unit

from ...engine.studies.population import Flag
from ...engine.studies.random_part import RandomModel
from ..report import Link, typed
from .archive import findings_text
from .collecting import Pool, PooledEquation


def published_credit() -> str:
    return _("The published models are those of the T. G. Masaryk Water Research Institute.")


def place_text(pool: Pool, x: float) -> str:
    unit = re.sub(r"^1/(\w+)$", r"\1⁻¹", pool.variable_unit)
    return f"{pool.variable} = {with_unit(format_number(typed(x)), unit)}"


def published_label(name: str) -> str:
    """A published model is named by body, propeller and mounting: a rod, or a weight."""
    return re.sub(r"(?<=\d)kg$", f"{NBSP}kg", re.sub(r"\brod$", _("rod"), name))


def published_name(model: RandomModel) -> str:
    return _("%(model)s (published)") % {"model": published_label(model.name)}


def equation_link(equation: PooledEquation) -> Link:
    kind, pk, *_rest = equation.key.split("-")
    text = ", ".join(
        filter(None, (equation.instrument, format_date(equation.calibrated_on), equation.number))
    )
    return Link(text, reverse("run" if kind == "run" else "archived_equation", args=[pk]))


def finding_text(pool: Pool, equation: PooledEquation, flag: Flag | None) -> str:
    texts = {
        "outlier": _("outlier at %(place)s"),
        "negative": _("negative at %(place)s"),
        "undefined": _("no value at %(place)s"),
    }
    flagged = texts[flag.code] % {"place": place_text(pool, flag.x)} if flag else ""
    return "; ".join(filter(None, (flagged, findings_text(equation.findings))))


def with_numbers(formula: str, numbers: Mapping[str, float]) -> str:
    """The formula as a reader would write it, with each coefficient to five digits."""

    def number(match: re.Match[str]) -> str:
        if match[0] not in numbers:
            return match[0]
        text = significant(numbers[match[0]], 5, keep_zeros=False)
        return (
            f"({text})" if text[0] == "-" and formula[match.end() :].lstrip()[:1] == "^" else text
        )

    text = (
        re.sub(r"[^\W\d]\w*", number, formula)
        .replace("+ -", "- ")
        .replace("- -", "+ ")
        .replace("(--", "(")
    )
    text = re.sub(r"\^2(?![\d.])", "²", text.replace("**", "^")).replace("*", "·")
    return format_number(text.replace(",", ";"))


def _value_text(value: float | None, unit: str) -> str:
    return with_unit(format_number(significant(value or 0, 4, keep_zeros=False)), unit)


def range_text(model: RandomModel, unit: str) -> str:
    ends = {"low": _value_text(model.low, unit), "high": _value_text(model.high, unit)}
    return _("from %(low)s to %(high)s") % ends


def model_text(model: RandomModel, unit: str) -> str:
    """The right-hand side of u(v), with the rule for high values."""
    formula = with_numbers(model.formula, model.coefficients)
    if model.held_from is None:
        return formula
    words = {"formula": formula, "value": _value_text(model.held_from, unit)}
    if not model.deviation_formula:
        return _("%(formula)s; above %(value)s no less than there") % words
    words["deviation"] = with_numbers(model.deviation_formula, model.deviation_coefficients)
    text = _(
        "%(formula)s; above %(value)s no less than there, nor than s(v)/v with s(v) = %(deviation)s"
    )
    return text % words


def published_range() -> str:
    return _(
        "Their data are taken to reach as far as those of the C-2 with propeller 2. The ranges of "
        "the other groups are not known here."
    )
