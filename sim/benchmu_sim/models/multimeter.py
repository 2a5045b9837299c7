"""What bench multimeters share: functions, ranges, integration and triggering."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from benchmu_sim.scpi import KeptSetting, ScpiInstrument, command
from benchmu_sim.scpi_syntax import (
    Command,
    ScpiError,
    header_pattern,
    one_of,
    parse_number,
    parse_switch,
    parse_word,
    within,
)
from benchmu_sim.settings import InstrumentSettings

# Each range of a function, with its one-year limit in percent of reading and of range.
Ranges = Mapping[float, tuple[float, float]]

INTEGRATING = {
    "VOLT:DC": "VOLTage[:DC]",
    "CURR:DC": "CURRent[:DC]",
    "RES": "RESistance",
    "FRES": "FRESistance",
}
ALTERNATING = {"VOLT:AC": "VOLTage:AC", "CURR:AC": "CURRent:AC"}
RANGED = INTEGRATING | ALTERNATING
FUNCTIONS = RANGED | {"FREQ": "FREQuency"}
QUANTITIES = {
    "VOLT:DC": "dc_voltage",
    "VOLT:AC": "ac_voltage",
    "CURR:DC": "dc_current",
    "CURR:AC": "ac_current",
    "RES": "resistance",
    "FRES": "resistance",
    "FREQ": "frequency",
}
OVERLOAD = 9.9e37
NO_VALUE = 9.91e37
LEAD_OHMS = 0.08  # what a 2-wire measurement adds
LEFT_OFFSET = 0.5
LEFT_GAIN = 0.5


def each_range(limit: tuple[float, float], *ranges: float) -> Ranges:
    return dict.fromkeys(ranges, limit)


def whole(low: int, high: int) -> Callable[[str], int]:
    return lambda text: round(within(low, high)(text))


class MeterSettings(InstrumentSettings):
    """`top_ac_range` is what the 750 V range reads back as; left out, the model's likelier one."""

    top_ac_range: Literal[750, 1000] | None = None


@dataclass
class Function:
    range: float
    cycles: float
    auto: bool = True
    null: bool = False
    offset: float = 0.0
    filtered: bool = False


