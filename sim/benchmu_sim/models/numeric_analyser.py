"""Yokogawa's command trees for power analysers, which GW Instek follows."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from benchmu_sim.models.analyser import (
    CURRENT,
    CURRENT_RANGES,
    LOW_CURRENT_RANGES,
    SUM,
    VOLTAGE,
    VOLTAGE_RANGES,
    Analyser,
    Integrator,
    digit,
)
from benchmu_sim.scpi import KeptSetting, command
from benchmu_sim.scpi_syntax import (
    Command,
    ScpiError,
    Word,
    one_of,
    parse_number,
    parse_switch,
    parse_word,
    within,
)

INPUTS = {VOLTAGE: "VOLTage", CURRENT: "CURRent"}
ITEMS = {
    "U": VOLTAGE,
    "I": CURRENT,
    "P": "power",
    "S": "apparent_power",
    "Q": "reactive_power",
    "LAMBda": "power_factor",
    "PHI": "phase",
    "FU": "frequency",
    "FI": "current_frequency",
    "UTHD": "voltage_thd",
    "ITHD": "current_thd",
    "UPPeak": "peak_voltage",
    "UMPeak": "peak_voltage",
    "IPPeak": "peak_current",
    "IMPeak": "peak_current",
    "URANge": "voltage_range",
    "IRANge": "current_range",
    "TIME": "time",
    "WH": "energy",
    "WHP": "energy",
    "AH": "charge",
    "AHP": "charge",
    **dict.fromkeys(("WHM", "AHM", "PPPeak", "PMPeak", "MATH", "NONE"), "none"),
}
_PRESETS = {1: list(ITEMS)[:3], 2: list(ITEMS)[:9]}
_LOCKED_BY_INTEGRATION = ("mode", "crest", "integration", "wiring", "line_filter", "averaging")
_BARE = ("VALue?", "ERRor?", "CONDition?", "EESR?", "INTEGrate:STATe?", "CRANge?", "POVer?")


def engineering(value: float, step: float | None = None) -> str:
    """Five digits, or down to `step`, with an exponent that is a multiple of three."""
    if not math.isfinite(value):
        return "NAN" if math.isnan(value) else "INF"
    step = step or digit(abs(float(f"{value:.4e}")) or 1.0)
    exponent = 3 * math.floor((round(math.log10(step)) + 4) / 3)
    return f"{value / 10.0**exponent:.{exponent - round(math.log10(step))}f}E{exponent:+03d}"


def _setting(spelling: str, *words: str) -> KeptSetting:
    return KeptSetting(spelling, one_of(*words), Word(words[0]))


class NumericAnalyser(Analyser):
    most_items: ClassVar[int] = 255
    default_items: ClassVar[int] = 10
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        "headers": KeptSetting("COMMunicate:HEADer", parse_switch, True),
        "verbose": KeptSetting("COMMunicate:VERBose", parse_switch, False),
        "remote": KeptSetting("COMMunicate:REMote", parse_switch, False),
        "format": _setting("NUMeric:FORMat", "ASCii", "FLOat"),
        "numeric_hold": KeptSetting("NUMeric:HOLD", parse_switch, False),
        "hold": KeptSetting("HOLD", parse_switch, False),
        "mode": _setting("[INPut:]MODE", "RMS", "VMEan", "DC"),
        "crest": _setting("[INPut:]CFACtor", "3", "6", "A6", "6A"),
        "line_filter": KeptSetting("[INPut:]FILTer:LINE", parse_switch, False),
        "frequency_filter": KeptSetting("[INPut:]FILTer:FREQuency", parse_switch, False),
        "sync": _setting("[INPut:]SYNChronize", "VOLTage", "CURRent", "OFF"),
        "scaling": KeptSetting("[INPut:]SCALing[:STATe]", parse_switch, False),
        "averaging": KeptSetting("MEASure:AVERaging[:STATe]", parse_switch, False),
        "average_count": _setting("MEASure:AVERaging:COUNt", "8", "16", "32", "64"),
        "max_hold": KeptSetting("MEASure:MHOLd", parse_switch, False),
        "thd": _setting("HARMonics:THD", "FUNDamental", "TOTal"),
        "integration": _setting("INTEGrate:MODE", "NORMal", "CONTinuous", "MANual"),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "headers": (":COMM:HEAD ON;VERB ON",),
        "averaging": (":MEAS:AVER:STAT ON",),
        "hold": (":HOLD ON",),
        "max-hold": (":MEAS:MHOL ON",),
        "wrong-function": (":INP:MODE DC",),
        "low-range": (":INP:VOLT:RANG 15;:INP:CURR:RANG 1",),
        "crest-factor": (":INP:CFAC 6",),
        "line-filter": (":INP:FILT:LINE ON",),
        "scaling": (":INP:SCAL ON",),
        "thd-of-total": (":HARM:THD TOT",),
        "integrating": (":INTEG:STAR",),
    }

    def reset(self) -> None:
        link = getattr(self, "values", {})
        super().reset()
        # `*RST` leaves the settings of the link alone.
        self.values |= {key: link[key] for key in ("headers", "verbose", "remote") if key in link}
        self._preset(2)
        self.count = self.default_items
        self._highest: dict[tuple[str, int], float] = {}

    def execute(self, header: str, arguments: tuple[str, ...]) -> str | None:
        if self.now() < self._refusing_until:
            raise ScpiError(813, "Invalid operation")
        return super().execute(header, arguments)

    def power_on(self) -> None:
        self.values = {}
        self._refusing_until = -math.inf
        super().power_on()

    def go_to_local(self) -> None:
        self.values["remote"] = False

    def range_choices(self, quantity: str) -> tuple[float, ...]:
        ranges = VOLTAGE_RANGES if quantity == VOLTAGE else self.current_ranges()
        return tuple(x * 3 / self.peak_reach() for x in ranges)

    def current_ranges(self) -> tuple[float, ...]:
        return LOW_CURRENT_RANGES + CURRENT_RANGES

    def peak_reach(self) -> float:
        return 3.0 if self.values["crest"] == "3" else 6.0

    def over_range(self, quantity: str) -> float:
        span = self.ranges[quantity].value
        is_40_amperes = quantity == CURRENT and span * self.peak_reach() == 120
        return 1.1 * span if is_40_amperes else super().over_range(quantity)

    def floor(self, quantity: str) -> float:
        return super().floor(quantity) * self.peak_reach() / 3

    def averaged_updates(self) -> int:
        return int(self.values["average_count"]) if self.values["averaging"] else 1

    def scaling(self, quantity: str) -> float:
        """Scaling, when on, is for a current transformer of ratio 10."""
        scaled = quantity in (CURRENT, "peak_current") or quantity.endswith("power")
        return 10.0 if scaled and self.values["scaling"] else 1.0

    def response(self, quantity: str) -> float:
        return 0.0 if self.values["mode"] == "DC" and quantity != "power" else 1.0

    def holding(self) -> bool:
        return super().holding() or self.values["numeric_hold"]

    def show(self, value: Any) -> str:
        if isinstance(value, Word):
            return value.long if self.values["verbose"] else value.short
        if isinstance(value, float):
            exponent = 3 * math.floor(math.log10(value) / 3 + 1e-9)
            return f"{value / 10.0**exponent:.1f}E{exponent:+03d}"
        return super().show(value)

    def with_header(self, call: Command, reply: str) -> str:
        bare = call.spelling.startswith("*") or call.spelling.endswith(_BARE)
        bare = bare or (call.spelling.startswith("NUMeric") and "HEADer" in call.spelling)
        if bare or not self.values["headers"]:
            return reply
        return f"{call.header(long=self.values['verbose'])} {reply}"

    def store(self, name: str, value: Any) -> None:
        if name in _LOCKED_BY_INTEGRATION:
            self.check_not_integrating()
        reach = self.peak_reach()
        if name == "hold" or name == "numeric_hold":
            self.displays()
        super().store(name, value)
        for range in self.ranges.values():
            range.value *= reach / self.peak_reach()
        if name == "max_hold":
            self._highest.clear()

    def check_not_integrating(self) -> None:
        if self.integrate().state != "RESET":
            raise ScpiError(813, "Invalid operation")

    def _preset(self, pattern: int) -> None:
        self.items: dict[int, tuple[Word, int]] = {}
        names = _PRESETS[pattern]
        stride = 3 if pattern == 1 else 10
        for block, element in enumerate((1, 2, 3, SUM)):
            for offset, name in enumerate(names, 1):
                self.items[block * stride + offset] = Word(name), element

    def _position(self, number: float | None) -> int:
        if number is not None and not 1 <= number <= self.most_items:
            raise ScpiError(-114)
        return int(number or 1)

    def item_text(self, position: int) -> str:
        name, element = self.items.get(position, (Word("NONE"), 1))
        quantity = ITEMS[name]
        value = 0.0 if name in ("WHM", "AHM") else self.item(quantity, element)
        if quantity == "time":
            return str(int(value))
        if self.values["max_hold"] and name in ("U", "I", "P", "S", "Q") and math.isfinite(value):
            value = self._highest[name, element] = max(value, self._highest.get((name, element), 0))
        if not math.isfinite(value):
            return engineering(value)
        if quantity.endswith("_range"):
            return self.show(value)
        if quantity == "power_factor":
            return engineering(value, 1e-4)
        return engineering(-value if name in ("UMPeak", "IMPeak") else value)

    @command("NUMeric[:NORMal]:VALue?")
    def query_values(self, call: Command) -> str:
        chosen = call.arguments and [int(within(1, self.most_items)(call.only()))]
        self.begin_reading()
        return self.format_values([self.item_text(n) for n in chosen or range(1, self.count + 1)])

    def format_values(self, texts: list[str]) -> str:
        return ",".join(texts)

    @command("NUMeric[:NORMal]:ITEM#")
    def set_item(self, call: Command) -> None:
        name = parse_word(call.text(), *ITEMS)
        element = "1"
        if len(call.arguments) > 1:
            elements = ["1", "2", "3", "SIGMa"][: 4 if self.elements > 1 else 1]
            element = parse_word(call.text(1), *elements)
        self.items[self._position(call.suffixes[0])] = name, int(element.replace("SIGMa", "0"))

    @command("NUMeric[:NORMal]:ITEM#?")
    def query_item(self, call: Command) -> str:
        name, element = self.items.get(self._position(call.suffixes[0]), (Word("NONE"), 1))
        suffix = "" if name in ("NONE", "TIME") else f",{element or self.show(Word('SIGMa'))}"
        return self.show(name) + suffix

    @command("NUMeric[:NORMal]:HEADer?")
    def query_item_names(self, call: Command) -> str:
        items = (self.items.get(n, (Word("NONE"), 1)) for n in range(1, self.count + 1))
        return ",".join(self.item_name(name, element) for name, element in items)

    def item_name(self, name: Word, element: int) -> str:
        return f"{name.long}-E{element}" if element else f"{name.long}-SIGMA"

    @command("NUMeric[:NORMal]:PRESet")
    def preset_items(self, call: Command) -> None:
        self._preset(min(int(within(1, 4)(call.only())), 2))

    def set_count(self, call: Command) -> None:
        text = "MAX" if call.only().upper() == "ALL" else call.only()
        self.count = int(within(1, self.most_items)(text))

    def query_count(self, call: Command) -> str:
        return str(self.count)

    @command("[INPut:]{}:RANGe", each=INPUTS)
    def set_range(self, call: Command) -> None:
        self.check_not_integrating()
        self.fix_range(call.which, parse_number(call.only(), "V" if call.which == VOLTAGE else "A"))

    @command("[INPut:]{}:RANGe?", each=INPUTS)
    def query_range(self, call: Command) -> str:
        self.displays()
        return self.show(self.ranges[call.which].value)

    @command("[INPut:]{}:AUTO", each=INPUTS)
    def set_auto(self, call: Command) -> None:
        self.check_not_integrating()
        self.set_auto_range(call.which, parse_switch(call.only()))

    @command("[INPut:]{}:AUTO?", each=INPUTS)
    def query_auto(self, call: Command) -> str:
        return self.show(self.ranges[call.which].auto)

    @command("INTEGrate:STARt")
    def start(self, call: Command) -> None:
        if self.integrate().state in ("START", "TIMEUP"):
            raise ScpiError(842, "Integration is already in progress")
        self.displays()
        self.start_integration()
        self._refusing_until = self.now() + self.settings.busy_after_start

    @command("INTEGrate:STOP")
    def stop(self, call: Command) -> None:
        if self.integrate().state != "START":
            raise ScpiError(844, "Integration is not in progress")
        self.integrator.state = "STOP"

    @command("INTEGrate:RESet")
    def reset_integration(self, call: Command) -> None:
        if self.integrate().state == "START":
            raise ScpiError(845, "Integration is in progress")
        self.integrator = Integrator()

    @command("INTEGrate:STATe?")
    def query_integration(self, call: Command) -> str:
        return self.integrate().state

    @command("INTEGrate:TIMer")
    def set_timer(self, call: Command) -> None:
        self.check_not_integrating()
        hours, minutes, seconds = (within(0, x)(call.text(n)) for n, x in enumerate((1e4, 59, 59)))
        self.timer = hours * 3600 + minutes * 60 + seconds

    @command("INTEGrate:TIMer?")
    def query_timer(self, call: Command) -> str:
        minutes, seconds = divmod(int(self.timer), 60)
        return f"{minutes // 60},{minutes % 60},{seconds}"
