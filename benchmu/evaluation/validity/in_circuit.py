"""Whether the instrument was connected to what the result names, and the right way round."""

from collections.abc import Iterable, Iterator, Mapping

from benchmu.config.plan import Measurand, Step
from benchmu.conformity import Verdict
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.observations import Observations
from benchmu.evaluation.result import Result
from benchmu.evaluation.statistics.rows import RowAssembler
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.evaluation.validity.instrument_terms import ChannelAccuracy
from benchmu.evaluation.validity.load_level import IDLE
from benchmu.evaluation.validity.one_quantity import ends_of
from benchmu.evaluation.validity.sample_state import SampleState, in_words
from benchmu.quantities import CELSIUS, format_quantity

# Below this share of the limit, a value of the other sign is an offset around zero.
_OFFSET = 0.05
# A part may be a little cooler than the air, but not by this share of its allowed rise.
_COOL = 0.25
_EXTREMES = ("maximum", "minimum")


def of_proofs(
    measurand: Measurand, findings: Mapping[str, Finding], state: SampleState, t: float
) -> Iterator[Evidence]:
    for proof in measurand.proofs:
        finding, age = findings.get(proof.result), state.time_since(proof.step, t)
        if finding is None or age is None or finding.result.verdict != Verdict.PASS:
            yield EvidenceKind.IN_CIRCUIT.contradicted(
                "probe-not-proved", f"The probe was not proved: '{proof.result}' did not pass."
            )
        elif age > proof.valid_for:
            yield EvidenceKind.IN_CIRCUIT.contradicted(
                "proof-expired",
                f"'{proof.result}' was {in_words(age)} earlier, and it is valid for "
                f"{in_words(proof.valid_for)}.",
            )
        else:
            yield EvidenceKind.IN_CIRCUIT.shown(
                "probe-proved", f"'{proof.result}' proved the probe."
            )


def least_load(step: Step, earlier: Iterable[Finding]) -> float:
    """From which a load counts as on: its condition's limit, unless it has been far higher."""
    gate = step.sampling.gate
    records = (record for each in earlier for record in each.observations.conditions)
    seen = [x.highest or 0.0 for x in records if x.channel.name == gate and x.condition.cycling]
    return max(step.conditions[gate].requirement.limits.lower or 0.0, IDLE * max(seen, default=0))


def of_lowest(ratings: Iterable[ChannelAccuracy], rows: RowAssembler) -> Iterator[Evidence]:
    """A maximum passes over a negative reading, and a mean is lowered by it."""
    for rating in ratings:
        channel, value = rating.channel, float(rows.lowest[rows.column[rating.channel.name]])
        # A display at zero may flicker by one digit.
        if rating.is_impossible(value) and -value > 1.5 * rating.digit:
            yield EvidenceKind.IN_CIRCUIT.contradicted(
                "wrong-sign",
                f"One reading of {channel.name} is {format_quantity(value, channel.unit)}, but "
                f"{channel.quantity} cannot be negative. Check the wiring and the instrument.",
            )


def of_value(
    step: Step, measurand: Measurand, result: Result, seen: Observations
) -> Iterator[Evidence]:
    """`result` has a value, which may be only an upper bound."""
    value = result.value or 0.0
    ends = ends_of(result, seen.spread) if seen.spread else (value, value)
    if plausible := measurand.plausible:
        words = plausible.limits.describe(result.show)
        # Over a time, or under a thermostat, the other statistics allow for a load that is off.
        counted = not (step.sampling.duration or step.sampling.gate)
        every = measurand.statistic == "mean" or (counted and measurand.statistic in _EXTREMES)
        judged = (value, *ends) if every else (value,)
        if outside := [each for each in judged if not plausible.limits.contains(each)]:
            yield EvidenceKind.IN_CIRCUIT.contradicted(
                "implausible",
                f"{result.show(outside[0], 4)} is not plausible here ({words}). Check that the "
                f"sensor is on the sample, and connected the right way round.{plausible.hint}",
            )
        else:
            yield EvidenceKind.IN_CIRCUIT.shown("plausible", f"The value is plausible ({words}).")
    elif not measurand.signed and (wrong := _of_wrong_sign(measurand, result, seen, ends)):
        yield EvidenceKind.IN_CIRCUIT.contradicted(
            "wrong-sign",
            f"{result.show(wrong, 4)} has the opposite sign to its limit. Check whether the leads "
            "are swapped. If the quantity can have either sign, add signed = true to the plan.",
        )


def _of_wrong_sign(
    measurand: Measurand, result: Result, seen: Observations, ends: tuple[float, float]
) -> float | None:
    """A deviation or a difference may well be negative, unless it is a rise in temperature."""
    limits, unit, value = result.limits, result.unit, result.value or 0.0
    if limits is None or len(limits.ends) > 1 or measurand.statistic == "slope":
        return None
    (limit,), uncertainty = limits.ends, result.expanded_uncertainty or 0.0
    if not (limit > 0 if limits.lower is None else limit < 0) or unit.is_temperature:
        return None
    furthest = ends[0] if limit > 0 else ends[1]
    if unit.dimension == CELSIUS.dimension:
        worst = min(value, furthest)
        return worst if limit > 0 and -worst > _COOL * limit else None
    reversed_channel = any(reading * limit < 0 for reading in seen.polar_readings)
    # Against a limit below zero, a value above it is usually the healthy one.
    size = max(uncertainty, _OFFSET * limit) if limit > 0 else -limit
    if reversed_channel and value * limit < 0 and abs(value) > size:
        return value
    as_read = measurand.expression.text.strip() in measurand.expression.channels
    hidden = as_read and seen.polar_readings and furthest * limit < 0 and abs(furthest) > abs(limit)
    return furthest if hidden else None
