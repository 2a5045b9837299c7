"""The Fluke 8846A and 8845A."""

from collections.abc import Mapping
from typing import ClassVar

from benchmu_sim.models.keysight_dmm import AC_VOLTS, DC_VOLTS, OHMS, HewlettPackardDialect
from benchmu_sim.models.multimeter import INTEGRATING, OVERLOAD, MeterSettings, Ranges, each_range
from benchmu_sim.scpi import command
from benchmu_sim.scpi_syntax import Command, ScpiError, parse_switch
from benchmu_sim.settings import InstrumentSettings

# No figures were found for resistance and a.c. voltage; those of the 34401A stand in.
_8845A: Mapping[str, Ranges] = {
    "VOLT:DC": DC_VOLTS,
    "VOLT:AC": AC_VOLTS,
    "CURR:DC": {
        1e-4: (0.05, 0.025),
        **each_range((0.05, 0.005), 1e-3, 0.1, 0.4),
        **each_range((0.05, 0.02), 0.01, 1),
        3: (0.1, 0.02),
        10: (0.15, 0.008),
    },
    "CURR:AC": {**each_range((0.15, 0.06), 0.01, 3, 10), **each_range((0.1, 0.04), 0.1, 0.4, 1)},
    "RES": OHMS,
    "FRES": OHMS,
}
_8846A: Mapping[str, Ranges] = {
    **_8845A,
    "VOLT:DC": {
        0.1: (0.0037, 0.0035),
        1: (0.0025, 0.0007),
        10: (0.0024, 0.0005),
        100: (0.0038, 0.0006),
        1000: (0.0041, 0.001),
    },
    "VOLT:AC": each_range((0.06, 0.03), 0.1, 1, 10, 100, 1000),
    "CURR:AC": {**each_range((0.1, 0.04), 1e-4, 1e-3), **_8845A["CURR:AC"]},
}


class FlukeSettings(MeterSettings):
    """One program repeats SYST:REM after *RST and CONF, as if they ended remote control."""

    drops_remote: bool = False


class Fluke8846A(HewlettPackardDialect):
    Settings: ClassVar[type[InstrumentSettings]] = FlukeSettings
    settings: FlukeSettings
    model = "fluke-8846a"
    variants = ("8846A", "8845A")
    port = 3490
    baud_rate = 9600
    command_ends = b"\r\n"
    terminator = "\r\n"
    specifications: ClassVar = {"8846A": _8846A, "8845A": _8845A}
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **HewlettPackardDialect.state_commands,
        "averaging": ("VOLT:DC:FILT:DIG ON",),
    }

    def identity(self) -> str:
        return f"FLUKE,{self.variant},{self.serial_number},08/02/10-11:53-SIM"

    def show_reading(self, value: float) -> str:
        return f"{value:.8E}" if abs(value) == OVERLOAD else super().show_reading(value)

    def reset(self) -> None:
        super().reset()
        self.remote &= not self.settings.drops_remote

    def configure(self, call: Command) -> None:
        super().configure(call)
        self.remote &= not self.settings.drops_remote
        self.functions[call.which].filtered = call.which in INTEGRATING

    def read(self, call: Command) -> str:
        self.begin_reading()
        if self.link_kind != "vxi11" and not self.remote:  # the bus has a line for that
            return self.show_error(550, "Command not allowed in local")
        self.check_can_measure()
        self.take_readings(wait=True)
        return ",".join(map(self.show_reading, self.memory))

    @command("[SENSe:]{}:FILTer:DIGital[:STATe]", each=INTEGRATING)
    def set_filter(self, call: Command) -> None:
        self.functions[call.which].filtered = parse_switch(call.only())

    @command("[SENSe:]{}:FILTer:DIGital[:STATe]?", each=INTEGRATING)
    def query_filter(self, call: Command) -> str:
        return self.show(self.functions[call.which].filtered)

    @command("L1")
    def native_language(self, call: Command) -> None:
        if call.arguments:
            raise ScpiError(-108)
