"""Asking at a terminal for the plate values that were not given. Import it inside a command."""

import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import typer

from benchmu.cli.output import say, say_line
from benchmu.config import Setup, Sources
from benchmu.config.files import Place
from benchmu.config.plan import (
    ParameterSpec,
    label_of,
    parse_plan_file,
    resolve_parameters,
    unit_of,
)
from benchmu.errors import InputError
from benchmu.text import one_line

_BARE_NUMBERS = re.compile(r"[-+−]?[\d.,][\d\s.,/–-]*")


def at_a_terminal() -> bool:
    """With the messages sent to a file, nobody would see the question."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def typed(question: str) -> str:
    try:
        typer.echo(one_line(f"> {question}: "), err=True, nl=False)
        line = sys.stdin.readline()
    except KeyboardInterrupt:  # left to Typer, it would give the exit status of a fail
        line = ""
    if not line:
        say("")
        raise InputError("The rating plate was not entered, so nothing was run.")
    return line.strip()


class PlateQuestions:
    """Which values a plan needs depends on those before, so it is loaded again after each."""

    def __init__(self, sources: Sources, folder: Path | None, ask: Callable[[str], str]) -> None:
        self._sources, self._folder, self._ask = sources, folder, ask
        self._specs = parse_plan_file(sources.plan_text, sources.plan_name).parameters
        self._bench = sources.parse_bench()
        self._values = dict(sources.parameters)
        self._asked: dict[str, None] = {}

    def setup(self) -> Setup:
        self._check(self._values)
        while True:
            try:
                setup = self._load(self._values)
            except InputError as error:
                self._ask_after_error(error)
                continue
            if setup.plan.use.examples:
                self._ask_needed(setup.plan.use.examples[0].parameter)
            elif self._asked and (name := self._next_optional()):
                self._ask_for(name, "press Enter if there is none")
            else:
                return setup

    def _load(self, values: Mapping[str, str]) -> Setup:
        return Setup.of(replace(self._sources, parameters=dict(values)), self._folder)

    def _try(self, values: Mapping[str, str]) -> Setup | None:
        try:
            return self._load(values)
        except InputError:
            return None

    def _check(self, values: Mapping[str, str]) -> None:
        place = Place(self._sources.plan_name, self._sources.plan_text).at("parameters")
        resolve_parameters(self._specs, values, place, self._bench)

    def _unstated(self) -> dict[str, ParameterSpec]:
        specs = self._specs.items()
        return {n: s for n, s in specs if n not in self._values and (s.example or s.plate)}

    def _with_example(self, name: str) -> Setup | None:
        return self._try({**self._values, name: self._specs[name].fallback or ""})

    def _ask_needed(self, name: str) -> None:
        """Where another value can replace it, one of the values is enough."""
        either = [name]
        for other in self._unstated():
            if other != name and (tried := self._with_example(other)):
                either += [] if name in tried.plan.use.used else [other]
        while True:
            for index, each in enumerate(either):
                following = either[(index + 1) % len(either)]
                label = label_of(following, self._specs[following])
                if self._ask_for(
                    each, f"or press Enter to give: {label}" if following != each else ""
                ):
                    return
            say("This test needs a value here. Press Ctrl-C to stop.")

    def _next_optional(self) -> str:
        """One that the plan can do without, but would use."""
        for name in self._unstated():
            tried = None if name in self._asked else self._with_example(name)
            if tried and name in tried.plan.use.used:
                return name
        return ""

    def _ask_after_error(self, error: InputError) -> None:
        """An example may not fit the values so far, or the bench. Other errors are raised."""
        left = {n: s for n, s in self._unstated().items() if s.example and n not in self._asked}
        with_channels = [name for name, spec in left.items() if spec.columns]
        if left and self._try({}):
            self._ask_for(next(iter(left)), "press Enter if there is none")
        elif with_channels:
            self._ask_needed(with_channels[0])
        elif answered := [name for name in self._asked if name in self._values]:
            say_line(f"The plan cannot be used with these values. {error}")
            before = dict(self._values)
            for name in answered:
                self._ask_for(name, f"press Enter to keep {self._values[name]}")
            if self._values == before:
                raise error
        else:
            raise error

    def _ask_for(self, name: str, if_empty: str) -> bool:
        """Until the answer can be read. False if it is empty."""
        spec, self._asked[name] = self._specs[name], None
        hint = f"for example {spec.example}" if spec.example else ""
        hint = f"one of: {', '.join(spec.choices)}" if spec.choices else hint
        hints = "; ".join(filter(None, (hint, if_empty)))
        while text := self._ask(f"{spec.label or label_of(name, spec)} [{hints}]"):
            unit = None if spec.several else unit_of(spec)
            if unit and unit.symbol and _BARE_NUMBERS.fullmatch(text):
                text = f"{text} {unit.symbol}"
            try:
                self._check({**self._values, name: text})
            except InputError as error:
                # The place in the plan file means nothing to someone who is typing.
                say_line(f"That cannot be used: {error.__cause__ or error}")
            else:
                self._values[name] = text
                return True
        return False
