"""The uncertainty budget of an estimate: combined, expanded, and line by line."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from benchmu.uncertainty.component import Component, Derived
from benchmu.uncertainty.coverage import (
    ENOUGH_DOF,
    MOST_SIMULATED,
    Coverage,
    Method,
    coverage_factor,
    effective_dof,
    whole_dof,
)
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.estimate import Estimate, Term
from benchmu.uncertainty.model import NON_LINEAR
from benchmu.uncertainty.propagation import (
    TRIALS,
    Propagated,
    by_monte_carlo,
    is_linear,
    of_a_sum,
)
from benchmu.uncertainty.tabulated import Tabulated

# A change of 5 % in an uncertainty is the least that its two reported digits always show.
_NOTICEABLE = 1.05
# The normal k is this much too large where one rectangle dominates, as EA-4/02 S9.14 defines it.
_NEAR = 1.1

_SIMULATED = (
    "The model is non-linear over the uncertainty of its inputs, so Monte Carlo gives the "
    "distribution of the result."
)


class Row(NamedTuple):
    """One line of a budget.

    `contribution` is |sensitivity| × u. `share` is its fraction of the variance, with half of its
    covariances: shares add up to 1, and one that cancels another can be negative.
    """

    component: Component
    sensitivity: float
    contribution: float
    share: float


@dataclass(frozen=True, slots=True)
class Budget:
    """Unrounded figures. `uncorrected` is the sum of known errors that U includes.

    `method` gave the `distribution`; without one, it is normal or Student's t. An interval that
    is not symmetric has `sides`, its extent below and above the value, and U is the larger.
    """

    estimate: Estimate
    standard_uncertainty: float
    dof: float
    coverage_factor: float
    coverage_probability: float
    expanded_uncertainty: float
    uncorrected: float
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()
    method: Method = Method.LINEAR
    distribution: Tabulated | None = field(default=None, compare=False, repr=False)
    sides: tuple[float, float] | None = None

    @property
    def value(self) -> float:
        return self.estimate.value

    @property
    def interval(self) -> tuple[float, float]:
        below, above = self.sides or (self.expanded_uncertainty, self.expanded_uncertainty)
        return self.value - below, self.value + above


def evaluate_budget(
    estimate: Estimate, coverage: Coverage | None = None, *, dynamic_deviation: float = 0.0
) -> Budget:
    """U = k·u + the uncorrected errors, with the probability that k·u really covers.

    `dynamic_deviation` is the largest deviation of the frequency response, in the unit of the
    value. U is then at least a third of it (JAB RL504).
    """
    if not math.isfinite(dynamic_deviation):
        raise UncertaintyError("The result or its uncertainty is not a finite number.")
    coverage = coverage or Coverage()
    budget = linear_budget(estimate, coverage)
    if is_linear(estimate, budget.standard_uncertainty):
        budget = _of_linear_model(budget, coverage)
    else:
        budget = _of_non_linear_model(budget, coverage)
    warnings = [*estimate.warnings, *budget.warnings, *_coverage_warnings(coverage, budget)]
    if (least := abs(dynamic_deviation) / 3) > budget.expanded_uncertainty:
        budget = replace(budget, expanded_uncertainty=least, sides=None)
        warnings.append(
            "U is a third of the deviation of the frequency response, which exceeds the budget."
        )
    return replace(budget, warnings=tuple(warnings)) if warnings else budget


def linear_budget(estimate: Estimate, coverage: Coverage) -> Budget:
    """By the law of propagation, with the result taken as normal or Student's t (GUM 5, G.4)."""
    parts = estimate.variance_parts()
    sizes = [abs(term.contribution) for term in estimate.terms.values()]
    gross = sum([size * size for size in sizes])
    uncorrected = sum((abs(error.size) for error in estimate.uncorrected.values()), 0.0)
    if not math.isfinite(estimate.value + gross + uncorrected):
        raise UncertaintyError("The result or its uncertainty is not a finite number.")
    variance = math.fsum(parts.values())
    if variance < -1e-9 * gross:
        raise UncertaintyError(
            "The correlations cannot all be true: they give a negative variance."
        )
    u = math.sqrt(max(variance, 0.0))
    dof = effective_dof(estimate, parts)
    k, probability = coverage.resolve(dof)
    rows = tuple(
        Row(*term, size, parts[key] / variance if u else 0.0)
        for (key, term), size in zip(estimate.terms.items(), sizes, strict=True)
    )
    return Budget(estimate, u, dof, k, probability, k * u + uncorrected, uncorrected, rows)


