"""Keysight 34970A, 34972A, DAQ970A and DAQ973A with 20-channel multiplexers."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, ClassVar

from benchmu_sim.models.recorder import Recorder, in_unit
from benchmu_sim.scpi import KeptSetting, ScpiInstrument, command
from benchmu_sim.scpi_syntax import (
    Command,
    ScpiError,
    Word,
    one_of,
    parse_switch,
    parse_word,
    within,
)

_SLOTS = 3
_SECONDS_PER_CHANNEL = 0.04
_TYPE = one_of(*"BEJKNRST")
_TC = "[SENSe:]TEMPerature:TRANsducer:TCouple"
_PER_CHANNEL: Mapping[str, KeptSetting] = {
    "type": KeptSetting(f"{_TC}:TYPE", _TYPE, Word("J")),
    "junction": KeptSetting(
        f"{_TC}:RJUNction:TYPE", one_of("INTernal", "EXTernal", "FIXed"), Word("FIXed")
    ),
    "fixed_at": KeptSetting(f"{_TC}:RJUNction", within(-20, 80), 0.0),
    "check": KeptSetting(f"{_TC}:CHECk", parse_switch, False),
    "unit": KeptSetting("UNIT:TEMPerature", one_of("C", "F", "K"), Word("C")),
    "scaling": KeptSetting("CALCulate:SCALe:STATe", parse_switch, False),
    "gain": KeptSetting("CALCulate:SCALe:GAIN", within(-1e15, 1e15), 1.0),
}
_HEADERS = {name: setting.spelling for name, setting in _PER_CHANNEL.items()}
_FIELDS = ("channel", "unit", "time", "alarm")
_IDENTITIES: Mapping[str, Callable[[str], str]] = {
    "34972A": "Keysight Technologies,34972A,{},1.01-1.00-01-0002".format,
    "34970A": "HEWLETT-PACKARD,34970A,0,13-2-2".format,
    "DAQ970A": "Keysight Technologies,DAQ970A,{},A.02.04-00.16-11.29-00.02-02-01".format,
    "DAQ973A": "Keysight Technologies,DAQ973A,{},A.02.04-00.16-11.29-00.02-02-01".format,
}


def _unconfigured() -> dict[str, Any]:
    return {name: setting.default for name, setting in _PER_CHANNEL.items()} | {"function": "VOLT"}


class Keysight34970A(Recorder, ScpiInstrument):
    model = "keysight-34970a"
    variants = tuple(_IDENTITIES)
    baud_rate = 57600
    queue_overflow = (-350, "Error queue overflow")
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        "channel": KeptSetting("FORMat:READing:CHANnel", parse_switch, False),
        "unit": KeptSetting("FORMat:READing:UNIT", parse_switch, False),
        "time": KeptSetting("FORMat:READing:TIME", parse_switch, False),
        "alarm": KeptSetting("FORMat:READing:ALARm", parse_switch, False),
        "time_type": KeptSetting(
            "FORMat:READing:TIME:TYPE", one_of("ABSolute", "RELative"), Word("RELative")
        ),
        "trigger": KeptSetting(
            "TRIGger:SOURce", one_of("IMMediate", "BUS", "TIMer"), Word("IMMediate")
        ),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "fixed-junction": ("TEMP:TRAN:TC:RJUN:TYPE FIX,(@101:120)",),
        "no-open-check": ("TEMP:TRAN:TC:CHEC OFF,(@101:120)",),
        "wrong-type": ("TEMP:TRAN:TC:TYPE E,(@101:120)",),
        "fahrenheit": ("UNIT:TEMP F,(@101:120)",),
        "scaling": ("CALC:SCAL:GAIN 0.5,(@101:120)", "CALC:SCAL:STAT ON,(@101:120)"),
        "scanning": ("CONF:TEMP TC,J,(@101:120)", "TRIG:SOUR TIM", "INIT"),
    }

    def identity(self) -> str:
        return _IDENTITIES[self.variant](self.serial_number) + "-SIM"

    def power_on(self) -> None:
        self.terminator = "\r\n" if self.link_kind.startswith("serial") else "\n"
        super().power_on()

    def reset(self) -> None:
        super().reset()
        self._inputs: defaultdict[int, dict[str, Any]] = defaultdict(_unconfigured)
        self._scan_list: list[int] = []
        self._scanning = False
        self._memory: str | None = None

    @command("CONFigure:TEMPerature")
    def configure(self, call: Command) -> None:
        parse_word(call.text(0), "TCouple")
        kind, numbers = _TYPE(call.text(1)), self._listed(call)
        self._require_idle()
        for number in numbers:
            self._inputs[number] = _unconfigured() | {"function": "TEMP", "type": kind}
        self._scan_list = sorted(set(numbers))
        self.values |= dict.fromkeys(_FIELDS, False) | {"trigger": Word("IMMediate")}

    @command("{}", each=_HEADERS)
    def set_channels(self, call: Command) -> None:
        value = _PER_CHANNEL[call.which].parse(call.text(0))
        self._require_idle()
        for number in self._listed(call):
            self._inputs[number][call.which] = value

    @command("{}?", each=_HEADERS)
    def query_channels(self, call: Command) -> str:
        return ",".join(self.show(self._inputs[n][call.which]) for n in self._listed(call))

    @command("ROUTe:SCAN")
    def set_scan(self, call: Command) -> None:
        self._require_idle()
        self._scan_list = sorted(set(self.channels(call.only(), _SLOTS)))

    @command("ROUTe:SCAN:SIZE?")
    def query_scan_size(self, call: Command) -> str:
        return f"{len(self._scan_list):+d}"

    @command("ABORt")
    def abort(self, call: Command) -> None:
        self._scanning = False

    @command("INITiate")
    def initiate(self, call: Command) -> None:
        self._require_idle()
        if not self._scan_list:
            raise ScpiError(113, "Channel list: empty scan list")
        self._scanning = self.values["trigger"] != "IMMediate"
        self._memory = ""
        self.busy_for(_SECONDS_PER_CHANNEL * len(self._scan_list))

    @command("FETCh?")
    def fetch(self, call: Command) -> str:
        if self._memory is None or self._scanning:
            raise ScpiError(-230)
        self.begin_reading()
        if not self._memory:
            started = self.scan_started()
            self._memory = ",".join(self._entry(number, started) for number in self._scan_list)
        return self._memory

    @command("READ?")
    def read(self, call: Command) -> str:
        self.initiate(call)
        return self.fetch(call)

    @command("SYSTem:REMote", "SYSTem:LOCal")
    def hand_over(self, call: Command) -> None:
        """The panel is not simulated."""

    def _listed(self, call: Command) -> list[int]:
        if call.arguments and call.arguments[-1].startswith("("):
            return self.channels(call.arguments[-1], _SLOTS)
        return self._scan_list

    def _require_idle(self) -> None:
        if self._scanning:
            raise ScpiError(261, "Not able to execute while scan initiated")

    def _entry(self, number: int, started: datetime) -> str:
        own = self._inputs[number]
        value, unit = (
            (self._value(number), own["unit"]) if own["function"] == "TEMP" else (0, "VDC")
        )
        fields = [f"{value:+.8E}" + (f" {unit}" if self.values["unit"] else "")]
        if self.values["time"] and self.values["time_type"] == "ABSolute":
            fields.append(f"{started:%Y,%m,%d,%H,%M,%S.%f}"[:-3])
        elif self.values["time"]:
            fields.append(f"{_SECONDS_PER_CHANNEL * self._scan_list.index(number):013.3f}")
        if self.values["channel"]:
            fields.append(str(number))
        if self.values["alarm"]:
            fields.append("0")
        return ",".join(fields)

    def _value(self, number: int) -> float:
        own = self._inputs[number]
        junction = None if own["junction"] == "INTernal" else own["fixed_at"]
        found = self.temperature(str(number), own["type"], junction, own["check"])
        if isinstance(found, str):
            return {"open": -9.9e37, "overload": 9.9e37, "no-value": 9.91e37}[found]
        return round(in_unit(found, own["unit"]), 3) * float(own["gain"] if own["scaling"] else 1)
