"""Whether a condition was observed, and in limits, for the whole of a measurement."""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from benchmu.config.bench import BenchChannel
from benchmu.config.plan import Condition
from benchmu.evaluation.statistics.indications import Indications
from benchmu.evaluation.validity.cycles import Cycles, WholeCycles
from benchmu.quantities import format_quantity
from benchmu.session import Detail
from benchmu.text import counted

_MOST_LAPSES = 50
_LINK_LOST = Detail("link lost")
# These say nothing about the condition itself, so a stated `max_gap` may bridge them.
_MISSED = ("no-value", "open", _LINK_LOST.status)
# A meter that follows a thermostat overloads on its way up through the ranges.
_RANGING = ("overload", "peak-over")
# Fewer readings than this may be alike by chance.
_FEWEST_FROZEN = 25


@dataclass(frozen=True)
class Lapse:
    """An excursion or a gap. The JSON lists both under `lapses`."""

    kind: Literal["excursion", "unobserved"]
    start: float
    end: float
    extreme: float | None = None
    cause: str = ""


@dataclass(frozen=True)
class ConditionRecord:
    """A condition during one measurement, or until it begins, as last seen."""

    channel: BenchChannel
    condition: Condition
    latest: float | None
    in_limits: bool | None  # now; None if there is no recent reading
    readings: int
    lowest: float | None
    highest: float | None
    lapses: tuple[Lapse, ...]
    lapse_count: int
    time_outside: float = 0.0  # within the condition's `allowed_outside`
    cycles: int = 0  # of a load that went off
    share_on: float = 1.0
    floor: float = 0.0  # the last bound that could not show whether it was within its limits
    whole_cycles: WholeCycles | None = None

    @property
    def tolerated(self) -> bool:
        """It held, although not every reading was within the limits."""
        return not self.lapses and bool(self.time_outside or self.cycles)

    def show(self, value: float) -> str:
        return format_quantity(value, self.channel.unit, 5)

    @property
    def limits_in_words(self) -> str:
        return self.condition.requirement.limits.describe(self.show)

    @property
    def present_state(self) -> str:
        reads = "nothing" if self.latest is None else self.show(self.latest)
        return (
            f"{self.channel.name} reads {reads}; it must be {self.limits_in_words}.{self._advice}"
        )

    @property
    def _advice(self) -> str:
        if not self.floor:
            return ""
        return (
            f" The instrument shows nothing below {self.show(self.floor)} on its range. "
            "Choose a lower range if there is one."
        )

    @property
    def sentence(self) -> str:
        name, allowed = self.channel.name, self.limits_in_words
        hint = self.condition.requirement.hint + self._advice
        excursions = [lapse for lapse in self.lapses if lapse.extreme is not None]
        if caused := [lapse for lapse in excursions if lapse.cause]:
            return f"{name} was outside its limits ({allowed}): {caused[0].cause}.{hint}"
        if excursions:
            margin = self.condition.requirement.limits.margin
            worst = min(excursions, key=lambda lapse: margin(lapse.extreme or 0.0))
            times = (
                f" There were {self.lapse_count} excursions or gaps."
                if self.lapse_count > 1
                else ""
            )
            return (
                f"{name} was outside its limits ({allowed}): it reached "
                f"{self.show(worst.extreme or 0.0)} in an excursion that began at "
                f"{worst.start:.1f} s.{times}{hint}"
            )
        if self.lapses:
            lapse = self.lapses[0]
            return (
                f"{name} was not observed from {lapse.start:.1f} s to {lapse.end:.1f} s "
                f"({lapse.cause}).{self._advice}"
            )
        if self.lowest is None or self.highest is None:
            return f"{name} has not been read yet."
        seen = " to ".join(dict.fromkeys(map(self.show, (self.lowest, self.highest))))
        if self.cycles:
            return (
                f"{name} was within its limits ({allowed}) for {100 * self.share_on:.0f} % of the "
                f"time, in {counted(self.cycles, 'cycle')}: {seen}."
            )
        if self.time_outside:
            return (
                f"{name} was outside its limits ({allowed}) for {self.time_outside:.0f} s in all, "
                f"and {self.condition.allowed_outside:g} s is allowed: {seen}."
            )
        return f"{name} stayed within its limits ({allowed}): {seen}."

    def to_json(self) -> dict[str, Any]:
        limits = self.condition.requirement.limits
        return {
            "name": self.channel.name,
            "unit": self.channel.unit.symbol,
            "limits": {"lower": limits.lower, "upper": limits.upper},
            "lowest": self.lowest,
            "highest": self.highest,
            "readings": self.readings,
            "held": not self.lapses,
            "time_outside": self.time_outside,
            "lapses": [vars(lapse) for lapse in self.lapses],
        }


