"""Playing one instrument's part of a trace to the real driver, so that a report becomes a test."""

import json
from collections import deque
from pathlib import Path
from typing import NamedTuple, Self

from benchmu_drivers.driver_keys import suggestion
from benchmu_drivers.errors import LinkLost, SetupError, Timeout
from benchmu_drivers.trace import FORMAT, NOTE


class TraceEvent(NamedTuple):
    line: int
    kind: str
    data: str
    time: float


class Playback:
    """A link and a clock: give a driver `opener=playback.open, clock=playback`.

    Nothing waits. A driver that sends anything but what was recorded raises AssertionError.
    """

    def __init__(self, path: Path | str, instrument: str) -> None:
        self._path = Path(path)
        found = events_in(self._path)
        if instrument not in found:
            raise SetupError(f"{path} has no {instrument!r}. {suggestion(instrument, found)}")
        self.notes = [event for event in found[instrument] if event.kind == NOTE]
        self._events = deque(event for event in found[instrument] if event.kind != NOTE)
        self._seconds = 0.0

    @property
    def finished(self) -> bool:
        return not self._events

    def reach(self, note: TraceEvent) -> None:
        """Move the clock on to a note. All the traffic before it must have been played."""
        if self._events and (event := self._events[0]).line < note.line:
            raise AssertionError(
                f"{self._path}, line {event.line}: the trace has {event.kind} {event.data!r}, "
                "but the driver does nothing more."
            )
        self._seconds = max(self._seconds, note.time)

    def now(self) -> float:
        return self._seconds

    def sleep(self, seconds: float) -> None:
        self._seconds += seconds

    def open(self) -> Self:
        self._expect("open", "")
        return self

    def send(self, data: bytes) -> None:
        self._expect("send", data.decode("latin-1"))

    def receive(self, wait: float) -> bytes:
        self._fail_as_recorded()
        if data := self._take("receive"):
            return data
        raise Timeout("The trace contains no reply here.")

    def unasked(self, wait: float) -> bytes:
        self._fail_as_recorded()
        return self._take("unasked")

    def clear(self) -> None:
        self._expect("clear", "")

    def close(self) -> None:
        self._take("close")

    def _next(self) -> TraceEvent:
        event = self._events.popleft()
        if self.notes:  # such a trace is in the time of its driver, which then gives up as it did
            self._seconds = max(self._seconds, event.time)
        return event

    def _take(self, kind: str) -> bytes:
        if self._events and self._events[0].kind == kind:
            return self._next().data.encode("latin-1")
        return b""

    def _expect(self, kind: str, data: str) -> None:
        self._fail_as_recorded()
        if not self._events:
            raise LinkLost("The trace has ended.")
        event = self._next()
        if (event.kind, event.data) != (kind, data):
            raise AssertionError(
                f"{self._path}, line {event.line}: the trace has {event.kind} {event.data!r}, "
                f"but the driver does {kind} {data!r}."
            )
        self._fail_as_recorded()

    def _fail_as_recorded(self) -> None:
        if self._events and self._events[0].kind == "error":
            raise LinkLost(self._next().data)


def events_in(path: Path) -> dict[str, list[TraceEvent]]:
    """By instrument."""
    found: dict[str, list[TraceEvent]] = {}
    content = path.read_bytes()
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    lines = content.decode("utf-16" if is_wide else "utf-8-sig", "replace").split("\n")
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            entry = json.loads(line)
            if entry.get("benchmu_trace") != FORMAT:
                event = TraceEvent(
                    number, entry["event"], entry["data"], float(entry.get("time", 0))
                )
                event.data.encode("latin-1" if event.kind != "error" else "utf-8")
                found.setdefault(entry["instrument"], []).append(event)
        except (ValueError, KeyError, AttributeError, TypeError):
            # A run that was killed leaves half a line at the end.
            if number < len(lines) or not found:
                raise SetupError(f"{path}, line {number}: this is not a line of a trace.") from None
    return found
