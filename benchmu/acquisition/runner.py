"""One run of a plan, in a thread of its own. The terminal and the window are views of it."""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from benchmu.acquisition import start_or_resume
from benchmu.acquisition.apply_settings import SettingsApplier
from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.clock_watch import ClockWatch
from benchmu.acquisition.event_recorder import EventRecorder, Listener
from benchmu.acquisition.inbox import Inbox
from benchmu.acquisition.live_steps import LiveSteps
from benchmu.acquisition.locks import sole_user, sole_writer
from benchmu.acquisition.making_safe import OUT_OF_REACH
from benchmu.acquisition.needed_instruments import instruments_needed, no_answer, open_trace
from benchmu.acquisition.prompts import Prompt, Prompts
from benchmu.acquisition.run_state import Activity, Answerer, Requests, Run, StepCut, Stopped
from benchmu.acquisition.system.keeping_awake import keep_awake
from benchmu.acquisition.system.windows_endings import before_windows_ends_it
from benchmu.acquisition.trips import Trips
from benchmu.acquisition.worker_pool import WorkerPool
from benchmu.config import Setup
from benchmu.config.plan import SUPPLY
from benchmu.errors import BenchmuError, InputError
from benchmu.evaluation import Evaluation
from benchmu.session import Applied, ClockJumped, MadeSafe, StepEnded, StepOutcome, check_new
from benchmu.text import quoted

# Real seconds. A meter gets time to answer and go to local; a source, to confirm it is off.
_GRACE_S = 0.3
_LONGEST_FOR_METERS_S = 1.5
_LONGEST_FOR_SOURCES_S = 20.0
# Real seconds for which a busy PC may hold the program up. A simulation keeps the PC busier.
_LONGEST_STALL_S = 2.0
_MAY_SLEEP = (
    "benchmu could not keep this PC awake. Turn off sleep in the power settings, because trips do "
    "not work while the PC sleeps."
)


@dataclass(frozen=True)
class Progress:
    """A run at one moment. Everything in `evaluation` is already on disk."""

    evaluation: Evaluation
    activity: Activity
    prompt: Prompt | None
    paused: bool
    done: bool


