"""When a run takes a step again, and which earlier steps it must repeat first."""

from collections import Counter
from collections.abc import Iterable

from benchmu.acquisition.going_back import position_of, steps_to_redo
from benchmu.acquisition.run_state import Run, StepCut
from benchmu.config.plan import Step
from benchmu.evaluation.validity import PROBE_IN_DOUBT
from benchmu.session import Reopened

_CHECK_FAILED = "The check did not show the known value."
_CHECK_AGAIN = "The current is unexpectedly low, so the probe is checked again."
# Each further heating lasts this share of the time so far, so that the pauses cease to matter.
_FURTHER_HEATING = 0.5


class StepRepeats:
    """The public attributes tell the next attempt how it differs from a first attempt."""

    def __init__(self, run: Run) -> None:
        self.attempt_number = 1
        self.automatic_retake = False
        self.out_of_order = False  # a step was skipped, or the run went back
        self.notice = ""  # is shown before the step's prompts
        self.further_heating = 0.0
        self._run = run
        self._plan = run.needed.setup.plan
        self._repairs: Counter[str] = Counter()  # by step
        self._heating_began: dict[str, float] = {}

    def expired_steps(self, step: Step) -> tuple[list[str], str] | None:
        """The earlier steps whose effect has ended and can be restored, and the reason."""
        sample, now = self._run.evaluator.sample, self._run.inbox.now()
        if not self._may_repair(step):
            return None
        if step.after and sample.too_long_off(step.after, now):
            return [step.after.step], "The supply was off for too long, so the sample had cooled."
        for proof in (proof for each in step.measurands for proof in each.proofs):
            if (sample.time_since(proof.step, now) or 0.0) > proof.valid_for:
                return [], "The check on the known value had expired."
        return None

    def reopen_earlier_steps(self, step: Step) -> bool:
        """Comes before the first attempt at `step`. Returns whether the run must go back."""
        self.attempt_number, self.automatic_retake = 1, False
        if (expired := self.expired_steps(step)) is None:
            return False
        keys, reason = expired
        steps, index = self._plan.steps, position_of(self._plan.steps, step.key)
        self._repairs[step.key] += 1
        again = {position_of(steps, key) for key in keys}
        self._reopen(sorted({*again, *steps_to_redo(steps, index, index, moved=True)}), reason)
        return True

    def retake(self, step: Step, cut: StepCut | None) -> bool:
        """Comes after each attempt, and may reopen steps. Returns whether to retake at once."""
        if cut is None:
            self._repeat_if_needed(step)
            return False
        if cut.back_to or cut.outcome == "skipped":
            self.out_of_order = True
        if cut.back_to:
            steps = self._plan.steps
            wanted, index = position_of(steps, cut.back_to), position_of(steps, step.key)
            self._reopen(steps_to_redo(steps, wanted, index), cut.reason)
            return False
        self.automatic_retake = cut.automatic
        if cut.automatic:
            self.attempt_number += 1
        return cut.outcome == "retaken" and not self.expired_steps(step)

    def _repeat_if_needed(self, step: Step) -> None:
        evaluator, steps = self._run.evaluator, self._plan.steps
        index = position_of(steps, step.key)
        found = [each for finding in evaluator.findings_of(step) for each in finding.found]
        codes = {each.code for each in found}
        against = {each.code for each in found if each.contradicts}
        if "check-not-met" in codes and self._may_repair(step):
            self._repairs[step.key] += 1
            self.notice = _CHECK_FAILED
            self._reopen([index], _CHECK_FAILED)
        elif PROBE_IN_DOUBT in against and "disagrees" not in against and self._may_repair(step):
            self._repairs[step.key] += 1
            self.notice, self.out_of_order = _CHECK_AGAIN, True
            self._reopen([*steps_to_redo(steps, index, index, moved=True), index], _CHECK_AGAIN)
        elif (wanted := step.until_steady) and "not-steady" in codes:
            start = evaluator.steps[wanted.repeat_from].end or 0.0
            so_far = self._run.inbox.now() - self._heating_began.setdefault(step.key, start)
            if so_far < wanted.timeout:
                self.further_heating = _FURTHER_HEATING * so_far
                first = position_of(steps, wanted.repeat_from)
                reason = f"It was repeated to show that '{step.name}' is steady."
                self._reopen(range(first, index + 1), reason)

    def _may_repair(self, step: Step) -> bool:
        return self._repairs[step.key] + 1 < self._plan.retake.attempts

    def _reopen(self, indices: Iterable[int], reason: str) -> None:
        records, steps = self._run.evaluator.steps, self._plan.steps
        keys = [steps[i].key for i in indices if records[steps[i].key].status != "pending"]
        self._run.recorder.record(Reopened, keys, reason)
