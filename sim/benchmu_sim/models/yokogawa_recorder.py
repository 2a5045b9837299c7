"""Yokogawa SMARTDAC+ recorders with 10-channel analogue input modules."""

import re
from collections.abc import Mapping
from typing import ClassVar

from benchmu_sim.models.recorder import Recorder, calendar_time, in_unit
from benchmu_sim.sensors import Updates

_NAMES = {"GM10": "GM10", "GX20": "GX20/GP20", "GX10": "GX10/GP10"}
_SPAN = r"-?\d+,-?\d+"
# Each setting command, with the arguments that it takes and its initial state.
_SETTINGS = {
    "SRangeAI": (
        rf"Skip|(TC,[BEJKNRST]|Volt,(20mV|2V|20V)),Off,{_SPAN},-?\d+",
        "Volt,2V,Off,-20000,20000,0",
    ),
    "SRjc": (r"(Internal|External),-?\d+", "Internal,0"),
    "SBurnOut": ("Off|Up|Down", "Off"),
    "SMoveAve": (r"(Off|On),\d+", "Off,2"),
}
_SPELLINGS = {name.upper(): name for name in _SETTINGS}
_STATUS_LETTERS = {"open": "B", "overload": "O", "no-value": "E"}
_UNKNOWN_COMMAND = "E1,302:1:0"
_WRONG_CHANNEL = "E1,3:1:1"
_WRONG_ARGUMENT = "E1,1:1:2"
_NOT_WHILE_RECORDING = "E1,351:1:0"


def _first_module(template: str) -> tuple[str, ...]:
    return tuple(template.format(f"{number:04d}") for number in range(1, 11))


class Gm10(Recorder):
    """Its settings outlast a restart. The numbers in its error replies are placeholders."""

    model = "yokogawa-gm10"
    variants = tuple(_NAMES)
    port = 34434
    terminator = "\r\n"
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "fixed-junction": _first_module("SRjc,{},External,0"),
        "no-open-check": _first_module("SBurnOut,{},Off"),
        "wrong-type": _first_module("SRangeAI,{},TC,E,Off,0,1000,0"),
        "channels-off": _first_module("SRangeAI,{},Skip"),
        "bias": _first_module("SRangeAI,{},TC,K,Off,0,1000,-50"),
        "scanning": ("ORec,0",),
        "averaging": _first_module("SMoveAve,{},On,100"),
        "fast": (),
        "fahrenheit": (),
    }
    _unit = "C"

    def power_on(self) -> None:
        self._recording = False
        self._updates = Updates(self.settings.update_interval or 1.0, 0.0)
        if not hasattr(self, "_inputs"):
            fitted = 6 if self.settings.modules is None else self.settings.modules
            self._inputs = {
                f"{slot:02d}{number:02d}": {name: first for name, (_, first) in _SETTINGS.items()}
                for slot in range(fitted)
                for number in range(1, 11)
            }

    def leave(self, state: str) -> None:
        super().leave(state)
        self.unread = None
        if state == "fahrenheit":
            self._unit = "F"
        elif state == "fast":
            self._updates.restart(0.1, self.now())

    def greeting(self) -> str:
        return "E0\r\n" if self.link_kind == "tcp" else ""

    def handle(self, message: str) -> str | None:
        name, *arguments = (part.strip() for part in message.removesuffix("?").split(","))
        name = name.upper()
        if name in _SPELLINGS:
            if message.endswith("?"):
                return self._query(_SPELLINGS[name], arguments)
            return self._set(_SPELLINGS[name], arguments)
        if name == "SSCAN" and message.endswith("?"):  # the form of the reply is assumed
            seconds = self._updates.interval
            return _block(
                f"SScan,1,{seconds:g}s" if seconds >= 1 else f"SScan,1,{seconds * 1e3:g}ms"
            )
        if name == "FDATA" and arguments[:1] == ["0"] and len(arguments) in (1, 3):
            return self._data(*arguments[1:])
        if name == "OREC" and arguments in (["0"], ["1"]):
            self._recording = arguments == ["0"]
            return "E0"
        if name == "_MFG":
            return _block("YOKOGAWA")
        if name == "_INF":
            model = _NAMES[self.variant]
            return _block(f"'{model}',{self.serial_number},00-00-00-00-00-00,R4.02.01-SIM")
        return _UNKNOWN_COMMAND

    def _query(self, name: str, channels: list[str]) -> str:
        if not set(channels) <= set(self._inputs):
            return _WRONG_CHANNEL
        return _block(*(f"{name},{n},{self._inputs[n][name]}" for n in channels or self._inputs))

    def _set(self, name: str, arguments: list[str]) -> str:
        if not arguments or arguments[0] not in self._inputs:
            return _WRONG_CHANNEL
        value = ",".join(arguments[1:])
        if not re.fullmatch(_SETTINGS[name][0], value, re.I):
            return _WRONG_ARGUMENT
        if self._recording:
            return _NOT_WHILE_RECORDING
        self._inputs[arguments[0]][name] = value
        return "E0"

    def _data(self, first: str = "0001", last: str = "9999") -> str:
        self.begin_reading()
        update = self.latest_update(self._updates)
        time = calendar_time(self._updates.end(update))
        lines = [self._line(name, update) for name in self._inputs if first <= name <= last]
        return _block(f"DATE {time:%y/%m/%d}", f"TIME {time:%H:%M:%S.%f}"[:-3] + " ", *lines)

    def _line(self, name: str, update: int) -> str:
        own = {key: value.upper().split(",") for key, value in self._inputs[name].items()}
        mode, *details = own["SRangeAI"]
        if mode == "SKIP":
            return f"S {name}".ljust(33)
        if mode == "VOLT":
            return f"N {name}    {'V':10}+00000000E-04"
        junction = None if own["SRjc"][0] == "INTERNAL" else int(own["SRjc"][1]) / 10
        found = self.temperature(name, details[0], junction, own["SBurnOut"] != ["OFF"], update)
        if isinstance(found, str):
            status, tenths = _STATUS_LETTERS[found], 99999999
        else:
            status, tenths = "N", round(in_unit(found, self._unit) * 10) + int(details[-1])
        return f"{status} {name}    {'^' + self._unit:10}{tenths:+09d}E-01"


def _block(*lines: str) -> str:
    return "\r\n".join(("EA", *lines, "EN"))
