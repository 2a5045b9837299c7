"""The distribution of a result, by the cheapest method that is right for it."""

import math
from typing import NamedTuple

import numpy as np

from benchmu.uncertainty.block_means import Floats
from benchmu.uncertainty.component import Distribution
from benchmu.uncertainty.convolution import convolve
from benchmu.uncertainty.coverage import ENOUGH_DOF, Method, effective_dof
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.estimate import Estimate, Term
from benchmu.uncertainty.latin_hypercube import LatinHypercube
from benchmu.uncertainty.sampling import Sampler
from benchmu.uncertainty.tabulated import Tabulated, Tail

TRIALS = 2**16
_PROBES = 2**12
# What the first order leaves out, over u: its r.m.s., and its largest, which finds a far corner.
_TYPICAL_REMAINDER = 0.03
_LARGEST_REMAINDER = 0.5
_ROUNDING = 1e-13
# With less excess kurtosis, the normal distribution gives every probability within 0.005.
_NOTICEABLE_KURTOSIS = 0.2
_NEGLIGIBLE_CONTRIBUTION = 0.02
_MOST_WITHOUT_VALUE = 0.001
_FLATNESS: dict[str, float] = {
    Distribution.RECTANGULAR: 1.2,
    Distribution.U_SHAPED: 1.5,
    Distribution.TRIANGULAR: 0.6,
}


class Propagated(NamedTuple):
    """No `distribution` means the normal one or Student's t."""

    method: Method = Method.LINEAR
    distribution: Tabulated | None = None
    warnings: tuple[str, ...] = ()


def is_linear(estimate: Estimate, u: float) -> bool:
    """Whether the first order is accurate wherever the inputs may lie.

    All components move together as their correlations say, and the measure is the u of the
    result, so an error that cancels cannot hide what remains.
    """
    if not estimate.remainders:
        return True
    sampler = Sampler({"": estimate}, student=False)
    left_out = np.abs(sampler.remainders(LatinHypercube(), _PROBES)[""])
    noise = _ROUNDING * sum(abs(w * each.value) for each, w in estimate.remainders.items())
    if not left_out.max() <= _LARGEST_REMAINDER * u + noise:
        return False
    return math.sqrt(np.mean(left_out * left_out)) <= _TYPICAL_REMAINDER * u + noise


def of_a_sum(estimate: Estimate, u: float) -> Propagated:
    """The distribution of the result of a linear model."""
    # A limit with few degrees of freedom is itself in doubt, which leaves no sharp shape.
    bounded = {
        key: term
        for key, term in estimate.terms.items()
        if term.component.distribution != Distribution.NORMAL
        and term.component.dof >= ENOUGH_DOF
        and abs(term.contribution) > _NEGLIGIBLE_CONTRIBUTION * u > 0
    }
    pairs = [p for p, r in estimate.correlations.items() if r and estimate.terms.keys() >= set(p)]
    linked = {key for pair in pairs for key in pair}
    correlated = [term for key, term in bounded.items() if key in linked]
    # At worst, correlated terms act as a single one.
    flatness = sum(_flatness(term, u) for term in bounded.values())
    flatness += (sum(abs(term.contribution) for term in correlated) / u) ** 4
    if flatness < _NOTICEABLE_KURTOSIS:
        return Propagated()
    if correlated:
        return by_monte_carlo(estimate).propagated
    others = {key: term for key, term in estimate.terms.items() if key not in bounded}
    rest = Estimate(0.0, others, estimate.correlations)
    parts = rest.variance_parts()
    scale = math.sqrt(max(math.fsum(parts.values()), 0.0))
    table = convolve(bounded.values(), scale, effective_dof(rest, parts))
    return Propagated(Method.CONVOLUTION, table)


class Simulated(NamedTuple):
    distribution: Tabulated
    standard_deviation: float
    warnings: tuple[str, ...]

    @property
    def propagated(self) -> Propagated:
        return Propagated(Method.MONTE_CARLO, self.distribution, self.warnings)


def by_monte_carlo(estimate: Estimate, *, student: bool = True) -> Simulated:
    """Raises UncertaintyError if the model often has no value."""
    sampler = Sampler({"": estimate}, student=student)
    errors = np.sort(_errors(sampler))
    count = len(errors)
    # Every 64th trial, and more of them towards the ends, where the limits usually are.
    ends = np.geomspace(1, count / 2, 400).astype(int) - 1
    ranks = np.unique(np.concatenate([ends, np.arange(0, count, 64), count - 1 - ends]))
    scale = float(errors[count - 1 - count // 10] - errors[count // 10]) or 1.0
    kept, below = errors[ranks] / scale, (ranks + 0.5) / count
    table = Tabulated(Tail.of(-kept[::-1], below[::-1]), Tail.of(kept, 1 - below), scale)
    return Simulated(table, float(errors.std()), sampler.warnings)


def _errors(sampler: Sampler) -> Floats:
    errors = sampler.errors(LatinHypercube(), TRIALS)[""]
    errors = errors[np.abs(errors) < 1e150]
    if len(errors) < TRIALS * (1 - _MOST_WITHOUT_VALUE):
        raise UncertaintyError(
            "The model has no value for some possible inputs, as for the root of a negative "
            "number. Check the uncertainties, or give that input a bounded distribution."
        )
    return errors


def _flatness(term: Term, u: float) -> float:
    """What the term takes from the excess kurtosis of the result."""
    square = term.component.beta**2
    trapezoid = 0.6 * (1 + 6 * square + square**2) / (1 + square) ** 2
    return _FLATNESS.get(term.component.distribution, trapezoid) * (term.contribution / u) ** 4
