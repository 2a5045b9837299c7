"""Whether a channel that was noisy has come to give one and the same value."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

_LEVELS = 7  # the held value, and those before it
_FEWEST_DIFFERENT = 4
# Noise over so many digits repeats a value by chance in under half of the updates.
_UPDATES_HELD = 15
_EVEN = 0.6  # the smallest step of a climb, as a share of its largest


class FrozenChannels:
    """The last few values of each channel, and for how many readings each stood."""

    def __init__(self) -> None:
        self._runs: dict[str, list[tuple[float, int]]] = {}

    def add(self, channel: str, readings: NDArray[np.float64]) -> None:
        last = readings[-_LEVELS - 1 :].tolist()
        if len(last) > _LEVELS and all(abs(later - x) > 0 for x, later in pairwise(last)):
            self._runs[channel] = [(value, 1) for value in last[1:]]  # as with most noise
            return
        readings = readings[readings == readings]
        if not len(readings):
            return
        starts = [0, *(np.flatnonzero(readings[1:] != readings[:-1])[-_LEVELS:] + 1).tolist()]
        runs = self._runs.setdefault(channel, [])
        for start, end in zip(starts, [*starts[1:], len(readings)], strict=True):
            value, count = float(readings[start]), end - start
            if runs and runs[-1][0] == value:
                count += runs.pop()[1]
            runs.append((value, count))
        del runs[:-_LEVELS]

    def frozen_for(self, channel: str, *, has_inertia: bool) -> int:
        """The number of readings, or 0. With inertia, an even climb cannot stop at once."""
        runs = self._runs.get(channel, [])
        if len({value for value, _ in runs}) < _FEWEST_DIFFERENT:
            return 0
        *before, (held, count) = runs
        if not held or count * len(before) < _UPDATES_HELD * sum(n for _, n in before):
            return 0
        values = [value for value, _ in before]
        width, bends = max(values) - min(values), np.diff([*values, held], 2)
        steps = np.diff([*values, held])
        if has_inertia and (steps / steps[np.abs(steps).argmax()]).min() > _EVEN:
            return count
        # A smooth approach to a level is not noise, and a jump to one is a load that switched.
        noisy = bends.min() < -width / 100 and bends.max() > width / 100
        return count if noisy and abs(held - values[-1]) <= 3 * width else 0
