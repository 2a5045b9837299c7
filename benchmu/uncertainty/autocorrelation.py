"""The number of independent readings that a series is equivalent to.

Readings count as independent until a test shows otherwise, so that chance does not inflate the
uncertainty of a small sample. docs/method.md gives the formulas.
"""

import math
from typing import NamedTuple

import numpy as np

from benchmu.uncertainty.block_means import Floats, batch_means

_ONE_PERCENT = 2.33  # one-sided normal quantile
_REPEATS_LEVEL = 0.02
_DRIFT_LEVEL = 0.002
_BATCH_LEVEL = 0.002
_BATCH_LEVEL_IF_CORRELATED = 0.1
_BATCHES = 16
_FEWEST_TO_TEST = 6
FEWEST_TO_TRUST = 30
_EFFECTIVE_TO_TRUST = 50
_CORRELATION_TO_EXCLUDE = 0.27


class EffectiveCount(NamedTuple):
    """`settled` means that the series is long enough to be sure of the `effective` count."""

    effective: float
    dof: float
    settled: bool


def dot(first: Floats, second: Floats) -> float:
    """Unlike BLAS, this sums in an order that does not depend on alignment or threads."""
    return float(np.add.reduce(first * second))


def centred(values: Floats) -> Floats:
    return values - float(np.add.reduce(values)) / len(values)


def variance_of_mean(squares: float, count: int, effective_count: float) -> float:
    """Unbiased for a known effective count (Zięba 2010); s²/n for independent readings."""
    return squares / (count * (effective_count - 1))


def assess(
    blocks: Floats, count: int, squares: float, resolution: float
) -> tuple[EffectiveCount, bool]:
    """The effective count of `count` readings, and whether they drift.

    `blocks` are the readings or their block means; `squares` is the readings' own sum of squares.
    """
    if len(blocks) == count and (held := held_readings(blocks, resolution)):
        of_blocks, updates = held
        drifting = _drifts(centred(updates))
        # Batches would only find the same repeats again, unless the updates themselves drift.
        if not drifting:
            return of_blocks, False
        deviations = centred(blocks)
    else:
        deviations = centred(blocks)
        of_blocks, drifting = _by_autocorrelation(deviations), _drifts(deviations)

    def restated(variance: float, counted: EffectiveCount) -> EffectiveCount:
        return counted._replace(effective=min(max(1 + squares / (count * variance), 2.0), count))

    counted = of_blocks
    variance = variance_of_mean(dot(deviations, deviations), len(blocks), of_blocks.effective)
    if len(blocks) < count:
        # Block means of independent readings scatter this much more in one run of a hundred.
        chance = 1 + 2.5 * math.sqrt(2 / len(blocks))
        if variance > chance * variance_of_mean(squares, count, count):
            counted = restated(variance, of_blocks)
        else:
            counted = EffectiveCount(count, count - 1, True)
    level = _BATCH_LEVEL_IF_CORRELATED if counted.effective < count else _BATCH_LEVEL
    if variance and (slow := _batch_variance(deviations, variance, drifting, level)):
        slower = restated(*slow)
        counted = min(counted, slower._replace(settled=slower.settled and counted.settled))
    return counted, drifting


def held_readings(readings: Floats, resolution: float) -> tuple[EffectiveCount, Floats] | None:
    """If the instrument repeats itself between updates: the effective count, and the updates."""
    n = len(readings)
    changed = readings[1:] != readings[:-1]
    repeats = n - 1 - int(np.count_nonzero(changed))
    if not 1 < repeats < n - 1 or not _too_many_repeats(readings, repeats, resolution):
        return None
    edges = np.concatenate([[0], np.flatnonzero(changed) + 1, [n]])
    lengths = np.diff(edges).astype(np.float64)
    held = n * n / dot(lengths, lengths)
    updates = readings[edges[:-1]]
    own = assess(updates, len(updates), dot(centred(updates), centred(updates)), 0.0)[0]
    effective = max(held * own.effective / len(updates), min(held, 2.0))
    return EffectiveCount(effective, max(min(own.dof, effective - 1), 1.0), own.settled), updates


