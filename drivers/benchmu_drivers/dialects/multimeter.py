"""Bench multimeters that follow the 34401A's commands."""

import math
import re
import time
from collections import deque
from collections.abc import Mapping, Sequence
from typing import ClassVar

from benchmu_drivers.accuracy import Table, ranges_of
from benchmu_drivers.dialects import measuring_network
from benchmu_drivers.dialects.multimeter_channels import (
    FUNCTIONS,
    ChannelSetup,
    channel_setup,
    integration,
    longest_reading,
)
from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.dialects.scpi_words import same_word
from benchmu_drivers.driver_keys import Option, listed, matching
from benchmu_drivers.errors import Refused
from benchmu_drivers.readings import Channel, Exchange, Reading, Status

# What a meter may call each function.
_SPELLINGS = {
    "VOLT:DC": ("VOLTage:DC", "VOLTage"),
    "VOLT:AC": ("VOLTage:AC",),
    "CURR:DC": ("CURRent:DC", "CURRent"),
    "CURR:AC": ("CURRent:AC",),
    "RES": ("RESistance",),
    "FRES": ("FRESistance",),
    "FREQ": ("FREQuency", "FREQuency:VOLTage"),
}
_OVER_RANGE = 1.21
# The top a.c. range goes by its rating of 750 V, or by its decade.
_TOP_AC_VOLTS = (750, 1010)
# A caller who comes back later than this has paused, and the rest of a burst is dropped.
_PAUSE_S = 0.02
# The step, as a share of the range, at no more than so many power-line cycles.
_STEPS = ((0.1, 1e-4), (0.5, 1e-5), (5, 3e-6), (math.inf, 1e-6))


# A share of the range. A.c. accuracy is specified from 1 %, so a quiet sample is given as a bound.
_AC_FLOOR = 0.02


