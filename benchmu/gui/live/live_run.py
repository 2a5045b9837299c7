"""A run from opening its file to closing it, in a thread, which the window polls."""

import queue
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from benchmu.acquisition import Runner, simulated_run
from benchmu.gui.common.page import RunRequest
from benchmu.gui.views.journal import JournalLine, journal_lines
from benchmu.gui.widgets.background import explain
from benchmu.session import Detail, Event, Scan
from benchmu_sim import SimulatedBench


class LiveRun:
    """No method but `wait` blocks, and the run never waits for the window."""

    def __init__(self, request: RunRequest) -> None:
        self.request = request
        self.runner: Runner | None = None
        self.bench: SimulatedBench | None = None
        self.error = ""
        self.stop_reason = ""
        self.answer_by_hand = False
        self.latest: dict[str, tuple[float | None, Detail]] = {}  # by channel, as indicated
        self._measure_for = request.measure_for
        self._resumable = False
        self._entries: queue.SimpleQueue[JournalLine] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._main, name="benchmu run")

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    @property
    def alarms(self) -> tuple[str, ...]:
        return self.runner.alarms if self.runner else ()

    def start(self) -> None:
        self._thread.start()

    def wait(self) -> None:
        self._thread.join()

    def stop(self, reason: str, *, resumable: bool = False) -> None:
        if not self.stop_reason:
            self._resumable, self.stop_reason = resumable, reason
        if self.runner:
            self.runner.stop(reason, resumable=resumable)

    def end_measuring(self) -> None:
        self._measure_for = 0.0
        if self.runner:
            self.runner.measure_for(0.0)

    def new_journal_lines(self) -> list[JournalLine]:
        return [self._entries.get() for _ in range(self._entries.qsize())]

    def _main(self) -> None:
        try:
            with ExitStack() as stack:
                self.runner = runner = self._open(stack)
                if self.stop_reason:  # it came while the file was being opened
                    runner.stop(self.stop_reason, resumable=self._resumable)
                runner.measure_for(self._measure_for)
                runner.start()
                runner.result()
        except Exception as error:
            self.error = explain(error)

    def _open(self, stack: ExitStack) -> Runner:
        request = self.request
        request.out.parent.mkdir(parents=True, exist_ok=True)
        options: dict[str, Any] = {
            "operator": request.operator,
            "sample": request.sample,
            "resume": request.resume,
            "listener": self._listen,
            "plots": True,
        }
        if request.scenario is None:
            return Runner(request.setup, request.out, **options)
        options |= {"speed": request.speed, "seed": request.seed, "answerer": self._answer}
        options["attended"] = lambda: self.answer_by_hand
        runner, self.bench = stack.enter_context(
            simulated_run(request.setup, request.scenario, request.out, **options)
        )
        return runner

    def _answer(self, prompt: str) -> str | None:
        return self.bench.answer(prompt) if self.bench and not self.answer_by_hand else None

    def _listen(self, events: Sequence[Event]) -> None:
        for scan in events if self.request.measure_for else ():
            if type(scan) is Scan:
                readings = zip(scan.values, scan.details, strict=True)
                self.latest.update(zip(scan.channels, readings, strict=True))
        for entry in journal_lines(events):
            self._entries.put(entry)
