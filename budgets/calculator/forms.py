"""The calculator's forms. Each turns into its part of a budget request, and back."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from ..engine.reporting import MAX_DIGITS
from ..engine.request import kind_of, present
from .fields import NumberField, ReadingsField, typed
from .wording import DISTRIBUTIONS, METHODS, RULES

WIDTHS = ("half_width", "standard_uncertainty", "expanded_uncertainty")
_TYPE_B = tuple(DISTRIBUTIONS)


def _kinds() -> list[Any]:
    type_a = [("readings", _("Repeated readings")), ("summary", _("Mean, s and n"))]
    type_b = [(name, capfirst(label)) for name, label in DISTRIBUTIONS.items()]
    return [
        (_("Type A"), type_a),
        (_("Type B"), [*type_b, ("resolution", _("Resolution"))]),
        ("constant", _("Exact value")),
    ]


def _fraction(percent: Decimal | None) -> Decimal | None:
    return None if percent is None else percent.scaleb(-2)


class _Conditional(forms.Form):
    """`SHOWN` says under which choices of other fields a field applies.

    One that does not apply is hidden by the page's script, and whatever it holds is ignored.
    """

    SHOWN: Mapping[str, Mapping[str, tuple[str, ...]]] = {}
    use_required_attribute = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, conditions in self.SHOWN.items():
            self.fields[name].widget.attrs["data-when"] = " ".join(
                f"{other}={'|'.join(values)}" for other, values in conditions.items()
            )

    def applies(self, name: str) -> bool:
        conditions = self.SHOWN.get(name, {}).items()
        return all(self[other].value() in values for other, values in conditions)

    def clean(self) -> dict[str, Any]:
        for name in self.SHOWN:
            if not self.applies(name):
                self.errors.pop(name, None)
                self.cleaned_data[name] = None
        return self.cleaned_data


class InputForm(_Conditional):
    SHOWN = {
        "value": {"kind": ("summary", *_TYPE_B, "resolution", "constant")},
        "readings": {"kind": ("readings",)},
        "standard_deviation": {"kind": ("summary",)},
        "count": {"kind": ("summary",)},
        "given_as": {"kind": _TYPE_B},
        "width": {"kind": _TYPE_B},
        "coverage_factor": {"kind": _TYPE_B, "given_as": ("expanded_uncertainty",)},
        "beta": {"kind": ("trapezoidal",)},
        "resolution": {"kind": ("resolution",)},
        "relative": {"kind": _TYPE_B},
        "pooled_standard_deviation": {"kind": ("readings",)},
        "small_sample": {"kind": ("readings", "summary")},
        "group": {"kind": ("readings",)},
        "degrees_of_freedom": {"kind": ("readings", "summary", *_TYPE_B, "resolution")},
    }
    # Seldom needed, so the page folds them away while they are empty.
    FURTHER = (
        "description",
        "degrees_of_freedom",
        "relative",
        "pooled_standard_deviation",
        "group",
        "small_sample",
    )
    NEEDED = ("value", "readings", "standard_deviation", "count", "width", "beta", "resolution")

    kind = forms.ChoiceField(label=_("Known from"), choices=_kinds)
    value = NumberField(_("Estimate"))
    readings = ReadingsField(label=_("Readings"), required=False)
    standard_deviation = NumberField(_("Standard deviation"))
    count = NumberField(_("Number of readings"))
    given_as = forms.ChoiceField(
        label=_("Width given as"),
        choices=zip(WIDTHS, [_("half-width a"), _("standard u"), _("expanded U")], strict=True),
    )
    width = NumberField(_("Width"))
    coverage_factor = NumberField("k", placeholder="2")
    beta = NumberField("β")
    resolution = NumberField(_("Resolution"))
    unit = forms.CharField(label=_("Unit"), required=False, max_length=200)
    description = forms.CharField(label=_("Description"), required=False, max_length=200)
    degrees_of_freedom = NumberField(_("Degrees of freedom"))
    relative = forms.BooleanField(label=_("The width is in % of the estimate"), required=False)
    pooled_standard_deviation = NumberField(_("Pooled standard deviation"))
    group = forms.CharField(label=_("Read together in group"), required=False, max_length=10)
    small_sample = forms.BooleanField(label=_("Factor for few readings"), required=False)

    def __init__(self, name: str, data: Mapping[str, Any]) -> None:
        self.name = name
        prefix = f"input-{name}"
        usual = {f"{prefix}-kind": "normal", f"{prefix}-given_as": "standard_uncertainty"}
        own = {key: data[key] for f in self.base_fields if (key := f"{prefix}-{f}") in data}
        super().__init__(usual | own, prefix=prefix)

    @property
    def is_blank(self) -> bool:
        return not any(self[name].value() for name in (*self.NEEDED, "unit", "description"))

    @property
    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in self.FURTHER]

    @property
    def further_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.FURTHER]

    @property
    def has_further(self) -> bool:
        return any(self[name].value() and self.applies(name) for name in self.FURTHER)

    @property
    def missing(self) -> forms.BoundField | None:
        empty = (n for n in self.NEEDED if self.applies(n) and self.cleaned_data[n] in (None, []))
        return next((self[name] for name in empty), None)

    def entry(self) -> dict[str, Any]:
        entry = {key: value for key, value in self.cleaned_data.items() if value not in ("", None)}
        kind, given_as, width = (entry.pop(key, None) for key in ("kind", "given_as", "width"))
        entry.pop("group", None)
        if kind in DISTRIBUTIONS:
            entry |= {
                "distribution": kind,
                given_as: _fraction(width) if entry["relative"] else width,
            }
        if given_as == "expanded_uncertainty":
            entry.setdefault("coverage_factor", 2)
        return {"name": self.name} | {key: v for key, v in entry.items() if v is not False}

    @classmethod
    def data_of(cls, entry: Mapping[str, Any], group: str) -> dict[str, Any]:
        data: dict[str, Any] = {"group": group, "kind": entry.get("distribution")}
        data["kind"] = data["kind"] or kind_of(set(entry))
        for key, value in entry.items():
            if key in WIDTHS:
                data |= {
                    "given_as": key,
                    "width": typed(value, percent=entry.get("relative", False)),
                }
            elif key == "readings":
                data[key] = "; ".join(map(typed, value))
            elif key in cls.base_fields:
                data[key] = typed(value) if isinstance(cls.base_fields[key], NumberField) else value
        return {f"input-{entry['name']}-{key}": value for key, value in data.items()}


class CorrelationForm(forms.Form):
    first = forms.CharField(label=_("First input"), required=False, max_length=200)
    second = forms.CharField(label=_("Second input"), required=False, max_length=200)
    coefficient = NumberField(_("Correlation coefficient"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("first", "second"):
            self.fields[name].widget.attrs |= {"list": "input-names", "autocomplete": "off"}

    @property
    def is_blank(self) -> bool:
        return not any(field.value() for field in self)

    def entry(self) -> dict[str, Any]:
        values = self.cleaned_data
        return {
            "between": [values["first"], values["second"]],
            "coefficient": values["coefficient"],
        }

    @classmethod
    def data_of(cls, entry: Mapping[str, Any], prefix: str) -> dict[str, Any]:
        texts = [*entry["between"], typed(entry["coefficient"])]
        return {f"{prefix}-{name}": text for name, text in zip(cls.base_fields, texts, strict=True)}


class BudgetForm(_Conditional):
    SHOWN = {
        "coverage_factor": {"method": ("fixed",)},
        "probability": {"method": ("student", "automatic", "dominant", "monte_carlo")},
        "trials": {"method": ("monte_carlo",)},
        "adaptive": {"method": ("monte_carlo",)},
        "seed": {"method": ("monte_carlo",)},
        **{name: {"rule": tuple(RULES)} for name in ("lower", "upper", "step")},
        "guard": {"rule": ("guard_band", "non_binary")},
    }
    USUAL = {"method": "fixed", "digits": "2", "mode": "nearest"}

    title = forms.CharField(label=_("Title"), required=False, max_length=200)
    notes = forms.CharField(
        label=_("Notes"), required=False, max_length=5000, widget=forms.Textarea({"rows": 2})
    )
    version = forms.CharField(required=False, widget=forms.HiddenInput)
    model = forms.CharField(
        label=_("Measurement model"),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 2, "spellcheck": "false", "autocapitalize": "off"}),
        help_text=_("One equation to a line, such as R = V/I. The last one is the result."),
    )
    unit = forms.CharField(label=_("Unit of the result"), required=False, max_length=200)
    method = forms.ChoiceField(label=_("Coverage"), choices=METHODS)
    coverage_factor = NumberField(_("Coverage factor"), placeholder="2")
    probability = NumberField(_("Coverage probability (%)"))
    trials = NumberField(_("Trials"), placeholder="1 000 000")
    seed = NumberField(_("Seed"), placeholder="1")
    adaptive = forms.BooleanField(label=_("As many trials as needed"), required=False)
    digits = forms.TypedChoiceField(
        label=_("Significant digits of U"),
        coerce=int,
        choices=[(n, n) for n in range(1, MAX_DIGITS + 1)],
    )
    mode = forms.ChoiceField(
        label=_("Rounding of U"), choices=[("nearest", _("to nearest")), ("up", _("upwards"))]
    )
    cmc = NumberField(_("CMC, the least U"))
    rule = forms.ChoiceField(
        label=_("Decision rule"), required=False, choices={"": _("No statement"), **RULES}
    )
    lower = NumberField(_("Lower limit"))
    upper = NumberField(_("Upper limit"))
    guard = NumberField(_("Guard band, in U"), placeholder="1")
    step = NumberField(_("Rounding step for the verdict"))

    def clean_model(self) -> str:
        """Positions in a message count a line end as the browser's text box does."""
        return str(self.cleaned_data["model"]).replace("\r\n", "\n")

    @property
    def groups(self) -> list[list[forms.BoundField]]:
        names = "method coverage_factor probability trials seed adaptive|digits mode cmc|"
        names += "rule lower upper guard step"
        return [[self[name] for name in group.split()] for group in names.split("|")]

    def settings(self) -> dict[str, Any]:
        values = self.cleaned_data

        def section(*names: str, **more: Any) -> dict[str, Any]:
            return present({name: values[name] for name in names} | more)

        coverage = section(
            "method",
            "coverage_factor",
            "seed",
            probability=_fraction(values["probability"]),
            trials="adaptive" if values["adaptive"] else values["trials"],
        )
        conformity = section("rule", "lower", "upper", "guard", "step") if values["rule"] else None
        return section(
            "cmc",
            unit=values["unit"] or None,
            coverage=coverage,
            rounding=section("digits", "mode"),
            conformity=conformity,
        )

    @classmethod
    def data_of(cls, request: Mapping[str, Any]) -> dict[str, Any]:
        data = {name: request[name] for name in ("model", "unit", "cmc") if name in request}
        data |= {"rule": "simple"} if "conformity" in request else {}
        for name in ("coverage", "rounding", "conformity"):
            data |= request.get(name, {})
        if data.get("trials") == "adaptive":
            data["adaptive"] = data.pop("trials")
        return {
            key: typed(value, percent=key == "probability")
            if isinstance(cls.base_fields[key], NumberField)
            else value
            for key, value in data.items()
        }
