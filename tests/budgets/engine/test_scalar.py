"""The quick ways for a single point give the very bits of the general ones."""

import random
import statistics
from decimal import Decimal
from fractions import Fraction

import pytest

from budgets.engine.corrections import CertifiedPoint, CertifiedTable
from budgets.engine.functions import FUNCTIONS, OPERATORS
from budgets.engine.inputs import mean_and_deviation
from budgets.engine.messages import BudgetError
from budgets.engine.model import compile_formula
from budgets.engine.reference import REFERENCE_FUNCTIONS

INPUTS = (("a", "mm"), ("b", "m"), ("c", ""), ("d", ""))
AWKWARD = [0.0, -0.0, 1.0, -1.0, 2.0, 1e308, 1e-308, float("inf"), float("nan")]


def outcome(work, values):
    try:
        return float(work(values)).hex()
    except BudgetError as error:
        return error.message, error.position


def random_formula(chance, depth):
    if not depth or chance.random() < 0.15:
        return chance.choice(["a", "b", "c", "c", "d", "d", "0", "2", "0.1"])
    name = chance.choice([*OPERATORS, *"+-*/", *FUNCTIONS, "min", "max", "if"])
    count = len((OPERATORS | FUNCTIONS)[name].partials)
    parts = [random_formula(chance, depth - 1) for _ in range(count)]
    if name == "neg":
        return f"(-{parts[0]})"
    return f"({f' {name} '.join(parts)})" if name in OPERATORS else f"{name}({', '.join(parts)})"


def test_random_formulas_give_the_same_bits_and_the_same_refusals():
    chance, kinds = random.Random(1), []
    while len(kinds) < 4000:
        try:
            model = compile_formula(random_formula(chance, 3), INPUTS)
        except BudgetError:
            continue
        for _ in range(5):
            values = [chance.choice([*AWKWARD, *[chance.uniform(-3, 9)] * 9]) for _ in INPUTS]
            expected = outcome(model.evaluate, values)
            assert outcome(model.value_at, values) == expected, (model.text, values)
            kinds.append(type(expected))
    assert min(kinds.count(str), kinds.count(tuple)) > 500


def test_each_reference_function_gives_the_same_bits():
    chance, refused_everywhere = random.Random(1), []
    for name, function in REFERENCE_FUNCTIONS.items():
        names = [f"x{index}" for index in range(len(function.partials))]
        model = compile_formula(f"{name}({', '.join(names)})", tuple((n, "") for n in names))
        numbers = 0
        for _ in range(40):
            sizes = [chance.choice([0, 0, 1, 1, 5, 20, 100, 1000, 1e5]) for _ in names]
            values = [size * chance.choice([1.0, chance.uniform(0.9, 1.1)]) for size in sizes]
            expected = outcome(model.evaluate, values)
            assert outcome(model.value_at, values) == expected, (name, values)
            if (numbers := numbers + isinstance(expected, str)) == 3:
                break
        refused_everywhere += [] if numbers else [name]
    assert len(refused_everywhere) < len(REFERENCE_FUNCTIONS) / 4


def test_the_mean_and_the_deviation_are_those_of_exact_fractions():
    chance = random.Random(1)
    for _ in range(300):
        middle, exponent = chance.randrange(10 ** chance.randint(1, 50)), chance.randint(-99, 60)
        count = chance.randint(2, 12)
        readings = [Decimal(f"{middle + chance.randint(-9, 9)}e{exponent}") for _ in range(count)]
        exact = [Fraction(reading) for reading in readings]
        expected = float(statistics.mean(exact)), statistics.stdev(exact)
        assert mean_and_deviation(readings) == expected, readings


@pytest.mark.parametrize("at", [100 - 1e-11, 100.0, 100 + 1e-11])
def test_a_table_gives_the_first_row_that_is_at_the_indication(at):
    rows = [(200, 4, 0.1), (100, 2, 0.1), (100, 3, 0.1), (0, 1, 0.1)]
    assert CertifiedTable([CertifiedPoint(*row) for row in rows]).at(at).correction == 2
