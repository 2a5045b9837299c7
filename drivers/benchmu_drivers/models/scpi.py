"""Any instrument that answers a line of text with a line of numbers, from the bench file alone."""

import math
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Frozen, OutOfStep, Refused, SetupError, WrongInstrument
from benchmu_drivers.links.link import Link
from benchmu_drivers.links.unasked_output import TalkativeWire
from benchmu_drivers.links.wire import Wire, shown
from benchmu_drivers.readings import LAST_DIGIT, Channel, Exchange, Identity, Reading, Status
from benchmu_drivers.replies import (
    is_number,
    last_digit,
    looks_like_overload,
    parse_identity,
    parse_value,
)

_SENTINELS = {
    "overload_values": Status.OVERLOAD,
    "open_values": Status.OPEN,
    "no_value_values": Status.NO_VALUE,
}
_COMMANDS = (
    "setup",
    "start",
    "shutdown",
    "local",
    "identity_query",
    "error_query",
    "shutdown_query",
    "pass_over",
)
_PROOF_LASTS_S = 0.02


class Scpi(ScpiDriver):
    name = "scpi"
    description = "Any instrument with text commands, described in the bench file"
    confirmation = Confirmation.USER
    links = ("any",)
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "identity_query": Option("text", "A query whose answer never changes.", default="*IDN?"),
        "identity": Option("text", "Text that the identity must contain."),
        "setup": Option("texts", "Commands sent at every connection.", default=()),
        "start": Option("texts", "Commands never repeated by a reconnection.", default=()),
        "shutdown": Option("texts", "Commands that make the instrument safe.", default=()),
        "shutdown_query": Option("text", "A query that confirms the safe state."),
        "shutdown_reply": Option("text", "Its answer in the safe state."),
        "local": Option("texts", "Commands that return the panel to local.", default=()),
        "pass_over": Option(
            "texts", 'Lines that are not a reply, such as "0" or the prompt "=>".', default=()
        ),
        "error_query": Option("text", "Reads the error queue after set-up; 0 means empty."),
        "update_interval": Option(
            "number", "Time between new measurements.", "s", lowest=0.001, highest=3600
        ),
        "frozen_after": Option(
            "integer", "This number of equal replies in a row means a frozen instrument.", lowest=2
        ),
        "prove_step": Option(
            "text",
            "When to ask for the identity after a reading, to prove that it was the answer.",
            choices=("always", "in-doubt"),
            default="in-doubt",
        ),
    }
    channel_option_kinds: ClassVar[Mapping[str, Option]] = {
        "query": Option("text", 'The query for a reading, such as "MEAS:VOLT:DC?".', required=True),
        "field": Option("integer", "Which field of the reply, counted from 1.", lowest=1),
        "separator": Option(
            "text", "The separator of the fields, if it is not a comma or a semicolon."
        ),
        "prefix": Option("text", "Text before the number.", default=""),
        "suffix": Option("text", "Text that follows the number, such as its unit.", default=""),
        "scale": Option("number", "Multiplies the number.", default=1.0),
        "offset": Option(
            "number", "The amount added after scaling, in the channel's unit.", default=0.0
        ),
        "overload_values": Option(
            "numbers", "Numbers that mean overload, in place of 1E+9 and similar numbers."
        ),
        "open_values": Option("numbers", "Numbers that mean an open sensor.", default=()),
        "no_value_values": Option("numbers", "Numbers that mean no value yet.", default=()),
    }

    def validate(self) -> None:
        options = self.options
        for key in _COMMANDS:
            commands = options[key] if isinstance(options[key], tuple) else [options[key]]
            for command in commands:
                _check_command(command, None, key)
        if (options["shutdown_query"] is None) != (options["shutdown_reply"] is None):
            message = "'shutdown_query' and 'shutdown_reply' must be given together."
            raise SetupError(message, key="shutdown_query")
        self._pass_over = [line.strip() for line in options["pass_over"]]
        if sum(map(is_number, self._pass_over)) > 1:
            message = "'pass_over' can contain only one number: the number that means no error."
            raise SetupError(message, key="pass_over")
        self.identity_query = options["identity_query"]
        self.error_query = options["error_query"] or ""
        self.update_interval = options["update_interval"]
        self.needs_making_safe = bool(options["shutdown"])
        if self.needs_making_safe and not options["shutdown_query"]:
            self.add_caveat("No `shutdown_query` confirms that the shut-down commands worked.")
        self._fields = {c.name: _field(c, self.channel_options[c.name]) for c in self.channels}
        queries = {field.query for field in self._fields.values()}
        # With two queries, one reply out of place would be read as the other quantity.
        self._always_prove = options["prove_step"] == "always" or len(queries) > 1
        self._always_prove |= self.is_recorded  # a trace must play back the same at any speed
        self._always_prove |= any(map(is_number, self._pass_over))
        self._has_started = False
        self._histories = {query: _History() for query in queries}
        self._proved_at = -math.inf

    def wire_on(self, link: Link, byte_time: float) -> Wire:
        if not self._pass_over:
            return super().wire_on(link, byte_time)
        return TalkativeWire(
            link,
            self.link_settings,
            self.timeout,
            byte_time=byte_time,
            lines=self._pass_over,
            identity_query=self.identity_query,
        )

    def connect(self) -> Identity:
        try:
            return super().connect()
        except OutOfStep as error:
            raise self._advised(error) from None

    def read(self, channels: Sequence[Channel]) -> Exchange:
        try:
            return super().read(channels)
        except OutOfStep as error:
            raise self._advised(error) from None

    def resembles_identity(self, line: str) -> bool:
        if self.identity_query != "*IDN?":
            return True
        try:
            for field in re.split("[,;]", line):
                parse_value(field)
        except ValueError:
            return line.isprintable()
        return False

    def identify(self, reply: str) -> Identity:
        expected = self.options["identity"]
        if expected and _squeezed(expected) not in _squeezed(reply):
            raise WrongInstrument(
                f"{shown(reply)} answers, but the bench file expects {expected!r}. "
                "Check the resource."
            )
        return parse_identity(reply)

    def configure(self) -> None:
        if self.error_query:
            self.errors()
        for key in ("setup",) if self._has_started else ("setup", "start"):
            if commands := self.options[key]:
                self._has_started |= key == "start"
                self._run(commands)
                if self.error_query:
                    self.check_errors("setting up")
                self.prove_in_step()
                self.set_up[key] = "\n".join(commands)
        self._proved_at = -math.inf

    def switch_off(self) -> None:
        if not self.wire.in_step:
            self.send(*self.options["shutdown"])
            self.wire.expect_silence()
        self._run(self.options["shutdown"])
        if query := self.options["shutdown_query"]:
            reply = self.ask(query)
            if _squeezed(reply) != _squeezed(self.options["shutdown_reply"]):
                raise Refused(f"After the shut-down commands, {query!r} gives {shown(reply)}.")
        self.prove_in_step()

    def release(self) -> None:
        self.send(*self.options["local"])

    def start_afresh(self) -> None:
        for history in self._histories.values():
            history.not_before = self.clock.now() + 2 * (self.update_interval or 0)
        self._proved_at = -math.inf

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        """A proof is left out only in a fast loop, for a value among those already proved."""
        replies: dict[str, str] = {}
        readings = []
        in_doubt = self._always_prove
        for channel in channels:
            field = self._fields[channel.name]
            reply = replies.get(field.query)
            if reply is None:
                reply = replies[field.query] = self._reply_to(field.query)
                in_doubt |= self._may_be_a_copy(field.query, reply)
            try:
                reading = field.reading(reply)
            except ValueError as error:
                self.wire.in_step = False
                message = f"The reply to {field.query!r}, {shown(reply)}, {error}."
                raise OutOfStep(message) from None
            readings.append(reading)
            in_doubt |= reading.value is None or not field.lowest <= reading.value <= field.highest
        if in_doubt or time.perf_counter() - self._proved_at > _PROOF_LASTS_S:
            self._prove(channels, readings)
        return Exchange(tuple(readings), "\n".join(replies.values()))

    def _advised(self, error: OutOfStep) -> OutOfStep:
        """Until a reading has been proved, a stray line is more likely normal than a fault."""
        if self._pass_over or any(field.field_count is not None for field in self._fields.values()):
            return error
        return OutOfStep(f"{error} If it adds a prompt or other lines, name them in `pass_over`.")

    def _run(self, commands: Sequence[str]) -> None:
        for command in commands:
            if "?" in command:
                self.ask(command)
            else:
                self.send(command)

    def _reply_to(self, query: str) -> str:
        if not self.update_interval:
            return self.wire.query(query)
        history = self._histories[query]
        if (wait := history.not_before - self.clock.now()) > 0:
            self.clock.sleep(wait)
        reply = self.wire.query(query)
        history.not_before = self.clock.now() + self.update_interval
        return reply

    def _may_be_a_copy(self, query: str, reply: str) -> bool:
        history = self._histories[query]
        if reply != history.reply:
            history.reply, history.run = reply, 1
            return False
        history.run += 1
        if history.run >= (self.options["frozen_after"] or math.inf):
            raise Frozen(f"{query!r} has given {shown(reply)} {history.run} times in a row.")
        return not history.is_known_to_repeat

    def _prove(self, channels: Sequence[Channel], readings: Sequence[Reading]) -> None:
        self.prove_in_step()
        if self._proved_at == -math.inf:  # that identity may have been a second copy
            self.prove_in_step()
        self._proved_at = time.perf_counter()
        for channel, reading in zip(channels, readings, strict=True):
            field = self._fields[channel.name]
            field.admit(reading)
            history = self._histories[field.query]
            history.is_known_to_repeat |= history.run > 1


