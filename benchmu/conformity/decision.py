"""The verdict on one result, with its reasons and its risk."""

import math
from dataclasses import dataclass
from enum import StrEnum

from benchmu.conformity.errors import ConformityError
from benchmu.conformity.limits import ROUNDING, Formatter, Limits, plain_number
from benchmu.conformity.probability import Measurement, chances, percent
from benchmu.conformity.rules import Rule, RuleName, expanded_95

# A difference of large readings loses more than ROUNDING, but never this much of its own u.
_CANCELLATION = 1e-9


class Verdict(StrEnum):
    PASS = "pass"
    CONDITIONAL_PASS = "conditional-pass"
    CONDITIONAL_FAIL = "conditional-fail"
    FAIL = "fail"
    INVALID = "invalid"

    @property
    def words(self) -> str:
        return self.value.replace("-", " ")


PASSES = (Verdict.PASS, Verdict.CONDITIONAL_PASS)


@dataclass(frozen=True, slots=True)
class Decision:
    """`acceptance_limits` is None when no value could pass, and `tur` for a single limit.

    `specific_risk` is the probability that this verdict, conditional or not, is on the wrong side.
    """

    verdict: Verdict
    rule: Rule
    limits: Limits
    reasons: tuple[str, ...]
    rule_description: str
    acceptance_limits: Limits | None = None
    guard_band: float | None = None
    probability_of_conformity: float | None = None
    specific_risk: float | None = None
    tur: float | None = None


def decide(
    measurement: Measurement,
    limits: Limits,
    rule: Rule,
    show: Formatter = plain_number,
    show_difference: Formatter | None = None,
) -> Decision:
    """Judges unrounded figures. Without a basis for a verdict it is `invalid`.

    `show` words a value for the reasons, and `show_difference` an interval, where that needs
    another unit (K for °C). The preconditions of the accuracy method are the caller's to check.
    """
    if reason := _why_no_verdict(measurement, limits, rule):
        return Decision(Verdict.INVALID, rule, limits, (reason,), rule.describe())
    u, expanded = measurement.standard_uncertainty, measurement.expanded_uncertainty
    margin = limits.margin(measurement.value)
    if abs(margin) <= _CANCELLATION * u:
        margin = 0.0
    nearer = limits.nearer_side(measurement.value)
    conforming, not_conforming = chances(margin, nearer, measurement, limits)
    margins = {side: margin if side == nearer else limits.width - margin for side in limits.sides}
    bands = {side: rule.guard_band(measurement, limits, side) for side in limits.sides}
    # Where the two guard bands differ, the farther limit can be the one that decides.
    deciding = min(bands, key=lambda side: (margins[side] - bands[side], side != nearer))
    if margin < 0:
        deciding = nearer
    guard_band = bands[deciding]
    verdict = _verdict(measurement, rule, margins[deciding], guard_band, conforming)
    acceptance = limits.narrowed(bands.get(-1, 0.0), bands.get(1, 0.0))
    reasons = [_position(measurement.value, limits, margin, show)]
    if rule.uses_uncertainty and rule.name != RuleName.PROBABILITY and guard_band:
        band = (show_difference or show)(abs(guard_band))
        reasons.append(_guarded(verdict, acceptance, band, show))
    if u:
        reasons.append(_likelihood(conforming, measurement, rule, acceptance))
    accepted = verdict in PASSES
    two_sided = limits.width < math.inf and expanded > 0
    return Decision(
        verdict,
        rule,
        limits,
        tuple(reasons),
        rule.describe(measurement, limits.sides) if u else rule.describe(),
        acceptance,
        guard_band if guard_band < math.inf else None,
        conforming if u else None,
        (not_conforming if accepted else conforming) if u else None,
        limits.width / (2 * expanded_95(measurement)) if two_sided else None,
    )


def _why_no_verdict(measurement: Measurement, limits: Limits, rule: Rule) -> str:
    if not math.isfinite(measurement.value):
        return "The result is not a finite number."
    if not measurement.has_uncertainty:
        return "The uncertainty is not a finite number, zero or more."
    if rule.uses_uncertainty and not (
        measurement.standard_uncertainty and measurement.expanded_uncertainty
    ):
        return f"The {rule.name} rule needs an uncertainty, and this result has none."
    try:
        rule.check(limits)
    except ConformityError as error:
        return str(error)
    return ""


def _verdict(
    measurement: Measurement, rule: Rule, margin: float, guard_band: float, conforming: float
) -> Verdict:
    if rule.name == RuleName.PROBABILITY:
        return Verdict.PASS if conforming >= rule.probability * (1 - 1e-9) else Verdict.FAIL
    slack = ROUNDING * abs(measurement.value) + _CANCELLATION * measurement.standard_uncertainty
    slack = slack if guard_band else 0.0
    if margin >= guard_band - slack:
        return Verdict.PASS
    if rule.name != RuleName.NON_BINARY or margin < -guard_band - slack:
        return Verdict.FAIL
    return Verdict.CONDITIONAL_PASS if margin >= 0 else Verdict.CONDITIONAL_FAIL


def _position(value: float, limits: Limits, margin: float, show: Formatter) -> str:
    if margin > 0:
        return f"{show(value)} is within the limits ({limits.describe(show)})."
    nearer = limits.nearer_end(value)
    side = "upper" if nearer == limits.upper else "lower"
    if margin == 0:
        return f"{show(value)} equals the {side} limit, which counts as inside."
    direction = "above" if value > nearer else "below"
    hidden = ", before rounding" if show(value) == show(nearer) else ""
    return f"{show(value)} is {direction} the {side} limit of {show(nearer)}{hidden}."


def _guarded(verdict: Verdict, acceptance: Limits | None, band: str, show: Formatter) -> str:
    if acceptance is None:
        return (
            f"With a guard band of {band}, the two bands cover the whole tolerance, so no value "
            "can pass without condition. Reduce the uncertainty, or agree on another rule."
        )
    if verdict == Verdict.CONDITIONAL_FAIL:
        return f"It is outside by no more than the guard band of {band}."
    where = "within" if verdict == Verdict.PASS else "outside"
    return (
        f"It is {where} the acceptance limits ({acceptance.describe(show)}), "
        f"set by a guard band of {band}."
    )


def _likelihood(
    conforming: float, measurement: Measurement, rule: Rule, acceptance: Limits | None
) -> str:
    sentence = f"The probability of conformity is {percent(conforming)}"
    if measurement.uncorrected:
        sentence += ", with the uncorrected errors at their worst"
    if rule.name == RuleName.PROBABILITY:
        sentence += f"; the rule asks for {100 * rule.probability:g} % or more"
        if acceptance is None:
            sentence += ", which no value can reach with such a large uncertainty"
    return sentence + "."
