"""The thread that owns one instrument, so that a hung meter cannot delay switching a source off."""

import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

from benchmu.acquisition import RunClock, Signal, Stopping, WorkerClock, make_safe
from benchmu.commissioning.command_outcomes import CommandTrace
from benchmu.config.bench import Instrument, build_driver
from benchmu.config.commissioning import CheckOutcome, CommissioningCheck
from benchmu_drivers import Driver, InstrumentError, SetupError
from benchmu_drivers.calls import Call, description, outcome, perform


class InstrumentThread:
    """Every call to the driver goes through `call`, which notes it in the trace.

    Every way out of `run` switches the instrument off. `alarm` says if that was not confirmed.
    """

    def __init__(
        self, instrument: Instrument, trace: CommandTrace, clock: RunClock, changed: Signal
    ) -> None:
        self.instrument, self.trace = instrument, trace
        self.name = instrument.name
        self.checks: tuple[CommissioningCheck, ...] = ()
        self.alarm = ""
        self.live = self.connected = self.finished = False
        self.job: Callable[[], object] | None = None
        self.watch: Callable[[], object] | None = None  # repeated while there is no job
        self.pacer = WorkerClock(clock)
        self.last_used = clock.now()
        self._changed = changed
        self._lock = threading.Lock()
        self._may_interrupt = False
        self._drivers: list[Driver] = []
        self.build()

    @property
    def driver(self) -> Driver:
        return self._drivers[-1]

    @property
    def fallbacks(self) -> list[str]:
        return list(dict.fromkeys(f.text for driver in self._drivers for f in driver.fallbacks))

    @property
    def failed(self) -> bool:
        return any(check.outcome == "failed" for check in self.checks)

    # From other threads

    def submit(self, job: Callable[[], object]) -> None:
        self.job = job
        self.pacer.signal.set()

    def stop(self) -> None:
        self.pacer.stopping = True
        self.pacer.signal.set()
        with self._lock:
            if self._may_interrupt:
                self.driver.interrupt()

    def note(self, name: str, result: CheckOutcome, sentence: str) -> None:
        """Replaces an earlier check of that name, unless that would hide a finding."""
        checks = {check.name: check for check in self.checks}
        order = ("not shown", "held", "failed")
        earlier = checks[name].outcome if name in checks else "not shown"
        if earlier != "failed" and order.index(result) >= order.index(earlier):
            checks[name] = CommissioningCheck(name=name, outcome=result, sentence=sentence)
        self.checks = tuple(checks.values())

    # In its own thread

    def run(self) -> None:
        try:
            while True:
                if job := self.job:
                    job()
                    self.job = None
                    self._changed.set()
                else:
                    (self.watch or self.pacer.wait)()
        except Stopping:
            pass
        except Exception as error:  # the other instruments are still to be finished and recorded
            self.note("Commissioning", "failed", f"A fault occurred in benchmu: {error!r}.")
        finally:
            self._finish()

    def build(
        self,
        channels: Collection[str] | None = None,
        *,
        started: bool = False,
        lenient: bool = False,
    ) -> None:
        """A new driver. Only if `started` does it have the commands that switch something on.

        A `lenient` driver continues after a rejected setting, which is noted as a failure.
        """
        options = {k: v for k, v in self.instrument.options.items() if started or k != "start"}
        driver = build_driver(
            replace(self.instrument, options=options),
            channels,
            clock=self.pacer,
            trace=self.trace,
        )
        driver.refusals = [] if lenient else None
        if self._drivers:
            self.close()
            driver.identity = self.driver.identity  # no other unit may take its place
        self._drivers.append(driver)
        self.trace.note(self.name, **description(driver))

    def call(self, call: Call, given: object = None) -> Any:
        """Raises InstrumentError, after which it is to be connected again, or Stopping."""
        with self._lock:
            self._raise_if_stopping()
            # An exchange that switches is left to finish.
            reading = call in ("read", "changed_state") or not self.driver.needs_making_safe
            self._may_interrupt = reading and not self.pacer.finishing
        self.trace.note(self.name, call=call, given=given)
        try:
            result = perform(self.driver, call, given)
        except Exception as error:  # a plug-in's mistake is a failed check like any other
            self.connected = False
            cut_short = self.pacer.stopping and not self.pacer.finishing
            self.trace.note(self.name, **({"stopped": True} if cut_short else outcome(call, error)))
            self._raise_if_stopping()
            if isinstance(error, InstrumentError):
                raise
            said = str(error) if isinstance(error, SetupError) else f"Its driver failed: {error!r}."
            raise InstrumentError(said) from error
        finally:
            with self._lock:
                self._may_interrupt = False
            self._note_refusals()
        self.trace.note(self.name, **outcome(call, result))
        self.connected |= call == "connect"
        self.last_used = self.pacer.now()
        return result

    def close(self) -> None:
        self.connected = False
        with suppress(InstrumentError):
            self.call("close")

    def switch_off(self) -> bool:
        """A stop that comes meanwhile does not cut it short."""
        self.watch = None
        with self._lock:
            was, self.pacer.finishing = self.pacer.finishing, True
        reason = make_safe(lambda: self.call("make_safe"), self.pacer)
        self.pacer.finishing = was
        if reason:
            self.raise_alarm(reason)
        else:
            self.alarm, self.live = "", False
        return not reason

    def raise_alarm(self, reason: str) -> None:
        self.alarm = f"{self.name} could NOT be confirmed off. {reason} Switch it off by hand."
        self.note("Switching off", "failed", reason)

    def _note_refusals(self) -> None:
        for number, refusal in enumerate(dict.fromkeys(self.driver.refusals or ()), 1):
            if all(check.sentence != refusal for check in self.checks):
                self.note(f"Set-up, failure {number}", "failed", refusal)

    def _raise_if_stopping(self) -> None:
        if self.pacer.stopping and not self.pacer.finishing:
            raise Stopping

    def _finish(self) -> None:
        self.pacer.finishing = True
        try:
            if self.driver.identity and self.driver.needs_making_safe:
                self.switch_off()
            self.close()
        finally:
            self.finished = True
            self._changed.set()
