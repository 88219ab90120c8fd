"""Finds a procedure's mistakes, each at its field, and then tries its worked example."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from calibration_lab.characters import misprinted, texts_in
from calibration_lab.units import reading_own_scales

from ...engine.messages import N_
from ..definition import Definition
from ..schema import worded
from .example import check_example_parts
from .formulas import check_formulas
from .look_ups import check_tables
from .mistakes import Mistake, Mistakes
from .namespace import Namespace
from .printed_names import unlabelled
from .several_tests import channel_units, check_tests_together
from .standards import unused_standards
from .structure import check_structure
from .trial import Trial, check_example, run_trial
from .wellformed import usable_part

__all__ = ["Findings", "Mistake", "Trial", "examine", "run_trial"]


def _affects_results(mistake: Mistake) -> bool:
    is_in_wording = mistake.code in ("translation", "character")
    return not is_in_wording and mistake.path[:2] != (
        "example",
        "expected",
    )


@dataclass(frozen=True)
class Findings:
    """`definition` lacks any value that does not fit the format."""

    definition: Definition
    mistakes: list[Mistake]

    @cached_property
    def trial(self) -> Trial:
        if any(map(_affects_results, self.mistakes)):
            return Trial([worded(N_("The example is tried once the mistakes are corrected."))])
        return run_trial(self.definition)

    @cached_property
    def warnings(self) -> list[Mistake]:
        """They stop nothing. With a mistake in the model, they would only repeat it."""
        if any({"model", "outputs"} & {*mistake.path[:3]} for mistake in self.mistakes):
            return []
        return [*unused_standards(self.definition), *unlabelled(self.definition)]

    @property
    def is_ready(self) -> bool:
        return not self.mistakes and not self.trial.failures


def examine(content: Mapping[str, Any]) -> Findings:
    with reading_own_scales(content):
        return _examine(content)


def _examine(content: Mapping[str, Any]) -> Findings:
    definition, slips = usable_part(content)
    mistakes = Mistakes()
    main = Namespace(definition)
    for space in main.of_all_tests():
        check_structure(space, mistakes.within(space.path))
        for unit in channel_units(space):
            check_formulas(Namespace(definition, unit, space.test), mistakes.within(space.path))
    check_tests_together(main, mistakes)
    check_tables(definition, mistakes)
    for path, text in texts_in(content):
        if unfit := misprinted(text):
            mistakes.add(path, "character", str(unfit))
    if definition.example is not None:
        check_example(definition.example, mistakes)
        check_example_parts(definition, definition.example, mistakes)
    # A field that was emptied for its wrong value is not also reported as empty.
    others = [
        mistake
        for mistake in mistakes
        if not any(slip.path[: len(mistake.path)] == mistake.path for slip in slips)
    ]
    return Findings(definition, [*slips, *others])
