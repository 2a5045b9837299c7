"""What power analysers share: updates, ranges, what each element shows, and integration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from pydantic import NonNegativeFloat, PositiveInt

from benchmu_sim.scpi import ScpiInstrument
from benchmu_sim.scpi_syntax import ScpiError
from benchmu_sim.sensors import Updates
from benchmu_sim.settings import InstrumentSettings

VOLTAGE, CURRENT = "ac_voltage", "ac_current"
VOLTAGE_RANGES = (15.0, 30.0, 60.0, 150.0, 300.0, 600.0)
LOW_CURRENT_RANGES = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
CURRENT_RANGES = (0.5, 1.0, 2.0, 5.0, 10.0, 20.0)
SUM = 0  # stands for an element's number
_POWERS = ("power", "apparent_power", "reactive_power")
_RANGES = ("voltage_range", "current_range")


class AnalyserSettings(InstrumentSettings):
    """Each key is for a behaviour that the makers' documents leave open."""

    updates_per_range: PositiveInt = 1  # of auto range; all but the last have no data
    finds_first_range: bool = True  # else auto range, once switched on, steps from where it is
    zeroes_power: bool = False  # with a voltage or current that is shown as zero
    busy_after_start: NonNegativeFloat = 0.0  # seconds in which a started integrator refuses


@dataclass
class Range:
    value: float
    auto: bool = True
    searching: bool = True  # auto range has yet to find its first range
    blank_updates: int = 0


@dataclass
class Display:
    """One element's values after an update. NaN is no data, and infinity is over range."""

    values: dict[str, float]
    over: set[str] = field(default_factory=set)
    peak_over: set[str] = field(default_factory=set)
    update: int = 0  # its number


@dataclass
class Integrator:
    state: str = "RESET"
    counted_until: float = 0.0
    seconds: float = 0.0
    totals: dict[tuple[str, int], float] = field(default_factory=dict)  # watt and ampere hours


def digit(scale: float) -> float:
    """One step of a five-digit display whose full scale is `scale`."""
    return 10.0 ** (math.floor(math.log10(scale) + 1e-9) - 4)


