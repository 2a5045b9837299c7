"""The state of the bench as intervals of time between changes, worked out only when asked."""

import bisect
import itertools
import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from benchmu_sim.errors import ScenarioError
from benchmu_sim.products import Product

# How many changes back the truth can still be asked for. This bounds memory in long runs.
KEPT_INTERVALS = 4096
DRY, DAMP = 60.0, 93.0  # %RH at which insulation takes up no moisture, and the full amount


class Ramp(NamedTuple):
    start: float
    end: float
    first: float
    last: float

    def at(self, time: float) -> float:
        share = min(max((time - self.start) / (self.end - self.start), 0.0), 1.0)
        return self.first + (self.last - self.first) * share


@dataclass(frozen=True)
class Interval:
    """Passing disturbances lie as `layers` over the `lasting` state, so that each ends cleanly."""

    start: float
    lasting: Mapping[str, Any]
    layers: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)
    running_since: float = 0.0
    warmth: Mapping[float, float] = field(default_factory=dict)  # at the start, by time constant
    first_warmth: float = 0.0
    moisture: float = 0.0
    state: dict[str, Any] = field(init=False)

    def __post_init__(self) -> None:
        state = dict(self.lasting)
        for layer in self.layers.values():
            state.update(layer)
        object.__setattr__(self, "state", state)

    @property
    def product(self) -> Product:
        product: Product = self.state["product"]
        return product

    @property
    def running(self) -> bool:
        state = self.state
        cut = state["fault"] == "supply-open" or state["joined"] or state["switches"] == "off"
        return bool(state["supplied"] and state["on"] and not cut)

    def number(self, key: str, time: float) -> float:
        value = self.state[key]
        return value.at(time) if isinstance(value, Ramp) else float(value)

    def voltage(self, time: float) -> float:
        if not self.state["supplied"]:
            return 0.0
        return self.number("voltage", time) * self.number("level", time) * float(self.state["dip"])

    def heating(self, time: float) -> float:
        level = self.voltage(time) / self.product.rated_voltage
        return self.product.heating(level) if self.running and level else 0.0

    def warmth_at(self, time_constant: float, time: float) -> float:
        """The temperature rise as a share of the final one at rated voltage."""
        first = self.warmth.get(time_constant, self.first_warmth)
        return self._lag(first, self.heating, time_constant, time)

    def moisture_at(self, time: float) -> float:
        def dampness(time: float) -> float:
            return max(self.number("humidity", time) - DRY, 0.0) / (DAMP - DRY)

        return self._lag(self.moisture, dampness, self.product.leakage.soak_time, time)

    def _lag(self, first: float, drive: Callable[[float], float], tau: float, time: float) -> float:
        """A first-order response, exact for a drive that is constant or changes linearly."""
        elapsed = (time - self.start) / tau
        if elapsed <= 0:
            return first
        before, after = drive(self.start), drive(time)
        settled = -math.expm1(-elapsed)
        return first + (before - first) * settled + (after - before) * (1 - settled / elapsed)

    def then(self, time: float, edit: "Edit") -> "Interval":
        points = [*self.product.probes.values(), self.product.winding]
        constants = {point.time_constant for point in points if point}
        constants.add(self.product.leakage.warm_time)
        carried = replace(
            self,
            start=time,
            warmth={tau: self.warmth_at(tau, time) for tau in constants},
            moisture=self.moisture_at(time),
        )
        edited = edit(carried)
        return edited if self.running else replace(edited, running_since=time)


Edit = Callable[[Interval], Interval]


class BenchHistory:
    def __init__(self, first: Interval, now: Callable[[], float]) -> None:
        self._now = now
        self._intervals = [first]
        self._pending: list[tuple[float, int, Edit]] = []
        self._order = itertools.count()
        self._forgotten = False
        self._lock = threading.Lock()

    def schedule(self, time: float, edit: Edit) -> None:
        with self._lock:
            time = max(time, self._intervals[-1].start)
            bisect.insort(self._pending, (time, next(self._order), edit))

    def between(self, start: float, end: float) -> list[Interval]:
        """The intervals that cover a span. Those in the future assume that nothing intervenes."""
        now = self._now()
        with self._lock:
            if self._pending and self._pending[0][0] <= now:
                self._advance(now)
            found = self._past(start, end)
            for time, _, edit in self._pending:
                if time > end:
                    break
                found.append(found[-1].then(time, edit))
                if time <= start:
                    del found[0]
            return found

    def _past(self, start: float, end: float) -> list[Interval]:
        intervals = self._intervals
        if intervals[-1].start <= start:
            return intervals[-1:]
        first = bisect.bisect_right(intervals, start, key=lambda interval: interval.start)
        last = bisect.bisect_right(intervals, end, key=lambda interval: interval.start)
        if first == 0 and self._forgotten:
            raise ScenarioError(f"the bench no longer remembers the time {start:g} s")
        return intervals[max(first - 1, 0) : max(last, 1)]

    def _advance(self, now: float) -> None:
        due = bisect.bisect_right(self._pending, now, key=lambda change: change[0])
        for time, _, edit in self._pending[:due]:
            following = self._intervals[-1].then(time, edit)
            if self._intervals[-1].start == time:
                self._intervals.pop()
            self._intervals.append(following)
        del self._pending[:due]
        if len(self._intervals) > KEPT_INTERVALS * 1.25:
            del self._intervals[:-KEPT_INTERVALS]
            self._forgotten = True
