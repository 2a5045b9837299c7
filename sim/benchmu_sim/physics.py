"""The one physical bench that all instruments look at: supply, product and room."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, cast, get_args

from benchmu_sim.bench_events import Change, Dip, ProductChange
from benchmu_sim.bench_history import BenchHistory, Interval, Ramp
from benchmu_sim.clock import Clock
from benchmu_sim.errors import ScenarioError, unknown
from benchmu_sim.leakage import SINE_CREST, Connection, Detector, FaultCondition, Path, Polarity
from benchmu_sim.products import Load, Product
from benchmu_sim.settings import Mains, Room

NETWORK_OHMS = 500.0  # IEC 60990: touch current is the network's output voltage over 500 Ω
PHASES = ("1", "2", "3")
ELECTRICAL = (
    "ac_voltage",
    "ac_current",
    "power",
    "apparent_power",
    "reactive_power",
    "power_factor",
    "current_crest_factor",
    "frequency",
    "voltage_thd",
    "current_thd",
)
_RAMPED = {"voltage", "level", "frequency", "thd", "temperature", "humidity"}
_LONGEST_STEP = 5.0  # seconds over which the bench is taken as linear in a mean


class Wander:
    """A smooth, seeded meander within ±amplitude that can be evaluated at any time."""

    def __init__(self, amplitude: float, period: float, seed: str) -> None:
        self._amplitude = amplitude
        draw = random.Random(seed)
        self._waves = [
            (math.tau / (period * scale * draw.uniform(0.8, 1.25)), draw.uniform(0, math.tau))
            for scale in (0.3, 1.0, 3.7)
        ]

    def at(self, time: float) -> float:
        if not self._amplitude:
            return 0.0
        return self._amplitude * sum(math.sin(w * time + phase) for w, phase in self._waves) / 3


class Physics:
    """True values in the units of the scenario reference. Safe to use from any thread."""

    def __init__(self, mains: Mains, room: Room, product: Product, clock: Clock, seed: int) -> None:
        self._clock = clock
        self._supply_wander = Wander(mains.wander, 40.0, f"{seed}/mains")
        self._room_wander = Wander(room.wander, 900.0, f"{seed}/room")
        self._layer_numbers = itertools.count()
        self._energising: frozenset[str] = frozenset()
        state = mains.model_dump(exclude={"wander"}) | room.model_dump(exclude={"wander"})
        state |= {"level": 1.0, "dip": 1.0, "supplied": True}
        state |= Connection(probe=product.probe)._asdict()
        first = Interval(clock.now(), state | {"product": product, "on": product.on})
        if product.warm:
            warmth = product.heating(mains.voltage / product.rated_voltage)
            first = replace(first, first_warmth=warmth)
        self._timeline = BenchHistory(first, clock.now)

    @property
    def output_on(self) -> bool:
        return bool(self._energising)

    def energise(self, instrument: str, on: bool) -> None:
        """Note that a tester is running, or has stopped."""
        names = self._energising
        self._energising = names | {instrument} if on else names - {instrument}

    def drive(self, instrument: str, *, on: bool, voltage: float, frequency: float) -> None:
        """Supply the product from a source in place of the mains, from now on."""
        self.energise(instrument, on)
        self._set(self._clock.now(), {"supplied": on, "voltage": voltage, "frequency": frequency})

    def connect(self, polarity: Polarity, fault: FaultCondition, path: Path = "touch") -> None:
        self._set(self._clock.now(), {"polarity": polarity, "fault": fault, "path": path})

    def apply(self, event: Change, start: float) -> None:
        if isinstance(event, Dip):
            values: dict[str, Any] = {"dip": 1 - event.depth}
        else:
            timing = {"kind", "at", "instrument", "reading", "duration", "over"}
            values = event.model_dump(exclude=timing, exclude_none=True)
        over = 0.0 if isinstance(event, Dip | ProductChange) else event.over
        self._set(start, values, over, event.duration)

    def _set(
        self, start: float, values: Mapping[str, Any], over: float = 0, lasts: float | None = None
    ) -> None:
        number = next(self._layer_numbers)

        def begin(now: Interval) -> Interval:
            new = dict(values)
            if keys := new.pop("set", None):
                new["product"] = changed_product(now.product, keys)
            if "moisture" in new:
                now = replace(now, moisture=new.pop("moisture"))
            for key in new.keys() & _RAMPED if over else ():
                new[key] = Ramp(start, start + over, now.number(key, start), new[key])
            if lasts is None:
                return replace(now, lasting={**now.lasting, **new})
            return replace(now, layers={**now.layers, number: new})

        def end(now: Interval) -> Interval:
            return replace(now, layers={n: x for n, x in now.layers.items() if n != number})

        self._timeline.schedule(start, begin)
        # Short intervals keep the thermal response true while the heating changes.
        for step in range(1, 17) if over else ():
            self._timeline.schedule(start + over * step / 16, lambda now: now)
        if lasts is not None:
            self._timeline.schedule(start + lasts, end)

    def inputs(self) -> set[str]:
        """The places to which an instrument can be wired."""
        now = self._clock.now()
        product = self._timeline.between(now, now)[-1].product
        named = [name for x in product.values.values() if isinstance(x, dict) for name in x]
        places = {"supply", "output", "room", "network", *PHASES, *get_args(Detector)}
        return places | {*product.probes, *named, *(["winding"] if product.winding else [])}

    def value(self, quantity: str, input: str | None = None, at: float | None = None) -> float:
        """Raises ScenarioError if the bench has no such quantity there."""
        time = self._clock.now() if at is None else at
        return self._value(self._timeline.between(time, time)[-1], time, quantity, input)

    def mean(self, quantity: str, input: str | None, start: float, end: float) -> float:
        """The mean over a span; for a.c. voltage and current, the r.m.s. value."""
        values = [
            (share, self._value(interval, time, quantity, input))
            for interval, time, share in self._pieces(start, end)
        ]
        if len(values) == 1:
            return values[0][1]
        if quantity in ("ac_voltage", "ac_current"):
            return math.sqrt(sum(share * value**2 for share, value in values))
        return sum(share * value for share, value in values)

    def electrical(self, phase: str | None, start: float, end: float) -> dict[str, float]:
        """All of ELECTRICAL over a span, as an analyser forms them, and `peak_current`."""
        pieces = [
            (share, self._electrical(interval, time, phase))
            for interval, time, share in self._pieces(start, end)
        ]
        if len(pieces) == 1:
            return pieces[0][1]
        means = {key: sum(share * x[key] for share, x in pieces) for key in pieces[0][1]}
        for key in ("ac_voltage", "ac_current"):
            means[key] = math.sqrt(sum(share * x[key] ** 2 for share, x in pieces))
        means["peak_current"] = max(x["peak_current"] for _, x in pieces)
        if current := means["ac_current"]:
            means["current_crest_factor"] = means["peak_current"] / current
        return means

    def leakage(
        self, detector: Detector, polarity: Polarity, fault: FaultCondition, at: float | None = None
    ) -> float:
        """The leakage current that would flow with the product connected in this way."""
        time = self._clock.now() if at is None else at
        interval = self._timeline.between(time, time)[-1]
        return self._leakage(interval, time, detector, polarity=polarity, fault=fault)

    def _pieces(self, start: float, end: float) -> Iterator[tuple[Interval, float, float]]:
        """The midpoints and shares of the smooth parts of a span."""
        intervals = self._timeline.between(start, end)
        if end <= start:
            yield intervals[-1], end, 1.0
            return
        bounds = [start, *(interval.start for interval in intervals[1:]), end]
        for interval, (first, last) in zip(intervals, itertools.pairwise(bounds), strict=True):
            since = interval.running_since
            edges = (since + x for x in interval.product.edges(first - since, last - since))
            for a, b in itertools.pairwise((first, *edges, last)):
                steps = math.ceil((b - a) / _LONGEST_STEP)
                for step in range(steps):
                    width = (b - a) / steps
                    yield interval, a + (step + 0.5) * width, width / (end - start)

    def _value(self, interval: Interval, time: float, quantity: str, input: str | None) -> float:
        product = interval.product
        fixed = product.values.get(quantity)
        if isinstance(fixed, dict):
            if input in fixed:
                return fixed[input]
        elif fixed is not None and input is None:
            return fixed
        if quantity in ELECTRICAL and (input in (None, "supply") or input in PHASES):
            return self._electrical(interval, time, input)[quantity]
        if quantity in ("temperature", "temperature_rise"):
            rise = self._rise(interval, time, input)
            if quantity == "temperature_rise":
                return rise
            return interval.number("temperature", time) + self._room_wander.at(time) + rise
        if quantity == "humidity" and input in (None, "room"):
            return interval.number("humidity", time)
        if quantity == "resistance" and product.winding and input in (None, "winding"):
            temperature = self._value(interval, time, "temperature", "winding")
            return product.winding.resistance_at(temperature)
        if quantity in ("ac_voltage", "dc_voltage") and input == "network":
            current = self._value(interval, time, "leakage_current", quantity[:2])
            return NETWORK_OHMS * current if interval.state["probe"] else 0.0
        if quantity == "leakage_current" and input in (None, *get_args(Detector)):
            return self._leakage(interval, time, cast(Detector, input or "rms"))
        own = product.own_quantities(self._level(interval, time) if interval.running else 0.0)
        if quantity in own and input in (None, "output"):
            return own[quantity]
        if quantity not in (known := quantities_of(product)):
            raise ScenarioError(unknown("quantity", quantity, known))
        raise ScenarioError(f"this bench has no {quantity} at the input {input!r}")

    def _rise(self, interval: Interval, time: float, input: str | None) -> float:
        if input is None or input == "room":
            return 0.0
        product = interval.product
        point = product.probes.get(input, product.winding if input == "winding" else None)
        if point is None:
            raise ScenarioError(unknown("temperature probe", input, ["room", *product.probes]))
        return point.rise * interval.warmth_at(point.time_constant, time)

    def _voltage(self, interval: Interval, time: float) -> float:
        return interval.voltage(time) * (1 + self._supply_wander.at(time))

    def _level(self, interval: Interval, time: float) -> float:
        return self._voltage(interval, time) / interval.product.rated_voltage

    def _leakage(
        self, interval: Interval, time: float, detector: Detector, **changes: Any
    ) -> float:
        product, state = interval.product, {**interval.state, **changes}
        return product.leakage.detected(
            detector,
            Connection(*(state[key] for key in Connection._fields)),
            volts=self._voltage(interval, time),
            level=self._level(interval, time),
            relative_frequency=interval.number("frequency", time) / product.rated_frequency,
            moisture=interval.moisture_at(time),
            warmth=interval.warmth_at(product.leakage.warm_time, time),
        )

    def _electrical(self, interval: Interval, time: float, phase: str | None) -> dict[str, float]:
        product = interval.product
        voltage = self._voltage(interval, time) if phase not in PHASES[product.phases :] else 0.0
        load = Load(0.0, 1.0, SINE_CREST)
        if voltage and interval.running:
            running = max(time - interval.running_since, 0.0)
            load = product.load(voltage / product.rated_voltage, running)
        power = load.power / product.phases if phase in PHASES else load.power
        apparent = power / load.power_factor
        current = load.power / load.power_factor / product.phases / voltage if voltage else 0.0
        thd = interval.number("thd", time)
        return {
            "ac_voltage": voltage,
            "ac_current": current,
            "power": power,
            "apparent_power": apparent,
            "reactive_power": math.sqrt(max(apparent**2 - power**2, 0.0)),
            "power_factor": load.power_factor,
            "current_crest_factor": load.crest_factor,
            "peak_current": current * load.crest_factor,
            "frequency": interval.number("frequency", time),
            "voltage_thd": thd,
            "current_thd": math.hypot(load.current_thd, thd),
        }


def quantities_of(product: Product) -> set[str]:
    """The quantities that an instrument could be asked for on a bench with this product."""
    usual = {"dc_voltage", "dc_current", "resistance", "leakage_current", "temperature", "humidity"}
    return {*ELECTRICAL, *usual, "temperature_rise", *product.own_quantities(1), *product.values}


def changed_product(product: Product, keys: Mapping[str, Any]) -> Product:
    """The product with some keys replaced; tables such as `leakage` are merged."""
    return type(product).model_validate(_merged(product.model_dump(), keys))


def _merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(old)
    for key, value in new.items():
        both_tables = isinstance(value, Mapping) and isinstance(old.get(key), Mapping)
        merged[key] = _merged(old[key], value) if both_tables else value
    return merged
