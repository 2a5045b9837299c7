"""The parts that need an operator: switching on, and the two comparisons."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from benchmu.acquisition.prompts import Prompt
from benchmu.commissioning.automatic_checks import FRESH, ON, Examination, Found
from benchmu.commissioning.comparing import typed_value, with_a_known_value, with_the_panel
from benchmu.commissioning.request import runs_a_program
from benchmu.commissioning.waiting import Conductor
from benchmu.config.commissioning.lifted_marks import worded
from benchmu.config.commissioning.record import KNOWN_VALUE, PANEL, kind_of
from benchmu.quantities.typed import typed_yes_no
from benchmu_drivers import Reading, Setting, Status

Turns = Sequence[Mapping[str, Setting]]

# Nothing stays on for an operator who has walked away.
LIVE_PATIENCE_S = 120.0
_WATCH_S = 0.2


class Attended:
    def __init__(self, conductor: Conductor, examinations: Sequence[Examination]) -> None:
        self.accepted = ""  # the warning
        self._conductor = conductor
        self._examinations = examinations
        self._on: list[Examination] = []

    def switch_on(self, turns: Mapping[str, Turns], *, compare: bool) -> None:
        """Every instrument is read meanwhile. A source goes on last, as in a run."""
        asked = [each for each in self._examinations if each.station.name in turns]
        asked.sort(key=lambda each: each.station.driver.is_source)
        if not self._permitted(asked, turns):
            return
        conductor = self._conductor
        for each in asked:
            if self._is_sound():
                self._on.append(each)
                conductor.do({each.station: partial(_start, each, turns[each.station.name][0])})
        if self._is_sound():
            conductor.do({each.station: partial(_read, each) for each in self._examinations})
        if compare:
            self.compare_panels()
        for each in asked:
            for number, turn in enumerate(turns[each.station.name][1:], 2):
                if self._is_sound():
                    conductor.do({each.station: partial(_change, each, number, turn)})
        conductor.do({each.station: each.station.switch_off for each in self._on})
        self._on = []

    def compare_panels(self) -> None:
        for each, name, label in self._channels():
            if not self._is_sound():
                return
            if (each.waits_for_start or each.station.driver.is_source) and each not in self._on:
                continue
            check = PANEL + name
            before = self._readings(each, name, check)
            if before and before[0].value is None:
                each.station.note(check, "not shown", "It gave only a bound to compare.")
            elif before:
                text = f"What does the panel of {each.station.name} show for {label}?"
                self._compare(each, name, check, text, partial(with_the_panel, each, name), before)

    def compare_known_values(self) -> None:
        for each, name, label in self._channels():
            if not (each.waits_for_start or each.station.driver.is_source):
                text = (
                    f"Apply a known value to {label} ({each.station.name}). Move no lead that is "
                    "live. Then type the value, and after +- its tolerance if it has one."
                )
                judge = partial(with_a_known_value, each, name)
                self._compare(each, name, KNOWN_VALUE + name, text, judge, [])

    def _permitted(self, asked: Sequence[Examination], turns: Mapping[str, Turns]) -> bool:
        warning = " ".join(_warning(each, turns[each.station.name]) for each in asked)
        if failed := [each.station.name for each in asked if each.station.failed]:
            why = f"Nothing was switched on, since a check of {' and '.join(failed)} had failed."
        elif self._conductor.ask(
            Prompt(f"Stand clear: {warning} Switch on?", "yes-no"), typed_yes_no
        ):
            self.accepted = warning
            return True
        else:
            why = "The operator did not confirm it, so nothing was switched on."
        for each in asked:
            each.station.note(ON, "not shown", why)
        return False

    def _is_sound(self) -> bool:
        return all(each.station.live and not each.station.failed for each in self._on)

    def _channels(self) -> Iterator[tuple[Examination, str, str]]:
        """One of each kind is enough: a recorder may have a hundred."""
        for each in self._examinations:
            driver = each.station.driver
            kinds: dict[str, str] = {}
            # Those that have given a value come first.
            for channel in (
                *(c for c in driver.channels if c.name in each.readings),
                *driver.channels,
            ):
                if channel.name in each.readable:
                    kinds.setdefault(repr(kind_of(channel, driver)), channel.name)
            for name in kinds.values():
                yield each, name, each.station.instrument.channels[name].label

    def _compare(
        self,
        each: Examination,
        name: str,
        check: str,
        text: str,
        judge: Callable[..., Found],
        before: list[Reading],
    ) -> None:
        """A figure that does not agree is asked for once more. The record keeps both."""
        unit, first = each.station.instrument.channels[name].unit, ""
        found: Found = ("not shown", "The question was left out.")
        for lead in ("", "That does not agree with the reading. "):
            typed = self._conductor.ask(
                Prompt(f"{lead}{text}", "reading", str(unit)),
                partial(typed_value, unit=unit),
                patience=LIVE_PATIENCE_S if self._on else math.inf,
                wanted=self._is_sound,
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
        each.station.note(check, *found)

    def _readings(self, each: Examination, name: str, check: str) -> list[Reading]:
        """One with a value or a bound, or none, and then the check says why."""
        station, found = each.station, list[Reading]()

        def read() -> Found | None:
            if runs_a_program(station.driver):
                reading = each.readings.get(name)
            else:
                station.call("start_afresh")
                reading = each.settled([name])[name]
            if reading is None or reading.status not in (Status.OK, Status.BELOW):
                return "not shown", "It gave no value to compare."
            found.append(reading)
            return None

        self._conductor.do({station: partial(each.attempt, check, read)})
        return found


def _warning(each: Examination, turns: Turns) -> str:
    station, driver = each.station, each.station.driver
    if not driver.settings:
        commands = driver.option_kinds["start"].checked(station.instrument.options["start"])
        return (
            f"{station.name} is sent {', '.join(commands)}, and goes on at the voltage that "
            "these commands or its panel set."
        )
    values: dict[str, list[str]] = {}
    for key, kind in driver.settings.items():
        stated = (turn.get(key, driver.set_up.get(key) if kind.unit else None) for turn in turns)
        if key != "output" and (words := [worded(v, kind.unit) for v in stated if v is not None]):
            values[key.replace("_", " ")] = list(dict.fromkeys(words))
    said = ", ".join(f"{key} {' and '.join(words)}" for key, words in values.items())
    if runs_a_program(driver):
        return (
            f"{station.name} runs its whole stored program, at the voltages that are set on its "
            "panel. These may be HIGH VOLTAGES."
        )
    fed = "" if driver.is_source else " The sample gets the voltage that feeds this tester."
    return f"{station.name} goes on with {said}.{fed}"


def _start(each: Examination, settings: Mapping[str, Setting]) -> None:
    station = each.station

    def start() -> Found:
        station.live = True  # first: if the link fails now, it may be on
        if settings:
            return each.apply(settings)
        station.build(started=True)
        station.call("connect")
        return "held", "It took its `start` commands."

    each.attempt(ON, start)
    if station.driver.is_source:
        station.watch = partial(_watch, each)
    _leave_no_failure_on(each)


def _watch(each: Examination) -> None:
    """A source's driver raises an error if its output has tripped, or a knob was turned."""
    station = each.station

    def look() -> Found:
        station.call("read", [])
        return "held", "It stayed as it was set."

    each.attempt("Output while on", look)
    _leave_no_failure_on(each)
    station.pacer.wait(station.pacer.now() + _WATCH_S)


def _read(each: Examination) -> None:
    station = each.station
    if not each.readable or (each.waits_for_start and not station.live):
        return
    if each.attempt("Reconnection", lambda: station.call("start_afresh")):
        each.read_together()
    has_meters = not (station.driver.is_source or runs_a_program(station.driver))
    if each.readable and has_meters and not station.failed:
        each.attempt(FRESH, each.fresh_readings)
    _leave_no_failure_on(each)


def _change(each: Examination, number: int, settings: Mapping[str, Setting]) -> None:
    each.attempt(f"{ON}, settings {number}", partial(each.apply, settings))
    if not each.station.failed:
        each.read_together()
    _leave_no_failure_on(each)


def _leave_no_failure_on(each: Examination) -> None:
    if each.station.live and each.station.failed:
        each.station.switch_off()
