"""The Keysight 34401A, and the Truevolt 34460A, 34461A, 34465A and 34470A."""

from collections.abc import Mapping
from typing import ClassVar

from benchmu_sim.models import inert_settings
from benchmu_sim.models.multimeter import (
    FUNCTIONS,
    INTEGRATING,
    Multimeter,
    Ranges,
    each_range,
    whole,
)
from benchmu_sim.scpi import KeptSetting, command
from benchmu_sim.scpi_syntax import (
    Command,
    ScpiError,
    one_of,
    parse_number,
    parse_switch,
    parse_word,
    within,
)

_FREQUENCY = {"FREQ": "FREQuency:VOLTage"}

DC_VOLTS: Ranges = {
    0.1: (0.005, 0.0035),
    1: (0.004, 0.0007),
    10: (0.0035, 0.0005),
    100: (0.0045, 0.0006),
    1000: (0.0045, 0.001),
}
AC_VOLTS = each_range((0.06, 0.03), 0.1, 1, 10, 100, 750)
OHMS: Ranges = {
    100: (0.01, 0.004),
    **each_range((0.01, 0.001), 1e3, 1e4, 1e5, 1e6),
    1e7: (0.04, 0.001),
    1e8: (0.8, 0.01),
}
_34401A: Mapping[str, Ranges] = {
    "VOLT:DC": DC_VOLTS,
    "VOLT:AC": AC_VOLTS,
    "CURR:DC": {0.01: (0.05, 0.02), 0.1: (0.05, 0.005), 1: (0.1, 0.01), 3: (0.12, 0.02)},
    "CURR:AC": {1: (0.1, 0.04), 3: (0.15, 0.06)},
    "RES": OHMS,
    "FRES": OHMS,
}
_34461A: Mapping[str, Ranges] = {
    **_34401A,
    "CURR:DC": {
        1e-4: (0.05, 0.025),
        1e-3: (0.05, 0.006),
        **_34401A["CURR:DC"],
        3: (0.2, 0.02),
        10: (0.12, 0.01),
    },
    "CURR:AC": {
        **each_range((0.1, 0.04), 1e-4, 1e-3, 0.01, 0.1, 1),
        3: (0.23, 0.04),
        10: (0.15, 0.04),
    },
}
_34465A_OHMS: Ranges = {
    100: (0.006, 0.004),
    **each_range((0.004, 0.0005), 1e3, 1e4, 1e5),
    1e6: (0.007, 0.0005),
    1e7: (0.025, 0.001),
    **each_range((0.3, 0.001), 1e8, 1e9),
}
_34465A: Mapping[str, Ranges] = {
    "VOLT:DC": {
        0.1: (0.005, 0.0035),
        1: (0.0035, 0.0004),
        10: (0.003, 0.0004),
        **each_range((0.004, 0.0006), 100, 1000),
    },
    "VOLT:AC": each_range((0.05, 0.02), *AC_VOLTS),
    "CURR:DC": {
        **_34461A["CURR:DC"],
        **each_range((0.05, 0.001), 1e-6, 1e-5, 1e-4),
        1e-3: (0.05, 0.005),
        1: (0.08, 0.01),
    },
    "CURR:AC": _34461A["CURR:AC"],
    "RES": _34465A_OHMS,
    "FRES": _34465A_OHMS,
}
# No figures were found for the 34460A and the 34470A; those of their neighbours stand in.
_34460A: Mapping[str, Ranges] = {
    name: {top: limit for top, limit in ranges.items() if not (name[:4] == "CURR" and top == 10)}
    for name, ranges in _34461A.items()
}
_TRUEVOLT = {"34461A": _34461A, "34460A": _34460A, "34465A": _34465A, "34470A": _34465A}
# The resolution, as a share of the range, by power-line cycles.
_RESOLUTIONS = {0.02: 1e-4, 0.06: 3e-5, 0.2: 1e-5, 1: 3e-6, 10: 1e-6, 100: 3e-7}


def _bandwidth(text: str) -> float:
    lowest = within(3, 300000, "HZ")(text)
    return max(x for x in (3.0, 20.0, 200.0) if x <= lowest)


