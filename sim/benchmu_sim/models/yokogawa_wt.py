"""The Yokogawa WT310 series, and the status registers that the GPM-8310 shares with it."""

import math
import struct
from collections.abc import Mapping
from typing import ClassVar

from benchmu_sim.instrument import NoReply
from benchmu_sim.models.analyser import CURRENT, CURRENT_RANGES, VOLTAGE
from benchmu_sim.models.numeric_analyser import NumericAnalyser
from benchmu_sim.scpi import KeptSetting, command
from benchmu_sim.scpi_syntax import (
    Command,
    ScpiError,
    Word,
    one_of,
    parse_number,
    parse_switch,
    parse_word,
    within,
)

UPDATING = 1
_MATH = ("CFU1", "CFI1", "ADD", "SUB", "MUL", "DIV", "DIVA", "DIVB", "AVW1")


class StatusAnalyser(NumericAnalyser):
    """Adds the update rate, the condition register and its latched edges."""

    queue_overflow = (350, "Queue overflow")
    lacks: ClassVar[tuple[str, ...]] = ("query_error",)
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        **NumericAnalyser.stored,
        "error_texts": KeptSetting("STATus:QMESsage", parse_switch, True),
        "event_mask": KeptSetting("STATus:EESE", lambda text: int(within(0, 65535)(text)), 0),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **NumericAnalyser.state_commands,
        "binary": (":NUM:FORM FLOAT",),
        "slow": (":RATE 5",),
        "frequency-filter": (":INP:FILT:FREQ ON",),
        "no-sync": (":INP:SYNC OFF",),
        "integration-stopped": (":INTEG:STOP",),
    }

    def power_on(self) -> None:
        super().power_on()
        self._filters = [Word("NEVer")] * 16
        self._latched = 0
        self._last_condition = 0
        self._last_update = self.latest_update(self.updates)

    def intervals(self) -> tuple[float, ...]:
        return (0.1, 0.25, 0.5, 1, 2, 5, 10, 20)

    def show_error(self, code: int, text: str) -> str:
        return f'{abs(code)},"{text}"' if self.values["error_texts"] else str(abs(code))

    def format_values(self, texts: list[str]) -> str:
        if self.values["format"] == "ASCii":
            return super().format_values(texts)
        numbers = [{"NAN": 9.91e37, "INF": 9.9e37}.get(text) or float(text) for text in texts]
        block = struct.pack(f">{len(numbers)}f", *numbers).decode("latin-1")
        return f"#{len(str(len(block)))}{len(block)}{block}"

    def condition(self) -> int:
        running = self.integrate().state == "START"
        bits = running << 1 | (running and self.timer > 0) << 2
        for element in range(1, self.elements + 1):
            shown = self.displays()[element]
            flags = bool(shown.over), VOLTAGE in shown.peak_over, CURRENT in shown.peak_over
            bits |= sum(flag << place for place, flag in enumerate(flags, 3 + 3 * element))
        return bits

    def latch(self) -> int:
        """Note the edges since the last look that the filters let through."""
        condition, update = self.condition(), self.latest_update(self.updates)
        rose, fell = condition & ~self._last_condition, self._last_condition & ~condition
        if update != self._last_update and not self.values["hold"]:
            rose, fell = rose | UPDATING, fell | UPDATING
        self._last_condition, self._last_update = condition, update
        for bit, filter in enumerate(self._filters):
            passed = {"RISE": rose, "FALL": fell, "BOTH": rose | fell}.get(filter, 0)
            self._latched |= passed & 1 << bit
        return self._latched

    def clear_status(self, call: Command) -> None:
        super().clear_status(call)
        self.query_events(call)

    @command("NUMeric[:NORMal]:NUMber")
    def set_count(self, call: Command) -> None:
        super().set_count(call)

    @command("NUMeric[:NORMal]:NUMber?")
    def query_count(self, call: Command) -> str:
        return super().query_count(call)

    @command("STATus:ERRor?")
    def query_status_error(self, call: Command) -> str:
        return self.query_error(call)

    @command("STATus:CONDition?")
    def query_condition(self, call: Command) -> str:
        return str(self.condition())

    @command("[INPut:]CRANge?")
    def query_range_check(self, call: Command) -> str:
        """Four bits for voltage, then four for current: low, high, over range and peak over."""
        bits, shown = 0, [self.displays()[n + 1] for n in range(self.elements)]
        for first, (quantity, span) in zip((0, 4), self.ranges.items(), strict=True):
            fill = max(x.values[quantity] for x in shown) / span.value
            flags = [fill <= self.step_down, fill > self.step_up]
            flags += [any(quantity in x.over for x in shown)]
            flags += [any(quantity in x.peak_over for x in shown)]
            bits |= sum(flag << place for place, flag in enumerate(flags, first))
        return str(bits)

    @command("STATus:EESR?")
    def query_events(self, call: Command) -> str:
        latched, self._latched = self.latch(), 0
        return str(latched)

    @command("STATus:FILTer#")
    def set_filter(self, call: Command) -> None:
        self.latch()
        self._filters[_bit(call)] = parse_word(call.only(), "RISE", "FALL", "BOTH", "NEVer")

    @command("STATus:FILTer#?")
    def query_filter(self, call: Command) -> str:
        return self.show(self._filters[_bit(call)])

    @command("RATE")
    def set_rate(self, call: Command) -> None:
        interval = parse_number(call.only(), "S")
        if not any(math.isclose(interval, choice) for choice in self.intervals()):
            raise ScpiError(-222)
        self.check_not_integrating()
        self.latch()
        self.updates.restart(interval, self.now())

    @command("RATE?")
    def query_rate(self, call: Command) -> str:
        return self.show(float(self.updates.interval))


