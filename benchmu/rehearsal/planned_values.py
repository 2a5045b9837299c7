"""What each channel must show in each step, so that conditions are met and results pass."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from benchmu.config import Setup
from benchmu.config.bench import BenchChannel
from benchmu.config.plan import SUPPLY, Measurand, Requirement, Step
from benchmu.conformity import Limits
from benchmu.errors import InputError
from benchmu.quantities import CELSIUS, Quantity, Unit, parse_quantity, parse_unit
from benchmu.uncertainty import Estimate, UncertaintyError
from benchmu_drivers.readings import UNITS

StepChannel = tuple[str, str]  # a step's name and a channel's

ROOM = 23.0
_USUAL = {
    "ac_voltage": 230.0,
    "frequency": 50.0,
    "power": 100.0,
    "apparent_power": 100.0,
    "ac_current": 0.5,
    "dc_voltage": 5.0,
    "resistance": 10.0,
    "temperature": ROOM,
    "humidity": 50.0,
    "leakage_current": 1e-4,
    "current_crest_factor": math.sqrt(2),
}
_OF_THE_SUPPLY = {"ac_voltage": "voltage", "frequency": "frequency"}
_MARGIN = 0.3  # of the way from a single limit to zero, or to the room's temperature
_STARTS = (1.0, 1.1, 1.5, 0.5)
_MOST_ITERATIONS = 40
_STRIDE, _MOST_STRIDES = 1.02, 350


def usual_unit(channel: BenchChannel) -> Unit:
    return parse_unit(UNITS[channel.quantity]) if channel.quantity in UNITS else channel.unit


def supply_setting(step: Step, key: str) -> float | None:
    stated = step.settings.get(SUPPLY, {}).get(key)
    return None if stated is None else parse_quantity(stated).value


class PlannedValues:
    """`at` is in the channels' units. `chosen` are those that a limit or a setting asks for."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.steps = [step for step in setup.plan.steps if step.repeat == 1]
        self.at: dict[StepChannel, float] = {}
        self.chosen: set[StepChannel] = set()
        self._fixed: set[StepChannel] = set()
        self._results = {m.name: (step, m) for step in self.steps for m in step.measurands}
        for step in self.steps:
            for name in setup.plan.channels:
                self._choose(step, setup.bench.channels[name])
            for measurand in step.measurands:
                self._meet(step, measurand)

    def results_not_met(self) -> list[str]:
        """The results that could not be brought inside their limits."""
        return [
            name
            for name, (step, measurand) in self._results.items()
            if not (step.waveform or self._fits(measurand, self._result(step, measurand)))
        ]

    def _is_of_the_supply(self, channel: BenchChannel) -> bool:
        instrument = self._setup.bench.instruments[channel.instrument]
        reads_power = any(each.quantity == "power" for each in instrument.channels.values())
        named = any(word in channel.name.casefold() for word in ("supply", "mains", "input"))
        return channel.quantity in _OF_THE_SUPPLY and (named or reads_power)

    def _choose(self, step: Step, channel: BenchChannel) -> None:
        reading, name = (step.name, channel.name), channel.name
        demands = [step.conditions[name].requirement] if name in step.conditions else []
        held = any(len(each.limits.ends) > 1 for each in demands)
        for measurand in step.measurands:
            if measurand.expression.text.strip() == name and measurand.statistic != "slope":
                demands += [_in(d, measurand, channel.unit) for d in _demands(measurand)]
                held |= measurand.requirement is not None
        trip = self._setup.plan.trips.get(name)
        trips = [Requirement(trip)] if trip else []
        value, setting = self._before(step, channel), self._set_by(step, channel)
        if setting is not None:
            value = setting
        elif demands or not _inside(value, trips):
            value = _aim(demands or trips, channel.unit)
            value = value if _inside(value, trips) else _aim(demands + trips, channel.unit)
        self.at[reading] = value
        if demands or setting is not None:
            self.chosen.add(reading)
        if held or setting is not None or name == self._setup.bench.ambient:
            self._fixed.add(reading)

    def _before(self, step: Step, channel: BenchChannel) -> float:
        if number := self.steps.index(step):
            return self.at[self.steps[number - 1].name, channel.name]
        if channel.range and channel.quantity not in ("temperature", *_OF_THE_SUPPLY):
            return channel.range / 2
        return Quantity(_USUAL.get(channel.quantity, 1.0), usual_unit(channel)).to(channel.unit)

    def _set_by(self, step: Step, channel: BenchChannel) -> float | None:
        """A setting that a condition forbids is a problem of the plan, and must remain visible."""
        if step.regulation and step.regulation.channel == channel.name:
            return step.regulation.target
        if not self._is_of_the_supply(channel):
            return None
        value = supply_setting(step, _OF_THE_SUPPLY[channel.quantity])
        return value and Quantity(value, usual_unit(channel)).to(channel.unit)

    def _meet(self, step: Step, measurand: Measurand) -> None:
        """Moves the first reading that is still free, which may be one of an earlier step."""
        demands = _demands(measurand)
        if not (demands or measurand.comparisons):
            return
        first = _aim(demands, measurand.unit) if demands else self._result(step, measurand)
        target = self._near(measurand, first)
        readings = list(self._readings(step, measurand))
        is_bare = (
            len(readings) == 1
            and readings[0][0] == step.name
            and readings[0][1] not in step.conditions
        )
        for reading in [
            s for s in readings if s not in self._fixed or (is_bare and target != first)
        ]:
            was = self.at[reading]
            if any(
                self._solve(step, measurand, reading, (was or 1.0) * x, target) for x in _STARTS
            ):
                self._fixed.add(reading)
                self.chosen.add(reading)
                return
            self.at[reading] = was

    def _near(self, measurand: Measurand, value: float) -> float:
        """The nearest that meets the comparisons too, with a margin where there is room."""
        if self._fits(measurand, value):
            return value
        for count in range(1, _MOST_STRIDES):
            for stride in (_STRIDE, 1 / _STRIDE):
                if self._fits(measurand, found := value * stride**count):
                    further = found * stride**2
                    return further if self._fits(measurand, further) else found
        return value

    def _fits(self, measurand: Measurand, value: float) -> bool:
        if not _inside(value, _demands(measurand)):
            return False
        with suppress(InputError):
            for each in measurand.comparisons:
                known = {**each.parameters, "value": Quantity(value, measurand.unit)}
                for name, result in each.results.items():
                    step, other = self._results[result]
                    known[name] = Quantity(self._result(step, other), other.unit)
                if not each.holds.holds(known):
                    return False
        return True

    def _solve(
        self, step: Step, measurand: Measurand, reading: StepChannel, x: float, aim: float
    ) -> bool:
        for _ in range(_MOST_ITERATIONS):
            nudge = 1e-6 * (abs(x) or 1.0)
            self.at[reading] = x + nudge
            nudged = self._result(step, measurand)
            self.at[reading] = x
            here = self._result(step, measurand)
            if not math.isfinite(nudged - here) or nudged == here:
                return False
            if math.isclose(here, aim, rel_tol=1e-7, abs_tol=1e-12):
                return True
            x += (aim - here) * nudge / (nudged - here)
        return False

    def _readings(self, step: Step, measurand: Measurand) -> Iterator[StepChannel]:
        yield from ((step.name, name) for name in measurand.expression.channels)
        for name in measurand.expression.earlier.values():
            yield from self._readings(*self._results[name])

    def _result(self, step: Step, measurand: Measurand) -> float:
        """NaN if it has no value."""
        expression = measurand.expression
        if measurand.statistic == "slope":
            return 0.0
        values = {name: self.at[step.name, name] for name in expression.channels}
        values |= {name: each.value for name, each in expression.constants.items()}
        values |= {n: self._result(*self._results[r]) for n, r in expression.earlier.items()}
        with suppress(UncertaintyError):
            return measurand.influences.apply(Estimate(expression.model.evaluate(values))).value
        return math.nan


