"""Readings over time for plots, in bounded memory and with every peak kept."""

from array import array
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from benchmu.evaluation.statistics.rows import Floats
from benchmu.session import Scan

MOST_POINTS = 4000
_BLOCK = 2048
_MOST_WAITING = 4 * MOST_POINTS


class Curve(NamedTuple):
    """Never altered once made, so that another thread may hold it."""

    times: Floats
    values: Floats


_EMPTY = Curve(np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Curves:
    """`results` run through settling, retakes and repeats, in the unit of the expression."""

    channels: Mapping[str, Curve] = field(default_factory=dict)
    results: Mapping[str, Curve] = field(default_factory=dict)


class _Growing:
    """Parts are joined seldom, since joining and thinning cost more than the points do."""

    def __init__(self) -> None:
        self._parts = [_EMPTY]
        self._waiting = 0

    def extend(self, times: Floats, values: Floats) -> None:
        self._parts.append(Curve(times, values))
        self._waiting += len(times)
        if self._waiting > _MOST_WAITING:
            self.curve()

    def curve(self) -> Curve:
        if len(self._parts) > 1:
            times, values = (np.concatenate(each) for each in zip(*self._parts, strict=True))
            if not (read := np.isfinite(values)).all():
                times, values = times[read], values[read]
            if (times[1:] < times[:-1]).any():  # steps that share the rows of an imported log
                order = np.argsort(times, kind="stable")
                times, values = times[order], values[order]
            whole = Curve(times, values)
            self._parts = [thinned(whole, MOST_POINTS // 2) if len(times) > MOST_POINTS else whole]
            self._waiting = 0
        return self._parts[0]


class History:
    def __init__(self) -> None:
        self._channels: defaultdict[str, _Growing] = defaultdict(_Growing)
        self._results: defaultdict[str, _Growing] = defaultdict(_Growing)
        self._pending: dict[str, tuple[tuple[str, ...], array[float]]] = {}  # by instrument

    def scan(self, scan: Scan) -> None:
        channels, rows = self._pending.get(scan.instrument, ((), None))
        if rows is None or channels != scan.channels or len(rows) >= _BLOCK * len(channels):
            if rows:
                self._absorb(channels, rows)
            self._pending[scan.instrument] = _, rows = scan.channels, array("d")
        rows.append(scan.t)
        try:
            rows.fromlist(list(scan.values))  # type: ignore[arg-type]
        except TypeError:  # nothing was added; seldom, so cheaper than looking first
            rows.fromlist([np.nan if each is None else each for each in scan.values])

    def result(self, name: str, times: Floats, values: Floats) -> None:
        self._results[name].extend(times.copy(), values.copy())

    def curves(self) -> Curves:
        while self._pending:
            self._absorb(*self._pending.popitem()[1])
        parts = self._channels, self._results
        return Curves(*({name: each.curve() for name, each in p.items()} for p in parts))

    def _absorb(self, channels: tuple[str, ...], rows: "array[float]") -> None:
        times, *columns = np.frombuffer(rows).reshape(-1, len(channels) + 1).T.copy()
        for name, values in zip(channels, columns, strict=True):
            self._channels[name].extend(times, values)


def thinned(curve: Curve, most: int) -> Curve:
    """At most about `most` points: the lowest and the highest of each stretch of time."""
    times, values = curve
    if len(times) <= most:
        return curve
    # Widths are powers of two, so that thinning again leaves the older stretches as they are.
    width = 2.0 ** np.ceil(np.log2(max(times[-1] - times[0], 1e-6) / (most / 2)))
    edges = width * np.arange(np.floor(times[0] / width), np.floor(times[-1] / width) + 1)
    firsts = np.unique(np.searchsorted(times, edges))
    sizes, kept = np.diff(firsts, append=len(times)), [np.array([0, len(times) - 1])]
    for extreme in (np.minimum, np.maximum):
        found = np.flatnonzero(values == np.repeat(extreme.reduceat(values, firsts), sizes))
        kept.append(found[np.searchsorted(found, firsts)])
    indices = np.unique(np.concatenate(kept))
    return Curve(times[indices], values[indices])
