"""Time for a run: real, or with its idle stretches skipped on a simulated bench."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Signal:
    """A flag on which one thread waits, in the time of its clock. Waking clears it."""

    def __init__(self, clock: "RunClock") -> None:
        self._clock = clock
        self.raised = False
        self.until = math.inf
        self.condition = threading.Condition(clock.lock)

    def set(self) -> None:
        if not self.raised:
            self._clock.wake(self)

    def wait(self, until: float = math.inf, *, real_limit: float = 60.0) -> None:
        """Return when set, at clock time `until`, or after `real_limit` real seconds."""
        self._clock.wait(self, until, real_limit)


class RunClock:
    """Monotonic seconds from its creation.

    With `speed` above 1, time jumps to the next wake-up whenever every thread of the run is
    waiting, up to that many times faster than real time. While any of them works it passes at the
    real rate, so link timeouts keep their meaning and no reading is missed however fast it goes.
    """

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        # Re-entrant, because a signal handler may wake the very thread that it interrupts.
        self.lock = threading.RLock()
        self._offset = -time.perf_counter()
        self._working = 0
        self._waiting: set[Signal] = set()
        self._last_jump = (time.perf_counter(), 0.0)

    def now(self) -> float:
        return time.perf_counter() + self._offset

    def sleep(self, seconds: float) -> None:
        """A simulator calls this in place of the worker that is waiting for its reply."""
        until = self.now() + seconds
        while self.now() < until:
            Signal(self).wait(until)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Count this thread as part of the run."""
        self._count(+1)
        try:
            yield
        finally:
            self._count(-1)

    def spawn(self, work: Callable[[], None], name: str) -> threading.Thread:
        """Start a thread of the run. A hung instrument must not keep the program alive."""

        def counted() -> None:
            try:
                work()
            finally:
                self._count(-1)

        self._count(+1)
        thread = threading.Thread(target=counted, name=name, daemon=True)
        thread.start()
        return thread

    def wake(self, signal: Signal) -> None:
        with self.lock:
            signal.raised = True
            if signal in self._waiting:
                self._release(signal)

    def wait(self, signal: Signal, until: float, real_limit: float) -> None:
        give_up = time.perf_counter() + real_limit
        with self.lock:
            if not signal.raised:
                signal.until = until
                self._waiting.add(signal)
                self._working -= 1
                while signal in self._waiting:
                    pause = min(until - self.now(), give_up - time.perf_counter())
                    if pause <= 0:
                        self._release(signal)
                    elif (pause := min(pause, self._jump_if_idle())) > 0:
                        signal.condition.wait(pause)
            signal.raised = False

    def _jump_if_idle(self) -> float:
        """Real seconds until a jump is allowed; 0 if one was made."""
        if self.speed <= 1 or self._working > 0:
            return math.inf
        first = min(self._waiting, key=lambda signal: signal.until)
        if first.until == math.inf:
            return math.inf
        real, (last_real, last_time) = time.perf_counter(), self._last_jump
        early = (first.until - last_time) / self.speed - (real - last_real)
        if early > 0:
            return early
        # The nanosecond keeps rounding from leaving the sleeper just short of its time.
        self._offset = max(self._offset, first.until - real + 1e-9)
        self._last_jump = (real, first.until)
        self._release(first)
        return 0.0

    def _release(self, signal: Signal) -> None:
        if signal in self._waiting:
            self._waiting.remove(signal)
            self._working += 1
            signal.condition.notify()

    def _count(self, change: int) -> None:
        with self.lock:
            self._working += change
            if self._working <= 0 and self._waiting:
                next(iter(self._waiting)).condition.notify()
