"""The one thread that talks to an instrument."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field

from benchmu.acquisition.clock import RunClock, Signal
from benchmu.acquisition.inbox import Inbox
from benchmu.acquisition.making_safe import make_safe
from benchmu.acquisition.rounds import Rounds
from benchmu.config.commissioning import CommissioningRecords, RecordEffects
from benchmu.session import Connected, Detail, LinkLost, MadeSafe, Scan, StateRead
from benchmu_drivers import (
    Channel,
    Driver,
    Fallback,
    Identity,
    InstrumentError,
    Reading,
    Refused,
    Setting,
)

_FIRST_BACK_OFF_S = 0.1
_LONGEST_BACK_OFF_S = 5.0
_DEFAULT_MONITOR_PERIOD_S = 0.2
# Something on the path may have dropped a link that has been quiet for longer.
IDLE_S = 30.0

Guard = Callable[[Driver, tuple[str, ...], tuple[Reading, ...]], None]


class Stopping(Exception):
    """Ends a driver's wait when the run stops."""


class Abandoned(Exception):
    """Ends the wait for a typed reading that is no longer wanted."""


@dataclass
class SettingsRequest:
    """Settings to apply. When `done`, either `error` says why not or `missed` did not take."""

    settings: Mapping[str, Setting]
    done: bool = False
    missed: Mapping[str, Setting] = field(default_factory=dict)
    error: str = ""


class WorkerClock:
    """A worker's clock, as its driver sees it: waiting ends when the run stops."""

    def __init__(self, clock: RunClock) -> None:
        self.now = clock.now
        self.signal = Signal(clock)
        self.stopping = False
        self.finishing = False

    def wait(self, until: float = math.inf) -> None:
        if self.stopping and not self.finishing:
            raise Stopping
        self.signal.wait(until)

    def sleep(self, seconds: float) -> None:
        until = self.now() + seconds
        while self.now() < until:
            self.wait(until)


