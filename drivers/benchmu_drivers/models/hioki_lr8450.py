"""Hioki LR8450 with plug-in units, after its communication command manual."""

import re
from collections.abc import Sequence

from benchmu_drivers.dialects.pacing import Pace
from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.dialects.thermocouples import Recorder, Wrong
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Channel, Exchange, Identity, Reading, Status
from benchmu_drivers.replies import parse_number

_COUNTS = {100.0: 10_000, 500.0: 10_000, 2000.0: 20_000}
_USUAL_RANGE = 500.0
# The manual prints 32768 for under-range, which is -32768 in the stated 16 bits.
_SPECIALS = {
    32767: Status.OVERLOAD,
    32768: Status.OVERLOAD,
    -32768: Status.OVERLOAD,
    32766: Status.OPEN,
    32765: Status.NO_VALUE,
}
_SETTING_NAMES = {
    "STORe": "recording switch",
    "INMOde": "input mode",
    "SENSor": "thermocouple type",
    "RANGe": "range",
    "RJC": "reference junction",
    "WIRE": "open-thermocouple check",
    "DATARate": "data rate",
}
_UPDATE_S = 1.0
_SLOWEST_UPDATE_S = 10.0
_RATE = re.compile(r"UNIT\d, *[+]?\d+(?:\.\d*)?(?:E[+-]?\d\d?)?", re.A)
_STOPPING_POLLS = 20
_QUERIES_PER_MESSAGE = 40


class Lr8450(Recorder, ScpiDriver):
    """Reads the integer form of the data, since only its value for a burnout is documented."""

    name = "hioki-lr8450"
    description = "Hioki LR8450 and LR8450-01 data loggers"
    models = ("LR8450", "LR8450-01")
    links = ("TCP 8802", "USB serial")
    confirmation = Confirmation.PARTLY
    link_defaults = LinkSettings(write_termination="\r\n")
    table_name = "hioki_lr8450"
    update_interval = _UPDATE_S
    input_example = "CH1_1"
    ranges = tuple(_COUNTS)
    caveats = (
        Unconfirmed("The LR8450's commands come from a partly translated copy of its manual."),
    )

    def input_name(self, text: str) -> str | None:
        found = re.fullmatch(r"(?:CH)?([1-4])[_-]0?([1-9]|[12][0-9]|30)", text)
        return f"CH{found[1]}_{found[2]}" if found else None

    def validate(self) -> None:
        super().validate()
        self._pace = Pace(self.clock, _UPDATE_S)
        self._spans = {
            self.thermocouples[c.name].input: self.checked_range(c, _COUNTS) or _USUAL_RANGE
            for c in self.channels
        }
        self._units = sorted({f"UNIT{name[2]}" for name in self.inputs})
        self._rates: dict[str, str] = {}
        self._wanted = [
            (key, name, value)
            for name, own in self.inputs.items()
            for key, value in (
                ("STORe", "ON"),
                ("INMOde", "TC"),
                ("SENSor", own.type),
                ("RANGe", f"{self._spans[name]:g}"),
                ("RJC", "INT"),
            )
        ] + [("WIRE", unit, "ON") for unit in self._units]

    def ask_identity(self) -> str:
        return super().ask_identity().removeprefix("*IDN ")

    def model_of(self, identity: Identity) -> str | None:
        return super().model_of(identity) if identity.maker == "HIOKI" else None

    def configure_inputs(self) -> None:
        self.send(":HEADer OFF", ":ABORT")
        for _ in range(_STOPPING_POLLS):
            if self.ask_number(":STATUS?") == 0:
                break
            self.clock.sleep(0.5)
        else:
            raise Refused("The logger is still recording. Stop it at its panel.")
        self.send("*CLS", *(f":UNIT:{key} {place},{value}" for key, place, value in self._wanted))
        self.check_errors(f"setting up {', '.join(self._units)} (is each input fitted?)")
        self.can_join("*OPC?")
        self._set_data_rates()
        self.require(self.wrong_settings())
        self.set_up = self.confirmed_set_up()
        self.set_up |= {f"data_rate_{unit}": float(rate) for unit, rate in self._rates.items()}
        self._pace.taken()

    def _set_data_rates(self) -> None:
        """A unit repeats its last values until its next update, for up to 10 s."""
        self._rates = {}
        for unit in self._units:
            self.send(f":UNIT:DATARate {unit},{_UPDATE_S:g}", "*CLS")
            if reply := self.ask_optional(f":UNIT:DATARate? {unit}", "data rate", _RATE.fullmatch):
                self._rates[unit] = f"{self.number(reply.partition(',')[2]):g}"
        # 0 is automatic, and follows the recording interval.
        intervals = [float(rate) or _SLOWEST_UPDATE_S for rate in self._rates.values()]
        self.update_interval = max([_UPDATE_S, *intervals])
        self._pace = Pace(self.clock, self.update_interval)
        if any(interval < _UPDATE_S for interval in intervals):
            self.add_caveat(
                "The logger keeps a data rate under 1 s, at which it may reject less mains noise."
            )

    def errors(self) -> list[str]:
        events = int(self.ask_number("*ESR?"))
        return [f"event register {events}"] if events & 0b111100 else []

    def start_afresh(self) -> None:
        self._pace.taken()

    def scan(self, channels: Sequence[Channel]) -> Exchange:
        self._pace.wait()
        queries = [f":MEMory:{key}? {unit}" for unit in self._units for key in ("TAFETch", "TVRCH")]
        # GETReal is overlapped: without *WAI, the values of the previous scan would be fetched.
        queries[0] = f":MEMory:GETReal;*WAI;{queries[0]}"
        answers, raw = self.ask_together(queries, self.update_interval)
        self._pace.taken()
        counts: dict[str, str] = {}
        for values, names in zip(answers[::2], answers[1::2], strict=True):
            if values.count(",") != names.count(","):
                raise self.wire.unexpected(raw)
            counts |= zip(names.split(","), values.split(","), strict=True)
        self.require(self.wrong_settings())
        return Exchange(tuple(self._reading(channel, counts) for channel in channels), raw)

    def _reading(self, channel: Channel, counts: dict[str, str]) -> Reading:
        own = self.thermocouples[channel.name]
        text = counts.get(own.input, "").strip()
        if not re.fullmatch(r"[+-]?[0-9]{1,5}", text) or abs(int(text)) > 32768:
            raise self.wire.unexpected(text)
        span = self._spans[own.input]
        value = _SPECIALS.get(int(text), int(text) * span / _COUNTS[span])
        return own.reading(value, span / _COUNTS[span], span)

    def wrong_settings(self) -> Wrong:
        wrong: Wrong = {}
        wanted = self._wanted + [("DATARate", unit, rate) for unit, rate in self._rates.items()]
        for start in range(0, len(wanted), _QUERIES_PER_MESSAGE):
            part = wanted[start : start + _QUERIES_PER_MESSAGE]
            answers, raw = self.ask_together([f":UNIT:{key}? {place}" for key, place, _ in part])
            for (key, place, value), answer in zip(part, answers, strict=True):
                echoed, _, found = answer.upper().partition(",")
                if echoed != place:
                    raise self.wire.unexpected(raw)
                if not _same(found, value):
                    wrong.setdefault(_SETTING_NAMES[key], {})[place] = found
        return wrong


def _same(found: str, wanted: str) -> bool:
    try:
        return parse_number(found) == parse_number(wanted)
    except ValueError:
        return found == wanted
