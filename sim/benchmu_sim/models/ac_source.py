"""AC sources: Chroma 61500 and 61600, and GW Instek ASR-3000."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from pydantic import NonNegativeFloat, PositiveFloat

from benchmu_sim.scpi import KeptSetting, ScpiInstrument, command
from benchmu_sim.scpi_syntax import Command, ScpiError, one_of, parse_switch, parse_word, within
from benchmu_sim.settings import InstrumentSettings

# Error limit and last digit of the source's own meters.
_METERS = {
    "ac_voltage": (0.002, 1),
    "ac_current": (0.004, 2),
    "power": (0.004, 1),
    "frequency": (0.0001, 2),
}


class SourceSettings(InstrumentSettings):
    rated_current: PositiveFloat = 20.0
    stuck_on: bool = False  # once on, the output ignores commands to switch it off
    output_resistance: NonNegativeFloat = 0.0  # of a weak source, whose voltage sags under load
    meter_delay: NonNegativeFloat = 0.0  # the age of what its meters show


class Source(ScpiInstrument):
    """A load above the current limit trips or lowers the output, from the next message on."""

    Settings: ClassVar[type[InstrumentSettings]] = SourceSettings
    settings: SourceSettings

    def top_of_range(self) -> float:
        raise NotImplementedError

    def holds_current(self) -> bool:
        """Whether it lowers the voltage at the current limit, in place of tripping."""
        return False

    def highest_current_limit(self) -> float:
        return self.settings.rated_current

    def power_on(self) -> None:
        self._sagged = False
        self._powered_at = self.now()
        self.tripped = False
        self.remote = False
        super().power_on()

    def reset(self) -> None:
        stuck = self.settings.stuck_on and self.physics.output_on
        super().reset()
        self.values |= {"output": stuck, "current_limit": self.settings.rated_current}
        self._drive()

    def catch_up(self) -> None:
        super().catch_up()
        if self.values["output"] and (self._sagged or self._sag() < 1):
            self._drive()
        if self.values["output"] and not self.holds_current() and self._overload() > 1:
            self.tripped, self.values["output"] = True, False
            self._drive()

    def store(self, name: str, value: Any) -> None:
        if name == "voltage":
            value = round(value, 1)
            if value > min(self.top_of_range(), self.values["voltage_limit"]):
                raise ScpiError(-222)
        if name == "current_limit" and value > self.highest_current_limit():
            raise ScpiError(-222)
        if name == "output" and value and self.tripped:
            raise ScpiError(-221)
        if name == "output" and self.settings.stuck_on:
            value = value or self.values["output"]
        super().store(name, value)
        self._drive()

    def leave(self, state: str) -> None:
        if state == "tripped":
            self.tripped, self.values["output"] = True, False
            self._drive()
        super().leave(state)

    def meter(self, quantity: str) -> str:
        if not self.gave_reading:
            self.begin_reading()
        then = max(self.now() - self.settings.meter_delay, self._powered_at)
        true = self.physics.electrical(None, then, then)[quantity] if self.values["output"] else 0.0
        share, decimals = _METERS[quantity]
        shown = self.indicate(quantity, true, limit=share * true, noise=share * true / 10)
        return f"{shown:.{decimals}f}"

    def _load(self) -> dict[str, float]:
        return self.physics.electrical(None, self.now(), self.now())

    def _overload(self) -> float:
        return float(self._load()["ac_current"] / (self.values["current_limit"] or 1e-9))

    def _sag(self) -> float:
        """The share of the present voltage that it can keep up."""
        if not (self.settings.output_resistance or self.holds_current()):
            return 1.0
        load = self._load()
        drop = self.settings.output_resistance * load["ac_current"] / (load["ac_voltage"] or 1.0)
        return 1 / max(1 + drop, self._overload() if self.holds_current() else 1.0)

    def _drive(self) -> None:
        def supply(voltage: float) -> None:
            frequency = self.values["frequency"]
            self.physics.drive(self.name, on=on, voltage=voltage, frequency=frequency)

        on = self.values["output"]
        voltage = math.hypot(self.values["voltage"], self.values.get("dc_voltage", 0.0))
        if self.values.get("coupling") == "DC" or not self.values.get("relay", True):
            voltage = 0.0
        supply(voltage)
        share = self._sag() if on else 1.0
        self._sagged = share < 1
        if self._sagged:
            supply(share * voltage)


def _on_or_off(text: str) -> bool:
    return parse_word(text, "ON", "OFF") == "ON"


class Chroma61500(Source):
    model = "chroma-61500"
    variants = ("61500", "61600", "61604", "61512")  # the last two give the model its own field
    link = "serial"
    baud_rate = 19200
    port = 6150
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        "output": KeptSetting("OUTPut[:STATe]", _on_or_off, False),
        "mode": KeptSetting(
            "OUTPut:MODE", one_of("FIXED", "LIST", "PULSE", "STEP", "SYNTH", "INTERHAR"), "FIXED"
        ),
        "voltage": KeptSetting(
            "[SOURce:]VOLTage[:LEVel][:IMMediate][:AMPLitude]:AC", within(0, 300), 0.0
        ),
        "dc_voltage": KeptSetting("[SOURce:]VOLTage[:LEVel]:DC", within(-424, 424), 0.0),
        "voltage_limit": KeptSetting("[SOURce:]VOLTage:LIMit:AC", within(0, 300), 300.0),
        "range": KeptSetting("[SOURce:]VOLTage:RANGe", one_of("LOW", "HIGH", "AUTO"), "LOW"),
        "frequency": KeptSetting("[SOURce:]FREQuency", within(15, 1000), 60.0),
        "current_limit": KeptSetting("[SOURce:]CURRent:LIMit", within(0, 1000), 0.0),
        "coupling": KeptSetting("OUTPut:COUPling", one_of("AC", "DC", "ACDC"), "ACDC"),
        "relay": KeptSetting("OUTPut:RELay", _on_or_off, True),
        "phases": KeptSetting("INSTrument:PHASe", one_of("SINGLE", "THREE"), "SINGLE"),
        "phases_set": KeptSetting("INSTrument:COUPle", one_of("ALL", "NONE"), "NONE"),
        "phases_edited": KeptSetting("INSTrument:EDIT", one_of("ALL", "EACH"), "EACH"),
        "current_delay": KeptSetting("[SOURce:]CURRent:DELay", within(0, 5), 0.0),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "output-on": ("VOLT:RANG HIGH", "VOLT:AC 120", "OUTP ON"),
        "output-off": ("OUTP OFF",),
        "high-voltage": ("VOLT:RANG HIGH", "VOLT:LIM:AC 300", "VOLT:AC 290"),
        "400-hz": ("FREQ 400",),
        "dc-offset": ("VOLT:DC 50",),
        "dc-coupling": ("OUTP:COUP DC",),
        "relay-open": ("OUTP:REL OFF",),
        "three-phase": ("INST:PHAS THREE",),
        "sequence": ("OUTP:MODE LIST",),
        "tripped": (),
    }

    def identity(self) -> str:
        gap = "," if self.variant in ("61604", "61512") else " "
        return f"Chroma ATE{gap}{self.variant},{self.serial_number},1.00,1.01,1.02-SIM"

    def top_of_range(self) -> float:
        return 150.0 if self.values["range"] == "LOW" else 300.0

    def highest_current_limit(self) -> float:
        return self.settings.rated_current * (2 if self.values["range"] == "LOW" else 1)

    def execute(self, header: str, arguments: tuple[str, ...]) -> str | None:
        if ":MODE" in header and not self.variant.startswith("615"):
            raise ScpiError(-113)
        if header.startswith("INST") and self.variant == "61604":
            raise ScpiError(-113)
        return super().execute(header, arguments)

    def show(self, value: Any) -> str:
        if isinstance(value, bool):
            return "ON" if value else "OFF"
        return f"{value:.2f}" if isinstance(value, float) else str(value)

    def show_error(self, code: int, text: str) -> str:
        return {0: "No Error", -222: "Data Range Error"}.get(code, "Data Format Error")

    @command("*RST")
    def run_reset(self, call: Command) -> None:
        self.tripped = False
        kept = {key: self.values[key] for key in ("coupling", "relay", "phases")}
        self.reset()
        self.values |= kept  # nothing says that a reset reaches these
        self.busy_for(7.0 if self.variant.startswith("615") else 3.0)

    @command("SYSTem:{}", each={"remote": "REMote", "local": "LOCal"})
    def hand_over(self, call: Command) -> None:
        self.remote = call.which == "remote"

    @command(
        "FETCh[:SCALar]:{}?",
        "MEASure[:SCALar]:{}?",
        each={
            "ac_voltage": "VOLTage:ACDC",
            "ac_current": "CURRent:AC",
            "power": "POWer:AC",
            "frequency": "FREQuency",
        },
    )
    def query_meter(self, call: Command) -> str:
        return self.meter(call.which)


def _named_or_numbered(*names: str, first: int = 0) -> Callable[[str], str]:
    choices = {str(number): name for number, name in enumerate(names, first)}
    choices |= {name: name for name in names}

    def parse(text: str) -> str:
        if text.upper() not in choices:
            raise ScpiError(-224)
        return choices[text.upper()]

    return parse


class Asr3000(Source):
    model = "gwinstek-asr3000"
    variants = ("ASR-3300", "ASR-3200", "ASR-3400")
    port = 2268
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        "output": KeptSetting("OUTPut[:STATe]", parse_switch, False),
        "test_mode": KeptSetting(
            "SYSTem:CONFigure[:MODE]", _named_or_numbered("CONT", "SEQ", "SIM"), "CONT"
        ),
        "mode": KeptSetting(
            "[SOURce:]MODE", _named_or_numbered("ACDC-INT", "AC-INT", "DC-INT"), "ACDC-INT"
        ),
        "waveform": KeptSetting(
            "[SOURce:]FUNCtion[:SHAPe]", _named_or_numbered("SIN", "SQU", "TRI", first=16), "SIN"
        ),
        "range": KeptSetting(
            "[SOURce:]VOLTage:RANGe", _named_or_numbered("100", "200", "AUTO"), "100"
        ),
        "voltage": KeptSetting("[SOURce:]VOLTage", within(0, 350), 0.0),
        "voltage_limit": KeptSetting("[SOURce:]VOLTage:LIMit:RMS", within(0, 350), 175.0),
        "frequency": KeptSetting("[SOURce:]FREQuency", within(40, 999.9), 50.0),
        "current_limit": KeptSetting("[SOURce:]CURRent:LIMit:RMS", within(0, 1000), 0.0),
        "limiting": KeptSetting("[SOURce:]CURRent:LIMit:RMS:MODE", parse_switch, True),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "output-on": ("VOLT 120", "OUTP ON"),
        "output-off": ("OUTP OFF",),
        "high-voltage": ("VOLT:RANG 1", "VOLT:LIM:RMS 350", "VOLT 290"),
        "400-hz": ("FREQ 400",),
        "fold-back": ("CURR:LIM:RMS:MODE ON",),
        "square-wave": ("FUNC SQU",),
        "sequence": ("SYST:CONF SEQ",),
        "tripped": (),
    }

    def identity(self) -> str:
        return f"GW-INSTEK,{self.variant},{self.serial_number},1.12-SIM"

    def top_of_range(self) -> float:
        return 175.0 if self.values["range"] == "100" else 350.0

    def holds_current(self) -> bool:
        return bool(self.values["limiting"])

    def store(self, name: str, value: Any) -> None:
        if name in ("mode", "range", "test_mode") and self.values["output"]:
            raise ScpiError(-221)
        if name == "voltage_limit" and value > self.top_of_range():
            raise ScpiError(-222)
        super().store(name, value)

    def show(self, value: Any) -> str:
        if isinstance(value, bool):
            return f"{value:+d}"
        return f"{value:+.4f}" if isinstance(value, float) else str(value)

    @command("SYSTem:COMMunicate:RLSTate")
    def hand_over(self, call: Command) -> None:
        self.remote = parse_word(call.only(), "LOCAL", "REMOTE", "RWLOCK") != "LOCAL"

    @command("SYSTem:COMMunicate:RLSTate?")
    def query_control(self, call: Command) -> str:
        return "REMOTE" if self.remote else "LOCAL"

    @command("OUTPut:PROTection:CLEar")
    def clear_trip(self, call: Command) -> None:
        self.tripped = False

    @command(
        "MEASure[:SCALar]:{}?",
        each={
            "ac_voltage": "VOLTage[:RMS]",
            "ac_current": "CURRent[:RMS]",
            "power": "POWer",
            "frequency": "FREQuency",
        },
    )
    def query_meter(self, call: Command) -> str:
        value = self.meter(call.which)
        # The frequency is that of the SYNC input, to which nothing is connected.
        blank = call.which == "frequency" or self.faults.active("no-value", call.which)
        return "Invalid" if blank else value
