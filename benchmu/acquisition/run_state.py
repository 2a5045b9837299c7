"""What the steps of a run work with, and the one loop in which they wait."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NoReturn

from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.clock_watch import ClockWatch
from benchmu.acquisition.event_recorder import EventRecorder
from benchmu.acquisition.inbox import Inbox
from benchmu.acquisition.needed_instruments import NeededInstruments
from benchmu.acquisition.prompts import Prompt, PromptKind, Prompts
from benchmu.acquisition.trips import Trips
from benchmu.acquisition.typed_readings import ManualDriver
from benchmu.acquisition.worker import Worker
from benchmu.acquisition.worker_pool import WorkerPool
from benchmu.config.plan import SUPPLY, Step
from benchmu.errors import InputError
from benchmu.evaluation import Attempt, Evaluator
from benchmu.evaluation.validity import gap_allowed
from benchmu.session import Continued, Interrupted, Paused, StepOutcome

_TICK_S = 0.05
# A fast meter's readings are taken in batches, rather than waking this thread for each.
_BATCH_S = 0.01
# Far beyond any exchange that a driver times itself.
_STUCK_S, _STUCK_TIMEOUTS = 600.0, 10
_FURTHER_LOOKS = 2

Answerer = Callable[[str], str | None]


class Stopped(Exception):
    """The run must end now. The reason is in its requests."""


class StepCut(Exception):
    """The present step ends before its readings are complete."""

    def __init__(
        self, outcome: StepOutcome, reason: str, *, automatic: bool = False, back_to: str = ""
    ) -> None:
        """`back_to` is the key of an earlier step, from which the run goes on."""
        super().__init__(reason)
        self.outcome = outcome
        self.reason = reason
        self.automatic = automatic
        self.back_to = back_to


@dataclass
class Requests:
    """What other threads ask of the run."""

    stop: str | None = None
    resumable: bool = False  # goes with `stop`
    tripped: bool = False
    pause: bool = False
    measure_for: float = 0.0  # the least time for which a step takes readings; may be infinite
    cut: tuple[str, StepCut] | None = None  # with the key of the step that it was meant for


@dataclass(frozen=True)
class Activity:
    """What the run is doing, in words, and how far it has got where that can be known."""

    text: str
    fraction: float | None = None
    seconds_left: float | None = None


@dataclass
class Run:
    needed: NeededInstruments
    clock: RunClock
    inbox: Inbox
    prompts: Prompts
    pool: WorkerPool
    recorder: EventRecorder
    trips: Trips
    requests: Requests
    answerer: Answerer | None
    clock_watch: ClockWatch
    attended: Callable[[], bool]  # whether somebody would answer a prompt that the plan lacks
    activity: Activity = field(default_factory=lambda: Activity("Connecting"))
    paused: bool = False
    held_at: float = 0.0  # when the operator was last the one being waited for
    held_for: float = 0.0  # how long the operator has been waited for in all
    _attended_at: float = 0.0
    _offered: Prompt | None = None
    _declined: Prompt | None = None
    _last_batch: float = 0.0

    @property
    def evaluator(self) -> Evaluator:
        return self.recorder.evaluator

    @property
    def prompt(self) -> Prompt | None:
        """For the operator. A simulated one has the first turn."""
        prompt = self.prompts.prompt
        return prompt if self.answerer is None or prompt is self._declined else None

    @property
    def source(self) -> Worker | None:
        return self.pool.workers.get(self.needed.source or "")

    @property
    def attempt(self) -> Attempt:
        attempt = self.evaluator.attempt
        assert attempt is not None
        return attempt

    @property
    def confirmed_off(self) -> bool:
        """The supply is off by its own word or the operator's, and no tester is on."""
        outputs = {key: each.get("output") for key, each in self.evaluator.in_force.items()}
        return outputs.get(SUPPLY) is False and not any(outputs.values())

    def end(self, reason: str, *, resumable: bool) -> None:
        """From any thread. Each worker switches off at once. The first reason stands."""
        if self.requests.stop is None:
            self.requests.resumable, self.requests.stop = resumable, reason
            if resumable:
                self.inbox.post(Interrupted, reason)
        self.pool.stop()
        self.inbox.arrived.set()

    def give_up(self, reason: str) -> NoReturn:
        """The bench is not as the plan means it. Once it is, the run can be resumed."""
        self.end(reason, resumable=True)
        raise Stopped

    def wait_for(self, done: Callable[[], object], until: float = math.inf) -> bool:
        """Record and attend to requests until `done`, or session time `until`; never while paused.

        Raises Stopped or StepCut.
        """
        while True:
            self.clock_watch.check()
            busy = self.recorder.pump()
            self._attend()
            if not self.paused:
                if done():
                    return True
                if self.inbox.now() >= until:
                    return False
            if busy and self.clock.speed <= 1:
                self._let_a_batch_gather()
            wake = math.inf if self.paused else until + self.inbox.origin + 2e-6
            self.inbox.arrived.wait(wake, real_limit=_TICK_S)

    def checkpoint(self) -> None:
        self.wait_for(lambda: True)

    def wait(self, seconds: float, text: str, check: Callable[[], None] | None = None) -> None:
        end = self.inbox.now() + seconds

        def report() -> None:
            left = max(end - self.inbox.now(), 0.0)
            self.activity = Activity(text, 1 - left / seconds, left)
            if check:
                check()

        if seconds > 0:
            self.wait_for(report, end)

    def ask(self, text: str, kind: PromptKind = "confirm") -> bool:
        self.checkpoint()
        self.activity = Activity("Waiting for the operator")
        self.recorder.show()
        question = self.prompts.ask(Prompt(text, kind), self.inbox.arrived.set)
        try:
            self.wait_for(lambda: question.answer is not None)
        finally:
            self.prompts.withdraw(question)
        return question.answer is True

    def look(self, channels: Iterable[str], *, enough: Callable[[str], bool] | None = None) -> None:
        """Wait for a new value of each monitored channel, unless plainly none will come."""
        evaluator, since = self.evaluator, self.inbox.now()
        bench = evaluator.setup.bench
        wanted = [name for name in channels if not (enough and enough(name))]
        owner = {name: bench.channels[name].instrument for name in wanted}
        losses = {name: evaluator.equipment(name).losses for name in owner.values()}
        for worker in self.pool.workers_of(wanted):
            worker.look_now()

        def settled(name: str) -> bool:
            if enough and enough(name):
                return True
            last, equipment = evaluator.last_reading(name), evaluator.equipment(owner[name])
            answered = last is not None and last[0].began >= since
            period = self.attempt.monitors.period(owner[name])
            if last and answered and (last[0].tells_of(name) or period == math.inf):
                return True
            fault = answered or not equipment.link_up or equipment.losses > losses[owner[name]]
            condition = self.attempt.step.conditions.get(name)
            limit = (condition and condition.max_gap) or gap_allowed(period)
            return fault and self.inbox.now() - since > limit

        while not self.wait_for(lambda: all(map(settled, wanted)), self.inbox.now() + 1.0):
            pass

    def confirm_loads(self, step: Step) -> None:
        """Read on while a load may have fallen at the very end of the readings."""
        sample = self.evaluator.sample
        falling, stopped = sample.load_may_be_falling, sample.load_has_stopped
        for _ in range(_FURTHER_LOOKS):
            if names := [name for name, each in step.conditions.items() if falling(name, each)]:
                self.look(names)
        loads = step.conditions.items()
        pauses = [x.cycling.longest_off for name, x in loads if x.cycling and stopped(name, x)]
        if pauses:
            self.activity = Activity("Waiting for the load to switch on")
            until = self.inbox.now() + max(pauses)
            self.wait_for(lambda: not any(stopped(*each) for each in loads), until)

    def read_states(self, step: Step) -> None:
        """Have the settings of the step's instruments read back. A lost link shows otherwise."""
        channels = (*step.measured_channels, *step.settling_channels, *step.conditions)
        workers = [w for w in self.pool.workers_of(channels) if w.driver.reads_state_back]
        for worker in workers:
            worker.read_state()
        until = self.inbox.now() + self.needed.setup.plan.patience
        self.wait_for(lambda: not any(w.state_due and w.connected for w in workers), until)
        self.recorder.pump()

    def confirm_source(self) -> None:
        """Wait until the source has been seen to be still on, as it was set."""
        source, since = self.source, self.inbox.now()
        if source and source.energised:
            source.look_now()
            self.wait_for(lambda: source.confirmed_at >= since)

    def _watch_source(self) -> None:
        """A source that is on and out of reach could not be switched off by a trip."""
        source, plan = self.source, self.needed.setup.plan
        if source and source.energised and source.fault:
            silent = self.inbox.now() - source.confirmed_at
            if silent > plan.patience + (plan.monitor_interval or 0.0):
                self.give_up(f"{source.name} is on and does not answer. {source.fault}")

    def _watch_trips(self) -> None:
        if self.confirmed_off:
            self.trips.arm()
        elif silence := self.trips.silence():
            self.requests.tripped = True
            self.give_up(silence)

    def _watch_workers(self) -> None:
        """Every other time limit relies on a driver coming back, with an answer or an error."""
        now = self.inbox.now()
        for worker in self.pool.workers.values():
            since, driver = worker.busy_since, worker.driver
            if since is None or isinstance(driver, ManualDriver):
                continue
            if now - since > _STUCK_S + _STUCK_TIMEOUTS * driver.timeout:
                self.give_up(
                    f"The driver of {worker.name} has not responded for {now - since:.0f} s."
                )

    def _attend(self) -> None:
        requests = self.requests
        if self.recorder.failure or requests.stop is not None:
            raise Stopped
        self._watch_trips()
        self._watch_source()
        self._watch_workers()
        if requests.pause != self.paused:
            self.paused = requests.pause
            self.recorder.record(Paused if self.paused else Continued)
        if rounds := self.pool.rounds:
            rounds.hold(self.paused)
        prompt = self.prompts.prompt
        now = self.inbox.now()
        if self.paused or prompt:
            self.held_at, self.held_for = now, self.held_for + now - self._attended_at
        self._attended_at = now
        if prompt and self.answerer and prompt is not self._offered:
            self._offered = prompt
            self._answer(prompt, self.answerer(prompt.text))
        if requests.cut:
            (key, cut), requests.cut = requests.cut, None
            if self.evaluator.attempt and self.attempt.step.key == key:
                raise cut
            if cut.outcome == "retaken" and self.evaluator.steps[key].status != "pending":
                if self.evaluator.attempt:
                    raise StepCut("retaken", cut.reason, back_to=key)
                requests.cut = requests.cut or (key, cut)  # it waits for the next step to begin

    def _answer(self, prompt: Prompt, text: str | None) -> None:
        if text is None:
            self._declined = prompt
            return
        try:
            self.prompts.answer(prompt, text)
        except InputError as error:
            self.give_up(f'The simulated answer to "{prompt.text}" is wrong: {error}')
        self.held_at = self.inbox.now()

    def _let_a_batch_gather(self) -> None:
        now = time.perf_counter()
        rounds = self.pool.rounds
        if now - self._last_batch < _BATCH_S / 2 and rounds and not rounds.exhausted:
            time.sleep(_BATCH_S)
        self._last_batch = time.perf_counter()
