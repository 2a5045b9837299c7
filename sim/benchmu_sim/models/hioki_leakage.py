"""Hioki ST5540 and ST5541 leakage current testers, in manual measurement."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from benchmu_sim.leakage import Detector, FaultCondition, Path, Polarity
from benchmu_sim.scpi import KeptSetting, ScpiInstrument, command
from benchmu_sim.scpi_syntax import Command, ScpiError, Word, one_of, parse_switch
from benchmu_sim.sensors import Updates
from benchmu_sim.settings import InstrumentSettings

Key = Literal["network", "filter", "mode", "polarity", "fault", "detector"]

_CONDITIONS = ("NORMal", "POWersource", "EARTh", "NAPPly", "RAPPly", "LLINe", "NLINe")
_FAULTS: Mapping[str, FaultCondition] = {"POWersource": "supply-open", "EARTh": "earth-open"}
_DETECTORS: Mapping[str, Detector] = {"ACDC": "rms", "AC": "ac", "DC": "dc", "ACPeak": "peak"}
_TOUCH = ("TOUCh1", "TOUCh2", "TOUCh3")
_ENCLOSURE = ("ENCLosure1", "ENCLosure2", "ENCLosure3")
_FILTERS = {
    "C": ("OFF", "ON1_U2", "ON2_U3", "ON1_U1", "ON2_U1"),
    **dict.fromkeys(("A", "B1", "B2"), ("OFF", "ON")),
}
# The top of each range, with the exponent and the decimals of its display.
_RANGES = ((50e-6, -6, 2), (500e-6, -6, 1), (5e-3, -3, 3), (50e-3, -3, 2))
_AUTO_RANGE_S = 1.5
_NEED_A_MODE = ("polarity", "fault", "detector", "filter", "range")


class TesterSettings(InstrumentSettings):
    """For what the manual leaves unconfirmed: set commands, or queries, that the tester lacks.

    Under `floor` the display says "less than". With `keeps_maximum`, a change of conditions does
    not clear the maximum.
    """

    panel_only: tuple[Key, ...] = ()
    unreadable: tuple[Key, ...] = ()
    floor: float = Field(40e-6, ge=0, le=0.05)
    keeps_maximum: bool = True


class St5540(ScpiInstrument):
    """Selecting a mode powers the product. Every network sees the same current."""

    model = "hioki-st5540"
    variants = ("ST5540", "ST5541")
    Settings: ClassVar[type[InstrumentSettings]] = TesterSettings
    settings: TesterSettings
    link = "serial"
    baud_rate = 9600
    port = 5540
    terminator = "\r\n"
    lacks = ("query_error",)
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        "headers": KeptSetting("HEADer", parse_switch, False),
        "network": KeptSetting(
            "NETWork", one_of("A", "B1", "B2", "C", "D", "E", "F", "G"), Word("C")
        ),
        "mode": KeptSetting("MODE", one_of("OFF", "EARTh", *_TOUCH, *_ENCLOSURE), Word("OFF")),
        "automatic": KeptSetting("CONFigure:AUTO", parse_switch, False),
        "filter": KeptSetting("CONFigure:FILTer", one_of("ON", *_FILTERS["C"]), Word("OFF")),
        "polarity": KeptSetting("CONFigure:POLarity", one_of("NORMal", "REVerse"), Word("NORMal")),
        "fault": KeptSetting("CONFigure:CONDition", one_of(*_CONDITIONS), Word("NORMal")),
        "detector": KeptSetting("CONFigure:CURRent", one_of(*_DETECTORS), Word("ACDC")),
        "range": KeptSetting("CONFigure:RANGe", one_of("AUTO", "HOLD"), Word("AUTO")),
    }
    # All but the first two stand for keys on the panel, most of which need a mode.
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "headers": (":HEAD ON",),
        "automatic": (":CONF:AUTO ON",),
        "measuring": (":MODE TOUC1",),
        "earth-mode": (":MODE EART",),
        "stopped": (":MODE OFF",),
        "other-network": (":MODE OFF", ":NETW D", ":MODE ENCL1"),
        "figure-4": (":MODE OFF", ":NETW C", ":MODE TOUC1", ":CONF:FILT ON1_U2"),
        "unweighted": (":CONF:FILT OFF",),
        "normal": (":CONF:POL NORM",),
        "reverse": (":CONF:POL REV",),
        "no-fault": (":CONF:COND NORM",),
        "supply-open": (":CONF:COND POW",),
        "earth-open": (":CONF:COND EART",),
        **{name: (f":CONF:CURR {keyword}",) for keyword, name in _DETECTORS.items()},
        "coarse-range": (":CONF:RANG HOLD",),
        "class-ii": (),
    }
    _class_ii = False

    def identity(self) -> str:
        return f"HIOKI,{self.variant},{self.serial_number},V1.00-SIM"

    def reset(self) -> None:
        super().reset()
        self._updates = Updates(self.settings.update_interval or 0.5, 0.0)
        self._largest: tuple[float, str] | None = None
        self._switch()

    def leave(self, state: str) -> None:
        super().leave(state)
        self._class_ii |= state == "class-ii"

    def show(self, value: Any) -> str:
        return ("ON" if value else "OFF") if isinstance(value, bool) else str(value).upper()

    def with_header(self, call: Command, reply: str) -> str:
        headed = self.values["headers"] and "ESR" not in call.spelling
        return f"{call.header()} {reply}" if headed else reply

    def store(self, name: str, value: Any) -> None:
        if name in self.settings.panel_only and value != "OFF" and not self._setting_state:
            raise ScpiError(-113)
        if not self._allows(name, value):
            raise ScpiError(-221)
        if value == self.values[name]:
            return
        super().store(name, value)
        if name == "network":
            self.values["filter"] = Word("OFF")
        if name == "mode" or not self.settings.keeps_maximum:
            self._largest = None
        if name == "mode":
            self.values["fault"] = Word("LLINe" if value.endswith("3") else "NORMal")
        if name != "headers":
            self._switch()

    def query_stored(self, call: Command) -> str:
        if call.which in self.settings.unreadable:
            raise ScpiError(-113)
        if call.which in _NEED_A_MODE:
            self._require_manual_measurement()
        return super().query_stored(call)

    @command("MEASure?")
    def query_value(self, call: Command) -> str:
        self._require_manual_measurement()
        self.begin_reading()
        return f"{self._value()},3"

    @command("MEASure:MAXimum?")
    def query_maximum(self, call: Command) -> str:
        self._require_manual_measurement()
        present = self._value()
        return self._largest[1] if self._largest else self._with_conditions(present)

    @command("MAXimum:CLEar")
    def clear_maximum(self, call: Command) -> None:
        """The keyword is unconfirmed."""
        self._largest = None

    @command("ESR0?")
    def query_results(self, call: Command) -> str:
        return "0"

    @command("STOP", "SYSTem:LOCal")
    def stop(self, call: Command) -> None:
        """Automatic runs and the panel's lock are not simulated."""

    def _allows(self, name: str, value: Any) -> bool:
        mode, network = self.values["mode"], self.values["network"]
        if name == "network":
            return bool(mode == "OFF" and not (self.variant == "ST5541" and value[0] == "B"))
        if name == "mode":
            return value not in (_ENCLOSURE if network in ("B2", "C", "G") else _TOUCH)
        if name in _NEED_A_MODE and (mode == "OFF" or self.values["automatic"]):
            return False
        if name == "filter":
            return value in _FILTERS.get(network, ())
        if name == "fault" and value == "EARTh" and self._class_ii:
            return False
        if name == "fault" and mode.endswith("3"):
            return value in ("LLINe", "NLINe")
        if name == "fault":
            applied = ("NAPPly", "RAPPly") if network == "B1" else ()
            return value in (
                "NORMal",
                "POWersource",
                *(() if mode == "EARTh" else ("EARTh", *applied)),
            )
        return True

    def _require_manual_measurement(self) -> None:
        if self.values["mode"] == "OFF" or self.values["automatic"]:
            raise ScpiError(-221)

    def _polarity(self) -> Polarity:
        return "reverse" if self.values["polarity"] == "REVerse" else "normal"

    def _fault(self) -> FaultCondition:
        return _FAULTS.get(self.values["fault"], "none")

    def _switch(self) -> None:
        running = self.values["mode"] != "OFF"
        self.physics.energise(self.name, running)
        path: Path = "earth" if self.values["mode"] == "EARTh" else "touch"
        self.physics.connect(self._polarity(), self._fault() if running else "none", path)
        self._settled_at = self.now() + _AUTO_RANGE_S

    def _with_conditions(self, value: str) -> str:
        polarity = int(self._polarity() == "reverse")
        condition = _CONDITIONS.index(self.values["fault"])
        detector = list(_DETECTORS).index(self.values["detector"])
        return f"{value},3,{polarity},{condition},{detector},0,0"

    def _value(self) -> str:
        if self.faults.active("overload", "leakage_current"):
            return "+9.999E+09"
        if self.now() < self._settled_at or self.faults.active("no-value", "leakage_current"):
            return "+9.999E+10"
        detector = _DETECTORS[self.values["detector"]]
        true = self.physics.leakage(detector, self._polarity(), self._fault(), self.now())
        if detector == "dc":
            true *= self.faults.sign("leakage_current")
        value = self.indicate(
            "leakage_current",
            true,
            limit=0.02 * abs(true),
            noise=0.002 * abs(true),
            update=self.latest_update(self._updates),
        )
        ranges = _RANGES if self.values["range"] == "AUTO" else _RANGES[-1:]
        floor = self.settings.floor
        text = _just_below(floor) if abs(value) < floor else _displayed(value, ranges)
        if self._largest is None or abs(value) > self._largest[0]:
            self._largest = (abs(value), self._with_conditions(text))
        return text


def _just_below(floor: float) -> str:
    """The largest number of four digits under it."""
    decade = math.floor(math.log10(floor * (1 - 1e-9)))
    exponent = 3 * (decade // 3)
    mantissa = (floor - 10.0 ** (decade - 3)) / 10.0**exponent
    return f"{mantissa:+.{3 - decade + exponent}f}E{exponent:+03d}"


def _displayed(value: float, ranges: tuple[tuple[float, int, int], ...]) -> str:
    for top, exponent, decimals in ranges:
        if abs(value) <= top:
            return f"{value / 10**exponent:+06.{decimals}f}E{exponent:+03d}"
    return "+9.999E+09" if value > 0 else "-9.999E+09"
