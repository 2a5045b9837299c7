"""Work that must not hold up the window: instruments, long files, Monte Carlo."""

import queue
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer

from benchmu.conformity import ConformityError
from benchmu.errors import BenchmuError
from benchmu.uncertainty import UncertaintyError
from benchmu_drivers import LinkError

T = TypeVar("T")

_POLL_MS = 15
_LAST_WAIT_S = 5


def explain(error: BaseException) -> str:
    """An error as a sentence for the operator."""
    if isinstance(error, BenchmuError | UncertaintyError | ConformityError | LinkError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else str(error)
    traceback.print_exception(error)
    return f"There was a fault in benchmu itself. {type(error).__name__}: {error}"


class Background(QObject):
    """Runs one piece of work at a time on a thread, and calls back on the window's thread.

    Only the newest request counts: an older one is not started, or its outcome is dropped. Nothing
    is called back once the parent is gone. Work must touch no widget. The program does not end
    before the work has, so that what was switched on gets switched off and files are whole, unless
    it is `read_only`.
    """

    def __init__(self, parent: QObject, *, read_only: bool = False) -> None:
        super().__init__(parent)
        self._read_only = read_only
        self._outcomes: queue.SimpleQueue[tuple[bool, Any]] = queue.SimpleQueue()
        self._next: Callable[[], object] | None = None
        self._callbacks: tuple[Callable[[Any], object], Callable[[str], object]] | None = None
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._collect)

    @property
    def busy(self) -> bool:
        return self._timer.isActive()

    def run(
        self, work: Callable[[], T], done: Callable[[T], object], failed: Callable[[str], object]
    ) -> None:
        self._next, self._callbacks = work, (done, failed)
        if not self.busy:
            self._start_next()

    def cancel(self) -> None:
        self._next = self._callbacks = None

    def _start_next(self) -> None:
        work, self._next = self._next, None
        threading.Thread(
            target=_attempt, args=(work, self._outcomes), name="background", daemon=self._read_only
        ).start()
        self._timer.start()

    def _collect(self) -> None:
        if self._outcomes.empty():
            return
        succeeded, outcome = self._outcomes.get()
        self._timer.stop()
        if self._next:
            self._start_next()
        elif self._callbacks:
            (done, failed), self._callbacks = self._callbacks, None
            (done if succeeded else failed)(outcome)


def let_work_end() -> None:
    """A thread that is still inside a library when the interpreter exits can crash the program."""
    deadline = time.monotonic() + _LAST_WAIT_S
    for thread in threading.enumerate():
        if thread.name == "background":
            thread.join(max(0, deadline - time.monotonic()))


def _attempt(work: Callable[[], object], outcomes: queue.SimpleQueue[tuple[bool, Any]]) -> None:
    try:
        outcomes.put((True, work()))
    except Exception as error:
        outcomes.put((False, explain(error)))
