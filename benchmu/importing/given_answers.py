"""The answers to a plan's go/no-go questions, which no log contains."""

from collections.abc import Callable, Sequence

from benchmu.config.plan import Plan, Step
from benchmu.errors import InputError
from benchmu.importing.stretches import step_named
from benchmu.logfiles import LogError
from benchmu.quantities import typed_yes_no
from benchmu.text import quoted

# Puts a question to the operator. None if nobody is there.
Ask = Callable[[str], bool | None]


def answers_to(plan: Plan, given: Sequence[str], ask: Ask | None) -> dict[str, bool]:
    """By the step's key. Answers that name no step go to the questions in their order."""
    questions = {step.key: step.observation.question for step in plan.steps if step.observation}
    answers: dict[str, bool] = {}
    for text in sorted(given, key=lambda text: "=" not in text):
        name, _, word = (part.strip() for part in text.rpartition("="))
        waiting = [key for key in questions if key not in answers]
        try:
            key = step_named(plan, name).key if name else "".join(waiting[:1])
            if key not in waiting:
                raise InputError("there is no question left for it. Answer each question once.")
            answers[key] = typed_yes_no(word)
        except InputError as error:
            raise LogError(error, "answer", origin=f"--answer {quoted(text)}") from None
    for key, question in questions.items():
        if key not in answers:
            if (answer := ask(f"{key}: {question}") if ask else None) is None:
                lacking = [step for step in plan.steps if step.key in questions.keys() - answers]
                raise _unanswered(plan, lacking)
            answers[key] = answer
    return answers


def _unanswered(plan: Plan, steps: list[Step]) -> LogError:
    numbers = [plan.steps.index(step) + 1 for step in steps]
    listed = "".join(
        f"\n  {number}: {step.key}: {step.observation.question}"
        for number, step in zip(numbers, steps, strict=True)
        if step.observation
    )
    return LogError(
        f"{plan.source} asks the operator a question, which a log cannot answer.",
        "answer",
        hint="Run the import in a terminal, or answer each question by the number of its step, "
        f'as in --answer "{numbers[0]}=yes":{listed}',
    )
