"""The conditions of one step, and the ambient temperature that its instruments stood in."""

import math
from collections.abc import Mapping

from benchmu.config.bench import Bench
from benchmu.config.plan import Step
from benchmu.evaluation.validity.conditions import ConditionRecord, ConditionWatch
from benchmu.evaluation.validity.instrument_terms import Ambient
from benchmu.evaluation.validity.instruments_used import Equipment
from benchmu.quantities import CELSIUS, Quantity
from benchmu.session import Scan


def gap_allowed(period: float) -> float:
    """The longest silence between readings that are due every `period`, on a busy PC."""
    return 2.0 + 3.0 * period


class _Layout:
    """Where the watched channels stand in an instrument's scans, and its quickest such scan."""

    def __init__(self, places: list[tuple[int, ConditionWatch]], ambient: int | None) -> None:
        self.places = places
        self.ambient = ambient
        self.duration = math.inf


class Monitors:
    def __init__(self, step: Step, bench: Bench, equipment: Mapping[str, Equipment]) -> None:
        lookback = step.settling.window if step.settling else 0.0
        lookback += step.wait if step.watch_wait else 0.0
        self.watches = {
            name: ConditionWatch(bench.channels[name], condition, lookback)
            for name, condition in step.conditions.items()
        }
        self._bench = bench
        self._equipment = equipment
        self._layouts: dict[tuple[str, ...], _Layout] = {}
        self._open = False
        self._ambient: Ambient = None

    @property
    def lapsed(self) -> bool:
        return any(watch.lapse_count for watch in self.watches.values())

    @property
    def held_until(self) -> float:
        """The time up to which every condition is known to have held."""
        return min((watch.held_until for watch in self.watches.values()), default=math.inf)

    @property
    def first_lapse(self) -> float:
        """The last time at which no condition had been seen to lapse."""
        lapsed = (watch.held_until for watch in self.watches.values() if watch.lapse_count)
        return min(lapsed, default=math.inf)

    @property
    def closed(self) -> bool:
        return all(watch.closed for watch in self.watches.values())

    @property
    def ambient(self) -> Ambient:
        """The lowest and highest, in °C."""
        if self._ambient is None or self._bench.ambient is None:
            return None
        unit = self._bench.channels[self._bench.ambient].unit
        low, high = (Quantity(value, unit).to(CELSIUS) for value in self._ambient)
        return low, high

    def period(self, instrument: str) -> float:
        """How often the instrument can be expected to give a reading. By hand, it cannot."""
        connection = self._equipment[instrument].connection
        if connection is None or connection.monitor_period is None:
            return math.inf
        durations = (
            layout.duration
            for channels, layout in self._layouts.items()
            if channels[0] in self._equipment[instrument].instrument.channels
        )
        return max(connection.monitor_period, *durations, 0.0)

    def scan(self, scan: Scan) -> None:
        layout = self._layouts.get(scan.channels) or self._lay_out(scan.channels)
        if scan.t - scan.began < layout.duration:
            layout.duration = scan.t - scan.began
        if layout.places:
            connection = self._equipment[scan.instrument].connection
            period = connection.monitor_period if connection else 0.0
            allowed = math.inf if period is None else gap_allowed(max(period, layout.duration))
            for index, watch in layout.places:
                watch.see(scan.t, scan.values[index], scan.details[index], allowed)
        if layout.ambient is not None and (value := scan.values[layout.ambient]) is not None:
            low, high = self._ambient if self._open and self._ambient else (value, value)
            self._ambient = min(low, value), max(high, value)

    def lose_link(self, t: float, instrument: str) -> None:
        for watch in self.watches.values():
            if watch.channel.instrument == instrument:
                watch.lose_link(t)

    def open(self, t: float) -> None:
        self._open = True
        for watch in self.watches.values():
            watch.open(t)

    def close(self, t: float) -> None:
        for watch in self.watches.values():
            watch.close(t)

    def records(self, now: float, *, final: bool) -> tuple[ConditionRecord, ...]:
        return tuple(watch.record(now, final=final) for watch in self.watches.values())

    def _lay_out(self, channels: tuple[str, ...]) -> _Layout:
        places = [
            (i, self.watches[name]) for i, name in enumerate(channels) if name in self.watches
        ]
        ambient = self._bench.ambient
        index = channels.index(ambient) if ambient is not None and ambient in channels else None
        self._layouts[channels] = layout = _Layout(places, index)
        return layout
