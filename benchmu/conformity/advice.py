"""What would decide a result that is too close to a limit (Wang 2015)."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Protocol

from benchmu.conformity.decision import Verdict, decide
from benchmu.conformity.limits import Formatter, Limits, plain_number
from benchmu.conformity.probability import Measurement, tail, tail_point
from benchmu.conformity.rules import Rule, RuleName

_SMALLEST_FACTOR = 1e-3
_ENOUGH_DOF = 20
# A remedy that leaves more of U than this is not worth the work.
_WORTHWHILE = 0.95


class UncertaintySource(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def remedy(self) -> str: ...
    @property
    def dof(self) -> float: ...


class BudgetRow(Protocol):
    """`share` is a fraction of the variance."""

    @property
    def component(self) -> UncertaintySource: ...
    @property
    def share(self) -> float: ...


@dataclass(frozen=True, slots=True)
class Advice:
    """`target_uncertainty` is the U that would decide the result, if its value stayed the same.

    `obstacles` name the largest contributions, without which the rest would meet it. `factors`
    has each remedy that could meet it alone, with the fraction its contributions must shrink to.
    """

    target_uncertainty: float
    obstacles: tuple[str, ...]
    factors: Mapping[str, float]
    readings_needed: int | None
    sentences: tuple[str, ...]


def advise(
    measurement: Measurement,
    limits: Limits,
    rule: Rule,
    rows: Sequence[BudgetRow],
    *,
    readings: int = 0,
    show_difference: Formatter = plain_number,
) -> Advice | None:
    """None unless the uncertainty leaves the result in doubt. `readings` is how many were taken."""
    if decide(measurement, limits, rule).verdict == Verdict.INVALID:
        return None
    margin = limits.margin(measurement.value)
    if not measurement.standard_uncertainty:
        return None
    side = _side_in_doubt(measurement, limits, margin)
    if margin > 0 and side != limits.nearer_side(measurement.value):
        margin = limits.width - margin
    extent = "U" if measurement.sides is None else "U towards the limit"
    measurement = replace(
        measurement, expanded_uncertainty=measurement.expanded_to(side), sides=None
    )
    if measurement.spread <= 0:
        return None
    target = abs(margin) / _clearance(measurement, limits, rule, margin, side)
    if measurement.expanded_uncertainty <= target * (1 + 1e-9):
        return None
    if not margin:
        sentence = (
            "The value is on a limit, so no uncertainty is small enough to decide the result."
        )
        return Advice(0.0, (), {}, None, (sentence,))
    reduction = _Reduction(measurement, rows, target, show_difference)
    obstacles = reduction.obstacles()
    sentences = [
        f"Close to the limit: {extent} is {show_difference(measurement.expanded_uncertainty)}, "
        f"and {show_difference(target)} or less would give "
        f"a clear {'pass' if margin > 0 else 'fail'} if the value stays the same."
    ]
    if obstacles:
        sentences.append(reduction.largest_terms(obstacles))
    remedies = [remedy for remedy in _WORDS if any(row.component.remedy == remedy for row in rows)]
    factors = {remedy: f for remedy in remedies if (f := reduction.factor([remedy])) is not None}
    needed = _readings_needed(readings, factors["readings"]) if "readings" in factors else None
    for remedy in remedies:
        if sentence := reduction.sentence(remedy, factors.get(remedy), needed):
            sentences.append(sentence)
    if not factors and (sentence := reduction.together(remedies, readings)):
        sentences.append(sentence)
    if measurement.uncorrected:
        sentences.append(reduction.corrected())
    names = tuple(row.component.name for row in obstacles)
    return Advice(target, names, factors, needed, tuple(sentences))


def _side_in_doubt(measurement: Measurement, limits: Limits, margin: float) -> int:
    """The direction in which the interval goes farthest across a limit."""
    nearer = limits.nearer_side(measurement.value)
    if margin <= 0:
        return -nearer
    far = measurement.expanded_to(-nearer) / (limits.width - margin)
    return -nearer if far > measurement.expanded_to(nearer) / margin else nearer


def _readings_needed(readings: int, factor: float) -> int | None:
    return max(math.ceil(readings / factor**2 - 1e-6), readings + 1) if readings else None


def _clearance(
    measurement: Measurement, limits: Limits, rule: Rule, margin: float, side: int
) -> float:
    """How many U the value must be from the limit."""
    if rule.name == RuleName.NON_BINARY or (rule.name == RuleName.GUARD_BAND and margin > 0):
        return rule.r if rule.r > 0 else 1.0
    if rule.name == RuleName.PROBABILITY and margin > 0:
        risk = (1 - rule.probability) / (2 if limits.width < math.inf else 1)
        return max(measurement.reach(risk, side) / measurement.spread, 1.0)
    return 1.0


def _coverage_factor(measurement: Measurement) -> float:
    return measurement.spread / measurement.standard_uncertainty


def _whole(dof: float) -> float:
    return max(math.floor(dof + 1e-9), 1) if dof < math.inf else dof


def _fraction(factor: float) -> str:
    return f"{math.floor(100 * factor) or math.floor(1000 * factor) / 10:g} %"


_WORDS = {
    "readings": ("More readings", "the scatter of the mean"),
    "range": ("A lower range", "the range terms"),
    "specification": ("Applying corrections, or a better instrument,", "the accuracy terms"),
    "resolution": ("Finer resolution", "the resolution terms"),
}


@dataclass(frozen=True, slots=True)
class _Reduction:
    measurement: Measurement
    rows: Sequence[BudgetRow]
    target: float
    show: Formatter

    @property
    def allowed_share(self) -> float:
        """The fraction of the present variance that meets the target."""
        measurement = self.measurement
        return (max(self.target - measurement.uncorrected, 0.0) / measurement.spread) ** 2

    def obstacles(self) -> list[BudgetRow]:
        obstacles, left = [], 1.0
        for row in sorted(self.rows, key=lambda row: -row.share):
            if left < self.allowed_share or row.share < 0.005:
                break
            obstacles.append(row)
            left -= row.share
        return obstacles

    def largest_terms(self, obstacles: Sequence[BudgetRow]) -> str:
        listed = ", ".join(f"{row.component.name} ({100 * row.share:.0f} %)" for row in obstacles)
        sentence = f"The largest terms, by share of the variance: {listed}."
        share = sum(row.share for row in obstacles)
        if (room := self.allowed_share - (1 - share)) > share * _SMALLEST_FACTOR**2:
            which, size = ("It", "its") if len(obstacles) == 1 else ("They", "their")
            part = _fraction(math.sqrt(room / share))
            sentence += f" {which} would have to be reduced to {part} of {size} present size."
        return sentence

    def expanded(self, remedies: Collection[str], factor: float) -> float:
        """U with the contributions of these remedies scaled by `factor`."""
        measurement = self.measurement
        variance = doubt = 0.0
        for row in self.rows:
            scale = factor * factor if row.component.remedy in remedies else 1.0
            variance += scale * row.share
            # More readings also bring more degrees of freedom.
            gain = scale if row.component.remedy == "readings" else 1.0
            doubt += (scale * row.share) ** 2 * gain / row.component.dof
        if variance <= 0:
            return measurement.uncorrected
        k = _coverage_factor(measurement)
        dof = max(variance * variance / doubt, 1.0) if doubt > 1e-300 else math.inf
        # A k that stands for about 95 % follows the degrees of freedom; any other is kept.
        # So does one from a flat distribution, which may not stay flat.
        usual = 0.022 < tail(k, _whole(measurement.dof)) < 0.03
        fitted = k < 1.9 and 0.022 < measurement.beyond(measurement.spread, 1) < 0.03
        if (usual and min(dof, measurement.dof) < _ENOUGH_DOF) or (fitted and not usual):
            k = 2.0 if dof >= _ENOUGH_DOF else tail_point(tail(2.0), _whole(dof))
        return k * measurement.standard_uncertainty * math.sqrt(variance) + measurement.uncorrected

    def factor(self, remedies: Collection[str]) -> float | None:
        enough, too_large = _SMALLEST_FACTOR, 1.0
        if self.expanded(remedies, enough) > self.target:
            return None
        for _ in range(30):
            middle = (enough + too_large) / 2
            if self.expanded(remedies, middle) <= self.target:
                enough = middle
            else:
                too_large = middle
        return enough

    def sentence(self, remedy: str, factor: float | None, readings: int | None) -> str:
        """Empty for a remedy that would hardly lower U, or would raise it through k."""
        action, terms = _WORDS[remedy]
        if factor is None:
            best = self.expanded([remedy], 0.0)
            if best > _WORTHWHILE * self.measurement.expanded_uncertainty:
                return ""
            return f"{action} would not be enough alone: U would be {self.show(best)} at best."
        if remedy == "readings" and readings:
            return f"{action} would be enough: about {readings} in total."
        return (
            f"{action} would be enough, if that reduces {terms} to {_fraction(factor)} of the "
            "present size."
        )

    def together(self, remedies: Sequence[str], readings: int) -> str:
        """The fewest remedies that meet the target when none does alone; empty if none do."""
        for count in range(2, len(remedies) + 1):
            options = [(self.factor(each) or 0.0, each) for each in combinations(remedies, count)]
            factor, chosen = max(options)
            if factor:
                terms = " and ".join(_WORDS[remedy][1] for remedy in chosen)
                sentence = f"It would be enough to reduce {terms} to {_fraction(factor)}"
                sentence += " of the present size"
                if "readings" in chosen and (needed := _readings_needed(readings, factor)):
                    sentence += f", which needs about {needed} readings in total"
                return sentence + "."
        return ""

    def corrected(self) -> str:
        left = self.measurement.expanded_uncertainty - self.measurement.uncorrected
        outcome = "enough" if left <= self.target else "not enough alone"
        return (
            f"Correcting the known errors would move the value and bring U to {self.show(left)}, "
            f"which is {outcome} at the present value."
        )
