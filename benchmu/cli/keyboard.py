"""The operator at a terminal: answers to prompts, and the words that steer a run."""

import queue
import sys
import threading
import time
from collections.abc import Callable

from benchmu.acquisition import Prompt, Runner
from benchmu.errors import InputError

HINT = (
    "Type pause, resume, skip, retake REASON, back STEP REASON or stop, and press Enter. "
    "Ctrl-C also stops the run."
)
# A script's answers are in the pipe from the start, or follow their prompt promptly.
_PIPE_PATIENCE_S = 3.0
# Ctrl-D must not make a terminal ignore "stop". A closed terminal ends every read.
_ENDS_OF_INPUT = 50
_CUES = {"confirm": "[Enter when done]", "yes-no": "[yes or no]", "reading": "[a number, or OL]"}


def typed_by_hand() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


class Lines:
    """Standard input, without waiting for it."""

    def __init__(self) -> None:
        self.interactive = typed_by_hand()
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._reader: threading.Thread | None = None
        self._closed = False
        self._asked_at = 0.0

    @property
    def exhausted(self) -> bool:
        """Whether no answer to the last question will come."""
        silent = not self.interactive and time.monotonic() - self._asked_at > _PIPE_PATIENCE_S
        return self._closed or silent

    def listen(self) -> None:
        """A question has just been asked, or may be answered unasked."""
        self._asked_at = time.monotonic()
        if self._reader is None:
            self._reader = threading.Thread(target=self._read, name="keyboard", daemon=True)
            self._reader.start()

    def next(self) -> str | None:
        try:
            line = self._lines.get_nowait()
        except queue.Empty:
            return None
        self._closed = line is None
        return line

    def _read(self) -> None:
        # Unbuffered: a thread left waiting inside sys.stdin would abort the interpreter's exit.
        try:
            raw = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
            encoding = sys.stdin.encoding or "utf-8"
            for _ in range(_ENDS_OF_INPUT if self.interactive else 1):
                while line := raw.readline():
                    self._lines.put(line.decode(encoding, "replace").strip("\ufeff\r\n"))
        except (OSError, ValueError, AttributeError):
            pass  # no standard input is as good as a closed one
        self._lines.put(None)


class Keyboard:
    def __init__(self, runner: Runner, say: Callable[[str], None]) -> None:
        self._lines = Lines()
        self.interactive = self._lines.interactive
        self._runner = runner
        self._say = say
        self._shown: Prompt | None = None
        if self.interactive:
            self._lines.listen()

    def attend(self, prompt: Prompt | None) -> None:
        """At a terminal, only what is typed after a prompt has appeared can answer it."""
        if prompt is not self._shown:
            while self.interactive and (line := self._lines.next()) is not None:
                self._steer(line)
            self._shown = prompt
            if prompt:
                self._lines.listen()
                live = "SUPPLY IS ON. " if self._runner.progress.evaluation.supply_on else ""
                self._say(f"> {live}{prompt.text} {_CUES[prompt.kind]}")
        if not (self.interactive or prompt):
            return
        if (line := self._lines.next()) is not None:
            if self._steer(line):
                return
            if prompt:
                self._answer(prompt, line)
            elif line.strip():
                self._say(f"That was not understood, and the run continues. {HINT}")
        elif prompt and self._lines.exhausted:
            self._runner.stop(
                f'There is no terminal to answer "{prompt.text}". Run the plan in a terminal or '
                "in the window.",
                resumable=True,
            )

    def _answer(self, prompt: Prompt, line: str) -> None:
        try:
            self._runner.answer(prompt, line)
        except InputError as error:
            self._say(str(error))
            if not self.interactive:  # the next line was meant for the next prompt
                self._runner.stop(
                    f'The answer to "{prompt.text}" is wrong: {error}', resumable=True
                )

    def _steer(self, line: str) -> bool:
        word, _, reason = line.strip().partition(" ")
        runner = self._runner
        try:
            match word.casefold():
                case "pause":
                    runner.pause()
                    self._say("Paused. The supply stays as it is. Type resume to continue.")
                case "resume":
                    runner.pause(False)
                case "skip":
                    runner.skip(reason)
                case "retake":
                    runner.retake(reason)
                case "back":
                    self._go_back(reason)
                case "stop" | "abort":
                    runner.stop(f"The operator stopped it. {reason}".strip())
                case _:
                    return False
        except InputError as error:
            self._say(str(error))
        return True

    def _go_back(self, text: str) -> None:
        number, _, reason = text.strip().partition(" ")
        steps = enumerate(self._runner.progress.evaluation.steps, start=1)
        begun = {str(n): each.step.key for n, each in steps if each.status != "pending"}
        if number not in begun:
            for each, key in begun.items():
                self._say(f"{each:>4}  {key}")
            raise InputError(
                "Type back, the number of one of these steps and a reason, as in: "
                "back 1 The probe slipped."
            )
        self._runner.retake(reason, step=begun[number])
        self._say(f"Going back to step {number}, {begun[number]}.")
