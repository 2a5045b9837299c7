"""The wire to an instrument that adds a prompt or an acknowledgement to its replies."""

from collections.abc import Sequence

from benchmu_drivers.links.link import Link, LinkSettings
from benchmu_drivers.links.wire import Wire
from benchmu_drivers.replies import is_number

_QUIET_S = 0.1


class TalkativeWire(Wire):
    """Passes over `lines`, which may come before or after a reply.

    A number among them, such as `0`, could be a reading too. So it is counted: a query gives two
    lines, and one of them is the acknowledgement. What other commands give is not known, so after
    them `identity_query` finds the end of it.
    """

    def __init__(
        self,
        link: Link,
        settings: LinkSettings,
        timeout: float,
        *,
        byte_time: float,
        lines: Sequence[str],
        identity_query: str,
    ) -> None:
        super().__init__(link, settings, timeout, byte_time=byte_time)
        self._acknowledgement = next(filter(is_number, lines), None)
        prompts = (line.encode("ascii") for line in lines if not is_number(line))
        self._prompts = sorted(prompts, key=len, reverse=True)
        self._identity_query = identity_query
        self._prompts_end_lines = False
        self._is_counting = False

    def write(self, command: str) -> None:
        self._is_counting = False
        super().write(command)

    def query(self, command: str, takes: float = 0.0) -> str:
        if self.in_step and not self._is_counting:
            self.write(self._identity_query)
            self.read_line()
            if self._acknowledgement is not None:
                self.drain(_QUIET_S)
            self._is_counting = True
        self.expect_silence()
        super().write(command)
        lines = [self._read_answer(takes)]
        if self._acknowledgement is not None:
            lines.append(self._read_answer(takes))
            if self._acknowledgement not in (line.strip() for line in lines):
                raise self.unexpected("\n".join(lines))
            del lines[lines[0].strip() != self._acknowledgement]
        if self._unexplained(self._buffer):
            raise self.unexpected(f"{lines[0]}\n{self._buffer.decode('latin-1')}")
        return lines[0]

    def _unexplained(self, data: bytes) -> bytes:
        rest = super()._unexplained(data)
        while prompt := self._prompt_at(rest):
            rest = super()._unexplained(rest[len(prompt) :])
        return b"" if any(prompt.startswith(rest) for prompt in self._prompts) else rest

    def _next_line(self) -> bytes:
        while line := super()._next_line():
            while prompt := self._prompt_at(bare := line.strip(b" \t\0")):
                if bare == prompt:
                    self._prompts_end_lines, line = True, b""
                elif not self._prompts_end_lines:
                    line = bare[len(prompt) :].lstrip(b" \t")
                # A second one is part of the reply, as the sign in `>1000` is.
                if self._is_counting or self._prompts_end_lines:
                    break
            if line and (
                self._is_counting or line.strip().decode("latin-1") != self._acknowledgement
            ):
                return line
        return b""

    def _prompt_at(self, data: bytes) -> bytes:
        return next((prompt for prompt in self._prompts if data.startswith(prompt)), b"")
