"""The bench as the sequencer's source of readings. `StepSource` describes the methods."""

from collections.abc import Callable
from typing import Any

from benchmu.acquisition import measuring
from benchmu.acquisition.apply_settings import SettingsApplier
from benchmu.acquisition.going_back import warm_ups
from benchmu.acquisition.run_state import Activity, Run, StepCut
from benchmu.acquisition.sequencer import next_step, run_steps
from benchmu.acquisition.step_preparation import StepPreparer
from benchmu.acquisition.step_repeats import StepRepeats
from benchmu.config.plan import Settling, Step, Treatment
from benchmu.evaluation.statistics import SettlingWatch
from benchmu.session import Event


class LiveSteps:
    def __init__(
        self, run: Run, applier: SettingsApplier, on_step: Callable[[str], None] | None
    ) -> None:
        self.evaluator = run.evaluator
        self._run = run
        self._on_step = on_step
        self._applier = applier
        self._preparer = StepPreparer(run, applier)
        self._repeats = StepRepeats(run)
        self._plan = run.needed.setup.plan
        self._may_retake = False
        self._excursion_since: float | None = None
        self._warm_ups: list[tuple[Step, float]] = []

    def run(self) -> str:
        """Returns why the run ended early, if it did. Raises Stopped.

        A resumed run leaves out the steps that had ended.
        """
        self._run.pool.monitor(self._plan.trips)
        self._applier.switch_off_by_hand()
        if step := next_step(self.evaluator):
            self._warm_ups = warm_ups(self.evaluator, step)
        ended_early = run_steps(self, self._repeats)
        self._run.pool.monitor(self._plan.trips)
        self._applier.switch_off_by_hand()
        return ended_early

    def now(self) -> float:
        return self._run.inbox.now()

    def record(self, kind: Callable[..., Event], *fields: Any) -> None:
        self._run.recorder.record(kind, *fields)

    def show(self, activity: str) -> None:
        self._run.activity = Activity(activity)

    def begin(self, step: Step) -> None:
        self._run.checkpoint()
        # A sample that has cooled cannot be measured again.
        self._may_retake = (
            self._plan.on_excursion == "retake"
            and not (step.cooling or step.extrapolates)
            and self._repeats.attempt_number < self._plan.retake.attempts
        )
        self._excursion_since = None
        if self._on_step:
            self._on_step(step.name)

    def prepare(self, step: Step) -> None:
        repeats = self._repeats
        notice, repeats.notice = repeats.notice, ""
        texts = () if repeats.automatic_retake else step.prompts
        if not step.powered:
            self._warm_ups.clear()
        if repeats.out_of_order:
            self._applier.switch_off_unless_as_needed(step)
            repeats.out_of_order = False
        self._preparer.prepare(step, [f"{notice} {text}".strip() for text in texts], self._warm_ups)
        if expired := repeats.expired_steps(step):
            raise StepCut("retaken", expired[1], automatic=True)
        if step.settling and step.powered and repeats.further_heating:
            self._run.wait(repeats.further_heating, "Heating further")
            repeats.further_heating = 0.0

    def read_conditions(self, step: Step) -> None:
        run, retake, timed = self._run, self._plan.retake, step.sampling.within
        self.show("Reading the conditions")
        if timed is None:  # otherwise the preparation has just seen them
            run.pool.discard_old_readings()
            run.look(step.conditions)
        if self._plan.on_excursion != "retake" or (
            self._steady_for(0.0) and (timed or not self._repeats.automatic_retake)
        ):
            return
        self.show("Waiting for the conditions to return to their limits")
        until = self.now() + retake.timeout
        if not run.wait_for(lambda: self._steady_for(retake.steady_for), until):
            self._may_retake = False

    def settling_start(self, settling: Settling, watch: SettlingWatch) -> float:
        return self.now()

    def ready_to_measure(self, step: Step) -> bool:
        assert step.settling is not None
        if step.regulation and self._applier.off_target(step.regulation):
            self._applier.regulate(step, step.regulation)
            return False
        now = self.now()
        if self._steady_for(0.0):
            self._excursion_since = None
        elif now - (since := self._excursion_since or now) > self._plan.retake.timeout:
            self._may_retake = False  # more heating is of no use if the conditions do not return
        else:
            self._excursion_since = since
        return not self._may_retake or self._steady_for(step.settling.window)

    def settle(self, settling: Settling, watch: SettlingWatch, settled: Callable[[], bool]) -> None:
        measuring.read_until(self._run, watch.rows, settling.interval, settled)

    def first_round(self) -> int:
        return self._run.pool.next_round

    def answer(self, question: str) -> bool:
        return self._run.ask(question, "yes-no")

    def treat(self, step: Step, treatment: Treatment) -> None:
        self._run.wait(step.wait, "Holding the conditions", self._cut_if_disturbed)
        if treatment.end_prompt:
            self._run.ask(treatment.end_prompt)

    def measure(self, step: Step) -> None:
        measuring.measure(self._run, self._cut_if_disturbed)

    def confirm_conditions(self, step: Step) -> None:
        run = self._run
        watches = run.attempt.monitors.watches
        run.look(watches, enough=lambda name: watches[name].closed)
        run.confirm_loads(step)
        run.confirm_source()
        run.read_states(step)
        self._cut_if_disturbed(final=True)

    def end(self, step: Step, cut: StepCut | None) -> str:
        if cut is None:
            self._run.checkpoint()
            return ""
        self._run.pool.end_rounds()
        return cut.reason

    def _steady_for(self, seconds: float) -> bool:
        watches = self._run.attempt.monitors.watches.values()
        return all(watch.steady_for(seconds) for watch in watches)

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
