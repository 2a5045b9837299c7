"""Keithley DMM6500, in its SCPI language."""

from collections.abc import Mapping
from typing import ClassVar

from benchmu_drivers.dialects.multimeter import Multimeter
from benchmu_drivers.dialects.multimeter_channels import ChannelSetup, ac_filter, integration
from benchmu_drivers.dialects.scpi_words import same_word
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused
from benchmu_drivers.links.wire import shown


class KeithleyDmm6500(Multimeter):
    name = "keithley-dmm6500"
    description = "Keithley 6½-digit touchscreen multimeter"
    confirmation = Confirmation.CONFIRMED
    models = ("DMM6500",)
    links = ("TCP 5025", "USB", "GPIB", "RS-232")
    table_name = "multimeters"
    channel_option_kinds: ClassVar[Mapping[str, Option]] = {
        "nplc": integration(lowest=0.0005, highest=12),
        "ac_filter": ac_filter((3, 30, 300), default=3.0),
    }
    needs_remote = False
    write_pause = 0.05

    def configure(self) -> None:
        language = self.ask("*LANG?")
        if not same_word(language, "SCPI"):
            raise Refused(
                f"The meter's command set is {shown(language)}. "
                "Choose SCPI under MENU, System, Settings, and restart it."
            )
        super().configure()

    def rely_on_plain_readings(self, function: str) -> None:
        self.keep_off("null (REL)", f":{function}:REL:STAT")
        if function != "FREQ":
            self.keep_off("maths function", f":CALC:{function}:MATH:STAT")
            self.keep_off("averaging filter", f":{function}:AVER:STAT")
        if function.startswith("VOLT"):
            self.try_establish(f":{function}:UNIT", "VOLT", "unit", wrong=("DB", "DBM"))

    def set_autozero(self, wanted: ChannelSetup) -> None:
        self.try_establish(f":{wanted.function}:AZER", True, "autozero")

    def choose_function(self, wanted: ChannelSetup) -> None:
        self.send(f':SENS:FUNC "{wanted.function}"')
        # One open driver selects it by the short name, and another by the long one.
        if wanted.function == "FREQ" and not self.is_function(self.ask("FUNC?"), wanted):
            self.send("*CLS", ':SENS:FUNC "FREQ:VOLT"')

    def set_filter(self, wanted: ChannelSetup) -> None:
        if wanted.ac_filter:
            self.establish(f"{wanted.function}:DET:BAND", wanted.ac_filter, "AC filter")

    def set_count(self, wanted: ChannelSetup) -> None:
        # Choosing a function does not put the count back to 1, as CONF does on other meters.
        if any(other.burst > 1 for other in self.measurements.values()):
            self.establish(":SENS:COUN", wanted.burst)

    def reading_query(self, wanted: ChannelSetup) -> str:
        """READ? gives only the last reading of a count, so a burst comes from the buffer."""
        if wanted.burst == 1:
            return ":READ?"
        return f":TRAC:CLE;:TRAC:TRIG;:TRAC:DATA? 1,{wanted.burst}"
