"""Type A evaluation of a stream of readings, in bounded memory (GUM 4.2)."""

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from benchmu.uncertainty.autocorrelation import (
    FEWEST_TO_TRUST,
    EffectiveCount,
    assess,
    dot,
    variance_of_mean,
)
from benchmu.uncertainty.block_means import CHUNK, Blocks, Floats
from benchmu.uncertainty.component import Component, EvaluationType, Remedy
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.row_moments import LARGEST_READING, unusable_reading

_OUTLIER_LEVEL = 0.01
_NEGLIGIBLE_SCATTER = 0.3
_DOF_TO_STOP = 40


@dataclass(frozen=True, slots=True)
class Statistics:
    """What a series of readings says about its mean.

    One reading has no scatter to show: its deviation, uncertainty and `dof` are zero. `too_short`
    means too short to rule out, or to measure, correlation between readings. `outliers` are the
    extreme readings that fail Grubbs's test; they are still in every figure.
    """

    count: int
    mean: float
    standard_deviation: float
    minimum: float
    maximum: float
    effective_count: float
    standard_uncertainty: float
    dof: float
    drifting: bool = False
    too_short: bool = False
    outliers: tuple[float, ...] = ()

    @property
    def identical(self) -> bool:
        return self.count > 1 and self.minimum == self.maximum

    @property
    def correlated(self) -> bool:
        return self.effective_count < self.count

    def long_enough(self, beside: float = 0.0) -> bool:
        """Whether to trust the uncertainty. `beside` is the u of the rest of the budget.

        A short run is enough when its scatter would not matter even if averaging gained nothing.
        """
        if self.count < 2:
            return False
        return not self.too_short or self.standard_deviation < _NEGLIGIBLE_SCATTER * beside

    def settles_target(self, beside: float = 0.0) -> bool:
        """Whether a run may stop because its U has met a target. `beside` is as in `long_enough`.

        Stopping at the first small U favours runs whose s is low by chance, until s is well known.
        """
        negligible = self.standard_deviation < _NEGLIGIBLE_SCATTER * beside
        return self.long_enough(beside) and (
            self.dof >= _DOF_TO_STOP or (negligible and self.count > 3)
        )

    def cautious_uncertainty(self, resolution: float = 0.0) -> float:
        """A figure for u that is safe even if a short run hides its correlation; for stopping."""
        if not self.too_short:
            return self.standard_uncertainty
        return max(self.standard_uncertainty, 3 * self.standard_deviation, resolution)

    def component(
        self, key: str, name: str = "Repeatability", group: str | None = None
    ) -> Component:
        origin = f"mean of {self.count} readings" if self.count > 1 else "one reading"
        if self.correlated:
            origin += f", equivalent to {self.effective_count:.1f} independent ones"
        return Component(
            key,
            name,
            self.standard_uncertainty,
            EvaluationType.A,
            dof=self.dof or math.inf,
            origin=origin,
            remedy=Remedy.READINGS,
            group=group,
        )

    def warnings(self, beside: float = 0.0) -> tuple[str, ...]:
        """Sentences for the report. `beside` is as in `long_enough`."""
        if self.count < 2:
            return ("One reading shows no scatter. Take more, or add a repeatability term.",)
        if self.identical:
            return (
                f"All {self.count} readings are identical, so any scatter is hidden "
                "by the resolution, or the instrument did not update.",
            )
        notes = []
        if self.drifting:
            notes.append("The readings drift, so their mean depends on when they were taken.")
        if self.correlated:
            notes.append(
                f"Successive readings are correlated: {self.count} readings count as about "
                f"{self.effective_count:.0f} independent ones."
            )
        if not self.long_enough(beside):
            notes.append(
                "The run is too short to show how much its readings are correlated, so the "
                "Type A uncertainty may be too small. Take more readings."
            )
        if self.outliers:
            ends = ["lowest" if value < self.mean else "highest" for value in self.outliers]
            notes.extend(f"The {end} reading may be an outlier. It was kept." for end in ends)
        return tuple(notes)