def _bit(call: Command) -> int:
    number = 1 if call.suffixes[0] is None else call.suffixes[0]
    if not 1 <= number <= 16:
        raise ScpiError(-114)
    return number - 1


class Wt310(StatusAnalyser):
    model = "yokogawa-wt310"
    variants = ("WT310", "WT310E", "WT310HC", "WT310EH", "WT332", "WT332E", "WT333", "WT333E")
    three_phase: ClassVar = {"WT332": 3, "WT332E": 3, "WT333": 3, "WT333E": 3}
    link = "vxi11"
    port = 5310
    baud_rate = 9600
    no_power_factor = math.inf  # the panel says "Error"
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        **StatusAnalyser.stored,
        "wiring": KeptSetting(
            "[INPut:]WIRing", one_of("P1W2", "P1W3", "P3W3", "P3W4", "V3A3"), Word("P1W2")
        ),
        "commands": KeptSetting(
            "SYSTem:COMMunicate:COMMand", one_of("WT300", "WT200"), Word("WT300")
        ),
        "lockout": KeptSetting("COMMunicate:LOCKout", parse_switch, False),
        "key_lock": KeptSetting("SYSTem:KLOCk", parse_switch, False),
        "average_type": KeptSetting(
            "MEASure:AVERaging:TYPE", one_of("LINear", "EXPonent"), Word("LINear")
        ),
        "math": KeptSetting("MATH", one_of(*_MATH), Word(_MATH[0])),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **StatusAnalyser.state_commands,
        "wiring": (":INP:WIR P1W3",),
    }

    def power_on(self) -> None:
        super().power_on()
        self._awaited = 0
        if self.link_kind.startswith("serial"):
            self.terminator = "\r\n"

    def reset(self) -> None:
        super().reset()
        if self.elements > 1:
            self.values["wiring"] = Word("P3W4" if "333" in self.variant else "P3W3")

    def identity(self) -> str:
        firmware = "F1.01" if "E" in self.variant else "F1.03"
        return f"YOKOGAWA,{self.variant},{self.serial_number},{firmware}-SIM"

    def intervals(self) -> tuple[float, ...]:
        return super().intervals()[: None if "E" in self.variant else -2]

    def current_ranges(self) -> tuple[float, ...]:
        if "H" in self.variant:
            return (*CURRENT_RANGES[1:], 40.0)
        return CURRENT_RANGES if self.elements > 1 else super().current_ranges()

    def limit(self, value: float, range: float) -> float:
        of_range = 0.0005 if "E" in self.variant else 0.001
        return 0.001 * value + of_range * range * self.peak_reach() / 3

    def floor(self, quantity: str) -> float:
        return 0.0 if self.values["mode"] == "DC" else super().floor(quantity)

    def item(self, quantity: str, element: int) -> float:
        absent = element == 2 and "332" in self.variant  # its elements are 1 and 3
        return math.nan if absent else super().item(quantity, element)

    def device_clear(self) -> None:
        self._awaited = 0
        super().device_clear()

    def execute(self, header: str, arguments: tuple[str, ...]) -> str | None:
        if self._awaited and header.endswith("?"):
            awaited, self._awaited = self._awaited, 0
            if not self.latch() & awaited:
                self.wait_until(self.updates.end(self.updates.latest(self.now()) + 1))
            if not self.latch() & awaited:
                raise NoReply
        return super().execute(header, arguments)

    @command("COMMunicate:WAIT")
    def wait_for_events(self, call: Command) -> None:
        self._awaited = int(within(0, 65535)(call.only()))

    @command("SAMPle:RATE")
    def set_rate(self, call: Command) -> None:
        """The `SAMPle` headers are those of the older WT210, and Intel's yoko-tool uses them."""
        super().set_rate(call)

    @command("SAMPle:RATE?")
    def query_rate(self, call: Command) -> str:
        return super().query_rate(call)

    @command("SAMPle:HOLD")
    def set_hold(self, call: Command) -> None:
        self.store("hold", parse_switch(call.only()))

    @command("SAMPle:HOLD?")
    def query_hold(self, call: Command) -> str:
        return self.show(self.values["hold"])

    @command("*CAL?")
    def compensate_zero(self, call: Command) -> str:
        self.check_not_integrating()
        return "0"

    @command("*OPT?")
    def query_options(self, call: Command) -> str:
        return "C7,G5"
