"""One point as a plain budget: equations, inputs and rules that the engine knows."""

from dataclasses import dataclass, field
from functools import lru_cache

from ...engine.budget import Rules
from ...engine.correlation import Correlation
from ...engine.coverage import Coverage
from ...engine.inputs import Input
from ...engine.model import Model, compile_model
from ...engine.reporting import Rounding
from ...engine.syntax import names_in, parse_model
from ..definition import BetweenPoints, Output
from ..schema import Text
from .quantities import Quantities

# A fixed seed, so that a run gives the same figures each time it is evaluated.
_SEED = 1


# Never changed, but a frozen one takes four times as long to make.
@dataclass(slots=True, unsafe_hash=True)
class Origin:
    """The point that a row belongs to and its name there; for a standard's, its role and term."""

    point: str
    name: str
    between_points: BetweenPoints
    role: str = ""
    term: str = ""


@lru_cache(maxsize=2048)
def needed_for(text: str, name: str) -> tuple[tuple[str, ...], frozenset[str]]:
    """The equations that lead to a name, and every name in them."""
    names, kept = {name}, []
    for equation in reversed(parse_model(text)):
        if equation.name in names:
            names.update(used.name for used in names_in(equation.expression))
            kept.append(equation.text)
    return tuple(reversed(kept)), frozenset(names)


@dataclass(slots=True)
class Case:
    """`labels` has a label and a symbol for each input that is a row of the budget."""

    quantities: Quantities
    # The procedure's own equations, which follow `equations`.
    own_model: str
    equations: list[str] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)
    labels: dict[str, tuple[Text, str]] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)
    correlations: list[Correlation] = field(default_factory=list)
    simultaneous: list[tuple[str, ...]] = field(default_factory=list)
    # The engine's name for each of the procedure's inputs that a standard corrects.
    renamed: dict[str, str] = field(default_factory=dict)
    # The optional links that found no other point.
    absent: set[str] = field(default_factory=set)
    # Each with its code.
    warnings: list[tuple[str, Text]] = field(default_factory=list)
    # The outputs whose U is the procedure's least.
    raised_to_floor: set[str] = field(default_factory=set)

    def add(self, item: Input, label: Text, symbol: str, origin: Origin) -> None:
        self.inputs.append(item)
        self.labels[item.name], self.origins[item.name] = (label, symbol), origin

    @property
    def text(self) -> str:
        return "\n".join([*self.equations, self.own_model])

    def names_behind(self, name: str) -> frozenset[str]:
        return needed_for(self.text, name)[1]

    def gives(self, name: str) -> bool:
        return self.absent.isdisjoint(self.names_behind(name))

    def model(self, output: Output) -> Model:
        text = "\n".join(needed_for(self.text, output.name)[0]) or f"{output.name}_ = {output.name}"
        inputs = tuple((item.name, item.unit) for item in self.inputs)
        unit = self.quantities.unit(output.unit)
        return compile_model(text, inputs, result=output.name, unit=unit)

    def estimate(self, output: Output) -> tuple[float, str]:
        model = self.model(output)
        return model.value_at([float(item.value) for item in self.inputs]), model.unit

    def rules(self, *, first_order: bool = False) -> Rules:
        policy = self.quantities.definition.policy
        method = "fixed" if first_order else policy.coverage
        return Rules(
            Coverage(
                method,
                policy.coverage_factor,
                policy.probability,
                seed=_SEED,
                tries_dominant=policy.tries_dominant,
            ),
            Rounding(policy.digits, policy.rounding),
            tuple(self.correlations),
            tuple(self.simultaneous),
        )
