"""A value together with the errors that act on it, and their linear propagation (GUM 5)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from benchmu.uncertainty.component import Component
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.expression import Node

Correlations = Mapping[tuple[str, str], float]


class Term(NamedTuple):
    """How one component acts on an estimate."""

    component: Component
    sensitivity: float = 1.0

    @property
    def contribution(self) -> float:
        """Signed, in the unit of the estimate."""
        return self.sensitivity * self.component.standard_uncertainty


class UncorrectedError(NamedTuple):
    """A known error left in the value. Its magnitude is added to U (GUM F.2.4.5)."""

    key: str
    name: str
    size: float


@dataclass(frozen=True, slots=True, eq=False)
class Remainder:
    """What the first order leaves out of one model: the model, less its tangent at the inputs."""

    tree: Node
    inputs: Mapping[str, "Estimate"]
    value: float
    slopes: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Estimate:
    """An input or a result. It remembers its components, so a later model keeps its correlations.

    `terms` and `uncorrected` go by key. `correlations` go by pairs of component keys in sorted
    order, and may name a component of another estimate. `remainders` has the non-linear models
    that led here, each with its weight, so that Monte Carlo can follow the whole chain.
    Build one with `Estimate.of`.
    """

    value: float
    terms: Mapping[str, Term] = field(default_factory=dict)
    correlations: Correlations = field(default_factory=dict)
    uncorrected: Mapping[str, UncorrectedError] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    remainders: Mapping[Remainder, float] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def of(
        cls,
        value: float,
        components: Iterable[Component | Term] = (),
        uncorrected: Iterable[UncorrectedError] = (),
        warnings: Iterable[str] = (),
    ) -> Self:
        """A bare component acts with sensitivity 1; a `Term` gives it another."""
        terms: dict[str, Term] = {}
        for item in components:
            _add_term(terms, item if isinstance(item, Term) else Term(item))
        errors: dict[str, UncorrectedError] = {}
        for error in uncorrected:
            _add_error(errors, error, 1.0)
        return cls(value, terms, {}, errors, tuple(warnings))

    @property
    def standard_uncertainty(self) -> float:
        return math.sqrt(max(math.fsum(self.variance_parts().values()), 0.0))

    def variance_parts(self) -> dict[str, float]:
        """Each component's own variance plus half of its covariances. They add up to u²."""
        if not self.correlations:
            return {key: (c := term.contribution) * c for key, term in self.terms.items()}
        return {key: self.terms[key].contribution * c for key, c in self.loadings().items()}

    def loadings(self) -> dict[str, float]:
        """The covariance of this estimate with each of its components, scaled to unit variance."""
        terms = self.terms
        loadings = {key: term.contribution for key, term in terms.items()}
        for (first, second), r in self.correlations.items():
            if first in terms and second in terms:
                loadings[first] += r * terms[second].contribution
                loadings[second] += r * terms[first].contribution
        return loadings

    def with_correlations(self, correlations: Correlations) -> Self:
        """Adds those correlations, by pairs of component keys, that touch this estimate."""
        merged = dict(self.correlations)
        for (first, second), r in correlations.items():
            if first in self.terms or second in self.terms:
                merged[min(first, second), max(first, second)] = r
        return replace(self, correlations=merged)


def combine(
    value: float, inputs: Iterable[tuple[float, Estimate]], remainder: Remainder | None = None
) -> Estimate:
    """The estimate `value`, which depends on each input with the given sensitivity."""
    terms: dict[str, Term] = {}
    correlations: dict[tuple[str, str], float] = {}
    errors: dict[str, UncorrectedError] = {}
    notes: list[str] = []
    remainders = {remainder: 1.0} if remainder else {}
    for sensitivity, estimate in inputs:
        if sensitivity == 1 and terms.keys().isdisjoint(estimate.terms):
            terms.update(estimate.terms)
        else:
            for component, inner in estimate.terms.values():
                _add_term(terms, Term(component, sensitivity * inner))
        for error in estimate.uncorrected.values():
            _add_error(errors, error, sensitivity)
        for each, weight in estimate.remainders.items():
            remainders[each] = remainders.get(each, 0.0) + sensitivity * weight
        correlations.update(estimate.correlations)
        notes.extend(estimate.warnings)
    remainders = {each: weight for each, weight in remainders.items() if weight}
    return Estimate(value, terms, correlations, errors, tuple(dict.fromkeys(notes)), remainders)


def sum_of(estimates: Iterable[Estimate]) -> Estimate:
    inputs = [(1.0, estimate) for estimate in estimates]
    try:
        value = math.fsum(estimate.value for _, estimate in inputs)
    except (OverflowError, ValueError):
        raise UncertaintyError("The sum of the inputs is not a finite number.") from None
    return combine(value, inputs)


def _add_term(terms: dict[str, Term], term: Term) -> None:
    key = term.component.key
    known = terms.get(key)
    if known is None:
        terms[key] = term
        return
    if not known.component.standard_uncertainty:
        known, term = term, known
    component = known.component
    size = component.standard_uncertainty
    scale = term.component.standard_uncertainty / size if size else 1.0
    if term.component.dof < component.dof:
        component = replace(component, dof=term.component.dof)
    terms[key] = Term(component, known.sensitivity + term.sensitivity * scale)


def _add_error(
    errors: dict[str, UncorrectedError], error: UncorrectedError, sensitivity: float
) -> None:
    earlier = errors[error.key].size if error.key in errors else 0.0
    errors[error.key] = error._replace(size=earlier + sensitivity * error.size)
