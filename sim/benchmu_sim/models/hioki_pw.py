"""The Hioki PW3336, PW3335 and PW3337."""

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar

from benchmu_sim.instrument import NoReply
from benchmu_sim.models.analyser import CURRENT, SUM, VOLTAGE, VOLTAGE_RANGES, Analyser, Integrator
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

_INPUTS = {VOLTAGE: "VOLTage#", CURRENT: "CURRent#"}
_ITEMS = {
    "U": VOLTAGE,
    "I": CURRENT,
    "P": "power",
    "S": "apparent_power",
    "Q": "reactive_power",
    "PF": "power_factor",
    "DEG": "phase",
    "FREQU": "frequency",
    "FREQI": "current_frequency",
    "UTHD": "voltage_thd",
    "ITHD": "current_thd",
    "UPK": "peak_voltage",
    "IPK": "peak_current",
    "ICF": "current_crest_factor",
    "WP": "energy",
    "IH": "charge",
    "TIME": "time",
}
_ALIASES = {"V": "U", "A": "I", "W": "P", "VA": "S", "VAR": "Q", "WH": "WP", "AH": "IH"}
_CURRENT_RANGES = (0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)
_PW3335_CURRENT_RANGES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, *_CURRENT_RANGES[:-1])
NEW_DATA = 128


