"""One run in this process, with the means to disturb it at a chosen step and moment."""

import math
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

from benchmu.acquisition import clock_watch, start_or_resume
from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.demos import check_served
from benchmu.acquisition.runner import Runner
from benchmu.config.plan.steps import Step
from benchmu.config.setup import Setup
from benchmu.errors import BenchmuError
from benchmu.evaluation.evaluation import Evaluation
from benchmu.session.events import Event, MeasuringStarted, Scan, StepStarted
from benchmu.session.writer import StoreError
from benchmu_sim import SimulatedBench, parse_scenario
from mishap_campaign.case import Case

Action = Callable[[], object]
_LONGEST_RUN_S = 150.0  # real seconds


class Hung(Exception):
    """The run did not end by itself."""


@dataclass
class BenchClock:
    """The world goes on while the PC sleeps."""

    run: RunClock
    slept: float = 0.0

    def now(self) -> float:
        return self.run.now() + self.slept

    def sleep(self, seconds: float) -> None:
        self.run.sleep(seconds)


@contextmanager
def _folder() -> Iterator[Path]:
    memory = Path("/dev/shm")
    parent = memory if os.access(memory, os.W_OK) else None
    with tempfile.TemporaryDirectory(None, "benchmu-", parent, ignore_cleanup_errors=True) as name:
        yield Path(name)


