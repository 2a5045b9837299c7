"""Whether a steady load has suddenly changed to a lower level, as at a lighter setting."""

from dataclasses import dataclass
from typing import NamedTuple

# Below this share of its highest value, a load is idle.
IDLE = 0.1
# Neighbouring readings that differ by less than this share are of one level.
_ALIKE = 0.01
# A load that varies all the time seldom shows two such levels in a row by chance.
_FEWEST_BEFORE, _FEWEST_AFTER = 3, 2
# The change itself may fall within so many readings.
_MOST_BETWEEN = 2
# While the supply is off a sample cools, and its load may change by up to this share.
_AT_A_RESTART = 0.3
# Many samples draw more while they start. Such a fall does not count against later steps.
_START_UP_S = 120


@dataclass
class _Level:
    first: float
    last: float
    count: int = 1


class _Fall(NamedTuple):
    before: float
    after: float
    t: float


class LoadLevel:
    """The last few levels of one channel while its load was on."""

    def __init__(self) -> None:
        self._levels: list[_Level] = []
        self._falls: list[_Fall] = []  # from which the load has not recovered
        self._carried: tuple[float, float] | None = None  # a fall at an earlier test point
        self._began = 0.0
        self._highest = 0.0
        self._was_off = False
        self._change_expected = 0  # within so many more readings
        self._before_switching = 0.0
        self._cycles = False

    @property
    def has_stopped(self) -> bool:
        """It was steady and is now off, and it has never been seen to come back by itself."""
        steady = bool(self._levels) and self._levels[-1].count >= _FEWEST_BEFORE
        return self._was_off and steady and not (self._cycles or self._change_expected)

    def switch_off(self) -> None:
        """A sample may come back at a lighter setting."""
        if self._levels and self._levels[-1].count >= _FEWEST_BEFORE:
            self._before_switching = max(self._before_switching, self._levels[-1].last)
        self._change_expected = _MOST_BETWEEN + 1

    def expect_change(self, falls_before: float | None) -> None:
        """The supply or the sample was set. The earlier level counts only if the load keeps it.

        A sample that has gone to a lighter setting may well stay there at another voltage. So,
        if only the supply was set, the falls before that step are kept. A later fall may be the
        operator's change of the supply itself.
        """
        falls = [self._carried] if self._carried else []
        falls += [(x.before, x.after) for x in self._falls if x.t < (falls_before or 0.0)]
        deepest = min(falls, key=lambda fall: fall[1] / fall[0], default=None)
        self._carried = None if falls_before is None else deepest
        self._falls.clear()
        self._change_expected, self._before_switching = _MOST_BETWEEN + 1, 0.0

    def see(self, t: float, value: float, *, on: bool) -> None:
        levels, after_a_pause = self._levels, self._was_off
        self._highest = max(self._highest, value)
        self._was_off = not on or value < IDLE * self._highest
        # A reading in which the load switches is partly of the pause.
        while self._was_off and levels and levels[-1].count == 1:
            levels.pop()
        if self._was_off:
            return
        if after_a_pause and levels and not self._change_expected:
            self._cycles = True
        if levels and abs(value - levels[-1].last) <= _ALIKE * value:
            level = levels[-1]
            level.last, level.count = value, level.count + 1
            if level.count == _FEWEST_AFTER:
                self._falls = [each for each in self._falls if value < each.before]
                if before := self._fell_from(_ALIKE):
                    self._falls.append(_Fall(before, max(level.first, value), t))
        elif after_a_pause:
            return
        else:
            kept = [] if self._change_expected else levels[-_MOST_BETWEEN - 1 :]
            levels[:] = [*kept, _Level(value, value)]
            if not kept and not self._falls:
                self._began = t
        self._change_expected = max(self._change_expected - 1, 0)

    def fall_since(self, t: float, largest: float) -> tuple[float, float] | None:
        """The level before and after a lasting fall of more than the share `largest`.

        Before `t`, and at a restart, only a large fall counts.
        """
        if not self._levels:
            return None
        after, left = self._levels[-1], 1 - max(largest, _AT_A_RESTART)
        steady = after.count >= _FEWEST_BEFORE and not self._change_expected
        if steady and after.last < left * self._before_switching:
            return self._before_switching, after.last
        for fall in self._falls:
            earlier = left if fall.t - self._began > _START_UP_S else 0.0
            if (
                max(fall.after, after.last)
                < (1 - largest if fall.t >= t else earlier) * fall.before
            ):
                return fall.before, after.last
        carried = self._carried
        return carried if carried and carried[1] < left * carried[0] else None

    def may_be_falling(self, largest: float) -> bool:
        """Only a further reading can tell a fall from a thermostat that switches off."""
        return self._fell_from(largest) is not None and self._levels[-1].count < _FEWEST_AFTER

    def _fell_from(self, largest: float) -> float | None:
        before = next((each for each in reversed(self._levels[:-1]) if each.count > 1), None)
        if before is None or before.count < _FEWEST_BEFORE:
            return None
        after = self._levels[-1]
        return before.last if max(after.first, after.last) < (1 - largest) * before.last else None
