"""Whether the readings, repeats and attempts behind a pass are of one and the same quantity."""

import math
from collections.abc import Iterator

from benchmu.config.plan import Measurand, Step, UntilSteady
from benchmu.conformity import Limits
from benchmu.evaluation.observations import Observations
from benchmu.evaluation.result import Result
from benchmu.evaluation.statistics.spread import Spread
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.evaluation.validity.sample_state import OF_A_LOAD, in_words
from benchmu.quantities import KELVIN

# Shares of the limit. Wall mains move a power by a few per cent, and a slip by far more.
_WANDER, _FEW_APART, _SLIP = 0.05, 0.1, 0.25
# Two limits close together count as a limit of this many times their distance.
_WINDOWS = 12
# Normal noise spreads over less than this many of its standard deviations, correlated or not.
_NOISE_WIDTHS = 15
_FEWEST_TO_TELL_NOISE = 6
_FEWEST_TO_TELL_DRIFT = 3
_UNEVEN_SHOT = 0.03
_NEXT_TO_NOTHING = 0.1
_VAGUE = 0.75
# A change of under this share of the standard uncertainty could not be seen.
_TOO_SOON = 0.02
_AVERAGES = ("mean", "time-weighted", "representative")


def ends_of(result: Result, spread: Spread) -> tuple[float, float]:
    """The lowest and highest reading, with the corrections that the result has."""
    shift = (result.value or 0.0) - spread.level
    return spread.lowest + shift, spread.highest + shift


def of_readings(
    step: Step, measurand: Measurand, result: Result, seen: Observations
) -> Iterator[Evidence]:
    """For a result that would pass."""
    spread, limits = seen.spread, result.limits
    if spread is None or limits is None or spread.count < 2:
        return
    low, high = ends_of(result, spread)
    words = f"The readings run from {result.show(low, 5)} to {result.show(high, 5)}"
    across = not (limits.contains(low) and limits.contains(high))
    if across and measurand.statistic in _AVERAGES and _uncertain(result, limits, _VAGUE):
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "readings-apart",
            f"{words}. They change so much, and repeat so little, that their average cannot be "
            "judged. Check any typed values. For a load that cycles, judge only the time in which "
            "it was working, over more cycles.",
        )
    elif measurand.statistic == "extrapolated" and limits.upper is not None and high > limits.upper:
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "readings-apart", f"{words}. They rise above the limit after switching off."
        )
    elif measurand.statistic == "extrapolated" and _uncertain(result, limits, _SLIP):
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "readings-apart",
            f"{words}. They are too far from a straight line to extrapolate. Read for a shorter "
            "time, nearer to switching off.",
        )
    elif measurand.statistic == "three-crest" and across and high - low > _UNEVEN_SHOT * abs(high):
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "readings-apart",
            f"{words} from crest to crest. That is beyond the limits, so their average cannot be "
            "judged. Check the source, and that the measuring chain does not saturate.",
        )
    elif _still_climbs(step, measurand, result, spread, limits):
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "drift-to-limit",
            f"{words}, and the last is the nearest to the limit. Let them settle first.",
        )
    elif _may_be_exceeded(step, measurand, spread, (low, high), limits):
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "readings-apart",
            f"{words}. They differ so much that a further reading could be beyond the limit. "
            "Check the contacts and any typed values.",
        )
    elif measurand.statistic != "mean":
        which = "reading that was not excluded" if seen.excluded else "reading"
        sentence = f"The {measurand.statistic} value takes into account every {which}."
        yield EvidenceKind.ONE_QUANTITY.shown("all-readings-count", sentence)
    elif across and (_apart(low, high, spread, limits) or _ends_outside(result, spread, limits)):
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "readings-apart",
            f"{words}. That is beyond the limits and is not scatter, so their mean cannot be "
            "judged. "
            "Check the leads and any typed values. For a load that cycles, use "
            'statistic = "time-weighted".',
        )
    elif seen.statistics and seen.statistics.drifting and _drifts_out(result, spread, limits):
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "drift-to-limit",
            f"{words}, and still drift towards the limit. Let them settle first.",
        )
    else:
        yield EvidenceKind.ONE_QUANTITY.shown("readings-agree", f"{words}.")


def _uncertain(result: Result, limits: Limits, most: float) -> bool:
    """Whether the scatter leaves the value uncertain by more than that share of the limit."""
    scatter = math.hypot(*(row.contribution for row in result.rows if row.component.type == "A"))
    share = scatter / (result.standard_uncertainty or 1.0)
    around_zero = len(limits.ends) > 1 and limits.contains(0.0)
    size = max(map(abs, limits.ends))
    return (
        bool(size)
        and not around_zero
        and share * (result.expanded_uncertainty or 0.0) > most * size
    )