class Stage:
    """A mishap is armed before `play`. All that it does happens in the runner's thread."""

    runner: Runner
    bench: SimulatedBench

    def __init__(self, case: Case, draw: Random) -> None:
        self.case = case
        self.draw = draw
        self.struck = ""  # when, once it has
        self.detail = ""
        self.present = ""  # the key of the step in progress
        self.log: list[str] = []
        self.on_event: list[Callable[[Event], object]] = []
        self.operator: Callable[[str], str | None] = self.careful
        self._clock = RunClock(math.inf)
        self._world = BenchClock(self._clock)
        self._frozen = 0.0
        self._timers: list[tuple[float, Action]] = []
        self._break: float | None = None
        self._shipped = self._given(), case.setup()

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._shipped[1].plan.steps

    def shows_fault(self, step: Step) -> bool:
        return all(words.lower() in step.key.lower() for words in self.case.shown_in)

    def instruments_of(self, step: Step) -> list[str]:
        """Those that are read over a link during the step."""
        channels = self._shipped[1].bench.channels
        names = (*step.measured_channels, *step.settling_channels, *step.conditions)
        return sorted(
            {channels[name].instrument for name in names}
            & {*self.case.scenario.get("instruments", ())}
        )

    # For a mishap to use

    def careful(self, prompt: str) -> str:
        for words, reply in self.case.replies.items():
            if words in prompt:
                return reply(self.bench)
        return self.bench.answer(prompt) or ""

    def strike(self) -> None:
        if not self.struck:
            self.struck = f"in '{self.present}'" if self.present else "from the start"
            self._note("THE MISHAP STRIKES")

    def inject(self, kind: str, **keys: object) -> None:
        self.bench.inject({"kind": kind, **keys})

    def later(self, seconds: float, action: Action) -> None:
        self._timers.append((self._clock.now() + seconds, action))

    def on(self, step: Step, fits: Callable[[Event], bool], action: Action, nth: int = 1) -> None:
        """Act once, at the `nth` event that fits in the step."""

        def watch(event: Event) -> None:
            nonlocal nth
            if self.present == step.key and fits(event):
                nth -= 1
                if nth == 0:
                    action()

        self.on_event.append(watch)

    def at_round(self, step: Step, number: int, action: Action) -> None:
        """Act when so many of the step's own readings have been taken."""
        first, taken = math.inf, set()

        def is_new(event: Event) -> bool:
            nonlocal first
            if isinstance(event, MeasuringStarted):
                first = event.first_round
            if not isinstance(event, Scan) or event.round < first or event.round in taken:
                return False
            taken.add(event.round)
            return True

        self.on(step, is_new, action, number)

    def during(self, step: Step, action: Action, *, settling: bool | None = None) -> None:
        """Strike as the step begins, as it waits or settles, or among its readings.

        `settling` chooses only the time before the readings, or only the time among them.
        """
        sampling, draw = step.sampling, self.draw
        waits = step.wait + (step.settling.window if step.settling else 0.0)

        def act() -> None:
            self.strike()
            action()

        moments: list[tuple[type[Event], float]] = [(StepStarted, draw.uniform(0, waits))]
        if step.measured_channels:
            moments += [(MeasuringStarted, 0.0)]
            moments += [(MeasuringStarted if sampling.duration else Scan, sampling.duration)] * 2
        if settling is not None:
            moments = [each for each in moments if (each[0] is StepStarted) == settling] or moments
        anchor, delay = draw.choice(moments)
        if anchor is Scan and not step.waveform:
            self.at_round(step, draw.randint(1, max(sampling.readings - 1, 1)), act)
            return
        if anchor is not StepStarted:
            anchor, delay = MeasuringStarted, draw.uniform(0, delay)
        begin = (lambda: self.later(delay, act)) if delay else act
        self.on(step, lambda event: isinstance(event, anchor), begin)

    def at_prompt(
        self, step: Step, pattern: str, instead: Callable[[str], str | None], nth: int = 1
    ) -> None:
        """Strike once, at the `nth` prompt that fits from this step on."""
        onwards = {each.key for each in self.steps[self.steps.index(step) :]}

        def operator(prompt: str) -> str | None:
            nonlocal nth
            if self.present in onwards and re.search(pattern, prompt):
                nth -= 1
                if nth == 0:
                    self.strike()
                    self.detail += f" at '{prompt[:70]}'"
                    return instead(prompt)
            return self.careful(prompt)

        self.operator = operator

    def sleep(self, seconds: float) -> None:
        with self.runner._run.clock_watch._lock:
            self._world.slept += seconds

    def freeze(self, seconds: float) -> None:
        with self.runner._run.clock_watch._lock, self._clock.lock:
            self._frozen += seconds
            self._clock._offset += seconds

    def kill(self, seconds: float) -> None:
        """Nothing more is saved or switched off. The run is resumed after so long."""
        run = self.runner._run
        run.recorder.save()
        run.recorder.failure = StoreError("The program was killed.")
        for worker in run.pool.workers.values():
            worker.driver.make_safe = lambda: None
        self._break = seconds

    # The run

    def play(self, seed: int) -> Evaluation:
        """Raises Hung, or BenchmuError if benchmu refuses to run."""
        case, real_times = self.case, clock_watch.read_times

        def read_times() -> clock_watch.Times:
            session, *others = (each + self._frozen for each in real_times())
            return clock_watch.Times(session, *(each + self._world.slept for each in others))

        with (
            _folder() as folder,
            patch.object(clock_watch, "read_times", read_times),
            patch.object(start_or_resume, "datetime", self._calendar()),
            SimulatedBench(parse_scenario(case.scenario), clock=self._world) as self.bench,
        ):
            if case.shot:
                case.shot.write(folder / "shot.csv", seed)
                case.parameters["record"] = str(folder / "shot.csv")
            given, setup = self._shipped
            setup = setup if given == self._given() else case.setup()
            check_served(setup, self.bench)
            try:
                return self._run(setup, folder / "run.benchmu", resume=False)
            except BenchmuError:
                if self._break is None:
                    raise
            self.freeze(self._break)
            return self._run(setup, folder / "run.benchmu", resume=True)

    def _given(self) -> dict[str, str]:
        return dict(self.case.parameters)

    def _calendar(self) -> type[datetime]:
        """A resumed run takes the length of its break from the date and time."""
        start, world = datetime.now(UTC), self._world

        class Calendar(datetime):
            @classmethod
            def now(cls, tz: Any = None) -> Any:
                return start + timedelta(seconds=world.now())

        return Calendar

    def _run(self, setup: Setup, out: Path, *, resume: bool) -> Evaluation:
        self.runner = runner = Runner(
            setup,
            out,
            operator="Campaign",
            resume=resume,
            resources=self.bench.resources,
            clock=self._clock,
            simulated=True,
            answerer=self._answer,
        )
        self._attach()
        runner.start()
        try:
            if not runner.wait(_LONGEST_RUN_S):
                raise Hung(f"It was still at: {runner.progress.activity.text}")
        finally:
            if not runner.wait(0):
                runner.stop("The campaign gave up.")
                runner.wait(30)
        return runner.result()

    def _attach(self) -> None:
        """A listener hears of events only after a commit, which is minutes late at this speed."""
        run = self.runner._run
        take, wait = run.recorder._take, run.inbox.arrived.wait

        def take_and_act(events: list[Event]) -> None:
            take(events)
            for event in events:
                if isinstance(event, StepStarted):
                    self.present = event.step
                    self._note(f"Step '{event.step}'")
                for watch in tuple(self.on_event):
                    watch(event)
            for timer in [each for each in self._timers if each[0] <= self._clock.now()]:
                self._timers.remove(timer)
                timer[1]()

        def wait_or_act(until: float = math.inf, **limit: float) -> None:
            wait(min([until, *(due for due, _ in self._timers)]), **limit)

        run.recorder._take = take_and_act
        run.inbox.arrived.wait = wait_or_act
        run.recorder.show = run.recorder.save  # nobody is looking

    def _answer(self, prompt: str) -> str | None:
        reply = self.operator(prompt)
        self._note(f"  {prompt} [{'no reply yet' if reply is None else reply or 'Enter'}]")
        return reply

    def _note(self, text: str) -> None:
        self.log.append(f"{self._world.now():8.1f} s  {text}")
