"""What an attempt had shown when it was dropped."""

from collections.abc import Iterable

from benchmu.config.plan.steps import Measurand
from benchmu.conformity import Verdict
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.statistics.spread import HeldValues
from benchmu.evaluation.step_record import Dropped
from benchmu.evaluation.validity.conditions import ConditionRecord
from benchmu.text.spelling import counted

# Such readings say nothing about the sample, so they may be retaken.
_NOT_OF_THE_SAMPLE = ("wrong-sign", "state-changed")
_OVER_CYCLES = ("time-weighted", "representative")


def dropped_from(
    finding: Finding, held: HeldValues | None, *, overloaded: bool, half_done: bool, unexcused: bool
) -> Dropped | None:
    """None if it had shown nothing. The first two flags are true only if the conditions held.

    `unexcused`: no lapse of the conditions could have raised its highest reading.
    """
    result, seen, measurand = finding.result, finding.observations, finding.measurand
    name, failed = result.name, result.verdict == Verdict.FAIL and not finding.provisional
    if measurand is None:
        if (observation := finding.step.observation) is None or seen.observed is None:
            return None
        answer = "yes" if seen.observed == observation.expected else "no"
        return Dropped(name, seen.t, "", f'the answer "{answer}"', broke_limit=not seen.observed)
    against = {each.code for each in finding.found if each.contradicts}
    of_the_sample = against.isdisjoint(_NOT_OF_THE_SAMPLE)
    if finding.estimate is None:
        # A reading that spoils the result does not hide those beside it.
        shown = ["an overload"] if overloaded else []
        broke = overloaded and result.limits is not None and result.limits.upper is not None
        if held and result.limits and of_the_sample and _broke(finding, measurand, held, 0.0):
            worst = min(held.lowest, held.highest, key=result.limits.margin)
            shown, broke = [*shown, f"a reading of {result.show(worst, 4)}"], True
        return Dropped(name, seen.t, "", " and ".join(shown), broke_limit=broke) if shown else None
    value, extreme, held_broke = finding.estimate.value, None, False
    words = ("less than " if seen.bounded != 0 else "") + result.show(value, 4)
    if spread := seen.spread:
        shift = value - spread.level
        ends = (spread.lowest + shift, spread.highest + shift)
        extreme = min(ends, key=result.limits.margin) if result.limits else max(ends, key=abs)
        words += f" ({counted(spread.count, 'reading')}, the worst {result.show(extreme, 4)})"
        held_broke = held is not None and _broke(finding, measurand, held, shift)
    if half_done and measurand.statistic in _OVER_CYCLES and result.limits:
        failed |= not result.limits.contains(value)
    unexcused &= measurand.statistic == "maximum" and seen.bounded == 0 and of_the_sample
    if unexcused and result.limits:
        failed |= result.limits.upper is not None and value > result.limits.upper
    failed = of_the_sample and (held_broke or (failed and "implausible" not in against))
    sound = unexcused or against <= {"dropped-attempt-failed", "readings-apart"}
    return Dropped(name, seen.t, "", words, value, extreme, seen.readings, failed, sound)


def only_too_low(conditions: Iterable[ConditionRecord]) -> bool:
    """Whether a condition was under its lower limit, and none was seen over its upper one."""
    low = [
        lower is not None and lapse.extreme < lower
        for each in conditions
        for lower in [each.condition.requirement.limits.lower]
        for lapse in each.lapses
        if lapse.extreme is not None
    ]
    return bool(low) and all(low)


def _broke(finding: Finding, measurand: Measurand, held: HeldValues, shift: float) -> bool:
    """Part of a cycle or of a cooling curve says nothing about the other statistics."""
    if measurand.requirement is None or not held.count:
        return False
    limits = measurand.requirement.limits
    # Once it has settled, a part of the period is as good as the whole.
    settled = finding.observations.settled and finding.observations.settled[1].settled
    match "mean" if settled and measurand.statistic in _OVER_CYCLES else measurand.statistic:
        case "mean":
            return not limits.contains(held.mean + shift)
        case "maximum":
            return limits.upper is not None and held.highest + shift > limits.upper
        case "minimum":
            return limits.lower is not None and held.lowest + shift < limits.lower
    return False
