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
