"""Events to the session file and the evaluator. Nothing is shown before it is on disk."""

import time
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from benchmu.acquisition.inbox import Inbox
from benchmu.evaluation import REVISION, Evaluation, Evaluator
from benchmu.session import Event, Finished, Issued, RunOutcome, Sealed, SessionWriter, StoreError

_COMMIT_EVERY_S = 0.1
# Evaluating for display takes no more than about one part in this many of the run's time.
_SHARE_FOR_DISPLAY = 10

Listener = Callable[[Sequence[Event]], None]


class EventRecorder:
    """Belongs to the runner's thread. After a failed write it only evaluates, for the alarms."""

    def __init__(
        self, inbox: Inbox, writer: SessionWriter, evaluator: Evaluator, listener: Listener | None
    ) -> None:
        # Loaded on first use it would hold up a commit, in mid-measurement.
        import_module("scipy.special")
        self.evaluator = evaluator
        self.shown: Evaluation = evaluator.evaluation(live=True)
        self.failure: StoreError | None = None
        self._inbox = inbox
        self._writer = writer
        self._listener = listener
        self._unheard: list[Event] = []
        self._stale = False
        self._commit_due = self._show_due = self._last_cost = 0.0

    def record(self, kind: Callable[..., Event], *fields: Any) -> None:
        self._inbox.post(kind, *fields)
        self.pump()

    def pump(self) -> int:
        """Take in what has been posted, and return how much that was."""
        events = self._inbox.take()
        self._take(events)
        if self._stale and time.perf_counter() >= self._commit_due:
            self.save()
            if time.perf_counter() >= self._show_due:
                self.show()
        return len(events)

    def save(self) -> None:
        if self.failure:
            return
        self._commit_due = time.perf_counter() + _COMMIT_EVERY_S
        events, self._unheard = self._unheard, []
        try:
            self._writer.commit()
        except StoreError as error:
            self.failure = error
            return
        if events and self._listener:
            self._listener(events)

    def show(self) -> None:
        self.save()
        if not self.failure:
            began = time.perf_counter()
            self.shown, self._stale = self.evaluator.evaluation(live=True), False
            cost = time.perf_counter() - began
            # One slow turn, on a busy PC, must not hold the display up.
            self._show_due = began + _SHARE_FOR_DISPLAY * min(cost, self._last_cost)
            self._last_cost = cost

    def leave_open(self) -> None:
        """The run is over for now. What is shown is what a replay of the file gives."""
        self.pump()
        self.save()
        if not self.failure:
            self.shown = self.evaluator.evaluation()

    def finish(self, outcome: RunOutcome, reason: str) -> None:
        """The end, the results and the seal are saved together or not at all."""
        self._inbox.post(Finished, outcome, reason)
        events = self._inbox.take()
        end = next(index for index, event in enumerate(events) if isinstance(event, Finished))
        self._take(events[: end + 1])
        evaluation = self.evaluator.evaluation()
        t = events[end].t
        self._append([Issued(t, evaluation.to_json(), REVISION), Sealed(t)])
        self.save()
        if not self.failure:
            self.shown = evaluation

    def _take(self, events: list[Event]) -> None:
        if events:
            self._stale = True
            self._append(events)
            feed = self.evaluator.feed
            for event in events:
                feed(event)

    def _append(self, events: list[Event]) -> None:
        """Events that are kept until the commit make work for the garbage collector."""
        if not self.failure:
            try:
                self._writer.append(events)
            except StoreError as error:
                self.failure = error
            if self._listener:
                self._unheard += events
