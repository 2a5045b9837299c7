"""The readings of one attempt, handed to a tally for each result of its step."""

from dataclasses import replace

import numpy as np

from benchmu.config.plan import (
    Step,
)
from benchmu.evaluation.observations import Observations
from benchmu.evaluation.run_context import RunContext
from benchmu.evaluation.statistics.channel_tallies import tally_for
from benchmu.evaluation.statistics.rows import TIME, Floats, RowAssembler
from benchmu.evaluation.statistics.spread import ValuesUnderConditions
from benchmu.evaluation.statistics.tally import Scatter, Tally
from benchmu.evaluation.validity import in_circuit
from benchmu.evaluation.validity.bounds import carried_through
from benchmu.evaluation.validity.monitors import Monitors
from benchmu.uncertainty import JointSeries


class StepReadings:
    def __init__(
        self, step: Step, run: RunContext, monitors: Monitors, used_later: set[str]
    ) -> None:
        self.step = step
        self.rows = RowAssembler(step.measured_channels, self._consume, run.exclusions)
        self._run = run
        self._monitors = monitors
        self._used_later = used_later
        gated = step.sampling.gate
        self._least_load = in_circuit.least_load(step, run.findings.values()) if gated else 0.0
        self.fixed = {m.name: run.inputs_of(m.expression) for m in step.measurands}
        self.tallies = {
            m.name: tally_for(m, fixed, self.rows)
            for m in step.measurands
            if m.expression.channels and (fixed := self.fixed[m.name]) is not None
        }
        self.held = {
            m.name: ValuesUnderConditions(m.plausible.limits if m.plausible else None)
            for m in step.measurands
            if m.name in self.tallies
        }
        self.extremes = [
            t for t in self.tallies.values() if t.measurand.statistic in ("maximum", "minimum")
        ]
        self._joined = [
            name
            for name, tally in self.tallies.items()
            if name in used_later and tally.measurand.statistic == "mean"
        ]
        self._joint = JointSeries([self._key(name) for name in self._joined])

    def bounded(self, tally: Tally, indicated: dict[str, float]) -> float | None:
        measurand = tally.measurand
        if not (unknown := tally.below_floor):
            return 0.0
        if measurand.statistic == "slope":
            return None
        fixed = {name: each.value for name, each in (self.fixed[measurand.name] or {}).items()}
        return carried_through(measurand.expression.model, {**indicated, **fixed}, unknown)

    def correlated(self, found: list[Observations]) -> list[Observations]:
        """Results of the same readings stay correlated when a later step combines them."""
        counts = [each.statistics.effective_count for each in found if each.statistics]
        if len(self._joined) < 2 or not counts:
            return found
        correlations = self._joint.correlations(min(counts))
        return [
            replace(each, estimate=each.estimate.with_correlations(correlations))
            if each.estimate
            else each
            for each in found
        ]

    def _consume(self, block: Floats) -> None:
        if gate := self.step.sampling.gate:
            load, bounds = block[:, self.rows.column[gate]], self.rows.indications[gate].bounds
            on = (load >= self._least_load) & ~np.isin(load, list(bounds))
            # A reading with the load off does not count, but it may still be the highest.
            for row, is_on in zip(block, on, strict=True):
                if is_on:
                    self._count(row[np.newaxis])
                for tally in () if is_on else self.extremes:
                    tally.see_uncounted_rows(row[np.newaxis])
        else:
            self._count(block)

    def _count(self, block: Floats) -> None:
        values = {name: tally.add(block) for name, tally in self.tallies.items()}
        monitors = self._monitors
        for name, held in self.held.items():
            if block[0, TIME] <= monitors.first_lapse:
                held.add(block[:, TIME], values[name])
                held.confirm(monitors.held_until)
        if history := self._run.history:
            for name, each in values.items():
                history.result(name, block[:, TIME], each)
        if len(self._joined) > 1:
            table = np.column_stack([values[name] for name in self._joined])
            self._joint.extend(table[~np.isnan(table).any(axis=1)])

    def _key(self, name: str) -> str:
        return f"readings/{self.step.key}/{name}"

    def scatter(self, name: str) -> Scatter:
        step = self.step
        whose = [name] if name in self._used_later else []
        if step.repeats > 1:
            whose.append(f"run {step.repeat}")
        return Scatter(
            self._key(name),
            "Repeatability" + (f" ({', '.join(whose)})" if whose else ""),
            step.key if len(self._joined) > 1 and name in self._joined else None,
            step.repeats > 1,
        )