def _demands(measurand: Measurand) -> list[Requirement]:
    return [each for each in (measurand.requirement, measurand.plausible) if each]


def _in(demand: Requirement, measurand: Measurand, unit: Unit) -> Requirement:
    """On the reading, before the result's corrections."""

    def read(value: float) -> float:
        uncorrected = 2 * value - measurand.influences.apply(Estimate(value)).value
        return Quantity(uncorrected, measurand.unit).to(unit)

    lower, upper, nominal = (
        None if each is None else read(each)
        for each in (demand.limits.lower, demand.limits.upper, demand.nominal)
    )
    return Requirement(Limits(lower, upper), nominal=nominal)


def _inside(value: float, demands: Sequence[Requirement]) -> bool:
    return all(not math.isnan(value) and each.limits.contains(value) for each in demands)


def _aim(demands: Sequence[Requirement], unit: Unit) -> float:
    """Well inside them all."""
    lower = max((d.limits.lower for d in demands if d.limits.lower is not None), default=-math.inf)
    upper = min((d.limits.upper for d in demands if d.limits.upper is not None), default=math.inf)
    for each in demands:
        if each.nominal is not None and lower < each.nominal < upper:
            # A plan may take an error of exactly zero for a sensor that has no signal.
            return each.nominal or (_MARGIN * upper if math.isfinite(upper) else 0.0)
    if math.isfinite(upper - lower):
        return (lower + upper) / 2
    is_level = unit.is_temperature and unit != unit.difference
    origin = Quantity(ROOM, CELSIUS).to(unit) if is_level else 0.0
    limit, inwards = (upper, -1) if math.isfinite(upper) else (lower, 1)
    return limit + inwards * (_MARGIN * abs(limit - origin) or 1.0)
