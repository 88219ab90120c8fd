"""The method and the specification that are agreed for an order's item, or usual for a type."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import to_decimal
from calibration_lab.laboratory.measurement_fields import GENERAL
from calibration_lab.laboratory.procedure_select import Offer, ProcedureSelect
from calibration_lab.numbers import canonical, format_number, format_range, with_unit
from calibration_lab.subjects import Hook

RULES = {
    "simple": _("simple acceptance"),
    "guard_band": _("with a guard band"),
    "non_binary": _("with a guard band and conditional verdicts"),
}
# The parts that add up to a maximum permissible error.
PARTS = {
    "absolute": _("Permissible error ±"),
    "percent_of_reading": _("Plus per cent of reading"),
    "percent_of_range": _("Plus per cent of span"),
    "percent_of_full_scale": _("Plus per cent of full scale"),
    "digits": _("Plus digits"),
}
FIGURES = {
    **PARTS,
    "lower": _("Or a lower limit"),
    "upper": _("And an upper limit"),
    "guard": _("Guard band in multiples of U"),
}
KEYS = ("tolerance_class", *FIGURES, "rule", "limits")
# As the value of `limits`: each channel is judged by the limits on its card, or of its type.
CARD = "card"
LIMITS = {"": "—", CARD: _("those on the instrument's card, or of its type")}


@dataclass(frozen=True)
class PointValue:
    """What a procedure asks for at each point, with the titles of any choices by name."""

    title: str
    unit: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    is_text: bool = False


@dataclass(frozen=True)
class Method:
    """A procedure, with the titles of its tolerance classes by name. A unit of None is that of
    the instrument's channel."""

    code: str
    title: str
    classes: Mapping[str, str]
    point_unit: str | None
    limit_unit: str | None
    fields: tuple[str, ...] = (GENERAL,)  # Of measurement.
    # What a type's usual points may name, the first two with their titles.
    tests: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    series: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    point_values: Mapping[str, PointValue] = field(default_factory=dict, kw_only=True)
    frequencies: tuple[str, ...] = field(default=(), kw_only=True)  # Among those values.
    rule: str = field(default="simple", kw_only=True)  # Unless another is agreed.
    is_of_sample: bool = field(default=False, kw_only=True)
    # What `units` gives, by a channel's unit and kind of quantity, where there are several tests.
    test_units: Callable[[str, str], tuple[str, str]] | None = field(
        default=None, kw_only=True, compare=False
    )

    @property
    def settings(self) -> list[str]:
        """The values of a point that are set, and not measured."""
        chosen = [name for name, asked in self.point_values.items() if asked.choices]
        return [*self.frequencies, *chosen]

    def units(self, own: str) -> tuple[str, str]:
        """Of the points and of the limits, for an instrument in the unit `own`."""
        points, limits = self.point_unit, self.limit_unit
        return own if points is None else points, own if limits is None else limits

    def units_on(self, own: str, kind: str) -> tuple[str, str]:
        """The same for one channel, which may have a test of its own."""
        return self.test_units(own, kind) if self.test_units else self.units(own)


# Gives the procedures that can be agreed on, titled in the active language.
METHODS = Hook[Callable[[], Iterable[Method]]]()


def methods() -> dict[str, Method]:
    return {method.code: method for offer in METHODS for method in offer()}


def method_select(offered: Mapping[str, Method], about: Any = ()) -> ProcedureSelect:
    """The widget of a field that takes a procedure's code. `about` tells it the instrument."""
    offers = [Offer(m.code, m.code, m.title, m.fields) for m in offered.values()]
    return ProcedureSelect(offers, about=about)


def _figure(key: str, text: Any) -> str:
    try:
        number = to_decimal(text)
    except ValidationError as error:
        raise ValidationError(f"{FIGURES[key]}: {error.messages[0]}") from None
    if number < 0 and key not in ("lower", "upper"):
        raise ValidationError(f"{FIGURES[key]}: {_('This cannot be negative.')}")
    return canonical(number)


def cleaned_specification(
    stated: Mapping[str, Any], *, needs_rule: bool = True, has_point_limits: bool = False
) -> dict[str, str]:
    """Only the keys that say something. Empty means no statement of conformity."""
    given = {key: stated[key] for key in KEYS if stated.get(key) not in (None, "")}
    found = {key: _figure(key, text) if key in FIGURES else text for key, text in given.items()}
    ways = [found.keys() & keys for keys in (["tolerance_class"], PARTS, ["lower", "upper"])]
    if sum(map(bool, ways)) > 1:
        raise ValidationError(
            _("Give the specification one way: as a class, as a sum or as two limits.")
        )
    if "limits" in found and (any(ways) or found["limits"] != CARD):
        raise ValidationError(_("Judge either by the limits on the card or by others, not both."))
    has_limits = any(ways) or "limits" in found or has_point_limits
    if has_limits and (needs_rule or "rule" in found) and found.get("rule") not in RULES:
        raise ValidationError(_("A statement of conformity needs an agreed decision rule."))
    if found and not has_limits:
        raise ValidationError(_("A decision rule needs a specification to judge by."))
    if {"lower", "upper"} <= found.keys() and float(found["lower"]) > float(found["upper"]):
        raise ValidationError(_("The lower limit is above the upper limit."))
    return found


def names_limits(stated: Mapping[str, Any]) -> bool:
    """Whether it says what to judge by, and not only how."""
    return any(stated.get(key) for key in KEYS if key not in ("rule", "guard"))


def check_method(
    code: str, tolerance_class: str, offered: Mapping[str, Method] | None = None
) -> None:
    offered = offered or methods()
    if code and code not in offered:
        problem = _("No procedure in use has the code “%(code)s”.") % {"code": code}
        raise ValidationError({"procedure": problem})
    if tolerance_class and not (code and tolerance_class in offered[code].classes):
        raise ValidationError({"procedure": _("Choose the procedure that this class belongs to.")})


def limits_text(stated: Mapping[str, str], method: Method | None, unit: str) -> str:
    if stated.get("limits"):
        return str(_("the limits on the instrument's card, or of its type"))
    if name := stated.get("tolerance_class"):
        return method.classes.get(name, name) if method else name
    if "lower" in stated or "upper" in stated:
        return format_range(stated.get("lower"), stated.get("upper"), unit)
    units = (unit, _("% of reading"), _("% of span"), _("% of full scale"), _("digits"))
    terms = [
        with_unit(format_number(stated[key]), str(of))
        for key, of in zip(PARTS, units, strict=True)
        if key in stated
    ]
    return f"±({' + '.join(terms)})" if terms[1:] else f"±{terms[0]}" if terms else ""


def rule_text(stated: Mapping[str, str]) -> str:
    rule = str(RULES.get(stated.get("rule", ""), ""))
    has_band = "guard" in stated and stated.get("rule") != "simple"
    return f"{rule} ({format_number(stated['guard'])}·U)" if has_band else rule
