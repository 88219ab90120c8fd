"""The curves of calibrations made here, as their certificates print them."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.runs.history import finished_runs
from instruments.equipment.models import Part

from ...engine.corrections import CertifiedPoint, interpolate
from ...engine.studies.random_part import group_name
from ...engine.units import compatible, conversion_factor, convert_reading
from ...procedures.models import ProcedureVersion
from ...runs.models import Run

_Stored = dict[str, Any]


def procedures_with_curves() -> dict[str, ProcedureVersion]:
    """The latest approved version of each, by code."""
    versions = ProcedureVersion.objects.filter(
        state=ProcedureVersion.State.APPROVED, content__curves__0__isnull=False
    )
    return {
        version.procedure.code: version
        for version in versions.select_related("procedure").order_by("number")
    }


def _main_curves(curves: Sequence[_Stored] | None) -> list[_Stored]:
    """Of each channel the procedure's first curve; as left, where it was adjusted."""
    chosen: dict[int, _Stored] = {}
    for curve in curves or ():
        first = chosen.setdefault(curve["channel"], curve)
        if curve["name"] == first["name"] and curve["stage"] == "as_left":
            chosen[curve["channel"]] = curve
    return list(chosen.values())


def _group(instrument: _Stored) -> str:
    parts = {part["kind"]: part["type"] for part in instrument["parts"]}
    kind = parts.get(Part.Kind.BODY) or instrument["type"] or instrument["name"]
    return group_name(kind, parts.get(Part.Kind.PROPELLER, ""), parts.get(Part.Kind.MOUNTING, ""))


def curves_of_runs(procedure: str, period: Mapping[str, date]) -> Iterator[dict[str, Any]]:
    runs = finished_runs().filter(
        setup__procedure_version__procedure__code=procedure,
        **{f"setup__{lookup}": day for lookup, day in period.items()},
    )
    wanted = ("pk", "setup__calibrated_on", "frozen__instrument", "frozen__results__curves")
    for pk, day, instrument, curves in runs.order_by("pk").values_list(*wanted):
        # Those of further tests are other equations, even where their units are the same.
        for curve in _main_curves([one for one in curves or () if not one.get("test")]):
            yield {
                "key": f"run-{pk}-{curve['channel']}",
                "instrument": instrument["serial_number"] or f"#{instrument['id']}",
                "group": _group(instrument),
                "calibrated_on": day,
                "number": "",
                "units": (curve["y"]["unit"], curve["x"]["unit"]),
                "is_synthetic": False,
                **{name: curve[name] for name in ("formula", "variable", "numbers", "low", "high")},
            }


def certified_uncertainty(run: Run, values: Sequence[float], unit: str) -> list[float]:
    """The standard uncertainty of a run's curve at each value: the larger of the two neighbours in
    the certificate's tables, and never beyond them."""
    stored = (
        finished_runs().filter(pk=run.pk).values_list("frozen__results__curves", flat=True).first()
    )
    curves = [curve for curve in _main_curves(stored) if compatible(curve["y"]["unit"], unit)]
    if len(curves) != 1:
        problem = _(
            "This calibration does not have exactly one curve in %(unit)s. Type its U instead."
        )
        raise ValidationError({"run": problem % {"unit": unit}})
    [curve] = curves
    own = curve["y"]["unit"]
    factor = conversion_factor(own, unit) / float(curve["coverage_factor"])
    stated: dict[float, float] = {}
    for row in (*curve["table"], *curve["points"]):
        at = float(convert_reading(Decimal(row["y"]), own, unit))
        stated[at] = max(stated.get(at, 0.0), float(row["expanded_uncertainty"]) * factor)
    table = [CertifiedPoint(at, 0.0, uncertainty) for at, uncertainty in stated.items()]
    return [interpolate(table, value).standard_uncertainty for value in values]