def _by_autocorrelation(deviations: Floats) -> EffectiveCount:
    """From the autocorrelation function, if its first lag is significant."""
    n = len(deviations)
    if n < _FEWEST_TO_TEST or not (squares := dot(deviations, deviations)):
        return EffectiveCount(n, n - 1, n >= FEWEST_TO_TRUST)
    lag_one = dot(deviations[1:], deviations[:-1]) / squares
    if lag_one + 1 / n <= _ONE_PERCENT * (n - 2) / (n * math.sqrt(n - 1)):
        highest = lag_one + _ONE_PERCENT / math.sqrt(n)
        return EffectiveCount(n, n - 1, n >= FEWEST_TO_TRUST and highest < _CORRELATION_TO_EXCLUDE)
    size = 1 << (2 * n - 1).bit_length()
    spectrum = np.fft.rfft(deviations, size)
    r = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:n] / squares
    cut = int(np.argmax(r <= 0))
    summed = 1 + 2 * dot(r[1:cut], 1 - np.arange(1.0, cut) / n)
    # The sum falls short in a short record, where a first-order fit with its bias removed does
    # better. The cap is for long records, and for smooth signals that the fit does not describe.
    rho = min(lag_one + (1 + 4 * lag_one) / n, 1 - 1 / n)
    cap = summed * (1 + min(20 * summed / n, 1))
    effective = max(n / max(summed, min((1 + rho) / (1 - rho), cap)), 2.0)
    return EffectiveCount(
        effective, max((effective - 1) / 2, 2.0), effective >= _EFFECTIVE_TO_TRUST
    )


def _batch_variance(
    deviations: Floats, expected: float, drifting: bool, level: float
) -> tuple[float, EffectiveCount] | None:
    """The variance of the mean from a few long batches, if they scatter more than expected.

    A slow wander under much noise shows here, and hardly in neighbouring readings.
    """
    n = len(deviations)
    if n < (_FEWEST_TO_TEST if drifting else 2 * _BATCHES):
        return None
    from scipy.special import chdtrc

    batches = centred(batch_means(deviations, n // (4 if drifting else _BATCHES)))
    count, squares = len(batches), dot(batches, batches)
    ratio = variance_of_mean(squares, count, count) / expected
    if ratio <= 1 or (not drifting and chdtrc(count - 1, (count - 1) * ratio) > level):
        return None
    counted = _by_autocorrelation(batches)
    settled = not drifting and counted.effective == count and ratio < 3
    return variance_of_mean(squares, count, counted.effective), counted._replace(settled=settled)


def _drifts(deviations: Floats) -> bool:
    """Whether a straight line rises or falls more than the correlation of its residuals allows."""
    n = len(deviations)
    if n < 5:
        return False
    steps = np.arange((1 - n) / 2, n / 2)
    spread = n * (n * n - 1) / 12
    slope = dot(steps, deviations) / spread
    explained = slope * slope * spread
    if explained * (n - 2) <= 9 * (dot(deviations, deviations) - explained):
        return False
    from scipy.special import stdtr

    residuals = deviations - slope * steps
    squares = dot(residuals, residuals)
    if squares <= 1e-20 * explained:
        return True
    counted = _by_autocorrelation(residuals)
    t = math.sqrt(explained * max(counted.effective - 2, 1) / squares)
    return bool(2 * stdtr(max(counted.dof - 1, 3), -t) < _DRIFT_LEVEL)


def _too_many_repeats(readings: Floats, repeats: int, resolution: float) -> bool:
    """Whether neighbours are equal more often than shuffling, or the resolution, would explain."""
    from scipy.special import bdtrc

    n = len(readings)
    ordered = np.sort(readings)
    chance = float((np.arange(n) - ordered.searchsorted(ordered)).sum()) * 2 / (n * (n - 1))
    if resolution:
        # Twice the chance that two normal readings round alike, since s is itself uncertain.
        # A stray reading must not pass for wide scatter, so the quartiles limit s.
        deviations = centred(readings)
        quartiles = float(ordered[3 * n // 4] - ordered[n // 4]) if repeats < n - 2 else math.inf
        if s := min(math.sqrt(dot(deviations, deviations) / n), quartiles):
            chance = min(chance, resolution / (math.sqrt(math.pi) * s))
    return bool(bdtrc(repeats - 1, n - 1, chance) < _REPEATS_LEVEL)
