"""Fluke 8845A and 8846A."""

import re
from collections.abc import Mapping
from typing import ClassVar

from benchmu_drivers.dialects.multimeter import Multimeter
from benchmu_drivers.dialects.multimeter_channels import ChannelSetup, ac_filter
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import OutOfStep
from benchmu_drivers.readings import Fallback, Identity

_PROMPT = re.compile("[=?!]>")
_SENDS_PROMPTS = (
    "The meter sends a prompt, which this driver cannot use. In its set-up at the panel, choose "
    "its own command set, not that of the Fluke 45, and set the RS-232 port to computer, not "
    "terminal. Or use the scpi driver, and name the prompt in `pass_over`."
)
_FILTER_ON = (
    "The meter's software cannot switch its digital filter off, "
    "so successive DC and resistance readings may be averaged together."
)


class Fluke8846A(Multimeter):
    name = "fluke-8846a"
    description = "Fluke 6½-digit multimeter"
    confirmation = Confirmation.CONFIRMED
    models = ("8845A", "8846A")
    links = ("TCP 3490", "RS-232", "GPIB")
    table_name = "multimeters"
    channel_option_kinds: ClassVar[Mapping[str, Option]] = {
        "ac_filter": ac_filter((3, 20, 200), default=3.0)
    }
    write_pause = 0.05

    def connect(self) -> Identity:
        try:
            return super().connect()
        except OutOfStep as error:
            if not _PROMPT.search(str(error)):
                raise
            raise OutOfStep(f"{error} {_SENDS_PROMPTS}") from None

    def greet(self) -> None:
        super().greet()
        if self.is_serial:
            self.send("SYST:REM")  # before any other traffic

    def choose_function(self, wanted: ChannelSetup) -> None:
        # A program for this meter repeats it after *RST and CONF, so either may end it.
        self.go_remote()
        super().choose_function(wanted)
        self.go_remote()

    def switch_averaging_off(self, wanted: ChannelSetup) -> None:
        if wanted.nplc:
            header = f"SENS:{wanted.function}:FILT:DIG"
            self.send(f"{header} OFF")
            if self.errors():  # the command came with software 2.0
                self.fall_back(Fallback("not set", f"{header} OFF", _FILTER_ON))
            else:
                self.keep_off("digital filter", header)
