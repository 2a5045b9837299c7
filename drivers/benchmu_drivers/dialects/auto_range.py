"""Telling, from its updates alone, whether an analyser's auto range has come to rest."""

import math
from collections.abc import Sequence

from benchmu_drivers.dialects.power_readings import AnalyserInput
from benchmu_drivers.readings import Status

# Shares of the range. Auto range climbs above the first, and may fall from the second.
_FULL = 1.3
_LOW = 0.3
# A load that drifts below _LOW is still read well. One that drops below this is not.
_FAINT = 0.1
_ALIKE = 2.0


class AutoRange:
    """One input. It moves by one range at a time, and no document says how long a step takes.

    So a range that has reason to move counts as final only when it has stood for `step_time`.
    """

    def __init__(self, ranges: Sequence[float], step_time: float, *, sees_peaks: bool) -> None:
        self._ranges = ranges
        self._step_time = step_time
        self._sees_peaks = sees_peaks
        self._range = 0.0
        self._state: str | None = None
        self._since = 0.0
        self._rested_at: float | None = None  # the share of this range at which it last stood
        self._searching_until = -math.inf
        self._moving = False

    def begin_search(self, before: AnalyserInput, now: float) -> None:
        """The bench has changed, so an overload on the way up says nothing about the product."""
        self._note_range(before)
        self._state = None
        self._searching_until = now + len(self._ranges) * self._step_time

    def end_search(self) -> None:
        self._searching_until = -math.inf

    def is_searching(self, now: float) -> bool:
        """A load that never lets the range rest must not hide its overloads for ever."""
        return now < self._searching_until

    def is_moving(self, found: AnalyserInput, now: float) -> bool:
        """Outside a search, only a fall is waited for: an overload is never passed over."""
        searching, changed = self.is_searching(now), self._note_range(found)
        if found.status and not searching:
            return False
        fill = max(abs(found.rms) / (found.range or 1.0), 0.01)
        state = self._state_of(found, fill, searching)
        if changed or state != self._state:
            self._state, self._since = state, now
        # Some analysers give the new range with the last values from the old one.
        unsure = changed and (searching or self._moving or fill < _FAINT)
        self._moving = unsure or (state != "at rest" and now - self._since < self._step_time)
        if not (self._moving or found.status or self._is_as_before(fill)):
            self._rested_at = fill
        return self._moving

    def _state_of(self, found: AnalyserInput, fill: float, searching: bool) -> str:
        if found.status is Status.NO_VALUE:
            return "blank"
        can_climb = searching and found.range < self._ranges[-1]
        if found.status:
            return "climbing" if can_climb else "at rest"
        if self._is_as_before(fill) and fill <= _FULL:
            return "at rest"
        if can_climb and (fill > _FULL or not self._sees_peaks):
            return "climbing"
        low = _LOW if searching or self._moving else _FAINT
        return "falling" if fill <= low and found.range > self._ranges[0] else "at rest"

    def _is_as_before(self, fill: float) -> bool:
        return self._rested_at is not None and 1 / _ALIKE < fill / self._rested_at < _ALIKE

    def _note_range(self, found: AnalyserInput) -> bool:
        if found.range in (0.0, self._range):
            return False
        self._range, self._rested_at = found.range, None
        return True