def _apart(low: float, high: float, spread: Spread, limits: Limits) -> bool:
    width, size = high - low, max(map(abs, limits.ends))
    # Between limits on either side of zero, scatter may well be as large as the limits.
    around_zero = not size or (len(limits.ends) > 1 and limits.contains(0.0))
    if len(limits.ends) > 1:
        window = max(limits.ends) - min(limits.ends)
        if not around_zero and width > max(window, _WANDER * size):
            return True
        size = min(size, _WINDOWS * window)
    if spread.count >= _FEWEST_TO_TELL_NOISE:
        if width > _WANDER * size and width > _NOISE_WIDTHS * spread.noise:
            return True
        nearer, further = sorted((abs(low), abs(high)))
        return not around_zero and nearer < _NEXT_TO_NOTHING * further and width > _SLIP * size
    # One wrong entry of three can carry the mean across the limit.
    middle = 3 * (spread.level + low - spread.lowest) - low - high
    if spread.count == 3 and not (around_zero or limits.contains(middle)):
        return width > _WANDER * size
    return bool(size) and width > (2 if around_zero else _FEW_APART) * size


def _ends_outside(result: Result, spread: Spread, limits: Limits) -> bool:
    """The readings began within the limits, and have left them by more than noise or mains."""
    shift, moved = (result.value or 0.0) - spread.level, abs(spread.last - spread.first)
    return (
        spread.count >= _FEWEST_TO_TELL_NOISE
        and not limits.contains(spread.last + shift)
        and moved > max(_NOISE_WIDTHS * spread.noise, _WANDER / 2 * max(map(abs, limits.ends)))
    )


def _still_climbs(
    step: Step, measurand: Measurand, result: Result, spread: Spread, limits: Limits
) -> bool:
    """An extreme that the next readings would pass. One over a set time is what the plan asks."""
    ends = {"maximum": (spread.lowest, spread.highest), "minimum": (spread.highest, spread.lowest)}
    return (
        not step.sampling.duration
        and spread.count >= _FEWEST_TO_TELL_DRIFT
        and ends.get(measurand.statistic) == (spread.first, spread.last)
        and _drifts_out(result, spread, limits)
    )


def _may_be_exceeded(
    step: Step, measurand: Measurand, spread: Spread, ends: tuple[float, float], limits: Limits
) -> bool:
    """An extreme of a few readings, which is nearer to its limit than they are to each other."""
    low, high = ends
    dies_away = spread.first == spread.level and spread.last in (spread.lowest, spread.highest)
    beyond = {"maximum": 2 * high - low, "minimum": 2 * low - high}.get(measurand.statistic)
    return (
        beyond is not None
        and not (dies_away or step.sampling.duration or step.sampling.gate or step.reads_early)
        and spread.count <= _FEWEST_TO_TELL_DRIFT
        and high - low > _FEW_APART * max(map(abs, limits.ends))
        and not limits.contains(beyond)
    )


def _drifts_out(result: Result, spread: Spread, limits: Limits) -> bool:
    """Whether the drift, kept up for as long again, would cross a limit."""
    change, size = spread.last - spread.first, max(map(abs, limits.ends))
    if abs(change) <= _WANDER * size:
        return False
    later = spread.last + change + (result.value or 0.0) - spread.level
    towards = limits.upper if change > 0 else limits.lower
    return towards is not None and not limits.contains(later)


def of_settled_level(
    measurand: Measurand, result: Result, seen: Observations
) -> Iterator[Evidence]:
    """For a result that would pass: a sensor that comes loose, or a load that drops."""
    spread, limits = seen.spread, result.limits
    if limits and not seen.settled:
        yield from _of_what_else_settled(seen)
    if not (seen.settled and spread and limits) or (settled := seen.settled[1].latest) is None:
        return
    criterion, trend = seen.settled
    moved, size = abs(spread.level - settled), max(map(abs, limits.ends))
    if measurand.statistic in _AVERAGES and moved > max(_WANDER * size, 3 * trend.width):
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "left-settled-level",
            f"The readings moved by {result.show_difference(moved)} after they had settled.",
        )
    fall = trend.highest - spread.level
    if criterion.largest_fall:
        earlier = [each.value - (result.value or 0.0) for each in seen.dropped if each.value]
        fall = max(trend.fall, trend.highest - spread.lowest, *earlier)
        fell = fall > criterion.largest_fall.at(trend.highest)
    else:  # other quantities may well overshoot, as a starting current does
        climb, is_hot = trend.highest - trend.first, result.unit.dimension == KELVIN.dimension
        fell = is_hot and limits.upper is not None and min(climb, fall) > _WANDER * size
        fell = fell and (fall > _SLIP * climb or not limits.contains((result.value or 0.0) + fall))
    if fell:
        yield EvidenceKind.ONE_QUANTITY.contradicted(
            "fell",
            f"It fell by {result.show_difference(fall)} during the test. Check that the sensor "
            "is still fixed, and that the sample ran as it should.",
        )


