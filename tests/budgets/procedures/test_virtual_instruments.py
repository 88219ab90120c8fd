"""A short seeded run of `scripts/benchmark truth`, and proof that it can fail."""

from collections import Counter, defaultdict

import pytest

from budgets.procedures.definition import DEVIATION, Formula
from budgets.procedures.evaluation import evaluate
from budgets.procedures.evaluation.case import needed_for
from budgets.procedures.library import library_codes, library_definition
from budgets.procedures.measurement import Measurement
from budgets.procedures.single_tests import single_tests
from tests.support.coverage_count import LEAST_COVERAGE, Count, Tally, scenarios, tally_name

RUNS, MOST_ROUNDS, SEED = 20, 8, 1
# A scenario below this is looked at for longer.
DOUBTFUL = 0.89


def judged_scenarios(code):
    return [s for s in scenarios() if s.procedure == code and (s.readings or 4) >= 4]


def shortfall(code, definition=None):
    """The first thing that holds the truth too seldom: one scenario, or all of them together.
    A figure that is too close to call is run on."""
    counts = [Count(scenario, SEED, definition) for scenario in judged_scenarios(code)]
    tests = single_tests(library_definition(code))
    results = {tally_name(name, test.result) for name, test in tests.items()}
    for _ in range(MOST_ROUNDS):
        pooled = defaultdict(lambda: Tally(is_table=False))
        for count in counts:
            for name, tally in count.run(RUNS).tallies.items():
                if tally.coverage + 3 * tally.standard_error < LEAST_COVERAGE:
                    return f"{count.scenario.name}, {name}: {tally.coverage:.2f}"
                pooled[name].runs += tally.runs
        assert sum(pooled[name].count for name in pooled.keys() & results) >= 150
        tallies = [*pooled.values(), *(t for count in counts for t in count.tallies.values())]
        is_pooled_clear = all(
            t.coverage - t.standard_error > LEAST_COVERAGE for t in pooled.values()
        )
        if is_pooled_clear and min(tally.coverage for tally in tallies) >= DOUBTFUL:
            return None
    short = (name for name, tally in pooled.items() if tally.coverage < LEAST_COVERAGE)
    return next((f"{name}: {pooled[name].coverage:.3f}" for name in short), None)


@pytest.mark.parametrize("code", library_codes())
def test_the_printed_interval_holds_the_truth(code):
    assert any("repeatability" in scenario.name for scenario in judged_scenarios(code))
    assert shortfall(code) is None


def with_a_flipped_sign(definition):
    """The last subtraction before the main test's result becomes an addition."""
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


def _without_in(test, term):
    """The scatter of an output that is worked out row by row is that of its columns."""
    outputs, formulas, dropped = test.outputs, list(test.formulas), {term}
    if term.endswith("_scatter"):
        # Other formulas may still ask for the s of its rows.
        formulas += [
            Formula(name=output.name + DEVIATION, unit=output.unit, formula="0")
            for output in outputs
            if output.per_reading
        ]
        outputs = [output.model_copy(update={"per_reading": False}) for output in outputs]
        dropped |= needed_for(test.model, term.removesuffix("_scatter"))[1]
    widths = dict.fromkeys(("half_width", "standard_uncertainty", "expanded_uncertainty"), "")
    inputs = [
        item.model_copy(update={"pooled_standard_deviation": "0"} if item.readings else widths)
        if item.name in dropped
        else item
        for item in test.inputs
    ]
    return test.model_copy(update={"inputs": inputs, "outputs": outputs, "formulas": formulas})


def without(definition, term):
    """In every test that has a budget."""
    tests = [_without_in(test, term) if test.result else test for test in definition.tests]
    return _without_in(definition, term).model_copy(update={"tests": tests})


def own_terms(test):
    return {item.name for item in test.inputs} | {f"{o.name}_scatter" for o in test.outputs}


def without_the_largest_term(definition):
    """Of the tests' own inputs, the one with the largest share in any of the scenarios."""
    if definition.code == "pressure-gauge":
        # Its largest is a dial's resolution, which hysteresis and the least U make up for.
        return without(without(definition, "d_repeatability"), "d_scatter")
    shares, tests = Counter(), single_tests(definition)
    for scenario in judged_scenarios(definition.code):
        simulated = scenario.simulate(Count(scenario, SEED).random)
        results = evaluate(definition, Measurement.model_validate(simulated.measurement))
        points = [point for point in results.points if not point.is_side]
        for point in points:
            test = tests[point.test]
            for row in point.figures[test.result].budget.rows:
                if (name := row.name.removesuffix("_obs")) in own_terms(test):
                    shares[name, scenario.name] += row.share / len(points)
    (name, _scenario), _share = shares.most_common(1)[0]
    return without(definition, name)


@pytest.mark.parametrize("code", library_codes())
@pytest.mark.parametrize("spoil", [with_a_flipped_sign, without_the_largest_term])
def test_a_spoilt_model_falls_short(code, spoil):
    assert shortfall(code, spoil(library_definition(code))) is not None


@pytest.mark.parametrize(
    ("code", "term"),
    [
        ("glass-thermometer", "d_stem"),
        ("platinum-resistance", "d_heating"),
        ("anemometer", "d_blockage"),
        ("thermocouple", "d_wire"),
    ],
)
def test_a_model_without_its_largest_influence_falls_short(code, term):
    assert shortfall(code, without(library_definition(code), term)) is not None
