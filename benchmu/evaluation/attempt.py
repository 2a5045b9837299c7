"""One attempt at one step: the events between its start and its end, as observations."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import assert_never

import numpy as np

from benchmu.config.bench import MANUAL
from benchmu.config.plan import (
    Calculation,
    CitedTreatment,
    Criterion,
    Measurand,
    MeasureAction,
    Observation,
    Preparation,
    Step,
    Treatment,
    WaveformFile,
)
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.observations import Observations, Span
from benchmu.evaluation.run_context import RunContext
from benchmu.evaluation.statistics.channel_tallies import WaveformTally
from benchmu.evaluation.statistics.indications import Indications
from benchmu.evaluation.statistics.settling import SettlingWatch, Trend
from benchmu.evaluation.statistics.tally import Tally
from benchmu.evaluation.step_readings import StepReadings
from benchmu.evaluation.step_record import DroppedAttempt
from benchmu.evaluation.validity import in_circuit, liveness
from benchmu.evaluation.validity.bounds import as_value, as_zero
from benchmu.evaluation.validity.calculated_results import with_sources
from benchmu.evaluation.validity.checklist import (
    condition_check,
    operator_check,
)
from benchmu.evaluation.validity.condition_terms import with_effects
from benchmu.evaluation.validity.dropped_attempts import dropped_from
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind, contradictions
from benchmu.evaluation.validity.instrument_terms import (
    ChannelAccuracy,
    channel_accuracy,
    channel_estimate,
)
from benchmu.evaluation.validity.monitors import Monitors
from benchmu.evaluation.validity.probe_in_doubt import with_probe_doubts
from benchmu.evaluation.validity.reading_faults import ReadingFaults
from benchmu.evaluation.validity.sample_state import of_citation, room_for_more_load
from benchmu.evaluation.validity.settled_state import SettledState, of_warmed_ambient
from benchmu.session import Answered, Scan, Waveform
from benchmu.text import quoted
from benchmu.uncertainty import Estimate, UncertaintyError, three_crest

# Swapped leads, or a gauge that is turned round, change their sign.
_POLAR = ("dc_voltage", "dc_current", "power", "resistance", "length", "mass", "force", "torque")


class Attempt:
    def __init__(self, step: Step, run: RunContext, used_later: set[str], now: float) -> None:
        self.step = step
        self.monitors = Monitors(step, run.setup.bench, run.equipment)
        watches = self.monitors.watches.values()
        self._loads = [x for x in watches if x.condition.cycling or x.condition.sudden_fall]
        self._readings = StepReadings(step, run, self.monitors, used_later)
        self.rows = self._readings.rows
        self.started: float | None = None
        self.ended: float | None = None
        self.observed: bool | None = None
        self.evidence: list[Evidence] = []
        self.to_retake: list[str] = []  # what went wrong that a retake would repair
        self._typed: list[Answered] = []  # that have not yet become a reading
        self._retyped: list[str] = []
        self._awaits_ambient = bool(run.setup.bench.ambient) and run.sample.first_ambient is None
        self._proofs: dict[str, tuple[Evidence, ...]] = {}
        self._switched_on: float | None = None
        self._read_early: dict[str, float] = {}
        self._run = run
        self._first_round = math.inf
        self._settled = SettledState(step)
        self._created = now
        self._faults = ReadingFaults(step, run.setup.bench, self.rows, self.monitors, run.equipment)
        self._assumed: tuple[str, ...] = ()
        self.settling: SettlingWatch | None = None
        if step.settling:
            inputs = [run.inputs_of(each.expression) for each in step.settling.criteria]
            if None not in inputs:
                known = [each for each in inputs if each is not None]
                self.settling = SettlingWatch(
                    step.settling, step.settling_channels, known, run.history
                )

    # Events

    def scan(self, scan: Scan) -> None:
        self.monitors.scan(scan)
        if self._typed and scan.round:
            self._typed.clear()
        if self._awaits_ambient and (ambient := self.monitors.ambient):
            self._run.sample.first_ambient, self._awaits_ambient = ambient[0], False
        for watch in self._loads:
            if watch.channel.name in scan.channels:
                self._run.sample.see_load(watch)
        if scan.round >= self._first_round:
            if self.ended is None:
                self.rows.add(scan)
        elif scan.round and self.settling:
            self.settling.rows.add(scan)
        elif self._readings.extremes and self.ended is None and self._counts_as_extreme(scan):
            self.rows.flush()
            for tally in self._readings.extremes:
                tally.see_uncounted(dict(zip(scan.channels, scan.values, strict=True)), scan.t)

    def _counts_as_extreme(self, scan: Scan) -> bool:
        """Whether a reading outside the rounds does. Notes when each channel was first read."""
        if self.started is not None:
            return True
        on = self._run.sample.switched_on
        if not self.step.reads_early or on is None or not self._created <= on <= scan.began:
            return False
        for name in filter(scan.tells_of, scan.channels):
            self._read_early.setdefault(name, scan.t)
        return True

    def answered(self, event: Answered) -> None:
        if not self.step.measured_channels or self.started is None or self.ended is not None:
            return
        # The question about a doubtful value ends with the question that came before it.
        first = self._typed[-1] if self._typed else event
        if event.prompt.endswith(f" {first.prompt}") and first.answer != event.answer:
            answers = f"{quoted(first.answer)} was typed, and then {quoted(event.answer)}"
            self._retyped.append(f"{answers} when benchmu asked again.")
        self._typed.append(event)

    @property
    def not_stored(self) -> list[str]:
        """A doubtful value is a reading only once it has been typed again."""
        return [f"{quoted(x.answer)} was typed, but did not become a reading." for x in self._typed]

    def waveform(self, event: Waveform) -> None:
        waveform = self.step.waveform
        if waveform is None or waveform.channel != event.channel:
            return
        self._assumed = tuple(f"{event.file}: {each}" for each in event.assumptions)
        try:
            crests = three_crest(event.times, event.samples, waveform.frequency)
        except UncertaintyError as error:
            self.evidence.append(
                EvidenceKind.METHOD.contradicted("waveform", f"{event.file}: {error}")
            )
            return
        self.evidence += [
            EvidenceKind.METHOD.contradicted("waveform", f"{event.file}: {each}")
            for each in crests.doubts
        ]
        for tally in self._readings.tallies.values():
            if isinstance(tally, WaveformTally):
                tally.take(crests)
                if history := self._run.history:
                    times, samples = np.array(event.times), np.array(event.samples)
                    history.result(tally.measurand.name, event.t + times - times[0], samples)

    def settle(self, last_round: int) -> None:
        state = self.settling.state(last_round) if self.settling else None
        self._settled = SettledState(self.step, state)

    def begin(self, t: float, first_round: int) -> None:
        if self.settling:
            self.settling.rows.flush()
            self.rows.frozen = self.settling.rows.frozen
        self.started, self._first_round = t, first_round
        self.monitors.open(t)
        run = self._run
        self._switched_on = run.sample.switched_on
        self._proofs = {
            each.name: tuple(in_circuit.of_proofs(each, run.findings, run.sample, t))
            for each in self.step.measurands
        }

    def end(self, t: float) -> None:
        self.ended = t
        self.monitors.close(self.rows.last_t if self.rows.count else t)

    def interrupt(self, instrument: str | None, cause: str) -> None:
        if self.started is not None and self.ended is None:
            self._faults.interrupt(instrument, cause)

    # What the sequencer asks

    def counts(self) -> list[int]:
        """The readings so far of each result that more readings could help."""
        self.rows.flush()
        return [t.count for t in self._readings.tallies.values() if not self._faults.faults(t)]

    @property
    def faults(self) -> list[str]:
        self.rows.flush()
        found = (
            fault.sentence
            for tally in self._readings.tallies.values()
            for fault in self._faults.faults(tally)
        )
        return list(dict.fromkeys(found))

    @property
    def disturbed(self) -> bool:
        """Whether something happened that a retake would repair."""
        gaps = (self._faults.harmful_gaps(tally) for tally in self._readings.tallies.values())
        return self.monitors.lapsed or any(gaps) or bool(self.to_retake)

    def disturbance(self, now: float, *, final: bool) -> str:
        lapsed = [each.sentence for each in self.monitors.records(now, final=final) if each.lapses]
        gaps = [
            gap.sentence
            for tally in self._readings.tallies.values()
            for gap in self._faults.harmful_gaps(tally)
        ]
        return " ".join(dict.fromkeys(lapsed + gaps + self.to_retake))

    # Observations

    def dropped(self, findings: Iterable[Finding]) -> list[DroppedAttempt]:
        """What is kept of its results, should the attempt be dropped. Ask at its end."""
        for held in self._readings.held.values():
            held.confirm(self.monitors.first_lapse)
        bench, met = self._run.setup.bench, not self.monitors.lapsed
        found = (
            dropped_from(each, self._readings.held.get(each.result.name), bench, conditions_met=met)
            for each in findings
        )
        return [each for each in found if each]

    def observations(
        self, now: float, *, final: bool
    ) -> list[tuple[Measurand | None, Observations]]:
        """Unless `final`, what is merely not complete yet is no contradiction."""
        self.rows.flush()
        step, rows = self.step, self.rows
        records = self.monitors.records(now, final=final) if self.started is not None else ()
        checks = [condition_check(record) for record in records]
        ratings = [
            self._accuracy_of(watch.channel.name, watch.indications, mean)
            for watch in self.monitors.watches.values()
            if (mean := watch.mean) is not None
        ]
        instruments = [record.channel.instrument for record in records]
        checks += self._run.instrument_checks(ratings, instruments, self.ended or now)
        spans: tuple[Span, ...] = ()
        if self.started is not None:
            end = now if self.ended is None else self.ended
            spans = (Span(self.started, end, rows.first_round, rows.last_round),)
        shared = Observations(
            evidence=(
                *self.evidence,
                *(self._settled.evidence() if final or self.started is not None else ()),
                *self._run.mismatches(record.channel.name for record in records),
            ),
            checks=(*checks, operator_check(self._run.operator)),
            conditions=records,
            warnings=self._run.warnings(instruments),
            unconfirmed=self._run.unconfirmed([], instruments),
            spans=spans,
            t=now,
        )
        match step.action:
            case Preparation():
                return []
            case Observation(expected=expected):
                observed = None if self.observed is None else self.observed == expected
            case Treatment():
                length = spans[0].end - spans[0].start if spans and self.ended is not None else -1
                observed = length >= step.wait * (1 - 1e-6) or None
            case CitedTreatment() as cited:
                observed = True
                shared = _with(shared, of_citation(cited, simulated=self._run.on_simulators))
            case MeasureAction() | Calculation() | WaveformFile():
                found = [self._of(measurand, shared, now, final) for measurand in step.measurands]
                return list(zip(step.measurands, self._readings.correlated(found), strict=True))
            case _:
                assert_never(step.action)
        if final and observed is None:
            undone = EvidenceKind.METHOD.contradicted(
                "step-not-done", "The step was not carried out in full."
            )
            shared = _with(shared, undone)
        return [(None, replace(shared, observed=observed))]

    def _of(
        self, measurand: Measurand, shared: Observations, now: float, final: bool
    ) -> Observations:
        expression, fixed = measurand.expression, self._readings.fixed[measurand.name]
        if fixed is None:
            lacking = [name for name in expression.earlier.values() if not self._run.valid(name)]
            reason = f"It is calculated from {', '.join(lacking)}, without a valid value."
            return _with(shared, EvidenceKind.AGREEMENT.contradicted("input-invalid", reason))
        try:
            if expression.channels:
                own = self._read(self._readings.tallies[measurand.name], shared, now, final)
            else:
                own = replace(shared, estimate=expression.model.propagate(fixed))
        except UncertaintyError as error:
            own = (
                _with(shared, EvidenceKind.METHOD.contradicted("no-value", str(error)))
                if final
                else shared
            )
        if not expression.earlier:
            return own
        sources = {name: self._run.findings[result] for name, result in expression.earlier.items()}
        inputs = {name: each.value for name, each in fixed.items()}
        if expression.channels and own.estimate:
            inputs |= self._readings.tallies[measurand.name].indicated()
        return with_sources(own, measurand, sources, inputs)

    def _read(self, tally: Tally, shared: Observations, now: float, final: bool) -> Observations:
        measurand, run, rows = tally.measurand, self._run, self.rows
        names = measurand.expression.channels
        excluded = len({number for name in names for number in rows.excluded.get(name, ())})
        faults = self._faults.faults(tally)
        evidence = [*faults, *shared.evidence, *self._faults.harmful_gaps(tally)]
        evidence += [*self._proofs.get(measurand.name, ()), *run.mismatches(names)]
        if final and not faults and not (self.step.waveform and contradictions(self.evidence)):
            evidence += self._settled.open_sensors(measurand)
            evidence += self._faults.incomplete(tally, excluded)
            evidence += liveness.of_frozen_channels(
                (run.setup.bench.channels[n] for n in names), rows
            )
        own = replace(shared, readings=tally.count, excluded=excluded)
        if faults or not tally.count:
            return replace(own, evidence=tuple(evidence))
        early = max(self._read_early.get(name, rows.first_t) for name in names)
        evidence += run.sample.first_reading(self.step, self._switched_on, early, rows.first_t)
        came = "The readings came as the plan asks."
        if tally.count + excluded < rows.count:
            came = f"Of {rows.count} readings, {tally.count} had a value and were used."
        evidence.append(EvidenceKind.LIVE.shown("readings-came", came))
        indicated = tally.indicated()
        ratings = {n: self._accuracy_of(n, rows.indications[n], x) for n, x in indicated.items()}
        instruments = [rating.channel.instrument for rating in ratings.values()]
        checks = run.instrument_checks(list(ratings.values()), instruments, self.ended or now)
        # Past its due date an instrument's specification is no ground for any uncertainty.
        evidence += [
            EvidenceKind.INSTRUMENT.contradicted("calibration-not-met", check.sentence)
            for check in checks
            if check.every_rule
        ]
        # A waveform's measuring chain may be stated link by link, as components.
        chain = self.step.waveform and measurand.influences.items
        unrated = [
            EvidenceKind.INSTRUMENT.contradicted("no-accuracy", rating.why_no_uncertainty)
            for rating in ratings.values()
            if rating.why_no_uncertainty and not (rating.accuracy is None and chain)
        ]
        known = {(check.kind, check.subject) for check in checks}
        own = replace(
            own,
            evidence=(*evidence, *unrated),
            checks=(*checks, *(c for c in own.checks if (c.kind, c.subject) not in known)),
            warnings=(
                *own.warnings,
                *run.warnings(instruments),
                *self._retyped,
                *self._faults.harmless_gaps(tally),
            ),
            unconfirmed=self._run.unconfirmed(list(ratings.values()), instruments)
            + own.unconfirmed
            + self._assumed,
            figures=tuple(each for rating in ratings.values() for each in rating.figures),
            bounded=self._readings.bounded(tally, indicated),
            doubts=tuple(in_circuit.of_lowest(ratings.values(), rows)),
            polar_readings=tuple(
                indicated[n] for n, r in ratings.items() if r.channel.quantity in _POLAR
            ),
        )
        if unrated:
            return own

        def terms(name: str, value: float, occasion: str) -> Estimate:
            rating = ratings[name]
            if value != indicated[name]:
                rating = self._accuracy_of(name, rows.indications[name], value)
            return channel_estimate(rating, f"{self.step.name}/{occasion}")

        reduced = tally.reduce(
            terms, self._readings.scatter(measurand.name), run.sample.switched_off
        )
        own = replace(
            own,
            estimate=with_effects(
                reduced.estimate, measurand, self.monitors.watches, self._accuracy_of
            ),
            statistics=reduced.statistics,
            resolution=tally.resolution,
            spread=reduced.spread,
            settled=self._settled.trend_of(measurand),
            settled_beside=tuple(self._levels_after_settling()),
        )
        value, bench = reduced.estimate.value, run.setup.bench
        harmless = room_for_more_load(measurand, value, bench) if self._loads else 1.0
        doubts = (
            *own.doubts,
            *run.sample.of_loads(self._loads, self._created, harmless, final=final),
            *of_warmed_ambient(tally, value, run),
        )
        own = with_probe_doubts(replace(own, doubts=doubts), self.step, measurand, value, run)
        if measurand.zero_below_floor:
            own = as_zero(own, measurand.name)
        own = as_value(own, measurand.name, ratings.values())
        linked = [
            rating
            for rating in ratings.values()
            if run.equipment[rating.channel.instrument].instrument.driver != MANUAL
        ]
        return replace(own, displays=liveness.displays(linked, rows)) if tally.count > 2 else own

    def _levels_after_settling(self) -> Iterator[tuple[Criterion, Trend, float]]:
        if self.settling:
            watches = self.monitors.watches
            measured: dict[str, float] = {}
            for tally in self._readings.tallies.values():
                if tally.count and tally.measurand.statistic in ("mean", "time-weighted"):
                    measured |= tally.indicated()
            monitored = {name: x.mean for name, x in watches.items() if x.mean is not None}
            yield from self._settled.levels_afterwards(measured, monitored, self._run)

    def _accuracy_of(self, name: str, indications: Indications, value: float) -> ChannelAccuracy:
        channel = self._run.setup.bench.channels[name]
        equipment = self._run.equipment[channel.instrument]
        return channel_accuracy(channel, equipment, indications, value, self.monitors.ambient)


def _with(observations: Observations, evidence: Evidence) -> Observations:
    return replace(observations, evidence=(*observations.evidence, evidence))