def _number(value: float, digits: int, scale: float = 0.0) -> str:
    """A signed mantissa, filled with zeros as far as `scale` needs, and a one-digit exponent."""
    if not math.isfinite(value):
        figure = "7" if math.isnan(value) else "9"
        return f"+{figure * (digits - 2)}.{figure * 2}E+9"
    magnitude = math.floor(math.log10(max(float(f"{abs(value):.{digits - 1}e}"), scale) or 1.0))
    exponent = max(3 * (magnitude // 3), -3)
    decimals = digits - 1 - max(magnitude - exponent, 0)
    return f"{value / 10.0**exponent:+0{digits + 2}.{decimals}f}E{exponent:+d}"


class Pw3336(Analyser):
    """Its channels share one pair of ranges here. It has no error queue, only `*ESR?`."""

    model = "hioki-pw3336"
    variants = ("PW3336", "PW3335", "PW3337")
    three_phase: ClassVar = {"PW3336": 2, "PW3337": 3}
    port = 3300
    baud_rate = 38400
    terminator = "\r\n"
    default_interval = 0.2
    step_up = 1.5
    step_down = 0.15
    falls_at_once = True
    lacks = ("query_error",)
    stored: ClassVar[Mapping[str, KeptSetting]] = {
        "headers": KeptSetting("HEADer", parse_switch, True),
        "hold": KeptSetting("HOLD", parse_switch, False),
        "averaging": KeptSetting(
            "AVERaging", one_of("1", "2", "5", "10", "25", "50", "100"), Word("1")
        ),
        "wiring": KeptSetting("WIRing", one_of(*(f"TYPE{n}" for n in range(1, 8))), Word("TYPE1")),
        VOLTAGE: KeptSetting("SCALe#:VT", within(0.001, 1000), 1.0),
        CURRENT: KeptSetting("SCALe#:CT", within(0.001, 1000), 1.0),
    }
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "headers": (":HEAD ON",),
        "hold": (":HOLD ON",),
        "averaging": (":AVER 25",),
        "scaling": (":SCAL:CT 10",),
        "wiring": (":WIR TYPE2",),
        "low-range": (":VOLT:RANG 15;:CURR:RANG 0.2",),
        "integrating": (":INTEG:STAT START",),
    }

    def power_on(self) -> None:
        super().power_on()
        self._flagged_update = self.latest_update(self.updates)
        self._awaited_update: int | None = None

    def identity(self) -> str:
        return f"HIOKI,{self.variant},04,V1.00-SIM,ser{self.serial_number}"

    def range_choices(self, quantity: str) -> tuple[float, ...]:
        if quantity == VOLTAGE:
            return (*((6.0,) if self.variant == "PW3335" else ()), *VOLTAGE_RANGES, 1000.0)
        return _PW3335_CURRENT_RANGES if self.variant == "PW3335" else _CURRENT_RANGES

    def limit(self, value: float, range: float) -> float:
        return 0.001 * value + 0.0005 * range if value < range / 2 else 0.0015 * value

    def peak_reach(self) -> float:
        return 6.0

    def over_range(self, quantity: str) -> float:
        return 1.52 * self.ranges[quantity].value

    def scaling(self, quantity: str) -> float:
        if quantity.endswith("power"):
            return self.scaling(VOLTAGE) * self.scaling(CURRENT)
        return float(self.values[quantity]) if quantity in _INPUTS else 1.0

    def averaged_updates(self) -> int:
        return int(self.values["averaging"])

    def show(self, value: Any) -> str:
        if isinstance(value, bool):
            return "ON" if value else "OFF"
        return f"{value:g}" if isinstance(value, float) else super().show(value)

    def with_header(self, call: Command, reply: str) -> str:
        bare = call.spelling.startswith(("*", "MEAS", "ESR")) or not self.values["headers"]
        return reply if bare else f"{call.header()} {reply}"

    def execute(self, header: str, arguments: tuple[str, ...]) -> str | None:
        if self._awaited_update is not None and header.endswith("?"):
            awaited, self._awaited_update = self._awaited_update, None
            self.wait_until(self.updates.end(awaited))
            if self.latest_update(self.updates) < awaited:
                raise NoReply
        return super().execute(header, arguments)

    def wait_to_continue(self, call: Command) -> None:
        self._awaited_update = self.updates.latest(self.now()) + 1

    def _channel(self, number: int | None) -> int:
        if number is not None and (self.elements == 1 or number > self.elements):
            raise ScpiError(-113)
        return 1 if number is None else number

    @command("MEASure[:POWer]?")
    def measure(self, call: Command) -> str:
        items = []
        for text in call.arguments or ("U", "I", "P"):
            found = re.fullmatch(r"([A-Z]+)(\d?)", text.upper())
            name = _ALIASES.get(found[1], found[1]) if found else ""
            if not found or name not in _ITEMS:
                raise ScpiError(-113)
            items.append((name, found[2], self._channel(int(found[2]) if found[2] else None)))
        self.begin_reading()
        texts = [(name + digit, self._text(_ITEMS[name], n)) for name, digit, n in items]
        return ";".join(f"{name} {x}" if self.values["headers"] else x for name, x in texts)

    def _text(self, quantity: str, channel: int) -> str:
        if quantity == "current_crest_factor":
            rms = self.item(CURRENT, channel)
            return _number(self.item("peak_current", channel) / rms if rms else math.nan, 5)
        value = self.item(quantity, channel)
        if quantity == "time":
            minutes, seconds = divmod(int(value), 60)
            return f"{minutes // 60:05d},{minutes % 60:02d},{seconds:02d}"
        if quantity in ("energy", "charge"):
            return _number(value, 6, 10.0)
        scales = {name: range.value for name, range in self.ranges.items()}
        scales |= {"power": math.prod(scales.values()), "power_factor": 1.0}
        return _number(value, 5, scales.get(quantity, 0.0))

    @command("{}:RANGe", each=_INPUTS)
    def set_range(self, call: Command) -> None:
        self._channel(call.suffixes[0])
        self._check_range_is_free()
        self.fix_range(call.which, parse_number(call.only()))

    @command("{}:RANGe?", each=_INPUTS)
    def query_range(self, call: Command) -> str:
        self._channel(call.suffixes[0])
        self.displays()
        return self.show(self.ranges[call.which].value)

    @command("{}:AUTO", each=_INPUTS)
    def set_auto(self, call: Command) -> None:
        self._channel(call.suffixes[0])
        self._check_range_is_free()
        self.set_auto_range(call.which, parse_switch(call.only()))

    @command("{}:AUTO?", each=_INPUTS)
    def query_auto(self, call: Command) -> str:
        self._channel(call.suffixes[0])
        return self.show(self.ranges[call.which].auto)

    def _check_range_is_free(self) -> None:
        if self.holding() or self.integrate().state != "RESET":
            raise ScpiError(-221)

    @command("ESR#?")
    def query_device_events(self, call: Command) -> str:
        """Register 0 flags new data; each channel's has over range and peak over."""
        channel = call.suffixes[0]
        if channel == SUM:
            update, flagged = self.latest_update(self.updates), self._flagged_update
            self._flagged_update = update
            return str(NEW_DATA if update != flagged and not self.holding() else 0)
        if channel is None or channel > self.elements:
            raise ScpiError(-113)
        shown = self.displays()[channel]
        flags = [VOLTAGE in shown.over, CURRENT in shown.over, bool(shown.over)]
        flags += [VOLTAGE in shown.peak_over, CURRENT in shown.peak_over]
        return str(sum(flag << bit for bit, flag in enumerate(flags)))

    @command("INTEGrate:STATe")
    def set_integration(self, call: Command) -> None:
        wanted, state = parse_word(call.only(), "START", "STOP", "RESET"), self.integrate().state
        if (wanted == "STOP") != (state == "START"):
            raise ScpiError(-221)
        if wanted == "START":
            self.displays()
            self.start_integration()
        elif wanted == "STOP":
            self.integrator.state = "STOP"
        else:
            self.integrator = Integrator()

    @command("INTEGrate:STATe?")
    def query_integration(self, call: Command) -> str:
        return self.integrate().state
