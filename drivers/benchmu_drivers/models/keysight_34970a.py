"""Keysight 34970A, 34972A, DAQ970A and DAQ973A, after the 34970A/34972A Command Reference."""

import re
from collections.abc import Sequence

from benchmu_drivers.dialects.scanner import Scanner, channel_list
from benchmu_drivers.dialects.thermocouples import Wrong
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Channel, Exchange

_FIELDS_PER_INPUT = 8  # value, three of the date, three of the time, input
_CHECKS = (
    ("thermocouple type", ":TEMP:TRAN:TC:TYPE", ()),
    ("reference junction", ":TEMP:TRAN:TC:RJUN:TYPE", ("INTernal",)),
    ("open-thermocouple check", ":TEMP:TRAN:TC:CHEC", ("1", "ON")),
    ("scaling", ":CALC:SCAL:STAT", ("0", "OFF")),
    ("unit", ":UNIT:TEMP", ("C",)),
)


class Keysight34970A(Scanner):
    name = "keysight-34970a"
    description = "Keysight 34970A, 34972A, DAQ970A and DAQ973A data acquisition units"
    models = ("34970A", "34972A", "DAQ970A", "DAQ973A")
    links = ("TCP 5025", "VXI-11", "USB", "GPIB", "RS-232")
    confirmation = Confirmation.PARTLY  # all but the serial defaults and the return to local
    link_defaults = LinkSettings(baud_rate=57600, flow_control="xon-xoff")
    default_timeout = 5.0
    table_name = "keysight_34970a"

    def input_name(self, text: str) -> str | None:
        return text if re.fullmatch(r"[1-3](0[1-9]|[1-3][0-9]|40)", text) else None

    def greet(self) -> None:
        self.wire.link.clear()

    def configure_inputs(self) -> None:
        inputs = self.scan_list
        if self._is_rs232():
            self.send("SYST:REM")
        self.send("ABOR", "*RST", "*CLS")
        # CONFigure resets an input's other settings and the reply format, so it comes first.
        for kind, members in self.by_type().items():
            self.send(f"CONF:TEMP TC,{kind},{channel_list(members)}")
        self.check_errors(f"setting up inputs {inputs} (is a multiplexer fitted for each?)")
        self.send(
            f"TEMP:TRAN:TC:RJUN:TYPE INT,{inputs}",
            f"TEMP:TRAN:TC:CHEC ON,{inputs}",
            f"UNIT:TEMP C,{inputs}",
            f"CALC:SCAL:STAT OFF,{inputs}",
            f"ROUT:SCAN {inputs}",
        )
        self.establish("FORM:READ:CHAN", True)
        self.establish("FORM:READ:UNIT", True)
        self.establish("FORM:READ:TIME", True)
        self.establish("FORM:READ:TIME:TYPE", "ABSolute")
        self.check_errors("setting up the scan")
        self.can_join("*OPC?")
        self.require(self.wrong_settings())
        self.set_up = self.confirmed_set_up()
        if self.model.startswith("DAQ"):
            assumed = f"The {self.model} is assumed to take the commands of the 34972A."
            self.add_caveat(Unconfirmed(assumed))

    def wrong_settings(self) -> Wrong:
        return self._ask_with_settings([])[1]

    def scan(self, channels: Sequence[Channel]) -> Exchange:
        (reply,), wrong = self._ask_with_settings(["READ?"], self.scan_time)
        self.require(wrong)
        return self.exchange(channels, self.scanned(reply, _FIELDS_PER_INPUT, unit="C"), reply)

    def release(self) -> None:
        if self._is_rs232() or self.model != "34970A":
            self.send("SYST:LOC")

    def _is_rs232(self) -> bool:
        return self.model == "34970A" and self.address.kind != "visa"

    def _ask_with_settings(self, queries: list[str], takes: float = 0.0) -> tuple[list[str], Wrong]:
        checks = [f"{header}? {self.scan_list}" for _, header, _ in _CHECKS]
        answers, _ = self.ask_together([*queries, *checks, "*OPC?"], takes)
        states = zip(_CHECKS, answers[len(queries) : -1], strict=True)
        wrong = {setting: self.others_than(reply, *words) for (setting, _, words), reply in states}
        return answers[: len(queries)], wrong