class Worker:
    """Reads for the monitors and the measurement, reconnects, and makes safe on every way out."""

    def __init__(
        self,
        name: str,
        driver: Driver,
        worker_clock: WorkerClock,
        inbox: Inbox,
        *,
        monitor_interval: float | None,
        guard: Guard | None,
        on_fault: Callable[[str], None],
        records: CommissioningRecords | None = None,
    ) -> None:
        """`monitor_interval` is infinite for an instrument that is read only on request."""
        self.name = name
        self.driver = driver
        self.connected = False
        self.fault = ""
        self.finished = False
        self.safe = True
        self.bench_changed = False
        self.state_due = False
        self.energised = False  # a source whose output should be on
        self.confirmed_at = 0.0  # session time at which it last was, as set
        self.busy_since: float | None = None  # session time at which its present turn began
        self.rounds: Rounds | None = None
        self._worker_clock = worker_clock
        self._inbox = inbox
        self._monitor_interval = monitor_interval
        self._guard = guard
        self._on_fault = on_fault
        self._records = records
        self._monitored: tuple[Channel, ...] = ()
        self._monitor_due = self._monitor_pause = 0.0
        self._look_requested = False
        self._job: SettingsRequest | None = None
        self._last_heard = worker_clock.now()
        self._back_off = _FIRST_BACK_OFF_S
        self._fallbacks: tuple[Fallback, ...] = ()
        self._reading = False
        self._lock = threading.Lock()
        self._asked: tuple[tuple[Channel, ...], tuple[Channel, ...]] = ((), ())
        self._channels: tuple[Channel, ...] = ()
        self._names: tuple[str, ...] = ()
        self._plain_details: list[tuple[object, ...]] = []
        self._details: tuple[Detail, ...] = ()

    # From other threads

    def wake(self) -> None:
        self._worker_clock.signal.set()

    def monitor(self, channels: tuple[Channel, ...]) -> None:
        self._monitored = channels
        self.wake()

    def look_now(self) -> None:
        """Have the monitored channels read without waiting for their turn."""
        self._look_requested = True
        self.wake()

    def read_state(self) -> None:
        self.state_due = True
        self.wake()

    def submit(self, settings: Mapping[str, Setting]) -> SettingsRequest:
        self._job = job = SettingsRequest(settings)
        self.wake()
        return job

    def cancel_job(self) -> None:
        self._job = None

    def stop(self) -> None:
        self._worker_clock.stopping = True
        self.wake()

    def interrupt(self) -> None:
        """Cut short the wait for a reading. An exchange that switches is left to finish."""
        with self._lock:
            if self._reading and not self._worker_clock.finishing:
                self.driver.interrupt()

    # In the worker's own thread

    def run(self) -> None:
        try:
            self.busy_since = self._inbox.now()
            self._connect()
            while not self._worker_clock.stopping:
                try:
                    self._turn()
                except InstrumentError as error:
                    self._recover(error)
                except Abandoned:
                    continue
        except InstrumentError as error:
            self.fault = str(error)
        except Stopping:
            pass
        except Exception as error:  # a plug-in's mistake must not leave the run waiting
            self._on_fault(f"The driver of {self.name} failed: {error!r}.")
        finally:
            self._finish()

    def _turn(self) -> None:
        self.busy_since = self._inbox.now()
        if not self.connected:
            self._connect()
            if rounds := self.rounds:
                rounds.forfeit(self.name)
        self._discard_if_bench_changed()
        if job := self._job:
            self._apply(job)
            return
        if self.state_due:
            self._read_state()
            return
        rounds, monitored, now = self.rounds, self._monitored, self._worker_clock.now()
        round_due = rounds.due(self.name) if rounds else math.inf
        monitor_due = math.inf
        if monitored or self.energised:
            monitor_due = now if self._look_requested else self._monitor_due
        if rounds and round_due <= now:
            # Monitors ride along, unless somebody would have to type them in each time.
            along = monitored if self._monitor_pause < math.inf else ()
            self._scan(rounds.number, rounds.channels[self.name], along)
            rounds.done(self.name)
        elif monitor_due <= now:
            self._scan(0, (), monitored)
        else:
            self.busy_since = None
            self._worker_clock.wait(min(round_due, monitor_due))

    def _connect(self) -> None:
        self._announce(self.driver.connect())

    def _announce(self, identity: Identity) -> None:
        driver = self.driver
        self._fallbacks = driver.fallbacks
        update = driver.update_interval or 0.0
        period = max(update, self._monitor_interval or update or _DEFAULT_MONITOR_PERIOD_S)
        # A self-paced instrument is asked again before its next update, so that none is missed.
        self._monitor_pause = period - update * 0.75
        self._monitor_due = 0.0 if period < math.inf else math.inf
        effects = (
            self._records.effects_on(driver) if self._records else RecordEffects(driver.caveats)
        )
        self._inbox.post(
            Connected,
            self.name,
            asdict(identity),
            driver.resource,
            dict(driver.set_up),
            tuple(effects.caveats),
            driver.stated_accuracy(),
            period if period < math.inf else None,
            effects.commissioning,
            driver.unchecked,
            effects.mismatches,
        )
        self._last_heard = self._worker_clock.now()
        self.connected = True
        self._inbox.arrived.set()

    def _recover(self, error: InstrumentError) -> None:
        if self._worker_clock.stopping:
            return
        if self.energised and isinstance(error, Refused):
            # A dead sample would pass most limits.
            self._on_fault(f"{self.name}: {error}")
        if self.connected or str(error) != self.fault:
            self._inbox.post(LinkLost, self.name, str(error))
        self.connected, self.fault = False, str(error)
        self.driver.close()
        self._worker_clock.sleep(self._back_off)
        self._back_off = min(2 * self._back_off, _LONGEST_BACK_OFF_S)

    def _scan(
        self, number: int, measured: tuple[Channel, ...], monitored: tuple[Channel, ...]
    ) -> None:
        if measured is not self._asked[0] or monitored is not self._asked[1]:
            self._asked = (measured, monitored)
            self._channels = tuple({c.name: c for c in measured + monitored}.values())
            self._names = tuple(channel.name for channel in self._channels)
        monitoring = bool(monitored) or not measured
        if monitoring:
            self._look_requested = False
        began = self._inbox.now()
        self._discard_if_bench_changed()
        self._reading = True
        try:
            readings, raw = self.driver.read(self._channels)
        finally:
            self._reading = False
        if self.driver.fallbacks is not self._fallbacks and self.driver.identity:
            self._announce(self.driver.identity)  # this reading already rests on the new one
        if readings:
            values, *plain = zip(*readings, strict=False)
            if plain != self._plain_details:
                self._plain_details = plain
                self._details = tuple(Detail(str(r.status), *r[2:]) for r in readings)
            self._inbox.post(
                Scan, self.name, began, number, self._names, values, self._details, raw
            )
        if self.energised:
            self.confirmed_at = began
            self._inbox.arrived.set()
        if self._guard:
            self._guard(self.driver, self._names, readings)
        self._last_heard = began + self._inbox.origin
        self._back_off, self.fault = _FIRST_BACK_OFF_S, ""
        if monitoring:
            self._monitor_due = self._last_heard + self._monitor_pause

    def _discard_if_bench_changed(self) -> None:
        if self.bench_changed:
            self.bench_changed = False
            self.driver.start_afresh()

    def _read_state(self) -> None:
        """Connecting again sets the instrument up as it should be."""
        changes = self.driver.changed_state()
        self._last_heard = self._worker_clock.now()
        self._inbox.post(StateRead, self.name, changes)
        if changes:
            self.driver.close()
            self._connect()
        self.state_due = False
        self._inbox.arrived.set()

    def _apply(self, job: SettingsRequest) -> None:
        if self._worker_clock.now() - self._last_heard > IDLE_S:
            self.driver.close()
            self.driver.connect()
        if self._worker_clock.stopping:
            return
        self._job = None
        try:
            job.missed = self.driver.apply(job.settings)
            if self.driver.is_source and "output" in job.settings:
                self.energised = bool(job.settings["output"]) and "output" not in job.missed
                self.confirmed_at = self._inbox.now()
        except InstrumentError as error:
            job.error = str(error)
            raise
        finally:
            self._last_heard = self._worker_clock.now()
            job.done = True
            self._inbox.arrived.set()

    def _finish(self) -> None:
        self.busy_since = None
        with self._lock:
            self._worker_clock.finishing = True
        try:
            if self.driver.identity and self.driver.needs_making_safe:
                self._make_safe()
            self.driver.close()
        finally:
            self.connected, self.finished = False, True
            self._inbox.arrived.set()

    def _make_safe(self) -> None:
        self.safe = False
        reason = make_safe(self.driver.make_safe, self._worker_clock)
        self.safe = not reason
        self._inbox.post(MadeSafe, self.name, self.safe, reason)