def _autozero(text: str) -> bool:
    return text.upper() != "ONCE" and parse_switch(text)


class HewlettPackardDialect(Multimeter):
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        **Multimeter.stored,
        "bandwidth": KeptSetting("[SENSe:]DETector:BANDwidth", _bandwidth, 20.0),
        "autozero": KeptSetting("[SENSe:]ZERO:AUTO", _autozero, True),
        "high_impedance": KeptSetting("INPut:IMPedance:AUTO", parse_switch, False),
        "math": KeptSetting(
            "CALCulate:FUNCtion",
            one_of("NULL", "DB", "DBM", "AVERage", "LIMit"),
            parse_word("NULL", "NULL"),
        ),
        **inert_settings.HEWLETT_PACKARD,
    }
    lasting: ClassVar[tuple[str, ...]] = ("display", *inert_settings.HEWLETT_PACKARD)
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "bus-trigger": ("TRIG:SOUR BUS",),
        "burst": ("SAMP:COUN 5",),
        "local": (),
        "no-autozero": ("ZERO:AUTO OFF",),
    }

    @command("[SENSe:]{}:RESolution", each=INTEGRATING)
    def set_resolution(self, call: Command) -> None:
        function = self.functions[call.which]
        share = parse_number(call.only()) / function.range * (1 + 1e-9)
        fitting = [x for x in self.cycle_choices if _RESOLUTIONS[x] <= share]
        function.cycles = float(min(fitting, default=self.cycle_choices[-1]))

    @command("[SENSe:]{}:RESolution?", each=INTEGRATING)
    def query_resolution(self, call: Command) -> str:
        function = self.functions[call.which]
        return self.show(function.range * _RESOLUTIONS[function.cycles])

    @command("DATA:POINts?")
    def query_points(self, call: Command) -> str:
        return f"{len(self.memory):+d}"

    @command("DISPlay[:WINDow]:TEXT:CLEar")
    def clear_text(self, call: Command) -> None:
        self.execute("DISP:TEXT", ('""',))

    @command("[SENSe:]{}:RANGe", each=_FREQUENCY)
    def set_signal_range(self, call: Command) -> None:
        self.set_range(call)

    @command("[SENSe:]{}:RANGe?", each=_FREQUENCY)
    def query_signal_range(self, call: Command) -> str:
        return self.query_range(call)

    @command("[SENSe:]{}:RANGe:AUTO", each=_FREQUENCY)
    def set_signal_auto(self, call: Command) -> None:
        self.set_auto(call)

    @command("[SENSe:]{}:RANGe:AUTO?", each=_FREQUENCY)
    def query_signal_auto(self, call: Command) -> str:
        return self.query_auto(call)

    @command("CALCulate:STATe")
    def set_math(self, call: Command) -> None:
        on = parse_switch(call.only()) and self.values["math"] == "NULL"
        for function in self.functions.values():
            function.null = on

    @command("CALCulate:STATe?")
    def query_math(self, call: Command) -> str:
        return self.show(self.functions[self.function].null)

    @command("CALCulate:NULL:OFFSet")
    def set_null_offset(self, call: Command) -> None:
        self.functions[self.function].offset = within(-1.2e8, 1.2e8)(call.only())


class Keysight34401A(HewlettPackardDialect):
    model = "keysight-34401a"
    variants = ("34401A",)
    link = "serial"
    port = 5034
    baud_rate = 9600
    terminator = "\r\n"
    clear_byte = b"\x03"
    reset_time = 0.35
    specifications: ClassVar = {"34401A": _34401A}

    def identity(self) -> str:
        return "HEWLETT-PACKARD,34401A,0,10-5-2-SIM"  # it has no serial number to give

    def check_can_measure(self) -> None:
        if self.link_kind != "vxi11" and not self.remote:
            raise ScpiError(550, "Command not allowed in local")
        super().check_can_measure()

    def set_remote(self, call: Command) -> None:
        if self.link_kind == "vxi11":  # as through a GPIB gateway
            raise ScpiError(514, "Command allowed only with RS-232")
        super().set_remote(call)


