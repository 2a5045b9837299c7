"""Yes-or-no questions outside a run, answered at a terminal or by a script's pipe."""

import time

from benchmu.cli.keyboard import Lines
from benchmu.cli.output import say
from benchmu.errors import InputError
from benchmu.quantities import typed_yes_no


class Questions:
    def __init__(self) -> None:
        self._lines = Lines()

    def ask(self, question: str) -> bool | None:
        """None if nobody answers."""
        say(f"> {question} [yes or no]")
        self._lines.listen()
        while (line := self._next_line()) is not None:
            try:
                if line.strip():  # a script may press Enter for the prompts of a run
                    return typed_yes_no(line)
            except InputError as error:
                if not self._lines.interactive:
                    raise InputError(f'The answer to "{question}" is wrong: {error}') from None
                say(str(error))
        return None

    def _next_line(self) -> str | None:
        while (line := self._lines.next()) is None and not self._lines.exhausted:
            time.sleep(0.02)
        return line
