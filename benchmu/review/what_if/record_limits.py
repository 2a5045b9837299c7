"""Where a record cannot answer a what-if, because the test would have gone differently.

The evaluator itself finds missing readings, unobserved conditions and different settings. This
module checks what the evaluator can assume of a real run: that it followed its plan.
"""

from collections.abc import Iterator, Set
from dataclasses import replace

from benchmu.acquisition import position_of
from benchmu.config.plan import SAMPLE, Plan, Regulation, Step
from benchmu.evaluation import Attempt, CorrectedEntries, Evaluation, Evaluator, Finding, enough
from benchmu.evaluation.validity import EvidenceKind
from benchmu.session import Event, Scan, StepEnded


class WhatIfChecker:
    """Feeds an evaluator that has another setup, and adds contradictions before each step ends."""

    def __init__(
        self,
        evaluator: Evaluator,
        recorded: Evaluation,
        certified: Set[str],
        specification_beyond_points: bool = False,
    ) -> None:
        self._evaluator = evaluator
        self._specification_beyond_points = specification_beyond_points
        self.uncovered: set[str] = set()
        self._plan, self._old_plan = evaluator.setup.plan, recorded.setup.plan
        self._old_steps = {step.key: step for step in self._old_plan.steps}
        self._old_decision_basis = {
            each.result.name: _decision_basis(each) for each in recorded.findings
        }
        self._certified = certified
        self._corrected_entries = CorrectedEntries(recorded.amendments)
        self._new_trips = {
            name: limits
            for name, limits in self._plan.trips.items()
            if self._old_plan.trips.get(name) != limits
        }
        self._tripped: dict[str, None] = {}
        self._seen: set[str] = set()
        self._extremes: dict[str, tuple[float, float]] = {}

    def feed(self, event: Event) -> None:
        attempt = self._evaluator.attempt
        if type(event) is Scan:
            self._see(self._corrected_entries.scan(event), attempt)
        elif isinstance(event, StepEnded):
            if attempt and event.outcome == "done":
                old = self._old_steps[attempt.step.key]
                sentences = [
                    *_done_otherwise(attempt.step, old, self._plan, self._old_plan),
                    *_too_brief(attempt, old),
                    *self._stopped_early(attempt, old),
                    *self._trips(),
                    *self._beyond_certificate(attempt),
                    *self._monitors_beyond_certificate(attempt),
                ]
                attempt.evidence += [
                    EvidenceKind.METHOD.contradicted("done-otherwise", x) for x in sentences
                ]
            self._seen.clear()
            self._extremes.clear()
        self._evaluator.feed(event)

    def _see(self, scan: Scan, attempt: Attempt | None) -> None:
        measuring = attempt and attempt.started is not None and attempt.ended is None
        for name, value, detail in zip(scan.channels, scan.values, scan.details, strict=True):
            if name in self._new_trips:
                self._seen.add(name)
                beyond = value is not None and not self._new_trips[name].contains(value)
                if beyond or detail.status in ("overload", "peak-over"):
                    self._tripped[name] = None
            if measuring and scan.round and value is not None and name in self._certified:
                low, high = self._extremes.get(name, (value, value))
                self._extremes[name] = min(low, value), max(high, value)

    def _trips(self) -> Iterator[str]:
        for name in self._new_trips:
            if name in self._tripped:
                yield f"{name} went beyond the plan's trip limit, which would have stopped the run."
            elif name not in self._seen:
                yield f"{name} has a trip limit in the plan, but was not watched."

    def _stopped_early(self, attempt: Attempt, old: Step) -> Iterator[str]:
        """Readings that were enough for one decision need not be for another."""
        sampling, taken, count = attempt.step.sampling, old.sampling, attempt.rows.count
        findings = self._evaluator.present_findings()
        plan = self._evaluator.setup.plan
        retargeted = _targets(attempt.step) != _targets(old) or sampling != taken
        decision_changed = any(
            self._old_decision_basis.get(f.result.name) != _decision_basis(f) for f in findings
        )
        needs_changed = retargeted or (sampling.stop_when_decided and decision_changed)
        if (
            needs_changed
            and count < (sampling.max_readings or 0)
            and not enough(findings, sampling, plan)
        ):
            yield f"The run stopped after {count} readings. Now it would have taken more."
        elif (
            taken.stop_when_decided
            and decision_changed
            and count < (taken.max_readings or 0)
            and not enough(findings, replace(sampling, stop_when_decided=True), plan)
        ):
            yield (
                f"The run stopped after {count} readings, which were enough for the issued "
                "verdict but are not enough for the new verdict."
            )

    def _beyond_certificate(self, attempt: Attempt) -> Iterator[str]:
        """Outside the certificate's points, the specification can no longer be trusted."""
        if (waveform := attempt.step.waveform) and waveform.channel in self._certified:
            values = tuple(
                each.result.value / each.measurand.scale
                for each in self._evaluator.present_findings()
                if each.measurand and each.result.value is not None
            )
            if not self._covers(waveform.channel, values, [None]):
                yield from self._uncovered(waveform.channel)
        for name, extremes in self._extremes.items():
            if name in attempt.rows.indications:
                ranges = [r.range for r in attempt.rows.indications[name].readings_at(0.0)]
                if not self._covers(name, extremes, ranges):
                    yield from self._uncovered(name)

    def _monitors_beyond_certificate(self, attempt: Attempt) -> Iterator[str]:
        for name, watch in attempt.monitors.watches.items():
            if name in self._certified and watch.mean is not None:
                ranges = [each.range for each in watch.indications.readings_at(0.0)]
                if not self._covers(name, watch.indicated, ranges):
                    yield from self._uncovered(name)
        if (held := attempt.step.regulation) and held.channel in self._certified:
            channel = self._evaluator.setup.bench.channels[held.channel]
            if not self._covers(held.channel, (held.target,), []):
                yield from self._uncovered(held.channel)
            else:
                used = channel.certificate.range if channel.certificate else None
                if abs(channel.corrected(held.target, used) - held.target) > held.tolerance:
                    yield f"With the correction, {held.channel} was not at the plan's target."

    def _covers(self, name: str, values: tuple[float, ...], ranges: list[float | None]) -> bool:
        channel = self._evaluator.setup.bench.channels[name]
        for each in ranges or [None]:
            certificate = channel.on_range(each or channel.range).certificate
            if certificate is None or not all(map(certificate.table.covers, values)):
                return False
            if ranges and not certificate.holds_on(each or channel.range):
                return False
        return True

    def _uncovered(self, name: str) -> Iterator[str]:
        self.uncovered.add(name)
        if not self._specification_beyond_points:
            yield (
                f"The later certificate does not cover the values or the range at which {name} was "
                "read, so its error there is not known. Add the certificate's points on either "
                "side."
            )


