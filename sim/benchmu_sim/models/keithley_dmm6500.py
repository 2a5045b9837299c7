"""The Keithley DMM6500."""

import itertools
import re
from collections import deque
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from benchmu_sim.models import inert_settings
from benchmu_sim.models.keithley_dmm import AC_VOLTS, OHMS, VOLTS, KeithleyDialect
from benchmu_sim.models.multimeter import (
    FUNCTIONS,
    INTEGRATING,
    NO_VALUE,
    OVERLOAD,
    RANGED,
    MeterSettings,
    Ranges,
    each_range,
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
from benchmu_sim.settings import InstrumentSettings

# No figures were found for its a.c. current and resistance; those of the 2000 stand in.
_6500: Mapping[str, Ranges] = {
    "VOLT:DC": {
        0.1: (0.003, 0.0035),
        1: (0.0025, 0.0006),
        10: (0.0025, 0.0005),
        **each_range((0.004, 0.0006), 100, 1000),
    },
    "VOLT:AC": AC_VOLTS,
    "CURR:DC": {
        **each_range((0.045, 0.005), 1e-5, 1e-4, 1e-3),
        **each_range((0.02, 0.005), 0.01, 0.1),
        1: (0.04, 0.005),
        **each_range((0.05, 0.004), 3, 10),
    },
    "CURR:AC": {
        **each_range((0.1, 0.04), 1e-4, 1e-3, 0.01, 0.1, 1),
        **each_range((0.15, 0.06), 3, 10),
    },
    "RES": {10: OHMS[100], **OHMS},
    "FRES": {**each_range(OHMS[100], 1, 10), **OHMS},
}
BUFFER_LENGTH = 100_000
_OF_VOLTAGE = re.compile(r"(FREQ(?:UENCY)?):VOLT(?:AGE)?", re.I)


class Dmm6500Settings(MeterSettings):
    frequency_name: Literal["FREQ:VOLT", "FREQ"] = "FREQ:VOLT"


class Dmm6500(KeithleyDialect):
    Settings: ClassVar[type[InstrumentSettings]] = Dmm6500Settings
    settings: Dmm6500Settings
    model = "keithley-dmm6500"
    variants = ("DMM6500",)
    cycle_choices = (0.0005, 12)
    specifications: ClassVar = {"DMM6500": _6500}
    lacks = (
        *("configure", "query_configuration", "set_remote", "set_local"),
        *("samples", "triggers", "source", "delay", "auto_delay", "display"),
    )
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        **KeithleyDialect.stored,
        "count": KeptSetting("[SENSe:]COUNt", within(1, 50000), 1.0),
        "format": KeptSetting("FORMat[:DATA]", one_of("ASCii"), parse_word("ASC", "ASCii")),
        **{
            f"{name} autozero": KeptSetting(f"[SENSe:]{spelling}:AZERo[:STATe]", parse_switch, True)
            for name, spelling in INTEGRATING.items()
        },
        **{
            f"{name} scaling": KeptSetting(
                f"CALCulate[1]:{spelling}:MATH:STATe", parse_switch, False
            )
            for name, spelling in RANGED.items()
        },
        **{
            f"{name} unit": KeptSetting(
                f"[SENSe:]{spelling}:UNIT", one_of("VOLT", "DB", "DBM"), Word("VOLT")
            )
            for name, spelling in VOLTS.items()
        },
        **inert_settings.DMM6500,
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "averaging": (":VOLT:AVER ON",),
        "scaling": tuple(f":CALC:{name}:MATH:STAT ON" for name in RANGED),
        "tsp": (),
        "decibels": (":VOLT:DC:UNIT DB", ":VOLT:AC:UNIT DB"),
        "no-autozero": tuple(f":{name}:AZER OFF" for name in INTEGRATING),
    }

    def power_on(self) -> None:
        super().power_on()
        self._language = "SCPI"

    def reset(self) -> None:
        super().reset()
        self._buffer: deque[float] = deque(maxlen=BUFFER_LENGTH)

    def is_scaled(self) -> bool:
        return bool(self.values.get(f"{self.function} scaling"))

    def take_readings(self, *, wait: bool) -> None:
        super().take_readings(wait=wait)
        self._buffer.extend(self.memory)

    def leave(self, state: str) -> None:
        super().leave(state)
        if state == "tsp":
            self._language = "TSP"

    def identity(self) -> str:
        return f"KEITHLEY INSTRUMENTS,MODEL DMM6500,{self.serial_number},1.7.12b-SIM"

    def execute(self, header: str, arguments: tuple[str, ...]) -> str | None:
        if self._language == "TSP" and not header.startswith("*"):
            raise ScpiError(-285, "TSP Syntax error")
        # The frequency function is FREQuency[:VOLTage], in a header and as an argument.
        plain = (_OF_VOLTAGE.sub(r"\1", text) for text in arguments)
        return super().execute(_OF_VOLTAGE.sub(r"\1", header), tuple(plain))

    def store(self, name: str, value: Any) -> None:
        super().store(name, value)
        self.values["samples"] = self.values["count"]

    def show(self, value: Any) -> str:
        return f"{value:g}".upper() if isinstance(value, float) else super().show(value)

    def show_error(self, code: int, text: str) -> str:
        return f'{code},"{text};{int(bool(code))};0 0"'

    def show_function(self, name: str) -> str:
        return self.settings.frequency_name if name == "FREQ" else name

    def show_reading(self, value: float) -> str:
        return f"{OVERLOAD if abs(value) in (OVERLOAD, NO_VALUE) else value:.6E}"

    def measure(self, call: Command) -> str:
        self.function = call.which
        return self.read(call)

    def read(self, call: Command) -> str:
        """Of a counted series, only the last reading is sent."""
        return super().read(call).rpartition(",")[2]

    @command("TRACe:CLEar")
    def clear_buffer(self, call: Command) -> None:
        self._buffer.clear()

    @command("TRACe:TRIGger")
    def fill_buffer(self, call: Command) -> None:
        self.take_readings(wait=False)

    @command("TRACe:ACTual?")
    def query_buffer_length(self, call: Command) -> str:
        return str(len(self._buffer))

    @command("TRACe:DATA?")
    def query_buffer(self, call: Command) -> str:
        first, last = (int(within(1, len(self._buffer))(call.text(n))) for n in (0, 1))
        if not 1 <= first <= last:
            raise ScpiError(-222)
        self.begin_reading()
        return ",".join(map(self.show_reading, itertools.islice(self._buffer, first - 1, last)))

    @command("TRACe:POINts?")
    def query_capacity(self, call: Command) -> str:
        return str(BUFFER_LENGTH)

    @command("*LANG")
    def set_language(self, call: Command) -> None:
        """Another language would need a restart."""
        parse_word(call.only(), "SCPI", "TSP", "SCPI2000", "SCPI34401")

    @command("[SENSe:]AZERo:ONCE", "DISPlay:CLEar", "DISPlay:SCReen", "DISPlay:USER#:TEXT")
    def use_panel(self, call: Command) -> None:
        """The display is not simulated, and the zero does not drift."""

    @command("[SENSe:]{}:RELative", each=FUNCTIONS)
    def set_offset(self, call: Command) -> None:
        super().set_offset(call)

    @command("[SENSe:]{}:RELative?", each=FUNCTIONS)
    def query_offset(self, call: Command) -> str:
        return super().query_offset(call)

    @command("[SENSe:]{}:RELative:ACQuire", each=FUNCTIONS)
    def acquire_offset(self, call: Command) -> None:
        super().acquire_offset(call)

    @command("*LANG?")
    def query_language(self, call: Command) -> str:
        return self._language

    @command("[SENSe:]FREQuency:THReshold:RANGe")
    def set_signal_range(self, call: Command) -> None:
        self.set_range(call._replace(which="FREQ"))

    @command("[SENSe:]FREQuency:THReshold:RANGe?")
    def query_signal_range(self, call: Command) -> str:
        return self.query_range(call._replace(which="FREQ"))

    @command("[SENSe:]FREQuency:THReshold:RANGe:AUTO")
    def set_signal_auto(self, call: Command) -> None:
        self.set_auto(call._replace(which="FREQ"))

    @command("[SENSe:]FREQuency:THReshold:RANGe:AUTO?")
    def query_signal_auto(self, call: Command) -> str:
        return self.query_auto(call._replace(which="FREQ"))

    @command("[SENSe:]{}:RELative:STATe", each=FUNCTIONS)
    def set_null(self, call: Command) -> None:
        super().set_null(call)

    @command("[SENSe:]{}:RELative:STATe?", each=FUNCTIONS)
    def query_null(self, call: Command) -> str:
        return super().query_null(call)
