"""Scans to rows: one value of each channel of a step, from one round."""

import struct
from collections.abc import Callable, Mapping, Sequence, Set
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from benchmu.config.plan import Expression
from benchmu.evaluation.statistics.frozen_channel import FrozenChannels
from benchmu.evaluation.statistics.indications import Indications
from benchmu.session import Detail, Scan
from benchmu.uncertainty import Estimate

Floats = NDArray[np.float64]
Values = tuple[float | None, ...]
Exclusions = Mapping[str, Set[int]]  # channel -> rounds

# A block's first two columns; the channels follow.
TIME, ROUND = 0, 1
_BLOCK = 2048
_UNUSUAL = 10  # usual intervals


class _Layout:
    """Where the wanted channels stand in an instrument's scans."""

    def __init__(self, channels: tuple[str, ...], wanted: tuple[str, ...]) -> None:
        self.channels = channels
        self.details: tuple[Detail, ...] = ()
        self.places = [(index, name) for index, name in enumerate(channels) if name in wanted]
        self.whole_row: Callable[[Values], Values] | None = None
        if len(self.places) == len(wanted) > 0:
            first, *others = map(channels.index, wanted)
            self.whole_row = (
                itemgetter(first, *others) if others else itemgetter(slice(first, first + 1))
            )


class RowAssembler:
    """Hands its rows to `consume` in blocks, with NaN where a channel gave no value.

    Whatever is made of the blocks must not depend on where they are cut, since a live run is asked
    for results at moments that a replay is not.
    """

    def __init__(
        self, channels: Sequence[str], consume: Callable[[Floats], None], excluded: Exclusions
    ) -> None:
        self.channels = tuple(channels)
        self.column = {name: index + 2 for index, name in enumerate(channels)}
        self.indications = {name: Indications() for name in channels}
        self.excluded: dict[str, list[int]] = {}
        self.frozen = FrozenChannels()
        # Each has a value for every column, or NaN until the channel has given one.
        self.lowest = self.highest = self.last = np.full(len(channels) + 2, np.nan)
        self.count = 0
        self.first_t = self.last_t = 0.0
        self.first_round = self.last_round = 0
        self.longest_gap = 0.0
        self._uncovered = 0.0
        self._broken = False
        self._consume = consume
        self._exclusions = {name: excluded[name] for name in channels if name in excluded}
        self._pending: list[bytes] = []
        self._pack = struct.Struct(f"{len(channels) + 2}d").pack  # far quicker than numpy.array
        self._round = 0
        self._row: list[float | None] = []
        self._missing = 0
        self._layouts: dict[str, _Layout] = {}

    @property
    def covered(self) -> float:
        """The time from the first row to the last, less pauses and lost links."""
        return self.last_t - self.first_t - self._uncovered

    @property
    def unusual_gap(self) -> float:
        """The longest time between rows that no pause explains, if far more than the usual."""
        gap = self.longest_gap - self._uncovered
        usual = (self.covered - gap) / max(self.count - 2, 1)
        return gap if self.count > 2 and gap > _UNUSUAL * usual else 0.0

    def mark_break(self) -> None:
        self._broken = True

    def add(self, scan: Scan) -> None:
        layout = self._layouts.get(scan.instrument)
        if layout is None or layout.channels != scan.channels:
            layout = self._layouts[scan.instrument] = _Layout(scan.channels, self.channels)
        if not (places := layout.places):
            return
        values = scan.values
        if layout.details is not scan.details:
            values = self._examined(scan, places)
            # A status that stays the same must still be counted each time.
            plain = all(detail.status == "ok" for detail in scan.details)
            layout.details = scan.details if plain else ()
        middle = (scan.began + scan.t) / 2
        if layout.whole_row:
            self._complete([middle, scan.round, *layout.whole_row(values)], scan)
            return
        if scan.round != self._round:
            self._round, self._missing = scan.round, len(self.channels)
            self._row = [None] * (len(self.channels) + 2)
        row, column = self._row, self.column
        for index, name in places:
            row[column[name]] = values[index]
        self._missing -= len(places)
        if not self._missing:
            row[TIME], row[ROUND] = middle, scan.round
            self._complete(row, scan)

    def flush(self) -> None:
        if self._pending:
            rows = np.frombuffer(b"".join(self._pending)).reshape(len(self._pending), -1)
            # All that follows works column by column.
            block, self._pending = np.array(rows, order="F"), []
            self.lowest = np.fmin(self.lowest, np.fmin.reduce(block))
            self.highest = np.fmax(self.highest, np.fmax.reduce(block))
            self.last = block[-1].copy()
            for name, column in self.column.items():
                self.frozen.add(name, block[:, column])
            self._consume(block)

    def values_of(
        self, expression: Expression, fixed: Mapping[str, Estimate], block: Floats
    ) -> Floats:
        """The expression on each row. `fixed` holds its inputs that are not channels."""
        if bare := expression.model.bare_name:
            return block[:, self.column[bare]]
        inputs = {name: block[:, self.column[name]].copy() for name in expression.channels}
        inputs |= {name: np.full(len(block), each.value) for name, each in fixed.items()}
        return np.asarray(expression.model.evaluate_arrays(inputs), dtype=np.float64)

    def _examined(self, scan: Scan, places: list[tuple[int, str]]) -> Values:
        """Notes ranges and statuses. A bound stands in for its value, marked by its status."""
        values = list(scan.values)
        for index, name in places:
            detail, indications = scan.details[index], self.indications[name]
            if values[index] is None:
                indications.statuses[detail.status] += 1
                if (bound := detail.bound) is not None:
                    values[index] = bound
                    indications.bounds.add(bound)
            if values[index] is not None:
                indications.note(detail)
        return tuple(values)

    def _complete(self, row: list[float | None], scan: Scan) -> None:
        for name, rounds in self._exclusions.items():
            if scan.round in rounds and row[self.column[name]] is not None:
                row[self.column[name]] = None
                self.excluded.setdefault(name, []).append(scan.round)
        if not self.count:
            self.first_t, self.first_round = scan.t, scan.round
        elif scan.t - self.last_t > self.longest_gap:
            self.longest_gap = scan.t - self.last_t
        if self._broken:
            self._broken = False
            self._uncovered += scan.t - self.last_t if self.count else 0.0
        self.count += 1
        self.last_t, self.last_round = scan.t, scan.round
        try:
            self._pending.append(self._pack(*row))
        except struct.error:
            self._pending.append(self._pack(*(np.nan if x is None else x for x in row)))
        if len(self._pending) >= _BLOCK:
            self.flush()
