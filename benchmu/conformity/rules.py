"""Decision rules and their guard bands (IEC Guide 115, ILAC G8, ANSI/NCSL Z540.3)."""

import math
from dataclasses import dataclass
from enum import StrEnum

from benchmu.conformity.errors import ConformityError
from benchmu.conformity.limits import Limits
from benchmu.conformity.probability import SIDES, Measurement, margin_for, percent, tail

_USUAL = Measurement(0.0, 1.0, 2.0)


class RuleName(StrEnum):
    ACCURACY_METHOD = "accuracy-method"
    PROBABILITY = "probability"
    SIMPLE = "simple"
    GUARD_BAND = "guard-band"
    NON_BINARY = "non-binary"
    METHOD_6 = "method-6"


@dataclass(frozen=True, slots=True)
class Rule:
    """`r` is the guard band over U, for `guard-band` and `non-binary`.

    `probability` is the least probability of conformity that the rule of that name passes.
    """

    name: RuleName
    r: float = 1.0
    probability: float = 0.5

    def __post_init__(self) -> None:
        if self.name not in tuple(RuleName):
            raise ConformityError(f"'{self.name}' is not a rule. Use {', '.join(RuleName)}.")
        object.__setattr__(self, "name", RuleName(self.name))
        if self.r != 1 and self.name not in (RuleName.GUARD_BAND, RuleName.NON_BINARY):
            raise ConformityError("Only the guard-band and non-binary rules take r.")
        if self.probability != 0.5 and self.name != RuleName.PROBABILITY:
            raise ConformityError("Only the probability rule takes a probability.")
        if not math.isfinite(self.r):
            raise ConformityError("The guard band factor r must be a finite number.")
        if self.name == RuleName.NON_BINARY and self.r < 0:
            raise ConformityError("The non-binary rule needs an r of zero or more.")
        if not 0 < self.probability < 1:
            raise ConformityError("The probability of a rule must be between 0 % and 100 %.")

    @property
    def uses_uncertainty(self) -> bool:
        return self.name not in (RuleName.ACCURACY_METHOD, RuleName.SIMPLE)

    def check(self, limits: Limits) -> None:
        """Refuses limits that this rule is not defined for."""
        if self.name == RuleName.METHOD_6 and not 0 < limits.width < math.inf:
            raise ConformityError(
                "Method 6 needs a lower and an upper limit. For one limit, use guard-band."
            )

    def guard_band(self, measurement: Measurement, limits: Limits, side: int) -> float:
        """How far inside the limit on one side a value must lie to pass."""
        if not self.uses_uncertainty:
            return 0.0
        if self.name == RuleName.PROBABILITY:
            margin = margin_for(self.probability, side, measurement, limits)
            # At 50 % a symmetrical distribution has none, but its numerical form leaves a trace.
            return margin if abs(margin) > 1e-9 * measurement.standard_uncertainty else 0.0
        if self.name != RuleName.METHOD_6:
            return self.r * measurement.expanded_to(side)
        expanded = expanded_95(measurement)
        # Above a TUR of 4.6 the formula would accept values outside the tolerance.
        multiplier = 1.04 - math.exp(-0.54) * (limits.width / (2 * expanded)) ** 0.38
        return max(multiplier, 0.0) * expanded

    def describe(self, measurement: Measurement = _USUAL, sides: tuple[int, ...] = SIDES) -> str:
        """The rule and its risk in words, as ISO/IEC 17025 7.8.6 asks of a report."""
        risk = "At an acceptance limit the risk of false acceptance is {}."
        spreads = {side: measurement.expanded_to(side) - measurement.uncorrected for side in sides}
        worst = max(measurement.beyond(self.r * spread, side) for side, spread in spreads.items())
        guarded = risk.format(percent(worst))
        if measurement.sides:
            guarded += " U is the extent of the coverage interval towards that limit."
        band = "U" if abs(self.r) == 1 else f"{abs(self.r):g} U"
        match self.name:
            case RuleName.ACCURACY_METHOD:
                return (
                    "Accuracy method (IEC Guide 115, Procedure 2): with instruments and conditions "
                    "under control, the value is compared directly with the limits. "
                    + risk.format("50 %")
                )
            case RuleName.SIMPLE:
                return "Simple acceptance (ILAC G8): pass within the limits. " + risk.format("50 %")
            case RuleName.PROBABILITY:
                return (
                    "Probability of conformity (IEC Guide 115, Procedure 1): pass when it is "
                    f"{100 * self.probability:g} % or more. "
                    + risk.format(percent(1 - self.probability))
                )
            case RuleName.GUARD_BAND:
                where = f"at least {band} inside" if self.r >= 0 else f"at most {band} outside"
                return f"Guard band (ILAC G8): pass {where} the limits, otherwise fail. {guarded}"
            case RuleName.NON_BINARY:
                return (
                    f"Non-binary statement (ILAC G8): pass at least {band} inside the limits, "
                    f"conditional pass up to them, conditional fail up to {band} beyond them, "
                    f"otherwise fail. {guarded}"
                )
            case RuleName.METHOD_6:
                return (
                    "Method 6 (ANSI/NCSL Z540.3 handbook): pass inside a guard band set by the "
                    "test uncertainty ratio. The global risk of false acceptance is about 2 % at "
                    "most; the risk for one item near a limit is higher."
                )


def expanded_95(measurement: Measurement) -> float:
    """U at about 95 %, which the TUR is defined by: the stated U, unless that covers otherwise."""
    u, dof = measurement.standard_uncertainty, measurement.dof
    if not u:
        return measurement.expanded_uncertainty
    if 0.02 <= max(measurement.beyond(measurement.spread, side) for side in SIDES) <= 0.03:
        return measurement.expanded_uncertainty
    needed = max(measurement.reach(0.025, side) for side in SIDES) + measurement.uncorrected
    # The method is defined with k = 2, which stays where a flat distribution makes it cover more.
    usual = 0.02 <= tail(measurement.spread / u, dof) <= 0.03
    return max(measurement.expanded_uncertainty, needed) if usual else needed
