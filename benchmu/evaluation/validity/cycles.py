"""A load under a thermostat: how long it is on and off, and whether it goes on cycling."""

from typing import NamedTuple

from benchmu.config.plan import Cycling

# A last pause that is so much longer than any before it is a cut-out, not a thermostat.
_LONGER = 1.5
# Any one pause that is so much longer than all the others is an interruption.
_FAR_LONGER = 3
_FEWEST_TO_COMPARE = 3


class WholeCycles(NamedTuple):
    """`factor` turns the judged level of the period into that of its whole cycles."""

    factor: float
    seconds: float  # of one cycle


class Cycles:
    def __init__(self, wanted: Cycling) -> None:
        self.count = 0
        self._wanted = wanted
        self._on: bool | None = None
        self._first = self._last = self._changed = 0.0
        self._time_on = self._step = 0.0
        self._pauses = [0.0, 0.0]  # the two longest, in rising order
        self._went_off = False
        self._area = self._highest = 0.0
        self._starts: list[tuple[float, float]] = []  # the first and the last, each with its area
        self._start_count = 0

    @property
    def share_on(self) -> float:
        span = self._last - self._first
        return self._time_on / span if span else float(bool(self._on))

    def whole(self) -> WholeCycles | None:
        """None if the sampling can explain how the period differs from its whole cycles."""
        if self._wanted.cycles < 2 or self._start_count < 2:
            return None
        (begin, before), (end, after) = self._starts
        means = (after - before) / (end - begin), self._area / (self._last - self._first)
        whole, period = (self._highest if self._highest > 2 * each else each for each in means)
        if not period or abs(whole / period - 1) <= 2 * self._step / (end - begin):
            return None
        return WholeCycles(whole / period, (end - begin) / (self._start_count - 1))

    def see(self, t: float, value: float, *, on: bool) -> str:
        """What is wrong by now, if anything."""
        if self._on is None:
            self._first = self._last = self._changed = t
        self._step = max(self._step, t - self._last)
        if on and self._on is False:
            self._starts[1:] = [(t, self._area)]
            self._start_count += 1
        self._area += value * (t - self._last)
        self._highest = max(self._highest, value)
        if on:
            self._time_on += t - self._last
        if on != self._on:
            if on:
                self.count += 1
                self._pauses = sorted([*self._pauses, t - self._changed])[1:]
            self._changed = t
        self._on, self._last = on, t
        self._went_off |= not on
        if not on and t - self._changed > self._wanted.longest_off:
            return f"the load was off for more than {self._wanted.longest_off:g} s"
        return ""

    def at_end(self) -> str:
        wanted = self._wanted
        if not self.count:
            return "the load was never on"
        if self.share_on < wanted.least_on:
            return f"the load was on for only {100 * self.share_on:.2g} % of the time"
        if not self._went_off or wanted.cycles < 2:
            return ""
        if self.count < wanted.cycles:
            return f"the load ran {self.count} of the {wanted.cycles} cycles that are needed"
        usual, longest = self._pauses
        if self.count > _FEWEST_TO_COMPARE and longest > _FAR_LONGER * (usual + self._step):
            return f"the load was once off for {longest:.0f} s, and otherwise for {usual:.0f} s"
        if not self._on and self._last - self._changed > _LONGER * longest + self._step:
            return "the load went off and did not come on again"
        return ""
