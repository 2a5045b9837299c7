"""The order of a plan's steps and of each step's events, for a run and for an imported log."""

from collections.abc import Callable
from typing import Any, Protocol, assert_never

from benchmu.acquisition.going_back import position_of
from benchmu.acquisition.run_state import StepCut
from benchmu.acquisition.settling_rule import SettlingRule
from benchmu.acquisition.step_repeats import StepRepeats
from benchmu.acquisition.waveforms import read_waveform_file
from benchmu.config.plan import (
    Calculation,
    CitedTreatment,
    MeasureAction,
    Observation,
    Preparation,
    Settling,
    Step,
    Treatment,
    WaveformFile,
)
from benchmu.conformity import Verdict
from benchmu.errors import InputError
from benchmu.evaluation import Evaluator
from benchmu.evaluation.statistics import SettlingWatch
from benchmu.session import events as ev

_WITHOUT_READINGS = (Preparation, Calculation, CitedTreatment)


class StepSource(Protocol):
    """Supplies a step's times and readings: a bench, or a log. A method may raise StepCut."""

    evaluator: Evaluator

    def now(self) -> float: ...

    def record(self, kind: Callable[..., ev.Event], *fields: Any) -> None:
        """Records an event at the present time."""

    def show(self, activity: str) -> None: ...

    def begin(self, step: Step) -> None:
        """Comes before the step's first event, so it must not raise StepCut."""

    def prepare(self, step: Step) -> None: ...

    def read_conditions(self, step: Step) -> None:
        """Records the value that each condition has before the readings begin."""

    def settling_start(self, settling: Settling, watch: SettlingWatch) -> float:
        """The time from which the settling timeout counts."""

    def ready_to_measure(self, step: Step) -> bool:
        """Whether the measurement could begin now, if the readings have settled."""

    def settle(self, settling: Settling, watch: SettlingWatch, settled: Callable[[], bool]) -> None:
        """Records readings until `settled`."""

    def first_round(self) -> int:
        """Goes to the first round of readings that counts, and returns its number."""

    def answer(self, question: str) -> bool: ...

    def treat(self, step: Step, treatment: Treatment) -> None: ...

    def measure(self, step: Step) -> None:
        """A bench takes as many readings as the step needs. A log gives all that it has."""

    def confirm_conditions(self, step: Step) -> None:
        """Records what shows that the conditions were met until the end of the readings."""

    def end(self, step: Step, cut: StepCut | None) -> str:
        """Returns the reason to record. It may raise StepCut only if `cut` is None."""


def next_step(evaluator: Evaluator) -> Step | None:
    records = evaluator.steps.values()
    return next((record.step for record in records if record.status == "pending"), None)


def run_steps(source: StepSource, repeats: StepRepeats | None = None) -> str:
    """Takes the pending steps. Returns why the plan ended early, if it did.

    A log has no `repeats`. Its test is over, so no step can be taken again, and no time is
    saved by ending at an invalid result.
    """
    while step := next_step(source.evaluator):
        if repeats and (reason := _reason_to_end(source.evaluator, step)):
            return reason
        if repeats and repeats.reopen_earlier_steps(step):
            continue
        cut, reason = _attempt(source, step)
        while repeats and repeats.retake(step, cut):
            cut, reason = _attempt(source, step)
        if cut and cut.outcome == "aborted":
            return reason
    return ""


def _reason_to_end(evaluator: Evaluator, step: Step) -> str:
    """No sample is kept waiting for results that could only be invalid."""
    plan = evaluator.setup.plan
    index = position_of(plan.steps, step.key)
    if not (plan.stop_when_invalid and index):
        return ""
    last, lost = plan.steps[index - 1], evaluator.sample.lost_before(step)
    invalid = [f.result for f in evaluator.findings_of(last) if f.result.verdict == Verdict.INVALID]
    failed = evaluator.steps[last.key].status == "failed"
    needed = failed and not plan.used_later.isdisjoint(last.results)
    if invalid and (lost or last.proves or needed):
        return f"The test was ended after '{last.key}'. {' '.join(invalid[0].reasons)}"
    return f"The test was ended. {lost.sentence}" if lost else ""


def _attempt(source: StepSource, step: Step) -> tuple[StepCut | None, str]:
    """Returns what cut the step short, if anything did, and the reason that was recorded."""
    source.begin(step)
    source.record(ev.StepStarted, step.key)
    cut = None
    try:
        source.prepare(step)
        _take_readings(source, step)
        reason = source.end(step, None)
    except StepCut as raised:
        cut = raised
        reason = source.end(step, cut)
    source.record(ev.StepEnded, cut.outcome if cut else "done", reason)
    return cut, reason


def _take_readings(source: StepSource, step: Step) -> None:
    action = step.action
    if step.settling or not isinstance(action, _WITHOUT_READINGS):
        source.read_conditions(step)
    if step.settling:
        _settle(source, step, step.settling)
    if isinstance(action, _WITHOUT_READINGS):
        return
    source.record(ev.MeasuringStarted, source.first_round())
    match action:
        case Observation():
            source.record(ev.Observed, source.answer(action.question))
        case WaveformFile():
            _read_waveform(source, action)
        case Treatment():
            source.treat(step, action)
        case MeasureAction():
            source.measure(step)
        case _:
            assert_never(action)
    source.record(ev.MeasuringEnded)
    source.confirm_conditions(step)


def _settle(source: StepSource, step: Step, settling: Settling) -> None:
    attempt, patience = source.evaluator.attempt, source.evaluator.setup.plan.patience
    if attempt is None or (watch := attempt.settling) is None:
        raise StepCut("failed", "Its settling criterion needs a result that has no valid value.")
    rule = SettlingRule(step, settling, patience, source.settling_start(settling, watch))

    def settled() -> bool:
        now = source.now()
        if not rule.look_is_due(now):
            return False
        ready, state = source.ready_to_measure(step), watch.state()
        source.show(f"Settling: {state.sentence}")
        if done := rule.may_begin(state, now, ready=ready):
            source.record(ev.Settled, state.round)
        return done

    source.settle(settling, watch, settled)


def _read_waveform(source: StepSource, waveform: WaveformFile) -> None:
    source.show(f"Reading {waveform.file}")
    try:
        source.record(ev.Waveform, *read_waveform_file(waveform, source.evaluator.setup))
    except InputError as error:
        raise StepCut("failed", str(error)) from error