class Runner:
    """The constructor checks the test and opens the session; `start` touches the instruments.

    The other methods may be called from any thread, and none but `wait` and `result` blocks.
    `listener` is given each batch of events once it is on disk, in the runner's thread. `answerer`
    stands in for the operator: given a prompt's text it returns the answer, or None. `attended`
    says whether somebody would confirm a warning for which the plan has no prompt; left out, that
    is so unless there is an `answerer`. `warnings` grows with what the operator must be told.
    `on_step` is given each step's name just before it begins, in the runner's thread.
    """

    def __init__(
        self,
        setup: Setup,
        out: Path,
        *,
        operator: str = "",
        sample: str = "",
        resume: bool = False,
        trace: Path | None = None,
        resources: Mapping[str, str] | None = None,
        clock: RunClock | None = None,
        simulated: bool = False,
        answerer: Answerer | None = None,
        attended: Callable[[], bool] | None = None,
        listener: Listener | None = None,
        plots: bool = False,
        on_step: Callable[[str], None] | None = None,
    ) -> None:
        self.out = out
        self._on_step = on_step
        self.warnings: list[str] = []
        self._resuming = resume
        self._simulated = simulated
        self._requests = Requests()
        self._done = threading.Event()
        self._error: BaseException | None = None
        if resume:
            setup = start_or_resume.as_begun(out, setup)
        needed, clock = instruments_needed(setup, resources), clock or RunClock()
        if not resume:
            check_new(out)
        with ExitStack() as stack:
            stack.enter_context(sole_writer(out))
            if not simulated:  # a simulated bench serves this run alone
                instruments = needed.instruments.values()
                self.warnings += stack.enter_context(sole_user(instruments, "the run", out))
            self.trace = tracer = stack.enter_context(open_trace(trace)) if trace else None
            self._opened = opened = (
                start_or_resume.resume(out, setup, operator, sample, plots)
                if resume
                else start_or_resume.begin(out, setup, operator, sample, simulated, plots)
            )
            stack.callback(opened.writer.close)
            inbox = Inbox(clock, opened.first.t)
            prompts, trips = Prompts(inbox), Trips(setup, inbox.now, self._trip)
            pool = WorkerPool(
                needed, clock, inbox, prompts, trace=tracer, guard=trips.check, on_fault=self._fault
            )
            for worker in pool.workers_of(setup.plan.trips):
                trips.watch(worker.driver)
            pool.next_round = opened.evaluator.last_round + 1
            recorder = EventRecorder(inbox, opened.writer, opened.evaluator, listener)
            watch = ClockWatch(_LONGEST_STALL_S * (1 if clock.speed <= 1 else 3), self._note_jump)
            self._run = Run(
                needed,
                clock,
                inbox,
                prompts,
                pool,
                recorder,
                trips,
                self._requests,
                answerer,
                watch,
                attended or (lambda: answerer is None),
            )
            self._resources = stack.pop_all()
        if listener:
            listener([opened.first])

    @property
    def progress(self) -> Progress:
        run, done = self._run, self._done.is_set()
        return Progress(run.recorder.shown, run.activity, run.prompt, run.paused, done)

    @property
    def alarms(self) -> tuple[str, ...]:
        """What could not be confirmed off; up to date even when nothing can be saved any more."""
        return self._run.evaluator.alarms

    def start(self) -> None:
        self._run.clock.spawn(self._main, "benchmu runner")

    def wait(self, timeout: float | None = None) -> bool:
        return self._done.wait(timeout)

    def result(self) -> Evaluation:
        """Waits for the end. Raises BenchmuError if the run could not begin, or not be saved."""
        self._done.wait()
        if self._error:
            raise self._error
        return self._run.recorder.shown

    def stop(self, reason: str = "The operator stopped it.", *, resumable: bool = False) -> None:
        """Switching off begins at once. Only the operator's own decision is not `resumable`."""
        self._run.end(reason, resumable=resumable)

    def pause(self, paused: bool = True) -> None:
        """Readings and steps wait. The supply stays as it is, and monitors and trips carry on."""
        self._requests.pause = paused
        self._run.inbox.arrived.set()

    def measure_for(self, seconds: float) -> None:
        """A step goes on taking readings for at least so long. With zero, it ends as planned."""
        self._requests.measure_for = seconds
        self._run.inbox.arrived.set()

    def skip(self, reason: str, step: str | None = None) -> None:
        """`step` is the key of the step that is meant, in case the run has moved on."""
        self._cut("skipped", reason, step)

    def retake(self, reason: str, step: str | None = None) -> None:
        """Begin the present step again, or go back to an earlier `step`. The record keeps all."""
        if step is not None and step not in self._run.evaluator.steps:
            raise InputError(f"The plan has no step {quoted(step)}.")
        if not reason.strip():
            raise InputError("A retake needs a reason, for the report.")
        self._cut("retaken", reason, step)

    def answer(self, prompt: Prompt, text: str = "") -> None:
        """Raises InputError, and leaves the prompt open, if `text` does not answer it."""
        if self._requests.pause and prompt.kind == "confirm":
            raise InputError("The run is paused. Resume it first, and then confirm.")
        self._run.prompts.answer(prompt, text)

    def _cut(self, outcome: StepOutcome, reason: str, step: str | None) -> None:
        attempt = self._run.evaluator.attempt
        if key := step or (attempt.step.key if attempt else ""):
            self._requests.cut = (key, StepCut(outcome, reason.strip()))
            self._run.inbox.arrived.set()

    def _note_jump(self, seconds: float, unseen: float) -> None:
        for worker in self._run.pool.workers.values():
            worker.busy_since = None  # it stood still with the rest
        self._run.inbox.post(ClockJumped, seconds, unseen, self._run.prompts.prompt is not None)

    def _trip(self, reason: str) -> None:
        self._requests.tripped = True
        self.stop(reason)

    def _fault(self, reason: str) -> None:
        self.stop(reason, resumable=True)

    def _end_and_wait(self, reason: str) -> None:
        self.stop(reason, resumable=True)
        self.wait()

    def _main(self) -> None:
        try:
            with self._resources as stack:
                if not self._simulated:
                    stack.enter_context(before_windows_ends_it(self._end_and_wait))
                    if not stack.enter_context(keep_awake()):
                        self.warnings.append(_MAY_SLEEP)
                self._carry_out()
        except BaseException as error:  # raised again by `result`, in the caller's thread
            self._error = error
        finally:
            self._done.set()

    def _carry_out(self) -> None:
        run = self._run
        applier, unanswered, completed = SettingsApplier(run, resumed=self._resuming), [], False
        ended_early = ""
        try:
            run.pool.start()
            if not (unanswered := self._connect()):
                run.trips.arm()
                with run.clock_watch:
                    ended_early = LiveSteps(run, applier, self._on_step).run()
                completed = True
        except Stopped:
            pass
        except BaseException as error:
            self._fault(f"benchmu had an internal error: {error!r}.")
            raise
        finally:
            self._make_safe(applier, completed)
        requests = self._requests
        if unanswered and not self._resuming:
            self._opened.writer.discard()
        elif unanswered or (requests.resumable and not completed):
            run.recorder.leave_open()
        elif not run.recorder.failure:
            completed = completed and not requests.tripped
            reason = ended_early if completed else requests.stop or ""
            run.recorder.finish("completed" if completed else "aborted", reason)
        if problems := unanswered or [str(each) for each in [run.recorder.failure] if each]:
            raise BenchmuError("\n".join([*problems, *run.evaluator.alarms]))

    def _connect(self) -> list[str]:
        """Every instrument that did not answer, or is not the one that the run began with."""
        run = self._run
        workers = run.pool.workers.values()
        run.wait_for(lambda: all(worker.connected or worker.finished for worker in workers))
        run.recorder.pump()
        problems = []
        for worker in workers:
            now = run.evaluator.equipment(worker.name)
            was = replace(now, connection=self._opened.began_with.get(worker.name))
            if not worker.connected:
                problems.append(no_answer(run.needed.instruments[worker.name], worker.fault))
                if worker.driver.needs_making_safe and not worker.driver.identity:
                    problems.append(f"{worker.name} may be on: {OUT_OF_REACH}")
            elif was.connection and (was.model, was.serial) != (now.model, now.serial):
                problems.append(
                    f"{worker.name} is now {now.model} {now.serial}, but the run began with "
                    f"{was.model} {was.serial}. Connect the same instrument."
                )
        return problems

    def _make_safe(self, applier: SettingsApplier, completed: bool) -> None:
        """Every way out of a run leads here."""
        run = self._run
        run.pool.stop()
        run.activity = Activity("Making the bench safe")
        source = run.source
        if self._requests.tripped:
            run.pool.switch_off_idle_source()
        if applier.on_by_hand or (source is None and self._may_be_live(completed)):
            run.inbox.post(MadeSafe, SUPPLY, False, "benchmu has no control of it.")
        try:
            self._await_workers(recording=True)
        except BaseException:  # even then, the program must not end before the sources are off
            self._await_workers(recording=False)
            raise
        for worker in run.pool.workers.values():
            # It may be on from the run that was cut off, or be the one that feeds a tripped sample.
            owed = self._resuming or self._requests.tripped
            unreached = owed and worker.driver.identity is None
            if worker.driver.needs_making_safe and (unreached or not worker.finished):
                run.inbox.post(MadeSafe, worker.name, False, "It does not answer.")
        if source and source.finished and source.safe and source.driver.identity:
            run.inbox.post(Applied, SUPPLY, {"output": False})
        if not (completed or self._requests.resumable) and run.evaluator.attempt:
            run.inbox.post(StepEnded, "aborted", self._requests.stop or "")
        run.recorder.pump()
        run.activity = Activity("Finished" if completed else "Stopped")

    def _may_be_live(self, completed: bool) -> bool:
        """With no source: whoever sees a run stop early takes the sample to be off."""
        run = self._run
        if self._requests.tripped:
            return True
        begun = any(record.start is not None for record in run.evaluator.steps.values())
        linked = any(each.resource for each in run.needed.instruments.values())
        return begun and linked and not (completed or run.confirmed_off)

    def _await_workers(self, *, recording: bool) -> None:
        run, began = self._run, time.perf_counter()
        while busy := [worker for worker in run.pool.workers.values() if not worker.finished]:
            if recording:
                run.recorder.pump()
            waited = time.perf_counter() - began
            vital = any(worker.driver.needs_making_safe for worker in busy)
            if waited > (_LONGEST_FOR_SOURCES_S if vital else _LONGEST_FOR_METERS_S):
                return
            for worker in busy if waited > _GRACE_S else ():
                worker.interrupt()
            run.inbox.arrived.wait(real_limit=0.05)
