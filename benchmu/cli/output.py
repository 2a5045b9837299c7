"""What every command shares: the two streams, JSON and exit statuses."""

import json
from contextlib import suppress
from enum import IntEnum
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.text import one_line

if TYPE_CHECKING:
    from rich.console import Console

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


class Exit(IntEnum):
    PASS = 0
    FAIL = 1
    WRONG_INPUT = 2
    NO_VERDICT = 3
    CONDITIONAL = 4


_BY_VERDICT = {
    None: Exit.PASS,
    "pass": Exit.PASS,
    "fail": Exit.FAIL,
    "invalid": Exit.NO_VERDICT,
    "conditional-pass": Exit.CONDITIONAL,
    "conditional-fail": Exit.CONDITIONAL,
}


def exit_for(verdict: str | None) -> typer.Exit:
    return typer.Exit(_BY_VERDICT[verdict])


def console(*, stderr: bool = False) -> "Console":
    """A console that leaves users' text as it is: no markup, emoji codes or highlighting."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(message: str) -> None:
    """Progress and messages go to standard error, so that standard output is the result."""
    typer.echo(message, err=True)


def say_line(message: str) -> None:
    """For a message that contains users' text."""
    say(one_line(message))


def say_if_possible(message: str) -> None:
    """A closed terminal must not interrupt the switching off, or change the exit status."""
    with suppress(OSError, ValueError):
        say(message)


def print_json(document: object) -> None:
    typer.echo(json.dumps(document, indent=2, allow_nan=False))
