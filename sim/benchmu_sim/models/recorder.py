"""Thermocouples on a recorder, and what wrong settings make of them."""

import re
from datetime import UTC, datetime, timedelta
from typing import ClassVar, Literal

from pydantic import Field

from benchmu_sim.instrument import Instrument
from benchmu_sim.scpi_syntax import ScpiError
from benchmu_sim.settings import InstrumentSettings

WireType = Literal["E", "J", "K", "N", "T"]
ReadingStatus = Literal["open", "overload", "no-value"]

# µV/K between room temperature and 100 °C: near enough to show what a wrong type does.
SEEBECK = {"B": 0.4, "C": 15, "E": 64, "J": 53, "K": 41, "N": 28, "R": 6.7, "S": 6.7, "T": 44}
_EPOCH = datetime(2030, 1, 1, tzinfo=UTC)


class RecorderSettings(InstrumentSettings):
    """`thermocouple` is the wire really there; `thermocouples` gives exceptions by input."""

    thermocouple: WireType = "K"
    thermocouples: dict[str, WireType] = Field(default_factory=dict)
    modules: int | None = Field(None, ge=0, le=10)


class Recorder(Instrument):
    """An input that `inputs` does not name has a thermocouple that hangs in the room."""

    Settings: ClassVar[type[InstrumentSettings]] = RecorderSettings
    settings: RecorderSettings

    def temperature(
        self,
        terminal: str,
        kind: str,
        junction: float | None,
        open_check: bool,
        update: int | None = None,
    ) -> float | ReadingStatus:
        """What an input set to type `kind` shows. A `junction` of None is the internal one."""
        if self.faults.active("open", "temperature", terminal):
            return "open" if open_check else self.random.uniform(-190, 860)
        if self.faults.active("overload", "temperature", terminal):
            return "overload"
        true = self.true_value("temperature", terminal)
        if true is None or self.faults.active("no-value", "temperature", terminal):
            return "no-value"
        room = self.physics.value("temperature", "room", self.now())
        wire = self.settings.thermocouples.get(terminal, self.settings.thermocouple)
        seen = (true - room) * SEEBECK[wire] / SEEBECK[kind]
        seen *= self.faults.sign("temperature", terminal) * self.faults.contact(terminal)
        seen += room if junction is None else junction
        return self.indicate(
            "temperature", seen, input=terminal, limit=0.5, noise=0.02, update=update
        )

    def scan_started(self) -> datetime:
        """The time stamp of a scan, which stands still while the recorder is frozen."""
        frozen = self.faults.in_force("frozen")
        if not frozen or not hasattr(self, "_stamp"):
            self._stamp = calendar_time(self.now())
        return self._stamp

    def channels(self, text: str, slots: int) -> list[int]:
        """A SCPI channel list on 20-channel multiplexers. Only the ends of a range must exist."""
        if not re.fullmatch(r"\(@\d{3}(:\d{3})?( *, *\d{3}(:\d{3})?)*\)", text):
            raise ScpiError(-102)
        fitted = slots if self.settings.modules is None else min(self.settings.modules, slots)
        existing = [100 * slot + n for slot in range(1, fitted + 1) for n in range(1, 21)]
        chosen: list[int] = []
        for part in text[2:-1].split(","):
            ends = sorted(map(int, part.split(":")))
            if not set(ends) <= set(existing):
                raise ScpiError(112, "Channel list: channel number out of range")
            chosen += [number for number in existing if ends[0] <= number <= ends[-1]]
        return chosen


def calendar_time(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def in_unit(celsius: float, unit: str) -> float:
    return {"C": celsius, "F": celsius * 1.8 + 32, "K": celsius + 273.15}[unit[0]]
