"""Random draws of the inputs of a model (JCGM 101, clause 6)."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from benchmu.uncertainty.block_means import Floats
from benchmu.uncertainty.component import Component, Distribution
from benchmu.uncertainty.covariance import clusters, correlation_matrix, correlation_root
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.estimate import Estimate, Remainder, combine
from benchmu.uncertainty.model import Model
from benchmu.uncertainty.type_b import divisor


class RandomSource(Protocol):
    """NumPy's generator, or a fixed Latin hypercube."""

    def random(self, size: int, /) -> Floats: ...
    def standard_normal(self, size: int, /) -> Floats: ...
    def standard_t(self, dof: float, size: int, /) -> Floats: ...
    def chisquare(self, dof: float, size: int, /) -> Floats: ...


class _Cluster(NamedTuple):
    """Correlated components. Unless `shaped`, all are drawn as normal."""

    components: list[Component]
    root: Floats
    shaped: bool


class Sampler:
    """Each component is drawn once in each trial, however many inputs it acts on.

    An input that came from non-linear models is worked out through them. Without `student`,
    normal components are drawn as normal whatever their degrees of freedom.
    """

    def __init__(self, inputs: Mapping[str, Estimate], *, student: bool = True) -> None:
        self._inputs = inputs
        self._estimates: dict[int, Estimate] = {}
        self._models: dict[Remainder, Model] = {}  # each after those that it depends on
        for estimate in inputs.values():
            self._collect(estimate)
        self._uses: dict[str, list[tuple[int, float]]] = {}
        for identity, estimate in self._estimates.items():
            for key, term in estimate.terms.items():
                if term.contribution:
                    self._uses.setdefault(key, []).append((identity, term.contribution))
        merged = combine(0.0, [(1.0, estimate) for estimate in inputs.values()])
        self.components = {key: merged.terms[key].component for key in self._uses}
        if not student:
            self.components |= {
                key: replace(each, dof=math.inf)
                for key, each in self.components.items()
                if each.dof < math.inf
            }
        pairs = {
            pair: r for pair, r in merged.correlations.items() if r and set(pair) <= set(self._uses)
        }
        self._clusters = [
            _cluster([self.components[key] for key in keys], correlation_matrix(keys, pairs))
            for keys in clusters(pairs)
        ]
        correlated = {key for pair in pairs for key in pair}
        self._independent = [each for key, each in self.components.items() if key not in correlated]

    def _collect(self, estimate: Estimate) -> None:
        self._estimates[id(estimate)] = estimate
        for remainder in estimate.remainders:
            if remainder not in self._models:
                for inner in remainder.inputs.values():
                    self._collect(inner)
                self._models[remainder] = Model(remainder.tree)

    @property
    def warnings(self) -> tuple[str, ...]:
        if all(cluster.shaped for cluster in self._clusters):
            return ()
        return (
            "Correlated inputs were drawn as normal, since their own distributions "
            "cannot be so closely correlated.",
        )

    def draw(self, generator: RandomSource, count: int) -> dict[str, Floats]:
        errors = self.errors(generator, count)
        return {name: errors[name] + each.value for name, each in self._inputs.items()}

    def errors(self, generator: RandomSource, count: int) -> dict[str, Floats]:
        """The draws less the values; not finite where a model has no value."""
        linear = self._linear(generator, count)
        if not self._models:
            return {name: linear[id(each)] for name, each in self._inputs.items()}
        rest = self._left_out(linear, count)
        return {name: linear[id(each)] + rest[name] for name, each in self._inputs.items()}

    def remainders(self, generator: RandomSource, count: int) -> dict[str, Floats]:
        """The part of the errors that the first order leaves out."""
        return self._left_out(self._linear(generator, count), count)

    def _linear(self, generator: RandomSource, count: int) -> dict[int, Floats]:
        sums = {identity: np.zeros(count) for identity in self._estimates}

        def apply(component: Component, errors: Floats) -> None:
            for identity, contribution in self._uses[component.key]:
                sums[identity] += contribution * errors

        for component in self._independent:
            apply(component, _draw(component, generator, count))
        for cluster in self._clusters:
            rows = _draw_cluster(cluster, generator, count)
            for component, errors in zip(cluster.components, rows, strict=True):
                apply(component, errors)
        return sums

    def _left_out(self, linear: Mapping[int, Floats], count: int) -> dict[str, Floats]:
        found: dict[Remainder, Floats] = {}

        def total(estimate: Estimate) -> Floats:
            parts = (weight * found[each] for each, weight in estimate.remainders.items())
            return sum(parts, np.zeros(count))

        with np.errstate(all="ignore"):
            for remainder, model in self._models.items():
                drawn, tangent = {}, np.zeros(count)
                for name, each in remainder.inputs.items():
                    errors = linear[id(each)] + total(each)
                    drawn[name] = each.value + errors
                    tangent += remainder.slopes[name] * errors
                found[remainder] = model.evaluate_arrays(drawn) - remainder.value - tangent
            return {name: total(each) for name, each in self._inputs.items()}