class Analyser(ScpiInstrument):
    default_interval: ClassVar[float] = 0.25
    three_phase: ClassVar[Mapping[str, int]] = {}  # elements, for the variants with several
    Settings: ClassVar[type[InstrumentSettings]] = AnalyserSettings
    settings: AnalyserSettings
    # The r.m.s. values, as shares of the range, at which auto range moves.
    step_up: ClassVar[float] = 1.3
    step_down: ClassVar[float] = 0.3
    falls_at_once: ClassVar[bool] = False
    no_power_factor: ClassVar[float] = math.nan

    def power_on(self) -> None:
        self.elements = self.three_phase.get(self.variant, 1)
        self.updates = Updates(self.default_interval, self.now())
        super().power_on()

    def reset(self) -> None:
        super().reset()
        self.updates.restart(self.settings.update_interval or self.default_interval, self.now())
        self.ranges = {x: Range(self.range_choices(x)[-1]) for x in (VOLTAGE, CURRENT)}
        self.integrator = Integrator()
        self.timer = 0.0
        self._shown: dict[int, Display] = {}
        self._shown_update: int | None = None
        self._shown_truths: list[dict[str, float]] = []

    def range_choices(self, quantity: str) -> tuple[float, ...]:
        raise NotImplementedError

    def limit(self, value: float, range: float) -> float:
        """The maker's error limit at mains frequency, for voltage, current or power."""
        raise NotImplementedError

    def peak_reach(self) -> float:
        """The crest, as a multiple of the range, above which the input clips."""
        return 3.0

    def over_range(self, quantity: str) -> float:
        """The r.m.s. value above which nothing is shown."""
        return 1.4 * self.ranges[quantity].value

    def floor(self, quantity: str) -> float:
        """The r.m.s. value up to which zero is shown."""
        return 0.005 * self.ranges[quantity].value

    def averaged_updates(self) -> int:
        return 1

    def scaling(self, quantity: str) -> float:
        return 1.0

    def holding(self) -> bool:
        return bool(self.values.get("hold"))

    def select_range(self, quantity: str | None, value: float) -> None:
        quantity = VOLTAGE if quantity == VOLTAGE else CURRENT
        choices = self.range_choices(quantity)
        self.ranges[quantity] = Range(next((x for x in choices if x >= value), choices[-1]), False)

    def fix_range(self, quantity: str, value: float) -> None:
        for choice in self.range_choices(quantity):
            if math.isclose(choice, value):
                self.ranges[quantity] = Range(choice, auto=False)
                return
        raise ScpiError(-222)

    def set_auto_range(self, quantity: str, on: bool) -> None:
        self.displays()
        self.ranges[quantity] = Range(self.ranges[quantity].value, on)

    def displays(self) -> dict[int, Display]:
        """What the last update showed, by element."""
        update = self.latest_update(self.updates)
        if update != self._shown_update and not (self.holding() and self._shown):
            truths = self._truths(update)
            self._auto_range(update, truths)
            shown = {n: self._display(n, true, update) for n, true in enumerate(truths, 1)}
            blank = any(range.blank_updates for range in self.ranges.values())
            for display in shown.values() if blank else ():
                display.values |= dict.fromkeys(display.values.keys() - set(_RANGES), math.nan)
            self._shown = shown | {SUM: _sum(list(shown.values()))}
            self._shown_update, self._shown_truths = update, truths
        return self._shown

    def _truths(self, update: int) -> list[dict[str, float]]:
        start, end = self.updates.end(update - self.averaged_updates()), self.updates.end(update)
        return [self.physics.electrical(str(n + 1), start, end) for n in range(self.elements)]

    def _auto_range(self, update: int, truths: list[dict[str, float]]) -> None:
        """Each update may move a range for the next, whether or not anybody has read it."""
        last = update if self._shown_update is None else self._shown_update
        for quantity, range_ in self.ranges.items():
            if range_.auto and range_.searching and self.settings.finds_first_range:
                range_.value = self._best_range(quantity, truths)
            elif range_.auto and last < update and self._may_move(quantity, truths):
                longest = len(self.range_choices(quantity)) * self.settings.updates_per_range
                for earlier in range(max(last, update - longest), update):
                    seen = self._shown_truths if earlier == last else self._truths(earlier)
                    self._step(quantity, seen)
            range_.searching = False

    def _may_move(self, quantity: str, truths: list[dict[str, float]]) -> bool:
        range = self.ranges[quantity]
        wanted = {self._next_range(quantity, each) for each in (self._shown_truths, truths)}
        return bool(range.blank_updates) or wanted != {range.value}

    def _step(self, quantity: str, truths: list[dict[str, float]]) -> None:
        range = self.ranges[quantity]
        if range.blank_updates:
            range.blank_updates -= 1
        elif (following := self._next_range(quantity, truths)) != range.value:
            range.value, range.blank_updates = following, self.settings.updates_per_range - 1

    def _next_range(self, quantity: str, truths: list[dict[str, float]]) -> float:
        present, choices = self.ranges[quantity].value, self.range_choices(quantity)
        rms, crest = self._needs(quantity, truths)
        if max(rms / self.step_up, crest) > present:
            return next((x for x in choices if x > present), present)
        lower = max((x for x in choices if x < present), default=present)
        if rms > self.step_down * present or crest > lower:
            return present
        return min(self._best_range(quantity, truths), lower) if self.falls_at_once else lower

    def _best_range(self, quantity: str, truths: list[dict[str, float]]) -> float:
        rms, crest = self._needs(quantity, truths)
        choices = self.range_choices(quantity)
        return next((x for x in choices if x >= max(rms / 1.1, crest * 1.1)), choices[-1])

    def _needs(self, quantity: str, truths: list[dict[str, float]]) -> tuple[float, float]:
        """The highest r.m.s. value, and the least range that takes the highest peak."""
        peak = max(_peak(true, quantity) for true in truths)
        return max(true[quantity] for true in truths), peak / self.peak_reach()

    def _display(self, element: int, true: dict[str, float], update: int) -> Display:
        input = str(element)
        display = Display({}, update=update)
        kept = {}
        for quantity, range in self.ranges.items():
            reach = self.peak_reach() * range.value
            kept[quantity] = min(reach / (_peak(true, quantity) or reach), 1.0)
            if quantity == CURRENT and self._has_fault("peak-over", quantity, input):
                kept[quantity] = min(kept[quantity], 0.6)
            if kept[quantity] < 1:
                display.peak_over.add(quantity)
            clipped = true[quantity] * kept[quantity]
            if clipped > self.over_range(quantity) or self._has_fault("overload", quantity, input):
                display.over.add(quantity)
        values = display.values = self._measured(input, true, kept, update)
        values["peak_voltage"] = values[VOLTAGE] * math.sqrt(2)
        values["peak_current"] = values[CURRENT] * true["current_crest_factor"]
        faint = {quantity for quantity in self.ranges if values[quantity] <= self.floor(quantity)}
        values |= _derived(values, faint, self.no_power_factor)
        if faint and self.settings.zeroes_power:
            values["power"] = 0.0
        for quantity in ("power", "power_factor"):
            values[quantity] *= self.faults.sign("power", input)
        for quantity in display.over:
            values |= dict.fromkeys((quantity, *_POWERS, "power_factor", "phase"), math.inf)
        for quantity in values:
            values[quantity] *= self.scaling(quantity)
            if self.faults.active("no-value", quantity, input):
                values[quantity] = math.nan
        values |= {"voltage_range": self.ranges[VOLTAGE].value}
        values |= {"current_range": self.ranges[CURRENT].value}
        return display

    def _has_fault(self, kind: str, quantity: str, input: str) -> bool:
        """A fault on the power is one on the current."""
        also = quantity == CURRENT and self.faults.active(kind, "power", input)
        return also or self.faults.active(kind, quantity, input)

    def _measured(
        self, input: str, true: dict[str, float], kept: dict[str, float], update: int
    ) -> dict[str, float]:
        def shown(quantity: str, value: float, limit: float, step: float, noise: float) -> float:
            return self.indicate(
                quantity,
                value,
                input=input,
                limit=limit,
                noise=noise,
                resolution=step,
                update=update,
            )

        ranges = {quantity: range.value for quantity, range in self.ranges.items()}
        ranges["power"] = math.prod(ranges.values())
        kept = kept | {"power": math.prod(kept.values())}
        values = {}
        for quantity, range in ranges.items():
            value = true[quantity] * kept[quantity] * self.response(quantity)
            noise = 3e-5 * (value + range) if value else 0.0
            limit = self.limit(value, range) if value else 0.0
            values[quantity] = max(shown(quantity, value, limit, digit(range), noise), 0.0)
        apparent = true[VOLTAGE] * true[CURRENT]
        factor = min(true["power"] / apparent, 1.0) if apparent else 1.0
        limit = 2e-4 * factor + 1e-3 * math.sqrt(1 - factor**2)
        values["power_factor"] = min(abs(shown("power_factor", factor, limit, 1e-4, 0.0)), 1.0)
        hertz = true["frequency"]
        values["frequency"] = shown("frequency", hertz, 6e-4 * hertz, digit(hertz), 0.002)
        for quantity in ("voltage_thd", "current_thd"):
            values[quantity] = abs(shown(quantity, true[quantity], 0.05, 0.001, 0.004))
        return values

    def response(self, quantity: str) -> float:
        """The share of an alternating quantity that the measuring mode responds to."""
        return 1.0

    def start_integration(self) -> None:
        self.integrator.state = "START"
        self.integrator.counted_until = self.now()

    def integrate(self) -> Integrator:
        """Bring the integrator up to now, or to the end of its timer."""
        meter = self.integrator
        if meter.state == "START":
            span = self.now() - meter.counted_until
            if self.timer and meter.seconds + span >= self.timer:
                span, meter.state = max(self.timer - meter.seconds, 0.0), "TIMEUP"
            for element in range(1, self.elements + 1) if span else ():
                self._count(element, meter.counted_until, span)
            meter.counted_until += span
            meter.seconds += span
        return meter

    def _count(self, element: int, start: float, span: float) -> None:
        input, totals = str(element), self.integrator.totals
        ranges = {CURRENT: self.ranges[CURRENT].value}
        ranges["power"] = ranges[CURRENT] * self.ranges[VOLTAGE].value
        amperes = self.physics.mean(CURRENT, input, start, start + span)
        for quantity, range in ranges.items():
            true = self.physics.mean(quantity, input, start, start + span)
            if self.settings.zeroes_power and amperes <= self.floor(CURRENT):
                true = 0.0
            limit = self.limit(true, range) if true else 0.0
            hours = (true + self.fixed_error(quantity, true, input, limit)) * span / 3600
            for key in (quantity, element), (quantity, SUM):
                totals[key] = totals.get(key, 0.0) + hours * self.scaling(quantity)

    def item(self, quantity: str, element: int) -> float:
        if element > self.elements:
            return math.nan
        if quantity == "time":
            return self.integrate().seconds
        if quantity in ("energy", "charge"):
            total = "power" if quantity == "energy" else CURRENT
            return self.integrate().totals.get((total, element), 0.0)
        return self.displays()[element].values.get(quantity, math.nan)


