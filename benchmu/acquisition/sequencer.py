"""A plan's steps, one after another."""

from collections import Counter
from collections.abc import Callable
from typing import assert_never

from benchmu.acquisition.apply_settings import SettingsApplier
from benchmu.acquisition.going_back import position_of, steps_to_redo, warm_ups
from benchmu.acquisition.measuring import measure, settle
from benchmu.acquisition.run_state import Activity, Run, StepCut
from benchmu.acquisition.step_preparation import Preparer
from benchmu.acquisition.waveforms import read_waveform_file
from benchmu.config.plan.steps import (
    Calculation,
    CitedTreatment,
    MeasureAction,
    Observation,
    Preparation,
    Step,
    Treatment,
    WaveformFile,
)
from benchmu.conformity import Verdict
from benchmu.errors import InputError
from benchmu.session.events import (
    MeasuringEnded,
    MeasuringStarted,
    Observed,
    Reopened,
    StepEnded,
    StepStarted,
    Waveform,
)

_NOTHING_TO_READ = (Preparation, Calculation, CitedTreatment)
_CHECK_FAILED = "The check did not show the known value."
# Each further heating lasts this share of the time so far, so that the pauses cease to matter.
_FURTHER_HEATING = 0.5


class Sequencer:
    def __init__(
        self, run: Run, setter: SettingsApplier, on_step: Callable[[str], None] | None
    ) -> None:
        self._run = run
        self._on_step = on_step
        self._setter = setter
        self._preparer = Preparer(run, setter)
        self._plan = run.wiring.setup.plan
        self._may_retake = False
        self._astray_since: float | None = None
        self._warm_ups: list[tuple[Step, float]] = []
        self._repairs: Counter[str] = Counter()  # by step
        self._heating_began: dict[str, float] = {}
        self._further_heating = 0.0
        self._complaint = ""
        self._out_of_order = False

    def run(self) -> str:
        """Returns why the run ended early, if it did. Raises Stopped.

        A resumed run passes over the steps that had ended.
        """
        self._run.sampler.monitor(self._plan.trips)
        self._setter.switch_off_by_hand()
        if step := self._next():
            self._warm_ups = warm_ups(self._run.evaluator, step)
        ended_early = ""
        while step := self._next():
            if ended_early := self._reason_to_end(step):
                break
            if not self._restore_state(step):
                self._until_ended(step)
        self._run.sampler.monitor(self._plan.trips)
        self._setter.switch_off_by_hand()
        return ended_early

    # Which step comes next

    def _next(self) -> Step | None:
        records = self._run.evaluator.steps.values()
        return next((record.step for record in records if record.status == "pending"), None)

    def _reason_to_end(self, step: Step) -> str:
        """No sample is kept waiting for results that could only be invalid."""
        evaluator, steps = self._run.evaluator, self._plan.steps
        index = position_of(steps, step.key)
        if not (self._plan.stop_when_invalid and index):
            return ""
        last, lost = steps[index - 1], evaluator.sample.lost_before(step)
        invalid = [
            f.result for f in evaluator.findings_of(last) if f.result.verdict == Verdict.INVALID
        ]
        needed = evaluator.steps[
            last.key
        ].status == "failed" and not self._plan.used_later.isdisjoint(last.results)
        if invalid and (lost or last.proves or needed):
            return f"The test was ended after '{last.key}'. {' '.join(invalid[0].reasons)}"
        return f"The test was ended. {lost.sentence}" if lost else ""

    def _reopen(self, indices: list[int] | range, reason: str) -> None:
        records, steps = self._run.evaluator.steps, self._plan.steps
        keys = [steps[i].key for i in indices if records[steps[i].key].status != "pending"]
        self._run.recorder.record(Reopened, keys, reason)

    def _may_repair(self, step: Step) -> bool:
        return self._repairs[step.key] + 1 < self._plan.retake.attempts

    def _lost_state(self, step: Step) -> tuple[list[str], str] | None:
        """The steps whose effect has worn off and can be had again, and why."""
        sample, now = self._run.evaluator.sample, self._run.inbox.now()
        if not self._may_repair(step):
            return None
        if step.after and sample.too_long_off(step.after, now):
            return [step.after.step], "The supply was off for too long, so the sample had cooled."
        for proof in (proof for each in step.measurands for proof in each.proofs):
            if (sample.time_since(proof.step, now) or 0.0) > proof.valid_for:
                return [], "The check on the known value had expired."
        return None

    def _restore_state(self, step: Step) -> bool:
        if (lost := self._lost_state(step)) is None:
            return False
        steps, index = self._plan.steps, position_of(self._plan.steps, step.key)
        self._repairs[step.key] += 1
        again = {position_of(steps, key) for key in lost[0]}
        self._reopen(sorted({*again, *steps_to_redo(steps, index, index, moved=True)}), lost[1])
        return True

    def _repeat_if_needed(self, step: Step) -> None:
        evaluator, steps = self._run.evaluator, self._plan.steps
        index = position_of(steps, step.key)
        found = [each for finding in evaluator.findings_of(step) for each in finding.found]
        codes = {each.code for each in found}
        if "check-not-met" in codes and self._may_repair(step):
            self._repairs[step.key] += 1
            self._complaint = _CHECK_FAILED
            self._reopen([index], _CHECK_FAILED)
        elif (wanted := step.until_steady) and "not-steady" in codes:
            start = evaluator.steps[wanted.repeat_from].end or 0.0
            so_far = self._run.inbox.now() - self._heating_began.setdefault(step.key, start)
            if so_far < wanted.timeout:
                self._further_heating = _FURTHER_HEATING * so_far
                first = position_of(steps, wanted.repeat_from)
                reason = f"It was repeated to show that '{step.name}' is steady."
                self._reopen(range(first, index + 1), reason)

    # One step

    def _until_ended(self, step: Step) -> None:
        run, attempts, again = self._run, 1, False
        # A sample that has cooled cannot be measured again.
        repeatable = not step.cooling and all(
            m.statistic != "extrapolated" for m in step.measurands
        )
        while True:
            run.checkpoint()
            self._may_retake = (
                self._plan.on_excursion == "retake"
                and repeatable
                and attempts < self._plan.retake.attempts
            )
            self._astray_since = None
            if self._on_step:
                self._on_step(step.name)
            run.recorder.record(StepStarted, step.key)
            try:
                self._prepare(step, again=again)
                self._take(step, again=again)
                run.checkpoint()
            except StepCut as cut:
                run.sampler.end_rounds()
                run.recorder.record(StepEnded, cut.outcome, cut.reason)
                self._out_of_order |= bool(cut.back_to) or cut.outcome == "skipped"
                if cut.back_to:
                    self._go_back(cut.back_to, step, cut.reason)
                if cut.outcome != "retaken" or cut.back_to or self._lost_state(step):
                    return
                attempts, again = attempts + cut.automatic, cut.automatic
            else:
                run.recorder.record(StepEnded, "done")
                self._repeat_if_needed(step)
                return

    def _go_back(self, key: str, present: Step, reason: str) -> None:
        steps = self._plan.steps
        wanted, index = position_of(steps, key), position_of(steps, present.key)
        self._reopen(steps_to_redo(steps, wanted, index), reason)

    def _prepare(self, step: Step, *, again: bool) -> None:
        complaint, self._complaint = self._complaint, ""
        prompts = [] if again else [f"{complaint} {text}".strip() for text in step.prompts]
        if not step.powered:
            self._warm_ups.clear()
        if self._out_of_order:
            self._setter.switch_off_unless_as_needed(step)
            self._out_of_order = False
        self._preparer.prepare(step, prompts, self._warm_ups)
        if lost := self._lost_state(step):
            raise StepCut("retaken", lost[1], automatic=True)
        if step.settling and step.powered and self._further_heating:
            self._run.wait(self._further_heating, "Heating further")
            self._further_heating = 0.0

    def _take(self, step: Step, *, again: bool) -> None:
        run, action = self._run, step.action
        if step.settling or not isinstance(action, _NOTHING_TO_READ):
            run.activity = Activity("Reading the conditions")
            if step.sampling.within is None:
                run.sampler.start_afresh()
            run.look(run.to_wait_for(step, step.conditions))
            self._await_steady_conditions(again)
        if step.settling:
            settle(run, step.settling, lambda: self._ready_after_settling(step))
        if isinstance(action, _NOTHING_TO_READ):
            return
        run.recorder.record(MeasuringStarted, run.sampler.next_round)
        match action:
            case Observation():
                run.recorder.record(Observed, run.ask(action.question, "yes-no"))
            case WaveformFile():
                self._load(action)
            case Treatment():
                run.wait(step.wait, "Holding the conditions", self._cut_if_disturbed)
                if action.end_prompt:
                    run.ask(action.end_prompt)
            case MeasureAction():
                measure(run, self._cut_if_disturbed)
            case _:
                assert_never(action)
        run.recorder.record(MeasuringEnded)
        watches = run.attempt.monitors.watches
        run.look(watches, enough=lambda name: watches[name].closed)
        run.confirm_source()
        run.read_states(step)
        self._cut_if_disturbed(final=True)

    def _load(self, waveform: WaveformFile) -> None:
        run = self._run
        run.activity = Activity(f"Reading {waveform.file}")
        try:
            run.recorder.record(Waveform, *read_waveform_file(waveform, run.wiring.setup))
        except InputError as error:
            raise StepCut("failed", str(error)) from error

    def _steady_for(self, seconds: float) -> bool:
        watches = self._run.attempt.monitors.watches.values()
        return all(watch.steady_for(seconds) for watch in watches)

    def _await_steady_conditions(self, again: bool) -> None:
        run, retake = self._run, self._plan.retake
        if self._plan.on_excursion != "retake" or (
            self._steady_for(0.0) and (not again or run.attempt.step.sampling.within)
        ):
            return
        run.activity = Activity("Waiting for the conditions to return to their limits")
        until = run.inbox.now() + retake.timeout
        if not run.wait_for(lambda: self._steady_for(retake.steady_for), until):
            self._may_retake = False

    def _ready_after_settling(self, step: Step) -> bool:
        assert step.settling is not None
        if step.regulation and self._setter.off_target(step.regulation):
            self._setter.regulate(step, step.regulation)
            return False
        now = self._run.inbox.now()
        if self._steady_for(0.0):
            self._astray_since = None
        elif now - (since := self._astray_since or now) > self._plan.retake.timeout:
            self._may_retake = False  # no use in heating on for conditions that do not return
        else:
            self._astray_since = since
        return not self._may_retake or self._steady_for(step.settling.window)

    def _cut_if_disturbed(self, *, final: bool = False) -> None:
        """An overload is never retaken away, and neither is an observed failure."""
        attempt, plan = self._run.attempt, self._plan
        step, now = attempt.step, self._run.inbox.now()
        if step.observation:
            return
        if self._may_retake:
            if (
                attempt.disturbed or (final and not attempt.monitors.closed)
            ) and not attempt.faults:
                raise StepCut("retaken", attempt.disturbance(now, final=final), automatic=True)
        elif plan.stop_when_invalid and not final and attempt.monitors.lapsed:
            tolerated = plan.on_excursion == "calculate" and not step.treatment
            if (step.treatment or step.sampling.duration) and not tolerated:
                raise StepCut("failed", attempt.disturbance(now, final=False))
