"""All the waiting of a commissioning: for its instruments, and for the operator."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from benchmu.acquisition import Prompt, RunClock, Signal, Stopping
from benchmu.commissioning.instrument_thread import InstrumentThread

T = TypeVar("T")

_LOOK_S = 0.2


class Coordinator:
    """`answerer` replaces the operator: it gives a prompt's answer, or None for no answer."""

    def __init__(self, clock: RunClock, answerer: Callable[[str], str | None] | None) -> None:
        self.changed = Signal(clock)
        self.stop_reason = ""
        self.threads: list[InstrumentThread] = []
        self._clock, self._answerer = clock, answerer
        self._open: tuple[Prompt, Callable[[str], Any], list[Any]] | None = None

    @property
    def prompt(self) -> Prompt | None:
        question = self._open
        return question[0] if question and not question[2] else None

    def stop(self, reason: str) -> None:
        """From any thread. Each thread switches its own instrument off at once."""
        self.stop_reason = self.stop_reason or reason
        for thread in self.threads:
            thread.stop()
        self.changed.set()

    def answer(self, prompt: Prompt, text: str) -> None:
        """Empty text skips the question. Raises InputError, and the question stays open."""
        if (question := self._open) and question[0] is prompt:
            question[2].append(question[1](text) if text.strip() else None)
            self.changed.set()

    def do(self, jobs: Mapping[InstrumentThread, Callable[[], object]]) -> None:
        """Runs each job in its instrument's thread, all at once. Raises Stopping."""
        self._raise_if_stopping()
        for thread, job in jobs.items():
            thread.submit(job)
        self._wait(lambda: all(each.job is None or each.finished for each in jobs))

    def ask(
        self,
        prompt: Prompt,
        parse: Callable[[str], T],
        *,
        time_limit: float = math.inf,
        wanted: Callable[[], bool] = lambda: True,
    ) -> T | None:
        """None if the question was skipped, or is no longer `wanted`. Raises Stopping."""
        self._raise_if_stopping()
        answers: list[T | None] = []
        self._open, until = (prompt, parse, answers), self._clock.now() + time_limit
        try:
            if self._answerer and (text := self._answerer(prompt.text)) is not None:
                self.answer(prompt, text)
            self._wait(lambda: bool(answers) or not wanted() or self._clock.now() >= until)
        finally:
            self._open = None
        if not answers and self._clock.now() >= until:
            self.stop(f"Nobody answered for {time_limit:g} s while the bench was live.")
            raise Stopping
        return answers[0] if answers else None

    def _wait(self, is_over: Callable[[], bool]) -> None:
        while not (self.stop_reason or is_over()):
            self.changed.wait(real_limit=_LOOK_S)
        self._raise_if_stopping()

    def _raise_if_stopping(self) -> None:
        if self.stop_reason:
            raise Stopping
