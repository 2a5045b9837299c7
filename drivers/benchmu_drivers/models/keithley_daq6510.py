"""Keithley DAQ6510, with the SCPI commands of Keithley's thermocouple scanning examples."""

import re
from collections.abc import Sequence

from benchmu_drivers.dialects.scanner import Scanner, channel_list
from benchmu_drivers.dialects.thermocouples import Wrong
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Channel, Exchange

_BUFFER = '"defbuffer1"'
_ELEMENTS = ("READ", "SEC", "FRAC", "CHAN")
_CARD_OF_THE_TABLE = "7700"
_CARD = re.compile(r'"?(?:\d{4},.*|EMPTY SLOT.*)')
_WORDS = re.compile(r'[\w",; ]+', re.A)
_CHECKS = (
    ("thermocouple type", "TC:TYPE", ()),
    ("reference junction", "TC:RJUN:RSEL", ("INTernal",)),
    ("open-thermocouple check", "ODET", ("1", "ON")),
    ("unit", "UNIT", ("CELSius",)),
)


class Daq6510(Scanner):
    name = "keithley-daq6510"
    description = "Keithley DAQ6510 data acquisition system"
    models = ("DAQ6510",)
    links = ("TCP 5025", "VXI-11", "USB")
    confirmation = Confirmation.PARTLY
    default_timeout = 5.0
    table_name = "keithley_daq6510"
    caveats = (
        Unconfirmed(
            "The DAQ6510's replies to queries of its settings, and its value for an open "
            "thermocouple, are unconfirmed.",
            rest="The DAQ6510's value for an open thermocouple is unconfirmed.",
        ),
    )

    def input_name(self, text: str) -> str | None:
        return text if re.fullmatch(r"[12](0[1-9]|[1-3][0-9]|40)", text) else None

    def configure_inputs(self) -> None:
        if not self.reads_back("*LANG?", "SCPI"):
            raise Refused(
                "The DAQ6510 is not using its SCPI command set. Choose it under Menu, System, "
                "Settings, Command Set, and restart the instrument."
            )
        inputs = self.scan_list
        self.send(":ABOR", "*RST", "*CLS")
        if not self.reads_back(":ROUT:TERM?", "REAR"):
            raise Refused("Set the TERMINALS switch on the DAQ6510's front panel to REAR.")
        self.rely_on("terminals", ":ROUT:TERM?", "REAR")
        self.send(f":FUNC 'TEMP',{inputs}")
        self.check_errors(f"setting up inputs {inputs} (is a multiplexer fitted for each?)")
        self.send(f":SENS:TEMP:TRAN TC,{inputs}")
        for kind, members in self.by_type().items():
            self.send(f":SENS:TEMP:TC:TYPE {kind},{channel_list(members)}")
        self.send(
            f":SENS:TEMP:TC:RJUN:RSEL INT,{inputs}",
            f":SENS:TEMP:ODET ON,{inputs}",
            f":SENS:TEMP:UNIT CELS,{inputs}",
            f":ROUT:SCAN:CRE {inputs}",
            ":ROUT:SCAN:COUN:SCAN 1",
        )
        self.check_errors("setting up the scan")
        self._checks = [
            (setting, query, words)
            for setting, key, words in _CHECKS
            if self.ask_optional(query := f":SENS:TEMP:{key}? {inputs}", setting, _WORDS.fullmatch)
        ]
        self.require(self.wrong_settings())
        self.keep_switch("null (REL)", ":SENS:TEMP:REL:STAT")
        self.keep_switch("maths function", ":CALC:TEMP:MATH:STAT")
        self.keep_switch("averaging filter", ":SENS:TEMP:AVER:STAT")
        # Without it, the temperature of the reference junction is not measured again.
        self.keep_switch("autozero", ":SENS:TEMP:AZER", on=True)
        self.set_up = self.confirmed_set_up() | self._cards()
        self.can_join("*OPC?")

    def scan(self, channels: Sequence[Channel]) -> Exchange:
        # One message clears, scans and fetches, so that the last scan cannot be read again.
        fetch = f":TRAC:DATA? 1,{len(self.inputs)},{_BUFFER},{','.join(_ELEMENTS)}"
        scan = f":TRAC:CLE {_BUFFER};:INIT;*WAI;{fetch}"
        (reply, _), _ = self.ask_together([scan, "*OPC?"], self.scan_time)
        values = self.scanned(reply, len(_ELEMENTS))
        self.require(self.wrong_settings())
        return self.exchange(channels, values, reply)

    def release(self) -> None:
        self.send("logout")

    def _cards(self) -> dict[str, str]:
        cards = {}
        for slot in sorted({name[0] for name in self.inputs}):
            query = f":SYST:CARD{slot}:IDN?"
            reply = self.ask_optional(query, f"card in slot {slot}", _CARD.fullmatch)
            if reply is None:
                continue
            if "PSEUDO" in reply or "EMPTY" in reply:
                raise Refused(f"Slot {slot} is empty or has a pseudocard. Fit a multiplexer card.")
            card = cards[f"card_{slot}"] = reply.strip('"')[:4]
            if card != _CARD_OF_THE_TABLE:
                self.add_caveat(
                    f"Slot {slot} has a {card} card, but the driver's accuracy is that of the "
                    f"{_CARD_OF_THE_TABLE}. Give its channels an `accuracy` in the bench file."
                )
        return cards

    def wrong_settings(self) -> Wrong:
        # One at a time: it is not confirmed whether the separator is a comma or a semicolon.
        return {
            setting: self.others_than(self.ask(query), *words)
            for setting, query, words in self._checks
        }
