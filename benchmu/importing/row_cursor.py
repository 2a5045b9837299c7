"""Moving through the rows of a log, and turning a row into a scan."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from benchmu.importing.stretches import Stretch
from benchmu.logfiles import Below, LogRow
from benchmu.session import events as ev
from benchmu_drivers.readings import Status


@dataclass(frozen=True)
class StepChannel:
    """One channel in one step. `sparse`: it is logged only in some rows, and blank between."""

    name: str
    instrument: str
    position: int  # among a row's values
    column: int
    detail: ev.Detail
    sparse: bool
    floor: float = 0.0  # under which the instrument shows zero


class RowCursor:
    """A log's rows. It starts again from the top only where a step goes back in time."""

    def __init__(self, rows: Callable[[], Iterator[LogRow]]) -> None:
        self._restart = rows
        self._rows: Iterator[LogRow] = iter(())
        self._passed = math.inf
        self.next: LogRow | None = None

    def seek(self, t: float, sparse: Sequence[StepChannel]) -> list[tuple[LogRow, StepChannel]]:
        """Goes to the first row from `t` on. Returns where each of `sparse` was last logged."""
        if sparse or self._passed >= t:
            self._rows, self._passed = self._restart(), -math.inf
            self.next = next(self._rows, None)
        latest: dict[str, tuple[LogRow, StepChannel]] = {}
        for row in self.until(math.nextafter(t, -math.inf)):
            latest |= {
                channel.name: (row, channel) for channel in sparse if not is_blank(row, channel)
            }
        return list(latest.values())

    def read_ahead(self, stretch: Stretch) -> Iterator[LogRow]:
        """Reads the stretch without moving the cursor."""
        rows = takewhile(lambda row: row.t <= stretch.end, self._restart())
        return (row for row in rows if row.t >= stretch.start)

    def until(self, t: float) -> Iterator[LogRow]:
        while (row := self.next) is not None and row.t <= t:
            self.next, self._passed = next(self._rows, None), row.t
            yield row


def scan_of(row: LogRow, channels: Sequence[StepChannel], number: int) -> ev.Scan:
    names, texts = [], []
    values: list[float | None] = []
    details = []
    for channel in channels:
        cell = row.values[channel.position]
        if channel.floor and cell == 0:
            cell = Below(channel.floor)
        names.append(channel.name)
        texts.append(row.cells[channel.column].strip())
        if isinstance(cell, float):
            values.append(cell)
            details.append(channel.detail)
        else:
            values.append(None)
            details.append(_without_value(cell, channel.detail))
    raw = f"line {row.line}: {'; '.join(texts)}"
    instrument, t = channels[0].instrument, row.t
    return ev.Scan(t, instrument, t, number, tuple(names), tuple(values), tuple(details), raw)


def is_blank(row: LogRow, channel: StepChannel) -> bool:
    return not row.cells[channel.column].strip()


def _without_value(cell: Status | Below, usual: ev.Detail) -> ev.Detail:
    if isinstance(cell, Below):
        context = {**(usual.context or {}), "bound": cell.bound}
        return usual._replace(status=Status.BELOW.value, context=context)
    return ev.Detail(cell.value, usual.range)
