"""Chroma 61500 and 61600 AC sources, after the remote operation chapters of their manuals."""

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from benchmu_drivers.dialects.ac_source import AcSource, FixedSetting
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Identity
from benchmu_drivers.replies import parse_identity

_RESET_S = {"61500": 7.0, "61600": 3.0}
_TOP_OF_LOW_RANGE = 150.0
_PHASES = {"SINGLE": 1, "THREE": 3}
_SINGLE_PHASE_MODEL = re.compile(r"61[56]0[1-5]")
_ERROR_BITS = {4: "query error", 8: "device error", 16: "execution error", 32: "command error"}


class Chroma61500(AcSource):
    name = "chroma-61500"
    description = "Chroma 61500 and 61600 series AC sources"
    models = ("61500", "61600")
    links = ("GPIB", "RS-232", "TCP 2101")
    confirmation = Confirmation.PARTLY
    link_defaults = LinkSettings(baud_rate=19200)
    caveats = (
        Unconfirmed(
            "The Chroma source's reply to the output query and its voltage ranges are unconfirmed."
        ),
    )
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "phases": Option(
            "integer", "How the output of a three-phase model is wired.", choices=(1, 3), default=1
        ),
    }

    highest_voltage = 300.0
    output_header = ":OUTP"
    set_point_headers: ClassVar[Mapping[str, str]] = {
        "voltage": ":SOUR:VOLT:AC",
        "frequency": ":SOUR:FREQ",
        "current_limit": ":SOUR:CURR:LIM",
    }
    meter_queries: ClassVar[Mapping[str, str]] = {
        "ac_voltage": ":FETC:VOLT:ACDC?",
        "ac_current": ":FETC:CURR:AC?",
        "power": ":FETC:POW:AC?",
        "frequency": ":FETC:FREQ?",
    }

    def identify(self, reply: str) -> Identity:
        """The manuals show maker and model in one field; some units give them one each."""
        fields = parse_identity(re.sub(r"^([^,]*) (\d{5}),", r"\1,\2,", reply))
        return Identity(fields.maker, fields.model, fields.serial, fields.firmware, reply)

    def model_of(self, identity: Identity) -> str | None:
        series = re.fullmatch(r"(61[56])\d\d", identity.model)
        return f"{series[1]}00" if series and "CHROMA" in identity.maker.upper() else None

    def take_control(self) -> None:
        if self.address.kind != "visa":  # on GPIB the bus does it
            self.send("SYST:REM")

    def reset(self) -> None:
        self.send("*RST")
        self.clock.sleep(_RESET_S[self.model])

    def check_wiring(self) -> None:
        """The phases are joined by a bar for single-phase use, so software must not switch them."""
        found: int | None = 1
        if not (self.identity and _SINGLE_PHASE_MODEL.fullmatch(self.identity.model)):
            reply = self.ask_optional("INST:PHAS?", "number of phases", _PHASES.__contains__)
            found = _PHASES.get(reply or "")
        if found not in (None, wanted := self.options["phases"]):
            raise Refused(
                f"The source is set for {found}-phase output, and the bench file for "
                f"{wanted}-phase output. Check its wiring. Then change it at its panel, or write "
                f"phases = {found} in the bench file."
            )
        if wanted == 3:
            self.add_caveat("The source's voltmeter is watched on one of its three phases only.")

    def fixed_settings(self, ceiling: float) -> Sequence[FixedSetting]:
        steady = [FixedSetting("mode", ":OUTP:MODE", "FIXED")] if self.model == "61500" else []
        alike = [
            FixedSetting("coupling_of_phases", ":INST:COUP", "ALL", wrong=("NONE",)),
            FixedSetting("editing_of_phases", ":INST:EDIT", "ALL", wrong=("EACH",)),
        ]
        return [
            *(alike if self.options["phases"] == 3 else ()),
            *steady,
            FixedSetting("output_coupling", ":OUTP:COUP", "AC", wrong=("DC", "ACDC")),
            FixedSetting("output_relay", ":OUTP:REL", True, wrong=(False,)),
            FixedSetting("range", ":VOLT:RANG", "HIGH" if ceiling > _TOP_OF_LOW_RANGE else "LOW"),
            FixedSetting("dc_voltage", ":SOUR:VOLT:DC", 0.0),
            FixedSetting("voltage_limit", ":SOUR:VOLT:LIM:AC", ceiling),
        ]

    def errors(self) -> list[str]:
        """From the event register, since the wording of the error queue is not confirmed."""
        events = int(self.ask_number("*ESR?"))
        return [name for bit, name in _ERROR_BITS.items() if events & bit]

    def release(self) -> None:
        if self.address.kind != "visa":
            self.send("SYST:LOC")
