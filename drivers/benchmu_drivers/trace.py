"""A log of every byte exchanged with a bench's instruments: one JSON object a line."""

import json
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Protocol, Self

from benchmu_drivers.errors import LinkError
from benchmu_drivers.links.link import Link

FORMAT = 1
# The event of a line that is not traffic. Its data is a JSON object: see `calls`.
NOTE = "note"


class Trace:
    """Shared by all drivers of a bench. Adds to the file, and writes each line through at once.

    A trace that cannot be written stops and says why in `failure`; the measurement carries on.
    """

    def __init__(self, path: Path | str, now: Callable[[], float] = time.perf_counter) -> None:
        self.failure: str | None = None
        self._file = Path(path).open("a", encoding="utf-8", newline="\n")  # noqa: SIM115
        self._lock = threading.Lock()
        self._now, self._start = now, now()
        self._write({"benchmu_trace": FORMAT, "started": datetime.now(UTC).isoformat()})

    def record(self, instrument: str, event: str, data: str = "") -> None:
        """`event` is open, send, receive, unasked, clear, error or close. A character is a byte."""
        seconds = round(self._now() - self._start, 6)
        self._write({"time": seconds, "instrument": instrument, "event": event, "data": data})

    def note(self, instrument: str, **facts: object) -> None:
        self.record(instrument, NOTE, json.dumps(facts))

    def close(self) -> None:
        with self._lock:
            try:
                self._file.close()
            except OSError as error:
                self.failure = str(error)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write(self, entry: dict[str, object]) -> None:
        with self._lock:
            if self._file.closed or self.failure:
                return
            try:
                self._file.write(json.dumps(entry) + "\n")
                self._file.flush()
            except OSError as error:
                self.failure = str(error)


class TraceWriter(Protocol):
    def record(self, instrument: str, event: str, data: str = "") -> None: ...


class TracedLink:
    def __init__(self, open_link: Callable[[], Link], trace: TraceWriter, instrument: str) -> None:
        self._trace = trace
        self._instrument = instrument
        self._record("open")
        try:
            self._link = open_link()
        except LinkError as error:
            self._trace.record(instrument, "error", str(error))
            raise

    def send(self, data: bytes) -> None:
        self._record("send", data)
        self._watched(lambda: self._link.send(data))

    def receive(self, wait: float) -> bytes:
        return self._watched(lambda: self._link.receive(wait))

    def unasked(self, wait: float) -> bytes:
        return self._watched(lambda: self._link.unasked(wait), "unasked")

    def clear(self) -> None:
        self._record("clear")
        self._watched(self._link.clear)

    def close(self) -> None:
        self._record("close")
        self._link.close()

    def _watched(self, call: Callable[[], bytes | None], event: str = "receive") -> bytes:
        try:
            data = call() or b""
        except LinkError as error:
            self._trace.record(self._instrument, "error", str(error))
            raise
        if data:
            self._record(event, data)
        return data

    def _record(self, event: str, data: bytes = b"") -> None:
        self._trace.record(self._instrument, event, data.decode("latin-1"))
