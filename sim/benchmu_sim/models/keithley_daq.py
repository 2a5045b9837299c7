"""Keithley DAQ6510: the DMM6500's meter, with 20-channel multiplexers."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from benchmu_sim.models.keithley_dmm6500 import Dmm6500, Dmm6500Settings
from benchmu_sim.models.multimeter import LEFT_GAIN
from benchmu_sim.models.recorder import Recorder, RecorderSettings, in_unit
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
from benchmu_sim.settings import InstrumentSettings

_SLOTS = 2
_SECONDS_PER_CHANNEL = 0.04
_TEMPERATURE = "[SENSe:]TEMPerature"
_PER_CHANNEL: Mapping[str, KeptSetting] = {
    "function": KeptSetting(
        "[SENSe:]FUNCtion", lambda text: parse_word(text.strip("'\""), "TEMPerature"), Word("NONE")
    ),
    "transducer": KeptSetting(f"{_TEMPERATURE}:TRANsducer", one_of("TCouple"), Word("TCouple")),
    "type": KeptSetting(f"{_TEMPERATURE}:TCouple:TYPE", one_of(*"BEJKNRST"), Word("K")),
    "junction": KeptSetting(
        f"{_TEMPERATURE}:TCouple:RJUNction:RSELect",
        one_of("INTernal", "SIMulated"),
        Word("SIMulated"),
    ),
    "simulated_at": KeptSetting(f"{_TEMPERATURE}:TCouple:RJUNction:SIMulated", within(0, 65), 23.0),
    "check": KeptSetting(f"{_TEMPERATURE}:ODETector", parse_switch, False),
    "unit": KeptSetting(
        f"{_TEMPERATURE}:UNIT", one_of("CELSius", "FAHRenheit", "KELVin"), Word("CELSius")
    ),
    "null": KeptSetting(f"{_TEMPERATURE}:RELative:STATe", parse_switch, False),
    "offset": KeptSetting(f"{_TEMPERATURE}:RELative", within(-3310, 3310), 0.0),
    "scaling": KeptSetting("CALCulate[1]:TEMPerature:MATH:STATe", parse_switch, False),
    "averaging": KeptSetting(f"{_TEMPERATURE}:AVERage[:STATe]", parse_switch, False),
    "autozero": KeptSetting(f"{_TEMPERATURE}:AZERo[:STATe]", parse_switch, True),
}
_HEADERS = {name: setting.spelling for name, setting in _PER_CHANNEL.items()}
_ELEMENT = one_of("READing", "CHANnel", "SEConds", "FRACtional")
_ALL = "FUNC 'TEMP',(@101:120)"


class Daq6510Settings(RecorderSettings, Dmm6500Settings):
    """`card` is how each fitted module names itself."""

    card: str = Field("7700,20Ch Mux w/CJC", pattern=r"^[ -~]+$")


class Daq6510(Recorder, Dmm6500):
    model = "keithley-daq6510"
    variants = ("DAQ6510",)
    Settings: ClassVar[type[InstrumentSettings]] = Daq6510Settings
    settings: Daq6510Settings
    specifications: ClassVar = {"DAQ6510": Dmm6500.specifications["DMM6500"]}
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "fixed-junction": (
            _ALL,
            "TEMP:TC:RJUN:RSEL SIM,(@101:120)",
            "TEMP:TC:RJUN:SIM 0,(@101:120)",
        ),
        "no-open-check": (_ALL, "TEMP:ODET OFF,(@101:120)"),
        "wrong-type": (_ALL, "TEMP:TC:TYPE E,(@101:120)"),
        "fahrenheit": (_ALL, "TEMP:UNIT FAHR,(@101:120)"),
        "null": (_ALL, "TEMP:REL 20,(@101:120)", "TEMP:REL:STAT ON,(@101:120)"),
        "scaling": (_ALL, "CALC:TEMP:MATH:STAT ON,(@101:120)"),
        "averaging": (_ALL, "TEMP:AVER ON,(@101:120)"),
        "no-autozero": (_ALL, "TEMP:AZER OFF,(@101:120)"),
        "front-terminals": (),
        "tsp": (),
    }
    _front = False

    def power_on(self) -> None:
        super().power_on()
        self.terminals = "FRON" if self._front else "REAR"

    def identity(self) -> str:
        return f"KEITHLEY INSTRUMENTS,MODEL DAQ6510,{self.serial_number},1.7.12b-SIM"

    def reset(self) -> None:
        super().reset()
        self._inputs: defaultdict[int, dict[str, Any]] = defaultdict(
            lambda: {name: setting.default for name, setting in _PER_CHANNEL.items()}
        )
        self._scan_list: list[int] = []
        self._scanned: list[dict[str, str]] = []
        self._pending: list[int] = []

    def leave(self, state: str) -> None:
        super().leave(state)
        if state == "front-terminals":
            self._front, self.terminals = True, "FRON"

    def show_function(self, name: str) -> str:
        """As PyMeasure's driver expects; no record of this model's own reply was found."""
        return super().show_function(name).removesuffix(":DC")

    @command("SYSTem:CARD#:IDN?")
    def query_card(self, call: Command) -> str:
        modules = _SLOTS if self.settings.modules is None else self.settings.modules
        fitted = (call.suffixes[0] or 1) <= min(modules, _SLOTS)
        return f"{self.settings.card},1.0.0a,0000001" if fitted else "Empty Slot"

    @command("ROUTe:OPEN", "ROUTe:CLOSe")
    def switch(self, call: Command) -> None:
        """Outside a scan, the meter sees only its front terminals."""
        self.channels(call.only(), _SLOTS)

    @command("{}", each=_HEADERS)
    def set_channels(self, call: Command) -> None:
        if call.which == "function" and len(call.arguments) == 1:
            return self.set_function(call)
        value = _PER_CHANNEL[call.which].parse(call.text(0))
        for number in self.channels(call.text(1), _SLOTS):
            if call.which != "function" and self._inputs[number]["function"] == "NONE":
                raise ScpiError(-221)
            self._inputs[number][call.which] = value

    @command("{}?", each=_HEADERS)
    def query_channels(self, call: Command) -> str:
        if call.which == "function" and not call.arguments:
            return self.query_function(call)
        numbers = self.channels(call.only(), _SLOTS)
        return ",".join(self.show(self._inputs[number][call.which]) for number in numbers)

    @command("ROUTe:SCAN[:CREate]")
    def create_scan(self, call: Command) -> None:
        self._scan_list = self.channels(call.only(), _SLOTS)

    @command("ROUTe:SCAN:COUNt:STEP?")
    def query_steps(self, call: Command) -> str:
        return str(len(self._scan_list))

    @command("ABORt", "LOGOUT")
    def stop(self, call: Command) -> None:
        """A scan is over by the next query, and the panel is not simulated."""

    @command("TRACe:CLEar")
    def clear_buffer(self, call: Command) -> None:
        self._scanned, self._pending = [], []

    @command("INITiate")
    def initiate(self, call: Command) -> None:
        if self._front or not self._scan_list:
            raise ScpiError(-221)
        self._pending += self._scan_list
        self.busy_for(_SECONDS_PER_CHANNEL * len(self._scan_list))

    @command("TRACe:ACTual?")
    def query_count(self, call: Command) -> str:
        return str(len(self._scanned) + len(self._pending))

    @command("TRACe:DATA?")
    def query_data(self, call: Command) -> str:
        first, last = (int(parse_number(call.text(index))) for index in (0, 1))
        elements = [_ELEMENT(text) for text in call.arguments[3:] or ("READ",)]
        self.begin_reading()
        started = self.scan_started()
        stamp = {"SEConds": f"{int(started.timestamp())}", "FRACtional": f"0.{started:%f}"}
        self._scanned += [
            {"READing": f"{self._value(number):.6E}", "CHANnel": str(number), **stamp}
            for number in self._pending
        ]
        self._pending = []
        if not 1 <= first <= last <= len(self._scanned):
            raise ScpiError(-222)
        return ",".join(
            entry[name] for entry in self._scanned[first - 1 : last] for name in elements
        )

    def _value(self, number: int) -> float:
        own = self._inputs[number]
        junction = None if own["junction"] == "INTernal" else own["simulated_at"]
        found = self.temperature(str(number), own["type"], junction, own["check"])
        if isinstance(found, str):
            return 9.91e37 if found == "no-value" else 9.9e37
        value: float = in_unit(found, own["unit"]) - (own["offset"] if own["null"] else 0.0)
        return round(value * LEFT_GAIN if own["scaling"] else value, 3)
