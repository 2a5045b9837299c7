"""The `:NUMERIC` and `:INPUT` commands of Yokogawa's power meters, which GW Instek's follow."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from benchmu_drivers.dialects.power_analyser import QUANTITIES, SIDES, PowerAnalyser
from benchmu_drivers.dialects.power_readings import (
    DisplayedValue,
    Element,
    with_hidden,
    worst_status,
)
from benchmu_drivers.dialects.scpi_words import same_word
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.errors import Refused, SetupError
from benchmu_drivers.links.wire import shown
from benchmu_drivers.readings import Channel, Exchange, Reading, Setting, Status

FUNCTIONS = {
    "voltage": "U",
    "current": "I",
    "power": "P",
    "apparent_power": "S",
    "reactive_power": "Q",
    "power_factor": "LAMBda",
    "frequency": "FU",
    "voltage_thd": "UTHD",
    "current_thd": "ITHD",
    "highest_current": "IPPeak",
    "lowest_current": "IMPeak",
    "energy": "WH",
    "time": "TIME",
    "voltage_range": "URANge",
    "current_range": "IRANge",
}
VALUES = ":NUM:NORM:VAL?"
_OF_NO_ELEMENT = ("time", "voltage_range", "current_range")
_OVER_RANGE_BIT = 6  # of element 1; then voltage peak over, current peak over, and element 2
_FULL = 1.3
_BUSY_AFTER_START_S = 0.2  # as long as Intel's yoko-tool waits
_LONGEST_UPDATE_S = 1.0  # of a meter that does not say when it has updated
# What alters readings and must be off, by header.
SWITCHES = {
    ":INP:FILT:LINE": "line filter",
    ":MEAS:AVER:STATE": "averaging",
    ":MEAS:MHOL": "maximum hold",
}
_INTEGRATION = ":INTEG:STAT?"
_INTEGRATION_STATES = {"start": "STARt", "stop": "STOP", "reset": "RESet"}


def update_interval(choices: tuple[float, ...]) -> Option:
    return Option("number", "Time over which each measurement is made.", "s", choices, 0.25)


class NumericAnalyser(PowerAnalyser):
    """The ranges are items like the rest, so each update says which it was made on."""

    option_kinds: ClassVar[Mapping[str, Option]] = {
        "crest_factor": Option(
            "integer",
            "6 halves the ranges, for currents with high peaks.",
            choices=(3, 6),
            default=3,
        ),
    }

    def validate(self) -> None:
        super().validate()
        self.items = [(e, key) for e in self.elements for key in self.keys(e)]
        self.items += [("1", "voltage_range"), ("1", "current_range")]
        self._previous = ("", 0.0)

    def remember(self, values: str) -> None:
        self._previous = values, self.clock.now()

    def is_new(self, values: str, element: Element) -> bool:
        """Without an update flag: the values differ, or they are steady and an update is past."""
        before, then = self._previous
        is_live = element.voltage.rms or element.current.rms  # else there is no noise to go by
        is_recent = self.clock.now() - then < max(_LONGEST_UPDATE_S, 1.5 * self.interval)
        if values == before and is_live and is_recent:
            return False
        self.remember(values)
        return True

    def set_ranges(self) -> None:
        self.establish(":INPUT:CFACTOR", self.crest_factor, "crest factor")
        for side in SIDES:
            self.establish_range(side, f":INPUT:{side.upper()}")

    def elements_from(self, values: str, condition: int) -> dict[str, Element]:
        fields = values.split(",")
        if len(fields) != len(self.items):
            raise self.wire.unexpected(values)
        items = {
            place: DisplayedValue(self.number(field)) if place[1] == "time" else self.item(field)
            for place, field in zip(self.items, fields, strict=True)
            if not (place[1] == "time" and field.strip() == "NAN")
        }
        if self.is_dc:  # a ripple's frequency says nothing about the accuracy
            items |= {(number, "frequency"): DisplayedValue(0.0) for number in self.elements}
        spans = [items["1", f"{side}_range"].value for side in SIDES]
        elements = {}
        for number in self.elements:
            own = {"time": DisplayedValue(Status.NO_VALUE)}
            own |= {key: item for (element, key), item in items.items() if element == number}
            bits = condition >> (_OVER_RANGE_BIT + 3 * (int(number) - 1))
            elements[number] = self._element(own, spans, bits)
        return elements

    def _element(
        self, items: Mapping[str, DisplayedValue], spans: Sequence[float | Status], bits: int
    ) -> Element:
        sides = [
            self.side(side, items[side], span, Status.PEAK_OVER if bits & bit else None)
            for side, span, bit in zip(SIDES, spans, (2, 4), strict=True)
        ]
        if bits & 1:
            # One bit stands for both sides, but too much current must not blind the supply monitor.
            full = [s.status is Status.OVERLOAD or abs(s.rms) > _FULL * s.range for s in sides]
            sides = [
                replace(side, status=Status.OVERLOAD, in_doubt=not is_full)
                if is_full or not any(full)
                else side
                for side, is_full in zip(sides, full, strict=True)
            ]
        return Element(sides[0], sides[1], items)


class StatusAnalyser(NumericAnalyser):
    """One with Yokogawa's status registers, error queue and integrator."""

    quantities = (*QUANTITIES, "current_crest_factor", "energy")
    error_query = ":STAT:ERR?"
    joined_queries = 8
    settings: ClassVar[Mapping[str, Option]] = {
        "integration": Option(
            "text", "`start` counts the energy from zero.", choices=("start", "stop", "reset")
        ),
    }
    never_restored = ("integration",)
    names_elements: ClassVar[bool] = True

    def validate(self) -> None:
        super().validate()
        self._energy_status: Status | None = None
        self._hidden_power, self._counted_updates = 0.0, 0
        for channel in self.channels:
            if channel.quantity == "energy" and not all(self.fixed.values()):
                raise SetupError(
                    "Energy needs the instrument's 'voltage_range' and 'current_range': energy is "
                    "not counted during a range change.",
                    channel.name,
                    "quantity",
                )

    def set_inputs(self) -> None:
        raise NotImplementedError

    def set_instrument_up(self) -> None:
        self.send("*CLS")
        self._set_replies()
        counting = self.applied.get("integration") in ("start", "stop")
        # A reset would lose the energy, so an unchanged analyser that is counting is not reset.
        if not counting or _INTEGRATION not in self.relied_on or self.confirmed_changes():
            if counting:
                self._energy_status = Status.NO_VALUE
            self.relied_on.clear()
            self._integrate("reset")
            self.send("*RST", "*CLS")
            self._set_replies()
            self.keep_off("hold", ":HOLD")
            self.set_inputs()
            self.keep_off("scaling", ":INP:SCAL:STAT")
            others = ("CURRent", "OFF")
            self.try_establish(":INP:SYNC", "VOLTage", "synchronisation source", wrong=others)
            self.set_ranges()
            self.send(
                f":RATE {self.interval * 1000:g}MS"
                if self.interval < 1
                else f":RATE {self.interval:g}S"
            )
        if not self.reads_back(":RATE?", self.interval):
            raise Refused(f"The update interval of {self.interval:g} s was not accepted.")
        self.rely_on("update interval", ":RATE?", self.interval)
        self._set_items()
        self.send(":STAT:FILT1 FALL")
        self.check_errors("setting up")
        self.keep_off("hold of the remote values", ":NUM:HOLD")
        if "thd" in self.set_up:
            self.try_establish(":HARMONICS:THD", "FUNDamental", "THD formula", wrong=("TOTal",))

    def forget_updates(self) -> None:
        self.register(self.ask(":STAT:EESR?"))

    def change(self, settings: Mapping[str, Any]) -> dict[str, Setting]:
        action = settings.get("integration")
        if action is None:
            return {}
        self._integrate(action)
        if action == "start":
            self._energy_status = None
        if action != "stop":
            self._hidden_power, self._counted_updates = 0.0, 0
        self.start_afresh()
        self.relied_on.pop(_INTEGRATION, None)
        if not self._integration_is(action):
            return dict(settings)
        if action != "reset":
            self.rely_on("integration", _INTEGRATION, _INTEGRATION_STATES[action])
        return {}

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        starts = "integration" not in self.applied and any(c.quantity == "energy" for c in channels)
        if starts and self.apply({"integration": "start"}):
            raise Refused("The integration did not start.")
        return super().measure(channels)

    def watched(self, elements: dict[str, Element]) -> dict[str, Element]:
        """An overload that has gone into the sum spoils the energy until the next start."""
        if self.applied.get("integration") == "start":
            counted = [elements[number] for number, key in self.items if key == "energy"]
            status = worst_status("energy", counted)
            if status in (Status.OVERLOAD, Status.PEAK_OVER):
                self._energy_status = status
            self._hidden_power += sum(element.hidden("power") for element in counted)
            self._counted_updates += 1
        return elements

    def reading(self, channel: Channel, elements: Sequence[Element]) -> Reading:
        if channel.quantity == "energy" and self._energy_status:
            return Reading(None, self._energy_status)
        reading = super().reading(channel, elements)
        if channel.quantity != "energy" or not self._hidden_power:
            return reading
        # Power that is shown as zero may not have been counted either.
        hours = (elements[0].number("time") or 0.0) / 3600
        return with_hidden(reading, self._hidden_power / self._counted_updates * hours)

    def _set_replies(self) -> None:
        self.send(":COMM:HEAD OFF", ":COMM:VERB ON")

    def _set_items(self) -> None:
        self.establish(":NUM:FORM", "ASCii")
        self.establish(":NUM:NORM:NUMBER", len(self.items))
        if any(key.endswith("_thd") for _, key in self.items):
            self.send(":HARMONICS:THD FUND")
            if self.errors():
                raise Refused("THD needs the analyser's harmonics option (/G5 on a Yokogawa).")
            self.set_up["thd"] = "of the fundamental"
        for position, (element, key) in enumerate(self.items, 1):
            named = self.names_elements and key not in _OF_NO_ELEMENT
            item = FUNCTIONS[key].upper() + (f",{element}" if named else "")
            self.send(f":NUM:NORM:ITEM{position} {item}")
            reply = self.ask(f":NUM:NORM:ITEM{position}?")
            function, _, number = reply.partition(",")
            if not same_word(function, FUNCTIONS[key]) or (named and number != element):
                raise Refused(f"The item {item} was not accepted; it reads {shown(reply)}.")

    def _integrate(self, action: str) -> None:
        if self._integration_is("start"):
            self.send(":INTEG:STOP")
        if action != "stop" and not self._integration_is("reset"):
            self.send(":INTEG:RES")
        if action == "start":
            self.send(":INTEG:STAR")
            self.clock.sleep(_BUSY_AFTER_START_S)

    def _integration_is(self, state: str) -> bool:
        return self.reads_back(_INTEGRATION, _INTEGRATION_STATES[state])
