"""Hioki LR8450 with 15-channel voltage and temperature units."""

from collections.abc import Mapping
from typing import Any, ClassVar

from benchmu_sim.models.recorder import Recorder
from benchmu_sim.scpi import KeptSetting, ScpiInstrument, command
from benchmu_sim.scpi_syntax import (
    Command,
    ScpiError,
    one_of,
    parse_number,
    parse_switch,
    parse_word,
    within,
)
from benchmu_sim.sensors import Updates

_COUNTS_OF_RANGE = {100: 10000, 500: 10000, 2000: 20000}
_CODES = {"overload": 32767, "open": 32766, "no-value": 32765}
_CHANNELS_PER_UNIT = 15
_LATCH_S = 0.2  # assumed; one program waits 0.3 s
_DATA_RATES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
_ON_OR_OFF = one_of("ON", "OFF")


def _range(text: str) -> int:
    """Other numbers round up to a range."""
    asked = parse_number(text)
    if not 0 < asked <= 2000:
        raise ScpiError(-222)
    return min(span for span in _COUNTS_OF_RANGE if span >= asked)


_PER_CHANNEL: Mapping[str, KeptSetting] = {
    "stored": KeptSetting("UNIT:STORe", _ON_OR_OFF, "ON"),
    "mode": KeptSetting("UNIT:INMOde", one_of("VOLTAGE", "TC"), "VOLTAGE"),
    "type": KeptSetting("UNIT:SENSor", one_of(*"KJETNRSBC"), "K"),
    "range": KeptSetting("UNIT:RANGe", _range, 2000),
    "junction": KeptSetting("UNIT:RJC", one_of("INT", "EXT"), "INT"),
}
_HEADERS = {name: setting.spelling for name, setting in _PER_CHANNEL.items()}


def _first_unit(template: str) -> tuple[str, ...]:
    return tuple(template.format(f"CH1_{n + 1}") for n in range(_CHANNELS_PER_UNIT))


