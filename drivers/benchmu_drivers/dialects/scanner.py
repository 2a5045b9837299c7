"""Recorders that scan a SCPI channel list through one meter."""

import re
from collections.abc import Iterable, Mapping, Sequence

from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.dialects.scpi_words import same_word
from benchmu_drivers.dialects.thermocouples import Recorder
from benchmu_drivers.errors import Frozen
from benchmu_drivers.readings import Channel, Exchange, Status

# Generous for one power-line cycle with auto-zero, the open check and a slow relay.
_LONGEST_PER_INPUT_S = 0.25
_RESOLUTION = 0.001
_SWITCH_WORDS = {"0": "off", "1": "on"}
_SWITCHES = re.compile("(?:(?:[01]|ON|OFF)(?:[,;]|$))+")


class Scanner(Recorder, ScpiDriver):
    input_example = "101"
    _last_stamp: Sequence[str] = ()

    @property
    def scan_list(self) -> str:
        return channel_list(self.inputs)

    @property
    def scan_time(self) -> float:
        return _LONGEST_PER_INPUT_S * len(self.inputs)

    def others_than(self, reply: str, *words: str) -> dict[str, str]:
        """`reply` should have for each input one of `words`, or else that input's type."""
        found = [answer.strip() for answer in re.split("[,;]", reply)]
        if len(found) != len(self.inputs):
            raise self.wire.unexpected(reply)
        return {
            own.input: _SWITCH_WORDS.get(answer, answer)
            for own, answer in zip(self.inputs.values(), found, strict=True)
            if not any(same_word(answer, word) for word in words or (own.type,))
        }

    def keep_switch(self, setting: str, header: str, on: bool = False) -> None:
        """Rely on a switch of every input, if the instrument turns out to know it."""
        query, words = f"{header}? {self.scan_list}", ("1", "ON") if on else ("0", "OFF")

        def is_kept(reply: str) -> bool:
            return not self.others_than(reply, *words)

        reply = self.ask_optional(query, setting, _SWITCHES.fullmatch)
        if reply is None:
            return
        if not is_kept(reply):
            self.send(f"{header} {words[1]},{self.scan_list}")
            self.require({setting: self.others_than(self.ask(query), *words)})
        self.rely_on(setting, query, is_kept)

    def scanned(self, reply: str, width: int, unit: str = "") -> dict[str, float | Status]:
        """Each input has `width` fields: its value, the time, and its number.

        An open thermocouple reads as an overload.
        """
        fields = [field.strip() for field in reply.split(",")]
        if fields[width - 1 :: width] != list(self.inputs) or len(fields) % width:
            raise self.wire.unexpected(reply)
        values: dict[str, float | Status] = {}
        for name, field in zip(self.inputs, fields[::width], strict=True):
            value = self.value(field.removesuffix(unit))
            if not (field.endswith(unit) or isinstance(value, Status)):
                raise self.wire.unexpected(field)
            values[name] = Status.OPEN if value is Status.OVERLOAD else value
        stamp = fields[1 : width - 1]
        if stamp == self._last_stamp:
            raise Frozen("The recorder has sent its previous scan again.")
        self._last_stamp = stamp
        return values

    def exchange(
        self, channels: Sequence[Channel], values: Mapping[str, float | Status], raw: str
    ) -> Exchange:
        asked = (self.thermocouples[channel.name] for channel in channels)
        return Exchange(tuple(own.reading(values[own.input], _RESOLUTION) for own in asked), raw)


def channel_list(inputs: Iterable[str]) -> str:
    """Ascending inputs as `(@101:103,105)`."""
    runs: list[list[int]] = []
    for number in map(int, inputs):
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return f"(@{','.join(':'.join(map(str, run)) for run in runs)})"