@dataclass
class _History:
    reply: str = ""
    run: int = 0
    is_known_to_repeat: bool = False
    not_before: float = -math.inf


@dataclass
class _Field:
    """Where one channel's number is in a reply, and the span of its proved values."""

    query: str
    position: int | None
    separator: re.Pattern[str]
    prefix: str
    suffix: str
    scale: float
    offset: float
    sentinels: Mapping[float, Status]
    guesses_overload: bool
    range: float | None
    field_count: int | None = None
    lowest: float = math.inf
    highest: float = -math.inf
    _latest_count: int = 0
    _shape: tuple[int, int, str] | None = None
    _digit: Mapping[str, float] | None = None

    def reading(self, reply: str) -> Reading:
        """ValueError with the end of a sentence about the reply."""
        text = self._split(reply, self.position) if self.position else reply
        if self.prefix or self.suffix:
            text = text.strip(" \t")
            if not (text.startswith(self.prefix) and text.endswith(self.suffix)):
                raise ValueError("lacks the channel's `prefix` or `suffix`")
            text = text[len(self.prefix) : len(text) - len(self.suffix)]
        try:
            value = parse_value(text)
        except ValueError:
            raise ValueError(
                "is not one plain number. If that is its normal form, "
                "give the channel a `field`, `prefix` or `suffix`"
            ) from None
        if not isinstance(value, float):
            return Reading(None, value, self.range)
        if value in self.sentinels:
            return Reading(None, self.sentinels[value], self.range)
        if self.guesses_overload and looks_like_overload(value):
            return Reading(None, Status.OVERLOAD, self.range)
        # Numbers of one shape have one last digit, which spares a fast loop working it out.
        shape = len(text), text.find("."), text.upper().partition("E")[2]
        if shape != self._shape:
            self._shape, self._digit = shape, {LAST_DIGIT: last_digit(text) * abs(self.scale)}
        return Reading(value * self.scale + self.offset, Status.OK, self.range, None, self._digit)

    def admit(self, reading: Reading) -> None:
        self.field_count = self._latest_count
        if reading.value is not None:
            self.lowest = min(self.lowest, reading.value)
            self.highest = max(self.highest, reading.value)

    def _split(self, reply: str, position: int) -> str:
        fields = self.separator.split(reply.strip(" \t"))
        self._latest_count = len(fields)
        if len(fields) < position:
            raise ValueError(f"has no field {position}")
        if self.field_count not in (None, len(fields)):
            raise ValueError(f"has {len(fields)} fields instead of {self.field_count}")
        return fields[position - 1]


