"""Correlation between estimates: stating it, checking it and reading it back (GUM 5.2)."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.estimate import Correlations, Estimate

_ROUNDING = 1e-9


def covariance(first: Estimate, second: Estimate) -> float:
    ours, theirs = first.terms, second.terms
    parts = [term.contribution * theirs[k].contribution for k, term in ours.items() if k in theirs]
    for pair, r in {**first.correlations, **second.correlations}.items():
        for one, other in (pair, pair[::-1]):
            if one in ours and other in theirs:
                parts.append(r * ours[one].contribution * theirs[other].contribution)
    return math.fsum(parts)


def correlation(first: Estimate, second: Estimate) -> float:
    """The correlation coefficient; zero if either estimate is exact."""
    scale = first.standard_uncertainty * second.standard_uncertainty
    return max(-1.0, min(1.0, covariance(first, second) / scale)) if scale else 0.0


def correlate(
    inputs: Mapping[str, Estimate], stated: Iterable[tuple[str, str, float]]
) -> dict[str, Estimate]:
    """The inputs, with a coefficient r between each named pair of them as wholes.

    It is spread over their components in proportion to their contributions.
    """
    between: dict[tuple[str, str], float] = {}
    seen: set[frozenset[str]] = set()
    for first, second, r in stated:
        _check_statement(inputs, first, second, r)
        if frozenset((first, second)) in seen:
            raise UncertaintyError(f"The correlation of {first} and {second} is given twice.")
        seen.add(frozenset((first, second)))
        for one, weight in _weights(inputs[first]).items():
            for other, other_weight in _weights(inputs[second]).items():
                if coefficient := r * weight * other_weight:
                    pair = min(one, other), max(one, other)
                    if between.setdefault(pair, coefficient) != coefficient:
                        raise UncertaintyError(
                            f"The correlation of {first} and {second} conflicts with another, "
                            "because inputs share a component. State only one of them."
                        )
    correlated = {name: estimate.with_correlations(between) for name, estimate in inputs.items()}
    everything = {pair: r for e in correlated.values() for pair, r in e.correlations.items()}
    for cluster in clusters(everything):
        correlation_root(correlation_matrix(cluster, everything))
    return correlated


def clusters(pairs: Iterable[tuple[str, str]]) -> list[list[str]]:
    """The keys in sorted sets that no pair links to one another."""
    home: dict[str, list[str]] = {}
    for first, second in pairs:
        ours, theirs = home.setdefault(first, [first]), home.setdefault(second, [second])
        if ours is not theirs:
            ours.extend(theirs)
            home.update(dict.fromkeys(theirs, ours))
    return sorted(sorted(keys) for key, keys in home.items() if keys[0] == key)


def correlation_matrix(keys: Sequence[str], correlations: Correlations) -> NDArray[np.float64]:
    index = {key: position for position, key in enumerate(keys)}
    matrix = np.eye(len(keys))
    for (first, second), r in correlations.items():
        if first in index and second in index:
            matrix[index[first], index[second]] = matrix[index[second], index[first]] = r
    return matrix


def correlation_root(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """The symmetric square root, which unlike Cholesky's also exists for r = ±1."""
    values, vectors = np.linalg.eigh(matrix)
    if not values[0] >= -_ROUNDING:
        raise UncertaintyError(
            "These correlations cannot all be true: their matrix is not positive "
            "semi-definite. Check their signs, and state r for every pair that is correlated."
        )
    values[values < 1e-13] = 0.0
    root: NDArray[np.float64] = (vectors * np.sqrt(values)) @ vectors.T
    return root


def _weights(estimate: Estimate) -> dict[str, float]:
    u = estimate.standard_uncertainty
    return {key: loading / u for key, loading in estimate.loadings().items()} if u else {}


def _check_statement(inputs: Mapping[str, Estimate], first: str, second: str, r: float) -> None:
    for name in (first, second):
        if name not in inputs:
            raise UncertaintyError(f"A correlation names {name}, which is not an input.")
    if first == second:
        raise UncertaintyError(f"A correlation needs two different inputs, not {first} twice.")
    if not -1 <= r <= 1:
        raise UncertaintyError(f"The correlation of {first} and {second} must be from -1 to 1.")
    if covariance(inputs[first], inputs[second]):
        raise UncertaintyError(
            f"{first} and {second} are already correlated, by a shared component or by readings "
            "taken together. Remove the stated correlation."
        )
