"""Propagation of distributions by Monte Carlo, and its check of the linear result (JCGM 101)."""

import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from benchmu.uncertainty.autocorrelation import dot
from benchmu.uncertainty.block_means import Floats
from benchmu.uncertainty.budget import Budget, linear_budget
from benchmu.uncertainty.component import Distribution
from benchmu.uncertainty.coverage import Coverage
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.estimate import Estimate, sum_of
from benchmu.uncertainty.expression import Name
from benchmu.uncertainty.model import Model
from benchmu.uncertainty.rounding import round_uncertainty
from benchmu.uncertainty.sampling import Sampler

MAX_TRIALS = 100_000_000
_MAX_ADAPTIVE_TRIALS = 10_000_000
_BATCH = 25_000  # each has its own random stream, so that threads cannot change the result
_BATCHES_PER_ROUND = 8
_BINS = 100

Interval = tuple[float, float]


@dataclass(frozen=True, slots=True)
class MonteCarlo:
    """`interval` is probabilistically symmetric. Like U, intervals include uncorrected errors.

    `validates` says that both ends of `linear_interval` are within `tolerance` of its ends
    (clause 8). `density` is a histogram, as positions and probability densities.
    """

    mean: float
    standard_uncertainty: float
    interval: Interval
    shortest_interval: Interval
    probability: float
    linear_interval: Interval | None
    tolerance: float
    validates: bool
    trials: int
    seed: int
    warnings: tuple[str, ...]
    density: tuple[tuple[float, ...], tuple[float, ...]] = field(repr=False)


def monte_carlo(
    model: Model | None,
    inputs: Mapping[str, Estimate],
    *,
    trials: int | None = None,
    seed: int = 0,
    probability: float = 0.95,
    digits: int = 2,
) -> MonteCarlo:
    """No `model` means the sum of the inputs. No `trials` means as many as it takes (7.9).

    `digits` of u are to be right. A seed gives the same result on any number of cores.
    """
    coverage = Coverage(probability=probability)
    _check_request(trials, seed, probability)
    if model is None:
        model, inputs = Model(Name("sum")), {"sum": sum_of(inputs.values())}
    model.evaluate({name: estimate.value for name, estimate in inputs.items()})
    linear = _first_order(model, inputs, coverage)
    sampler = Sampler({name: inputs[name] for name in model.names})
    warnings = _sampling_warnings(sampler)
    fill = _filler(model, sampler, seed)
    linear_u = linear.standard_uncertainty if linear else 0.0
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _BATCHES_PER_ROUND)) as pool:
        if trials is None:
            values, stable = _adapt(
                pool, fill, probability, digits, linear_u, _has_variance(sampler)
            )
            if not stable:
                warnings.append(f"The figures were not yet stable after {len(values)} trials.")
        else:
            values = np.empty(trials)
            parts = np.split(values, range(_BATCH, trials, _BATCH))
            list(pool.map(fill, range(len(parts)), parts))
    values.sort()
    mean, u = _mean_and_deviation(values)
    extra = linear.uncorrected if linear else 0.0
    symmetric, shortest = ((a - extra, b + extra) for a, b in _intervals(values, probability))
    tolerance = _tolerance(linear_u or u, digits)
    ends, validates = None, False
    if linear:
        ends = (
            linear.value - linear.expanded_uncertainty,
            linear.value + linear.expanded_uncertainty,
        )
        validates = max(abs(ends[0] - symmetric[0]), abs(ends[1] - symmetric[1])) <= tolerance
    return MonteCarlo(
        mean, u, symmetric, shortest, probability, ends, tolerance, validates,
        len(values), seed, tuple(warnings), _histogram(values),
    )  # fmt: skip


def _check_request(trials: int | None, seed: int, probability: float) -> None:
    if seed < 0:
        raise UncertaintyError("The seed must be a whole number, zero or more.")
    if not 0.5 <= probability <= 0.9999:
        raise UncertaintyError("Monte Carlo needs a coverage probability from 50 % to 99.99 %.")
    fewest = round(5 / (1 - probability))
    if trials is not None and not fewest <= trials <= MAX_TRIALS:
        raise UncertaintyError(
            f"Monte Carlo takes from {fewest} to {MAX_TRIALS} trials; a million is usual."
        )


