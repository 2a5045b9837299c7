"""Yokogawa WT310, WT332 and WT333 with their E and high-current versions (IM WT310E-17EN)."""

from collections.abc import Mapping
from typing import ClassVar

from benchmu_drivers.dialects.power_analyser import Update
from benchmu_drivers.dialects.yokogawa_numeric import (
    SWITCHES,
    VALUES,
    StatusAnalyser,
    update_interval,
)
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation


class YokogawaWT310(StatusAnalyser):
    name = "yokogawa-wt310"
    description = "Yokogawa power meter, one to three elements"
    confirmation = Confirmation.CONFIRMED
    models = ("WT310", "WT310HC", "WT332", "WT333", "WT310E", "WT310EH", "WT332E", "WT333E")
    elements_of: ClassVar[Mapping[str, int]] = {"WT332": 3, "WT333": 3, "WT332E": 3, "WT333E": 3}
    links = ("VXI-11", "USB", "GPIB", "RS-232")
    has_floor_in_dc = False
    table_name = "yokogawa-wt310"
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "update_interval": update_interval((0.1, 0.25, 0.5, 1, 2, 5, 10, 20)),
    }

    def greet(self) -> None:
        self.wire.link.clear()  # ends a wait for an update that an earlier link left behind

    def set_instrument_up(self) -> None:
        self.send(":SYST:COMM:COMM WT300", ":COMM:REM ON")
        super().set_instrument_up()

    def set_inputs(self) -> None:
        self.establish(":INP:MODE", "DC" if self.is_dc else "RMS", "measuring mode")
        for header, setting in SWITCHES.items():
            self.establish(header, False, setting)
        self.establish(":INP:FILT:FREQ", False, "frequency filter")
        if self.model in self.elements_of:
            self.keep_as_found("wiring", ":INP:WIR?")

    def release(self) -> None:
        self.wire.write(":COMM:REM OFF")

    def next_update(self) -> Update:
        """One round trip. The update event is cleared after the values are read, so that an
        update in between is missed rather than read twice."""
        queries = [":COMM:WAIT 1;:STAT:COND?", VALUES, ":STAT:EESR?", ":STAT:COND?"]
        (before, values, events, after), raw = self.ask_together(queries, 2 * self.interval)
        if not self.register(events) & 1:
            raise self.wire.unexpected(raw)
        condition = self.register(before) | self.register(after)
        return self.watched(self.elements_from(values, condition)), raw
