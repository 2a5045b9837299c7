"""One commissioning of a bench, in a thread of its own. The terminal and the window view it."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime

from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.locks import sole_user
from benchmu.acquisition.prompts import Prompt
from benchmu.acquisition.system.keeping_awake import keeping_awake
from benchmu.acquisition.system.windows_endings import before_windows_ends_it
from benchmu.acquisition.worker import Stopping
from benchmu.commissioning.automatic_checks import Examination
from benchmu.commissioning.command_outcomes import Traffic
from benchmu.commissioning.instrument_thread import Station
from benchmu.commissioning.operator_checks import Attended
from benchmu.commissioning.record_files import Filed, Filing
from benchmu.commissioning.request import Request, chosen, live_settings
from benchmu.commissioning.waiting import Conductor
from benchmu.config.bench.drivers import check_drivers
from benchmu.config.commissioning.record import CommissioningCheck
from benchmu.config.setup import load_bench

# Real seconds, as in a run. A meter gets time to go to local; a source, to confirm it is off.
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
        self._turns = {
            n: live_settings(n, asked, abilities) for n, asked in request.switch_on.items()
        }
        self._clock = clock = clock or RunClock()
        self._conductor = conductor = Conductor(clock, answerer)
        self._filing = Filing(request, bench, datetime.now().astimezone())
        self._filed: list[Filed] = []
        self._error: BaseException | None = None
        self._done = threading.Event()
        with ExitStack() as stack:
            self.warnings = stack.enter_context(sole_user(instruments, "a commissioning"))
            for each in instruments:
                traffic = stack.enter_context(Traffic(self._filing.reserve(each), clock.now))
                conductor.stations.append(Station(each, traffic, clock, conductor.changed))
            self._examinations = [Examination(station) for station in conductor.stations]
            self._resources = stack.pop_all()

    @property
    def checks(self) -> dict[str, tuple[CommissioningCheck, ...]]:
        """So far, by instrument."""
        return {station.name: station.checks for station in self._conductor.stations}

    @property
    def prompt(self) -> Prompt | None:
        return self._conductor.prompt

    @property
    def live(self) -> bool:
        return any(station.live for station in self._conductor.stations)

    @property
    def alarms(self) -> tuple[str, ...]:
        return tuple(station.alarm for station in self._conductor.stations if station.alarm)

    @property
    def stop_reason(self) -> str:
        return self._conductor.stop_reason

    def start(self) -> None:
        self._clock.spawn(self._main, "benchmu commission")

    def answer(self, prompt: Prompt, text: str) -> None:
        """Nothing leaves the question out. Raises InputError, and the question stays open."""
        self._conductor.answer(prompt, text)

    def stop(self, reason: str = "The operator stopped it.", *, resumable: bool = False) -> None:
        """Switching off begins at once. `resumable` is for a run's callers, and changes nothing."""
        del resumable
        self._conductor.stop(reason)

    def wait(self, timeout: float | None = None) -> bool:
        return self._done.wait(timeout)

    def result(self) -> list[Filed]:
        """Waits for the end."""
        self._done.wait()
        if self._error:
            raise self._error
        return self._filed

    def _main(self) -> None:
        try:
            attended = Attended(self._conductor, self._examinations)
            with self._resources as stack:
                stack.enter_context(before_windows_ends_it(self._end_and_wait))
                if self._turns:
                    stack.enter_context(keeping_awake())
                try:
                    for station in self._conductor.stations:
                        self._clock.spawn(station.run, f"benchmu {station.name}")
                    with suppress(Stopping):
                        self._carry_out(attended)
                    stopped = self.stop_reason
                finally:
                    self._make_safe()
            for each in self._examinations:
                self._filed.append(self._filing.file(each, stopped, attended.accepted))
        except BaseException as error:  # raised again by `result`, in the caller's thread
            self._error = error
        finally:
            self._done.set()

    def _carry_out(self, attended: Attended) -> None:
        self._conductor.do({each.station: each.examine for each in self._examinations})
        if self._turns and not self.alarms:
            attended.switch_on(self._turns, compare=self.request.compare)
        # Nobody is sent to a bench that may be live.
        if self.request.compare and not (self.alarms or self.live):
            if not attended.accepted:
                attended.compare_panels()
            attended.compare_known_values()

    def _end_and_wait(self, reason: str) -> None:
        self.stop(reason)
        self.wait()

    def _make_safe(self) -> None:
        """Every way out leads here."""
        began = time.perf_counter()
        while busy := [each for each in self._conductor.stations if not each.finished]:
            vital = [each for each in busy if each.driver.needs_making_safe]
            if time.perf_counter() - began > (
                _LONGEST_FOR_SOURCES_S if vital else _LONGEST_FOR_METERS_S
            ):
                for each in vital:
                    if each.driver.identity:
                        each.raise_alarm("It does not answer.")
                return
            for each in busy:
                each.stop()
            self._conductor.changed.wait(real_limit=0.05)
