"""The time-weighted average of readings, steady or cycling."""

import math

import numpy as np
from numpy.typing import ArrayLike

from benchmu.uncertainty.autocorrelation import dot
from benchmu.uncertainty.block_means import Floats
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.line import timed_rows
from benchmu.uncertainty.row_moments import RowMoments
from benchmu.uncertainty.series import Series, Statistics
from benchmu.uncertainty.summary import Summary

_FEWEST_CYCLES = 3
_FEWEST_PER_CYCLE = 6
_BATCHES = 10
_IRREGULARITY = 0.15  # of the cycles' lengths; noise that merely wanders is far less regular


class TimeAverage:
    """The area under the readings, by trapezoids, over the time from the first to the last.

    Bounded and repeatable like `Series`.
    """

    def __init__(self) -> None:
        self._readings = Series()
        self._intervals = RowMoments(2)  # duration, area
        self._last: tuple[float, float] | None = None

    def __len__(self) -> int:
        return len(self._readings)

    def add(self, time: float, reading: float) -> None:
        if not (self._last[0] if self._last else -math.inf) <= time < math.inf:
            raise _out_of_order()
        self._readings.add(reading)
        if self._last:
            duration = time - self._last[0]
            self._intervals.add((duration, duration * (reading + self._last[1]) / 2))
        self._last = time, reading

    def extend(self, times: ArrayLike, readings: ArrayLike) -> None:
        rows = timed_rows(times, readings)
        if not len(rows):
            return
        time, value = (np.vstack([self._last, rows]) if self._last else rows).T
        if not np.isfinite(time).all() or ((durations := np.diff(time)) < 0).any():
            raise _out_of_order()
        self._readings.extend(rows[:, 1])
        areas = durations * (value[1:] + value[:-1]) / 2
        self._intervals.extend(np.column_stack([durations, areas]))
        self._last = float(time[-1]), float(value[-1])

    def average(self, resolution: float = 0.0) -> Summary:
        """A regular cycle is the product's behaviour, not noise: only its variation counts."""
        moments, blocks = self._intervals.snapshot()
        duration, area = (moments.first + moments.mean).tolist()
        if not duration:
            raise UncertaintyError("A time average needs readings at two different times.")
        found = self._readings.statistics(resolution)
        value = min(max(area / duration, found.minimum), found.maximum)
        n = found.count
        origin = f"time average of {n} readings"
        if found.correlated and (cycling := _cycling(blocks + moments.first, value, found)):
            return Summary(value, *cycling, n, f"{origin} of a cycling load")
        # Readings beside a gap weigh more, so that fewer of them count.
        unevenness = math.sqrt(1 + moments.products[0, 0] / (moments.size * duration**2))
        u = found.standard_uncertainty * unevenness
        warnings = found.warnings(0.0 if found.correlated else math.inf)
        if found.correlated and found.too_short:
            warnings += (f"If the load cycles, record at least {_FEWEST_CYCLES + 1} cycles.",)
        return Summary(value, u, found.dof, n, origin, warnings)


def _out_of_order() -> UncertaintyError:
    return UncertaintyError("The times of the readings must be finite and must not go back.")


def _cycling(blocks: Floats, average: float, found: Statistics) -> tuple[float, int] | None:
    """The uncertainty and its degrees of freedom, if the readings cycle regularly."""
    durations, areas = blocks[blocks[:, 0] > 0].T
    levels = areas / durations - average
    # Half-way thresholds on each side keep noise from starting a cycle.
    sides = (levels > levels.max() / 2).astype(int) - (levels < levels.min() / 2)
    clear = np.flatnonzero(sides)
    starts = clear[1:][np.diff(sides[clear]) > 0]
    cycles = len(starts) - 1
    if not _FEWEST_CYCLES <= cycles <= found.count / _FEWEST_PER_CYCLE:
        return None
    lengths = np.add.reduceat(durations, starts)[:-1]
    covered = lengths.sum()
    if durations.sum() - covered > max(2.5 * lengths.mean(), 0.1 * covered):
        return None
    whole = areas[starts[0] : starts[-1]].sum() / covered
    # Cycles go in batches, since what one lacks at its end the next has at its start.
    batches = min(cycles, _BATCHES)
    bounds = starts[np.linspace(0, cycles, batches + 1).round().astype(int)]
    residuals = np.add.reduceat(areas - whole * durations, bounds)[:-1]
    scatter = math.sqrt(dot(residuals, residuals) * batches / (batches - 1)) / covered
    # Each of two edges in a cycle falls anywhere between two readings.
    edges = (levels.max() - levels.min()) * math.sqrt(2 * cycles / 12) / found.count
    u = math.hypot(max(scatter, edges), (whole - average) / math.sqrt(3))
    regular = lengths.std(ddof=1) <= _IRREGULARITY * lengths.mean()
    # Cycles of only a few blocks look irregular, but still cancel as noise never does.
    cancelling = cycles > 2 * _BATCHES and u < found.standard_uncertainty / 2
    return (u, batches - 1) if regular or cancelling else None
