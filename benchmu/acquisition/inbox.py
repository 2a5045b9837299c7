"""Where every thread of a run posts its events."""

import threading
from collections.abc import Callable
from typing import Any

from benchmu.acquisition.clock import RunClock, Signal
from benchmu.session import Event


class Inbox:
    """Stamps events as they are posted, so that their order is the order of their times."""

    def __init__(self, clock: RunClock, elapsed: float = 0.0) -> None:
        """`elapsed` is how old the session is already, when a run is resumed."""
        self.arrived = Signal(clock)
        self._now = clock.now
        self.origin = clock.now() - elapsed
        self._lock = threading.RLock()  # a signal handler may post
        self._events: list[Event] = []

    def now(self) -> float:
        """Session time, to the microsecond."""
        return int((self._now() - self.origin) * 1e6) / 1e6

    def post(self, kind: Callable[..., Event], *fields: Any) -> None:
        with self._lock:
            self._events.append(kind(self.now(), *fields))
        self.arrived.set()

    def take(self) -> list[Event]:
        with self._lock:
            events, self._events = self._events, []
        return events