def _draw(component: Component, generator: RandomSource, count: int) -> Floats:
    """Unit variance, except that Student's t has unit scale (JCGM 101, 6.4.9)."""
    if component.distribution != Distribution.NORMAL:
        return _quantile(component, generator.random(count))
    if component.dof < math.inf:
        return generator.standard_t(component.dof, count)
    return generator.standard_normal(count)


def _quantile(component: Component, probability: Floats) -> Floats:
    shape = Distribution(component.distribution)
    half_width = divisor(shape, beta=component.beta)
    offset = probability - 0.5
    if shape == Distribution.RECTANGULAR:
        offset *= 2 * half_width
        return offset
    if shape == Distribution.U_SHAPED:
        return np.sin(np.pi * offset) * half_width
    beta = component.beta if shape == Distribution.TRAPEZOIDAL else 0.0
    size = np.abs(offset)
    position = 1 - np.sqrt((1 - 2 * size) * (1 - beta * beta))
    if beta:
        position = np.where(size * (1 + beta) <= beta, size * (1 + beta), position)
    errors: Floats = np.copysign(position, offset) * half_width
    return errors


def _from_normal(component: Component, scores: Floats) -> Floats:
    if component.distribution == Distribution.NORMAL:
        return scores
    from scipy.special import ndtr

    return _quantile(component, ndtr(scores))


def _draw_cluster(cluster: _Cluster, generator: RandomSource, count: int) -> list[Floats]:
    # einsum, unlike a threaded matrix product, adds in the same order on any number of cores.
    normal = np.array([generator.standard_normal(count) for _ in cluster.root])
    scores = np.einsum("ij,jk->ik", cluster.root, normal)
    stretches: dict[float, Floats] = {}
    rows = []
    for component, row in zip(cluster.components, scores, strict=True):
        dof = component.dof
        if component.distribution == Distribution.NORMAL and dof < math.inf:
            if dof not in stretches:
                stretches[dof] = np.sqrt(dof / generator.chisquare(dof, count))
            row = row * stretches[dof]
        rows.append(_from_normal(component, row) if cluster.shaped else row)
    return rows


def _cluster(components: list[Component], matrix: Floats) -> _Cluster:
    """A Gaussian copula whose draws have the stated correlations, where there is one."""
    root = correlation_root(matrix)
    if all(component.distribution == Distribution.NORMAL for component in components):
        return _Cluster(components, root, True)
    # Mehler's formula: the draws' correlation is a power series in that of the normal scores.
    scores, weights = np.polynomial.hermite_e.hermegauss(80)
    orders = np.arange(1, 16, 2)
    basis = np.polynomial.hermite_e.hermevander(scores, orders[-1])[:, orders]
    basis /= np.sqrt([float(math.factorial(order)) for order in orders])
    series = np.array([weights * _from_normal(each, scores) for each in components]) @ basis
    series /= np.linalg.norm(series, axis=1, keepdims=True)
    grid = np.linspace(-1, 1, 401)
    powers = grid[:, None] ** orders
    adjusted = np.eye(len(components))
    for i, j in zip(*np.nonzero(np.triu(matrix, 1)), strict=True):
        reached = powers @ (series[i] * series[j])
        if abs(matrix[i, j]) > reached[-1] + 1e-9:
            return _Cluster(components, root, False)
        adjusted[i, j] = adjusted[j, i] = np.interp(matrix[i, j], reached, grid)
    try:
        return _Cluster(components, correlation_root(adjusted), True)
    except UncertaintyError:
        return _Cluster(components, root, False)
