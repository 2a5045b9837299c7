"""What a result takes over from the earlier results that it is calculated from.

Measuring in one step and judging in another must not get round the doubts about readings.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from benchmu.config.plan.steps import Measurand
from benchmu.conformity import Limits
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.observations import Observations, resting_on
from benchmu.evaluation.statistics.spread import Spread
from benchmu.evaluation.step_record import Dropped
from benchmu.evaluation.validity.bounds import carried_through
from benchmu.uncertainty import UncertaintyError


def with_sources(
    own: Observations,
    measurand: Measurand,
    sources: Mapping[str, Finding],
    inputs: Mapping[str, float],
) -> Observations:
    """`sources` and `inputs` are by their names in the model. `inputs` has a value for each."""
    seen = [finding.observations for finding in sources.values()]
    own = resting_on(own, seen)
    if own.estimate is None:
        return own
    model, level = measurand.expression.model, own.estimate.value
    if unknown := {name: b for name, each in sources.items() if (b := each.observations.bounded)}:
        carried = carried_through(model, inputs, unknown)
        bounded = None if carried is None or own.bounded is None else carried + own.bounded
        own = replace(own, bounded=bounded)
    own = replace(
        own,
        polar_readings=own.polar_readings + tuple(x for each in seen for x in each.polar_readings),
    )
    if measurand.statistic != "mean":
        return own
    spreads, dropped = [own.spread] if own.spread else [], list(own.dropped)
    for name, source in sources.items():

        def moved(by: float, name: str = name) -> float:
            """The result, had that source been so much higher."""
            return (
                level + model.evaluate({**inputs, name: inputs[name] + by}) - model.evaluate(inputs)
            )

        with suppress(UncertaintyError):
            spread = source.observations.spread
            if spread and _is_a_mean(source):
                low, high, first, last = (
                    moved(x - spread.level)
                    for x in (spread.lowest, spread.highest, spread.first, spread.last)
                )
                noise = abs(moved(spread.noise) - level)
                ends = sorted((low, high))
                spreads.append(Spread(spread.count, level, ends[0], ends[1], first, last, noise))
            if measurand.requirement:
                dropped += _breaking(source, measurand.requirement.limits, inputs[name], moved)
    widest = max(spreads, key=lambda each: each.highest - each.lowest, default=None)
    return replace(own, spread=widest, dropped=tuple(dropped))


def _is_a_mean(source: Finding) -> bool:
    return source.measurand is not None and source.measurand.statistic == "mean"


def _breaking(
    source: Finding, limits: Limits, value: float, moved: Callable[[float], float]
) -> Iterator[Dropped]:
    for each in source.observations.dropped:
        if each.value is not None and each.sound and not limits.contains(moved(each.value - value)):
            yield replace(each, value=None, extreme=None, broke_limit=True)
