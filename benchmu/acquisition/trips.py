"""Trip limits, checked in the worker that took the reading so that nothing can delay them."""

from collections.abc import Callable, Sequence
from functools import partial

from benchmu.config import Setup
from benchmu.config.bench import BenchChannel
from benchmu.conformity import Limits
from benchmu.quantities import format_quantity
from benchmu_drivers import Driver, Reading, Status

# How long a channel may be overloaded or changing range, on all ranges together.
_BLIND_S = 3.0
_BLIND_UPDATES = 2
_OVER = (Status.OVERLOAD, Status.PEAK_OVER)


class Trips:
    def __init__(self, setup: Setup, now: Callable[[], float], trip: Callable[[str], None]) -> None:
        self._limits = setup.plan.trips
        self._channels = setup.bench.channels
        self._interval = setup.plan.monitor_interval or 0.0
        self._patience = setup.plan.patience + self._interval
        self._now = now
        self._trip = trip
        self._last_seen: dict[str, float] = {}
        self._open: dict[str, bool] = {}
        self._blind_since: dict[str, float] = {}
        self._overloaded: set[str] = set()  # at some time since then
        self._too_long: dict[str, str] = {}
        self._watching: set[Driver] = set()
        self._found: dict[Driver, str] = {}

    @property
    def open_sensors(self) -> list[str]:
        return [name for name in self._limits if self._open.get(name)]

    def arm(self) -> None:
        """Silence counts from now."""
        self._last_seen = dict.fromkeys(self._limits, self._now())
        self._too_long = {}
        for name in self._limits.keys() - self._overloaded:
            self._blind_since.pop(name, None)

    def watch(self, driver: Driver) -> None:
        """Ask to see the readings that a driver holds back while its ranges move."""
        channels = [each for each in driver.channels if each.name in self._limits]
        if driver.watch(channels, partial(self._look, driver)):
            self._watching.add(driver)

    def check(self, driver: Driver, names: tuple[str, ...], readings: tuple[Reading, ...]) -> None:
        if driver not in self._watching:
            self._look(driver, names, readings, False)
        if reason := self._found.pop(driver, ""):
            self._trip(reason)

    def silence(self) -> str:
        """A limit that nobody is watching protects nothing."""
        for name, seen in self._last_seen.items():
            if self._now() - seen > self._patience:
                return f"{name} has a trip limit, and gave no value for {self._patience:g} s."
        return next(iter(self._too_long.copy().values()), "")

    def _look(
        self, driver: Driver, names: Sequence[str], readings: Sequence[Reading], moving: bool
    ) -> bool:
        for name, reading in zip(names, readings, strict=True):
            # A ratio or a frequency has no range, and means little until the ranges are at rest.
            judged = name in self._limits and (reading.range or not moving)
            if judged and (reason := self._judge(driver, name, reading, moving)):
                self._found.setdefault(driver, reason)
        return driver in self._found

    def _judge(self, driver: Driver, name: str, reading: Reading, moving: bool) -> str:
        channel, limits, status = self._channels[name], self._limits[name], reading.status
        self._open[name] = status is Status.OPEN
        # A bound never meets a lower limit, but a lower range may yet show a value.
        unknown = status is Status.BELOW and (limits.lower or 0.0) > 0 and not moving
        if tripped := beyond_trip(
            channel, limits, 0.0 if unknown else reading.value, reading.range
        ):
            return tripped
        if status in (Status.OK, Status.BELOW):
            self._blind_since.pop(name, None)
            self._overloaded.discard(name)
            if name in self._last_seen:
                self._last_seen[name] = self._now()
            return ""
        if status in _OVER:
            self._overloaded.add(name)
            if not _may_be_within(driver, channel, limits, reading, moving):
                return f"{name} tripped: it is overloaded."
        elif not (name in self._overloaded or (status is Status.NO_VALUE and reading.range)):
            return ""
        now = self._now()
        most = max(_BLIND_S, _BLIND_UPDATES * (driver.update_interval or 0.0)) + self._interval
        if now - self._blind_since.setdefault(name, now) > most:
            if name in self._overloaded:
                return f"{name} tripped: it was overloaded, and gave no value for {most:g} s."
            self._too_long[name] = (
                f"{name} has a trip limit, and gave no value for {most:g} s. If auto range is the "
                "cause, set fixed ranges in the bench file."
            )
        return ""


def beyond_trip(
    channel: BenchChannel, limits: Limits, value: float | None, used_range: float | None
) -> str:
    """A sentence if the reading, with its corrections, is outside the limits."""
    if value is not None and channel.has_corrections:
        value = channel.corrected(value, used_range)
    if value is None or limits.contains(value):
        return ""
    show = partial(format_quantity, unit=channel.unit)
    return f"{channel.name} tripped at {show(value)} ({limits.describe(show)})."


def _may_be_within(
    driver: Driver, channel: BenchChannel, limits: Limits, reading: Reading, moving: bool
) -> bool:
    """On its way up through the ranges, a meter overloads far below the limit."""
    if not (span := reading.range):
        return False
    # A clipped peak says little of the r.m.s. value, and a power's range is that of two inputs.
    if moving and (reading.status is Status.PEAK_OVER or channel.quantity.endswith("power")):
        return True
    above = span * (1 + 1e-6)
    least = channel.corrected(above, span) if channel.has_corrections else above
    if limits.upper is not None and least > limits.upper:
        return False
    own = next(each for each in driver.channels if each.name == channel.name)
    return max(driver.ranges_for(own), default=0.0) > above
