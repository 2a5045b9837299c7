"""Keysight Truevolt 34460A, 34461A, 34465A and 34470A."""

from collections.abc import Mapping
from typing import ClassVar

from benchmu_drivers.accuracy import Table, borrowed
from benchmu_drivers.dialects.multimeter import Multimeter
from benchmu_drivers.dialects.multimeter_channels import ChannelSetup, ac_filter
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation


class Keysight34461A(Multimeter):
    name = "keysight-34461a"
    description = "Keysight Truevolt 6½-digit multimeter"
    confirmation = Confirmation.CONFIRMED
    models = ("34461A", "34460A", "34465A", "34470A")
    links = ("TCP 5025", "VXI-11", "USB", "GPIB")
    table_name = "multimeters"
    channel_option_kinds: ClassVar[Mapping[str, Option]] = {
        "ac_filter": ac_filter((3, 20, 200), default=3.0)
    }
    needs_remote = False

    def table_of(self, model: str) -> Table:
        if model == "34470A":  # its own figures were not found; it is sold as the more accurate
            return {**borrowed(super().table_of("34465A"), model), "model": model}
        return super().table_of(model)

    def least_accurate_model(self) -> str:
        # The 34460A has no 10 A connector.
        return "34461A" if any(map(_on_10_a, self.measurements.values())) else "34460A"

    def rely_on_plain_readings(self, function: str) -> None:
        self.keep_off("null", f"{function}:NULL:STAT")
        self.keep_off("scaling", "CALC:SCAL:STAT")
        if self.model in ("34465A", "34470A"):
            self.keep_off("smoothing filter", "CALC:SMO:STAT")

    def set_autozero(self, wanted: ChannelSetup) -> None:
        if wanted.function != "FRES":  # with four wires it is always on
            self.try_establish(f"{wanted.function}:ZERO:AUTO", True, "autozero")

    def choose_function(self, wanted: ChannelSetup) -> None:
        super().choose_function(wanted)
        if wanted.function.startswith("CURR") and any(map(_on_10_a, self.measurements.values())):
            amperes = 10 if _on_10_a(wanted) else 3
            self.establish(f"{wanted.function}:TERM", amperes, "current connector")

    def set_range(self, wanted: ChannelSetup) -> None:
        if not _on_10_a(wanted):
            super().set_range(wanted)

    def range_query(self, wanted: ChannelSetup) -> str:
        # The range setting belongs to the 3 A connector and does not follow the other.
        return f":{wanted.function}:TERM?" if _on_10_a(wanted) else super().range_query(wanted)


def _on_10_a(wanted: ChannelSetup) -> bool:
    return wanted.function.startswith("CURR") and wanted.range == 10