def _of_linear_model(budget: Budget, coverage: Coverage) -> Budget:
    u, asked = budget.standard_uncertainty, coverage.method == Method.MONTE_CARLO
    if not u:
        return budget
    found = by_monte_carlo(budget.estimate).propagated if asked else of_a_sum(budget.estimate, u)
    if (table := found.distribution) is None:
        return budget
    covered = _covered(budget, table)
    if not asked and budget.dof < math.inf and covered < budget.coverage_probability:
        # Student's t for each term is more cautious than Welch–Satterthwaite, which stays valid.
        return _with(budget, found, budget.coverage_probability)
    free = coverage.probability and coverage.method is None
    if (asked and not coverage.k) or (free and not _k_fits(budget, table, budget.coverage_factor)):
        return _fitted(_with(budget, found, covered), table, coverage)
    return _with(budget, found, covered)


def _of_non_linear_model(budget: Budget, coverage: Coverage) -> Budget:
    # The GUM puts Student's t into k and not into u, so the linearity is judged without it.
    try:
        found = plain = by_monte_carlo(budget.estimate, student=False)
        if any(row.component.dof < math.inf for row in budget.rows):
            found = by_monte_carlo(budget.estimate)
    except UncertaintyError as error:
        return replace(budget, warnings=(NON_LINEAR, str(error)))
    normal_k = coverage_factor(min(budget.coverage_probability, MOST_SIMULATED))
    fits = _k_fits(budget, plain.distribution, normal_k)
    kept = coverage.method == Method.LINEAR or (fits and coverage.method is None)
    if not kept:
        budget = _with_higher_orders(budget, coverage, plain.standard_deviation)
    budget = _with(budget, found.propagated, _covered(budget, found.distribution))
    if not (kept or coverage.k):
        budget = _fitted(budget, found.distribution, coverage)
    note = NON_LINEAR if coverage.method == Method.LINEAR and not fits else _SIMULATED
    return replace(budget, warnings=(note, *budget.warnings))


def _with(budget: Budget, found: Propagated, probability: float) -> Budget:
    return replace(
        budget,
        coverage_probability=probability,
        method=found.method,
        distribution=found.distribution,
        warnings=found.warnings,
    )


def _with_higher_orders(budget: Budget, coverage: Coverage, simulated: float) -> Budget:
    """What the first order misses becomes a line of the budget, as in GUM H.1.7."""
    estimate, u = budget.estimate, budget.standard_uncertainty
    if simulated <= _NOTICEABLE * u:
        return budget
    line = Component(
        "\0non-linearity",
        "Non-linearity of the model",
        math.sqrt(simulated * simulated - u * u),
        distribution=Derived.SIMULATED,
        origin=f"what the sensitivities miss, from {TRIALS} Monte Carlo trials",
    )
    whole = replace(estimate, terms={**estimate.terms, line.key: Term(line)})
    # A later model needs the estimate itself, which still knows its remainders.
    return replace(linear_budget(whole, coverage), estimate=estimate)


def _ends(table: Tabulated, probability: float) -> tuple[float, float]:
    """The probabilistically symmetric interval, stretched if need be to include the value."""
    tail = (1 - probability) / 2
    return max(table.reach(tail, -1), 0.0), max(table.reach(tail, 1), 0.0)


def _k_fits(budget: Budget, table: Tabulated, k: float) -> bool:
    """Whether the true interval is near ± k·u, and hardly beyond the budget's own."""
    u = budget.standard_uncertainty
    ends = _ends(table, min(budget.coverage_probability, MOST_SIMULATED))
    longest = min(k * _NEAR, budget.coverage_factor * _NOTICEABLE) * u
    return all(k * u / _NEAR <= end <= longest for end in ends)


def _covered(budget: Budget, table: Tabulated) -> float:
    """The probability within ± k·u."""
    spread = budget.coverage_factor * budget.standard_uncertainty
    return table.within(spread, spread)


def _fitted(budget: Budget, table: Tabulated, coverage: Coverage) -> Budget:
    """With the interval that has the wanted probability."""
    probability = coverage.probability or 0.95
    if budget.method == Method.MONTE_CARLO:
        probability = min(probability, MOST_SIMULATED)
    below, above = _ends(table, probability)
    spread, known, u = max(below, above), budget.uncorrected, budget.standard_uncertainty
    if not (spread and u):
        return budget
    unequal = spread > _NOTICEABLE * min(below, above)
    return replace(
        budget,
        coverage_factor=spread / u,
        coverage_probability=probability,
        expanded_uncertainty=spread + known,
        sides=(below + known, above + known) if unequal else None,
    )


def _coverage_warnings(coverage: Coverage, budget: Budget) -> list[str]:
    if not budget.standard_uncertainty:
        return [
            "The standard uncertainty is zero, which no measurement achieves. "
            "Add the resolution and the accuracy of the instrument."
        ]
    dof, table = budget.dof, budget.distribution
    if coverage.k is None or whole_dof(dof) >= ENOUGH_DOF:
        return []
    needed = coverage_factor(0.95, dof)
    if table and budget.method == Method.MONTE_CARLO:
        needed = max(_ends(table, 0.95)) / budget.standard_uncertainty
    return [
        f"k = {coverage.k:g} covers less than usual with only {dof:.3g} effective "
        f"degrees of freedom; 95 % needs k = {needed:.2f}."
    ]
