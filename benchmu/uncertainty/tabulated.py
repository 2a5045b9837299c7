"""The distribution of a result that is neither normal nor Student's t, as a table."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from benchmu.uncertainty.block_means import Floats

# A true value on a limit is inside it, and `max` or `abs` can put many there.
_ROUNDING = 1e-9


class Tail(NamedTuple):
    """Rising distances from the value in one direction, and the probability beyond each."""

    distances: Floats
    probabilities: Floats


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
        tail = self.upper if side > 0 else self.lower
        return float(np.interp(distance / self.scale + _ROUNDING, *tail, left=1.0, right=0.0))

    def reach(self, probability: float, side: int) -> float:
        """The distance that has this probability beyond it."""
        distances, probabilities = self.upper if side > 0 else self.lower
        return self.scale * float(np.interp(probability, probabilities[::-1], distances[::-1]))

    def within(self, below: float, above: float) -> float:
        return 1 - self.beyond(below, -1) - self.beyond(above, 1)
