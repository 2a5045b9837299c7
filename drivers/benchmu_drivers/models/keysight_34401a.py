"""HP, Agilent and Keysight 34401A."""

from collections.abc import Mapping
from typing import ClassVar

from benchmu_drivers.dialects.multimeter import Multimeter
from benchmu_drivers.dialects.multimeter_channels import ac_filter
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.links.link import LinkSettings


class Keysight34401A(Multimeter):
    name = "keysight-34401a"
    description = "HP, Agilent or Keysight 6½-digit multimeter"
    confirmation = Confirmation.CONFIRMED
    models = ("34401A",)
    links = ("RS-232", "GPIB")
    table_name = "multimeters"
    link_defaults = LinkSettings(stop_bits=2)
    channel_option_kinds: ClassVar[Mapping[str, Option]] = {
        "ac_filter": ac_filter((3, 20, 200), default=20.0)
    }
    joined_queries = 4  # its input buffer holds about 100 characters
    reset_time = 0.4
    after_reset = ("CALC:STAT OFF",)

    def greet(self) -> None:
        super().greet()
        if self.is_serial:
            self.wire.send(b"\x03\n")  # Ctrl-C is device clear on RS-232
