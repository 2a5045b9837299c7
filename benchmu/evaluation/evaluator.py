"""Events to results. It reads no clock, file or instrument, so live and replay cannot differ."""

from collections.abc import Sequence
from dataclasses import replace

from benchmu.config import STORED, Setup, Sources
from benchmu.config.plan import SAMPLE, SUPPLY, Measurand, Settings, Step
from benchmu.conformity import PASSES, Verdict
from benchmu.evaluation.attempt import Attempt
from benchmu.evaluation.corrected_entries import CorrectedEntries
from benchmu.evaluation.evaluation import Evaluation, RunStatus
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.judging import judge
from benchmu.evaluation.observations import Observations, over_runs
from benchmu.evaluation.run_context import RunContext
from benchmu.evaluation.statistics.history import Curves, History
from benchmu.evaluation.statistics.rows import Exclusions
from benchmu.evaluation.step_record import DroppedAttempt, StepRecord
from benchmu.evaluation.validity import liveness, method
from benchmu.evaluation.validity.conditions import ConditionRecord
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.evaluation.validity.instruments_used import Equipment
from benchmu.evaluation.validity.sample_state import SampleState
from benchmu.session import OutputsLeftOn
from benchmu.session import events as ev

_OUTCOMES = {
    "pending": "The step was not reached.",
    "skipped": "The step was skipped.",
    "failed": "The step could not be carried out.",
    "aborted": "The run was stopped during this step.",
    "unfinished": "The run ended before this step was finished.",
}


def sources_of(started: ev.Started) -> Sources:
    return Sources(**{name: getattr(started, name) for name in STORED})


