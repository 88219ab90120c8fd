"""A short seeded run of `scripts/benchmark truth`, and proof that it can fail."""

from collections import Counter

import pytest

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_codes, library_definition
from budgets.procedures.measurement import Measurement
from tests.support.coverage_count import LEAST_COVERAGE, Count, scenarios

RUNS, SEED = 24, 1
# With this few runs, one scenario is held only to a figure that chance does not reach.
LEAST_IN_A_SCENARIO = 0.8


def judged_scenarios(code):
    return [s for s in scenarios() if s.procedure == code and (s.readings or 4) >= 4]


def shortfall(code, definition=None):
    """The first thing that holds the truth too seldom: a scenario, or all points or tables."""
    held, counted = Counter(), Counter()
    for scenario in judged_scenarios(code):
        for name, tally in Count(scenario, SEED, definition).run(RUNS).tallies.items():
            if tally.coverage < LEAST_IN_A_SCENARIO:
                return f"{scenario.name}, {name}: {tally.coverage:.2f}"
            held[name] += tally.coverage * tally.count
            counted[name] += tally.count
    assert counted[library_definition(code).result] >= 200
    pooled = {name: held[name] / counted[name] for name in counted}
    return next((f"{n}: {c:.3f}" for n, c in pooled.items() if c < LEAST_COVERAGE), None)


@pytest.mark.parametrize("code", library_codes())
def test_the_printed_interval_holds_the_truth(code):
    assert any("repeatability" in scenario.name for scenario in judged_scenarios(code))
    assert shortfall(code) is None


def with_a_flipped_sign(definition):
    """The last subtraction before the result becomes an addition."""
    flips = {
        "anemometer-signal": ("+ d_position", "- d_position"),
        "current-meter": ("distance / time", "-distance / time"),
        "gas-camera-detection-limit": ("flow + d_step", "d_step - flow"),
    }
    if definition.code in flips:
        model = definition.model.replace(*flips[definition.code])
    else:
        end = (definition.model + "\n").index(
            "\n", definition.model.rindex(f"{definition.result} =")
        )
        before, minus, after = definition.model[:end].rpartition(" - ")
        assert minus
        model = f"{before} + {after}{definition.model[end:]}"
    assert model != definition.model
    return definition.model_copy(update={"model": model})


def without_the_largest_term(definition):
    """Of the procedure's own inputs, the one with the largest share in any of the scenarios."""
    shares = Counter()
    for scenario in judged_scenarios(definition.code):
        simulated = scenario.simulate(Count(scenario, SEED).random)
        points = evaluate(definition, Measurement.model_validate(simulated.measurement)).points
        for point in points:
            for row in point.figures[definition.result].budget.rows:
                shares[row.name.removesuffix("_obs"), scenario.name] += row.share / len(points)
    inputs = {item.name: item for item in definition.inputs}
    largest = next(inputs[name] for (name, _), _ in shares.most_common() if name in inputs)
    widths = dict.fromkeys(("half_width", "standard_uncertainty", "expanded_uncertainty"), "")
    inputs[largest.name] = largest.model_copy(
        update={"pooled_standard_deviation": "0"} if largest.readings else widths
    )
    return definition.model_copy(update={"inputs": list(inputs.values())})


@pytest.mark.parametrize("code", library_codes())
@pytest.mark.parametrize("spoil", [with_a_flipped_sign, without_the_largest_term])
def test_a_spoilt_model_falls_short(code, spoil):
    assert shortfall(code, spoil(library_definition(code))) is not None