def _first_order(model: Model, inputs: Mapping[str, Estimate], coverage: Coverage) -> Budget | None:
    """None where the model has a value but no derivative."""
    try:
        estimate = model.propagate(inputs)
    except UncertaintyError:
        return None
    return linear_budget(estimate, coverage)


def _has_variance(sampler: Sampler) -> bool:
    components = sampler.components.values()
    return all(each.dof > 2 or each.distribution != Distribution.NORMAL for each in components)


def _sampling_warnings(sampler: Sampler) -> list[str]:
    warnings = []
    if not _has_variance(sampler):
        warnings.append(
            "An input has two degrees of freedom or fewer, so the Monte Carlo standard "
            "uncertainty does not converge. Use only the intervals."
        )
    return [*warnings, *sampler.warnings]


def _filler(model: Model, sampler: Sampler, seed: int) -> Callable[[int, Floats], Floats]:
    def fill(batch: int, values: Floats) -> Floats:
        stream = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(batch,)))
        values[:] = model.evaluate_arrays(sampler.draw(np.random.Generator(stream), len(values)))
        if not -1e150 < values.min() <= values.max() < 1e150:
            raise UncertaintyError(
                "The model has no finite value for some of the inputs drawn, as for the root of a "
                "negative number. Check the uncertainties, or give that input a bounded "
                "distribution."
            )
        return values

    return fill


def _adapt(
    pool: ThreadPoolExecutor,
    fill: Callable[[int, Floats], Floats],
    probability: float,
    digits: int,
    linear_u: float,
    has_variance: bool,
) -> tuple[Floats, bool]:
    """Aims at a fifth of the tolerance, as a validation needs (8.2); stable means within it."""
    size = max(_BATCH, round(100 / (1 - probability)))

    def run(batch: int) -> tuple[Floats, tuple[float, ...]]:
        values = np.sort(fill(batch, np.empty(size)))
        return values, (*_mean_and_deviation(values), *_intervals(values, probability)[0])

    done: list[tuple[Floats, tuple[float, ...]]] = []
    while True:
        done.extend(pool.map(run, range(len(done), len(done) + _BATCHES_PER_ROUND)))
        figures = np.array([row for _, row in done])
        tolerance = _tolerance(linear_u or float(np.median(figures[:, 1])), digits)
        spread = (figures - figures[0]).std(axis=0, ddof=1)[0 if has_variance else 2 :]
        doubt = 2 * spread.max() / math.sqrt(len(done))
        if doubt <= tolerance / 5 or len(done) * size >= _MAX_ADAPTIVE_TRIALS:
            return np.concatenate([values for values, _ in done]), bool(doubt <= tolerance)


def _mean_and_deviation(ordered: Floats) -> tuple[float, float]:
    middle = float(ordered[len(ordered) // 2])
    total = squares = 0.0
    for start in range(0, len(ordered), _BATCH):
        deviations = ordered[start : start + _BATCH] - middle
        total += float(deviations.sum())
        squares += dot(deviations, deviations)
    n = len(ordered)
    return middle + total / n, math.sqrt(max(squares - total * total / n, 0.0) / (n - 1))


def _intervals(ordered: Floats, probability: float) -> tuple[Interval, Interval]:
    """The symmetric and the shortest (7.7)."""
    inside = int(probability * len(ordered) + 0.5)
    symmetric = (len(ordered) - inside + 1) // 2 - 1
    shortest = int(np.argmin(ordered[inside:] - ordered[:-inside]))
    return (
        (float(ordered[symmetric]), float(ordered[symmetric + inside])),
        (float(ordered[shortest]), float(ordered[shortest + inside])),
    )


def _tolerance(u: float, digits: int) -> float:
    """Half a unit in the last place of u (7.9.2)."""
    return 10.0 ** (round_uncertainty(u, digits).adjusted() - digits + 1) / 2 if u else 0.0


def _histogram(ordered: Floats) -> tuple[tuple[float, ...], tuple[float, ...]]:
    outside = len(ordered) // 2000
    edges = np.linspace(ordered[outside], ordered[-1 - outside], _BINS + 1)
    widths = np.diff(edges)
    if not widths.all():
        return (), ()
    heights = np.diff(ordered.searchsorted(edges)) / (widths * len(ordered))
    return tuple((edges[:-1] + widths / 2).tolist()), tuple(heights.tolist())