def _peak(true: Mapping[str, float], quantity: str) -> float:
    return true["peak_current"] if quantity == CURRENT else true[VOLTAGE] * math.sqrt(2)


def _derived(values: Mapping[str, float], faint: set[str], no_factor: float) -> dict[str, float]:
    """A `faint` signal shows zero, as do S and Q, and what else needs it shows no value."""
    apparent = 0.0 if faint else values[VOLTAGE] * values[CURRENT]
    factor = no_factor if faint else values["power_factor"]
    derived = {
        **dict.fromkeys(faint, 0.0),
        "apparent_power": apparent,
        "reactive_power": apparent * math.sqrt(1 - values["power_factor"] ** 2),
        "power_factor": factor,
        "phase": no_factor if faint else math.degrees(math.acos(factor)),
        "current_frequency": values["frequency"],
    }
    if VOLTAGE in faint:
        derived |= {"frequency": math.nan, "voltage_thd": math.nan}
    if CURRENT in faint:
        derived |= {"current_frequency": math.nan, "current_thd": math.nan}
    return derived


def _sum(elements: list[Display]) -> Display:
    """Three-phase, four-wire: powers add, and voltages and currents are averaged."""
    values = {key: sum(x.values[key] for x in elements) for key in (VOLTAGE, CURRENT, *_POWERS)}
    values[VOLTAGE] /= len(elements)
    values[CURRENT] /= len(elements)
    apparent = values["apparent_power"]
    values["power_factor"] = min(values["power"] / apparent, 1.0) if apparent else math.nan
    return Display(values | {key: elements[0].values[key] for key in _RANGES})
