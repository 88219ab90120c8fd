"""What concerns a procedure's tests together: their channels, common names and summaries."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

from django.utils.translation import gettext as _

from ..definition import Input, Parameter
from ..shapes import Path
from ..single_tests import MAIN, applies, name_of_test, single_tests
from .mistakes import Mistakes
from .namespace import DEVIATIONS, WIDTHS, Namespace, formula_needs


def _name(space: Namespace) -> str:
    return MAIN if space.test is None else space.whole.tests[space.test].name


def title_of_test(space: Namespace) -> str:
    if space.test is None:
        return str(space.whole.test_label) or _("Main test")
    return str(space.whole.tests[space.test].title) or str(space.test + 1)


def in_test(space: Namespace, text: str) -> str:
    """For a mistake that is shown outside the test in which it arises."""
    return _("In the test “%(test)s”: %(mistake)s") % {
        "test": title_of_test(space),
        "mistake": text,
    }


def roles_of(space: Namespace) -> set[str]:
    return {role.name for role in single_tests(space.whole)[_name(space)].roles}


def channel_units(space: Namespace) -> list[str]:
    """Those that the test names, or else that of its first channel in the example."""
    whole, example = space.whole, space.whole.example
    if space.definition.instrument_units:
        return space.definition.instrument_units
    channels = example.channels if example else []
    if example and whole.tests:
        points = [point for point in example.points if 0 <= point.channel < len(channels)]
        own = [p for p in points if name_of_test(whole, example, p) == _name(space)]
        if space.is_side and not own:
            return channel_units(space.of_test(None))
        fitting = [channel for channel in channels if applies(space.definition, channel)]
        channels = [channels[point.channel] for point in own] or fitting
    return [channel.unit for channel in channels[:1]] or [""]


def _entered(space: Namespace) -> Iterator[tuple[Path, Parameter | Input, dict[str, Any]]]:
    """Each field and column of a run, with what makes it what it is."""
    for index, one in enumerate(space.definition.parameters):
        traits = {key: getattr(one, key) for key in ("unit", "per", "shared", "free_text")}
        choices = [choice.name for choice in one.choices]
        yield ("parameters", index), one, {**traits, "choices": choices}
    for index, item in enumerate(space.definition.inputs):
        if item.readings:
            yield ("inputs", index), item, {"unit": item.unit, "shared": item.is_shared}


def _check_common_names(main: Namespace, mistakes: Mistakes) -> None:
    first: dict[tuple[object, str], tuple[Namespace, dict[str, Any]]] = {}
    text = _(
        "“%(name)s” is also in the test “%(test)s”, and a run has one field for both. Make this "
        "the same as there, or use another name."
    )
    for space in main.of_all_tests():
        for path, item, traits in _entered(space):
            other, theirs = first.setdefault((path[0], item.name), (space, traits))
            for key in traits if item.name and other is not space else ():
                if traits[key] != theirs[key]:
                    words = text % {"name": item.name, "test": title_of_test(other)}
                    mistakes.add((*space.path, *path, key), "differs", words)


def _summaries(main: Namespace) -> Iterator[tuple[Namespace, Path, str]]:
    for space in main.of_all_tests():
        for index, summary in enumerate(space.definition.summaries):
            yield space, (*space.path, "summaries", index), summary.name


def _check_summary_names(main: Namespace, mistakes: Mistakes) -> None:
    owners: dict[str, Namespace] = {}
    for space, path, name in _summaries(main):
        if name and (owners.setdefault(name, space) is not space or name in space.equations):
            text = _("The name “%(name)s” is already in use.")
            mistakes.add((*path, "name"), "duplicate", text % {"name": name})


def _needed_first(space: Namespace, name: str) -> list[tuple[int | None, str]]:
    """The model's names are known only with the whole budget. What is taken from the point below
    comes to an end at the lowest one."""
    if name in space.summaries and space.summaries[name][1].take == "below":
        return []
    inputs = space.definition.inputs if name in space.equations else []
    widths = [getattr(item, key) for item in inputs for key in (*WIDTHS, *DEVIATIONS, "freedom")]
    of_budget = [(space.test, needed) for text in widths for needed in formula_needs(text)]
    return [*space.needs_anywhere(name), *of_budget]


def _check_summary_circles(main: Namespace, mistakes: Mistakes) -> None:
    graph = {
        (space.test, name): _needed_first(space, name)
        for space in main.of_all_tests()
        for name in space.names
    }
    paths = {name: path for _space, path, name in _summaries(main)}
    while True:
        try:
            return TopologicalSorter(graph).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
        names = " → ".join(name for _test, name in circle)
        for test, name in circle:
            graph[test, name] = []
            if name in main.of_test(test).summaries:
                text = _("The formulas go in a circle: %(names)s.") % {"names": names}
                mistakes.add((*paths[name], "of"), "circular", text)


def check_tests_together(main: Namespace, mistakes: Mistakes) -> None:
    _check_common_names(main, mistakes)
    if any(_summaries(main)):
        _check_summary_names(main, mistakes)
        _check_summary_circles(main, mistakes)
