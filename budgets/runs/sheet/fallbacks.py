"""What an empty parameter stands for: a property of the equipment, a default or a breakpoint."""

from collections.abc import Collection, Iterable, Mapping

from calibration_lab.numbers import format_number, significant

from ...engine.unit_reading import reading_units
from ...procedures.definition import Parameter, named
from ...procedures.evaluation.problems import Problems
from ...procedures.evaluation.quantities import Quantities
from ...procedures.measurement import MeasuredPoint
from ...procedures.single_tests import all_typed_values, single_tests
from ..dossier import Dossier
from ..keeping import each_kept
from .addresses import Address


def _is_left_empty(parameter: Parameter, point: Quantities) -> bool:
    if parameter.per == "run":
        return not point.measurement.values.get(parameter.name)
    is_supplied = bool(parameter.source or parameter.default)
    return is_supplied and not point.point.values.get(parameter.name)


@reading_units(stored=True)
def _stand_ins(parameters: Iterable[Parameter], point: Quantities) -> dict[str, str]:
    """By name. The point's test may have a source or a default of its own for each."""
    found = {}
    for parameter in parameters:
        own = named(point.definition.typed_values, parameter.name)
        if own and _is_left_empty(parameter, point):
            found[own.name] = ""
            with Problems().caught():
                found[own.name] = point.stated(own)
    return found


def _shown(parameter: Parameter, stated: Collection[str]) -> str:
    if not (texts := set(stated) - {""}):
        return ""
    if parameter.choices or parameter.free_text:
        choices = (named(parameter.choices, text) or text for text in sorted(texts))
        return ", ".join(c if isinstance(c, str) else str(c.title) for c in choices)
    ends = (extreme(map(float, texts)) for extreme in (min, max))
    digits = (significant(end, 6 if len(texts) == 1 else 3, keep_zeros=False) for end in ends)
    return " … ".join(dict.fromkeys(map(format_number, digits)))


def _address(dossier: Dossier, parameter: Parameter, key: str = "") -> str:
    owner = None if parameter.shared else dossier.run_id
    return str(Address("values", parameter.name, run=owner, step=key))


def _proposed_breakpoints(dossier: Dossier) -> dict[str, str]:
    found: dict[str, str] = {}
    for fitted in dossier.results.curves:
        curve = named(single_tests(dossier.definition)[fitted.test].curves, fitted.name)
        joints = [segment.low for segment in fitted.segments[1:]]
        found |= dict(zip(curve.breakpoints if curve else (), joints, strict=False))
    return found


def run_fallbacks(dossier: Dossier, points: Mapping[str, Quantities]) -> dict[str, str]:
    """By address. Of one that differs from point to point, the extremes."""
    definition, measurement = dossier.definition, dossier.measurement
    own = [value for value in all_typed_values(definition) if value.per == "run"]
    at_points = each_kept("fallbacks", None, points, lambda one: _stand_ins(own, one)).values()
    found, proposed = {}, _proposed_breakpoints(dossier)
    for parameter in (one for one in own if not measurement.values.get(one.name)):
        name = parameter.name
        if not (texts := {stated[name] for stated in at_points if name in stated}):
            test = next(t for t in single_tests(definition).values() if named(t.typed_values, name))
            nowhere = Quantities(test, measurement, MeasuredPoint())
            texts = set(_stand_ins([parameter], nowhere).values())
        shown = _shown(parameter, texts) or format_number(proposed.get(name))
        found[_address(dossier, parameter)] = shown
    return found


def point_fallbacks(dossier: Dossier, point: Quantities) -> dict[str, str]:
    own = [value for value in all_typed_values(dossier.definition) if value.per == "point"]
    stated = _stand_ins(own, point)
    return {
        _address(dossier, parameter, point.point.key): _shown(parameter, [stated[parameter.name]])
        for parameter in own
        if parameter.name in stated
    }
