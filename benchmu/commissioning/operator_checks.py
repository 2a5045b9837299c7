"""The parts that need an operator: switching on, and the two comparisons."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from benchmu.acquisition import Prompt
from benchmu.commissioning.automatic_checks import FRESH, ON, AutomaticChecks, CheckResult
from benchmu.commissioning.comparing import typed_value, with_a_known_value, with_the_panel
from benchmu.commissioning.coordinator import Coordinator
from benchmu.commissioning.request import runs_a_program
from benchmu.config.commissioning import KNOWN_VALUE, PANEL, kind_of, worded
from benchmu.quantities import typed_yes_no
from benchmu_drivers import Reading, Setting, Status

SettingSets = Sequence[Mapping[str, Setting]]

# Nothing stays on for an operator who has walked away.
LIVE_TIME_LIMIT_S = 120.0
_WATCH_S = 0.2


class OperatorChecks:
    def __init__(
        self, coordinator: Coordinator, instrument_checks: Sequence[AutomaticChecks]
    ) -> None:
        self.accepted_warning = ""
        self._coordinator = coordinator
        self._instrument_checks = instrument_checks
        self._on: list[AutomaticChecks] = []

    def switch_on(self, setting_sets: Mapping[str, SettingSets], *, compare: bool) -> None:
        """Every instrument is read meanwhile. A source goes on last, as in a run."""
        asked = [each for each in self._instrument_checks if each.thread.name in setting_sets]
        asked.sort(key=lambda each: each.thread.driver.is_source)
        if not self._permitted(asked, setting_sets):
            return
        coordinator = self._coordinator
        for each in asked:
            if self._all_on_and_healthy():
                self._on.append(each)
                coordinator.do(
                    {each.thread: partial(_start, each, setting_sets[each.thread.name][0])}
                )
        if self._all_on_and_healthy():
            coordinator.do({each.thread: partial(_read, each) for each in self._instrument_checks})
        if compare:
            self.compare_panels()
        for each in asked:
            for number, turn in enumerate(setting_sets[each.thread.name][1:], 2):
                if self._all_on_and_healthy():
                    coordinator.do({each.thread: partial(_change, each, number, turn)})
        coordinator.do({each.thread: each.thread.switch_off for each in self._on})
        self._on = []

    def compare_panels(self) -> None:
        for each, name, label in self._channels():
            if not self._all_on_and_healthy():
                return
            if (each.waits_for_start or each.thread.driver.is_source) and each not in self._on:
                continue
            check = PANEL + name
            before = self._readings(each, name, check)
            if before and before[0].value is None:
                each.thread.note(
                    check,
                    "not shown",
                    "The instrument gave only a bound, which cannot be compared.",
                )
            elif before:
                text = f"What does the panel of {each.thread.name} show for {label}?"
                self._compare(each, name, check, text, partial(with_the_panel, each, name), before)

    def compare_known_values(self) -> None:
        for each, name, label in self._channels():
            if not (each.waits_for_start or each.thread.driver.is_source):
                text = (
                    f"Apply a known value to {label} ({each.thread.name}). Do not move a live "
                    "lead. Then type the value. If the value has a tolerance, add it after +-."
                )
                judge = partial(with_a_known_value, each, name)
                self._compare(each, name, KNOWN_VALUE + name, text, judge, [])

    def _permitted(
        self, asked: Sequence[AutomaticChecks], setting_sets: Mapping[str, SettingSets]
    ) -> bool:
        warning = " ".join(_warning(each, setting_sets[each.thread.name]) for each in asked)
        if failed := [each.thread.name for each in asked if each.thread.failed]:
            why = f"Nothing was switched on, since a check of {' and '.join(failed)} had failed."
        elif self._coordinator.ask(
            Prompt(f"Stand clear: {warning} Switch on?", "yes-no"), typed_yes_no
        ):
            self.accepted_warning = warning
            return True
        else:
            why = "The operator did not confirm it, so nothing was switched on."
        for each in asked:
            each.thread.note(ON, "not shown", why)
        return False

    def _all_on_and_healthy(self) -> bool:
        return all(each.thread.live and not each.thread.failed for each in self._on)

    def _channels(self) -> Iterator[tuple[AutomaticChecks, str, str]]:
        """One of each kind is enough: a recorder may have a hundred."""
        for each in self._instrument_checks:
            driver = each.thread.driver
            kinds: dict[str, str] = {}
            # Those that have given a value come first.
            for channel in (
                *(c for c in driver.channels if c.name in each.readings),
                *driver.channels,
            ):
                if channel.name in each.readable:
                    kinds.setdefault(repr(kind_of(channel, driver)), channel.name)
            for name in kinds.values():
                yield each, name, each.thread.instrument.channels[name].label

    def _compare(
        self,
        each: AutomaticChecks,
        name: str,
        check: str,
        text: str,
        judge: Callable[..., CheckResult],
        before: list[Reading],
    ) -> None:
        """A figure that does not agree is asked for once more. The record keeps both."""
        unit, first = each.thread.instrument.channels[name].unit, ""
        found: CheckResult = ("not shown", "The question was skipped.")
        for lead in ("", "That does not agree with the reading. "):
            typed = self._coordinator.ask(
                Prompt(f"{lead}{text}", "reading", str(unit)),
                partial(typed_value, unit=unit),
                time_limit=LIVE_TIME_LIMIT_S if self._on else math.inf,
                wanted=self._all_on_and_healthy,
            )
            if typed is None:
                break
            if after := self._readings(each, name, check):
                result, sentence = judge([*before, *after], typed)
                found, first = (result, f"{sentence}{first}"), f" At the first try: {sentence}"
            elif not first:
                return
            if found[0] != "failed":
                break
        each.thread.note(check, *found)

    def _readings(self, each: AutomaticChecks, name: str, check: str) -> list[Reading]:
        """One reading with a value or a bound. If there is none, the check notes why."""
        thread, found = each.thread, list[Reading]()

        def read() -> CheckResult | None:
            if runs_a_program(thread.driver):
                reading = each.readings.get(name)
            else:
                thread.call("start_afresh")
                reading = each.settled_readings([name])[name]
            if reading is None or reading.status not in (Status.OK, Status.BELOW):
                return "not shown", "The instrument gave no value to compare."
            found.append(reading)
            return None

        self._coordinator.do({thread: partial(each.attempt, check, read)})
        return found


def _warning(each: AutomaticChecks, setting_sets: SettingSets) -> str:
    thread, driver = each.thread, each.thread.driver
    if not driver.settings:
        commands = driver.option_kinds["start"].checked(thread.instrument.options["start"])
        return (
            f"{thread.name} will be sent {', '.join(commands)}. It will switch on at the voltage "
            "that is set by these commands or on its panel."
        )
    values: dict[str, list[str]] = {}
    for key, kind in driver.settings.items():
        stated = (
            turn.get(key, driver.set_up.get(key) if kind.unit else None) for turn in setting_sets
        )
        if key != "output" and (words := [worded(v, kind.unit) for v in stated if v is not None]):
            values[key.replace("_", " ")] = list(dict.fromkeys(words))
    said = ", ".join(f"{key} {' and '.join(words)}" for key, words in values.items())
    if runs_a_program(driver):
        return (
            f"{thread.name} runs its whole stored program, at the voltages that are set on its "
            "panel. These may be HIGH VOLTAGES."
        )
    fed = "" if driver.is_source else " The sample gets the voltage that feeds this tester."
    return f"{thread.name} will be switched on with {said}.{fed}"


def _start(each: AutomaticChecks, settings: Mapping[str, Setting]) -> None:
    thread = each.thread

    def start() -> CheckResult:
        thread.live = True  # first: if the link fails now, it may be on
        if settings:
            return each.apply(settings)
        thread.build(started=True)
        thread.call("connect")
        return "held", "The instrument accepted its `start` commands."

    each.attempt(ON, start)
    if thread.driver.is_source:
        thread.watch = partial(_watch, each)
    _switch_off_if_failed(each)


def _watch(each: AutomaticChecks) -> None:
    """A source's driver raises an error if its output has tripped, or a knob was turned."""
    thread = each.thread

    def look() -> CheckResult:
        thread.call("read", [])
        return "held", "The output stayed as it was set."

    each.attempt("Output while on", look)
    _switch_off_if_failed(each)
    thread.pacer.wait(thread.pacer.now() + _WATCH_S)


def _read(each: AutomaticChecks) -> None:
    thread = each.thread
    if not each.readable or (each.waits_for_start and not thread.live):
        return
    if each.attempt("Reconnection", lambda: thread.call("start_afresh")):
        each.read_together()
    has_meters = not (thread.driver.is_source or runs_a_program(thread.driver))
    if each.readable and has_meters and not thread.failed:
        each.attempt(FRESH, each.fresh_readings)
    _switch_off_if_failed(each)


def _change(each: AutomaticChecks, number: int, settings: Mapping[str, Setting]) -> None:
    each.attempt(f"{ON}, settings {number}", partial(each.apply, settings))
    if not each.thread.failed:
        each.read_together()
    _switch_off_if_failed(each)


def _switch_off_if_failed(each: AutomaticChecks) -> None:
    if each.thread.live and each.thread.failed:
        each.thread.switch_off()
