"""What a plan's results will be like, at the values that its limits suggest.

Only those values are guessed here. Accuracy, checklist and budget are the evaluator's own.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from benchmu.config import Setup
from benchmu.config.plan import SUPPLY, Measurand, Requirement, Step
from benchmu.evaluation import Finding, Observations, judge
from benchmu.evaluation.statistics import Indications
from benchmu.evaluation.validity import (
    Ambient,
    ChannelAccuracy,
    channel_accuracy,
    channel_estimate,
)
from benchmu.quantities import CELSIUS, Quantity, parse_quantity, parse_unit
from benchmu.readiness.probe import InstrumentProbe
from benchmu.readiness.ranges import expected_reading
from benchmu.session import Detail
from benchmu.uncertainty import Estimate, UncertaintyError
from benchmu_drivers.readings import UNITS

Basis = Literal["nominal", "limit", "mid-limits", "conditions", "present reading", "other results"]

_MOST_ITERATIONS = 30
_WITHOUT_SUPPLY = ("temperature", "humidity", "resistance")  # what an unpowered sample shows
_OF_THE_SUPPLY = {"voltage": "ac_voltage", "frequency": "frequency"}


@dataclass(frozen=True)
class Forecast:
    """`ratings` are of the channels that the result is read from, and `monitors` of its conditions.

    The finding has no scatter of readings in it, and its verdict means nothing. Without a value,
    `lacking` says why.
    """

    finding: Finding
    basis: Basis
    ratings: tuple[ChannelAccuracy, ...]
    monitors: tuple[ChannelAccuracy, ...]
    unrated: tuple[ChannelAccuracy, ...]  # those that give no basis for an uncertainty
    lacking: str
    guessed: frozenset[str]  # channels whose value in the test may be far from the one rated
    assumed: bool  # it rests on a value that no instrument has shown


def forecasts(setup: Setup, probes: Mapping[str, InstrumentProbe]) -> dict[str, Forecast]:
    """By the name of the result."""
    found: dict[str, Forecast] = {}
    for step in setup.plan.steps:
        if step.repeat == 1:
            forecaster = _Forecaster(setup, probes, step)
            for measurand in step.measurands:
                found[measurand.name] = forecaster.forecast(measurand, found)
    return found


def _target(requirement: Requirement) -> tuple[float, Basis]:
    ends = requirement.limits.ends
    if requirement.nominal is not None:
        return requirement.nominal, "nominal"
    return (ends[0], "limit") if len(ends) == 1 else (sum(ends) / 2, "mid-limits")


class _Forecaster:
    def __init__(self, setup: Setup, probes: Mapping[str, InstrumentProbe], step: Step) -> None:
        self._setup, self._probes, self._step = setup, probes, step
        supplied = step.settings.get(SUPPLY, {}).get("output")
        self._present = {
            name: reading.value
            for probe in probes.values()
            for name, reading in probe.readings.items()
            if reading.value is not None
            and not (supplied and setup.bench.channels[name].quantity not in _WITHOUT_SUPPLY)
        }
        self._held = {n for n, c in step.conditions.items() if len(c.requirement.limits.ends) > 1}
        self._held |= {step.regulation.channel} if step.regulation else set()
        self._expected = self._expected_in_step()
        self._supply = self._expected_of_supply()
        self._monitors = tuple(
            self._accuracy_of(name, self._expected[name]) for name in step.conditions
        )

    def forecast(self, measurand: Measurand, earlier: Mapping[str, Forecast]) -> Forecast:
        expression = measurand.expression
        sources = {name: earlier[result] for name, result in expression.earlier.items()}
        fixed = dict(expression.constants)
        fixed |= {n: e for n, source in sources.items() if (e := source.finding.result.estimate)}
        values, basis = self._values(measurand, fixed)
        ratings = {name: self._accuracy_of(name, value) for name, value in values.items()}
        estimate, lacking = None, ""
        # A waveform's measuring chain may be stated link by link, as components.
        chain = self._step.waveform and measurand.influences.items
        rated = (*ratings.values(), *self._at_any_value(set(expression.channels) - set(values)))
        unrated = tuple(r for r in rated if r.why_no_uncertainty and (r.accuracy or not chain))
        if unrated:
            lacking = "An instrument's accuracy is not known."
        elif measurand.statistic == "slope":
            lacking = "The uncertainty of a slope depends on the readings."
        elif unknown := [n for n in expression.model.names if n not in {**values, **fixed}]:
            lacking = f"No value can be predicted for {', '.join(unknown)}."
        else:
            inputs = {name: channel_estimate(r, self._step.name) for name, r in ratings.items()}
            try:
                estimate = expression.model.propagate({**inputs, **fixed})
            except UncertaintyError:
                lacking = f"{expression.text} has no value at the present readings."
        findings = {name: each.finding for name, each in earlier.items()}
        judged = replace(measurand, precondition=False)
        if basis == "present reading" or not all(
            findings[name].result.budget for name in measurand.max_uncertainty_results.values()
        ):
            judged = replace(judged, max_uncertainty=None)
        finding = judge(self._step, judged, Observations(estimate), "invalid", findings)
        guessed = {n for n in self._step.conditions if self._expected[n] != self._present.get(n)}
        guessed |= set(values) if basis == "present reading" else set()
        guessed -= self._held | (set() if basis == "present reading" else set(values))
        own = tuple(ratings.values())
        inputs_predicted = all(source.basis != "present reading" for source in sources.values())
        if sources and inputs_predicted and not expression.channels:
            basis = "other results"
        monitors = tuple(ratings.get(each.channel.name, each) for each in self._monitors)
        assumed = any(value != self._present.get(name) for name, value in values.items())
        assumed |= any(source.assumed for source in sources.values())
        return Forecast(
            finding, basis, own, monitors, unrated, lacking, frozenset(guessed), assumed
        )

    def _values(
        self, measurand: Measurand, fixed: Mapping[str, Estimate]
    ) -> tuple[dict[str, float], Basis]:
        """The first channel that no condition fixes is chosen to give the target result."""
        expression, known = measurand.expression, {**self._present, **self._expected}
        values = {name: known[name] for name in expression.channels if name in known}
        free = [name for name in expression.channels if name not in self._held]
        if expression.channels and not free:
            return values, "conditions"
        if free and measurand.requirement and measurand.statistic != "slope":
            target, basis = _target(measurand.requirement)
            target -= measurand.influences.apply(Estimate(target)).value - target  # corrections
            others = {**values, **{name: each.value for name, each in fixed.items()}}
            # A rise is t - ambient: without a thermometer, the others are at room temperature.
            room = {n: x for n in free[1:] if n not in values and (x := self._room(n)) is not None}
            solved = _solved(measurand, free[0], {**others, **room}, target)
            if solved is not None:
                return {**values, **room, free[0]: solved}, basis
        return values, "present reading"

    def _at_any_value(self, names: set[str]) -> Iterator[ChannelAccuracy]:
        """With no table or certificate, whether there is an accuracy is the same at any value."""
        for name in sorted(names):
            channel = self._setup.bench.channels[name]
            driver = self._probes[channel.instrument].driver
            if not (channel.certificate or (driver and driver.has_accuracy_table())):
                yield self._accuracy_of(name, 1.0)

    def _room(self, name: str) -> float | None:
        channel, ambient = self._setup.bench.channels[name], self._ambient()
        if not channel.unit.is_temperature:
            return None
        return Quantity(ambient[0] if ambient else 23.0, CELSIUS).to(channel.unit)

    def _expected_in_step(self) -> dict[str, float]:
        """A condition that is met now is taken to stay as it is."""
        expected = {}
        for name, condition in self._step.conditions.items():
            now = self._present.get(name)
            met = now is not None and now != 0 and condition.requirement.limits.contains(now)
            expected[name] = now if now is not None and met else _target(condition.requirement)[0]
        for measurand in self._step.measurands:
            name = measurand.expression.model.bare_name or ""
            read = name in measurand.expression.channels and measurand.statistic != "slope"
            if read and measurand.requirement and name not in self._held:
                expected[name] = _target(measurand.requirement)[0]
        if regulation := self._step.regulation:
            expected[regulation.channel] = regulation.target
        return expected

    def _expected_of_supply(self) -> dict[str, float]:
        settings, channels = self._step.settings.get(SUPPLY, {}), self._setup.bench.channels
        supply: dict[str, float] = {}
        for name, value in self._expected.items():
            if (channel := channels[name]).quantity in UNITS:
                usual = parse_unit(UNITS[channel.quantity])
                supply.setdefault(channel.quantity, Quantity(value, channel.unit).to(usual))
        for key, quantity in _OF_THE_SUPPLY.items():
            if key in settings:
                supply[quantity] = parse_quantity(settings[key]).value
        return supply

    def _ambient(self) -> Ambient:
        bench = self._setup.bench
        if bench.ambient is None or bench.ambient not in self._expected:
            return None
        unit = bench.channels[bench.ambient].unit
        degrees = Quantity(self._expected[bench.ambient], unit).to(CELSIUS)
        return degrees, degrees

    def _accuracy_of(self, name: str, value: float) -> ChannelAccuracy:
        channel = self._setup.bench.channels[name]
        probe, indications = self._probes[channel.instrument], Indications()
        reading = expected_reading(channel, value, probe, self._supply)
        indications.note(Detail("ok", reading.range, reading.resolution, reading.context))
        return channel_accuracy(channel, probe.equipment, indications, value, self._ambient())


def _solved(
    measurand: Measurand, name: str, others: Mapping[str, float], target: float
) -> float | None:
    """The value of one input at which the model gives `target`, by Newton's method."""
    model = measurand.expression.model
    if model.bare_name:
        return target
    values = {**others, name: others.get(name) or 1.0}
    if not values.keys() >= set(model.names):
        return None
    for _ in range(_MOST_ITERATIONS):
        try:
            step = (target - model.evaluate(values)) / model.sensitivities(values)[name]
        except (UncertaintyError, ZeroDivisionError):
            return None
        values[name] += step
        if abs(step) <= 1e-9 * abs(values[name]):
            return values[name]
    return None
