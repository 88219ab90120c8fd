"""How often U holds a virtual logger's true error, with readings from the proposed windows."""

from tests.support.logged_coverage import counted
from tests.virtual.logged_bath import NIGHTS

from .harness import run

NIGHTS_EACH, SEED = 200, 7


def measure() -> dict[str, float]:
    counts = {name: counted(name, nights=NIGHTS_EACH, seed=SEED) for name in NIGHTS}
    every_sample = counted("correlated noise", nights=NIGHTS_EACH, seed=SEED, thinned=False)
    return {
        **{f"{name}/coverage": count.coverage for name, count in counts.items()},
        **{f"{name}/width": count.width for name, count in counts.items()},
        "results": sum(count.results for count in counts.values()),
        "least_coverage": min(count.coverage for count in counts.values()),
        "coverage_with_every_sample": every_sample.coverage,
    }


if __name__ == "__main__":
    run(measure, {"least_coverage": "at least 0.93"})
