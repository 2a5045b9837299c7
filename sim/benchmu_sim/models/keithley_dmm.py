"""The Keithley 2000, and the commands that the DMM6500 shares with it."""

import math
from collections.abc import Mapping
from typing import ClassVar

from benchmu_sim.instrument import NoReply
from benchmu_sim.models import inert_settings
from benchmu_sim.models.multimeter import (
    ALTERNATING,
    FUNCTIONS,
    OVERLOAD,
    QUANTITIES,
    RANGED,
    Multimeter,
    Ranges,
    each_range,
    whole,
)
from benchmu_sim.scpi import KeptSetting, command
from benchmu_sim.scpi_syntax import (
    Command,
    ScpiError,
    Word,
    one_of,
    parse_switch,
    parse_word,
    within,
)

AC_VOLTS = each_range((0.06, 0.03), 0.1, 1, 10, 100, 750)
OHMS: Ranges = {
    100: (0.01, 0.004),
    **each_range((0.01, 0.001), 1e3, 1e4, 1e5, 1e6),
    1e7: (0.04, 0.001),
    1e8: (0.15, 0.003),
}
_2000: Mapping[str, Ranges] = {
    "VOLT:DC": {
        0.1: (0.005, 0.0035),
        1: (0.003, 0.0007),
        10: (0.003, 0.0005),
        **each_range((0.0045, 0.0006), 100, 1000),
    },
    "VOLT:AC": AC_VOLTS,
    "CURR:DC": {0.01: (0.05, 0.008), 0.1: (0.05, 0.08), 1: (0.08, 0.008), 3: (0.12, 0.004)},
    "CURR:AC": {1: (0.1, 0.04), 3: (0.15, 0.06)},
    "RES": OHMS,
    "FRES": OHMS,
}
_UNITS = {"VOLT:DC": "VDC", "VOLT:AC": "VAC", "CURR:DC": "ADC", "CURR:AC": "AAC", "FREQ": "HZ"}
VOLTS = {name: FUNCTIONS[name] for name in ("VOLT:DC", "VOLT:AC")}


class KeithleyDialect(Multimeter):
    default_cycles = 1
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        **Multimeter.stored,
        **{
            f"{name} bandwidth": KeptSetting(
                f"[SENSe:]{spelling}:DETector:BANDwidth", within(3, 300000, "HZ"), 30.0
            )
            for name, spelling in ALTERNATING.items()
        },
    }

    def show_error(self, code: int, text: str) -> str:
        return f'{code},"{text}"'

    def reading_time(self) -> float:
        return super().reading_time() * (10 if self.functions[self.function].filtered else 1)

    def processed(self, value: float) -> float:
        if self.values.get(f"{self.function} unit", "").startswith("DB"):
            return 20 * math.log10(max(abs(value), 1e-8))
        return value

    def set_offset(self, call: Command) -> None:
        self.functions[call.which].offset = within(-1.2e8, 1.2e8)(call.only())

    def query_offset(self, call: Command) -> str:
        return self.show(self.functions[call.which].offset)

    def acquire_offset(self, call: Command) -> None:
        quantity = QUANTITIES[call.which]
        self.functions[call.which].offset = self._at_terminals(quantity, (self.now(), self.now()))

    def _limit(self, name: str, range: float) -> float:
        tops = {"VOLT": range * 1.01, "CURR": 3.1, "FREQ": 1010.0}
        return tops.get(name[:4], range * 1.2) if range == max(self.ranges(name)) else range

    @command("[SENSe:]{}:AVERage[:STATe]", each=RANGED)
    def set_filter(self, call: Command) -> None:
        self.functions[call.which].filtered = parse_switch(call.only())

    @command("[SENSe:]{}:AVERage[:STATe]?", each=RANGED)
    def query_filter(self, call: Command) -> str:
        return self.show(self.functions[call.which].filtered)

    def set_null(self, call: Command) -> None:
        self.functions[call.which].null = parse_switch(call.only())

    def query_null(self, call: Command) -> str:
        return self.show(self.functions[call.which].null)


