"""The highest and lowest of a stream of readings."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from benchmu.uncertainty.autocorrelation import dot
from benchmu.uncertainty.block_means import Floats
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.row_moments import RowBuffer
from benchmu.uncertainty.summary import Summary

# Over this many median differences (5.4 σ of normal noise), a step is the product's, not noise.
_JUMP = 8
_FEWEST_CHANGES = 0.05


class _Seen(NamedTuple):
    lowest: float = math.inf
    highest: float = -math.inf
    squares: float = 0.0
    differences: int = 0

    def merged(self, readings: Floats) -> "_Seen":
        if not len(readings):
            return self
        steps = np.abs(readings[1:] - readings[:-1])
        changes = steps[steps > 0]
        # Repeats of one update say nothing about noise, but a few lone changes are jumps.
        if len(changes) >= max(_FEWEST_CHANGES * len(steps), 3):
            steps = changes
        if len(steps):
            steps = steps[steps <= _JUMP * _median(steps)]
        return _Seen(
            min(self.lowest, float(np.minimum.reduce(readings))),
            max(self.highest, float(np.maximum.reduce(readings))),
            self.squares + dot(steps, steps),
            self.differences + len(steps),
        )


def _median(values: Floats) -> float:
    """`numpy.median` alone would take a twentieth of a live update."""
    ordered = np.sort(values)
    return (ordered.item((len(values) - 1) // 2) + ordered.item(len(values) // 2)) / 2


class Extremes:
    """The extreme reading is reported as read. Its uncertainty is the noise of one reading,
    and the amount by which the most extreme of many can overshoot the signal.
    """

    def __init__(self) -> None:
        self._seen = _Seen()
        self._readings = RowBuffer(1, self._absorb)

    def __len__(self) -> int:
        return len(self._readings)

    def add(self, reading: float) -> None:
        self._readings.add((reading,))

    def extend(self, readings: ArrayLike) -> None:
        self._readings.extend(np.asarray(readings).reshape(-1, 1))

    def ends_and_noise(self) -> tuple[float, float, float]:
        """The lowest and highest reading, and the standard deviation of one, without jumps."""
        seen = self._all()
        return seen.lowest, seen.highest, math.sqrt(seen.squares / (2 * seen.differences or 1))

    def maximum(self) -> Summary:
        seen = self._all()
        return self._summary(seen, seen.highest, "highest")

    def minimum(self) -> Summary:
        seen = self._all()
        return self._summary(seen, seen.lowest, "lowest")

    def _absorb(self, chunk: Floats) -> None:
        self._seen = self._seen.merged(chunk[:, 0])

    def _all(self) -> _Seen:
        if not len(self):
            raise UncertaintyError("There are no readings.")
        return self._seen.merged(self._readings.tail()[:, 0])

    def _summary(self, seen: _Seen, value: float, end: str) -> Summary:
        n = len(self)
        if not seen.differences:
            return Summary(value, 0.0, 0.0, n, "one reading", ("One reading shows no scatter.",))
        noise = math.sqrt(seen.squares / (2 * seen.differences))
        overshoot = noise * math.sqrt(2 * math.log(n))
        u = math.hypot(noise, overshoot / math.sqrt(3))
        return Summary(value, u, max(2 * seen.differences / 3, 1.0), n, f"{end} of {n} readings")