class Truevolt(HewlettPackardDialect):
    model = "keysight-34461a"
    variants = tuple(_TRUEVOLT)
    specifications: ClassVar = _TRUEVOLT
    top_ac_range = 1000
    lasting = (*HewlettPackardDialect.lasting, "smoothing")
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        **HewlettPackardDialect.stored,
        "volt_bandwidth": KeptSetting("[SENSe:]VOLTage:AC:BANDwidth", _bandwidth, 20.0),
        "curr_bandwidth": KeptSetting("[SENSe:]CURRent:AC:BANDwidth", _bandwidth, 20.0),
        "volt_impedance": KeptSetting("[SENSe:]VOLTage[:DC]:IMPedance:AUTO", parse_switch, False),
        **{
            f"{name} autozero": KeptSetting(f"[SENSe:]{spelling}:ZERO:AUTO", _autozero, True)
            for name, spelling in INTEGRATING.items()
        },
        "scaling": KeptSetting("CALCulate:SCALe[:STATe]", parse_switch, False),
        "smoothing": KeptSetting("CALCulate:SMOothing[:STATe]", parse_switch, False),
        "samples": KeptSetting("SAMPle:COUNt", whole(1, 50000), 1),
        **inert_settings.TRUEVOLT,
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **HewlettPackardDialect.state_commands,
        "scaling": ("CALC:SCAL:STAT ON",),
        "averaging": ("CALC:SMO:STAT ON",),
    }

    @property
    def cycle_choices(self) -> tuple[float, ...]:  # type: ignore[override]
        extra = (0.06,) if self._is_upper_model else ()
        return (0.02, *extra, 0.2, 1, 10, 100)

    @property
    def _is_upper_model(self) -> bool:
        return self.variant in ("34465A", "34470A")

    def execute(self, header: str, arguments: tuple[str, ...]) -> str | None:
        if ":SMO" in header and not self._is_upper_model:
            raise ScpiError(-113)
        return super().execute(header, arguments)

    def identity(self) -> str:
        firmware = "A.02.08-02.37-02.08-00.49-01-01-SIM"
        return f"Keysight Technologies,{self.variant},{self.serial_number},{firmware}"

    def automatic_ranges(self, name: str) -> list[float]:
        """The 10 A input is a connector of its own, which auto range neither enters nor leaves."""
        ranges = super().automatic_ranges(name)
        if not name.startswith("CURR") or 10 not in ranges:
            return ranges
        return ranges[-1:] if self.functions[name].range == 10 else ranges[:-1]

    def store(self, name: str, value: object) -> None:
        shared = "bandwidth" if "bandwidth" in name else "autozero" if name == "autozero" else ""
        for key in [x for x in self.values if shared in x] if shared else [name]:
            super().store(key, value)

    def query_stored(self, call: Command) -> str:
        if call.which == "SAMPle:TIMer" and call.arguments == ("MIN",):
            return self.show(self.reading_time())
        return super().query_stored(call)

    @command("SYSTem:LICense:CATalog?")
    def query_licences(self, call: Command) -> str:
        return '""'

    @command("[SENSe:]{}:TERMinals", each={"CURR:DC": "CURRent[:DC]", "CURR:AC": "CURRent:AC"})
    def set_current_input(self, call: Command) -> None:
        function = self.functions[call.which]
        if 10 not in self.ranges(call.which):
            raise ScpiError(-113)
        if within(3, 10)(call.only()) == 10:
            function.range, function.auto = 10.0, False
        elif function.range == 10:
            function.range = 3.0

    @command("[SENSe:]{}:TERMinals?", each={"CURR:DC": "CURRent[:DC]", "CURR:AC": "CURRent:AC"})
    def query_current_input(self, call: Command) -> str:
        return "+10" if self.functions[call.which].range == 10 else "+3"

    @command("[SENSe:]{}:NULL[:STATe]", each=FUNCTIONS)
    def set_null(self, call: Command) -> None:
        self.functions[call.which].null = parse_switch(call.only())

    @command("[SENSe:]{}:NULL[:STATe]?", each=FUNCTIONS)
    def query_null(self, call: Command) -> str:
        return self.show(self.functions[call.which].null)
