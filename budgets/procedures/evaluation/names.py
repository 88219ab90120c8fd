"""What a test declares, by name, and its formulas as they were compiled for one evaluation."""

from collections.abc import Sequence
from functools import cached_property

from ...engine.model import Model
from ..definition import Definition, Input, N


def _by_name(items: Sequence[N]) -> dict[str, N]:
    """The first of each name, as `named` finds it."""
    return {item.name: item for item in reversed(items)}


class Names:
    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self.read_inputs = definition.read_inputs
        self.parameters = _by_name(definition.typed_values)
        self.formulas = _by_name(definition.formulas)
        self.inputs = _by_name(definition.inputs)
        self.links = _by_name(definition.links)
        # By a formula's text, the unit asked for and the units of its names.
        self.compiled: dict[tuple[str, ...], Model] = {}

    @cached_property
    def columns(self) -> dict[str, Input]:
        return _by_name([*self.read_inputs, *self._definition.series_inputs])
