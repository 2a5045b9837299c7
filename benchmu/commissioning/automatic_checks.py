"""The checks of one instrument that need no operator. They know nothing of its model."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from benchmu.acquisition import IDLE_S, OUT_OF_REACH
from benchmu.commissioning.instrument_thread import InstrumentThread
from benchmu.commissioning.request import must_be_started, runs_a_program
from benchmu.config.bench import build_driver
from benchmu.config.commissioning import CheckOutcome, unit_of, worded
from benchmu.evaluation.validity import not_reported
from benchmu.quantities import format_quantity
from benchmu_drivers import Exchange, InstrumentError, Reading, Setting, Status
from benchmu_drivers.dialects.ac_source import CEILINGS

CheckResult = tuple[CheckOutcome, str]

FRESH, ON = "Fresh readings", "Switching on"
# While auto range climbs, an analyser has nothing to show.
_MOST_READINGS = 12
_LONGEST_S = 6.0
_FRESH_READINGS = 3
# Of an update interval. A driver that hands readings out faster than this is repeating them.
_TOO_SOON = 0.4
_MOST_FAILURES_ALIKE = 3
_WITHOUT_A_VALUE = {
    Status.OVERLOAD: "The instrument shows an overload",
    Status.PEAK_OVER: "The instrument shows a clipped peak",
    Status.OPEN: "The instrument shows an open sensor",
}


class AutomaticChecks:
    """Runs in the instrument's thread. A failed check is noted, and the other checks continue."""

    def __init__(self, thread: InstrumentThread) -> None:
        self.thread = thread
        self.readable: list[str] = []  # channels that are set up, and have not failed
        self.readings: dict[str, Reading] = {}  # the latest that gave a value or a bound
        self.settings: dict[str, list[Setting]] = {}  # those that were set and read back
        whole = build_driver(thread.instrument)
        self.waits_for_start = must_be_started(whole) and not whole.is_source
        self._failed_connections = 0

    def run_all(self) -> None:
        thread = self.thread
        is_set_up = self._connect()
        driver = thread.driver
        if driver.identity and driver.needs_making_safe:
            self._switch_off()
        elif driver.needs_making_safe:
            thread.raise_alarm(OUT_OF_REACH)
        if not is_set_up:
            why = (
                "The instrument could not be set up."
                if driver.identity
                else "The instrument was not identified."
            )
            thread.note("Readings and read-backs", "not shown", why)
            return
        if self.waits_for_start:
            for name in self.readable:
                thread.note(
                    f"Reading of {name}",
                    "not shown",
                    "The instrument gives readings only when it is switched on.",
                )
        else:
            if not self.read_together():
                self._read_each_channel()
            if not driver.is_source:  # with its output off, it has nothing to measure
                self.attempt(FRESH, self.fresh_readings)
        if driver.reads_state_back or driver.unchecked:
            self.attempt("State read-back", self._state)
        if driver.is_source:
            self._set_points()
        elif not driver.needs_making_safe:
            self._automatic_settings()
        thread.close()
        self.attempt("Reconnection", self._reconnected)
        if self.waits_for_start or driver.is_source:
            thread.note(
                ON, "not shown", "The instrument is switched on only if the operator asks for that."
            )

    def attempt(self, name: str, check: Callable[[], CheckResult | None]) -> bool:
        """Whether the check finished. It connects first if necessary, but never while live."""
        thread = self.thread
        if self._failed_connections >= _MOST_FAILURES_ALIKE:
            thread.note(name, "not shown", "The instrument could not be connected again.")
            return False
        if thread.pacer.now() - thread.last_used > IDLE_S and not thread.live:
            thread.close()
        try:
            if not (thread.connected or thread.live):
                self._failed_connections += 1
                thread.call("connect")
                self._failed_connections = 0
            found = check()
        except InstrumentError as error:
            thread.note(name, "failed", str(error))
            return False
        if found:
            thread.note(name, *found)
        return True

    def read_together(self) -> bool:
        """Reads all channels in one call, as a run does."""
        names = self.readable
        subject = names[0] if len(names) == 1 else "all channels"
        return not names or self.attempt(f"Reading of {subject}", partial(self._read, names))

    def settled_readings(self, names: Sequence[str]) -> dict[str, Reading]:
        thread = self.thread
        began, most = thread.pacer.now(), 1 if runs_a_program(thread.driver) else _MOST_READINGS
        for _ in range(most):
            readings = thread.call("read", names).readings
            waiting = any(reading.status is Status.NO_VALUE for reading in readings)
            if not waiting or thread.pacer.now() - began > _LONGEST_S:
                break
        return dict(zip(names, readings, strict=True))

    def fresh_readings(self) -> CheckResult | None:
        if not self.readable:
            return None
        thread, now = self.thread, self.thread.pacer.now
        exchanges: list[Exchange] = [thread.call("read", self.readable)]
        began = now()
        while len(exchanges) <= _FRESH_READINGS or (
            _are_alike(exchanges) and len(exchanges) < _MOST_READINGS and now() - began < _LONGEST_S
        ):
            exchanges.append(thread.call("read", self.readable))
        interval, update = (now() - began) / (len(exchanges) - 1), thread.driver.update_interval
        pace = f"A reading came every {interval:.3g} s"
        pace += f"; the driver assumes an update every {update:g} s." if update else "."
        if update and interval < _TOO_SOON * update:
            return "failed", (
                f"{pace} Either some readings are repeated, or the instrument updates faster than "
                "that."
            )
        if _are_alike(exchanges):
            return "not shown", f"{pace} All readings were equal, so the instrument may be frozen."
        return "held", f"{pace} The readings differed, so the instrument is measuring."

    def apply(self, settings: Mapping[str, Setting]) -> CheckResult:
        driver = self.thread.driver
        missed = self.thread.call("apply", settings)
        for key in settings.keys() - missed.keys():
            self._show(key, settings[key])
        said = ", ".join(
            f"{key} = {worded(value, driver.settings[key].unit)}"
            for key, value in (missed or settings).items()
        )
        return (
            ("failed", f"The instrument did not accept {said}.")
            if missed
            else ("held", f"The instrument accepted {said}.")
        )

    def in_words(self, name: str, value: float) -> str:
        return format_quantity(value, self.thread.instrument.channels[name].unit)

    def _connect(self) -> bool:
        thread, fault = self.thread, ""
        try:
            thread.call("connect")
        except InstrumentError as error:
            fault = str(error)
        driver = thread.driver
        if not thread.trace.has_replied:
            thread.note("Link", "failed", fault)
            return False
        thread.note("Link", "held", f"{driver.resource} answers.")
        thread.note("Identity", *(self._identity() if driver.identity else ("failed", fault)))
        if fault and driver.identity:
            thread.note("Set-up", "failed", fault)
            return self._set_up_past_failures() or self._set_up_each_channel(fault)
        if not fault:
            thread.note("Set-up", "held", "Every setting that the driver read back was correct.")
            self.readable = list(thread.instrument.channels)
        return not fault

    def _identity(self) -> CheckResult:
        instrument, driver = self.thread.instrument, self.thread.driver
        serial, said = unit_of(instrument, driver).serial, driver.identity and driver.identity.raw
        if instrument.serial and instrument.serial.casefold() != serial.casefold():
            return "failed", (
                f"The bench file states the serial number {instrument.serial}, but {serial} "
                "answers. Correct the file, or connect the other unit."
            )
        if not serial:
            return "not shown", (
                f"{said} gives no serial number, so no run can cite this record. State `serial` "
                "in the bench file, and commission it again."
            )
        return "held", str(said)

    def _set_up_past_failures(self) -> bool:
        """Finds every rejected setting in one commissioning. This is safe only for a meter."""
        thread = self.thread
        if thread.driver.needs_making_safe:
            return False
        thread.build(lenient=True)
        try:
            thread.call("connect")
        except InstrumentError:
            return False
        self.readable = list(thread.instrument.channels)
        return True

    def _set_up_each_channel(self, fault: str) -> bool:
        """One channel that needs a missing option or card must not hide the others."""
        thread, alike = self.thread, 0
        if len(thread.instrument.channels) < 2:
            return False
        for name in thread.instrument.channels:
            thread.build([name])
            try:
                thread.call("connect")
            except InstrumentError as error:
                thread.note(f"Set-up of {name}", "failed", str(error))
                alike += str(error) == fault
                if alike >= _MOST_FAILURES_ALIKE and not self.readable:
                    break
            else:
                self.readable.append(name)
        if self.readable:
            thread.build(self.readable)
        return bool(self.readable)

    def _switch_off(self) -> None:
        thread = self.thread
        if not thread.switch_off():
            return
        thread.close()  # as after a link that has failed during a run
        if not thread.switch_off():
            return
        thread.close()
        if (
            "shutdown_query" in thread.driver.options
            and not thread.driver.options["shutdown_query"]
        ):
            thread.note(
                "Switching off", "not shown", "No `shutdown_query` confirms that it is off."
            )
            return
        thread.note(
            "Switching off",
            "held",
            "The instrument confirmed that it is off, also over a new link.",
        )
        for key, kind in thread.driver.settings.items():
            if key == "output" or "off" in kind.choices:
                self._show(key, False if key == "output" else "off")

    def _read_each_channel(self) -> None:
        """Finds the channels that fail, and continues with the others."""
        names = self.readable if len(self.readable) > 1 else []
        self.readable = [
            n for n in names if self.attempt(f"Reading of {n}", partial(self._read, [n]))
        ]

    def _read(self, names: Sequence[str]) -> None:
        for name, reading in self.settled_readings(names).items():
            self.thread.note(f"Reading of {name}", *self._judged(name, reading))

    def _judged(self, name: str, reading: Reading) -> CheckResult:
        bound = (reading.context or {}).get("bound")
        if reading.value is not None:
            said = self.in_words(name, reading.value)
        elif reading.status is Status.BELOW and bound:
            said = f"Less than {self.in_words(name, bound)}"
        elif reading.status is Status.NO_VALUE and self.thread.driver.why_no_value:
            return "not shown", self.thread.driver.why_no_value
        else:
            why = _WITHOUT_A_VALUE.get(reading.status, "The instrument gives no value")
            return "not shown", f"{why}. Commission it again with a signal at this input."
        self.readings[name] = reading
        return "held", said + (
            f", range {self.in_words(name, reading.range)}." if reading.range else "."
        )

    def _state(self) -> CheckResult:
        if changes := self.thread.call("changed_state"):
            said = ", ".join(f"{setting} is {now}" for setting, now in changes.items())
            return "failed", f"These settings have changed since the driver set them: {said}."
        if unchecked := self.thread.driver.unchecked:
            return "not shown", not_reported(self.thread.name, unchecked)
        return "held", "No setting had changed since the driver set it."

    def _set_points(self) -> None:
        """Up to the bench's ceilings and back, and only with the output confirmed off."""
        thread, driver = self.thread, self.thread.driver
        name, start = "Back to 0 V, output off", dict(driver.set_up)
        if False not in self.settings.get("output", ()):
            thread.note("Settings", "not shown", "Its output was not confirmed to be off.")
            return
        ceilings = {k: driver.options[c] for k, c in CEILINGS.items() if c in driver.options}
        if "voltage" in ceilings:
            ceilings["voltage"] = min(ceilings["voltage"], getattr(driver, "highest_voltage", 1e9))
        for key, value in ceilings.items():
            self.attempt(f"Setting {key}, output off", partial(self.apply, {key: value}))
        self.attempt(
            name, partial(self.apply, {key: start[key] for key in ceilings if key in start})
        )

    def _automatic_settings(self) -> None:
        """Tries the settings that a reading has made, such as starting an integrator."""
        driver = self.thread.driver
        for key, value in dict(driver.applied).items():
            for choice in (*(c for c in driver.settings[key].choices if c != value), value):
                self.attempt(
                    f"Setting {key} = {worded(choice)}", partial(self.apply, {key: choice})
                )

    def _reconnected(self) -> CheckResult:
        if self.readable and not self.waits_for_start:
            self.thread.call("read", self.readable)
            return "held", "On a new link, the same unit answered, was set up and gave a reading."
        return "held", "On a new link, the same unit answered and was set up."

    def _show(self, key: str, value: Setting) -> None:
        if value not in self.settings.setdefault(key, []):
            self.settings[key].append(value)


def _are_alike(exchanges: Sequence[Exchange]) -> bool:
    return len({tuple(each.value for each in exchange.readings) for exchange in exchanges}) == 1
