"""Keithley 2000."""

from collections.abc import Mapping
from typing import ClassVar

from benchmu_drivers.dialects.multimeter import Multimeter
from benchmu_drivers.dialects.multimeter_channels import ChannelSetup, integration
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.links.wire import shown
from benchmu_drivers.replies import parse_flag


class Keithley2000(Multimeter):
    name = "keithley-2000"
    description = "Keithley 6½-digit multimeter"
    confirmation = Confirmation.CONFIRMED
    models = ("2000",)
    links = ("RS-232", "GPIB")
    table_name = "multimeters"
    link_defaults = LinkSettings(write_termination="\r", baud_rate=4800)
    channel_option_kinds: ClassVar[Mapping[str, Option]] = {
        "nplc": integration(lowest=0.01, highest=10)
    }
    after_reset = (":FORM:ELEM READ", ":INIT:CONT OFF")

    def greet(self) -> None:
        super().greet()
        if self.is_serial:
            self.wire.send(b"\x03\r")  # device clear; the meter's "DCL" is passed over

    def ask_terminals(self) -> str | None:
        reply = self.ask_optional(
            ":SYST:FRSW?", "front/rear switch", lambda text: parse_flag(text) is not None
        )
        return reply and ("FRON" if self.flag(reply) else "REAR")

    def rely_on_plain_readings(self, function: str) -> None:
        self.keep_off("null (REL)", f":{function}:REF:STAT")
        self.keep_off("maths function", ":CALC:STAT")
        self.keep_off("reading hold", ":HOLD:STAT")
        if function.startswith("VOLT"):
            self.try_establish(f":UNIT:{function}", "V", "unit", wrong=("DB", "DBM"))

    def set_autozero(self, wanted: ChannelSetup) -> None:
        self.try_establish(":SYST:AZER:STAT", True, "autozero")

    def switch_averaging_off(self, wanted: ChannelSetup) -> None:
        if wanted.function != "FREQ":
            self.keep_off("averaging filter", f":{wanted.function}:AVER:STAT")

    def exchange(self, queries: list[str], takes: float) -> tuple[list[str], str]:
        """When it runs freely, the meter gives an old number and says so only in its queue."""
        answers, raw = self.ask_together([*queries[:-1], ":SYST:ERR?", queries[-1]], takes)
        error = answers.pop(-2)
        if self.number(error.partition(",")[0]) != 0:
            raise Refused(f"While measuring, the instrument reported {shown(error)}.")
        return answers, raw
