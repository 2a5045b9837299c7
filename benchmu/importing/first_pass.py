"""A first pass over a log: it checks every row, and finds the intervals and ranges of values."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from benchmu.evaluation.statistics import Floats
from benchmu.importing.stretches import Stretch
from benchmu.logfiles import LogRow

_BLOCK = 2048
_CLASSES_PER_OCTAVE = 16


class RowInterval:
    """The usual time from one entry to the next: the median, which gaps do not move."""

    def __init__(self) -> None:
        self.count = 0
        self._last: float | None = None
        self._counts: Counter[int] = Counter()
        self._examples: dict[int, float] = {}

    def extend(self, times: Floats) -> None:
        if not len(times):
            return
        steps = np.diff(times, prepend=times[0] if self._last is None else self._last)
        self._last, self.count = float(times[-1]), self.count + len(times)
        steps = steps[steps > 0]
        classes = np.round(_CLASSES_PER_OCTAVE * np.log2(steps)).astype(int)
        found = np.unique(classes, return_index=True, return_counts=True)
        for key, index, count in zip(*(each.tolist() for each in found), strict=True):
            self._counts[key] += count
            self._examples.setdefault(key, float(f"{steps[index]:.3g}"))

    @property
    def usual(self) -> float | None:
        left = self._counts.total() / 2
        for key in sorted(self._counts):
            if (left := left - self._counts[key]) <= 0:
                return self._examples[key]
        return None


class ColumnSummary:
    """Of one column's values."""

    def __init__(self) -> None:
        self.interval = RowInterval()
        self.lowest, self.highest = math.inf, -math.inf
        self._total = 0.0

    def extend(self, times: Floats, values: Floats) -> None:
        read = ~np.isnan(values)
        self.interval.extend(times[read])
        self.lowest = float(values[read].min(initial=self.lowest))
        self.highest = float(values[read].max(initial=self.highest))
        self._total += float(values[read].sum())

    @property
    def largest(self) -> float:
        """The largest absolute value."""
        return max(self.highest, -self.lowest, 0.0)

    @property
    def mean(self) -> float:
        return self._total / max(self.interval.count, 1)


class StretchSummary:
    """Of the rows in one stretch."""

    def __init__(self, width: int) -> None:
        self.interval = RowInterval()
        self.extents = [ColumnSummary() for _ in range(width)]
        self.last_t = 0.0

    def extend(self, block: Floats) -> None:
        if len(block):
            self.interval.extend(block[:, 0])
            self.last_t = float(block[-1, 0])
            for index, extent in enumerate(self.extents, start=1):
                extent.extend(block[:, 0], block[:, index])


def summarise_rows(
    rows: Iterator[LogRow], width: int, stretches: Iterable[Stretch]
) -> dict[Stretch, StretchSummary]:
    """`Stretch()`, the whole log, is always among them."""
    profiles = {stretch: StretchSummary(width) for stretch in (Stretch(), *stretches)}
    while table := [
        [row.t, *[cell if type(cell) is float else math.nan for cell in row.values]]
        for row in islice(rows, _BLOCK)
    ]:
        block = np.array(table, dtype=np.float64)
        for stretch, profile in profiles.items():
            profile.extend(block[(block[:, 0] >= stretch.start) & (block[:, 0] <= stretch.end)])
    return profiles