def climbs_at_the_end(measurand: Measurand, result: Result, seen: Observations) -> bool:
    """Whether a highest value is the last of a rise, of which the end was not seen."""
    spread, upper = seen.spread, result.limits and result.limits.upper
    if not (measurand.statistic == "maximum" and spread and upper):
        return False
    return spread.last == spread.highest and spread.last - spread.first > _SLIP * abs(upper)


def fall_from_the_maximum(measurand: Measurand, result: Result, seen: Observations) -> str:
    """A sentence, if a highest temperature is far above the last reading."""
    spread, upper = seen.spread, result.limits and result.limits.upper
    is_hot = measurand.statistic == "maximum" and result.unit.dimension == KELVIN.dimension
    if not (is_hot and spread and upper) or spread.highest - spread.last <= _SLIP * abs(upper):
        return ""
    fall = result.show_difference(spread.highest - spread.last)
    return f"The last reading is {fall} below the highest. Check that the sensor is still fixed."


def of_fall_under_load(
    measurand: Measurand, result: Result, seen: Observations
) -> Iterator[Evidence]:
    """For a result that would pass. A part cools by itself only if the load goes off or falls."""
    loads = [each for each in seen.conditions if each.channel.quantity in OF_A_LOAD]
    steady = any(each.lowest and each.lowest > (each.highest or 0.0) / 2 for each in loads)
    if steady and (sentence := fall_from_the_maximum(measurand, result, seen)):
        yield EvidenceKind.ONE_QUANTITY.contradicted("fell", sentence)


def _of_what_else_settled(seen: Observations) -> Iterator[Evidence]:
    """The power may be what settles, and the current what is judged."""
    for criterion, trend, level in seen.settled_beside:
        settled = trend.latest or 0.0
        allowed = [each.at(settled) for each in (criterion.band, criterion.rise) if each]
        if abs(level - settled) > max(_WANDER * abs(settled), 3 * max([trend.width, *allowed])):
            yield EvidenceKind.ONE_QUANTITY.contradicted(
                "left-settled-level", f"{trend.name} moved after it had settled."
            )


def of_cycles(measurand: Measurand, result: Result, seen: Observations) -> Iterator[Evidence]:
    """For a result that would pass: a part of a cycle must not decide the verdict."""
    if measurand.statistic not in ("time-weighted", "representative") or result.limits is None:
        return
    for whole in (each.whole_cycles for each in seen.conditions if each.whole_cycles):
        if not result.limits.contains(value := (result.value or 0.0) * whole.factor):
            yield EvidenceKind.ONE_QUANTITY.contradicted(
                "part-of-a-cycle",
                "The period is not a whole number of cycles, and the whole cycles alone give "
                "about "
                f"{result.show(value, 3)}. Choose a multiple of {whole.seconds:.0f} s as the "
                "period.",
            )


def of_attempts(measurand: Measurand | None, seen: Observations) -> Iterator[Evidence]:
    """For a result that would pass."""
    for dropped in seen.dropped:
        if dropped.broke_limit and not (measurand and measurand.of_the_test):
            yield EvidenceKind.ONE_QUANTITY.contradicted(
                "dropped-attempt-failed",
                f"An earlier attempt gave {dropped.words} while its conditions were met. With that "
                "value the result fails, and a retake cannot change this to a pass.",
            )


def of_steadiness(wanted: UntilSteady, result: Result, seen: Observations, t: float) -> Evidence:
    earlier = [each for each in seen.dropped if each.value is not None]
    if not earlier or result.value is None:
        sentence = "One value does not show that the sample is steady."
        return EvidenceKind.STATE.contradicted("not-steady", sentence)
    change, time = abs(result.value - (earlier[-1].value or 0.0)), t - earlier[-1].t
    words = f"The value changed by {result.show_difference(change, 2)} in {in_words(time)}"
    allowed = wanted.slope.at(result.value) * time
    if allowed < max(seen.resolution, _TOO_SOON * (result.standard_uncertainty or 0.0)):
        return EvidenceKind.STATE.contradicted("not-steady", f"{words}, which is too soon to tell.")
    if change <= allowed:
        return EvidenceKind.STATE.shown("steady", f"{words}, which is steady.")
    return EvidenceKind.STATE.contradicted("not-steady", f"{words}, which is not steady.")
