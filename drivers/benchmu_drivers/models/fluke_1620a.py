"""Fluke 1620A DewK thermo-hygrometer, read in the long form, which has units and a new flag."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Frozen, Refused, SetupError
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.readings import Channel, Exchange, Reading, Status
from benchmu_drivers.replies import last_digit

_FIELDS = 12
_RATED_C = (-40.0, 100.0)
_FROZEN_AFTER = 5  # sample periods


class Fluke1620A(ScpiDriver):
    name = "fluke-1620a"
    description = "Fluke DewK thermo-hygrometer"
    confirmation = Confirmation.PARTLY
    quantities = ("temperature", "humidity")
    models = ("1620A", "1620")
    links = ("TCP 10001", "RS-232")
    link_defaults = LinkSettings(write_termination="\r")
    table_name = "fluke-1620a"
    reads_state_back = True
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "update_interval": Option(
            "number", "The sample period set on the panel.", "s", default=2.0, lowest=0.1
        ),
    }
    channel_option_kinds: ClassVar[Mapping[str, Option]] = {
        "sensor": Option(
            "text", "2626-S (standard) or 2626-H (high accuracy).", choices=("S", "H"), default="S"
        ),
    }
    caveats = ("How the 1620A shows a missing sensor is not confirmed by a document.",)

    def validate(self) -> None:
        self.update_interval = self._interval = self.options["update_interval"]
        self._due: dict[str, float] = {}
        self._last: dict[str, list[str]] = {}
        for channel in self.channels:
            self.checked_range(channel, ())
            if channel.input not in (None, "1", "2"):
                raise SetupError("The sensor's number must be 1 or 2.", channel.name, "input")

    def configure(self) -> None:
        self.send("FORM:TDST:STAT 1", "FORM:TDST:STAT?")
        lines = (self.wire.read_line().strip() for _ in range(3))
        if next((line for line in lines if not line.startswith("FORM")), None) != "1":
            raise Refused("The instrument did not accept the long form of readings.")
        self.set_up["format"] = "long"
        # The measurement on hand is flagged as new however long ago the instrument stopped.
        sensors = sorted({channel.input or "1" for channel in self.channels})
        self._last = {sensor: self._fetch(sensor)[2:] for sensor in sensors}

    def find_changes(self) -> dict[str, str]:
        """The unit comes with every reading, so only the form that carries it is relied on."""
        return {} if self.flag(self._ask_past_echo("FORM:TDST:STAT?")) else {"reply form": "short"}

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        sensors = sorted({channel.input or "1" for channel in channels})
        replies = {sensor: self._new_measurement(sensor) for sensor in sensors}
        readings = tuple(self._reading(c, replies[c.input or "1"]) for c in channels)
        return Exchange(readings, "\n".join(",".join(fields) for fields in replies.values()))

    def _new_measurement(self, sensor: str) -> list[str]:
        if (wait := self._due.get(sensor, 0.0) - self.clock.now()) > 0:
            self.clock.sleep(wait)
        give_up = self.clock.now() + _FROZEN_AFTER * max(self._interval, 2.0)
        while True:
            fields = self._fetch(sensor)
            # The time stamp tells a second copy of a reply, whose flag still says "new".
            is_new = fields[0] == "1" and fields[2:] != self._last.get(sensor)
            if is_new or self._is_missing(fields):
                self._last[sensor] = fields[2:]
                self._due[sensor] = self.clock.now() + 0.95 * self._interval
                return fields
            if self.clock.now() >= give_up:
                raise Frozen(
                    f"Sensor {sensor} gives no new measurement. "
                    "Check that `update_interval` is the sample period set on the panel."
                )
            self.clock.sleep(self._interval / 4)

    def _ask_past_echo(self, query: str) -> str:
        return self.wire.query_lines(query, lambda line: line != query, most=2)[-1].strip()

    def _fetch(self, sensor: str) -> list[str]:
        reply = self._ask_past_echo(f"FETC? {sensor}")
        fields = [field.strip() for field in reply.split(",")]
        if not (
            len(fields) == _FIELDS
            and fields[0] in ("0", "1")
            and fields[1] == sensor
            and fields[3] in ("C", "F")
            and fields[5] == "%"
            and all(field.isdecimal() for field in fields[6:])
        ):
            raise self.wire.unexpected(reply)
        return fields

    def _is_missing(self, fields: list[str]) -> bool:
        """No room is at exactly 0 %RH; dashes are what the display shows."""
        return not fields[4].strip("-.0") or not fields[2].strip("-.")

    def _reading(self, channel: Channel, fields: list[str]) -> Reading:
        if self._is_missing(fields):
            return Reading(None, Status.OPEN)
        temperature, humidity = self.number(fields[2]), self.number(fields[4])
        step = last_digit(fields[2])
        if fields[3] == "F":
            temperature, step = (temperature - 32) / 1.8, step / 1.8
        if not (_RATED_C[0] <= temperature <= _RATED_C[1] and 0 <= humidity <= 110):
            return Reading(None, Status.OPEN)
        context = {"high_accuracy": float(self.channel_options[channel.name]["sensor"] == "H")}
        if channel.quantity == "temperature":
            return Reading(temperature, Status.OK, None, step, context)
        return Reading(humidity, Status.OK, None, last_digit(fields[4]), context)