class _Moments(NamedTuple):
    """`mean` and `squares`, the sum of squared deviations, are of readings less the first one."""

    size: int = 0
    mean: float = 0.0
    squares: float = 0.0
    minimum: float = math.inf
    maximum: float = -math.inf

    def merged(self, readings: Floats, shifted: Floats) -> "_Moments":
        added = len(readings)
        if not added:
            return self
        mean = float(np.add.reduce(shifted)) / added
        deviations = shifted - mean
        size = self.size + added
        step = mean - self.mean
        return _Moments(
            size,
            self.mean + step * (added / size),
            self.squares + dot(deviations, deviations) + step * step * (self.size * added / size),
            min(self.minimum, float(np.minimum.reduce(readings))),
            max(self.maximum, float(np.maximum.reduce(readings))),
        )


class Series:
    """Readings in the order they were taken.

    The statistics depend on the readings alone, to the last bit: not on when they were asked for,
    nor on how the readings were split between calls. `independent` states that the readings are,
    so that u is s/√n with n − 1 degrees of freedom whatever they look like.
    """

    def __init__(self, readings: ArrayLike = (), *, independent: bool = False) -> None:
        self._independent = independent
        self._buffer = array("d")
        self._first = 0.0
        self._folded = _Moments()
        self._blocks = Blocks()
        self.extend(readings)

    def __len__(self) -> int:
        return self._folded.size + len(self._buffer)

    def add(self, reading: float) -> None:
        if not -LARGEST_READING < reading < LARGEST_READING:
            raise unusable_reading()
        buffer = self._buffer
        buffer.append(reading)
        if len(buffer) == CHUNK:
            self._fold()

    def extend(self, readings: ArrayLike) -> None:
        values = np.asarray(readings, dtype=np.float64).ravel()
        if not (np.abs(values) < LARGEST_READING).all():
            raise unusable_reading()
        while len(values):
            room = CHUNK - len(self._buffer)
            self._buffer.frombytes(values[:room].tobytes())
            values = values[room:]
            if len(self._buffer) == CHUNK:
                self._fold()

    def statistics(self, resolution: float = 0.0) -> Statistics:
        """`resolution`, if known, helps to tell repeats and outliers from a flickering digit."""
        if not len(self):
            raise UncertaintyError("There are no readings.")
        readings, shifted = self._tail()
        n, shifted_mean, squares, low, high = self._folded.merged(readings, shifted)
        mean = min(max(self._first + shifted_mean, low), high)
        s = math.sqrt(squares / (n - 1)) if squares else 0.0
        counted, drifting = (
            EffectiveCount(n, n - 1, self._independent or n >= FEWEST_TO_TRUST),
            False,
        )
        if squares:
            found, drifting = assess(self._blocks.means(shifted), n, squares, resolution)
            counted = counted if self._independent else found
        return Statistics(
            n,
            mean,
            s,
            low,
            high,
            float(counted.effective),
            math.sqrt(variance_of_mean(squares, n, counted.effective)) if squares else 0.0,
            float(counted.dof),
            drifting,
            n < 2 or not counted.settled,
            tuple(x for x in (low, high) if _is_outlier(abs(x - mean), s, n, resolution)),
        )

    def _tail(self) -> tuple[Floats, Floats]:
        if not self._folded.size:
            self._first = self._buffer[0]
        readings = np.array(self._buffer)
        return readings, readings - self._first

    def _fold(self) -> None:
        readings, shifted = self._tail()
        self._folded = self._folded.merged(readings, shifted)
        self._blocks.fold(shifted)
        del self._buffer[:]


def pooled_deviation(samples: Iterable[tuple[float, float]]) -> tuple[float, float]:
    """One standard deviation and its degrees of freedom from several such pairs (GUM H.3.6)."""
    pairs = list(samples)
    if not pairs or not all(0 <= s < math.inf and 0 < dof < math.inf for s, dof in pairs):
        raise UncertaintyError(
            "Pooling needs standard deviations of zero or more, each from at least two readings."
        )
    total = math.fsum(dof for _, dof in pairs)
    return math.hypot(*(s * math.sqrt(dof / total) for s, dof in pairs)), total


def _is_outlier(distance: float, s: float, n: int, resolution: float) -> bool:
    """Grubbs's two-sided test. One digit of flicker is never an outlier."""
    if n < 4 or distance <= max(1.49 * s, 1.5 * resolution) or not s:
        return False
    from scipy.special import stdtr

    g = n * (distance / s) ** 2
    room = (n - 1) ** 2 - g
    return room <= 0 or bool(2 * n * stdtr(n - 2, -math.sqrt(g * (n - 2) / room)) < _OUTLIER_LEVEL)
