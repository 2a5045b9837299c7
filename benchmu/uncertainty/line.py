"""A least-squares straight line through timed readings (GUM H.3)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from benchmu.uncertainty.autocorrelation import EffectiveCount, assess, centred, dot, held_readings
from benchmu.uncertainty.block_means import Floats
from benchmu.uncertainty.coverage import coverage_factor
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.row_moments import RowMoments
from benchmu.uncertainty.summary import Summary


class _Line(NamedTuple):
    """Passes through `level` at `time`. `times` and `residuals` are of blocks, about that point."""

    time: float
    level: float
    slope: float
    spread: float
    variance: float
    dof: float
    times: Floats
    residuals: Floats
    warnings: tuple[str, ...]


class LineFit:
    """Bounded and repeatable like `Series`. Correlated residuals widen the uncertainty."""

    def __init__(self, *, independent: bool = False) -> None:
        self._independent = independent
        self._rows = RowMoments(2)

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, time: float, reading: float) -> None:
        self._rows.add((time, reading))

    def extend(self, times: ArrayLike, readings: ArrayLike) -> None:
        self._rows.extend(timed_rows(times, readings))

    def slope(self) -> Summary:
        """Per unit of time."""
        line = self._fit()
        u = math.sqrt(line.variance / line.spread)
        origin = f"slope of a line through {len(self)} readings"
        return Summary(line.slope, u, line.dof, len(self), origin, line.warnings)

    def value_at(self, time: float) -> Summary:
        """If the readings curve, the distance to a parabola at that time joins the uncertainty."""
        line = self._fit()
        offset = time - line.time
        u = math.sqrt(line.variance * (1 / len(self) + offset * offset / line.spread))
        warnings = line.warnings
        if not self._independent and (departure := _departure(line, offset)):
            u = math.hypot(u, departure / math.sqrt(3))
            warnings += (
                "The readings curve away from a straight line, and the uncertainty allows for it. "
                "A shorter run, nearer to the wanted time, would be more accurate.",
            )
        origin = f"straight line through {len(self)} readings"
        return Summary(line.level + line.slope * offset, u, line.dof, len(self), origin, warnings)

    def _fit(self) -> _Line:
        n = len(self)
        moments, blocks = self._rows.snapshot()
        (spread, cross), (_, total) = moments.products.tolist()
        if n < 3 or not spread:
            raise UncertaintyError("A straight line needs three readings, at different times.")
        slope = cross / spread
        times, readings = (blocks - moments.mean).T
        residuals = readings - slope * times
        complete = len(blocks) == n
        squares = dot(residuals, residuals) if complete else max(total - slope * cross, 0.0)
        counted = EffectiveCount(n, n - 1, True)
        if squares > 1e-24 * total and not self._independent:
            counted = assess(residuals, n, squares, 0.0)[0]
            if complete and (held := held_readings(readings, 0.0)):
                updates = len(held[1])
                counted = min(counted, EffectiveCount(updates, updates - 1, False))
        warnings: tuple[str, ...] = ()
        if counted.effective < n:
            warnings = (
                f"The readings do not scatter independently about the line: {n} readings count as "
                f"about {counted.effective:.0f}.",
            )
        time, level = (moments.first + moments.mean).tolist()
        variance = squares / max(counted.effective - 2, 1)
        dof = max(counted.dof - 1, min(n - 2, 2))
        return _Line(time, level, slope, spread, variance, dof, times, residuals, warnings)


def timed_rows(times: ArrayLike, readings: ArrayLike) -> Floats:
    if np.size(times) != np.size(readings):
        raise UncertaintyError("There must be one time for each reading.")
    return np.column_stack([np.ravel(times), np.ravel(readings)]).astype(np.float64)


def _departure(line: _Line, offset: float) -> float:
    """How far the best parabola is from the line at `offset`, if it fits clearly better."""
    count = len(line.times)
    times = centred(line.times)
    squared = times * times
    if count < 4 or not (spread := dot(times, times)):
        return 0.0
    tilt = dot(squared, times) / spread
    bend = centred(squared) - tilt * times
    size = dot(bend, bend)
    if size <= 1e-12 * dot(squared, squared):
        return 0.0
    curvature = dot(bend, line.residuals) / size
    rest = centred(line.residuals) - curvature * bend
    explained = curvature * curvature * size
    if explained <= 1e-24 * line.slope**2 * spread:
        return 0.0
    if explained * (count - 3) <= coverage_factor(0.95, count - 3) ** 2 * dot(rest, rest):
        return 0.0
    return abs(curvature * (offset * offset - spread / count - tilt * offset))
