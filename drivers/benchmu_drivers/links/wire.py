"""Commands and reply lines on a link, with a deadline on every read and a check on every pairing.

A byte stream does not pair replies with questions. So whatever arrives unasked, and any reply
that fails to arrive whole, puts the wire permanently out of step: only a new one can be believed.
"""

import re
import time
from collections.abc import Callable

from benchmu_drivers.errors import LinkError, OutOfStep, Timeout
from benchmu_drivers.links.link import END_OF_MESSAGE, Link, LinkSettings

LONGEST_REPLY = 1 << 20
_LONGEST_SLOW_REPLY = 4096
_LINE_END = re.compile(rb"[\r\n]")
_BLANK = b"\r\n \t\0"
# Python strips these as blanks, so noise in place of a first or last digit would go unnoticed.
_FALSE_BLANKS = bytes.maketrans(b"\x0b\x0c\x1c\x1d\x1e\x1f\x85\xa0", b"\xff" * 8)


class Wire:
    """One thread owns a wire; only `interrupt` may be called from another.

    `filler` holds the bytes that may come between replies and mean nothing, such as a prompt.
    """

    def __init__(
        self,
        link: Link,
        settings: LinkSettings,
        timeout: float,
        *,
        filler: bytes = b"",
        byte_time: float = 0.0,
    ) -> None:
        self.link = link
        self.timeout = timeout
        self.in_step = True
        self._byte_time = byte_time
        self._filler = _BLANK + filler
        self._gap = settings.command_gap
        self._ending = settings.write_termination.encode("ascii")
        ending = settings.read_termination
        if ending is None or ending == END_OF_MESSAGE:
            self._line_end = _LINE_END
        else:
            self._line_end = re.compile(b"\0*".join(re.escape(c.encode("ascii")) for c in ending))
        self._buffer = b""
        self._command = ""
        self._sent_at = -self._gap
        self._unsent = 0
        self._interrupted = False
        self._pads_with_nul = False
        self._answered: set[str] = set()

    def write(self, command: str) -> None:
        """Send one command, even out of step: switching off must always be tried."""
        if not (command.isascii() and command.isprintable()):
            raise LinkError(f"The command {command!r} is not one line of plain text.")
        self._command = command
        self.send(command.encode("ascii") + self._ending)

    def send(self, data: bytes) -> None:
        if self._gap:
            time.sleep(max(0.0, self._sent_at + self._gap - time.monotonic()))
            self._sent_at = time.monotonic()
        was_in_step, self.in_step = self.in_step, False
        self.link.send(data)
        self.in_step = was_in_step
        self._unsent += len(data)

    def query(self, command: str, takes: float = 0.0) -> str:
        """The one line that answers `command`, whose measurement `takes` so many seconds."""
        self.expect_silence()
        self.write(command)
        line = self._read_answer(takes)
        if self._buffer and self._unexplained(self._buffer):
            raise self.unexpected(f"{line}\n{self._buffer.decode('latin-1')}")
        return line

    def query_lines(
        self, command: str, is_last: Callable[[str], bool], takes: float = 0.0, most: int = 2000
    ) -> list[str]:
        """The lines of a reply up to and including the one that `is_last`."""
        self.expect_silence()
        self.write(command)
        deadline = self.deadline(takes)
        lines: list[str] = []
        while len(lines) < most:
            lines.append(self.read_line(deadline=deadline))
            deadline += len(lines[-1]) * self._byte_time
            if is_last(lines[-1]):
                if self._buffer.strip(self._filler):
                    break
                return lines
        raise self.unexpected("\n".join(lines) + self._buffer.decode("latin-1"))

    def deadline(self, takes: float = 0.0) -> float:
        return time.monotonic() + self.timeout + takes + self._unsent * self._byte_time

    def read_line(self, takes: float = 0.0, *, deadline: float | None = None) -> str:
        """The next line that is not empty, without its ending."""
        was_in_step, self.in_step = self.in_step, False
        start = now = time.monotonic()
        if deadline is None:
            deadline = start + self.timeout + takes + self._unsent * self._byte_time
        self._unsent = received = 0
        while not (self._buffer and (line := self._next_line())):
            if self._interrupted:
                raise LinkError(f"The wait for the reply to {self._command!r} was stopped.")
            wait = deadline - now
            if received:
                if received > LONGEST_REPLY:
                    raise self.unexpected(self._buffer.decode("latin-1"))
                # A slow serial line earns time for the bytes it carries, up to a bound.
                wait += min(received, _LONGEST_SLOW_REPLY) * self._byte_time
            if wait <= 0:
                raise self._timed_out(deadline - start)
            data = self.link.receive(wait)
            received += len(data)
            self._buffer += data
            now = time.monotonic()
        self.in_step = was_in_step
        self._answered.add(self._command)
        return line.translate(_FALSE_BLANKS).decode("latin-1")

    def expect_silence(self) -> None:
        """Before a question: anything waiting to be read was not asked for."""
        if not self.in_step:
            raise OutOfStep("The link is out of step and must be connected again.")
        self.in_step = False
        if waiting := self._buffer + self.link.unasked(0.0):
            if stray := self._unexplained(waiting):
                raise OutOfStep(f"The instrument sent {shown(stray)} without being asked.")
            self._pads_with_nul |= b"\0" in waiting
            self._buffer = waiting if waiting.strip(self._filler) else b""  # a prompt stays whole
        self.in_step = True

    def drain(self, quiet: float) -> None:
        """Throw input away until there has been none for `quiet` seconds."""
        self._buffer = b""
        deadline = self.deadline(quiet)
        while data := self.link.unasked(quiet):
            if time.monotonic() > deadline:
                self.in_step = False
                raise OutOfStep(
                    f"The instrument keeps sending without being asked ({shown(data)}). "
                    "Switch off its talk-only or printing mode."
                )

    def await_silence(self, quiet: float, prompt: bytes = b"") -> None:
        """For a line that carries one talker at a time. What arrives meanwhile is kept."""
        deadline = self.deadline(quiet)
        while not (prompt and self._buffer.endswith(prompt)) and (data := self.link.unasked(quiet)):
            self._buffer += data
            if self._interrupted or time.monotonic() > deadline:
                raise self.unexpected(self._buffer.decode("latin-1"))

    def unexpected(self, reply: str) -> OutOfStep:
        """The error to raise for a reply of the wrong shape."""
        self.in_step = False
        return OutOfStep(f"{shown(reply)} is not a valid reply to {self._command!r}.")

    def interrupt(self) -> None:
        self._interrupted = True

    def _read_answer(self, takes: float) -> str:
        """A framing error turns a digit into NUL too, so only a unit known to pad may send one."""
        was_known = self._pads_with_nul
        line = self.read_line(takes)
        if self._pads_with_nul and not was_known:
            self._pads_with_nul = False
            raise self.unexpected(f"\0{line}")
        return line

    def _unexplained(self, data: bytes) -> bytes:
        return data.strip(self._filler)

    def _next_line(self) -> bytes:
        """Empty if the buffer holds no whole line that says anything."""
        while len(parts := self._line_end.split(self._buffer, 1)) == 2:
            line: bytes
            line, self._buffer = parts
            if line.strip(self._filler):
                bare = line.strip(b"\r\n\0")
                if len(bare) < len(line):
                    self._pads_with_nul |= line.count(0) > bare.count(0)
                return bare
        return b""

    def _timed_out(self, waited: float) -> Timeout:
        if self._buffer.strip(self._filler):
            return Timeout(
                f"The reply to {self._command!r} did not end within {waited:.2g} s; "
                f"{shown(self._buffer)} arrived. Check the terminators and the serial settings."
            )
        if not self._answered:
            cause = (
                "Check that the instrument is on. Check the cable, the address, and its interface "
            )
            cause += "settings."
        elif self._command in self._answered:
            cause = "It answered this before: it may be busy, switched off or unplugged."
        else:
            cause = "It answered until then: it may not know this command, or need a longer "
            cause += "`timeout`."
        return Timeout(f"No reply to {self._command!r} within {waited:.2g} s. {cause}")


def shown(data: str | bytes) -> str:
    """A reply as an error message quotes it: short, with control characters spelt out."""
    text = data if isinstance(data, str) else data.decode("latin-1")
    return ascii(text[:120]) + ("..." if len(text) > 120 else "")
