"""After any sequence of edits, a run that is followed has the results of a fresh evaluation."""

import random
from decimal import Decimal

import pytest

from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate, watching
from budgets.procedures.evaluation.incremental import Evaluator
from budgets.procedures.library import library_codes, library_definition
from budgets.procedures.measurement import MeasuredPoint, Measurement, Specification
from budgets.procedures.sections import with_keys
from budgets.procedures.single_tests import single_tests
from calibration_lab.numbers import parse_number
from tests.support.library import varied


class Technician:
    """Changes a measurement at random. Most of what is spoilt is soon put right again."""

    def __init__(self, definition, measurement, seed):
        self.definition, self.chance = definition, random.Random(seed)
        self.original = self.measurement = with_keys(measurement)
        self.added = 0

    def edit(self):
        points = list(self.measurement.points)
        kinds = [self.retype] * 6 + [self.repeat] * 3 + [self.put_right] * 4
        kinds += [self.spoil, self.move, self.move, self.remove, self.change_the_run]
        kind = self.chance.choice(kinds) if points else self.put_right
        kind(points, self.chance.randrange(len(points) or 1))
        self.measurement = self.measurement.model_copy(update={"points": points})
        return self.measurement

    def _nudged(self, text):
        if (number := parse_number(text)) is None:
            return text
        digits = self.chance.choice([-9, -2, 1, 3, 30])
        return f"{number + Decimal(digits).scaleb(number.as_tuple().exponent):f}"

    def retype(self, points, at):
        point = points[at]
        readings, values = dict(point.readings), dict(point.values)
        if name := self.chance.choice([*readings, *readings, *values] or [""]):
            if name in readings:
                readings[name] = [self._nudged(text) for text in readings[name]]
            else:
                values[name] = self._nudged(values[name])
        points[at] = point.model_copy(update={"readings": readings, "values": values})

    def repeat(self, points, at):
        self.added += 1
        place = self.chance.randint(0, len(points))
        points.insert(place, points[at].model_copy(update={"key": f"new{self.added}"}))
        self.retype(points, place)

    def spoil(self, points, at):
        readings = points[at].readings
        fault = self.chance.choice([[], ["x"], ["9.9E37"]])
        spoilt = {name: texts[:1] + fault for name, texts in readings.items()}
        changes = [{"readings": spoilt}, {"readings": {}}, {"nominal": ""}, {"values": {}}]
        points[at] = points[at].model_copy(update=self.chance.choice(changes))

    def move(self, points, at):
        other, tests = self.chance.choice(points), single_tests(self.definition).values()
        outcomes = [outcome.name for test in tests for outcome in test.outcomes]
        changes = [{name: getattr(other, name)} for name in ("nominal", "series", "channel")]
        changes += [{"nominal": self._nudged(other.nominal)}, {"test": other.test}]
        changes += [{"stage": "as_left"}] * 2 + [{"lower": "-0.5", "upper": "0.5"}]
        changes += [{"outcome": name} for name in outcomes[:1]]
        points[at] = points[at].model_copy(update=self.chance.choice(changes))

    def remove(self, points, at):
        del points[at]

    def put_right(self, points, at):
        """The points of the example that are there, or else those that are not."""
        known = {point.key: point for point in self.original.points}
        restored = [known.get(point.key, point) for point in points]
        missing = [p for p in known.values() if p.key not in {point.key for point in points}]
        points[:] = restored + missing if restored == points else restored

    def change_the_run(self, points, at):
        values = {name: self._nudged(text) for name, text in self.original.values.items()}
        changes = [{"values": values}, {"specification": Specification(absolute="0.2")}]
        changes += [{"equipment": dict(list(self.original.equipment.items())[1:])}]
        self.measurement = self.original.model_copy(update=self.chance.choice([*changes, {}]))
        if self.chance.random() < 0.3:
            points.reverse()


