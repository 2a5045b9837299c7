"""The operator's yes and no that a session's results rest on, with their numbers."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmu.evaluation import CorrectedEntries, Evaluation
from benchmu.review.used_readings import retaken_attempts
from benchmu.session import Session, first_entries
from benchmu.session import events as ev
from benchmu.text import yes_or_no


class UsedAnswer(NamedTuple):
    """`step` stands for the channel in a correction. `first_entry` is empty without one."""

    step: str
    number: int
    t: float
    question: str
    answer: str
    first_entry: str


def answers_of(session: Session, evaluation: Evaluation) -> Iterator[UsedAnswer]:
    """Those of attempts that were retaken are counted, and left out."""
    outline, steps = session.outline(), {step.key: step for step in evaluation.setup.plan.steps}
    retaken, corrected_entries, first = (
        retaken_attempts(outline),
        CorrectedEntries(outline),
        first_entries(outline),
    )
    step, attempt, number = None, 0, 0
    for event in map(corrected_entries.corrected, outline):
        if isinstance(event, ev.StepStarted):
            step, attempt = steps.get(event.step), attempt + 1
        elif isinstance(event, ev.Observed):
            number += 1
            if step and step.observation and attempt not in retaken:
                said = step.observation.question, yes_or_no(event.answer)
                was = first.get((step.name, number), "")
                yield UsedAnswer(step.name, number, event.t, *said, was)
