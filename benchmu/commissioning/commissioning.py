"""One commissioning of a bench, in a thread of its own. The terminal and the window view it."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime

from benchmu.acquisition import Prompt, RunClock, Stopping, sole_user
from benchmu.acquisition.system import before_windows_ends_it, keep_awake
from benchmu.commissioning.automatic_checks import AutomaticChecks
from benchmu.commissioning.command_outcomes import CommandTrace
from benchmu.commissioning.coordinator import Coordinator
from benchmu.commissioning.instrument_thread import InstrumentThread
from benchmu.commissioning.operator_checks import OperatorChecks
from benchmu.commissioning.record_files import RecordWriter, SavedRecord
from benchmu.commissioning.request import Request, chosen, live_settings
from benchmu.config import load_bench
from benchmu.config.bench import check_drivers
from benchmu.config.commissioning import CommissioningCheck

# Real seconds, as in a run. A meter gets time to go to local, and a source to confirm "off".
_LONGEST_FOR_METERS_S = 1.5
_LONGEST_FOR_SOURCES_S = 20.0


class Commissioning:
    """The constructor checks the request and reserves the instruments; `start` touches them.

    It raises BenchmuError. The other methods may be called from any thread, and none but `wait`
    and `result` blocks. `warnings` are what the operator must be told at the start.
    """

    def __init__(
        self,
        request: Request,
        *,
        clock: RunClock | None = None,
        answerer: Callable[[str], str | None] | None = None,
    ) -> None:
        self.request = request
        bench = load_bench(request.bench)
        abilities, instruments = check_drivers(bench), chosen(bench, request)
        self._setting_sets = {
            n: live_settings(n, asked, abilities) for n, asked in request.switch_on.items()
        }
        self._clock = clock = clock or RunClock()
        self._coordinator = coordinator = Coordinator(clock, answerer)
        self._writer = RecordWriter(request, bench, datetime.now().astimezone())
        self._saved: list[SavedRecord] = []
        self._error: BaseException | None = None
        self._done = threading.Event()
        with ExitStack() as stack:
            self.warnings = stack.enter_context(sole_user(instruments, "a commissioning"))
            for each in instruments:
                trace = stack.enter_context(CommandTrace(self._writer.reserve(each), clock.now))
                coordinator.threads.append(
                    InstrumentThread(each, trace, clock, coordinator.changed)
                )
            self._instrument_checks = [AutomaticChecks(thread) for thread in coordinator.threads]
            self._resources = stack.pop_all()

    @property
    def checks(self) -> dict[str, tuple[CommissioningCheck, ...]]:
        """So far, by instrument."""
        return {thread.name: thread.checks for thread in self._coordinator.threads}

    @property
    def prompt(self) -> Prompt | None:
        return self._coordinator.prompt

    @property
    def live(self) -> bool:
        return any(thread.live for thread in self._coordinator.threads)

    @property
    def alarms(self) -> tuple[str, ...]:
        return tuple(thread.alarm for thread in self._coordinator.threads if thread.alarm)

    @property
    def stop_reason(self) -> str:
        return self._coordinator.stop_reason

    def start(self) -> None:
        self._clock.spawn(self._main, "benchmu commission")

    def answer(self, prompt: Prompt, text: str) -> None:
        """Empty text skips the question. Raises InputError, and the question stays open."""
        self._coordinator.answer(prompt, text)

    def stop(self, reason: str = "The operator stopped it.", *, resumable: bool = False) -> None:
        """Switching off begins at once. `resumable` is for a run's callers, and changes nothing."""
        del resumable
        self._coordinator.stop(reason)

    def wait(self, timeout: float | None = None) -> bool:
        return self._done.wait(timeout)

    def result(self) -> list[SavedRecord]:
        """Waits for the end."""
        self._done.wait()
        if self._error:
            raise self._error
        return self._saved

    def _main(self) -> None:
        try:
            operator_checks = OperatorChecks(self._coordinator, self._instrument_checks)
            with self._resources as stack:
                stack.enter_context(before_windows_ends_it(self._end_and_wait))
                if self._setting_sets:
                    stack.enter_context(keep_awake())
                try:
                    for thread in self._coordinator.threads:
                        self._clock.spawn(thread.run, f"benchmu {thread.name}")
                    with suppress(Stopping):
                        self._carry_out(operator_checks)
                    stopped = self.stop_reason
                finally:
                    self._make_safe()
            for each in self._instrument_checks:
                self._saved.append(
                    self._writer.save(each, stopped, operator_checks.accepted_warning)
                )
        except BaseException as error:  # raised again by `result`, in the caller's thread
            self._error = error
        finally:
            self._done.set()

    def _carry_out(self, operator_checks: OperatorChecks) -> None:
        self._coordinator.do({each.thread: each.run_all for each in self._instrument_checks})
        if self._setting_sets and not self.alarms:
            operator_checks.switch_on(self._setting_sets, compare=self.request.compare)
        # Nobody is sent to a bench that may be live.
        if self.request.compare and not (self.alarms or self.live):
            if not operator_checks.accepted_warning:
                operator_checks.compare_panels()
            operator_checks.compare_known_values()

    def _end_and_wait(self, reason: str) -> None:
        self.stop(reason)
        self.wait()

    def _make_safe(self) -> None:
        """Runs however the commissioning ends."""
        began = time.perf_counter()
        while busy := [each for each in self._coordinator.threads if not each.finished]:
            sources = [each for each in busy if each.driver.needs_making_safe]
            if time.perf_counter() - began > (
                _LONGEST_FOR_SOURCES_S if sources else _LONGEST_FOR_METERS_S
            ):
                for each in sources:
                    if each.driver.identity:
                        each.raise_alarm("The instrument does not answer.")
                return
            for each in busy:
                each.stop()
            self._coordinator.changed.wait(real_limit=0.05)
