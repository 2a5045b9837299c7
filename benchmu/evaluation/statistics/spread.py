"""How the values of one result lay, apart from its statistic."""

import math
from typing import NamedTuple

import numpy as np

from benchmu.conformity import Limits
from benchmu.evaluation.statistics.rows import Floats


class Spread(NamedTuple):
    """Before corrections. `level` is the statistic, and `noise` that of one reading."""

    count: int  # type: ignore[assignment]
    level: float
    lowest: float
    highest: float
    first: float
    last: float
    noise: float


class ValuesUnderConditions:
    """The values from the time when the conditions are known to have held, if plausible."""

    def __init__(self, plausible: Limits | None) -> None:
        self._plausible = plausible
        self.count = 0
        self.lowest, self.highest = math.inf, -math.inf
        self._total = 0.0
        self._times = self._waiting = np.empty(0)

    @property
    def mean(self) -> float:
        return self._total / self.count

    def add(self, times: Floats, values: Floats) -> None:
        read = np.isfinite(values)
        if self._plausible:
            lower, upper = self._plausible.lower, self._plausible.upper
            read &= (lower is None or values >= lower) & (upper is None or values <= upper)
        if not read.all():
            times, values = times[read], values[read]
        self._times = np.concatenate([self._times, times])
        self._waiting = np.concatenate([self._waiting, values])

    def confirm(self, until: float) -> None:
        count = int(self._times.searchsorted(until, side="right"))
        values, self._waiting = self._waiting[:count], self._waiting[count:].copy()
        self._times = self._times[count:].copy()
        if count:
            self.count += count
            self.lowest = min(self.lowest, float(values.min()))
            self.highest = max(self.highest, float(values.max()))
            # Summed strictly in order, so that the cut between blocks cannot show in the last bit.
            values[0] += self._total
            self._total = float(np.add.accumulate(values)[-1])
