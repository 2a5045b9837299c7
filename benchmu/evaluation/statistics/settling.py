"""Whether the readings of the last window keep to a step's settling criterion."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmu.config.plan import Criterion, Settling
from benchmu.evaluation.statistics.history import History
from benchmu.evaluation.statistics.rows import ROUND, TIME, Floats, RowAssembler
from benchmu.quantities import format_quantity
from benchmu.uncertainty import Estimate

_FEWEST = 3
# Rows are kept for longer than the window, which may end a little before the newest.
_KEPT_WINDOWS = 2.0
_LARGEST_GAP = 0.5  # of the window


@dataclass(frozen=True)
class Trend:
    """One settling expression over the window. `slope` is per hour."""

    name: str
    latest: float | None
    slope: float | None
    settled: bool
    unread: bool  # its sensor is open or overloaded, which spoils its own result only
    sentence: str
    width: float = 0.0  # from the lowest to the highest in the window
    highest: float = -math.inf  # since settling began
    fall: float = 0.0  # the most that it has been below its highest so far
    first: float = math.nan


@dataclass(frozen=True)
class SettlingState:
    round: int
    trends: tuple[Trend, ...]

    @property
    def settled(self) -> bool:
        readable = [trend for trend in self.trends if not trend.unread]
        return bool(readable) and all(trend.settled for trend in readable)

    @property
    def sentence(self) -> str:
        restless = [trend for trend in self.trends if not trend.settled]
        restless.sort(key=lambda trend: trend.unread)
        return restless[0].sentence if restless else "The readings have settled."


class SettlingWatch:
    def __init__(
        self,
        settling: Settling,
        channels: Sequence[str],
        fixed: Sequence[Mapping[str, Estimate]],
        history: History | None,
    ) -> None:
        """`fixed` has, for each criterion, its inputs that are not channels."""
        self.rows = RowAssembler(channels, self._keep, {})
        self._settling = settling
        self._fixed = fixed
        self._history = history
        self._table: Floats = np.empty((0, 2 + len(settling.criteria)))
        self._highest = np.full(len(settling.criteria), -np.inf)
        self._fall = np.zeros(len(settling.criteria))
        self._first = np.full(len(settling.criteria), np.nan)

    def empty_copy(self) -> "SettlingWatch":
        """Another with no readings, to look ahead with."""
        return SettlingWatch(self._settling, self.rows.channels, self._fixed, None)

    def state(self, last_round: int | None = None) -> SettlingState:
        self.rows.flush()
        table = self._table
        if last_round is not None:
            table = table[table[:, ROUND] <= last_round]
        criteria = enumerate(self._settling.criteria, start=2)
        trends = tuple(self._trend(each, table[:, TIME], table[:, i]) for i, each in criteria)
        trends = tuple(
            replace(trend, highest=float(highest), fall=float(fall), first=float(first))
            for trend, highest, fall, first in zip(
                trends, self._highest, self._fall, self._first, strict=True
            )
        )
        return SettlingState(int(table[-1, ROUND]) if len(table) else 0, trends)

    def _keep(self, block: Floats) -> None:
        pairs = zip(self._settling.criteria, self._fixed, strict=True)
        values = [self.rows.values_of(each.expression, fixed, block) for each, fixed in pairs]
        if self._history:
            for criterion, each in zip(self._settling.criteria, values, strict=True):
                self._history.result(criterion.name, block[:, TIME], each)
        columns = np.where(np.isfinite(values), values, np.nan).T
        if (unread := np.isnan(self._first)).any():
            firsts = columns[np.isfinite(columns).argmax(axis=0), np.arange(len(unread))]
            self._first = np.where(unread, firsts, self._first)
        highest = np.fmax.accumulate(np.vstack([self._highest, columns]))[1:]
        self._highest, self._fall = highest[-1], np.fmax.reduce([self._fall, *(highest - columns)])
        table = np.vstack([self._table, np.column_stack([block[:, :2], *values])])
        oldest = table[-1, TIME] - _KEPT_WINDOWS * self._settling.window
        self._table = table[max(int(np.searchsorted(table[:, TIME], oldest)) - 1, 0) :]

    def _trend(self, criterion: Criterion, times: Floats, values: Floats) -> Trend:
        name, window = criterion.name, self._settling.window
        read = np.isfinite(values)
        if len(values) >= _FEWEST and not read[-_FEWEST:].any():
            return Trend(name, None, None, False, True, f"{name} gives no readings.")
        times, values = times[read], values[read]
        if len(times) < _FEWEST or times[-1] == times[0]:
            return Trend(name, None, None, False, False, "Waiting for readings.")
        # The window begins at the last reading that is at least that old.
        first = int(np.searchsorted(times, times[-1] - window, side="right")) - 1
        times, values = times[max(first, 0) :], values[max(first, 0) :]
        level, offsets = float(values.mean()), times - times.mean()
        slope = float((offsets * (values - level)).sum() / (offsets * offsets).sum())
        if first < 0 or len(times) < _FEWEST or np.diff(times).max() > _LARGEST_GAP * window:
            excess = "has not yet been read for a whole window"
        else:
            excess = _excess(criterion, values, level, slope)
        sentence = f"{name} {excess or 'has settled'}."
        return Trend(
            name,
            float(values[-1]),
            3600 * slope,
            not excess,
            False,
            sentence,
            float(np.ptp(values)),
        )


def _excess(criterion: Criterion, values: Floats, level: float, slope: float) -> str:
    figures = (
        (criterion.band, float(np.abs(values - level).max()), 1, "differs by {} from its mean"),
        (criterion.rise, float(np.ptp(values)), 1, "changes by {} in the window"),
        (criterion.slope, abs(slope), 3600, "changes by {} an hour"),
    )
    unit = criterion.expression.model.unit.difference
    for width, found, scale, words in figures:
        if width and found > (allowed := width.at(level)):
            shown, most = (format_quantity(scale * x, unit, 3) for x in (found, allowed))
            return f"{words.format(shown)}, and {most} is allowed"
    return ""
