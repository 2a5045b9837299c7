"""What all power analysers share: elements, ranges, and what to make of a range change."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import ClassVar

from benchmu_drivers.accuracy import ranges_of
from benchmu_drivers.base import Watcher
from benchmu_drivers.dialects.auto_range import AutoRange
from benchmu_drivers.dialects.power_readings import (
    AnalyserInput,
    DisplayedValue,
    Element,
    item_key,
    reading_of,
)
from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.dialects.scpi_words import argument
from benchmu_drivers.driver_keys import Option, listed, matching
from benchmu_drivers.errors import Frozen, Refused, SetupError
from benchmu_drivers.readings import Channel, Exchange, Reading, Status
from benchmu_drivers.replies import last_digit

QUANTITIES = (
    *("ac_voltage", "ac_current", "dc_voltage", "dc_current", "power", "apparent_power"),
    *("reactive_power", "power_factor", "frequency", "voltage_thd", "current_thd"),
)
SIDES = ("voltage", "current")
Update = tuple[dict[str, Element], str]

# How long one step of auto range may take. Users of real units report "a few" updates.
_UPDATES_PER_RANGE = 6
_LEAST_S_PER_RANGE = 1.5
# Up to this share of the range, at crest factor 3, a voltage or current is shown as zero.
_FLOOR = 0.005
_FROZEN_AFTER = 5  # update intervals
# An overloaded input of a watched analyser goes straight to the first range that holds this.
_JUMP_TO = {"voltage": 300.0, "current": math.inf}
_OVER = (Status.OVERLOAD, Status.PEAK_OVER)


class PowerAnalyser(ScpiDriver):
    """A channel's `input` is an element's number, or several joined by `+` for their sum."""

    quantities: ClassVar[tuple[str, ...]] = QUANTITIES
    has_headers = True
    reads_state_back = True
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "voltage_range": Option("number", "A fixed voltage range; left out, auto range.", "V"),
        "current_range": Option("number", "A fixed current range; left out, auto range.", "A"),
    }
    elements_of: ClassVar[Mapping[str, int]] = {}
    sees_peaks: ClassVar[bool] = True
    has_floor_in_dc: ClassVar[bool] = True
    interval: float

    def validate(self) -> None:
        self.require_ranges([f"ac_{side}" for side in SIDES])
        self.update_interval = self.interval = self.options.get("update_interval", 0.2)
        self.crest_factor = self.options.get("crest_factor", 3)
        self.inputs = {channel.name: self._inputs(channel) for channel in self.channels}
        self.elements = sorted({e for found in self.inputs.values() for e in found} or {"1"})
        self.is_dc = self._is_dc()
        self.fixed = {side: self._fixed_range(side) for side in SIDES}
        self._ranges: dict[str, Sequence[float]] = {}
        self._auto_ranges: dict[tuple[str, str], AutoRange] = {}
        self._bench_changed = True
        self._due = 0.0
        self._watched: Sequence[Channel] = ()
        self._watcher: Watcher | None = None
        self._range_headers: dict[str, dict[str, None]] = {side: {} for side in SIDES}
        self._last_ranges: dict[tuple[str, str], float] = {}
        self._held: dict[str, int] = {}  # by side: the updates since a jump

    def configure(self) -> None:
        most = self.elements_of.get(self.model, 1)
        if int(self.elements[-1]) > most:
            raise Refused(f"The {self.model} has no element {self.elements[-1]}.")
        self._ranges = {side: self.ranges(side, [self.model]) for side in SIDES}
        for side, span in self.fixed.items():
            if span and span not in self._ranges[side]:
                raise Refused(f"The {self.model} has no {side} range of {span:g}.")
        self.set_instrument_up()
        self._held.clear()
        step_time = max(_UPDATES_PER_RANGE * self.interval, _LEAST_S_PER_RANGE)
        self._auto_ranges = {
            # A supply voltage has no peaks that could raise the range.
            (element, side): AutoRange(
                self._ranges[side], step_time, sees_peaks=self.sees_peaks or side == "voltage"
            )
            for element in self.elements
            for side in SIDES
            if not self.fixed[side]
        }
        self.set_up |= {
            "mode": "dc" if self.is_dc else "rms",
            "update_interval": self.interval,
            "crest_factor": self.crest_factor,
            **{f"{side}_range": span or "auto" for side, span in self.fixed.items()},
        }
        self.start_afresh()

    def start_afresh(self) -> None:
        self._bench_changed = True

    def watch(self, channels: Sequence[Channel], watcher: Watcher) -> bool:
        self._watched, self._watcher = channels, watcher
        return True

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        """After a change of the bench, this waits until the ranges have come to rest."""
        if self._bench_changed:
            self._bench_changed = False
            self.forget_updates()
            before, raw = self.next_update()  # it was under way already
            if self._alarms_watcher(before, moving=True):
                return Exchange(self._readings(channels, before), raw)
            for (number, side), auto_range in self._auto_ranges.items():
                auto_range.begin_search(getattr(before[number], side), self.clock.now())
        while True:
            found, raw = self.next_update()
            elements, moving = self._without_moving_ranges(found)
            if self._alarms_watcher(found, moving=moving):
                return Exchange(self._readings(channels, found), raw)
            now = self.clock.now()
            if not (moving and any(each.is_searching(now) for each in self._auto_ranges.values())):
                break
        for auto_range in self._auto_ranges.values():
            auto_range.end_search()
        return Exchange(self._readings(channels, elements), raw)

    def find_changes(self) -> dict[str, str]:
        own = [f"{side} auto range" for side in self._held]
        return {key: now for key, now in super().find_changes().items() if key not in own}

    def ranges_for(self, channel: Channel) -> tuple[float, ...]:
        sides = {
            side: [span] if span else self.ranges(side, [self.model])
            for side, span in self.fixed.items()
        }
        if not channel.quantity.endswith("power"):
            return tuple(sides.get(item_key(channel.quantity), ()))
        elements = len(self.inputs[channel.name])
        spans = (elements * volts * amps for volts in sides["voltage"] for amps in sides["current"])
        return tuple(sorted({round(span, 9) for span in spans}))

    def context_for(self, channel: Channel) -> Mapping[str, float]:
        weight = self.crest_factor / 3
        direct = {"frequency": 0.0} if self.is_dc else {}
        return {"range_weight": weight, "power_weight": weight, **direct}

    def floor_for(self, channel: Channel, span: float) -> float:
        """Only voltages, currents and powers have a range."""
        hides = self.ranges_for(channel) and (self.has_floor_in_dc or not self.is_dc)
        return round(_FLOOR * span * self.crest_factor / 3, 12) if hides else 0.0

    # What a model supplies

    def set_instrument_up(self) -> None:
        raise NotImplementedError

    def forget_updates(self) -> None:
        """Make `next_update` wait for one that ends after now."""
        raise NotImplementedError

    def next_update(self) -> Update:
        """By default, sleep until one is due and then `poll`."""
        if (wait := self._due - self.clock.now()) > 0:
            self.clock.sleep(wait)
        give_up = self.clock.now() + _FROZEN_AFTER * max(self.interval, 0.5)
        while (update := self.poll()) is None:
            if self.clock.now() >= give_up:
                raise Frozen("The analyser gives no new measurement. Check that HOLD is off.")
            self.clock.sleep(self.interval / 4)
        # A little early, so that the polls creep towards the update rather than away from it.
        self._due = self.clock.now() + 0.95 * self.interval
        return update

    def poll(self) -> Update | None:
        raise NotImplementedError

    def reading(self, channel: Channel, elements: Sequence[Element]) -> Reading:
        return reading_of(channel.quantity, elements, self.crest_factor)

    # What a model may use

    def establish_range(self, side: str, header: str) -> None:
        self._range_headers[side][header] = None
        if span := self.fixed[side]:
            self.establish(f"{header}:RANGE", span, f"{side} range")
        self.establish(f"{header}:AUTO", not span, f"{side} auto range")

    def keys(self, element: str) -> list[str]:
        """The items that the channels need of one element."""
        keys = ["voltage", "current", "power", "frequency"]
        keys += [item_key(c.quantity) for c in self.channels if element in self.inputs[c.name]]
        if "current_crest_factor" in keys:
            keys += ["highest_current", "lowest_current"]
        if "energy" in keys:
            keys.append("time")
        return [key for key in dict.fromkeys(keys) if key != "current_crest_factor"]

    def ranges(self, side: str, models: Sequence[str]) -> list[float]:
        tables = [self.table_of(model) for model in models]
        spans = {span for table in tables for span in ranges_of(table, f"ac_{side}")}
        return sorted(span * 3 / self.crest_factor for span in spans)

    def item(self, field: str) -> DisplayedValue:
        value = self.value(field)
        return (
            DisplayedValue(value)
            if isinstance(value, Status)
            else DisplayedValue(value, last_digit(field))
        )

    def register(self, field: str) -> int:
        if not (field.isascii() and field.isdecimal() and len(field) < 6):
            raise self.wire.unexpected(field)
        return int(field)

    def side(
        self, side: str, rms: DisplayedValue, span: float | Status, status: Status | None
    ) -> AnalyserInput:
        """One side of an element, from its r.m.s. value, its range and its status bits."""
        if isinstance(span, Status):
            return AnalyserInput(0.0, 0.0, status or Status.NO_VALUE)
        nominal = matching(span, self._ranges[side])
        if nominal is None:
            raise Refused(
                f"The analyser is on a {side} range of {span:g}, which it was not set up for. "
                "Has its crest factor or scaling been changed on the panel?"
            )
        if isinstance(rms.value, Status):
            is_graver = status is None or rms.value is Status.OVERLOAD
            return AnalyserInput(0.0, nominal, rms.value if is_graver else status)
        is_faint = rms.value == 0 and (self.has_floor_in_dc or not self.is_dc)
        floor = round(_FLOOR * nominal * self.crest_factor / 3, 12) if is_faint else 0.0
        return AnalyserInput(rms.value, nominal, status, floor)

    def _readings(
        self, channels: Sequence[Channel], elements: Mapping[str, Element]
    ) -> tuple[Reading, ...]:
        return tuple(self.reading(c, [elements[e] for e in self.inputs[c.name]]) for c in channels)

    def _alarms_watcher(self, elements: Mapping[str, Element], *, moving: bool) -> bool:
        """Show it the update as it came. Unless that ends the run, make the next one tell more."""
        if self._watcher is None:
            return False
        changed = set()
        for place in self._auto_ranges:
            found = getattr(elements[place[0]], place[1])
            if self._last_ranges.get(place, found.range) != found.range:
                changed.add(place)
            self._last_ranges[place] = found.range
            moving |= found.status in _OVER and found.range < self._ranges[place[1]][-1]
        moving |= bool(changed)
        shown = dict(elements)
        for number, side in product(elements if moving else (), SIDES):
            found = getattr(elements[number], side)
            # Some analysers give the new range with the overload of the old one.
            if found.status is Status.OVERLOAD and (found.in_doubt or (number, side) in changed):
                doubtful = {side: replace(found, status=Status.PEAK_OVER)}
                shown[number] = replace(shown[number], **doubtful)
        names = [channel.name for channel in self._watched]
        if self._watcher(names, self._readings(self._watched, shown), moving):
            return True
        for side in SIDES:
            if not self.fixed[side]:
                self._jump(side, [getattr(each, side) for each in elements.values()])
        return False

    def _jump(self, side: str, inputs: Sequence[AnalyserInput]) -> None:
        """Climbing one range at a time would leave a trip limit blind for many updates.

        The range is held until it has given a value, and then auto range takes over again.
        """
        ranges = self._ranges[side]
        target = next((span for span in ranges if span >= _JUMP_TO[side]), ranges[-1])
        has_no_value = any(each.status for each in inputs)
        if side in self._held:
            self._held[side] += 1
            if not has_no_value or self._held[side] >= _UPDATES_PER_RANGE:
                self.send(*(f"{header}:AUTO ON" for header in self._range_headers[side]))
                del self._held[side]
        elif any(each.status in _OVER and each.range < target for each in inputs):
            self._held[side] = 0
            for header in self._range_headers[side]:
                self.send(f"{header}:RANGE {argument(target)}")

    def _without_moving_ranges(
        self, elements: dict[str, Element]
    ) -> tuple[dict[str, Element], bool]:
        """Nothing is taken from an input whose range is moving. Also says if there is one."""
        elements, moving = dict(elements), False
        for (number, side), auto_range in self._auto_ranges.items():
            found = getattr(elements[number], side)
            if auto_range.is_moving(found, self.clock.now()):
                blank = {side: replace(found, status=Status.NO_VALUE)}
                elements[number], moving = replace(elements[number], **blank), True
        for number, element in elements.items():
            # One bit says "over range" for both sides, and a climbing current sets it.
            voltage = element.voltage
            climbing = (number, "current") in self._auto_ranges and element.current.status
            if climbing and voltage.in_doubt and voltage.status is Status.OVERLOAD:
                blank = {"voltage": replace(voltage, status=Status.NO_VALUE)}
                elements[number] = replace(element, **blank)
        return elements, moving

    def _inputs(self, channel: Channel) -> tuple[str, ...]:
        inputs = tuple(part.strip() for part in (channel.input or "1").split("+"))
        valid = [str(n + 1) for n in range(max(self.elements_of.values(), default=1))]
        if not set(inputs) <= set(valid) or len(set(inputs)) < len(inputs):
            sums = ', or a sum such as "1+2"' if len(valid) > 1 else ""
            message = f"The input must be the element's number ({listed(valid)}){sums}."
            raise SetupError(message, channel.name, "input")
        if len(inputs) > 1 and channel.quantity not in ("power", "energy"):
            raise SetupError(
                "Only power and energy can be a sum of elements.", channel.name, "input"
            )
        if channel.range is not None and item_key(channel.quantity) not in SIDES:
            raise SetupError(
                "Give the instrument a 'voltage_range' and a 'current_range' instead.",
                channel.name,
                "range",
            )
        return inputs

    def _is_dc(self) -> bool:
        direct = [c for c in self.channels if c.quantity.startswith("dc_")]
        allowed = ("dc_voltage", "dc_current", "power", "energy")
        for channel in self.channels:
            if direct and channel.quantity not in allowed:
                raise SetupError(
                    f"The analyser is in DC mode for {direct[0].name!r}, "
                    f"so it cannot measure {channel.quantity} as well.",
                    channel.name,
                    "quantity",
                )
        return bool(direct)

    def _fixed_range(self, side: str) -> float | None:
        key = f"{side}_range"
        channels = [
            c for c in self.channels if item_key(c.quantity) == side and c.range is not None
        ]
        if self.options[key] is None and not channels:
            return None
        ranges = self.ranges(side, self.models)
        chosen = None
        if self.options[key] is not None and not (chosen := matching(self.options[key], ranges)):
            raise SetupError(f"{key!r} must be one of {listed(ranges)}.", key=key)
        for channel in channels:
            span = self.checked_range(channel, ranges)
            if chosen not in (None, span):
                message = f"The analyser has one {side} range, and it is already {chosen:g}."
                raise SetupError(message, channel.name, "range")
            chosen = span
        return chosen