class Evaluator:
    def __init__(
        self,
        started: ev.Started,
        setup: Setup | None = None,
        exclusions: Exclusions | None = None,
        *,
        plots: bool = False,
        corrected_entries: CorrectedEntries | None = None,
    ) -> None:
        """`setup` is the session's own unless another is given, for a what-if.

        With `plots`, evaluations carry their curves.
        """
        self.started = started
        self.setup = setup = setup or Setup.of(sources_of(started))
        self.attempt: Attempt | None = None
        self.steps = {step.key: StepRecord(step) for step in setup.plan.steps}
        self.in_force: dict[str, Settings] = {}
        self.latest: dict[tuple[str, ...], ev.Scan] = {}  # by the channels scanned
        self.now = 0.0
        self.last_round = 0
        self.finished: ev.Finished | None = None
        used = {setup.bench.channels[name].instrument for name in setup.plan.channels}
        findings: dict[str, Finding] = {}
        self.sample = SampleState(self.steps, findings, imported=bool(started.imported_from))
        self._run = RunContext(
            setup,
            started.local_start,
            started.operator,
            started.simulated,
            exclusions or {},
            History() if plots else None,
            {name: Equipment(each) for name, each in setup.bench.instruments.items()},
            findings,
            self.sample,
        )
        self._used = used
        self._corrected_entries = corrected_entries
        self._used_later = setup.plan.used_later
        self._runs: dict[str, dict[str, Observations]] = {}  # by result, then by step
        self._if_dropped: dict[str, list[DroppedAttempt]] = {}  # by step
        self._of_parameters = tuple(method.of_parameters(setup.plan.use))
        self._unanswered_jump: Evidence | None = None  # it struck a step that has no result
        self._conditions: tuple[ConditionRecord, ...] = ()
        self._alarms: dict[str, str] = {}
        self._left_on = OutputsLeftOn()
        self._interrupted: ev.Interrupted | None = None
        self._amendments: list[ev.Amendment] = []

    @property
    def alarms(self) -> tuple[str, ...]:
        return tuple(self._alarms.values())

    def findings_of(self, step: Step) -> list[Finding]:
        return [self._run.findings[name] for name in step.results if name in self._run.findings]

    def equipment(self, name: str) -> Equipment:
        return self._run.equipment[name]

    def last_reading(self, channel: str) -> tuple[ev.Scan, float | None] | None:
        """The channel's newest scan, and its value with corrections."""
        scans = [scan for channels, scan in self.latest.items() if channel in channels]
        scan = max(scans, key=lambda scan: scan.t, default=None)
        if scan is None:
            return None
        index = scan.channels.index(channel)
        value, used_range = scan.values[index], scan.details[index].range
        corrected = self.setup.bench.channels[channel].corrected
        return scan, None if value is None else corrected(value, used_range)

    def feed(self, event: ev.Event) -> None:
        if self._corrected_entries:
            event = self._corrected_entries.corrected(event)
        if type(event) is ev.Scan:
            self.now = event.t
            self.latest[event.channels] = event
            if event.round > self.last_round:
                self.last_round = event.round
            if self._run.history:
                self._run.history.scan(event)
            # After an interruption, readings show the bench being switched off.
            if self.attempt and event.instrument in self._run.equipment and not self._interrupted:
                self.attempt.scan(event)
        elif isinstance(event, ev.Amendment):
            self._amendments.append(event)
        elif not isinstance(event, ev.Issued | ev.Sealed):
            if isinstance(event, ev.Resumed):
                self.sample.interrupted(event.t, event.t - self.now)
            self.now = event.t
            self._left_on.feed(event)
            self._of_the_run(event)
            if self.attempt:
                self._of_the_step(event, self.attempt)

    def _of_the_run(self, event: ev.Event) -> None:
        run = self._run
        match event:
            case ev.Connected(instrument=name) if name in run.equipment:
                run.equipment[name] = replace(run.equipment[name], connection=event, link_up=True)
                self._used.add(name)
            case ev.LinkLost(instrument=name) if name in run.equipment:
                known = run.equipment[name]
                losses = known.losses + known.link_up
                run.equipment[name] = replace(
                    known, link_up=False, losses=losses, last_fault=event.reason
                )
            case ev.StepStarted(step=key) if key in self.steps:
                record = self.steps[key]
                self.steps[key] = replace(record, status="running", start=event.t, end=None)
                self.attempt = Attempt(record.step, run, self._used_later, event.t)
                self.attempt.evidence += self._of_parameters
            case ev.Reopened():
                self._reopen([key for key in event.steps if key in self.steps], event.reason)
            case ev.ClockJumped():
                self.sample.slept(event.t, event.unseen)
                self._note_jump(event)
            case ev.Applied():
                self._apply(event)
            case ev.MadeSafe(confirmed=False):
                self._alarms[event.target] = (
                    f"{event.target or 'The supply'} could NOT be confirmed off. {event.reason} "
                    "Switch it off by hand before touching the sample."
                )
            case ev.Interrupted():
                self._interrupted = event
            case ev.Resumed():
                self._resume(event)
            case ev.Finished():
                self.finished = event

    def _of_the_step(self, event: ev.Event, attempt: Attempt) -> None:
        match event:
            case ev.LinkLost():
                attempt.monitors.lose_link(event.t, event.instrument)
                attempt.interrupt(event.instrument, f"the link to {event.instrument} was lost")
            case ev.Paused() | ev.Continued():
                attempt.interrupt(None, "the run was paused")
                if attempt.step.cooling and attempt.started is None:
                    sentence = "The run was paused between switching off and the readings."
                    attempt.evidence.append(EvidenceKind.STATE.contradicted("cooled", sentence))
            case ev.StateRead():
                self._note_state(event, attempt)
            case ev.Settled():
                attempt.settle(event.round)
            case ev.MeasuringStarted():
                attempt.begin(event.t, event.first_round)
                if not self.started.imported_from:
                    attempt.evidence += method.of_settings(attempt.step, self.in_force)
                    attempt.evidence += method.of_network(attempt.step, self.setup.bench)
                attempt.evidence += self.sample.at_start(self.steps[attempt.step.key], event.t)
                if jump := self._unanswered_jump:
                    attempt.evidence.append(jump)
            case ev.MeasuringEnded():
                attempt.end(event.t)
            case ev.Waveform():
                attempt.waveform(event)
            case ev.Answered():
                attempt.answered(event)
            case ev.Observed():
                attempt.observed = event.answer
            case ev.StepEnded():
                self._end_step(attempt, event.outcome, event.reason)

    def _apply(self, event: ev.Applied) -> None:
        before = self.in_force.get(event.target, {})
        self.in_force[event.target] = {**before, **event.settings}
        changed = {key for key, value in event.settings.items() if before.get(key) != value}
        if event.target in (SUPPLY, SAMPLE) and changed - {"output"}:
            began = self.steps[self.attempt.step.key].start if self.attempt else None
            self.sample.expect_other_loads(began if event.target == SUPPLY else None)
        if event.target == SUPPLY and "output" in event.settings:
            on, was_on = bool(event.settings["output"]), bool(before.get("output"))
            self.sample.switched(event.t, on=on, was_on=was_on)

    def _note_jump(self, event: ev.ClockJumped) -> None:
        attempt = self.attempt
        step, measuring = (attempt.step, attempt.started is not None) if attempt else (None, False)
        if (jump := liveness.of_jump(event, step, measuring=measuring)) is None:
            return
        if attempt and attempt.step.results:
            attempt.evidence.append(jump)
            # Anything else may have been timed from an earlier step, which a retake cannot repair.
            attempt.to_retake += [jump.sentence] if attempt.step.treatment else []
        else:
            self._unanswered_jump = jump

    def _note_state(self, event: ev.StateRead, attempt: Attempt) -> None:
        name = event.instrument
        if not event.changes:
            if unchecked := name in self._run.equipment and self.equipment(name).unchecked:
                attempt.evidence.append(
                    EvidenceKind.INSTRUMENT.not_asked("state-not-read", unchecked)
                )
                return
            sentence = f"The settings of {name} were read back, and were as benchmu had made them."
            attempt.evidence.append(EvidenceKind.INSTRUMENT.shown("state-read-back", sentence))
            return
        changes = ", ".join(f"{key} is {value}" for key, value in event.changes.items())
        sentence = f"The settings of {name} were changed at its panel: {changes}."
        attempt.evidence.append(EvidenceKind.INSTRUMENT.contradicted("state-changed", sentence))
        attempt.to_retake.append(sentence)

    def _reopen(self, keys: list[str], reason: str) -> None:
        for key in keys:
            record, dropped = self.steps[key], self._if_dropped.pop(key, [])
            self._drop(record, reason if record.step.results else "", dropped)
            for name in self.steps[key].step.results:
                self._runs.get(name, {}).pop(key, None)
                self._run.findings.pop(name, None)

    def _drop(self, record: StepRecord, reason: str, dropped: list[DroppedAttempt]) -> None:
        self.steps[record.step.key] = StepRecord(
            record.step,
            retakes=(*record.retakes, reason) if reason else record.retakes,
            dropped=(*record.dropped, *(replace(each, reason=reason) for each in dropped)),
        )

    def _resume(self, event: ev.Resumed) -> None:
        """Nothing is known of the bench while the program was dead."""
        if self.attempt:
            self._end_step(self.attempt, "retaken", "The program had ended; the run was resumed.")
        self.in_force.clear()
        self._alarms.clear()
        self._interrupted = None
        names = [self._run.operator, event.operator]
        if event.operator.strip() and event.operator not in self._run.operator:
            self._run.operator = ", ".join(name for name in names if name.strip())

    def _end_step(self, attempt: Attempt, outcome: ev.StepOutcome, reason: str) -> None:
        record = self.steps[attempt.step.key]
        self.attempt = None
        for rows in (attempt.settling and attempt.settling.rows, attempt.rows):
            if rows:
                rows.flush()
        if outcome == "retaken":
            dropped = self._as_dropped(attempt, whole=False)
            self._drop(record, " ".join([reason, *attempt.faults, *attempt.not_stored]), dropped)
            return
        key = attempt.step.key
        end = self.now
        if cited := attempt.step.citation:  # later steps count their time from its true end
            end = min(end, (cited.ended - self.started.local_start).total_seconds())
        self.steps[key] = replace(record, status=outcome, reason=reason, end=end)
        if attempt.monitors.watches:
            self._conditions = attempt.monitors.records(self.now, final=True)
        why = "" if outcome == "done" else f"{_OUTCOMES[outcome]} {reason}".strip()
        if attempt.started is not None and attempt.ended is None:
            why = why or _OUTCOMES["unfinished"]
        findings = []
        for measurand, observations in self._observations(attempt, why, final=True):
            name = measurand.name if measurand else attempt.step.name
            runs = self._runs.setdefault(name, {})
            runs[key] = observations
            findings.append(self._judge(attempt.step, measurand, list(runs.values())))
            self._run.findings[name] = findings[-1]
        # The first attempt at a step without repeats is all that its findings rest on.
        alone = not (why or record.retakes) and attempt.step.repeats == 1
        self._if_dropped[key] = (
            attempt.dropped(findings) if alone else self._as_dropped(attempt, whole=not why)
        )
        if attempt.started is not None:
            self._unanswered_jump = None

    def _as_dropped(self, attempt: Attempt, *, whole: bool) -> list[DroppedAttempt]:
        findings = (
            replace(self._judge(attempt.step, measurand, [observations]), provisional=not whole)
            for measurand, observations in attempt.observations(self.now, final=whole)
        )
        return attempt.dropped(findings)

    def _observations(
        self, attempt: Attempt, why: str, *, final: bool
    ) -> list[tuple[Measurand | None, Observations]]:
        record, found = self.steps[attempt.step.key], []
        for measurand, observations in attempt.observations(self.now, final=final):
            if why:
                # A step that never got to its readings has one thing wrong with it, not five.
                rest = observations.evidence if attempt.started is not None else ()
                observations = replace(observations, evidence=(_not_done(why), *rest))
            found.append((measurand, _with_retakes(observations, measurand, record)))
        return found

    def _judge(
        self,
        step: Step,
        measurand: Measurand | None,
        runs: list[Observations],
        beside: Sequence[Finding] = (),
    ) -> Finding:
        """`beside` are the step's earlier results, while they are not yet among the findings."""
        earlier = self._run.findings
        if beside and measurand and measurand.comparisons:
            earlier = earlier | {each.result.name: each for each in beside}
        observations = over_runs(measurand, runs)
        return judge(step, measurand, observations, self.setup.plan.on_excursion, earlier)

    def present_findings(self, *, final: bool = False) -> list[Finding]:
        """The results of the step in progress, as they stand."""
        if (attempt := self.attempt) is None:
            return []
        findings: list[Finding] = []
        why = _OUTCOMES["unfinished"] if final else ""
        for measurand, observations in self._observations(attempt, why, final=final):
            runs = self._runs.get(measurand.name if measurand else attempt.step.name, {})
            finding = self._judge(attempt.step, measurand, [*runs.values(), observations], findings)
            findings.append(finding if final else replace(finding, provisional=True))
        return findings

    def evaluation(self, *, live: bool = False) -> Evaluation:
        """With `live`, more events are to come; without, these are all that there will be."""
        status: RunStatus = "running" if live else "unfinished"
        status = self.finished.outcome if self.finished else status
        final, attempt = status != "running", self.attempt
        steps = tuple(
            replace(record, status="unfinished") if final and record.status == "running" else record
            for record in self.steps.values()
        )
        findings = _withheld(self._findings(steps, final), unfinished=status == "unfinished")
        equipment = [each for name, each in self._run.equipment.items() if name in self._used]
        watching = attempt and attempt.monitors.records(self.now, final=final)
        settling = attempt.settling if attempt and attempt.started is None else None
        supply_on = self.in_force.get(SUPPLY, {}).get("output")
        ending = self.finished or self._interrupted
        left_on = self._left_on.sentences if status == "unfinished" else ()
        return Evaluation(
            self.setup,
            self.started,
            status,
            self.now,
            self._run.on_simulators,
            self._run.operator,
            tuple(findings),
            steps,
            tuple(equipment),
            watching or self._conditions,
            settling.state() if settling else None,
            None if supply_on is None or self._alarms else bool(supply_on),
            ending.reason if ending else "",
            self.alarms or left_on,
            tuple(self._amendments),
            self._run.history.curves() if self._run.history else Curves(),
        )

    def _findings(self, steps: tuple[StepRecord, ...], final: bool) -> list[Finding]:
        findings = dict(self._run.findings)
        findings |= {each.result.name: each for each in self.present_findings(final=final)}
        ordered: dict[str, Finding] = {}
        for record in steps:
            step = record.step
            for name, measurand in step.results.items():
                finding = ordered.get(name) or findings.get(name)
                if record.status == "pending" and final:
                    runs = [finding.observations] if finding else []
                    missing = _with_retakes(
                        Observations(evidence=(_not_done(_OUTCOMES["pending"]),)), measurand, record
                    )
                    finding = self._judge(step, measurand, [*runs, missing])
                elif record.status == "pending" and finding:
                    finding = replace(finding, provisional=True)
                if finding:
                    ordered[name] = finding
        return list(ordered.values())