def _decision_basis(finding: Finding) -> object:
    result = finding.result
    return result.limits, result.rule, result.value, result.expanded_uncertainty


def _targets(step: Step) -> list[object]:
    return [each.target_uncertainty for each in step.measurands if each.target_uncertainty]


def _done_otherwise(step: Step, old: Step, plan: Plan, old_plan: Plan) -> Iterator[str]:
    done_before = iter(old_plan.steps[: position_of(old_plan.steps, old.key)])
    for earlier in plan.steps[: position_of(plan.steps, step.key)]:
        same_step = next((each for each in done_before if each.key == earlier.key), None)
        if same_step is None:
            yield f"The plan puts '{earlier.key}' before this step, and the record does not."
            break
        if difference := next(_prepared_otherwise(earlier, same_step), ""):
            yield f"The earlier step '{earlier.key}' was not done as the plan asks. {difference}"
            break
    yield from _prepared_otherwise(step, old)
    if step.sampling.gate != old.sampling.gate and step.sampling.gate not in (
        "",
        *old.measured_channels,
    ):
        yield f"The readings were not taken together with those of {step.sampling.gate}."
    if step.until_steady and step.until_steady.repeat_from != _repeated_from(old):
        yield f"The steps were not repeated from '{step.until_steady.repeat_from}' until steady."
    if step.waveform and _source_of(step) != _source_of(old):
        yield "The plan names a waveform that is not in the session."
    if step.observation and step.observation.question != getattr(old.observation, "question", ""):
        yield f'The operator was never asked "{step.observation.question}"'


def _repeated_from(step: Step) -> str:
    return step.until_steady.repeat_from if step.until_steady else ""


def _regulation(step: Step) -> Regulation | None:
    """The names of the parameters behind the target make no difference to the sample."""
    return step.regulation and replace(step.regulation, origins=())


def _source_of(step: Step) -> object:
    return step.waveform and (step.waveform.file, step.waveform.column)


def _prepared_otherwise(step: Step, old: Step) -> Iterator[str]:
    """What the sample went through, which also affects every later step."""
    for prompt in step.prompts:
        if prompt not in old.prompts:
            yield f'The operator was never told "{prompt}"'
    if step.wait and step.wait != old.wait:
        yield f"The plan asks for a wait of {step.wait:g} s, but the run waited {old.wait:g} s."
    if (prompt := step.end_prompt) and prompt != old.end_prompt:
        yield f'The conditions were not watched until the operator answered "{prompt}"'
    if step.watch_wait and not old.watch_wait:
        yield "The conditions were not watched during the wait."
    if _regulation(step) != _regulation(old) or step.voltage_trimmed != old.voltage_trimmed:
        yield "The supply was not regulated as the plan asks."
    for target, settings in step.own_settings.items():
        for key, wanted in settings.items():
            was = old.settings.get(target, {}).get(key, "not set")
            if was != wanted and target == SAMPLE:
                yield f'The operator was never told "{wanted}"'
            elif was != wanted:
                yield f"The plan asks for {key} = {wanted}, but it was {was}."


def _too_brief(attempt: Attempt, old: Step) -> Iterator[str]:
    sampling, rows = attempt.step.sampling, attempt.rows
    asked = (sampling.readings - 1) * sampling.interval
    if (
        rows.count
        and sampling.interval > old.sampling.interval
        and rows.last_t - rows.first_t < asked
    ):
        yield (
            f"The readings cover {rows.last_t - rows.first_t:.1f} s of the {asked:g} s that the "
            "plan's interval asks for."
        )
