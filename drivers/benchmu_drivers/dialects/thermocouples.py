"""What thermocouple recorders share: the wire on each input, and its place in the accuracy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from benchmu_drivers.accuracy import Table
from benchmu_drivers.accuracy_tables import load_table
from benchmu_drivers.base import Driver
from benchmu_drivers.driver_keys import Option, listed
from benchmu_drivers.errors import Refused, SetupError
from benchmu_drivers.readings import Channel, Exchange, Reading, Setting, Status

# How a reading's context and the accuracy tables name a type. Sessions store these numbers.
TYPE_CODES = {"E": 1.0, "J": 2.0, "K": 3.0, "N": 4.0, "T": 5.0}
# By setting in plain words: the inputs on which it is not as asked, and what it is there.
Wrong = dict[str, dict[str, str]]
_USUAL_TYPE = "K"
_USUAL_CLASS = 2
_WIRE_OPTIONS: Mapping[str, Option] = {
    "thermocouple": Option("text", "The wire's type; K if left out.", choices=tuple(TYPE_CODES)),
    "tolerance_class": Option(
        "integer", "The wire's class in IEC 60584; 2 if left out.", choices=(1, 2, 3)
    ),
}


@dataclass(frozen=True)
class Thermocouple:
    input: str
    type: str
    context: Mapping[str, float]

    def reading(
        self, value: float | Status, resolution: float | None, span: float | None = None
    ) -> Reading:
        if isinstance(value, Status):
            return Reading(None, value, span)
        return Reading(value, Status.OK, span, resolution, self.context)


class Recorder(Driver):
    """Every input has the recorder's internal junction and the open-thermocouple check on.

    Both, and the type, are read back with every scan: any of them wrong gives plausible numbers.
    """

    quantities = ("temperature",)
    reads_state_back = True
    option_kinds = _WIRE_OPTIONS
    channel_option_kinds = _WIRE_OPTIONS
    input_example: ClassVar[str]
    ranges: ClassVar[tuple[float, ...]] = ()

    def input_name(self, text: str) -> str | None:
        """The input as the recorder's commands write it, or None if it has no such input."""
        raise NotImplementedError

    def configure_inputs(self) -> None:
        raise NotImplementedError

    def scan(self, channels: Sequence[Channel]) -> Exchange:
        raise NotImplementedError

    def wrong_settings(self) -> Wrong:
        raise NotImplementedError

    def find_changes(self) -> dict[str, str]:
        wrong = self.wrong_settings() if self.inputs else {}
        changes = {setting: _in_words(found) for setting, found in wrong.items() if found}
        return super().find_changes() | changes

    def configure(self) -> None:
        if self.inputs:  # a recorder that no channel uses is left alone
            self.configure_inputs()

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        return self.scan(channels) if self.inputs else Exchange((), "")

    def validate(self) -> None:
        self.thermocouples = {
            channel.name: self._thermocouple(channel) for channel in self.channels
        }
        self.inputs: dict[str, Thermocouple] = {}
        first_users: dict[str, Channel] = {}
        for channel in sorted(self.channels, key=lambda c: self.thermocouples[c.name].input):
            own = self.thermocouples[channel.name]
            other = first_users.setdefault(own.input, channel)
            if self.inputs.setdefault(own.input, own) != own or other.range != channel.range:
                raise SetupError(
                    f"Input {own.input} is also {other.name!r}, with another wire or range.",
                    channel.name,
                    "input",
                )
        self.caveats += self.wire_assumptions

    @property
    def wire_assumptions(self) -> tuple[str, ...]:
        """These also apply for a log that the recorder wrote by itself."""
        usual = {
            "thermocouple": f"thermocouple type, type {_USUAL_TYPE} was taken",
            "tolerance_class": f"tolerance class, the wire was taken to be of class {_USUAL_CLASS}",
        }
        return tuple(
            f"Where the bench file states no {words}."
            for key, words in usual.items()
            if any(self._stated(channel, key) is None for channel in self.channels)
        )

    def accuracy_table(self) -> Table | None:
        """The recorder's limits, as far as the wires' classes reach, and their tolerances."""
        table = dict(self.table_of(self.model))
        contexts = [own.context for own in self.inputs.values()]
        table["additions"] = [
            row
            for row in load_table("thermocouple_wire", self.model)["additions"]
            if any(_describes(row, context) for context in contexts)
        ]
        table["limits"] = [
            limit | {"when": shared}
            for limit in table["limits"]
            for wire in table["additions"]
            if (shared := _overlap(limit.get("when", {}), wire["when"]))
        ]
        # For a reading that does not say which wire it came from, as one from a log file.
        if contexts and all(context == contexts[0] for context in contexts):
            table["assume"] |= {name: {"value": value} for name, value in contexts[0].items()}
        return table

    def context_for(self, channel: Channel) -> Mapping[str, float]:
        return self.thermocouples[channel.name].context

    def by_type(self) -> dict[str, list[str]]:
        inputs: dict[str, list[str]] = {}
        for own in self.inputs.values():
            inputs.setdefault(own.type, []).append(own.input)
        return inputs

    def require(self, wrong: Wrong, solution: str = "") -> None:
        for setting, found in wrong.items():
            if found:
                raise Refused(
                    f"The {setting} is not as asked on {listed(found)}. {solution}".strip()
                )

    def confirmed_set_up(self) -> dict[str, Setting]:
        types = {f"type_{kind}": listed(inputs) for kind, inputs in self.by_type().items()}
        return {**types, "junction": "internal", "open_check": True}

    def _stated(self, channel: Channel, key: str) -> Any:
        return self.channel_options[channel.name][key] or self.options[key]

    def _thermocouple(self, channel: Channel) -> Thermocouple:
        name = self.input_name(str(channel.input or "").strip().upper())
        if name is None:
            problem = "is missing" if channel.input is None else f"{channel.input!r} is not valid"
            raise SetupError(
                f'The input {problem}. Write it like "{self.input_example}".',
                channel.name,
                "input",
            )
        self.checked_range(channel, self.ranges)
        kind = self._stated(channel, "thermocouple") or _USUAL_TYPE
        grade = self._stated(channel, "tolerance_class") or _USUAL_CLASS
        if (kind, grade) == ("J", 3):
            raise SetupError("Type J wire has no class 3.", channel.name, "tolerance_class")
        context = {"thermocouple": TYPE_CODES[kind], "tolerance_class": float(grade)}
        return Thermocouple(name, kind, context)


def _in_words(found: Mapping[str, str]) -> str:
    inputs: dict[str, list[str]] = {}
    for name, value in found.items():
        inputs.setdefault(value, []).append(name)
    return "; ".join(f"{value} on {listed(names)}" for value, names in inputs.items())


def _describes(row: Mapping[str, Any], context: Mapping[str, float]) -> bool:
    return all(row["when"][name][0] == value for name, value in context.items())


def _overlap(one: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any] | None:
    shared = {**one, **other}
    for name in one.keys() & other.keys():
        shared[name] = [max(one[name][0], other[name][0]), min(one[name][1], other[name][1])]
    return shared if all(low <= high for low, high in shared.values()) else None
