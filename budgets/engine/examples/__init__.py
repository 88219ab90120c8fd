"""Published budgets: starting points for the calculator, and evidence for validating the engine.

Each figure has what its source prints and what an independent calculation gives (GTC, SciPy, or
10⁷ plain NumPy trials). The engine is held to the second, and `difference` explains any gap.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, reduce
from importlib.resources import files
from operator import getitem
from typing import Any

from ..request import evaluate_request


@dataclass(frozen=True, slots=True)
class Figure:
    """`key` is a path in the response, such as `monte_carlo.low`. `tolerance` is absolute."""

    key: str
    expected: float
    published: str | None = None
    tolerance: float = 0.0


@dataclass(frozen=True, slots=True)
class Example:
    """Texts are by language. `via` names where the figures were read, if not in the source."""

    id: str
    title: Mapping[str, str]
    source: str
    request: Mapping[str, Any]
    figures: tuple[Figure, ...]
    difference: Mapping[str, str] | None = None
    via: str = ""


@dataclass(frozen=True, slots=True)
class Outcome:
    figure: Figure
    computed: float

    @property
    def passed(self) -> bool:
        expected, tolerance = self.figure.expected, self.figure.tolerance
        return math.isclose(self.computed, expected, rel_tol=1e-9, abs_tol=tolerance)


@cache
def examples() -> dict[str, Example]:
    entries = json.loads((files(__package__) / "published.json").read_text(encoding="utf-8"))
    return {
        entry["id"]: Example(**entry | {"figures": tuple(Figure(**f) for f in entry["figures"])})
        for entry in entries
    }


def rerun(example: Example) -> list[Outcome]:
    response: Any = evaluate_request(example.request)
    return [
        Outcome(figure, reduce(getitem, figure.key.split("."), response))
        for figure in example.figures
    ]
