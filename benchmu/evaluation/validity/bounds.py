"""Readings such as "below 40 µA". A bound is not a value, but it can meet an upper limit."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from benchmu.conformity import Verdict
from benchmu.evaluation.observations import Observations
from benchmu.evaluation.result import Result
from benchmu.evaluation.validity.instrument_terms import LOWER_RANGE, ChannelAccuracy
from benchmu.quantities import CheckedModel
from benchmu.uncertainty import Component, Distribution, Estimate, UncertaintyError, sum_of

_SHARES = (1.0, 0.75, 0.5, 0.25, 0.01)
# Up to this share of a value may rest on bounds before the value is only a bound itself.
_SMALL_SHARE = 0.25


def carried_through(
    model: CheckedModel, inputs: Mapping[str, float], unknown: Mapping[str, float]
) -> float | None:
    """How much lower the model could be, if each input could be lower by its `unknown`.

    None unless the model rises with each of those inputs all the way, which keeps a bound.
    """
    if bare := model.bare_name:
        return unknown[bare]
    lowest = {name: max(inputs[name] - size, 0.0) for name, size in unknown.items()}
    try:
        for share in _SHARES:
            slopes = model.sensitivities(
                {**inputs, **{name: share * inputs[name] for name in unknown}}
            )
            if not all(slopes[name] > 0 for name in unknown):
                return None
        return model.evaluate(inputs) - model.evaluate({**inputs, **lowest}) or math.ulp(1.0)
    except UncertaintyError:
        return None


def as_zero(seen: Observations, name: str) -> Observations:
    """For a small addend: what is below the floor counts as nothing, give or take the floor."""
    if not (seen.estimate and seen.bounded):
        return seen
    return replace(_lowered(seen, seen.estimate, name, seen.bounded, "zero"), spread=None)


def as_value(seen: Observations, name: str, ratings: Iterable[ChannelAccuracy]) -> Observations:
    """A load under a thermostat is below the floor while it is off, and still has a mean.

    Leakage current is left as a bound, which is all that its upper limit needs.
    """
    if not (seen.estimate and seen.bounded) or seen.bounded > _SMALL_SHARE * seen.estimate.value:
        return seen
    if any(each.channel.quantity == "leakage_current" for each in ratings):
        return seen
    return _lowered(seen, seen.estimate, name, seen.bounded / 2, "half of the floor")


def _lowered(
    seen: Observations, estimate: Estimate, name: str, by: float, taken_as: str
) -> Observations:
    floor = Component(
        f"floor/{name}",
        "Reading below the instrument's floor",
        by / math.sqrt(3),
        distribution=Distribution.RECTANGULAR,
        origin=f"taken as {taken_as}",
    )
    return replace(seen, estimate=sum_of([estimate, Estimate.of(-by, [floor])]), bounded=0.0)


def from_bound(at_bound: Result, unknown: float | None) -> Result:
    """`at_bound` was worked out with the bounds as values, and may be too high by `unknown`."""
    bound, limits = at_bound.value or 0.0, at_bound.limits
    blank = Result(
        at_bound.name, at_bound.unit, None, limits, at_bound.rule, readings=at_bound.readings
    )
    said = f"The instrument shows only that the value is below {blank.show(bound, 4)}"
    advice = [each for each in at_bound.warnings if each.endswith(LOWER_RANGE)]
    if unknown is None:
        reason = (
            "Readings were below the instrument's floor, and a bound cannot be calculated with."
        )
        return replace(blank, verdict=Verdict.INVALID, reasons=(" ".join([reason, *advice]),))
    blank = replace(blank, details={"upper_bound": bound})
    if limits is None:
        return replace(blank, reasons=(" ".join([f"{said}.", *advice]),))
    if limits.lower is None and at_bound.verdict == Verdict.PASS:
        reason = f"{said}, which meets the limit: {limits.describe(blank.show)}."
        return replace(blank, verdict=Verdict.PASS, reasons=(reason,))
    least = bound - unknown - (at_bound.expanded_uncertainty or 0.0)
    if limits.upper is not None and least > limits.upper:
        reason = (
            f"Even with the readings below the instrument's floor taken as zero, the value is over "
            f"{blank.show(least, 4)}, against the limits: {limits.describe(blank.show)}."
        )
        return replace(blank, verdict=Verdict.FAIL, reasons=(reason,))
    reason = f"{said}, which does not decide against the limits: {limits.describe(blank.show)}."
    return replace(blank, verdict=Verdict.INVALID, reasons=(" ".join([reason, *advice]),))