def _not_done(why: str) -> Evidence:
    return EvidenceKind.METHOD.contradicted("step-not-done", why)


def _with_retakes(
    observations: Observations, measurand: Measurand | None, record: StepRecord
) -> Observations:
    if not record.retakes:
        return observations
    name = measurand.name if measurand else record.step.name
    dropped = tuple(each for each in record.dropped if each.result == name)
    return replace(observations, retakes=record.retakes, dropped=observations.dropped + dropped)


def _was_read(finding: Finding) -> bool:
    return any(each.contradicts and each.code != "step-not-done" for each in finding.found)


def _withheld(findings: list[Finding], *, unfinished: bool) -> list[Finding]:
    """Nothing passes on a record that was never closed, or is decided in a test that is void."""
    unmet = [
        each
        for each in findings
        if each.precondition and each.result.verdict == Verdict.INVALID and not each.provisional
    ]
    if unmet:
        named = next((each for each in unmet if _was_read(each)), unmet[0])
        state = "is not met" if _was_read(named) else "was not checked"
        sentence = f"The test is not valid: its precondition '{named.result.name}' {state}."
        reason = EvidenceKind.STATE.contradicted("precondition-not-met", sentence)
        # Stopping after a failure must not undo it, by leaving later preconditions unread.
        unread = not _was_read(named)
        first = next(n for n, each in enumerate(findings) if each.step is unmet[0].step)
        voided = [
            each.result.verdict not in (None, Verdict.INVALID)
            and not each.precondition
            and not (unread and number < first and each.result.verdict == Verdict.FAIL)
            for number, each in enumerate(findings)
        ]
    else:
        sentence = "The run is unfinished, so this step's verdict is withheld until it is resumed."
        reason = EvidenceKind.METHOD.contradicted("run-unfinished", sentence)
        voided = [False] * len(findings)
    passes = PASSES if unfinished else ()
    return [
        each.voided(reason) if void or each.result.verdict in passes else each
        for each, void in zip(findings, voided, strict=True)
    ]