class Lr8450(Recorder, ScpiInstrument):
    model = "hioki-lr8450"
    variants = ("LR8450", "LR8450-01")
    port = 8802
    terminator = "\r\n"
    lacks = ("query_error",)
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        "headers": KeptSetting("HEADer", parse_switch, False)
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "fixed-junction": _first_unit(":UNIT:RJC {},EXT"),
        "no-open-check": (":UNIT:WIRE UNIT1,OFF",),
        "wrong-type": _first_unit(":UNIT:SENS {},E"),
        "other-range": _first_unit(":UNIT:RANG {},2000"),
        "channels-off": _first_unit(":UNIT:STOR {},OFF"),
        "headers": (":HEAD ON",),
        "scanning": (":STAR",),
        "slow": tuple(f":UNIT:DATAR UNIT{unit},10" for unit in range(1, 5)),
        "automatic-rate": tuple(f":UNIT:DATAR UNIT{unit},0" for unit in range(1, 5)),
    }

    def identity(self) -> str:
        return f"HIOKI,{self.variant},{self.serial_number},V2.10-SIM"

    def reset(self) -> None:
        super().reset()
        fitted = 4 if self.settings.modules is None else min(self.settings.modules, 4)
        self._units = {
            f"UNIT{unit}": [f"CH{unit}_{n + 1}" for n in range(_CHANNELS_PER_UNIT)]
            for unit in range(1, fitted + 1)
        }
        self._inputs: dict[str, dict[str, Any]] = {
            name: {key: setting.default for key, setting in _PER_CHANNEL.items()} | {"unit": unit}
            for unit, names in self._units.items()
            for name in names
        }
        self._open_check = dict.fromkeys(self._units, "OFF")
        interval = self.settings.update_interval or 1.0
        self._rates = dict.fromkeys(self._units, interval)
        self._updates = {unit: Updates(interval, 0.0) for unit in self._units}
        self._recording = False
        self._latch_ends: float | None = None
        self._latching: dict[str, int] = {}
        self._latched: dict[str, int] = {}

    def with_header(self, call: Command, reply: str) -> str:
        return f"{call.header()} {reply}" if self.values["headers"] else reply

    @command("{}", each=_HEADERS)
    def set_channel(self, call: Command) -> None:
        self._require_idle()
        value = _PER_CHANNEL[call.which].parse(call.text(1))
        self._inputs[_named(call, self._inputs)][call.which] = value

    @command("{}?", each=_HEADERS)
    def query_channel(self, call: Command) -> str:
        name = _named(call, self._inputs)
        value = self._inputs[name][call.which]
        return f"{name},{value:+.1E}" if call.which == "range" else f"{name},{value}"

    @command("UNIT:WIRE")
    def set_open_check(self, call: Command) -> None:
        self._require_idle()
        self._open_check[_named(call, self._units)] = parse_word(call.text(1), "ON", "OFF")

    @command("UNIT:WIRE?")
    def query_open_check(self, call: Command) -> str:
        unit = _named(call, self._units)
        return f"{unit},{self._open_check[unit]}"

    @command("UNIT:DATARate")
    def set_rate(self, call: Command) -> None:
        """0 is automatic: it follows the recording interval, which is taken to be long."""
        self._require_idle()
        unit, asked = _named(call, self._units), within(0, 10)(call.text(1))
        rate = asked and min(rate for rate in _DATA_RATES if rate >= asked)
        if rate != self._rates[unit]:
            self._rates[unit] = rate
            self._updates[unit].restart(rate or _DATA_RATES[-1], self.now())

    @command("UNIT:DATARate?")
    def query_rate(self, call: Command) -> str:
        unit = _named(call, self._units)
        return f"{unit},{self._rates[unit]:.1E}"

    @command("{}", each={"start": "STARt", "abort": "ABORT"})
    def run(self, call: Command) -> None:
        self._recording = call.which == "start"

    @command("STATUS?")
    def query_status(self, call: Command) -> str:
        return "3" if self._recording else "0"

    @command("MEMory:GETReal")
    def latch(self, call: Command) -> None:
        """An overlapped command: what follows it is carried out before it is complete."""
        if self._latching:
            self._latched, self._latching = self._latching, {}
        self._latch_ends = self.now() + _LATCH_S

    def wait_to_continue(self, call: Command) -> None:
        if self._latch_ends is not None:
            self.busy_for(max(0.0, self._latch_ends - self.now()))

    def query_complete(self, call: Command) -> str:
        self.wait_until(self._latch_ends or 0.0)
        return super().query_complete(call)

    @command("MEMory:TVRCH?")
    def query_names(self, call: Command) -> str:
        return ",".join(self._enabled(call)) or "NO_STORAGE"

    @command("MEMory:TAFETch?")
    def fetch_unit(self, call: Command) -> str:
        held = self._held()
        if not held:
            raise ScpiError(-230)
        return ",".join(str(held[name]) for name in self._enabled(call)) or "NO_STORAGE"

    @command("MEMory:AFETch?")
    def fetch_channel(self, call: Command) -> str:
        return str(self._held().get(_named(call, self._inputs), _CODES["no-value"]))

    def _enabled(self, call: Command) -> list[str]:
        names = self._units[_named(call, self._units)]
        return [name for name in names if self._inputs[name]["stored"] == "ON"]

    def _require_idle(self) -> None:
        if self._recording:
            raise ScpiError(-221)

    def _held(self) -> dict[str, int]:
        if self._latch_ends is not None and not self._latching:
            self.begin_reading()  # may restart the logger, which forgets the latch
        if self._latch_ends is not None:
            if not self._latching:
                self._latching = {name: self._counts(name) for name in self._inputs}
            if self.now() >= self._latch_ends - 1e-9:
                self._latched, self._latching, self._latch_ends = self._latching, {}, None
        return self._latched

    def _counts(self, name: str) -> int:
        own = self._inputs[name]
        if own["mode"] != "TC":
            return 0
        junction = None if own["junction"] == "INT" else 0.0
        check = self._open_check[own["unit"]] == "ON"
        update = self.latest_update(self._updates[own["unit"]])
        found = self.temperature(name, own["type"], junction, check, update)
        if isinstance(found, str):
            return _CODES[found]
        span: int = own["range"]
        if abs(found) > span:
            return 32767 if found > 0 else -32768
        return round(found / span * _COUNTS_OF_RANGE[span])


def _named(call: Command, known: Mapping[str, object]) -> str:
    name = call.text(0).upper()
    if name not in known:
        raise ScpiError(-224)
    return name
