"""What a result takes over from the earlier results that it is calculated from.

Measuring in one step and judging in another must not get round the doubts about readings.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from benchmu.config.plan import Measurand
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.observations import Observations, resting_on
from benchmu.evaluation.statistics.spread import Spread
from benchmu.evaluation.step_record import DroppedAttempt
from benchmu.evaluation.validity.bounds import carried_through
from benchmu.uncertainty import UncertaintyError

# A value that changes by more than this share between attempts shows that the sample changed.
_SAMPLE_CHANGED = 0.05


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
                dropped += _breaking(name, measurand, level, sources, inputs)
    widest = max(spreads, key=lambda each: each.highest - each.lowest, default=None)
    return replace(own, spread=widest, dropped=tuple(dropped))


def _is_a_mean(source: Finding) -> bool:
    return source.measurand is not None and source.measurand.statistic == "mean"


def _breaking(
    name: str,
    measurand: Measurand,
    level: float,
    sources: Mapping[str, Finding],
    inputs: Mapping[str, float],
) -> Iterator[DroppedAttempt]:
    """The dropped attempts at one source with which the result would have failed.

    If the sample changed after such an attempt, what was read later may have changed alike.
    """
    assert measurand.requirement
    model, limits, source = measurand.expression.model, measurand.requirement.limits, sources[name]
    for each in source.observations.dropped:
        if (value := each.binding_value) is None:
            continue
        cases = [{name: value}]
        ratio = value / inputs[name] if inputs[name] else 1.0
        if abs(ratio - 1) > _SAMPLE_CHANGED and not source.result.unit.is_temperature:
            later = [
                key
                for key, other in sources.items()
                if other.result.unit.dimension == source.result.unit.dimension
                and other.observations.t > each.t
            ]
            cases.append({key: ratio * inputs[key] for key in later})
        offset = level - model.evaluate(inputs)
        if not all(limits.contains(offset + model.evaluate({**inputs, **c})) for c in cases):
            yield replace(each, value=None, extreme=None, broke_limit=True)
