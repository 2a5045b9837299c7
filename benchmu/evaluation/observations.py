"""What the readings of a step showed, before any rule is applied to it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean, median, stdev
from typing import TypeVar

from benchmu.config.bench import BenchChannel
from benchmu.config.laboratory import Figure
from benchmu.config.plan import Criterion, Measurand
from benchmu.evaluation.statistics.settling import Trend
from benchmu.evaluation.statistics.spread import Spread
from benchmu.evaluation.step_record import DroppedAttempt
from benchmu.evaluation.validity.checklist import ChecklistItem
from benchmu.evaluation.validity.conditions import ConditionRecord
from benchmu.evaluation.validity.evidence import Evidence, contradictions
from benchmu.evaluation.validity.instrument_terms import error_of_input
from benchmu.uncertainty import (
    Component,
    Estimate,
    EvaluationType,
    Statistics,
    combine,
)

T = TypeVar("T")


@dataclass(frozen=True)
class Span:
    """When readings were taken: session times, and the first and last round."""

    start: float
    end: float
    first_round: int
    last_round: int


@dataclass(frozen=True)
class ChannelDisplay:
    """What a channel showed last, the width of all that it showed, and a step of its last digit."""

    channel: BenchChannel
    last: float
    width: float
    digit: float


@dataclass(frozen=True)
class Observations:
    """What a step found. `evidence` is what can be told without its limits."""

    estimate: Estimate | None = None
    evidence: tuple[Evidence, ...] = ()
    checks: tuple[ChecklistItem, ...] = ()
    conditions: tuple[ConditionRecord, ...] = ()
    warnings: tuple[str, ...] = ()
    unconfirmed: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()  # the accuracies that are unconfirmed
    readings: int = 0
    excluded: int = 0
    # How much lower the value may be, where a floor stood in for readings; None if not known.
    bounded: float | None = 0.0
    observed: bool | None = None  # whether a go/no-go step came out as it should
    spans: tuple[Span, ...] = ()
    retakes: tuple[str, ...] = ()
    statistics: Statistics | None = None
    resolution: float = 0.0
    t: float = 0.0
    spread: Spread | None = None
    dropped: tuple[DroppedAttempt, ...] = ()
    polar_readings: tuple[float, ...] = ()  # of the channels whose sign follows their leads
    doubts: tuple[Evidence, ...] = ()  # contradictions that count only against a pass
    settled: tuple[Criterion, Trend] | None = None  # if the same expression had to settle
    # All that had to settle and was then read on, each with its mean during the readings.
    settled_beside: tuple[tuple[Criterion, Trend, float], ...] = ()
    may_check_probe: bool = False  # a doubt about the probe can still lead to a new check
    displays: tuple[ChannelDisplay, ...] = ()  # of the channels that are not read by hand


def once(items: Iterable[T]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(items))


def resting_on(own: Observations, others: Sequence[Observations]) -> Observations:
    """`own` with the checks and cautions of the observations that it is built from."""
    everything = (*others, own)
    return replace(
        own,
        checks=once(check for each in everything for check in each.checks),
        warnings=once(warning for each in everything for warning in each.warnings),
        unconfirmed=once(note for each in everything for note in each.unconfirmed),
        doubts=once(doubt for each in everything for doubt in each.doubts),
        figures=once(figure for each in everything for figure in each.figures),
    )


def _on_one_range(estimates: Sequence[Estimate]) -> Iterator[Estimate]:
    """Runs that fall on both sides of a range's end, or of zero, are still of one instrument.

    As separate quantities its errors would partly average out, and U would shrink by chance.
    """
    first: dict[str, str] = {}
    for estimate in estimates:
        stems = [error_of_input(key) for key in estimate.terms]
        terms = {}
        for stem, (own, term) in zip(stems, estimate.terms.items(), strict=True):
            key = first.setdefault(stem, own) if stems.count(stem) == 1 else own
            terms[key] = term._replace(component=replace(term.component, key=key))
        yield replace(estimate, terms=terms)


def over_runs(measurand: Measurand | None, runs: Sequence[Observations]) -> Observations:
    """The mean of whole repeats, or their extreme. Their scatter comes on top of each run's own."""
    if len(runs) == 1 or measurand is None:
        return runs[-1]
    estimates = [run.estimate for run in runs if run.estimate]
    evidence = once(each for run in runs for each in run.evidence)
    bounds = [run.bounded for run in runs]
    estimate = spread = None
    if len(estimates) > 1 and (len(estimates) == len(runs) or not contradictions(evidence)):
        values, count = [each.value for each in estimates], len(estimates)
        between = Component(
            f"runs/{measurand.name}",
            "Between runs",
            stdev(values) / math.sqrt(count),
            EvaluationType.A,
            dof=count - 1,
            origin=f"{count} runs",
        )
        if pick := {"maximum": max, "minimum": min}.get(measurand.statistic):
            estimates = [estimates[values.index(pick(values))]]
        parts = [(1 / len(estimates), each) for each in _on_one_range(estimates)]
        value = fmean(each.value for each in estimates)
        estimate = combine(value, [*parts, (1.0, Estimate.of(0.0, [between]))])
        spread = _spread_over(value, values, runs)
    merged = Observations(
        estimate,
        evidence,
        conditions=tuple(record for run in runs for record in run.conditions),
        readings=sum(run.readings for run in runs),
        excluded=sum(run.excluded for run in runs),
        bounded=None if None in bounds else max(each or 0.0 for each in bounds),
        spans=tuple(span for run in runs for span in run.spans),
        retakes=tuple(reason for run in runs for reason in run.retakes),
        t=runs[-1].t,
        spread=spread,
        dropped=tuple(each for run in runs for each in run.dropped),
        polar_readings=runs[-1].polar_readings,
        may_check_probe=runs[-1].may_check_probe,
    )
    return resting_on(merged, runs)


def _spread_over(level: float, values: Sequence[float], runs: Sequence[Observations]) -> Spread:
    """The runs count as the readings, and each brings its own lowest and highest."""
    ends = list(values)
    for run in runs:
        if run.estimate and run.spread:
            shift = run.estimate.value - run.spread.level
            ends += [run.spread.lowest + shift, run.spread.highest + shift]
    noise = median(abs(later - earlier) for earlier, later in pairwise(values))
    return Spread(len(values), level, min(ends), max(ends), values[0], values[-1], noise)
