"""The exit status of a program that ended unexpectedly. It must not look like a verdict."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from benchmu.cli.output import Exit, say_if_possible
from benchmu.errors import BenchmuError, InputError


@contextmanager
def never_a_false_verdict() -> Iterator[None]:
    try:
        yield
    except BenchmuError as error:
        _leave(
            f"Error: {error}",
            Exit.WRONG_INPUT if isinstance(error, InputError) else Exit.NO_VERDICT,
        )
    except SystemExit as leaving:
        # Typer and Rich exit with 1, which is "fail", when a pipe is closed or the input ends.
        if leaving.code == Exit.FAIL and not isinstance(leaving.__context__, typer.Exit):
            sys.exit(Exit.NO_VERDICT)
        raise
    except Exception:
        _leave(f"{traceback.format_exc()}Error: benchmu has an internal fault.", Exit.NO_VERDICT)


def _leave(message: str, status: Exit) -> NoReturn:
    say_if_possible(message)
    sys.exit(status)