def _field(channel: Channel, options: Mapping[str, Any]) -> _Field:
    _check_command(options["query"], channel.name, "query")
    if options["scale"] == 0:
        raise SetupError("'scale' must not be 0.", channel.name, "scale")
    if channel.input is not None:
        raise SetupError("Name the input in the 'query' instead.", channel.name, "input")
    separator = options["separator"]
    if separator is not None and (not separator or re.search(r"[\d.Ee+-]", separator)):
        raise SetupError("'separator' must not be part of a number.", channel.name, "separator")
    pattern = "[,;]" if separator is None else " +" if separator == " " else re.escape(separator)
    return _Field(
        query=options["query"],
        position=options["field"],
        separator=re.compile(pattern),
        prefix=options["prefix"].strip(),
        suffix=options["suffix"].strip(),
        scale=options["scale"],
        offset=options["offset"],
        sentinels={
            value: status for key, status in _SENTINELS.items() for value in options[key] or ()
        },
        guesses_overload=options["overload_values"] is None,
        range=channel.range,
    )


def _check_command(command: str | None, channel: str | None, key: str) -> None:
    if command is not None and not (
        command.strip() and command.isascii() and command.isprintable()
    ):
        raise SetupError(
            f"{key!r} must be one line of plain ASCII with no terminator, not {command!r}.",
            channel,
            key,
        )


def _squeezed(text: str) -> str:
    return "".join(text.casefold().split())