class _Look(NamedTuple):
    t: float
    value: float | None
    detail: Detail
    gap_allowed: float
    indicated: float  # before corrections
    outside: bool


class ConditionWatch:
    """Judges from the last reading before the measurement to the first one after it."""

    def __init__(self, channel: BenchChannel, condition: Condition, lookback: float) -> None:
        """`lookback` is how long before the first reading the measurement really begins."""
        self.channel = channel
        self.condition = condition
        self.indications = Indications()
        self.steady_since: float | None = None
        self.lapse_count = 0
        self.indicated = (math.inf, -math.inf)  # the lowest and highest, before corrections
        self.last: _Look | None = None
        self.held_until = -math.inf
        self._cycles = Cycles(condition.cycling) if condition.cycling else None
        self._time_outside = 0.0
        self._was_outside = False
        self._unchanged = (math.nan, 0.0, 0)  # the value, since when, and in how many readings
        self._limits = condition.requirement.limits
        self._corrects = channel.has_corrections
        self._lookback = lookback
        self._before: deque[_Look] = deque()
        self._start: float | None = None
        self._end = math.inf
        self._seen_at: float | None = None
        self._lapses: list[Lapse] = []
        self._lapsing = False
        self._floor = 0.0
        self._count = 0
        self._total = 0.0
        self._lowest, self._highest = math.inf, -math.inf

    @property
    def closed(self) -> bool:
        return self._seen_at is not None and self._seen_at >= self._end

    @property
    def mean(self) -> float | None:
        """Of the indications, at which the instrument's accuracy is judged."""
        if not self._count:
            return None
        return min(max(self._total / self._count, self.indicated[0]), self.indicated[1])

    def see(self, t: float, value: float | None, detail: Detail, gap_allowed: float) -> None:
        indicated = value or 0.0
        if bound := detail.bound:
            value = self._standing_for(bound)
        if self._corrects and value is not None:
            value = self.channel.corrected(value, detail.range)
        outside = value is None or not (self._limits.contains(value) or self.is_off(value))
        if not (gap_allowed == math.inf and self.condition.any_gap_by_hand):
            gap_allowed = self.condition.max_gap or gap_allowed
        self.last = look = _Look(t, value, detail, gap_allowed, indicated, outside)
        if outside:
            self.steady_since = None
        elif self.steady_since is None:
            self.steady_since = t
        if self._start is None:
            self._before.append(look)
            self._forget(t)
        elif self._seen_at is None or self._seen_at < self._end:
            self._judge(look)
            if t >= self._end:
                self._conclude()

    def steady_for(self, seconds: float) -> bool:
        """Whether every reading for that long was in limits. Of one read by hand, the last."""
        if self.last is None or self.steady_since is None:
            return False
        return self.last.gap_allowed == math.inf or self.last.t - self.steady_since >= seconds

    def lose_link(self, t: float) -> None:
        self.see(t, None, _LINK_LOST, self.last.gap_allowed if self.last else 0.0)

    def open(self, t: float) -> None:
        self._forget(t)
        self._start = max(t - self._lookback, 0.0)
        while self._before:
            self._judge(self._before.popleft())

    def close(self, t: float) -> None:
        self._end = t
        self._conclude()

    def record(self, now: float, *, final: bool) -> ConditionRecord:
        last, lapses = self.last, list(self._lapses)
        recent = last is not None and last.value is not None and now - last.t <= last.gap_allowed
        # A measurement that was cut off owes no reading after its end.
        owed = final and (self._end < math.inf or last is None)
        missing = self._start is not None and not self.closed and (owed or not recent)
        if missing and not (self._lapsing and lapses[-1].kind == "unobserved"):
            since = self._seen_at if self._seen_at is not None else self._start or 0.0
            lapses.append(Lapse("unobserved", since, max(now, since), cause="no reading came"))
        return ConditionRecord(
            self.channel,
            self.condition,
            last.value if last else None,
            self.steady_since is not None if recent else None,
            self._count,
            self._lowest if self._count else None,
            self._highest if self._count else None,
            tuple(lapses),
            self.lapse_count + len(lapses) - len(self._lapses),
            self._time_outside,
            self._cycles.count if self._cycles and self._cycles.share_on < 1 else 0,
            self._cycles.share_on if self._cycles else 1.0,
            self._floor,
            self._cycles.whole() if self._cycles else None,
        )

    def _standing_for(self, bound: float) -> float | None:
        """A bound can meet an upper limit, and never a lower one."""
        lower = self._limits.lower or 0.0
        if self.condition.zero_below_floor:
            return 0.0
        if lower > 0:
            self._floor = bound if bound >= lower and not self._cycles else self._floor
            return 0.0
        if self._limits.contains(bound):
            return bound
        self._floor = bound
        return None

    def _forget(self, now: float) -> None:
        before = self._before
        # A missed reading that a `max_gap` bridges is no beginning, so the value before it stays.
        while len(before) > 1 and before[1].t <= now - self._lookback:
            if self._is_bridged(before[1]):
                del before[1]
            else:
                before.popleft()

    def _is_bridged(self, look: _Look) -> bool:
        statuses = _MISSED + (_RANGING if self._cycles else ())
        return bool(
            look.value is None and self.condition.max_gap and look.detail.status in statuses
        )

    def is_off(self, value: float) -> bool:
        return self._cycles is not None and value < (self._limits.lower or 0.0)

    def _judge(self, look: _Look) -> None:
        t, value, detail, gap_allowed, indicated, outside = look
        since = self._seen_at if self._seen_at is not None else min(self._start or 0.0, t)
        if value is None:
            if not self._is_bridged(look):
                self._lapse(Lapse("unobserved", since, t, cause=detail.status))
            return
        if t - since > (gap_allowed if self._seen_at is not None else 0.0):
            self._lapse(Lapse("unobserved", since, t, cause="no reading came"))
        self._seen_at = t
        self._count += 1
        self._total += indicated
        if not self.indicated[0] <= indicated <= self.indicated[1]:
            self.indicated = min(self.indicated[0], indicated), max(self.indicated[1], indicated)
        if not self._lowest <= value <= self._highest:
            self._lowest, self._highest = min(self._lowest, value), max(self._highest, value)
        self.indications.note(detail)
        allowed = self.condition.allowed_outside
        if allowed and (outside or self._was_outside):
            self._time_outside += t - since
        cause = self._cycles.see(t, value, on=not self.is_off(value)) if self._cycles else ""
        if cause or (outside and not allowed):
            self._lapse(Lapse("excursion", t, t, value, cause))
        elif self._time_outside > allowed and (outside or self._was_outside):
            worst = min(self._lowest, self._highest, key=self._limits.margin)
            self._lapse(Lapse("excursion", since, t, worst))
        elif self.condition.changes_within and self._is_frozen(t, indicated):
            self._lapse(
                Lapse("unobserved", self._unchanged[1], t, cause="its reading never changed")
            )
        else:
            self._lapsing = False
        self._was_outside = outside
        if not self.lapse_count:
            self.held_until = t

    def _is_frozen(self, t: float, indicated: float) -> bool:
        value, since, count = self._unchanged
        self._unchanged = (value, since, count + 1) if indicated == value else (indicated, t, 1)
        longest = self.condition.changes_within or math.inf
        return indicated == value and t - since > longest and count >= _FEWEST_FROZEN

    def _conclude(self) -> None:
        """What can be told only once the last reading is in."""
        if not self.closed or self.lapse_count or self._seen_at is None:
            return
        cause = self._cycles.at_end() if self._cycles else ""
        limits = self._limits
        if self._highest < (limits.lower or -math.inf) or self._lowest > (limits.upper or math.inf):
            cause = cause or "no reading was within them"
        if cause:
            self._lapse(Lapse("excursion", self._start or 0.0, self._seen_at, self._lowest, cause))

    def _lapse(self, lapse: Lapse) -> None:
        """One that follows another of its kind lengthens it."""
        last = self._lapses[-1] if self._lapsing else None
        if last and last.kind == lapse.kind:
            extremes = (x for x in (last.extreme, lapse.extreme) if x is not None)
            extreme = min(extremes, key=self._limits.margin, default=None)
            self._lapses[-1] = replace(last, end=lapse.end, extreme=extreme)
            return
        self.lapse_count += 1
        self._lapses[_MOST_LAPSES - 1 :] = [lapse]
        self._lapsing = True
