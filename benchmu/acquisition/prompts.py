"""Questions for the operator, from any thread of a run, answered one at a time."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from benchmu.acquisition.inbox import Inbox
from benchmu.quantities import Qualifier, check_confirmation, typed_reading, typed_yes_no
from benchmu.session import Answered
from benchmu_drivers.readings import Reading

PromptKind = Literal["confirm", "yes-no", "reading"]


@dataclass(frozen=True, eq=False)
class Prompt:
    text: str
    kind: PromptKind = "confirm"
    unit: str = ""  # of a reading typed without one
    qualifier: Qualifier = Qualifier.NONE
    quantity: str = ""


@dataclass(eq=False)
class Question:
    prompt: Prompt
    wake: Callable[[], None]
    answer: bool | Reading | None = field(default=None, init=False)


class Prompts:
    def __init__(self, inbox: Inbox) -> None:
        self.asked = 0
        self._inbox = inbox
        self._lock = threading.Lock()
        self._open: list[Question] = []

    @property
    def prompt(self) -> Prompt | None:
        with self._lock:
            return self._open[0].prompt if self._open else None

    def ask(self, prompt: Prompt, wake: Callable[[], None]) -> Question:
        question = Question(prompt, wake)
        with self._lock:
            self._open.append(question)
            self.asked += 1
        self._inbox.arrived.set()
        return question

    def withdraw(self, question: Question) -> None:
        with self._lock:
            if question in self._open:
                self._open.remove(question)

    def answer(self, prompt: Prompt, text: str) -> None:
        """Raises `InputError`, and leaves the question open, if `text` does not answer it.

        The prompt is named so that a late answer can never land on the next question.
        """
        answer: bool | Reading = True
        if prompt.kind == "yes-no":
            answer = typed_yes_no(text)
        elif prompt.kind == "reading":
            answer = typed_reading(text, prompt.unit, prompt.qualifier, prompt.quantity)
        else:
            check_confirmation(text)
        with self._lock:
            question = next((q for q in self._open if q.prompt is prompt), None)
            if question is None:
                return
            self._inbox.post(Answered, prompt.text, text)
            question.answer = answer
            self._open.remove(question)
        question.wake()
