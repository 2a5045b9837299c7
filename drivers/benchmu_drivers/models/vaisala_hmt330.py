"""Vaisala HMT330 and PTU300 transmitters, after the user's guide M210566EN."""

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from benchmu_drivers.base import Driver
from benchmu_drivers.dialects.pacing import Pace
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused, SetupError
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.links.wire import shown
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Channel, Exchange, Fallback, Reading, Status
from benchmu_drivers.replies import last_digit

_UPDATE_S = 1.0
_MOST_LINES = 200
_PROMPT = b">"
_SILENCE_S = 0.15
_VERSION = re.compile(r">*([A-Z]{3}\d{3}) */ *(\S+) *")
_SERIAL = re.compile(r"Serial number *: *(\S+) *", re.I)
_VALUE = r"\s*=\s*([+-]?\d+(?:\.\d+)?|\*[*.]*)\s*"
# The probe's state and its temperature or heating power. H and S are a purge, and X is sensor
# heating: the outputs are locked during all three.
_STATE = re.compile(r"(?<![\w'=%/])([NhHSX]) *\d{1,3}(?:\.\d)?(?![\d.])(?=\s|$|RH|[TP]\s*=)", re.A)
_LOCKED = "HSX"
_FIELDS = {
    "temperature": re.compile(rf"(?<![A-Za-z0-9])T{_VALUE}'([CF])", re.A),
    "humidity": re.compile(rf"(?<![A-Za-z0-9])RH{_VALUE}(%RH)", re.A),
}


class Hmt330(Driver):
    """Finds each quantity by its label and unit, in whatever output format the user has chosen."""

    name = "vaisala-hmt330"
    description = "Vaisala HMT330 and PTU300 humidity and temperature transmitters"
    models = ("HMT330", "PTU300")
    links = ("RS-232", "TCP 23")
    quantities = tuple(_FIELDS)
    confirmation = Confirmation.PARTLY
    link_defaults = LinkSettings(write_termination="\r", baud_rate=4800, data_bits=7, parity="even")
    table_name = "vaisala_hmt330"
    reads_state_back = True
    default_timeout = 5.0
    why_no_value = (
        "The probe is purging or heating its sensor, and gives no new values meanwhile. "
        "A purge takes about 6 min. Try again after it."
    )
    filler = _PROMPT
    update_interval = _UPDATE_S
    caveats = (
        Unconfirmed(
            "The Vaisala transmitter's identity commands and its output for a faulty sensor are "
            "unconfirmed.",
            rest="The Vaisala transmitter's output for a faulty sensor is unconfirmed.",
        ),
    )
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "address": Option("integer", "For a transmitter in POLL mode.", lowest=0, highest=255)
    }

    def validate(self) -> None:
        self._pace = Pace(self.clock, _UPDATE_S)
        self._shows_state = self._added_state = False
        for channel in self.channels:
            self.checked_range(channel, ())
            if channel.input not in (None, "1"):
                raise SetupError("There is one probe; leave out 'input'.", channel.name, "input")

    def greet(self) -> None:
        self.wire.write("")  # ends a half-typed command
        self.wire.write("S")  # stops continuous output, so it cannot wait for silence
        self.wire.drain(_SILENCE_S)
        if self.options["address"] is not None:
            self._command(f"OPEN {self.options['address']}")

    def ask_identity(self) -> str:
        """`?` lists the serial number but has no end mark; the reply to `VERS` serves as one."""
        self.wire.write("?")
        serial = self._await(_SERIAL)
        self.wire.write("VERS")
        version = self._await(_VERSION)
        return f"Vaisala,{version[1]},{serial[1]},{version[2]}"

    def configure(self) -> None:
        text = self._output()
        if not _STATE.search(text):
            self._added_state = True
            self._command("FST ON")
            self.wire.write("VERS")
            self._await(_VERSION)
            text = self._output()
        self._shows_state = _STATE.search(text) is not None
        if not self._shows_state:
            caveat = (
                "The transmitter does not show its probe's state. During a purge it repeats its "
                "last values for about 6 min, and that would not be noticed."
            )
            self.fall_back(Fallback("not set", "FST ON", caveat))
        for channel in self.channels:
            self._reading(channel.quantity, text)

    def find_changes(self) -> dict[str, str]:
        """The unit comes with every reading: only the format is relied on."""
        text = self._output()
        lacking = {c.quantity for c in self.channels if not _FIELDS[c.quantity].search(text)}
        if self._shows_state and not _STATE.search(text):
            lacking.add("the probe's state")
        return {"output format": f"without {' or '.join(sorted(lacking))}"} if lacking else {}

    def start_afresh(self) -> None:
        self._pace.hold(_UPDATE_S)

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        self._pace.wait()
        text = self._output()
        self._pace.taken()
        return Exchange(tuple(self._reading(channel.quantity, text) for channel in channels), text)

    def release(self) -> None:
        if self._added_state:  # other programs may rely on the format
            self._added_state = False
            self._command("FST OFF")
        if self.options["address"] is not None:
            self.wire.write("CLOSE")

    def _let_it_finish(self) -> None:
        """On two-wire RS-485, a command is lost if the transmitter is still printing."""
        self.wire.await_silence(_SILENCE_S, _PROMPT)

    def _command(self, command: str) -> None:
        self.wire.drain(0.0)  # the last prompt
        self.wire.write(command)
        self._let_it_finish()

    def _await(self, pattern: re.Pattern[str]) -> re.Match[str]:
        deadline = self.wire.deadline()
        for _ in range(_MOST_LINES):
            line = self.wire.read_line(deadline=deadline)
            if found := pattern.fullmatch(line):
                self._let_it_finish()
                return found
        raise self.wire.unexpected(line)

    def _output(self) -> str:
        """A format may have any number of lines, so `VERS` marks the end here too."""
        self.wire.expect_silence()
        self.wire.write("SEND")
        lines: list[str] = []
        deadline = self.wire.deadline()
        for _ in range(_MOST_LINES):
            line = self.wire.read_line(deadline=deadline).lstrip(">")
            if _VERSION.fullmatch(line):
                if lines:
                    self._let_it_finish()
                    return "\n".join(lines)
                break
            if line.strip().upper() not in ("SEND", "VERS"):  # the echo
                lines.append(line)
                if len(lines) == 1:
                    self._let_it_finish()
                    self.wire.write("VERS")
        raise self.wire.unexpected(line)

    def _reading(self, quantity: str, text: str) -> Reading:
        found = _FIELDS[quantity].findall(text)
        if len(found) > 1:
            raise self.wire.unexpected(text)
        if not found:
            raise Refused(
                f"The transmitter's output {shown(text)} has no {quantity} with its label and "
                "unit. Restore the default format with the command 'FORM /'."
            )
        if any(state in _LOCKED for state in _STATE.findall(text)):
            return Reading(None, Status.NO_VALUE)
        number, unit = found[0]
        if number.startswith("*"):
            return Reading(None, Status.OPEN)
        value, digit = float(number), last_digit(number)
        if unit == "F":
            value, digit = (value - 32) / 1.8, digit / 1.8
        context = self._probe_temperature(text) if quantity == "humidity" else None
        return Reading(value, resolution=digit, context=context)

    def _probe_temperature(self, text: str) -> dict[str, float] | None:
        if not _FIELDS["temperature"].search(text):
            return None
        value = self._reading("temperature", text).value
        return None if value is None else {"probe_temperature": float(round(value))}
