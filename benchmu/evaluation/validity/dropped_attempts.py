"""What an attempt had shown when it was dropped.

One rule decides whether it counts against a pass: its readings count, unless an excursion or a
wrong connection could have made them worse than the sample is.
"""

from benchmu.config.bench import Bench
from benchmu.config.plan import Measurand
from benchmu.conformity import Limits, Verdict
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.statistics.spread import ValuesUnderConditions
from benchmu.evaluation.step_record import DroppedAttempt
from benchmu.text import counted, yes_or_no

# Such readings say nothing about the sample, so they may be retaken.
_NOT_OF_THE_SAMPLE = {"wrong-sign", "state-changed"}
# These doubts concern a pass, and take nothing from the value itself.
_ONLY_AGAINST_A_PASS = {"dropped-attempt-failed", "readings-apart", "load-fell"}
_OVER_CYCLES = ("time-weighted", "representative")


def dropped_from(
    finding: Finding, held: ValuesUnderConditions | None, bench: Bench, *, conditions_met: bool
) -> DroppedAttempt | None:
    """None if it had shown nothing. `held` has the readings from before any excursion or gap."""
    result, seen, measurand = finding.result, finding.observations, finding.measurand
    if measurand is None:
        if (observation := finding.step.observation) is None or seen.observed is None:
            return None
        answer = yes_or_no(seen.observed == observation.expected)
        words = f'the answer "{answer}"'
        return DroppedAttempt(result.name, seen.t, "", words, broke_limit=not seen.observed)
    against = frozenset(each.code for each in finding.found if each.contradicts)
    limits = measurand.requirement.limits if measurand.requirement else None
    binding = None
    if against.isdisjoint(_NOT_OF_THE_SAMPLE):
        binding = _of_held(finding, measurand, held)
        if finding.estimate and "implausible" not in against:
            whole = not finding.provisional and against <= _ONLY_AGAINST_A_PASS
            far_enough = conditions_met and _covers_half_its_cycles(finding, measurand)
            if whole or far_enough or _is_leakage_at_a_low_supply(finding, measurand, bench):
                binding = finding.estimate.value
    broke = binding is not None and _is_beyond(binding, limits, measurand)
    if finding.estimate is None:
        # A reading that spoils the result does not hide those beside it.
        overloaded = conditions_met and "overload" in against
        shown = ["an overload"] if overloaded else []
        if broke and held and limits:
            worst = min(held.lowest, held.highest, key=limits.margin)
            shown.append(f"a reading of {result.show(worst, 4)}")
        broke |= overloaded and limits is not None and limits.upper is not None
        words = " and ".join(shown)
        return DroppedAttempt(result.name, seen.t, "", words, broke_limit=broke) if shown else None
    value, extreme = finding.estimate.value, None
    words = ("less than " if seen.bounded != 0 else "") + result.show(value, 4)
    if spread := seen.spread:
        ends = (spread.lowest + value - spread.level, spread.highest + value - spread.level)
        extreme = min(ends, key=limits.margin) if limits else max(ends, key=abs)
        words += f" ({counted(spread.count, 'reading')}, the worst {result.show(extreme, 4)})"
    broke |= result.verdict == Verdict.FAIL and not finding.provisional
    return DroppedAttempt(
        result.name, seen.t, "", words, value, extreme, seen.readings, broke, binding, against
    )


def _of_held(
    finding: Finding, measurand: Measurand, held: ValuesUnderConditions | None
) -> float | None:
    """Part of a cycle or of a cooling curve says nothing about the whole."""
    seen = finding.observations
    if not (held and held.count):
        return None
    shift = finding.estimate.value - seen.spread.level if finding.estimate and seen.spread else 0.0
    # Once it has settled, a part of the period is as good as the whole.
    settled = seen.settled and seen.settled[1].settled
    statistic = "mean" if settled and measurand.statistic in _OVER_CYCLES else measurand.statistic
    value = {"mean": held.mean, "maximum": held.highest, "minimum": held.lowest}.get(statistic)
    return None if value is None else value + shift


def _covers_half_its_cycles(finding: Finding, measurand: Measurand) -> bool:
    seen, sampling = finding.observations, finding.step.sampling
    return (
        measurand.statistic in _OVER_CYCLES
        and bool(seen.spans)
        and 2 * (seen.t - seen.spans[0].start) >= sampling.duration
        and 2 * seen.readings >= sampling.readings
    )


def _is_leakage_at_a_low_supply(finding: Finding, measurand: Measurand, bench: Bench) -> bool:
    """A condition that was only too low cannot have raised the highest leakage current."""
    quantities = {bench.channels[name].quantity for name in measurand.expression.channels}
    too_low = {
        lower is not None and lapse.extreme < lower
        for each in finding.observations.conditions
        for lower in [each.condition.requirement.limits.lower]
        for lapse in each.lapses
        if lapse.extreme is not None
    }
    return (
        quantities == {"leakage_current"}
        and measurand.statistic == "maximum"
        and finding.observations.bounded == 0
        and too_low == {True}
    )


def _is_beyond(value: float, limits: Limits | None, measurand: Measurand) -> bool:
    """Further readings could still have raised a maximum, or lowered a minimum."""
    if limits is None:
        return False
    above = limits.upper is not None and value > limits.upper
    below = limits.lower is not None and value < limits.lower
    return {"maximum": above, "minimum": below}.get(measurand.statistic, not limits.contains(value))
