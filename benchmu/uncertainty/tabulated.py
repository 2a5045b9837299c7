"""The distribution of a result that is neither normal nor Student's t, as a table."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from operator import neg
from typing import NamedTuple, Self

from benchmu.uncertainty.block_means import Floats

# A true value on a limit is inside it, and `max` or `abs` can put many there.
_ROUNDING = 1e-9


class Tail(NamedTuple):
    """Rising distances from the value in one direction, and the probability beyond each."""

    distances: Sequence[float]
    probabilities: Sequence[float]

    @classmethod
    def of(cls, distances: Floats, probabilities: Floats) -> Self:
        # Looking up one value in a plain array takes a fraction of the time that NumPy needs.
        return cls(array("d", distances.tobytes()), array("d", probabilities.tobytes()))


@dataclass(frozen=True, slots=True, eq=False)
class Tabulated:
    """Where the true value lies. Distances in the tails are in units of `scale`.

    A `side` is 1 for upwards from the measured value, and -1 for downwards.
    """

    lower: Tail
    upper: Tail
    scale: float

    def beyond(self, distance: float, side: int) -> float:
        """The probability that the true value is farther than this to one side."""
        distances, probabilities = self.upper if side > 0 else self.lower
        at = distance / self.scale + _ROUNDING
        if (first := bisect_right(distances, at)) == 0:
            return 1.0
        if first == len(distances):
            return probabilities[-1] if at == distances[-1] else 0.0
        return _on_line(at, distances, probabilities, first - 1, first)

    def reach(self, probability: float, side: int) -> float:
        """The distance that has this probability beyond it."""
        distances, probabilities = self.upper if side > 0 else self.lower
        if (first := bisect_left(probabilities, -probability, key=neg)) == 0:
            return self.scale * distances[0]
        if first == len(distances):
            return self.scale * distances[-1]
        return self.scale * _on_line(probability, probabilities, distances, first, first - 1)

    def within(self, below: float, above: float) -> float:
        return 1 - self.beyond(below, -1) - self.beyond(above, 1)


def _on_line(x: float, xs: Sequence[float], ys: Sequence[float], start: int, end: int) -> float:
    return (ys[end] - ys[start]) / (xs[end] - xs[start]) * (x - xs[start]) + ys[start]
