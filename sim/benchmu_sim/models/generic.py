"""A meter of no particular make, whose queries the scenario defines."""

import re
from collections.abc import Callable
from typing import Any, ClassVar

from pydantic import Field, field_validator

from benchmu_sim.errors import ScenarioError
from benchmu_sim.scpi import ScpiInstrument
from benchmu_sim.scpi_syntax import header_pattern
from benchmu_sim.sensors import Updates
from benchmu_sim.settings import Imperfections, InstrumentSettings

_HEADER = re.compile(r"(?:[\w*:]|\[[\w:]+\])+\??", re.ASCII)
_USUAL_QUERIES = {
    "MEASure:VOLTage[:DC]?": "dc_voltage",
    "MEASure:VOLTage:AC?": "ac_voltage",
    "MEASure:CURRent[:DC]?": "dc_current",
    "MEASure:CURRent:AC?": "ac_current",
    "MEASure:RESistance?": "resistance",
    "MEASure:POWer?": "power",
    "MEASure:FREQuency?": "frequency",
    "MEASure:THD?": "voltage_thd",
    "MEASure:TEMPerature?": "temperature",
    "MEASure:HUMidity?": "humidity",
}


class ReplyField(Imperfections):
    quantity: str
    input: str | None = None
    scale: float = 1.0


class GenericSettings(InstrumentSettings):
    queries: dict[str, tuple[ReplyField, ...]] = Field(default_factory=dict)
    replies: dict[str, str] = Field(default_factory=dict)
    commands: tuple[str, ...] = ()
    separator: str = ","
    terminator: str = "\n"
    overload: str = "+9.90000000E+37"

    @field_validator("queries", mode="before")
    @classmethod
    def _as_fields(cls, queries: Any) -> Any:
        """A query gives one field or a list of them, each a table or just a quantity's name."""
        if not isinstance(queries, dict):
            return queries
        return {
            query: [
                {"quantity": field} if isinstance(field, str) else field
                for field in (fields if isinstance(fields, list | tuple) else [fields])
            ]
            for query, fields in queries.items()
        }

    def check_wiring(self, places: set[str], truth: Callable[[str, str | None], float]) -> None:
        super().check_wiring(places, truth)
        for spelling in (*self.queries, *self.replies, *self.commands):
            if not _HEADER.fullmatch(spelling.strip().partition(" ")[0]):
                raise ScenarioError(f"{spelling!r} is not a header such as MEASure:VOLTage[:DC]?")
        for fields in self.queries.values():
            for field in fields:
                truth(field.quantity, field.input or self.inputs.get(field.quantity))


def _matches(spelling: str, header: str, arguments: tuple[str, ...]) -> bool:
    """A spelling with arguments matches only those; one without matches any."""
    expected, _, wanted = spelling.strip().partition(" ")
    if wanted and wanted.replace(" ", "").upper() != ",".join(arguments).replace(" ", "").upper():
        return False
    return bool(
        header_pattern(expected.upper() if expected.islower() else expected).fullmatch(header)
    )


class GenericMeter(ScpiInstrument):
    """Perfect and instant, unless the scenario says otherwise."""

    model = "scpi"
    Settings: ClassVar[type[InstrumentSettings]] = GenericSettings
    command_ends = b"\r\n"
    settings: GenericSettings

    def power_on(self) -> None:
        super().power_on()
        self.terminator = self.settings.terminator
        self._queries = self.settings.queries or {
            query: (ReplyField(quantity=quantity),) for query, quantity in _USUAL_QUERIES.items()
        }
        interval = self.settings.update_interval
        self._updates = Updates(interval, self.now()) if interval else None
        self._last_set: dict[str, str] = {}

    def identity(self) -> str:
        return f"BENCHMU,METER,{self.serial_number},1.0-SIM"

    def execute(self, header: str, arguments: tuple[str, ...]) -> str | None:
        for spelling, fields in self._queries.items():
            if _matches(spelling, header, arguments):
                self.begin_reading()
                return self.settings.separator.join(map(self._read, fields))
        for spelling, reply in self.settings.replies.items():
            if _matches(spelling, header, arguments):
                return reply
        for spelling in self.settings.commands:
            name = spelling.partition(" ")[0]
            if _matches(spelling, header, arguments):
                self._last_set[name] = ",".join(arguments)
                return None
            if _matches(name + "?", header, arguments):
                return self._last_set.get(name) or "0"
        return super().execute(header, arguments)

    def _read(self, field: ReplyField) -> str:
        quantity = field.quantity
        input = field.input or self.settings.inputs.get(quantity)
        if any(self.faults.active(kind, quantity, input) for kind in ("overload", "open")):
            return self.settings.overload
        update, span = None, (self.now(), self.now())
        if self._updates:
            update = self.latest_update(self._updates)
            span = self._updates.span(update)
        if self.settings.queries:
            true: float | None = self.physics.mean(quantity, input, *span)
        else:
            true = self.true_value(quantity, span=span)
        if true is None or self.faults.active("no-value", quantity, input):
            return "+9.91000000E+37"
        value = self.indicate(quantity, true, input=input, update=update, overrides=field)
        return f"{value * field.scale:+.8E}"
