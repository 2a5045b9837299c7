"""The Fluke 1620A thermo-hygrometer, with two sensors."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, ClassVar

from benchmu_sim.scpi import KeptSetting, ScpiInstrument, command
from benchmu_sim.scpi_syntax import Command, ScpiError, one_of, parse_switch, parse_word
from benchmu_sim.sensors import Updates

_CALENDAR_START = datetime(2025, 1, 6, 9, 0, tzinfo=UTC)
# Error limit, noise and resolution
_SENSOR = {"temperature": (0.125, 0.004, 0.001), "humidity": (1.5, 0.03, 0.01)}


class Fluke1620A(ScpiInstrument):
    """What it sends for a missing sensor is not documented; here both values are zero."""

    model = "fluke-1620a"
    port = 10001
    baud_rate = 9600
    command_ends = b"\r\n"
    terminator = "\r"
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        "stamped": KeptSetting("FORMat:TDST:STATe", parse_switch, False),
        "unit": KeptSetting("UNIT:TEMPerature", one_of("C", "F"), parse_word("C", "C")),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "fahrenheit": ("UNIT:TEMP F",),
        "long-format": ("FORM:TDST:STAT 1",),
        "short-format": ("FORM:TDST:STAT 0",),
        "line-feed": (),
        "echo": (),
    }

    def power_on(self) -> None:
        super().power_on()
        self._updates = Updates(self.settings.update_interval or 2.0, self.now())
        self._already_read: dict[str, int] = {}
        self._echoing = False

    def leave(self, state: str) -> None:
        super().leave(state)
        self._echoing |= state == "echo"
        if state == "line-feed":
            self.terminator = "\r\n"

    def echo(self, received: str) -> str:
        return received if self._echoing else ""

    def identity(self) -> str:
        return f"HART,1620,{self.serial_number},1.00-SIM"

    def show_error(self, code: int, text: str) -> str:
        return f'{code},"{text}"'

    @command("MEASure?", "FETCh?", "READ?")
    def measure(self, call: Command) -> str:
        if call.arguments and call.only() not in ("1", "2"):
            raise ScpiError(-222)
        self.begin_reading()
        sensors = call.arguments or ("1", "2")
        update = self.latest_update(self._updates)
        new = any(self._already_read.get(sensor) != update for sensor in sensors)
        self._already_read |= dict.fromkeys(sensors, update)
        fields: list[Any] = []
        for sensor in sensors:
            degrees, humidity = self._measured(sensor, update)
            stamped = (sensor, degrees, self.values["unit"], humidity, "%")
            fields += stamped if self.values["stamped"] else (degrees, humidity)
        if self.values["stamped"]:
            fields = [int(new), *fields, *self._calendar(self._updates.end(update))]
        return ",".join(map(str, fields))

    def _measured(self, sensor: str, update: int) -> tuple[str, str]:
        if any(self.faults.active("open", quantity, sensor) for quantity in _SENSOR):
            return "0.000", "0.00"
        end = self._updates.end(update)
        shown = []
        for quantity, (limit, noise, resolution) in _SENSOR.items():
            true = self.true_value(quantity, sensor, (end, end))
            shown.append(
                self.indicate(
                    quantity,
                    self.physics.value(quantity, at=end) if true is None else true,
                    input=sensor,
                    limit=limit,
                    noise=noise,
                    resolution=resolution,
                    update=update,
                )
            )
        degrees = shown[0] * 1.8 + 32 if self.values["unit"] == "F" else shown[0]
        return f"{degrees:.3f}", f"{shown[1]:.2f}"

    def _calendar(self, time: float) -> tuple[int, ...]:
        return tuple((_CALENDAR_START + timedelta(seconds=time)).timetuple()[:6])

    @command("SENSor#:IDENtification?")
    def query_sensor(self, call: Command) -> str:
        if call.suffixes[0] not in (None, 1, 2):
            raise ScpiError(-114)
        return f'"SENSOR {call.suffixes[0] or 1}"'

    @command("SYSTem:{}?", each={"date": "DATE", "time": "TIME"})
    def query_calendar(self, call: Command) -> str:
        fields = self._calendar(self.now())
        return ",".join(map(str, fields[:3] if call.which == "date" else fields[3:]))