class Multimeter(ScpiDriver):
    quantities = (*FUNCTIONS, "leakage_current")
    reads_state_back = True
    joined_queries: ClassVar[int] = 8
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "terminals": Option(
            "text", "Where the leads are plugged in.", choices=("front", "rear"), default="front"
        ),
    }
    channel_option_kinds: ClassVar[Mapping[str, Option]] = {
        "nplc": integration((0.02, 0.2, 1, 10, 100)),
        "wires": Option("integer", "2- or 4-wire resistance.", choices=(2, 4), default=2),
        "crest_factor": Option(
            "number", "Peak over r.m.s. of an AC signal that is not a sine wave.", lowest=1
        ),
        "burst": Option(
            "integer", "Readings for each request; needs a range.", default=1, lowest=1, highest=500
        ),
        **measuring_network.OPTIONS,
    }
    # Over RS-232 the meter must be told to go remote, also behind a LAN-to-serial adapter.
    needs_remote: ClassVar[bool] = True
    reset_time: ClassVar[float] = 0.0
    write_pause: ClassVar[float] = 0.0
    after_reset: ClassVar[tuple[str, ...]] = ()

    def validate(self) -> None:
        self._table = self.table_of(self.model)
        self._network = measuring_network.network_of(self.channels, self.channel_options)
        self.measurements = {c.name: channel_setup(self, c, self._network) for c in self.channels}
        self.require_ranges(
            [m.quantity for m in self.measurements.values() if m.function != "FREQ"]
        )
        self._selected: ChannelSetup | None = None
        self._burst: deque[tuple[Reading, str]] = deque()
        self._served = ("", 0.0, 0.0)
        self._of_selection: set[str] = set()

    def accuracy_table(self) -> Table:
        table = self.table_of(self.model)
        return self._network.added_to(table) if self._network else table

    def ranges_for(self, channel: Channel) -> tuple[float, ...]:
        if channel.range is not None:
            return (channel.range,)
        wanted = self.measurements[channel.name]
        return tuple(span / wanted.divisor for span in ranges_of(self._table, wanted.quantity))

    def context_for(self, channel: Channel) -> Mapping[str, float]:
        return self.measurements[channel.name].context

    def greet(self) -> None:
        self.wire.link.clear()

    def configure(self) -> None:
        self._table = self.table_of(self.model)
        self._selected = None
        self._burst.clear()
        self.relied_on.clear()
        self.go_remote()
        self.send("*RST")
        self.clock.sleep(self.reset_time)
        self.send("*CLS", *self.after_reset)
        self.check_errors("resetting")
        self._check_terminals()
        for channel in reversed(self.channels):
            wanted = self.measurements[channel.name]
            self._select(wanted)
            recorded = {
                "function": wanted.function,
                "range": wanted.range or "auto",
                "nplc": wanted.nplc,
                "ac_filter": wanted.ac_filter,
            }
            self.set_up |= {f"{channel.name}.{k}": v for k, v in recorded.items() if v}
        for function in dict.fromkeys(wanted.function for wanted in self.measurements.values()):
            self.rely_on_plain_readings(function)

    def go_remote(self) -> None:
        if self.needs_remote and self.address.kind != "visa":
            self.send("SYST:REM")

    def regain_step(self) -> None:
        super().regain_step()
        self.go_remote()

    def find_changes(self) -> dict[str, str]:
        changes = super().find_changes()
        if (side := self._side()) not in (None, self.options["terminals"]):
            changes["terminals"] = str(side)
        return changes

    def release(self) -> None:
        if self.needs_remote and self.address.kind != "visa":
            self.wire.write("SYST:LOC")

    def start_afresh(self) -> None:
        self._served = ("", 0.0, 0.0)
        self._terminals_checked = False

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        if not self._terminals_checked:
            self._check_terminals()
        taken = [self._next(channel) for channel in channels]
        return Exchange(tuple(reading for reading, _ in taken), "\n".join(raw for _, raw in taken))

    def send(self, *commands: str) -> None:
        for command in commands:
            self.wire.write(command)
            if self.write_pause:
                self.clock.sleep(self.write_pause)

    # What a model may do otherwise

    def ask_terminals(self) -> str | None:
        return self.ask_optional("ROUT:TERM?", "front/rear switch", _side_named)

    def rely_on_plain_readings(self, function: str) -> None:
        """What would alter a function's readings, and may outlast a change of function."""
        self.keep_off("null or maths function", "CALC:STAT")

    def choose_function(self, wanted: ChannelSetup) -> None:
        self.send(f"CONF:{wanted.function}")

    def set_range(self, wanted: ChannelSetup) -> None:
        if wanted.range is None:
            self.establish(f"{wanted.function}:RANG:AUTO", True, "auto range")
        else:
            self.send(f"{wanted.function}:RANG {wanted.range:G}")
            self.rely_on("auto range", f"{wanted.function}:RANG:AUTO?", False)

    def set_autozero(self, wanted: ChannelSetup) -> None:
        """The accuracy of DC and resistance readings holds only with it."""
        self.try_establish("ZERO:AUTO", True, "autozero")

    def set_filter(self, wanted: ChannelSetup) -> None:
        if wanted.ac_filter:
            self.establish("DET:BAND", wanted.ac_filter, "AC filter")

    def switch_averaging_off(self, wanted: ChannelSetup) -> None:
        """For a meter on which choosing a function may switch it on again."""

    def set_count(self, wanted: ChannelSetup) -> None:
        if wanted.burst > 1:
            self.establish("SAMP:COUN", wanted.burst)

    def reading_query(self, wanted: ChannelSetup) -> str:
        return "READ?"

    def range_query(self, wanted: ChannelSetup) -> str:
        return f":{wanted.function}:RANG?"

    def exchange(self, queries: list[str], takes: float) -> tuple[list[str], str]:
        return self.ask_together(queries, takes)

    def _select(self, wanted: ChannelSetup) -> None:
        self._selected = None
        # What is set here is set again for each function, so only the present one's matters.
        for query in self._of_selection:
            self.relied_on.pop(query, None)
        lasting = set(self.relied_on)
        ranges = ranges_of(self._table, wanted.quantity)
        if wanted.range and wanted.range not in ranges:
            raise Refused(
                f"The {self.model} has no range of {wanted.range:g} for {wanted.quantity}. "
                f"Choose from {listed(ranges)} in the bench file."
            )
        self.choose_function(wanted)
        self._check_function(self.ask("FUNC?"), wanted)
        self.rely_on("function", "FUNC?", lambda answer: self.is_function(answer, wanted))
        if wanted.function != "FREQ":
            self.set_range(wanted)
        if wanted.nplc:
            self.establish(f"{wanted.function}:NPLC", wanted.nplc, "integration time")
        self.set_filter(wanted)
        self.set_count(wanted)
        self.check_errors(f"setting up {wanted.function}")
        if wanted.nplc:
            self.set_autozero(wanted)
        self.switch_averaging_off(wanted)
        if wanted.range:
            self._confirm_range(wanted)
        self._of_selection = set(self.relied_on) - lasting
        self._selected = wanted

    def _confirm_range(self, wanted: ChannelSetup) -> None:
        def is_wanted(answer: str) -> bool:
            return self._nominal(answer, wanted) == wanted.range

        if not is_wanted(self.ask(self.range_query(wanted))):
            raise Refused(f"The {self.model} did not accept the range {wanted.range:g}.")
        self.rely_on("range", self.range_query(wanted), is_wanted)

    def _next(self, channel: Channel) -> tuple[Reading, str]:
        wanted = self.measurements[channel.name]
        name, real_then, then = self._served
        paused = max(time.perf_counter() - real_then, self.clock.now() - then) > _PAUSE_S
        if paused or name != channel.name or not self._burst:
            self._burst.clear()
            if wanted != self._selected:
                self._select(wanted)
            self._burst.extend(self._take(wanted))
        self._served = (channel.name, time.perf_counter(), self.clock.now())
        return self._burst.popleft()

    def _take(self, wanted: ChannelSetup) -> list[tuple[Reading, str]]:
        queries = [self.reading_query(wanted), self.range_query(wanted), ":FUNC?"]
        if wanted.function == "FREQ":
            del queries[1]
        answers, raw = self.exchange(queries, longest_reading(wanted) * wanted.burst)
        self._check_function(answers[-1], wanted)
        span = None if wanted.function == "FREQ" else self._nominal(answers[1], wanted)
        fields = answers[0].split(",")
        if len(fields) != wanted.burst:
            raise self.wire.unexpected(raw)
        rest = raw[raw.index(";") :]
        return [(self._reading(field, span, wanted), field + rest) for field in fields]

    def _reading(self, field: str, span: float | None, wanted: ChannelSetup) -> Reading:
        value = self.value(field)
        if span is None:
            if isinstance(value, Status):
                return Reading(None, value)
            if value <= 0:  # what a counter shows with no signal
                return Reading(None, Status.NO_VALUE)
            return Reading(value, resolution=_decade(value) * 1e-5)
        if isinstance(value, Status):
            return Reading(None, value, span / wanted.divisor)
        if abs(value) > span * _OVER_RANGE:
            return Reading(None, Status.OVERLOAD, span / wanted.divisor)
        step = next(step for most, step in _STEPS if (wanted.nplc or 10) <= most) * _decade(span)
        if wanted.unsigned:  # a direct leakage current has a sign, and limits are on its size
            value = abs(value)
        divisor = wanted.divisor
        if wanted.unsigned and wanted.function.endswith(":AC") and value < _AC_FLOOR * span:
            context = {**wanted.context, "bound": _AC_FLOOR * span / divisor}
            return Reading(None, Status.BELOW, span / divisor, step / divisor, context)
        return Reading(value / divisor, Status.OK, span / divisor, step / divisor, wanted.context)

    def _nominal(self, answer: str, wanted: ChannelSetup) -> float:
        """A range may read back as its limit, such as 1010 for 1000 V."""
        span = self.number(answer)
        ranges = ranges_of(self._table, wanted.quantity)
        if wanted.quantity == "ac_voltage" and _TOP_AC_VOLTS[0] <= span <= _TOP_AC_VOLTS[1]:
            return ranges[-1]
        found = matching(span, ranges) or next((r for r in ranges if 1 < span / r < _OVER_RANGE), 0)
        if not found:
            raise self.wire.unexpected(answer)
        return found

    def _check_terminals(self) -> None:
        """Unconnected terminals read about zero, which would pass an upper limit."""
        side = self._side()
        if side is not None:
            if side != self.options["terminals"]:
                raise Refused(
                    f"The meter is switched to its {side} terminals. Press its front/rear switch, "
                    f'or give it `terminals = "{side}"` in the bench file.'
                )
            self.set_up["terminals"] = side
        self._terminals_checked = True

    def _side(self) -> str | None:
        reply = self.ask_terminals()
        if reply is None:
            return None
        side = _side_named(reply)
        if side is None:
            raise self.wire.unexpected(reply)
        return side

    def _check_function(self, answer: str, wanted: ChannelSetup) -> None:
        if not self.is_function(answer, wanted):
            function = answer.strip('"')
            raise Refused(f"The meter measures {function} instead of {wanted.function}.")

    def is_function(self, answer: str, wanted: ChannelSetup) -> bool:
        if not re.fullmatch(r"[A-Za-z]{3,}(:[A-Za-z]+)*", answer.strip("\"' ")):
            raise self.wire.unexpected(answer)
        return any(same_word(answer, name) for name in _SPELLINGS[wanted.function])


def _side_named(reply: str) -> str | None:
    return {"FRON": "front", "REAR": "rear"}.get(reply.strip("\"'")[:4].upper())


def _decade(value: float) -> float:
    return float(10 ** math.ceil(math.log10(value) - 1e-9))
