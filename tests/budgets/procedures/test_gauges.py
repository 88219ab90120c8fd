"""The published examples of gauges, meters, callipers and blocks."""

import pytest

from budgets.engine.request import evaluate_request
from tests.support.gauges import CASES, assert_published
from tests.support.library import results_of


def engine_input(name, stated):
    item = {"name": name, "value": stated.get("value", 0)}
    if "rect" in stated:
        return item | {"distribution": "rectangular", "half_width": stated["rect"]}
    if "U" in stated:
        return item | {"distribution": "normal", "standard_uncertainty": stated["U"] / 2}
    if u := stated.get("s", stated.get("u")):
        item |= {"distribution": "normal", "standard_uncertainty": u}
    return item | ({"degrees_of_freedom": stated["dof"]} if "dof" in stated else {})


@pytest.mark.parametrize(
    ("case", "method"),
    [
        ("m3003-k8-pressure", "fixed"),
        ("m3003-l3-dmm-0.5V", "fixed"),
        ("ea402-s9-dmm", "dominant"),
        ("ea402-s10-calliper", "dominant"),
        ("ea402-s11-block", "dominant"),
    ],
)
def test_published_budgets_in_the_engine(case, method):
    stated, theirs = CASES[case]["inputs"], CASES[case]["recomputed"]
    inputs = [engine_input(*one) for one in stated["quantities"].items()]
    request = {"model": f"y = {stated['model']}", "inputs": inputs, "coverage": {"method": method}}
    found = evaluate_request(request)
    keys = ("value", "standard_uncertainty", "degrees_of_freedom", "coverage_factor")
    ours = dict(zip(("value", "u", "dof", "k"), map(found.get, keys), strict=True))
    ours["U"] = found["expanded_uncertainty"]
    for name, figure in theirs.items():
        assert ours[name] == (figure and pytest.approx(figure, rel=1e-7)), name
    assert_published(case, ours["value"], ours["u"], ours["k"])


@pytest.mark.parametrize(
    ("case", "code", "output", "within"),
    [
        ("ea402-s9-dmm", "multimeter", "E", 1e-7),
        # The block's certificate adds its own 0.05 µm.
        ("ea402-s10-calliper", "calliper", "E", 1e-5),
        ("ea402-s11-block", "block-calibrator", "t_ref", 1e-7),
    ],
)
def test_published_examples_through_their_procedures(case, code, output, within):
    figures, theirs = results_of(code).points[0].figures, CASES[case]["recomputed"]
    budget, value = figures["E"].budget, float(figures[output].value)
    ours = (value, budget.standard_uncertainty, budget.coverage_factor, budget.expanded_uncertainty)
    assert ours == pytest.approx([theirs[name] for name in ("value", "u", "k", "U")], rel=within)
    assert_published(case, *ours[:3])
