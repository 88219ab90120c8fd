"""What the tests of gauges, meters, humidity, callipers and blocks share."""

import json
from pathlib import Path

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement
from tests.support.library import problems, varied

_FILE = Path(__file__).parents[1] / "data" / "methods.json"
CASES = {case["id"]: case for case in json.loads(_FILE.read_text("utf-8"))}


def stopping(results):
    return " ".join(problems(results, "block") + problems(results, "deviation"))


def column(results, name):
    return [point.figures[name].value for point in results.points]


def assert_published(case, value, u, k):
    """To the digits that the source prints, but for a figure that the case says differs."""
    ours, differing = {"value": value, "u": u, "k": k, "U": k * u}, CASES[case]["differs"]
    for name, text in CASES[case]["published"].items():
        if name not in [one["figure"] for one in differing]:
            assert f"{ours[name]:.{len(text.partition('.')[2])}f}" == text, name


def channel(unit, kind, low, high, resolution=None, **more):
    ends = {"range_min": low, "range_max": high, "resolution": resolution}
    return {"name": f"{high} {unit}", "unit": unit, "quantity_kind": kind, **ends, **more}


def certified(unit, kind, low, high, expanded, correction="0", **more):
    rows = [[end, correction, expanded, "2"] for end in (low, high)]
    return channel(unit, kind, low, high, **{"certificate": {"points": rows}, **more})


def only(code, equipment, **changes):
    """With none of the example's equipment."""
    definition = library_definition(code)
    measurement = varied(code, **changes).model_dump() | {"equipment": equipment}
    return evaluate(definition, Measurement.model_validate(measurement))


def numbers(point, *names):
    return [float(point.figures[name].value) for name in names]
