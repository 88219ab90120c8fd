"""Where points differ only in their numbers, the first one's case is the pattern of the others."""

from collections.abc import Sequence
from dataclasses import dataclass

from .. import definition as declared
from ..measurement import Device
from .case import Case, Origin
from .quantities import Quantities
from .sharing import Common
from .standards import terms_at
from .terms import exact_input, observed_input, observed_name, stated_row


def _keeps_its_rows(quantities: Quantities, item: declared.Input) -> bool:
    """Tried on the stand-in, which also refuses equipment that changes from point to point."""
    quantities.filling(item.measured_with)
    return not (item.single_like or quantities.signal_unit(item))


def _has_one_shape(common: Common, test: declared.Definition) -> bool:
    """Whether only the numbers of a case can differ: not its rows, correlations or warnings."""
    if test.frequency or test.simultaneous:
        return False
    return all(common.attempt(_keeps_its_rows, item) == (True,) for item in test.inputs)


@dataclass(frozen=True)
class _Blank:
    """An input that each point works out for itself, and its position in a case's inputs."""

    position: int
    name: str
    item: declared.Input
    role: declared.Role | None
    standard: Device | None


class Pattern:
    def __init__(
        self, first: Case, common: Common, items: Sequence[declared.Input], exact: Sequence[str]
    ) -> None:
        self._model, self._equations = first.own_model, first.equations.copy()
        self._inputs, self._labels = first.inputs.copy(), first.labels.copy()
        self._correlations, self._renamed = first.correlations.copy(), first.renamed.copy()
        self._origins = [(o.name, o.between_points, o.role, o.term) for o in first.origins.values()]
        position = [item.name for item in first.inputs].index
        self._exact = [(position(name), name) for name in exact if not common.figure(name)]
        self._blanks = []
        for item in items:
            if item.readings or item.measured_with or not common.attempt(stated_row, item):
                role, standard = first.quantities.filling(item.measured_with)
                name = observed_name(item, standard)
                self._blanks.append(_Blank(position(name), name, item, role, standard))

    def case_at(self, quantities: Quantities) -> Case:
        key, inputs = quantities.point.key, self._inputs.copy()
        case = Case(
            quantities,
            self._model,
            self._equations.copy(),
            inputs,
            self._labels.copy(),
            {name: Origin(key, name, way, role, term) for name, way, role, term in self._origins},
            self._correlations.copy(),
            renamed=self._renamed.copy(),
        )
        for blank in self._blanks:
            item, position = blank.item, blank.position
            inputs[position] = observed_input(case, item, blank.name)
            if blank.role is not None and blank.standard is not None:
                at = quantities[item.name]
                terms = terms_at(quantities, item.name, at, blank.role, blank.standard)
                inputs[position + 1 : position + 1 + len(terms)] = terms.values()
        for position, name in self._exact:
            inputs[position] = exact_input(quantities, name)
        return case


def keep_as_pattern(first: Case, items: Sequence[declared.Input], exact: Sequence[str]) -> None:
    """For a case with just the rows of these inputs, and the figures `exact`."""
    common, test = first.quantities.common, first.quantities.definition
    if common and common.pattern is None:
        has_unique_names = len({item.name for item in first.inputs}) == len(first.inputs)
        can_serve = has_unique_names and _has_one_shape(common, test)
        common.pattern = Pattern(first, common, items, exact) if can_serve else False
