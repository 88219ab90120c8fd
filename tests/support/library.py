from decimal import ROUND_HALF_UP, ROUND_UP, Decimal

from GTC import rp

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement


def varied(code, **changes):
    """A worked example with some of its parts replaced. `values` and `equipment` are merged."""
    example = library_definition(code).example.model_dump(include=set(Measurement.model_fields))
    merged = {n: {**example[n], **changes[n]} for n in ("values", "equipment") if n in changes}
    return Measurement.model_validate({**example, **changes, **merged})


def results_of(code, **changes):
    return evaluate(library_definition(code), varied(code, **changes))


def example_points(code):
    return [point.model_dump() for point in library_definition(code).example.points]


def printed(point, name):
    return point.figures[name].value, point.figures[name].expanded_uncertainty


def problems(results, severity):
    return [problem.text.en for problem in results.problems if problem.severity == severity]


def rounded(number, *, up=False):
    """An uncertain number's value and U (EA-4/02, annex E), to two digits of U."""
    factor = 2 if number.df >= 30 else rp.k_factor(int(number.df), 95.45)
    expanded = Decimal(factor * number.u)
    for _ in range(2):
        place = Decimal(1).scaleb(expanded.adjusted() - 1)
        expanded = expanded.quantize(place, ROUND_UP if up else ROUND_HALF_UP)
    return f"{Decimal(number.x).quantize(place, ROUND_HALF_UP) + 0:f}", f"{expanded:f}"