class Keithley2000(KeithleyDialect):
    model = "keithley-2000"
    variants = ("2000",)
    link = "serial"
    port = 5020
    baud_rate = 4800
    command_ends = b"\r"
    clear_byte = b"\x03"
    cycle_choices = (0.01, 10)
    specifications: ClassVar = {"2000": _2000}
    lacks = ("query_terminals", "query_line_frequency")
    lasting = ("display", "hold", "VOLT:DC unit", "VOLT:AC unit", *inert_settings.KEITHLEY_2000)
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        **KeithleyDialect.stored,
        "continuous": KeptSetting("INITiate:CONTinuous", parse_switch, False),
        "autozero": KeptSetting("SYSTem:AZERo[:STATe]", parse_switch, True),
        "scaling": KeptSetting("CALCulate[1]:STATe", parse_switch, False),
        "format": KeptSetting("FORMat[:DATA]", one_of("ASCii"), parse_word("ASC", "ASCii")),
        "hold": KeptSetting("[SENSe:]HOLD:STATe", parse_switch, False),
        "display": KeptSetting("DISPlay:ENABle", parse_switch, True),
        "triggers": KeptSetting("TRIGger:COUNt", whole(1, 9999), 1),
        **{
            f"{name} unit": KeptSetting(f"UNIT:{spelling}", one_of("V", "DB", "DBM"), Word("V"))
            for name, spelling in VOLTS.items()
        },
        **inert_settings.KEITHLEY_2000,
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "units": (":FORM:ELEM READ,UNIT,CHAN",),
        "averaging": (":VOLT:DC:AVER:STAT ON",),
        "scaling": (":CALC:STAT ON",),
        "burst": (":SAMP:COUN 5",),
        "bus-trigger": (":INIT:CONT OFF;:TRIG:SOUR BUS",),
        "blocked": (":INIT:CONT OFF;:TRIG:SOUR BUS",),
        "carriage-return": (),
        "decibels": (":UNIT:VOLT:DC DB", ":UNIT:VOLT:AC DB"),
        "hold": (":HOLD:STAT ON",),
        "no-autozero": (":SYST:AZER:STAT OFF",),
    }

    def power_on(self) -> None:
        super().power_on()
        self.values["continuous"] = True
        self._blocked = False
        if self.link_kind == "vxi11":  # GPIB needs no carriage return
            self.command_ends = b"\n"

    def reset(self) -> None:
        super().reset()
        self._elements = {"READ"}

    def leave(self, state: str) -> None:
        super().leave(state)
        self._blocked |= state == "blocked"
        if state == "carriage-return":
            self.terminator = "\r"

    def identity(self) -> str:
        return f"KEITHLEY INSTRUMENTS INC.,MODEL 2000,{self.serial_number},A17  /A02-SIM  "

    def handle(self, message: str) -> str | None:
        return None if self._blocked else super().handle(message)

    def device_clear(self) -> str:
        self._blocked = False
        super().device_clear()
        return "DCL"

    def show_function(self, name: str) -> str:
        return f'"{name}"'

    def show_range(self, name: str, value: float) -> str:
        limits = {("VOLT:DC", 1000.0): 1010.0, ("VOLT:AC", 750.0): 757.5}
        return f"{limits.get((name, value), value):.6f}"

    def show_reading(self, value: float) -> str:
        text = f"{value:+.1E}".replace("E+", "E") if abs(value) == OVERLOAD else f"{value:+.8E}"
        unit = _UNITS.get(self.function, "OHM") if "UNIT" in self._elements else ""
        return text + unit + (",00INTCHAN" if "CHAN" in self._elements else "")

    def read(self, call: Command) -> str:
        if not self.values["continuous"]:
            return super().read(call)
        self.queue_error(ScpiError(-213))
        if not self.memory:
            self.take_readings(wait=True)
        return super().fetch(call)

    def fetch(self, call: Command) -> str:
        if self.values["source"] == "BUS" and not self.memory:
            self._blocked = True
            raise NoReply
        if self.values["continuous"]:
            self.take_readings(wait=True)
        return super().fetch(call)

    def query_configuration(self, call: Command) -> str:
        return self.query_function(call)

    @command("[SENSe:]DATA:FRESh?")
    def query_fresh(self, call: Command) -> str:
        return self.fetch(call)

    @command("STATus:QUEue:CLEar")
    def clear_errors(self, call: Command) -> None:
        self.errors.clear()

    @command("[SENSe:]{}:REFerence", each=FUNCTIONS)
    def set_offset(self, call: Command) -> None:
        super().set_offset(call)

    @command("[SENSe:]{}:REFerence?", each=FUNCTIONS)
    def query_offset(self, call: Command) -> str:
        return super().query_offset(call)

    @command("[SENSe:]{}:REFerence:ACQuire", each=FUNCTIONS)
    def acquire_offset(self, call: Command) -> None:
        super().acquire_offset(call)

    @command("SYSTem:FRSWitch?")
    def query_front_switch(self, call: Command) -> str:
        return self.show(self.terminals == "FRON")

    @command("FORMat:ELEMents")
    def set_elements(self, call: Command) -> None:
        call.text()
        words = [parse_word(x, "READing", "UNITs", "CHANnel") for x in call.arguments]
        self._elements = {word.short for word in words}

    @command("FORMat:ELEMents?")
    def query_elements(self, call: Command) -> str:
        return ",".join(x for x in ("READ", "CHAN", "UNIT") if x in self._elements)

    @command("[SENSe:]FREQuency:THReshold:VOLTage:RANGe")
    def set_signal_range(self, call: Command) -> None:
        self.set_range(call._replace(which="FREQ"))

    @command("[SENSe:]FREQuency:THReshold:VOLTage:RANGe?")
    def query_signal_range(self, call: Command) -> str:
        return self.query_range(call._replace(which="FREQ"))

    @command("[SENSe:]{}:REFerence:STATe", each=FUNCTIONS)
    def set_null(self, call: Command) -> None:
        super().set_null(call)

    @command("[SENSe:]{}:REFerence:STATe?", each=FUNCTIONS)
    def query_null(self, call: Command) -> str:
        return super().query_null(call)
