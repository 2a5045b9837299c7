"""An instrument that speaks SCPI or a dialect of IEEE 488.2."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, TypeVar

from benchmu_sim.instrument import Instrument
from benchmu_sim.scpi_syntax import (
    Command,
    ScpiError,
    Word,
    expand,
    header_pattern,
    split_outside_quotes,
    within,
)

Handler = TypeVar("Handler", bound=Callable[[Any, Command], str | None])


def command(*spellings: str, each: Mapping[str, str] | None = None) -> Callable[[Handler], Handler]:
    """Make a method `(self, call)` the handler of headers such as `[SENSe:]VOLTage:RANGe?`.

    With `each`, `{}` in a header stands for every value in turn, and `call.which` is its key.
    """

    def mark(method: Handler) -> Handler:
        headers = [header for spelling in spellings for header in expand(spelling, each)]
        method.__dict__.setdefault("headers", []).extend(headers)
        return method

    return mark


class KeptSetting(NamedTuple):
    """A setting that is simply kept in `values`, with a command and a query."""

    spelling: str
    parse: Callable[[str], Any]
    default: Any


class ScpiInstrument(Instrument):
    stored: ClassVar[Mapping[str, KeptSetting]] = {}
    lacks: ClassVar[tuple[str, ...]] = ()  # inherited handlers and stored settings, by name
    error_queue_length: ClassVar[int] = 20
    queue_overflow: ClassVar[tuple[int, str]] = (-350, "Too many errors")
    reset_time: ClassVar[float] = 0.0

    def identity(self) -> str:
        raise NotImplementedError

    def power_on(self) -> None:
        self.errors: list[tuple[int, str]] = []
        self.event_status = 128
        self.reset()

    def reset(self) -> None:
        """Take the state that `*RST` gives."""
        self.values: dict[str, Any] = {name: x.default for name, x in self.stored.items()}

    def store(self, name: str, value: Any) -> None:
        """Keep a stored setting; override it to refuse one or to act on it."""
        self.values[name] = value

    def show(self, value: Any) -> str:
        if isinstance(value, Word):
            return value.short
        if isinstance(value, float):
            return f"{value:+.8E}"
        return str(int(value)) if isinstance(value, bool) else str(value)

    def show_error(self, code: int, text: str) -> str:
        return f'{code:+d},"{text}"'

    def with_header(self, call: Command, reply: str) -> str:
        return reply

    def handle(self, message: str) -> str | None:
        replies = []
        path = ""
        units = list(filter(None, split_outside_quotes(message, ";")))
        joining = self.settings.joined_queries if "?" in message else "answered"
        if joining == "ignored" and len(units) > 1:
            self.queue_error(ScpiError(-113))
            return None
        for unit in units:
            header, *rest = unit.split(None, 1)
            if not header.startswith("*"):
                header = header[1:] if header.startswith(":") else path + header
                path = header[: header.rfind(":") + 1]
            arguments = tuple(split_outside_quotes(rest[0], ",")) if rest else ()
            try:
                reply = self.execute(header.upper(), arguments)
            except ScpiError as error:
                self.queue_error(error)
                if -200 < error.code <= -100:  # the parser abandons the rest of the message
                    break
            else:
                if reply is not None:
                    replies.append(reply)
                    if joining == "first-only":
                        break
        separator = self.terminator if joining == "separate-lines" else ";"
        return separator.join(replies) if replies else None

    def execute(self, header: str, arguments: tuple[str, ...]) -> str | None:
        name, bare = self._resolve(header)
        call = Command(bare.spelling, arguments, bare.suffixes, bare.which)
        if self._is_among(header, self.settings.unknown_headers):
            raise ScpiError(-113)
        if self._is_among(header, self.settings.ignored_headers):
            return None
        if header.endswith("?"):
            self.wait_until()
        reply: str | None = getattr(self, name)(call)
        return None if reply is None else self.with_header(call, reply)

    def queue_error(self, error: ScpiError) -> None:
        self.event_status |= {1: 32, 2: 16, 4: 4}.get(-error.code // 100, 8)
        if len(self.errors) < self.error_queue_length:
            self.errors.append((error.code, error.text))
        else:
            self.errors[-1] = self.queue_overflow

    def interrupted(self) -> None:
        self.queue_error(ScpiError(-410))

    def status_byte(self) -> int:
        return 4 if self.errors else 0

    @classmethod
    def known_states(cls) -> set[str]:
        return super().known_states() | {"errors", "unread-reply"}

    def leave(self, state: str) -> None:
        if state in self.state_commands:
            super().leave(state)
        elif state == "errors":
            for _ in range(self.error_queue_length + 1):
                self.queue_error(ScpiError(-113))
        elif state == "unread-reply":
            self.unread = "+1.23456789E+00"

    def set_stored(self, call: Command) -> None:
        self.store(call.which, self.stored[call.which].parse(call.only()))

    def query_stored(self, call: Command) -> str:
        return self.show(self.values[call.which])

    @command("*IDN?")
    def query_identity(self, call: Command) -> str:
        """`-SIM` marks a session as simulated, so no model can leave it out."""
        identity = self.settings.identity or self.identity()
        return identity if "-SIM" in identity else f"{identity}-SIM"

    @command("*RST")
    def run_reset(self, call: Command) -> None:
        self.reset()
        self.busy_for(self.reset_time)

    @command("*CLS")
    def clear_status(self, call: Command) -> None:
        self.errors.clear()
        self.event_status = 0

    @command("*ESR?")
    def query_event_status(self, call: Command) -> str:
        status, self.event_status = self.event_status, 0
        return str(status)

    @command("*ESE", "*SRE")
    def enable_events(self, call: Command) -> None:
        within(0, 255)(call.only())

    @command("*STB?")
    def query_status_byte(self, call: Command) -> str:
        return str(self.status_byte())

    @command("*OPC")
    def operation_complete(self, call: Command) -> None:
        self.event_status |= 1

    @command("*OPC?")
    def query_complete(self, call: Command) -> str:
        return "1"

    @command("*WAI")
    def wait_to_continue(self, call: Command) -> None:
        """Nothing to do: every query waits for the instrument."""

    @command("SYSTem:ERRor[:NEXT]?")
    def query_error(self, call: Command) -> str:
        return self.show_error(*(self.errors.pop(0) if self.errors else (0, "No error")))

    def _is_among(self, header: str, others: tuple[str, ...]) -> bool:
        """In any of its spellings. A command and its query are two headers."""
        for other in others:
            with contextlib.suppress(ScpiError):
                if self._resolve(other.upper().removeprefix(":")) == self._resolve(header):
                    return True
        return False

    @classmethod
    @functools.lru_cache(maxsize=4096)
    def _resolve(cls, header: str) -> tuple[str, Command]:
        for name, spelling, which in cls._headers():
            # Compiling is the costly part, so many headers are ruled out without it.
            if ("?" in spelling, "*" in spelling) != ("?" in header, "*" in header):
                continue
            if found := header_pattern(spelling).fullmatch(header):
                suffixes = tuple(int(digits) if digits else None for digits in found.groups())
                return name, Command(spelling, (), suffixes, which)
        raise ScpiError(-113)

    @classmethod
    def _headers(cls) -> Iterator[tuple[str, str, str]]:
        """Handler, spelling and `which` of every header, a subclass's before those it inherits."""
        for ancestor in cls.__mro__:
            for name, member in vars(ancestor).items():
                for spelling, which in () if name in cls.lacks else getattr(member, "headers", ()):
                    yield name, spelling, which
        for name, setting in cls.stored.items():
            if name not in cls.lacks:
                yield "set_stored", setting.spelling, name
                yield "query_stored", setting.spelling + "?", name