def unrounded(data):
    """One point alone and many in an array may differ in a figure's last bits."""
    if isinstance(data, dict):
        return {key: unrounded(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return type(data)(map(unrounded, data))
    return pytest.approx(data, rel=1e-6, abs=1e-12) if isinstance(data, float) else data


def follow(definition, measurement, seed, edits):
    evaluator, technician = Evaluator(definition), Technician(definition, measurement, seed)
    evaluator.evaluate(technician.measurement)
    for _ in range(edits):
        edited = technician.edit()
        followed, fresh = evaluator.evaluate(edited), evaluate(definition, edited)
        assert followed == fresh or followed.model_dump() == unrounded(fresh.model_dump())


@pytest.mark.parametrize("code", library_codes())
def test_any_edits_of_a_worked_example(code):
    follow(library_definition(code), varied(code), seed=code, edits=10)


def chained(**link):
    """Each point has a figure of another in its budget, and a summary of what that gave."""
    return Definition(
        code="chained",
        title={"en": "Chained"},
        model="y = x + e\nd = y - y_other",
        result="y",
        links=[
            {"name": "y_other", "of": "y", "optional": True, **link},
            {"name": "x_other", "of": "x", **link},
            {"name": "widest", "of": "step", "pick": "highest"},
        ],
        formulas=[{"name": "step", "formula": "abs(x - x_other)", "same_within": "0.3"}],
        summaries=[{"name": "usual", "of": "widest + x", "take": "below", "otherwise": "0"}],
        inputs=[
            {"name": "x", "readings": True},
            {"name": "e", "standard_uncertainty": "0.1 * (point_count + abs(usual))"},
        ],
        outputs=[{"name": "y", "uncertainty": True}, {"name": "d", "uncertainty": True}],
    )


def ladder(count):
    points = [
        MeasuredPoint(key=f"p{n}", nominal=n // 2, readings={"x": [f"{n}.1", f"{n}.{n % 7}"]})
        for n in range(count)
    ]
    return Measurement(points=points)


@pytest.mark.parametrize("pick", ["next", "previous", "first", "last", "highest", "lowest"])
@pytest.mark.parametrize("nominal", ["", "nominal"])
def test_any_edits_of_points_that_rest_on_one_another(pick, nominal):
    follow(chained(pick=pick, nominal=nominal), ladder(5), seed=pick + nominal, edits=12)


@pytest.mark.parametrize("watcher", [watching.WatchedNeighbours, watching.WatchedSummaries])
def test_a_dependency_that_is_left_out_shows(watcher, monkeypatch):
    monkeypatch.setattr(watcher, "outdated", lambda self: set())
    with pytest.raises(AssertionError):
        follow(chained(pick="first", nominal="nominal"), ladder(5), seed=1, edits=40)


def test_only_the_points_that_an_edit_reaches_are_worked_out_again():
    def thermometer(*indicated):
        points = [
            {"key": key, "nominal": at, "readings": {"reference": [at] * 2, "indicated": [x] * 2}}
            for key, at, x in zip("abcd", ("350", "400", "450", "400"), indicated, strict=False)
        ]
        return varied("indicating-thermometer", points=points)

    def reached(*indicated):
        before = {key: one.result for key, one in evaluator.points.items()}
        points = evaluator.evaluate(thermometer(*indicated)).points
        return "".join(point.key for point in points if point is not before.get(point.key))

    evaluator = Evaluator(library_definition("indicating-thermometer"))
    assert reached("350.1", "400.1") == "ab"
    assert reached("350.1", "400.1", "450.1") == "c"
    assert reached("350.2", "400.1", "450.1") == "a"
    assert reached("350.2", "400.1", "450.1", "400.1") == "d"
    # The repeated point now shows hysteresis, which is in every point's budget.
    assert reached("350.2", "400.1", "450.1", "400.4") == "abcd"
    assert reached("350.2", "400.1", "450.3", "400.4") == "c"
