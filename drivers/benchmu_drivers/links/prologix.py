"""GPIB through a Prologix or AR488 adapter, which all the instruments on its bus share.

An adapter does not say when a read has timed out or a command has been passed on. Its answer to
`++ver` does: whatever came before that line belongs to the turn that is ending.
"""

import math
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from benchmu_drivers.errors import LinkError, LinkLost, OutOfStep
from benchmu_drivers.links.link import Address, Link, LinkSettings
from benchmu_drivers.links.wire import shown

_LONGEST_READ_S = 3.0  # the most that a Prologix takes
_READ_MARGIN_S = 0.1
_START_UP_S = 4.0  # an Arduino restarts when its port is opened, and receives nothing meanwhile
_GREETING_S = 0.5
_LONGEST_MESSAGE = 1 << 20
_ENDINGS = {b"\r\n": 0, b"\r": 1, b"\n": 2, b"": 3}
_SPECIAL = re.compile(rb"[\r\n\x1b+]")
# EOI is passed on as LF, so that a reply without a terminator ends too.
_SET_UP = {"mode": 1, "auto": 0, "eoi": 1, "eot_enable": 1, "eot_char": 10}


class _Adapter:
    """Connected while any link uses it. All but `turn` is for the thread whose turn it is."""

    def __init__(self) -> None:
        self.users = 0
        self.first_address = 0
        self._port: Link | None = None
        self._version = b""
        self._settings: dict[str, int] = {}
        self._queue: deque[object] = deque()
        self._moved_up = threading.Condition()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """In order of arrival, so that a fast meter cannot keep a source from switching off."""
        ticket = object()
        try:
            with self._moved_up:
                self._queue.append(ticket)
                self._moved_up.wait_for(lambda: self._queue[0] is ticket)
            try:
                yield
            except BaseException:
                self.disconnect()
                raise
        finally:
            with self._moved_up:
                self._queue.remove(ticket)
                self._moved_up.notify_all()

    @property
    def port(self) -> Link:
        assert self._port is not None
        return self._port

    def connect(self, open_port: Callable[[], Link], timeout: float) -> None:
        if self._port is not None:
            return
        self._port, self._settings = open_port(), {}
        self._version = self._ask_version(max(timeout, _START_UP_S))
        # A Prologix would wear its memory out by saving each change. To an AR488 this means "save".
        if b"prologix" in self._version.lower():
            self.port.send(b"++savecfg 0\n")
        for key, value in _SET_UP.items():
            self.port.send(f"++{key} {value}\n".encode())
            self.finish(timeout)
        self.port.send(b"++addr\n")
        address = re.search(rb"\d+", self.finish(timeout))
        self.first_address = int(address[0]) if address else 0

    def disconnect(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            port.close()

    def choose(self, **settings: int) -> None:
        for key, value in settings.items():
            if self._settings.get(key) != value:
                self.port.send(f"++{key} {value}\n".encode())
                self._settings[key] = value

    def collect(self, is_whole: Callable[[bytes], bool], quiet: float, data: bytes = b"") -> bytes:
        """Until it is whole, or nothing has come for `quiet` seconds."""
        deadline = time.monotonic() + quiet
        end = deadline + _LONGEST_READ_S
        while not is_whole(data) and (wait := min(deadline, end) - time.monotonic()) > 0:
            if more := self.port.receive(wait):
                data += more
                deadline = time.monotonic() + quiet
            if len(data) > _LONGEST_MESSAGE:
                break
        return data

    def finish(self, wait: float, data: bytes = b"") -> bytes:
        """Wait until the adapter is idle, and give what it has sent until then."""
        self.port.send(b"++ver\n")
        ending = re.compile(re.escape(self._version) + rb"\s*\n")
        data = self.collect(lambda data: bool(ending.search(data)), wait, data)
        if not ending.search(data):
            raise LinkLost("The GPIB adapter has stopped answering. Check its cable and its power.")
        return ending.sub(b"", data, count=1)

    def _ask_version(self, wait: float) -> bytes:
        """Twice the same, because the line may still hold what the last program left."""
        deadline, answers = time.monotonic() + wait, list[bytes]()
        while time.monotonic() < deadline:
            self.port.send(b"++ver\n")
            answer = self.collect(lambda data: data.endswith(b"\n"), _GREETING_S)
            lines = [line for line in answer.splitlines() if re.search(rb"[A-Za-z]{3}", line)]
            answers.append(lines[-1].strip(b"> \t\0") if lines else b"")
            if answers[-1] and answers[-2:-1] == answers[-1:]:
                if len(answers) > 2:
                    self.collect(lambda _: False, _GREETING_S)
                return answers[-1]
        raise LinkLost(
            "No Prologix or AR488 adapter answers. Check the resource, and for an AR488 its "
            "`baud_rate` (115200 if left out)."
        )


# By port or host. An adapter takes one connection, whichever driver opens it first.
_ADAPTERS: dict[tuple[str, int], _Adapter] = {}


class PrologixLink:
    """One instrument on the bus. It holds the adapter for one command or one read at a time."""

    def __init__(
        self,
        adapter: Address,
        open_port: Callable[[], Link],
        settings: LinkSettings,
        timeout: float,
    ) -> None:
        self._adapter = _ADAPTERS.setdefault((adapter.target.casefold(), adapter.port), _Adapter())
        self._open_port = open_port
        self._timeout = timeout
        self._read_time = min(timeout, _LONGEST_READ_S)
        self._is_open = True
        with self._adapter.turn():
            self._adapter.connect(open_port, timeout)
            self._adapter.users += 1
            stated = settings.gpib_address
            self._address = self._adapter.first_address if stated is None else stated

    def send(self, data: bytes) -> None:
        ending = next(each for each in _ENDINGS if data.endswith(each))
        text = _SPECIAL.sub(b"\x1b\\g<0>", data.removesuffix(ending))
        with self._turn() as adapter:
            adapter.choose(eos=_ENDINGS[ending])
            adapter.port.send(text + b"\n")
            if b"?" not in text:  # commands in a row would overrun an AR488's 64 bytes
                self._require_silence(adapter)

    def receive(self, wait: float) -> bytes:
        """A measurement may outlast one read: the instrument keeps its reply for the next."""
        with self._turn() as adapter:
            adapter.port.send(b"++read eoi\n")
            data = adapter.collect(_is_line, self._read_time + _READ_MARGIN_S)
            return adapter.finish(max(wait, self._timeout) + self._read_time, data)

    def unasked(self, wait: float) -> bytes:
        return b""

    def clear(self) -> None:
        with self._turn() as adapter:
            adapter.port.send(b"++clr\n")
            self._require_silence(adapter)

    def close(self) -> None:
        with self._adapter.turn():
            self._adapter.users -= self._is_open
            self._is_open = False
            if not self._adapter.users:
                self._adapter.disconnect()

    @contextmanager
    def _turn(self) -> Iterator[_Adapter]:
        if not self._is_open:
            raise LinkError("The link to the GPIB adapter is closed.")
        with self._adapter.turn():
            self._adapter.connect(self._open_port, self._timeout)
            self._adapter.choose(addr=self._address, read_tmo_ms=math.ceil(self._read_time * 1000))
            yield self._adapter

    def _require_silence(self, adapter: _Adapter) -> None:
        if stray := adapter.finish(self._timeout + self._read_time).strip():
            raise OutOfStep(
                f"The GPIB adapter sent {shown(stray)} without being asked. "
                "On an AR488, switch `++verbose` off."
            )


def _is_line(data: bytes) -> bool:
    return data.endswith(b"\n") and bool(data.strip())
