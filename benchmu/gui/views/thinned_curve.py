"""A curve reduced to what a screen can show."""

import numpy as np

from benchmu.evaluation.statistics import Curve


def envelope(curve: Curve, start: float, end: float, columns: int) -> Curve:
    """The part from `start` to `end`, as the lowest and highest value in each column of pixels."""
    first, last = np.searchsorted(curve.times, (start, end))
    times, values = (each[max(first - 1, 0) : last + 1] for each in curve)
    if len(times) <= 2 * columns or end <= start:
        return Curve(times, values)
    column = ((times - start) * (columns / (end - start))).astype(np.int64)
    firsts = np.append(0, np.flatnonzero(column[1:] != column[:-1]) + 1)
    drawn = np.empty(2 * len(firsts))
    drawn[0::2] = np.minimum.reduceat(values, firsts)
    drawn[1::2] = np.maximum.reduceat(values, firsts)
    return Curve(np.repeat(times[firsts], 2), drawn)