class Multimeter(ScpiInstrument):
    """The commands of the 34401A's dialect that all these meters understand."""

    Settings: ClassVar[type[InstrumentSettings]] = MeterSettings
    settings: MeterSettings
    top_ac_range: ClassVar[int] = 750
    # Of `stored`, what CONFigure leaves alone.
    lasting: ClassVar[tuple[str, ...]] = ("display",)
    specifications: ClassVar[Mapping[str, Mapping[str, Ranges]]]  # by variant and function
    cycle_choices: ClassVar[tuple[float, ...]] = (0.02, 0.2, 1, 10, 100)
    default_cycles: ClassVar[float] = 10
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        "samples": KeptSetting("SAMPle:COUNt", within(1, 50000), 1.0),
        "triggers": KeptSetting("TRIGger:COUNt", within(1, 50000), 1.0),
        "source": KeptSetting(
            "TRIGger:SOURce", one_of("IMMediate", "BUS", "EXTernal"), parse_word("IMM", "IMMediate")
        ),
        "delay": KeptSetting("TRIGger[:SEQuence]:DELay", within(0, 3600, "S"), 0.0),
        "auto_delay": KeptSetting("TRIGger:DELay:AUTO", parse_switch, True),
        "gate": KeptSetting("[SENSe:]FREQuency:APERture", within(0.01, 1, "S"), 0.1),
        "display": KeptSetting("DISPlay[:WINDow][:STATe]", parse_switch, True),
    }

    def power_on(self) -> None:
        self.remote = False
        self.terminals = "FRON"
        super().power_on()

    def reset(self) -> None:
        super().reset()
        self.function = "VOLT:DC"
        self.functions = {name: self._preset(name) for name in FUNCTIONS}
        self.memory: list[float] = []

    @classmethod
    def known_states(cls) -> set[str]:
        return super().known_states() | {"null", "wrong-function", "low-range", "fast", "rear"}

    def leave(self, state: str) -> None:
        if state == "wrong-function":
            self.function = "RES" if self.function == "CURR:AC" else "CURR:AC"
        elif state == "rear":
            self.terminals = "REAR"
        elif state == "local":
            self.remote = False
        for name, function in self.functions.items():
            if state == "null":
                function.null, function.offset = True, LEFT_OFFSET
            elif state == "low-range":
                function.auto, function.range = False, min(self.ranges(name))
            elif state == "fast":
                function.cycles = self.cycle_choices[0]
        super().leave(state)

    def go_to_local(self) -> None:
        self.remote = False

    def select_range(self, quantity: str | None, value: float) -> None:
        for name, function in self.functions.items():
            if quantity == QUANTITIES[name] or (quantity is None and name == self.function):
                function.auto = False
                function.range = self._range_for(name, min(value, max(self.ranges(name))))

    def ranges(self, name: str) -> Ranges:
        return self.specifications[self.variant]["VOLT:AC" if name == "FREQ" else name]

    def automatic_ranges(self, name: str) -> list[float]:
        return sorted(self.ranges(name))

    def show_reading(self, value: float) -> str:
        return f"{value:+.8E}"

    def show_range(self, name: str, value: float) -> str:
        return self.show(float(value))

    def show_function(self, name: str) -> str:
        return f'"{name.removesuffix(":DC")}"'

    def reading_time(self) -> float:
        if self.function == "FREQ":
            return float(self.values["gate"]) + 0.02
        if self.function in ALTERNATING:
            return {3: 7.0, 200: 0.12}.get(self.values.get("bandwidth", 20), 1.02)
        # Autozero takes a second conversion.
        return 2 * self.functions[self.function].cycles / 50 + 0.02

    def is_scaled(self) -> bool:
        return bool(self.values.get("scaling"))

    def processed(self, value: float) -> float:
        """What a model's further functions make of a reading."""
        return value

    def check_can_measure(self) -> None:
        if self.values.get("source", "IMMediate") != "IMMediate":
            raise ScpiError(-214)

    def take_readings(self, *, wait: bool) -> None:
        count = int(self.values["samples"] * self.values["triggers"])
        if count > 50000:
            raise ScpiError(-221)
        each = (self.settings.update_interval or self.reading_time()) + self.values["delay"]
        start = self.now()
        self.busy_for(count * each)
        if wait:
            self.wait_until()
        spans = [(start + n * each, start + (n + 1) * each) for n in range(count)]
        self.memory = [self._measure(span) for span in spans]

    def _measure(self, span: tuple[float, float]) -> float:
        name, function = self.function, self.functions[self.function]
        quantity = QUANTITIES[name]
        true = self._at_terminals(quantity, span) + (LEAD_OHMS if name == "RES" else 0.0)
        signal = self._at_terminals("ac_voltage", span) if name == "FREQ" else true
        if self.faults.active("overload", quantity):
            signal = math.inf
        if function.auto:
            function.range = self._auto_range(name, abs(signal))
        if abs(signal) > self._reach(name, function.range):
            return math.copysign(OVERLOAD, signal)
        if self.faults.active("no-value", quantity):
            return NO_VALUE
        if name == "FREQ":
            if not signal:
                return 0.0
            value = self.indicate(quantity, true, limit=1e-4 * true, noise=2e-4, resolution=1e-5)
        else:
            value = self._on_range(name, true)
        if function.null:
            value -= function.offset
        return self.processed(value * LEFT_GAIN if self.is_scaled() else value)

    def _at_terminals(self, quantity: str, span: tuple[float, float]) -> float:
        unconnected = self.terminals == "REAR" or self.faults.active("open", quantity)
        true = None if unconnected else self.true_value(quantity, span=span)
        if true is None:
            return math.inf if quantity == "resistance" else 0.0
        return true

    def _on_range(self, name: str, true: float) -> float:
        function = self.functions[name]
        of_reading, of_range = self.ranges(name)[function.range]
        digit = 10.0 ** (math.ceil(math.log10(function.range)) - 6)
        noise = 4.0 if name in ALTERNATING else 1.5 / math.sqrt(function.cycles)
        value = self.indicate(
            QUANTITIES[name],
            true,
            limit=(of_reading * abs(true) + of_range * function.range) / 100,
            noise=noise * digit,
            resolution=digit / 100,  # replies carry more digits than the display
        )
        return abs(value) if name in ALTERNATING else value

    def _reach(self, name: str, range: float) -> float:
        at_rating = range in (3, 10) if name.startswith("CURR") else range in (750, 1000)
        return range * (1.01 if at_rating and "RES" not in name else 1.2)

    def _auto_range(self, name: str, signal: float) -> float:
        present = self.functions[name].range
        if 0.1 * present <= signal <= self._reach(name, present):
            return present
        ranges = self.automatic_ranges(name)
        return next((x for x in ranges if signal <= self._reach(name, x)), ranges[-1])

    def _range_for(self, name: str, value: float) -> float:
        for range in sorted(self.ranges(name)):
            if abs(value) <= max(self._shown(range), self._limit(name, range)) * (1 + 1e-9):
                return float(range)
        raise ScpiError(-222)

    def _shown(self, range: float) -> float:
        return (self.settings.top_ac_range or self.top_ac_range) if range == 750 else range

    def _limit(self, name: str, range: float) -> float:
        """The largest parameter that selects a range."""
        return range

    def _preset(self, name: str) -> Function:
        usual = {"VOLT": 10, "CURR": 1, "FREQ": 10}.get(name[:4], 1000)
        return Function(
            self._range_for(name, min(usual, max(self.ranges(name)))), float(self.default_cycles)
        )

    def _fix_range(self, name: str, text: str) -> None:
        ranges = self.ranges(name)
        named = {"MIN": min(ranges), "MAX": max(ranges)}.get(text[:3].upper())
        unit = {"VOLT": "V", "CURR": "A", "FREQ": "V"}.get(name[:4], "OHM")
        self.functions[name].range = self._range_for(name, named or parse_number(text, unit))
        self.functions[name].auto = False

    @command("CONFigure:{}", each=FUNCTIONS)
    def configure(self, call: Command) -> None:
        range, resolution, *extra = (*(x.upper() for x in call.arguments), "DEF", "DEF")
        if len(extra) > 2:
            raise ScpiError(-108)
        automatic = range in ("DEF", "AUTO")
        if automatic and resolution[:3] not in ("DEF", "MIN", "MAX"):
            raise ScpiError(-221)
        before, name = self.functions[call.which], call.which
        # Only `CALC:STAT OFF` and `*RST` are documented to remove a null, so it is left in place.
        self.functions[name] = self._preset(name)
        self.functions[name].null, self.functions[name].offset = before.null, before.offset
        if not automatic and name != "FREQ":
            try:
                self._fix_range(name, range)
            except ScpiError:
                self.functions[name] = before
                raise
        self.function = name
        self.memory = []
        self.values |= {key: x.default for key, x in self.stored.items() if key not in self.lasting}

    @command("CONFigure?")
    def query_configuration(self, call: Command) -> str:
        range = self.functions[self.function].range
        return f'{self.show_function(self.function)[:-1]} {range:+.8E},{range * 3e-7:+.8E}"'

    @command("MEASure:{}?", each=FUNCTIONS)
    def measure(self, call: Command) -> str:
        self.configure(call)
        return self.read(call)

    @command("READ?")
    def read(self, call: Command) -> str:
        self.begin_reading()
        self.check_can_measure()
        self.take_readings(wait=True)
        return ",".join(map(self.show_reading, self.memory))

    @command("INITiate[:IMMediate]")
    def initiate(self, call: Command) -> None:
        self.memory = []
        if self.values.get("source", "IMMediate") == "IMMediate":
            self.take_readings(wait=False)

    @command("*TRG")
    def trigger(self, call: Command) -> None:
        if self.values.get("source") != "BUS":
            raise ScpiError(-211, "Trigger ignored")
        self.take_readings(wait=False)

    @command("ABORt")
    def abort(self, call: Command) -> None:
        """Nothing to do: a measurement is worked out whole when it starts."""

    @command("FETCh?")
    def fetch(self, call: Command) -> str:
        if not self.memory:
            raise ScpiError(-230)
        self.begin_reading()
        return ",".join(map(self.show_reading, self.memory))

    @command("[SENSe:]FUNCtion[:ON]")
    def set_function(self, call: Command) -> None:
        text = call.only()
        if len(text) < 2 or text[0] != text[-1] or text[0] not in "\"'":
            raise ScpiError(-104)
        for name, spelling in FUNCTIONS.items():
            if header_pattern(spelling).fullmatch(text[1:-1].upper()):
                self.function = name
                return
        raise ScpiError(-224)

    @command("[SENSe:]FUNCtion[:ON]?")
    def query_function(self, call: Command) -> str:
        return self.show_function(self.function)

    @command("[SENSe:]{}:RANGe[:UPPer]", each=RANGED)
    def set_range(self, call: Command) -> None:
        self._fix_range(call.which, call.only())

    @command("[SENSe:]{}:RANGe[:UPPer]?", each=RANGED)
    def query_range(self, call: Command) -> str:
        return self.show_range(call.which, self._shown(self.functions[call.which].range))

    @command("[SENSe:]{}:RANGe:AUTO", each=RANGED)
    def set_auto(self, call: Command) -> None:
        function = self.functions[call.which]
        function.auto = call.only().upper() != "ONCE" and parse_switch(call.only())

    @command("[SENSe:]{}:RANGe:AUTO?", each=RANGED)
    def query_auto(self, call: Command) -> str:
        return self.show(self.functions[call.which].auto)

    @command("[SENSe:]{}:NPLCycles", each=INTEGRATING)
    def set_cycles(self, call: Command) -> None:
        cycles = within(self.cycle_choices[0], self.cycle_choices[-1])(call.only())
        if len(self.cycle_choices) > 2:  # two are the ends of a continuous span
            cycles = next(x for x in self.cycle_choices if x >= cycles)
        self.functions[call.which].cycles = float(cycles)

    @command("[SENSe:]{}:NPLCycles?", each=INTEGRATING)
    def query_cycles(self, call: Command) -> str:
        return self.show(self.functions[call.which].cycles)

    @command("SYSTem:LFRequency?")
    def query_line_frequency(self, call: Command) -> str:
        return "50"

    @command("*OPT?", "*TST?")
    def query_options(self, call: Command) -> str:
        return "0"

    @command("SYSTem:VERSion?")
    def query_version(self, call: Command) -> str:
        return "1991.0"

    @command("SYSTem:BEEPer[:IMMediate]", "STATus:PRESet")
    def do_nothing(self, call: Command) -> None:
        """Neither the beeper nor the SCPI status registers are simulated."""

    @command("ROUTe:TERMinals?")
    def query_terminals(self, call: Command) -> str:
        return self.terminals

    @command("SYSTem:REMote", "SYSTem:RWLock")
    def set_remote(self, call: Command) -> None:
        self.remote = True

    @command("SYSTem:LOCal")
    def set_local(self, call: Command) -> None:
        self.remote = False
