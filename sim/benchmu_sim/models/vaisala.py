"""Vaisala HMT330 and PTU300 transmitters."""

import time
from collections.abc import Mapping
from typing import ClassVar

from benchmu_sim.instrument import Instrument
from benchmu_sim.models.recorder import in_unit
from benchmu_sim.sensors import Updates
from benchmu_sim.settings import InstrumentSettings

_DEFAULT_FORMS = {
    "HMT330": "RH={rh:>5} %RH T={t:>5} '{unit}",
    "PTU300": "P= 1013.2 hPa T={t:>5} '{unit} RH={rh:>5} %RH",
}
_FORMS_LEFT = {
    "two-lines": "Td= 12.0'{unit} T={t:>6}'{unit}\r\nRH={rh:>6}%RH",
    "no-humidity": "Tfrost= 12.0'{unit} T={t:>6}'{unit}",
}
_ERROR_LIMITS = {"temperature": 0.2, "humidity": 1.0}
_PURGE_S, _HEATING_S = 360.0, 120.0
# Real seconds after a reply for which the transmitter still drives a two-wire line.
_PRINTING_S = 0.03


class TransmitterSettings(InstrumentSettings):
    """`shows_status` is whether it knows FST, which puts the probe's state before each reading."""

    shows_status: bool = True


class Hmt330(Instrument):
    """In RUN mode a reading comes before every reply, in place of one at set intervals."""

    model = "vaisala-hmt330"
    variants = tuple(_DEFAULT_FORMS)
    Settings: ClassVar[type[InstrumentSettings]] = TransmitterSettings
    settings: TransmitterSettings
    link = "serial"
    baud_rate = 4800
    port = 3300
    command_ends = b"\r"
    terminator = "\r\n"
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "fahrenheit": ("UNIT N",),
        "no-echo": ("ECHO OFF",),
        "streaming": ("R",),
        "poll-mode": ("SMODE POLL",),
        "status": ("FST ON",),
        "two-wire": ("ECHO OFF",),
        "purge": (),
        **dict.fromkeys(_FORMS_LEFT, ()),
    }
    _two_wire = False

    def power_on(self) -> None:
        self._updates = Updates(self.settings.update_interval or 1.0, 0.0)
        self._form = _DEFAULT_FORMS[self.variant]
        self._unit = "C"
        self._echo = True
        self._mode = "STOP"
        self._opened = self._status = False
        self._purge_began = -_PURGE_S
        self._locked: dict[str, str] = {}
        self._printing_until = 0.0

    def leave(self, state: str) -> None:
        super().leave(state)
        self._form = _FORMS_LEFT.get(state, self._form)
        self._two_wire |= state == "two-wire"
        if state == "purge":
            self._locked = {quantity: self._shown(quantity) for quantity in _ERROR_LIMITS}
            self._purge_began = self.now()

    def handle(self, message: str) -> str | None:
        if self._two_wire and not self._setting_state and time.monotonic() < self._printing_until:
            return None
        words = message.upper().split()
        if self._mode == "RUN":
            self._mode = "STOP" if words == ["S"] else "RUN"
            return self._output()
        if self._mode == "POLL" and not self._opened:
            self._opened = words == ["OPEN", "0"]
            return f"{self.variant} 0 line opened for operator commands" if self._opened else None
        echo = [message] if self._echo and not self._setting_state else []
        return "\r\n".join(echo + self._answer(words)) or None

    def frame(self, reply: str) -> str:
        self._printing_until = time.monotonic() + _PRINTING_S
        return super().frame(reply) + (">" if self._echo else "")

    def _answer(self, words: list[str]) -> list[str]:
        version = f"{self.variant} / 5.16-SIM"
        match words:
            case ["SEND"]:
                self.begin_reading()
                return [self._output()]
            case ["VERS"]:
                return [version]
            case ["?"]:
                return [version, f"Serial number   : {self.serial_number}", "Address         : 0"]
            case ["FORM", "/"]:
                self._form = _DEFAULT_FORMS[self.variant]
                return ["OK"]
            case ["FST", "ON" | "OFF" as state] if self.settings.shows_status:
                self._status = state == "ON"
                return [f"Form. status    : {state}"]
            case ["UNIT", "M" | "N" as system]:
                self._unit = "C" if system == "M" else "F"
            case ["ECHO", "ON" | "OFF" as state]:
                self._echo = state == "ON"
            case ["SMODE", "STOP" | "RUN" | "POLL" as mode]:
                self._mode = mode
            case ["R"]:
                self._mode = "RUN"
            case ["CLOSE"]:
                self._opened = False
            case [] | ["S"]:
                pass
            case _:
                return ["Unknown command"]
        return []

    def _output(self) -> str:
        text = self._form.format(
            rh=self._shown("humidity"), t=self._shown("temperature"), unit=self._unit
        )
        if not self._status:
            return text
        age = self.now() - self._purge_began
        state = "H 159.0" if age < _HEATING_S else "S 115.0" if age < _PURGE_S else "N     0"
        return f"{state} {text}"

    def _shown(self, quantity: str) -> str:
        if self.now() < self._purge_began + _PURGE_S and self._locked:
            return self._locked[quantity]
        true = self.true_value(quantity)
        faulty = any(self.faults.active(x, quantity) for x in ("open", "overload", "no-value"))
        if true is None or faulty:
            return "***.*"
        limit, update = _ERROR_LIMITS[quantity], self.latest_update(self._updates)
        value = self.indicate(quantity, true, limit=limit, noise=limit / 15, update=update)
        return f"{in_unit(value, self._unit) if quantity == 'temperature' else value:.1f}"
