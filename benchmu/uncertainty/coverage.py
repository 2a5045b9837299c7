"""Coverage factors and effective degrees of freedom (GUM annex G)."""

import math
from dataclasses import dataclass
from enum import StrEnum
from statistics import NormalDist

from benchmu.uncertainty.covariance import clusters
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.estimate import Estimate

TWO_SIGMA = 0.9545
ENOUGH_DOF = 20
MOST_SIMULATED = 0.9999  # beyond this probability, too few trials lie outside the interval


class Method(StrEnum):
    """How the distribution of a result is found."""

    LINEAR = "linear"
    CONVOLUTION = "convolution"
    MONTE_CARLO = "monte-carlo"


@dataclass(frozen=True, slots=True)
class Coverage:
    """A fixed `k` or a `probability` as a fraction.

    With neither, k is 2 from 20 degrees of freedom up, else Student's t for 95.45 %.
    A `method` of Monte Carlo always takes the interval from there; the linear one never does.
    """

    k: float | None = None
    probability: float | None = None
    method: Method | None = None

    def __post_init__(self) -> None:
        if self.k is not None and self.probability is not None:
            raise UncertaintyError("Give a coverage factor k or a probability, not both.")
        if self.k is not None and not 0 < self.k < math.inf:
            raise UncertaintyError("The coverage factor k must be a number above zero.")
        if self.probability is not None and not 0 < self.probability < 1:
            raise UncertaintyError("The coverage probability must be between 0 % and 100 %.")
        if self.method == Method.MONTE_CARLO and (self.probability or 0) > MOST_SIMULATED:
            raise UncertaintyError("Monte Carlo needs a coverage probability of 99.99 % or less.")

    def resolve(self, dof: float) -> tuple[float, float]:
        """The coverage factor and its probability at these degrees of freedom."""
        if self.k is not None:
            return self.k, coverage_probability(self.k, dof)
        if self.probability is None and whole_dof(dof) >= ENOUGH_DOF:
            return 2.0, coverage_probability(2.0, dof)
        probability = self.probability or TWO_SIGMA
        return coverage_factor(probability, dof), probability


def whole_dof(dof: float) -> float:
    """Cut to a whole number (GUM G.4.1), except that 3.9999999999999 is 4."""
    return float(math.floor(dof + 1e-9)) if 1 <= dof < math.inf else dof


def coverage_factor(probability: float, dof: float = math.inf) -> float:
    """Student's t for a two-sided interval, with the degrees of freedom cut to a whole number."""
    if dof == math.inf:
        return -NormalDist().inv_cdf((1 - probability) / 2)
    from scipy.special import stdtrit

    return -float(stdtrit(whole_dof(dof), (1 - probability) / 2))


def coverage_probability(k: float, dof: float = math.inf) -> float:
    if dof == math.inf:
        return math.erf(k / math.sqrt(2))
    from scipy.special import stdtr

    return 1 - 2 * float(stdtr(whole_dof(dof), -k))


def effective_dof(estimate: Estimate, parts: dict[str, float]) -> float:
    """Welch–Satterthwaite from the estimate's `variance_parts`, extended to correlated inputs.

    A group of readings taken together is one term (Willink 2007). Uncertainties joined by a stated
    correlation are taken to be wrong in the same direction, which gives the fewest degrees.
    """
    variance = math.fsum(parts.values())
    if variance <= 0:
        return math.inf
    shares: dict[str, float] = {}
    dofs: dict[str, float] = {}
    sample_of: dict[str, str] = {}
    for key, (component, _) in estimate.terms.items():
        if parts[key] and component.dof < math.inf:
            sample = f"key {key}" if component.group is None else f"group {component.group}"
            sample_of[key] = sample
            shares[sample] = shares.get(sample, 0.0) + parts[key] / variance
            dofs[sample] = min(dofs.get(sample, math.inf), component.dof)
    doubts = {sample: abs(share) / math.sqrt(dofs[sample]) for sample, share in shares.items()}
    links = [
        (sample_of[first], sample_of[second])
        for (first, second), r in estimate.correlations.items()
        if r and first in sample_of and second in sample_of
    ]
    for cluster in clusters(links) if links else ():
        doubts[cluster[0]] = sum(doubts.pop(sample) for sample in cluster)
    total = math.fsum(doubt * doubt for doubt in doubts.values())
    return max(1 / total, min(dofs.values())) if total else math.inf
