"""The fewest pieces of a set that add up to a value exactly."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import accumulate

# Far more than any real set needs. A search that gets this long ends with the best so far.
_MOST_STEPS = 200_000
_MOST_PIECES = 200


class _Search:
    """Largest first, and only where fewer pieces than the best so far could still do."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes, self.steps = sizes, 0
        self.best: tuple[int, ...] | None = None
        self.left = [*accumulate(reversed(sizes))][::-1]
        self.dead_ends: set[tuple[int, int, int]] = set()

    def extend(self, chosen: tuple[int, ...], start: int, rest: int, most: int) -> None:
        if rest == 0:
            self.best = chosen
            return
        room = most - len(chosen)
        if (start, rest, room) in self.dead_ends:
            return
        for index in range(start, len(self.sizes)):
            size, self.steps = self.sizes[index], self.steps + 1
            if self.best or self.steps > _MOST_STEPS:
                return
            if size * room < rest or self.left[index] < rest:
                break
            if size <= rest and (index == start or size != self.sizes[index - 1]):
                self.extend((*chosen, index), index + 1, rest - size, most)
        self.dead_ends.add((start, rest, room))


@lru_cache(maxsize=1024)
def fewest_pieces(values: tuple[Decimal, ...], total: Decimal) -> tuple[int, ...] | None:
    """Indices into the positive `values`, the largest piece first, and of like pieces the earlier.
    None where no choice was found."""
    if total <= 0:
        return None if total else ()
    places = max(-int(number.normalize().as_tuple().exponent) for number in (*values, total))
    order = sorted(range(len(values)), key=lambda index: -values[index])
    sizes, wanted = [int(values[i].scaleb(places)) for i in order], int(total.scaleb(places))
    best, most = None, min(len(sizes), _MOST_PIECES)
    while most:
        search = _Search(sizes)
        search.extend((), 0, wanted, most)
        if search.best is None:
            break
        best, most = search.best, len(search.best) - 1
    return None if best is None else tuple(order[index] for index in best)
