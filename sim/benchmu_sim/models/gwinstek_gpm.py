"""The GW Instek GPM-8213 and GPM-8310."""

from collections.abc import Mapping
from typing import Any, ClassVar

from benchmu_sim.models.analyser import CURRENT, VOLTAGE
from benchmu_sim.models.numeric_analyser import INPUTS, NumericAnalyser
from benchmu_sim.models.yokogawa_wt import StatusAnalyser
from benchmu_sim.scpi import KeptSetting, command
from benchmu_sim.scpi_syntax import Command, ScpiError, Word, one_of, parse_switch

_REPORTED_NAMES = {"U": "Urms", "I": "Irms", "FU": "fU", "FI": "fI", "LAMBda": "PF"}


class Gpm8213(NumericAnalyser):
    """No way to read its errors or to wait for an update is documented, so it has none here."""

    model = "gwinstek-gpm8213"
    variants = ("GPM-8213", "GPM-78213")
    port = 5213  # the real port, 23, needs privileges
    baud_rate = 9600
    terminator = "\r\n"
    most_items = 34
    default_items = 3
    lacks = ("query_error", "averaging", "frequency_filter")
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        **NumericAnalyser.stored,
        "mode": KeptSetting("[INPut:]MODE", one_of("ACDC", "AC", "DC"), Word("ACDC")),
        "line_filter": KeptSetting("[INPut:]FILTer", parse_switch, False),
        "average_count": KeptSetting(
            "MEASure:AVERaging:COUNt", one_of("1", "2", "4", "8", "16", "32", "64"), Word("1")
        ),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **NumericAnalyser.state_commands,
        "averaging": (":MEAS:AVER:COUN 8",),
        "line-filter": (":INP:FILT ON",),
    }

    def averaged_updates(self) -> int:
        return int(self.values["average_count"])

    def identity(self) -> str:
        return f"GWInstek,{self.variant},{self.serial_number},V1.05-SIM"

    def limit(self, value: float, range: float) -> float:
        return 0.001 * value + 0.001 * range

    def with_header(self, call: Command, reply: str) -> str:
        spelling = call.spelling.replace("[:NORMal]", ":NORMal")
        return super().with_header(call._replace(spelling=spelling), reply)

    def item_name(self, name: Word, element: int) -> str:
        return _REPORTED_NAMES.get(name, name.long)

    def set_item(self, call: Command) -> None:
        if len(call.arguments) > 1:
            raise ScpiError(-108)
        super().set_item(call)

    def query_item(self, call: Command) -> str:
        return super().query_item(call).partition(",")[0]

    @command("NUMeric[:NORMal]:NUMBer")
    def set_count(self, call: Command) -> None:
        super().set_count(call)

    @command("NUMeric[:NORMal]:NUMBer?")
    def query_count(self, call: Command) -> str:
        return super().query_count(call)


class Gpm8310(StatusAnalyser):
    model = "gwinstek-gpm8310"
    variants = ("GPM-8310",)
    port = 5831  # the real port, 23, needs privileges
    baud_rate = 9600
    terminator = "\r\n"
    default_items = 3
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        **StatusAnalyser.stored,
        "mode": KeptSetting(
            "[INPut:]MODE", one_of("RMS", "ACDC", "VMEan", "AC", "DC"), Word("ACDC")
        ),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **StatusAnalyser.state_commands,
        "ac-only": (":INP:MODE RMS",),
        "frequency-filter": (":INP:FILT:FREQ OFF",),
    }

    def reset(self) -> None:
        super().reset()
        for range in self.ranges.values():
            range.auto = False

    def store(self, name: str, value: Any) -> None:
        """`AC` and `RMS` are one mode, which leaves out the direct part."""
        super().store(name, Word("RMS") if (name, value) == ("mode", "AC") else value)

    def identity(self) -> str:
        return f"GWInstek,GPM-8310,{self.serial_number},V1.00-SIM"

    def limit(self, value: float, range: float) -> float:
        return 0.001 * value + 0.0005 * range * self.peak_reach() / 3

    @command("[INPut:]{}?", each=INPUTS)
    def query_input(self, call: Command) -> str:
        range, auto = self.query_range(call), self.query_auto(call)
        if not self.values["headers"]:
            return f"{range};AUTO {auto}"
        return f":{Word(INPUTS[call.which]).short}:RANG {range};AUTO {auto}"

    @command("[INPut:]POVer?")
    def query_peak_over(self, call: Command) -> str:
        clipped = self.displays()[1].peak_over
        return str((VOLTAGE in clipped) | (CURRENT in clipped) << 1)

    def with_header(self, call: Command, reply: str) -> str:
        return reply if reply.startswith(":") else super().with_header(call, reply)
