"""Whether a bench is ready for a plan, and what uncertainty to expect of it."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from pathlib import Path

from benchmu.acquisition import instruments_needed, open_trace, sole_user
from benchmu.config import Setup
from benchmu.readiness.assessment import Assessment, wiring_of
from benchmu.readiness.probe import InstrumentProbe, probe_reserved, untried_probe
from benchmu.readiness.problems import (
    Problem,
)
from benchmu.readiness.readiness_result import Readiness
from benchmu_drivers import Trace


def check_readiness(
    setup: Setup,
    operator: str | None = None,
    *,
    resources: Mapping[str, str] | None = None,
    trace: Path | None = None,
    today: date | None = None,
) -> Readiness:
    """Tries every instrument of the plan at once. Raises BenchmuError before touching any.

    Sources and testers are switched off, never on. `operator` is None if not yet named.
    """
    with open_trace(trace) if trace else nullcontext() as tracer:
        untried = _untried_probes(setup, resources, tracer)
        instruments = [each.equipment.instrument for each in untried.values()]
        with (
            sole_user(instruments, "a readiness check") as left_on,
            ThreadPoolExecutor(len(untried) or 1, "benchmu check") as pool,
        ):
            probes = dict(zip(untried, pool.map(probe_reserved, untried.values()), strict=True))
    found = Assessment(setup, probes, operator, today).readiness(tried=True)
    live = [Problem("warning", "link", "supply", each, "Check that it is off.") for each in left_on]
    found = replace(found, problems=(*live, *found.problems))
    if tracer and tracer.failure:
        sentence = f"The trace {trace} is incomplete: {tracer.failure}"
        cut = Problem("warning", "link", "trace", sentence, "Write it to another disk.")
        found = replace(found, problems=(*found.problems, cut))
    return found


def problems_in_files(setup: Setup, operator: str | None = None) -> tuple[Problem, ...]:
    """The problems that show without touching an instrument. Raises InputError."""
    return (
        Assessment(setup, _untried_probes(setup, None, None), operator, None).readiness().problems
    )


def reassess(setup: Setup, operator: str, earlier: Readiness | None = None) -> Readiness:
    """Without touching an instrument. What `earlier` found counts, if the wiring is the same."""
    probes = _untried_probes(setup, None, None)
    same = earlier and (earlier.wiring, [p.name for p in earlier.instruments]) == (
        wiring_of(setup),
        list(probes),
    )
    if earlier and same:
        probes = {each.name: each for each in earlier.instruments}
    return Assessment(setup, probes, operator, None).readiness(tried=bool(same))


def _untried_probes(
    setup: Setup, resources: Mapping[str, str] | None, trace: Trace | None
) -> dict[str, InstrumentProbe]:
    instruments = instruments_needed(setup, resources).instruments
    return {
        name: untried_probe(each, setup.plan.channels, trace) for name, each in instruments.items()
    }
